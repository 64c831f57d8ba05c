# Worked examples. Where a source's figure is wrong, the value is recomputed.

expect_figures <- function(actual, expected, tolerance = 1e-10) {
  expect_relative(unname(unlist(actual)), expected, tolerance)
}

asymptotic_p <- function(result) summary(result)$asymptotic$p.value

test_that("the tables of Boos and Stefanski (section 12.10) are reproduced", {
  twins <- rbind(c(10, 3), c(2, 15))
  expect_figures(contingency.test(twins)$p.value, 0.000536724119143437)
  result <- contingency.test(twins, NULL, "chisq", "greater")
  expect_figures(
    result[c("p.value", "statistic")], c(0.000465180943362906, 3.60994102557712)
  )
  # Problem 12.24
  mid_p <- vapply(0:4, function(n) {
    x <- rbind(c(n, 12 - n), c(4 - n, n))
    contingency.test(x, alternative = "less")$p.mid
  }, 0)
  expect_figures(mid_p, c(
    0.000274725274725275, 0.0137362637362637, 0.135714285714286,
    0.486263736263736, 0.864010989010989
  ))
  hodgkin <- mcnemar.exact.test(rbind(c(26, 15), c(7, 37)), NULL, "greater")
  expect_figures(
    c(hodgkin$p.value, asymptotic_p(hodgkin)),
    c(0.0669002532958985, 0.0440407558310952)
  )
})

test_that("the tables of Gibbons and Chakraborti are reproduced", {
  mothers <- rbind(c(105, 7, 11), c(58, 5, 13), c(84, 37, 42), c(57, 16, 17))
  result <- contingency.test(mothers, NULL, "chisq", method = "asymptotic")
  expect_figures(
    result[c("statistic", "parameter", "p.value")],
    c(42.2520501029108, 6, 1.63963395978741e-07)
  )
  expected <- c(
    contingency = 0.292381340802239, phi = 0.305741699729269,
    contingency.adjusted = 0.358092547638138, tschuprow.t = 0.195351550722551,
    cramer.v = 0.216192029170067, concordant = 24346, discordant = 12622,
    tau.b = 0.19152799743885, gamma = 0.317139147370699,
    tau.a = 0.115024625708848
  )
  expect_figures(association.measures(mothers)[names(expected)], expected)
  result <- association.test(mothers, alternative = "g", method = "asymptotic")
  expect_figures(result$p.value, 2.1212157094597e-06)

  ulcers <- cbind(c(22, 42, 63), c(18, 18, 12))
  result <- contingency.test(ulcers, statistic = "chisq")
  expect_figures(
    c(result$statistic, asymptotic_p(result)),
    c(11.3250492125984, 0.00347373600292894)
  )
  snoring <- contingency.test(rbind(c(2, 1, 5), c(3, 4, 0)), NULL, "chisq")
  expect_figures(
    c(
      snoring$statistic, snoring$p.value, 2 * (snoring$p.value - snoring$p.mid)
    ),
    c(6.96428571428572, 0.0675990675990676, 0.0466200466200466)
  )
  tea <- rbind(c(3, 1), c(1, 3))
  p <- function(side) contingency.test(tea, alternative = side)$p.value
  expect_figures(lapply(alternatives, p), c(34, 69, 17) / 70)
  expect_figures(contingency.test(tea, NULL, "lr")$statistic, 2.09299257505819)

  pain <- rbind(c(20, 15), c(35, 30))
  result <- mcnemar.exact.test(pain, alternative = "less", correct = TRUE)
  expect_figures(
    c(result$p.value, asymptotic_p(result), agreement.test(pain)$estimate),
    c(0.00330022398340548, 0.00360478538237127, 0.029126213592233)
  )
  risk <- rbind(c(2, 3, 5), c(4, 5, 1))
  result <- contingency.test(risk, NULL, "kruskal", "greater", correct = TRUE)
  expect_figures(
    c(result$statistic, result$p.value, qnorm(1 - asymptotic_p(result))),
    c(1.68819430161341, 0.0784927147156249, 1.64799919919405)
  )
  expect_figures(
    contingency.test(risk, statistic = "kruskal")$p.value, 0.15698542943125
  )
  teas <- association.test(
    c(1, 5, 9, 7, 4, 6, 8, 2, 3), c(4, 3, 6, 8, 2, 7, 9, 1, 5), "tau.a",
    alternative = "greater"
  )
  expect_figures(
    c(teas$estimate, teas$p.value, teas$se, asymptotic_p(teas)),
    c(5 / 9, 0.0223076499118166, 0.130945700219731, 0.0185281092820595)
  )
})

test_that("the associations of Berry, Mielke and Johnston are reproduced", {
  tables <- list(
    rbind(c(5, 1, 3), c(47, 6, 2)), rbind(c(2, 2, 6), c(2, 5, 3), c(1, 3, 6)),
    rbind(c(16, 2), c(3, 14))
  )
  expected <- list(
    c(
      0.14972138972139, 9.43244755244758, 0.0228981270068986, 0.008948907902356
    ),
    c(0.05, 2.9, 0.64060544799587, 0.574697205829804),
    c(0.510878912968696, 17.3698830409357, 2.96877116531805e-5, 3.0766265151e-5)
  )
  for (i in seq_along(tables)) {
    result <- association.test(tables[[i]], NULL, "gk.tau", response = "rows")
    expect_figures(
      c(result[c("estimate", "statistic", "p.value")], asymptotic_p(result)),
      expected[[i]]
    )
  }
  both_sides <- function(...) {
    lapply(c("greater", "two.sided"), function(alternative) {
      association.test(..., alternative = alternative)$p.value
    })
  }
  expect_figures(
    both_sides(c(1, 3, 2, 4, 5, 7, 8, 6), c(3, 4, 1, 2, 5, 8, 6, 7)),
    c(0.0155753968253968, 0.0311507936507937)
  )
  expect_figures(
    both_sides(c(1, 2.5, 2.5, 4, 5), c(2, 1, 4.5, 4.5, 3)), c(0.4, 47 / 60)
  )
  ordinal <- rbind(c(6, 2, 0), c(2, 2, 1), c(1, 1, 5))
  expect_figures(both_sides(ordinal), c(0.00165623849834376, 0.003056644078316))
  expect_figures(association.measures(ordinal)[1:11], c(
    88, 10, 31, 33, 28, 0.410526315789474, 0.600017752267116, 0.585,
    0.795918367346939, 0.595419847328244, 0.604651162790698
  ))
  expected <- c(
    somers.yx = 1 / 12, somers.xy = 2 / 21, yule.q = 0.2, odds.ratio = 1.5,
    yule.y = 0.101020514433644, phi = 0.0890870806374748, tau.c = 0.08
  )
  fourfold <- rbind(c(3, 1), c(4, 2))
  expect_figures(association.measures(fourfold)[names(expected)], expected)
  hellman <- contingency.test(rbind(c(4, 16), c(1, 21)), keep.null = TRUE)
  expect_figures(hellman$null.distribution$probability, c(
    0.0309568480300187, 0.17198248905566, 0.343964978111319, 0.309568480300187,
    0.125301527740552, 0.0182256767622621
  ))
})

test_that("the agreements of Berry, Mielke and Johnston are reproduced", {
  withr::local_seed(161)
  test <- function(x, weights, ...) {
    agreement.test(x, weights, alternative = "greater", ...)
  }
  x <- rbind(c(0, 1, 0), c(0, 2, 0), c(1, 0, 1))
  fields <- c("null.variance", "p.value", "disagreement")
  expect_figures(
    test(x, "linear")[fields], c(0.121883656509695, 0.5, 0.6, 0.76)
  )
  expect_figures(test(x, "quadratic")[fields], c(0.224, 0.6, 1, 1))
  expect_figures(test(x, "unweighted")[fields], c(0.11328125, 0.2, 0.4, 0.64))

  judges <- cbind(
    c(3, 2, 1, 4, 1, 2, 1, 3, 3, 2), c(3, 1, 2, 4, 2, 1, 3, 2, 4, 1),
    c(4, 1, 1, 4, 3, 3, 2, 3, 3, 2), c(3, 2, 1, 3, 4, 4, 4, 1, 2, 2)
  )
  codes <- cbind(
    c(3, 4, 2, 4, 1, 1, 3, 2), c(4, 3, 1, 2, 1, 3, 4, 3),
    c(3, 1, 1, 3, 2, 2, 4, 4), c(3, 4, 2, 1, 1, 3, 4, 3)
  )
  cube <- array(dim = c(3, 3, 3), c(
    6, 4, 2, 3, 5, 4, 2, 3, 4, 4, 5, 3, 5, 8, 4, 3, 2, 3, 1, 3, 4, 3, 2, 2, 1,
    2, 5
  ))
  # Each has kappa, and a p-value from a million draws or so.
  cases <- list(
    list(judges, "linear", 0.182825484764543, 0.047556),
    list(codes, "linear", 0.230125523012552, 0.042399),
    list(codes, "unweighted", 0.048951048951049, 0.3155035),
    list(cube, "linear", 0.10002713213349, 0.022437),
    list(cube, "unanimity", 0.100677836543596, 0.008311)
  )
  for (case in cases) {
    result <- test(case[[1L]], case[[2L]], method = "simulated", nsim = 50000)
    expect_figures(result$estimate, case[[3L]])
    expect_simulated(result, case[[4L]])
  }
  expect_lt(abs(test(codes, "linear", method = "exact")$p.value - 0.0424), 5e-4)

  expect_figures(mcnemar.exact.test(rbind(c(4, 8), 1:2))$p.value, 0.0390625)
  blocks <- matrix(ncol = 5L, byrow = TRUE, c(
    0, 1, 1, 0, 0, 1, 0, 1, 0, 1, 0, 1, 1, 0, 0, 1, 1, 0, 0, 0, 1, 0, 1, 1, 0,
    0, 1, 1, 0, 0, 0, 1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 0, 1, 1, 1, 0, 0
  ))
  result <- cochran.q.test(blocks)
  expect_figures(
    c(result$statistic, result$p.value, asymptotic_p(result)),
    c(9.37931034482759, 0.054711084, 0.0522871033335824), 1e-8
  )
})
