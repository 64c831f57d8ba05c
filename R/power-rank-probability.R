# The probability of a rank order under an alternative hypothesis.

#' The chance of a vector of ranks
#'
#' The probability that independent values from different laws have given ranks
#' (Hoeffding). It is an iterated integral, good to about eight digits.
#'
#' @param ranks Whole numbers: an order of 1 to `n`, for at most 200 values.
#' @param shift,stretch Numeric vectors, recycled: value `i` is `shift[i] +
#'   stretch[i] * x`, where `x` follows `distribution`.
#' @inheritParams order.statistics
#' @return A probability.
#' @inherit scores references
#' @seealso [power.rank.test()], which adds such chances over a test's region.
#' @examples
#' rank.probability(1:3)
#' rank.probability(1:4, shift = c(0, 0, 1, 1))
#' @export
rank.probability <- function(ranks, shift = 0, distribution = "norm", ...,
                             stretch = 1) {
  ranks <- check_numbers(ranks, 1, 200, whole = TRUE)
  n <- length(ranks)
  if (!all(sort(ranks) == seq_len(n))) {
    abort("`ranks` must hold each whole number from 1 to ", n, " once.")
  }
  moves <- list(
    check_numbers(shift, -Inf, Inf, open = TRUE),
    check_numbers(stretch, 0, Inf, open = TRUE)
  )
  if (!all(lengths(moves) %in% c(1L, n))) {
    abort("`shift` and `stretch` must have one value, or one for each rank.")
  }
  parent <- as_parent(distribution, list(...), parent.frame(), rank.probability)
  moves <- complex(n, moves[[1L]], moves[[2L]])[order(ranks)]
  kinds <- unique(moves)
  parents <- lapply(kinds, function(move) {
    transform_parent(parent, Re(move), Im(move))
  })
  masses <- common_grid(parents, 20 + 4 * n / length(parents), far = 30L)$masses
  below <- 1
  for (kind in match(moves, kinds)) {
    last <- masses[[kind]] * below
    below <- running_integral(last)
  }
  min(1, max(0, sum(last)))
}
