# The Mann-Whitney test with propensity weights (Dai 2021).

#' Mann-Whitney test with propensity weights
#'
#' Estimates the chance that a treated response exceeds a control's in an
#' observational study, and tests whether it is 1/2 (Dai).
#'
#' @details
#' Ties count half. The statistic `U` is the source's: the chance that the
#' treated response is the smaller, which is 1 less the estimate.
#'
#' The variance is not pooled, so the arms may differ in spread. It allows for a
#' fitted propensity. For the weights and trimming, see [heterogeneity.test()].
#' For a randomized experiment, [twosample.test()] gives an exact p-value.
#'
#' # Small samples
#' The default test rejects too often if an arm is small, or if a few units hold
#' much of its weight. `correct = TRUE` tests the logit of the estimate, with
#' the jackknife's variance and the delta method. Its statistic is that deviate
#' `z`, which is positive if the treated responses tend to be the larger, and
#' its interval inverts it. With a fitted propensity and few units it is
#' conservative; see `vignette("validation")`.
#'
#' @param formula Formula: `response ~ treated`.
#' @param propensity Formula of covariates, or a `glm` whose formula is used; a
#'   numeric vector or column of scores; or `NULL` for no weights.
#' @inheritParams heterogeneity.test
#' @inheritParams randomization.test
#' @return A [permexact_test] result of class `adjusted_wilcox_test`, with the
#'   `estimate`, its `se` and `z`. It also holds `groups`, `propensity`,
#'   `weights`, `n.trimmed` and `balance`, as [heterogeneity.test()] does.
#' @inherit heterogeneity.test references
#' @seealso [sensitivity.weighted]
#' @concept inverse probability weighting
#' @concept weighted Mann-Whitney test
#' @examples
#' adjusted.wilcox.test(
#'   mpg ~ am, mtcars, propensity = ~ hp, conf.int = TRUE, correct = TRUE
#' )
#' @export
adjusted.wilcox.test <- function(formula, data = NULL, propensity = NULL,
                                 target = "ate", trim = "none", trim.at = 0,
                                 weights = NULL, alternative = "two.sided",
                                 control = NULL, subset = NULL, method = "auto",
                                 conf.int = FALSE, conf.level = 0.95,
                                 keep.null = FALSE, ..., correct = FALSE) {
  check_dots(adjusted.wilcox.test, ...)
  correct <- check_flag(correct)
  request <- asymptotic_request(
    method, alternative, conf.int, conf.level, keep.null
  )
  call <- match.call()
  env <- parent.frame()
  input <- trial_columns(formula, call, env, control)
  rule <- weighting_rule(input, call, env, target, trim, trim.at)
  y <- as_response(
    input$response, paste0("The response `", input$names[[1L]], "`")
  )
  study <- weighted_groups(input, y, factor(rep("all", length(y))), rule)
  group <- study$groups[[1L]]
  layout <- rank_layout(group)
  below <- matrix(
    kernel_means(layout, c(group$weights, 1, 1)), ncol = 2L, byrow = TRUE
  )
  places <- layout$place[seq_along(group$y)]
  means <- ifelse(group$treated, below[places, 1L], 1 - below[places, 2L])
  estimate <- min(1, max(0, sum(group$weights * means) / 2))
  variance <- group_covariance(
    group, cbind(means - estimate), study$target, jackknife = correct
  )
  se <- sqrt(c(variance))
  if (se == 0) {
    abort(
      "The variance is 0, so there is no p-value: the arms do not overlap, or ",
      "no response varies. See `twosample.test()`."
    )
  }
  model <- list(
    limit = asymptotic_normal(se, 0.5), tail = directed_tail(request, TRUE),
    estimate = estimate, se = se, range = 0:1, study = study, layout = layout
  )
  fields <- weighted_fields(study, input, rule, correct, call)
  statistic <- c(U = 1 - estimate)
  z <- (estimate - 0.5) / se
  if (correct) {
    model$logits <- logit_scale(
      estimate, variance, effective_sizes(study$groups)
    )
    z <- model$logits$estimate / model$logits$se
    statistic <- c(z = z)
    model[c("limit", "tail")] <- list(
      asymptotic_normal(1), signed_tail(request)
    )
  }
  name <- "P(treated > control)"
  do.call(asymptotic_result, c(fields, list(
    c("adjusted_wilcox_test", "permexact_weighted"), statistic, model, request,
    method = paste0(
      "Mann-Whitney test",
      or_default(weighting_text(rule), ", with unpooled variance")
    ),
    hypothesis = paste(name, "is", relation(request$alternative), "0.5"),
    estimate = stats::setNames(estimate, name),
    null.value = stats::setNames(0.5, name),
    se = se, z = z, approximation = if (correct) "small-sample logit"
  )), quote = TRUE)
}

#' A group as two strata of differences from 0: its controls, and then its
#' treated
#'
#' Values of one arm that none of the other comes between count as one. The last
#' two places are the zeros.
#'
#' @param group List: see input-weights.R.
#' @noRd
rank_layout <- function(group) {
  levels <- tie_levels(group$y)
  has <- function(is_in_arm) tabulate(levels[is_in_arm], max(levels)) > 0L
  kinds <- has(group$treated) + 2L * has(!group$treated)
  runs <- cumsum(c(TRUE, diff(kinds) != 0L) | kinds == 3L)
  c(
    value_list(c(runs[levels], 0, 0), c(1L + 2L * group$treated, 2L, 4L)),
    list(rises = c(0, 1, 1, 0), is.treated = c(FALSE, FALSE, TRUE, FALSE))
  )
}
