# The responses and subgroups of test.table().

#' The responses on the left of a formula, as a named list of expressions
#'
#' @param formula Formula, such as `a + log(b) ~ g` or `. - id ~ g`.
#' @param data Data frame.
#' @param used Character: further columns that `.` leaves out.
#' @noRd
formula_endpoints <- function(formula, data, used) {
  others <- setdiff(names(data), c(used, all.vars(formula[[3L]])))
  expand <- function(expr) {
    form <- if (is.call(expr)) {
      paste(deparse1(expr[[1L]]), length(expr))
    } else {
      deparse1(expr)
    }
    switch(form,
      . = lapply(others, as.name),
      `+ 3` = c(expand(expr[[2L]]), expand(expr[[3L]])),
      `- 3` = without_endpoints(expand(expr[[2L]]), expand(expr[[3L]]), expr),
      `( 2` = expand(expr[[2L]]),
      list(expr)
    )
  }
  endpoints <- unique(expand(formula[[2L]]))
  if (length(endpoints) == 0L) {
    abort("`formula` leaves no response to test.")
  }
  stats::setNames(endpoints, vapply(endpoints, endpoint_name, ""))
}

#' The name of a response, without the quotes that a formula needs
#'
#' @param expr Expression.
#' @noRd
endpoint_name <- function(expr) {
  as_utf8(if (is.name(expr)) as.character(expr) else deparse1(expr))
}

#' Some responses less others, which must be among them
#'
#' @param kept,removed Lists of expressions.
#' @param expr Expression: the difference, for the message.
#' @noRd
without_endpoints <- function(kept, removed, expr) {
  places <- match(vapply(removed, deparse1, ""), vapply(kept, deparse1, ""))
  if (anyNA(places)) {
    abort(
      "In `formula`, a minus sign leaves a response out, but `",
      deparse1(removed[is.na(places)][[1L]]), "` is not among them. To test ",
      "a difference, write `I(", deparse1(expr), ")`."
    )
  }
  kept[-places]
}

#' The variables that define the subgroups, as a named list of factors
#'
#' @param by The argument of `test.table()`.
#' @param data Data frame, perhaps grouped by dplyr.
#' @noRd
subgroup_columns <- function(by, data) {
  tryCatch(by, error = function(error) {
    abort(
      "`by` cannot be evaluated: ", conditionMessage(error), ". To name a ",
      "column, write a formula such as `by = ~ sex`."
    )
  })
  grouping <- grouping_columns(data)
  data <- structure(data, groups = NULL, class = "data.frame")
  if (is.character(by) && all(by %in% names(data))) {
    columns <- as.list(data[by])
  } else if (inherits(by, "formula") && length(by) == 2L) {
    columns <- as.list(formula_errors(
      by, stats::model.frame(by, data, na.action = stats::na.pass), names(data)
    ))
  } else if (is.null(by)) {
    columns <- list()
  } else {
    abort(
      "`by` must be a formula such as `~ sex`, or names of columns of `data`, ",
      "not ", describe(by), "."
    )
  }
  columns <- c(as.list(data[setdiff(grouping, names(columns))]), columns)
  Map(
    as_groups, columns,
    paste0("The subgroups' `", names(columns), "`", recycle0 = TRUE)
  )
}

#' The rows of each subgroup that has any, with its labels
#'
#' Rows without a label are a subgroup of their own, after the others.
#'
#' @param columns Named list of factors.
#' @param count Whole number of rows.
#' @return A list of the `rows` of each, and a list of their `labels` as text.
#' @noRd
subgroup_rows <- function(columns, count) {
  if (length(columns) == 0L) {
    return(list(rows = list(seq_len(count)), labels = list()))
  }
  order <- do.call(order, unname(columns))
  keys <- do.call(paste, unname(lapply(columns, as.integer)))[order]
  is_first <- !duplicated(keys)
  list(
    rows = unname(split(order, cumsum(is_first))),
    labels = lapply(
      columns, function(column) as.character(column[order[is_first]])
    )
  )
}

#' Whether a response is categories, and not measurements or grades
#'
#' @param x A column.
#' @param name String: its name.
#' @noRd
is_categorical <- function(x, name) {
  if (inherits(x, "haven_labelled")) {
    codes <- as.vector(unclass(x))
    return(all(codes %in% c(unclass(attr(x, "labels")), NA)))
  }
  if (is.ordered(x) || !is_text(x)) {
    return(is.logical(x))
  }
  name <- paste0("The response `", name, "`")
  labels <- as_utf8(as.character(unique(x[!is.na(x)])))
  numbers <- suppressWarnings(as.double(chartr(",", ".", labels)))
  if (sum(!is.na(numbers)) > max(5, length(labels) / 2)) {
    refuse_text(x, name)
  }
  if (length(labels) > max(10, 0.7 * sum(!is.na(x)))) {
    abort(
      name, " has ", length(labels), " labels in ", sum(!is.na(x)),
      " rows, so ",
      "it seems to identify them."
    )
  }
  TRUE
}

#' A response with its two categories reversed, if the second is the event
#'
#' An odds ratio is that of the first category.
#'
#' @param expr Expression: the response.
#' @param x Its value.
#' @noRd
with_event_first <- function(expr, x) {
  groups <- without_unused(suppressWarnings(as_groups(x, "The response")))
  labels <- levels(groups)
  values <- as.vector(x)
  is_pair <- length(unique(values[!is.na(values)])) == 2L
  if (!is_pair || length(labels) != 2L || !is_rising_pair(labels)) {
    return(expr)
  }
  values <- values[match(2:1, as.integer(groups))]
  bquote(base::factor(as.vector(.(expr)), .(values), .(rev(labels))))
}
