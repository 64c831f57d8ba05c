# A plot as plain data, which base graphics and ggplot2 both draw. A scene has:
#
#   title, subtitle, xlab, ylab   Strings.
#   xlim, ylim    The ranges to show; `log` is "x" for a logarithmic axis.
#   xticks, yticks, side   Named numeric vectors of labelled places, on the two
#                 axes and at the right, or `NULL`. `side.title` heads the last.
#   legend        Named colours, with a `legend.title`, or `NULL`.
#   layers        Data frames from `layer()`, drawn in order.

colours <- list(
  ink = "grey15", faint = "grey55", box = "grey90", bar = "grey75",
  mark = "firebrick", point = "#1F5A96"
)

#' One layer of a scene
#'
#' @param type String. `"points"` and `"text"` have `x` and `y`, and text its
#'   `label`; `"segments"` also `xend` and `yend`; `"rectangles"` have those as
#'   corners, and a `fill`. An infinite place is the edge of the plot.
#' @param ... Vectors: those columns, and any of the style.
#' @noRd
layer <- function(type, ...) {
  columns <- with_fields(
    list(colour = colours$ink, size = 1, is.dashed = FALSE, vjust = 0.5),
    list(...)
  )
  rows <- if (all(lengths(columns) > 0L)) max(lengths(columns)) else 0L
  structure(list2DF(lapply(columns, rep_len, rows)), type = type)
}

#' A dashed line across the plot
#'
#' @param x,y Numeric vectors: give one of them.
#' @param colour String.
#' @noRd
reference_line <- function(x = NULL, y = NULL, colour = colours$faint) {
  layer(
    "segments", x = or_default(x, -Inf), xend = or_default(x, Inf),
    y = or_default(y, -Inf), yend = or_default(y, Inf), colour = colour,
    is.dashed = TRUE
  )
}

#' A result's scene, headed by the test's name and its variables
#'
#' @param scene List, perhaps with `notes` for the subtitle.
#' @param result A `permexact_test`.
#' @noRd
with_heading <- function(scene, result) {
  p <- p_value_text(result$p.value, 6L, result[["p.se"]])
  scene$title <- result$method
  scene$subtitle <- paste0(
    result$data.name, ": ", p, parenthesis(result$p.method),
    paste0("; ", scene[["notes"]], collapse = "", recycle0 = TRUE)
  )
  scene
}

#' The scene of a result's null distribution, with the observed statistic
#'
#' @param x A `permexact_test` with a null distribution.
#' @noRd
null_scene <- function(x) {
  null <- x$null.distribution
  observed <- unname(x$statistic)
  # A simulated distribution has its own p-value for the observed statistic.
  is_among <- x$p.method == "simulated" &&
    isTRUE(observed >= min(null$statistic) && observed <= max(null$statistic))
  nearest <- which.min(abs(null$statistic - observed))
  p <- if (is_among && length(nearest) > 0L) null$p.value[[nearest]]
  extreme <- null$p.value <= or_default(p, x$p.value) * (1 + tolerance$given)
  scene <- distribution_scene(
    null, extreme, x$null.method, names(x$statistic), observed
  )
  scene$notes <- paste("observed", format(observed, digits = 4L))
  with_heading(scene, x)
}

#' The scene of a distribution, with its tail dark and some values marked
#'
#' @inheritParams null_bars
#' @param method,name Strings: how it was found, and of what.
#' @param marks Numeric vector.
#' @noRd
distribution_scene <- function(null, extreme, method, name, marks) {
  # Infinite values are drawn at the ends of the others.
  values <- null$statistic
  is_finite <- abs(values) < near_infinity
  ends <- range(values[is_finite], if (all(!is_finite)) 0)
  clamped <- function(x) ifelse(abs(x) < near_infinity, x, ends[1L + (x > 0)])
  null$statistic <- clamped(values)
  bars <- null_bars(null, extreme, method %in% c("asymptotic", "gridded"))
  # A bar below this share of the tallest is too low to see.
  least_height <- 1e-4
  visible <- bars$total > least_height * max(bars$total)
  part <- function(heights, colour) {
    drawn <- heights > 0
    layer(
      "rectangles", x = bars$left[drawn], xend = bars$right[drawn], y = 0,
      yend = heights[drawn], fill = colour, colour = colour
    )
  }
  list(
    xlim = range(bars$left[visible], bars$right[visible], clamped(marks)),
    ylim = c(0, max(bars$total)), ylab = bars$unit,
    xlab = paste0(name, " under the null hypothesis (", method, ")"),
    layers = list(
      part(bars$total, colours$bar), part(bars$tail, colours$mark),
      reference_line(x = as.double(clamped(marks)), colour = colours$ink)
    )
  )
}

#' The bars that show a distribution: one a value if they are few, else binned
#'
#' @param null Data frame: a `null.distribution`.
#' @param extreme Logical vector: the rows in the p-value's tail.
#' @param on_grid Logical: whether the rows are a grid over a continuous
#'   distribution.
#' @return A list of the bars' `left` and `right` ends, their `total` heights,
#'   the heights of the `tail` within them, and the heights' `unit`.
#' @noRd
null_bars <- function(null, extreme, on_grid) {
  values <- null$statistic
  heights <- cbind(null$probability, null$probability * extreme)
  # Values below this share of the top probability do not set the bars' width.
  least_share <- 1e-6
  likely <- values[null$probability > least_share * max(null$probability)]
  discrete <- length(likely) <= if (on_grid) 20L else 150L
  if (discrete) {
    width <- (if (length(likely) > 1L) diff(range(likely)) else 1) / 300
  } else if (on_grid) {
    width <- min(diff(values))
  } else {
    # A whole number of lattice steps in each bin avoids false ripples.
    step <- stats::median(diff(unique(likely)))
    width <- step * ceiling(diff(range(likely)) / 60 / step)
    bin <- floor((values - likely[[1L]] + step / 2) / width)
    heights <- rowsum(heights, bin)
    values <- likely[[1L]] - step / 2 + (unique(bin) + 0.5) * width
  }
  heights <- heights / if (discrete) 1 else width
  list(
    left = values - width / 2, right = values + width / 2,
    total = heights[, 1L], tail = heights[, 2L],
    unit = if (discrete) "Probability" else "Density"
  )
}

#' The scene of a result's estimates with their confidence limits
#'
#' @param x A `permexact_test` with intervals.
#' @noRd
intervals_scene <- function(x) {
  table <- effects_table(x)
  rows <- rev(seq_len(nrow(table)))
  several <- !is.null(x[["comparisons"]])
  null <- c(unname(x[["null.value"]]), 0)[[1L]]
  is_ratio <- null == 1
  limits <- c(null, table$estimate, table$conf.low, table$conf.high)
  span <- range(if (is_ratio) log(limits) else limits, finite = TRUE)
  span <- span + c(-0.05, 0.05) * diff(span)
  xlim <- if (is_ratio) exp(span) else span
  clipped <- function(x) pmin(pmax(x, xlim[[1L]]), xlim[[2L]])
  # An unbounded side has no bar at its end.
  ends <- c(table$conf.low, table$conf.high)
  barred <- which(ends == clipped(ends))
  marked <- which(table$estimate == clipped(table$estimate))
  attained <- if (several && !is.null(x[["conf.attained"]])) {
    paste("attained", format_percent(x$conf.attained))
  }
  with_heading(result = x, list(
    xlim = xlim, ylim = c(0.5, max(rows) + 0.5), log = if (is_ratio) "x",
    yticks = stats::setNames(rows, table[[1L]]),
    xlab = paste0(
      if (several && null == 0) "Shift" else "Estimate", ", with ",
      format_percent(x$conf.level),
      if (several) " simultaneous limits" else " confidence interval",
      parenthesis(c(attained, x$conf.method))
    ),
    layers = list(
      reference_line(x = null),
      layer(
        "segments", x = clipped(table$conf.low), y = rows,
        xend = clipped(table$conf.high), yend = rows, size = 2
      ),
      layer(
        "segments", x = ends[barred], y = c(rows, rows)[barred] - 0.06,
        xend = ends[barred], yend = c(rows, rows)[barred] + 0.06, size = 2
      ),
      layer("points", x = table$estimate[marked], y = rows[marked], size = 1.6)
    )
  ))
}

#' The scene of one number for each of some tests, with its p-value
#'
#' @param result List with the `method` and the `data.name`.
#' @param table Data frame whose first column names the tests.
#' @param columns Character: the names of the number and of the p-value, named
#'   by their headings.
#' @noRd
terms_scene <- function(result, table, columns) {
  rows <- rev(seq_len(nrow(table)))
  values <- table[[columns[[1L]]]]
  list(
    title = result$method, subtitle = result$data.name,
    xlim = range(0, values, finite = TRUE), ylim = c(0.5, max(rows) + 0.5),
    xlab = names(columns)[[1L]], yticks = stats::setNames(rows, table[[1L]]),
    side = stats::setNames(rows, format_column(table, columns[[2L]], 5L)),
    side.title = names(columns)[[2L]],
    layers = list(
      reference_line(x = 0),
      layer(
        "segments", x = 0, y = rows, xend = values, yend = rows,
        colour = colours$faint
      ),
      layer("points", x = values, y = rows, size = 1.6)
    )
  )
}
