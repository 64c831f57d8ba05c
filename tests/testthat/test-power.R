# The oracle lists a statistic's values with their chances under both
# hypotheses, and finds the rejection region from the definitions of p-values.

power_rules <- list(
  list(alternative = "greater"), list(alternative = "less"),
  list(two.sided = "distance"), list(two.sided = "double")
)

# The `values` grow with the first sample.
power_p_values <- function(values, null, rule) {
  from <- function(key) vapply(key, function(k) sum(null[key > k - 1e-9]), 0)
  switch(rule[[1L]],
    greater = from(values),
    less = from(-values),
    distance = from(abs(values - sum(values * null))),
    minlike = from(-log(null)),
    blaker = from(-log(pmin(from(values), from(-values)))),
    pmin(1, 2 * pmin(from(values), from(-values)))
  )
}

# The chance of rejecting at each value.
power_rejections <- function(law, rule, level, randomized = FALSE) {
  if (randomized && rule[[1L]] == "double") {
    sides <- lapply(c("less", "greater"), power_rejections,
      law = law, level = level / 2, randomized = TRUE
    )
    return(sides[[1L]] + sides[[2L]])
  }
  p <- power_p_values(law$values, law$null, rule)
  rejects <- p <= level + 1e-12
  is_next <- abs(p - min(p[!rejects])) < 1e-12
  spare <- (level - sum(law$null[rejects])) / sum(law$null[is_next])
  rejects + randomized * is_next * min(1, spare)
}

power_mismatches <- function(law, arguments, level, tolerance = 1e-7) {
  unlist(lapply(power_rules, function(rule) {
    lapply(c(FALSE, TRUE), function(randomized) {
      call <- c(arguments, rule, sig.level = level, randomized = randomized)
      found <- unlist(do.call(power.rank.test, call)[c("size", "power")])
      rejects <- power_rejections(law, rule, level, randomized)
      wanted <- c(sum(rejects * law$null), sum(rejects * law$chances))
      if (!isTRUE(all(abs(found - wanted) < tolerance))) {
        paste(deparse1(call), toString(found), "is not", toString(wanted))
      }
    })
  }))
}

# Statistics of a logical vector that marks the first sample in the pooled
# order.
power_statistics <- list(
  rank.sum = function(first, p) sum(cumsum(!first)[first]),
  median = function(first, p) sum(first[-seq_len((length(first) + 1) %/% 2)]),
  precedence = function(first, p) {
    sum(first[-seq_len(which(!first)[[floor(p * sum(!first)) + 1]])])
  }
)

power_orderings <- function(sizes) asplit(all_splits(sizes) == 1L, 1L)

lehmann_chance <- function(first, k) {
  factorial(sum(first)) * factorial(sum(!first)) * k^sum(first) /
    prod(cumsum(ifelse(first, k, 1)))
}

ordering_law <- function(sizes, test, chance, p = 0.5) {
  every <- power_orderings(sizes)
  values <- vapply(every, power_statistics[[test]], 0, p)
  list(
    values = sort(unique(values)), null = c(table(values)) / length(every),
    chances = c(tapply(vapply(every, chance, 0), values, sum)),
    examples = every[match(sort(unique(values)), values)]
  )
}

binomial_law <- function(n, p, chance) {
  list(
    values = 0:n, null = dbinom(0:n, n, 1 - p), chances = dbinom(0:n, n, chance)
  )
}

# If a size is exponential with one rate for each sign, the smallest is as in a
# race, and the others start afresh.
signed_race_law <- function(n, positive, rates) {
  signs <- all_signs(n) > 0
  chances <- apply(signs, 1L, function(up) {
    own <- ifelse(up, rates[[1L]], rates[[2L]])
    factorial(n) * prod(ifelse(up, positive, 1 - positive)) *
      prod(own / rev(cumsum(rev(own))))
  })
  values <- 0:(n * (n + 1) / 2)
  list(
    values = values, null = dsignrank(values, n),
    chances = c(tapply(chances, signs %*% seq_len(n), sum))
  )
}

fisher_regions <- function(sizes, rule) {
  p <- matrix(0, sizes[[1L]] + 1, sizes[[2L]] + 1)
  for (total in 0:sum(sizes)) {
    x <- max(0, total - sizes[[2L]]):min(total, sizes[[1L]])
    p[cbind(x, total - x) + 1] <- power_p_values(
      x, dhyper(x, sizes[[1L]], sizes[[2L]], total), rule
    )
  }
  p
}

fisher_chance <- function(sizes, chances, rule, level) {
  mass <- Map(function(n, p) dbinom(0:n, n, p), sizes, chances)
  rejects <- fisher_regions(sizes, rule) <= level + 1e-12
  sum(outer(mass[[1L]], mass[[2L]]) * rejects)
}

fisher_rules <- c(
  power_rules[1:2],
  lapply(c("minlike", "central", "blaker"), function(x) list(two.sided = x))
)

test_that("the oracle's regions are those of the package's own tests", {
  tests <- list(
    rank.sum = twosample.test, precedence = precedence.test,
    median = function(...) twosample.test(..., scores = "median")
  )
  for (rule in power_rules) {
    own <- function(test, ...) do.call(test, c(list(...), rule))$p.value
    found <- wanted <- list()
    for (test in names(tests)) {
      for (sizes in list(c(3, 4), c(5, 3))) {
        law <- ordering_law(sizes, test, length)
        name <- paste(test, toString(sizes))
        wanted[[name]] <- power_p_values(law$values, law$null, rule)
        found[[name]] <- vapply(law$examples, function(first) {
          own(tests[[test]], which(first), which(!first))
        }, 0)
      }
    }
    wanted$sign <- power_p_values(0:7, dbinom(0:7, 7, 0.7), rule)
    found$sign <- vapply(0:7, function(k) {
      own(percentile.test, 7.5 - 1:7 - (7 - k), p = 0.3)
    }, 0)
    signs <- all_signs(5)
    signs <- signs[match(0:15, (signs > 0) %*% 1:5), ]
    wanted$signed <- power_p_values(0:15, dsignrank(0:15, 5), rule)
    found$signed <- apply(signs, 1L, function(s) own(paired.test, s * 1:5))
    expect_numbers(found, wanted, rule[[1L]])
  }
})

test_that("the oracle's regions are those of contingency.test()", {
  cells <- expand.grid(x = 1:4, y = c(0, 2, 5, 9))
  for (rule in fisher_rules) {
    found <- mapply(function(x, y) {
      counts <- rbind(c(x, 5 - x), c(y, 9 - y))
      do.call(contingency.test, c(list(counts), rule))$p.value
    }, cells$x, cells$y)
    expect_equal(found, fisher_regions(c(5, 9), rule)[as.matrix(cells) + 1])
  }
})

test_that("power against Lehmann alternatives is the closed form", {
  skip_on_cran()
  cases <- list(
    list("rank.sum", c(4, 6), 3, 0.1), list("median", c(4, 7), 0.3, 0.2),
    list("median", c(5, 5), 4, 0.25), list("precedence", c(6, 4), 2.5, 0.15),
    list("precedence", c(5, 6), 0.4, 0.3, p = 0.3)
  )
  expect_none(unlist(lapply(cases, function(case) {
    chance <- function(first) lehmann_chance(first, case[[3L]])
    law <- ordering_law(case[[2L]], case[[1L]], chance, c(case$p, 0.5)[[1L]])
    power_mismatches(law, list(
      n = case[[2L]], delta = case[[3L]], test = case[[1L]], p = case$p,
      effect = "lehmann"
    ), case[[4L]])
  })))
})

test_that("a ratio of hazards, however given, is the mirrored closed form", {
  law <- ordering_law(
    c(3, 5), "rank.sum", function(first) lehmann_chance(rev(first), 4)
  )
  faster <- list(d = function(x) dexp(x, 4), p = function(x) pexp(x, 4))
  expect_none(c(
    power_mismatches(
      law, list(n = 3, ratio = 1.5, delta = 4, effect = "hazard"), 2 / 28
    ),
    power_mismatches(
      law, list(n = c(3, 5), delta = faster, distribution = "exp"), 0.2
    )
  ))
})

test_that("the power of the sign test is binomial", {
  sign <- function(...) list(test = "sign", ...)
  expect_none(c(
    power_mismatches(
      binomial_law(12, 0.5, pnorm(0.4)), sign(n = 12, delta = 0.8, sd = 2), 0.05
    ),
    power_mismatches(
      binomial_law(31, 0.8, 0.35),
      sign(n = 31, delta = 0.35, p = 0.8, effect = "probability"), 0.1
    ),
    power_mismatches(
      binomial_law(20, 0.3, 0.7 * exp(-0.5)),
      sign(n = 20, delta = -0.5, p = 0.3, distribution = "exp"), 0.01
    )
  ))
})

test_that("the power of signed ranks is the closed form for a race", {
  race <- list(
    d = function(x) ifelse(x > 0, 0.7 * dexp(x, 1), 0.3 * dexp(-x, 3)),
    p = function(x) ifelse(x > 0, 0.3 + 0.7 * pexp(x), 0.3 * exp(3 * x)),
    q = function(p) ifelse(p > 0.3, -log((1 - p) / 0.7), log(p / 0.3) / 3)
  )
  law <- signed_race_law(8, 0.7, c(1, 3))
  arguments <- list(n = 8, delta = race, test = "signed.rank")
  expect_none(power_mismatches(law, arguments, 0.06))

  mean <- sum(law$values * law$chances)
  sd <- sqrt(sum((law$values - mean)^2 * law$chances))
  normal <- do.call(power.rank.test, c(arguments, method = "normal"))
  expect_relative(normal$moments, c(18, sqrt(51), mean, sd), 1e-6)
})

test_that("the power of Fisher's test adds up its tables", {
  for (rule in fisher_rules) {
    cases <- list(
      list(c(12, 12), 0.75, 0.3, 0.05), list(c(7, 18), 0.1, 0.55, 0.1),
      list(c(25, 9), 1, 0.6, 0.01), list(c(10, 15), 0.4, 0, 0.05)
    )
    both <- vapply(cases, function(case) {
      run <- function(...) {
        do.call(power.rank.test, c(rule, list(
          case[[1L]], ..., test = "fisher", baseline = case[[3L]],
          sig.level = case[[4L]]
        )))
      }
      wanted <- vapply(case[c(2L, 3L, 2L)], function(chance) {
        fisher_chance(case[[1L]], c(chance, case[[3L]]), rule, case[[4L]])
      }, 0)
      found <- run(case[[2L]], effect = "probability")
      shifted <- run(case[[2L]] - case[[3L]])
      c(found$power, found$size, shifted$power) - wanted
    }, numeric(3L))
    expect_lt(max(abs(both)), 1e-10)
  }
})

test_that("power against shifts and changes of scale is as simulated", {
  skip_on_cran()
  set.seed(11)
  count <- 20000
  # Each has its median at 0.
  draws <- list(
    norm = rnorm, cauchy = rcauchy, unif = function(n) runif(n) - 0.5,
    exp = function(n) rexp(n) - log(2)
  )
  gaps <- unlist(lapply(names(draws), function(name) {
    draw <- function(n) matrix(draws[[name]](n * count), count)
    x <- draw(7)
    y <- draw(9)
    gap <- function(p, ...) {
      power <- power.rank.test(..., distribution = name)$power
      (mean(p <= 0.05) - power) / sqrt(power * (1 - power) / count)
    }
    rank_sum <- function(x) {
      u <- rowSums(vapply(1:9, function(j) rowSums(x > y[, j]), y[, 1L]))
      (2 * pwilcox(0:63, 7, 9))[pmin(u, 63 - u) + 1]
    }
    d <- y + 0.4
    walsh <- rowSums(vapply(1:9, function(j) {
      rowSums(d[, j:9, drop = FALSE] + d[, j] > 0)
    }, y[, 1L]))
    c(
      gap(rank_sum(x - 0.5), c(7, 9), -0.5),
      gap(rank_sum(5 * x), c(7, 9), 5, effect = "scale"),
      if (name != "exp") {
        gap(
          psignrank(45:0, 9)[walsh + 1], 9, 0.4, test = "signed.rank",
          alternative = "greater"
        )
      }
    )
  }))
  expect_lt(max(abs(gaps)), 3.5)
})

test_that("a probability stands for its shift, and one.sided for its side", {
  for (test in c("rank.sum", "signed.rank", "sign", "median", "precedence")) {
    factor <- switch(test, sign = 1, signed.rank = sqrt(2), sqrt(0.5))
    shifted <- power.rank.test(9, -0.7, test = test, alternative = "less")
    chance <- pnorm(-0.7 * factor)
    found <- power.rank.test(
      9, chance, test = test, effect = "probability", alternative = "one.sided"
    )
    expect_relative(
      c(found$power, shifted$probability), c(shifted$power, chance), 1e-6
    )
  }
  hazard <- power.rank.test(5, 2, effect = "hazard", alternative = "one.sided")
  expect_identical(hazard$alternative, "less")
})

test_that("the critical values are those of base R's laws", {
  low <- qwilcox(0.025, 8, 11) - 1
  expect_equal(unname(power.rank.test(c(8, 11), 1)$critical), c(low, 88 - low))
  signed <- power.rank.test(15, 1, test = "signed.rank", alternative = "less")
  expect_equal(unname(signed$critical), qsignrank(0.05, 15) - 1)
})

test_that("the approximations are their formulas", {
  power <- function(method, ...) {
    power.rank.test(..., method = method, alternative = "greater")$power
  }
  z <- qnorm(0.95)
  law <- ordering_law(
    c(4, 6), "rank.sum", function(first) lehmann_chance(first, 3)
  )
  mean <- sum(law$values * law$chances)
  sd <- sqrt(sum((law$values - mean)^2 * law$chances))
  lehmann <- function(method) power(method, c(4, 6), 3, effect = "lehmann")
  sign <- function(method) power(method, 50, 0.3, test = "sign", p = 0.7)
  up <- pnorm(0.3 - qnorm(0.7))
  signed <- function(...) power(..., 30, 0.4, test = "signed.rank")
  pooled <- (40 * 0.6 + 60 * 0.3) / 100
  found <- c(
    lehmann("normal"), lehmann("null.variance"), lehmann("noether"),
    sign("normal"), sign("null.variance"), sign("noether"), sign("local"),
    signed("noether"), signed("local"), signed("local", scores = "normal"),
    power("local", c(20, 30), 1, distribution = "logis"),
    power("local", c(20, 30), 1, scores = "identity", sd = 2),
    power("local", c(20, 30), 1.5, scores = "ansari", effect = "scale"),
    power("normal", c(40, 60), 0.3, test = "fisher", baseline = 0.3)
  )
  expect_relative(found, pnorm(c(
    (mean - 12 - z * sqrt(22)) / c(sd, sqrt(22)), 0.25 * sqrt(12 * 2.4) - z,
    (sqrt(50) * (up - 0.3) - z * sqrt(0.21)) / sqrt(up * (1 - up)),
    sqrt(50 / 0.21) * c(up - 0.3, up - 0.3, 0.3 * dnorm(qnorm(0.7))) - z,
    sqrt(90) * (pnorm(0.4 * sqrt(2)) - 0.5) - z,
    0.4 * sqrt(30 * c(3 / pi, 1)) - z,
    sqrt(12 * c(1 / 3, 1 / 4, log(1.5)^2 * 12 / pi^2)) - z,
    (0.3 - 1 / 48 - z * sqrt(pooled * (1 - pooled) / 24)) /
      sqrt(0.24 / 40 + 0.21 / 60)
  )), 1e-5)
})

test_that("in large samples the normal method nears the exact one", {
  gaps <- vapply(c("precedence", "median"), function(test) {
    diff(vapply(c("exact", "normal"), function(method) {
      power.rank.test(
        c(4000, 6001), 0.05, test = test, method = method, distribution = "exp"
      )$power
    }, 0))
  }, 0)
  expect_lt(max(abs(gaps)), 0.015)
})

test_that("Chernoff and Savage's moments are as simulated", {
  skip_on_cran()
  set.seed(12)
  u <- 1:500 / 501
  cases <- list(
    list("vdw", qnorm(u), "shift", 0.5), list("mood", (u - 0.5)^2, "scale", 2),
    list("savage", -log1p(-u), "shift", -0.4),
    list("median", u > 0.5, "shift", 0.6),
    list("ansari", abs(u - 0.5), "scale", 0.6)
  )
  gaps <- vapply(cases, function(case) {
    a <- (case[[2L]] - mean(case[[2L]])) / sd(case[[2L]])
    move <- if (case[[3L]] == "shift") `+` else `*`
    z <- replicate(1500, {
      sum(a[order(c(move(rnorm(150), case[[4L]]), rnorm(350))) <= 150])
    }) / sqrt(150 * 350 / 500)
    found <- power.rank.test(
      c(150, 350), case[[4L]], scores = case[[1L]], effect = case[[3L]]
    )$moments
    c(found[[3L]] - found[[1L]], found[[4L]]) / found[[2L]] / c(mean(z), sd(z))
  }, numeric(2L))
  expect_lt(max(abs(gaps[1L, ] - 1)), 0.025)
  expect_lt(max(abs(gaps[2L, ] - 1)), 0.06)
})

test_that("the first and the stable size are those of a full scan", {
  skip_on_cran()
  sizes <- function(powers, target) {
    c(which(powers >= target)[[1L]], max(which(powers < target)) + 1)
  }
  solved <- function(rule, ...) {
    unname(unlist(do.call(power.rank.test, c(rule, ...))[c("n", "n.stable")]))
  }
  found <- wanted <- list()
  for (rule in power_rules[-2L]) {
    for (case in list(c(0.5, 0.75, 0.8), c(0.9, 0.3, 0.9), c(0.3, 0.9, 0.5))) {
      powers <- vapply(1:110, function(n) {
        law <- binomial_law(n, case[[1L]], case[[2L]])
        sum(law$chances * power_rejections(law, rule, 0.05))
      }, 0)
      name <- paste(rule, toString(case))
      wanted[[name]] <- sizes(powers, case[[3L]])
      found[[name]] <- solved(rule, list(
        delta = case[[2L]], power = case[[3L]], p = case[[1L]], test = "sign",
        effect = "probability"
      ))
    }
  }
  powers <- vapply(1:30, function(n) {
    fisher_chance(c(n, ceiling(n / 2)), c(0.9, 0.3), list("minlike"), 0.05)
  }, 0)
  wanted$fisher <- sizes(powers, 0.75)
  found$fisher <- solved(list(), list(
    delta = 0.6, power = 0.75, test = "fisher", baseline = 0.3, ratio = 0.5
  ))
  expect_numbers(found, wanted, "sizes")
})

test_that("a solved size, effect or level gives the power back", {
  skip_on_cran()
  plans <- list(
    list(delta = 1.6), list(delta = 1, test = "signed.rank"),
    list(delta = -1.5, test = "median", alternative = "less", ratio = 2),
    list(delta = 5, test = "precedence", effect = "hazard", p = 0.7),
    list(delta = 0.25, effect = "lehmann", alternative = "less"),
    list(delta = 0.8, test = "sign", effect = "probability", randomized = TRUE),
    list(delta = 0.4, test = "fisher", baseline = 0.2),
    list(delta = 0.2, method = "normal", distribution = "exp"),
    list(delta = 0.6, method = "noether", effect = "probability"),
    list(delta = 1.5, scores = "mood", effect = "scale", method = "local")
  )
  expect_none(unlist(lapply(plans, function(plan) {
    run <- function(...) {
      given <- list(...)
      do.call(power.rank.test, c(given, plan[!names(plan) %in% names(given)]))
    }
    n <- run(power = 0.8)$n
    delta <- run(n = n, delta = NULL, power = 0.7)$delta
    level <- run(n = n, sig.level = NULL, power = 0.7)$sig.level
    holds <- c(
      n = run(n = n)$power >= 0.8 && run(n = n - 1)$power < 0.8,
      delta = abs(run(n = n, delta = delta)$power - 0.7) < 1e-5,
      level = run(n = n, sig.level = level)$power >= 0.7 - 1e-9 &&
        run(n = n, sig.level = level * (1 - 1e-6))$power < 0.7
    )
    if (!all(holds)) paste(deparse1(plan), names(which(!holds)))
  })))
})

test_that("an impossible request says what is attainable", {
  expect_refusal(power.rank.test(3, power = 0.8), "least .* is 0.1\\.")
  expect_refusal(
    power.rank.test(5, power = 0.8, test = "sign"), "least .* is 0.0625"
  )
  most <- fisher_chance(c(6, 6), c(1, 0.6), list("minlike"), 0.05)
  expect_refusal(
    power.rank.test(6, power = 0.9, test = "fisher", baseline = 0.6),
    paste("most attainable is", format(most, digits = 4L))
  )
  expect_refusal(power.rank.test(delta = 0, power = 0.8), "attainable")
  expect_refusal(
    power.rank.test(delta = 1, power = 0.8, alternative = "less"), "other side"
  )
  expect_refusal(power.rank.test(delta = 1, power = 0.04), "between 0.05 and 1")
  expect_refusal(power.rank.test(10, 1, power = 0.8), "Exactly one")
  expect_refusal(
    power.rank.test(10, 1, test = "signed.rank", distribution = "exp"),
    "symmetric"
  )
})

test_that("an argument that would be ignored is refused", {
  fisher <- function(...) {
    power.rank.test(20, 0.3, test = "fisher", baseline = 0.2, ...)
  }
  expect_refusal(fisher(sd = 3), "`sd`")
  expect_refusal(fisher(distribution = "logis"), "`distribution`")
  expect_refusal(power.rank.test(c(10, 20), 1, ratio = 3), "`ratio`")
})

test_that("approximate power for a few values comes with a warning", {
  # With one value in each sample, no permutation test rejects.
  expect_warning(
    power.rank.test(delta = 10, power = 0.8, scores = "identity"),
    "poor for a sample of 1"
  )
})
