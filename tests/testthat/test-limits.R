# Requests that no machine could meet, from each family.
excessive_calls <- expression(
  steel.test(lapply(1:6, `+`, 1:300 * 7), method = "exact"),
  steel.dwass.test(lapply(1:6, `+`, 1:300 * 7), method = "exact"),
  contingency.test(diag(12) * 40 + 90, method = "exact"),
  contingency.test(1:1e5, 1:1e5),
  mrpp.test(cbind(sin(1:1e5), cos(1:1e5)), gl(2, 5e4)),
  twosample.test(sin(1:200), cos(1:200), "normal", method = "exact"),
  ksample.test(sin(1:600), gl(6, 100), method = "exact"),
  correlation.test(sin(1:200), cos(1:200), method = "exact"),
  permutation.test(1:30, sum, method = "exact"),
  null.law("kruskal", rep(100, 6)),
  ecdf.band(n = 1e9, method = "exact"),
  rorder(1e9, 2, 5),
  randomization.sums(1000, "lnorm", samples = 1e6, batches = 2),
  power.rank.test(1e4, 1, method = "exact"),
  many.tests(cbind(sin(1:200), cos(1:200)), gl(2, 100), method = "exact"),
  simulate(rerandomize(swiss), 1e9),
  simulate(rerandomize(swiss), all = TRUE),
  randomization.test(y ~ treated, study(200), method = "exact"),
  worst.case.test(
    y ~ treated, study(200), satisficing.design(treated ~ x, study(200)),
    method = "exact"
  ),
  threshold.test(hit ~ treated, study(200), x, method = "exact"),
  ipw.test(y ~ treated, study(1e5), rep(0.5, 1e5), `<`)
)

# Calls that would run for many seconds at the least.
lasting_calls <- expression(
  local({
    before <- options(permexact.precision = 1e-4)
    on.exit(options(before))
    ksample.test(count ~ spray, InsectSprays)
  }),
  many.tests(matrix(sin(1:2e4), 100), gl(2, 50), method = "sim", nsim = 1e9),
  worst.case.test(
    y ~ treated, study(60), satisficing.design(treated ~ x, study(60), wave),
    method = "simulated", nsim = 1e6
  ),
  simulate(rerandomize(swiss, sampler = "reject", p.accept = 1e-7), 1e5),
  heterogeneity.test(y ~ treated | wave, study(2e4)),
  sensitivity.analysis(ipw.test(y ~ 1, study(2000, 5), ~x), nsim = 1e5),
  threshold.test(hit ~ treated, study(200), x, method = "sim", nsim = 1e12)
)

study <- function(n, lost = NULL) {
  data.frame(
    y = replace(sin(1:n), (1:n %% lost) == 0, NA), x = cos(1.3 * 1:n),
    treated = 0:1, hit = 1 * (sin((1:n)^2) > 0), wave = gl(3, 2, n)
  )
}

test_that("a request past the limits is refused, and R lives on", {
  child <- local_child(capped = TRUE, bquote({
    study <- .(study)
    # Less effort only shortens the search that comes before a refusal.
    options(permexact.effort = 0.001)
    for (call in .(excessive_calls)) {
      writeLines(tryCatch(
        class(eval(call))[[1L]],
        permexact_limit_error = function(error) "refused",
        error = conditionMessage
      ))
    }
    writeLines(format(steel.test(list(1:3, 4:6))$p.value))
  }))
  for (call in excessive_calls) {
    expect_identical(next_line(child), "refused", label = deparse1(call))
  }
  expect_identical(next_line(child), "0.1")
})

test_that("an interrupt stops the designs and the tests of many responses", {
  child <- local_child(capped = TRUE, bquote({
    study <- .(study)
    for (call in .(lasting_calls)) {
      writeLines(tryCatch(
        {
          writeLines("started")
          eval(call)
          "finished"
        },
        interrupt = function(interrupt) "interrupted", error = conditionMessage
      ))
    }
    writeLines(format(steel.test(list(1:3, 4:6))$p.value))
  }))
  for (call in lasting_calls) {
    expect_identical(next_line(child), "started")
    await_work(child)
    child$interrupt()
    expect_identical(next_line(child), "interrupted", label = deparse1(call))
  }
  expect_identical(next_line(child), "0.1")
})
