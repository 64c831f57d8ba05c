# Points in a scene: which to draw, their colours, and the lines that join them.

# More points than this hide each other, and are slow to draw.
most_drawn_points <- 3000L

# More colours than this cannot be told apart in a legend.
most_legend_colours <- 12L

#' Say why some data cannot be drawn
#'
#' @param ... Character: pieces of the message.
#' @noRd
refuse_view <- function(...) {
  abort(..., class = "permexact_view_error")
}

#' At most so many of some rows, evenly spread, with the first and the last
#'
#' @param rows Integer vector.
#' @param most Number.
#' @noRd
thinned <- function(rows, most = most_drawn_points) {
  if (length(rows) <= most) {
    return(rows)
  }
  rows[round(seq(1, length(rows), length.out = most))]
}

#' The note that not all points are drawn, or `NULL`
#'
#' @param drawn,count Whole numbers.
#' @noRd
drawn_note <- function(drawn, count) {
  if (drawn < count) {
    paste(format_count(drawn), "of", format_count(count), "points are drawn")
  }
}

#' The rows whose values are all finite, which must be some
#'
#' @param ... Numeric vectors.
#' @noRd
finite_rows <- function(...) {
  rows <- which(Reduce(`&`, lapply(list(...), is.finite)))
  if (length(rows) == 0L) {
    refuse_view("There is nothing to draw, because no value is finite.")
  }
  rows
}

#' A colour for each level of a factor, named
#'
#' @param groups Factor.
#' @noRd
group_colours <- function(groups) {
  stats::setNames(
    grDevices::hcl.colors(nlevels(groups), "Dark 3"), levels(groups)
  )
}

#' The scene of one variable against another
#'
#' @param x,y Numeric vectors.
#' @param names Character: theirs.
#' @param groups Factor that colours the points, or `NULL`.
#' @param title String: its name.
#' @inheritParams thinned
#' @noRd
scatter_scene <- function(x, y, names, groups = NULL, title = NULL,
                          most = most_drawn_points) {
  rows <- thinned(finite_rows(x, y), most)
  legend <- if (!is.null(groups)) group_colours(groups)
  colour <- if (is.null(groups)) {
    grDevices::adjustcolor(colours$point, 0.7)
  } else {
    unname(legend)[groups[rows]]
  }
  list(
    xlim = range(x[rows]), ylim = range(y[rows]), xlab = names[[1L]],
    ylab = names[[2L]], notes = drawn_note(length(rows), length(x)),
    legend = if (length(legend) <= most_legend_colours) legend,
    legend.title = sub("^[[:alnum:]._]+[$]", "", title),
    layers = list(layer(
      "points", x = unname(x[rows]), y = unname(y[rows]), colour = colour,
      size = if (length(rows) > 300L) 0.7 else 1.2
    ))
  )
}

#' The scene of values in their order, joined by a line
#'
#' @inheritParams scatter_scene
#' @noRd
series_scene <- function(y, names, x = seq_along(y)) {
  scene <- scatter_scene(x, y, names)
  line <- joining_lines(replace(scene$layers[[1L]], "colour", colours$faint))
  scene$layers <- c(list(line), scene$layers)
  scene
}

#' The segments that join each point to the next of its set
#'
#' @param points List with `x`, `y` and the `colour` of all or each.
#' @param sets Vector with the set of each point.
#' @noRd
joining_lines <- function(points, sets = integer(length(points$x))) {
  order <- order(sets, points$x)
  is_joined <- diff(as.integer(sets)[order]) == 0L
  from <- order[-length(order)][is_joined]
  to <- order[-1L][is_joined]
  layer(
    "segments", x = points$x[from], y = points$y[from], xend = points$x[to],
    yend = points$y[to], colour = rep_len(points$colour, length(order))[from]
  )
}
