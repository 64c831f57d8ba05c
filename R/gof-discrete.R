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
    given_cells(x, law)
  }
  check_possible(cells$labels[cells$probability == 0 & cells$counts > 0])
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

#' @param values Vector: those of the sample that the law cannot give.
#' @noRd
check_possible <- function(values) {
  if (length(values) > 0L) {
    abort(
      "The sample holds ", listing(as.character(unique(values)), ""),
      ", to which `null` gives no chance, so it cannot be true. To compare ",
      "two samples, use `distribution.test()`."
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
      if (is.null(size)) stats::ppois else stats::pbinom, parameters, gof.test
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
    tails <- lapply(law$tails(values[-length(values)]), exp)
    probability <- ifelse(
      c(tails[[1L]], 1) < 0.5, diff(c(0, tails[[1L]], 1)),
      -diff(c(1, tails[[2L]], 0))
    )
    if (!isTRUE(all(probability > -1e-15))) {
      abort("`null` must rise from 0 to 1, but does not at these values.")
    }
    # A chance can underflow where its log shows that it is not 0.
    logs <- law$tails(c(values[[1L]] - 1, values))
    is_possible <- (diff(logs[[1L]]) > 0 | diff(logs[[2L]]) < 0) %in% TRUE
    probability <- pmax(probability, 1e-280 * is_possible)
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
    if (so_far > 0 && so_far >= least * (1 - 1e-12)) {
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
    cells_limit(cells$probability, scores, NCOL(scores))
  } else if (length(cells$counts) <= 1000L) {
    distance_limit(options, n, probability = cells$probability, scores = scores)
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
