tied_samples <- function(size) {
  lapply(1:3, function(i) round(sin(seq_len(size) * i) + i / 10, 1))
}

test_that("the seed fixes a result, whatever the number of threads", {
  with_threads <- function(threads, method, seed = 1) {
    withr::local_options(permexact.threads = threads)
    withr::with_seed(seed, steel.dwass.test(tied_samples(11),
      method = method, conf.int = TRUE, keep.null = method != "exact"
    ))
  }
  for (method in c("exact", "simulated", "asymptotic")) {
    expect_identical(with_threads(2, method), with_threads(1, method))
  }
  expect_false(identical(
    with_threads(2, "simulated")$comparisons,
    with_threads(2, "simulated", seed = 2)$comparisons
  ))
})

test_that("the same holds for tables, by every sampler", {
  calls <- list(
    quote(contingency.test(speed_tables$D, statistic = "chisq")),
    quote(contingency.test(speed_tables$B, method = "simulated")),
    quote(contingency.test(speed_tables$B * 1e3, method = "simulated")),
    quote(association.test(sin(1:300), cos(1:300), "gamma", method = "sim")),
    quote(agreement.test(matrix(1:120 %% 7, 30), method = "simulated"))
  )
  for (call in calls) {
    with_threads <- function(threads) {
      withr::local_options(permexact.threads = threads)
      withr::with_seed(1, eval(call))
    }
    expect_identical(with_threads(2), with_threads(1))
  }
})

test_that("only a simulated p-value touches the random seed", {
  withr::local_seed(1)
  withr::local_pdf(NULL)
  simulated <- steel.test(iq_samples(), method = "simulated")
  before <- get(".Random.seed", globalenv())
  steel.test(iq_samples(), conf.int = TRUE, keep.null = TRUE)
  steel.dwass.test(iq_samples(), method = "asymptotic", conf.int = TRUE)
  plot(contingency.test(speed_tables$B))
  plot(simulated)
  confint(simulated)
  binary <- steel.test(lapply(tied_samples(60), `>`, 0), conf.int = TRUE)
  expect_identical(binary$p.method, "exact")
  expect_identical(binary$conf.method, "simulated")
  expect_identical(get(".Random.seed", globalenv()), before)
  steel.test(iq_samples(), method = "simulated")
  expect_false(identical(get(".Random.seed", globalenv()), before))
})

test_that("forked workers finish after the parent has used threads", {
  skip_on_os("windows")
  run <- function(seed) {
    simulated <- withr::with_seed(seed, steel.test(tied_samples(100)))
    c(simulated$p.value, steel.test(tied_samples(12))$p.value)
  }
  in_parent <- lapply(1:2, run)
  expect_identical(parallel::mclapply(1:2, run, mc.cores = 2L), in_parent)
})

# Calls that would run for many seconds at the least.
long_calls <- list(
  simulation = quote(steel.test(list(1:99, 1:99), method = "sim", nsim = 1e13)),
  sweep = quote(steel.test(lapply(1:3, `+`, 1:45 * 1.5), method = "exact")),
  tables = quote(contingency.test(diag(3) + 9, method = "sim", nsim = 1e13)),
  network = quote({
    options(permexact.threads = 1)
    contingency.test(diag(3, 4) + 9, NULL, "linear", method = "exact")
  }),
  large = quote(steel.test(list(1:1e6, 1:1e6), method = "sim", nsim = 1e9)),
  enumeration = quote(
    mrpp.test(cbind(sin(1:38), cos(2 * 1:38)), gl(2, 19), method = "exact")
  ),
  moments = quote(mrpp.moments(sin(1:5000), gl(2, 2500))),
  refits = quote(mrbp.test(lad(mpg ~ ., mtcars), nsim = 1e9))
)

test_that("an interrupt stops the work, reaches handlers, and R lives on", {
  for (call in long_calls) {
    child <- local_child(bquote({
      options(permexact.progress = TRUE)
      writeLines(tryCatch(.(call), interrupt = function(i) "interrupted"))
      writeLines(format(steel.test(list(1:3, 4:6))$p.value))
    }))
    expect_match(first_progress(child), "[a-z]: [0-9]+%")
    child$interrupt()
    expect_identical(next_line(child), "interrupted", label = deparse1(call))
    expect_identical(next_line(child), "0.1")
  }
})

test_that("an unhandled interrupt ends a script", {
  child <- local_child(bquote({
    options(permexact.progress = TRUE)
    try(.(long_calls$simulation))
    writeLines("went on")
  }))
  expect_match(first_progress(child), "[a-z]: [0-9]+%")
  child$interrupt()
  expect_match(next_line(child), "^ended with status 1: ")
})

test_that("a time limit stops the work with R's own error", {
  skip_on_cran()
  withr::defer(setTimeLimit())
  # The limit is set inside the expectation, so it cannot fall due outside it.
  limited <- function() {
    setTimeLimit(elapsed = 0.5, transient = TRUE)
    eval(long_calls$simulation)
  }
  expect_error(limited(), "time limit")
})

test_that("the progress line is written only when enabled, and then erased", {
  shown <- function(enabled) {
    capture.output(type = "message", {
      line <- progress_line(enabled, patience = -1)
      line$show("Simulating", 0.42)
      line$clear()
    })
  }
  expect_match(shown(TRUE), "Simulating: 42%\r {15}\r$")
  expect_length(shown(FALSE), 0L)
})

test_that("a fault in the bindings is an error and not a panic", {
  expect_error(
    steel_engine(list(1, 2), list(conf.int = FALSE)), "Internal error",
    class = "permexact_error"
  )
})
