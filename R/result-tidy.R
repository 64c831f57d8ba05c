# Results as rows that all have the same columns, for broom and for reports.

# Every column, empty. Those after `superiority` belong to a few tests each.
tidy_columns <- list(
  term = NA_character_, comparison = NA_character_, group1 = NA_character_,
  group2 = NA_character_, n = NA_real_, n1 = NA_real_, n2 = NA_real_,
  estimate = NA_real_, conf.low = NA_real_, conf.high = NA_real_,
  statistic = NA_real_, parameter = NA_real_, p.value = NA_real_,
  p.adj = NA_real_, p.method = NA_character_, p.se = NA_real_,
  p.adj.se = NA_real_, method = NA_character_, alternative = NA_character_,
  n.dropped = NA_real_, superiority = NA_real_, noec = NA_character_,
  loec = NA_character_, se = NA_real_, z = NA_real_, W = NA_real_,
  difference = NA_real_, delta = NA_real_, agreement = NA_real_,
  chisq = NA_real_, treatment = NA_character_, p.fdr = NA_real_
)

#' Results as rows of a data frame
#'
#' `tidy()` gives a row for each comparison, or else one for the test. Every
#' test gives the same columns, so the rows of different tests can be bound
#' together, as [test.table()] does. `glance()` gives one row for the whole
#' test. Both need the generics or broom package. `model_parameters()` gives the
#' rows of `tidy()` under the names of the parameters package.
#'
#' @section Columns:
#' A column that does not apply to a test is `NA`. Printing leaves out those
#' that are `NA` in every row.
#'
#' \describe{
#'   \item{`term`, `estimate`, `se`}{What is estimated, its estimate and any
#'     standard error. A `"shift"` is the median difference (Hodges and
#'     Lehmann).}
#'   \item{`comparison`}{Which way the estimate points: `"B - A"` is B less A.}
#'   \item{`group1`, `group2`}{The groups that a row compares, as text, in the
#'     order of their levels or with the control first. ggpubr and rstatix read
#'     these columns.}
#'   \item{`n`, `n1`, `n2`, `n.dropped`}{The observations in all and in those
#'     two groups, and the rows that were dropped as missing.}
#'   \item{`conf.low`, `conf.high`}{The confidence limits, if the result has
#'     them or `conf.int = TRUE`.}
#'   \item{`statistic`, `parameter`}{The test statistic and any degrees of
#'     freedom.}
#'   \item{`p.value`, `p.adj`}{The p-value, and for comparisons the adjusted
#'     one. Steel's tests have only adjusted p-values, which fill both columns.
#'     Nothing is adjusted across different tests.}
#'   \item{`p.method`, `p.se`, `p.adj.se`}{How the p-values were found, and
#'     their standard errors if they were simulated.}
#'   \item{`method`, `alternative`}{The test's name and alternative.}
#'   \item{`superiority`}{For the `comparison` `"B - A"`, the chance that a
#'     value of B exceeds one of A, with a tie as one half.}
#'   \item{`noec`, `loec`, `z`, `W`, `difference`, `delta`, `agreement`,
#'     `chisq`, `treatment`, `p.fdr`}{As on the help page of each test that has
#'     them.}
#' }
#'
#' @param x,model A result of a test, of [effect.sizes()] or of [lad()].
#' @param conf.int Logical: whether to add intervals that the result lacks. A
#'   test that has none gets `NA`.
#' @param conf.level,ci Number between 0 and 1; by default the test's
#'   `conf.level`. `ci = NULL` adds no intervals that the result lacks.
#' @param ... Ignored, as in broom.
#' @return A data frame. For [effect.sizes()] it has each measure's `term` and
#'   `estimate`, and the `direction` of those with a sign. For [lad()] it has
#'   each coefficient's `term` and `estimate`, after the `response` if there are
#'   several.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' rbind(
#'   generics::tidy(twosample.test(len ~ supp, ToothGrowth)),
#'   generics::tidy(steel.test(weight ~ group, PlantGrowth))
#' )
#' @name permexact_tidy
NULL

#' Rows with all of `tidy_columns`
#'
#' @param columns List of some of them, each of one length or of length 1.
#' @noRd
new_rows <- function(columns) {
  columns <- columns[lengths(columns) > 0L]
  filled <- Map(function(empty, name) {
    column <- as.vector(or_default(columns[[name]], empty), typeof(empty))
    rep_len(column, max(lengths(columns), 1L))
  }, tidy_columns, names(tidy_columns))
  structure(list2DF(filled), class = c("permexact_rows", "data.frame"))
}

#' The rows of a result
#'
#' @param result A `permexact_test`.
#' @noRd
result_rows <- function(result) {
  result <- with_estimates(result)
  shared <- list(
    n = result$nobs, p.method = result$p.method, method = result$method,
    alternative = result$alternative, n.dropped = result$n.dropped
  )
  own <- if (is.null(result[["comparisons"]])) {
    test_columns(result)
  } else {
    comparison_columns(result)
  }
  new_rows(with_fields(shared, own))
}

#' The columns of a test of one hypothesis
#'
#' @inheritParams result_rows
#' @noRd
test_columns <- function(result) {
  columns <- c(
    as.list(effects_table(result)),
    result[intersect(c("p.se", "se", "z", "agreement"), names(result))],
    as.list(result$statistic[names(result$statistic) %in% c("W", "delta")])
  )
  c(
    columns[lengths(columns) == 1L],
    two_group_columns(result, data_view(result))
  )
}

#' The columns that say which two groups a test compares, if it does
#'
#' @inheritParams result_rows
#' @param view List from `data_view()`, or `NULL`.
#' @noRd
two_group_columns <- function(result, view) {
  sizes <- switch(class(result)[[1L]],
    paired_test = stats::setNames(lengths(view$columns), view$names),
    unconditional_test = ,
    contingency_test = if (is.matrix(view$counts)) rowSums(view$counts),
    if (!is.null(view$groups)) c(table(view$groups))
  )
  if (length(names(sizes)) != 2L || inherits(result, "control_test")) {
    return(NULL)
  }
  columns <- stats::setNames(
    pair_columns(cbind(1:2), sizes, NA), pair_column_names
  )
  # A test of two samples takes the second from the first, and a trial the
  # control from the treated.
  pair <- if (isTRUE(view[["is.arms"]])) 1:2 else 2:1
  if (inherits(result, c("twosample_test", "paired_test")) ||
    pair[[1L]] == 1L) {
    columns$comparison <- paste(names(sizes)[rev(pair)], collapse = " - ")
  }
  if (inherits(result, "twosample_test")) {
    columns$superiority <-
      superiorities(view$y, as.integer(view$groups), view$strata, cbind(pair))
  }
  words <- table_effects[[c(names(result[["estimate"]]), "none")[[1L]]]]
  if (!is.null(words)) {
    columns$comparison <- paste0(
      paste(names(sizes), collapse = words[[1L]]), ", ", words[[2L]], " of ",
      c(colnames(view$counts), "column 1")[[1L]]
    )
  }
  columns
}

# How each effect in a table joins its two rows, and what it compares.
table_effects <- list(
  `odds ratio` = c(" / ", "odds"), `risk ratio` = c(" / ", "risk"),
  `risk difference` = c(" - ", "risk")
)

#' The columns of a test with comparisons
#'
#' @inheritParams result_rows
#' @noRd
comparison_columns <- function(result) {
  columns <- as.list(result$comparisons)
  first_of <- function(...) columns[intersect(c(...), names(columns))][1L][[1L]]
  with_fields(columns, list(
    term = if (!is.null(columns[["estimate"]])) {
      if (inherits(result, "heterogeneity_test")) "U" else "shift"
    },
    statistic = first_of("statistic", "delta", "t", "z", "chisq"),
    parameter = columns[["df"]], p.value = first_of("p.value", "p.adj"),
    p.se = first_of(if (is.null(columns[["p.value"]])) "p.adj.se", "p.se"),
    noec = result[["noec"]], loec = result[["loec"]]
  ))
}

#' @export
print.permexact_rows <- function(x, ...) {
  is_empty <- vapply(x, function(column) all(is.na(column)), NA) &
    nrow(x) > 0L & length(x) > 10L
  print(as.data.frame(x)[!is_empty], ...)
  if (any(is_empty)) {
    write_wrapped("Columns of only NA: ", toString(names(x)[is_empty]))
  }
  invisible(x)
}

#' A result with intervals, unless its test has none
#'
#' @inheritParams with_intervals
#' @noRd
with_any_intervals <- function(result, level) {
  tryCatch(
    with_intervals(result, level),
    permexact_interval_error = function(error) result
  )
}

# lintr cannot see generics that are not imported.
# nolint start: object_name_linter.

#' @rdname permexact_tidy
#' @exportS3Method generics::tidy
tidy.permexact_test <- function(x, conf.int = FALSE, conf.level = NULL, ...) {
  result_rows(
    if (check_flag(conf.int)) with_any_intervals(x, conf.level) else x
  )
}

#' @rdname permexact_tidy
#' @exportS3Method generics::glance
glance.permexact_test <- function(x, ...) {
  check_result(x)
  list2DF(list(
    statistic = number_field(x, "statistic"), p.value = x$p.value,
    p.method = x$p.method, p.se = number_field(x, "p.se"),
    p.mid = number_field(x, "p.mid"), nobs = x$nobs, n.dropped = x$n.dropped,
    method = x$method, alternative = x$alternative
  ))
}

# nolint end
