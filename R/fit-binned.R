# A sample's counts in the cells of a continuous distribution.

#' The model of a test of fit that groups continuous values into cells
#'
#' With a fitted distribution, each simulated sample has cells of the same
#' fitted probabilities.
#'
#' @inheritParams fit_points
#' @inheritParams fit_model
#' @noRd
binned_fit <- function(x, tails, distribution, options) {
  cells <- if (length(options$breaks) <= 1L) {
    equal_cells(tails[[1L]], options$breaks)
  } else {
    cells_between(x, distribution, options)
  }
  cells <- joined_cells(
    cells, options$min.expected, length(distribution$fitted)
  )
  if (is.null(distribution$job)) {
    return(counts_model(cells, options))
  }
  ends <- c(pmin(1, utils::head(cumsum(cells$probability), -1L)), 1)
  asymptotic <- cell_asymptotics(
    cells$probability, cell_scores(ends, distribution$job),
    length(distribution$fitted)
  )
  model <- fit_model(
    "continuous", options, asymptotic, length(x) * min(cells$probability) >= 5,
    lower = tails[[1L]], upper = tails[[2L]],
    probability = cells$probability, counts = as.double(cells$counts)
  )
  model$job <- c(model$job, distribution$job)
  model$fields <- cell_fields(cells)
  model
}

#' Equally likely cells, with a sample's counts
#'
#' @param lower Numeric vector: the log of the distribution function at each of
#'   the sorted values.
#' @param count Whole number of cells, or `NULL` for the default.
#' @noRd
equal_cells <- function(lower, count) {
  count <- check_number(
    or_default(count, ceiling(2 * length(lower)^0.4)), 2, 1e5, FALSE, TRUE,
    "breaks"
  )
  ends <- seq_len(count) / count
  at_or_below <- findInterval(
    ends * (1 + tolerance$formula), cummax(exp(lower))
  )
  list(
    counts = diff(c(0, at_or_below)),
    probability = diff(c(0, ends)),
    labels = paste0("to ", signif(100 * ends, max(3, log10(count) + 1)), "%")
  )
}

#' The cells that end at the user's `breaks`, with a sample's counts
#'
#' Values are placed by their own size, because the distribution function rounds
#' to 1 in the far tail.
#'
#' @inheritParams binned_fit
#' @noRd
cells_between <- function(x, distribution, options) {
  breaks <- check_numbers(options$breaks, -Inf, Inf, name = "breaks")
  if (is.unsorted(breaks, strictly = TRUE)) {
    abort("`breaks` must increase.")
  }
  probability <- cell_probabilities(distribution$tails(breaks))
  levels <- tie_levels(c(breaks, x))
  ends <- levels[seq_along(breaks)]
  levels <- levels[-seq_along(breaks)]
  places <- findInterval(levels, ends, left.open = TRUE) + 1L
  if (options$min.expected == 0) {
    # A value on a break may have been rounded to the edge of the support.
    check_possible(
      x[probability[places] == 0 & !levels %in% ends], distribution
    )
  }
  list(
    counts = tabulate(places, length(probability)), probability = probability,
    labels = paste("to", c(breaks, Inf))
  )
}
