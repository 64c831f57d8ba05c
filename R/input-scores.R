# Reading the scores of a table's ordered categories.

#' The scores that a statistic uses, for the categories that are kept
#'
#' @param table Array without empty categories.
#' @param kept List from `occupied_categories()`: which categories those are.
#' @param statistic String.
#' @param given List of the arguments `row.scores` and `col.scores`.
#' @param input List from `as_counts()`.
#' @noRd
table_scores <- function(table, kept, statistic, given, input) {
  if (is.null(kept)) {
    kept <- lapply(dim(table), rep, x = TRUE)
  }
  ways <- switch(statistic, linear = 1:2, kruskal = 2L, integer())
  unused <- lengths(given) > 0L
  unused[ways] <- FALSE
  if (any(unused)) {
    abort(
      "`", names(given)[unused][[1L]], "` is not used by the statistic \"",
      statistic, "\". Use \"linear\", or for column scores alone \"kruskal\"."
    )
  }
  for (way in ways) {
    scores <- plain_values(given[[way]])
    if (!is.numeric(scores)) {
      warn_text_order(input, way, is.null(scores) && statistic == "linear")
    }
    given[[way]] <- if (!is.null(scores)) {
      check_table_scores(scores, kept[[way]], names(given)[[way]], input, way)
    } else if (statistic == "kruskal") {
      "midranks"
    } else {
      label_scores(dimnames(table)[[way]], dim(table)[[way]])
    }
  }
  if (length(ways) > 0L) given[ways]
}

#' Check the user's scores for one way of a table, and drop empty categories
#'
#' @param scores The argument's value.
#' @param kept Logical vector: which categories are not empty.
#' @param name String: the argument's name.
#' @param input List from `as_counts()`.
#' @param way Whole number: 1 for rows and 2 for columns.
#' @noRd
check_table_scores <- function(scores, kept, name, input, way) {
  if (identical(scores, "midranks")) {
    return(scores)
  }
  declared <- input$declared[[way]]
  labels <- input$labels[[way]]
  if (!is.null(names(scores)) && !is.null(labels)) {
    unknown <- setdiff(labels[kept], as_utf8(names(scores)))
    if (length(unknown) > 0L) {
      abort("`", name, "` has names, but no score for ", listing(unknown), ".")
    }
    scores <- replace(scores[match(labels, as_utf8(names(scores)))], !kept, 0)
  } else if (is.null(input$array) && length(scores) == length(declared)) {
    # A factor's unused levels have scores too.
    scores <- scores[match(labels, declared)]
  }
  if (!is.numeric(scores) || length(scores) != length(kept)) {
    abort(
      "`", name, "` must be \"midranks\" or ", length(kept), " finite ",
      "numbers, one for each category, not ", describe(scores), "."
    )
  }
  if (!all(is.finite(scores))) {
    abort("`", name, "` must be finite, not ", toString(scores), ".")
  }
  scores <- as.double(scores)[kept]
  tied <- as.integer(numeric_groups(scores))
  scores[match(tied, tied)]
}

#' Scores for ordered categories: their labels if those are numbers, else ranks
#'
#' @param labels Character vector or `NULL`.
#' @param size Whole number: how many categories there are.
#' @noRd
label_scores <- function(labels, size) {
  values <- suppressWarnings(as.double(labels))
  is_numeric <- length(values) == size && all(is.finite(values))
  if (is_numeric && !anyDuplicated(values)) values else seq_len(size)
}
