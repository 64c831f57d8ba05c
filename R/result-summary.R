#' @rdname permexact_test
#' @export
summary.permexact_test <- function(object, ...) {
  check_dots(summary.permexact_test, ...)
  parts <- approximated(check_result(object))
  if (object$p.method == "asymptotic") {
    parts["asymptotic"] <- list(NULL)
  }
  if (object$p.method == "simulated" && is.null(object[["comparisons"]])) {
    parts$accuracy <- simulation_accuracy(
      object$p.value, object$nsim, share_multiple(object)
    )
    parts$p.interval <- drawn_limits(object)
  }
  structure(parts, class = "summary.permexact_test")
}

#' A `result` with what its summary adds, and its `asymptotic` p-values if any
#'
#' @param result A `permexact_test`.
#' @noRd
approximated <- function(result) {
  UseMethod("approximated")
}

#' @rawNamespace S3method(approximated, default, with_limit_law)
with_limit_law <- function(result) {
  other <- if (result$p.method != "asymptotic") {
    amend(result, test = TRUE, method = "asymptotic")
  }
  list(
    result = result,
    asymptotic = list(p.value = other$p.value, p.adj = other$comparisons$p.adj)
  )
}

#' The multiple of a share of draws that a simulated p-value is
#'
#' That is 2 for a doubled tail. Bonferroni's bound over the parts of a test
#' raises it too, and shows in the standard error.
#'
#' @inheritParams drawn_limits
#' @noRd
share_multiple <- function(result) {
  tails <- doubled_tails(result)
  p <- result$p.value
  implied <- p + result$nsim * result[["p.se"]]^2 / p
  if (isTRUE(implied > tails + 1e-8)) implied else tails
}

#' Clopper and Pearson's 95% limits for the p-value that a simulation estimates
#'
#' @param result A `permexact_test` with a simulated p-value.
#' @noRd
drawn_limits <- function(result) {
  tails <- share_multiple(result)
  nsim <- result$nsim
  extreme <- min(nsim, max(0, result$p.value / tails * (nsim + 1) - 1))
  pmin(1, tails * stats::qbeta(
    c(0.025, 0.975), extreme + 0:1, nsim - extreme + 1:0
  ))
}

#' How a simulated p-value varies between simulations
#'
#' @param p Number: the p-value.
#' @param nsim Whole number of draws.
#' @param multiple Number: the p-value over the chance of an extreme draw.
#' @noRd
simulation_accuracy <- function(p, nsim, multiple = 1) {
  p <- p / multiple
  sd <- sqrt(nsim * p * (1 - p))
  limits <- pmin(1, multiple * stats::qbinom(c(0.025, 0.975), nsim, p) / nsim)
  c(
    se = multiple * sd / nsim, skewness = if (sd > 0) (1 - 2 * p) / sd else 0,
    lower = limits[[1L]], upper = limits[[2L]]
  )
}

#' @export
print.summary.permexact_test <- function(x, digits = getOption("digits"), ...) {
  digits <- check_digits(digits)
  result <- x$result
  print_headline(result, digits)
  others <- c(mid = result[["p.mid"]], asymptotic = x$asymptotic$p.value)
  if (length(others) > 0L) {
    texts <- paste(names(others), vapply(others, p_value_text, "", digits))
    write_wrapped(paste(texts, collapse = ", "))
  }
  if (!is.null(x[["accuracy"]])) {
    limits <- format(x$accuracy[c("lower", "upper")], digits = 3L)
    write_wrapped(
      "95% of repeats would give ", limits[[1L]], " to ", limits[[2L]]
    )
  }
  if (!is.null(result[["sizes"]])) {
    cat(
      "\nGroup sizes (", format_count(sum(result$sizes)), " values, ",
      format_count(result$n.distinct), " distinct):\n",
      sep = ""
    )
    print(result$sizes)
  }
  if (!is.null(result[["moments"]])) {
    cat("\nNull moments:\n")
    print(result$moments, digits = digits, row.names = FALSE)
  }
  if (inherits(result, "permexact_distance")) {
    print_distances(result, digits)
  } else if (inherits(result, "permexact_table")) {
    print_counts(result, digits)
  } else if (inherits(result, "permexact_rank")) {
    print_ranks(x, digits)
  } else {
    print_estimates(result, digits)
  }
  table <- result[["comparisons"]]
  if (!is.null(table) && !is.null(x$asymptotic)) {
    after <- match("p.adj", names(table))
    table <- list2DF(
      append(table, list(p.asymptotic = x$asymptotic$p.adj), after)
    )
  }
  print_comparisons(result, table, digits)
  cat("\n")
  invisible(x)
}

#' Print the tables of the tests that weight or fit a model
#'
#' @param result A `permexact_test`.
#' @param digits Whole number.
#' @noRd
print_estimates <- function(result, digits) {
  if (inherits(result, "permexact_weighted")) {
    print_groups(result[["groups"]], "Groups", digits)
  }
  titles <- c(
    effects = "Effects", coefficients = "At the estimated cutpoint"
  )
  for (field in intersect(names(titles), names(result))) {
    cat("\n", titles[[field]], ":\n", sep = "")
    print(result[[field]], digits = max(1L, digits - 3L))
  }
}

#' Print the first rows of a result's `groups`, if it has any
#'
#' @param table Data frame or `NULL`.
#' @param title String.
#' @param digits Whole number.
#' @noRd
print_groups <- function(table, title, digits) {
  if (is.null(table)) {
    return(invisible())
  }
  cat("\n", title, ":\n", sep = "")
  print(
    utils::head(table, 30L), digits = max(1L, digits - 2L), row.names = FALSE
  )
  if (nrow(table) > 30L) {
    cat("and", nrow(table) - 30L, "more; see `$groups`\n")
  }
}

#' Print the tables that a result holds, unless they would flood the screen
#'
#' @param result A `permexact_test`.
#' @param digits Whole number.
#' @noRd
print_counts <- function(result, digits) {
  titles <- c(
    observed = "Observed counts", expected = "Expected counts",
    stdres = "Standardized residuals", disagreement = "Mean disagreement",
    difference = "Difference in proportions", proportions = "Proportions"
  )
  for (field in intersect(names(titles), names(result))) {
    cat("\n", titles[[field]], ":\n", sep = "")
    if (length(result[[field]]) > 400L) {
      cat("too many to show; see `$", field, "`\n", sep = "")
    } else {
      decimals <- digits - if (is.array(result[[field]])) 5L else 3L
      print(round(result[[field]], max(1L, decimals)), digits = digits)
    }
  }
}
