local_workers <- function(env = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future")
  old <- future::plan("multisession", workers = 2L)
  withr::defer(future::plan(old), env)
}

# A function that tells how often work has been handed to the workers.
local_handouts <- function(env = parent.frame()) {
  handed <- 0
  count <- function() handed <<- handed + 1
  where <- asNamespace("permexact")
  suppressMessages(
    trace("on_workers", as.call(list(count)), where = where, print = FALSE)
  )
  withr::defer(suppressMessages(untrace("on_workers", where = where)), env)
  function() handed
}

# With so little effort, every simulation counts as long.
seeded_results <- function(threads) {
  withr::local_options(permexact.effort = 1e-6, permexact.threads = threads)
  set.seed(1)
  y <- matrix(rnorm(60 * 40), 60)
  d <- data.frame(
    y = y[, 1L], x = y[, 2L], t = 0:1, g = 1:3, b = as.double(y[, 3L] > 0)
  )
  design <- rerandomize(y[, 4:5])
  d$w <- simulate(design)[, 1L]
  drawn <- function(test, ...) test(..., method = "simulated", nsim = 1500)
  list(
    drawn(many.tests, y, d$t), drawn(steel.test, y ~ g, d),
    drawn(twosample.test, y ~ t, d, keep.null = TRUE),
    drawn(mrpp.test, y[, 1:3], d$g),
    drawn(randomization.test, y ~ w, d, design, conf.int = TRUE),
    drawn(threshold.test, b ~ t, d, "x"), simulate(design, 1100),
    power.simulation(t.test, rnorm, c(5, 9), 0:1, replicates = 120),
    runif(1L)
  )
}

test_that("a seed gives one result on a thread, on two, and on a cluster", {
  wanted <- seeded_results(1)
  expect_identical(seeded_results(2), wanted)
  local_workers()
  handed <- local_handouts()
  expect_identical(seeded_results(1), wanted)
  expect_gte(handed(), 9)

  # A generator's own variables and warnings travel with it.
  assign("workers_shift", 100, globalenv())
  withr::defer(rm("workers_shift", envir = globalenv()))
  generator <- evalq(function(n, effect) {
    warning("from afar")
    rnorm(n, workers_shift)
  }, globalenv())
  expect_warning(
    study <- power.simulation(t.test, generator, 5, replicates = 100),
    "from afar"
  )
  expect_equal(study$power, 1)
})

test_that("sequential draws stop at the same draw on a cluster", {
  precise <- function() {
    # A strict precision buys many times the work of a long simulation.
    withr::local_options(permexact.effort = 1e-4, permexact.precision = 0.001)
    withr::local_seed(2)
    g <- gl(4, 15)
    y <- sin(1:60) + 0.3 * (g == 3)
    lapply(c(steel.dwass.test, ksample.test), function(test) test(y, g))
  }
  wanted <- precise()
  expect_identical(wanted[[1L]]$p.algorithm, "sequential random draws")
  local_workers()
  handed <- local_handouts()
  expect_identical(precise(), wanted)
  expect_gte(handed(), 2)
})

test_that("a lost worker is an error", {
  local_workers()
  home <- Sys.getpid()
  fatal <- function(n, effect) {
    if (Sys.getpid() != home) quit("no", 1L)
    rnorm(n)
  }
  expect_refusal(power.simulation(t.test, fatal, 5, replicates = 100), "worker")

  future::plan("sequential")
  future::plan("multisession", workers = 2L)
  withr::local_options(permexact.effort = 1e-6)
  worker <- future::value(future::future(Sys.getpid()))
  tools::pskill(worker, tools::SIGKILL)
  outcome <- tryCatch(
    many.tests(diag(40), rep(1:2, 20))$p.value,
    permexact_error = conditionMessage
  )
  # Newer versions of future start the worker again.
  expect_true(identical(outcome, 1) || grepl("worker", outcome))
})
