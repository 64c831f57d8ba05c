# The estimate and the interval of a trial of paired clusters.

#' The estimate and the limits of a constant effect
#'
#' @inheritParams find_interval
#' @noRd
cluster_interval <- function(spec, request) {
  study <- spec$study
  finite_response(study$y, "response")
  arm <- function(arm) {
    split(study$y[study$treated == arm], study$pairs[study$treated == arm])
  }
  treated <- arm(1)
  controls <- lapply(arm(0), sort)
  gaps <- vapply(treated, stats::median, 0) - vapply(controls, stats::median, 0)
  step <- c(stats::mad(gaps), diff(range(study$y)), 1) / sqrt(length(gaps))
  # A step below this share of the responses' range is too short to search by.
  least_step <- 1e-6
  step <- step[step > least_step * step[[2L]]][[1L]]
  # Without covariates the counts step at the differences within pairs.
  settle <- if (is.null(study$basis)) {
    function(ends) nearest_difference(ends, treated, controls)
  } else {
    mean
  }
  estimate <- sign_change(function(mu) {
    parts <- cluster_parts(study, mu)
    sum(parts$weights * parts$shares)
  }, stats::median(gaps), step, settle)
  from <- if (is.na(estimate)) stats::median(gaps) else estimate
  request$method <- choose_method(
    request$method, is_search_exact(length(gaps)),
    length(gaps) > auto_limits$searched.pairs
  )
  p_value <- function(mu, tail) {
    probed_p(cluster_model(cluster_parts(study, mu), tail), tail, request)
  }
  # In steps: fine enough to isolate the difference at which a limit lies.
  precision <- 1e-7
  limits <- searched_limits(p_value, from, step, request, precision, settle)
  limits <- snapped_limits(limits, spec[["mu"]], precision * step)
  signs <- if (request$method == "exact") 2^length(gaps) else request$nsim + 1
  rejected <- floor(signs * level_bound(request$miss))
  attained <- if (request$method != "asymptotic") {
    1 - sum(is.finite(limits)) * rejected / signs
  }
  # `sided_interval()` warns of a level of 1.
  if (!identical(attained, 1)) {
    warn_if_unbounded(limits, request)
  }
  interval <- list(
    estimate = c(effect = estimate), conf.int = limits,
    conf.method = request$method, conf.attained = attained
  )
  if (request$conf.type == "inverted") {
    interval <- with_tested_limits(interval, p_value, request)
  }
  Filter(length, interval)
}

#' An interval with `conf.closed`: whether the test accepts each limit itself
#'
#' @param interval List of fields, as from `find_interval()`.
#' @inheritParams searched_limits
#' @noRd
with_tested_limits <- function(interval, p_value, request) {
  tails <- c("upper", "lower")[request$alternative != c("less", "greater")]
  limits <- interval$conf.int
  interval$conf.closed <- vapply(limits, function(limit) {
    is.finite(limit) &&
      min(vapply(tails, p_value, 0, mu = limit)) > level_bound(request$miss)
  }, NA)
  if (limits[[1L]] == limits[[2L]] && !any(interval$conf.closed)) {
    warn(
      "The test rejects every value at this `conf.level`, so the limits are ",
      "NA. With so many ties, no shift may describe the data."
    )
    interval$conf.int <- c(NA_real_, NA_real_)
    interval$conf.attained <- NULL
  }
  interval
}

#' A result, with a note on what ties have done to its interval
#'
#' @param result A `paired_cluster_test`.
#' @noRd
with_cluster_notes <- function(result) {
  limits <- result[["conf.int"]]
  is_binary <- distinct_count(result$inputs$data$interval$study$y) <= 2L
  if (!is.null(limits) && (is_binary || !isTRUE(limits[[1L]] < limits[[2L]]))) {
    result$notes <- c(result[["notes"]], paste(
      "the estimate and the limits are those of a constant shift, which says",
      "little about responses with so many ties; each pair's `Q` in `$groups`",
      "measures the effect without it"
    ))
  }
  result
}

#' The difference within a pair that lies at two close numbers, or their mean
#'
#' @param ends Two numbers.
#' @param treated,controls Lists of each pair's responses, the latter sorted.
#' @noRd
nearest_difference <- function(ends, treated, controls) {
  margin <- abs(diff(ends))
  near <- unlist(Map(function(treated, controls) {
    places <- findInterval(treated - min(ends) + margin, controls)
    treated - c(NA, controls)[places + 1L]
  }, treated, controls))
  near <- near[which(near <= max(ends) + margin)]
  c(near[which.min(abs(near - mean(ends)))], mean(ends))[[1L]]
}

#' Add the interval of paired clusters to their result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_interval, paired_cluster_test,
#'   add_cluster_interval)
add_cluster_interval <- function(result, answer, request) {
  spec <- result$inputs$data$interval
  interval <- sided_interval(cluster_interval, spec, request)
  with_interval(result, interval, request, searched_conflict_reason)
}

#' The values of `conf.type` that paired clusters have
#'
#' @inheritParams interval_types
#' @noRd
#' @rawNamespace S3method(interval_types, paired_cluster_test,
#'   cluster_interval_types)
cluster_interval_types <- function(result) {
  c("conservative", "inverted")
}
