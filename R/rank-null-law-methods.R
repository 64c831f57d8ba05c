# Probabilities, quantiles and methods for the results of null.law().

#' Refuse anything but a result of `null.law()`
#'
#' @inheritParams null.law
#' @noRd
check_null_distribution <- function(law) {
  if (missing(law) || !inherits(law, "null_law")) {
    abort("`law` must be a result of `null.law()`.")
  }
  check_result(law)
}

#' How many of a distribution's values are below each of `x`, and how many at
#' most it
#'
#' @inheritParams null.law
#' @noRd
support_places <- function(x, law) {
  if (missing(x) || !is.numeric(x)) {
    abort("The values of the statistic must be numeric.")
  }
  x <- plain_values(x)
  values <- check_null_distribution(law)$values
  is_finite <- is.finite(values) & abs(values) < near_infinity
  margin <- tolerance$recursion * max(0, abs(values[is_finite]))
  list(
    findInterval(x - margin, values, left.open = TRUE),
    findInterval(x + margin, values)
  )
}

#' @rdname null.law
#' @export
dlaw <- function(x, law) {
  places <- support_places(x, law)
  c(0, law$probability)[places[[2L]] + 1L] * (places[[2L]] > places[[1L]])
}

#' @rdname null.law
#' @export
plaw <- function(q, law, lower.tail = TRUE) {
  place <- support_places(q, law)[[2L]] + 1L
  tails <- if (check_flag(lower.tail)) {
    c(0, cumsum(law$probability))
  } else {
    c(rev(cumsum(rev(law$probability))), 0)
  }
  pmin(1, tails[place])
}

#' @rdname null.law
#' @export
qlaw <- function(p, law) {
  below <- findInterval(
    check_probabilities(p, "p") * (1 - tolerance$derived),
    cumsum(check_null_distribution(law)$probability), left.open = TRUE
  )
  law$values[ifelse(p == 1, length(law$values), below + 1L)]
}

#' @rdname null.law
#' @importFrom stats quantile
#' @export
quantile.null_law <- function(x, probs = seq(0, 1, 0.25), ...) {
  check_dots(quantile.null_law, ...)
  probs <- check_probabilities(probs, "probs")
  stats::setNames(qlaw(probs, x), sprintf("%s%%", 100 * probs))
}

#' @rdname null.law
#' @export
`+.null_law` <- function(e1, e2) {
  terms <- list(check_null_distribution(e1), check_null_distribution(e2))
  parts <- lapply(terms, function(law) {
    if (any(abs(law$values) >= near_infinity)) {
      abort("A law with infinite values cannot be added to another.")
    }
    known_job(law$values, law$probability, law$values[[1L]])
  })
  job <- list(kind = "combined", parts = parts, tail = "upper", sound = FALSE)
  request <- rank_request("exact", 1, TRUE)
  request$test <- FALSE
  answer <- model_answer(list(job = job), request)
  new_null_distribution(
    answer$observed + answer$null$offset, answer$null$probability,
    paste(e1$statistic, "+", e2$statistic), paste0(e1$title, "; ", e2$title),
    least_exact(c(e1$method, e2$method))
  )
}

#' @rdname null.law
#' @export
critical.values <- function(law, alpha = c(0.1, 0.05, 0.025, 0.01, 0.005),
                            tail = c("upper", "lower")) {
  alpha <- check_probabilities(alpha, "alpha")
  inward <- if (check_choice(tail, c("upper", "lower")) == "upper") {
    rev
  } else {
    identity
  }
  values <- inward(check_null_distribution(law)$values)
  probability <- inward(law$probability)
  count <- findInterval(level_bound(alpha), cumsum(probability))
  level <- c(0, cumsum(probability))[count + 1L]
  list2DF(list(
    alpha = alpha, critical = c(NA, values)[count + 1L], level = level,
    boundary = values[count + 1L],
    chance = pmax(0, alpha - level) / probability[count + 1L]
  ))
}

#' @rdname null.law
#' @export
print.null_law <- function(x, digits = getOption("digits"), ...) {
  digits <- max(1L, check_digits(digits) - 2L)
  number <- function(value) format(value, digits = digits)
  cat("\n")
  write_wrapped(
    "Null distribution of ", check_null_distribution(x)$statistic,
    " (", x$method, "): ",
    x$title
  )
  write_wrapped(
    counted(length(x$values), "value"), " from ", number(min(x$values)), " to ",
    number(max(x$values)), "; mean ",
    number(zapsmall(c(x$mean, sqrt(x$variance)))[[1L]]), ", variance ",
    number(x$variance)
  )
  upper <- critical.values(x)
  lower <- critical.values(x, tail = "lower")
  cat("\nCritical values, with the levels that they attain:\n")
  print(
    data.frame(
      alpha = upper$alpha, lower = lower$critical, level = lower$level,
      upper = upper$critical, level = upper$level, check.names = FALSE
    ),
    digits = digits, row.names = FALSE
  )
  cat("\n")
  invisible(x)
}

#' @rdname null.law
#' @export
plot.null_law <- function(x, alpha = 0.05, tail = c("upper", "lower"), ...) {
  cutoff <- critical.values(x, check_number(alpha, 0, 1), tail)
  sign <- if (check_choice(tail, c("upper", "lower")) == "upper") 1 else -1
  null <- list(statistic = x$values, probability = x$probability)
  extreme <- (sign * x$values >= sign * cutoff$critical) %in% TRUE
  scene <- distribution_scene(
    null, extreme, x$method, x$statistic,
    cutoff$critical[!is.na(cutoff$critical)]
  )
  scene$title <- x$title
  scene$subtitle <- paste(
    "The dark tail holds", format(cutoff$level, digits = 3L)
  )
  draw_scene(scene, ...)
  invisible(x)
}

#' @export
as.data.frame.null_law <- function(x, ...) {
  probability <- check_null_distribution(x)$probability
  as.data.frame(
    list2DF(list(
      statistic = x$values, probability = probability,
      at.most = pmin(1, cumsum(probability)),
      at.least = pmin(1, rev(cumsum(rev(probability))))
    )),
    ...
  )
}
