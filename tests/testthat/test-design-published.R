# The worked examples of rerandomization and of the worst-case test.

unit_rows <- function(example) {
  x <- example$data$X
  if (is.list(x)) do.call(rbind, x) else x
}

expect_law <- function(design, example, name) {
  wanted <- example$recomputed[[name]]
  test <- given(
    randomization.test, y ~ treated, example$data[c("y", "treated")], design,
    method = "exact"
  )
  found <- design.diagnostics(design, method = "exact")
  figures <- list(
    p_two_sided = test()$p.value,
    p_greater = test(alternative = "greater")$p.value,
    p_less = test(alternative = "less")$p.value,
    ci90 = test(conf.int = TRUE, conf.level = 0.9)$conf.int,
    mean_M = found$mean.imbalance, treatment_probability = found$chance,
    E_n = found$entropy, D_n = found$deviation, L_n = found$eigenvalue,
    expected_proposals = found$tries
  )
  do.call(expect_results, c(
    list(list(id = name, recomputed = wanted)),
    figures[names(figures) %in% names(wanted)]
  ))
}

test_that("thresholds, variance reductions and budgets are as printed", {
  examples <- published("rerandomization")
  set.seed(1)
  x <- matrix(rnorm(2000), 200)
  found <- design.diagnostics(rerandomize(x), 10, r.squared = 0.5)
  expect_results(examples[["variance-reduction-p10"]],
    threshold = found$threshold,
    rerandomization_percent = 100 * found$reduction[["expected"]],
    bound_percent = 100 * found$reduction[["bound"]]
  )
  bound <- function(share) {
    100 * design.diagnostics(rerandomize(x[, 1:8]), 10, share)$reduction[[2L]]
  }
  expect_results(examples[["reserpine-threshold"]],
    threshold = rerandomize(x[, 1:8])$threshold,
    covariate_bound_percent = bound(1), effect_bound_percent = bound(0.432)
  )
  for (example in examples[c("budget-three-groups", "budget-ten-groups")]) {
    design <- rerandomize(x[1:20, ], sizes = example$data$group_sizes)
    expect_lte(max(abs(design$budget - example$printed$s)), 1)
    expect_lte(max(abs(design$budget - example$recomputed$s)), 1)
    expect_equal(sum(design$budget), 1000)
  }
})

test_that("each sampler has the exact law of the twelve units", {
  example <- published("rerandomization")[["synthetic-twelve-units"]]
  x <- unit_rows(example)
  treated <- example$data$treated
  design <- function(sampler) rerandomize(x, 6, sampler, 0.2)
  expect_law(design("complete"), example, "complete")
  expect_law(design("reject"), example, "rerandomization")
  expect_law(design("switch"), example, "pair_switching")
  balance <- balance.table(treated ~ x)
  expect_results(example,
    threshold = design("reject")$threshold,
    M_observed = attr(balance, "imbalance")[["M"]],
    standardized_differences = balance$difference,
    estimate = randomization.test(example$data$y ~ treated)$estimate,
    n_assignments = ncol(simulate(design("complete"), all = TRUE)),
    n_acceptable = ncol(simulate(design("reject"), all = TRUE))
  )
  listed <- simulate(design("switch"), all = TRUE)
  chances <- attr(listed, "probability")
  expect_results(list(recomputed = example$recomputed$pair_switching),
    probability_of_observed = chances[colSums(listed != treated) == 0],
    min_probability = min(chances), max_probability = max(chances)
  )
  minima <- simulate(design("greedy"), all = TRUE)
  greedy <- example$recomputed$greedy
  is_end <- colSums(minima != greedy$result_from_start) == 0
  expect_results(list(recomputed = greedy),
    n_local_minima = ncol(minima),
    M_from_start = attr(minima, "imbalance")[is_end],
    mean_M = design.diagnostics(design("greedy"))$mean.imbalance
  )
})

test_that("each sampler has the exact law of the two groups", {
  example <- published("rerandomization")[["synthetic-two-groups"]]
  x <- unit_rows(example)
  design <- given(
    rerandomize, x, group = example$data$group, budget = c(3, 5),
    max.tries = 1e9
  )
  expect_law(
    rerandomize(x, 4, "complete", group = example$data$group), example,
    "sequential_complete"
  )
  expect_law(design(sampler = "reject"), example, "sequential_rerandomization")
  expect_law(design(), example, "sequential_pair_switching")
  audit <- permexact:::balance_audit(design()$job, example$data$treated)
  expect_results(example,
    n_reachable = ncol(simulate(design(), all = TRUE)),
    M_observed = audit[1L, ], thresholds_observed = audit[2L, ]
  )
})

test_that("the Perry waves identify their capacities", {
  examples <- published("worst-case-randomization")
  for (example in examples[c("perry-wave2", "perry-wave4")]) {
    counts <- example$data$table
    counts <- c(if (is.list(counts)) do.call(rbind, counts) else counts)
    wave <- expand.grid(works = 0:1, treated = 0:1)[rep(1:4, counts), ]
    design <- satisficing.design(treated ~ works, wave, flag = works)
    expect_results(example,
      transfers = with(design$identified, transfers.min:transfers.max),
      n_initial_groups = design$identified$candidates,
      eta = with(design$capacities, least:most)
    )
  }
})

test_that("Holm's adjustment by block gives the Perry tables", {
  examples <- published("worst-case-randomization")
  for (example in examples[startsWith(names(examples), "perry-holm")]) {
    results <- lapply(
      example$data$p, function(p) list(p.value = p, p.method = "simulated")
    )
    names(results) <- example$data$outcome
    found <- permexact:::holm_result(results, factor(example$data$block))
    expect_results(example, adjusted = found$comparisons$p.adj)
    expect_lt(
      max(abs(found$comparisons$p.adj - example$printed$adjusted)), 4e-4
    )
  }
})

test_that("the exact worst cases are reproduced", {
  examples <- published("worst-case-randomization")
  for (id in c("synthetic-two-cohorts", "synthetic-shared-capacity")) {
    example <- examples[[id]]
    trial <- as.data.frame(example$data)
    pool <- grepl("shared", id)
    design <- satisficing.design(
      treat ~ iq + flag, trial, cohort, family, flag, pool
    )
    # The example's widest design leaves out the splits of infinite imbalance.
    widest <- satisficing.design(
      treat ~ iq + flag, trial, cohort, family, flag, pool, threshold = 1e6
    )
    blocked <- blocked.design(treat ~ cohort, trial, family)
    for (name in c("dim", "studentized_dim")) {
      test <- given(
        worst.case.test, y ~ treat, trial, studentize = name != "dim",
        alternative = "greater"
      )
      found <- test(design)
      expect_results(list(id = id, recomputed = example$recomputed[[name]]),
        observed = found$statistic, p_worst = exact_p(found),
        p_at_lower_bounds = found$boxes$p.least,
        p_at_infinite_thresholds = test(widest)$boxes$p,
        p_max_by_eta = found$boxes$p, argmax_delta = found$maximiser$thresholds,
        p_block_permutation = exact_p(test(blocked))
      )
    }
    expect_results(example,
      delta_lower = design$identified$threshold,
      n_initial_groups = design$identified$candidates,
      n_admissible_at_lower = found$shares * example$recomputed$n_splits
    )
  }
})

test_that("the estimators and de Haan's bound are reproduced", {
  examples <- published("worst-case-randomization")
  example <- examples[["synthetic-estimators"]]
  trial <- as.data.frame(
    lapply(
      example$data,
      function(x) as.double(unlist(replace(as.list(x), lengths(x) == 0L, NA)))
    )
  )
  test <- given(
    randomization.test, y ~ treat, trial,
    blocked.design(treat ~ 1, trial, family), method = "asymptotic"
  )
  fits <- list(test(), test("ols", ~ z1 + z2), test("aipw", ~ z1 + z2))
  expect_results(example,
    dim = fits[[1L]]$estimate, dim_se = fits[[1L]]$se,
    ols = fits[[2L]]$estimate, ols_se = fits[[2L]]$se,
    aipw = fits[[3L]]$estimate, aipw_se = fits[[3L]]$se, tolerance = 1e-7
  )
  example <- examples[["synthetic-de-haan"]]
  bound <- haan.bound(example$data$p)
  expect_results(example,
    upper_derived = bound, tail_index = attr(bound, "index"),
    upper_as_printed = haan.bound(example$data$p, exponent = "printed")
  )
})
