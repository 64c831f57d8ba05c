# The rank test for pairs of randomized clusters, and its statistic.

#' Rank test for pairs of randomized clusters
#'
#' Tests for an effect in a trial in which a coin picks the treated one of each
#' pair of clusters, such as clinics or schools (Zhang, Traskin and Small). It
#' is exact whatever the responses' law and their correlation within clusters.
#'
#' @details
#' In each pair, `Q` is the chance that a treated response exceeds a control's,
#' less that of the reverse. The statistic `U` is the weighted sum of these, and
#' its null law comes from changing their signs. That is exact up to about 40
#' pairs. The weights never depend on which cluster was treated, so they affect
#' only the power:
#'
#' | `weights` | Best for |
#' |---|---|
#' | `"local"` | A small effect |
#' | `"optimal"` | The `effect` given, at the `sig.level` |
#' | `"averaged"` | Nearly the same, in closed form |
#' | `"size"` | No correlation: Small, Ten Have and Rosenbaum's W |
#'
#' With `"size"` the statistic is reported as `W`, a multiple of `U`.
#'
#' The first three take the responses as normal, with the variances between and
#' within clusters from a one-way analysis of variance. Differences between
#' pairs inflate the first of these, unless `align` removes them. Fix the
#' `effect` before seeing the data.
#'
#' `conf.int = TRUE` adds an estimate, the effect at which `U` changes sign, and
#' an interval. That inverts the test, with the weights and any regression found
#' afresh for each effect. Its attained level is a lower bound. A two-sided 95%
#' interval needs six pairs.
#'
#' The limits are effects at which treated and control responses tie, and the
#' test may reject a limit itself. The `"conservative"` interval includes both
#' limits regardless, and has a note if it thereby holds a `mu` that the test
#' rejects. The `"inverted"` one runs the test at each limit, given the ties
#' there, and `conf.closed` says whether it belongs to the interval. If the test
#' rejects every effect, the limits are `NA`.
#'
#' Treatment cannot add a constant to a binary response, so its limits are `NA`
#' or whole steps such as 0 to 1, and say little. The p-value is still valid.
#' Without `covariates`, each pair's `Q` is its difference in
#' proportions, and their weighted mean is the estimate to report.
#'
#' @param formula Formula: `response ~ treated | pair`, with a row for each
#'   individual.
#' @param data Data frame or `NULL`.
#' @param weights String: see Details. Or numbers, one for each pair in the
#'   order of their labels or named by them.
#' @param mu Number: the effect under the null hypothesis.
#' @param effect Number: for `"optimal"` and `"averaged"`, the effect to detect.
#' @param sig.level Number between 0 and 0.5, for `"optimal"`.
#' @param icc Number from 0 to 1: the correlation within clusters, if it is
#'   known.
#' @param align Logical: whether the variances are found within pairs.
#' @param covariates Formula, data frame or matrix; see [permexact_design]. The
#'   residuals of one fit to both arms are tested.
#' @param fit String: that fit is by `"ols"`, or by `"huber"`'s M-estimator.
#' @param cluster Vector of labels or column, to check that each pair has two
#'   clusters, each in one arm.
#' @param approximation String: `"normal"` or `"edgeworth"`.
#' @param conf.type String: `"conservative"` or `"inverted"`; see Details.
#' @param subset Logical vector or row numbers: the rows to use.
#' @inheritParams randomization.test
#' @return A [permexact_test] result of class `paired_cluster_test`. It also
#'   holds the `weights`; the `variances` and `icc`; and the data frame
#'   `groups`, with each pair's sizes, its signed Mann-Whitney count `W`, its
#'   `Q` and its `weight`.
#' @inherit permexact_design references
#' @seealso [power.cluster.test()]
#' @concept group-randomized trial
#' @concept cluster-randomized trial
#' @concept intraclass correlation
#' @examples
#' set.seed(1)
#' sizes <- sample(4:30, 16)
#' trial <- data.frame(
#'   pair = rep(rep(1:8, each = 2), sizes), treated = rep(rep(0:1, 8), sizes)
#' )
#' trial$y <- rep(rnorm(16), sizes) + rnorm(sum(sizes), 2 * trial$treated, 3)
#' paired.cluster.test(y ~ treated | pair, trial, conf.int = TRUE)
#' @export
paired.cluster.test <- function(formula, data = NULL, weights = "local", mu = 0,
                                effect = NULL, sig.level = 0.05, icc = NULL,
                                align = FALSE, covariates = NULL, fit = "ols",
                                cluster = NULL, alternative = "two.sided",
                                two.sided = "distance", control = NULL,
                                subset = NULL, method = "auto",
                                approximation = NULL, nsim = NULL,
                                conf.int = FALSE, conf.level = 0.95,
                                keep.null = FALSE, ...,
                                conf.type = "conservative") {
  check_dots(paired.cluster.test, ...)
  request <- rank_request(
    method, nsim, keep.null, approximation, alternative, two.sided, FALSE,
    conf.int, conf.level
  )
  request$conf.type <- check_choice(conf.type, cluster_interval_types())
  call <- match.call()
  env <- parent.frame()
  input <- trial_columns(formula, call, env, control, "pair")
  rows <- length(input$treated)
  cluster <- argument_value(call$cluster, input$data, env, "cluster")
  study <- cluster_study(
    input, chosen_covariates(covariates, input, "covariates"),
    row_labels(cluster, rows, "cluster", FALSE)
  )
  mu <- check_shift(mu)
  study$is.robust <- check_choice(fit, c("ols", "huber")) == "huber"
  study$rule <- weight_rule(
    weights, study$labels,
    if (!is.null(effect)) check_number(effect, -Inf, Inf, TRUE) - mu,
    check_number(sig.level, 0, 0.5, open = TRUE) /
      (1 + (request$alternative == "two.sided"))
  )
  study$icc <- if (!is.null(icc)) check_number(icc, 0, 1)
  study$align <- check_flag(align)
  parts <- cluster_parts(study, mu)
  model <- cluster_model(parts, signed_tail(request))
  model$interval <- list(kind = "cluster", study = study, mu = mu)
  input$n.dropped <- study$n.dropped
  input$view <- arms_view(input, study$y, study$treated, study$pairs)
  result <- rank_result(model, request, input, "paired_cluster_test",
    method = paste0(
      "Rank test of paired clusters, with ", study$rule$name, " weights",
      if (!is.null(covariates)) ", adjusted by regression"
    ),
    hypothesis = paste(
      "the effect is", relation(request$alternative), format(mu)
    ),
    null.value = c(effect = mu), control = input$control,
    nobs = length(study$y),
    weights = stats::setNames(parts$weights, study$labels),
    variances = parts$variances, icc = parts$icc,
    groups = data.frame(
      pair = study$labels, n.treated = study$sizes[, 1L],
      n.control = study$sizes[, 2L], W = parts$counts, Q = parts$shares,
      weight = parts$weights
    )
  )
  with_cluster_notes(result)
}

#' The complete rows of a trial, as a plain list
#'
#' @param input List from `trial_columns()`.
#' @param x Numeric matrix or `NULL`: the covariates.
#' @param clusters Factor or `NULL`.
#' @noRd
cluster_study <- function(input, x, clusters) {
  if (is.null(input$sets)) {
    abort("`formula` must name the pairs: `response ~ treated | pair`.")
  }
  y <- as_measured(
    input$response, paste0("The response `", input$names[[1L]], "`")
  )
  is_used <- input$is.chosen & !is.na(input$sets) &
    rowSums(is.na(cbind(y, input$treated, x))) == 0
  labels <- levels(droplevels(input$sets[input$is.chosen]))
  pairs <- match(input$sets[is_used], labels)
  treated <- input$treated[is_used]
  sizes <- cbind(
    tabulate(pairs[treated], length(labels)),
    tabulate(pairs[!treated], length(labels))
  )
  lacking <- labels[pmin(sizes[, 1L], sizes[, 2L]) == 0L]
  if (length(lacking) > 0L || length(labels) == 0L) {
    abort(
      "Each pair needs a treated and a control cluster with complete rows, ",
      "but one is lacking in ",
      if (length(labels) > 0L) listing(lacking) else "all",
      ". Leave such pairs out with `subset`."
    )
  }
  if (!is.null(clusters)) {
    check_clusters(as.integer(clusters[is_used]), pairs, treated, labels)
  }
  if (!is.null(x)) {
    finite_response(y[is_used], input$names[[1L]])
  }
  list(
    y = y[is_used], treated = as.double(treated), pairs = pairs,
    labels = labels, sizes = 1 * sizes,
    basis = if (!is.null(x)) whiten_covariates(x[is_used, , drop = FALSE]),
    n.dropped = sum(input$is.chosen & !is_used)
  )
}

#' Check that each pair is two clusters, each in one arm
#'
#' @param clusters,pairs Integer vectors.
#' @param treated Logical vector.
#' @param labels Character: the pairs'.
#' @noRd
check_clusters <- function(clusters, pairs, treated, labels) {
  arms <- 2L * pairs - treated
  first <- clusters[match(seq_len(2L * length(labels)), arms)]
  other <- 2L * pairs - !treated
  is_wrong <- clusters != first[arms] | clusters == first[other]
  if (any(is_wrong, na.rm = TRUE)) {
    abort(
      "Each pair must be two clusters, each in one arm, but ",
      listing(labels[[pairs[which(is_wrong)[[1L]]]]]), " is not."
    )
  }
}

#' The responses less an effect, and less any fit to the covariates
#'
#' @param study List from `cluster_study()`.
#' @param mu Number.
#' @noRd
cluster_residuals <- function(study, mu) {
  shifted <- if (mu == 0) {
    study$y
  } else {
    exact_differences(study$y, mu * study$treated)
  }
  if (is.null(study$basis)) {
    return(shifted)
  }
  shifted <- shifted - stats::median(shifted)
  residuals <- c(residuals_on(cbind(shifted), study$basis))
  residuals <- without_noise(residuals, max(abs(shifted)))
  if (study$is.robust) {
    robust_residuals(shifted, residuals, cbind(1, study$basis))
  } else {
    residuals
  }
}

#' The residuals of Huber's M-estimator, with the scale found at each step
#'
#' @param y,residuals Numeric vectors: the responses, and the first residuals.
#' @param x Numeric matrix, with its intercept.
#' @noRd
robust_residuals <- function(y, residuals, x) {
  for (step in 1:100) {
    # Huber's constant, for 95% efficiency under normal errors.
    cutoff <- 1.345 * stats::mad(residuals, 0)
    if (cutoff == 0) {
      break
    }
    before <- residuals
    weights <- pmin(1, cutoff / abs(residuals))
    slopes <- stats::lm.wfit(x, y, weights)$coefficients
    residuals <- y - c(x %*% replace(slopes, is.na(slopes), 0))
    if (max(abs(residuals - before)) < tolerance$fitted * cutoff) {
      break
    }
  }
  without_noise(residuals, max(abs(y - residuals), cutoff))
}

#' Each pair's signed `counts`, their `shares` and their `weights` at an effect
#'
#' @inheritParams cluster_residuals
#' @noRd
cluster_parts <- function(study, mu) {
  residuals <- cluster_residuals(study, mu)
  sizes <- study$sizes
  totals <- stratum_sums(
    rank_scores(residuals, strata = study$pairs) * study$treated, study$pairs
  )
  counts <- 2 * totals - sizes[, 1L] * (rowSums(sizes) + 1)
  variances <- cluster_variances(residuals, study)
  products <- sizes[, 1L] * sizes[, 2L]
  list(
    counts = counts, shares = counts / products,
    variances = variances$variances, icc = variances$icc,
    weights = pair_weights(study$rule, sizes, variances$icc, variances$sd),
    spread = if (study$rule$name == "size") sum(products / (rowSums(sizes) + 1))
  )
}

#' The `variances` between and within clusters, their `icc` and their total's
#' `sd`
#'
#' @param residuals Numeric vector.
#' @inheritParams cluster_residuals
#' @noRd
cluster_variances <- function(residuals, study) {
  if (any(is.infinite(residuals))) {
    needs_icc <- study$rule$name == "local" && is.null(study$icc)
    if (needs_icc || !is.null(study$rule$shift)) {
      abort(
        "These weights need finite responses. Give `icc` with local weights, ",
        "or use `weights = \"size\"`."
      )
    }
    return(list(icc = study$icc))
  }
  pairs <- study$pairs
  clusters <- 2L * pairs - as.integer(study$treated)
  sizes <- c(t(study$sizes))
  size <- max(abs(residuals - residuals[[1L]]), near_zero)
  groups <- if (study$align) pairs else rep(1L, length(residuals))
  residuals <- less_means((residuals - residuals[[1L]]) / size, groups)
  cluster_groups <- groups[match(seq_along(sizes), clusters)]
  within <- sum(less_means(residuals, clusters)^2) /
    max(1, length(residuals) - length(sizes))
  squares <- sum(stratum_sums(residuals, clusters)^2 / sizes)
  between <- (squares - (length(sizes) - max(groups)) * within) /
    (length(residuals) - sum(sizes^2 / tabulate(groups)[cluster_groups]))
  components <- c(cluster = max(0, between), individual = within)
  list(
    variances = components * size^2, sd = sqrt(sum(components)) * size,
    icc = or_default(
      study$icc,
      if (sum(components) > 0) components[[1L]] / sum(components) else 1
    )
  )
}

#' The sign-change model of the pairs' weighted shares
#'
#' @param parts List from `cluster_parts()`.
#' @param tail String.
#' @noRd
cluster_model <- function(parts, tail) {
  values <- parts$weights * parts$shares
  model <- sign_model(list(values = values[values != 0], unit = 1), tail, "U")
  scale <- or_default(parts$spread, 1)
  model$statistic <- stats::setNames(
    scale * sum(values), if (is.null(parts$spread)) "U" else "W"
  )
  model$slope <- 2 * scale
  model$limit[c("step", "total")] <- list(0, NULL)
  model
}
