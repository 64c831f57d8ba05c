# Rank and permutation tests from their definitions. A law is a list of the
# statistic's values in `every` arrangement, the `observed` one and, unless the
# arrangements are equally likely, their `mass`.

# Untied for the first of every three cases; otherwise decimals with ties.
rank_values <- function(n, case) {
  if (case %% 3L == 1L) {
    return(rnorm(n))
  }
  repeat {
    values <- round(rnorm(n) * c(1, NA, 3)[[case %% 3L + 1L]]) / 10
    if (length(unique(values)) > 1L) break
  }
  values
}

# Labels with at least `least` of each, in random order.
rank_groups <- function(groups, n, least = 1L) {
  extra <- sample(groups, n - groups * least, replace = TRUE)
  sample(c(rep(seq_len(groups), least), extra))
}

# Strata of which the first holds every group and values that differ.
rank_strata <- function(y, g, count = 3L) {
  strata <- sample(count, length(y), replace = TRUE)
  strata[c(match(unique(g), g), which.min(y), which.max(y))] <- 1L
  strata
}

# Midranks, with values that differ only by rounding tied.
midranks <- function(x) {
  rank(round(x, 9))
}

all_signs <- function(n) {
  unname(as.matrix(expand.grid(rep(list(c(1, -1)), n))))
}

# The law of a function of the labels.
shuffled_law <- function(statistic, g, strata = rep(1, length(g))) {
  list(
    every = apply(all_allocations(g, strata), 1L, statistic),
    observed = statistic(g)
  )
}

# The same for a function of a matrix with one row for each allocation.
rowwise_law <- function(statistic, g, strata = rep(1, length(g))) {
  values <- drop(statistic(rbind(g, all_allocations(g, strata))))
  list(every = unname(values[-1L]), observed = unname(values[[1L]]))
}

sum_law <- function(a, g, strata = rep(1, length(g))) {
  rowwise_law(function(labels) (labels == 1L) %*% a, g, strata)
}

signs_law <- function(a, positive) {
  list(
    every = drop((all_signs(length(a)) > 0) %*% a), observed = sum(a[positive])
  )
}

# Each group's total score (columns) in each allocation (rows).
group_totals <- function(labels, a) {
  total <- function(group) (labels == group) %*% a
  do.call(cbind, lapply(sort(unique(labels[1L, ])), total))
}

kruskal_form <- function(labels, a) {
  if (diff(range(a)) < 1e-12) {
    return(numeric(nrow(labels)))
  }
  sizes <- c(table(labels[1L, ]))
  drop(group_totals(labels, a - mean(a))^2 %*% (1 / sizes)) / var(a)
}

pseudo_inverse <- function(x) {
  parts <- eigen(x, symmetric = TRUE)
  kept <- parts$values > 1e-10 * parts$values[[1L]]
  vectors <- parts$vectors[, kept, drop = FALSE]
  vectors %*% (t(vectors) / parts$values[kept])
}

# The form of the totals in their enumerated covariance. The first row is the
# observed allocation.
covariance_form <- function(labels, a) {
  totals <- group_totals(labels, a)
  totals <- sweep(totals, 2L, colMeans(totals[-1L, , drop = FALSE]))
  covariance <- crossprod(totals[-1L, , drop = FALSE]) / (nrow(totals) - 1)
  rowSums((totals %*% pseudo_inverse(covariance)) * totals)
}

# The weighted monotone fit, by the max-min formula.
rising_fit <- function(values, weights) {
  k <- length(values)
  pooled <- function(from, to) weighted.mean(values[from:to], weights[from:to])
  vapply(seq_len(k), function(i) {
    max(vapply(seq_len(i), function(from) {
      min(vapply(i:k, pooled, 0, from = from))
    }, 0))
  }, 0)
}

order_moment <- function(r, n, of) {
  vapply(r, function(i) {
    integrate(
      function(z) of(z) * dnorm(z) * dbeta(pnorm(z), i, n + 1 - i), -9, 9,
      rel.tol = 1e-12
    )$value
  }, 0)
}

normal_order <- function(r, n) {
  (order_moment(r, n, identity) - order_moment(n + 1 - r, n, identity)) / 2
}

half_normal_order <- function(r, n) {
  vapply(r, function(i) {
    integrate(function(z) {
      2 * z * dnorm(z) * dbeta(2 * pnorm(z) - 1, i, n + 1 - i)
    }, 0, 9, rel.tol = 1e-12)$value
  }, 0)
}

# Scores are dealt to the lowest, the two highest, the next two lowest, ...
siegel_order <- function(r, n) {
  left <- seq_len(n)
  scores <- numeric(n)
  for (score in seq_len(n)) {
    taken <- if (score %% 4L < 2L) min(left) else max(left)
    scores[[taken]] <- score
    left <- setdiff(left, taken)
  }
  scores[r]
}

percentile_ends <- function(share, bottom) {
  function(r, n) {
    count <- floor(n * share) + 1
    half <- if (n %% 2L == 0L) 0.5 else 0
    (r > n - count) * (r - (n - count) - half) +
      bottom * (r <= count) * (count - r + 1 - half)
  }
}

location_scores <- list(
  wilcoxon = function(r, n) r,
  vdw = function(r, n) qnorm(r / (n + 1)),
  normal = normal_order,
  savage = function(r, n) cumsum(1 / (n:1))[r] - 1,
  median = function(r, n) as.numeric(r > (n + 1) / 2),
  percentile = percentile_ends(0.42, -1),
  A = function(r, n) r,
  taha = function(r, n) r^2,
  C = function(r, n) r - (n + 1) / 2,
  mielke = function(r, n) (r - (n + 1) / 2) * abs(r - (n + 1) / 2),
  johnson = function(r, n) exp(qnorm(r / (n + 1)) - 0.5) - 1,
  conover.salsburg = function(r, n) (r / (n + 1))^4
)

scale_scores <- list(
  mood = function(r, n) (r - (n + 1) / 2)^2,
  B = function(r, n) abs(r - (n + 1) / 2),
  ansari = function(r, n) pmin(r, n + 1 - r),
  david.barton = function(r, n) floor(n / 2) + 1 - pmin(r, n + 1 - r),
  siegel = siegel_order,
  klotz = function(r, n) qnorm(r / (n + 1))^2,
  capon = function(r, n) order_moment(pmin(r, n + 1 - r), n, function(z) z^2),
  westenberg = function(r, n) as.numeric(pmin(r, n + 1 - r) > n / 4),
  percentile.scale = percentile_ends(1 / 8, 1),
  u.shaped = function(r, n) -2 - log(r / (n + 1) * (1 - r / (n + 1)))
)

signed_rank_scores <- list(
  sign = function(r, n) rep(1, length(r)),
  normal = function(r, n) qnorm((1 + r / (n + 1)) / 2),
  half.normal = half_normal_order
)

naive_scores <- function(y, scores, ties = "average", signed = FALSE) {
  if (is.character(scores)) {
    known <- c(if (signed) signed_rank_scores, location_scores, scale_scores)
    if (!scores %in% names(known)) {
      return(switch(scores,
        identity = y,
        above.median = as.numeric(y > median(y)),
        below.median = as.numeric(y >= median(y))
      ))
    }
    scores <- known[[scores]]
  }
  ranks <- midranks(y)
  if (ties == "midrank") {
    return(scores(ranks, length(y)))
  }
  untied <- scores(seq_along(y), length(y))
  ave(as.numeric(untied[rank(ranks, ties.method = "first")]), ranks)
}

scores_within <- function(y, strata, scores, ...) {
  ave(y, strata, FUN = function(own) naive_scores(own, scores, ...))
}

law_mass <- function(law) {
  count <- length(law$every)
  if (is.null(law$mass)) rep(1 / count, count) else law$mass
}

law_margin <- function(law) {
  finite <- law$every[is.finite(law$every)]
  1e-10 * diff(range(finite)) + 1e-14 * max(abs(finite))
}

# The p-value and mid-p-value, were the statistic `at` some value.
law_p <- function(law, tail, at = law$observed) {
  mass <- law_mass(law)
  margin <- law_margin(law)
  beyond <- function(values, from) {
    weak <- sum(mass[values >= from - margin])
    c(weak, (weak + sum(mass[values > from + margin])) / 2)
  }
  if (all(abs(law$every - at) <= margin)) {
    return(c(1, 0.5))
  }
  centre <- c(law[["centre"]], sum(mass * law$every))[[1L]]
  switch(tail,
    greater = beyond(law$every, at),
    less = beyond(-law$every, -at),
    distance = beyond(abs(law$every - centre), abs(at - centre)),
    double = pmin(1, 2 * pmin(beyond(law$every, at), beyond(-law$every, -at)))
  )
}

# The distinct values with their probabilities.
law_table <- function(law) {
  rising <- order(law$every)
  sorted <- law$every[rising]
  is_new <- c(TRUE, sorted[-1L] > head(sorted, -1L) + law_margin(law))
  list(
    values = sorted[is_new],
    probability = c(rowsum(law_mass(law)[rising], cumsum(is_new)))
  )
}

# A line for each element of a list of numbers that is not as wanted.
mismatches <- function(found, wanted, label) {
  differs <- !mapply(function(a, b) {
    length(a) == length(b) &&
      isTRUE(all(a == b | abs(a - b) < 1e-8 * pmax(1, abs(b))))
  }, found, wanted)
  shown <- function(x) vapply(x[differs], toString, "", width = 70L)
  if (any(differs)) {
    paste(label, names(wanted)[differs], shown(found), "is not", shown(wanted))
  }
}

expect_none <- function(lines) {
  testthat::expect(length(lines) == 0L, paste(lines, collapse = "\n"))
}

expect_numbers <- function(found, wanted, label) {
  expect_none(mismatches(found, wanted, label))
}

# An exact result against a law. If the law is `unscaled`, its statistic is only
# a rising linear function of the result's.
law_mismatches <- function(result, law, tail) {
  kept <- result$null.distribution
  table <- if (!is.null(kept)) law_table(law)
  wanted <- list(
    exact = TRUE, p = law_p(law, tail), statistic = law$observed,
    probability = table$probability, values = table$values
  )
  found <- list(
    result$p.method == "exact", c(result$p.value, result$p.mid),
    unname(result$statistic), kept$probability, kept$statistic
  )
  used <- c(TRUE, TRUE, !isTRUE(law$unscaled), rep(!is.null(kept), 2L))
  used[[5L]] <- used[[5L]] && used[[3L]]
  if (!is.null(kept) && nrow(kept) == length(table$values)) {
    rows <- unique(round(seq(1, nrow(kept), length.out = 5L)))
    wanted$law.p <- vapply(
      table$values[rows], function(at) law_p(law, tail, at)[[1L]], 0
    )
    found <- c(found, list(kept$p.value[rows]))
    used <- c(used, TRUE)
  }
  mismatches(found[used], wanted[used], paste0(result$method, ", ", tail, ":"))
}

expect_law <- function(result, law, tail) {
  expect_none(law_mismatches(result, law, tail))
}

expect_drawn <- function(result, law, tail) {
  p <- law_p(law, tail)[[1L]]
  times <- if (tail == "double") 2 else 1
  error <- sqrt(max(p * (times - p), 0) / 20000)
  testthat::expect(
    result$p.method != "asymptotic" &&
      abs(result$p.value - p) <= 4.5 * error + 4 / 20000,
    paste(result$method, tail, "simulates", result$p.value, "for", p)
  )
}

# A test's exact p-value with and without its law, since they may take different
# routes, and if `drawn` its simulated one.
tail_mismatches <- function(law, tail, test, arguments, drawn) {
  run <- function(...) do.call(test, c(arguments, list(...)))
  if (drawn) {
    expect_drawn(run(method = "simulated", nsim = 20000), law, tail)
  }
  c(
    if (tail != "double") law_mismatches(run(method = "exact"), law, tail),
    law_mismatches(run(method = "exact", keep.null = TRUE), law, tail)
  )
}

expect_tail <- function(law, tail, test, arguments, drawn = FALSE) {
  expect_none(tail_mismatches(law, tail, test, arguments, drawn))
}

# The same for every alternative. If `reversed`, "greater" is the lower tail.
expect_tails <- function(law, test, arguments, drawn = FALSE,
                         reversed = FALSE) {
  sides <- c("greater", "less")
  check <- function(tail, ...) {
    tail_mismatches(law, tail, test, c(arguments, list(...)), drawn)
  }
  expect_none(c(
    check(sides[[1L + reversed]], alternative = "greater"),
    check(sides[[2L - reversed]], alternative = "less"),
    check("distance", two.sided = "distance"),
    check("double", two.sided = "double")
  ))
}

unscaled <- function(law) {
  c(law, unscaled = TRUE)
}

# Pairs that rise less pairs that fall, within strata.
kendall_sum <- function(x, y, strata = rep(1, length(x))) {
  same <- outer(strata, strata, "==")
  sum(sign(outer(x, x, "-")) * sign(outer(y, y, "-")) * same) / 2
}

naive_tau <- function(x, y, strata = rep(1, length(x))) {
  kendall_sum(x, y, strata) /
    sqrt(kendall_sum(x, x, strata) * kendall_sum(y, y, strata))
}

naive_jonckheere <- function(y, g, strata = rep(1, length(g))) {
  rises <- outer(y, y, "<") + outer(y, y, "==") / 2
  sum(rises[outer(g, g, "<") & outer(strata, strata, "==")])
}

naive_smirnov <- function(y, g, alternative = "two.sided") {
  below <- function(own) colMeans(outer(own, y, "<="))
  gap <- below(y[g == 2L]) - below(y[g == 1L])
  max(switch(alternative, greater = gap, less = -gap, abs(gap)))
}

# Equations 6 and 7 of Scholz and Stephens.
naive_ad <- function(y, g, version = 1) {
  n <- length(y)
  levels <- sort(unique(y))
  count <- function(own) tabulate(match(own, levels), length(levels))
  upto <- function(own) cumsum(count(own)) - (version - 1) * count(own) / 2
  pooled <- upto(y)
  spread <- pooled * (n - pooled) - (version - 1) * n * count(y) / 4
  parts <- vapply(split(y, g), function(own) {
    terms <- count(y) * (n * upto(own) - length(own) * pooled)^2 / spread
    sum(terms[spread > 0]) / length(own)
  }, 0)
  sum(parts) / n * if (version == 1) 1 else (n - 1) / n
}

# Partial tau over separate shuffles of x and y, where it is defined.
partial_tau_law <- function(x, y, z) {
  orders <- rbind(seq_along(x), all_allocations(seq_along(x)))
  signs <- function(v) c(sign(outer(v, v, "-")))
  unit <- function(v) signs(v) / sqrt(sum(signs(v)^2))
  a <- apply(orders, 1L, function(i) unit(x[i]))
  b <- apply(orders, 1L, function(i) unit(y[i]))
  az <- drop(unit(z) %*% a)
  bz <- drop(unit(z) %*% b)
  spread <- outer(1 - az^2, 1 - bz^2)
  tau <- (crossprod(a, b) - outer(az, bz)) / sqrt(abs(spread))
  list(
    every = tau[-1L, -1L][spread[-1L, -1L] > 1e-9],
    observed = if (spread[[1L]] > 1e-9) tau[[1L]] else NA
  )
}
