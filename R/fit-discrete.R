# The fit of counts to the chances of their cells. Cells are a list of `counts`,
# `probability` and `labels`, and perhaps the `values` that they stand for and
# their fitted `scores`.

#' The model of a test of fit to a discrete distribution, with its `fields`
#'
#' @param x Double vector or factor, from `fit_column()`.
#' @param distribution List from `as_null()`.
#' @inheritParams fit_model
#' @noRd
discrete_fit <- function(x, distribution, options) {
  if (!is.null(distribution$family)) {
    distribution <- fitted_counts(x, distribution)
  }
  cells <- if (is.null(distribution$places)) {
    valued_cells(x, distribution)
  } else {
    lapply(
      given_cells(x, distribution), `[`, cell_order(x, distribution, options)
    )
  }
  check_possible(
    cells$labels[cells$probability == 0 & cells$counts > 0], distribution
  )
  cells <- lapply(cells, `[`, cells$probability > 0)
  n <- sum(cells$counts)
  points <- list2DF(list(
    x = if (is.null(cells$values)) seq_along(cells$counts) else cells$values,
    ecdf = cumsum(cells$counts) / n, probability = cumsum(cells$probability)
  ))
  # Empty cells in tails this small would only stretch the plot.
  hidden_tail <- 1e-4
  is_shown <- points$probability > hidden_tail &
    c(0, points$probability)[seq_along(points$x)] < 1 - hidden_tail
  is_shown <- is_shown | cells$counts > 0
  labels <- if (is.null(cells$values)) cells$labels[is_shown]
  if (!is.null(distribution$job)) {
    cells$scores <- cells$probability * (cells$values - mean(x)) /
      distribution$sd
  }
  if (options$has.cells) {
    cells <- joined_cells(
      cells, options$min.expected, length(distribution$fitted)
    )
    if (is.null(distribution$probability)) {
      last <- length(cells$labels)
      cells$labels[[last]] <- sub("[.][.].*", "+", cells$labels[[last]])
    }
  }
  model <- counts_model(cells, options)
  if (!is.null(model$job) && !is.null(distribution$job)) {
    model$job <- c(
      model$job, distribution$job, list(ends = utils::head(cells$values, -1L))
    )
  }
  model$cells <- labels
  model$fields <- c(
    model$fields,
    list(nobs = n, fitted = distribution$fitted, points = points[is_shown, ])
  )
  model
}

#' Refuse values that the null distribution cannot give
#'
#' @param values Vector: those of the sample.
#' @param distribution List from `as_null()`, or `NULL`.
#' @noRd
check_possible <- function(values, distribution = NULL) {
  if (length(values) > 0L) {
    abort(
      "The sample holds ", listing(as.character(unique(values)), ""),
      ", to which `null` gives no chance, so it cannot be true. To compare ",
      "two samples, use `distribution.test()`.", rounding_hint(distribution)
    )
  }
}

#' The Poisson or binomial distribution with a sample's mean
#'
#' @inheritParams discrete_fit
#' @noRd
fitted_counts <- function(x, distribution) {
  size <- distribution$known$size
  check_possible(x[x != round(x) | x < 0 | x > c(size, 1e9)[[1L]]])
  if (length(x) < 2L || isTRUE(size * length(x) > 1e15)) {
    abort(
      "Fitting this family needs at least 2 values, and at most 1e15 trials."
    )
  }
  fitted <- if (is.null(size)) c(lambda = mean(x)) else c(prob = mean(x) / size)
  parameters <- c(as.list(fitted), distribution$known)
  list(
    tails = log_tails(
      if (is.null(size)) stats::ppois else stats::pbinom, parameters, "gof.test"
    ),
    fitted = fitted, job = c(list(total = sum(x)), trials = size),
    sd = sqrt(mean(x) * (1 - mean(x) / c(size, Inf)[[1L]]))
  )
}

#' Count a sample in the cells whose probabilities were given
#'
#' @inheritParams discrete_fit
#' @noRd
given_cells <- function(x, distribution) {
  counts <- numeric(length(distribution$probability))
  counts[distribution$places] <-
    if (is.factor(x)) tabulate(x, nlevels(x)) else x
  labels <- if (is.null(distribution$labels)) {
    seq_along(counts)
  } else {
    distribution$labels
  }
  list(
    counts = counts, probability = distribution$probability,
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
cell_order <- function(x, distribution, options) {
  as_named <- seq_along(distribution$probability)
  uses_order <- !options$has.cells || options$min.expected > 0
  if (!is.unsorted(distribution$places) || isTRUE(attr(x, "is.sorted")) ||
    !(uses_order || is.ordered(x))) {
    return(as_named)
  }
  labels <- distribution$labels[distribution$places]
  if (!has_own_order(x, labels)) {
    warn(
      "The cells are taken in the order of the names of `null`: ",
      listing(distribution$labels), ". The data have them as ", listing(labels),
      ", and the result depends on the order. To choose it, give an ordered ",
      "factor, or list both in the same order."
    )
    return(as_named)
  }
  if (length(labels) < length(as_named)) {
    abort(
      "`null` has its cells in another order than the levels ",
      listing(labels), ", so the place of ",
      listing(distribution$labels[-distribution$places]),
      " among them is unknown. Make every cell a level."
    )
  }
  distribution$places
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
  # A difference of two probabilities can be this far below 0 by rounding.
  rounding <- 1e-15
  if (!isTRUE(all(probability > -rounding))) {
    abort("`null` must rise from 0 to 1, but does not at these values.")
  }
  # A probability can underflow where its log shows that it is not 0.
  is_possible <- (diff(lower) > 0 | diff(upper) < 0) %in% TRUE
  least_probability <- 1e-280
  pmax(probability, least_probability * is_possible)
}

#' The cells of a step function, or of a distribution on whole numbers
#'
#' Each end cell of the second takes a tail of less than 1e-18.
#'
#' @inheritParams discrete_fit
#' @noRd
valued_cells <- function(x, distribution) {
  values <- distribution$values
  probability <- distribution$probability
  if (is.null(values)) {
    check_possible(x[x != round(x) | abs(x) > 1e15])
    # The log of a tail that is too small to change a sum of probabilities.
    negligible <- -41.5
    steps <- vapply(1:2, function(end) {
      beyond <- function(step) range(x)[[end]] + c(-step, step - 1)[[end]]
      is_far <- function(step) {
        distribution$tails(beyond(step))[[end]] < negligible
      }
      least_whole(is_far, 1, 1e6)
    }, 0)
    if (!isTRUE(diff(range(x)) + sum(steps) <= 1e6)) {
      abort(
        "The law spreads over more than a million whole numbers. Group the ",
        "values, and give the chances of the cells.",
        class = "permexact_limit_error"
      )
    }
    values <- seq(min(x) - steps[[1L]] + 1, max(x) + steps[[2L]] - 1)
    probability <- cell_probabilities(
      distribution$tails(values[-length(values)])
    )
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

#' The model of a test of fit for counts in cells
#'
#' @inheritParams joined_cells
#' @inheritParams fit_model
#' @noRd
counts_model <- function(cells, options) {
  n <- sum(cells$counts)
  scores <- if (!is.null(cells$scores)) as.matrix(cells$scores)
  asymptotic <- if (options$has.cells) {
    cell_asymptotics(cells$probability, scores, NCOL(scores))
  } else if (length(cells$counts) <= 1000L) {
    distance_asymptotics(
      options, n, probability = cells$probability, scores = scores
    )
  }
  is_adequate <- if (options$has.cells) {
    n * min(cells$probability) >= 5
  } else {
    n * (1 - max(cells$probability)) >= 1000
  }
  model <- fit_model(
    "discrete", options, asymptotic, is_adequate,
    counts = as.double(cells$counts),
    probability = cells$probability
  )
  if (length(cells$counts) < 2L) {
    model$job <- NULL
  }
  model$fields <- if (options$has.cells) cell_fields(cells)
  model
}

#' The observed and expected counts, as fields of the result
#'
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
