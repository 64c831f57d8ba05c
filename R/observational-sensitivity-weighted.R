# The sensitivity of the weighted tests to hidden bias (Dai 2021).

#' Sensitivity of a weighted test to hidden bias
#'
#' The range of an estimate if each unit's true odds of treatment, or of
#' responding, could differ from the fitted ones by a factor of up to `lambda`;
#' bootstrap limits for that range; and the `lambda` at which each reaches the
#' null value (Dai).
#'
#' @details
#' The ranges are the exact extremes over all such odds. The source prints the
#' rule for the maximum reversed. They are on the scale of the result's
#' `estimate`. A test of heterogeneity must have two strata, and a `kernel` must
#' be monotone in each argument. Overlap weights and given `weights` have no
#' such model.
#'
#' The bootstrap draws each arm of each stratum separately, or for missing
#' responses each whole sample, and fits the propensity again. It does not trim
#' again. The interval runs from a low quantile of the least values to a high
#' one of the greatest. Resamples in which the covariates separate the arms are
#' kept and counted. One without a response has an infinite range.
#'
#' The bootstrap has no small-sample form. For a result of `correct = TRUE`, the
#' ranges of the estimate apply as they are, but the bootstrap's limits can be
#' narrower than the test's own. The printed `notes` then give the latter, and
#' there is a warning if only the bootstrap excludes the null value.
#'
#' The time of a resample grows with the number of rows, and for heterogeneity
#' with the product of the arms' sizes. For such a costly statistic, each
#' resample's extreme is found to within `0.01 / sqrt(N)` of the kernel's range.
#'
#' @param result A result of [adjusted.wilcox.test()], [heterogeneity.test()] or
#'   [ipw.test()].
#' @param lambda Numbers of at least 1.
#' @param lambda.control Numbers of at least 1: the controls' own factor beside
#'   each `lambda`, if there are controls. The tipping points always take one
#'   factor for both.
#' @param conf.int Logical: whether to add the bootstrap limits.
#' @param conf.level Number between 0 and 1; by default the result's.
#' @param nsim Whole number of resamples.
#' @param x A result of `sensitivity.analysis()`.
#' @param digits Whole number: significant digits.
#' @param ... For `plot()`, graphical parameters.
#' @return A list of class `weighted_sensitivity` and `sensitivity_analysis`.
#'   Its data frame `bounds` has for each `lambda` the range, `estimate.low` to
#'   `estimate.high`, and the limits `conf.low` and `conf.high`. `tipping` holds
#'   the least `lambda` at which the `range` and the `interval` hold the null
#'   value; `Inf` means beyond 3000. `n.separated` counts those resamples.
#' @inherit heterogeneity.test references
#' @seealso [sensitivity.analysis()] for matched sets.
#' @concept marginal sensitivity model
#' @concept tipping point
#' @examples
#' result <- ipw.test(Ozone ~ 1, airquality, ~ Temp + Month, mu = 30)
#' set.seed(1)
#' bounds <- sensitivity.analysis(result)
#' bounds
#' plot(bounds)
#' @name sensitivity.weighted
#' @export
# nolint start: object_name_linter.
sensitivity.analysis.permexact_weighted <- function(
    result, lambda = c(1, 1.1, 1.25, 1.5, 2, 3), lambda.control = NULL,
    conf.int = TRUE, conf.level = NULL, nsim = 1000, ...) {
  # nolint end
  check_dots(sensitivity.analysis.permexact_weighted, ...)
  model <- check_result(result)$inputs$data
  table <- bias_factors(lambda, lambda.control, model)
  level <- check_number(
    or_default(conf.level, result$inputs$request$conf.level), 0, 1, TRUE,
    name = "conf.level"
  )
  job <- bias_job(model, table, unname(result$null.value))
  is_closed <- result$alternative != c("less", "greater")
  if (check_flag(conf.int)) {
    job$nsim <- check_number(nsim, 1, 1e6, whole = TRUE)
    tail_probability <- (1 - level) / sum(is_closed)
    job$depth <- floor(level_bound(tail_probability) * (job$nsim + 1))
    if (job$depth < 1) {
      abort(
        "`nsim` must be at least ",
        ceiling(1 / tail_probability - 1 - tolerance$fitted),
        " for this `conf.level`."
      )
    }
  }
  ranges <- engine_call(
    function(settings) .Call(wrap__bias_ranges, job, settings)
  )
  limits <- lapply(ranges, function(extremes) {
    scaled <- matrix(extremes$limits, ncol = 2L, byrow = TRUE)
    sum(model$layout$origin) + prod(model$layout$unit) * scaled
  })
  table[c("estimate.low", "estimate.high")] <- limits[[1L]]
  tipping <- stats::setNames(
    vapply(ranges, `[[`, 0, "tipping"),
    c("range", "interval")[seq_along(ranges)]
  )
  if (conf.int) {
    limits[[2L]][, !is_closed] <- model$range[!is_closed]
    table[c("conf.low", "conf.high")] <- limits[[2L]]
    tipping[[2L]] <- if (is_closed[[1L + (job$side > 0)]]) tipping[[2L]] else 1
  }
  new_record(c("weighted_sensitivity", "sensitivity_analysis"),
    bounds = table, tipping = tipping, null.value = result$null.value,
    conf.level = if (conf.int) level, nsim = job[["nsim"]],
    n.separated = if (conf.int) ranges[[2L]]$failures,
    notes = if (conf.int) uncorrected_note(result, level, tipping[[2L]]),
    data.name = result$data.name, n.dropped = result$n.dropped
  )
}

#' The note that the bootstrap lacks a result's small-sample form, or `NULL`
#'
#' It warns if the bootstrap claims a finding that the test does not.
#'
#' @param level Number: the confidence level.
#' @param tipping Number: the tipping point of the bootstrap's interval.
#' @inheritParams sensitivity.weighted
#' @noRd
uncorrected_note <- function(result, level, tipping) {
  if (!isTRUE(result[["correct"]])) {
    return(NULL)
  }
  if (result$p.value > 1 - level && tipping > 1) {
    warn(
      "The small-sample test does not reject even without bias, but the ",
      "bootstrap's interval, which has no such correction, excludes the null ",
      "value. Rely on the test."
    )
  }
  limits <- with_intervals(result, level)$conf.int
  paste0(
    "The bootstrap's limits lack the test's small-sample correction, and can ",
    "be too narrow. Without bias, the corrected limits are ",
    paste(vapply(limits, format, "", digits = 4L), collapse = " to "), "."
  )
}

#' The data frame of the factors on the odds
#'
#' @inheritParams sensitivity.weighted
#' @inheritParams bias_job
#' @noRd
bias_factors <- function(lambda, lambda.control, model) {
  table <- data.frame(lambda = check_numbers(lambda, 1, 1e6))
  if (is.null(lambda.control)) {
    return(table)
  }
  if (identical(model[["study"]]$target, "response")) {
    check_unused(list(lambda.control = TRUE), NULL, "missing responses")
  }
  factors <- check_numbers(lambda.control, 1, 1e6)
  if (length(factors) > 1L) {
    check_rows(factors, nrow(table), "`lambda.control`")
  }
  data.frame(table, lambda.control = factors)
}

#' The engine's description of the analysis, without its bootstrap
#'
#' @param model List: the result's.
#' @param table Data frame of the factors.
#' @param null Number.
#' @noRd
bias_job <- function(model, table, null) {
  study <- model[["study"]]
  layout <- model[["layout"]]
  faults <- c(
    "a test of two strata by their U-statistic" = is.null(study),
    "a `propensity` in place of `weights`" =
      is.null(study$groups[[1L]][["logits"]]),
    "another `target` than \"overlap\"" = identical(study$target, "overlap"),
    "a `kernel` that only rises or only falls with each argument" =
      anyNA(layout$rises)
  )
  if (any(faults)) {
    abort("A sensitivity analysis needs ", names(which(faults))[[1L]], ".")
  }
  is_response <- study$target == "response"
  holds <- if (is_response) c(TRUE, TRUE) else weight_targets[[study$target]]
  cases <- as.matrix(table)[, ifelse(layout$is.treated, 1L, ncol(table))]
  c(layout[names(layout) %in% c("values", "table", "sizes", "rises")], list(
    groups = bias_groups(study$groups, layout$place, is_response),
    plain = 1 * holds, biased = 1 * rev(holds),
    needs.overlap = holds * c(1, !is_response),
    cases = c(t(matrix(cases, nrow(table)))),
    null = (null - sum(layout$origin)) / prod(layout$unit),
    side = if (null > model$estimate) 1 else -1
  ))
}

#' The engine's description of each group, with the `pools` that are resampled
#'
#' @param groups List: see input-weights.R.
#' @param places Integer: each unit's in the layout. Any further two are the
#'   zeros of `rank_layout()`, which make a group of their own.
#' @param is_response Logical: whether the arms are those who respond or not.
#' @noRd
bias_groups <- function(groups, places, is_response) {
  if (length(places) > length(group_values(groups, "treated"))) {
    groups <- c(groups, list(list(logits = c(0, 0), treated = c(FALSE, TRUE))))
  }
  owners <- rep(seq_along(groups), lengths(lapply(groups, `[[`, "treated")))
  unname(Map(function(group, places) {
    rows <- seq_along(places)
    pools <- if (is_response) list(rows) else split(rows, group$treated)
    list(
      rows = as.double(t(or_default(group[["basis"]], numeric()))),
      logits = pmin(700, group$logits), treated = as.double(group$treated),
      places = places, pools = unname(pools)
    )
  }, groups, split(places, owners)))
}

#' @rdname sensitivity.weighted
#' @export
print.weighted_sensitivity <- function(x, digits = getOption("digits"), ...) {
  digits <- max(1L, check_digits(digits) - 3L)
  print_title(
    check_result(x),
    paste("Sensitivity of", names(x$null.value), "to hidden bias")
  )
  for (name in names(x$tipping)) {
    at <- x$tipping[[name]]
    texts <- list(
      c("holds", " even without bias"),
      c("reaches", paste(" at lambda =", format(at, digits = digits))),
      c("does not reach", "")
    )[[findInterval(at, c(1 + tolerance$formula, Inf)) + 1L]]
    write_wrapped(
      "The ", if (name == "interval") paste(format_percent(x$conf.level), ""),
      name, " ", texts[[1L]], " ", format(x$null.value), texts[[2L]], "."
    )
  }
  if (!is.null(x[["nsim"]])) {
    write_wrapped(
      "bootstrap: ", counted(x$nsim, "resample"),
      if (x$n.separated > 0) {
        paste(
          ",", format_count(x$n.separated),
          "of them with a propensity of 0 or 1"
        )
      }
    )
  }
  lapply(x[["notes"]], write_wrapped)
  cat("\n")
  print(x$bounds, digits = digits, row.names = FALSE)
  cat("\n")
  invisible(x)
}

#' @rdname sensitivity.weighted
#' @export
plot.weighted_sensitivity <- function(x, ...) {
  table <- as.data.frame(x)
  table <- table[order(table$lambda), ]
  limits <- table[grepl("low|high", names(table))]
  start_plot(list(
    xlim = range(table$lambda),
    ylim = range(limits, x$null.value, finite = TRUE), xlab = "lambda",
    ylab = names(x$null.value), main = "Sensitivity to hidden bias"
  ), ...)
  edges <- graphics::grconvertY(0:1, "npc")
  for (band in rev(seq_len(ncol(limits) / 2))) {
    heights <- pmin(
      pmax(c(limits[[2L * band - 1L]], rev(limits[[2L * band]])), edges[[1L]]),
      edges[[2L]]
    )
    graphics::polygon(
      c(table$lambda, rev(table$lambda)), heights,
      col = c("grey60", "grey88")[[band]], border = "grey40"
    )
  }
  graphics::abline(
    h = x$null.value, v = x$tipping[x$tipping > 1], lty = 2L, col = "firebrick"
  )
  graphics::mtext(
    paste0(
      "dark: range of the estimate",
      if (ncol(limits) > 2L) {
        paste("; light:", format_percent(x$conf.level), "limits")
      }
    ),
    line = 0.3, cex = 0.9 * graphics::par("cex")
  )
  invisible(x)
}
