# The order within ties that favours the alternative of a two-sample test most,
# or least. Every order has the same null distribution, that of untied ranks, so
# an order matters only through the first sample's sum of scores.

#' Untied ranks that give the smallest p-value, or the largest
#'
#' @param cells Integer: each value's block of ties, by stratum and value.
#' @param most Logical: whether the smallest is wanted.
#' @inheritParams twosample_scores
#' @inheritParams linear_model
#' @return A list of the `ranks`, and whether they are known to be the best
#'   ones, `is.best`.
#' @noRd
favoured_order <- function(cells, is_first, scores, strata, request, most) {
  ranks <- order(order(cells))
  values <- sample_scores(ranks, scores, strata)$values
  if (anyNA(values)) {
    abort(
      "\"siegel.even\" leaves out the middle value, which can depend on the ",
      "order of ties. With this rule for `ties`, use `scores = \"siegel\"`."
    )
  }
  # From here on the units are the ranks, by block of ties and then by score.
  places <- order(cells, values)
  ties <- list(
    values = less_means(values, strata)[places], cells = cells[places],
    is.first = is_first[places], strata = strata[places]
  )
  favoured <- favoured_labels(
    ties, directed_tail(request, identical(scores$spread, -1)), request, most
  )
  ranks[order(cells, is_first)] <- ranks[places][
    order(ties$cells, favoured$is.first)
  ]
  list(ranks = ranks, is.best = favoured$is.best)
}

#' Which of the tied ranks the first sample gets
#'
#' A two-sided p-value falls on both sides of a peak. So it is smallest at one
#' of the two extreme sums, and largest at one of the two nearest to the peak.
#'
#' @param ties List of the centred scores as `values`, their `cells` and
#'   `strata`, and whether each `is.first`; sorted by cell and value.
#' @inheritParams favoured_order
#' @return A list: `is.first` and `is.best`.
#' @noRd
favoured_labels <- function(ties, tail, request, most) {
  ends <- lapply(c(0, Inf), raised_labels, ties)
  if (tail %in% c("upper", "lower")) {
    is_highest <- (tail == "upper") == most
    return(list(is.first = ends[[1L + is_highest]], is.best = TRUE))
  }
  model_of <- function(is_first) {
    linear_model(
      list(values = ties$values, unit = 1), is_first, ties$strata, tail,
      c(T = 0)
    )
  }
  is_skew <- tail == "double" && !has_symmetric_sum(ties)
  candidates <- list(labels = ends, is.best = TRUE)
  if (!most && !identical(ends[[1L]], ends[[2L]])) {
    peak <- list(value = 0, is.exact = TRUE)
    if (is_skew) {
      peak <- null_median(model_of(ties$is.first), request)
    }
    candidates <- nearest_labels(ties, peak$value, is_skew, peak$is.exact)
  }
  p <- vapply(candidates$labels, function(is_first) {
    if (!is_skew) {
      return(-abs(sum(ties$values[is_first])))
    }
    suppressWarnings(tail_test(model_of(is_first), tail, request)$p.value)
  }, 0)
  list(
    is.first = candidates$labels[[if (most) which.min(p) else which.max(p)]],
    is.best = candidates$is.best || max(p) == 1
  )
}

#' Whether each stratum has symmetric scores or samples of one size
#'
#' @inheritParams favoured_labels
#' @noRd
has_symmetric_sum <- function(ties) {
  values <- ties$values
  strata <- ties$strata
  gaps <- values[order(strata, values)] + values[order(strata, -values)]
  is_even <- 2 * stratum_sums(ties$is.first, strata) == tabulate(strata)
  all(is_even[sort(strata)] | abs(gaps) <= tolerance$formula * max(abs(values)))
}

#' The null median of a centred sum, where twice the smaller tail peaks
#'
#' @inheritParams model_answer
#' @return A list: its `value`, and whether that `is.exact`.
#' @noRd
null_median <- function(model, request) {
  if (request$method == "asymptotic") {
    return(list(value = 0, is.exact = TRUE))
  }
  request[c("test", "keep.null", "seed")] <- list(FALSE, TRUE, fixed_seed)
  request$method <- sub("exact", "auto", request$method, fixed = TRUE)
  answer <- model_answer(model, request)
  null <- answer$null
  rising <- order(null$offset)
  middle <- match(TRUE, cumsum(null$probability[rising]) >= 0.5)
  list(
    value = answer$observed + null$offset[rising][[middle]],
    is.exact = null$method == "exact"
  )
}

#' The labels after so many steps from the lowest sum towards the highest
#'
#' Each step moves one unit of the first sample up by one place in its cell.
#'
#' @param steps Whole number, or `Inf` for all.
#' @inheritParams favoured_labels
#' @noRd
raised_labels <- function(steps, ties) {
  cells <- ties$cells
  sizes <- tabulate(cells)
  firsts <- tabulate(cells[ties$is.first], length(sizes))
  # The first sample's units start at the bottom of their cells, and the top one
  # moves first.
  start <- rep(cumsum(sizes) - sizes + firsts, firsts) - sequence(firsts) + 1
  room <- rep(as.double(sizes - firsts), firsts)
  moves <- pmin(room, pmax(0, steps - (cumsum(room) - room)))
  replace(logical(length(cells)), start + moves, TRUE)
}

#' The labels whose sums lie nearest to a target, from below and from above
#'
#' Bisection over `raised_labels()` settles evenly spaced scores. Others pose a
#' subset-sum problem, which `searched_labels()` solves as far as it can.
#'
#' @param target Number.
#' @param both Logical: whether the farther of the two matters too.
#' @param is_exact Logical: whether the target is free of error.
#' @inheritParams favoured_labels
#' @return A list of the `labels`, one or two logical vectors, and `is.best`.
#' @noRd
nearest_labels <- function(ties, target, both, is_exact) {
  excess <- function(is_first) sum(ties$values[is_first]) - target
  steps <- c(0, sum(ties$is.first) * as.double(sum(!ties$is.first)))
  labels <- lapply(steps, raised_labels, ties)
  is_outside <- c(1, -1) * vapply(labels, excess, 0) >= 0
  if (any(is_outside)) {
    return(list(labels = labels[is_outside], is.best = TRUE))
  }
  while (diff(steps) > 1) {
    middle <- floor(mean(steps))
    steps[[1L + (excess(raised_labels(middle, ties)) > 0)]] <- middle
  }
  labels <- lapply(steps, raised_labels, ties)
  is_free <- varies_within(ties$is.first, ties$cells)[ties$cells]
  margin <- tolerance$recursion * max(abs(ties$values))
  spacing <- common_step(
    diff(ties$values)[is_free[-1L] & diff(ties$cells) == 0L], margin
  )
  is_settled <- function(labels) {
    gaps <- abs(vapply(labels, excess, 0))
    min(gaps) <= margin ||
      (if (both) sum(gaps) else 2 * min(gaps)) <= spacing + margin
  }
  if (is_settled(labels)) {
    return(list(labels = labels, is.best = is_exact))
  }
  searched <- searched_labels(
    ties, labels[[1L]], which(is_free), target, margin
  )
  labels <- c(labels, searched$labels)
  gaps <- vapply(labels, excess, 0)
  labels <- labels[c(
    which.min(ifelse(gaps > 0, Inf, -gaps)),
    which.min(ifelse(gaps > 0, gaps, Inf))
  )]
  list(
    labels = labels,
    is.best = is_exact && (searched$is.complete || is_settled(labels))
  )
}

#' The greatest common divisor of some numbers, by Euclid's algorithm
#'
#' @param x Numeric vector, at least 0.
#' @param margin Number: remainders up to this size count as 0.
#' @noRd
common_step <- function(x, margin) {
  x <- x[x > margin]
  while (length(x) > 1L) {
    step <- min(x)
    x <- abs(x - step * round(x / step))
    x <- c(step, x[x > margin])
  }
  sum(x)
}

#' Search the distinct partial sums, one unit at a time, for the nearest totals
#'
#' Partial sums that can end only on one side of the target give way to the best
#' of them. If too many others remain, those with the most room on both sides
#' are kept, and the search is not complete. Nor is it if there are over 200
#' units, of which the rest then keep their labels.
#'
#' @param is_first Logical: the labels to start from.
#' @param free Integer: the units whose labels can change.
#' @inheritParams nearest_labels
#' @inheritParams common_step
#' @return A list of the `labels`, and whether the search `is.complete`.
#' @noRd
searched_labels <- function(ties, is_first, free, target, margin) {
  is_complete <- length(free) <= 200L
  free <- free[unique(round(seq(1, length(free), length.out = 200L)))]
  width <- max(1e3, 2e6 * engine_options()$effort / length(free))
  values <- ties$values[free]
  cells <- renumbered(ties$cells[free])
  firsts <- tabulate(cells[is_first[free]], max(cells))
  part <- list(cells = cells, is.first = is_first[free])
  ends <- lapply(c(0, Inf), function(steps) values * raised_labels(steps, part))
  sums <- sum(ties$values[replace(is_first, free, FALSE)]) - target
  # How many units of the current cell each partial sum has yet to take.
  wanted <- 0L
  kept <- vector("list", length(free))
  for (unit in seq_along(free)) {
    cell <- cells[[unit]]
    wanted <- wanted + firsts[[cell]] * (unit == match(cell, cells))
    sums <- c(sums, sums + values[[unit]])
    wanted <- c(wanted, wanted - 1L)
    rest <- values[cells == cell & seq_along(free) > unit]
    possible <- which(wanted >= 0L & wanted <= length(rest))
    bounds <- Map(function(sorted, end) {
      sums[possible] + cumsum(c(0, sorted))[wanted[possible] + 1L] +
        sum(end[cells > cell])
    }, list(rest, rev(rest)), ends)
    best <- promising_sums(bounds[[1L]], bounds[[2L]], wanted[possible], margin)
    is_complete <- is_complete && length(best) <= width
    best <- possible[utils::head(best, width)]
    # The sign says whether the unit is taken; the size, from which partial sum.
    before <- length(sums) / 2
    kept[[unit]] <- ifelse(best > before, best - before, -best)
    sums <- sums[best]
    wanted <- wanted[best]
  }
  labels <- lapply(seq_along(sums), function(state) {
    for (unit in rev(seq_along(free))) {
      is_first[[free[[unit]]]] <- kept[[unit]][[state]] > 0
      state <- abs(kept[[unit]][[state]])
    }
    is_first
  })
  list(labels = labels, is.complete = is_complete)
}

#' The partial sums that may end nearest to 0, the most promising first
#'
#' @param lowest,highest Numeric: the least and greatest total of each.
#' @param wanted Integer: only sums that are alike in this can be merged.
#' @inheritParams common_step
#' @noRd
promising_sums <- function(lowest, highest, wanted, margin) {
  below <- which(highest <= 0)
  above <- which(lowest > 0)
  open <- which(lowest <= 0 & highest > 0)
  open <- open[order(wanted[open], lowest[open])]
  is_new <- diff(c(-1L, wanted[open])) != 0L |
    diff(c(-Inf, lowest[open])) > margin / 100
  open <- open[is_new]
  c(
    below[which.max(highest[below])], above[which.min(lowest[above])],
    open[order(pmax(lowest, -highest)[open])]
  )
}
