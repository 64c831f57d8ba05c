# Reading contingency tables from arrays, data frames, vectors and formulas.

#' Counts, from any of the forms that tests on tables accept
#'
#' @param x A table, matrix, data frame, list of matrices, vector of labels, or
#'   the result of this function.
#' @param y A second vector of labels, or `NULL`.
#' @param x_expr,y_expr Expressions: how the caller wrote them.
#' @return A `permexact_counts` list. It has either a dense `array`, or the
#'   `levels` of each record in each way with the records' `counts`. It also has
#'   each way's `labels`, the labels `declared` by factors, `n.dropped`,
#'   `data.name`, and `strata`: whether a last way of strata was given as such.
#'   Records also have the `codes` behind value labels, whether each way
#'   `is.ordered`, and which way `is.bound`: made of the columns of `cbind()`.
#' @noRd
as_counts <- function(x, y, x_expr, y_expr) {
  if (missing(x)) {
    abort("`x` is missing. Give a table, a formula, or `x` and `y`.")
  }
  if (inherits(x, "formula")) {
    abort("Pass the formula unnamed or as `formula`, not as `x`.")
  }
  check_observations(x, paste0("`", data_label(x_expr, "x"), "`"))
  is_table <- length(dim(x)) > 1L || (is.list(x) && !inherits(x, "POSIXlt"))
  if (is_table != is.null(y)) {
    abort(
      if (is_table) {
        "`y` must be left out when the data are a table or a formula. "
      } else {
        "`x` is not a table, and `y` is missing. Give two vectors, or a table. "
      },
      "Give the other arguments by name."
    )
  }
  if (inherits(x, "permexact_counts")) {
    return(x)
  }
  name <- data_label(x_expr, "x")
  if (!is_table) {
    names <- c(name, data_label(y_expr, "y"))
    return(record_counts(stats::setNames(list(x, y), names)))
  }
  if (is.data.frame(x)) {
    return(frame_counts(x, name))
  }
  if (is.list(x)) {
    return(array_counts(stack_tables(x, name), name, strata = TRUE))
  }
  array_counts(x, name)
}

#' Build the list that `as_counts()` returns
#'
#' @param ... Its fields, by name.
#' @noRd
new_counts <- function(...) {
  counts <- list(...)
  class(counts) <- "permexact_counts"
  counts
}

#' Counts as plain whole numbers
#'
#' @param x Vector or array.
#' @param name String: what messages call it.
#' @noRd
check_counts <- function(x, name) {
  if (!is.numeric(x) || is.object(x)) {
    x <- as_response(if (is.array(x)) c(x) else x, paste0("`", name, "`"))
  }
  x <- as.double(x)
  whole <- round(x)
  # A count may come from a proportion times a total.
  valid <- x >= 0 &
    abs(x - whole) <= tolerance$fitted + tolerance$product * whole
  if (anyNA(valid) || !all(valid)) {
    place <- which(is.na(valid) | !valid)[[1L]]
    value <- x[[place]]
    fault <- c("missing", "infinite", "negative", "fractional")[
      which(c(is.na(value), is.infinite(value), value < 0, TRUE))[[1L]]
    ]
    abort(
      "The counts in `", name, "` must be whole numbers of at least 0, but ",
      "count ", place, " is ", fault, " (", value, "). Give the numbers of ",
      "observations, with 0 for none, and not proportions or weights."
    )
  }
  if (sum(whole) > 1e12) {
    abort(
      "The counts in `", name, "` add up to more than the limit of 1e12.",
      class = "permexact_limit_error"
    )
  }
  whole
}

#' Read an array as checked counts
#'
#' @param x Array, table or flat table of counts.
#' @param name String: its name.
#' @param strata Logical: whether its last way is known to be strata.
#' @noRd
array_counts <- function(x, name, strata = FALSE) {
  if (inherits(x, "ftable")) {
    x <- as.table(x)
  }
  shape <- list(dim = dim(x), dimnames = dimnames(x))
  x <- as_plain_array(x, paste0("`", name, "`"))
  x <- `attributes<-`(check_counts(x, name), shape)
  dropped <- 0
  if (!is.null(shape$dimnames)) {
    total <- sum(x)
    x <- without_missing_labels(x)
    dropped <- total - sum(x)
    if (any(total_labels %in% unlist(shape$dimnames, use.names = FALSE))) {
      refuse_margins(x, name)
    }
  } else if (min(shape$dim[1:2]) < 2L) {
    abort(
      "`", name, "` must have at least two rows and two columns, not ",
      paste(dim(x), collapse = " x "), "."
    )
  }
  new_counts(
    array = x, labels = dimnames(x), declared = dimnames(x),
    n.dropped = dropped, data.name = name, strata = strata
  )
}

#' An array without the categories in which `table(useNA)` counts the missing
#'
#' @param x Array with labels.
#' @noRd
without_missing_labels <- function(x) {
  if (!anyNA(dimnames(x), recursive = TRUE)) {
    return(x)
  }
  subset_array(x, lapply(dimnames(x), function(labels) {
    if (is.null(labels)) TRUE else !is.na(labels)
  }))
}

total_labels <- c("Sum", "sum", "Total", "total", "TOTAL")

#' Refuse a table whose last row or column is the sum of the others
#'
#' @inheritParams array_counts
#' @noRd
refuse_margins <- function(x, name) {
  for (way in seq_along(dim(x))) {
    totals <- apply(x, way, sum)
    last <- length(totals)
    if (isTRUE(names(totals)[last] %in% total_labels) &&
      2 * totals[[last]] == sum(totals)) {
      abort(
        "`", name, "` includes its totals, as ", listing(names(totals)[last]),
        ". Give the table without them."
      )
    }
  }
}

#' Subset an array of any number of ways, and keep them all
#'
#' @param x Array.
#' @param keep List with an index for each way.
#' @noRd
subset_array <- function(x, keep) {
  do.call(`[`, c(list(x), unname(keep), drop = FALSE))
}

#' A list of matrices as the strata of one array, padded with zeros
#'
#' Categories are matched by label if all tables have labels, else by position.
#'
#' @param x List of matrices.
#' @param name String: its name.
#' @noRd
stack_tables <- function(x, name) {
  if (length(x) == 0L || !all(vapply(x, is.matrix, NA))) {
    abort(
      "`", name, "` is a list, so each element must be a matrix of counts: ",
      "one for each stratum. Pass two vectors as `x` and `y`."
    )
  }
  stratum_labels <- lapply(1:2, function(way) {
    labels <- lapply(x, function(table) dimnames(table)[[way]])
    if (all(lengths(labels) > 0L) && !any(vapply(labels, anyDuplicated, 0L))) {
      return(labels)
    }
    lapply(x, function(table) seq_len(dim(table)[[way]]))
  })
  labels <- lapply(stratum_labels, function(way) {
    unique(unlist(way[order(-lengths(way))]))
  })
  stacked <- array(0, c(lengths(labels), length(x)), c(labels, list(names(x))))
  for (k in seq_along(x)) {
    stacked[
      match(stratum_labels[[1L]][[k]], labels[[1L]]),
      match(stratum_labels[[2L]][[k]], labels[[2L]]), k
    ] <- check_counts(unclass(x[[k]]), paste0(name, "[[", k, "]]"))
  }
  stacked
}

#' A data frame of counts, or of one observation in each row
#'
#' @param x Data frame.
#' @param name String: its name.
#' @noRd
frame_counts <- function(x, name) {
  is_count <- vapply(x, function(column) {
    is.numeric(column) && !inherits(column, "haven_labelled")
  }, NA)
  if (all(is_count)) {
    counts <- lapply(x, check_counts, name)
    warn_if_identifier(x, name, "counts", "as.matrix(%s)")
    if (nrow(x) >= 10L && ncol(x) <= 3L) {
      warn(
        "`", name, "` is taken as a ", nrow(x), " x ", ncol(x), " table of ",
        "counts. If each row is one observation, use a formula such as ",
        "`~ a + b`; if not, pass `as.matrix(", name, ")`."
      )
    }
    labels <- list(row.names(x), names(x))
    return(array_counts(array(as.double(unlist(counts)), dim(x), labels), name))
  }
  if (any(is_count) || ncol(x) < 2L) {
    abort(
      "`", name, "` must hold only counts, or only labels in two or more ",
      "columns. Say which columns to use with a formula: `~ a + b`, or ",
      "`count ~ a + b`."
    )
  }
  record_counts(x)
}

#' Read vectors of labels as counts, with one record for each complete row
#'
#' @param ways Named list: a vector of labels for each way.
#' @param counts Numeric vector of checked counts, or `NULL` for one each.
#' @param dropped Whole number: the rows already dropped.
#' @param strata Logical: whether the last way is strata.
#' @noRd
record_counts <- function(ways, counts = NULL, dropped = 0L, strata = FALSE) {
  quoted <- paste0("`", names(ways), "`")
  factors <- Map(as_groups, ways, quoted)
  sizes <- lengths(factors)
  if (any(sizes != sizes[[1L]])) {
    abort(
      toString(quoted), " must have the same length, not ", toString(sizes),
      ". Give one label of each for every observation."
    )
  }
  warn_if_reordered(ways)
  complete <- !Reduce(`|`, lapply(factors, is.na))
  main <- names(ways)[seq_len(length(ways) - strata)]
  new_counts(
    # as.integer() would copy the labels, and so spell out a million numbers.
    levels = lapply(unname(factors), function(way) unclass(way)[complete]),
    counts = if (is.null(counts)) rep(1, sum(complete)) else counts[complete],
    labels = lapply(factors, levels),
    declared = Map(declared_labels, ways, factors),
    codes = Map(label_codes, ways, factors),
    is.ordered = vapply(ways, is.ordered, NA),
    n.dropped = as.double(dropped + sum(!complete)), strata = strata,
    data.name = paste0(
      paste(main, collapse = " and "),
      if (strata) paste(" within", names(ways)[[length(ways)]])
    )
  )
}

#' The code of each label of a labelled vector, as text; otherwise `NULL`
#'
#' @inheritParams declared_labels
#' @noRd
label_codes <- function(way, groups) {
  if (inherits(way, "haven_labelled")) {
    first <- match(seq_len(nlevels(groups)), unclass(groups))
    as.character(as.vector(unclass(way))[first])
  }
}

#' All labels of a way in their own order, or `NULL` if it is plain text
#'
#' @param way Vector of labels as users hold it.
#' @param groups Factor: the same from `as_groups()`.
#' @noRd
declared_labels <- function(way, groups) {
  if (is.factor(way)) {
    if (are_plain_labels(levels(way))) {
      return(unname(levels(way)))
    }
    labels <- as_utf8(levels(way))
    return(unique(labels[!is.na(labels) & nzchar(trim_space(labels))]))
  }
  if (!is.character(way)) levels(groups)
}

#' Counts from `~ a + b`, `count ~ a + b` or `y ~ x`, each with optional strata
#'
#' @inheritParams formula_frame
#' @return As for `as_counts()`.
#' @noRd
formula_counts <- function(formula, call, env) {
  given <- formula_input(formula, call, env)
  parts <- formula_parts(given$formula, given$call, env)
  check_bound_columns(given)
  ways <- parts$main
  counts <- if (length(parts$response) > 0L) parts$response[[1L]]
  name <- names(parts$response)
  if (is.matrix(counts) && ncol(counts) > 1L) {
    # Each column of cbind(successes, failures) is a category of one more way.
    labels <- colnames(counts, do.NULL = FALSE)
    labels <- make.unique(ifelse(nzchar(labels), labels, seq_along(labels)))
    rows <- c(row(counts))
    repeated <- function(ways) lapply(ways, take_rows, rows)
    ways <- repeated(ways)
    ways[[name]] <- gl(ncol(counts), nrow(counts), labels = labels)
    parts$strata <- repeated(parts$strata)
  } else if (length(ways) == 1L) {
    ways <- c(ways, parts$response)
    counts <- NULL
  }
  if (length(ways) < 2L) {
    abort(
      "`formula` must name two or more classifying variables, as in ",
      "`~ a + b`, `count ~ a + b` or `y ~ x`."
    )
  }
  input <- record_counts(
    c(ways, parts$strata), if (!is.null(counts)) check_counts(counts, name),
    parts$dropped,
    strata = length(parts$strata) > 0L
  )
  input$is.bound <- is.matrix(counts) & names(input$labels) %in% name
  if (is.null(counts)) {
    warn_if_counted(parts$frame, given$data)
  }
  is_binary <- is.null(dim(counts)) && setequal(input$counts, 0:1)
  if (is_binary && length(input$counts) > prod(lengths(input$labels))) {
    warn(
      "`", name, "` is taken as counts, but holds only 0 and 1. If it is a ",
      "response, write `", name, " ~ group` or `", name, " ~ group | strata`."
    )
  }
  input
}

#' Refuse a table without observations
#'
#' @param total Number: the observations in a table.
#' @param input List from `as_counts()`.
#' @noRd
check_not_empty <- function(total, input) {
  if (total == 0) {
    abort(
      "`", input$data.name, "` has no observations",
      if (input$n.dropped > 0) {
        paste(" once", input$n.dropped, "missing rows are dropped")
      },
      ". Check the counts and any `subset`."
    )
  }
}

#' The counts as `levels` in each way, `counts`, and the `dims` of the table
#'
#' @param input List from `as_counts()`.
#' @noRd
sparse_counts <- function(input) {
  if (is.null(input$array)) {
    dims <- unname(lengths(input$labels))
    return(list(levels = input$levels, counts = input$counts, dims = dims))
  }
  dims <- dim(input$array)
  places <- which(input$array > 0)
  levels <- arrayInd(places, dims)
  list(
    levels = lapply(seq_along(dims), function(way) as.integer(levels[, way])),
    counts = input$array[places], dims = dims
  )
}

#' Warn of data that have a row for each cell and a column of counts, unused
#'
#' @param frame Data frame: the variables that are used.
#' @param data The data, or `NULL`.
#' @noRd
warn_if_counted <- function(frame, data) {
  names <- c("n", "N", "Freq", "freq", "count", "Count", "counts")
  unused <- setdiff(intersect(names, names(data)), names(frame))
  if (length(unused) > 0L && nrow(frame) <= 1000L && !anyDuplicated(frame)) {
    warn(
      "Each row is taken as one subject, and `", unused[[1L]],
      "` is not used. ",
      "If it holds counts, write `", unused[[1L]], " ~ group + outcome`."
    )
  }
}
