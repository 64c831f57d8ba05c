# A simulation is refused if its design would reject too many candidates.

# Only splits with as many ones in each half are within the threshold 0.
binary_design <- function(covariates) {
  cells <- as.data.frame(diag(covariates)[rep(seq_len(covariates), 2L), -1L])
  trial <- cbind(cells, treated = rep(0:1, each = covariates))
  design <- satisficing.design(
    treated ~ ., trial, criterion = "mahalanobis", threshold = 1e-6
  )
  trial$y <- sin(seq_len(nrow(trial)))
  list(trial = trial, design = design)
}

refusal_of <- function(call) {
  conditionMessage(testthat::expect_error(
    call, "take too long", class = "permexact_limit_error"
  ))
}

number_after <- function(words, message) {
  found <- sub(paste0(".*", words, "([0-9,]+).*"), "\\1", message)
  as.numeric(gsub(",", "", found))
}

test_that("a tight satisficing design is refused, with its tries and an nsim", {
  tight <- binary_design(15L)
  test <- given(randomization.test, y ~ treated, tight$trial, tight$design)
  set.seed(1)
  message <- refusal_of(test())
  # A split is accepted if it parts each of the 15 pairs.
  expect_relative(number_after("about ", message), choose(30, 15) / 2^15, 0.5)
  expect_lt(number_after("nsim = ", message), 10000)
  set.seed(2)
  expect_identical(refusal_of(test()), message)
  expect_equal(test(nsim = 12)$nsim, 12)

  # The search for an interval repeats the simulation.
  interval <- refusal_of(test("studentized", conf.int = TRUE, nsim = 1000))
  expect_lt(
    number_after("nsim = ", interval), number_after("nsim = ", message) / 20
  )
})

test_that("the nsim that a refusal names is accepted", {
  design <- binary_design(12L)$design
  draw <- function(nsim) {
    request <- list(method = "simulated", nsim = nsim, repeats = 5000)
    permexact:::design_assignments(design, request)$treated
  }
  feasible <- number_after("nsim = ", refusal_of(draw(10000)))
  expect_equal(ncol(draw(feasible)), feasible)
  refusal_of(draw(feasible * 2 + 1))
})

test_that("whatever draws from such a design is refused", {
  tight <- binary_design(19L)
  trial <- tight$trial
  design <- tight$design
  refusal_of(simulate(design, 10000))
  refusal_of(design.diagnostics(design, 10000))
  refusal_of(permutation.test(trial, function(d) d$y %*% d$treated, design))

  set.seed(3)
  x <- matrix(rnorm(400L), 100L)
  trial <- data.frame(
    treated = simulate(rerandomize(x, p.accept = 1e-6))[, 1L], y = rnorm(100L)
  )
  design <- rerandomize(x, sampler = "reject", p.accept = 1e-6)
  refusal_of(randomization.test(y ~ treated, trial, design))
  refusal_of(worst.case.test(y ~ treated, trial, design))
})

test_that("the pilot changes neither the draws nor R's generator", {
  designs <- list(
    binary_design(6L)$design, rerandomize(swiss, sampler = "reject"),
    rerandomize(swiss)
  )
  for (design in designs) {
    # Ten draws have no pilot.
    draws <- lapply(c(10L, 50L), function(nsim) {
      set.seed(4)
      list(simulate(design, nsim)[, 1:10], .Random.seed)
    })
    expect_identical(draws[[1L]], draws[[2L]])
  }
})
