# A result's summary, with its approximations and its simulation error.

#' @rdname permexact_test
#' @export
summary.permexact_test <- function(object, ...) {
  check_dots(summary.permexact_test, ...)
  parts <- add_approximations(check_result(object))
  if (object$p.method == "asymptotic") {
    parts["asymptotic"] <- list(NULL)
  }
  if (object$p.method == "simulated" && is.null(object[["comparisons"]])) {
    parts[c("accuracy", "p.interval")] <- simulation_spread(object)
  }
  structure(parts, class = "summary.permexact_test")
}

#' A `result` with what its summary adds, and its `asymptotic` p-values if any
#'
#' @param result A `permexact_test`.
#' @noRd
add_approximations <- function(result) {
  UseMethod("add_approximations")
}

#' A result beside the p-values of its asymptotic test
#'
#' @inheritParams add_approximations
#' @noRd
#' @rawNamespace S3method(add_approximations, default, with_asymptotic_test)
with_asymptotic_test <- function(result) {
  request <- result$inputs$request
  request[c("method", "test", "conf.int", "keep.null")] <- list(
    "asymptotic", TRUE, FALSE, FALSE
  )
  answer <- if (result$p.method != "asymptotic") {
    run_test(stored_problem(result), request)
  }
  list(
    result = result,
    asymptotic = list(p.value = answer$p.value, p.adj = answer[["p.adj"]])
  )
}

#' A result that has no asymptotic test to set beside it
#'
#' @inheritParams add_approximations
#' @noRd
#' @rawNamespace S3method(add_approximations, many_tests, without_approximation)
#' @rawNamespace S3method(add_approximations, permexact_limit,
#'   without_approximation)
#' @rawNamespace S3method(add_approximations, permexact_refit,
#'   without_approximation)
#' @rawNamespace S3method(add_approximations, permexact_shuffled,
#'   without_approximation)
without_approximation <- function(result) {
  list(result = result, asymptotic = NULL)
}

#' A simulated p-value's accuracy, and the 95% limits for the exact one
#'
#' @param result A `permexact_test`.
#' @noRd
simulation_spread <- function(result) {
  p <- result$p.value
  if (!identical(result[["p.algorithm"]], "multilevel splitting")) {
    accuracy <- simulation_accuracy(p, result$nsim, share_multiple(result))
    return(list(accuracy, p_value_limits(result)))
  }
  # The estimate is a product of shares, and so nearly lognormal.
  error <- result$p.se / p
  limits <- if (is_bound(p, result$p.se)) {
    c(0, upper_bound(p, result$p.se))
  } else {
    pmin(1, exp(c(wald_limits(log(p), sqrt(log1p(error^2)), 0.025))))
  }
  list(
    c(
      se = result$p.se, skewness = error * (3 + error^2), lower = limits[[1L]],
      upper = limits[[2L]]
    ),
    limits
  )
}

#' The multiple of a share of draws that a simulated p-value is
#'
#' That is 2 for a doubled tail. Bonferroni's bound over the parts of a test
#' raises it too, and shows in the standard error.
#'
#' @inheritParams p_value_limits
#' @noRd
share_multiple <- function(result) {
  tails <- doubled_tails(result)
  p <- result$p.value
  implied <- p + result$nsim * result[["p.se"]]^2 / p
  # The multiple is recovered from a squared standard error, with rounding.
  if (isTRUE(implied > tails + tolerance$given)) implied else tails
}

#' Clopper and Pearson's 95% limits for the p-value that a simulation estimates
#'
#' @param result A `permexact_test` with a simulated p-value.
#' @noRd
p_value_limits <- function(result) {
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
  result <- with_estimates(x$result)
  print_headline(result, digits)
  is_estimate <- !is_bound(result$p.value, result[["p.se"]])
  others <- c(
    mid = if (is_estimate && !is.null(result[["p.mid"]])) {
      se <- result[["p.se"]] * result$p.mid / result$p.value
      p_value_text(result$p.mid, digits, if (length(se) > 0L) se)
    },
    asymptotic = if (!is.null(x$asymptotic$p.value)) {
      unname(p_value_text(x$asymptotic$p.value, digits))
    }
  )
  if (length(others) > 0L) {
    cat("\n")
    write_wrapped(paste(names(others), others, collapse = ", "))
  }
  if (is_estimate && !is.null(x[["accuracy"]])) {
    limits <- format(x$accuracy[c("lower", "upper")], digits = 3L)
    write_wrapped(
      "95% of repeats would give ", limits[[1L]], " to ", limits[[2L]]
    )
  }
  if (!is.null(result[["sizes"]])) {
    write_wrapped(
      format_count(sum(result$sizes)), " values, ",
      format_count(result$n.distinct), " distinct"
    )
    if (length(result$sizes) > most_printed_groups) print(result$sizes)
  }
  print_details(result, x, digits)
  table <- result[["comparisons"]]
  if (!is.null(table) && !is.null(x$asymptotic)) {
    after <- match("p.adj", names(table))
    table <- list2DF(
      append(table, list(p.asymptotic = x$asymptotic$p.adj), after)
    )
  }
  print_comparisons(result, table, digits)
  print_moments(null_moments(result), digits)
  print_approximations(x[["approximations"]], digits)
  cat("\n")
  invisible(x)
}

#' 2 if a p-value is twice the smaller tail, and otherwise 1
#'
#' @param fields List: a result, or its fields.
#' @noRd
doubled_tails <- function(fields) {
  1 + isTRUE(fields[["two.sided"]] %in% c("double", "central"))
}
