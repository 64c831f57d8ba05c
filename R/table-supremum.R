# The p-values and limits of unconditional.test(). A study is a list of the two
# groups' `events` and `sizes`, the `statistic`, the `effect` with its null
# value `mu`, and `berger.boos`. Each statistic rises with the first count and
# falls with the second, so its extreme tables are found by bisection.

# Subjects up to which "auto" tries an exact p-value, and gives exact limits.
most_unconditional <- c(test = 1e5, interval = 1000)

#' The study with its groups exchanged
#'
#' @param study List: see the head of this file.
#' @noRd
exchanged <- function(study) {
  study[c("events", "sizes")] <- lapply(study[c("events", "sizes")], rev)
  study$mu <- if (study$effect == "ratio") 1 / study$mu else -study$mu
  study
}

#' The first chance under the null hypothesis: its `intercept`, its `slope` in
#' the second chance, and the `ends` of that
#'
#' @inheritParams exchanged
#' @noRd
null_line <- function(study) {
  mu <- study$mu
  miss <- study$berger.boos
  events <- sum(study$events)
  others <- sum(study$sizes) - events
  is_ratio <- study$effect == "ratio"
  ends <- if (miss > 0) {
    stats::qbeta(c(miss / 2, 1 - miss / 2), events + 0:1, others + 1:0)
  } else if (is_ratio) {
    c(0, min(1, 1 / mu))
  } else {
    c(max(0, -mu), min(1, 1 - mu))
  }
  list(
    intercept = if (is_ratio) 0 else mu, slope = if (is_ratio) mu else 1,
    ends = abs(ends)
  )
}

#' The most likely second chance of some tables, under the null hypothesis
#'
#' @param first,second Numeric vectors: the two groups' events.
#' @inheritParams exchanged
#' @noRd
null_chance <- function(first, second, study) {
  mu <- study$mu
  n <- study$sizes
  total <- sum(n)
  events <- first + second
  if (mu == (study$effect == "ratio")) {
    return(events / total)
  }
  if (study$effect == "ratio") {
    middle <- mu * (n[[1L]] + second) + first + n[[2L]]
    root <- sqrt(pmax(0, middle^2 - 4 * total * mu * events))
    return(2 * events / (middle + root))
  }
  # The middle root of the cubic of Miettinen and Nurminen (1985).
  square <- ((total + n[[2L]]) * mu - total - events) / total
  linear <- ((n[[2L]] * mu - total - 2 * second) * mu + events) / total
  constant <- second * mu * (1 - mu) / total
  radius <- sqrt(pmax(.Machine$double.eps, square^2 / 9 - linear / 3))
  cosine <- (square^3 / 27 - square * linear / 6 + constant / 2) / radius^3
  angle <- (pi + acos(pmin(1, pmax(-1, cosine)))) / 3
  pmin(1, 1 - mu, pmax(0, -mu, 2 * radius * cos(angle) - square / 3))
}

#' The score statistic of some tables
#'
#' @inheritParams null_chance
#' @noRd
score_statistic <- function(first, second, study) {
  line <- null_line(replace(study, "berger.boos", 0))
  n <- study$sizes
  p2 <- null_chance(first, second, study)
  p1 <- line$intercept + line$slope * p2
  excess <- first / n[[1L]] - line$slope * second / n[[2L]] - line$intercept
  variance <- p1 * (1 - p1) / n[[1L]] + line$slope^2 * p2 * (1 - p2) / n[[2L]]
  excess / sqrt(pmax(variance, .Machine$double.xmin))
}

#' How strongly some tables speak for a larger effect
#'
#' @inheritParams null_chance
#' @noRd
table_evidence <- function(first, second, study) {
  if (study$statistic == "z") {
    return(score_statistic(first, second, study))
  }
  n <- study$sizes
  -stats::phyper(first - 1, n[[1L]], n[[2L]], first + second, FALSE, TRUE)
}

#' The same for the data
#'
#' @inheritParams exchanged
#' @noRd
observed_evidence <- function(study) {
  table_evidence(study$events[[1L]], study$events[[2L]], study)
}

#' For each first count, how many second counts give at least some evidence
#'
#' @param least Number.
#' @inheritParams exchanged
#' @noRd
counts_reaching <- function(least, study) {
  first <- 0:study$sizes[[1L]]
  low <- numeric(length(first))
  high <- low + study$sizes[[2L]] + 1
  while (any(low < high)) {
    open <- which(low < high)
    middle <- (low[open] + high[open]) %/% 2
    reaches <- table_evidence(first[open], middle, study) >= least
    low[open[reaches]] <- middle[reaches] + 1
    high[open[!reaches]] <- middle[!reaches]
  }
  low
}

#' The least evidence that counts as tied with some
#'
#' A double root of the score's cubic has only half its digits.
#'
#' @param evidence Number.
#' @noRd
tied_evidence <- function(evidence) {
  evidence - sqrt(.Machine$double.eps) * max(1, abs(evidence))
}

#' The supremum of the chance of some tables, as its `bound` and the second
#' group's `chance` there; `NULL` if `"auto"` cannot afford it
#'
#' @param lowest,highest Numeric vectors: for each first count, how many of the
#'   lowest and of the highest second counts are among the tables.
#' @param is_demanded Logical.
#' @param level Number or `NULL`: if it only matters whether the bound is above.
#' @inheritParams exchanged
#' @noRd
largest_chance <- function(lowest, highest, study, is_demanded, level = NULL) {
  job <- c(null_line(study), list(
    trials = study$sizes[[2L]], lowest = lowest, highest = highest,
    level = level, is.demanded = is_demanded
  ))
  engine_call(function(settings) .Call(wrap__table_supremum, job, settings))
}

#' One tail of a study, or both by their distance, at its least favourable
#'
#' @param is_both Logical.
#' @inheritParams largest_chance
#' @return A list of `p` and the two `chances`, or `NULL`.
#' @noRd
supremum_tail <- function(study, is_both, is_demanded, level) {
  afford_numbers(30 * sum(study$sizes), "The tables")
  evidence <- observed_evidence(study)
  least <- tied_evidence(if (is_both) abs(evidence) else evidence)
  lowest <- counts_reaching(least, study)
  highest <- if (is_both) {
    study$sizes[[2L]] + 1 - pmax(lowest, counts_reaching(-least, study))
  } else {
    0 * lowest
  }
  found <- largest_chance(lowest, highest, study, is_demanded, level)
  line <- null_line(study)
  if (!is.null(found)) {
    first <- min(1, max(0, line$intercept + line$slope * found$chance))
    list(p = found$bound, chances = c(first, found$chance))
  }
}

#' The `tail` that a test uses, with its `p` and `chances`; or `NULL`
#'
#' @inheritParams exchanged
#' @param request List of checked arguments.
#' @noRd
least_favourable <- function(study, request) {
  is_demanded <- request$method != "auto"
  if (!is_demanded && sum(study$sizes) > most_unconditional[["test"]]) {
    return(NULL)
  }
  tail <- signed_tail(request)
  is_doubled <- tail == "double" ||
    (tail == "distance" && study$statistic == "boschloo")
  one_side <- function(side, level = NULL) {
    turned <- if (side == "lower") exchanged(study) else study
    found <- supremum_tail(turned, side == "distance", is_demanded, level)
    if (side == "lower") {
      found$chances <- rev(found$chances)
    }
    if (length(found) > 0L) c(found, tail = side, factor = 1 + is_doubled)
  }
  if (!is_doubled) {
    return(one_side(tail))
  }
  # Of the other side it is enough to know that its p-value is larger.
  is_above <- observed_evidence(replace(study, "statistic", "z")) >= 0
  sides <- c("lower", "upper")[c(1L + is_above, 2L - is_above)]
  first <- one_side(sides[[1L]])
  is_least <- is.null(first) ||
    isTRUE(one_side(sides[[2L]], first$p)$p >= first$p)
  if (is_least) first else one_side(sides[[2L]])
}

#' The reported statistic of some tables: the score, or Fisher's p on one side
#'
#' @param tail String: `"lower"` for the side of a smaller effect.
#' @inheritParams null_chance
#' @noRd
reported_statistic <- function(first, second, study, tail) {
  if (study$statistic == "z") {
    score_statistic(first, second, study)
  } else if (tail == "lower") {
    exp(-table_evidence(second, first, exchanged(study)))
  } else {
    exp(-table_evidence(first, second, study))
  }
}

#' The `values` of the statistic and their `probability` at some chances
#'
#' @param found List from `least_favourable()`.
#' @inheritParams exchanged
#' @noRd
table_atoms <- function(study, found) {
  afford_numbers(20 * prod(study$sizes + 1), "The tables")
  masses <- Map(
    function(n, chance) stats::dbinom(0:n, n, chance), study$sizes,
    found$chances
  )
  joint <- outer(masses[[1L]], masses[[2L]])
  cells <- which(joint > 0, arr.ind = TRUE) - 1
  list(
    values = reported_statistic(cells[, 1L], cells[, 2L], study, found$tail),
    probability = joint[joint > 0]
  )
}

#' The answer of a simulation at the least favourable chances
#'
#' @param atoms List from `table_atoms()`.
#' @param observed Number: the reported statistic.
#' @inheritParams table_atoms
#' @inheritParams least_favourable
#' @noRd
simulated_tables <- function(atoms, observed, study, found, request) {
  turn <- if (study$statistic == "boschloo") {
    function(p) -log(pmax(p, .Machine$double.xmin))
  } else {
    switch(found$tail, upper = identity, lower = `-`, distance = abs)
  }
  values <- turn(atoms$values)
  observed <- turn(observed)
  values[values >= tied_evidence(observed) & values < observed] <- observed
  order <- order(values)
  job <- c(
    known_job(values[order], atoms$probability[order], observed),
    tail = "upper", sound = FALSE
  )
  model_answer(list(job = job), replace(request, "keep.null", FALSE))
}

#' The asymptotic answer of a study
#'
#' @inheritParams least_favourable
#' @noRd
asymptotic_tables <- function(study, request) {
  z <- score_statistic(study$events[[1L]], study$events[[2L]], study)
  p <- switch(request$alternative,
    greater = stats::pnorm(-z), less = stats::pnorm(z),
    two.sided = 2 * stats::pnorm(-abs(z))
  )
  grid <- if (request$keep.null) {
    asymptotic_grid(asymptotic_normal(1), "normal")
  }
  asymptotic_answer(p, "normal", list(
    statistic = c(z = z), null = c(grid, tail = signed_tail(request))
  ))
}

#' Compute an unconditional test, with its least favourable `chances`
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, unconditional_test, compute_supremum)
compute_supremum <- function(problem, request) {
  study <- problem$data
  if (!any(request$test, request$keep.null)) {
    return(list())
  }
  found <- if (request$method != "asymptotic") least_favourable(study, request)
  if (is.null(found)) {
    return(asymptotic_tables(study, request))
  }
  is_z <- study$statistic == "z"
  statistic <- reported_statistic(
    study$events[[1L]], study$events[[2L]], study, found$tail
  )
  is_drawn <- request$test && request$method == "simulated"
  atoms <- if (any(is_drawn, request$keep.null)) table_atoms(study, found)
  answer <- if (is_drawn) {
    simulated_tables(atoms, statistic, study, found, request)
  } else {
    list(
      method = "exact", algorithm = "bounded supremum over the common chance",
      p.value = found$p
    )
  }
  answer <- finished_answer(answer)
  answer$p.value <- answer$p.value + study$berger.boos
  with_fields(multiplied_answer(answer, found$factor), list(
    statistic = stats::setNames(statistic, if (is_z) "z" else "Fisher's p"),
    chances = found$chances, tail = if (found$factor == 2) "double",
    null = c(atoms, tail = if (is_z) signed_tail(request) else "lower")
  ))
}

#' Add the distribution at the least favourable chances to a result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_null, unconditional_test, add_supremum_null)
add_supremum_null <- function(result, answer, request) {
  null <- answer$null
  result <- add_null_distribution(
    result, null$values, null$probability,
    if (answer$method == "asymptotic") "asymptotic" else "exact", null$tail
  )
  if (request$alternative == "two.sided" && null$tail == "lower") {
    result$null.distribution$p.value <-
      pmin(1, 2 * result$null.distribution$p.value)
  }
  result
}

#' The least effect that a one-sided score test does not reject
#'
#' The p-value jumps up and down with the effect. But every table's score falls
#' with it, so one set of tables holds the extreme ones of a whole stretch of
#' effects, and its chance is largest at the top. The search passes only
#' stretches in which that bound rejects.
#'
#' @param miss Number: the test's level.
#' @param is_exact Logical.
#' @inheritParams exchanged
#' @noRd
lowest_effect <- function(study, miss, is_exact) {
  study[c("statistic", "berger.boos")] <- list("z", 0)
  # Places from -1 to 1 cover all ratios too.
  at <- function(place) {
    is_ratio <- study$effect == "ratio"
    replace(study, "mu", if (is_ratio) (1 + place) / (1 - place) else place)
  }
  rejects <- function(from, to) {
    evidence <- observed_evidence(at(to))
    if (!is_exact) {
      return(stats::pnorm(-evidence) <= miss)
    }
    lowest <- counts_reaching(tied_evidence(evidence), at(from))
    largest_chance(lowest, 0 * lowest, at(to), TRUE, miss)$bound <= miss
  }
  finest <- tolerance$fitted
  start <- place <- -1 + finest
  step <- 0.5
  # Two scores that cross very slowly would hold the search up.
  for (attempt in seq_len(1000L)) {
    if (place + step < 1 && rejects(place, place + step)) {
      place <- place + step
      step <- 1.25 * step
    } else {
      step <- step / 2
    }
    if (step < finest) {
      break
    }
  }
  at(if (place == start) -1 else place)$mu
}

#' Add the limits of Chan and Zhang, or the score interval, to a result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_interval, unconditional_test, add_risk_interval)
add_risk_interval <- function(result, answer, request) {
  study <- result$inputs$data
  is_small <- sum(study$sizes) <=
    most_unconditional[["interval"]] * work_effort()
  is_exact <- choose_method(request$method, is_small, TRUE) != "asymptotic"
  finder <- function(spec, request) {
    limit <- function(study, side) {
      if (request$alternative == side) NA else
        lowest_effect(study, request$miss, is_exact)
    }
    upper <- exchanged(replace(study, "mu", limit(exchanged(study), "greater")))
    list(
      conf.int = c(limit(study, "less"), upper$mu),
      conf.method = if (is_exact) "exact" else "asymptotic"
    )
  }
  range <- if (study$effect == "ratio") c(0, Inf) else c(-1, 1)
  interval <- sided_interval(finder, list(range = range), request)
  with_interval(result, interval, request, function(result, request) {
    paste(
      "the limits are the outermost effects that two one-sided",
      interval$conf.method, "tests by the score do not reject"
    )
  })
}
