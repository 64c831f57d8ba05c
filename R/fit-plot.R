# Plots of a sample against a distribution: ECDF, P-P and Q-Q.

#' @rdname gof.test
#' @export
plot.gof_test <- function(x, which = "null", ...) {
  which <- check_choice(which, c("null", "ecdf", "pp", "qq", "data"))
  if (which %in% c("null", "data")) {
    return(plot.permexact_test(x, which, ...))
  }
  if (which == "qq" && is.null(check_result(x)[["qq"]])) {
    abort("A Q-Q plot needs a continuous `null`. Use \"ecdf\" or \"pp\".")
  }
  model <- x$inputs$data
  is_given <- isTRUE(model$is.given)
  draw_fit(which, list(
    points = x$points, curve = model[["curve"]], cells = model[["cells"]],
    name = paste0(model$drawn.as[1L], x$data.name, model$drawn.as[2L]),
    line = if (is_given) 0:1 else x[["qq"]],
    law = if (is_given) "law" else "standard law"
  ), ...)
  invisible(x)
}

#' Draw a sample against a distribution
#'
#' @param .which String.
#' @param .scene List of:
#' * `points`, a data frame of `x` and its `ecdf`; perhaps with the
#'   distribution's `probability` at `x`, and a plotting `position` with its
#'   `quantile`.
#' * `name` and `law`, strings: what the values and the quantiles are of.
#' * `line`, the intercept and slope of the Q-Q plot.
#' * Perhaps a continuous distribution's `curve`, from `cdf_curve()`; or a label
#'   for each of the `cells`.
#' * Perhaps a `band`: a data frame of `x` from `-Inf`, its `probability`, and
#'   the `lower` and `upper` edges with their quantiles `left` and `right`.
#' @param ... Graphical parameters.
#' @noRd
draw_fit <- function(.which, .scene, ...) {
  .scene$points <- .scene$points[is.finite(.scene$points$x), ]
  if (nrow(.scene$points) == 0L) {
    abort("There is nothing to draw, because no value is finite.")
  }
  switch(.which, ecdf = draw_ecdf, pp = draw_pp, qq = draw_qq)(.scene, ...)
}

#' A distribution function over the range of some values
#'
#' @param x Double vector.
#' @param probability Function of values.
#' @noRd
cdf_curve <- function(x, probability) {
  x <- x[is.finite(x)]
  if (length(x) == 0L) {
    return(NULL)
  }
  # An even grid alone would skip the bulk of a sample with an outlier.
  ranks <- round(seq(1, length(x), length.out = 100L))
  grid <- sort(unique(c(x[ranks], seq(min(x), max(x), length.out = 200L))))
  list(x = grid, y = probability(grid))
}

#' Coordinates, with the infinite ones moved just outside the plot
#'
#' @param x Double vector.
#' @param convert Function: `grconvertX()` or `grconvertY()`.
#' @noRd
clamp_to_plot <- function(x, convert) {
  ends <- range(convert(c(-0.1, 1.1), "npc"))
  pmin(pmax(x, ends[[1L]]), ends[[2L]])
}

#' Draw the empirical distribution function, with any band and reference curve
#'
#' @inheritParams draw_fit
#' @noRd
draw_ecdf <- function(.scene, ...) {
  points <- .scene$points
  has_labels <- !is.null(.scene$cells) &&
    !any(c("xaxt", "axes") %in% names(list(...)))
  start_plot(list(
    xlim = range(points$x), ylim = 0:1, xlab = .scene$name,
    ylab = "Share at or below", main = "Empirical distribution function",
    xaxt = if (has_labels) "n" else graphics::par("xaxt")
  ), ...)
  if (has_labels) {
    graphics::axis(1L, points$x, .scene$cells)
  }
  band <- .scene$band
  if (!is.null(band)) {
    x <- clamp_to_plot(c(band$x, Inf), graphics::grconvertX)
    graphics::rect(
      x[-length(x)], band$lower, x[-1L], band$upper,
      col = "grey85", border = "grey85"
    )
    graphics::box()
  }
  steps <- function(heights, ...) {
    graphics::lines(
      clamp_to_plot(c(-Inf, points$x, Inf), graphics::grconvertX),
      c(0, heights, heights[length(heights)]), type = "s", ...
    )
  }
  steps(points$ecdf)
  if (is.null(points$probability)) {
    return(invisible())
  }
  if (is.null(.scene$curve)) {
    steps(points$probability, lty = 2L, col = "firebrick")
  } else {
    graphics::lines(.scene$curve, lty = 2L, col = "firebrick")
  }
  graphics::legend(
    "topleft", c("Sample", "Law"),
    lty = 1:2, col = c("black", "firebrick"), bty = "n"
  )
}

#' Draw a P-P plot, with any band
#'
#' @inheritParams draw_fit
#' @noRd
draw_pp <- function(.scene, ...) {
  points <- .scene$points
  start_plot(list(
    xlim = 0:1, ylim = 0:1, xlab = "Probability under the law",
    ylab = "Share of the sample", main = "P-P plot"
  ), ...)
  for (edge in .scene$band[c("lower", "upper")]) {
    graphics::lines(
      c(.scene$band$probability, 1), c(edge, edge[length(edge)]),
      type = "s", col = "steelblue"
    )
  }
  graphics::abline(0, 1, lty = 2L, col = "firebrick")
  heights <- or_default(points$position, points$ecdf)
  graphics::points(points$probability, heights, pch = 16L, cex = 0.7)
}

#' Draw a Q-Q plot, with any band
#'
#' @inheritParams draw_fit
#' @noRd
draw_qq <- function(.scene, ...) {
  points <- .scene$points
  start_plot(list(
    xlim = range(points$quantile, finite = TRUE), ylim = range(points$x),
    xlab = paste("Quantile of the", .scene$law), ylab = .scene$name,
    main = "Q-Q plot"
  ), ...)
  # An edge holds from its value up to the next, so each step starts upright.
  for (edge in .scene$band[c("left", "right")]) {
    graphics::lines(
      clamp_to_plot(c(edge, edge[length(edge)]), graphics::grconvertX),
      clamp_to_plot(c(.scene$band$x, Inf), graphics::grconvertY),
      type = "S", col = "steelblue"
    )
  }
  line <- .scene$line
  if (all(is.finite(line[1:2]))) {
    graphics::abline(line[[1L]], line[[2L]], lty = 2L, col = "firebrick")
  }
  graphics::points(points$quantile, points$x, pch = 16L, cex = 0.7)
}
