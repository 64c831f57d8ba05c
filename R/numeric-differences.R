# How one sample lies against another: order statistics of their differences,
# and the share of pairs in which it is higher.

#' The median of some differences, and those at a depth from each end
#'
#' @param sets List of lists of the samples `first` and `second`.
#' @param depth Whole number.
#' @noRd
ordered_differences <- function(sets, depth) {
  count <- sum(vapply(sets, function(set) prod(lengths(set)), 0))
  job <- list(
    sets = lapply(sets, lapply, sort.int, method = "radix"),
    ranks = c(depth, count + 1 - depth)
  )
  engine_call(
    function(settings) .Call(wrap__ordered_differences, job, settings)
  )
}

#' The median difference of two samples (Hodges and Lehmann 1963)
#'
#' @param x,y Double vectors: `y` is subtracted.
#' @return A number, which is `NA` if a value is infinite.
#' @noRd
median_difference <- function(x, y) {
  if (!all(is.finite(x), is.finite(y))) {
    return(NA_real_)
  }
  both <- as_steps(c(x, y))
  places <- seq_along(x)
  sets <- list(list(first = both$steps[-places], second = both$steps[places]))
  ordered_differences(sets, 0)[[1L]] * both$unit
}

#' The sets of differences that hold every Walsh average of a sample twice
#'
#' @param x Double vector.
#' @noRd
walsh_sets <- function(x) {
  list(list(first = -x / 2, second = x / 2), list(first = 0, second = x))
}

#' For pairs of groups, the chance that the second has the higher value
#'
#' Values are compared within strata, and a tie counts as one half.
#'
#' @param y Double vector.
#' @param groups Integer vector, using all of `1:max(groups)`.
#' @param strata Vector of codes, or `NULL`.
#' @param pairs Integer matrix with a pair in each column.
#' @noRd
superiorities <- function(y, groups, strata, pairs) {
  strata <- renumbered(or_default(strata, rep(1L, length(y))))
  levels <- tie_levels(y)
  # Cells are the ties within strata, in order of stratum and then of value.
  keys <- strata * (max(levels) + 1) + levels
  cells <- match(keys, sort(unique(keys)))
  shares <- numeric(ncol(pairs))
  for (first in unique(pairs[1L, ])) {
    counts <- tabulate(cells[groups == first], max(cells))
    sizes <- tabulate(strata[groups == first], max(strata))
    below <- (cumsum(counts) - counts / 2)[cells] -
      (cumsum(sizes) - sizes)[strata]
    own <- pairs[1L, ] == first
    shares[own] <- (stratum_sums(below, groups) /
      stratum_sums(as.double(sizes[strata]), groups))[pairs[2L, own]]
  }
  shares
}
