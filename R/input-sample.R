# Reading the data of a one-sample test.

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
  input$view <- list(kind = "sample", y = input$values, names = input$data.name)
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

#' A column as numbers, or as a factor of symbols
#'
#' @inheritParams as_response
#' @noRd
as_sequence <- function(x, name) {
  x <- as_column(x, name)
  if (is.character(x) && length(x) == 1L) {
    x <- strsplit(gsub("[[:space:],]", "", as_utf8(x)), "")[[1L]]
  }
  if (!is_text(x) && !is.logical(x)) {
    return(as_response(x, name))
  }
  symbols <- as_groups(x, name)
  # Numbers and dates, with whatever marks and units.
  is_number <- grepl(
    "^[^[:alnum:]]*[0-9][^[:alpha:]]*[[:alpha:]]{0,3}[-+0-9]*$", levels(symbols)
  )
  if (sum(is_number) > max(5, nlevels(symbols) / 2)) {
    refuse_text(x, name)
  }
  symbols
}

#' The values that a table counts; or its counts, if they are those of cells
#'
#' @param takes_labels Logical: whether they are.
#' @inheritParams as_response
#' @noRd
untabled <- function(x, name, takes_labels) {
  counts <- stats::setNames(as.double(x), names(x))
  check_cell_counts(counts, name, length(x))
  values <- suppressWarnings(as.double(names(x)))
  if (takes_labels && anyNA(names(x))) {
    abort(name, " has a cell of missing values. Make the table without it.")
  }
  if (takes_labels) {
    return(structure(counts, is.table = TRUE))
  }
  if (length(values) == 0L || anyNA(values[!is.na(names(x))])) {
    abort(
      name, " is a table of labels, but numbers are needed. For a test of ",
      "fit, give their chances as `null`."
    )
  }
  afford_numbers(10 * sum(counts), "The table's values")
  rep(values, counts)
}

#' Check the observed counts of a goodness-of-fit test
#'
#' @param counts Double vector.
#' @param name String.
#' @param cells Whole number.
#' @noRd
check_cell_counts <- function(counts, name, cells) {
  if (length(counts) != cells && is.null(names(counts))) {
    abort(
      name, " must hold one count for each of the ", cells, " chances in ",
      "`null`, but has length ", length(counts), ". Pass labels as a factor. ",
      "For two samples, use `distribution.test()`."
    )
  }
  if (!all((counts >= 0 & counts == round(counts)) %in% TRUE) ||
    !(sum(counts) >= 1 && sum(counts) <= 2e9)) {
    abort(
      name, " must hold whole counts, none missing, that add up to between 1 ",
      "and 2e9."
    )
  }
}
