# The test on distances for independent groups.

#' Multi-response permutation procedure (MRPP)
#'
#' Tests whether groups differ in one or many responses, by asking whether the
#' distances within groups are smaller than chance would make them. It is
#' sensitive to differences in spread as well as in location.
#'
#' @details
#' The distance between two objects is
#' \deqn{\Delta = (\sum_h |x_h - y_h|^p)^{v/p}.}{Delta = (sum |x - y|^p)^(v/p).}
#' The statistic \eqn{\delta}{delta} is a weighted mean of the groups' mean
#' distances, and the p-value is the share of allocations whose delta is no
#' larger. The `agreement` is 1 less delta over its null mean: 0 is what chance
#' gives, and 1 means that each group's objects are identical.
#'
#' With `v = 2` and `weights = "df"` the test is the permutation version of a
#' classical one, and `agreement` is the adjusted R squared:
#'
#' | Also set | Test |
#' |---|---|
#' | nothing | Fisher-Pitman t test and one-way analysis of variance |
#' | `commensurate = "hotelling"` | Hotelling's T squared, Pillai's trace |
#' | `scores = "wilcoxon"` | Wilcoxon-Mann-Whitney, Kruskal-Wallis |
#' | a nominal response | Goodman and Kruskal's tau |
#'
#' Those tests are two-sided, by distance from the null mean. [effect.sizes()]
#' gives their parametric counterparts.
#'
#' @section Responses:
#' Text and unordered factors are categories. Each gets one coordinate, scaled
#' so that two different categories are at distance 1. Logical values and
#' ordered factors are numbers. Responses are not standardized unless
#' `commensurate` says so, which mixed units need:
#'
#' * `"euclidean"` scales each coordinate so that its distances sum to 1.
#' * `"hotelling"` uses Mahalanobis distances from the total sums of squares and
#'   products. Berry, Mielke and Johnston (2016, equation 3.20) divide that
#'   matrix by the sample size, but their examples do not.
#'
#' The book's examples with `v = 1` in sections 3.5 and 3.9 are computed without
#' the commensuration that they announce.
#'
#' `scores` ranks each numeric response over all objects; see [scores]. The
#' book's rank tests use Mielke's (1972) families `"A"`, `"B"` and `"C"`, with
#' `ties = "midrank"`.
#'
#' @section Methods and limits:
#' Any distances can be enumerated up to some hundred million distinct
#' allocations by default: two groups of 16, or three of 7. Repeated values, and
#' one response with `v = 1` or in the classical case, reach much further.
#'
#' One response with `v = 1`, and `p = v = 2`, take time and memory in
#' proportion to the number of objects. Other distances need 8 bytes for each
#' pair of distinct objects, which allows 22,000 under the default memory limit.
#'
#' The asymptotic method is a Pearson curve through delta's exact moments; see
#' [mrpp.moments()]. It is good for p-values above about 0.01, and can be wrong
#' by a large factor far below that. `"auto"` uses it only for tens of thousands
#' of objects whose moments are quick to compute, where no few of them dominate.
#' See [permexact-package] for the choice of method and the handling of data.
#'
#' @param x Responses: a vector, matrix or data frame with a row for each
#'   object. Or distances: a [dist] object, or a symmetric matrix with a zero
#'   diagonal. Or a list with the responses of one group in each element.
#' @param g Vector or factor with the group of each object.
#' @param formula Formula: `responses ~ group` or `responses ~ group | stratum`.
#'   The left side may be anything that `x` may be but a list, or
#'   `cbind(a, b, ...)`, which here keeps factors as factors.
#' @param p Number of at least 1: the order of the distance. 1 is city-block, 2
#'   Euclidean and `Inf` the largest difference.
#' @param v Positive number: the power to which distances are raised. 1 resists
#'   outliers, and 2 gives the classical tests.
#' @param weights String: the groups' weights are proportional to their
#'   `"size"`, their degrees of freedom `"df"` or their `"pairs"`, or `"equal"`.
#' @param commensurate String: `"none"`, `"euclidean"` or `"hotelling"`.
#' @param scores String: `"identity"` for the values themselves, or the name of
#'   rank scores. Or a function of the ranks and their number.
#' @param strata Vector or factor: labels are shuffled only within its levels.
#' @param method String: `"auto"`, `"exact"`, `"simulated"` or `"asymptotic"`.
#' @param approximation String: the curve through three moments, `"pearson3"`,
#'   or through four, `"pearson4moment"`. Strata allow only the first.
#' @param nsim Whole number: how many random allocations a simulation draws. Or
#'   `"auto"`, for as many as a precise p-value needs: see [permexact]. `NULL`
#'   means `"auto"` under `method = "auto"`, and otherwise 10000.
#' @param unclassified Vector of group labels, perhaps with `NA` for the missing
#'   ones. Their objects are shuffled with the rest, but their distances are not
#'   scored. A group of one is unclassified too, with a warning.
#' @param nominal Character: the names of responses that are categories although
#'   they are coded as numbers. Or logical: whether all are.
#' @param shape Number: the parameter of those [scores] that have one.
#' @param ties String: tied values get the `"average"` of their ranks' scores,
#'   or the score of their `"midrank"`.
#' @inheritParams steel.test
#'
#' @return A [permexact_test] result of class `mrpp_test`, whose `statistic` is
#'   delta. It also holds:
#' \item{expected, agreement}{The null mean of delta, and the chance-corrected
#'   agreement. That is `NA` if all distances are zero.}
#' \item{variance, standardized}{The null variance of delta, and delta less its
#'   mean in standard deviations: the book's T.}
#' \item{skewness, kurtosis}{Its higher moments. They take cubic time, so for
#'   more than about 200 distinct objects they may be `NA` unless a curve needed
#'   them. `summary()` adds the skewness.}
#' \item{groups}{A data frame with each group's size `n`, `weight` and mean
#'   `distance`.}
#' \item{n.unclassified}{The number of unclassified objects.}
#' \item{approximation}{The curve, if the p-value is asymptotic.}
#'
#' @references
#' Berry, K. J., Mielke, P. W. and Johnston, J. E. (2016). *Permutation
#' Statistical Methods*, chapters 2 to 7. Springer.
#' @seealso [pairwise.mrpp.test()] for which groups differ, [mrbp.test()] for
#'   blocks, [mrpp.anova()] for several factors, and `vignette("mrpp")`.
#' @concept permutation MANOVA
#' @concept Fisher-Pitman test
#' @concept Hotelling's T squared
#' @concept PERMANOVA and ANOSIM
#' @concept Pillai's trace
#' @examples
#' # Exact over all 5.6e12 allocations
#' mrpp.test(weight ~ group, data = PlantGrowth)
#'
#' set.seed(1)
#' cars <- mrpp.test(cbind(mpg, hp, wt) ~ gear,
#'   data = mtcars, commensurate = "euclidean", method = "simulated"
#' )
#' summary(cars)
#' plot(cars)
#'
#' # Any distances, with labels shuffled within blocks
#' mrpp.test(dist(npk$yield), npk$N, strata = npk$block)
#' @export
mrpp.test <- function(x, ...) {
  UseMethod("mrpp.test", dispatch_object(x, ...))
}

#' @rdname mrpp.test
#' @export
mrpp.test.default <- function(x, g = NULL, p = 2, v = 1,
                              weights = c("size", "df", "pairs", "equal"),
                              commensurate = c(
                                "none", "euclidean", "hotelling"
                              ),
                              scores = "identity", strata = NULL,
                              method = c(
                                "auto", "exact", "simulated", "asymptotic"
                              ),
                              approximation = c("pearson3", "pearson4moment"),
                              nsim = NULL, keep.null = FALSE,
                              unclassified = NULL, nominal = FALSE,
                              shape = NULL, ties = "average",
                              ...) {
  check_dots(mrpp.test.default, ...)
  request <- distance_request(method, approximation, nsim, keep.null)
  distance <- check_distance(p, v, weights, commensurate)
  scores <- check_scores(scores, shape, ties)
  exprs <- as.list(substitute(list(x, g, strata)))[-1L]
  objects <- as_objects(x, g, strata, exprs, nominal, unclassified)
  mrpp_result(mrpp_data(objects, distance, scores), request, objects)
}

#' @rdname mrpp.test
#' @export
mrpp.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  mrpp.test.default(formula_objects(formula, call, env), ...)
}

#' Run MRPP and build its result
#'
#' @inheritParams distance_result
#' @noRd
mrpp_result <- function(data, request, input) {
  distance_result(data, request, input, "mrpp_test", list(
    method = paste0(
      "Multi-response permutation procedure (", data$label, ", ", data$weights,
      " weights)"
    ),
    hypothesis = "objects are closer within groups than by chance",
    nobs = length(data$groups), n.unclassified = sum(is.na(data$groups))
  ))
}
