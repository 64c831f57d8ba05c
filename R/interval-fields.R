# How confidence limits enter a result.

#' A result with an interval
#'
#' @param result A `permexact_test`.
#' @param interval List of fields: `conf.int` and `conf.method`; perhaps
#'   `conf.attained`, `conf.closed`, an `estimate` and others.
#' @param request List with `conf.level`.
#' @param reason Function of the result and the request, which says why the
#'   interval contradicts the p-value. It is called only if it does.
#' @noRd
with_interval <- function(result, interval, request, reason = NULL) {
  interval$conf.int <- structure(
    unname(interval$conf.int), conf.level = request$conf.level
  )
  interval <- interval[lengths(interval) > 0L]
  result[c("conf.attained", "conf.closed", "conf.estimate")] <- NULL
  result[names(interval)] <- interval
  result$conf.level <- request$conf.level
  if (!is.null(reason)) {
    result$conf.note <- conflict_note(result, reason(result, request))
  }
  result
}

#' Find an interval, and open it on the side that the alternative leaves open
#'
#' @param finder Function of `spec` and the request, to which are added the
#'   number of `tails` and the probability of each, `miss`.
#' @param spec List: what the finder needs, perhaps with the `range` of the
#'   effect.
#' @param request List of checked arguments.
#' @return A list of fields, as `with_interval()` takes.
#' @noRd
sided_interval <- function(finder, spec, request) {
  request$tails <- if (request$alternative == "two.sided") 2 else 1
  request$miss <- (1 - request$conf.level) / request$tails
  interval <- finder(spec, request)
  ends <- or_default(spec[["range"]], c(-Inf, Inf))
  is_open <- request$alternative == c("less", "greater")
  interval$conf.int[is_open] <- ends[is_open]
  if (identical(interval[["conf.attained"]], 1)) {
    warn(
      "The samples are too small for this `conf.level`, so the limits are ",
      "infinite.",
      if (interval$conf.method == "simulated") draws_advice(request)
    )
  }
  interval
}

#' Advice for a level that a simulation's draws cannot attain, or `NULL`
#'
#' @param request List of checked arguments.
#' @noRd
draws_advice <- function(request) {
  tails <- 1 + (request$alternative == "two.sided")
  needed <- ceiling(tails / (1 - request$conf.level))
  if (request$method != "exact" && needed > request$nsim + 1) {
    paste0(
      " A simulation cannot attain this level with ",
      counted(request$nsim, "draw"), ": give the test an `nsim` of at least ",
      format_count(needed), "."
    )
  }
}
