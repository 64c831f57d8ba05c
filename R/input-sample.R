#' One sample, without its missing values
#'
#' @param x The user's argument: a vector, a data frame of one column, or the
#'   result of `formula_sample()`.
#' @param expr Its expression.
#' @param read Function of a column and its name, that checks and converts it.
#' @return A list of the `values`, `n.dropped` and `data.name`.
#' @noRd
as_sample <- function(x, expr, read = as_measured) {
  if (missing(x) || is.null(x)) {
    abort("`x` is missing. Give a vector of values, or a formula like `y ~ 1`.")
  }
  if (inherits(x, "formula")) {
    abort("`x` is a formula. Pass the column itself, as in `data$y`.")
  }
  input <- if (inherits(x, "permexact_sample")) {
    unclass(x)
  } else if (is.data.frame(x) && ncol(x) == 1L) {
    list(values = x[[1L]], n.dropped = 0L, data.name = names(x))
  } else {
    list(values = x, n.dropped = 0L, data.name = data_label(expr, "x"))
  }
  name <- paste0("The sample `", input$data.name, "`")
  values <- read(input$values, name)
  input$n.dropped <- input$n.dropped + sum(is.na(values))
  input$values <- if (anyNA(values)) values[!is.na(values)] else values
  if (length(input$values) == 0L) {
    abort(name, " has no values that are not missing.")
  }
  input
}

#' A column whose numbers count for themselves, and not only for their order
#'
#' A table gives the values that it counts, and an ordered factor whose labels
#' are numbers gives those.
#'
#' @inheritParams as_response
#' @noRd
as_measured <- function(x, name) {
  if (is.table(x) && length(dim(x)) == 1L) {
    return(untabled(x, name, FALSE))
  }
  if (is.ordered(x)) {
    numbers <- suppressWarnings(as.double(levels(x)))
    if (!anyNA(numbers) && !is.unsorted(numbers)) {
      return(numbers[x])
    }
  }
  as_response(x, name)
}

#' A date or a time difference as a number in the units of a sample
#'
#' @param value An argument's value. Anything else is returned as it is.
#' @param x The sample, as for `as_sample()`.
#' @inheritParams check_number
#' @noRd
in_units_of <- function(value, x, name = deparse1(substitute(value))) {
  kind <- intersect(class(value), c("Date", "POSIXct", "difftime"))
  if (length(kind) == 0L) {
    return(value)
  }
  if (is.data.frame(x) || inherits(x, "permexact_sample")) {
    x <- x[[1L]]
  }
  if (!inherits(x, kind)) {
    abort("`", name, "` has the class ", kind, ", which the sample has not.")
  }
  if (kind == "difftime") as.double(value, units(x)) else as.double(value)
}

#' An argument, or its default if it is `NULL`
#'
#' @param value,default Any objects.
#' @noRd
or_default <- function(value, default) {
  if (is.null(value)) default else value
}

#' The column of `response ~ 1`
#'
#' @inheritParams formula_frame
#' @noRd
formula_sample <- function(formula, call, env) {
  parts <- formula_parts(formula, call, env)
  columns <- c(parts$response, parts$main)
  if (length(columns) != 1L || length(parts$strata) > 0L) {
    abort("`formula` must have the form `response ~ 1`: this takes one sample.")
  }
  structure(
    list(
      values = columns[[1L]], n.dropped = parts$dropped,
      data.name = names(columns)
    ),
    class = "permexact_sample"
  )
}

#' Check a vector of numbers, each as `check_number()` would
#'
#' @inheritParams check_number
#' @noRd
check_numbers <- function(x, lower, upper, open = FALSE, whole = FALSE,
                          name = deparse1(substitute(x))) {
  if (missing(x) || !is.numeric(x) || length(x) == 0L) {
    abort("`", name, "` must hold one or more numbers.")
  }
  values <- as.double(plain_values(x))
  is_valid <- is_in_range(values, lower, upper, open, whole)
  for (value in utils::head(values[!is_valid %in% TRUE], 1L)) {
    check_number(value, lower, upper, open, whole, paste0(name, "[i]"))
  }
  values
}

#' Check the points at which a law is wanted; missing ones are allowed
#'
#' @param x The argument's value.
#' @param is.chance Logical: whether they are probabilities.
#' @inheritParams check_number
#' @noRd
check_points <- function(x, is.chance = FALSE, name = deparse1(substitute(x))) {
  if (missing(x) || !(is.numeric(x) || (is.logical(x) && all(is.na(x))))) {
    abort("`", name, "` must be numeric.")
  }
  values <- as.double(plain_values(x))
  if (is.chance) {
    check_probabilities(values[!is.na(values)], name)
  }
  values
}

#' Check a number of random values, and that memory holds them
#'
#' @param n The argument's value.
#' @param each Number: the doubles that each needs.
#' @inheritParams check_number
#' @noRd
check_draws <- function(n, each = 4, name = deparse1(substitute(n))) {
  count <- check_number(if (!missing(n)) n, 0, 2^31 - 1, FALSE, TRUE, name)
  afford_numbers(each * count, "The random values")
  count
}

#' Refuse arguments that the chosen statistic or test has no use for
#'
#' @param given Named list of arguments, `NULL` where left out.
#' @param used Character: the names of those that apply.
#' @param choice String: what was chosen.
#' @noRd
check_unused <- function(given, used, choice) {
  unused <- setdiff(names(Filter(Negate(is.null), given)), used)
  if (length(unused) > 0L) {
    abort("`", unused[[1L]], "` does not apply to ", choice, ". Leave it out.")
  }
}
