test_that("four moments equal enumeration", {
  set.seed(1)
  for (case in 1:50) {
    g <- random_groups(
      sample(1:4, 1L), unclassified = sample(c(0, 0, 2, 4), 1L)
    )
    if (all(g == 1)) next
    x <- random_responses(length(g), sample(1:3, 1L))
    v <- sample(c(0.5, 1, 2), 1L)
    weights <- sample(weightings, 1L)
    naive <- naive_mrpp(minkowski(x, 2, v), g, weights)
    found <- suppressWarnings(mrpp.moments(
      x, g, v = v, weights = weights, unclassified = if (0 %in% g) 0
    ))
    expect_equal(found$mean, naive$expected, tolerance = 1e-12)
    if (naive$varies) {
      moments <- c("variance", "skewness", "kurtosis")
      expect_equal(found[moments], naive[moments], tolerance = 1e-9)
    } else {
      expect_identical(unname(found$central), c(0, 0, 0))
    }
  }
})

test_that("the terms that need a group of eight or large strata are right", {
  set.seed(2)
  x <- random_responses(14, 2)
  g <- rep(1:2, c(9, 5))
  expect_relative(
    mrpp.moments(x, g, weights = "equal")$kurtosis,
    naive_mrpp(minkowski(x), g, "equal")$kurtosis
  )
  g <- c(1, 1, 2, 2, 2, 3, 1, 1, 1, 2, 3, 2, 3, 1)
  strata <- rep(1:3, c(6, 5, 3))
  for (weights in weightings) {
    found <- mrpp.moments(x, g, weights = weights, strata = strata)
    naive <- naive_mrpp(minkowski(x), g, weights, strata)
    expect_relative(
      c(found$variance, found$skewness), c(naive$variance, naive$skewness), 1e-9
    )
    expect_identical(found$kurtosis, NA_real_)
  }
})

test_that("the routes in linear time agree with the matrix", {
  set.seed(3)
  g <- sample(rep(0:3, c(20, 60, 100, 120)))
  for (weights in c("size", "equal")) {
    for (unclassified in list(NULL, 0)) {
      for (shape in list(c(1, 1), c(1, 2), c(3, 2))) {
        x <- matrix(round(rexp(300 * shape[[1L]]), 2), 300)
        test <- function(x) {
          result <- mrpp.test(x, g,
            v = shape[[2L]], weights = weights, unclassified = unclassified,
            method = "asymptotic"
          )
          unlist(
            result[
              c("statistic", "expected", "variance", "skewness", "p.value")
            ]
          )
        }
        expect_relative(test(x), test(dist(x)), 1e-9)
      }
    }
  }
})

test_that("ranks give Tajuddin's closed forms, also for a million", {
  closed <- function(n) {
    c(
      (n + 1) / 3, 4 * (n + 1) / (45 * (n - 2)),
      -16 * (n + 1) * (4 * n^2 - 11 * n - 6) / (945 * n * (n - 2)^2),
      16 * (n + 1) * (31 * n^4 - 175 * n^3 + 180 * n^2 + 260 * n - 96) /
        (4725 * n^2 * (n - 2)^3)
    )
  }
  for (n in c(6, 34, 36, 500)) {
    found <- mrpp.moments(seq_len(n), c(rep(1:2, n / 2 - 2), 1, 1, 2, 2))
    expect_relative(c(found$mean, found$central), closed(n))
    expect_identical(found$type, if (n <= 34) "I" else "VI")
  }
  skip_on_cran()
  set.seed(4)
  large <- mrpp.test(seq_len(1e6), sample(gl(2, 5e5)))
  expect_identical(large$p.method, "asymptotic")
  found <- c(
    large$expected, large$variance, large$skewness * large$variance^1.5
  )
  expect_relative(found, closed(1e6)[1:3], 1e-7)
})

test_that("Tajuddin's (1984) first example is reproduced", {
  samples <- list(c(43.75, 50.5, 43.75), c(46, 61.75, 46, 52.75), c(
    50.5, 68.5, 64, 68.5, 50.5, 66.25
  ))
  found <- mrpp.moments(samples, v = 2, weights = "df")
  expect_relative(
    found$central, c(1045.556749, -44096.62904, 5119549.102), 1e-9
  )
  expect_relative(
    c(found$criterion, found$kappa), c(-1.7374818, -1.0602476), 1e-7
  )
  expect_relative(found$p.values, c(0.03765169, 0.04259569), 1e-6)
  test <- function(...) mrpp.test(samples, v = 2, weights = "df", ...)$p.value
  expect_relative(test(), 2470 / 60060)
  expect_relative(
    test(method = "asymptotic", approximation = "pearson4moment"), 0.04259569,
    1e-6
  )
  expect_output(print(found), "Four moments, type I: p-value = 0.0426")
})

test_that("each type of curve is the law whose moments it is given", {
  # Each law comes with its raw moments and its distribution function.
  laws <- list(
    I = list(cumprod((2 + 0:3) / (7 + 0:3)), function(x) pbeta(x, 2, 5)),
    II = list(cumprod((3 + 0:3) / (6 + 0:3)), function(x) pbeta(x, 3, 3)),
    III = list(cumprod(4 + 0:3), function(x) pgamma(x, 4)),
    V = list(1 / cumprod(9 - 1:4), function(x) {
      pgamma(1 / pmax(x, 0), 9, lower.tail = FALSE)
    }),
    VI = list(cumprod((3 + 0:3) / (11 - 1:4)), function(x) {
      pbeta(pmax(x, 0) / (1 + abs(x)), 3, 11)
    }),
    VII = list(c(0, 9 / 7, 0, 3 * 81 / 35), function(x) pt(x, 9)),
    normal = list(c(0, 1, 0, 3), pnorm)
  )
  density <- function(x) (1 + x^2)^-6 * exp(3 * atan(x))
  area <- function(f, to = Inf) integrate(f, -Inf, to, rel.tol = 1e-12)$value
  laws$IV <- list(
    vapply(1:4, function(k) area(function(x) x^k * density(x)), 0) /
      area(density),
    function(x) vapply(x, area, 0, f = density) / area(density)
  )
  z <- c(-1.7, -0.4, 0, 0.9, 2.1)
  for (type in names(laws)) {
    raw <- c(1, laws[[type]][[1L]])
    central <- function(k) {
      sum(choose(k, 0:k) * raw[1:(k + 1)] * (-raw[[2L]])^(k:0))
    }
    shape <- c(central(3) / central(2)^1.5, central(4) / central(2)^2)
    expected <- laws[[type]][[2L]](raw[[2L]] + z * sqrt(central(2)))
    expect_identical(
      permexact:::pearson_type(shape[[1L]], shape[[2L]])$type, type
    )
    expect_equal(
      permexact:::pearson_cdf(z, shape[[1L]], shape[[2L]]), expected,
      tolerance = 1e-8
    )
    mirrored <- permexact:::pearson_cdf(-z, -shape[[1L]], shape[[2L]])
    expect_equal(mirrored, 1 - expected, tolerance = 1e-8)
  }
  expect_relative(
    permexact:::pearson_cdf(-30, 0, 4.2), pt(-30 * sqrt(9 / 7), 9), 1e-7
  )
})

test_that("a curve that ends too soon, or does not exist, says so", {
  four <- function(...) {
    mrpp.test(..., method = "asymptotic", approximation = "pearson4moment")
  }
  expect_warning(
    result <- four(c(1, 2, 2, 7, 7, 8, 9, 9), gl(2, 4)),
    "end of the Pearson curve"
  )
  expect_relative(result$p.value, 2 / 70)
  expect_refusal(four(1:4, gl(2, 2)), "only two possible values")
  expect_refusal(
    four(1:8, gl(2, 4), strata = rep(1:2, 4)), "only three moments"
  )
})

test_that("the cubic product waits for a curve or a summary", {
  set.seed(5)
  x <- matrix(rnorm(800), 400)
  result <- mrpp.test(x, gl(2, 200), nsim = 10)
  moments <- mrpp.moments(x, gl(2, 200))
  expect_identical(result$skewness, NA_real_)
  expect_relative(result$variance, moments$variance)
  expect_relative(summary(result)$result$skewness, moments$skewness)
  expect_output(
    print(summary(result)), "variance +skewness +standardized delta"
  )
})
