# Each measure of association, with its gradient: how it changes with one more
# observation in each occupied cell. Standard errors follow from that.

measure_names <- c(
  tau.b = "Kendall's tau-b", tau.a = "Kendall's tau-a",
  tau.c = "Stuart's tau-c", gamma = "Goodman and Kruskal's gamma",
  somers = "Somers' d", gk.tau = "Goodman and Kruskal's tau", phi = "phi",
  cramer.v = "Cramer's V", contingency = "the contingency coefficient",
  yule.q = "Yule's Q", yule.y = "Yule's Y", odds.ratio = "the odds ratio"
)

fourfold_measures <- c("yule.q", "yule.y", "odds.ratio")

#' Whether a measure counts ordered `"pairs"` or is `"nominal"`
#'
#' @param measure String.
#' @param dims Integer: the numbers of rows and columns.
#' @noRd
measure_kind <- function(measure, dims) {
  is_fourfold <- max(dims) <= 2L
  if (measure %in% fourfold_measures && !is_fourfold) {
    abort(
      "`measure` \"", measure, "\" needs a 2 x 2 table, not ",
      paste(dims, collapse = " x "), ". Use \"gamma\" for a larger one."
    )
  }
  nominal <- c("gk.tau", "cramer.v", "contingency", if (!is_fourfold) "phi")
  if (measure %in% nominal) "nominal" else "pairs"
}

#' The occupied cells of a table, with its margins
#'
#' @param data List from `two_way_cells()`.
#' @return A list: for each cell its `row`, `column` and `count`, and the
#'   observations `concordant` and `discordant` with it; then the totals of the
#'   `rows` and `columns`, and the `total`.
#' @noRd
cell_details <- function(data) {
  if (min(data$dims) > 1L) {
    cells <- cell_partners(data)
  } else {
    size <- max(data$dims)
    cells <- list(
      row = rep_len(seq_len(data$dims[[1L]]), size),
      column = rep_len(seq_len(data$dims[[2L]]), size),
      count = sum_by(data$counts, do.call(pmax, data$levels), size),
      concordant = 0, discordant = 0
    )
  }
  c(cells, list(
    rows = sum_by(cells$count, cells$row, data$dims[[1L]]),
    columns = sum_by(cells$count, cells$column, data$dims[[2L]]),
    total = sum(cells$count)
  ))
}

#' A number and its gradient
#'
#' @param estimate Number.
#' @param gradient Numeric vector.
#' @noRd
with_gradient <- function(estimate, gradient) {
  list(estimate = estimate, gradient = gradient)
}

#' The ratio of two numbers, with its gradient by the quotient rule
#'
#' @param above,below Lists from `with_gradient()`: the numerator and the
#'   denominator.
#' @noRd
quotient <- function(above, below) {
  ratio <- above$estimate / below$estimate
  with_gradient(
    ratio, (above$gradient - ratio * below$gradient) / below$estimate
  )
}

#' One measure: its `estimate`, its `gradient` and its `range`
#'
#' @param cells List from `cell_details()`.
#' @param measure,response Strings, as in `association.test()`.
#' @noRd
find_measure <- function(cells, measure, response = "columns") {
  dims <- lengths(cells[c("rows", "columns")])
  if (measure_kind(measure, dims) == "pairs") {
    measured <- pair_measure(cells, measure, response)
    measured$range <- c(-1, 1)
  } else {
    measured <- if (measure == "gk.tau") {
      concentration(cells, response)
    } else {
      chisq_measure(mean_square_contingency(cells), measure, min(dims) - 1)
    }
    measured$range <- c(0, if (measure == "phi") sqrt(min(dims) - 1) else 1)
  }
  if (is.nan(measured$estimate)) {
    measured$estimate <- NA_real_
  }
  measured
}

#' A measure based on concordant and discordant pairs, with its gradient
#'
#' @inheritParams find_measure
#' @noRd
pair_measure <- function(cells, measure, response) {
  total <- cells$total
  # A number of pairs, from each observation's number of partners.
  pairs <- function(partners) {
    with_gradient(sum(cells$count * partners) / 2, partners)
  }
  if (measure %in% c("yule.y", "odds.ratio")) {
    odds <- quotient(pairs(cells$concordant), pairs(cells$discordant))
    root <- sqrt(odds$estimate)
    y <- with_gradient(
      1 - 2 / (root + 1), odds$gradient / (root * (root + 1)^2)
    )
    return(if (measure == "yule.y") y else odds)
  }
  apart_x <- pairs(total - cells$rows[cells$row])
  apart_y <- pairs(total - cells$columns[cells$column])
  mean_apart <- sqrt(apart_x$estimate * apart_y$estimate)
  fewer <- min(length(cells$rows), length(cells$columns))
  denominator <- switch(measure,
    tau.a = with_gradient(total * (total - 1) / 2, total),
    tau.c = with_gradient(total^2 * (1 - 1 / fewer) / 2, total),
    gamma = ,
    yule.q = pairs(cells$concordant + cells$discordant),
    somers = if (response == "columns") apart_x else apart_y,
    with_gradient(mean_apart, mean_apart / 2 * (
      apart_x$gradient / apart_x$estimate + apart_y$gradient / apart_y$estimate
    ))
  )
  quotient(pairs(cells$concordant - cells$discordant), denominator)
}

#' Goodman and Kruskal's tau
#'
#' @inheritParams find_measure
#' @noRd
concentration <- function(cells, response) {
  ways <- list(
    rows = list(level = cells$row, totals = cells$rows),
    columns = list(level = cells$column, totals = cells$columns)
  )
  outcome <- ways[[response]]
  group <- ways[[setdiff(names(ways), response)]]
  conditional <- cells$count / group$totals[group$level]
  overall <- outcome$totals[outcome$level] / cells$total
  conditional_squares <-
    sum_by(conditional^2, group$level, length(group$totals))[group$level]
  squares <- sum(cells$count * overall) / cells$total
  quotient(
    with_gradient(
      max(0, sum(cells$count * (conditional - overall))),
      2 * (conditional - overall) - conditional_squares + squares
    ),
    with_gradient(sum(cells$count * (1 - overall)), 1 - 2 * overall + squares)
  )
}

#' Pearson's chi-squared over the number of observations
#'
#' @inheritParams find_measure
#' @noRd
mean_square_contingency <- function(cells) {
  rows <- cells$rows[cells$row]
  columns <- cells$columns[cells$column]
  terms <- cells$count^2 / (rows * columns)
  with_gradient(
    max(
      0, sum(cells$count * (cells$count / (rows * columns) - 1 / cells$total))
    ),
    2 * terms / cells$count -
      sum_by(terms, cells$row, length(cells$rows))[cells$row] / rows -
      sum_by(terms, cells$column, length(cells$columns))[cells$column] / columns
  )
}

#' A measure based on chi-squared, with its gradient
#'
#' @param square List: the mean square contingency and its gradient.
#' @param measure String: `"phi"`, `"cramer.v"` or `"contingency"`.
#' @param largest Number: the most that the mean square can be.
#' @noRd
chisq_measure <- function(square, measure, largest) {
  square <- quotient(square, switch(measure,
    phi = with_gradient(1, 0),
    cramer.v = with_gradient(largest, 0),
    contingency = with_gradient(1 + square$estimate, square$gradient)
  ))
  root <- sqrt(square$estimate)
  with_gradient(root, square$gradient / (2 * root))
}

#' Estimate every measure of association that applies to a table
#'
#' @param data List from `two_way_cells()`.
#' @noRd
all_measures <- function(data) {
  cells <- cell_details(data)
  estimate <- function(...) find_measure(cells, ...)$estimate
  named <- function(measures) vapply(measures, estimate, 0)
  both_ways <- function(measure) {
    estimates <- c(estimate(measure, "columns"), estimate(measure, "rows"))
    stats::setNames(estimates, paste0(measure, c(".yx", ".xy")))
  }
  pairs <- function(partners) sum(cells$count * partners) / 2
  free <- data$dims - 1
  measures <- c(
    concordant = pairs(cells$concordant), discordant = pairs(cells$discordant),
    tied.x = pairs(cells$rows[cells$row] - cells$count),
    tied.y = pairs(cells$columns[cells$column] - cells$count),
    tied.both = pairs(cells$count - 1),
    named(c("tau.a", "tau.b", "tau.c", "gamma")), both_ways("somers"),
    both_ways("gk.tau"), named(c("phi", "cramer.v", "contingency")),
    contingency.adjusted = estimate("contingency") * sqrt(1 + 1 / min(free)),
    tschuprow.t = estimate("cramer.v") * (min(free) / max(free))^0.25,
    if (max(free) <= 1) named(fourfold_measures)
  )
  measures[is.nan(measures)] <- NA
  measures
}
