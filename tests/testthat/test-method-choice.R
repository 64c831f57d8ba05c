test_that("auto is exact, then simulated, then asymptotic as data grow", {
  withr::local_seed(61)
  method <- function(size) steel.test(rnorm(4 * size), gl(4, size))$p.method
  expect_identical(method(6), "exact")
  expect_identical(method(60), "simulated")
  expect_identical(method(25000), "asymptotic")
  tied <- steel.test(rbinom(1e5, 3, 0.5), gl(4, 25000))
  expect_identical(tied$p.method, "asymptotic")
})

test_that("auto does not approximate where a group is small", {
  withr::local_seed(62)
  withr::local_options(permexact.effort = 1e-6)
  expect_identical(steel.test(lapply(c(3, 90), rnorm))$p.method, "simulated")
  expect_identical(steel.test(lapply(c(30, 90), rnorm))$p.method, "asymptotic")
})

test_that("effort and memory move auto, but never a demand for exact", {
  withr::with_options(list(permexact.effort = 0), {
    expect_identical(steel.test(iq_samples())$p.method, "simulated")
    exact <- steel.test(iq_samples(), method = "exact")
    expect_identical(exact$p.method, "exact")
  })
  withr::local_options(permexact.memory = 3e4)
  expect_identical(steel.test(iq_samples())$p.method, "simulated")
  expect_error(
    steel.test(iq_samples(), method = "exact"), "permexact.memory",
    class = "permexact_limit_error"
  )
})

test_that("exact beyond reach is an error that names the limit and a way out", {
  withr::local_seed(63)
  for (test in list(steel.test, steel.dwass.test)) {
    for (design in list(c(5, 100), c(4, 25000), c(80, 5))) {
      y <- round(rnorm(prod(design)), 1)
      expect_error(
        test(y, gl(design[[1L]], design[[2L]]), method = "exact"),
        "limit.*method",
        class = "permexact_limit_error"
      )
    }
  }
})

test_that("sizes past a limit are refused", {
  expect_error(steel.test(as.list(1:1001)), "limit of this test is 1000")
  expect_error(steel.dwass.test(as.list(1:101)), "limit of this test is 100")
  withr::local_options(permexact.memory = 1e4)
  expect_error(
    steel.test(list(1:500, 1:500), method = "asymptotic"), "memory",
    class = "permexact_limit_error"
  )
})

test_that("a million observations work, with intervals", {
  skip_on_cran()
  withr::local_seed(64)
  shifts <- c(0, 0.002, 0.5, -1)
  g <- gl(4, 250000)
  y <- rnorm(1e6, shifts[g])
  table <- steel.test(y ~ g, conf.int = TRUE, conf.level = 0.999)$comparisons
  expect_equal(table$W[[1L]], sum(rank(y[1:5e5])[-(1:250000)] - 125000.5))
  expect_true(all(table$conf.low < shifts[-1L] & shifts[-1L] < table$conf.high))
  expect_lt(max(table$conf.high - table$conf.low), 0.025)
})
