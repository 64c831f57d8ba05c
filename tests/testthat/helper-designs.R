# The laws of designs and the tests under them, from the definitions alone.
# A law has a column of `treated` for each assignment, and its `probability`.

assignment_keys <- function(treated) {
  c(2^(seq_len(nrow(treated)) - 1) %*% treated)
}

# Equal columns are merged.
assignment_law <- function(treated, probability = rep(1, ncol(treated))) {
  treated <- treated[, probability > 0, drop = FALSE]
  keys <- assignment_keys(treated)
  list(
    treated = treated[, match(sort(unique(keys)), keys), drop = FALSE],
    probability = c(rowsum(probability[probability > 0], keys)) /
      sum(probability)
  )
}

law_of_rows <- function(law, rows) {
  assignment_law(law$treated[rows, , drop = FALSE], law$probability)
}

# The law after a random `step` from an assignment to a law.
law_after <- function(law, step) {
  parts <- apply(law$treated, 2L, step, simplify = FALSE)
  assignment_law(
    do.call(cbind, lapply(parts, `[[`, "treated")),
    unlist(Map(function(part, p) p * part$probability, parts, law$probability))
  )
}

# Independent laws for disjoint sets of units, which cover them all.
joint_law <- function(laws, members) {
  picks <- expand.grid(lapply(laws, function(law) seq_along(law$probability)))
  treated <- matrix(0, sum(lengths(members)), nrow(picks))
  probability <- 1
  for (k in seq_along(laws)) {
    treated[members[[k]], ] <- laws[[k]]$treated[, picks[[k]]]
    probability <- probability * laws[[k]]$probability[picks[[k]]]
  }
  assignment_law(treated, probability)
}

all_choices <- function(n, count) {
  matrix(utils::combn(n, count, function(chosen) 1 * (1:n %in% chosen)), n)
}

# Blocked designs ----

naive_blocked <- function(arms, block = 0 * arms, odds = 1 + 0 * arms,
                          flip = NULL, held = NULL) {
  members <- split(seq_along(arms), replace(paste(block, flip), held, "held"))
  law <- joint_law(lapply(members, function(units) {
    choices <- all_choices(length(units), sum(arms[units]))
    assignment_law(choices, apply(odds[units]^choices, 2L, prod))
  }), members)
  for (cohort in unique(flip)) {
    units <- setdiff(which(flip == cohort), held)
    law <- law_after(law, function(w) {
      assignment_law(cbind(w, replace(w, units, 1 - w[units])))
    })
  }
  law
}

# Rerandomization ----

independent_columns <- function(x) {
  parts <- qr(cbind(1, x))
  x[, parts$pivot[seq_len(parts$rank)][-1L] - 1L, drop = FALSE]
}

arm_gaps <- function(x, w) {
  colMeans(x[w == 1, , drop = FALSE]) - colMeans(x[w == 0, , drop = FALSE])
}

naive_imbalances <- function(x, treated) {
  x <- independent_columns(x)
  if (ncol(x) == 0L) {
    return(numeric(ncol(treated)))
  }
  inverse <- solve(stats::cov(x))
  apply(treated, 2L, function(w) {
    gaps <- arm_gaps(x, w)
    sum(w) * mean(1 - w) * c(gaps %*% inverse %*% gaps)
  })
}

is_within <- function(x, bound) x <= bound + 1e-9

# Which choices are one exchange apart.
exchanges <- function(choices) crossprod(choices, 1 - choices) == 1

walk_moves <- function(choices, m, gamma) {
  moves <- outer(m, m, function(old, new) {
    ifelse(is_within(new, old), 1, (old / new)^gamma)
  })
  moves <- moves * exchanges(choices) / max(1, rowSums(exchanges(choices)))
  moves + diag(1 - rowSums(moves), length(m))
}

# Where a chain from a uniform start is first acceptable.
absorbed <- function(moves, is_done) {
  if (all(is_done)) {
    return(1 * is_done)
  }
  open <- which(!is_done)
  visits <- colSums(solve(diag(length(open)) - moves[open, open]))
  is_done * c(1 + visits %*% moves[open, , drop = FALSE])
}

# The same if it ends after so many steps with the best that it has seen. The
# mass has a row for the best state and a column for the present one.
stopped <- function(moves, m, is_done, steps) {
  mass <- diag(length(m))
  is_better <- !outer(m, m, is_within)
  for (step in seq_len(steps)) {
    mass <- mass * is_done + (mass * !is_done) %*% moves
    mass <- mass * (!is_better) + diag(colSums(mass * is_better), length(m))
  }
  rowSums(mass)
}

# Among equally good exchanges, that of the first units is made.
descended <- function(choices, m) {
  is_near <- exchanges(choices)
  end <- function(at) {
    near <- which(is_near[at, ] & !is_within(m[[at]], m))
    if (length(near) == 0L) {
      return(at)
    }
    best <- near[is_within(m[near], min(m[near]))]
    change <- choices[, best, drop = FALSE] - choices[, at]
    end(best[order(apply(change, 2L, which.min), max.col(t(change)))[[1L]]])
  }
  tabulate(vapply(seq_along(m), end, 0), length(m))
}

search_weights <- function(choices, m, threshold, sampler, gamma, cap) {
  is_done <- is_within(m, threshold)
  if (sampler %in% c("greedy", "complete")) {
    return(if (sampler == "greedy") descended(choices, m) else 1 + 0 * m)
  }
  moves <- if (sampler == "switch") {
    walk_moves(choices, m, gamma)
  } else {
    matrix(1 / length(m), length(m), length(m))
  }
  if (is.finite(cap)) {
    stopped(moves, m, is_done, cap - (sampler == "reject"))
  } else {
    absorbed(moves, is_done)
  }
}

# The threshold of the group that follows the assignment `given`.
naive_threshold <- function(x, given, size, budget) {
  earlier <- length(given)
  before <- if (earlier > 0L) {
    naive_imbalances(x[seq_len(earlier), , drop = FALSE], cbind(given))
  } else {
    0
  }
  rank <- ncol(independent_columns(x[seq_len(earlier + size), , drop = FALSE]))
  size / (earlier + size) *
    stats::qchisq(1 / budget, max(1, rank), earlier / size * before)
}

naive_rerandomized <- function(x, counts, sampler, budget = 1, gamma = 10,
                               cap = Inf, sizes = nrow(x)) {
  group_law <- function(given, k) {
    choices <- all_choices(sizes[[k]], counts[[k]])
    treated <- rbind(matrix(given, length(given), ncol(choices)), choices)
    m <- naive_imbalances(x[seq_len(nrow(treated)), , drop = FALSE], treated)
    threshold <- naive_threshold(x, given, sizes[[k]], budget[[k]])
    assignment_law(
      treated, search_weights(choices, m, threshold, sampler, gamma, cap)
    )
  }
  budget <- rep_len(budget, length(sizes))
  law <- group_law(numeric(), 1L)
  for (k in seq_along(sizes)[-1L]) {
    law <- law_after(law, function(given) group_law(given, k))
  }
  law
}

# Satisficing designs ----

split_imbalance <- function(x, w, criterion) {
  if (criterion == "mahalanobis" || ncol(independent_columns(x)) == 0L) {
    return(naive_imbalances(x, cbind(w)))
  }
  if (criterion == "hotelling") {
    x <- independent_columns(x)
  }
  part <- function(arm) {
    own <- x[w == arm, , drop = FALSE]
    if (nrow(own) > 1L) stats::cov(own) / nrow(own) else diag(0, ncol(x))
  }
  spread <- part(0) + part(1)
  gaps <- arm_gaps(x, w)
  if (criterion == "largest.t") {
    max(gaps^2 / diag(spread), na.rm = TRUE)
  } else if (min(eigen(spread)$values) < 1e-10) {
    Inf
  } else {
    sum(gaps * solve(spread, gaps))
  }
}

# A cohort's treated halves, their imbalances, and the numbers of transfers by
# which they can become the final assignment, or NA.
cohort_halves <- function(x, arms, flag, criterion, full) {
  larger <- all_choices(length(arms), ceiling(length(arms) / 2))
  halves <- cbind(larger, 1 - larger)
  is_moved <- halves != arms
  is_possible <- colSums(is_moved & !(flag == 1 & halves == full)) == 0
  list(
    halves = halves,
    imbalances = rep(apply(larger, 2L, split_imbalance, x = x, criterion), 2L),
    moved = ifelse(is_possible, colSums(is_moved), NA)
  )
}

# What the families' first rows say of one variant; NULL if it is impossible.
naive_variant <- function(units, x, criterion = "hotelling", transfers = "out",
                          least.moved = 0) {
  full <- 1 * (transfers != "in")
  flag <- units$flag * (transfers != "none")
  members <- split(seq_along(flag), units$cohort)
  cohorts <- Map(function(own, least) {
    found <- cohort_halves(
      x[own, , drop = FALSE], units$treated[own], flag[own], criterion, full
    )
    found$moved[found$moved < least] <- NA
    found
  }, members, least.moved)
  if (any(vapply(cohorts, function(own) all(is.na(own$moved)), NA))) {
    return(NULL)
  }
  fewest <- vapply(cohorts, function(own) min(own$moved, na.rm = TRUE), 0)
  pools <- split(seq_along(flag), units$pool)
  list(
    members = members, cohorts = cohorts, full = full,
    pools = lapply(pools, function(own) own[flag[own] == 1]),
    least = unname(vapply(cohorts, function(own) {
      min(own$imbalances[!is.na(own$moved)])
    }, 0)),
    capacities = unname(lapply(pools, function(own) {
      kept <- sum(flag[own] == 1 & units$treated[own] == full)
      moved <- sum(fewest[as.character(unique(units$cohort[own]))])
      Filter(function(eta) min(eta, kept + moved) == kept, 0:sum(flag[own]))
    }))
  )
}

# The law after the transfers from one assignment.
transferred <- function(w, variant, capacities) {
  law <- assignment_law(cbind(w))
  for (k in seq_along(capacities)) {
    waiting <- intersect(variant$pools[[k]], which(w == variant$full))
    if (length(waiting) > capacities[[k]]) {
      stays <- all_choices(length(waiting), capacities[[k]])
      law <- law_after(law, function(w) {
        treated <- matrix(w, length(w), ncol(stays))
        treated[waiting, ] <- stays == variant$full
        assignment_law(treated)
      })
    }
  }
  law
}

first_splits <- function(variant, thresholds) {
  joint_law(Map(function(own, most) {
    assignment_law(own$halves, 1 * is_within(own$imbalances, most))
  }, variant$cohorts, thresholds), variant$members)
}

naive_satisficing <- function(variant, thresholds, capacities) {
  law_after(
    first_splits(variant, thresholds),
    function(w) transferred(w, variant, capacities)
  )
}

# A variant's p-values, with a row for each set of thresholds and a column for
# each set of capacities. `p_value` is a function of a law.
variant_p_values <- function(variant, p_value) {
  thresholds <- expand.grid(Map(function(own, least) {
    sort(unique(round(own$imbalances[is_within(least, own$imbalances)], 10L)))
  }, variant$cohorts, variant$least))
  all <- first_splits(variant, Inf)$treated
  shares <- apply(thresholds, 1L, function(most) {
    law_masses(first_splits(variant, most), assignment_keys(all))
  })
  chances <- apply(expand.grid(variant$capacities), 1L, function(capacities) {
    apply(all, 2L, function(w) p_value(transferred(w, variant, capacities)))
  })
  crossprod(shares, chances)
}

# A trial made by a satisficing design; `unit` is each row's family.
random_cohorts <- function(sizes, siblings = 0L, is_pooled = FALSE,
                           transfers = "out") {
  n <- sum(sizes)
  cohort <- rep(seq_along(sizes), sizes)
  trial <- data.frame(
    cohort = cohort, pool = if (is_pooled) pmax(2L, cohort) else cohort,
    treated = unlist(lapply(sizes, function(n) {
      sample(rep_len(sample(0:1), n))
    })),
    flag = sample(rep_len(c(1, 0, 0, 1, 0), n))
  )
  full <- 1 * (transfers != "in")
  movable <- which(trial$flag == 1 & trial$treated == full)
  moves <- movable[stats::runif(length(movable)) < 0.4 & transfers != "none"]
  if (length(moves) < sum(trial$treated == full)) {
    trial$treated[moves] <- 1 - full
  }
  unit <- c(seq_len(n), sample(n, siblings, TRUE))
  trial <- trial[sample(n)[unit], ]
  rows <- length(unit)
  trial$cohort[-seq_len(n)] <- sample(length(sizes), siblings, TRUE)
  data.frame(
    trial, unit = unit, a = sample(5L, rows, TRUE), b = sample(0:1, rows, TRUE),
    y = sample(6L, rows, TRUE) + 2 * trial$treated, row.names = NULL
  )
}

# Estimates and tests ----

clustered <- function(estimate, influence, family) {
  sums <- rowsum(influence, family)
  se <- sqrt(sum(sums^2) * length(sums) / (length(sums) - 1))
  c(estimate, if (isTRUE(se > 1e-10 && se < Inf)) se else NA)
}

naive_ols <- function(y, w, x = NULL, family = seq_along(y)) {
  is_seen <- !is.na(y)
  columns <- cbind(1, x, w)[is_seen, , drop = FALSE]
  fit <- stats::lm.fit(columns, y[is_seen])
  estimate <- fit$coefficients[[ncol(columns)]]
  if (is.na(estimate)) {
    return(c(NA, NA))
  }
  columns <- columns[, !is.na(fit$coefficients)]
  loadings <- solve(crossprod(columns), t(columns))[ncol(columns), ]
  clustered(estimate, loadings * fit$residuals, family[is_seen])
}

naive_aipw <- function(y, w, x, family = seq_along(y)) {
  columns <- cbind(1, x)
  chances <- function(rows, event) {
    if (all(event[rows])) {
      return(1)
    }
    suppressWarnings(stats::glm.fit(
      columns[rows, , drop = FALSE], event[rows], family = stats::binomial(),
      control = list(epsilon = 1e-13, maxit = 60L)
    ))$fitted.values
  }
  imputed <- function(arm) {
    own <- which(w == arm)
    seen <- own[!is.na(y[own])]
    if (length(seen) == 0L) {
      return(NA * y)
    }
    slopes <- stats::lm.fit(columns[seen, , drop = FALSE], y[seen])$coefficients
    fit <- c(columns %*% replace(slopes, is.na(slopes), 0))
    chance <- chances(TRUE, w == arm)[own] * chances(own, !is.na(y))
    replace(fit, seen, fit[seen] + (y - fit)[seen] / chance[own %in% seen])
  }
  effects <- imputed(1) - imputed(0)
  clustered(mean(effects), (effects - mean(effects)) / length(y), family)
}

# A function of the responses and an assignment.
naive_statistic <- function(studentize, fit = naive_ols, ...) {
  function(y, w) {
    found <- fit(y, w, ...)
    if (studentize) found[[1L]] / found[[2L]] else found[[1L]]
  }
}

mean_difference <- function(y, w) {
  mean(y[w == 1], na.rm = TRUE) - mean(y[w == 0], na.rm = TRUE)
}

# The p-values of all tails. An undefined statistic is extreme.
tail_masses <- function(values, observed, probability, centre = 0) {
  mass <- function(excess) {
    sum(probability[is.na(excess) | excess > -1e-8 * max(1, abs(observed))])
  }
  p <- c(upper = mass(values - observed), lower = mass(observed - values))
  c(
    p, distance = mass(abs(values - centre) - abs(observed - centre)),
    double = min(1, 2 * p)
  )
}

naive_fisher <- function(law, y, w, statistic = mean_difference, mu = 0,
                         is_centred = FALSE) {
  y <- y - mu * w
  values <- apply(law$treated, 2L, statistic, y = y)
  centre <- if (is_centred) sum(law$probability * values) else 0
  tail_masses(values, statistic(y, w), law$probability, centre)
}

design_tails <- list(
  upper = list(alternative = "greater"), lower = list(alternative = "less"),
  distance = list(), double = list(two.sided = "double")
)

# The p-values that a function of those arguments gives.
p_by_tail <- function(test, tails = names(design_tails)) {
  vapply(design_tails[tails], function(x) do.call(test, x)$p.value, 0)
}

# Expectations ----

law_masses <- function(law, keys) {
  mass <- law$probability[match(keys, assignment_keys(law$treated))]
  replace(mass, is.na(mass), 0)
}

expect_listed <- function(design, law) {
  listed <- suppressWarnings(stats::simulate(design, all = TRUE))
  keys <- assignment_keys(listed)
  testthat::expect_true(!anyDuplicated(keys))
  testthat::expect_lt(
    max(abs(attr(listed, "probability") - law_masses(law, keys))) +
      abs(1 - sum(law_masses(law, keys))),
    1e-10
  )
}

# No draw is impossible, and neither one count nor all together are unlikely.
expect_draws <- function(draws, law) {
  places <- match(assignment_keys(draws), assignment_keys(law$treated))
  counts <- tabulate(places, length(law$probability))
  p <- pmin(1, law$probability)
  each <- pmin(
    stats::pbinom(counts, ncol(draws), p),
    stats::pbinom(counts - 1, ncol(draws), p, lower.tail = FALSE)
  )
  means <- ncol(draws) * p
  is_large <- means > 5
  overall <- stats::pchisq(
    sum(((counts - means)^2 / means)[is_large]), max(1, sum(is_large)),
    lower.tail = FALSE
  )
  testthat::expect_gt(min(!anyNA(places), each * length(p), overall), 1e-5)
}

expect_design <- function(design, law, nsim = 4000) {
  expect_listed(design, law)
  expect_draws(suppressWarnings(stats::simulate(design, nsim)), law)
}

# Each finite limit parts the effects that a one-sided test accepts from those
# beyond. `p_values` is a function of the effect.
expect_inverted <- function(limits, p_values, miss, gap = 1e-5) {
  for (end in 1:2) {
    outwards <- c(-1, 1)[[end]]
    accepts <- function(effect) p_values(effect)[[end]] > miss + 1e-10
    limit <- limits[[end]]
    testthat::expect_true(if (is.finite(limit)) {
      (accepts(limit - outwards * gap) || accepts(limit)) &&
        !any(vapply(limit + outwards * c(gap, 0.3, 2), accepts, NA))
    } else {
      accepts(outwards * 1e4)
    }, label = paste("the limit", limit))
  }
}

expect_near <- function(found, wanted, nsim, errors = 4.5) {
  se <- sqrt(pmax(0, wanted * (1 - wanted)) / nsim)
  testthat::expect_lt(max(abs(found - wanted) - errors * se), 2 / nsim)
}

# More cases can be had with, say, PERMEXACT_CASES=20.
design_cases <- function(count) {
  seq_len(count * as.integer(Sys.getenv("PERMEXACT_CASES", "1")))
}
