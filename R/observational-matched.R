# The randomization test of matched sets (Pimentel and Huang 2023): its
# arguments, and the study that it tests.

#' Randomization test for matched sets, with unequal chances
#'
#' Tests for an effect of treatment in a matched observational study. Matching
#' leaves units of one set with different propensities, so each unit's chance of
#' being the treated one is taken in proportion to its odds (Pimentel and
#' Huang). Without a `propensity` this is the usual test within sets.
#'
#' @details
#' Each set has one treated unit, or one control. The statistic is the mean over
#' sets of the treated mean less the controls'. Its null law is not centred at
#' 0, so a two-sided test doubles the smaller tail. It is exact for about 40
#' pairs, and far more if the responses are whole or have few decimals.
#'
#' Rows without a set are unmatched, and count only in fitting the propensity. A
#' set that lacks an arm is left out, with a warning. `covariates` replace the
#' responses by their least-squares residuals among the matched units.
#'
#' A `matchit` result gives the sets and the scores. If it has no scores, as
#' after matching by Mahalanobis distance, the chances are equal. A match with
#' replacement is refused, also as the rows of `MatchIt::get_matches()`, since a
#' reused control would count as several. Subclass, exact and coarsened matches
#' mostly have sets with several units in each arm: test those with
#' [twosample.test()] as `response ~ treated | subclass`, or give their
#' `weights` to [adjusted.wilcox.test()].
#'
#' The test is exact given the true scores and the match. With other scores, its
#' level exceeds `alpha` by at most the total variation distance between the two
#' laws of assignment. The match itself depends on who was treated, so a poor
#' one can raise the level even with true scores; use a caliper, or
#' `covariates`.
#'
#' # Estimate and interval
#' The estimate is the constant effect at which the statistic equals its null
#' mean, and the interval inverts the test. The source takes the statistic less
#' its null mean, which does not move by `d` when `d` is added to the treated
#' responses. `conf.type = "wald"` gives that estimate with its normal limits.
#' With rank `scores` the accepted effects need not form one interval, and the
#' search for the limits can miss a short stretch beyond them. With ties, the
#' test may also reject a limit itself. If the interval and the p-value disagree
#' about `mu`, the printed `conf.note` says why.
#'
#' `variance = "fitted"` allows for a logistic propensity that was fitted to
#' these units, and `"pilot"` for one fitted to others. Both are asymptotic, and
#' the first is a heuristic. Both take the coefficients' covariance in sandwich
#' form. A `glm` counts as fitted to these units if it has their row names,
#' scores and arms.
#'
#' @param formula Formula: `response ~ treated | set`. With a `matchit` result,
#'   the set may be left out.
#' @param data Data frame or `NULL`.
#' @param propensity Numeric vector or column of scores; a formula for a
#'   logistic regression on all rows; a fitted `glm`; a result of
#'   `MatchIt::matchit()`; or `NULL` for equal chances.
#' @param covariates Formula, data frame or matrix; see [permexact_design].
#' @param mu Number: the effect under the null hypothesis.
#' @param scores String or function: `"identity"`, or [scores] of the responses
#'   less their sets' means, ranked together. A function gives no interval.
#' @param chances String: in proportion to the `"odds"`, or to the `"scores"`
#'   themselves (Baiocchi). A set's one control is then picked in proportion to
#'   one less its score.
#' @param variance String: `"plain"`, `"fitted"` or `"pilot"`.
#' @param approximation String: `"normal"` or `"edgeworth"`.
#' @param conf.type String: `"inverted"` or, with identity scores, `"wald"`.
#' @param subset Logical vector or row numbers: the rows that are tested. The
#'   propensity is fitted to all.
#' @inheritParams randomization.test
#' @return A [permexact_test] result of class `matched_test`. It also holds the
#'   deviate `z` and the null `moments`; `n.sets`; the source's `estimate.wald`;
#'   each row's `propensity` and its `chance` of treatment within its set; and
#'   the [balance.table()] of the propensity's covariates, `balance`.
#' @inherit permexact_design references
#' @seealso [sensitivity.analysis()]; `vignette("matched")`.
#' @concept covariate-adaptive randomization inference
#' @concept propensity score matching
#' @examples
#' # Twelve triples in which the treated are still a little older
#' set.seed(1)
#' study <- data.frame(set = rep(1:12, each = 3), treated = c(1, 0, 0))
#' study$age <- round(rnorm(36, 45 + 4 * study$treated, 8))
#' study$y <- round(rnorm(36, study$age / 5 + 2 * study$treated), 1)
#' matched.test(y ~ treated | set, study)
#'
#' result <- matched.test(
#'   y ~ treated | set, study,
#'   propensity = ~ age, conf.int = TRUE
#' )
#' result
#' result$balance
#' @export
matched.test <- function(formula, data = NULL, propensity = NULL,
                         covariates = NULL, mu = 0, scores = "identity",
                         alternative = "two.sided", chances = "odds",
                         variance = "plain", control = NULL, subset = NULL,
                         method = "auto", approximation = NULL, nsim = NULL,
                         conf.int = FALSE, conf.level = 0.95,
                         conf.type = "inverted", keep.null = FALSE, ...) {
  check_dots(matched.test, ...)
  request <- rank_request(
    method, nsim, keep.null, approximation, alternative, "double", FALSE,
    conf.int, conf.level
  )
  variance <- check_choice(variance, c("plain", "fitted", "pilot"))
  request <- matched_request(request, conf.type, variance, scores)
  call <- match.call()
  env <- parent.frame()
  input <- matched_columns(formula, call, env, control)
  input <- matched_rows(
    input, argument_value(call$propensity, input$data, env, "propensity"),
    chosen_covariates(covariates, input, "covariates")
  )
  study <- matched_study(
    input, check_choice(chances, c("odds", "scores")), variance, scores
  )
  mu <- check_shift(mu)
  model <- matched_model(study, mu, signed_tail(request))
  model$mu <- mu
  # A function of the user's cannot be stored.
  if (!is.function(scores)) {
    model$study <- study
    model$interval <- list(kind = "matched", study = study, mu = mu)
  }
  estimates <- matched_estimates(study)
  chance <- rep(NA_real_, length(input$treated))
  chance[input$is.used] <-
    (study$picks$sign < 0) + study$picks$sign * study$chances
  input$view <- arms_view(
    input, study$y, study$treated, input$sets[input$is.used]
  )
  rank_result(model, request, input, "matched_test",
    method = paste0(
      if (input$is.adaptive) "Covariate-adaptive" else "Uniform",
      " randomization test of matched sets",
      if (!is.null(covariates)) ", adjusted by regression"
    ),
    hypothesis = paste(
      "the effect is", relation(request$alternative), format(mu)
    ),
    estimate = c(effect = estimates[[request$conf.type]]),
    estimate.wald = estimates$wald,
    null.value = c(effect = mu), control = input$control,
    nobs = length(study$y),
    n.sets = length(study$picks$sizes), balance = input$balance,
    propensity = if (input$is.adaptive) stats::plogis(input$logits),
    chance = chance,
    notes = paste0(
      counted(length(study$picks$sizes), "set"), " of ",
      counted(length(study$y), "unit"),
      if (input$n.unmatched > 0L) {
        paste(";", counted(input$n.unmatched, "row"), "in no usable set")
      }
    )
  )
}

#' A request with the choices that only matched sets have
#'
#' @param request List from `rank_request()`.
#' @inheritParams matched.test
#' @noRd
matched_request <- function(request, conf.type, variance, scores) {
  request$conf.type <- check_choice(conf.type, c("inverted", "wald"))
  is_scored <- !is.null(check_scores(scores))
  if (is_scored && request$conf.type == "wald") {
    abort("`conf.type = \"wald\"` needs `scores = \"identity\"`.")
  }
  if (variance != "plain") {
    request$method <- check_choice(
      sub("auto", "asymptotic", request$method), "asymptotic", "method"
    )
  }
  request
}

#' The columns of a matched study, in which no unit may be in several sets
#'
#' @inheritParams trial_columns
#' @noRd
matched_columns <- function(formula, call, env, control) {
  given <- formula_call(formula, call, env)
  if ("subclass" %in% all.vars(given$formula) &&
    !exists("subclass", environment(given$formula))) {
    check_matched_sets(given$data)
  }
  call$data <- given$data
  trial_columns(given$formula, call, env, control, "set")
}

#' A trial's columns with their propensity, and which rows are tested
#'
#' @param input List from `trial_columns()`.
#' @param propensity The argument's value.
#' @param x Numeric matrix or `NULL`: the covariates.
#' @noRd
matched_rows <- function(input, propensity, x) {
  match <- if (inherits(propensity, "matchit")) matchit_parts(propensity, input)
  sets <- or_default(input$sets, match$sets)
  if (is.null(sets)) {
    check_matched_sets(input$data)
    abort("`formula` must name the matched sets: `response ~ treated | set`.")
  }
  y <- finite_response(input$response, input$names[[1L]])
  is_matched <- input$is.chosen & !is.na(sets)
  is_whole <- is_matched & rowSums(is.na(cbind(y, input$treated, x))) == 0
  is_mixed <- has_both_arms(input$treated, sets, is_whole)
  fit <- if (is.null(match)) {
    as_propensity(propensity, input, is_mixed)
  } else {
    matchit_propensity(match, input, is_mixed)
  }
  is_whole <- is_whole & !(is_mixed & is.na(fit$logits))
  is_used <- has_both_arms(input$treated, sets, is_whole)
  if (!any(is_used)) {
    abort("No set has both a treated unit and a control with complete data.")
  }
  lacking <- setdiff(
    as.character(sets[is_matched]), as.character(sets[is_used])
  )
  if (length(lacking) > 0L) {
    warn(
      counted(length(lacking), "set lacks", "sets lack"),
      " a treated unit or a control with complete data, and cannot be used: ",
      listing(lacking), "."
    )
  }
  c(input[names(input) != "sets"], fit[c("logits", "model")], list(
    sets = sets, y = y, x = x, is.used = is_used,
    is.adaptive = !is.null(if (is.null(match)) propensity else match$scores),
    n.dropped = sum(is_matched & !is_whole),
    n.unmatched = sum(input$is.chosen & is.na(sets)) + sum(is_whole & !is_used),
    balance = matched_balance(
      or_default(fit$covariates, x), fit$logits, input$treated,
      replace(sets, !is_used, NA)
    )
  ))
}

#' The balance of some covariates, or else of the propensity; or `NULL`
#'
#' @param logits Numeric vector.
#' @inheritParams balance_of
#' @noRd
matched_balance <- function(x, logits, treated, sets) {
  if (any(logits != 0, na.rm = TRUE)) {
    x <- cbind(x, propensity = stats::plogis(logits))
  }
  if (NCOL(x) * NROW(x) > 0L) balance_of(x, treated, sets)
}

#' What the test needs of the matched rows, as a plain list
#'
#' @param input List from `matched_rows()`.
#' @inheritParams matched.test
#' @noRd
matched_study <- function(input, chances, variance, scores) {
  rows <- input$is.used
  picks <- set_picks(input$treated[rows], droplevels(input$sets[rows]))
  logits <- input$logits[rows]
  if (chances == "scores") {
    logits <- picks$sign * stats::plogis(picks$sign * logits, log.p = TRUE)
  }
  study <- list(
    y = input$y[rows], treated = as.double(input$treated[rows]), picks = picks,
    chances = pick_chances(logits, picks), scores = scores,
    basis = if (!is.null(input$x)) {
      whiten_covariates(input$x[rows, , drop = FALSE])
    }
  )
  if (variance != "plain") {
    check_unused(
      list(chances = if (chances != "odds") chances), NULL, "this `variance`"
    )
    study$fit <- fit_correction(
      input$model, variance, replace(input$sets, !rows, NA)
    )
    study$fit$x <- study$fit$x * picks$sign
  }
  study
}
