# How the ties of other groups enter a comparison of two.

# A standard deviation understated by this ratio turns a one-sided level of 5%
# into 7%.
least_sd_ratio <- 0.9

#' Samples as the numbers of their values' blocks of ties
#'
#' @param values List of double vectors.
#' @noRd
pooled_levels <- function(values) {
  unname(split(
    tie_levels(unlist(values, use.names = FALSE)),
    rep(seq_along(values), lengths(values))
  ))
}

#' The null variance of a Mann-Whitney count (Scholz 2023, equation 3)
#'
#' @param m,n Numeric: the sizes of the two groups.
#' @param ties Numeric: the size of each block of ties among all the values that
#'   are permuted; by default there are no ties.
#' @noRd
count_variance <- function(m, n, ties = 1) {
  total <- max(3, sum(ties))
  # The chances that two, and that three, values drawn at random are all equal.
  two <- sum(choose(ties, 2)) / choose(max(2, sum(ties)), 2)
  three <- sum(choose(ties, 3)) / choose(total, 3)
  as.double(m) * n * ((1 - two) / 4 + (m + n - 2) * (1 - three) / 12)
}

#' Warn if other groups' ties make a comparison look more certain than it is
#'
#' @param values Named list of double vectors.
#' @param test List: the engine's test.
#' @param labels Character: the comparisons.
#' @param remedy String: the argument that avoids it.
#' @noRd
warn_pooled_ties <- function(values, test, labels, remedy) {
  sizes <- lengths(values)
  untied <- sqrt(count_variance(sizes[test$first], sizes[test$second]))
  # A pair's own standard deviation is at most that without ties.
  if (length(values) == 2L || all(test$sd >= least_sd_ratio * untied)) {
    return(invisible())
  }
  levels <- pooled_levels(values)
  pair_sd <- sqrt(unlist(Map(function(first, second) {
    both <- c(first, second)
    count_variance(length(first), length(second), tabulate(match(both, both)))
  }, levels[test$first], levels[test$second])))
  is_low <- test$sd < least_sd_ratio * pair_sd
  if (any(is_low)) {
    warn(
      "The ties of other groups cut the null standard deviation of ",
      listing(labels[is_low]), " to as little as ",
      floor(100 * min((test$sd / pair_sd)[is_low])),
      "% of what the pair's own values give, so `p.adj` can be too small ",
      "there. Use `", remedy,
      "`, which allows for that. The overall p-value is valid.",
      class = "permexact_ties_warning"
    )
  }
}
