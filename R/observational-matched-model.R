# The statistic of matched sets and its null distribution. A set's pick is its
# one treated unit, or its one control, and the statistic is a sum over the
# picks. For a study, see `matched_study()`.

#' The responses less an effect, adjusted and scored, as `values` in a `unit`
#'
#' @param study List.
#' @param mu Number.
#' @noRd
matched_scores <- function(study, mu) {
  sets <- study$picks$sets
  shifted <- if (mu == 0) {
    study$y
  } else {
    exact_differences(study$y, mu * study$treated)
  }
  scaled <- unit_scores(shifted, NULL)
  if (!is.null(study$basis)) {
    residuals <- c(residuals_on(cbind(scaled$values), study$basis))
    scaled$values <- without_noise(residuals, max(abs(scaled$values)))
  }
  scores <- check_scores(study$scores)
  if (is.null(scores)) {
    return(scaled)
  }
  centred <- aligned(scaled$values, sets, "mean")
  margins <- tolerance$formula * stratum_sums(abs(centred), sets)[sets]
  centred[abs(centred) <= margins] <- 0
  unit_scores(centred, scores)
}

#' What each unit would add to the statistic, were it the pick, beyond what the
#' real pick adds
#'
#' @param values Numeric: one for each row.
#' @param picks List from `set_picks()`.
#' @param common Number by which the result is multiplied.
#' @noRd
pick_gains <- function(values, picks, common = 1 / length(picks$sizes)) {
  sets <- picks$sets
  picked <- numeric(length(picks$sizes))
  picked[sets[picks$is.pick]] <- values[picks$is.pick]
  picks$sign * (picks$sizes * (common / (picks$sizes - 1)))[sets] *
    (values - picked[sets])
}

#' The multiple that keeps the gains of whole values whole, if it is not vast
#'
#' @inheritParams pick_gains
#' @noRd
pick_multiple <- function(picks) {
  Reduce(function(multiple, size) {
    steps <- multiple * seq_len(size)
    min(1e6, steps[steps %% size == 0][[1L]])
  }, unique(picks$sizes) - 1, 1)
}

#' The mean over sets of the treated mean less the controls'
#'
#' @inheritParams pick_gains
#' @noRd
mean_difference <- function(values, picks) {
  -sum(pick_gains(values, picks) / picks$sizes[picks$sets])
}

#' The asymptotic normal distribution of the sum of the picks' gains, with its
#' exact moments
#'
#' @param gains,chances Numeric: one for each row.
#' @param sets Integer vector.
#' @param fit List from `fit_correction()`, or `NULL`.
#' @noRd
picks_asymptotics <- function(gains, chances, sets, fit = NULL) {
  size <- max(abs(gains), near_zero)
  means <- stratum_sums(chances * gains, sets)
  deviations <- (gains - means[sets]) / size
  squares <- stratum_sums(chances * deviations^2, sets)
  variance <- sum(squares)
  if (!is.null(fit)) {
    slopes <- crossprod(fit$x, chances * deviations)
    variance <- max(0, variance + sum(slopes * fit$form %*% slopes))
    return(asymptotic_normal(size * sqrt(variance), sum(means)))
  }
  asymptotic_normal(
    size * sqrt(variance), sum(means),
    skewness = sum(chances * deviations^3) / variance^1.5,
    kurtosis = 3 + (sum(chances * deviations^4) - 3 * sum(squares^2)) /
      variance^2
  )
}

#' What a fitted propensity adds to the variance: a `form` in the gradient of
#' the null mean
#'
#' @param model List or `NULL`: see `as_propensity()`.
#' @param variance String.
#' @param sets Factor: `NA` for the rows that are not tested.
#' @noRd
fit_correction <- function(model, variance, sets) {
  if (is.null(model)) {
    abort(
      "This `variance` needs `propensity` as a formula or a logistic `glm`."
    )
  }
  if (is.null(model$rows) != (variance == "pilot")) {
    abort(
      "The propensity was fitted to ",
      if (is.null(model$rows)) "other" else "these",
      " units, so `variance` must be \"",
      if (is.null(model$rows)) "pilot" else "fitted", "\" or \"plain\"."
    )
  }
  is_used <- !is.na(sets)
  information <- crossprod(model$x * sqrt(stats::dlogis(model$logits)))
  inverse <- tcrossprod(truncated_eigen(information, "estimated")$whitening)
  clusters <- nlevels(sets) + seq_along(model$logits)
  if (variance == "fitted") {
    clusters[model$rows[is_used]] <- as.integer(sets)[is_used]
  }
  scores <- rowsum(
    model$x * (model$treated - stats::plogis(model$logits)), clusters
  )
  list(
    x = unname(model$own[is_used, , drop = FALSE]),
    form = inverse %*% crossprod(scores) %*% inverse -
      2 * (variance == "fitted") * inverse
  )
}

#' The model of the matched test of the effect `mu`, with its statistic
#'
#' @param tail String.
#' @inheritParams matched_scores
#' @noRd
matched_model <- function(study, mu, tail) {
  scores <- matched_scores(study, mu)
  picks <- study$picks
  common <- pick_multiple(picks)
  gains <- pick_gains(scores$values, picks, common)
  model <- picks_model(gains, study$chances, study, tail)
  model$slope <- scores$unit / common / length(picks$sizes)
  model$statistic <- c(T = scores$unit * mean_difference(scores$values, picks))
  model
}

#' The engine's job and the asymptotic distribution for a sum of one gain from
#' each set
#'
#' @inheritParams picks_asymptotics
#' @inheritParams matched_model
#' @noRd
picks_model <- function(gains, chances, study, tail) {
  sets <- study$picks$sets
  limit <- picks_asymptotics(gains, chances, sets, study[["fit"]])
  if (limit$sd == 0 && any(gains != 0)) {
    abort("The corrected variance is not positive. Use `variance = \"plain\"`.")
  }
  order <- order(sets, gains)
  job <- list(
    kind = "picks", values = gains[order], probability = chances[order],
    sizes = study$picks$sizes, tail = tail, is.centred = FALSE,
    sound = !is.null(limit$kurtosis) && is_near_normal(limit)
  )
  list(job = if (any(gains != 0)) job, observed = 0, limit = limit, slope = 1)
}
