# Reading block designs and matched pairs with any number of responses.

#' Responses in blocks, one row for each block and treatment
#'
#' @param x A matrix or data frame of blocks by treatments, an array with
#'   responses as its third way, or the result of `formula_layout()`.
#' @param x_expr Expression: how the caller wrote it.
#' @param nominal As for `response_columns()`.
#' @param least Whole number: the fewest blocks.
#' @param incomplete Logical: whether to keep incomplete blocks. `NA` keeps them
#'   only if too few are complete.
#' @return A list: the `columns` of responses, the factor of treatments
#'   `groups`, the integer blocks `strata`, `n.dropped` and `data.name`.
#' @noRd
as_layout <- function(x, x_expr, nominal, least = 2L, incomplete = FALSE) {
  is_long <- !missing(x) && inherits(x, "permexact_objects")
  if (!is_long) {
    x <- long_layout(x, data_label(x_expr, "x"))
  }
  quoted <- paste0("`", x$names, "`")
  columns <- response_columns(x$x, x$names[[1L]], nominal)
  columns <- lapply(columns, `[`, x$rows)
  count <- length(x$rows)
  groups <- object_labels(x$g, count, "The treatment", quoted[2L])
  blocks <- object_labels(x$strata, count, "The block", quoted[3L])
  labelled <- !is.na(groups) & !is.na(blocks)
  if (is_long) {
    check_cells(groups[labelled], blocks[labelled])
  }
  usable <- labelled & complete_rows(columns, count)
  is_used <- used_blocks(
    blocks[labelled], blocks[usable], nlevels(groups), least, incomplete
  )
  kept <- usable & is_used[blocks]
  list(
    columns = lapply(columns, keep_rows, kept),
    groups = keep_rows(groups, kept), strata = cumsum(is_used)[blocks[kept]],
    n.dropped = if (is_long) x$dropped + sum(!kept) else sum(!is_used),
    data.name = if (is_long) objects_name(x) else x$names[[1L]],
    view = list(kind = "objects", names = c(x$names, "treatment")[1:2])
  )
}

#' Which blocks are used; warns of those that are left out for lacking a row
#'
#' @param given,usable Factors: the block of each row, and of each usable one.
#' @param treatments Whole number.
#' @inheritParams as_layout
#' @noRd
used_blocks <- function(given, usable, treatments, least, incomplete) {
  sizes <- tabulate(usable, nlevels(usable))
  if (is.na(incomplete)) {
    incomplete <- sum(sizes == treatments) < least
  }
  needed <- if (incomplete) 2L else treatments
  if (treatments < 2L || sum(sizes >= needed) < least) {
    abort(
      "There must be two or more treatments, and ",
      if (least > 1L) "two" else "one", " or more blocks with a ",
      "response to ", if (incomplete) "two" else "each", ", but there are ",
      treatments, " and ",
      sum(sizes >= needed),
      ". Check the labels, missing values and any `subset`."
    )
  }
  lacking <- tabulate(given, nlevels(given)) < needed
  if (any(lacking)) {
    warn(
      "Blocks that lack a treatment are left out: ",
      listing(levels(given)[lacking]), "."
    )
  }
  sizes >= needed
}

#' Reshape blocks by treatments to one row for each block and treatment
#'
#' @inheritParams as_layout
#' @param name String: its name.
#' @noRd
long_layout <- function(x, name) {
  if (missing(x) || !(is.data.frame(x) || length(dim(x)) %in% 2:3)) {
    abort(
      "`x` must be a matrix, data frame or array with a row for each block, ",
      "or a formula such as `response ~ treatment | block`."
    )
  }
  if (!is.data.frame(x)) {
    x <- as_plain_array(x, paste0("`", name, "`"))
  }
  warn_if_identifier(x, name, "a treatment", "unname(as.matrix(%s))")
  size <- dim(x)
  treatments <- stats::setNames(vector("list", size[[2L]]), dimnames(x)[[2L]])
  labels <- sample_labels(treatments, paste0("`", name, "`"))
  values <- if (is.data.frame(x)) {
    stacked(as.list(x), name)
  } else if (length(size) == 2L) {
    as.vector(x)
  } else {
    matrix(
      x, prod(size[1:2]), size[[3L]], dimnames = list(NULL, dimnames(x)[[3L]])
    )
  }
  list(
    x = values, rows = seq_len(prod(size[1:2])),
    g = factor(rep(labels, each = size[[1L]]), labels),
    strata = rep(seq_len(size[[1L]]), size[[2L]]), names = name
  )
}

#' Refuse a repeated cell
#'
#' @param groups,blocks Factors without missing values.
#' @noRd
check_cells <- function(groups, blocks) {
  twice <- anyDuplicated(
    as.integer(blocks) + nlevels(blocks) * as.double(groups)
  )
  if (twice > 0L) {
    abort(
      "Block ", listing(as.character(blocks[twice])), " has more than one ",
      "response to ", listing(as.character(groups[twice])), ". Give one row ",
      "for each block and treatment, or use a test that takes strata."
    )
  }
}

#' A layout from `responses ~ treatment | block`
#'
#' @inheritParams formula_frame
#' @noRd
formula_layout <- function(formula, call, env) {
  check_layout(formula_objects(formula, call, env))
}

#' Refuse a formula that has no blocks, or whose response is distances
#'
#' @param objects List from `formula_objects()`.
#' @noRd
check_layout <- function(objects) {
  if (inherits(objects$x, "dist")) {
    abort("This test takes responses. For distances, use `mrpp.test()`.")
  }
  if (is.null(objects$strata)) {
    abort(
      "`formula` must name the blocks, as in `response ~ treatment | block`. ",
      "For independent groups, use `ksample.test()` or `mrpp.test()`."
    )
  }
  objects
}

#' The differences of matched pairs
#'
#' @param x,y Vectors, matrices or data frames with a row for each pair. `y` may
#'   be one number.
#' @param names Character: their two names.
#' @return A list: the `columns` of differences, `n.dropped` and `data.name`.
#' @noRd
as_differences <- function(x, y, names) {
  warn_if_reordered(stats::setNames(list(x, y), names))
  warn_if_identifier_response(x, names[[1L]])
  first <- flat_columns(x, names[[1L]])
  second <- flat_columns(y, names[[2L]])
  if (is.numeric(y) && length(y) == 1L) {
    second <- lapply(lengths(first), rep, x = as.vector(second[[1L]]))
  }
  if (length(first) == 0L ||
    !identical(unname(lengths(first)), unname(lengths(second)))) {
    abort(
      "`", names[[1L]], "` and `", names[[2L]], "` must hold the same ",
      "responses of the same pairs, but are ", NROW(x), " x ", NCOL(x), " and ",
      NROW(y), " x ", NCOL(y), "."
    )
  }
  both <- stacked(list(list2DF(first), list2DF(second)), names[[1L]])
  both <- response_columns(both, names[[1L]], NULL)
  count <- length(first[[1L]])
  usable <- complete_rows(both, 2L * count)
  kept <- which(usable[seq_len(count)] & usable[count + seq_len(count)])
  list(
    columns = lapply(both, function(column) {
      exact_differences(column[kept], column[count + kept])
    }),
    n.dropped = count - length(kept),
    data.name = paste(names, collapse = " and ")
  )
}

#' One response in blocks, in the form of `as_grouped()`
#'
#' @inheritParams as_layout
#' @noRd
as_blocked <- function(x, x_expr, incomplete) {
  layout <- as_layout(
    x, x_expr, NULL, incomplete = if (incomplete) TRUE else NA
  )
  if (length(layout$columns) != 1L) {
    abort("This test takes one response. For several, use `mrbp.test()`.")
  }
  y <- layout$columns[[1L]]
  layout$view <- groups_view(y, layout$groups, layout$strata, layout$view$names)
  c(layout[-1L], list(y = y))
}
