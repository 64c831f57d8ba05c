# Designs and the tests under them, against helper-designs.R.

tied_covariates <- function(n) {
  cbind(a = sample(rep_len(1:5, n)), b = sample(rep_len(c(0, 1, 1), n)))
}

# A p.accept that admits about this share of the assignments.
admitting <- function(x, count, share) {
  m <- naive_imbalances(x, all_choices(nrow(x), count))
  pchisq(quantile(m, share, names = FALSE) + 1e-3, ncol(independent_columns(x)))
}

# Blocks of these sizes with both arms, in random order, then some siblings.
random_blocks <- function(sizes, siblings = 0L, counts = NULL) {
  if (is.null(counts)) {
    counts <- vapply(sizes - 1, sample.int, 0, 1L)
  }
  trial <- data.frame(
    block = rep(seq_along(sizes), sizes),
    treated = 1 * (sequence(sizes) <= rep(counts, sizes))
  )
  unit <- c(seq_len(sum(sizes)), sample(sum(sizes), siblings, TRUE))
  trial <- trial[sample(sum(sizes))[unit], ]
  data.frame(
    trial, unit = unit, tied_covariates(length(unit)), row.names = NULL,
    y = (sample(7L, length(unit), TRUE) + 2 * trial$treated) / 10
  )
}

# One design of each kind, with its law and a trial that it made.
random_experiment <- function(kind) {
  if (kind == "families") {
    trial <- random_blocks(c(4, 4), 3L, c(2, 2))
    design <- blocked.design(treated ~ block, trial, family = trial$unit)
    law <- naive_blocked(trial$treated[1:8], trial$block[1:8])
  } else if (kind == "satisficing") {
    trial <- random_cohorts(c(4, 4), 2L)
    variant <- naive_variant(trial[1:8, ], cbind(trial$a[1:8]))
    capacities <- vapply(variant$capacities, min, 0)
    design <- satisficing.design(
      treated ~ a, trial, "cohort", "unit", "flag",
      threshold = variant$least + 0.5, capacity = capacities
    )
    law <- naive_satisficing(variant, variant$least + 0.5, capacities)
  } else {
    trial <- random_blocks(8)
    x <- as.matrix(trial[c("a", "b")])
    accept <- admitting(x, 3, 0.6)
    design <- rerandomize(x, 3, kind, accept, gamma = 2)
    law <- naive_rerandomized(x, 3, kind, 1 / accept, 2)
    trial$treated <- law$treated[, sample(ncol(law$treated), 1L)]
  }
  list(trial = trial, design = design, law = law_of_rows(law, trial$unit))
}

experiment_kinds <- c("families", "satisficing", "switch", "reject")

test_that("blocked designs have their laws", {
  set.seed(1)
  for (case in design_cases(3)) {
    trial <- random_blocks(sample(2:4, 3L, TRUE), 3L)
    trial$block[duplicated(trial$unit)] <- sample(3L, 3L, TRUE)
    trial$wave <- trial$block %% 2
    units <- trial[!duplicated(trial$unit), ]
    expect_design(
      blocked.design(treated ~ block, trial, unit),
      law_of_rows(naive_blocked(units$treated, units$block), trial$unit)
    )
    expect_design(
      blocked.design(treated ~ block + b, units),
      naive_blocked(units$treated, paste(units$block, units$b))
    )
    expect_design(
      blocked.design(treated ~ b, trial, unit, flip = wave),
      law_of_rows(
        naive_blocked(units$treated, units$b, flip = units$wave), trial$unit
      )
    )
    sets <- random_blocks(c(2, 3, 4, 3), counts = c(1, 1, 3, 2))
    sets$score <- sets$a / 6
    expect_design(
      blocked.design(treated ~ block, sets, propensity = score),
      naive_blocked(sets$treated, sets$block, sets$score / (1 - sets$score))
    )
  }
})

test_that("every sampler of a rerandomization has its law", {
  set.seed(2)
  for (case in design_cases(4)) {
    x <- tied_covariates(sample(6:8, 1L))
    count <- sample(2:5, 1L)
    accept <- admitting(x, count, 0.25)
    gamma <- c(0, 0.5, 2, 3)[[1 + case %% 4]]
    for (sampler in c("switch", "reject", "greedy", "complete")) {
      expect_design(
        rerandomize(x, count, sampler, accept, gamma),
        naive_rerandomized(x, count, sampler, 1 / accept, gamma)
      )
    }
  }
})

test_that("a threshold admits the assignments that tie with it", {
  set.seed(3)
  x <- tied_covariates(8)
  choices <- all_choices(8, 4)
  m <- naive_imbalances(x, choices)
  for (threshold in sort(m)[c(1, 20, 45)]) {
    design <- rerandomize(x / 3 + 1000, 4, "reject", threshold = threshold)
    expect_design(design, assignment_law(choices, 1 * is_within(m, threshold)))
  }
  draws <- simulate(design, 20)
  expect_equal(attr(draws, "imbalance"), naive_imbalances(x, draws))
})

test_that("factors, constants and collinear columns count by their span", {
  set.seed(4)
  frame <- data.frame(
    a = c(3, 1, 4, 1, 5, 9, 2, 6), f = letters[c(1:3, 3:1, 1:2)]
  )
  x <- model.matrix(~ a + f, frame)[, -1L]
  frame <- cbind(frame, twice = 2 * frame$a + 1, one = 1, b = frame$f == "b")
  for (sampler in c("switch", "reject")) {
    law <- naive_rerandomized(x, 3, sampler, 1 / 0.4, 2)
    expect_design(rerandomize(frame, 3, sampler, 0.4, 2), law)
    expect_listed(rerandomize(~ ., 3, sampler, 0.4, 2, data = frame), law)
  }
})

test_that("a search that meets its cap keeps the best that it saw", {
  set.seed(5)
  for (case in design_cases(4)) {
    x <- tied_covariates(7)
    accept <- admitting(x, 3, 0.1)
    cap <- c(1, 2, 5, 20)[[1 + case %% 4]]
    expect_design(
      rerandomize(x, 3, "reject", accept, max.tries = cap),
      naive_rerandomized(x, 3, "reject", 1 / accept, cap = cap)
    )
    for (gamma in c(0, Inf)) {
      design <- rerandomize(x, 3, "switch", accept, gamma, max.tries = cap)
      expect_draws(
        suppressWarnings(simulate(design, 4000)),
        naive_rerandomized(x, 3, "switch", 1 / accept, gamma, cap)
      )
    }
  }
})

test_that("groups are assigned given those before them", {
  set.seed(6)
  for (case in design_cases(2)) {
    sizes <- list(c(5, 4), c(4, 2, 3))[[1 + case %% 2]]
    counts <- list(c(2, 3), c(2, 0, 1))[[1 + case %% 2]]
    x <- tied_covariates(9)
    budget <- sample(2:5, length(sizes), TRUE)
    group <- sample(rep(seq_along(sizes), sizes))
    rows <- order(order(group))
    law <- function(...) {
      law_of_rows(naive_rerandomized(x, counts, ..., sizes = sizes), rows)
    }
    design <- function(...) rerandomize(x[rows, ], counts, ..., group = group)
    expect_design(design("greedy"), law("greedy"))
    expect_design(design("complete"), law("complete"))
    expect_design(
      design("reject", budget = budget, max.tries = 6),
      law("reject", budget, cap = 6)
    )
    expect_draws(
      simulate(design("switch", budget = budget, max.tries = 6), 4000),
      law("switch", budget, cap = 6)
    )
  }
})

test_that("assign.group() draws from the design's law", {
  set.seed(7)
  x <- cbind(a = c(1, 2, 4, 7, 3, 3, 9))
  first <- rerandomize(
    x[1:4, , drop = FALSE], c(2, 1), "reject", sizes = c(4, 3),
    budget = c(2, 3), max.tries = 3
  )
  designs <- lapply(design_cases(150), function(case) {
    assign.group(assign.group(first), x[5:7, , drop = FALSE])
  })
  law <- naive_rerandomized(x, c(2, 1), "reject", 2:3, cap = 3, sizes = 4:3)
  expect_draws(vapply(designs, `[[`, numeric(7), "treated"), law)
  last <- designs[[1L]]
  expect_listed(last, law)
  expect_equal(last$imbalance[[2L]], naive_imbalances(x, cbind(last$treated)))
  expect_equal(last$thresholds, c(
    qchisq(1 / 2, 1), naive_threshold(x, last$treated[1:4], 3, 3)
  ))
})

test_that("an assignment past the threshold needs a search that can end so", {
  set.seed(20)
  trial <- data.frame(y = c(1:9, 20), treated = rep(0:1, each = 5))
  design <- rerandomize(trial["y"], 5, "reject", 0.1, max.tries = 100)
  expect_refusal(randomization.test(y ~ treated, trial, design), "cannot have")
  expect_refusal(
    permutation.test(trial, function(d) sum(d$y * d$treated), design),
    "cannot have"
  )
  design <- rerandomize(trial["y"], 5, "reject", 0.1, max.tries = 1)
  expect_warning(
    result <- randomization.test(y ~ treated, trial, design), "not acceptable"
  )
  expect_equal(result$p.value, 2 / 252)
  # The design's own assignment stands, though no later search meets the cap.
  design <- rerandomize(trial["y"], 5, "reject", 0.1, max.tries = 5)
  repeat {
    own <- suppressWarnings(assign.group(design))
    if (own$imbalance > own$thresholds) break
  }
  trial$treated <- own$treated
  for (case in 1:10) {
    expect_silent(randomization.test(
      y ~ treated, trial, own, method = "simulated", nsim = 1
    ))
  }
  expect_refusal(rerandomize(trial["y"], max.tries = 1:2), "one for each group")
})

test_that("the number of threads changes no draw", {
  set.seed(8)
  for (kind in experiment_kinds) {
    design <- random_experiment(kind)$design
    draws <- lapply(1:2, function(threads) {
      old <- options(permexact.threads = threads)
      on.exit(options(old))
      simulate(design, 30000, seed = 1)
    })
    expect_true(identical(draws[[1L]], draws[[2L]]))
  }
})

test_that("the difference and least squares are tested as by enumeration", {
  set.seed(9)
  for (case in design_cases(8)) {
    made <- random_experiment(experiment_kinds[[1 + case %% 4]])
    trial <- made$trial
    is_rough <- case %% 8 >= 4
    trial$effect <- sample(0:2, nrow(trial), TRUE) / 10
    mu <- list(0, 0.1, trial$effect)[[1 + case %% 3]]
    out <- if (is_rough) sample(which(trial$treated == 0), 2L) else c(0, 0)
    trial$y[out[[1L]]] <- NA
    chosen <- seq_len(nrow(trial)) != out[[2L]]
    y <- replace(trial$y, !chosen, NA)
    for (statistic in c("difference", "studentized", "ols")) {
      x <- if (statistic == "ols") as.matrix(trial[c("a", "b")])
      naive <- naive_statistic(
        statistic == "studentized" || (statistic == "ols" && !is_rough),
        x = x, family = trial$unit
      )
      if (is.na(naive(y - mu * trial$treated, trial$treated))) {
        next
      }
      test <- function(...) {
        randomization.test(
          y ~ treated, trial, made$design, statistic, x, mu = mu,
          studentize = if (statistic == "ols") !is_rough, subset = chosen, ...
        )
      }
      wanted <- naive_fisher(made$law, y, trial$treated, naive, mu)
      expect_equal(p_by_tail(test), wanted)
      drawn <- test(alternative = "less", method = "simulated", nsim = 2000)
      expect_near(drawn$p.value, wanted[["lower"]], 2000)
      fit <- naive_ols(y, trial$treated, x, trial$unit)
      expect_equal(
        unname(c(drawn$statistic, drawn$estimate, drawn$se)),
        c(naive(y - mu * trial$treated, trial$treated), fit[!is.na(fit)])
      )
    }
  }
})

test_that("AIPW refits its five models for every assignment", {
  set.seed(10)
  for (case in design_cases(2)) {
    trial <- random_blocks(6, 34L, 3)
    trial$y[sample(40L, 10L * (case %% 2))] <- NA
    x <- cbind(trial$a, round(rnorm(40L), 1L))
    design <- blocked.design(treated ~ 1, trial, unit)
    law <- law_of_rows(naive_blocked(trial$treated[1:6]), trial$unit)
    y <- trial$y - 0.1 * trial$treated
    fits <- apply(law$treated, 2L, naive_aipw, y = y, x = x, trial$unit)
    observed <- naive_aipw(y, trial$treated, x, trial$unit)
    for (studentize in c(FALSE, TRUE)) {
      test <- function(...) {
        randomization.test(
          y ~ treated, trial, design, "aipw", x, studentize, 0.1, ...
        )
      }
      expect_equal(p_by_tail(test), tail_masses(
        fits[1L, ] / fits[2L, ]^studentize,
        observed[[1L]] / observed[[2L]]^studentize, law$probability
      ))
    }
    expect_equal(
      unname(c(test()$estimate, test()$se)), observed + c(0.1, 0),
      tolerance = 1e-6
    )
  }
})

test_that("unequal chances move the centre, or double the tail", {
  set.seed(11)
  for (case in design_cases(4)) {
    trial <- random_blocks(c(4, 3, 2), counts = c(1, 2, 1))
    w <- trial$treated
    score <- if (case %% 2 == 0) trial$a / 6
    design <- blocked.design(treated ~ block, trial, propensity = score)
    odds <- if (is.null(score)) rep(1, 9) else score / (1 - score)
    law <- naive_blocked(w, trial$block, odds)
    test <- function(...) randomization.test(y ~ treated, trial, design, ...)
    expect_equal(
      p_by_tail(function(...) test(mu = 0.1, ...)),
      naive_fisher(law, trial$y, w, mu = 0.1, is_centred = TRUE)
    )
    # At the estimate, the difference is its own null mean.
    y <- trial$y - test()$estimate * w
    expect_equal(
      mean_difference(y, w),
      sum(law$probability * apply(law$treated, 2L, mean_difference, y = y))
    )
    expect_equal(
      test("studentized")$p.value,
      naive_fisher(law, trial$y, w, naive_statistic(TRUE))[["double"]]
    )
    trial$y[[1L]] <- NA
    expect_equal(test()$p.value, naive_fisher(law, trial$y, w)[["double"]])
  }
})

test_that("without a design, rows that were not assigned are dropped", {
  set.seed(12)
  trial <- random_blocks(c(4, 4), counts = c(2, 2))
  trial$y[[2L]] <- NA
  more <- rbind(transform(trial[1L, ], treated = NA), trial)
  more$arm <- c("sham", "drug")[more$treated + 1]
  test <- function(...) {
    randomization.test(y ~ arm | block, more, control = "sham", ...)
  }
  law <- naive_blocked(trial$treated, trial$block)
  expect_equal(p_by_tail(test), naive_fisher(law, trial$y, trial$treated))
  expect_equal(test()$n.dropped, 2)
})

test_that("intervals hold the effects that the naive test accepts", {
  set.seed(13)
  for (case in design_cases(8)) {
    made <- random_experiment(experiment_kinds[[1 + case %% 4]])
    trial <- made$trial
    trial$y[[1L]] <- if (case %% 3 == 0) NA else trial$y[[1L]]
    statistic <- c("difference", "ols", "studentized")[[1 + (case %/% 2) %% 3]]
    x <- if (statistic == "ols") cbind(trial$a)
    is_searched <- statistic == "studentized"
    naive <- naive_statistic(is_searched, x = x, family = trial$unit)
    if (is.na(naive(trial$y, trial$treated))) {
      next
    }
    limits <- function(...) {
      suppressWarnings(randomization.test(
        y ~ treated, trial, made$design, statistic, x, is_searched,
        conf.int = TRUE, ...
      ))$conf.int[1:2]
    }
    both <- limits(conf.level = 0.7)
    expect_inverted(
      both,
      function(mu) naive_fisher(made$law, trial$y, trial$treated, naive, mu),
      0.15, if (is_searched) 1e-4 else 1e-5
    )
    expect_equal(
      limits(conf.level = 0.85, alternative = "less"), c(-Inf, both[[2L]])
    )
  }
})

test_that("a simulated interval agrees with the test from its seed", {
  set.seed(14)
  trial <- random_blocks(c(12, 12), counts = c(6, 6))
  for (statistic in c("difference", "aipw")) {
    test <- function(...) {
      set.seed(1)
      randomization.test(
        y ~ treated | block, trial, NULL, statistic,
        if (statistic == "aipw") ~a, FALSE, method = "simulated", nsim = 99, ...
      )
    }
    expect_inverted(
      test(conf.int = TRUE, conf.level = 0.9)$conf.int,
      function(mu) p_by_tail(function(...) test(mu = mu, ...), 1:2), 0.05
    )
  }
})

test_that("a constant response has an interval in a design of any size", {
  set.seed(21)
  trial <- data.frame(y = 1, treated = rep(0:1, 40L))
  result <- randomization.test(
    y ~ treated, trial, statistic = "studentized", nsim = 99, conf.int = TRUE
  )
  expect_equal(c(result$p.value, result$conf.int), c(1, 0, 0))
})

test_that("the normal law and the bootstrap use the clustered error", {
  set.seed(15)
  trial <- random_blocks(4, 8L, 2)
  design <- blocked.design(treated ~ 1, trial, unit)
  fit <- naive_ols(trial$y, trial$treated, NULL, trial$unit)
  z <- (fit[[1L]] - 0.1) / fit[[2L]]
  test <- function(...) {
    randomization.test(y ~ treated, trial, design, mu = 0.1, ...)
  }
  expect_equal(
    unname(p_by_tail(function(...) test(method = "asymptotic", ...))),
    c(pnorm(-z), pnorm(z), rep(2 * pnorm(-abs(z)), 2L))
  )
  expect_equal(
    test(method = "asymptotic", conf.int = TRUE)$conf.int[1:2],
    fit[[1L]] + qnorm(c(0.025, 0.975)) * fit[[2L]]
  )
  members <- split(seq_len(12L), trial$unit)
  resampled <- apply(expand.grid(1:4, 1:4, 1:4, 1:4), 1L, function(picks) {
    rows <- unlist(members[picks])
    family <- rep(1:4, lengths(members[picks]))
    naive_ols(trial$y[rows], trial$treated[rows], NULL, family)
  })
  for (studentize in c(FALSE, TRUE)) {
    found <- p_by_tail(function(...) {
      test(studentize = studentize, approximation = "bootstrap", ...)
    }, 1:3)
    expect_near(found, tail_masses(
      (resampled[1L, ] - fit[[1L]]) / resampled[2L, ]^studentize,
      (fit[[1L]] - 0.1) / fit[[2L]]^studentize, rep(1 / 256, 256L)
    )[1:3], 10000)
  }
})

test_that("the null distribution is that of the naive statistic", {
  set.seed(16)
  for (case in design_cases(4)) {
    made <- random_experiment(experiment_kinds[[1 + case %% 4]])
    trial <- made$trial
    values <- apply(made$law$treated, 2L, mean_difference, y = trial$y)
    null <- randomization.test(
      y ~ treated, trial, made$design, keep.null = TRUE
    )$null.distribution
    values[is.na(values)] <- 1e100
    mass <- rowsum(made$law$probability, round(values, 9L))
    expect_equal(null[[1L]], as.double(rownames(mass)))
    expect_equal(null$probability, c(mass))
  }
})

test_that("permutation.test() refers any statistic to a design", {
  set.seed(17)
  peak <- function(y, w) max(0, y[w == 1]) - sum(y[w == 0])
  for (case in design_cases(4)) {
    made <- random_experiment(experiment_kinds[[1 + case %% 4]])
    trial <- made$trial
    statistic <- function(d) peak(d$y, d$treated)
    test <- function(...) permutation.test(trial, statistic, made$design, ...)
    wanted <- naive_fisher(made$law, trial$y, trial$treated, peak, 0, TRUE)
    expect_equal(p_by_tail(test), wanted)
    drawn <- test(alternative = "greater", method = "simulated", nsim = 1200)
    expect_near(drawn$p.value, wanted[["upper"]], 1200)
  }
})

test_that("diagnostics follow their definitions", {
  set.seed(18)
  entropy <- function(p) log(p^p * (1 - p)^(1 - p))
  measures <- function(law, x, factor = 1) {
    signs <- 2 * law$treated - 1
    together <- combn(nrow(x), 2L, function(pair) {
      sum(law$probability[signs[pair[[1L]], ] == signs[pair[[2L]], ]])
    })
    count <- sum(law$treated[, 1L])
    usual <- 1 - count * (nrow(x) - count) / choose(nrow(x), 2)
    spread <- function(v) cov.wt(t(v), law$probability, method = "ML")$cov
    gaps <- apply(law$treated, 2L, arm_gaps, x = scale(x))
    list(
      entropy = mean(entropy(pmin(1, together))) / entropy(usual),
      deviation = sqrt(mean((together - usual)^2) / (usual * (1 - usual))),
      eigenvalue = factor * eigen(spread(signs))$values[[1L]],
      chance = c(law$treated %*% law$probability),
      mean.imbalance = sum(law$probability * naive_imbalances(x, law$treated)),
      sd = sqrt(unname(diag(spread(gaps))))
    )
  }
  expect_measures <- function(found, wanted) {
    found$sd <- found$covariates$sd
    expect_equal(unclass(found)[names(wanted)], wanted)
  }
  for (kind in c("switch", "reject")) {
    made <- random_experiment(kind)
    x <- as.matrix(made$trial[c("a", "b")])
    exact <- design.diagnostics(made$design, r.squared = 0.5, method = "exact")
    wanted <- measures(made$law, x)
    expect_measures(exact, wanted)
    expect_equal(exact$covariates$reduction, 1 - wanted$sd^2 * 15 / 8)
    a <- made$design$threshold
    expect_equal(exact$reduction, 0.5 * c(
      expected = 1 - pchisq(a, 4) / pchisq(a, 2), bound = max(0, 1 - a / 2)
    ))
    for (nsim in c(5, 300)) {
      set.seed(nsim)
      drawn <- assignment_law(simulate(made$design, nsim))
      set.seed(nsim)
      expect_measures(
        design.diagnostics(made$design, nsim, method = "simulated"),
        measures(drawn, x, nsim / (nsim - 1))
      )
    }
  }
})

test_that("balance.table() gives standardized differences", {
  set.seed(19)
  trial <- random_blocks(c(4, 5, 3), counts = c(2, 1, 2))
  w <- trial$treated
  x <- as.matrix(trial[c("a", "b")])
  spread <- function(v, variance) {
    sqrt(mean(tapply(v[!is.na(v)], w[!is.na(v)], variance)))
  }
  spreads <- c(
    spread(trial$a, var), spread(trial$b, function(v) mean(v) * (1 - mean(v)))
  )
  within <- vapply(split(1:12, trial$block), function(rows) {
    arm_gaps(x[rows, ], w[rows])
  }, numeric(2L))
  table <- balance.table(treated ~ a + b, trial, set = block)
  expect_equal(table$treated, unname(colMeans(x[w == 1, ])))
  expect_equal(table$difference, unname(arm_gaps(x, w) / spreads))
  expect_equal(table$matched.difference, unname(rowMeans(within) / spreads))
  m <- naive_imbalances(x, cbind(w))[[1L]]
  expect_equal(
    attr(table, "imbalance"), c(M = m, df = 2, quantile = pchisq(m, 2))
  )
  trial$a[[3L]] <- NA
  table <- balance.table(treated ~ a + b, trial)
  expect_equal(
    table$difference[[1L]], mean_difference(trial$a, w) / spread(trial$a, var)
  )
  expect_equal(table$n.missing, c(1, 0))
})

test_that("a covariate that is constant in one arm drops out of its fit", {
  d <- data.frame(
    w = rep(0:1, each = 4), b = c(0, 0, 0, 0, 1, 1, 0, 0),
    a = c(1, 2, 3, 5, 7, 9, 2, 4), y = c(1, 3, 2, 6, 8, 9, 5, 5)
  )
  chance <- fitted(suppressWarnings(glm(w ~ a + b, binomial, d)))
  arm <- function(own, chance) {
    fit <- suppressWarnings(predict(lm(y ~ a + b, d[d$w == own, ]), d))
    mean(fit + (d$w == own) * (d$y - fit) / chance)
  }
  for (covariates in c(~ a + b, ~ b + a)) {
    found <- randomization.test(y ~ w, d, NULL, "aipw", covariates)
    expect_equal(
      unname(found$estimate), arm(1, chance) - arm(0, 1 - chance),
      tolerance = 1e-6
    )
  }
})
