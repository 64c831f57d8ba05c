# Solving a plan for its size, effect or level. Each solver returns the fields
# that it has found, with the method `used`.

#' Find the least sample size that gives the power
#'
#' @param plan List from `with_givens()`.
#' @noRd
solve_size <- function(plan) {
  study <- power_study(plan, plan$delta)
  rough <- rough_method(plan)
  gap <- function(n, whole = FALSE) {
    power_at(study, n, plan$sig.level, rough, whole)$power - plan$power
  }
  n <- least_whole(function(n) gap(n) >= 0, 1, 1e12)
  if (is.na(n)) {
    abort(
      "No size reaches this `power`: the effect is nil for this test, or on ",
      "the other side of `alternative`. ",
      "The power attainable is about `sig.level` or less."
    )
  }
  if (power_method(plan, n) == "exact") {
    return(scan_sizes(study, n))
  }
  raw <- if (n > 1) stats::uniroot(gap, n - 1:0, tol = 1e-9)$root
  list(n = n, n.raw = raw, used = rough)
}

#' The first and the stable size for exact power, from a guess
#'
#' The teeth of the power are about as deep as the chance at the edge of the
#' region, so the scan ends where that cannot bridge the gap to the target.
#'
#' @param study List from `power_study()`.
#' @param guess Whole number.
#' @noRd
scan_sizes <- function(study, guess) {
  rate <- event_rate(study, guess)
  may_skip <- study$method != "exact" && sum(sample_sizes(study, guess)) > 2000
  stride <- if (may_skip) max(1, floor(1 / (20 * rate))) else 1
  # The scan ends only after a whole tooth has been clear of the target.
  enough <- max(3, ceiling(1 / (rate * stride)))
  row_at <- function(n) {
    at <- power_at(study, n, study$sig.level, "exact")
    c(n = n, power = at$power, edge = at$edge)
  }
  scan <- function(n, step) {
    rows <- list()
    clear <- 0L
    while (clear < enough && n >= 1) {
      if (length(rows) > enough + 300 + 60 * sqrt(guess)) {
        abort(
          "The exact power does not settle near n = ", guess,
          ". Use `method = \"normal\"`."
        )
      }
      at <- row_at(n)
      rows[[length(rows) + 1L]] <- at
      is_clear <- step * (at[["power"]] - study$power) >= at[["edge"]]
      clear <- (clear + 1L) * is_clear
      n <- if (n > 1) max(1, n + step * stride) else n + step * stride
    }
    rows
  }
  table <- do.call(rbind, c(rev(scan(guess - 1, -1)), scan(guess, 1)))
  table <- refine_scan(table, row_at, study$power, rate)
  curve <- list2DF(list(n = table[, 1L], power = table[, 2L]))
  is_enough <- curve$power >= study$power
  first <- which(is_enough)[[1L]]
  list(
    n = curve$n[[first]], n.stable = max(0, curve$n[!is_enough]) + 1,
    used = "exact",
    n.raw = if (study$randomized && first > 1L) {
      stats::approx(
        curve$power[first - 1:0], curve$n[first - 1:0], study$power
      )$y
    },
    curve = structure(curve, method = "exact", target = study$power)
  )
}

#' The events that each further unit of the size adds to a study
#'
#' The power has about one tooth for each event in the smaller sample, so sizes
#' can be skipped when those are rare. For sums of ranks the rate is 1.
#'
#' @inheritParams scan_sizes
#' @noRd
event_rate <- function(study, guess) {
  sizes <- sample_sizes(study, guess)
  probability <- event_probability(study)
  if (is.null(probability)) {
    return(1)
  }
  if (study$test %in% c("fisher", "sign")) {
    probability <- c(probability, study$probability)
  }
  max(1, pmin(probability, 1 - probability) * min(sizes)) / guess
}

#' A scan of sizes, filled in wherever the power could cross its target
#'
#' @param table Matrix of `n`, `power` and `edge`, in the order of `n`.
#' @param row_at Function that gives the row for a size.
#' @param target Number: the power that is wanted.
#' @param rate Number from `event_rate()`.
#' @noRd
refine_scan <- function(table, row_at, target, rate) {
  repeat {
    gaps <- table[, "power"] - target
    widths <- diff(table[, "n"])
    left <- seq_along(widths)
    # Between its jumps, the power moves by about one edge for each event.
    is_near <- (gaps[left] < 0) != (gaps[-1L] < 0) |
      pmin(abs(gaps[left]), abs(gaps[-1L])) <
        2 * rate * widths * pmax(table[left, "edge"], table[-1L, "edge"])
    open <- which(is_near & widths > 1)
    if (length(open) == 0L) {
      return(table)
    }
    middles <- unname(table[open, "n"] + widths[open] %/% 2)
    table <- rbind(table, do.call(rbind, lapply(middles, row_at)))
    table <- table[order(table[, "n"]), ]
  }
}

#' Whether the effect that a plan is solved for lies below the null value
#'
#' @inheritParams solve_size
#' @noRd
is_effect_down <- function(plan) {
  is_down <- (plan$alternative == "less") != (plan$effect == "hazard")
  is_usual <- plan$is.plain && plan$effect != "scale"
  if (is_usual || !plan$alternative %in% c("less", "greater")) {
    return(is_down)
  }
  above <- switch(plan$effect,
    shift = diff(plan$parent$at(c(-1, 1))) / 4, probability = 0.6, 1.5
  )
  effect_side(power_study(plan, above)) != plan$alternative
}

#' The effect that gives the power
#'
#' @inheritParams solve_size
#' @noRd
solve_effect <- function(plan) {
  method <- power_method(plan, plan$n)
  ends <- effect_range(plan)
  is_down <- is_effect_down(plan)
  end <- ends[[if (is_down) 1L else 3L]]
  # Each kind of effect goes from none to its end as the distance grows.
  effect_at <- function(distance) {
    switch(if (plan$test == "fisher") "probability" else plan$effect,
      shift = sign(end) * distance * diff(plan$parent$at(c(-1, 1))),
      probability = ends[[2L]] + (end - ends[[2L]]) *
        min(1 - tolerance$fitted, tanh(distance)),
      (1 + distance)^(if (is_down) -1 else 1)
    )
  }
  answer_at <- function(distance) {
    power_at(
      power_study(plan, effect_at(distance)), plan$n, plan$sig.level, method
    )
  }
  # A power of 1 would have an infinite normal quantile.
  near_one <- 1 - 1e-15
  # On this scale the power is nearly a straight line.
  gap <- function(power) {
    diff(stats::qnorm(c(plan$power, min(max(power, near_zero), near_one))))
  }
  low <- c(0, gap(plan$sig.level / 2))
  # Among rare events a far smaller effect is enough, and cheaper to try.
  nearest <- if (plan$test == "fisher") {
    min(1, 2 + floor(log(plan$baseline + 1 / plan$n, 16)))
  } else {
    1
  }
  for (distance in 4^(nearest:9) / sqrt(plan$n)) {
    answer <- answer_at(distance)
    if (answer$power >= plan$power) {
      root <- stats::uniroot(
        function(distance) gap(answer_at(distance)$power),
        c(low[[1L]], distance),
        f.lower = low[[2L]], f.upper = gap(answer$power), tol = 1e-7 * distance
      )$root
      return(list(delta = effect_at(root), used = method))
    }
    low <- c(distance, gap(answer$power))
    if (identical(answer$size, 0) && plan$test != "fisher") {
      abort(
        "With so few values the test never rejects at this `sig.level`. The ",
        "least that it attains is ", format(min(answer$steps), digits = 4L), "."
      )
    }
  }
  abort(
    "No effect gives this `power` at this size. The most attainable is ",
    format(answer$power, digits = 4L), "."
  )
}

#' The least level that gives the power
#'
#' @inheritParams solve_size
#' @noRd
solve_level <- function(plan) {
  method <- power_method(plan, plan$n)
  at <- power_function(power_study(plan, plan$delta), plan$n, method)
  # Exact null distributions leave out tails of 1e-30, so stay well above that.
  least_level <- if (method == "exact") 1e-25 else near_zero
  ends <- c(least_level, 1 - tolerance$fitted)
  most <- at(ends[[2L]])$power
  if (most < plan$power) {
    abort(
      "No `sig.level` below 1 gives this `power`. The most attainable is ",
      format(most, digits = 4L), "."
    )
  }
  for (step in 1:45) {
    middle <- sqrt(ends[[1L]]) * sqrt(ends[[2L]])
    ends[[1L + (at(middle)$power >= plan$power)]] <- middle
  }
  # The search ends just below a step, within the margin for equality.
  is_stepped <- method == "exact" && !plan$randomized
  list(
    sig.level = signif(ends[[2L]] * (1 + tolerance$derived * is_stepped), 11L),
    used = method
  )
}

#' The approximate power at sizes around a plan's, for its plot
#'
#' @param study List from `power_study()`.
#' @param method String: that of the plan's own power.
#' @inheritParams solve_size
#' @noRd
approximate_curve <- function(study, plan, method) {
  method <- if (method == "exact") "normal" else method
  n <- unique(ceiling(plan$n * c(2, 3, 4, 6, 8, 10, 12, 15, 20) / 10))
  power <- vapply(n, function(n) {
    power_at(study, n, plan$sig.level, method)$power
  }, 0)
  structure(
    list2DF(list(n = n, power = power)), method = method,
    target = plan[["power"]]
  )
}
