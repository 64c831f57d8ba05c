# Plots of a result's null distribution and confidence intervals.

#' @rdname permexact_test
#' @export
plot.permexact_test <- function(x, which = NULL, ...) {
  if (is.null(which)) {
    has_intervals <- !is.null(x[["comparisons"]]$conf.low)
    which <- if (has_intervals) "intervals" else "null"
  }
  switch(check_choice(which, c("null", "intervals")),
    null = plot_null(with_null_distribution(x), ...),
    intervals = plot_intervals(with_intervals(x), ...)
  )
  invisible(x)
}

#' A result with a null distribution that is good enough to draw, and quick
#'
#' @param result A `permexact_test`.
#' @noRd
with_null_distribution <- function(result) {
  if (!is.null(check_result(result)$null.distribution)) {
    return(result)
  }
  amend(result,
    keep.null = TRUE, nsim = min(result$inputs$request$nsim, 1e5),
    method = if (result$p.method == "exact") "auto" else result$p.method
  )
}

#' Start an empty plot, letting the user's parameters replace the defaults
#'
#' @param .defaults Named list of arguments for `plot.default()`.
#' @param ... The user's graphical parameters.
#' @noRd
start_plot <- function(.defaults, ...) {
  arguments <- utils::modifyList(.defaults, list(...))
  arguments$type <- "n"
  do.call(graphics::plot.default, c(list(NA), arguments))
}

#' Plot a result's null distribution, and mark the observed statistic
#'
#' @param x A `permexact_test` with a null distribution.
#' @param ... Graphical parameters.
#' @noRd
plot_null <- function(x, ...) {
  null <- x$null.distribution
  observed <- unname(x$statistic)
  # A simulated distribution has its own p-value for the observed statistic.
  is_among <- x$p.method == "simulated" &&
    isTRUE(observed >= min(null$statistic) && observed <= max(null$statistic))
  nearest <- which.min(abs(null$statistic - observed))
  p <- if (is_among && length(nearest) > 0L) null$p.value[[nearest]]
  extreme <- null$p.value <= or_default(p, x$p.value) * (1 + tolerance$given)
  draw_null(null, extreme, x$null.method, names(x$statistic), observed, ...)
  graphics::mtext(
    paste0(
      "observed ", format(observed, digits = 4L), ", ",
      p_value_text(x$p.value, 6L, x[["p.se"]]), " (", x$p.method, ")"
    ),
    line = 0.3, cex = 0.9 * graphics::par("cex")
  )
}

#' Draw a distribution, with its tail dark and some values marked
#'
#' @inheritParams null_bars
#' @param .method,.name Strings: how it was found, and of what.
#' @param .marks Numeric vector.
#' @param ... Graphical parameters.
#' @noRd
draw_null <- function(null, extreme, .method, .name, .marks, ...) {
  # Infinite values are drawn at the ends of the others.
  values <- null$statistic
  is_finite <- abs(values) < near_infinity
  ends <- range(values[is_finite], if (all(!is_finite)) 0)
  clamped <- function(x) ifelse(abs(x) < near_infinity, x, ends[1L + (x > 0)])
  null$statistic <- clamped(values)
  bars <- null_bars(null, extreme, .method %in% c("asymptotic", "gridded"))
  # A bar below this share of the tallest is too low to see.
  least_height <- 1e-4
  visible <- bars$total > least_height * max(bars$total)
  start_plot(list(
    xlim = range(bars$left[visible], bars$right[visible], clamped(.marks)),
    ylim = c(0, max(bars$total)), xlab = .name, ylab = bars$unit,
    main = paste0("Null distribution (", .method, ")")
  ), ...)
  for (part in list(list(bars$total, "grey75"), list(bars$tail, "firebrick"))) {
    drawn <- part[[1L]] > 0
    graphics::rect(
      bars$left[drawn], numeric(sum(drawn)), bars$right[drawn],
      part[[1L]][drawn],
      col = part[[2L]], border = part[[2L]]
    )
  }
  graphics::abline(v = clamped(.marks), lty = 2L)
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

#' The margins of a plot, widened for labels at its sides
#'
#' @param left,right Character vectors.
#' @noRd
label_margins <- function(left, right = NULL) {
  margins <- graphics::par("mai")
  widths <- vapply(list(left, right), function(labels) {
    max(graphics::strwidth(as.character(labels), "inches") + 0.35, 0)
  }, 0)
  most <- graphics::par("fin")[[1L]] * c(0.5, 0.25)
  margins[c(2L, 4L)] <- pmax(margins[c(2L, 4L)], pmin(widths, most))
  margins
}

#' Plot a result's estimates with their confidence limits
#'
#' @param x A `permexact_test` with intervals.
#' @param ... Graphical parameters.
#' @noRd
plot_intervals <- function(x, ...) {
  table <- effects_table(x)
  rows <- rev(seq_len(nrow(table)))
  old <- graphics::par(mai = label_margins(table[[1L]]))
  on.exit(graphics::par(old))

  several <- !is.null(x[["comparisons"]])
  null <- c(unname(x[["null.value"]]), 0)[[1L]]
  is_ratio <- null == 1
  limits <- c(null, table$estimate, table$conf.low, table$conf.high)
  span <- range(if (is_ratio) log(limits) else limits, finite = TRUE)
  span <- span + c(-0.05, 0.05) * diff(span)
  start_plot(list(
    xlim = if (is_ratio) exp(span) else span, ylim = c(0.5, max(rows) + 0.5),
    log = if (is_ratio) "x" else "", yaxt = "n", ylab = "",
    xlab = if (several && null == 0) "Shift" else "Estimate",
    main = paste(
      format_percent(x$conf.level),
      if (several) "simultaneous limits" else "confidence interval"
    )
  ), ...)
  graphics::axis(2L, rows, table[[1L]], las = 1L)
  graphics::abline(v = null, lty = 2L, col = "grey50")
  edges <- graphics::grconvertX(0:1, "npc")
  clipped <- function(x) pmin(pmax(x, min(edges)), max(edges))
  graphics::segments(
    clipped(table$conf.low), rows, clipped(table$conf.high),
    lwd = 2
  )
  for (part in c("conf.low", "conf.high", "estimate")) {
    shown <- which(table[[part]] == clipped(table[[part]]))
    graphics::points(
      table[[part]][shown], rows[shown],
      pch = if (part == "estimate") 19L else "|"
    )
  }
  attained <- if (several && !is.null(x[["conf.attained"]])) {
    paste("attained", format_percent(x$conf.attained))
  }
  graphics::mtext(
    paste0(attained, parenthesis(x$conf.method)),
    line = 0.3, cex = 0.9 * graphics::par("cex")
  )
}
