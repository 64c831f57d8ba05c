# R's random number generator, and the seeds of the engine.

#' A 64-bit seed from R's generator, as two halves
#'
#' Only the top 16 bits of a uniform are used, which every generator fills.
#' @noRd
draw_seed <- function() {
  quarters <- floor(stats::runif(4L) * 65536)
  quarters[1:2] * 65536 + quarters[3:4]
}

# The seed of what is simulated for a result whose p-value was not.
fixed_seed <- c(1959, 1959)

#' Evaluate an expression from a fixed seed, and leave R's generator as it was
#'
#' @param expr Expression.
#' @param seed Whole number.
#' @noRd
with_own_seed <- function(expr, seed = 1959L) {
  global <- globalenv()
  before <- global$.Random.seed
  on.exit(
    if (is.null(before)) {
      rm(".Random.seed", envir = global)
    } else {
      global$.Random.seed <- before
    }
  )
  set.seed(seed)
  expr
}
