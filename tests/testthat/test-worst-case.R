# Satisficing designs and the worst case, against helper-designs.R.

criteria <- c("hotelling", "mahalanobis", "largest.t")
directions <- c("out", "in", "none")

trial_variant <- function(trial, columns = "a", ...) {
  units <- trial[!duplicated(trial$unit), ]
  naive_variant(units, as.matrix(units[columns]), ...)
}

trial_design <- function(trial, columns = "a", ...) {
  satisficing.design(
    reformulate(columns, "treated"), trial, "cohort", "unit", "flag", "pool",
    ...
  )
}

# A function from a law of the families to one tail's p-value.
judge <- function(trial, tail, statistic = mean_difference, mu = 0) {
  y <- trial$y - mu * trial$treated
  observed <- statistic(y, trial$treated)
  known <- rep(Inf, 2^max(trial$unit))
  function(law) {
    places <- assignment_keys(law$treated) + 1
    for (k in which(is.infinite(known[places]))) {
      known[[places[[k]]]] <<- statistic(y, law$treated[trial$unit, k])
    }
    tail_masses(known[places], observed, law$probability)[[tail]]
  }
}

naive_worst <- function(variants, ...) {
  max(unlist(lapply(Filter(length, variants), variant_p_values, judge(...))))
}

test_that("a satisficing design has its bounds and its law", {
  set.seed(1)
  for (case in design_cases(9)) {
    criterion <- criteria[[1 + case %% 3]]
    transfers <- directions[[1 + (case %/% 3) %% 3]]
    sizes <- list(c(5, 4), c(6, 1), c(4, 3, 2), 7)[[1 + case %% 4]]
    trial <- random_cohorts(sizes, 2L, case %% 2 == 0, transfers)
    variant <- trial_variant(trial, c("a", "b"), criterion, transfers)
    design <- function(...) {
      trial_design(
        trial, c("a", "b"), criterion = criterion, transfers = transfers, ...
      )
    }
    found <- design()
    moved <- vapply(
      unname(variant$cohorts), function(own) range(own$moved, na.rm = TRUE),
      c(0, 0)
    )
    expect_equal(found$identified$threshold, variant$least)
    expect_equal(found$identified$transfers.min, moved[1L, ])
    expect_equal(found$identified$transfers.max, moved[2L, ])
    expect_equal(
      Map(seq, found$capacities$least, found$capacities$most),
      variant$capacities
    )
    # These admit every split that can have led to the data.
    thresholds <- sample(c(0, 0, 1, Inf), length(sizes), TRUE) + vapply(
      unname(variant$cohorts),
      function(own) max(own$imbalances[!is.na(own$moved)]), 0
    )
    capacities <- vapply(variant$capacities, function(x) floor(median(x)), 0)
    law <- naive_satisficing(variant, thresholds, capacities)
    expect_design(
      design(threshold = thresholds, capacity = capacities),
      law_of_rows(law, trial$unit)
    )
  }
})

test_that("the exact worst case is the maximum over all parameters", {
  set.seed(2)
  for (case in design_cases(6)) {
    transfers <- directions[[1 + case %% 2]]
    sizes <- list(c(4, 4), c(5, 2), 7)[[1 + case %% 3]]
    trial <- random_cohorts(sizes, 2L, case %% 4 < 2, transfers)
    trial$y[nrow(trial)] <- NA
    is_adjusted <- case %% 3 == 0
    statistic <- naive_statistic(
      is_adjusted, x = if (is_adjusted) trial$a, family = trial$unit
    )
    if (is.na(statistic(trial$y - trial$treated, trial$treated))) {
      next
    }
    tail <- names(design_tails)[[1 + (case %/% 2) %% 3]]
    variant <- trial_variant(trial, transfers = transfers)
    p <- variant_p_values(variant, judge(trial, tail, statistic, 1))
    test <- function(...) {
      do.call(worst.case.test, c(design_tails[[tail]], list(
        formula = y ~ treated, data = trial, mu = 1,
        design = trial_design(trial, transfers = transfers),
        statistic = if (is_adjusted) "ols" else "difference", ...
      )))
    }
    exact <- test(method = "exact", keep.null = TRUE)
    expect_equal(exact$p.value, max(p))
    expect_equal(
      unname(as.list(exact$boxes[c("p", "p.least", "p.most")])),
      list(apply(p, 2L, max), p[1L, ], p[nrow(p), ])
    )
    expect_equal(unname(exact$shares), unname(unlist(Map(function(own, least) {
      mean(is_within(own$imbalances, least))
    }, variant$cohorts, variant$least))))
    null <- exact$null.distribution
    expect_equal(max(p), tail_masses(
      replace(null[[1L]], abs(null[[1L]]) > 1e99, NA), exact$statistic,
      null$probability
    )[[tail]])
    drawn <- test(method = "simulated", nsim = 4000, points = 200)
    expect_lt(abs(drawn$p.value - max(p)), 4.5 * drawn$p.se + 2e-3)
    expect_gte(drawn$p.haan, drawn$p.value)
  }
})

test_that("the worst case covers criteria, transfers and missing values", {
  set.seed(3)
  for (case in design_cases(2)) {
    trial <- random_cohorts(c(4, 3))
    p_value <- function(trial, ...) {
      worst.case.test(
        y ~ treated, trial, trial_design(trial, ...), alternative = "greater"
      )$p.value
    }
    ways <- expand.grid(criteria[-2L], directions, stringsAsFactors = FALSE)
    variants <- Map(function(...) {
      trial_variant(trial, c("a", "b"), ...)
    }, ways[[1L]], ways[[2L]])
    expect_equal(
      p_value(
        trial, c("a", "b"), criterion = criteria[-2L], transfers = directions
      ),
      naive_worst(variants, trial, "upper")
    )
    rows <- sample(7L, 2L)
    filled <- function(b, flag) {
      trial$b[[rows[[1L]]]] <- b
      trial$flag[[rows[[2L]]]] <- flag
      trial
    }
    # The flag may be one of the covariates too.
    columns <- c("b", if (case %% 2 == 0) "flag" else "a")
    variants <- lapply(
      Map(filled, c(0, 0, 1, 1), c(0, 1, 0, 1)), trial_variant, columns
    )
    expect_equal(
      p_value(filled(NA, NA), columns), naive_worst(variants, trial, "upper")
    )
  }
})

test_that("what is known narrows the worst case", {
  trial <- data.frame(
    cohort = 1, pool = 1, unit = 1:7, a = c(1, 4, 2, 2, 6, 3, 5),
    flag = c(1, 0, 0, 1, 1, 0, 0), treated = c(1, 1, 1, 0, 0, 0, 0),
    y = c(5, 6, 3, 4, 1, 3, 2)
  )
  variant <- trial_variant(trial, least.moved = 1)
  design <- trial_design(trial, min.transfers = 1)
  expect_equal(
    worst.case.test(y ~ treated, trial, design)$p.value,
    naive_worst(list(variant), trial, "distance")
  )
  design <- trial_design(trial, threshold = 2, capacity = 2)
  law <- naive_satisficing(variant, 2, 2)
  for (test in c(worst.case.test, randomization.test)) {
    expect_equal(
      p_by_tail(function(...) test(y ~ treated, trial, design, ...)),
      naive_fisher(law, trial$y, trial$treated)
    )
  }
})

test_that("a capacity that was not filled rules out transfers", {
  trial <- data.frame(
    cohort = 1, pool = 1, unit = 1:7, a = c(7, 6, 5, 1, 4, 3, 2),
    flag = c(1, 0, 0, 1, 0, 0, 0), treated = c(1, 1, 1, 0, 0, 0, 0)
  )
  design <- trial_design(trial, capacity = 2)
  own <- split_imbalance(cbind(trial$a), trial$treated, "hotelling")
  expect_equal(design$identified$threshold, own)
  expect_warning(
    result <- randomization.test(a ~ treated, trial, design), "unknown"
  )
  law <- naive_satisficing(trial_variant(trial), own, 2)
  expect_equal(
    result$p.value, naive_fisher(law, trial$a, trial$treated)[["distance"]]
  )
  expect_refusal(trial_design(trial, capacity = 2, threshold = 2), "at least")
})

test_that("every subset of the flagged controls is held in turn", {
  set.seed(4)
  for (case in design_cases(4)) {
    trial <- random_cohorts(c(5, 4), 2L)
    units <- trial[1:9, ]
    doubtful <- which(units$flag == 1 & units$treated == 0)
    is_flipped <- case %% 2 == 0
    subsets <- Reduce(
      function(sets, unit) c(sets, lapply(sets, c, unit)), doubtful, list(NULL)
    )
    p_values <- function(held) {
      law <- naive_blocked(
        units$treated, units$cohort, flip = if (is_flipped) units$cohort,
        held = held
      )
      naive_fisher(law_of_rows(law, trial$unit), trial$y, trial$treated)
    }
    worst <- apply(vapply(subsets, p_values, numeric(4L)), 1L, max)
    worst[["double"]] <- min(1, 2 * worst[1:2])
    design <- blocked.design(
      treated ~ cohort, trial, unit, flip = if (is_flipped) cohort, flag = flag
    )
    test <- function(...) worst.case.test(y ~ treated, trial, design, ...)
    tails <- if (length(doubtful) > 0L) 1:4 else 1:2
    expect_equal(p_by_tail(test, tails), worst[tails])
    upper <- test(alternative = "greater")
    expect_equal(p_values(upper$held)[["upper"]], worst[["upper"]])
    drawn <- test(alternative = "greater", method = "simulated", nsim = 2000)
    expect_near(drawn$p.value, worst[["upper"]], 2000)
  }
})

test_that("several responses are adjusted by Holm's method in blocks", {
  set.seed(5)
  trial <- random_cohorts(c(4, 4), transfers = "none")
  y <- matrix(sample(4L, 24L, TRUE), 8L) + outer(trial$treated, c(5, 1, 3))
  y[2L, 2L] <- NA
  variants <- list(trial_variant(trial, transfers = "none"))
  p <- apply(y, 2L, function(y) {
    naive_worst(variants, replace(trial, "y", y), "upper")
  })
  responses <- y
  result <- worst.case.test(
    responses ~ treated, trial, trial_design(trial, transfers = "none"),
    alternative = "greater", block = c(1, 1, 2)
  )
  expect_equal(result$comparisons$p.value, p)
  expect_equal(result$comparisons$p.adj, c(p.adjust(p[1:2], "holm"), p[[3L]]))
  expect_equal(result$p.value, min(1, 3 * p))
})

test_that("the interval holds the effects that some design accepts", {
  set.seed(6)
  for (case in design_cases(1)) {
    trial <- random_cohorts(7, 1L)
    variants <- list(trial_variant(trial))
    result <- suppressWarnings(worst.case.test(
      y ~ treated, trial, trial_design(trial), conf.int = TRUE, conf.level = 0.4
    ))
    expect_inverted(result$conf.int, function(mu) {
      vapply(1:2, function(tail) naive_worst(variants, trial, tail, mu = mu), 0)
    }, 0.3, 1e-3)
  }
})

test_that("de Haan's bound follows its formula", {
  set.seed(7)
  p <- sort(runif(100L) / 5, decreasing = TRUE)
  index <- log(10) / log((p[[3L]] - p[[10L]]) / (p[[2L]] - p[[3L]]))
  bound <- function(power) p[[1L]] + (p[[1L]] - p[[2L]]) / (0.9^-power - 1)
  expect_equal(c(haan.bound(sample(p))), bound(1 / index))
  expect_equal(c(haan.bound(p, exponent = "printed")), bound(index))
  expect_equal(c(haan.bound(c(p[[1L]], p))), p[[1L]])
})

test_that("with a fixed index the bound has its level", {
  set.seed(8)
  p <- sort(runif(100L) / 5, decreasing = TRUE)
  ratio <- (1 - 0.2^(1 / 9))^(1 / 3)
  expect_equal(
    c(haan.bound(sample(p), 0.8, index = 3)),
    (p[[1L]] - ratio * p[[10L]]) / (1 - ratio)
  )
  covered <- replicate(2000L, {
    haan.bound(0.5 * (1 - runif(100L)^(1 / 5)), index = 5) >= 0.5
  })
  expect_near(mean(covered), 0.9, 2000)
  expect_refusal(haan.bound(p, index = 0), "`index`")
  expect_refusal(haan.bound(p, exponent = "printed", index = 2), "estimated")
})

test_that("the test's bound covers the exact worst case", {
  set.seed(9)
  trial <- data.frame(
    wave = rep(1:2, each = 8L), x = rnorm(16L), treated = 0:1, y = rnorm(16L)
  )
  test <- given(
    worst.case.test, y ~ treated, trial,
    satisficing.design(treated ~ x, trial, wave), alternative = "greater"
  )
  exact <- test(method = "exact")$p.value
  drawn <- given(test, method = "simulated", nsim = 500, points = 64)
  covered <- replicate(100L, drawn()$p.haan >= exact)
  expect_gte(sum(covered), qbinom(0.001, 100L, 0.9))
  p <- vapply(list(NULL, "derived", "printed"), function(exponent) {
    set.seed(1)
    drawn(exponent = exponent)$p.value
  }, 0)
  expect_equal(p, rep(p[[1L]], 3L))
})
