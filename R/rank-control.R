# Tests of several treatments against a control or a known standard.

#' Overall tests of treatments against a control or a standard
#'
#' Tests whether any treatment differs from a control, or from a known standard,
#' without saying which. [steel.test()] says which.
#'
#' @details
#' Against a control:
#'
#' * `"fligner.wolfe"` is Wilcoxon's test of the pooled treatments.
#' * `"precedence"` counts the treated values below one order statistic of the
#'   control (Chakraborti and Desu); see [precedence.test()].
#' * `"quantiles"` is Sen's chi-squared statistic of the counts between
#'   quantiles of the control. It has no direction. The cells' weights here sum
#'   to 1, which those printed by Gibbons and Chakraborti (section 10.3) do not.
#'
#' Against a `standard`, all groups are treatments, and under the null
#' hypothesis the standard is their quantile of order `probs`. Values equal to
#' it are dropped and counted.
#'
#' * `"sign"` counts the values below it.
#' * `"sign.mean"` adds each group's share below it, so that all count equally.
#' * `"sign.extreme"` takes the least share, or for `"less"` the greatest. It
#'   needs a direction, and has no asymptotic method.
#'
#' @param formula Formula: `response ~ group`.
#' @param statistic String: see Details. The default is `"fligner.wolfe"`, or
#'   with a standard `"sign"`.
#' @param standard Number: a known value to test against, in place of a control.
#' @param order Whole number: the rank of the order statistic within the
#'   control. By default that of its quantile `probs`.
#' @param probs Numeric: the order of the quantile. `"quantiles"` takes several;
#'   one or two are advised.
#' @param alternative String: `"greater"` if treatments tend to be above the
#'   control or standard, `"less"` or `"two.sided"`.
#' @inheritParams steel.test
#' @inheritParams twosample.test
#'
#' @return A [permexact_test] result of class `control_test`. The first two
#'   statistics have the fields of [twosample.test()] and [precedence.test()].
#' @inherit scores references
#' @concept Fligner-Wolfe test
#' @concept Chakraborti-Desu test
#' @concept Sen's test of control quantiles
#' @examples
#' control.test(iq ~ group, data = steel.iq, alternative = "less")
#' control.test(iq ~ group, data = steel.iq, statistic = "quantiles")
#' control.test(iq ~ group, data = steel.iq, standard = 100)
#' @export
control.test <- function(x, ...) {
  UseMethod("control.test", dispatch_object(x, ...))
}

#' @rdname control.test
#' @export
control.test.default <- function(x, g = NULL, control = NULL, statistic = NULL,
                                 standard = NULL, order = NULL, probs = 0.5,
                                 alternative = "two.sided",
                                 two.sided = "distance", method = "auto",
                                 nsim = NULL, correct = FALSE,
                                 conf.int = FALSE, conf.level = 0.95,
                                 keep.null = FALSE, ...) {
  check_dots(control.test.default, ...)
  request <- rank_request(
    method, nsim, keep.null, NULL, alternative, two.sided, correct, conf.int,
    conf.level
  )
  choices <- if (is.null(standard)) {
    c("fligner.wolfe", "precedence", "quantiles")
  } else {
    c("sign", "sign.mean", "sign.extreme")
  }
  statistic <- check_choice(
    if (is.null(statistic)) choices else statistic, choices, "statistic"
  )
  probs <- if (statistic == "quantiles") {
    check_shares(probs)
  } else {
    check_number(probs, 0, 1, open = TRUE)
  }
  grouped <- as_grouped(x, g, NULL, list(substitute(x), substitute(g), NULL))
  check_control_design(grouped, statistic, order, probs)
  if (!is.null(standard)) {
    if (!is.null(control)) {
      abort("Give either `control` or `standard`.")
    }
    return(standard_result(
      grouped, check_number(standard, -Inf, Inf, open = TRUE), statistic, probs,
      request
    ))
  }
  labels <- levels(grouped$groups)
  place <- find_control(control, labels, grouped$first.is.empty)
  is_control <- as.integer(grouped$groups) == place
  if (statistic == "quantiles") {
    return(sen_result(grouped, place, probs, request))
  }
  grouped$groups <- structure(
    1L + is_control, levels = c("treatments", "control"), class = "factor"
  )
  hypothesis <- paste(
    "some treatment", direction(request$alternative), "the control"
  )
  if (statistic == "precedence") {
    order <- if (is.null(order)) {
      quantile_ranks(sum(is_control), probs)
    } else {
      order
    }
    return(precedence_result(
      grouped, order, request, "control_test", "Chakraborti-Desu test",
      hypothesis = hypothesis, control = labels[[place]]
    ))
  }
  twosample_result(grouped, check_scores("wilcoxon"), request,
    class = "control_test", method = "Fligner-Wolfe test",
    hypothesis = hypothesis, control = labels[[place]]
  )
}

#' @rdname control.test
#' @export
control.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  control.test.default(formula_grouped(formula, call, env), ...)
}

#' Check that the design and the options suit a test against a control
#'
#' @param grouped List from `as_grouped()`.
#' @inheritParams control.test
#' @noRd
check_control_design <- function(grouped, statistic, order, probs) {
  check_design(grouped, "This test", pooled = TRUE)
  if (statistic == "fligner.wolfe" && probs != 0.5) {
    warn("`probs` is ignored: the Fligner-Wolfe test uses no quantile.")
  }
  if (!is.null(order) && statistic != "precedence") {
    abort("`order` needs `statistic = \"precedence\"`.")
  }
  if (nlevels(grouped$groups) == length(grouped$y)) {
    warn("Each group has only one value. Pass separate samples as a list.")
  }
}

#' Sen's test of the counts between the control's quantiles
#'
#' @param place Position of the control.
#' @param probs Increasing numeric vector.
#' @inheritParams twosample_result
#' @noRd
sen_result <- function(grouped, place, probs, request) {
  check_undirected(request, "The other statistics have one.")
  labels <- levels(grouped$groups)
  groups <- match(
    as.integer(grouped$groups), c(place, seq_along(labels)[-place])
  )
  ranks <- quantile_ranks(sum(groups == 1L), probs)
  if (anyDuplicated(ranks)) {
    abort(
      "The control is too small: two of `probs` give the same order statistic."
    )
  }
  limit <- asymptotic_chisq((length(labels) - 1) * length(ranks))
  model <- path_model(
    "cells", grouped$y, groups, "upper", "Q", limit, ranks = ranks
  )
  rank_result(model, request, grouped, "control_test",
    method = "Sen's test of control quantiles", nobs = length(groups),
    order = ranks,
    hypothesis = "some treatment differs from the control",
    control = labels[[place]]
  )
}

#' A sign test of several groups against a known standard
#'
#' @param standard,share Numbers: the standard, and the null chance of lying
#'   below.
#' @param statistic String.
#' @inheritParams twosample_result
#' @noRd
standard_result <- function(grouped, standard, statistic, share, request) {
  differences <- exact_differences(grouped$y, rep(standard, length(grouped$y)))
  count <- function(rows) {
    tabulate(grouped$groups[rows], nlevels(grouped$groups))
  }
  sizes <- count(differences != 0)
  below <- count(differences < 0)[sizes > 0L]
  sizes <- sizes[sizes > 0L]
  if (length(sizes) == 0L) {
    abort("All values equal the `standard`, so there is nothing to count.")
  }
  tail <- directed_tail(request, TRUE)
  model <- switch(statistic,
    sign = binomial_model(sum(below), sum(sizes), share, 1, tail),
    sign.mean = combined_model(seq_along(sizes), function(group) {
      binomial_model(
        below[[group]], sizes[[group]], share, sizes[[group]], tail
      )
    }),
    sign.extreme = extreme_model(below, sizes, share, tail)
  )
  rank_result(model, request, grouped, "control_test",
    method = paste0(
      "Sign test of ", length(sizes), " groups against a standard"
    ),
    hypothesis = paste(
      "some group", direction(request$alternative), format(standard)
    ),
    nobs = sum(sizes), n.zeros = sum(differences == 0)
  )
}

#' A binomial `count` out of `size`, over a `divisor`
#'
#' @param count,size,share,divisor Numbers.
#' @inheritParams linear_model
#' @noRd
binomial_model <- function(count, size, share, divisor, tail) {
  observed <- (count - size * share) / divisor
  job <- known_job(
    (0:size - size * share) / divisor, stats::dbinom(0:size, size, share),
    observed
  )
  variance <- size * share * (1 - share)
  list(
    job = c(job, tail = tail, sound = variance >= 100),
    statistic = c(V = count / divisor), slope = 1, observed = observed,
    limit = asymptotic_normal(
      sqrt(variance) / divisor, step = if (divisor == 1) 0.5 else 0
    )
  )
}

#' The least of some binomial shares, or for the upper tail the greatest
#'
#' @param below,sizes Integer vectors.
#' @inheritParams binomial_model
#' @noRd
extreme_model <- function(below, sizes, share, tail) {
  if (!tail %in% c("lower", "upper")) {
    abort(
      "`statistic = \"sign.extreme\"` needs `alternative` \"less\" or ",
      "\"greater\"."
    )
  }
  is_least <- tail == "lower"
  # The greatest share below is 1 less the least share above.
  chance <- if (is_least) share else 1 - share
  values <- sort(
    unique(unlist(lapply(unique(sizes), function(size) 0:size / size)))
  )
  none_within <- Reduce(`+`, lapply(sizes, function(size) {
    stats::pbinom(
      floor_count(size * values), size, chance, lower.tail = FALSE,
      log.p = TRUE
    )
  }))
  before <- c(0, none_within[-length(values)])
  probability <- exp(before) * -expm1(none_within - before)
  probability[is.na(probability)] <- 0
  observed <- if (is_least) min(below / sizes) else max(below / sizes)
  job <- if (is_least) {
    known_job(values, probability, observed)
  } else {
    known_job(rev(1 - values), rev(probability), observed)
  }
  list(
    job = c(job, tail = tail, sound = FALSE), statistic = c(V = observed),
    slope = 1
  )
}
