# An effect as the distributions that it gives the data. A study is a plan with
# the parents `first` and `second`, the effect as a `probability`, and its
# `alternative` settled. For pairs, `first` is the distribution of a difference
# and `second` that of its negative.

#' The least, the null and the greatest value of an effect
#'
#' @param plan List from `power_plan()`.
#' @noRd
effect_range <- function(plan) {
  if (plan$test == "fisher") {
    return(c(0, plan$baseline, 1) - plan$baseline * (plan$effect == "shift"))
  }
  switch(plan$effect,
    shift = c(-Inf, 0, Inf),
    probability = c(0, if (plan$test == "sign") 1 - plan$p else 0.5, 1),
    c(0, 1, Inf)
  )
}

#' Check `delta` against the range of the plan's kind of effect
#'
#' @param delta The user's argument.
#' @param env Environment of the call.
#' @inheritParams effect_range
#' @return A number, or a parent.
#' @noRd
check_effect <- function(delta, plan, env) {
  is_fisher <- plan$test == "fisher"
  if ((is.list(delta) || is.function(delta)) && !is_fisher) {
    return(as_parent(delta, list(), env, "power.rank.test"))
  }
  ends <- effect_range(plan)[c(1L, 3L)]
  if (is_fisher && is.numeric(delta)) {
    # A sum such as 0.7 + 0.3 may pass 1 by rounding.
    delta <- round(delta, 14L)
    ends <- round(ends, 14L)
  }
  check_number(delta, ends[[1L]], ends[[2L]], open = !is_fisher)
}

#' The Lehmann alternative: a parent's distribution function to a power
#'
#' @param parent List.
#' @param power Positive number.
#' @noRd
lehmann_parent <- function(parent, power) {
  raised <- function(logit, power) {
    below <- power * stats::plogis(logit, log.p = TRUE)
    below - log1mexp(below)
  }
  list(
    logit = function(x) raised(parent$logit(x), power),
    at = function(logit) parent$at(pmax(-700, raised(logit, 1 / power))),
    density = function(x) {
      power * stats::plogis(parent$logit(x))^(power - 1) * parent$density(x)
    },
    reach = parent$reach
  )
}

#' The parents `first` and `second` under an effect
#'
#' @param delta Number, or a parent.
#' @param effect String.
#' @inheritParams effect_range
#' @noRd
effect_parents <- function(plan, delta, effect = plan$effect) {
  parent <- plan$parent
  if (is.list(delta)) {
    return(
      list(
        first = delta,
        second = if (plan$is.paired) transform_parent(delta, 0, -1) else parent
      )
    )
  }
  if (effect %in% c("lehmann", "hazard")) {
    # The ranks do not depend on the parent, so one with easy tails stands in.
    second <- as_parent("logis", list(), topenv(), "power.rank.test")
    first <- transform_parent(
      lehmann_parent(second, delta), 0, if (effect == "hazard") -1 else 1
    )
    return(list(first = first, second = second))
  }
  centre <- parent$at(if (plan$is.paired) stats::qlogis(plan$p) else 0)
  first <- switch(effect,
    shift = transform_parent(parent, delta - centre),
    probability = transform_parent(parent, shift_for(plan, delta) - centre),
    scale = transform_parent(parent, -delta * centre, delta)
  )
  list(
    first = first,
    second = if (plan$is.paired) {
      transform_parent(first, 0, -1)
    } else {
      transform_parent(parent, -centre)
    }
  )
}

#' The shift that gives a probability
#'
#' @param probability Number.
#' @inheritParams effect_range
#' @noRd
shift_for <- function(plan, probability) {
  if (plan$test == "sign") {
    return(-diff(plan$parent$at(stats::qlogis(c(plan$p, 1 - probability)))))
  }
  if (probability == 0.5) {
    return(0)
  }
  unit <- diff(plan$parent$at(c(-1, 1)))
  gap <- function(shift) {
    overlaps(effect_parents(plan, unit * shift, "shift"))[[1L]] - probability
  }
  unit * stats::uniroot(gap, c(-1, 1), tol = 1e-11, extendInt = "upX")$root
}

#' Quadrature panels on which several distributions are smooth, with masses
#'
#' @param parents List of parents.
#' @param count Whole number: how many panels share each distribution's middle.
#' @param from Number: where the panels start.
#' @param far Whole number: the panels in each tail.
#' @noRd
common_grid <- function(parents, count, from = -Inf, far = 11L) {
  count <- 2 * ceiling(count / 2)
  tails <- log(count - 1) + 26 * seq(0, 1, length.out = far + 1L)[-1L]^1.5
  logits <- c(-tails, stats::qlogis(seq_len(count - 1) / count), tails)
  breaks <- c(from, unlist(lapply(parents, function(parent) parent$at(logits))))
  breaks <- sort(unique(breaks[is.finite(breaks) & breaks >= from]))
  if (length(breaks) < 2L) {
    breaks <- from + 0:1
  }
  grid <- panels(breaks)
  # Each panel is given its exact chance, even where a density is unbounded.
  grid$masses <- lapply(parents, function(parent) {
    masses <- parent$density(grid$nodes) * grid$weights
    masses <- replace(masses, !is.finite(masses), 0) + near_zero
    chances <- pmax(0, diff(stats::plogis(parent$logit(breaks))))
    masses * rep(chances / panel_sums(masses), each = 8L)
  })
  grid
}

#' The probabilities that give the moments of the rank sum
#'
#' They are that a first value is above one second value; that it is above two;
#' and that two first values are above one second value.
#'
#' @param parents List of the parents `first` and `second`.
#' @noRd
overlaps <- function(parents) {
  grid <- common_grid(parents[c("first", "second")], 40, far = 30L)
  below <- stats::plogis(parents$second$logit(grid$nodes))
  above <- stats::plogis(-parents$first$logit(grid$nodes))
  c(
    sum(grid$masses$first * below), sum(grid$masses$first * below^2),
    sum(grid$masses$second * above^2)
  )
}

#' The study that a plan and an effect make
#'
#' @inheritParams effect_parents
#' @noRd
power_study <- function(plan, delta) {
  study <- plan
  study["delta"] <- list(delta)
  if (plan$test == "fisher") {
    study$probability <- first_chance(study)
  } else {
    study[c("first", "second")] <- effect_parents(plan, delta)
    study$positive <- stats::plogis(-study$first$logit(0))
    study$overlaps <- if (plan$test != "sign") overlaps(study)
    study$probability <- c(study$overlaps, study$positive)[[1L]]
  }
  if (plan$test == "signed.rank" && is.numeric(delta)) {
    check_symmetric(plan$parent)
  }
  if (plan$scores$name == "identity") {
    study$value.moments <- value_moments(study)
  }
  study$departure <- study$probability -
    c(plan$baseline, if (plan$is.paired) 1 - plan$p, 0.5)[[1L]]
  if (plan$alternative == "one.sided") {
    study$alternative <- effect_side(study)
  }
  study
}

#' The means and standard deviations of both samples, in a column for each
#'
#' @param study List with the parents `first` and `second`.
#' @noRd
value_moments <- function(study) {
  moments <- vapply(
    study[c("first", "second")], function(parent) parent_moments(parent)[1:2],
    c(0, 0)
  )
  if (!all(is.finite(moments))) {
    abort(
      "With the values as scores, the power needs a distribution of finite ",
      "variance. Use rank scores, or `power.simulation()`."
    )
  }
  moments
}

#' The alternative towards which an effect moves the test's own statistic
#'
#' A wider spread raises a high quantile and lowers a low one, so the side
#' depends on the test as well as on the effect.
#'
#' @param study List from `power_study()`.
#' @return `"less"` or `"greater"`.
#' @noRd
effect_side <- function(study) {
  drift <- if (study$test %in% c("precedence", "median")) {
    logit <- stats::qlogis(study$p)
    logit - study$first$logit(study$second$at(logit))
  } else if (study$is.plain && study$method != "local") {
    study$departure
  } else {
    moments <- approximate_moments(
      study, sample_sizes(study, 1, FALSE), rough_method(study)
    )
    (moments[["mean"]] - moments[["null.mean"]]) / moments[["null.sd"]]
  }
  # A statistic that does not move leaves the choice to the effect itself.
  if (!isTRUE(abs(drift) > tolerance$fitted)) {
    is_scale <- study$effect == "scale" && is.numeric(study$delta)
    drift <- if (is_scale) log(study$delta) else study$departure
  }
  if (drift < 0) "less" else "greater"
}
