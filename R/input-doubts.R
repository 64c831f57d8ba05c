# Input that has a valid reading, but was probably meant in another way. Each
# check keeps the reading and warns.

#' The names that an object gives to its observations, or `NULL`
#'
#' @param x Any object.
#' @noRd
unit_names <- function(x) {
  if (is.null(attributes(x))) {
    return(NULL)
  }
  if (inherits(x, "dist")) {
    labels <- attr(x, "Labels")
    return(if (identical(length(labels), attr(x, "Size"))) as.character(labels))
  }
  if (is.data.frame(x)) {
    return(if (.row_names_info(x) > 0L) row.names(x))
  }
  if (is.atomic(x)) if (is.matrix(x)) rownames(x) else names(x)
}

#' Warn of arguments that name the same observations in different orders
#'
#' @param parts Named list of objects that are matched by position.
#' @param data Data frame that is matched with them, or any other object.
#' @noRd
warn_if_reordered <- function(parts, data = NULL) {
  labels <- lapply(parts, unit_names)
  labels <- labels[lengths(labels) > 1L]
  if (length(labels) == 0L) {
    return(invisible())
  }
  first <- labels[[1L]]
  others <- c(labels[-1L], list(data = names_in_data(data, first)))
  for (place in seq_along(others)) {
    other <- others[[place]]
    if (is_reordering(other, first)) {
      row <- which(first != other)[[1L]]
      quoted <- paste0("`", c(names(labels)[[1L]], names(others)[[place]]), "`")
      warn(
        quoted[[1L]], " and ", quoted[[2L]], " have the same names in ",
        "different orders, but are matched by position: ",
        listing(first[[row]]), " is paired with ", listing(other[[row]]),
        ". Put one in the order of the other, as with `match()`. If the ",
        "positions are right, remove the names."
      )
      break
    }
  }
}

#' The row names of a data frame, or else a column of it that holds some labels
#'
#' @param data Any object.
#' @param labels Character vector.
#' @return A character vector, in the order of `labels` if any is; or `NULL`.
#' @noRd
names_in_data <- function(data, labels) {
  if (!is.data.frame(data) || nrow(data) != length(labels)) {
    return(NULL)
  }
  columns <- as.list(data)
  is_label <- vapply(columns, is_text, NA) |
    (vapply(columns, is_number_vector, NA) & is_identifier_name(names(data)))
  candidates <- c(
    list(unit_names(data)), lapply(columns[is_label], as.character)
  )
  if (!any(vapply(candidates, identical, NA, labels))) {
    Find(function(candidate) is_reordering(candidate, labels), candidates)
  }
}

#' Whether two vectors hold the same distinct labels in different orders
#'
#' @param x,y Character vectors, or `NULL`.
#' @noRd
is_reordering <- function(x, y) {
  length(x) == length(y) && !anyNA(x) && any(x != y, na.rm = TRUE) &&
    !anyDuplicated(x) && all(x %in% y)
}

#' Warn of a column of a wide table that seems only to identify the rows
#'
#' @param x Any object; only a data frame or a matrix with names is checked.
#' @param name String: its name.
#' @param role String: what each column is taken as.
#' @param confirm String: a call that keeps the reading, with `%s` for the name.
#' @param with.text Logical: whether columns of text are checked too.
#' @noRd
warn_if_identifier <- function(x, name, role, confirm, with.text = TRUE) {
  names <- if (length(dim(x)) == 2L) colnames(x)
  if (length(names) < 2L) {
    return(invisible())
  }
  column <- function(place) {
    values <- if (is.matrix(x)) x[, place] else x[[place]]
    as.vector(unclass(plain_values(values)))
  }
  is_named <- is_identifier_name(names)
  # Many such names, as in `subject1` and `subject2`, head true columns.
  places <- Filter(
    function(place) could_identify(column(place), names[[place]]),
    if (mean(is_named) <= 0.5) which(is_named)
  )
  # Counting off the rows marks an identifier, unless the next column shows that
  # these are ranks.
  if (counts_off(column(1L)) && !counts_off(column(2L), sort = TRUE)) {
    places <- c(1L, places)
  }
  places <- c(places, match(grouping_columns(x), names))
  if (!with.text && is.data.frame(x)) {
    places <- places[!vapply(as.list(x)[places], is_text, NA)]
  }
  if (length(places) > 0L) {
    warn(
      "The column `", names[[places[[1L]]]], "` of `", name, "` is taken as ",
      role, ", but seems only to identify the rows. If so, pass `", name,
      if (is.matrix(x)) "[, -" else "[-", places[[1L]], "]`; if not, `",
      sprintf(confirm, name), "`."
    )
  }
}

#' Warn of an identifier among several responses
#'
#' @inheritParams warn_if_identifier
#' @noRd
warn_if_identifier_response <- function(x, name) {
  warn_if_identifier(x, name, "a response", "unname(as.matrix(%s))", FALSE)
}

#' Whether a column with an identifier's name has an identifier's values
#'
#' @param values A plain vector.
#' @param name String: the column's.
#' @noRd
could_identify <- function(values, name) {
  values <- values[!is.na(values)]
  if (anyDuplicated(values) || (is.double(values) && any(values %% 1 != 0))) {
    return(FALSE)
  }
  # Such names as `patient` and `obs` may also head measurements.
  grepl("(id|ids|no|nr|num|number|subject)$", name, TRUE, useBytes = TRUE) ||
    is.character(values) || (length(values) >= 5L && !is.unsorted(values))
}

#' Whether each name is a usual one for a column of identifiers
#'
#' @param names Character vector.
#' @noRd
is_identifier_name <- function(names) {
  words <- paste(
    "id|ids|subject|subj|patient|participant|person|respondent|animal|mouse",
    "rat|individual|block|pair|plot|site|row|rowname|index|obs|rep|replicate",
    sep = "|"
  )
  pattern <- paste0(
    "^((", words, ")([ ._]?(id|no|nr|num|number))?|.*[ ._]id|u?subjid)$"
  )
  grepl(pattern, names, ignore.case = TRUE, useBytes = TRUE) |
    grepl("[a-z](ID|Id)$", names, useBytes = TRUE)
}

#' Whether five or more numbers rise in steps of 1
#'
#' @param x Any object.
#' @param sort Logical: whether it is enough that they could be ranks, in any
#'   order and with ties.
#' @noRd
counts_off <- function(x, sort = FALSE) {
  if (!is.numeric(x) || length(x) < 5L || anyNA(x)) {
    return(FALSE)
  }
  x <- as.double(x)
  steps <- if (sort) rank(x) else seq_along(x)
  isTRUE(all(x - steps == round(x[[1L]] - steps[[1L]])))
}

#' The number of distinct values that are not missing
#'
#' @param x A vector.
#' @noRd
distinct_count <- function(x) {
  x <- as.vector(unclass(plain_values(x)))
  length(unique(x[!is.na(x)]))
}

#' Warn of numeric group labels that may be a second sample with ties
#'
#' Labels show themselves by groups of one size or of three or more values, by
#' lying outside the responses' range, by starting at 0 or 1, and by counting on
#' from there.
#'
#' @param x,g The response and its labels, as users hold them.
#' @param names Character: their names.
#' @param doubt Whole number: how many such signs are needed. It is 2 for a test
#'   that takes a second sample in that place, 1 for one that does not, and 0
#'   where the labels may be measurements.
#' @noRd
warn_if_sample <- function(x, g, names, doubt = 1L) {
  if (!is_number_vector(g) || !is_number_vector(x)) {
    return(invisible())
  }
  g <- plain_values(g)
  values <- sort(unique(g))
  sizes <- tabulate(match(g, values))
  # Mostly distinct labels get a message of their own.
  if (length(values) == 0L || length(values) > max(2, 0.7 * length(g))) {
    return(invisible())
  }
  ends <- range(plain_values(x), na.rm = TRUE)
  middle <- stats::median(g, na.rm = TRUE)
  signs <- any(all(sizes == sizes[[1L]]), all(sizes >= 3L)) +
    any(middle < ends[[1L]], middle > ends[[2L]]) +
    (values[[1L]] %in% 0:1) * (1L + identical(unique(diff(values)) == 1, TRUE))
  is_alike <- doubt > 1L && distinct_count(x) <= max(2, length(x) / 2)
  if (signs < doubt || is_alike) {
    warn(
      "The numbers in `", names[[2L]], "` are taken as group labels, of ",
      length(values), " groups. Pass `factor(", names[[2L]], ")` to confirm ",
      "that, or `list(", names[[1L]], ", ", names[[2L]], ")` if they are two ",
      "samples."
    )
  }
}

#' Whether an object is a vector of bare numbers, with no labels for them
#'
#' @param x Any object.
#' @noRd
is_number_vector <- function(x) {
  is.numeric(x) && is.null(dim(x)) && !inherits(x, c("haven_labelled", "dist"))
}
