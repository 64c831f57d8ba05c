# Tests of the measures of association in a two-way table.

#' Measures of association, and exact tests of them
#'
#' `association.test()` estimates one measure of the association between two
#' variables, and tests it given both margins, with ties handled exactly.
#' `association.measures()` computes them all.
#'
#' @details
#' **Ordered variables.** Of all pairs of observations, \eqn{C} are ordered
#' alike by both variables and \eqn{D} oppositely; \eqn{T_x}{Tx} tie on the rows
#' alone and \eqn{T_y}{Ty} on the columns alone. Each measure divides Kendall's
#' \eqn{S = C - D}:
#'
#' * `"tau.a"` by \eqn{N (N - 1) / 2}.
#' * `"tau.b"` by \eqn{\sqrt{(C + D + T_x)(C + D + T_y)}}{sqrt((C + D + Tx)
#'   (C + D + Ty))}.
#' * `"tau.c"` by \eqn{N^2 (m - 1) / (2 m)}, where the smaller margin has
#'   \eqn{m} categories that occur.
#' * `"somers"` by \eqn{C + D + T_y}{C + D + Ty}, if the columns are the
#'   response.
#' * `"gamma"` by \eqn{C + D}.
#'
#' The margins fix the first four denominators, so those measures share the test
#' of \eqn{S}. Gamma's varies, so beyond 2 x 2 it has a test of its own, which
#' is exact for up to 25,000 observations. Its null mean need not be zero, and a
#' simulation measures distance from the mean of its draws. All share the normal
#' approximation to \eqn{S}, whose variance allows for ties; Gibbons and
#' Chakraborti (example 14.3.3) use the variance without ties, which is not
#' valid for a table.
#'
#' **Unordered variables.** `"gk.tau"` is the share of the response's variation
#' that the other variable explains (Goodman and Kruskal 1954). It is tested by
#' the CATANOVA statistic \eqn{(N - 1)(r - 1)\tau}{(N - 1)(r - 1) tau} for a
#' response with \eqn{r} categories (Light and Margolin 1971). `"cramer.v"` and
#' Pearson's `"contingency"` coefficient are tested by chi-squared. These have
#' no direction.
#'
#' **Fourfold tables.** There `"phi"` equals tau-b, `"yule.q"` equals gamma, and
#' Somers' d is the difference in proportions and the regression slope. These,
#' `"yule.y"` and the sample `"odds.ratio"` all share the test of \eqn{S}, which
#' one-sided is Fisher's. In a larger table `"phi"` is
#' \eqn{\sqrt{X^2 / N}}{sqrt(X2 / N)}.
#'
#' Intervals are asymptotic, by the delta method, and are poor in small samples
#' and near the ends of a measure's range. [contingency.test()] has an exact one
#' for the odds ratio. If a variable is constant, the p-value is 1 and most
#' measures are `NA`.
#'
#' @param x Table, matrix or data frame of counts, or a vector with the row
#'   value of each observation. Numbers are ordered by value, and factors by
#'   their levels.
#' @param y Vector with the column value of each observation, if `x` is a
#'   vector.
#' @param formula Formula: `y ~ x`, `~ x + y` or `count ~ x + y`.
#' @param measure String: `"tau.b"`, `"tau.a"`, `"tau.c"`, `"gamma"`,
#'   `"somers"`, `"gk.tau"`, `"phi"`, `"cramer.v"`, `"contingency"`, or for 2 x
#'   2 tables `"yule.q"`, `"yule.y"` or `"odds.ratio"`.
#' @param response String: `"columns"` (that is, `y`) or `"rows"`; the variable
#'   that `"somers"` and `"gk.tau"` predict.
#' @param alternative String: `"greater"` for a positive association, `"less"`
#'   or `"two.sided"`.
#' @param two.sided String: `"distance"` from the null mean, or `"double"` the
#'   smaller tail, which may also be written `"central"`.
#' @param correct Logical: whether the asymptotic method moves \eqn{S} one unit
#'   towards the null hypothesis.
#' @param conf.int Logical: whether to give a confidence interval.
#' @inheritParams contingency.test
#'
#' @return `association.test()` returns a [permexact_test] result of class
#'   `association_test`, with the measure as `estimate` and its asymptotic
#'   standard error as `se`.
#'
#'   `association.measures()` returns a named numeric vector: the counts of
#'   pairs `concordant`, `discordant`, `tied.x`, `tied.y` and `tied.both`; the
#'   measures above, where the endings `.yx` and `.xy` mean that the columns and
#'   that the rows are the response; Tschuprow's `tschuprow.t`; and
#'   `contingency.adjusted`, the coefficient over its largest possible value.
#'
#' @references
#' Berry, K. J., Mielke, P. W. and Johnston, J. E. (2016). *Permutation
#' Statistical Methods*, chapters 7, 10 and 11. Springer.
#'
#' Gibbons, J. D. and Chakraborti, S. *Nonparametric Statistical Inference*,
#' chapters 11 and 14.
#'
#' Goodman, L. A. and Kruskal, W. H. (1954). Measures of association for cross
#' classifications. *Journal of the American Statistical Association* 49,
#' 732--764.
#'
#' Light, R. J. and Margolin, B. H. (1971). An analysis of variance for
#' categorical data. *Journal of the American Statistical Association* 66,
#' 534--544.
#' @seealso [contingency.test()], [agreement.test()] and `vignette("tables")`.
#' @concept Kendall's tau
#' @concept Goodman-Kruskal
#' @concept Somers' d
#' @concept CATANOVA
#' @concept Goodman-Kruskal gamma
#' @concept Stuart's tau-c
#' @concept Yule's Q
#' @concept Cramer's V
#' @concept phi coefficient
#' @concept contingency coefficient
#' @examples
#' association.test(gear ~ cyl, data = mtcars, conf.int = TRUE)
#' association.test(mtcars$cyl, mtcars$gear, measure = "gk.tau")
#' round(association.measures(table(mtcars$am, mtcars$vs)), 3)
#' @export
association.test <- function(x, ...) {
  UseMethod("association.test", dispatch_object(x, ...))
}

#' @rdname association.test
#' @export
association.test.default <- function(x, y = NULL, measure = "tau.b",
                                     response = c("columns", "rows"),
                                     alternative = c(
                                       "two.sided", "less", "greater"
                                     ),
                                     two.sided = c("distance", "double"),
                                     method = c(
                                       "auto", "exact", "simulated",
                                       "asymptotic"
                                     ),
                                     nsim = NULL, correct = FALSE,
                                     conf.int = FALSE, conf.level = 0.95,
                                     keep.null = FALSE, ...) {
  check_dots(association.test.default, ...)
  request <- c(
    common_request(
      alternative, method, nsim, correct, conf.int, conf.level, keep.null
    ),
    measure = check_choice(measure, names(measure_names)),
    response = check_choice(response, c("columns", "rows")),
    two.sided = check_two_sided(two.sided)
  )
  input <- as_counts(x, y, substitute(x), substitute(y))
  data <- two_way_cells(input)
  if (measure_kind(request$measure, data$dims) == "pairs") {
    warn_text_order(input, 1:2)
    if (request$alternative != "two.sided") {
      warn_events_first(input, which(lengths(input$labels) > 0L), paste(
        "To say which is meant, give the outcome as a factor with the event",
        "last, or put it last in a table without labels."
      ))
    }
  }
  input$view <- list(kind = "counts", input = unclass(input))
  result <- table_result(data, request, input, "association_test")
  if (is.na(result$estimate)) {
    warn("A variable is constant, so the measure is undefined.")
  }
  result
}

#' @rdname association.test
#' @export
association.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  association.test.default(formula_counts(formula, call, env), ...)
}

#' @rdname association.test
#' @export
association.measures <- function(x, ...) {
  UseMethod("association.measures", dispatch_object(x, ...))
}

#' @rdname association.test
#' @export
association.measures.default <- function(x, y = NULL, ...) {
  check_dots(association.measures.default, ...)
  input <- as_counts(x, y, substitute(x), substitute(y))
  if (input$n.dropped > 0) {
    warn(input$n.dropped, " rows with a missing value are dropped.")
  }
  warn_text_order(input, 1:2, is_declared = TRUE)
  all_measures(two_way_cells(input))
}

#' @rdname association.test
#' @export
association.measures.formula <- function(formula, data, subset, na.action,
                                         ...) {
  call <- match.call()
  env <- parent.frame()
  association.measures.default(formula_counts(formula, call, env), ...)
}

#' The records of a two-way table, renumbered without its empty categories
#'
#' @param input List from `as_counts()`.
#' @noRd
two_way_cells <- function(input) {
  cells <- sparse_counts(input)
  if (length(cells$dims) != 2L) {
    abort(
      "A measure of association needs two variables and no strata, but `",
      input$data.name, "` has ", length(cells$dims), " ways."
    )
  }
  check_not_empty(sum(cells$counts), input)
  occupied <- cells$counts > 0
  levels <- lapply(1:2, function(way) {
    level <- cells$levels[[way]][occupied]
    cumsum(tabulate(level, cells$dims[[way]]) > 0L)[level]
  })
  list(
    levels = levels, counts = cells$counts[occupied],
    dims = vapply(levels, max, 0L)
  )
}

#' The plan of the test of a measure of association
#'
#' @inheritParams table_plan
#' @noRd
#' @rawNamespace S3method(table_plan, association_test, association_plan)
association_plan <- function(problem, request) {
  data <- problem$data
  cells <- cell_details(data)
  measure <- request$measure
  measured <- find_measure(cells, measure, request$response)
  planner <- switch(measure_kind(measure, data$dims),
    pairs = pairs_plan,
    nominal = nominal_plan
  )
  plan <- planner(data, cells, request, measured$estimate)
  name <- measure_names[[measure]]
  se <- delta_se(measured$gradient, cells$count)
  null <- if (measure == "odds.ratio") 1 else 0
  plan$fields <- list(
    method = paste0(
      "Test of ", name, ", ", paste(data$dims, collapse = " x "), " table",
      if (measure %in% c("somers", "gk.tau")) {
        paste(",", request$response, "as the response")
      }
    ),
    hypothesis = paste(name, "is", relation(request$alternative), null),
    estimate = stats::setNames(measured$estimate, measure),
    null.value = stats::setNames(null, measure), se = se, nobs = cells$total
  )
  plan$interval <- if (measure == "odds.ratio") {
    function(level) {
      log_se <- se / measured$estimate
      exp(wald_interval(
        log(measured$estimate), log_se, c(-Inf, Inf), request$alternative
      )(level))
    }
  } else {
    wald_interval(measured$estimate, se, measured$range, request$alternative)
  }
  if (min(data$dims) < 2L) {
    plan$job <- NULL
  }
  plan
}

#' The test of S or of gamma
#'
#' @param cells List from `cell_details()`.
#' @param estimate Number: the measure.
#' @inheritParams table_plan
#' @noRd
pairs_plan <- function(data, cells, request, estimate) {
  s <- sum(cells$count * (cells$concordant - cells$discordant)) / 2
  untied <- sum(cells$count * (cells$concordant + cells$discordant)) / 2
  sd <- sqrt(kendall_variance(cells$rows, cells$columns))
  tail <- signed_tail(request)
  # In a fourfold table, every measure rises with S.
  is_gamma <- request$measure == "gamma" && max(data$dims) > 2L
  divisor <- if (is_gamma) max(1, untied) else 1
  list(
    job = c(data, list(
      kind = if (is_gamma) "gamma" else "kendall", tail = tail,
      sound = has_spread(cells$rows, cells$columns)
    )),
    statistic = stats::setNames(s / divisor, if (is_gamma) "gamma" else "S"),
    tail = tail, centre = if (is_gamma) NA,
    at = function(offset) s / divisor + offset,
    limit = normal_limit(
      s, sd, as.double(request$correct), tail, c(0, sd / divisor)
    )
  )
}

#' The test of Goodman and Kruskal's tau, or of a function of chi-squared
#'
#' @inheritParams pairs_plan
#' @noRd
nominal_plan <- function(data, cells, request, estimate) {
  check_undirected(request, "The measures for ordered variables have one.")
  total <- cells$total
  job <- c(data, list(
    kind = "discrepancy", measure = "chisq",
    sound = min(cells$rows) * min(cells$columns) / total >= 5
  ))
  df <- prod(data$dims - 1)
  if (request$measure == "gk.tau") {
    job$measure <- "concentration"
    responses <- cells[[request$response]]
    if (request$response == "columns") {
      # The engine's rows are the response.
      job$levels <- rev(job$levels)
    }
    factor <- (total - 1) * (length(responses) - 1)
    plan <- omnibus_plan(
      job, c(CATANOVA = if (df > 0) factor * estimate else 0), df, NULL,
      slope = factor * total / sum(responses * (total - responses))
    )
  } else {
    factor <- total
    statistic <- c(X2 = total * mean_square_contingency(cells)$estimate)
    plan <- omnibus_plan(job, statistic, df, NULL)
  }
  if (df == 1) {
    # Both statistics are then multiples of S squared, whose distribution is
    # quick at any size.
    plan$job[c("kind", "tail")] <- list("kendall", "distance")
    s <- sum(cells$count * (cells$concordant - cells$discordant)) / 2
    margins <- prod(cells$rows, cells$columns)
    plan$at <- function(offset) factor * (s + offset)^2 / margins
  }
  plan
}
