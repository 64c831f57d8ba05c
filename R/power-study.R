# The sample sizes and the event probability that a power plan implies.

#' The sizes of both samples, or the number of pairs
#'
#' @param plan List from `power_plan()`.
#' @param n Number: the first size.
#' @param whole Logical: whether to round the second up.
#' @noRd
sample_sizes <- function(plan, n, whole = TRUE) {
  second <- n * plan$ratio
  if (plan$is.paired) {
    n
  } else {
    c(n, if (whole) ceiling(second * (1 - tolerance$sum)) else second)
  }
}

#' The probability of an event in the first sample of Fisher's test
#'
#' @param plan List from `power_plan()`, with its `delta`.
#' @noRd
first_chance <- function(plan) {
  min(1, max(0, plan$delta + plan$baseline * (plan$effect == "shift")))
}
