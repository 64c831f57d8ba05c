# Confidence limits from the means of batches.

#' Tabulate the mean of each column's batches, with Student's limits
#'
#' @param estimates Numeric matrix with a row for each batch.
#' @param level Number.
#' @noRd
batch_table <- function(estimates, level) {
  count <- nrow(estimates)
  mean <- unname(colMeans(estimates))
  unit <- max(abs(estimates), .Machine$double.xmin)
  se <- unit * unname(apply(estimates / unit, 2L, stats::sd)) / sqrt(count)
  limits <- wald_limits(mean, se, (1 - level) / 2, count - 1)
  list2DF(
    list(
      estimate = mean, se = se, conf.low = limits[, 1L],
      conf.high = limits[, 2L]
    )
  )
}
