# Checks that the parts of a result agree with one another, as it is printed.

# The arguments that ask for each tail of `law_p()`.
side_arguments <- list(
  greater = list(alternative = "greater"), less = list(alternative = "less"),
  distance = list(two.sided = "distance"), double = list(two.sided = "double")
)

# The sum of the positive differences' scores, over all their signs.
naive_signed_law <- function(d, scores, zeros, ties = "average") {
  if (zeros == "drop") {
    d <- d[d != 0]
  }
  if (all(d == 0)) {
    return(list(every = 0, observed = 0))
  }
  a <- naive_scores(abs(d), scores, ties, signed = TRUE)
  signs_law(a[d != 0], d[d != 0] > 0)
}

printed_text <- function(result) {
  lines <- utils::capture.output(print(result, digits = 14L))
  gsub(" +", " ", paste(lines, collapse = " "))
}

# The numbers that are printed before the p-value, and it, by name.
printed_numbers <- function(result) {
  text <- sub(" \\((exact|simulated|asymptotic).*", "", printed_text(result))
  text <- sub(".*data: ", "", text)
  pattern <- "((num|denom) df|[[:alnum:]-]+) = [-+.e0-9Inf]+"
  pairs <- strsplit(regmatches(text, gregexpr(pattern, text))[[1L]], " = ")
  stats::setNames(
    as.double(vapply(pairs, `[[`, "", 2L)), vapply(pairs, `[[`, "", 1L)
  )
}

# The p-value that a reader would look up from the printed statistic, if any.
looked_up_p <- function(shown, tail) {
  has <- function(name) name %in% names(shown)
  signed <- function(value, cdf) {
    switch(tail, greater = cdf(-value), less = cdf(value), 2 * cdf(-abs(value)))
  }
  f_tail <- function(f) {
    pf(f, shown[["num df"]], shown[["denom df"]], lower.tail = FALSE)
  }
  if (has("t") && has("F")) {
    signed(shown[["t"]], function(t) 0.5 + sign(t) * (1 - f_tail(t^2)) / 2)
  } else if (has("t")) {
    signed(shown[["t"]], function(t) pt(t, shown[["df"]]))
  } else if (has("denom df")) {
    f_tail(shown[["F"]])
  } else if (has("z")) {
    signed(shown[["z"]], pnorm)
  } else if (has("df") && !has("AD")) {
    pchisq(shown[[1L]], shown[["df"]], lower.tail = FALSE)
  }
}

# A line for each way in which a result contradicts itself.
contradictions <- function(result, tail, label) {
  shown <- printed_numbers(result)
  p <- result$p.value
  found <- list(printed = shown[["p-value"]])
  # A simulated p-value ends at the first digit of its standard error.
  is_rounded <- isTRUE(result$p.se > 0)
  wanted <- list(
    printed = if (is_rounded) round(p, -floor(log10(result$p.se))) else p
  )
  if (result$p.method == "asymptotic") {
    found$looked.up <- looked_up_p(shown, tail)
    wanted$looked.up <- if (!is.null(found$looked.up)) p
  } else {
    found$statistic <- shown[[1L]]
    wanted$statistic <- unname(result$statistic)
  }
  if (result$p.method == "simulated") {
    times <- 1 + (tail == "double")
    found$se <- c(result$p.se, summary(result)$accuracy[["se"]])
    wanted$se <- rep(times * sqrt(p / times * (1 - p / times) / result$nsim), 2)
  }
  limits <- result$conf.int
  if (!is.null(limits) && !anyNA(limits)) {
    null <- unname(result$null.value)
    is_held <- null >= limits[[1L]] && null <= limits[[2L]]
    found$note <- grepl("the interval (holds|excludes)", printed_text(result))
    wanted$note <- is_held == (p <= 1 - result$conf.level + 1e-12)
    estimate <- as.data.frame(result)$estimate
    found$inside <- !isTRUE(estimate < limits[[1L]] | estimate > limits[[2L]])
    wanted$inside <- TRUE
  }
  mismatches(found, wanted, label)
}

# One set of options under each method: the p-value against the law, and each
# result against itself. `limits` lists the arguments of each asymptotic call.
option_faults <- function(law, tail, test, arguments, limits = list(list())) {
  is_text <- vapply(arguments, function(x) is.character(x) || is.logical(x), NA)
  run <- function(...) {
    suppressWarnings(do.call(test, c(arguments, ...)), "permexact_warning")
  }
  exact <- run(method = "exact")
  label <- paste0(exact$method, " (", toString(arguments[is_text]), "):")
  drawn <- run(method = "simulated", nsim = 2000)
  p <- law_p(law, tail)[[1L]]
  error <- 4.5 * sqrt(max(0, p * (1 + (tail == "double") - p)) / 2000) + 0.002
  c(
    sprintf("%s %s", label, law_mismatches(exact, law, tail)),
    if (abs(drawn$p.value - p) > error) {
      paste(label, "simulates", drawn$p.value, "for", p)
    },
    contradictions(exact, tail, label), contradictions(drawn, tail, label),
    unlist(lapply(limits, function(own) {
      result <- run(method = "asymptotic", own)
      contradictions(result, tail, paste(label, toString(own)))
    }))
  )
}

# The same under each alternative and rule for two sides. If `reversed`,
# "greater" is the lower tail.
sided_faults <- function(law, test, arguments, limits = list(list()),
                         reversed = FALSE) {
  tails <- names(side_arguments)
  unlist(Map(function(tail, own) {
    option_faults(law, own, test, c(arguments, side_arguments[[tail]]), limits)
  }, tails, if (reversed) tails[c(2L, 1L, 3L, 4L)] else tails))
}

# Calls `faults` with every combination of the options, and expects none.
expect_sweep <- function(faults, ...) {
  grid <- expand.grid(..., stringsAsFactors = FALSE)
  expect_none(unlist(do.call(Map, c(list(faults), grid))))
}
