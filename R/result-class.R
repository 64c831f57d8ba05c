# The result that every test returns, and how parts are added to it later.

#' The result of a test
#'
#' Every test returns a plain list of class
#' `c(<specific>, "permexact_test", "htest")`. It holds its own data, so a
#' result stored with [saveRDS()] can be printed, plotted and given intervals
#' in any later session and version.
#'
#' @section Fields:
#' \describe{
#'   \item{`statistic`, `p.value`, `alternative`, `method`, `data.name`}{As in
#'     R's own tests. `method` is the name of the test.}
#'   \item{`hypothesis`}{The alternative in words.}
#'   \item{`p.method`}{`"exact"`, `"simulated"` or `"asymptotic"`.}
#'   \item{`p.algorithm`}{A few words on how, such as `"network algorithm"` or
#'     `"normal approximation"`. The words may change as the engine does.
#'     Results saved by version 0.1.0 lack this field.}
#'   \item{`p.se`, `nsim`}{If simulated, the Monte Carlo standard error of
#'     `p.value` and the number of draws that were made. If `p.se` is about as
#'     large as `p.value`, that is only an upper bound: see [permexact].}
#'   \item{`test.statistic`, `test.df`}{If an asymptotic p-value is not read
#'     off `statistic` and `parameter`, what it is read off: the chi-squared or
#'     `z` of a table after a continuity correction, or the t, F or `z` of an
#'     `approximation` with its degrees of freedom. `print()` shows these.}
#'   \item{`p.mid`}{Unless asymptotic, `p.value` less half the probability of
#'     the observed statistic. A test based on it can exceed its level.}
#'   \item{`nobs`, `n.dropped`}{The number of observations, or of blocks, that
#'     were used, and the number of rows dropped as missing.}
#'   \item{`estimate`, `null.value`, `conf.int`}{For a test of one effect, as in
#'     R's own tests.}
#'   \item{`comparisons`}{For multiple comparisons, a data frame with a row for
#'     each. If simulated, it has the standard error `p.adj.se`, and `p.se` for
#'     any unadjusted p-value. Comparisons of groups end with their labels
#'     `group1` and `group2`, their sizes `n1` and `n2`, and `superiority`: the
#'     chance that a value of `group2` exceeds one of `group1`, with a tie as
#'     one half. A control is `group1`, and a `comparison` is `group2` less
#'     `group1`.}
#'   \item{`conf.level`, `conf.attained`, `conf.method`}{With intervals, the
#'     level asked for, the level attained where that is one number, and how
#'     they were computed. This can differ from `p.method`.}
#'   \item{`conf.estimate`}{The estimate that the interval is built around, if
#'     that is not `estimate`. `tidy()` and `plot()` set it beside the limits.}
#'   \item{`conf.closed`}{For the `"inverted"` interval of a rank test, whether
#'     each limit itself belongs to it.}
#'   \item{`conf.note`}{If the interval and the p-value disagree about the null
#'     value, the reason in words.}
#'   \item{`null.distribution`, `null.method`}{With `keep.null = TRUE`, a data
#'     frame of each value of the `statistic`, its `probability` and the
#'     `p.value` that it would have; and how that was computed. An asymptotic
#'     law is given on a fine grid; so is the exact law of a continuous
#'     statistic, whose method is then `"gridded"`. Under `method = "auto"` the
#'     distribution is simulated if only the p-value is within exact reach.}
#'   \item{`inputs`, `format.version`}{What the methods below need. Do not rely
#'     on their layout.}
#' }
#'
#' @section Methods:
#' * `print()` fits one screen. It gives the test, which way the sample points,
#'   an estimate where that is quick, and each group's size and median. With
#'   strata, the medians pool them. It shows the 10 most extreme comparisons of
#'   groups, or the 15 most extreme responses, by their p-values and, where
#'   those tie, their statistics.
#' * `summary()` adds the mid-p and asymptotic p-values; the groups' mean ranks,
#'   all comparisons, or a table with its expected counts and residuals; and
#'   last the null moments and the other approximations.
#' * `plot()` draws the intervals if comparisons have them, and otherwise the
#'   null distribution, with the observed value marked and the p-value's tail
#'   dark. `which = "data"` draws the data: see below.
#' * `ggplot2::autoplot()` gives the same plots as ggplots, by default the data.
#' * `confint()` returns the limits as a matrix with the attributes `conf.level`
#'   (as attained, if known) and `conf.method`, and any `conf.closed` and
#'   `conf.note`.
#' * `as.data.frame()` returns one row for each comparison or effect, and
#'   `as.matrix()` its numbers. [tidy()][permexact_tidy] returns rows with the
#'   same columns for every test.
#'
#' `plot()` and `confint()` compute what the result lacks, and leave
#' `.Random.seed` alone.
#'
#' @section Plots of the data:
#' | Data | Plot |
#' |---|---|
#' | Groups | Points on boxes |
#' | Pairs, blocks or matched sets | The same, joined by lines |
#' | Two measurements, or a series | A scatter plot |
#' | Counts | A mosaic |
#' | Several responses, or distances | The first two principal coordinates |
#' | A sample and a distribution | The two distribution functions |
#' | A biomarker | Each arm's share of responses along it |
#'
#' Up to four comparisons are drawn as brackets with their adjusted p-values.
#' More are drawn as p-values above the treatments, or for all pairs as the
#' letters of [group.letters()] at the 5% level. At most 3000 points are drawn,
#' evenly through the data, and none that is infinite; the subtitle says so.
#' [many.tests()] keeps no data, and draws each response's statistic. Results of
#' [permutation.test()] keep none either, and nor do some that version 0.1.0
#' saved.
#'
#' @param x,object A result of class `permexact_test`.
#' @param digits Whole number: significant digits, counted as in
#'   [print.htest()].
#' @param which String: `"null"`, `"intervals"` or `"data"`. In `plot()` of the
#'   classical rank and permutation tests, `"pp"` draws approximate against
#'   exact p-values.
#' @param parm Character or integer vector: the comparisons wanted, by default
#'   all. The level is always that of the whole family.
#' @param level Number between 0 and 1; by default the test's `conf.level`.
#' @param conf.type String, or `NULL` for the one that the test was given: the
#'   kind of interval, as in [twosample.test()] or [steel.test()].
#' @param row.names Character vector or `NULL`: row names for the data frame.
#' @param optional Logical; not used.
#' @param ... For `plot()`, graphical parameters such as `main`. Ignored by
#'   `print()`, `as.data.frame()` and `as.matrix()`, and otherwise an error.
#' @return `print()` and `plot()` return `x` invisibly. `summary()` returns a
#'   list of class `summary.permexact_test` with the `result` and its
#'   `asymptotic` counterpart; any other `approximations`; and for a simulated
#'   p-value its `accuracy` and `p.interval`, the 95% confidence limits for the
#'   exact one. The others are described above.
#' @examples
#' result <- steel.test(iq ~ group, data = steel.iq, alternative = "less")
#' summary(result)
#' plot(result)
#' plot(result, which = "data")
#' confint(result, level = 0.9)
#' as.data.frame(result)
#' @name permexact_test
#' @order 1
NULL

# Raise this when a field changes meaning or layout, and migrate older results
# in check_result().
result_format <- 1L

#' Build the result of a test
#'
#' @param problem List from `new_problem()`.
#' @param answer List from `run_test()`.
#' @param request List of checked arguments.
#' @param fields List of further fields, with at least `method`, `hypothesis`,
#'   `data.name`, `nobs` and `n.dropped`. Those that are `NULL` are left out,
#'   and a `view` goes among the result's `inputs`.
#' @noRd
new_result <- function(problem, answer, request, fields) {
  request$seed <- answer[["seed"]]
  # Only the p-value is precise. A search repeats its test on fixed draws.
  request$precision <- NULL
  if (identical(answer[["tail"]], "double") && is.null(fields[["two.sided"]])) {
    fields$two.sided <- "double"
  }
  view <- fields[["view"]]
  fields$view <- NULL
  result <- c(
    list(
      statistic = or_default(answer[["statistic"]], problem$statistic),
      p.value = answer$p.value, p.method = answer$method,
      p.algorithm = answer$algorithm, p.se = answer[["p.se"]],
      nsim = answer[["draws"]], p.mid = answer[["p.mid"]],
      alternative = request$alternative
    ),
    fields,
    list(
      inputs = list(data = problem$data, request = request, view = view),
      format.version = result_format
    )
  )
  result <- result[lengths(result) > 0L]
  class(result) <- c(problem$class, "permexact_test", "htest")
  add_parts(result, answer, request)
}

#' The problem that a result has answered
#'
#' @param result A `permexact_test`.
#' @noRd
stored_problem <- function(result) {
  new_problem(class(result), check_result(result)$inputs$data)
}

#' Refuse a result that has lost its fields, or that a later version has stored
#'
#' @param result A `permexact_test`.
#' @noRd
check_result <- function(result) {
  if (!"format.version" %in% names(result)) {
    abort(
      "This object has the class of a result but not its fields, as after ",
      "`t()` or `unname()`. Use the result itself, or `as.data.frame()` of it."
    )
  }
  if (!isTRUE(result$format.version <= result_format)) {
    abort(
      "This result has format version ", describe(result$format.version),
      ", and this permexact reads up to ", result_format, ". Update permexact."
    )
  }
  result
}

#' Compute an interval or a null distribution that a result lacks
#'
#' @param result A `permexact_test`.
#' @param ... Changes to its request, which turn on `conf.int` or `keep.null`.
#' @noRd
amend <- function(result, ...) {
  request <- check_result(result)$inputs$request
  request[c("test", "conf.int", "keep.null")] <- FALSE
  request[...names()] <- list(...)
  add_parts(result, run_test(stored_problem(result), request), request)
}

#' A result with the parts that a request turns on
#'
#' @param result A `permexact_test`.
#' @inheritParams new_result
#' @noRd
add_parts <- function(result, answer, request) {
  if (request$conf.int) {
    result <- add_interval(result, answer, request)
    result$comparisons <- in_column_order(result[["comparisons"]])
  }
  if (request$keep.null) add_null(result, answer, request) else result
}

#' Each family's way to add its confidence limits
#'
#' @inheritParams add_parts
#' @noRd
add_interval <- function(result, answer, request) {
  UseMethod("add_interval")
}

#' Refuse an interval for a test that estimates nothing
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_interval, default, refuse_interval)
refuse_interval <- function(result, answer, request) {
  abort(
    "This test estimates nothing that has a confidence interval.",
    class = "permexact_interval_error"
  )
}

#' Each family's way to add its null distribution, in the statistic's own units
#'
#' @inheritParams add_parts
#' @noRd
add_null <- function(result, answer, request) {
  UseMethod("add_null")
}

#' A test's usual fields, with those that its caller adds or replaces
#'
#' @param usual,given Named lists.
#' @noRd
with_fields <- function(usual, given) {
  usual[names(given)] <- given
  usual
}
