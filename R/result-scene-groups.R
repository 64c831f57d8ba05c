# The scene of groups side by side, with brackets, letters or p-values above.

# More brackets than this take up the plot.
most_brackets <- 4L

p_values_note <- "adjusted p-values above"
letters_note <- "groups that share a letter do not differ significantly at 5%"

#' The scene of one response in groups: points on boxes, or lines within blocks
#'
#' @param view List from `groups_view()`.
#' @param result A `permexact_test` from `with_pair_columns()`.
#' @noRd
groups_scene <- function(view, result) {
  if (inherits(result, "trend_test")) {
    labels <- names(sort(result$doses))
    view$groups <- as_factor(
      match(levels(view$groups), labels)[view$groups], labels
    )
  }
  labels <- levels(view$groups)
  if (length(labels) == length(view$y) && length(labels) > 2L) {
    return(single_values_scene(view))
  }
  finite <- finite_rows(view$y)
  scene <- with_points(view, finite, list(
    xlim = c(0.5, length(labels) + 0.5), ylim = range(view$y[finite]),
    xticks = stats::setNames(seq_along(labels), labels),
    yticks = response_ticks(view$y[finite], view[["scale"]]),
    ylab = view$names[[1L]], xlab = view$names[[2L]],
    layers = box_layers(split(view$y, view$groups))
  ))
  # Separate samples have no one name for their response or their groups.
  if (identical(scene$xlab, "sample")) {
    scene[c("xlab", "ylab")] <- list("", "value")
  }
  if (isTRUE(view[["is.unweighted"]])) {
    scene$notes <- c(scene$notes, "drawn without the weights")
  }
  with_verdicts(scene, result)
}

#' The scene of groups that hold one value each, which is that of a series
#'
#' @inheritParams groups_scene
#' @noRd
single_values_scene <- function(view) {
  labels <- levels(view$groups)
  places <- if (are_numbers(labels)) as.double(labels) else seq_along(labels)
  scene <- series_scene(view$y, view$names[2:1], places[view$groups])
  if (!are_numbers(labels) && length(labels) <= 40L) {
    scene$xticks <- stats::setNames(places, labels)
  }
  scene
}

#' The labelled places of an axis of grades or dates; `NULL` for numbers
#'
#' @param y Double vector.
#' @inheritParams format_response
#' @noRd
response_ticks <- function(y, scale) {
  if (!is.null(scale)) {
    places <- if (is.ordered(scale)) min(y):max(y) else pretty(y)
    places <- places[places >= min(y) & places <= max(y)]
    stats::setNames(places, format_response(places, scale, 7L))
  }
}

#' The layers of boxes and whiskers, which infinite values take to the edge
#'
#' @param samples List of double vectors, one for each place on the axis.
#' @noRd
box_layers <- function(samples) {
  x <- which(lengths(samples) > 0L)
  five <- vapply(samples[x], FUN.VALUE = numeric(5L), function(y) {
    five <- stats::fivenum(y)
    if (!all(is.finite(five[2:4]))) {
      # Midway between the two infinities there is no value.
      return(replace(five, is.nan(five), NA))
    }
    grDevices::boxplot.stats(y, do.conf = FALSE, do.out = FALSE)$stats
  })
  list(
    layer(
      "segments", x = x, y = five[1L, ], xend = x, yend = five[5L, ],
      colour = colours$faint
    ),
    layer(
      "rectangles", x = x - 0.3, y = five[2L, ], xend = x + 0.3,
      yend = five[4L, ], fill = colours$box, colour = colours$faint
    ),
    layer(
      "segments", x = x - 0.3, y = five[3L, ], xend = x + 0.3,
      yend = five[3L, ], size = 2.5
    )
  )
}

#' A scene of groups with their points, coloured by strata or joined in blocks
#'
#' @inheritParams groups_scene
#' @param rows Integer vector: those with finite values.
#' @param scene List.
#' @noRd
with_points <- function(view, rows, scene) {
  strata <- view$strata
  groups <- as.integer(view$groups)
  is_blocked <- !is.null(strata) &&
    !anyDuplicated(crossed(renumbered(strata), groups))
  rows <- if (is_blocked) {
    blocks <- thinned(unique(strata[rows]), 200L)
    rows[strata[rows] %in% blocks]
  } else {
    thinned(rows[order(groups[rows], view$y[rows])])
  }
  points <- list(
    x = groups[rows] + if (is_blocked) {
      0
    } else {
      offsets(view$y[rows], groups[rows])
    },
    y = view$y[rows], colour = grDevices::adjustcolor(colours$point, 0.7),
    size = if (length(rows) > 300L) 0.6 else 1.1
  )
  if (is_blocked) {
    faint <- replace(
      points, "colour", grDevices::adjustcolor(colours$point, 0.35)
    )
    scene$layers <- c(scene$layers, list(joining_lines(faint, strata[rows])))
  } else if (is.factor(strata) && nlevels(strata) <= 8L) {
    strata <- without_unused(strata)
    scene$legend <- group_colours(strata)
    scene$legend.title <- c(view$names, "stratum")[[3L]]
    points$colour <- unname(scene$legend)[strata[rows]]
  }
  scene$layers <- c(scene$layers, list(do.call(layer, c("points", points))))
  scene$notes <- c(
    drawn_note(length(rows), length(view$y)),
    if (!is.null(strata) && !is_blocked) "the boxes pool the strata"
  )
  scene
}

#' Sideways moves that set close points apart, without random numbers
#'
#' @param y Numeric vector, increasing within groups.
#' @param groups Increasing integer vector.
#' @noRd
offsets <- function(y, groups) {
  bands <- floor(40 * (y - min(y)) / max(diff(range(y)), .Machine$double.xmin))
  counts <- rle(groups * 41 + bands)$lengths
  sizes <- rep(counts, counts)
  # Neighbours in value go to opposite sides, so that no slope appears.
  places <- sequence(counts)
  places <- (places %/% 2L) * (-1)^places - 0.5 * (sizes %% 2L == 0L)
  places * min(0.09, 0.56 / max(counts))
}

#' A scene of groups with what the test says of their pairs
#'
#' @inheritParams with_points
#' @inheritParams groups_scene
#' @noRd
with_verdicts <- function(scene, result) {
  table <- result[["comparisons"]]
  if (is.null(table) && length(scene$xticks) == 2L) {
    return(
      with_brackets(scene, 1L, 2L, p_labels(result$p.value, result[["p.se"]]))
    )
  }
  if (is.null(table) || inherits(result, "heterogeneity_test")) {
    return(scene)
  }
  texts <- p_labels(table$p.adj, table[["p.adj.se"]])
  if (inherits(result, "dose_response_test")) {
    return(with_dose_marks(scene, result, texts))
  }
  with_pair_marks(scene, result, texts)
}

#' A scene of groups with brackets, letters or p-values for their comparisons
#'
#' @param texts Character: the comparisons' p-values.
#' @inheritParams with_verdicts
#' @noRd
with_pair_marks <- function(scene, result, texts) {
  labels <- names(scene$xticks)
  places <- lapply(result$comparisons[c("group1", "group2")], match, labels)
  note <- p_values_note
  if (length(texts) <= most_brackets) {
    scene <- with_brackets(scene, places$group1, places$group2, texts)
  } else if (!is.null(result[["control"]])) {
    scene <- with_marks(
      scene, c(places$group1[[1L]], places$group2),
      c("control", sub("^p =? ?", "", texts))
    )
  } else if (is.null(letters_fault(result))) {
    sets <- group.letters(result)
    scene <- with_marks(scene, match(sets$group, labels), sets$letters)
    note <- letters_note
  } else {
    note <- NULL
  }
  scene$notes <- c(scene$notes, note)
  scene
}

#' P-values as short labels
#'
#' @inheritParams format_p
#' @noRd
p_labels <- function(p, se) {
  texts <- format_p(p, 5L, se = se)
  paste0("p ", ifelse(startsWith(texts, "<"), "", "= "), texts)
}

#' The height of a line of text above a scene, in its own units
#'
#' @inheritParams with_points
#' @noRd
line_height <- function(scene) {
  0.09 * if (diff(scene$ylim) > 0) diff(scene$ylim) else 1
}

#' A scene with brackets between pairs of places, the shortest lowest
#'
#' @inheritParams with_points
#' @param from,to Integer vectors.
#' @param texts Character vector.
#' @noRd
with_brackets <- function(scene, from, to, texts) {
  step <- line_height(scene)
  rows <- rank(abs(to - from), ties.method = "first")
  y <- scene$ylim[[2L]] + step * (rows - 0.2)
  scene$ylim[[2L]] <- max(y) + 0.6 * step
  scene$layers <- c(scene$layers, list(
    layer(
      "segments", x = c(from, from, to), xend = c(to, from, to), y = y,
      yend = c(y, y - step / 4, y - step / 4)
    ),
    layer("text", x = (from + to) / 2, y = y, label = texts, vjust = -0.4)
  ))
  scene
}

#' A scene with a line of text above some places
#'
#' @inheritParams with_brackets
#' @param places Integer vector.
#' @param colour String.
#' @noRd
with_marks <- function(scene, places, texts, colour = colours$ink) {
  y <- scene$ylim[[2L]] + 0.7 * line_height(scene)
  # About this many characters fit across a plot.
  room <- 62 / diff(scene$xlim)
  scene$ylim[[2L]] <- y
  scene$layers <- c(scene$layers, list(layer(
    "text", x = places, y = y, label = texts, colour = colour,
    size = min(1.1, room / max(nchar(texts), 1L))
  )))
  scene
}

#' A scene of doses with their adjusted p-values, the NOEC and the LOEC
#'
#' @inheritParams with_brackets
#' @inheritParams groups_scene
#' @noRd
with_dose_marks <- function(scene, result, texts) {
  scene <- with_marks(scene, seq_along(texts) + 1L, texts)
  places <- match(c(result$noec, result$loec), names(scene$xticks))
  scene$notes <- c(scene$notes, p_values_note)
  with_marks(
    scene, places[!is.na(places)], c("NOEC", "LOEC")[!is.na(places)],
    colours$mark
  )
}

#' The scene of the share of events at each dose
#'
#' @inheritParams groups_scene
#' @noRd
events_scene <- function(view, result) {
  x <- seq_along(view$sizes)
  shares <- unname(view$events / view$sizes)
  top <- max(shares, 0.1)
  scene <- list(
    xlim = c(0.5, max(x) + 0.5), ylim = c(0, 1.06 * top),
    xticks = stats::setNames(x, names(view$sizes)), xlab = view$names[[2L]],
    ylab = paste("Share with an event:", view$names[[1L]]),
    yticks = stats::setNames(
      nm = Filter(function(y) y <= top, pretty(c(0, top)))
    ),
    layers = list(
      layer(
        "rectangles", x = x - 0.3, y = 0, xend = x + 0.3, yend = shares,
        fill = colours$box, colour = colours$faint
      ),
      layer(
        "text", x = x, y = shares, vjust = -0.5,
        label = paste(format_count(view$events), "of", format_count(view$sizes))
      )
    )
  )
  with_verdicts(scene, result)
}
