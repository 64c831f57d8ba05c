# logrank.test() against enumeration, a published example and its peers.

skip_if_not_installed("survival")
censored <- survival::Surv

# One group's weighted excess of expected over observed events, from its
# definition by risk sets.
naive_excess <- function(time, event, member, weights, shape = c(1, 0)) {
  excess <- 0
  before <- peto <- 1
  for (t in sort(unique(time[event]))) {
    n <- sum(time >= t)
    d <- sum(time == t & event)
    peto <- peto * (1 - d / (n + 1))
    weight <- switch(weights,
      logrank = 1, gehan = n, tarone.ware = sqrt(n), peto.prentice = peto,
      fleming.harrington = before^shape[[1L]] * (1 - before)^shape[[2L]]
    )
    excess <- excess + weight *
      (d * sum(member[time >= t]) / n - sum(member[time == t & event]))
    before <- before * (1 - d / n)
  }
  excess
}

# Every distinct order of some labels, one in each row.
label_orders <- function(labels) {
  if (length(labels) == 1L) {
    return(matrix(labels))
  }
  do.call(rbind, lapply(unique(labels), function(first) {
    cbind(first, label_orders(labels[-match(first, labels)]))
  }))
}

tail_shares <- function(values, observed) {
  c(
    less = mean(values <= observed + 1e-9),
    greater = mean(values >= observed - 1e-9),
    two.sided = mean(abs(values) >= abs(observed) - 1e-9)
  )
}

test_that("two groups and trends equal enumeration, with ties", {
  withr::local_seed(1)
  for (weights in names(logrank_titles)) {
    shape <- if (weights == "fleming.harrington") c(0.5, 1)
    for (g in list(rep(1:0, c(4L, 5L)), rep(c(0, 1, 5), c(3L, 2L, 2L)))) {
      time <- sample(4, length(g), TRUE)
      event <- c(TRUE, runif(length(g) - 1L) < 0.7)
      excess <- function(g) naive_excess(time, event, g, weights, shape)
      wanted <- tail_shares(apply(label_orders(g), 1L, excess), excess(g))
      for (side in names(wanted)) {
        result <- logrank.test(
          censored(time, event), if (max(g) == 1) 1 - g else g, weights,
          shape = shape, trend = max(g) > 1, alternative = side
        )
        expect_equal(result$p.value, wanted[[side]])
        expect_identical(result$p.method, "exact")
      }
    }
  }
})

test_that("strata and several groups equal enumeration, with ties", {
  time <- c(3, 1, 3, 2, 5, 3, 4, 4, 1, 2, 6)
  event <- c(1, 1, 0, 1, 1, 1, 1, 1, 0, 1, 0) == 1
  s <- rep(1:2, c(6L, 5L))
  g <- c(1, 2, 1, 3, 3, 2, 1, 2, 3, 2, 1)
  sums <- function(rows, labels) {
    vapply(1:2, function(group) {
      naive_excess(time[rows], event[rows], labels == group, "logrank")
    }, 0)
  }
  parts <- lapply(1:2, function(k) {
    t(apply(label_orders(g[s == k]), 1L, sums, rows = s == k))
  })
  both <- expand.grid(lapply(parts, function(part) seq_len(nrow(part))))
  totals <- parts[[1L]][both[[1L]], ] + parts[[2L]][both[[2L]], ]
  first <- sums(s == 1L, g[s == 1L])
  observed <- first + sums(s == 2L, g[s == 2L])
  agrees <- function(result, all, own) {
    form <- function(x) mahalanobis(x, c(0, 0), crossprod(all) / nrow(all))
    expect_equal(unname(result$statistic), form(own))
    expect_equal(result$p.value, mean(form(all) >= form(own) - 1e-9))
  }
  agrees(logrank.test(censored(time, event) ~ g | s), totals, observed)
  agrees(
    logrank.test(censored(time, event) ~ g, subset = s == 1L), parts[[1L]],
    first
  )
  expect_equal(
    logrank.test(censored(time, event) ~ I(g != 1) | s)$p.value,
    tail_shares(totals[, 1L], observed[[1L]])[["two.sided"]]
  )
})

test_that("averaged scores give the example of StatXact's manual", {
  times <- list(
    new = censored(c(257, 476, 355, 1779, 355), c(0, 0, 1, 1, 0)),
    control = censored(c(191, 563, 242, 285, 16, 16, 16, 257, 16))
  )
  result <- suppressWarnings(logrank.test(times, ties = "average"))
  expect_equal(result$statistic, c(z = 2.9492), tolerance = 2e-5)
  expect_equal(result$p.value, 2 / 2002)
})

test_that("the sums are those of survival, and the tests those of coin", {
  lung <- survival::lung
  strata <- survival::strata
  formula <- censored(time, status) ~ ph.ecog + strata(sex)
  result <- logrank.test(formula, lung, method = "asymptotic")
  peer <- survival::survdiff(formula, lung)
  expect_equal(result$groups$expected, rowSums(peer$exp))
  expect_identical(result$n.dropped, 1L)
  fit <- survival::survfit(censored(time, status) ~ ph.ecog, lung)
  expect_equal(result$groups$median, unname(summary(fit)$table[, "median"]))
  skip_if_not_installed("coin")
  types <- c(
    logrank = "logrank", gehan = "Gehan-Breslow", tarone.ware = "Tarone-Ware",
    peto.prentice = "Prentice-Marek", fleming.harrington = "Peto-Peto"
  )
  for (weights in names(types)) {
    formula <- censored(time, status) ~ celltype
    peer <- coin::logrank_test(
      formula, survival::veteran, type = types[[weights]]
    )
    result <- logrank.test(
      formula, survival::veteran, weights = weights, method = "asymptotic"
    )
    expect_equal(result$p.value, as.double(coin::pvalue(peer)))
  }
})

test_that("a result says what was found, and draws its curves", {
  result <- survival::aml |> logrank.test(Surv(time, status) ~ x)
  expect_match(
    gsub(" +", " ", paste(capture.output(result), collapse = " ")),
    "in \"Maintained\" tends to be above.*n 11 12 events 7 11 median 31 23"
  )
  expect_output(print(summary(result)), "expected")
  withr::local_pdf(NULL)
  expect_silent(plot(result))
  expect_silent(plot(result, which = "null"))
  steps <- data_scene(result)$layers[[1L]]
  fit <- survival::survfit(censored(time, status) ~ x, survival::aml)
  expect_equal(min(steps$yend), min(fit[1L]$surv))
})

test_that("other censoring, and data without events, are named", {
  time <- c(2, 4, 5, 7, 8, 9)
  g <- gl(2, 3)
  refuses <- function(message, ...) {
    expect_error(logrank.test(...), message, class = "permexact_error")
  }
  refuses("left censoring", censored(time, time > 4, type = "left") ~ g)
  refuses("interval censoring", censored(time, time + 1, type = "interval2"), g)
  refuses("times of entry", censored(time - 1, time, time > 4) ~ g)
  refuses("several kinds", censored(time, gl(3, 2)) ~ g)
  refuses("write `Surv.time.`", time ~ g)
  refuses("must have the form", censored(time) ~ 1)
  refuses("6 groups for 6 times", censored(time), time)
  refuses("no one side", censored(time), gl(3, 2), alternative = "less")
  refuses("only for `weights", censored(time), g, shape = c(1, 1))
  refuses("two numbers", censored(time), g, "fleming", shape = c(gamma = 1, 0))
  refuses("only variables", censored(time) ~ g + strata(g, na.group = TRUE))
  refuses("a list of samples", censored(time), censored(time))
  words <- rep(c("low", "medium", "high"), each = 2L)
  expect_warning(logrank.test(censored(time), words, doses = 1:3), "no names")
  expect_warning(trend.test(time, words, doses = 1:3), "no names")
  expect_identical(
    test.table(data.frame(time, g), censored(time) ~ g)$p.value,
    logrank.test(censored(time), g)$p.value
  )
  refuses("two numbers", censored(time), g, "fleming", shape = -1)
  expect_warning(
    result <- logrank.test(censored(time, time < 0), g),
    "Every time is censored"
  )
  expect_identical(result$p.value, 1)
  expect_warning(
    logrank.test(censored(1:24, 1:24 %% 4 == 0), gl(2, 12)),
    "\"1\" is censored earlier"
  )
  expect_error(twosample.test(censored(time) ~ g), "logrank.test")
})
