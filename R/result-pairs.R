# The columns that say which groups a comparison is of, and how they differ.

pair_column_names <- c("group1", "group2", "n1", "n2", "superiority")

#' The columns `pair_column_names` for some pairs of groups
#'
#' @param pairs Integer matrix with a pair in each column.
#' @param sizes Named vector: the size of each group.
#' @param superiority Numeric vector: one for each pair.
#' @noRd
pair_columns <- function(pairs, sizes, superiority) {
  first <- sizes[pairs[1L, ]]
  second <- sizes[pairs[2L, ]]
  list(names(first), names(second), unname(first), unname(second), superiority)
}

#' A table of comparisons with the columns of its pairs last
#'
#' The columns that version 0.1.0 had keep their places that way.
#'
#' @param table Data frame or `NULL`.
#' @noRd
in_column_order <- function(table) {
  if (!is.null(table)) {
    table[order(match(names(table), c("p.adj.se", pair_column_names), 0L))]
  }
}

#' A result whose comparisons, if they are of groups, have their pairs' columns
#'
#' @param result A `permexact_test`, of any version.
#' @noRd
with_pair_columns <- function(result) {
  table <- result[["comparisons"]]
  if (is.null(table) || !is.null(table[["group1"]]) ||
    inherits(result, "many_tests")) {
    return(result)
  }
  view <- data_view(result)
  sizes <- compared_sizes(result, view)
  pairs <- compared_pairs(names(sizes), result$inputs$request[["control"]])
  labels <- matrix(names(sizes)[pairs], 2L)
  rows <- match(table$comparison, paste(labels[2L, ], "-", labels[1L, ]))
  pairs <- if (ncol(pairs) > nrow(table)) pairs[, rows, drop = FALSE] else pairs
  has_values <- identical(view$kind, "groups") &&
    !inherits(result, c("heterogeneity_test", "pairwise_mrpp_test"))
  result$comparisons[pair_column_names] <- pair_columns(
    pairs, sizes,
    if (has_values) {
      superiorities(view$y, as.integer(view$groups), view$strata, pairs)
    } else {
      NA_real_
    }
  )
  result
}

#' The named sizes of the groups or strata that a result compares
#'
#' @inheritParams with_pair_columns
#' @param view List from `data_view()`, or `NULL`.
#' @noRd
compared_sizes <- function(result, view) {
  if (inherits(result, "heterogeneity_test")) {
    strata <- result$groups
    sizes <- as.integer(strata$n.treated + strata$n.control)
    return(stats::setNames(sizes, strata$stratum))
  }
  groups <- or_default(view$groups, result$inputs$data$groups)
  stats::setNames(tabulate(groups, nlevels(groups)), levels(groups))
}

#' The pairs of groups to compare, one in each column
#'
#' @param labels Character: the groups.
#' @param control Position of the control, or `NULL` for all pairs.
#' @noRd
compared_pairs <- function(labels, control) {
  if (length(labels) < 2L || length(labels) > 1000L) {
    abort(
      "Comparisons need from 2 to 1000 groups, but there ",
      if (length(labels) == 1L) "is " else "are ", length(labels), "."
    )
  }
  if (is.null(control)) {
    utils::combn(length(labels), 2L)
  } else {
    rbind(control, seq_along(labels)[-control])
  }
}
