# The fit of counts to the chances of their cells. Cells are a list of `counts`,
# `probability` and `labels`, and perhaps the `values` that they stand for and
# their fitted `scores`.

#' The model of a test of fit to a discrete law, with the result's `fields`
#'
#' @param x Double vector or factor, from `fit_column()`.
#' @param law List from `as_null()`.
#' @inheritParams fit_model
#' @noRd
discrete_fit <- function(x, law, options) {
  if (!is.null(law$family)) {
    law <- fitted_counts(x, law)
  }
  cells <- if (is.null(law$places)) {
    valued_cells(x, law)
  } else {
    lapply(given_cells(x, law), `[`, cell_order(x, law, options))
  }
  check_possible(cells$labels[cells$probability == 0 & cells$counts > 0], law)
  cells <- lapply(cells, `[`, cells$probability > 0)
  n <- sum(cells$counts)
  points <- list2DF(list(
    x = if (is.null(cells$values)) seq_along(cells$counts) else cells$values,
    ecdf = cumsum(cells$counts) / n, probability = cumsum(cells$probability)
  ))
  is_shown <- points$probability > 1e-4 &
    c(0, points$probability)[seq_along(points$x)] < 0.9999
  is_shown <- is_shown | cells$counts > 0
  labels <- if (is.null(cells$values)) cells$labels[is_shown]
  if (!is.null(law$job)) {
    cells$scores <- cells$probability * (cells$values - mean(x)) / law$sd
  }
  if (options$has.cells) {
    cells <- joined_cells(cells, options$min.expected, length(law$fitted))
    if (is.null(law$probability)) {
      last <- length(cells$labels)
      cells$labels[[last]] <- sub("[.][.].*", "+", cells$labels[[last]])
    }
  }
  model <- counts_model(cells, options)
  if (!is.null(model$job) && !is.null(law$job)) {
    model$job <- c(
      model$job, law$job, list(ends = utils::head(cells$values, -1L))
    )
  }
  model$cells <- labels
  model$fields <- c(
    model$fields,
    list(nobs = n, fitted = law$fitted, points = points[is_shown, ])
  )
  model
}

#' Refuse values that the null distribution cannot give
#'
#' @param values Vector: those of the sample.
#' @param law List from `as_null()`, or `NULL`.
#' @noRd
check_possible <- function(values, law = NULL) {
  if (length(values) > 0L) {
    abort(
      "The sample holds ", listing(as.character(unique(values)), ""),
      ", to which `null` gives no chance, so it cannot be true. To compare ",
      "two samples, use `distribution.test()`.", rounding_hint(law)
    )
  }
}

#' The Poisson or binomial law with a sample's mean
#'
#' @inheritParams discrete_fit
#' @noRd
fitted_counts <- function(x, law) {
  size <- law$known$size
  check_possible(x[x != round(x) | x < 0 | x > c(size, 1e9)[[1L]]])
  if (length(x) < 2L || isTRUE(size * length(x) > 1e15)) {
    abort(
      "Fitting this family needs at least 2 values, and at most 1e15 trials."
    )
  }
  fitted <- if (is.null(size)) c(lambda = mean(x)) else c(prob = mean(x) / size)
  parameters <- c(as.list(fitted), law$known)
  list(
    tails = log_tails(
      if (is.null(size)) stats::ppois else stats::pbinom, parameters, "gof.test"
    ),
    fitted = fitted, job = c(list(total = sum(x)), trials = size),
    sd = sqrt(mean(x) * (1 - mean(x) / c(size, Inf)[[1L]]))
  )
}

#' @inheritParams discrete_fit
#' @noRd
given_cells <- function(x, law) {
  counts <- numeric(length(law$probability))
  counts[law$places] <- if (is.factor(x)) tabulate(x, nlevels(x)) else x
  labels <- if (is.null(law$labels)) seq_along(counts) else law$labels
  list(
    counts = counts, probability = law$probability,
    labels = as.character(labels)
  )
}

#' The order in which to take cells whose probabilities were given
#'
#' Names match probabilities to labels. They also order the cells, unless the
#' data have an order of their own.
#'
#' @inheritParams discrete_fit
#' @return A permutation of the elements of `null`.
#' @noRd
cell_order <- function(x, law, options) {
  as_named <- seq_along(law$probability)
  uses_order <- !options$has.cells || options$min.expected > 0
  if (!is.unsorted(law$places) || isTRUE(attr(x, "is.sorted")) ||
    !(uses_order || is.ordered(x))) {
    return(as_named)
  }
  labels <- law$labels[law$places]
  if (!has_own_order(x, labels)) {
    warn(
      "The cells are taken in the order of the names of `null`: ",
      listing(law$labels), ". The data have them as ", listing(labels),
      ", and the result depends on the order. To choose it, give an ordered ",
      "factor, or list both in the same order."
    )
    return(as_named)
  }
  if (length(labels) < length(as_named)) {
    abort(
      "`null` has its cells in another order than the levels ",
      listing(labels), ", so the place of ", listing(law$labels[-law$places]),
      " among them is unknown. Make every cell a level."
    )
  }
  law$places
}

#' Whether the order of some labels is deliberate, and not the alphabet's
#'
#' @param labels Character: those of `x`, in its order.
#' @inheritParams discrete_fit
#' @noRd
has_own_order <- function(x, labels) {
  numbers <- suppressWarnings(as.double(labels))
  is_natural <- identical(labels, c("FALSE", "TRUE")) ||
    isFALSE(is.unsorted(numbers))
  # factor() sorts by the locale, which may or may not ignore case.
  is_alphabetical <- !is.unsorted(labels) || any(vapply(
    list(labels, fold_ascii(labels)),
    function(text) !is.unsorted(order(text, method = "radix")), NA
  ))
  has_levels <- is.factor(x) || isTRUE(attr(x, "is.table"))
  is.ordered(x) || is_natural || (has_levels && !is_alphabetical)
}

#' The probabilities of the cells that some values divide the line into
#'
#' Each is a difference in the smaller tail, which keeps its digits.
#'
#' @param logs List: the log tails at those increasing values.
#' @noRd
cell_probabilities <- function(logs) {
  lower <- c(-Inf, logs[[1L]], 0)
  upper <- c(0, logs[[2L]], -Inf)
  probability <- ifelse(
    exp(lower[-1L]) < 0.5, diff(exp(lower)), -diff(exp(upper))
  )
  if (!isTRUE(all(probability > -1e-15))) {
    abort("`null` must rise from 0 to 1, but does not at these values.")
  }
  # A probability can underflow where its log shows that it is not 0.
  is_possible <- (diff(lower) > 0 | diff(upper) < 0) %in% TRUE
  pmax(probability, 1e-280 * is_possible)
}

#' The cells of a step function, or of a law on whole numbers
#'
#' Each end cell of the second takes a tail of less than 1e-18.
#'
#' @inheritParams discrete_fit
#' @noRd
valued_cells <- function(x, law) {
  values <- law$values
  probability <- law$probability
  if (is.null(values)) {
    check_possible(x[x != round(x) | abs(x) > 1e15])
    steps <- vapply(1:2, function(end) {
      beyond <- function(step) range(x)[[end]] + c(-step, step - 1)[[end]]
      least_whole(function(step) law$tails(beyond(step))[[end]] < -41.5, 1, 1e6)
    }, 0)
    if (!isTRUE(diff(range(x)) + sum(steps) <= 1e6)) {
      abort(
        "The law spreads over more than a million whole numbers. Group the ",
        "values, and give the chances of the cells.",
        class = "permexact_limit_error"
      )
    }
    values <- seq(min(x) - steps[[1L]] + 1, max(x) + steps[[2L]] - 1)
    probability <- cell_probabilities(law$tails(values[-length(values)]))
  }
  levels <- tie_levels(c(values, x))
  places <- match(levels[-seq_along(values)], levels[seq_along(values)])
  check_possible(x[is.na(places)])
  list(
    counts = as.double(tabulate(places, length(values))),
    probability = pmax(0, probability),
    labels = as.character(values), values = as.double(values)
  )
}

#' Cells joined from the left until each expects enough
#'
#' @param cells List.
#' @param least Number: how many.
#' @param fitted Whole number of fitted parameters.
#' @noRd
joined_cells <- function(cells, least, fitted) {
  expected <- sum(cells$counts) * cells$probability
  groups <- integer(length(expected))
  group <- 1L
  so_far <- 0
  for (cell in seq_along(groups)) {
    groups[[cell]] <- group
    so_far <- so_far + expected[[cell]]
    if (so_far > 0 && so_far >= least * (1 - tolerance$formula)) {
      group <- group + 1L
      so_far <- 0
    }
  }
  groups <- pmax(1L, pmin(groups, group - 1L))
  if (max(groups) < min(length(groups), 2L + fitted)) {
    abort(
      "Only ", counted(max(groups), "cell"), " would expect ", least,
      " values, which is too few cells. Lower `min.expected`."
    )
  }
  first <- cells$labels[!duplicated(groups)]
  is_last <- !duplicated(groups, fromLast = TRUE)
  sums <- intersect(c("counts", "probability", "scores"), names(cells))
  cells[sums] <- lapply(cells[sums], function(x) c(rowsum(x, groups)))
  cells$labels <- ifelse(
    tabulate(groups) == 1L | startsWith(first, "to "), cells$labels[is_last],
    paste0(first, "..", cells$labels[is_last])
  )
  cells$values <- cells$values[is_last]
  cells
}

#' @inheritParams joined_cells
#' @inheritParams fit_model
#' @noRd
counts_model <- function(cells, options) {
  n <- sum(cells$counts)
  scores <- if (!is.null(cells$scores)) as.matrix(cells$scores)
  limit <- if (options$has.cells) {
    cell_asymptotics(cells$probability, scores, NCOL(scores))
  } else if (length(cells$counts) <= 1000L) {
    distance_asymptotics(options, n, probability = cells$probability, scores = scores)
  }
  sound <- if (options$has.cells) {
    n * min(cells$probability) >= 5
  } else {
    n * (1 - max(cells$probability)) >= 1000
  }
  model <- fit_model(
    "discrete", options, limit, sound, counts = as.double(cells$counts),
    probability = cells$probability
  )
  if (length(cells$counts) < 2L) {
    model$job <- NULL
  }
  model$fields <- if (options$has.cells) cell_fields(cells)
  model
}

#' @inheritParams joined_cells
#' @noRd
cell_fields <- function(cells) {
  list(
    observed = stats::setNames(cells$counts, cells$labels),
    expected = stats::setNames(
      sum(cells$counts) * cells$probability, cells$labels
    )
  )
}
