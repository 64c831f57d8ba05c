# The estimate and the interval of a trial of paired clusters.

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
  step <- step[step > 1e-6 * step[[2L]]][[1L]]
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
  if (request$method == "auto") {
    most <- c(exact = 32 + 2 * log2(engine_options()$effort), simulated = 1000)
    request$method <- c(names(which(length(gaps) <= most)), "asymptotic")[[1L]]
  }
  p_value <- function(mu, tail) {
    probed_p(cluster_model(cluster_parts(study, mu), tail), tail, request)
  }
  limits <- searched_limits(p_value, from, step, request, 1e-7, settle)
  signs <- if (request$method == "exact") 2^length(gaps) else request$nsim + 1
  rejected <- floor(signs * request$miss * (1 + 1e-10))
  attained <- if (request$method != "asymptotic") {
    1 - sum(is.finite(limits)) * rejected / signs
  }
  # `find_interval()` warns of a level of 1.
  if (!identical(attained, 1)) {
    warn_if_unbounded(limits, request)
  }
  Filter(length, list(
    estimate = c(effect = estimate), conf.int = limits,
    conf.method = request$method, conf.attained = attained
  ))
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
