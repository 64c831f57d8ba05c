#' @rdname gof.test
#' @export
plot.gof_test <- function(x, which = "null", ...) {
  which <- check_choice(which, c("null", "ecdf", "pp", "qq"))
  if (which == "null") {
    return(plot.permexact_test(x, which, ...))
  }
  if (which == "qq" && is.null(check_result(x)[["qq"]])) {
    abort("A Q-Q plot needs a continuous `null`. Use \"ecdf\" or \"pp\".")
  }
  family <- x$inputs$data$drawn.as
  line <- if (isTRUE(x$inputs$data$is.given)) 0:1 else x[["qq"]]
  draw_fit(
    x$points, which, line, paste0(family[1L], x$data.name, family[2L]), ...
  )
  invisible(x)
}

#' Draw a sample against a law
#'
#' @param points Data frame of `x` and its `ecdf`. Perhaps the law's
#'   `probability` at `x`, a plotting `position` with the law's `quantile`
#'   there, and a band's `lower` and `upper` with their quantiles `left` and
#'   `right`.
#' @param which String.
#' @param .line Two numbers: the intercept and slope of the Q-Q plot.
#' @param .name String: what the values are.
#' @param ... Graphical parameters.
#' @noRd
draw_fit <- function(points, which, .line, .name, ...) {
  points <- points[is.finite(points$x), ]
  height <- if (is.null(points$position)) points$ecdf else points$position
  switch(which,
    ecdf = draw_ecdf(points, .name, ...),
    pp = {
      start_plot(list(
        xlim = 0:1, ylim = 0:1, xlab = "Probability under the law",
        ylab = "Share of the sample", main = "P-P plot"
      ), ...)
      for (edge in points[names(points) %in% c("lower", "upper")]) {
        graphics::lines(points$probability, edge, type = "s", col = "steelblue")
      }
      graphics::abline(0, 1, lty = 2L, col = "firebrick")
      graphics::points(points$probability, height, pch = 16L, cex = 0.7)
    },
    qq = {
      start_plot(list(
        xlim = range(points$quantile, finite = TRUE), ylim = range(points$x),
        xlab = "Quantile of the law", ylab = .name, main = "Q-Q plot"
      ), ...)
      for (edge in points[names(points) %in% c("left", "right")]) {
        graphics::lines(edge, points$x, type = "s", col = "steelblue")
      }
      if (all(is.finite(.line[1:2]))) {
        graphics::abline(.line[[1L]], .line[[2L]], lty = 2L, col = "firebrick")
      }
      graphics::points(points$quantile, points$x, pch = 16L, cex = 0.7)
    }
  )
}

#' @inheritParams draw_fit
#' @noRd
draw_ecdf <- function(points, .name, ...) {
  start_plot(list(
    xlim = range(points$x), ylim = 0:1, xlab = .name,
    ylab = "Share at or below",
    main = "Empirical distribution function"
  ), ...)
  edges <- graphics::grconvertX(0:1, "npc")
  x <- c(edges[[1L]], points$x, edges[[2L]])
  if (!is.null(points$lower)) {
    graphics::rect(
      x[-length(x)], c(0, points$lower), x[-1L],
      c(attr(points, "first"), points$upper),
      col = "grey85", border = "grey85"
    )
    graphics::box()
  }
  steps <- function(heights, ...) {
    graphics::lines(x, c(0, heights, heights[length(heights)]), type = "s", ...)
  }
  if (!is.null(points$position) && length(unique(points$probability)) > 1L) {
    curve <- stats::splinefun(
      points$x, points$probability, "monoH.FC", ties = mean
    )
    grid <- seq(min(points$x), max(points$x), length.out = 500L)
    graphics::lines(grid, curve(grid), lty = 2L, col = "firebrick")
  } else if (!is.null(points$probability)) {
    steps(points$probability, lty = 2L, col = "firebrick")
  }
  steps(points$ecdf)
}
