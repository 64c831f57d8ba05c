# Ties, rank scores and sums within strata.

# Sorting so few values needs no memory limit, interrupt or progress.
short_vector <- 1000L

#' The block of ties of each value, numbered upwards without gaps
#'
#' @param x Double vector without missing values.
#' @noRd
tie_levels <- function(x) {
  if (length(x) <= short_vector && !anyNA(x)) {
    return(.Call(wrap__short_tie_blocks, as.double(x)))
  }
  engine_call(
    function(settings) .Call(wrap__tie_blocks, as.double(x), settings)
  )
}

#' The rank scores of values, within their strata
#'
#' @param x Double vector without missing values.
#' @param scores List from `check_scores()`; by default midranks.
#' @param strata Integer: the stratum of each, using all of `1:max(strata)`.
#' @param allow_na Logical: whether a value may be left without a score.
#' @noRd
rank_scores <- function(x, scores = check_scores("wilcoxon"), strata = 1L,
                        allow_na = FALSE) {
  tie <- tie_levels(x)
  sizes <- length(x)
  if (scores$name == "wilcoxon" && max(strata) == 1L) {
    counts <- tabulate(tie, max(0L, tie))
    is_tied <- length(counts) < sizes
    return(
      if (is_tied) (cumsum(counts) - (counts - 1) / 2)[tie] else as.double(tie)
    )
  }
  if (max(strata) > 1L) {
    order <- order(strata, tie)
    starts <- c(TRUE, diff(tie[order]) != 0L | diff(strata[order]) != 0L)
    tie[order] <- cumsum(starts)
    sizes <- tabulate(strata)
  }
  counts <- tabulate(tie, max(0L, tie))
  ranks <- as.double(sequence(sizes))
  sizes <- rep(as.double(sizes), sizes)
  last <- cumsum(counts)
  at <- function(below) scores$at(ranks[last] - below, sizes[last])
  block_values <- switch(scores$ties,
    midrank = at((counts - 1) / 2),
    lowest = at(counts - 1),
    highest = at(0),
    average = block_means(scores$at(ranks, sizes), counts)
  )
  if (!all(
    is.finite(block_values) |
      (allow_na & is.na(block_values) & scores$name == "siegel.even")
  )) {
    abort("The `scores` of some ranks are not finite. Choose other scores.")
  }
  block_values[tie]
}

#' The means of consecutive blocks of values
#'
#' @param values Numeric vector.
#' @param counts Integer: the blocks' sizes.
#' @noRd
block_means <- function(values, counts) {
  means <- values[cumsum(counts)]
  tied <- which(counts > 1L)
  if (length(tied) > 0L) {
    offsets <- values[rep(counts > 1L, counts)] - rep(means[tied], counts[tied])
    means[tied] <- means[tied] +
      rowsum(offsets, rep(tied, counts[tied]), FALSE) / counts[tied]
  }
  means
}

#' The scores of values, with the size of their unit
#'
#' The values themselves come as steps from their stratum's median, so that
#' their powers cannot overflow and their sums are exact where they can be.
#'
#' @inheritParams rank_scores
#' @noRd
unit_scores <- function(x, scores, strata = 1L, allow_na = FALSE) {
  if (!is.null(scores)) {
    return(list(values = rank_scores(x, scores, strata, allow_na), unit = 1))
  }
  if (any(is.infinite(x))) {
    abort(
      "This statistic needs finite values, but there is an infinite one. ",
      "Remove it, or use ranks."
    )
  }
  x <- as_steps(x)
  strata <- rep_len(strata, length(x$steps))
  list(
    values = x$steps - stratum_medians(x$steps, strata)[strata], unit = x$unit
  )
}

#' Sums within strata
#'
#' @param x Numeric vector.
#' @param strata Integer: the stratum of each, using all of `1:max(strata)`.
#' @noRd
stratum_sums <- function(x, strata) {
  if (max(strata) == 1L) {
    return(sum(x))
  }
  .Call(wrap__label_sums, as.double(x), as.integer(strata))
}

#' Subtract its stratum's mean from each value
#'
#' @inheritParams stratum_sums
#' @noRd
less_means <- function(x, strata) {
  x - (stratum_sums(x, strata) / tabulate(strata))[strata]
}

#' Labels renumbered without gaps, in their order
#'
#' @param labels Positive integers or a factor.
#' @noRd
renumbered <- function(labels) {
  labels <- as.integer(labels)
  is_used <- tabulate(labels) > 0L
  if (all(is_used)) labels else cumsum(is_used)[labels]
}

#' The cells of two labelings, numbered without gaps by the second and the first
#'
#' @param inner,outer Vectors of positive whole numbers.
#' @noRd
crossed <- function(inner, outer) {
  tie_levels(inner + max(inner) * as.double(outer))
}

#' The logarithm of the number of distinct orders of labels within strata
#'
#' @param strata,labels Vectors of positive whole numbers.
#' @noRd
ln_orders <- function(strata, labels) {
  sum(lfactorial(tabulate(strata))) -
    sum(lfactorial(tabulate(crossed(labels, strata))))
}

#' The combinations of some factors that occur, as one factor
#'
#' @param factors List of factors.
#' @param count Whole number: their length.
#' @noRd
cells_of <- function(factors, count = length(factors[[1L]])) {
  cells <- rep(1L, count)
  for (factor in factors) {
    codes <- (cells - 1) * nlevels(factor) + as.integer(factor)
    cells <- match(codes, sort(unique(codes)))
  }
  first <- match(seq_len(max(0L, cells)), cells)
  labels <- lapply(
    unname(factors), function(factor) as.character(factor[first])
  )
  labels <- if (length(labels) > 0L) {
    do.call(paste, c(labels, sep = ":"))
  } else {
    "all"
  }
  structure(cells, levels = make.unique(labels), class = "factor")
}

#' Whether a sum of products of scores is near enough to normal
#'
#' @param rows,columns Numeric: the totals of the two ways.
#' @noRd
has_spread <- function(rows, columns) {
  total <- sum(rows)
  (total - max(rows)) * (total - max(columns)) / total >= 20
}

#' The rank of the order statistic that stands for a quantile
#'
#' @param n Whole number of values.
#' @param probs Numeric vector.
#' @noRd
quantile_ranks <- function(n, probs) {
  pmin(n, floor_count(n * probs) + 1)
}
