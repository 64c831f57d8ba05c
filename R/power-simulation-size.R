# The number of draws for a given Monte Carlo error.

#' How many random draws a simulation needs
#'
#' The number of draws at which a simulated p-value or power has a given
#' standard error.
#'
#' @param se Numeric vector: the standard errors wanted.
#' @param p Numeric vector: about what the probability is. The default is the
#'   worst case. Schmeiser (1975) takes the level of the test, which is too few
#'   for a power near one half.
#' @param alpha Number or `NULL`: a level. The count is then raised until the
#'   Monte Carlo test has that size exactly, as 999 draws give 0.05.
#' @return A numeric vector of counts, to give as `nsim`.
#' @inherit scores references
#' @concept Monte Carlo error
#' @examples
#' simulation.size(se = 0.001, p = 0.005)
#' simulation.size(se = 0.01, alpha = 0.05)
#' @export
simulation.size <- function(se, p = 0.5, alpha = NULL) {
  se <- check_probabilities(se, "se")
  p <- check_probabilities(p, "p")
  if (any(se == 0)) {
    abort("`se` must be above 0.")
  }
  count <- pmax(1, ceiling(p * (1 - p) / se^2 * (1 - tolerance$formula)))
  if (is.null(alpha)) {
    return(count)
  }
  multiples <- check_number(alpha, 0, 1, open = TRUE) * seq_len(1e6)
  step <- which(abs(multiples / round(multiples) - 1) < tolerance$sum)[1L]
  if (is.na(step)) {
    abort("`alpha` must be a fraction with a denominator of at most a million.")
  }
  step * ceiling((count + 1) / step) - 1
}
