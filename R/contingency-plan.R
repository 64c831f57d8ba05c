#' The plan of contingency.test(), by the shape of the table and the statistic
#'
#' @inheritParams table_plan
#' @noRd
contingency_plan <- function(data, request) {
  table <- data$table
  if (request$mutual) {
    return(multiway_plan(table, request))
  }
  margins <- stratum_margins(table)
  fit <- independence_fit(table, margins)
  design <- list(
    table = table, margins = margins, expected = fit$expected,
    stratified = length(dim(table)) == 3L,
    df = sum(
      (.colSums(margins$rows > 0, nrow(table), length(margins$total)) - 1) *
        (.colSums(margins$columns > 0, ncol(table), length(margins$total)) - 1)
    )
  )
  planner <- choose_planner(design, request)
  plan <- planner(design, data, request)
  if (design$df == 0) {
    plan$job <- NULL
  }
  shape <- paste0(
    nrow(table), " x ", ncol(table), " table",
    if (design$stratified) paste("s in", length(margins$total), "strata")
  )
  plan$fields$method <- paste0(plan$fields$method, ", ", shape)
  if (design$stratified) {
    plan$fields$hypothesis <- paste(plan$fields$hypothesis, "within strata")
  }
  plan$fields <- c(plan$fields, fit)
  plan
}

#' @param design List: the `table`, its `margins`, `expected` counts and `df`,
#'   and whether it is `stratified`.
#' @param request List of checked arguments.
#' @noRd
choose_planner <- function(design, request) {
  summed <- design$stratified && request$combine == "sum"
  statistic <- request$statistic
  if (summed && statistic == "linear") {
    abort("`combine = \"sum\"` does not apply to the statistic \"linear\".")
  }
  if (statistic == "lr" && design$stratified && !summed) {
    abort("With strata, the statistic \"lr\" needs `combine = \"sum\"`.")
  }
  unordered <- if (summed || max(dim(design$table)[1:2]) > 2L) {
    if (design$stratified && !summed) cmh_plan else discrepancy_plan
  } else {
    fourfold_plan
  }
  groups <- if (summed || nrow(design$table) > 2L) {
    if (design$stratified && !summed) cmh_plan else mean_scores_plan
  } else {
    linear_plan
  }
  switch(statistic, linear = linear_plan, kruskal = groups, unordered)
}

#' The counts expected given each stratum's margins, and the residuals
#'
#' @param table Array.
#' @param margins List from `stratum_margins()`.
#' @noRd
independence_fit <- function(table, margins) {
  row_shares <- margins$rows / rep(margins$total, each = nrow(table))
  column_shares <- margins$columns / rep(margins$total, each = ncol(table))
  fit_fields(
    table, cell_products(row_shares, margins$columns),
    cell_products(1 - row_shares, 1 - column_shares)
  )
}

#' @param table Array.
#' @param expected Numeric: the expected count of each cell.
#' @param free Numeric: each cell's variance over its expected count.
#' @noRd
fit_fields <- function(table, expected, free) {
  residuals <- (table - expected) / sqrt(expected)
  stdres <- residuals / sqrt(free)
  # A cell that the margins fix has no residual.
  residuals[expected == 0] <- 0
  stdres[expected == 0 | free <= 0] <- 0
  attributes(expected) <- attributes(table)
  list(
    observed = table, expected = expected, residuals = residuals,
    stdres = stdres, nobs = sum(table)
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
    limit = chisq_limit(unname(statistic), df),
    fields = list(method = method, hypothesis = hypothesis)
  )
}

discrepancy_names <- c(
  fisher = "Fisher-Freeman-Halton test", chisq = "Pearson's chi-squared test",
  lr = "Likelihood ratio test"
)

#' The value of Fisher's, Pearson's or the likelihood ratio statistic
#'
#' @param statistic String.
#' @param table,expected Arrays.
#' @param margins,totals Numeric: all totals that are fixed, and the grand
#'   totals, once for each way after the first.
#' @param weights Numeric: a weight for each cell of Pearson's statistic.
#' @noRd
discrepancy_value <- function(statistic, table, expected, margins, totals,
                              weights = 1) {
  used <- expected > 0
  if (statistic == "chisq") {
    return(c(X2 = sum((weights * (table - expected)^2 / expected)[used])))
  }
  o <- table[used]
  e <- expected[used]
  if (statistic == "lr") {
    return(c(G2 = 2 * sum(ifelse(o > 0, o * log1p((o - e) / e), 0) - (o - e))))
  }
  # The table's probability is a ratio of Poisson probabilities, which R has
  # without cancellation. Each is set against its normal approximation's peak.
  excess <- function(count, mean) {
    sum(-2 * stats::dpois(count, mean, log = TRUE) - log(2 * pi * mean))
  }
  margins <- margins[margins > 0]
  c(FH = excess(o, e) - excess(margins, margins) + excess(totals, totals))
}

#' @param design List, as for `choose_planner()`.
#' @inheritParams table_plan
#' @noRd
discrepancy_plan <- function(design, data, request) {
  check_omnibus(request)
  margins <- design$margins
  table <- design$table
  unbiased <- design$stratified && request$statistic == "chisq"
  weights <- if (unbiased) {
    rep(1 - 1 / margins$total, each = nrow(table) * ncol(table))
  } else {
    1
  }
  job <- c(occupied_cells(table), list(
    kind = "discrepancy",
    measure = if (unbiased) "unbiased" else request$statistic,
    sound = !any(design$expected > 0 & design$expected < 5)
  ))
  statistic <- discrepancy_value(
    request$statistic, table, design$expected,
    c(margins$rows, margins$columns), margins$total, weights
  )
  omnibus_plan(job, statistic, design$df, paste0(
    discrepancy_names[[request$statistic]],
    if (design$stratified) ", summed"
  ))
}

#' @param table Array of three or more ways, without empty categories.
#' @param request List of checked arguments.
#' @noRd
multiway_plan <- function(table, request) {
  if (!request$statistic %in% names(discrepancy_names)) {
    abort(
      "`statistic` must be one of ", listing(names(discrepancy_names)),
      " to test mutual independence."
    )
  }
  check_omnibus(request)
  margins <- margin_totals(table)
  total <- sum(table)
  shares <- lapply(margins, `/`, total)
  share <- c(Reduce(outer, shares))
  inverses <- Reduce(function(a, b) outer(a, b, "+"), lapply(shares, `^`, -1))
  further <- length(margins) - 1
  fit <- fit_fields(
    table, total * share, pmax(0, 1 - share * (c(inverses) - further))
  )
  job <- c(occupied_cells(table), list(
    kind = "multiway", measure = request$statistic,
    sound = min(fit$expected) >= 5
  ))
  plan <- omnibus_plan(
    job,
    discrepancy_value(
      request$statistic, table, fit$expected, unlist(margins),
      rep(total, further)
    ),
    length(table) - sum(dim(table)) + further,
    paste0(
      discrepancy_names[[request$statistic]], ", ",
      paste(dim(table), collapse = " x "), " table"
    ),
    "the variables are not mutually independent"
  )
  plan$fields <- c(plan$fields, fit)
  plan
}
