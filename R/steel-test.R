# Steel's test of treatments against a control; steel-analysis.R runs it.

#' Steel's test of several treatments against a control
#'
#' Compares each treatment with one control by a Wilcoxon-Mann-Whitney
#' statistic, and adjusts for making several comparisons. It is the rank
#' counterpart of Dunnett's test. Groups may differ in size and values may tie.
#'
#' @details
#' For treatment \eqn{i}, \eqn{W_i} counts the pairs in which the treated value
#' exceeds the control value, with a tie as one half. It is standardized to
#' \deqn{z_i = (W_i - n_0 n_i / 2) / \tau_i,}{z_i = (W_i - n0 ni / 2) / tau_i,}
#' where \eqn{\tau_i}{tau_i} is its standard deviation over all splits of the
#' pooled values into groups of the observed sizes (Scholz 2023, equation 3).
#' The statistic is the largest \eqn{z_i}, the smallest, or the largest in
#' absolute value, and the p-value is the share of splits that are at least as
#' extreme.
#'
#' By default the exact method reaches about 3 groups of 25, 4 of 12 or 5 of 7,
#' and often 5 of 10 if the ties are heavy or absent. It allows at most 64
#' groups, and the other methods 1000.
#'
#' The asymptotic method integrates the multivariate normal law; `"auto"`
#' trusts it once each group expects 20 values outside the largest tie. See
#' [permexact-package] for the choice of method and the handling of data.
#'
#' @section Adjusted p-values:
#' A single-step p-value is the chance that the most extreme of all comparisons
#' is at least as extreme as the one in question. A step-down p-value takes that
#' maximum over the comparisons that are no more extreme, and is never below the
#' p-value of a more extreme one (Westfall and Young 1993). It is never larger
#' than the single-step value. The smallest of either kind is `p.value`.
#'
#' Without ties, both control the chance of any false rejection whichever
#' treatments have an effect. With ties, they do so exactly when none has, and
#' otherwise approximately, because the ties of all groups enter each
#' comparison. That matters when a treatment with an effect holds most of the
#' ties, as when every animal at the top dose scores zero: the other
#' comparisons' p-values are then too small. There is a warning when the pooled
#' ties put a comparison's \eqn{\tau_i}{tau_i} below 90% of what the ties of
#' its two groups alone give.
#'
#' `adjust = "closed"` controls that chance under any ties. It tests every set
#' of treatments against the control, ranking and permuting those groups alone,
#' and gives each treatment the largest p-value of the sets that hold it
#' (Marcus, Peritz and Gabriel 1976). So no adjusted p-value is below that of
#' the treatment tested alone, and all can be above `p.value`, which is the same
#' under every adjustment. Without ties this is the step-down adjustment. With
#' ties it takes at most 12 treatments, since each one doubles the work. Under
#' `"auto"` each set gets its own method, and the column `p.method` gives the
#' least exact one that bears on each row.
#'
#' @section Confidence intervals:
#' If each treatment shifts the control's distribution, the shifts are estimated
#' by the median difference between a treated and a control value (Hodges and
#' Lehmann 1963), and the limits are other order statistics of those
#' differences. They hold simultaneously, and a one-sided `alternative` gives
#' one-sided bounds. Without ties they match the single-step test, whatever
#' `adjust` is. With ties a limit can be zero where the test rejects.
#'
#' Only some levels can be attained, and `conf.attained` reports the one that
#' is. It refers to a continuous distribution, so it is computed without ties.
#' If the data were rounded, give the unit as `rounding`; the widened limits
#' then cover the shifts of the unrounded values at least that often. Where the
#' groups are too small for the level, limits are infinite, with a warning.
#'
#' Scholz (2023) joins two one-sided bounds into an interval. Here the two-sided
#' level is computed directly, which can only raise it. His equation 8 has
#' \eqn{n_1 n_i}{n1 ni} where \eqn{n_0 n_i}{n0 ni} is meant.
#'
#' @param x Numeric vector of responses, or a list or data frame with one sample
#'   in each element.
#' @param g Vector or factor with the group of each value, if `x` is a vector.
#' @param formula Formula of the form `response ~ group`.
#' @param data Data frame in which to find the formula's variables.
#' @param subset Logical or index vector: the rows of `data` to use.
#' @param na.action Function to apply to the model frame. By default incomplete
#'   rows are dropped and counted.
#' @param control String or other single value: the label of the control group,
#'   not its position. The default is the first level or list element, with a
#'   warning if another has a usual name of a control, such as `"Vehicle"`.
#' @param alternative String: `"greater"` if some treatment tends to give larger
#'   values than the control, `"less"` if smaller, or `"two.sided"`.
#' @param method String: `"auto"`, `"exact"`, `"simulated"` or `"asymptotic"`.
#' @param adjust String: `"single.step"`, `"step.down"` or `"closed"`; see
#'   "Adjusted p-values".
#' @param nsim Whole number: how many random splits a simulation draws. Or
#'   `"auto"`, for as many as a precise p-value needs: see [permexact]. `NULL`
#'   means `"auto"` under `method = "auto"`, and otherwise 10000.
#' @param correct Logical: whether the asymptotic method moves each count half a
#'   unit towards the null hypothesis. The reported `z` is not changed.
#' @param conf.int Logical: whether to estimate the shifts, with simultaneous
#'   confidence limits.
#' @param conf.level Number between 0 and 1: their joint level.
#' @param conf.type String: `"conservative"` limits attain at least
#'   `conf.level`; `"closest"` limits attain the nearest level on either side.
#' @param rounding Number: the unit to which the data were rounded. Each limit
#'   is widened by it.
#' @param keep.null Logical: whether to keep the statistic's null distribution.
#' @param ... For a formula, the arguments of the default method. Any other
#'   argument is an error.
#'
#' @return A [permexact_test] result of class `steel_test`. Its `comparisons`
#'   has the columns `comparison`, `W`, `z` and `p.adj`; with intervals
#'   `estimate`, `conf.low` and `conf.high`; and those of each pair's groups. It
#'   also holds:
#' \item{control}{The control's label.}
#' \item{sizes}{The size of each group.}
#' \item{n.distinct}{The number of distinct values.}
#' \item{moments}{A data frame with the null mean `mu` and standard deviation
#'   `tau` of each count, and the components `sigma0` and `sigma` of Scholz
#'   (2023, section 4). Two counts have covariance
#'   \eqn{n_i n_j \sigma_0^2}{ni nj sigma0^2}.}
#'
#' @references
#' Steel, R. G. D. (1959). A multiple comparison rank sum test: treatments
#' versus control. *Biometrics* 15, 560--572.
#'
#' Scholz, F. W. (2023). On Steel's test with ties. Manuscript.
#'
#' Hodges, J. L. and Lehmann, E. L. (1963). Estimates of location based on rank
#' tests. *Annals of Mathematical Statistics* 34, 598--611.
#'
#' Marcus, R., Peritz, E. and Gabriel, K. R. (1976). On closed testing
#' procedures with special reference to ordered analysis of variance.
#' *Biometrika* 63, 655--660.
#'
#' Westfall, P. H. and Young, S. S. (1993). *Resampling-Based Multiple Testing*.
#' Wiley.
#' @seealso [steel.dwass.test()] for all pairs, and `vignette("steel")`.
#' @concept Dunnett
#' @concept many-to-one comparisons
#' @examples
#' # Exact over all 2.3e12 splits
#' steel.test(iq ~ group, data = steel.iq, alternative = "less")
#'
#' # Step-down p-values and simultaneous intervals
#' result <- steel.test(count ~ spray,
#'   data = InsectSprays, subset = spray %in% c("C", "D", "E"),
#'   control = "C", adjust = "step.down", conf.int = TRUE
#' )
#' result
#' plot(result)
#'
#' # Closed testing, where the top doses are all zero
#' young <- list(
#'   none = c(27, 30, 29, 16, 18), low = c(20, 19, 13, 14, 12),
#'   mid = c(0, 0, 0, 0, 0), high = c(0, 0, 0, 0, 0)
#' )
#' steel.test(young, alternative = "less", adjust = "closed")
#'
#' # A list of samples, the control first
#' set.seed(1)
#' steel.test(
#'   list(none = c(1, 2, 2, 4, 5), low = c(1, 3, 4, 4, 6), high = c(5, 6, 7)),
#'   method = "simulated"
#' )
#' @export
steel.test <- function(x, ...) {
  UseMethod("steel.test", dispatch_object(x, ...))
}

#' @rdname steel.test
#' @export
steel.test.default <- function(x, g = NULL, control = NULL,
                               alternative = c("two.sided", "less", "greater"),
                               method = c(
                                 "auto", "exact", "simulated", "asymptotic"
                               ),
                               adjust = c("single.step", "step.down", "closed"),
                               nsim = NULL, correct = FALSE, conf.int = FALSE,
                               conf.level = 0.95,
                               conf.type = c("conservative", "closest"),
                               rounding = 0, keep.null = FALSE, ...) {
  check_dots(steel.test.default, ...)
  request <- c(
    common_request(
      alternative, method, nsim, correct, conf.int, conf.level, keep.null
    ),
    shift_request(conf.type, rounding),
    adjust = check_adjustment(adjust)
  )
  samples <- as_samples(x, g, substitute(x), substitute(g))
  check_group_count(samples, 1000L)
  request$control <- find_control(
    control, names(samples$values), samples$first.is.empty
  )
  steel_result(
    samples, request, "steel_test",
    method = "Steel's many-to-one rank test",
    hypothesis = paste(
      "some treatment", direction(request$alternative), "the control"
    ),
    control = names(samples$values)[[request$control]]
  )
}

#' @rdname steel.test
#' @export
steel.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  steel.test.default(formula_samples(formula, call, env), ...)
}

#' Check the adjustment of Steel's test
#'
#' @param adjust The argument's value.
#' @noRd
check_adjustment <- function(adjust) {
  choices <- c("single.step", "step.down", "closed")
  # A wrapper may pass on a default of its own that lists the first two.
  check_choice(if (identical(adjust, choices[1:2])) choices else adjust,
    choices, "adjust"
  )
}
