#' permexact: exact permutation and rank tests, ties included
#'
#' Every test gives the exact conditional p-value where that is within reach, a
#' reproducible simulation where it is not, and says which one it gave. This
#' page has the rules that all tests share; [permexact_test] describes their
#' results, and `vignette("which-test")` finds the test for a design.
#'
#' @section Choice of method:
#' * `"exact"` counts all arrangements of the data that are at least as extreme
#'   as the observed one, to a relative error of about 1e-10. It gives that
#'   value or an error, never a substitute. Past 100,000 observations, rounding
#'   can raise that error to 1e-9.
#' * `"simulated"` draws `nsim` arrangements, by default 10,000. If `b` of them
#'   are at least as extreme, the p-value is `(b + 1) / (nsim + 1)`. With
#'   `nsim = "auto"` it is precise, as the next section describes.
#' * `"asymptotic"` uses the statistic's large-sample distribution.
#' * `"auto"` is exact when that takes about a second or less, or two for the
#'   comparisons of Steel's tests. Otherwise it is simulated: precisely, unless
#'   `nsim` is a number. It is asymptotic only when 10,000 draws (or `nsim`, if
#'   fewer) would be slow too and the samples are large enough to trust the
#'   approximation.
#'
#' The choice counts operations and never reads the clock, so it is the same on
#' every machine. A p-value below 2.2e-308, the smallest normal floating-point
#' number, is returned as that bound.
#'
#' @section Precise p-values:
#' A precise p-value has a relative standard error of at most 1% down to 0.01,
#' and one point more for each further power of ten: 4% at 1e-5, and 9% at
#' 1e-10. So has each adjusted p-value of a table of comparisons. Up to 200
#' observations this takes about a second or less. Larger problems get the best
#' that this work buys, and `p.se` always gives the error that was attained.
#' `p.algorithm` names one of two methods.
#'
#' * **Sequential random draws** (Besag and Clifford 1991) go on until enough
#'   are at least as extreme as the data. The p-value is their share, and holds
#'   its level exactly. They serve p-values above about 0.004, unless draws are
#'   slow.
#' * **Multilevel splitting** (Botev and Kroese 2012) serves smaller ones. Many
#'   arrangements are kept. Those in the most extreme quarter are copied, and
#'   changed by random swaps that keep them as extreme; this is repeated until
#'   the data's value is reached. The product of the shares that were kept is an
#'   unbiased estimate, and its error comes from independent runs. `nsim` is the
#'   number of arrangements that were counted.
#'
#' `print()` ends a simulated p-value at the first digit of its standard error.
#' If no draw was as extreme, it shows an upper 95% bound such as `< 3e-04`, and
#' `p.se` is about as large as `p.value`. The same happens if the runs of the
#' splitting disagree, as they can near the very end of a statistic's range or
#' below about 1e-50. A larger `permexact.effort` then helps.
#'
#' Some tests have no quick swap, so their smallest p-values are bounds:
#' goodness of fit, partial tau, AIPW and other refitted models, designs with
#' unequal chances, and the `p.adj` of [many.tests()]. Others make at most
#' 10,000 draws: [permutation.test()], `regression.test(given)`, the scale tests
#' that recompute their scores (such as Blair-Thompson), [threshold.test()],
#' bootstraps, and tests under rerandomized or satisficing designs. Intervals
#' and null distributions use 10,000 draws too, except that the critical value
#' of Steel's intervals is precise. Inside [power.simulation()] and
#' [tie.rules()], a test's default is 10,000 draws.
#'
#' @section Random numbers:
#' [set.seed()] fixes a simulated result, whatever the number of threads. A
#' call whose p-value is exact or asymptotic leaves `.Random.seed` alone; if
#' its intervals or its null distribution must be simulated, they use a fixed
#' internal seed.
#'
#' @section Data:
#' A response may be numeric, logical, an ordered factor (taken as its level
#' numbers), a date, a time, a time difference or a labelled vector. Text and
#' unordered factors are errors, except as categories in the tests on distances.
#' `Inf` is ranked, but is an error where the values themselves are needed.
#'
#' Values that differ only by rounding error are tied, such as `0.3` and
#' `0.1 + 0.2`, or `0.1` and `1000.3 - 1000.2`. The margin is 1e-10 times the
#' size of the values or the range of the data, whichever is smaller; what a
#' cancellation leaves of zero ties with zero. Distinct whole numbers never tie.
#' Differences of numbers over 100,000 times their size can be further apart
#' than the margin: [round()] those first.
#'
#' Counts must be whole numbers of at least zero; a missing count is an error.
#' Rows with a missing response, or a missing or blank label, are dropped and
#' counted. Unused levels are dropped. Text labels are ordered by their
#' characters' Unicode numbers, with the letters A to Z taken as lower case, so
#' the order is the same in every locale; use a factor for any other order.
#'
#' Labelled and 64-bit integer columns are read rightly whether or not haven
#' and bit64 are loaded, and the codes that an SPSS file declares as missing
#' are missing. Censored times (`Surv`) are refused outside
#' [logrank.test()], and so are distances outside the tests on distances.
#'
#' @section Input with two readings:
#' Where a call could mean two things, one is computed and a warning gives the
#' call for each. Either call is then quiet.
#'
#' | Input | Is taken as |
#' |---|---|
#' | A dplyr data frame grouped by a column that the call lacks | Ungrouped |
#' | Arguments with the same names in different orders | Matched by position |
#' | A wide data frame, where blocks are optional | Independent samples |
#' | A column such as `id` in a wide table | Data |
#' | A square data frame with a zero diagonal | Responses, not distances |
#' | A second vector with few distinct numbers | Group labels, not a sample |
#' | A square table whose sides have different labels | Paired by position |
#' | Ordered categories in alphabetical order | In that order |
#' | A later group called "Vehicle" or the like | A treatment |
#' | `cbind(events, others)` in a one-sided trend | A trend towards `others` |
#' | `subset`, where all rows could enter a design or a fit | The rows tested |
#'
#' These checks go by names and patterns, so they cannot catch every case.
#'
#' @section Options:
#' \describe{
#'   \item{`permexact.threads`}{Whole number: the threads to use, by default
#'     2. Threads last for one call, so forking with [parallel::mclapply()] is
#'     safe. For several machines, see [permexact_workers].}
#'   \item{`permexact.memory`}{Number: the bytes that a computation may hold, by
#'     default `2e9`. Ranking takes 32 bytes an observation.}
#'   \item{`permexact.effort`}{Number: scales the work that `"auto"` spends, by
#'     default 1. `method = "exact"` may spend 200 times that default, a few
#'     minutes, and an effort above 1 raises this limit in proportion.}
#'   \item{`permexact.precision`}{Number between 0 and 1: the relative standard
#'     error of a precise p-value of 0.01 or more, by default 0.01. The others
#'     scale with it. Half the error takes four times the work, which is then
#'     allowed.}
#'   \item{`permexact.progress`}{Logical: whether long work shows its progress,
#'     by default in interactive sessions. An interrupt stops the work either
#'     way.}
#' }
#'
#' @section Conditions:
#' Errors have the class `permexact_error`, and warnings `permexact_warning`. A
#' problem past a limit on work, memory or size also has the class
#' `permexact_limit_error`, and the warning of [steel.test()] about pooled ties
#' the class `permexact_ties_warning`.
#'
#' @references
#' Besag, J. and Clifford, P. (1991). Sequential Monte Carlo p-values.
#' *Biometrika* 78, 301-304.
#'
#' Botev, Z. I. and Kroese, D. P. (2012). Efficient Monte Carlo simulation via
#' the generalized splitting method. *Statistics and Computing* 22, 1-16.
#' @useDynLib permexact, .registration = TRUE
#' @keywords internal
"_PACKAGE"
