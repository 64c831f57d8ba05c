# The scene of Kaplan-Meier curves.

#' The scene of each group's Kaplan-Meier curve, with its censored times marked
#'
#' @param view List: see input-view.R.
#' @noRd
survival_scene <- function(view) {
  if (nlevels(view$groups) > most_printed_groups) {
    refuse_view(
      "There are too many groups for curves. Draw `which = \"null\"`."
    )
  }
  xlim <- range(0, view$y[finite_rows(view$y)])
  legend <- group_colours(view$groups)
  layers <- Map(
    curve_layers, split(view$y, view$groups), split(view$event, view$groups),
    unname(legend), xlim[[1L]]
  )
  list(
    xlim = xlim, ylim = 0:1, xlab = "Time",
    ylab = "Share without an event", legend = legend,
    legend.title = view$names[[2L]],
    layers = unlist(unname(layers), recursive = FALSE),
    notes = c(
      if (!all(view$event)) "points are censored times",
      if (!is.null(view$strata)) "the curves pool the strata"
    )
  )
}

#' The steps of one curve, and the points of its censored times
#'
#' @inheritParams risk_sets
#' @param colour String.
#' @param start Number: the time at which the curve begins.
#' @noRd
curve_layers <- function(y, event, colour, start) {
  curve <- kaplan_meier(y, event)
  time <- curve$time
  before <- c(1, curve$survival)[seq_along(time)]
  marked <- thinned(which(curve$is.censored & is.finite(time)))
  list(
    layer(
      "segments", x = c(start, time[-length(time)], time), xend = c(time, time),
      y = c(before, before), yend = c(before, curve$survival), colour = colour,
      size = 1.8
    ),
    layer(
      "points", x = time[marked], y = curve$survival[marked], colour = colour
    )
  )
}
