# Tests of whether a treatment's effect differs between strata (Dai 2021).

#' Test of treatment effect heterogeneity
#'
#' Tests whether a treatment's effect differs between strata, in a randomized
#' experiment or an observational study, without assuming a law for the
#' responses (Dai).
#'
#' @details
#' For two strata, `U` is the chance that the difference between a treated
#' response and a control's is larger in the later one, with ties counting half.
#' It is computed over all sets of four units, by sorting and merging. Without
#' heterogeneity it is 1/2, if the arms differ by a shift, or the laws are
#' symmetric, or alike in all strata. For multiplicative effects, test the
#' logarithm. The comparisons need not be transitive.
#'
#' | `statistic` | Of all pairs of strata |
#' |---|---|
#' | `"global"` | `N` times the sum of the squares of `U - 1/2` |
#' | `"maximum"` | The root of `N` times the largest size of `U - 1/2` |
#' | `"wald"` | The form in their inverse covariance |
#' | `"gail.simon"` | Cochran's Q of the differences in means |
#'
#' The first three agree for two strata. With more, the covariance is nearly
#' singular and Wald's form is unstable. The maximum's tail is found
#' numerically, to about three digits. With a `propensity` formula,
#' `"gail.simon"` takes each stratum's effect from a linear model in those
#' covariates, and has no `target`. It is not their test for qualitative
#' interaction.
#'
#' There is no exact form. The time grows with the product of the numbers of
#' distinct responses in a stratum's arms, and is some seconds for 5000 in each.
#' Round the responses of larger studies.
#'
#' # Small samples
#' With ten units in each arm of each stratum, the default test at the level
#' 0.05 rejects 0.065 to 0.085 of true hypotheses. `correct = TRUE` gives a
#' small-sample form; see `vignette("validation")` for its levels.
#'
#' The first three statistics then have the logit of `U` in place of `U - 1/2`,
#' with the jackknife's covariance and the delta method. The jackknife moves a
#' fitted propensity by one Newton step, with leverages of at most 0.75, and
#' does not trim again. A `U` of 0 or 1 counts as if one set of four units were
#' tied; but if no arms overlap at all, there is no variance and no p-value.
#' `"gail.simon"` becomes Welch's F, and each pair gets Welch's `t` and
#' its `df`. Each pair's interval inverts its own test, at Bonferroni's level.
#'
#' An arm's effective size is the squared sum of its weights over the sum of
#' their squares. If one is below 15 and `correct` is not given, the test warns.
#'
#' # Observational data
#' A `propensity` formula is fitted by logistic regression in each stratum, and
#' the variance allows for that. Scores and `weights` that you give are taken as
#' known. The weights make each arm resemble the `target` population: all units
#' (`"ate"`), the treated (`"att"`), the controls (`"atc"`), or those who could
#' be in either arm (`"overlap"`). If covariates make the arm of some units in
#' that population certain, that is an error. So is a unit with over 99% of its
#' arm's weight.
#'
#' Units are trimmed once, and the model is fitted again to the rest. The
#' source's formulas scale the variance wrongly; ours was checked against
#' numerical derivatives.
#'
#' @param formula Formula: `response ~ treated | stratum`.
#' @param data Data frame or `NULL`.
#' @param propensity Formula of covariates, or a `glm` whose formula is used, or
#'   a list of one for each stratum; a numeric vector or column of scores; or
#'   `NULL` for a randomized experiment.
#' @param statistic String: see Details.
#' @param target String: `"ate"`, `"att"`, `"atc"` or `"overlap"`.
#' @param trim String: drop `"none"`; the `"controls"` whose score is below all
#'   the treated; the `"treated"` whose score is above all controls; or
#'   `"both"`.
#' @param trim.at Number: also drop scores below it or above 1 less it. A usual
#'   one is 0.1.
#' @param weights Numeric vector or column, in place of a `propensity`. Rows
#'   with a weight of 0, such as those that a match leaves out, count as
#'   trimmed.
#' @param subset Logical vector or row numbers: the rows to use.
#' @param method String: `"auto"` or `"asymptotic"`.
#' @param correct Logical: whether to use the small-sample form, which is no
#'   continuity correction. See "Small samples".
#' @inheritParams randomization.test
#' @return A [permexact_test] result of class `heterogeneity_test`. Its
#' `comparisons` have for each pair of strata the `estimate`, its `se`, and
#' Holm's adjustment. It also holds: \item{Sigma}{`N` times the estimates'
#' covariance.} \item{groups}{Each stratum's sizes, and the effective ones under
#' the weights. For `"gail.simon"`, also its `effect` and that `variance`.}
#' \item{correct}{Whether the small-sample form was used.}
#' \item{propensity, weights, n.trimmed}{Each row's score and its share of its
#' arm's weight, and the number of rows trimmed.} \item{balance}{The weighted
#' means and standard deviations of the covariates.}
#' @references
#' Dai, M. (2021). *Non-Parametric Tests for Treatment Effect Heterogeneity in
#' Randomized Experiments and Observational Studies*. Dissertation, University
#' of California, Irvine.
#'
#' Ma, Y. and Yin, G. (2013). Testing overall and subpopulation treatment
#' effects with measurement errors. *Statistica Sinica* 23, 1019-1042.
#' @seealso [sensitivity.weighted] for two strata; [adjusted.wilcox.test()];
#'   `vignette("heterogeneity")`.
#' @concept Gail-Simon test
#' @concept interaction test
#' @concept effect modification
#' @concept four-sample U-statistic
#' @examples
#' heterogeneity.test(
#'   len ~ supp | dose, ToothGrowth, conf.int = TRUE, correct = TRUE
#' )
#' @export
heterogeneity.test <- function(formula, data = NULL, propensity = NULL,
                               statistic = "global", target = "ate",
                               trim = "none", trim.at = 0, weights = NULL,
                               control = NULL, subset = NULL, method = "auto",
                               conf.int = FALSE, conf.level = 0.95,
                               keep.null = FALSE, ..., correct = FALSE) {
  check_dots(heterogeneity.test, ...)
  correct <- check_flag(correct)
  request <- asymptotic_request(
    method, "two.sided", conf.int, conf.level, keep.null
  )
  statistic <- check_choice(
    statistic, c("global", "maximum", "wald", "gail.simon")
  )
  call <- match.call()
  env <- parent.frame()
  input <- trial_columns(formula, call, env, control, "stratum")
  count <- length(unique(stats::na.omit(input$sets[input$is.chosen])))
  if (count < 2L || count > 50L) {
    abort(
      "`formula` must be `response ~ treated | stratum` with 2 to 50 strata, ",
      "not ", count, ". Use `cut()` on a continuous variable."
    )
  }
  rule <- weighting_rule(input, call, env, target, trim, trim.at)
  y <- finite_response(input$response, input$names[[1L]])
  study <- weighted_groups(input, y, input$sets, rule)
  fields <- weighted_fields(study, input, rule, correct, call)
  pairs <- t(utils::combn(count, 2L))
  is_linear <- statistic == "gail.simon"
  pairwise <- if (is_linear) {
    linear_effects(study, pairs, rule, correct)
  } else {
    stratum_chances(study, pairs, correct)
  }
  fields$groups[names(pairwise$effects)] <- pairwise$effects
  labels <- names(study$groups)
  table <- pair_comparisons(
    pairwise, paste(labels[pairs[, 2L]], "-", labels[pairs[, 1L]])
  )
  form <- if (is_linear) {
    pairwise$form
  } else {
    heterogeneity_form(
      statistic, or_default(pairwise[["logits"]], pairwise), study$nobs
    )
  }
  model <- list(
    limit = form$limit, tail = "upper", estimate = pairwise$estimate,
    se = table$se, range = pairwise$range, df = pairwise[["df"]],
    logits = pairwise[["logits"]][c("estimate", "se", "is.extreme")],
    study = if (count == 2L && !is_linear) study,
    layout = if (count == 2L) pairwise[["layout"]]
  )
  do.call(asymptotic_result, c(fields, list(
    c("heterogeneity_test", "permexact_weighted"), form$statistic, model,
    request,
    method = paste0(form$title, if (!is_linear) weighting_text(rule)),
    hypothesis = "the effect differs between strata",
    estimate = if (count == 2L) {
      stats::setNames(pairwise$estimate, pairwise$name)
    },
    null.value = stats::setNames(pairwise$null, pairwise$name),
    comparisons = table, adjust = "Holm",
    Sigma = study$nobs * pairwise$covariance,
    approximation = if (correct) pairwise$correction
  )), quote = TRUE)
}

#' Each pair's `estimate` of the chance that the later stratum's difference is
#' larger, their `covariance`, and for the small-sample form their `logits`
#'
#' @param study List from `weighted_groups()`.
#' @param pairs Integer matrix with a row for each pair, the earlier stratum
#'   first.
#' @param correct Logical: whether to use the small-sample form.
#' @noRd
stratum_chances <- function(study, pairs, correct) {
  groups <- study$groups
  count <- length(groups)
  joined <- function(name) group_values(groups, name)
  strata <- rep(seq_len(count), lengths(lapply(groups, `[[`, "y")))
  layout <- value_list(
    as_steps(joined("y"))$steps, 2L * strata - joined("treated")
  )
  below <- tryCatch(
    matrix(kernel_means(layout, joined("weights")), ncol = count, byrow = TRUE),
    permexact_limit_error = function(error) {
      abort(
        "The strata have too many distinct differences to merge. Round the ",
        "responses to fewer digits, or raise `options(permexact.effort)`.",
        class = "permexact_limit_error"
      )
    }
  )
  estimate <- numeric(nrow(pairs))
  covariance <- diag(0, nrow(pairs))
  for (s in seq_len(count)) {
    involved <- which(pairs[, 1L] == s | pairs[, 2L] == s)
    means <- below[layout$place[strata == s], -s, drop = FALSE]
    chances <- colSums(means * groups[[s]]$weights) / 2
    is_earlier <- seq_along(involved) < s
    estimate[involved[is_earlier]] <- pmin(1, chances[is_earlier])
    means <- t((t(means) - chances) * (2 * is_earlier - 1))
    covariance[involved, involved] <- covariance[involved, involved] +
      group_covariance(groups[[s]], means, study$target, jackknife = correct)
  }
  sizes <- matrix(effective_sizes(groups)[c(pairs), ], nrow(pairs))
  list(
    estimate = estimate, covariance = covariance, null = 0.5, range = 0:1,
    name = "U", correction = "small-sample logit",
    logits = if (correct) logit_scale(estimate, covariance, sizes),
    layout = c(
      layout,
      list(rises = c(0, 1, 1, 0), is.treated = c(TRUE, FALSE, TRUE, FALSE))
    )
  )
}

#' Each pair's difference of least-squares `effects`, their `covariance`, and
#' the `form` of the Gail-Simon test
#'
#' @inheritParams stratum_chances
#' @inheritParams weighted_groups
#' @noRd
linear_effects <- function(study, pairs, rule, correct) {
  given <- rule$propensity
  has_scores <- is.numeric(given) ||
    (!is.object(given) && any(vapply(given, is.numeric, NA)))
  if (has_scores || !is.null(rule$weights) || rule$target != "ate") {
    abort(
      "`statistic = \"gail.simon\"` takes covariates, but no scores, weights ",
      "or `target`."
    )
  }
  unit <- max(
    vapply(study$groups, function(group) diff(range(group$y)), 0), near_zero
  )
  fits <- vapply(
    study$groups, linear_effect, numeric(3L), unit, USE.NAMES = FALSE
  )
  # A standard error below 1e-13 of the responses' range is rounding error.
  least_variance <- 1e-26
  is_flat <- !is.finite(fits[2L, ]) | fits[2L, ] < least_variance
  for (s in utils::head(which(is_flat), 1L)) {
    abort(
      "The effect in the stratum ", listing(names(study$groups)[[s]]),
      " has no variance."
    )
  }
  mean <- stats::weighted.mean(fits[1L, ], 1 / fits[2L, ])
  contrasts <- diag(ncol(fits))[pairs[, 2L], , drop = FALSE] -
    diag(ncol(fits))[pairs[, 1L], ]
  q <- sum((fits[1L, ] - mean)^2 / fits[2L, ])
  form <- if (correct) {
    welch_form(q, fits[2L, ], fits[3L, ])
  } else {
    list(statistic = c(H = q), limit = asymptotic_chisq(ncol(fits) - 1))
  }
  list(
    estimate = unit * c(contrasts %*% fits[1L, ]),
    covariance = unit^2 * contrasts %*% (fits[2L, ] * t(contrasts)),
    se = unit * sqrt(c(abs(contrasts) %*% fits[2L, ])), null = 0,
    range = c(-Inf, Inf), name = "difference", correction = "small-sample F",
    effects = list(effect = unit * fits[1L, ], variance = unit^2 * fits[2L, ]),
    df = if (correct) {
      apply(pairs, 1L, function(s) satterthwaite_df(fits[2L, s], fits[3L, s]))
    },
    form = c(form, title = "Gail-Simon test of heterogeneity")
  )
}

#' A group's least-squares effect, its variance, and the degrees of freedom of
#' that
#'
#' @param group List: see input-weights.R.
#' @param unit Number: that of the responses.
#' @noRd
linear_effect <- function(group, unit) {
  y <- (group$y - group$y[[1L]]) / unit
  if (is.null(group[["basis"]])) {
    arms <- split(y, group$treated)
    variances <- vapply(arms, stats::var, 0) / lengths(arms)
    return(c(
      diff(vapply(arms, mean, 0)), sum(variances),
      satterthwaite_df(variances, lengths(arms) - 1)
    ))
  }
  covariates <- group$basis[, -1L, drop = FALSE]
  residuals <- residuals_on(cbind(y, group$treated), covariates)
  spread <- sum(residuals[, 2L]^2)
  effect <- sum(residuals[, 1L] * residuals[, 2L]) / spread
  df <- length(y) - ncol(group$basis) - 1
  squares <- sum((residuals[, 1L] - effect * residuals[, 2L])^2)
  c(effect, squares / df / spread, df)
}

#' The data frame of the tests of each pair of strata
#'
#' @param pairwise List from `stratum_chances()` or `linear_effects()`.
#' @param labels Character: the pairs'.
#' @noRd
pair_comparisons <- function(pairwise, labels) {
  se <- or_default(pairwise[["se"]], sqrt(diag(pairwise$covariance)))
  if (all(se == 0)) {
    abort(
      "The variance is 0, so there is no p-value: the differences of one ",
      "stratum all lie beyond those of another, or none vary."
    )
  }
  if (any(se == 0)) {
    warn(
      "The variance is 0 for ", listing(labels[se == 0]),
      ", whose differences do not overlap or do not vary. The p-value may be ",
      "too small."
    )
  }
  scale <- or_default(pairwise[["logits"]], replace(pairwise, "se", list(se)))
  deviates <- ifelse(scale$se > 0, (scale$estimate - scale$null) / scale$se, NA)
  df <- pairwise[["df"]]
  p <- pmax(
    2 * stats::pt(-abs(deviates), or_default(df, Inf)), .Machine$double.xmin
  )
  list2DF(c(
    list(comparison = labels, estimate = pairwise$estimate, se = se),
    if (is.null(df)) list(z = deviates) else list(t = deviates, df = df),
    list(p.value = p, p.adj = stats::p.adjust(p, "holm", length(p)))
  ))
}

#' The `statistic` of all pairs, its asymptotic distribution (`limit`) and the
#' test's `title`
#'
#' @param name String.
#' @param n Whole number of units.
#' @param pairwise List from `stratum_chances()` or `logit_scale()`.
#' @noRd
heterogeneity_form <- function(name, pairwise, n) {
  gaps <- sqrt(n) * (pairwise$estimate - pairwise$null)
  parts <- truncated_eigen(n * pairwise$covariance, "estimated")
  rank <- length(parts$values)
  if (name == "wald" && length(gaps) > 1L) {
    warn(
      "The covariance is ", if (rank == length(gaps)) "nearly ", "singular",
      ", so Wald's test is unstable. Prefer `statistic = \"global\"`."
    )
  }
  switch(name,
    global = list(
      statistic = c(Uh = sum(gaps^2)), title = "U test of heterogeneity",
      limit = list(family = "squares", weights = parts$values)
    ),
    maximum = list(
      statistic = c(max = max(abs(gaps))),
      title = "Maximum U test of heterogeneity",
      limit = list(family = "box", covariance = n * pairwise$covariance)
    ),
    wald = list(
      statistic = c(Wald = sum(crossprod(parts$whitening, gaps)^2)),
      title = "Wald U test of heterogeneity", limit = asymptotic_chisq(rank)
    )
  )
}
