# Weighted U-statistics and their covariance. For groups, see input-weights.R.

#' The samples' distinct `values` in one list, the samples' `sizes`, and each
#' unit's `place`
#'
#' @param x Numeric vector.
#' @param samples Integer vector, using all of `1:max(samples)`.
#' @noRd
value_list <- function(x, samples) {
  order <- order(samples, x)
  n <- length(x)
  is_new <- c(TRUE, x[order[-1L]] != x[order[-n]] | diff(samples[order]) != 0L)
  list(
    values = as.double(x[order][is_new]),
    sizes = tabulate(samples[order][is_new]),
    place = replace(order, order, cumsum(is_new))
  )
}

#' The engine's means of a kernel with each value held
#'
#' @param layout List from `value_list()`, with a `table` in place of `values`
#'   if the kernel is the user's.
#' @param weights Numeric: one for each unit.
#' @noRd
kernel_means <- function(layout, weights) {
  layout$weights <- stratum_sums(weights, layout$place)
  engine_call(function(settings) .Call(wrap__kernel_means, layout, settings))
}

#' The covariance that one group gives some weighted U-statistics
#'
#' @param means Numeric matrix: for each unit, each kernel's mean with that unit
#'   held, less the statistic.
#' @param by.arm Logical: whether the arms' sizes are taken as fixed.
#' @param jackknife Logical: whether each unit's influence is the change that
#'   deleting it makes, in place of the derivative in its weight. That is exact
#'   for known weights; a fitted propensity moves by one Newton step.
#' @inheritParams log_weights
#' @noRd
group_covariance <- function(group, means, target, by.arm = TRUE,
                             jackknife = FALSE) {
  plain <- group$weights * means * (abs(means) > tolerance$formula)
  influence <- if (jackknife) plain / (1 - group$weights) else plain
  if (!is.null(group[["basis"]])) {
    scores <- stats::plogis(group$logits)
    holds <- weight_targets[[target]]
    residuals <- group$treated - scores
    slopes <- (!holds[[1L]]) * (1 - scores) - (!holds[[2L]]) * scores -
      residuals
    information <- crossprod(group$basis * sqrt(stats::dlogis(group$logits)))
    basis <- group$basis %*% truncated_eigen(information, "estimated")$whitening
    refit <- basis %*% crossprod(basis, plain * slopes)
    if (jackknife) {
      squares <- rowSums(basis^2)
      # A unit that alone fixes a coefficient has a leverage of 1.
      leverage <- pmin(0.75, squares * stats::dlogis(group$logits))
      refit <- (refit - squares * slopes * plain) / (1 - leverage)
    }
    influence <- influence + residuals * refit
  }
  of_pool <- function(is_member) {
    n <- sum(is_member)
    stats::cov(influence[is_member, , drop = FALSE]) *
      if (jackknife) (n - 1)^2 / n else n
  }
  if (by.arm) {
    of_pool(group$treated) + of_pool(!group$treated)
  } else {
    of_pool(rep(TRUE, nrow(influence)))
  }
}
