lengths20 <- c(
  8.75, 10.37, 8.33, 13.19, 10.66, 8.36, 10.97, 11.48, 11.15, 9.39,
  13.02, 10.78, 8.76, 5.57, 12.25, 9.91, 9.97, 11.89, 11.64, 11.19
)
days <- as.Date("2020-01-01") + c(3, 9, 1, 40, 22, 17, 60, 5, 33, 12)

# Each gives numbers that do not depend on the units of its sample.
readers <- list(
  gof = function(x) gof.test(x, nsim = 20)$statistic,
  runs = function(x) randomness.test(x)$p.value,
  serial = function(x) randomness.test(x, "serial", nsim = 20)$statistic,
  percentile = function(x) percentile.test(x, conf.int = TRUE)$ranks,
  tolerance = function(x) tolerance.interval(x, 0.5)$conf.attained,
  band = function(x) ecdf.band(x)$band$upper,
  batch = function(x) with(batch.interval(x), se / estimate)
)

# The call's value, or NULL if the package refused it or warned of it.
unless_told <- function(call) {
  tryCatch(
    call,
    permexact_error = function(e) NULL, permexact_warning = function(w) NULL
  )
}

expect_right_or_told <- function(call, wanted, tolerance = 1e-8) {
  found <- unless_told(call)
  testthat::expect_equal(
    if (is.null(found)) wanted else found, wanted,
    tolerance = tolerance, ignore_attr = TRUE,
    label = deparse1(substitute(call))
  )
}

is_plain <- function(x) {
  parts <- c(if (is.list(x)) unclass(x), unname(attributes(x)))
  (is.null(x) || is.atomic(x) || is.list(x)) &&
    all(vapply(parts, is_plain, NA))
}

test_that("columns as users hold them give the result of clean data", {
  skip_if_not_installed("haven")
  skip_if_not_installed("tibble")
  set.seed(1)
  x <- round(100 * lengths20)
  forms <- list(
    as.integer(x), ts(x), matrix(x), append(x, c(NA, NaN), 4L),
    as.difftime(x, units = "mins"), as.Date("1970-01-01") + x,
    tibble::tibble(`a b` = x), haven::labelled(x, c(short = 557)),
    haven::labelled_spss(c(-9, x), c(refused = -9), na_values = -9)
  )
  for (read in readers) {
    expect_equal(lapply(forms, read), rep(list(read(x)), length(forms)))
  }
})

test_that("units change nothing", {
  set.seed(2)
  for (name in names(readers)) {
    read <- readers[[name]]
    expect_equal(
      lapply(c(1e-200, 1e200), function(unit) read(lengths20 * unit)),
      rep(list(read(lengths20)), 2L),
      label = name
    )
  }
  se <- function(unit) grouped.quantile(c(5, 10, 5), 0:3 * unit)$se / unit
  expect_equal(c(se(1e-200), se(1e200)), rep(se(1), 2L))
  expect_equal(
    power.rank.test(6, 1e-9, sd = 1e-9)$power, power.rank.test(6, 1)$power
  )
  expect_equal(porder(1e-200, "range", 2, sd = 1e-200), 2 * pnorm(2^-0.5) - 1)
})

test_that("formulas and pipes drop and count missing rows", {
  d <- data.frame(y = c(NA, lengths20, 50), keep = 1:22 < 22)
  fit <- function(...) gof.test(..., null = "pnorm", mean = 10, sd = 2)
  for (test in list(percentile.test, randomness.test, fit)) {
    result <- test(y ~ 1, data = d[d$keep, ])
    expect_equal(result$p.value, test(lengths20)$p.value)
    expect_equal(c(result$nobs, result$n.dropped), c(20, 1))
    expect_equal(test(d[d$keep, ], y ~ 1)$p.value, result$p.value)
    expect_refusal(test(y ~ keep, data = d), "one sample")
  }
  expect_equal(percentile.test(y ~ 1, d, subset = keep)$nobs, 20)
})

test_that("calls in the manner of ks.test() and chisq.test() agree with them", {
  wanted <- ks.test(lengths20, "pnorm", 10, 2)$p.value
  for (null in list("pnorm", pnorm)) {
    expect_equal(gof.test(lengths20, null, 10, 2)$p.value, wanted)
  }
  chances <- c(a = 0.2, b = 0.3, c = 0.5)
  counts <- c(a = 8, b = 5, c = 12)
  labels <- rep(names(counts), counts)
  expect_warning(gof.test(labels, unname(chances)), "no names")
  expect_warning(
    gof.test(unname(c(counts, 1:9)), statistic = "lr", nsim = 9), "normality"
  )
  for (x in list(counts, rev(counts), labels, factor(labels), table(labels))) {
    expect_equal(
      gof.test(x, chances, method = "asymptotic")$p.value,
      chisq.test(counts, p = chances)$p.value
    )
  }
  expect_refusal(gof.test(counts, p = chances), "`null`")
  expect_refusal(gof.test(counts, c(2, 3, 5)), "add up to 1")
  expect_refusal(gof.test(lengths20, 1:7), "distribution.test")
  expect_refusal(gof.test(lengths20, dnorm, 10, 2), "distribution function")
})

test_that("a law's short name does not find an unrelated function", {
  said <- tryCatch(
    gof.test(lengths20, "norm", nsim = 20)$method,
    permexact_error = conditionMessage
  )
  expect_match(said, "pnorm|test of fit")
})

test_that("a table is not taken for a sample of its counts", {
  x <- rep(1:12, c(30, 5, 5, 9, 1, 2, 7, 3, 4, 6, 8, 11))
  expect_right_or_told(percentile.test(table(x), mu = 2)$nobs, length(x))
  expect_right_or_told(tolerance.interval(table(x), 0.5)$n, length(x))
  expect_right_or_told(ecdf.band(table(x))$n, length(x))
  expect_equal(gof.test(table(x), "ppois", 5)$nobs, length(x))
})

test_that("numbers stored as text are refused, however they are written", {
  set.seed(3)
  for (read in readers) {
    expect_refusal(read(as.character(lengths20)), "8.75")
    expect_refusal(read(factor(lengths20)), "8.75")
    expect_refusal(read(c(lengths20, "n/a")), "n/a")
  }
  written <- list(
    thousands = format(1000 * lengths20 + 0.5, big.mark = ",", trim = TRUE),
    comma = chartr(".", ",", lengths20),
    percent = paste0(lengths20, "%"),
    dates = format(days)
  )
  for (test in list(gof.test, randomness.test)) {
    silent <- Filter(function(x) {
      !is.null(unless_told(test(x, method = "asymptotic")))
    }, written)
    expect_none(names(silent))
  }
})

test_that("untidy labels get a warning", {
  for (test in list(gof.test, randomness.test)) {
    for (odd in c("h", "H ", "")) {
      expect_warning(test(c("H", "T", odd, "T")), class = "permexact_warning")
    }
  }
})

test_that("ten heads in ten tosses do not pass for a fair coin", {
  heads <- factor(rep("H", 10), c("H", "T"))
  expect_equal(gof.test(table(heads))$p.value, 2 / 1024)
  expect_equal(gof.test(heads, c(0.5, 0.5))$p.value, 2 / 1024)
  expect_right_or_told(gof.test(heads)$p.value, 2 / 1024)
  expect_right_or_told(gof.test(rep(TRUE, 10))$p.value, 2 / 1024)
})

test_that("a table's missing values are not a cell", {
  counts <- table(c("a", "a", "b", NA, NA), useNA = "ifany")
  expect_right_or_told(gof.test(counts)$nobs, 3)
})

test_that("overdispersed counts reject the Poisson law", {
  set.seed(4)
  x <- c(1, 2, 0, 3, 1, 2, 900, 1, 0, 2)
  expect_lt(gof.test(x, "poisson", nsim = 99)$p.value, 0.05)
})

test_that("an ordered factor's numbers are not silently its codes", {
  x <- rep(c(4, 6, 8), c(11, 7, 14))
  expect_right_or_told(
    percentile.test(ordered(x), mu = 6)$p.value,
    percentile.test(x, mu = 6)$p.value
  )
  expect_right_or_told(
    as.character(tolerance.interval(ordered(x), 0.5)$limits), c("4", "8")
  )
})

test_that("dates can be compared with a date", {
  expect_equal(
    percentile.test(days, mu = days[[2L]])$p.value,
    percentile.test(as.numeric(days), mu = as.numeric(days[[2L]]))$p.value
  )
  expect_equal(
    randomness.test(days, cut = days[[2L]])$p.value,
    randomness.test(as.numeric(days), cut = as.numeric(days[[2L]]))$p.value
  )
})

test_that("a misspelt column does not turn limits into a plan", {
  d <- data.frame(value = lengths20)
  expect_refusal(percentile.test(d$Value), "`x`")
  expect_refusal(ecdf.band(d$Value), "`x`")
  expect_refusal(tolerance.interval(d$Value), "`x`")
})

test_that("tiny, constant and infinite samples get an answer or a reason", {
  expect_equal(gof.test(1, "pnorm")$p.value, 2 * pnorm(-1))
  expect_refusal(gof.test(1:2), "at least 3")
  expect_refusal(gof.test(rep(1, 9)), "all equal")
  expect_refusal(gof.test(c(lengths20, Inf)), "Inf")
  expect_refusal(randomness.test(1), "at least 2")
  expect_refusal(randomness.test(rep(1, 9), "bartels"), "equal")
  expect_refusal(randomness.test(c(1:5, Inf), "serial"), "finite")
  expect_warning(randomness.test(1:9, cut = 20), class = "permexact_warning")
  expect_equal(percentile.test(rep(0, 9))$p.value, 1)
  expect_equal(percentile.test(c(1:5, Inf))$p.value, 2 / 64)
  expect_warning(percentile.test(1:3, conf.int = TRUE), "too small")
  expect_refusal(tolerance.interval(lengths20), "93 values")
  expect_equal(ecdf.band(1)$critical, 0.975)
  expect_refusal(batch.interval(1), "at least 2")
  expect_refusal(power.rank.test(3, power = 0.8), "never rejects")
  expect_refusal(power.rank.test(delta = 0, power = 0.8), "No size")
  expect_equal(porder(c(NA, -Inf, Inf), "range", 5), c(NA, 0, 1))
})

test_that("misspelt and idle arguments are refused", {
  expect_refusal(gof.test(lengths20, "pnorm", mena = 10), "`mean`")
  expect_refusal(percentile.test(lengths20, conf.lvel = 0.9), "conf.lvel")
  expect_refusal(randomness.test(lengths20, lag = 2), "`lag`")
  expect_refusal(tolerance.interval(rivers, contnet = 0.9), "contnet")
  expect_refusal(power.rank.test(9, 1, type = "paired"), "`type`")
  expect_refusal(dorder(0, 1, 5, log = TRUE), "`log`")
  expect_refusal(batch.interval(lengths20, p = 0.9), "`p`")
  expect_refusal(batch.interval(lengths20, statistic = median), "`statistic`")
})

test_that("power is right for very unequal samples", {
  # One value is rejected in the outer 2.5% of a large sample.
  for (delta in 2:3) {
    expect_right_or_told(
      power.rank.test(c(1, 1000), delta)$power, pnorm(delta - 1.96), 0.05
    )
  }
})

test_that("a generator's data frame is not pooled into one sample", {
  set.seed(5)
  alike <- function(n, effect) data.frame(x = rnorm(n, 5), y = rnorm(n, 5))
  study <- unless_told(power.simulation(t.test, alike, 10, replicates = 20))
  expect_lt(max(study$power, 0), 0.5)
})

test_that("finite answers are not given as infinite", {
  overlap <- integrate(function(x) dt(x, 2.2)^2, -Inf, Inf)$value
  expect_right_or_told(
    pitman.efficiency("wilcoxon", "t", df = 2.2), 12 * 11 * overlap^2, 1e-3
  )
  expect_equal(qburr(0.5, shape = 1e4, tail = 1e-4), 2)
})

test_that("moments that no law has are refused", {
  expect_refusal(moments.of.sum(c(2, 1)), NULL)
  expect_refusal(abslambda.fit(0, 1, 2, 1), "kurtosis")
})

test_that("malformed arguments give a result or the package's own error", {
  set.seed(6)
  x <- lengths20
  bad <- expression(
    NULL, NA, Inf, -1, 0, numeric(), c(2, 1), "a", list(1), matrix(2),
    days[1L], sum
  )
  calls <- expression(
    percentile.test(x = x, p = 0.5, mu = 9),
    tolerance.interval(content = 0.9, depth = 1),
    dorder(x = 0, r = 2, n = 5),
    qorder(p = 0.5, r = 2, n = 5),
    rorder(nn = 2, r = 2, n = 5),
    order.moments(n = 3, method = "first"),
    percentile.size(p = 0.9, error = 0.1),
    randomness.test(x, "longest", cut = 9, symbol = "above"),
    druns(m = 4, n = 5, runs = 2),
    dupdown(lengths = 1:2),
    gof.test(x, "pnorm", mean = 10, statistic = "chisq", breaks = 3),
    ecdf.band(n = 20, conf.level = 0.9),
    power.rank.test(n = 9, delta = 1, test = "sign"),
    power.simulation(t.test, rnorm, n = 5, replicates = 2),
    pitman.efficiency(scores = "sign"),
    rank.probability(ranks = 1:2),
    rpairs(n = 2, rho = 0),
    randomization.sums(n = 2),
    grouped.quantile(counts = 3:5, breaks = 0:3),
    batch.interval(x = x, batches = 4),
    cornish.fisher(p = 0.9, cumulants = c(0, 1, 1)),
    moments.of.sum(c(0, 3), n = 2),
    rabslambda(n = 2, scale = 1),
    rgenlambda(n = 2, left = 1),
    qburr(p = 0.1, tail = 1),
    abslambda.fit(kurtosis = 0)
  )
  raw <- character()
  for (call in calls) {
    for (name in setdiff(names(call), "")) {
      for (value in bad) {
        changed <- call
        changed[name] <- list(value)
        note <- function(e) raw <<- c(raw, deparse1(changed))
        tryCatch(unless_told(eval(changed)), error = note, warning = note)
      }
    }
  }
  expect_none(raw)
  expect_right_or_told(percentile.test(x = x ~ 1)$nobs, 20)
})

test_that("exact and asymptotic calls leave the seed alone", {
  set.seed(7)
  before <- .Random.seed
  gof.test(lengths20, "pnorm", 10, 2)
  gof.test(lengths20, method = "asymptotic")
  percentile.test(lengths20, conf.int = TRUE)
  randomness.test(lengths20)
  randomness.test(lengths20, "serial", method = "asymptotic")
  tolerance.interval(rivers)
  ecdf.band(lengths20)
  power.rank.test(6, 1)
  randomization.sums(4)
  expect_identical(.Random.seed, before)
})

test_that("stored tests are plain, and every method works on them", {
  set.seed(8)
  pdf(NULL)
  on.exit(dev.off())
  results <- list(
    percentile.test(rivers, 0.75, 500),
    randomness.test(Nile),
    randomness.test(lengths20, "serial", scores = function(r, n) r, nsim = 99),
    gof.test(lengths20, function(q) pnorm(q, 10, 2)),
    gof.test(lengths20, "weibull", statistic = "ad", nsim = 99),
    gof.test(c(8, 5, 12), c(0.2, 0.3, 0.5))
  )
  before <- .Random.seed
  for (result in unserialize(serialize(results, NULL))) {
    expect_true(is_plain(result))
    expect_output(print(summary(result)), "p-value")
    expect_equal(as.data.frame(result)$p.value, result$p.value)
    expect_equal(sum(null.law(result)$probability), 1, tolerance = 1e-6)
    expect_silent(plot(result, main = "A title", col = 2))
  }
  expect_identical(.Random.seed, before)
  expect_equal(c(confint(results[[1L]])), c(600, 840))
  expect_refusal(confint(results[[2L]]), "estimates nothing")
  for (which in c("ecdf", "pp", "qq")) {
    expect_silent(plot(results[[4L]], which))
    expect_silent(plot(results[[5L]], which))
  }
  expect_refusal(plot(results[[6L]], "qq"), "continuous")
})

test_that("a quantile's estimate survives the rounding of its rank", {
  estimate <- function(p, type) percentile.test(100:1, p, type = type)$estimate
  for (type in 1:2) {
    expect_equal(
      vapply(1:99 / 100, estimate, 0, type), 1:99 + (type - 1) / 2
    )
  }
})

test_that("plotting positions and the limit's covariances are as documented", {
  position <- function(a) {
    gof.test(lengths20, "pnorm", 10, 2, positions = a)$points$position
  }
  expect_equal(c(position(0), position(0.5)), c(1:20 / 21, (1:20 - 0.5) / 20))
  limit <- order.moments(20, c(5, 12), method = "limit", covariance = TRUE)
  expect_equal(
    limit$covariance[1L, 2L], 0.25 * 0.4 / 20 / prod(dnorm(qnorm(c(0.25, 0.6))))
  )
})

test_that("results name their cut, their symbols and their cells", {
  expect_match(randomness.test(c(1:6, 3))$notes, "at 3: 3 above, 2 below, 2 eq")
  expect_match(randomness.test("ABBAB")$notes, "A = 2, B = 3")
  result <- gof.test(lengths20, "pnorm", 10, 2, statistic = "lr", breaks = 4)
  expect_named(result$observed, paste0("to ", 1:4 * 25, "%"))
})

test_that("plots of fit show the law itself, and take awkward samples", {
  pdf(NULL)
  on.exit(dev.off())
  curve <- gof.test(c(1, 2, 900), "lognormal", nsim = 1)$inputs$data$curve
  logs <- log(c(1, 2, 900))
  expect_equal(curve$y, pnorm(curve$x, mean(logs), sd(logs)))
  for (x in list(1, c(-Inf, 0, 1, Inf))) {
    for (which in c("ecdf", "pp", "qq")) {
      expect_silent(plot(gof.test(x, "pnorm"), which))
      expect_silent(plot(ecdf.band(x), which, "norm"))
    }
  }
  expect_refusal(plot(gof.test(Inf, "pnorm"), "ecdf"), "finite")
  cells <- gof.test(c(a = 8, b = 0, c = 12), c(0.2, 0.3, 0.5))
  expect_silent(plot(cells, "ecdf"))
  expect_silent(plot(cells, "ecdf", axes = FALSE))
  expect_silent(plot(ecdf.band(rivers), log = "x"))
})

test_that("bands, limits and plans are plain, and print and plot", {
  set.seed(9)
  pdf(NULL)
  on.exit(dev.off())
  band <- ecdf.band(c(lengths20, NA), type = "weighted")
  plan <- power.rank.test(delta = 1, power = 0.8, test = "sign")
  study <- power.simulation(t.test, rnorm, 5, 0:1, replicates = 10)
  for (result in list(band, plan, study, tolerance.interval(rivers))) {
    expect_true(is_plain(result))
    expect_output(print(result), "conf.level|sig.level")
  }
  for (which in c("ecdf", "pp", "qq")) {
    expect_silent(plot(band, which, "norm", list(10, 2)))
  }
  expect_silent(plot(plan, xlab = "Pairs"))
  expect_silent(plot(study, "n"))
  expect_named(as.data.frame(band), c("x", "ecdf", "lower", "upper"))
  expect_equal(as.data.frame(study)$power, study$power)
  expect_refusal(plot(ecdf.band(n = 10)), "without data")
  expect_output(print(tolerance.interval(content = 0.99999)), "0.99999")
})

test_that("a binned Kolmogorov law does not pass as exact", {
  law <- unless_told(null.law(gof.test(lengths20, "pnorm", 10, 2)))
  claimed <- identical(law$method, "exact")
  wanted <- ecdf.band(lengths20)$critical
  found <- if (claimed) critical.values(law, 0.05)$critical else wanted
  expect_equal(found, wanted)
})
