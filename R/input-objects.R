# Reading the objects of the distance tests, with their groups and strata.

#' Objects with their responses or distances, in groups and strata
#'
#' @param x Responses, distances, a list of samples, or the result of
#'   `formula_objects()`.
#' @param g,strata Vectors of labels, or `NULL`.
#' @param exprs List of expressions: how the caller wrote those three.
#' @param nominal,unclassified The arguments of `mrpp.test()`.
#' @return A list: the `columns` of responses or else the `distances`; the
#'   factor `groups`, which is `NA` for unclassified objects; the integer
#'   `strata`; `n.dropped` and `data.name`.
#' @noRd
as_objects <- function(x, g, strata, exprs, nominal, unclassified) {
  if (!is.null(unclassified) && !is.atomic(unclassified)) {
    abort("`unclassified` must hold labels, not ", describe(unclassified), ".")
  }
  given <- given_objects(x, g, strata, exprs)
  quoted <- paste0("`", given$names, "`")
  x <- given$x
  if (is_distance_matrix(x, quoted[[1L]])) {
    x <- stats::as.dist(x)
  }
  is_dist <- inherits(x, "dist")
  columns <- if (!is_dist) response_columns(x, given$names[[1L]], nominal)
  count <- if (is_dist) dist_size(x, quoted[[1L]]) else length(columns[[1L]])
  rows <- if (is.null(given$rows)) seq_len(count) else given$rows
  groups <- object_labels(given$g, length(rows), "The grouping", quoted[[2L]])
  strata <- if (is.null(given$strata)) {
    rep(1L, length(rows))
  } else {
    object_labels(given$strata, length(rows), "The strata", quoted[[3L]])
  }
  keep_unlabelled <- anyNA(unclassified)
  kept <- complete_rows(columns, count)[rows] & !is.na(strata) &
    (keep_unlabelled | !is.na(groups))
  kept <- which(kept)
  objects <- list(
    columns = lapply(columns, keep_rows, rows[kept]),
    distances = if (is_dist) dist_rows(x, rows[kept], quoted[[1L]]),
    groups = classify_objects(groups, kept, unclassified, quoted[[2L]]),
    strata = renumbered(strata[kept]),
    n.dropped = as.integer(given$dropped + length(rows) - length(kept)),
    data.name = objects_name(given),
    view = list(kind = "objects", names = given$names)
  )
  if (!is.null(g)) {
    warn_if_identifier_response(x, given$names[[1L]])
    warn_if_sample(x, g, given$names, as.integer(is.null(unclassified)))
  }
  check_objects(objects)
}

#' The `data.name` of a response by groups, within any strata
#'
#' @param given List from `given_objects()`.
#' @noRd
objects_name <- function(given) {
  name <- or_default(
    given[["data.name"]], paste(given$names[1:2], collapse = " by ")
  )
  if (is.null(given$strata)) name else paste(name, "within", given$names[[3L]])
}

#' The parts of the data in any of their forms, not yet cleaned
#'
#' @inheritParams as_objects
#' @noRd
given_objects <- function(x, g, strata, exprs) {
  if (missing(x) || inherits(x, "formula")) {
    abort(
      "`x` must hold responses or distances. Pass a formula unnamed, or as ",
      "`formula`."
    )
  }
  if (inherits(x, "permexact_objects")) {
    if (!is.null(g) || !is.null(strata)) {
      abort(
        "With a formula, the groups and any strata go in it, as in ",
        "`response ~ group | stratum`. Give other arguments by name."
      )
    }
    return(x)
  }
  names <- c(
    data_label(exprs[[1L]], "x"), data_label(exprs[[2L]], "g"),
    data_label(exprs[[3L]], "strata")
  )
  if (is.null(g)) {
    if (!is.list(x) || is.data.frame(x)) {
      abort(
        "`g` is missing. Give a group label for each row, a list of samples, ",
        "or a formula such as `y ~ g`."
      )
    }
    labels <- sample_labels(x, paste0("`", names[[1L]], "`"))
    g <- as_factor(rep.int(seq_along(x), vapply(x, NROW, 0L)), labels)
    warn_if_identifier_response(x[1L][[1L]], paste0(names[[1L]], "[[i]]"))
    return(list(
      x = stacked(x, names[[1L]]), g = g, strata = strata, dropped = 0L,
      names = replace(names, 2L, "sample"), first.sample = x[1L][[1L]]
    ))
  }
  warn_if_reordered(stats::setNames(list(x, g, strata), names))
  list(x = x, g = g, strata = strata, names = names, dropped = 0L)
}

#' Objects from `responses ~ group | stratum`
#'
#' @inheritParams formula_frame
#' @noRd
formula_objects <- function(formula, call, env) {
  parts_objects(formula_responses(formula, call, env))
}

#' Gather the response, groups and strata from the parts of a formula
#'
#' @param parts List from `formula_responses()`.
#' @noRd
parts_objects <- function(parts) {
  if (length(parts$main) != 1L) {
    abort(
      "`formula` must have the form `responses ~ group` or `responses ~ group ",
      "| stratum`. Combine several factors with `interaction()`, or test each ",
      "with `mrpp.anova()`."
    )
  }
  structure(
    list(
      x = parts$x, rows = parts$rows, g = parts$main[[1L]],
      strata = if (length(parts$strata) > 0L) parts$strata[[1L]],
      names = c(parts$name, names(parts$main), names(parts$strata)),
      dropped = parts$dropped
    ),
    class = "permexact_objects"
  )
}

#' Convert labels to a factor, and check that each object has one
#'
#' @param labels A vector of labels.
#' @param count Whole number: how many there must be.
#' @param role,name Strings: what messages call them.
#' @noRd
object_labels <- function(labels, count, role, name) {
  labels <- as_groups(labels, paste(role, name))
  if (length(labels) != count) {
    abort(
      role, " ", name, " has ", counted(length(labels), "label"), " for ",
      counted(count, "object"), ". Give one label for each row."
    )
  }
  labels
}

#' The groups of the objects that are kept, with `NA` for the unclassified
#'
#' @param groups Factor.
#' @param kept Integer: the objects that are kept.
#' @param unclassified Vector of labels, or `NULL`.
#' @param name String: what messages call the groups, already quoted.
#' @noRd
classify_objects <- function(groups, kept, unclassified, name) {
  labels <- levels(groups)
  named <- vapply(which(!is.na(unclassified)), function(place) {
    match_label(unclassified[place], labels, "unclassified")
  }, 0L)
  codes <- as.integer(groups)[kept]
  sizes <- replace(tabulate(codes, length(labels)), named, NA)
  scored <- which(sizes > 1L)
  if (length(scored) == 0L) {
    abort(
      "The grouping ", name, " has no group with two or more objects, so ",
      "there is no distance within a group. Check the labels and any `subset`."
    )
  }
  if (any(sizes %in% 0L)) {
    emptied <- listing(labels[sizes %in% 0L])
    warn("Groups with no usable value are left out: ", emptied, ".")
  }
  if (any(sizes %in% 1L)) {
    warn(
      "Groups of one object have no distance within them, and count as ",
      "unclassified: ", listing(labels[sizes %in% 1L]), "."
    )
  }
  structure(match(codes, scored), levels = labels[scored], class = "factor")
}

#' Refuse objects that no shuffle can change, and warn of a likely slip
#'
#' @param objects List from `as_objects()`.
#' @noRd
check_objects <- function(objects) {
  codes <- as.integer(objects$groups)
  codes[is.na(codes)] <- 0L
  if (all(codes == codes[[1L]])) {
    abort(
      "All objects with data are in the group ",
      listing(levels(objects$groups)), ". At least two groups are needed: ",
      "check the labels and any `subset`."
    )
  }
  check_mixed(codes, objects$strata)
  repeats <- vapply(objects$columns, function(column) {
    is.factor(column) && is_constant_within(codes, column) &&
      is_constant_within(column, codes)
  }, NA)
  if (length(repeats) > 1L && any(repeats)) {
    warn(
      "The response ", listing(names(which(repeats)), "`"), " repeats the ",
      "groups. If it holds their labels, leave it out of the responses."
    )
  }
  objects
}

#' Refuse strata in which no labels can move
#'
#' @param groups,strata Vectors of one length, without missing values.
#' @noRd
check_mixed <- function(groups, strata) {
  if (is_constant_within(groups, strata)) {
    abort(
      "Each stratum holds only one group, so no labels can be shuffled. For ",
      "groups of whole strata, use `mrpp.anova(response ~ group | stratum)`."
    )
  }
}

#' Whether each cell holds a single value
#'
#' @param values,cells Vectors of one length, without missing values.
#' @noRd
is_constant_within <- function(values, cells) {
  values <- unclass(values)
  cells <- as.vector(unclass(cells))
  if (length(cells) > 0L && all(cells == cells[[1L]])) {
    return(all(values == values[[1L]]))
  }
  all(values == values[match(cells, cells)])
}
