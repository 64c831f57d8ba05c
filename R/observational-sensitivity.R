# The sensitivity analysis generic, its method for matched sets, and the display
# of that result.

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
#' p-value was, except that the normal limit replaces a simulation of more than
#' 500 pairs if it is sound.
#'
#' In larger sets the exact bound tries every cut of every set, which `"auto"`
#' does for up to 256 ways. Otherwise the bound is normal, and can be well off
#' for few sets. `"separable"` takes the cut with the largest mean in each set,
#' and can fall slightly short of the worst case; `"linear"` corrects that
#' (Rosenbaum). Its threshold errs on the safe side, so `p.high` can be a little
#' below `sig.level` there. Normal bounds use the plain variance and no
#' Edgeworth term.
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
#'   is `NA` if the test does not reject even without bias, and `Inf` if it
#'   still does at about 9 million; the `p.method`; and the data frame `bounds`.
#'   That has for each `gamma` the range of the p-value, `p.low` to `p.high`,
#'   and unless the responses were scored that of the estimate. The latter is
#'   infinite if, with `covariates`, the bias leaves the effect undetermined.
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
  abort(
    "`result` must come from `matched.test()`, `heterogeneity.test()`, ",
    "`adjusted.wilcox.test()` or `ipw.test()`."
  )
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
    bias_method(method, study, affordable_method(result)),
    check_choice(bound, c("linear", "separable")),
    level / (1 + (result$alternative == "two.sided")), NULL
  )
  bounds_at <- p_bounds(study, model$mu, result$alternative, request)
  threshold <- bias_threshold(function(gamma) bounds_at(gamma)[[2L]], level)
  gamma <- bias_grid(gamma, threshold)
  p_at <- function(gamma) bounds_at(gamma)[[1L]]
  table <- data.frame(
    gamma = gamma, p.low = vapply(1 / gamma, p_at, 0),
    p.high = vapply(gamma, p_at, 0)
  )
  if (!is.null(result[["estimate.wald"]])) {
    table[c("estimate.low", "estimate.high")] <- estimate_bounds(study, gamma)
  }
  new_record("sensitivity_analysis",
    bounds = table, threshold = threshold, sig.level = level,
    alternative = result$alternative,
    p.method = request$method, null.value = result$null.value,
    data.name = result$data.name, n.dropped = result$n.dropped
  )
}

#' The user's biases in order, or else nine from 1 to past the threshold
#'
#' @param gamma The user's argument.
#' @param threshold Number, which may be `NA` or infinite.
#' @noRd
bias_grid <- function(gamma, threshold) {
  if (!is.null(gamma)) {
    return(sort(check_numbers(gamma, 1, 1e12, name = "gamma")))
  }
  last <- if (is.finite(threshold)) 1 + 1.5 * (threshold - 1) else 2
  unique(signif(seq(1, max(1.1, last), length.out = 9L), 3L))
}

#' The method of a result's p-value, unless some hundred such simulations would
#' be slow and the normal approximation is adequate
#'
#' @inheritParams sensitivity.analysis
#' @noRd
affordable_method <- function(result) {
  is_slow <- result$p.method == "simulated" &&
    simulation_steps(result$nobs, result$inputs$request) >
      auto_limits$biased.steps * work_effort()
  is_normal <- is_slow && is_near_normal(result$inputs$data$limit)
  if (is_normal) "asymptotic" else result$p.method
}

#' Choose the method of the bounds, and refuse to try too many cuts
#'
#' @param method The user's argument.
#' @param preferred String: the method to use if there are few cuts to try.
#' @inheritParams matched_scores
#' @noRd
bias_method <- function(method, study, preferred) {
  method <- check_choice(method, c("auto", "exact", "simulated", "asymptotic"))
  ways <- prod(study$picks$sizes - 1)
  effort <- work_effort()
  is_quick <- ways == 1 || (ways <= auto_limits$biased.cuts * effort &&
    prod(study$picks$sizes) <= auto_limits$biased.steps * effort)
  if (method == "auto" && is_quick) {
    return(preferred)
  }
  method <- choose_method(method, FALSE, TRUE)
  if (method != "asymptotic" &&
    ways > demanded_limits$biased.cuts * max(1, effort)) {
    abort(
      "The sets can be cut in ", format(ways, digits = 2L),
      " ways, which are too many to try. Use `method = \"asymptotic\"`.",
      class = "permexact_limit_error"
    )
  }
  method
}

#' The bias at which a rising bound on the p-value reaches a level
#'
#' @param bound Function of the bias.
#' @param level Number.
#' @noRd
bias_threshold <- function(bound, level) {
  gap <- function(log_gamma) {
    log(max(near_zero, bound(exp(log_gamma))) / level) - tolerance$formula
  }
  ends <- c(0, NA)
  gaps <- c(gap(0), NA)
  if (gaps[[1L]] > 0) {
    return(NA_real_)
  }
  for (end in 2^(-1:4)) {
    ends[[2L]] <- end
    gaps[[2L]] <- gap(end)
    if (gaps[[2L]] > 0) {
      root <- stats::uniroot(
        gap, ends,
        f.lower = gaps[[1L]], f.upper = gaps[[2L]], tol = 1e-9
      )
      return(exp(root$root))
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
  verdict <- if (is.na(x$threshold)) {
    "does not reject, even without bias"
  } else {
    paste(
      "rejects up to", names(x$bounds)[[1L]], "=",
      format(x$threshold, digits = digits)
    )
  }
  write_wrapped(
    "The ", if (x$alternative == "two.sided") "two" else "one",
    "-sided test at the level ", x$sig.level, " ", verdict,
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
    c(bias, rev(bias)), c(edges[[1L]], rev(edges[[2L]])),
    col = "grey85", border = NA
  )
  graphics::matlines(
    bias, edges,
    type = "o", lty = 1L, pch = 16L, cex = 0.7, col = 1L
  )
  graphics::abline(
    h = mark, v = if (is_p) x$threshold, lty = 2L, col = "firebrick"
  )
  invisible(x)
}
