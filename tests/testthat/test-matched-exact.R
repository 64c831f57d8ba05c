# Matched sets against an enumeration of every assignment.

# Sets of the given sizes in random order. Unless `is_single`, some have one
# control and several treated units.
random_match <- function(case, sizes = sample(2:4, sample(3:5, 1L), TRUE),
                         is_single = case %% 2L == 0L) {
  treated <- unlist(lapply(sizes, function(size) {
    xor(seq_len(size) == 1L, !is_single && runif(1L) < 0.5)
  }))
  n <- length(treated)
  data.frame(
    y = rank_values(n, case) + treated * sample(0:2, 1L) / 10,
    z = as.double(treated), set = rep(seq_along(sizes), sizes),
    ps = runif(n, 0.2, 0.8), x = rnorm(n), w = sample(rep_len(0:2, n))
  )[sample(n), ]
}

# The assignments that keep each set's number treated, one in each row.
assignments <- function(d) {
  members <- split(seq_len(nrow(d)), d$set)
  picks <- as.matrix(expand.grid(members))
  every <- matrix(0, nrow(picks), nrow(d))
  every[cbind(c(row(picks)), c(picks))] <- 1
  has_several <- ave(d$z, d$set, FUN = sum) > 1
  every[, has_several] <- 1 - every[, has_several]
  every
}

# Independent coins with these logits, given that one of `every` came up.
coin_mass <- function(every, logits) {
  proportions(exp(c(every %*% logits)))
}

# The mean over sets of the treated mean less the controls'.
set_contrast <- function(every, d, values) {
  treated <- ave(d$z, d$set, FUN = sum)
  controls <- ave(1 - d$z, d$set, FUN = sum)
  c(every %*% (values / treated) - (1 - every) %*% (values / controls)) /
    length(unique(d$set))
}

tested_values <- function(d, mu = 0, covariates = NULL, scores = "identity") {
  e <- d$y - mu * d$z
  if (!is.null(covariates)) {
    e <- lm.fit(model.matrix(covariates, d), e)$residuals
  }
  if (identical(scores, "identity")) {
    return(e)
  }
  naive_scores(e - ave(e, d$set), scores)
}

match_law <- function(d, ..., logits = qlogis(d$ps), every = assignments(d)) {
  values <- tested_values(d, ...)
  list(
    every = set_contrast(every, d, values), mass = coin_mass(every, logits),
    observed = set_contrast(rbind(d$z), d, values)
  )
}

law_moments <- function(law) {
  mean <- sum(law$mass * law$every)
  c(mean = mean, variance = sum(law$mass * (law$every - mean)^2))
}

law_excess <- function(law) law$observed - law_moments(law)[["mean"]]

law_deviate <- function(law) law_excess(law) / sqrt(law_moments(law)[[2L]])

test_of <- function(d, ...) matched.test(y ~ z | set, d, d$ps, ...)

limits_of <- function(d, ...) {
  c(suppressWarnings(test_of(d, conf.int = TRUE, ...))$conf.int)
}

# Each limit must be accepted just inside, and rejected anywhere outside.
expect_inverts <- function(limits, p_at, miss, margin = 1e-6) {
  for (end in 1:2) {
    side <- c(-1, 1)[[end]]
    accepts <- function(mu) p_at(mu, c("greater", "less")[[end]]) > miss + 1e-9
    if (is.infinite(limits[[end]])) {
      expect_true(accepts(side * 1e4))
    } else {
      near <- limits[[end]] + side * c(0, -margin, margin, 0.03, 0.3, 3)
      accepted <- vapply(near, accepts, NA)
      expect_true(any(accepted[1:2]) && !any(accepted[-(1:2)]))
    }
  }
}

exact_at <- function(d, ...) {
  every <- assignments(d)
  function(mu, tail) law_p(match_law(d, mu, ..., every = every), tail)[[1L]]
}

test_that("p-values, laws and moments are those of the enumeration", {
  set.seed(1)
  for (case in 1:12) {
    d <- random_match(case)
    options <- list(
      mu = sample(c(0, 0.1, -0.25, 1 / 3), 1L),
      covariates = sample(list(NULL, NULL, ~w, ~ x + w), 1L)[[1L]],
      scores = sample(c("identity", "identity", "wilcoxon", "savage"), 1L)
    )
    if (case %% 4L == 0L) d$ps <- 0.5
    law <- do.call(match_law, c(list(d), options))
    test <- function(...) do.call(test_of, c(list(d), options, list(...)))
    tail <- sample(c("greater", "less"), 1L)
    found <- test(alternative = tail)
    expect_law(found, law, tail)
    expect_law(test(keep.null = TRUE), law, "double")
    if (law_moments(law)[[2L]] < 1e-20) next
    expect_numbers(
      list(found$moments$mean, found$moments$variance, found$z),
      as.list(c(law_moments(law), z = law_deviate(law))), case
    )
    if (case %% 3L == 0L) {
      expect_drawn(test(method = "simulated", nsim = 20000), law, "double")
      expect_equal(limit_p(test), 2 * pnorm(-abs(law_deviate(law))))
    }
  }
})

test_that("chances follow the odds, the scores or nothing", {
  set.seed(2)
  for (case in 1:2) {
    d <- random_match(case)
    every <- assignments(d)
    has_several <- ave(d$z, d$set, FUN = sum) > 1
    by_scores <- ifelse(has_several, -log(1 - d$ps), log(d$ps))
    expect_equal(test_of(d)$chance, c(match_law(d)$mass %*% every))
    expect_law(
      test_of(d, chances = "scores"), match_law(d, logits = by_scores), "double"
    )
    expect_law(
      matched.test(y ~ z | set, d), match_law(d, logits = 0 * d$ps), "double"
    )
    squares <- function(r, n) r^2
    expect_law(
      test_of(d, scores = squares), match_law(d, scores = squares), "double"
    )
  }
})

test_that("many binary pairs give the Poisson-binomial tail", {
  set.seed(3)
  d <- random_match(2L, rep(2L, 300L))
  d <- d[order(d$set, d$z), ]
  d$y <- rbinom(600L, 1L, 0.2 + 0.6 * d$z)
  is_event <- d$y == 1 & ave(d$y, d$set) == 0.5
  odds <- d$ps / (1 - d$ps)
  mass <- 1
  for (p in (odds / ave(odds, d$set, FUN = sum))[is_event]) {
    mass <- c(mass * (1 - p), 0) + c(0, mass * p)
  }
  expect_relative(
    exact_p(test_of(d, alternative = "greater")),
    sum(mass[-seq_len(sum(d$z[is_event]))])
  )
})

test_that("rounding error is not taken for a difference within sets", {
  set.seed(4)
  for (case in 1:2) {
    d <- random_match(case, rep(2:3, 4L))
    d$x <- rnorm(8L)[d$set]
    d$y <- rnorm(8L)[d$set]
    for (scores in c("identity", "wilcoxon")) {
      test <- given(test_of, scores = scores, alternative = "less")
      expect_identical(test(d, covariates = ~x)$p.value, 1)
      expect_identical(test(transform(d, y = y + pi * z), mu = pi)$p.value, 1)
    }
  }
})

test_that("an outlier leaves the other responses their ranks", {
  set.seed(16)
  d <- random_match(1L, rep(2L, 8L))
  law <- match_law(within(d, y[[1L]] <- 1e3), scores = "wilcoxon")
  d$y[[1L]] <- 1e13
  expect_law(test_of(d, scores = "wilcoxon"), law, "double")
})

test_that("the estimate makes the statistic equal its null mean", {
  set.seed(5)
  for (case in 1:3) {
    d <- random_match(case, c(2, 3, 3, 4, 2))
    covariates <- if (case %% 3L == 0L) ~x
    found <- test_of(d, covariates = covariates, mu = 1)
    expect_equal(law_excess(match_law(d, found$estimate, covariates)), 0)
    law <- match_law(d, 0, covariates)
    expect_equal(found$estimate.wald, law_excess(law))
    expect_equal(
      limits_of(d, covariates = covariates, conf.type = "wald"),
      law_excess(law) + qnorm(c(0.025, 0.975)) * sqrt(law_moments(law)[[2L]])
    )
    ranked <- test_of(d, covariates = covariates, scores = "wilcoxon")$estimate
    excess <- function(mu) law_excess(match_law(d, mu, covariates, "wilcoxon"))
    expect_gt(excess(ranked - 1e-6), -1e-9)
    expect_lt(excess(ranked + 1e-6), 1e-9)
  }
})

test_that("listed and searched intervals invert the exact test", {
  set.seed(6)
  for (case in 1:6) {
    d <- random_match(case, sample(2:4, 5L, TRUE))
    covariates <- if (case %% 4L > 1L) ~x
    scores <- if (case %% 8L > 5L) "wilcoxon" else "identity"
    limits <- given(limits_of, d, covariates = covariates, scores = scores)
    found <- limits(conf.level = 0.8)
    expect_inverts(found, exact_at(d, covariates, scores), 0.1)
    expect_equal(
      limits(conf.level = 0.9, alternative = "less"), c(-Inf, found[[2L]])
    )
  }
})

test_that("past 2^16 assignments the search finds the listed limits", {
  set.seed(17)
  d <- random_match(1L, rep(2L, 17L))
  d <- d[order(d$set, -d$z), ]
  gaps <- -diff(d$y)[c(TRUE, FALSE)]
  is_swapped <- all_signs(17L) < 0
  mass <- coin_mass(is_swapped, diff(qlogis(d$ps))[c(TRUE, FALSE)])
  crossings <- c(is_swapped %*% gaps) / rowSums(is_swapped)
  lowest <- function(crossings) {
    rising <- order(crossings, na.last = FALSE)
    crossings[rising][cumsum(mass[rising]) > 0.025][[1L]]
  }
  expect_equal(limits_of(d), c(lowest(crossings), -lowest(-crossings)))
})

test_that("simulated limits have about the right exact p-values", {
  set.seed(7)
  for (case in 1:3) {
    d <- random_match(1L, rep(2:4, 2L), case == 1L)
    covariates <- if (case == 2L) ~x
    scores <- if (case == 3L) "wilcoxon" else "identity"
    found <- limits_of(d,
      covariates = covariates, scores = scores, conf.level = 0.8,
      method = "simulated"
    )
    p_at <- exact_at(d, covariates, scores)
    for (end in 1:2) {
      p <- vapply(
        found[[end]] + c(-1e-3, 1e-3), p_at, 0, c("greater", "less")[[end]]
      )
      expect_true(min(p) < 0.114 && max(p) > 0.086)
    }
  }
})

test_that("asymptotic intervals invert the asymptotic test", {
  set.seed(8)
  for (case in 1:5) {
    d <- random_match(case, rep(2:4, 2L))
    covariates <- if (case %% 2L == 1L) ~x
    scores <- if (case %% 5L == 0L) "wilcoxon" else "identity"
    every <- assignments(d)
    p_at <- function(mu, tail) {
      law <- match_law(d, mu, covariates, scores, every = every)
      pnorm(law_deviate(law), lower.tail = tail == "less")
    }
    level <- c(0.8, 0.9, 0.999)[[case %% 3L + 1L]]
    found <- limits_of(d,
      covariates = covariates, scores = scores, conf.level = level,
      method = "asymptotic"
    )
    expect_inverts(found, p_at, (1 - level) / 2, 1e-3)
  }
  d <- random_match(1L, rep(2:4, 5L))
  d$y <- exp(d$y)
  test <- given(test_of, d, method = "asymptotic", approximation = "edgeworth")
  at_limit <- test(mu = test(conf.int = TRUE)$conf.int[[1L]])
  expect_equal(at_limit$p.value, 0.05, tolerance = 1e-3)
})

test_that("row order, units and the naming of arms change nothing", {
  set.seed(9)
  figures <- function(d, unit = 1, ...) {
    found <- suppressWarnings(
      test_of(d, mu = 0.1 * unit, conf.int = TRUE, conf.level = 0.8, ...)
    )
    bounds <- sensitivity.analysis(found, 2, method = "asymptotic")$bounds
    c(
      found$p.value, found$z, c(found$estimate, found$conf.int) / unit,
      unlist(bounds[2:3]), unlist(bounds[-(1:3)]) / unit
    )
  }
  for (case in 1:4) {
    d <- random_match(case + 1L, c(2, 2, 3, 3, 4))
    options <- list(
      list(), list(covariates = ~w), list(method = "asymptotic"),
      list(scores = "wilcoxon")
    )[[(case - 1L) %% 4L + 1L]]
    at <- function(...) do.call(figures, c(list(...), options))
    wanted <- at(d)
    for (unit in c(1e-150, pi, 1e150)) {
      moved <- transform(d, y = y * unit, w = w / unit, set = -set)
      expect_equal(at(moved[sample(nrow(d)), ], unit), wanted, tolerance = 1e-6)
    }
    expect_equal(at(transform(d, y = y + 1e6)), wanted, tolerance = 1e-6)
    expect_equal(
      at(transform(d, y = -y, z = 1 - z, ps = 1 - ps)), wanted, tolerance = 1e-6
    )
  }
})

# Matched rows, and twenty more in no set.
with_unmatched <- function(case) {
  d <- random_match(case, rep(2:4, 2L))
  rest <- transform(random_match(case, rep(2L, 10L)), set = NA)
  d <- rbind(d, rest)
  d$x <- d$x + d$z / 2
  data.frame(d[sample(nrow(d)), ], row.names = NULL)
}

test_that("a formula or a glm gives the scores of a fit to all rows", {
  set.seed(10)
  d <- with_unmatched(1L)
  d$x[which(is.na(d$set))[[1L]]] <- NA
  d$y[which(is.na(d$set))[[2L]]] <- NA
  fit <- function(link) {
    glm(z ~ x + factor(w), binomial(link), d, epsilon = 1e-13)
  }
  for (link in c("logit", "probit")) {
    d$ps <- predict(fit(link), d, type = "response")
    law <- match_law(d[!is.na(d$set), ])
    expect_law(matched.test(y ~ z | set, d, fit(link)), law, "double")
    expect_law(matched.test(y ~ z | set, d, ps), law, "double")
    expect_law(
      matched.test(y ~ z | set, d[order(d$set), ][1:18, ], fit(link)), law,
      "double"
    )
  }
  d$ps <- predict(fit("logit"), d, type = "response")
  expect_warning(
    result <- matched.test(y ~ z | set, d, ~ x + factor(w), subset = set > 1),
    "outside `subset`"
  )
  expect_law(result, match_law(d[which(d$set > 1), ]), "double")
})

test_that("corrected variances agree with numerical gradients", {
  set.seed(11)
  for (case in 1:3) {
    d <- with_unmatched(case)
    matched <- d[!is.na(d$set), ]
    covariates <- if (case == 3L) ~w
    variance_by <- function(fit, clusters, is_own) {
      moments <- function(beta) {
        logits <- model.matrix(~ x + w, matched) %*% beta
        law_moments(match_law(matched, 0.1, covariates, logits = logits))
      }
      slopes <- apply(diag(1e-5, 3L), 1L, function(step) {
        (moments(coef(fit) + step) - moments(coef(fit) - step))[[1L]] / 2e-5
      })
      x <- model.matrix(fit)
      bread <- solve(crossprod(x, x * fitted(fit) * (1 - fitted(fit))))
      meat <- crossprod(rowsum(x * (fit$y - fitted(fit)), clusters))
      form <- bread %*% meat %*% bread - 2 * is_own * bread
      moments(coef(fit))[[2L]] + c(slopes %*% form %*% slopes)
    }
    test <- given(
      matched.test, y ~ z | set, d, mu = 0.1, covariates = covariates
    )
    own <- glm(z ~ x + w, binomial, d, epsilon = 1e-13)
    clusters <- ifelse(is.na(d$set), -seq_len(nrow(d)), d$set)
    for (propensity in list(own, ~ x + w)) {
      expect_equal(
        test(propensity, variance = "fitted")$moments$variance,
        variance_by(own, clusters, TRUE), tolerance = 1e-6
      )
    }
    # Other units, which happen to have the same covariates.
    pilot <- update(own, data = transform(d, z = sample(z)))
    expect_equal(
      test(pilot, variance = "pilot")$moments$variance,
      variance_by(pilot, seq_len(nrow(d)), FALSE), tolerance = 1e-6
    )
  }
  test <- given(matched.test, y ~ z | set, d, own, variance = "fitted")
  for (limit in test(conf.int = TRUE, conf.level = 0.7)$conf.int) {
    expect_equal(test(mu = limit)$p.value, 0.3)
  }
  expect_refusal(matched.test(y ~ z | set, d, own, variance = "pilot"), "these")
  expect_refusal(
    matched.test(y ~ z | set, d, pilot, variance = "fitted"), "other"
  )
  expect_refusal(test_of(d, variance = "fitted"), "logistic")
})

test_that("a matchit result supplies its sets and scores", {
  skip_if_not_installed("MatchIt")
  set.seed(12)
  d <- data.frame(z = rep(1:0, c(6L, 18L)), w = rnorm(24L))
  d <- transform(d, x = rnorm(24L) + z / 2, y = round(rnorm(24L) + z, 1L))
  match_by <- function(...) MatchIt::matchit(z ~ x + w, d, ...)
  scores <- fitted(glm(z ~ x + w, binomial, d))
  matches <- list(
    match_by(link = "linear.logit"),
    match_by(ratio = 2, caliper = 0.3, mahvars = ~w), match_by(ratio = 2)
  )
  for (match in matches) {
    sets <- transform(d, set = match$subclass, ps = scores)
    law <- match_law(sets[!is.na(sets$set), ])
    expect_law(matched.test(y ~ z, d, match), law, "double")
    kept <- MatchIt::match.data(match, data = d)
    expect_law(matched.test(y ~ z, kept, match), law, "double")
  }
  rownames(kept) <- NULL
  expect_law(matched.test(y ~ z, kept, match), law, "double")
  expect_equal(
    matched.test(y ~ z, kept, match, variance = "fitted")$z,
    matched.test(y ~ z | set, sets, ~ x + w, variance = "fitted")$z,
    tolerance = 1e-6
  )
  # Rows that have moved within their arms must not join other rows' sets.
  sorted <- d[order(-d$z, d$y), ]
  expect_law(matched.test(y ~ z, sorted, match), law, "double")
  rownames(sorted) <- NULL
  expect_refusal(matched.test(y ~ z, sorted, match), "order")
  transformed <- MatchIt::matchit(z ~ exp(x), d)
  expect_refusal(matched.test(y ~ z, sorted, transformed), "order")
  expect_refusal(matched.test(y ~ z, d, match_by(replace = TRUE)), "disjoint")
})

test_that("what cannot be tested is refused or left out", {
  set.seed(13)
  d <- random_match(2L, rep(2:4, 2L))
  for (score in 0:1) {
    expect_refusal(test_of(within(d, ps[[3L]] <- score)), "strictly between")
  }
  d$far <- d$z + runif(18L, 0, 0.5)
  d$rare <- seq_len(18L) == 1L
  for (model in list(z ~ far, z ~ x + rare)) {
    expect_refusal(matched.test(y ~ z | set, d, model), "separate")
    for (link in c("logit", "probit")) {
      fit <- suppressWarnings(glm(model, binomial(link), d))
      expect_refusal(matched.test(y ~ z | set, d, fit), "separate|strictly")
    }
  }
  d$arm <- factor(d$z, 1:0, c("drug", "none"))
  for (rows in list(d, data.frame(d[18:1, ], row.names = NULL))) {
    fit <- glm(arm ~ x, binomial, rows)
    expect_refusal(
      matched.test(y ~ arm | set, d, fit, control = "none"), "control arm"
    )
  }
  expect_refusal(test_of(transform(d, set = pmin(set, 5))), "just one unit")
  expect_refusal(test_of(transform(d, set = z)), "No set has both")
  expect_refusal(test_of(d, covariates = ~z), "determine the treatment")
  expect_refusal(test_of(d, scores = "wilcoxon", conf.type = "wald"), "wald")
  d$y[d$set == 2 & d$z == 1] <- NA
  expect_warning(found <- test_of(d), "1 set lacks")
  expect_law(found, match_law(d[d$set != 2, ]), "double")
  expect_identical(found$n.dropped, 1L)
})

# The law of assignment under each hidden covariate of 0 and 1, in columns.
hidden_masses <- function(d, gamma) {
  hidden <- (1 + t(all_signs(nrow(d)))) / 2
  logits <- qlogis(d$ps) + log(gamma) * hidden
  proportions(exp(assignments(d) %*% logits), 2L)
}

test_that("exact bounds are the extremes over hidden covariates", {
  set.seed(14)
  for (case in 1:8) {
    d <- random_match(case, sample(c(2, 2, 3, 4)))
    covariates <- if (case %% 4L > 1L) ~x
    scores <- if (case %% 8L == 5L) "wilcoxon" else "identity"
    tail <- sample(c("greater", "less", "two.sided"), 1L)
    gamma <- sample(c(1.3, 3, 40), 1L)
    result <- test_of(d,
      covariates = covariates, scores = scores, alternative = tail, mu = 0.1
    )
    found <- sensitivity.analysis(result, c(1, gamma), 0.001)$bounds
    law <- match_law(d, 0.1, covariates, scores)
    masses <- hidden_masses(d, gamma)
    range_of <- function(sign) {
      range((sign * (law$every - law$observed) > -1e-9) %*% masses)
    }
    wanted <- switch(tail,
      greater = range_of(1),
      less = range_of(-1),
      pmin(1, 2 * range_of(1), 2 * range_of(-1))
    )
    expect_equal(c(found$p.low[[2L]], found$p.high[[2L]]), wanted)
    expect_equal(found$p.low[[1L]], law_p(law, sub("two.*", "double", tail))[1])
    if (scores != "identity") next
    excess <- function(mu) {
      law <- match_law(d, mu, covariates)
      c((law$observed - law$every) %*% masses)
    }
    slopes <- excess(0) - excess(1)
    is_bounded <- all(slopes > 0) || all(slopes < 0)
    expect_equal(
      c(found$estimate.low[[2L]], found$estimate.high[[2L]]),
      if (is_bounded) range(excess(0) / slopes) else c(-Inf, Inf)
    )
  }
})

# Rosenbaum's separable and linear bounds, which try the cuts of each set.
normal_bounds <- function(d, gamma, level = 0.05) {
  cuts_of <- function(own, gamma) {
    law <- match_law(own)
    gains <- law$every - law$observed
    favoured <- outer(rank(gains, ties.method = "first"), 2:nrow(own) - 1, ">")
    masses <- proportions(law$mass * gamma^favoured, 2L)
    means <- c(gains %*% masses)
    cbind(means, c(gains^2 %*% masses) - means^2, deparse.level = 0L)
  }
  total <- function(key, bias = gamma) {
    rowSums(vapply(split(d, d$set), function(own) {
      ways <- cuts_of(own, bias)
      ways[order(-round(key(ways), 9L), -ways[, 2L])[[1L]], ]
    }, c(0, 0)))
  }
  p_of <- function(sums) pnorm(sums[[1L]] / sqrt(sums[[2L]]))
  first <- total(function(ways) ways[, 1L])
  slope <- qnorm(1 - level) / (2 * sqrt(first[[2L]]))
  second <- total(function(ways) ways %*% c(1, slope))
  list(
    separable = p_of(first), linear = max(p_of(first), p_of(second)),
    low = p_of(total(function(ways) -ways[, 1L], 1 / gamma)),
    slack = first[[1L]] + 2 * slope * first[[2L]] +
      sum((second - first) * c(1, slope))
  )
}

test_that("normal bounds and thresholds are Rosenbaum's", {
  set.seed(15)
  for (case in 1:2) {
    d <- random_match(case, sample(2:5, 10L, TRUE))
    d$y <- d$y + 2 * sd(d$y) * d$z
    if (case %% 3L == 2L) d$ps <- 0.5
    result <- test_of(d, alternative = "greater")
    linear <- sensitivity.analysis(result, 2, method = "asymptotic")
    separable <- sensitivity.analysis(
      result, 2, method = "asymptotic", bound = "separable"
    )
    expect_relative(
      c(separable$bounds$p.high, linear$bounds$p.high, linear$bounds$p.low),
      unlist(normal_bounds(d, 2)[1:3]), 1e-8
    )
    # The slack jumps where a set changes its cut.
    expect_lt(normal_bounds(d, linear$threshold * (1 - 1e-6))$slack, 0)
    expect_gt(normal_bounds(d, linear$threshold * (1 + 1e-6))$slack, 0)
    expect_equal(normal_bounds(d, separable$threshold)$separable, 0.05)
  }
})

test_that("many pairs are bounded by the normal limit where it is sound", {
  set.seed(18)
  d <- data.frame(set = rep(1:600, each = 2L), z = 0:1, y = rnorm(1200L))
  result <- matched.test(y ~ z | set, d, method = "simulated")
  expect_identical(sensitivity.analysis(result, 1)$p.method, "asymptotic")
})

test_that("uniform pairs of one size give the sign test's bounds", {
  d <- data.frame(set = rep(1:30, each = 2L), z = 0:1)
  d$y <- as.double(xor(d$z == 1, d$set > 25))
  bound <- function(gamma) pbinom(24, 30, gamma / (1 + gamma), FALSE)
  result <- matched.test(y ~ z | set, d)
  found <- sensitivity.analysis(result)
  expect_relative(found$bounds$p.low, 2 * bound(1 / found$bounds$gamma))
  expect_relative(found$bounds$p.high, 2 * bound(found$bounds$gamma))
  expect_equal(2 * bound(found$threshold), 0.05)
  drawn <- sensitivity.analysis(result, 3, method = "simulated")$bounds$p.high
  expect_lt(abs(drawn - 2 * bound(3)), 0.04)
  expect_identical(sensitivity.analysis(result, 1, 1e-6)$threshold, NA_real_)
  expect_refusal(sensitivity.analysis(result, 0.5), "gamma")
  expect_refusal(sensitivity.analysis(t.test(1:3)), "matched.test")
})
