#' Sensitivity to hidden bias
#'
#' How far an unmeasured covariate could change a result, if it multiplied the
#' odds of treatment by up to `gamma`; and the greatest `gamma` at which the
#' test still rejects.
#'
#' @details
#' For [matched.test()], the bias acts on top of the propensity (Pimentel and
#' Huang). The worst case gives it to the units of each set whose responses are
#' highest, and `gamma = 1` is the plain test. A two-sided bound is twice the
#' smaller one-sided one.
#'
#' For pairs there is one worst case, which is computed as the result's own
#' p-value was. In larger sets the exact bound tries every cut of every set,
#' which `"auto"` does for up to 256 ways. Otherwise the bound is normal, and
#' can be well off for few sets. `"separable"` takes the cut with the largest
#' mean in each set, and can fall slightly short of the worst case; `"linear"`
#' corrects that (Rosenbaum). Bounds use the plain variance.
#'
#' The source's thresholds for the welders, 1.20 and 1.11, could not be
#' reproduced. The exact ones are 1.29 and 1.16.
#'
#' @param result A result of [matched.test()].
#' @param gamma Numbers of at least 1; by default nine, from 1 to past the
#'   threshold.
#' @param sig.level Number between 0 and 0.5.
#' @param method String: `"auto"`, `"exact"`, `"simulated"` or `"asymptotic"`.
#' @param bound String: `"linear"` or `"separable"`.
#' @param x A result of `sensitivity.analysis()`.
#' @param which String: `"p.value"` or `"estimate"`.
#' @param digits Whole number: significant digits.
#' @param ... For `plot()`, graphical parameters.
#' @return A list of class `sensitivity_analysis`, with the `threshold`, which
#'   is `NA` if the test does not reject even without bias; the `p.method`; and
#'   the data frame `bounds`. That has for each `gamma` the range of the
#'   p-value, `p.low` to `p.high`, and unless the responses were scored that of
#'   the estimate.
#' @inherit permexact_design references
#' @concept Rosenbaum bounds
#' @concept unmeasured confounding
#' @examples
#' result <- matched.test(extra ~ group | ID, sleep, alternative = "greater")
#' bounds <- sensitivity.analysis(result)
#' bounds
#' plot(bounds)
#' @export
sensitivity.analysis <- function(result, ...) {
  UseMethod("sensitivity.analysis", if (!missing(result)) result)
}

#' @export
sensitivity.analysis.default <- function(result, ...) {
  abort("`result` must come from `matched.test()`.")
}

#' @rdname sensitivity.analysis
#' @export
sensitivity.analysis.matched_test <- function(result, gamma = NULL,
                                              sig.level = 0.05, method = "auto",
                                              bound = "linear", ...) {
  check_dots(sensitivity.analysis.matched_test, ...)
  model <- check_result(result)$inputs$data
  study <- model[["study"]]
  if (is.null(study)) {
    abort(
      "A result with `scores` of your own does not keep them. Pass the scored ",
      "responses."
    )
  }
  study$fit <- NULL
  level <- check_number(sig.level, 0, 0.5, open = TRUE)
  request <- result$inputs$request
  request[c("method", "bound", "level", "approximation")] <- list(
    bias_method(method, study, result$p.method),
    check_choice(bound, c("linear", "separable")),
    level / (1 + (result$alternative == "two.sided")), NULL
  )
  gains <- pick_gains(
    matched_scores(study, model$mu)$values, study$picks,
    pick_multiple(study$picks)
  )
  signs <- switch(result$alternative, greater = 1, less = -1, c(1, -1))
  bounds_at <- function(gamma) {
    found <- vapply(
      signs, function(sign) biased_p(sign * gains, study, gamma, request),
      c(0, 0)
    )
    pmin(1, length(signs) * apply(found, 1L, min))
  }
  threshold <- bias_threshold(function(gamma) bounds_at(gamma)[[2L]], level)
  last <- if (is.finite(threshold)) 1 + 1.5 * (threshold - 1) else 2
  gamma <- sort(check_numbers(
    or_default(
      gamma, unique(signif(seq(1, max(1.1, last), length.out = 9L), 3L))
    ), 1, 1e12, name = "gamma"
  ))
  of_each <- function(f, gammas) vapply(
    gammas, function(gamma) f(gamma)[[1L]], 0
  )
  table <- data.frame(
    gamma = gamma, p.low = of_each(bounds_at, 1 / gamma),
    p.high = of_each(bounds_at, gamma)
  )
  if (!is.null(result[["estimate.wald"]])) {
    gains <- apply(adjusted_pair(study), 2L, pick_gains, study$picks)
    estimate_at <- function(gamma) biased_estimate(gains, study, gamma)
    table[c("estimate.low", "estimate.high")] <- list(
      of_each(estimate_at, gamma), of_each(estimate_at, 1 / gamma)
    )
  }
  new_record("sensitivity_analysis",
    bounds = table, threshold = threshold, sig.level = level,
    alternative = result$alternative,
    p.method = request$method, null.value = result$null.value,
    data.name = result$data.name, n.dropped = result$n.dropped
  )
}

#' @param method The user's argument.
#' @param own String: the method of the result's p-value.
#' @inheritParams matched_scores
#' @noRd
bias_method <- function(method, study, own) {
  method <- check_choice(method, c("auto", "exact", "simulated", "asymptotic"))
  ways <- prod(study$picks$sizes - 1)
  effort <- engine_options()$effort
  if (method == "auto") {
    is_quick <- ways == 1 ||
      (ways <= 256 * effort && prod(study$picks$sizes) <= 1e7 * effort)
    return(if (is_quick) own else "asymptotic")
  }
  if (method != "asymptotic" && ways > 1e4 * max(1, effort)) {
    abort(
      "The sets can be cut in ", format(ways, digits = 2L),
      " ways, which are too many to try. Use `method = \"asymptotic\"`.",
      class = "permexact_limit_error"
    )
  }
  method
}

#' For each way to cut each set, the mean and variance of its gain when those
#' above the cut are favoured
#'
#' @param gamma Number: below 1, they are disfavoured.
#' @inheritParams picks_limit
#' @return A list of those, each cut's `set`, and each row's `rank` in its set,
#'   with the `cut`, the last rank that is not favoured.
#' @noRd
cut_moments <- function(gains, chances, sets, gamma) {
  order <- order(sets, gains)
  sizes <- tabulate(sets)
  means <- stratum_sums(chances * gains, sets)
  centred <- (gains - means[sets])[order]
  own <- sets[order]
  rank <- sequence(sizes)
  last <- cumsum(sizes)
  is_cut <- rank < sizes[own]
  tilted <- lapply(0:2, function(power) {
    sums <- cumsum(chances[order] * centred^power)
    (sums - c(0, sums[last])[own] + gamma * (sums[last][own] - sums))[is_cut]
  })
  shift <- tilted[[2L]] / tilted[[1L]]
  list(
    set = own[is_cut], cut = rank[is_cut], rank = replace(rank, order, rank),
    mean = means[own[is_cut]] + shift,
    variance = pmax(0, tilted[[3L]] / tilted[[1L]] - shift^2)
  )
}

#' The place of each set's cut with the largest key, and among equals the
#' largest variance
#'
#' @param cuts List from `cut_moments()`.
#' @param key Numeric: one for each cut.
#' @noRd
best_cuts <- function(cuts, key) {
  order <- order(
    cuts$set, -round(key / max(abs(key), 1e-300), 10L), -cuts$variance
  )
  order[!duplicated(cuts$set[order])]
}

#' The chances when the units above each set's `cut` are favoured
#'
#' @param cut Whole numbers: one for each set.
#' @inheritParams best_cuts
#' @inheritParams cut_moments
#' @inheritParams matched_scores
#' @noRd
tilted_chances <- function(study, cuts, cut, gamma) {
  sets <- study$picks$sets
  weights <- study$chances * gamma^(cuts$rank > cut[sets])
  weights / stratum_sums(weights, sets)[sets]
}

#' The most extreme upper p-value, and the one that decides whether the test
#' rejects
#'
#' @param request List with the `method`, the `bound` and the one-sided `level`.
#' @inheritParams tilted_chances
#' @inheritParams picks_limit
#' @noRd
biased_p <- function(gains, study, gamma, request) {
  if (all(gains == 0)) {
    return(c(1, 1))
  }
  size <- max(abs(gains))
  cuts <- cut_moments(gains / size, study$chances, study$picks$sets, gamma)
  extreme <- if (gamma < 1) min else max
  if (request$method != "asymptotic") {
    p <- apply(every_cut(study$picks$sizes), 1L, function(cut) {
      model <- picks_model(
        gains, tilted_chances(study, cuts, cut, gamma), study, "upper"
      )
      tail_test(model, "upper", request)$p_value
    })
    return(rep(whole_probability(extreme(p)), 2L))
  }
  p_of <- function(chosen) stats::pnorm(
    sum(cuts$mean[chosen]) / sqrt(sum(cuts$variance[chosen]))
  )
  first <- best_cuts(cuts, cuts$mean * if (gamma < 1) -1 else 1)
  if (request$bound == "separable" || gamma <= 1) {
    return(rep(p_of(first), 2L))
  }
  sd <- sqrt(sum(cuts$variance[first]))
  key <- cuts$mean - stats::qnorm(request$level) * cuts$variance / (2 * sd)
  second <- best_cuts(cuts, key)
  gain <- sum(key[second] - key[first])
  c(
    max(p_of(first), p_of(second)),
    stats::pnorm((sum(cuts$mean[first]) + gain) / sd)
  )
}

#' Every way to cut all sets, one in each row
#'
#' @param sizes Integer: the sets'.
#' @noRd
every_cut <- function(sizes) {
  is_free <- sizes > 2L
  ways <- matrix(1L, prod(sizes - 1), length(sizes))
  ways[, is_free] <- as.matrix(
    expand.grid(lapply(sizes[is_free] - 1L, seq_len))
  )
  ways
}

#' The effect at which the statistic equals its most extreme null mean
#'
#' That mean is convex or concave in the effect, and linear in pieces, so
#' Newton's steps end.
#'
#' @param gains Numeric matrix: those of the response and of the treatment.
#' @inheritParams tilted_chances
#' @noRd
biased_estimate <- function(gains, study, gamma) {
  chances <- study$chances
  estimate <- Inf
  for (step in 1:100) {
    before <- estimate
    estimate <- Reduce(`/`, colSums(gains * chances))
    left <- gains[, 1L] - estimate * gains[, 2L]
    if (!isTRUE(abs(estimate - before) > 1e-11 * max(abs(left))) ||
      all(left == 0)) {
      break
    }
    cuts <- cut_moments(
      left / max(abs(left)), study$chances, study$picks$sets, gamma
    )
    best <- best_cuts(cuts, cuts$mean * if (gamma < 1) -1 else 1)
    chances <- tilted_chances(study, cuts, cuts$cut[best], gamma)
  }
  estimate
}

#' The bias at which a rising bound on the p-value reaches a level
#'
#' @param bound Function of the bias.
#' @param level Number.
#' @noRd
bias_threshold <- function(bound, level) {
  gap <- function(log) log(max(1e-300, bound(exp(log))) / level) - 1e-12
  ends <- c(0, NA)
  gaps <- c(gap(0), NA)
  if (gaps[[1L]] > 0) {
    return(NA_real_)
  }
  for (end in 2^(-1:4)) {
    ends[[2L]] <- end
    gaps[[2L]] <- gap(end)
    if (gaps[[2L]] > 0) {
      return(
        exp(
          stats::uniroot(
            gap, ends, f.lower = gaps[[1L]], f.upper = gaps[[2L]], tol = 1e-9
          )$root
        )
      )
    }
    ends[[1L]] <- end
    gaps[[1L]] <- gaps[[2L]]
  }
  Inf
}

#' @rdname sensitivity.analysis
#' @export
print.sensitivity_analysis <- function(x, digits = getOption("digits"), ...) {
  digits <- max(1L, check_digits(digits) - 3L)
  print_title(check_result(x), "Sensitivity to hidden bias")
  write_wrapped(
    "The ", chartr(".", "-", sub("less|greater", "one.sided", x$alternative)),
    " test at the level ", x$sig.level,
    if (is.na(x$threshold)) " does not reject, even without bias" else paste(
      " rejects up to", names(x$bounds)[[1L]], "=",
      format(x$threshold, digits = digits)
    ),
    " (", x$p.method, ")."
  )
  cat("\n")
  print(x$bounds, digits = digits, row.names = FALSE)
  cat("\n")
  invisible(x)
}

#' @rdname sensitivity.analysis
#' @export
as.data.frame.sensitivity_analysis <- function(x, ...) {
  as.data.frame(check_result(x)$bounds, ...)
}

#' @rdname sensitivity.analysis
#' @export
plot.sensitivity_analysis <- function(x, which = "p.value", ...) {
  table <- as.data.frame(x)
  choices <- c("p.value", if (!is.null(table$estimate.low)) "estimate")
  is_p <- check_choice(which, choices) == "p.value"
  edges <- table[paste0(if (is_p) "p" else "estimate", c(".low", ".high"))]
  mark <- if (is_p) x$sig.level else x$null.value
  bias <- table[[1L]]
  start_plot(list(
    xlim = range(bias), ylim = range(edges, mark, finite = TRUE),
    xlab = names(table)[[1L]],
    ylab = if (is_p) "Range of the p-value" else "Range of the estimate",
    main = "Sensitivity to hidden bias"
  ), ...)
  graphics::polygon(
    c(bias, rev(bias)), c(edges[[1L]], rev(edges[[2L]])), col = "grey85",
    border = NA
  )
  graphics::matlines(
    bias, edges, type = "o", lty = 1L, pch = 16L, cex = 0.7, col = 1L
  )
  graphics::abline(
    h = mark, v = if (is_p) x$threshold, lty = 2L, col = "firebrick"
  )
  invisible(x)
}
