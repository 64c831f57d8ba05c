# The choice of a test of independence, and the plans of the omnibus tests.

#' The plan of contingency.test(), by the shape of the table and the statistic
#'
#' @inheritParams table_plan
#' @noRd
#' @rawNamespace S3method(table_plan, contingency_test, contingency_plan)
contingency_plan <- function(problem, request) {
  data <- problem$data
  table <- data$table
  dims <- dim(table)
  stratified <- length(dims) == 3L && !request$mutual
  measure <- request$statistic
  if (stratified && measure == "chisq") {
    measure <- "unbiased"
  }
  design <- .Call(wrap__table_fit, table, length(dims) - stratified, measure)
  design <- c(
    design, list(table = table, stratified = stratified, measure = measure)
  )
  plan <- choose_planner(design, request)(design, data, request)
  if (design$df == 0) {
    plan$job <- NULL
  }
  fields <- plan$fields
  fields$method <- if (stratified) {
    fields$hypothesis <- paste(fields$hypothesis, "within strata")
    sprintf(
      "%s, %d x %d tables in %s", fields$method, dims[[1L]], dims[[2L]],
      counted(dims[[3L]], "stratum", "strata")
    )
  } else {
    sprintf("%s, %s table", fields$method, paste(dims, collapse = " x "))
  }
  shape <- attributes(table)
  plan$fields <- c(fields, list(
    observed = table, expected = `attributes<-`(design$expected, shape),
    residuals = `attributes<-`(design$residuals, shape),
    stdres = `attributes<-`(design$stdres, shape), nobs = sum(design$total)
  ))
  plan
}

#' Choose the function that plans the test of a table
#'
#' @param design List: the `table`, whether it is `stratified`, and the
#'   engine's `measure` of discrepancy. From the engine's fit: the totals of the
#'   `rows` and `columns` as matrices with a column for each stratum, each
#'   stratum's `total`, the `expected` counts and the `least` of them, the `df`,
#'   and the measure's value as `statistic`.
#' @param request List of checked arguments.
#' @noRd
choose_planner <- function(design, request) {
  statistic <- request$statistic
  dims <- dim(design$table)
  if (request$mutual) {
    return(multiway_plan)
  }
  if (design$stratified) {
    return(choose_stratified_planner(dims, statistic, request$combine))
  }
  switch(statistic,
    linear = linear_plan,
    kruskal = if (dims[[1L]] > 2L) mean_scores_plan else linear_plan,
    if (max(dims) > 2L) discrepancy_plan else fourfold_plan
  )
}

#' Choose the function that plans the test of a table in strata
#'
#' @param dims Integer: the numbers of rows, columns and strata.
#' @param statistic,combine Strings, as in `contingency.test()`.
#' @noRd
choose_stratified_planner <- function(dims, statistic, combine) {
  if (statistic == switch(combine, sum = "linear", cmh = "lr")) {
    abort(
      "With strata, the statistic \"", statistic, "\" does not go with ",
      "`combine = \"", combine, "\"`. Choose the other way to combine."
    )
  }
  if (combine == "sum") {
    return(if (statistic == "kruskal") mean_scores_plan else discrepancy_plan)
  }
  switch(statistic,
    linear = linear_plan,
    kruskal = if (dims[[1L]] > 2L) cmh_plan else linear_plan,
    if (max(dims[1:2]) > 2L) cmh_plan else fourfold_plan
  )
}

#' Refuse the options that only a statistic with a direction has
#'
#' @param request List of checked arguments.
#' @noRd
check_omnibus <- function(request) {
  check_undirected(
    request, "One-sided tests need a 2 x 2 table or the statistic \"linear\"."
  )
  if (!is.null(request$two.sided) && request$two.sided != "minlike") {
    abort("`two.sided` applies only to a statistic that has a direction.")
  }
}

#' A plan whose statistic is referred to chi-squared
#'
#' @param job List for the engine, without its tail.
#' @param statistic Named number, on the scale of the engine's offsets.
#' @param df Number.
#' @param method String: the test's name.
#' @param hypothesis String.
#' @param slope Number: the change in the statistic for an offset of 1.
#' @noRd
omnibus_plan <- function(job, statistic, df, method,
                         hypothesis = "rows and columns are associated",
                         slope = 1) {
  list(
    job = if (df > 0) c(job, tail = "upper"), statistic = statistic,
    parameter = c(df = df), tail = "upper",
    at = function(offset) statistic + slope * offset,
    limit = chisq_limit(statistic[[1L]], df),
    fields = list(method = method, hypothesis = hypothesis)
  )
}

discrepancy_names <- c(
  fisher = "Fisher-Freeman-Halton test", chisq = "Pearson's chi-squared test",
  lr = "Likelihood ratio test"
)

#' The plan of a Fisher-Freeman-Halton, Pearson or likelihood ratio test
#'
#' @param design List, as for `choose_planner()`.
#' @inheritParams table_plan
#' @param kind String: the engine's kind of statistic.
#' @noRd
discrepancy_plan <- function(design, data, request, kind = "discrepancy") {
  check_omnibus(request)
  statistic <- design$statistic
  names(statistic) <- switch(request$statistic,
    fisher = "FH", chisq = "X2", lr = "G2"
  )
  method <- discrepancy_names[[request$statistic]]
  omnibus_plan(
    list(
      kind = kind, table = design$table, measure = design$measure,
      sound = design$least >= 5
    ),
    statistic, design$df,
    if (design$stratified) paste0(method, ", summed") else method
  )
}

#' The plan of the test of mutual independence of three or more ways
#'
#' @inheritParams discrepancy_plan
#' @noRd
multiway_plan <- function(design, data, request) {
  if (!request$statistic %in% names(discrepancy_names)) {
    abort(
      "`statistic` must be one of ", listing(names(discrepancy_names)),
      " to test mutual independence."
    )
  }
  plan <- discrepancy_plan(design, data, request, "multiway")
  plan$fields$hypothesis <- "the variables are not mutually independent"
  plan
}
