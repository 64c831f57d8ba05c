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
#'   value or an error, never a substitute.
#' * `"simulated"` draws `nsim` arrangements. If `b` of them are at least as
#'   extreme, the p-value is `(b + 1) / (nsim + 1)`.
#' * `"asymptotic"` uses a limit law.
#' * `"auto"` is exact when that takes about a second or less, and otherwise
#'   simulated. It is asymptotic only when 10,000 draws (or `nsim`, if fewer)
#'   would be slow too and the samples are large enough to trust the limit.
#'
#' The choice counts operations and never reads the clock, so it is the same on
#' every machine. A p-value below 2.2e-308, the smallest normal floating-point
#' number, is returned as that bound.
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
#' are missing. Censored times (`Surv`) are refused, and so are distances
#' outside the tests on distances.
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
#' safe. For several machines, see [permexact_workers].}
#' \item{`permexact.memory`}{Number: the bytes that a computation may hold, by
#' default `2e9`. Ranking takes 32 bytes an observation.}
#' \item{`permexact.effort`}{Number: scales the work that `"auto"` spends, by
#' default 1. `method = "exact"` may spend 200 times that default, a few
#' minutes, and an effort above 1 raises this limit in proportion.}
#' \item{`permexact.progress`}{Logical: whether long work shows its progress, by
#' default in interactive sessions. An interrupt stops the work either way.} }
#'
#' @section Conditions:
#' Errors have the class `permexact_error`, and warnings `permexact_warning`. A
#' problem past a limit on work, memory or size also has the class
#' `permexact_limit_error`, and the warning of [steel.test()] about pooled ties
#' the class `permexact_ties_warning`.
#'
#' @useDynLib permexact, .registration = TRUE
#' @keywords internal
"_PACKAGE"
