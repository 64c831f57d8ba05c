# Confidence limits from an estimate and its standard error.

#' An interval from an estimate and its standard error
#'
#' @param estimate,se Numbers.
#' @param range Numeric: the least and greatest possible value.
#' @param alternative String.
#' @return A function of the level.
#' @noRd
wald_interval <- function(estimate, se, range, alternative) {
  function(level) {
    tails <- if (alternative == "two.sided") 2 else 1
    reach <- stats::qnorm((1 - level) / tails, lower.tail = FALSE) * se
    open <- c(alternative == "less", alternative == "greater") | !is.finite(se)
    limits <- ifelse(open, range, estimate + c(-reach, reach))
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
