# Drawing with ggplot2.

# lintr cannot see generics that are not imported.
# nolint start: object_name_linter.

#' @rdname permexact_test
#' @exportS3Method ggplot2::autoplot
autoplot.permexact_test <- function(object, which = NULL, ...) {
  check_dots(autoplot.permexact_test, ...)
  scene <- if (is.null(which)) {
    tryCatch(
      data_scene(object),
      permexact_view_error = function(error) {
        tryCatch(
          result_scene(object, "null"),
          permexact_error = function(second) stop(error)
        )
      }
    )
  } else {
    result_scene(object, which)
  }
  scene_ggplot(scene)
}

# nolint end

#' A scene as a ggplot
#'
#' @param scene List: see result-scene.R.
#' @noRd
scene_ggplot <- function(scene) {
  layers <- Filter(nrow, scene$layers)
  ggplot2::ggplot() +
    lapply(layers, ggplot_layer, scene[["legend"]]) +
    ggplot_axes(scene) +
    ggplot_legends(scene) +
    ggplot2::coord_cartesian(xlim = scene$xlim, ylim = scene$ylim) +
    ggplot2::labs(
      title = broken_lines(scene$title, 55L),
      subtitle = broken_lines(scene$subtitle, 70L),
      x = broken_lines(scene$xlab, 70L), y = broken_lines(scene$ylab, 45L)
    ) +
    ggplot2::theme_classic() +
    ggplot2::theme(plot.title.position = "plot")
}

#' Text with line breaks after about so many characters; `NULL` stays
#'
#' @param text Character vector or `NULL`.
#' @param width Whole number.
#' @noRd
broken_lines <- function(text, width) {
  if (!is.null(text)) {
    lines <- strwrap(text, width, simplify = FALSE)
    vapply(lines, paste, "", collapse = "\n")
  }
}

#' One layer of a scene, for ggplot2
#'
#' @param layer Data frame from `layer()`.
#' @param legend Character or `NULL`: the colours of the scene's legend.
#' @noRd
ggplot_layer <- function(layer, legend) {
  mapping <- function(...) {
    columns <- c(..., colour = "colour")
    do.call(ggplot2::aes, lapply(columns, as.name))
  }
  size <- layer$size[[1L]]
  switch(attr(layer, "type"),
    points = ggplot2::geom_point(
      mapping(x = "x", y = "y"), layer, size = 1.8 * size, shape = 16L
    ),
    segments = ggplot2::geom_segment(
      mapping(x = "x", y = "y", xend = "xend", yend = "yend"), layer,
      linewidth = 0.4 * size, linetype = 1L + layer$is.dashed[[1L]],
      show.legend = FALSE, na.rm = TRUE
    ),
    rectangles = ggplot2::geom_rect(
      mapping(
        xmin = "x", ymin = "y", xmax = "xend", ymax = "yend", fill = "fill"
      ),
      layer, linewidth = 0.4, show.legend = any(layer$fill %in% legend)
    ),
    text = ggplot2::geom_text(
      mapping(x = "x", y = "y", label = "label"), layer, size = 3.3 * size,
      vjust = layer$vjust[[1L]], lineheight = 0.9, show.legend = FALSE
    )
  )
}

#' The axes of a scene, for ggplot2
#'
#' @inheritParams scene_ggplot
#' @noRd
ggplot_axes <- function(scene) {
  places <- function(ticks, width) {
    if (!is.null(ticks)) {
      list(breaks = unname(ticks), labels = broken_lines(names(ticks), width))
    }
  }
  # The characters that a label may take across a plot of the usual width.
  room <- 65 * min(diff(sort(scene$xticks)), 1) / diff(scene$xlim)
  words <- unlist(strsplit(as.character(names(scene$xticks)), " "))
  is_slanted <- any(nchar(words, "width") > room)
  across <- c(
    places(scene$xticks, if (is_slanted) 25L else floor(room) + 1),
    if (is_slanted) list(guide = ggplot2::guide_axis(angle = 60))
  )
  side <- if (!is.null(scene[["side"]])) {
    list(sec.axis = do.call(
      ggplot2::dup_axis, c(places(scene$side, 30L), name = scene$side.title)
    ))
  }
  scale_x <- if (is.null(scene[["log"]])) {
    ggplot2::scale_x_continuous
  } else {
    ggplot2::scale_x_log10
  }
  list(
    do.call(scale_x, as.list(across)),
    do.call(
      ggplot2::scale_y_continuous, as.list(c(places(scene$yticks, 30L), side))
    )
  )
}

#' The colours of a scene and any legend of them, for ggplot2
#'
#' @inheritParams scene_ggplot
#' @noRd
ggplot_legends <- function(scene) {
  key <- if (!is.null(scene[["legend"]])) {
    list(
      name = broken_lines(scene$legend.title, 20L), guide = "legend",
      breaks = unname(scene$legend),
      labels = broken_lines(names(scene$legend), 20L)
    )
  }
  is_filled <- any(vapply(scene$layers, function(layer) {
    any(layer[["fill"]] %in% scene[["legend"]])
  }, NA))
  list(
    do.call(ggplot2::scale_colour_identity, as.list(if (!is_filled) key)),
    do.call(ggplot2::scale_fill_identity, as.list(if (is_filled) key))
  )
}
