#' Counts from a table, or from ratings with a column for each judge
#'
#' @inheritParams as_counts
#' @param columns String: what messages call the columns.
#' @noRd
as_ratings <- function(x, y, x_expr, y_expr, columns = "ratings") {
  if (missing(x) || !is.null(y) || !holds_ratings(x)) {
    return(as_counts(x, y, x_expr, y_expr))
  }
  name <- data_label(x_expr, "x")
  judges <- as.list(if (is.matrix(x)) as.data.frame(x) else x)
  if (length(judges) < 2L) {
    abort("`", name, "` must have two or more columns of ", columns, ".")
  }
  if (is.null(names(judges))) {
    names(judges) <- paste0(name, "[[", seq_along(judges), "]]")
  }
  input <- record_counts(judges)
  input$data.name <- name
  input
}

holds_ratings <- function(x) {
  if (is.matrix(x)) {
    return(!is.object(x) && (!is.numeric(x) || nrow(x) > ncol(x)))
  }
  is.list(x) && !inherits(x, c("permexact_counts", "POSIXlt"))
}

#' Put the categories of all judges on one scale
#'
#' @param input List from `as_counts()`.
#' @return A list: each judge's `levels` for each record, the records'
#'   `counts`, the scale's `labels`, and whether they are `ordered`.
#' @noRd
common_scale <- function(input) {
  cells <- sparse_counts(input)
  check_not_empty(sum(cells$counts), input)
  if (input$strata) {
    abort("This test has no version for strata.")
  }
  labels <- input$labels
  if (matches_by_position(input)) {
    scale <- list(labels = labels[[1L]], ordered = TRUE)
    if (is.null(scale$labels)) {
      scale$labels <- as.character(seq_len(cells$dims[[1L]]))
    }
  } else if (length(labels) == 0L || any(lengths(labels) == 0L)) {
    abort(
      "`", input$data.name, "` must have the same categories in each way, but ",
      "is ", paste(cells$dims, collapse = " x "), ". Add the unused categories."
    )
  } else {
    scale <- join_scales(labels, input$declared)
    cells$levels <- Map(function(level, own) {
      match(own, scale$labels)[level]
    }, cells$levels, labels)
  }
  if (length(scale$labels) > 3000L || length(cells$levels) > 200L) {
    abort(
      "There are ", length(scale$labels), " categories and ",
      length(cells$levels), " judges; the limits are 3000 and 200.",
      class = "permexact_limit_error"
    )
  }
  c(cells[c("levels", "counts")], scale)
}

#' Whether a table is square, and has no labels by which to match its ways
#'
#' @param input List from `as_counts()`.
#' @noRd
matches_by_position <- function(input) {
  labels <- input$labels
  length(unique(dim(input$array))) == 1L &&
    (!all(lengths(labels) > 0L) || !anyDuplicated(unlist(labels)) ||
      any(vapply(labels, anyDuplicated, 0L) > 0L))
}

#' One scale from the labels that each judge used and declared
#'
#' @param labels,declared Lists of character vectors; see `as_counts()`.
#' @noRd
join_scales <- function(labels, declared) {
  all <- unique(unlist(c(declared, labels), use.names = FALSE))
  values <- suppressWarnings(as.double(all))
  if (!anyNA(values)) {
    return(list(labels = all[order(values)], ordered = TRUE))
  }
  if (!any(vapply(lapply(labels, label_keys), anyDuplicated, 0L))) {
    warn_near_duplicates(all, "The scale")
  }
  longest <- declared[[which.max(lengths(declared))]]
  follows <- function(own) !is.unsorted(match(own, longest))
  if (all(all %in% longest) && all(vapply(declared, follows, NA))) {
    return(list(labels = longest, ordered = TRUE))
  }
  list(labels = all, ordered = FALSE)
}
