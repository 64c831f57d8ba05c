# Reading the events of two groups, and telling which outcome is the event.

#' The table of two groups by two outcomes, with the events first
#'
#' @param input List from `as_counts()`.
#' @param event One label, or `NULL` for the usual event.
#' @noRd
events_table <- function(input, event) {
  table <- dense_counts(input)
  check_not_empty(sum(table), input)
  if (is.null(input$array) && sum(table) == 2) {
    abort(
      "`", input$data.name, "` is taken as the groups and outcomes of two ",
      "subjects. Give counts as a matrix: `cbind(events, sizes - events)`."
    )
  }
  if (length(dim(table)) == 2L) {
    if (nrow(table) > 2L) {
      table <- table[rowSums(table) > 0, , drop = FALSE]
    }
    warn_if_totals(table)
    table <- with_events_first(table, event)
  }
  if (!identical(unname(dim(table)), c(2L, 2L))) {
    abort(
      "This test takes two groups by two outcomes, but the table of `",
      input$data.name, "` is ", paste(dim(table), collapse = " x "), ".",
      if (max(dim(table), length(dim(table))) > 2L) {
        " For a larger table or for strata, use `contingency.test()`."
      }
    )
  }
  if (any(rowSums(table) == 0)) {
    abort("One of the two groups of `", input$data.name, "` has no subjects.")
  }
  table
}

#' A table whose first column is the event, if that is named or usual
#'
#' @param table Numeric matrix.
#' @inheritParams events_table
#' @noRd
with_events_first <- function(table, event) {
  labels <- colnames(table)
  if (is.null(labels) && !is.null(event)) {
    abort("`event` needs named outcomes. Put the events in the first column.")
  }
  if (is.null(labels) || length(labels) > 2L) {
    return(table)
  }
  labels <- c(success_first(labels), "other")[1:2]
  is_second <- if (is.null(event)) {
    is_rising_pair(labels)
  } else {
    match_label(event, labels, "event") == 2L
  }
  if (is_second) {
    labels <- rev(labels)
  }
  # An outcome that no subject has gets a column of zeros.
  places <- match(labels, colnames(table), ncol(table) + 1L)
  ways <- replace(dimnames(table), 2L, list(labels))
  array(cbind(table, 0)[, places], c(nrow(table), 2L), ways)
}

#' Warn if the second of two columns of counts seems to hold the totals
#'
#' @param counts Numeric matrix.
#' @noRd
warn_if_totals <- function(counts) {
  name <- c(colnames(counts), "", "")[[2L]]
  # Beside "Y", an "N" is no.
  is_total <- ncol(counts) == 2L &&
    !identical(colnames(counts), c("Y", "N")) &&
    grepl("^(n|total|size|trials|exposed|tested)$", fold_ascii(name))
  if (is_total && all(counts[, 2L] >= counts[, 1L], na.rm = TRUE)) {
    warn(
      "`", name, "` is taken as the number without an event. If it is the ",
      "number at risk, subtract the events from it."
    )
  }
}

#' Warn where the labels of a table do not settle what its event is
#'
#' @param table Matrix from `events_table()`.
#' @param x The first argument of the test.
#' @param is_directed Logical: whether the p-value depends on the event.
#' @inheritParams events_table
#' @noRd
warn_of_event <- function(table, x, input, is_directed) {
  labels <- colnames(table)
  # A matrix that was typed has its events first.
  if (any(is.null(labels), input$is.bound, is.matrix(x) && !is.table(x))) {
    return(invisible())
  }
  are_outcomes <- function(labels) {
    usual <- c("true", "false", "yes", "no", "0", "1")
    length(labels) > 0L && all(fold_ascii(labels) %in% usual)
  }
  is_turned <- all(
    !is.list(x), are_outcomes(rownames(table)), !are_outcomes(labels)
  )
  is_sorted <- !any(is.unsorted(labels), is_rising_pair(rev(labels)))
  if (is_turned || (is_directed && is_sorted)) {
    warn(
      "The groups are taken to be ", listing(rownames(table)), ", and the ",
      "event to be ", listing(labels[[1L]]), ". Set `event` to confirm or ",
      "change that; a formula `outcome ~ group` says which is which."
    )
  }
}
