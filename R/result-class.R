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
#'   \item{`p.se`, `nsim`}{If simulated, the Monte Carlo standard error of
#'     `p.value` and the number of draws. It allows for a doubled tail.}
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
#'     each.}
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
#' law is given on a fine grid; so is the exact law of a continuous statistic,
#' whose method is then `"gridded"`. Under `method = "auto"` the distribution is
#' simulated if only the p-value is within exact reach.} \item{`inputs`,
#' `format.version`}{What the methods below need. Do not rely on their layout.}
#' }
#'
#' @section Methods:
#' * `print()` fits one screen. Of more than 15 comparisons it shows the 15
#'   most extreme, by their p-values and, where those tie, their statistics.
#' * `summary()` adds the mid-p and asymptotic p-values, and the test's
#'   details: its groups and null moments, all comparisons, or a table with its
#'   expected counts and residuals.
#' * `plot()` draws the intervals if comparisons have them, and otherwise the
#'   null distribution, with the observed value marked and the p-value's tail
#'   dark.
#' * `confint()` returns the limits as a matrix with the attributes `conf.level`
#'   (as attained, if known) and `conf.method`, and any `conf.closed` and
#'   `conf.note`.
#' * `as.data.frame()` and `tidy()` return one row for each comparison or
#'   effect, and `glance()` one row for the test. The last two need the generics
#'   or broom package. `as.matrix()` gives the numeric columns of those rows.
#'
#' `plot()` and `confint()` compute what the result lacks, and leave
#' `.Random.seed` alone.
#'
#' @param x,object A result of class `permexact_test`.
#' @param digits Whole number: significant digits, counted as in
#'   [print.htest()].
#' @param which String: `"null"` or `"intervals"`. For the classical rank and
#'   permutation tests, `"pp"` draws approximate against exact p-values.
#' @param parm Character or integer vector: the comparisons wanted, by default
#'   all. The level is always that of the whole family.
#' @param level,conf.level Number between 0 and 1; by default the test's
#'   `conf.level`.
#' @param conf.int Logical: whether to add intervals that the result lacks.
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
#' confint(result, level = 0.9)
#' as.data.frame(result)
#' @name permexact_test
#' @order 1
NULL

# Raise this when a field changes meaning or layout, and migrate older results
# in check_result().
result_format <- 1L

#' Build a result
#'
#' @param class Character: the specific classes.
#' @param statistic Named number.
#' @param p.value Number.
#' @param p.method String: how it was computed.
#' @param data List: the cleaned data, as the engine takes them.
#' @param request List of checked arguments, with the simulation's `seed`.
#' @param fields List of further fields; those that are `NULL` are left out.
#' @noRd
new_result <- function(class, statistic, p.value, p.method, data, request,
                       fields) {
  simulated <- p.method == "simulated"
  tails <- doubled_tails(fields)
  result <- c(
    list(
      statistic = statistic, p.value = p.value, p.method = p.method,
      p.se = if (simulated) sqrt(p.value * (tails - p.value) / request$nsim),
      nsim = if (simulated) request$nsim, alternative = request$alternative
    ),
    fields,
    list(
      inputs = list(data = data, request = request),
      format.version = result_format
    )
  )
  result <- result[lengths(result) > 0L]
  class(result) <- c(class, "permexact_test", "htest")
  result
}

#' 2 if a p-value is twice the smaller tail, and otherwise 1
#'
#' @param fields List: a result, or its fields.
#' @noRd
doubled_tails <- function(fields) {
  1 + isTRUE(fields[["two.sided"]] %in% c("double", "central"))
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

#' Compute further parts of a result from the inputs that it holds
#'
#' @param result A `permexact_test`.
#' @param ... Changes to its request. Of the parts `test`, `conf.int` and
#'   `keep.null`, only those turned on here are computed.
#' @noRd
amend <- function(result, ...) {
  request <- check_result(result)$inputs$request
  changes <- utils::modifyList(
    list(test = FALSE, conf.int = FALSE, keep.null = FALSE), list(...)
  )
  request[names(changes)] <- changes
  revisit(result, request)
}

#' Each family's way to compute the parts that `request` turns on
#'
#' @param result A `permexact_test`.
#' @param request List of checked arguments.
#' @noRd
revisit <- function(result, request) {
  UseMethod("revisit")
}

#' @param request List of checked arguments, of a test that has no interval.
#' @noRd
check_no_interval <- function(request) {
  if (request$conf.int) {
    abort("This test estimates nothing that has a confidence interval.")
  }
}
