# Reading the data of the classical tests: one response in groups, or pairs.

#' One response in groups and strata
#'
#' @param x A vector, a list of samples, or the result of `formula_grouped()`.
#' @param g,strata Vectors of labels, or `NULL`.
#' @param exprs List of expressions: how the caller wrote those three.
#' @param is_sample Logical: whether `g` is a second sample, and not labels.
#' @param doubt Whole number: as for `warn_if_sample()`.
#' @return A list: the values `y`, the factor `groups`, the integer `strata`,
#'   `n.dropped`, `data.name`, `first.is.empty`; `is.text`, which tells that
#'   the groups' order is only alphabetical, and `is.factor`, that it may be;
#'   and the `view` (see input-view.R).
#' @noRd
as_grouped <- function(x, g, strata, exprs, is_sample = FALSE, doubt = 1L) {
  given <- if (!missing(x) && is_sample) {
    two_sample_objects(x, g, strata, exprs)
  } else {
    unclass(given_objects(wide_samples(x, g, exprs), g, strata, exprs))
  }
  grouped <- complete_grouped(given)
  grouped$is.factor <- is.factor(given$g) && !is.ordered(given$g) &&
    (!is.null(g) || inherits(x, "permexact_objects"))
  if (!is.null(given$strata)) {
    check_mixed(grouped$groups, grouped$strata)
  }
  if (!is_sample && !is.null(g)) {
    warn_if_sample(grouped$all.y, g, given$names, doubt)
  }
  grouped$all.y <- NULL
  grouped
}

#' The complete rows of a response in groups and strata, as plain vectors
#'
#' @param given List from `given_objects()`.
#' @return Most fields of `as_grouped()`, and the whole response as `all.y`.
#' @noRd
complete_grouped <- function(given) {
  # Only a message needs these.
  quoted <- function(place) paste0("`", given$names[[place]], "`")
  y <- given$x
  if (is.data.frame(y) && length(y) == 1L) {
    y <- .subset2(y, 1L)
  }
  held <- or_default(given[["first.sample"]], y)
  y <- as_response(y, paste("The response", quoted(1L)))
  groups <- object_labels(given$g, length(y), "The grouping", quoted(2L))
  strata <- if (is.null(given$strata)) {
    rep(1L, length(y))
  } else {
    object_labels(given$strata, length(y), "The strata", quoted(3L))
  }
  kept <- if (any(anyNA(y), anyNA(unclass(groups)), anyNA(unclass(strata)))) {
    !is.na(y) & !is.na(groups) & !is.na(strata)
  }
  complete <- function(column) if (is.null(kept)) column else column[kept]
  groups <- complete(groups)
  dropped <- as.integer(given$dropped + length(y) - length(groups))
  labels <- attr(groups, "levels")
  sizes <- tabulate(groups, length(labels))
  check_sizes(
    `names<-`(sizes, labels), dropped, paste("The grouping", quoted(2L))
  )
  if (any(sizes == 0L)) {
    groups <- without_unused(groups)
  }
  values <- complete(y)
  strata <- complete(strata)
  list(
    y = values, strata = renumbered(strata), groups = groups,
    view = groups_view(
      values, groups, if (!is.null(given$strata)) strata, given$names, held
    ),
    n.dropped = dropped, data.name = objects_name(given),
    first.is.empty = sizes[[1L]] == 0L, is.text = is.character(given$g),
    all.y = y
  )
}

#' Two separate samples as one response with group labels
#'
#' @param x,y The samples.
#' @inheritParams as_grouped
#' @return A list like that of `given_objects()`, with the `data.name`.
#' @noRd
two_sample_objects <- function(x, y, strata, exprs) {
  labels <- c(data_label(exprs[[1L]], "x"), data_label(exprs[[2L]], "y"))
  if (labels[[1L]] == labels[[2L]]) {
    labels <- make.unique(labels)
  }
  is_bare <- is.numeric(x) && is.numeric(y) && length(x) + length(y) > 0L &&
    is.null(c(attributes(x), attributes(y), strata))
  given <- if (is_bare && are_plain_labels(labels)) {
    list(
      x = c(
        as_response(x, paste0("The response `", labels[[1L]], "`")),
        as_response(y, paste0("The response `", labels[[2L]], "`"))
      ),
      g = as_factor(rep.int(1:2, c(length(x), length(y))), labels),
      names = c(labels[[1L]], "sample"), dropped = 0L
    )
  } else {
    given_objects(`names<-`(list(x, y), labels), NULL, strata, exprs)
  }
  given$data.name <- sprintf("%s and %s", labels[[1L]], labels[[2L]])
  given
}

#' A data frame without labels as a list of samples
#'
#' @inheritParams as_grouped
#' @noRd
wide_samples <- function(x, g, exprs) {
  if (missing(x)) {
    abort("`x` is missing. Give a formula, a list of samples, or two vectors.")
  }
  if (!is.data.frame(x) || !is.null(g)) {
    return(x)
  }
  check_wide(x, data_label(exprs[[1L]], "x"))
  as.list(x)
}

#' One response in groups, for a test whose second argument may be a sample
#'
#' @param two Logical: whether the test takes just two samples.
#' @inheritParams as_grouped
#' @noRd
as_grouped_or_two <- function(x, g, strata, exprs, two) {
  is_sample <- !missing(x) &&
    !any(is.null(g), !is.atomic(x), !is.atomic(g), is_text(g))
  if (is_sample && length(g) == length(x)) {
    most <- if (two) 2L else max(2, length(x) / 2)
    is_sample <- distinct_count(g) > most
  }
  as_grouped(x, g, strata, exprs, is_sample, doubt = 2L)
}

#' Samples, or the blocks in the rows of a matrix
#'
#' @param is_blocked Logical: whether the test needs blocks, so that a data
#'   frame's rows must be those.
#' @inheritParams as_grouped
#' @noRd
grouped_or_blocked <- function(x, g, strata, exprs, is_blocked = FALSE,
                               doubt = 1L) {
  is_wide <- !missing(x) && is.null(g) && is.null(strata) &&
    length(dim(x)) == 2L
  if (is_wide && (is.matrix(x) || is_blocked)) {
    return(as_blocked(x, exprs[[1L]], TRUE))
  }
  grouped <- as_grouped(x, g, strata, exprs, doubt = doubt)
  if (is_wide) {
    name <- data_label(exprs[[1L]], "x")
    warn(
      "The columns of `", name, "` are taken as independent samples. Pass ",
      "`as.list(", name, ")` to confirm that, or `as.matrix(", name, ")` if ",
      "each row is a block, as in `block.test()`."
    )
  }
  grouped
}

#' A response in groups from `response ~ group | stratum`
#'
#' @inheritParams formula_frame
#' @noRd
formula_grouped <- function(formula, call, env, shown = NULL) {
  parts <- formula_columns(formula, call, env, shown)
  if (any(lengths(parts[c("response", "main")]) != 1L)) {
    abort(
      "`formula` must have the form `response ~ group` or `response ~ group | ",
      "stratum`. ",
      if (length(parts$main) == 0L && length(parts$response) == 1L) {
        "For one sample or for pairs, use `paired.test()`."
      } else {
        "Combine several factors with `interaction()`."
      }
    )
  }
  objects <- list(
    x = parts$response[[1L]], g = parts$main[[1L]],
    strata = if (length(parts$strata) > 0L) parts$strata[[1L]],
    names = c(names(parts$response), names(parts$main), names(parts$strata)),
    dropped = parts$dropped
  )
  `oldClass<-`(objects, "permexact_objects")
}

#' Refuse a design that a statistic does not take
#'
#' @param grouped List from `as_grouped()`.
#' @param name String: what messages call the statistic.
#' @param two,pooled Logicals: whether it needs two groups, and no strata.
#' @noRd
check_design <- function(grouped, name, two = FALSE, pooled = FALSE) {
  labels <- attr(grouped$groups, "levels")
  if (two && length(labels) != 2L) {
    abort(
      name, " takes two groups, but there are ", length(labels), ": ",
      listing(labels), ". Choose two with `subset`, or use `ksample.test()`."
    )
  }
  if (pooled && max(grouped$strata) > 1L) {
    abort(name, " has no version for strata or blocks.")
  }
}

#' Two or more numeric variables of the same rows
#'
#' @param columns Named list of vectors.
#' @param strata Vector of labels, or `NULL`.
#' @param dropped Whole number: the rows already dropped.
#' @param least Whole number: the complete rows that are needed.
#' @return A list of the complete `columns`, the integer `strata`, `n.dropped`
#'   and `data.name`.
#' @noRd
as_variables <- function(columns, strata = NULL, dropped = 0L, least = 1L) {
  names <- names(columns)
  warn_if_reordered(c(columns, list(strata = strata)))
  is_dated <- all(vapply(columns, inherits, NA, "Date"))
  columns <- Map(as_response, columns, paste0("The variable `", names, "`"))
  count <- length(columns[[1L]])
  if (any(lengths(columns) != count)) {
    abort(
      listing(names, "`"), " must hold one value for each pair, but have the ",
      "lengths ", toString(lengths(columns)), "."
    )
  }
  strata <- if (is.null(strata)) {
    rep(1L, count)
  } else {
    object_labels(strata, count, "The", "strata")
  }
  kept <- complete_rows(columns, count) & !is.na(strata)
  if (sum(kept) < least) {
    abort(
      "This test needs ", counted(least, "complete pair"),
      " at the least, but ", "there ", if (sum(kept) == 1L) "is " else "are ",
      sum(kept), "."
    )
  }
  columns <- unname(lapply(columns, `[`, kept))
  structure(
    list(
      columns = columns,
      view = list(
        kind = "columns", columns = columns, names = names,
        scale = if (is_dated) .Date(numeric())
      ),
      strata = renumbered(strata[kept]),
      n.dropped = as.integer(dropped + sum(!kept)),
      data.name = paste(names, collapse = " and ")
    ),
    class = "permexact_variables"
  )
}

#' Matched values, from two vectors, one, or the columns of a matrix
#'
#' @param x,y The arguments of `paired.test()`; `x` may come from
#'   `formula_pairs()`.
#' @param exprs List of expressions: how the caller wrote them.
#' @inheritParams as_variables
#' @noRd
as_pairs <- function(x, y, exprs, least = 1L) {
  if (missing(x) || inherits(x, "formula")) {
    abort("`x` must hold values. Pass a formula unnamed, or as `formula`.")
  }
  if (inherits(x, "permexact_variables")) {
    return(x)
  }
  names <- unlist(Map(data_label, exprs, c("x", "y")))
  columns <- if (is.null(y)) {
    flat_columns(x, names[[1L]])
  } else {
    stats::setNames(list(x, y), names)
  }
  if (is.null(y) && length(columns) == 2L) {
    warn_if_identifier(
      x, names[[1L]], "one member of the pairs", "unname(as.matrix(%s))"
    )
  }
  paired_columns(columns, least)
}

#' Matched values from the two members of each pair, or from their differences
#'
#' @inheritParams as_variables
#' @noRd
paired_columns <- function(columns, least = 1L) {
  if (!length(columns) %in% 1:2) {
    abort(
      "`x` must be a vector, or have two columns. For more, use `block.test()`."
    )
  }
  columns <- in_common_units(columns)
  pairs <- as_variables(columns, least = least)
  check_common_scale(columns, pairs$columns, "The two members of the pairs")
  pairs
}

#' Pairs from `response ~ member | pair`, `Pair(x, y) ~ 1` or `difference ~ 1`
#'
#' @inheritParams formula_frame
#' @noRd
formula_pairs <- function(formula, call, env) {
  parts <- formula_responses(formula, call, env)
  if (length(parts$main) == 0L && length(parts$strata) == 0L) {
    columns <- lapply(flat_columns(parts$x, parts$name), `[`, parts$rows)
    pairs <- paired_columns(columns)
    pairs$n.dropped <- pairs$n.dropped + parts$dropped
    return(pairs)
  }
  if (length(parts$main) != 1L || length(parts$strata) == 0L) {
    abort(
      "`formula` must say which rows are a pair. Write ",
      as_call_of("paired.test", with_pairs), ", where `subject` is the column ",
      "that does so; or for pairs in two columns, `Pair(x, y) ~ 1`. For ",
      "independent samples, write ", as_call_of("twosample.test"), "."
    )
  }
  layout <- as_layout(
    check_layout(parts_objects(parts)), NULL, NULL, least = 1L
  )
  if (nlevels(layout$groups) != 2L || length(layout$columns) != 1L) {
    abort(
      "`formula` must give one response under two treatments. For more ",
      "treatments, use `block.test()`."
    )
  }
  order <- order(layout$strata)
  pairs <- as_variables(
    split(layout$columns[[1L]][order], layout$groups[order])
  )
  pairs[c("n.dropped", "data.name")] <- layout[c("n.dropped", "data.name")]
  pairs$view$about <- layout$view$names
  pairs
}
