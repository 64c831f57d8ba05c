# How a null distribution enters a result.

#' Add a null distribution to a result
#'
#' @param result A `permexact_test`.
#' @param values Numeric vector: values of the statistic, in any order.
#' @param probability Numeric vector: the probability of each.
#' @param method String: how they were computed.
#' @param tail String: which values are extreme; see `tail_probabilities()`.
#' @param centre Number: the null mean of a two-sided statistic. `NULL` is 0,
#'   and `NA` the mean of the values.
#' @noRd
add_null_distribution <- function(result, values, probability, method, tail,
                                  centre = NULL) {
  order <- order(values)
  values <- values[order]
  block <- rounding_blocks(values)
  values <- values[!duplicated(block)]
  probability <- sum_by(probability[order], block, length(values))
  if (anyNA(centre)) {
    centre <- sum(values * probability)
  }
  centre <- c(centre, 0)[[1L]]
  distance <- abs(values - centre)
  # In these units, rounding is below the margin whatever the data's scale.
  usual <- sum((distance * probability)[is.finite(distance)])
  # This share of the centre covers the rounding of values far from zero.
  centre_share <- 1e-4
  distance <- distance /
    max(usual + centre_share * abs(centre), .Machine$double.xmin)
  result$null.distribution <- list2DF(list(
    statistic = values, probability = probability,
    p.value = pmin(1, tail_probabilities(probability, tail, distance))
  ))
  result$null.method <- method
  result
}

#' Number increasing values; those equal but for rounding share a number
#'
#' @param values Increasing numeric vector.
#' @noRd
rounding_blocks <- function(values) {
  least_scale <- min(1, max(abs(values)))
  margin <- tolerance$sum * pmax(least_scale, abs(values[-1L]))
  cumsum(c(TRUE, diff(values) > margin))
}
