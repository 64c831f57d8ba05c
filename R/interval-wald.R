# Confidence limits from an estimate and its standard error.

#' Wald's limits: each estimate less and plus a quantile times its error
#'
#' @param estimate,se Numeric vectors.
#' @param tail Number: the probability beyond each limit.
#' @param df Numeric: the degrees of freedom of each standard error.
#' @return A matrix with a row of two limits for each estimate.
#' @noRd
wald_limits <- function(estimate, se, tail, df = Inf) {
  half_width <- stats::qt(tail, df, lower.tail = FALSE) * se
  unname(cbind(estimate - half_width, estimate + half_width))
}

#' Wald's interval for one estimate, open on the side of the alternative
#'
#' @param estimate,se Numbers.
#' @param range Numeric: the least and greatest possible value.
#' @param alternative String.
#' @return A function of the level.
#' @noRd
wald_interval <- function(estimate, se, range, alternative) {
  function(level) {
    is_open <- alternative == c("less", "greater")
    limits <- wald_limits(estimate, se, (1 - level) / sum(!is_open))
    limits <- ifelse(is_open | !is.finite(se), range, limits)
    pmin(pmax(limits, range[[1L]]), range[[2L]])
  }
}

#' The standard error of a function of the cells' shares, by the delta method
#'
#' @param gradient Numeric: its change for one more observation in each cell.
#' @param counts Numeric: the cells' counts.
#' @noRd
delta_se <- function(gradient, counts) {
  sqrt(sum(counts * (gradient - sum(counts * gradient) / sum(counts))^2))
}
