# The step-down tests against enumeration, and their examples.

# The statistics of each split in the rows of `splits`, from their definitions.
jonckheere_of <- function(y, splits) {
  pairs <- combn(max(splits), 2L)
  rowSums(apply(pairs, 2L, function(pair) {
    naive_count(y, splits, pair[[1L]], pair[[2L]])
  }))
}

shirley_of <- function(y, splits) {
  ranks <- midranks(y)
  top <- max(splits)
  mean_of <- function(is_in) drop(is_in %*% ranks) / rowSums(is_in)
  pooled <- vapply(
    2:top, function(u) mean_of(splits >= u), numeric(nrow(splits))
  )
  sizes <- tabulate(splits[1L, ])
  (row_max(pooled) - mean_of(splits == 1L)) /
    sqrt(var(ranks) * (1 / sizes[[1L]] + 1 / sizes[[top]]))
}

# The p-value of one step, whose groups are `g`.
naive_step <- function(y, g, statistic, alternative, doses) {
  if (all(y == y[[1L]])) {
    return(1)
  }
  splits <- rbind(g, all_splits(tabulate(g)))
  reaching <- function(values) mean(values[-1L] >= values[[1L]] - 1e-9)
  if (statistic == "shirley") {
    tails <- c(
      reaching(shirley_of(y, splits)), reaching(shirley_of(-y, splits))
    )
    return(switch(alternative,
      greater = tails[[1L]], less = tails[[2L]], min(1, 2 * tails)
    ))
  }
  values <- if (statistic == "jonckheere") {
    jonckheere_of(y, splits)
  } else {
    drop(matrix(doses[splits], nrow(splits)) %*% y)
  }
  values <- values - mean(values[-1L])
  reaching(switch(alternative, greater = values, less = -values, abs(values)))
}

test_that("each step-down test equals enumeration, with ties", {
  withr::local_seed(1977)
  for (case in 1:8) {
    g <- rep(1:4, c(3L, sample(c(2L, 2L, 1L + case %% 3L))))
    doses <- c(0, 1, 3, 10)
    measured <- round(rnorm(length(g), g * (case %% 3L - 1) / 2), case %% 2L)
    for (statistic in c("jonckheere", "shirley", "armitage")) {
      y <- if (statistic == "armitage") measured > 0 else measured
      for (alternative in alternatives) {
        steps <- vapply(2:4, FUN.VALUE = 0, function(top) {
          naive_step(
            1 * y[g <= top], g[g <= top], statistic, alternative, doses
          )
        })
        table <- dose.response.test(
          y, doses[g], statistic, alternative, method = "exact"
        )$comparisons
        expect_relative(table$p.value, steps)
        expect_relative(table$p.adj, rev(cummax(rev(steps))))
      }
    }
  }
})

test_that("the tests without an order are Steel's closed one and Fisher's", {
  withr::local_seed(1976)
  samples <- list(
    `0` = c(3, 4, 4), `1` = c(1, 4), `2` = c(0, 0, 2), `5` = c(0, 3)
  )
  sets <- unlist(lapply(1:3, combn, x = 3L, simplify = FALSE), FALSE)
  events <- c(2, 9, 4, 11)
  for (alternative in alternatives) {
    of_sets <- vapply(sets, FUN.VALUE = 0, function(set) {
      kept <- samples[c(1L, set + 1L)]
      naive_test(kept, control_pairs(kept), alternative)$p.value
    })
    closed <- vapply(1:3, FUN.VALUE = 0, function(dose) {
      max(of_sets[vapply(sets, is.element, NA, el = dose)])
    })
    result <- dose.response.test(samples, NULL, "steel", alternative)
    expect_relative(result$comparisons$p.adj, closed)

    p <- vapply(events[-1L], FUN.VALUE = 0, function(count) {
      counts <- rbind(c(count, 14 - count), c(2, 12))
      fisher.test(counts, alternative = alternative)$p.value
    })
    result <- dose.response.test(
      cbind(events, 14 - events), 0:3, "fisher", alternative
    )
    expect_relative(result$comparisons$p.adj, p.adjust(p, "holm"), 1e-7)
  }
})

mice <- list(
  `0` = c(2.4, 3, 3, 2.2, 2.2, 2.2, 2.2, 2.8, 2, 3),
  `1` = c(2.8, 2.2, 3.8, 9.4, 8.4, 3, 3.2, 4.4, 3.2, 7.4),
  `2` = c(9.8, 3.2, 5.8, 7.8, 2.6, 2.2, 6.2, 9.4, 7.8, 3.4),
  `3` = c(7, 9.8, 9.4, 8.8, 8.8, 3.4, 9, 8.4, 2.4, 7.8)
)

test_that("Shirley's mice and the EPA's water fleas are reproduced", {
  withr::local_seed(1)
  table <- dose.response.test(mice, NULL, "shirley", "greater")$comparisons
  expect_equal(table$statistic, c(2.9077, 3.2191, 4.0574), tolerance = 2e-5)
  expect_relative(table$p.value[[1L]], 271 / choose(20, 10))
  for (statistic in c("jonckheere", "shirley", "steel")) {
    result <- dose.response.test(
      young ~ effluent, ceriodaphnia, effluent < 50,
      statistic = statistic, alternative = "less"
    )
    expect_identical(result[c("noec", "loec")], list(noec = "3", loec = "6"))
  }
})

test_that("Shirley's other methods agree with theory and with the exact one", {
  # With one dose the limit is normal. With more, Williams (1971) gives 1.716
  # and 1.739 as the upper 5% points for two and three.
  expect_relative(williams_upper(3, c(7, 4)), pnorm(-3))
  expect_equal(williams_upper(1.716, rep(9, 3L)), 0.05, tolerance = 2e-3)
  expect_equal(williams_upper(1.739, rep(9, 4L)), 0.05, tolerance = 2e-3)
  withr::local_seed(1986)
  y <- round(rnorm(18, rep(c(0, 1, 0.5), 6L)), 1)
  by <- function(...) {
    dose.response.test(y, rep(0:2, 6L), "shirley", ...)$comparisons
  }
  exact <- by(method = "exact")$p.value
  for (nsim in list(1e5, "auto")) {
    drawn <- by(method = "simulated", nsim = nsim)
    expect_true(all(abs(drawn$p.value - exact) < 4 * drawn$p.se))
  }
  expect_lt(max(abs(by(method = "asymptotic")$p.value - exact)), 0.05)
})

test_that("the NOEC and the LOEC follow the rejections", {
  levels_of <- function(events, ...) {
    counts <- cbind(events, 20 - events)
    result <- dose.response.test(
      counts, c(0, 1, 3, 10), "fisher", "greater", ...
    )
    c(result$noec, result$loec, result$notes[-1L])
  }
  expect_identical(levels_of(c(0, 1, 1, 2)), c("10", NA))
  expect_identical(levels_of(c(0, 12, 14, 19)), c(NA, "1"))
  expect_identical(levels_of(c(0, 1, 9, 19)), c("1", "3"))
  expect_identical(levels_of(c(0, 1, 9, 19), alpha = 1e-5), c("3", "10"))
  uneven <- levels_of(c(0, 1, 12, 2))
  expect_identical(uneven[1:2], c("1", "3"))
  expect_match(uneven[[3L]], "not monotone.*\"10\" is not significant")
})

test_that("every form of the doses and of the events gives one result", {
  dead <- c(0, 0, 0, 1, 0, 1, 1, 0, 1, 1, 1, 1)
  dose <- rep(c(0, 3, 10), each = 4L)
  words <- c("control", "low", "high")
  p_of <- function(...) dose.response.test(...)$comparisons$p.adj
  wanted <- p_of(dead == 1, dose)
  expect_identical(p_of(dead, dose), wanted)
  expect_equal(p_of(rev(dead), rev(dose)), wanted)
  expect_equal(p_of(dead, as.character(dose)), wanted)
  expect_equal(p_of(dead, factor(as.character(dose))), wanted)
  expect_equal(p_of(cbind(c(1, 2, 4), c(3, 2, 0)), c(0, 3, 10)), wanted)
  named <- c(high = 10, control = 0, low = 3)
  expect_equal(p_of(dead, rep(words, each = 4L), doses = named), wanted)
  expect_equal(
    p_of(dead, gl(3, 4, labels = words)), p_of(dead, rep(1:3, each = 4L))
  )
  study <- data.frame(dead, dose)
  expect_identical(study |> p_of(dead ~ dose), wanted)
  study$dead[[2L]] <- NA
  expect_identical(
    dose.response.test(cbind(dead, 1 - dead) ~ dose, study)$n.dropped, 1L
  )
})

test_that("doses without an order, and unsuitable responses, are refused", {
  y <- c(5, 6, 7, 3, 4, 4, 1, 2, 2)
  words <- rep(c("control", "low", "high"), each = 3L)
  dose <- rep(0:2, each = 3L)
  refuses <- function(message, ...) {
    expect_error(dose.response.test(...), message, class = "permexact_error")
  }
  refuses("text, which has no order.*\"control\", \"low\", \"high\"", y, words)
  refuses("do not seem to be in order", y, factor(words))
  refuses("do not seem to be in order", weight ~ feed, chickwts)
  refuses("order of their numbers", y, ordered(dose, c(2, 0, 1)))
  refuses("a different number", y, dose, doses = c(0, 1, 1))
  refuses("needs events", y, dose, "armitage")
  refuses("one measurement in each row", cbind(y, 9 - y), dose, "shirley")
  refuses("which level is the event", factor(y > 3), dose)
  refuses("no version for strata", len ~ dose | supp, ToothGrowth)
  refuses("with replicates", y, 1:9)
  suppressWarnings(
    refuses("the control, has no usable", replace(y, 1:3, NA), dose)
  )
  total <- rep(9, 9L)
  expect_warning(dose.response.test(cbind(y, total), dose), "number at risk")
})

test_that("doses that were sorted as text are never taken in that order", {
  y <- c(10:13, 9:12, 5:8, 1:4)
  wanted <- dose.response.test(y, rep(0:3, each = 4L))$comparisons$p.adj
  for (labels in list(
    c("0 mg", "5 mg", "10 mg", "100 mg"), c("ctl", "low", "mid", "high"),
    c("0", "500", "1,000", "2,000"), c("0", "0,5", "2,5", "10,125"),
    c("Vehicle", "1e-9 M", "1e-8 M", "1e-7 M"),
    c("Control", "1:1000", "1:100", "1:10")
  )) {
    text <- rep(labels, each = 4L)
    sorted <- factor(text, sort(labels, method = "radix"))
    advice <- paste0("c(", toString(dQuote(labels, FALSE)), ")")
    for (call in alist(
      dose.response.test(y, text, doses = 0:3), dose.response.test(y, sorted),
      dose.response.test(y, sorted, doses = 0:3),
      dose.response.test(split(y, sorted)),
      dose.response.test(y, as.ordered(sorted))
    )) {
      expect_error(eval(call), advice, fixed = TRUE)
    }
    right <- dose.response.test(y, factor(text, labels))
    expect_identical(right$comparisons$p.adj, wanted)
    named <- dose.response.test(y, sorted, doses = setNames(0:3, labels))
    expect_identical(named$comparisons$p.adj, wanted)
  }
  expect_warning(
    dose.response.test(y, rep(c(0, -9, -8, -7), each = 4L)), "logarithms"
  )
})

test_that("the scores of a test of events are the doses, or are printed", {
  dead <- c(0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 1, 1, 1, 1, 1, 1)
  dose <- rep(c(0, 1, 10, 100), each = 4L)
  labelled <- structure(
    dose, labels = c(Control = 0, Low = 1, Mid = 10, High = 100),
    class = c("haven_labelled", "vctrs_vctr", "double")
  )
  expect_identical(
    dose.response.test(dead, labelled)$comparisons$p.adj,
    dose.response.test(dead, dose)$comparisons$p.adj
  )
  expect_output(print(dose.response.test(dead, log(dose))), "as 1, 2, 3, 4")
})
