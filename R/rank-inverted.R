# `conf.type = "inverted"`: the effects that the test itself accepts, when it is
# run again at each with the ties that arise there and with its own options.

# The kinds of interval that have this form; see rank-intervals.R.
inverted_kinds <- c(
  "shift", "mood", "walsh", "median", "ratio", "percentile", "mean"
)

#' The limits of the effects that a result's test does not reject
#'
#' @param result A `permexact_rank`.
#' @param request List from `rank_request()`.
#' @return A list of fields as from `find_interval()`, and for ranks
#'   `conf.closed`.
#' @noRd
inverted_interval <- function(result, request) {
  spec <- result$inputs$data$interval
  check_invertible(spec)
  usual <- suppressWarnings(find_interval(spec, replace(
    request, c("conf.type", "method"), list("conservative", "asymptotic")
  )))
  if (result$p.method != "exact") {
    request$method <- result$p.method
  }
  methods <- result$p.method
  # 0 if the model's test accepts; else 1 if the effect is too low, or -1.
  verdict <- function(model) {
    if (is.null(model$job)) {
      return(0)
    }
    test <- suppressWarnings(tail_test(model, model$job$tail, request))
    methods <<- union(methods, test$method)
    is_rejected(test$p.value, request$conf.level) * switch(
      request$alternative,
      greater = 1, less = -1, if (model$observed > 0) 1 else -1
    )
  }
  limits <- if (spec$kind == "mean") {
    accepted_means(spec, usual$estimate, verdict, request)
  } else {
    accepted_steps(
      rank_inversion(spec, request), result$null.value, verdict, request
    )
  }
  warn_of_limits(limits$conf.int, request)
  c(usual[names(usual) == "estimate"], limits, list(
    conf.method = least_exact(methods)
  ))
}

#' Refuse to invert a test that cannot be repeated
#'
#' @inheritParams find_interval
#' @noRd
check_invertible <- function(spec) {
  if (is.null(spec[["rules"]]) && !spec$kind %in% c("ratio", "mean")) {
    abort(
      "This result was saved without its rules for ties and zeros. Run the ",
      "test again, with `conf.type = \"inverted\"`."
    )
  }
  if ("random" %in% spec[["rules"]]) {
    abort(
      "A test that treats ties or zeros at \"random\" cannot be inverted. ",
      "Choose another rule, or another `conf.type`."
    )
  }
}

#' Warn of inverted limits that are missing or infinite
#'
#' @inheritParams warn_if_unbounded
#' @noRd
warn_of_limits <- function(limits, request) {
  if (anyNA(limits)) {
    warn(
      "The test rejects every value at this `conf.level`, so the limits are ",
      "NA. With so many ties, no shift may describe the data."
    )
  } else if (
    any(is.infinite(limits[request$alternative != c("less", "greater")]))
  ) {
    warn(
      "The samples are too small for this `conf.level`, so a limit is infinite."
    )
  }
}

#' A rank test as a function of the effect
#'
#' @inheritParams find_interval
#' @return A list: the `breaks` at which ranks change, in any order; the `model`
#'   of the test at one point of that scale; and the function `effect` from that
#'   scale to the effect's.
#' @noRd
rank_inversion <- function(spec, request) {
  rules <- spec[["rules"]]
  tail <- signed_tail(request)
  is_first <- rep(c(TRUE, FALSE), c(length(spec$x), length(spec[["y"]])))
  values <- c(spec$x, spec[["y"]])
  # Whole steps keep equal differences equal. Those of one sample count from 0.
  is_finite <- is.finite(values)
  lattice <- as_steps(c(if (all(is_first)) 0, values[is_finite]))
  steps <- replace(
    values, is_finite,
    utils::tail(lattice$steps, sum(is_finite)) - lattice$steps[[1L]]
  )
  x <- steps[is_first]
  effect <- function(at) at * lattice$unit
  switch(spec$kind,
    shift = ,
    mood = list(
      breaks = pair_sums(x, -steps[!is_first]), effect = effect,
      model = function(at) {
        shifted_model(steps - at * is_first, is_first, rules, request)
      }
    ),
    walsh = ,
    median = list(
      breaks = if (spec$kind == "walsh") pair_sums(x, x) / 2 else x,
      effect = effect,
      model = function(at) {
        scores <- check_scores(rules$scores, signed = TRUE)
        signed <- signed_scores(
          exact_differences(x, rep(at, length(x))), scores, rules$zeros,
          request$alternative
        )
        sign_model(signed, tail, "V")
      }
    ),
    percentile = list(
      breaks = x[is.finite(x)], effect = effect,
      model = function(at) {
        signs <- sign(exact_differences(x, rep(at, length(x))))
        counts <- counts_above(signs, spec$p, rules$zeros, request)
        above_model(counts[[1L]], counts[[2L]], 1 - spec$p, tail)
      }
    ),
    ratio = list(
      breaks = pair_sums(log(spec$x[spec$x > 0]), -log(spec$y[spec$y > 0])),
      effect = exp,
      model = function(at) {
        sides <- unlist(spec$sides)
        ranks <- unit_scores(
          values * exp(-at * is_first), check_scores("wilcoxon"), sides
        )
        linear_model(ranks, is_first, sides, tail, c(T = 0))
      }
    )
  )
}

#' The sums of each distinct value of `x` with each of `y`
#'
#' @param x,y Numeric vectors.
#' @noRd
pair_sums <- function(x, y) {
  x <- unique(x)
  y <- unique(y)
  afford_numbers(
    8 * length(x) * length(y), "The effects that an inverted interval tries"
  )
  c(outer(x, y, "+"))
}

#' The model of two samples under a rule for ties; `NULL` if none is left
#'
#' @param y Double vector: both samples, less the shift.
#' @param rules List: the name of the `scores`, and the rule for `ties`.
#' @inheritParams twosample_scores
#' @noRd
shifted_model <- function(y, is_first, rules, request) {
  scores <- check_scores(
    rules$scores, NULL, if (rules$ties == "midrank") "midrank" else "average"
  )
  strata <- rep(1L, length(y))
  scored <- tryCatch(
    twosample_scores(
      list(y = y, strata = strata), is_first, scores, rules$ties, request
    ),
    permexact_empty_error = function(error) NULL
  )
  if (!is.null(scored)) {
    kept <- or_default(scored$kept, TRUE)
    linear_model(
      scored, is_first[kept], strata[kept], signed_tail(request), c(T = 0)
    )
  }
}

#' The outermost effects that a rank test accepts
#'
#' The test is constant between breaks, so the trials are the breaks, at even
#' places, and a point in each gap. Bisection finds where rejection ends. Ties
#' make the p-value uneven, so the search then goes outwards until a run of
#' trials is rejected; and it always tries the null value.
#'
#' @param inversion List from `rank_inversion()`.
#' @param null Number: the effect under the null hypothesis.
#' @param verdict Function of a model: see `inverted_interval()`.
#' @inheritParams find_interval
#' @return A list: the `conf.int`, and whether each limit is itself accepted,
#'   `conf.closed`.
#' @noRd
accepted_steps <- function(inversion, null, verdict, request) {
  breaks <- sort(c(inversion$breaks, if (length(inversion$breaks) == 0L) 0))
  rounding <- tolerance$sum * max(abs(breaks))
  breaks[abs(breaks) <= rounding] <- 0
  breaks <- breaks[c(TRUE, diff(breaks) > rounding)]
  outside <- range(breaks) + c(-1, 1) * max(1, diff(range(breaks)))
  padded <- c(outside[[1L]], breaks, outside[[2L]])
  # The breaks on each side of a trial, which for a break is itself.
  sides <- function(trial) c(trial %/% 2, (trial + 1) %/% 2) + 1
  count <- 2 * length(breaks) + 1
  seen <- new.env()
  judge <- function(trial) {
    key <- as.character(trial)
    seen[[key]] <- or_default(
      seen[[key]], verdict(inversion$model(mean(padded[sides(trial)])))
    )
  }
  effects <- inversion$effect(c(-Inf, breaks, Inf))
  slack <- tolerance$formula * abs(null)
  judge(sum(effects < null - slack) + sum(effects <= null + slack) - 1)
  for (side in c(1, -1)) {
    find_edge(judge, count, side)
  }
  verdicts <- unlist(as.list(seen))
  accepted <- as.double(names(verdicts)[verdicts == 0])
  if (length(accepted) == 0L) {
    return(list(conf.int = c(NA_real_, NA_real_)))
  }
  ends <- range(accepted)
  is_unbounded <- request$alternative == c("less", "greater")
  ends[is_unbounded] <- c(1, count)[is_unbounded]
  list(
    conf.int = effects[c(sides(ends[[1L]])[[1L]], sides(ends[[2L]])[[2L]])],
    conf.closed = ends %% 2 == 0
  )
}

#' Judge the trials that show where acceptance ends on one side
#'
#' @param judge Function of a trial's number: its verdict.
#' @param count Number of trials.
#' @param side Number: 1 for the lower limit, -1 for the upper.
#' @param run Whole number: how many rejections in a row end the search.
#' @noRd
find_edge <- function(judge, count, side, run = 12L) {
  from_outside <- function(depth) {
    judge(if (side > 0) depth else count + 1 - depth)
  }
  if (from_outside(1) == 0) {
    return(invisible())
  }
  ends <- c(0, count + 1)
  while (diff(ends) > 1) {
    middle <- floor(mean(ends))
    ends[[2L - (from_outside(middle) == side)]] <- middle
  }
  edge <- ends[[2L]]
  depth <- edge - 1
  while (depth >= max(1, edge - run)) {
    if (from_outside(depth) == 0) {
      edge <- depth
    }
    depth <- depth - 1
  }
  # If the edge is itself rejected, what is accepted may lie just inside it.
  Find(
    function(depth) from_outside(depth) == 0,
    unique(pmin(edge + 0:run, count))
  )
}

#' The shifts of a mean that the permutation test accepts
#'
#' @param estimate Number.
#' @inheritParams accepted_steps
#' @inheritParams find_interval
#' @noRd
accepted_means <- function(spec, estimate, verdict, request) {
  estimate <- unname(estimate)
  residuals <- less_means(spec$x - estimate * spec$is.first, spec$strata)
  step <- max(abs(residuals)) / sqrt(length(residuals))
  if (step == 0) {
    step <- max(abs(estimate), 1)
  }
  is_paired <- spec$name == "mean"
  model_at <- function(effect) {
    values <- spec$x - effect * spec$is.first
    if (!is_paired) {
      return(linear_model(
        list(values = values, unit = 1), spec$is.first, spec$strata,
        signed_tail(request), c(T = 0)
      ))
    }
    values <- values[spec$is.first]
    model <- sign_model(
      list(values = values[values != 0], unit = 1), signed_tail(request), "T"
    )
    model$limit$total <- length(values)
    model
  }
  # The verdict stands in for a p-value of 0 or 1.
  request$miss <- 0.5
  limits <- searched_limits(
    function(effect, tail) verdict(model_at(effect)) == 0, estimate, step,
    request, tolerance$fitted, mean
  )
  # Bisection leaves noise past the seventh digit of a step.
  list(conf.int = round(limits, 7 - ceiling(log10(step))))
}
