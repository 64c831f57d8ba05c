# What the tests of fit share, whatever the kind of distribution.

#' Describe a test of fit for the engine, with its asymptotic distribution
#'
#' @param kind String: the engine's.
#' @param options List from `fit_options()`.
#' @param limit List: the asymptotic distribution, or `NULL`.
#' @param is_adequate Logical: whether that approximation is adequate.
#' @param ... Further fields of the job.
#' @noRd
fit_model <- function(kind, options, limit, is_adequate, ...) {
  list(
    job = list(
      kind = kind, measure = options$statistic,
      alternative = options$alternative, tail = "upper",
      sound = is_adequate && !is.null(limit), is.centred = FALSE, ...
    ),
    statistic = stats::setNames(
      NA_real_, fit_statistics[[options$statistic]][[1L]]
    ),
    slope = 1, limit = limit
  )
}

#' Advice for a distribution function that may have rounded a tail to 0
#'
#' @param distribution List from `as_null()`, or `NULL`.
#' @return A string, or `NULL` if the function keeps its tails.
#' @noRd
rounding_hint <- function(distribution) {
  if (isTRUE(distribution$loses.tail)) {
    paste(
      " If `null` has only rounded to 0 or 1 there, give it the arguments",
      "`lower.tail` and `log.p`, as `pnorm()` has."
    )
  }
}

fit_statistics <- list(
  ks = c("D", "Kolmogorov-Smirnov"), cvm = c("W2", "Cramer-von Mises"),
  ad = c("A2", "Anderson-Darling"), chisq = c("X-squared", "Chi-squared"),
  lr = c("G2", "Likelihood-ratio")
)
