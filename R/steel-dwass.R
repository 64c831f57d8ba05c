# The Steel-Dwass test of all pairs of groups; steel-analysis.R runs it.

#' The Steel-Dwass test of all pairs of groups
#'
#' Compares every two groups by a Wilcoxon-Mann-Whitney statistic, and adjusts
#' for making several comparisons. It is the rank counterpart of Tukey's test,
#' and is also known as the Dwass-Steel-Critchlow-Fligner procedure.
#'
#' @details
#' Each later group is compared with each earlier one as a treatment is with
#' the control in [steel.test()], whose help page describes the statistic, the
#' single-step adjustment and the intervals. `ties` chooses the standard
#' deviation of a count:
#'
#' * `"pooled"` uses the ties among all values (Scholz 2023, section 8), which
#'   is the count's true standard deviation over all splits. The asymptotic law
#'   is multivariate normal with one dimension for each pair. It is integrated
#'   on a fixed set of points, so it is reproducible and uses no random numbers;
#'   its relative error is about 0.001, and smaller far in the tail.
#' * `"pairwise"` uses the ties within the two groups, as the classical test and
#'   most other software do. The exact and simulated methods recompute it for
#'   every split. The asymptotic two-sided law is the studentized range, which
#'   is conservative for unequal sizes; one-sided, it is the large-sample normal
#'   law for the observed sizes.
#'
#' Without ties the two have the same statistic and the same exact p-values.
#' Under `"pairwise"`, one group's ties do not change the statistic of two
#' others, so prefer it when a group that differs holds most of the ties.
#' `"pooled"` warns when it puts a pair's standard deviation below 90% of the
#' pair's own.
#'
#' There may be up to 100 groups. The exact method follows one count for each
#' pair, so its reach falls quickly as groups are added. With unequal sizes, the
#' attained level of asymptotic intervals is a lower bound.
#'
#' Scholz (2023, section 8) has \eqn{n_1 n_2}{n1 n2} for the sum of the two
#' counts between groups 1 and 3, where \eqn{n_1 n_3}{n1 n3} is meant.
#'
#' @inheritParams steel.test
#' @param ties String: `"pooled"` or `"pairwise"`.
#' @param alternative String: `"greater"` if some group tends to give larger
#'   values than an earlier one, `"less"` if smaller, or `"two.sided"`.
#'
#' @return A [permexact_test] result of class `steel_dwass_test`, with the
#'   fields of [steel.test()] but `ties` in place of `control`. Its `moments`
#'   has the columns `mu` and `tau`.
#'
#' @references
#' Dwass, M. (1960). Some k-sample rank-order tests. In *Contributions to
#' Probability and Statistics*, 198--202. Stanford University Press.
#'
#' Steel, R. G. D. (1960). A rank sum test for comparing all pairs of
#' treatments. *Technometrics* 2, 197--207.
#'
#' Scholz, F. W. (2023). On Steel's test with ties. Manuscript.
#' @seealso [steel.test()] for comparisons with a control.
#' @concept Dwass-Steel-Critchlow-Fligner
#' @concept all-pairs comparisons
#' @examples
#' steel.dwass.test(weight ~ group, data = PlantGrowth, conf.int = TRUE)
#'
#' # The classical approximation
#' steel.dwass.test(count ~ spray,
#'   data = InsectSprays, ties = "pairwise", method = "asymptotic"
#' )
#' @export
steel.dwass.test <- function(x, ...) {
  UseMethod("steel.dwass.test", dispatch_object(x, ...))
}

#' @rdname steel.dwass.test
#' @export
steel.dwass.test.default <- function(x, g = NULL,
                                     ties = c("pooled", "pairwise"),
                                     alternative = c(
                                       "two.sided", "less", "greater"
                                     ),
                                     method = c(
                                       "auto", "exact", "simulated",
                                       "asymptotic"
                                     ),
                                     nsim = NULL, correct = FALSE,
                                     conf.int = FALSE, conf.level = 0.95,
                                     conf.type = c("conservative", "closest"),
                                     rounding = 0, keep.null = FALSE, ...) {
  check_dots(steel.dwass.test.default, ...)
  request <- c(
    common_request(
      alternative, method, nsim, correct, conf.int, conf.level, keep.null
    ),
    shift_request(conf.type, rounding),
    adjust = "single.step",
    ties = check_choice(ties, c("pooled", "pairwise"))
  )
  samples <- as_samples(x, g, substitute(x), substitute(g))
  check_group_count(samples, 100L)
  steel_result(
    samples, request, "steel_dwass_test",
    method = paste0("Steel-Dwass all-pairs rank test, ", request$ties, " ties"),
    hypothesis = paste(
      "some group", direction(request$alternative), "an earlier one"
    ),
    ties = request$ties
  )
}

#' @rdname steel.dwass.test
#' @export
steel.dwass.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  steel.dwass.test.default(formula_samples(formula, call, env), ...)
}
