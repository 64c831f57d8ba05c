# The data frames of MatchIt, in which one unit can stand in several rows.

#' Refuse a match with replacement
#'
#' @param ... Character: what shows that it is one.
#' @noRd
refuse_replacement <- function(...) {
  abort(
    ..., " Match without replacement. Or give each unit one row, as ",
    "`MatchIt::match.data()` does, and pass its `weights` to ",
    "`adjusted.wilcox.test()`."
  )
}

#' The identifiers in a frame from `MatchIt::get_matches()`, or `NULL`
#'
#' Many operations on a data frame drop its attributes, so MatchIt's default
#' names of the columns count too.
#'
#' @param data Any object.
#' @noRd
matched_unit_ids <- function(data) {
  if (!is.data.frame(data)) {
    return(NULL)
  }
  name <- attr(data, "id", exact = TRUE)
  if (inherits(data, "getmatches") && isTRUE(name %in% names(data))) {
    return(data[[name]])
  }
  if (all(c("id", "subclass") %in% names(data))) data[["id"]]
}

#' Refuse rows of `MatchIt::get_matches()` that repeat a unit
#'
#' A row repeats another if it has the same identifier and the same data, so
#' that repeated measurements and numbers within sets are not taken for that.
#'
#' @param data Any object.
#' @param rows Logical or integer vector: the rows that are analysed.
#' @noRd
check_distinct_units <- function(data, rows = TRUE) {
  ids <- matched_unit_ids(data)
  if (is.null(ids) || !anyDuplicated(ids[rows], incomparables = NA)) {
    return(invisible())
  }
  of_match <- c(
    "subclass", "weights", attr(data, "subclass"), attr(data, "weights")
  )
  columns <- Filter(
    function(column) is.atomic(column) && is.null(dim(column)),
    unclass(data)[!names(data) %in% of_match]
  )
  ids <- as.character(ids)[rows]
  first <- match(ids, ids)
  is_repeat <- !is.na(ids) & duplicated(ids)
  is_copy <- vapply(columns, function(column) {
    column <- as.vector(unclass(column))[rows]
    identical(column[is_repeat], column[first[is_repeat]])
  }, NA)
  # The frame may since have gained columns that describe its sets or rows. But
  # numbers within sets repeat little more than the treatment.
  sets <- as.vector(unclass(data[["subclass"]]))[rows]
  has_moved <- any(sets[is_repeat] != sets[first[is_repeat]], na.rm = TRUE) &&
    sum(vapply(columns[is_copy], distinct_count, 0L) > 2L) >= 2L
  is_matchit <- inherits(data, "getmatches") || has_moved
  if (all(is_copy) || (is_matchit && mean(is_copy) > 0.5)) {
    refuse_replacement(
      "`data` has no disjoint sets: it repeats ",
      counted(length(unique(ids[is_repeat])), "matched unit"), ", such as ",
      listing(ids[is_repeat][[1L]]), ", whose rows would count as independent."
    )
  }
}

#' Warn of such rows in a function that is not meant only for matched data
#'
#' @param data Any object.
#' @param frame Model frame: some rows of `data`.
#' @noRd
warn_if_reused <- function(data, frame) {
  if (!is.null(matched_unit_ids(data))) {
    tryCatch(
      check_distinct_units(data, row.names(data) %in% row.names(frame)),
      permexact_error = function(error) warn(conditionMessage(error))
    )
  }
}

#' Refuse a frame of `MatchIt::match.data()` that has no sets
#'
#' @param data Any object.
#' @noRd
check_matched_sets <- function(data) {
  name <- c(attr(data, "subclass"), "subclass")[[1L]]
  if (inherits(data, "matchdata") && !name %in% names(data)) {
    refuse_replacement(
      "`data` has no disjoint sets, as after a match with replacement."
    )
  }
}
