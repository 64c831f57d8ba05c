# A result as a table: its confidence limits, data frame and matrix.

#' @rdname permexact_test
#' @importFrom stats confint
#' @export
confint.permexact_test <- function(object, parm, level = NULL, ...,
                                   conf.type = NULL) {
  check_dots(confint.permexact_test, ...)
  object <- with_intervals(object, level, conf.type)
  table <- effects_table(object)
  limits <- cbind(conf.low = table$conf.low, conf.high = table$conf.high)
  rownames(limits) <- table[[1L]]
  if (!missing(parm)) {
    limits <- limits[match_rows(parm, rownames(limits)), , drop = FALSE]
  }
  level <- c(object[["conf.attained"]], object$conf.level)[[1L]]
  structure(limits,
    conf.level = level, conf.method = object$conf.method,
    conf.closed = object[["conf.closed"]], conf.note = object[["conf.note"]]
  )
}

#' One row for each comparison, or for the test's one effect; first its name
#'
#' @param result A `permexact_test`.
#' @noRd
effects_table <- function(result) {
  if (!is.null(result[["comparisons"]])) {
    return(result$comparisons)
  }
  limits <- result[["conf.int"]]
  columns <- list(
    term = c(names(result[["estimate"]]), NA_character_)[[1L]],
    estimate = or_default(
      unname(result[["conf.estimate"]]), number_field(result, "estimate")
    ),
    statistic = number_field(result, "statistic"),
    parameter = number_field(result, "parameter"), p.value = result$p.value,
    conf.low = limits[1L], conf.high = limits[2L]
  )
  list2DF(columns[lengths(columns) > 0L])
}

#' A field as one unnamed number; `NA` if absent, so that rows can be bound
#'
#' @param result A `permexact_test`.
#' @param field String.
#' @noRd
number_field <- function(result, field) {
  c(unname(result[[field]]), NA_real_)[[1L]]
}

#' A result with intervals at a level
#'
#' @param result A `permexact_test`.
#' @param level Number, or `NULL` for the level that the test was given.
#' @param conf.type String, or `NULL` likewise.
#' @noRd
with_intervals <- function(result, level = NULL, conf.type = NULL) {
  if (is.null(level)) {
    level <- check_result(result)$inputs$request$conf.level
  }
  level <- check_number(level, 0, 1, open = TRUE)
  if (!is.null(conf.type)) {
    conf.type <- check_conf_type(conf.type, interval_types(result))
    return(
      amend(result, conf.int = TRUE, conf.level = level, conf.type = conf.type)
    )
  }
  if (identical(result[["conf.level"]], level)) {
    return(result)
  }
  amend(result, conf.int = TRUE, conf.level = level)
}

#' The values of `conf.type` that `confint()` takes for a result
#'
#' @param result A `permexact_test`.
#' @noRd
interval_types <- function(result) {
  UseMethod("interval_types")
}

#' Refuse `conf.type` for a test whose `confint()` has no such choice
#'
#' @inheritParams interval_types
#' @noRd
#' @rawNamespace S3method(interval_types, default, refuse_interval_type)
refuse_interval_type <- function(result) {
  abort(
    "`confint()` has no choice of `conf.type` for this test. Leave it out, ",
    "or give it to the test if that has the argument."
  )
}

#' The rows that the `parm` of `confint()` selects
#'
#' @param parm Character or numeric vector: names or positions.
#' @param names Character: the rows' names.
#' @noRd
match_rows <- function(parm, names) {
  rows <- if (is.numeric(parm)) {
    match(parm, seq_along(names))
  } else if (is.character(parm)) {
    match(as_utf8(parm), names)
  }
  if (is.null(rows) || anyNA(rows)) {
    abort(
      "`parm` must hold positions from 1 to ", length(names), " or some of ",
      listing(names), "."
    )
  }
  rows
}

#' @rdname permexact_test
#' @export
as.data.frame.permexact_test <- function(x, row.names = NULL, optional = FALSE,
                                         ...) {
  table <- effects_table(with_pair_columns(check_result(x)))
  if (is.null(table[["p.method"]])) {
    table$p.method <- x$p.method
  }
  table <- in_column_order(table)
  if (!is.null(row.names)) {
    if (length(row.names) != nrow(table) || anyDuplicated(row.names)) {
      abort("`row.names` must hold ", nrow(table), " distinct names.")
    }
    row.names(table) <- row.names
  }
  table
}

#' @rdname permexact_test
#' @export
as.matrix.permexact_test <- function(x, ...) {
  table <- effects_table(check_result(x))
  table <- table[!names(table) %in% pair_column_names]
  numbers <- as.matrix(Filter(is.numeric, table))
  rownames(numbers) <- if (!anyNA(table[[1L]])) table[[1L]]
  numbers
}
