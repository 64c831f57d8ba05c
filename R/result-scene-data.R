# The scenes that show a result's data, other than groups side by side.

# A mosaic with more categories than this, one way, cannot be read.
most_drawn_categories <- 25L

#' The scene of a result's data
#'
#' @param result A `permexact_test`.
#' @noRd
data_scene <- function(result) {
  view <- data_view(result)
  scene <- if (inherits(result, "many_tests")) {
    responses_scene(result$comparisons)
  } else if (inherits(result, "gof_test")) {
    fit_scene(result)
  } else {
    switch(or_default(view$kind, "none"),
      groups = groups_scene(view, with_pair_columns(result)),
      survival = survival_scene(view),
      events = events_scene(view, result),
      columns = columns_scene(view, result),
      sample = sample_scene(view, result),
      table = mosaic_scene(view$counts),
      counts = counts_scene(view$input),
      objects = ordination_scene(view, result),
      biomarker = biomarker_scene(view, result),
      refuse_view(
        "This result keeps none of its data, as after `permutation.test()` or ",
        "if version 0.1.0 saved it. For a saved result, run the test again.",
        if (!inherits(result, "rank_comparisons")) {
          " `which = \"null\"` needs no data."
        }
      )
    )
  }
  with_heading(scene, result)
}

#' The scene of a view of one or more variables of the same rows
#'
#' @param view List: see input-view.R.
#' @inheritParams data_scene
#' @noRd
columns_scene <- function(view, result) {
  columns <- view$columns
  if (length(columns) == 1L) {
    return(sample_scene(list(y = columns[[1L]], names = view$names), result))
  }
  if (isTRUE(view[["is.fit"]])) {
    return(scatter_scene(columns[[2L]], columns[[1L]], rev(view$names)))
  }
  if (inherits(result, "correlation_test")) {
    return(scatter_scene(columns[[1L]], columns[[2L]], view$names))
  }
  rows <- seq_along(columns[[1L]])
  groups <- as_factor(rep(1:2, each = length(rows)), view$names)
  names <- or_default(view[["about"]], c("value", ""))
  groups_scene(
    groups_view(unlist(columns), groups, c(rows, rows), names, view[["scale"]]),
    result
  )
}

#' The scene of one sample: in order if that is tested, and else as a box
#'
#' @inheritParams columns_scene
#' @noRd
sample_scene <- function(view, result) {
  y <- view$y
  if (inherits(result, "randomness_test")) {
    scene <- series_scene(as.double(y), c("position", view$names))
    if (is.factor(y)) {
      scene$yticks <- stats::setNames(seq_len(nlevels(y)), levels(y))
    }
    scene$layers <- c(
      list(reference_line(y = as.double(result[["cut"]]))), scene$layers
    )
    return(scene)
  }
  groups <- as_factor(rep(1L, length(y)), view$names)
  scene <- groups_scene(groups_view(y, groups, NULL, c("value", "")), result)
  null <- as.double(result[["null.value"]])
  scene$layers <- c(list(reference_line(y = null)), scene$layers)
  scene$ylim <- range(scene$ylim, null)
  scene
}

#' The scene of a two-way table, which may have too many categories for a mosaic
#'
#' @param input List from `as_counts()`.
#' @noRd
counts_scene <- function(input) {
  cells <- sparse_counts(input)
  if (max(cells$dims) <= most_drawn_categories) {
    return(mosaic_scene(dense_counts(input)))
  }
  names <- c(names(input$labels), "row", "column")[1:2]
  is_number <- vapply(1:2, function(way) {
    length(input$labels[[way]]) > 0L && are_numbers(input$labels[[way]])
  }, NA)
  places <- lapply(1:2, function(way) {
    levels <- cells$levels[[way]]
    if (is_number[[way]]) as.double(input$labels[[way]])[levels] else levels
  })
  names[!is_number] <- paste(names[!is_number], "(number of the category)")
  scatter_scene(places[[1L]], places[[2L]], names)
}

#' The scene of a table as a mosaic: a bar for each row, split by its columns
#'
#' @param counts Numeric array or `NULL`. Ways past the second are strata.
#' @noRd
mosaic_scene <- function(counts) {
  if (is.null(counts) || max(dim(counts)[1:2]) > most_drawn_categories) {
    refuse_view(
      "The table has too many categories for a mosaic. Draw `which = \"null\"`."
    )
  }
  labels <- Map(
    or_default, or_default(dimnames(counts), list(NULL)),
    lapply(dim(counts), seq_len)
  )
  names <- c(names(dimnames(counts)), "", "")[1:2]
  names[!nzchar(names)] <- c("row", "column")[!nzchar(names)]
  layered <- array(counts, c(dim(counts)[1:2], prod(dim(counts)[-(1:2)])))
  is_pooled <- dim(layered)[[3L]] > 1L &&
    (length(dim(counts)) > 3L || prod(dim(layered)[-2L]) > 16L)
  if (is_pooled) {
    layered <- array(rowSums(layered, dims = 2L), c(dim(counts)[1:2], 1L))
  }
  strata <- rep(seq_len(dim(layered)[[3L]]), each = nrow(layered))
  bars <- matrix(aperm(layered, c(1L, 3L, 2L)), ncol = ncol(layered))
  ticks <- rep_len(labels[[1L]], nrow(bars))
  if (max(strata) > 1L) {
    ticks <- paste0(ticks, ", ", labels[[3L]][strata])
    names[[1L]] <- paste(names[[1L]], "within strata")
  }
  is_used <- rowSums(bars) > 0
  fills <- stats::setNames(
    grDevices::hcl.colors(ncol(bars), "Set 3"), labels[[2L]]
  )
  c(
    mosaic_layers(
      bars[is_used, , drop = FALSE], ticks[is_used], strata[is_used], fills
    ),
    list(
      xlab = names[[1L]], ylab = "Share", legend = rev(fills),
      legend.title = names[[2L]], notes = if (is_pooled) "strata pooled"
    )
  )
}

#' The bars of a mosaic, as part of a scene
#'
#' @param bars Numeric matrix with a row for each bar.
#' @param labels Character: theirs.
#' @param strata Integer vector: those of one stratum stand together.
#' @param fills Character: the colour of each column.
#' @noRd
mosaic_layers <- function(bars, labels, strata, fills) {
  totals <- rowSums(bars)
  widths <- length(totals) * totals / sum(totals)
  # A narrow bar keeps room for its label.
  slots <- pmax(widths, 0.5) + 0.06
  centres <- cumsum(slots) - slots / 2 + 0.25 * strata
  tops <- bars %*% upper.tri(diag(ncol(bars)), diag = TRUE) / totals
  heights <- bars / totals
  # About fifty digits fit across a plot.
  is_written <- heights > 0.045 &
    50 * widths / sum(slots) > nchar(format_count(c(bars))) + 0.3
  list(
    xlim = range(centres - slots / 2, centres + slots / 2), ylim = 0:1,
    xticks = stats::setNames(centres, labels),
    layers = list(
      layer(
        "rectangles", x = centres - widths / 2, xend = centres + widths / 2,
        y = c(tops - heights), yend = c(tops), fill = unname(fills)[col(bars)],
        colour = "white"
      ),
      layer(
        "text", x = centres[row(bars)][is_written],
        y = (tops - heights / 2)[is_written],
        label = format_count(bars[is_written])
      )
    )
  )
}

#' The scene of objects in their first two principal coordinates (Gower 1966)
#'
#' @inheritParams columns_scene
#' @noRd
ordination_scene <- function(view, result) {
  is_euclidean <- is.matrix(view$values) && view$p == 2
  count <- length(view$groups)
  # Other distances need the eigenvectors of a matrix of all objects.
  rows <- thinned(seq_len(count), if (is_euclidean) most_drawn_points else 600L)
  axes <- principal_coordinates(view, rows, is_euclidean)
  labels <- c(levels(view$groups), if (anyNA(view$groups)) "unclassified")
  codes <- replace(as.integer(view$groups), is.na(view$groups), length(labels))
  groups <- as_factor(codes[rows], labels)
  scene <- scatter_scene(axes$x, axes$y, axes$names, groups, view$names[[2L]])
  centres <- lapply(axes[c("x", "y")], stats::ave, groups)
  spokes <- layer(
    "segments", x = centres$x, y = centres$y, xend = axes$x, yend = axes$y,
    colour = grDevices::adjustcolor(group_colours(groups)[groups], 0.35)
  )
  scene$layers <- c(list(spokes), scene$layers)
  scene$notes <- drawn_note(length(rows), count)
  if (inherits(result, "pairwise_mrpp_test")) {
    scene <- with_lettered_legend(scene, with_pair_columns(result))
  }
  scene
}

#' A scene whose legend gives each group's letters, if the result has any
#'
#' @param scene List.
#' @inheritParams data_scene
#' @noRd
with_lettered_legend <- function(scene, result) {
  if (is.null(letters_fault(result)) && !is.null(scene[["legend"]])) {
    table <- group.letters(result)
    places <- match(table$group, names(scene$legend))
    names(scene$legend)[places] <- paste0(table$group, " (", table$letters, ")")
    scene$notes <- c(scene$notes, letters_note)
  }
  scene
}

#' The first two principal coordinates `x` and `y` of some objects, with `names`
#'
#' @inheritParams columns_scene
#' @param rows Integer vector: the objects.
#' @param is_euclidean Logical: whether the distances are so, of known values.
#' @noRd
principal_coordinates <- function(view, rows, is_euclidean) {
  values <- view$values
  if (is_euclidean) {
    parts <- svd(scale(values[rows, , drop = FALSE], scale = FALSE), nv = 0L)
    parts <- list(values = parts$d^2, vectors = parts$u)
  } else {
    distances <- if (!is.matrix(values)) {
      dist_rows(values, rows, "The distances")
    } else if (is.finite(view$p)) {
      stats::dist(values[rows, , drop = FALSE], "minkowski", p = view$p)
    } else {
      stats::dist(values[rows, , drop = FALSE], "maximum")
    }
    squares <- matrix(0, length(rows), length(rows))
    squares[lower.tri(squares)] <- unclass(distances)^2
    squares <- scale(squares + t(squares), scale = FALSE)
    parts <- eigen(-0.5 * (squares - rowMeans(squares)), symmetric = TRUE)
  }
  sizes <- c(pmax(parts$values, 0), 0)
  vectors <- cbind(parts$vectors, 0)
  shares <- round(100 * sizes[1:2] / max(sum(sizes), .Machine$double.xmin))
  list(
    x = sqrt(sizes[[1L]]) * vectors[, 1L],
    y = sqrt(sizes[[2L]]) * vectors[, 2L],
    names = paste0("Principal coordinate ", 1:2, " (", shares, "%)")
  )
}

#' The scene of each arm's share of responses along a biomarker
#'
#' @inheritParams columns_scene
#' @noRd
biomarker_scene <- function(view, result) {
  count <- min(8L, max(2L, length(view$y) %/% 30L))
  bands <- ceiling(count * rank(view$marker) / length(view$y))
  cells <- split(seq_along(bands), list(bands, view$groups), drop = TRUE)
  of_cells <- function(x) vapply(cells, function(rows) mean(x[rows]), 0)
  groups <- as_factor(
    as.integer(of_cells(as.integer(view$groups))), levels(view$groups)
  )
  scene <- scatter_scene(
    of_cells(view$marker), of_cells(view$y),
    c(
      view$names[[3L]],
      paste0("Share with ", view$names[[1L]], " = ", view$event)
    ),
    groups, view$names[[2L]]
  )
  cut <- Filter(is.finite, as.double(result[["estimate"]]))
  scene$layers <- c(
    list(reference_line(x = cut), joining_lines(scene$layers[[1L]], groups)),
    scene$layers
  )
  scene[c("xlim", "ylim")] <- list(range(scene$xlim, cut), 0:1)
  scene$notes <- paste("in", count, "bands of the biomarker")
  scene
}

#' The scene of each response's statistic against its p-value
#'
#' @param table Data frame: the comparisons of `many.tests()`.
#' @noRd
responses_scene <- function(table) {
  name <- intersect(c("z", "chisq"), names(table))[[1L]]
  table <- table[!is.na(table[[name]]), ]
  table <- table[order(table$p.value), ]
  is_rejected <- table$p.adj <= level_bound(0.05)
  scene <- scatter_scene(
    table[[name]], -log10(table$p.value),
    c(paste(name, "of each response"), "-log10 of its p-value"),
    as_factor(2L - is_rejected, c("at most 0.05", "above 0.05")), "p.adj",
    most = Inf
  )
  scene$notes <- "the result keeps no single values"
  scene
}

#' The scene of a sample's distribution function beside the one that was tested
#'
#' @inheritParams data_scene
#' @noRd
fit_scene <- function(result) {
  points <- result$points[thinned(finite_rows(result$points$x)), ]
  model <- result$inputs$data
  curves <- stats::setNames(
    c(colours$point, colours$mark), c("sample", "tested")
  )
  steps <- function(heights, colour) {
    x <- rep(points$x, each = 2L)
    y <- c(0, rep(heights, each = 2L))[seq_along(x)]
    joining_lines(list(x = x, y = y, colour = colour))
  }
  tested <- if (is.null(model[["curve"]])) {
    steps(points$probability, colours$mark)
  } else {
    joining_lines(c(model$curve, colour = colours$mark))
  }
  list(
    xlim = range(points$x), ylim = 0:1, ylab = "Share at or below",
    xlab = paste0(model$drawn.as[1L], result$data.name, model$drawn.as[2L]),
    xticks = if (!is.null(model[["cells"]])) {
      stats::setNames(points$x, model$cells)
    },
    legend = curves, legend.title = "distribution",
    layers = list(
      tested, steps(points$ecdf, colours$point),
      layer(
        "points", x = points$x, y = c(points$probability, points$ecdf),
        colour = rep(rev(unname(curves)), each = nrow(points)), size = 0.7
      )
    )
  )
}
