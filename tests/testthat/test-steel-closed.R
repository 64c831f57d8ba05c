# The largest enumerated p-value of the sets that hold each treatment.
naive_closed <- function(samples, control, alternative) {
  treatments <- seq_along(samples)[-control]
  sets <- unlist(lapply(seq_along(treatments), function(size) {
    combn(length(treatments), size, simplify = FALSE)
  }), recursive = FALSE)
  p <- vapply(sets, function(set) {
    own <- samples[c(control, treatments[set])]
    naive_test(own, control_pairs(own), alternative)$p.value
  }, 0)
  vapply(seq_along(treatments), function(i) {
    max(p[vapply(sets, function(set) i %in% set, NA)])
  }, 0)
}

total_loss <- c(
  list(
    control = c(27, 30, 29, 31, 16, 15, 18, 17, 14, 27),
    first = c(20, 19, 22, 13, 14, 16, 12, 25, 17, 18)
  ),
  setNames(rep(list(numeric(10)), 4), paste0("dose", 2:5))
)

test_that("closed testing equals enumeration of every set", {
  withr::local_seed(1)
  for (case in 1:30) {
    samples <- random_samples(most_splits = 6000)
    if (case %% 3L == 0L) {
      samples[[length(samples)]][] <- -9
    }
    control <- sample(length(samples), 1L)
    for (alternative in alternatives) {
      result <- steel.test(samples,
        control = control, alternative = alternative, adjust = "closed"
      )
      whole <- naive_test(samples, control_pairs(samples, control), alternative)
      expect_relative(
        c(result$p.value, result$comparisons$p.adj),
        c(whole$p.value, naive_closed(samples, control, alternative))
      )
      expect_true(all(result$comparisons$p.method == "exact"))
    }
  }
})

test_that("the bound that skips a set is never below its p-value", {
  withr::local_seed(2)
  for (case in 1:40) {
    samples <- random_samples(most_splits = 3000)
    samples[[1L]] <- samples[[1L]] - 2 * diff(range(samples)) * (case %% 2L)
    levels <- pooled_levels(samples)
    for (alternative in alternatives) {
      naive <- naive_test(samples, control_pairs(samples), alternative)
      excess <- naive$W - colMeans(naive$counts)
      excess <- switch(alternative, less = `-`, greater = c, abs)(excess)
      bound <- set_bound(
        levels[[1L]], levels[-1L], round(excess, 6),
        list(alternative = alternative)
      )
      expect_gte(bound, naive$p.value)
    }
    expect_equal(
      count_variance(
        length(samples[[1L]]), lengths(samples[-1L]), table(unlist(samples))
      ),
      apply(naive$counts, 2L, function(count) mean((count - mean(count))^2))
    )
  }
})

test_that("doses with total loss do not lend significance to another", {
  withr::local_seed(1)
  pair <- unlist(total_loss[1:2])
  sums <- combn(rank(pair), 10L, sum)
  alone <- mean(sums <= sum(rank(pair)[11:20]))
  expect_equal(alone, 0.079, tolerance = 0.01)
  closed <- expect_silent(
    steel.test(total_loss, alternative = "less", adjust = "closed")
  )
  expect_relative(closed$comparisons$p.adj[[1L]], alone)
  expect_identical(closed$comparisons$p.method[[1L]], "exact")
  expect_lt(max(closed$comparisons$p.adj[-1L]), 0.001)
  for (adjust in c("single.step", "step.down")) {
    expect_warning(
      steel.test(total_loss, alternative = "less", adjust = adjust),
      "\"first - control\".* to as little as 8.%.*adjust = \"closed\"",
      class = "permexact_warning"
    )
  }
  expect_warning(
    steel.dwass.test(total_loss, method = "asymptotic"), "ties = \"pairwise\""
  )
  expect_silent(
    steel.dwass.test(total_loss, ties = "pairwise", method = "asymptotic")
  )
  expect_silent(steel.test(count ~ spray, InsectSprays, nsim = 99))
})

test_that("closed testing changes nothing but the adjusted p-values", {
  run <- function(adjust, ...) {
    withr::with_seed(1, steel.test(iq_samples(),
      adjust = adjust, conf.int = TRUE, keep.null = TRUE, ...
    ))
  }
  for (method in c("exact", "simulated", "asymptotic")) {
    closed <- run("closed", method = method)
    single <- run("single.step", method = method)
    same <- c("statistic", "p.value", "p.se", "null.distribution")
    expect_identical(closed[same], single[same])
    expect_identical(confint(closed, level = 0.8), confint(single, level = 0.8))
    expect_true(all(closed$comparisons$p.method == method))
    expect_equal(
      closed$comparisons$p.adj, run("closed")$comparisons$p.adj,
      tolerance = 0.1
    )
  }
  expect_equal(
    summary(run("closed"))$asymptotic$p.adj, closed$comparisons$p.adj
  )
})

test_that("a simulated set marks the rows that it may decide", {
  withr::local_seed(1)
  result <- steel.test(weight ~ feed, chickwts, adjust = "closed", nsim = 999)
  expect_identical(result$p.method, "simulated")
  # Sunflower is much like the control, so every larger set is bounded away.
  methods <- with(as.data.frame(result), setNames(p.method, comparison))
  expect_identical(methods[["linseed - casein"]], "simulated")
  expect_identical(methods[["sunflower - casein"]], "exact")
})

test_that("closed testing has a limit on treatments only with ties", {
  untied <- split(sin(1:45), gl(15, 3))
  p <- function(adjust, x = untied) {
    steel.test(x, adjust = adjust, method = "asymptotic")$comparisons$p.adj
  }
  expect_identical(p("closed"), p("step.down"))
  expect_error(
    p("closed", lapply(untied, round, 1)), "at most 12 treatments",
    class = "permexact_limit_error"
  )
})
