# Drawing with base graphics.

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

#' Draw a scene
#'
#' @param .scene List: see result-scene.R.
#' @param ... Graphical parameters.
#' @noRd
draw_scene <- function(.scene, ...) {
  given <- list(...)
  margins <- label_margins(
    names(.scene$yticks),
    wrapped_to(
      c(names(c(.scene[["side"]], .scene[["legend"]])), .scene[["side.title"]]),
      0.16 * graphics::par("fin")[[1L]]
    )
  )
  if (!is.null(.scene[["legend"]])) {
    margins[[4L]] <- margins[[4L]] + 0.3
  }
  width <- graphics::par("fin")[[1L]] - margins[[2L]] - margins[[4L]]
  across <- across_labels(.scene$xticks, width / diff(.scene$xlim) / 1.08)
  left <- margins[[2L]] - graphics::par("mai")[[2L]]
  margins[[1L]] <- margins[[1L]] + across$extra
  if (any(margins != graphics::par("mai"))) {
    old <- graphics::par(mai = margins)
    on.exit(graphics::par(old))
  }
  defaults <- list(
    xlim = .scene$xlim, ylim = .scene$ylim, log = or_default(.scene$log, ""),
    xaxt = if (is.null(.scene$xticks)) "s" else "n",
    yaxt = if (is.null(.scene$yticks)) "s" else "n", xlab = "", ylab = ""
  )
  start_plot(defaults, ...)
  lapply(.scene$layers, draw_layer)
  if (!isFALSE(given[["axes"]])) {
    draw_axes(.scene, across)
  }
  if (!isFALSE(given[["ann"]])) {
    draw_titles(.scene, names(given), across$extra, left)
  }
}

#' Text with line breaks wherever it would be wider than some inches
#'
#' @param text Character vector.
#' @param inches Number.
#' @param ... Arguments of `strwidth()`.
#' @noRd
wrapped_to <- function(text, inches, ...) {
  vapply(as.character(text), USE.NAMES = FALSE, FUN.VALUE = "", function(one) {
    share <- inches / graphics::strwidth(one, "inches", ...)
    if (!isTRUE(share < 1)) {
      return(one)
    }
    paste(strwrap(one, 0.95 * share * nchar(one, "width")), collapse = "\n")
  })
}

#' The size, at most 1, at which some text is no wider than some inches
#'
#' @inheritParams wrapped_to
#' @noRd
fitting_size <- function(text, inches, ...) {
  min(1, inches / max(graphics::strwidth(text, "inches", ...), 1e-3))
}

#' Labels broken into lines, at the largest size at which each fits a box
#'
#' @param labels Character vector.
#' @param width,height Numbers: the inches of the box.
#' @return A list of the `text` and its `size`.
#' @noRd
fitted_text <- function(labels, width, height) {
  for (size in 0.9^(0:14)) {
    text <- wrapped_to(labels, width / size)
    lines <- max(lengths(strsplit(text, "\n", fixed = TRUE)), 1L)
    if (fitting_size(text, 1.05 * width) >= size &&
      0.85 * size * lines * graphics::par("csi") <= height) {
      break
    }
  }
  list(text = text, size = size)
}

#' How to write the labels of the horizontal axis so that all of them show
#'
#' @param ticks Named numeric vector or `NULL`.
#' @param unit Number: the inches of one unit on that axis.
#' @return A list of the `text`, its `size`, whether it `is.upright`, and the
#'   `extra` inches of margin that it takes.
#' @noRd
across_labels <- function(ticks, unit) {
  if (is.null(ticks)) {
    return(list(extra = 0))
  }
  room <- 0.95 * unit * min(diff(sort(ticks)), 1)
  line <- graphics::par("csi")
  text <- wrapped_to(names(ticks), room)
  size <- fitting_size(text, room)
  lines <- max(lengths(strsplit(text, "\n", fixed = TRUE)), 1L)
  if (size >= 0.75 && lines <= 4L) {
    return(list(
      text = text, size = size, is.upright = FALSE,
      extra = (lines - 1) * size * line
    ))
  }
  depth <- 0.3 * graphics::par("fin")[[2L]]
  text <- if (room > 2 * line) wrapped_to(names(ticks), depth) else names(ticks)
  lines <- max(lengths(strsplit(text, "\n", fixed = TRUE)), 1L)
  size <- min(fitting_size(text, depth), room / line / lines * 1.2)
  list(
    text = text, size = size, is.upright = TRUE,
    extra = max(0, size * graphics::strwidth(text, "inches") - line)
  )
}

#' Draw one layer of a scene
#'
#' @param layer Data frame from `layer()`.
#' @noRd
draw_layer <- function(layer) {
  if (nrow(layer) == 0L) {
    return(invisible())
  }
  converters <- list(x = graphics::grconvertX, y = graphics::grconvertY)
  for (name in intersect(c("x", "xend", "y", "yend"), names(layer))) {
    edges <- range(converters[[substr(name, 1L, 1L)]](0:1, "npc"))
    is_edge <- is.infinite(layer[[name]])
    layer[[name]][is_edge] <- edges[1L + (layer[[name]][is_edge] > 0)]
  }
  switch(attr(layer, "type"),
    points = graphics::points(
      layer$x, layer$y, pch = 16L, col = layer$colour, cex = 0.8 * layer$size
    ),
    segments = graphics::segments(
      layer$x, layer$y, layer$xend, layer$yend,
      col = layer$colour, lwd = layer$size, lty = 1L + layer$is.dashed
    ),
    rectangles = graphics::rect(
      layer$x, layer$y, layer$xend, layer$yend,
      col = layer$fill, border = layer$colour
    ),
    text = graphics::text(
      layer$x, layer$y, layer$label, col = layer$colour, cex = 0.8 * layer$size,
      adj = c(0.5, layer$vjust[[1L]])
    )
  )
}

#' Draw a scene's labelled axes and its legend
#'
#' @param scene List.
#' @param across List from `across_labels()`.
#' @noRd
draw_axes <- function(scene, across) {
  cex <- graphics::par("cex")
  margins <- graphics::par("mai")
  if (!is.null(scene$xticks)) {
    graphics::axis(1L, scene$xticks, FALSE)
    graphics::mtext(
      across$text, 1L, 0.8, at = scene$xticks, cex = cex * across$size,
      las = 1L + across$is.upright, padj = if (across$is.upright) 0.5 else 1
    )
  }
  beside <- function(ticks, side) {
    height <- graphics::par("pin")[[2L]] / length(ticks)
    fitted <- fitted_text(names(ticks), margins[[side]] - 0.3, height)
    graphics::mtext(
      fitted$text, side, 0.9, at = ticks, las = 1L, cex = cex * fitted$size
    )
  }
  if (!is.null(scene$yticks)) {
    graphics::axis(2L, scene$yticks, FALSE)
    beside(scene$yticks, 2L)
  }
  if (!is.null(scene[["side"]])) {
    top <- graphics::par("usr")[[4L]]
    beside(c(scene$side, stats::setNames(top, scene$side.title)), 4L)
  }
  if (!is.null(scene[["legend"]])) {
    top <- graphics::par("usr")[[4L]]
    heading <- fitted_text(scene$legend.title, margins[[4L]] - 0.15, 0.35)
    graphics::mtext(
      heading$text, 4L, 0.4, at = top, las = 1L, padj = 1,
      cex = cex * min(0.9, heading$size)
    )
    height <- graphics::par("pin")[[2L]] / (length(scene$legend) + 2)
    entries <- fitted_text(names(scene$legend), margins[[4L]] - 0.4, height)
    graphics::legend(
      graphics::grconvertX(1, "npc"), top - graphics::yinch(0.22), entries$text,
      col = scene$legend, pch = 15L, bty = "n", xpd = NA, pt.cex = 1.3,
      cex = min(0.85, entries$size)
    )
  }
}

#' Draw the titles of a scene that the user has not replaced
#'
#' @param scene List.
#' @param given Character: the names of the user's parameters.
#' @param below,left Numbers: the inches by which those margins were widened.
#' @noRd
draw_titles <- function(scene, given, below, left) {
  cex <- graphics::par("cex")
  margins <- graphics::par("mai")
  # Devices round the size of a font, which can make text a tenth wider.
  width <- 0.9 * (graphics::par("pin")[[1L]] + 2 * min(margins[c(2L, 4L)]))
  # Text takes at most two lines, and shrinks if that is too few.
  write <- function(text, side, line, size, room = width, font = 1L) {
    text <- or_default(text, "")
    whole <- size * graphics::strwidth(text, "inches", font = font)
    text <- wrapped_to(text, max(room, 0.58 * whole) / size, font = font)
    size <- min(size, fitting_size(text, room / size, font = font) * size)
    graphics::mtext(text, side, line, cex = cex * size, font = font, las = 0L)
    size * (1 + grepl("\n", text, fixed = TRUE))
  }
  lines <- write(scene$subtitle, 3L, 0.25, 0.85)
  if (!"main" %in% given) {
    write(scene$title, 3L, 0.45 + lines, if (lines > 1) 1 else 1.15, font = 2L)
  }
  line <- graphics::par("mgp")[[1L]] + c(below, left) / graphics::par("csi")
  if (!"xlab" %in% given) {
    write(scene$xlab, 1L, line[[1L]], 1)
  }
  if (!"ylab" %in% given) {
    write(scene$ylab, 2L, line[[2L]] - 0.6, 1, graphics::par("pin")[[2L]] + 0.8)
  }
}
