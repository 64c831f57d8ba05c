# Dai's (2021) simulations of the tests of heterogeneity, and the level and
# coverage of the weighted tests. An argument scales the numbers of data sets.
library(permexact)
options(permexact.threads = 1)
runs <- ceiling(1000 * as.numeric(c(commandArgs(TRUE), 1)[[1L]]))

#' @param header Character: the columns' names.
#' @param rows List of character vectors.
print_table <- function(header, rows) {
  rows <- c(list(header, rep("---", length(header))), rows)
  lines <- vapply(rows, paste, "", collapse = " | ")
  cat(paste("|", lines, "|"), "", sep = "\n")
}

#' @param rate Numeric: shares of `count` data sets.
percent <- function(rate, count = runs) {
  sprintf("%.1f +- %.1f", 100 * rate, 100 * sqrt(rate * (1 - rate) / count))
}

#' @param printed Numeric: the source's rates, in per cent of 2000 data sets.
beside <- function(rate, printed, count = runs) {
  pooled <- (count * rate + 20 * printed) / (count + 2000)
  se <- sqrt(pooled * (1 - pooled) * (1 / count + 1 / 2000))
  c(
    sprintf("%s (%.1f)", percent(rate, count), printed),
    sprintf("%.1f", max(abs(rate - printed / 100) / pmax(se, 1e-9)))
  )
}

holds <- function(limits, value) limits[[1L]] <= value && value <= limits[[2L]]

# Three randomized strata. Each scenario gives the law of the treated and of the
# controls in the first stratum, then the second and the third.
laws <- list(
  normal = rnorm, uniform = function(n) runif(n, -2, 2),
  t4 = function(n) rt(n, 4),
  mixture = function(n) rnorm(n, sample(c(-5, 5), n, replace = TRUE))
)
scenarios <- list(
  A1 = "normal", A3 = "t4", A7 = "mixture", B3 = c("normal", "mixture"),
  C1 = rep(c("normal", "uniform", "t4"), each = 2L)
)

#' @param n Whole number of units in each arm of each stratum.
null_rates <- function(scenario, n, statistics, count = runs) {
  set.seed(2021)
  cells <- laws[rep_len(scenarios[[scenario]], 6L)]
  trial <- data.frame(treated = rep(1:0, each = n), stratum = gl(3L, 2L * n))
  rowMeans(replicate(count, {
    trial$y <- unlist(lapply(cells, function(law) law(n)), use.names = FALSE)
    vapply(statistics, function(name) {
      # Wald's form always warns that it rejects too often.
      quietly <- if (name == "wald") suppressWarnings else identity
      quietly(
        heterogeneity.test(
          y ~ treated | stratum, trial, statistic = name, correct = FALSE
        )
      )$p.value <= 0.05
    }, NA)
  }))
}

null_row <- function(scenario, n, printed, count = runs) {
  rates <- null_rates(scenario, n, c("global", "gail.simon"), count)
  c(scenario, n, beside(rates, printed, count))
}

print_table(
  c("Scenario", "Per arm", "U test", "Gail-Simon", "Largest gap, s.e."),
  list(
    null_row("A1", 10, c(7.5, 6.8)), null_row("A1", 50, c(4.8, 4.5)),
    null_row("A3", 50, c(5.6, 5.9)), null_row("A7", 10, c(7.4, 7.3)),
    null_row("B3", 10, c(7.0, 8.9)), null_row("B3", 50, c(4.2, 5.2)),
    null_row("C1", 100, c(4.6, 4.4))
  )
)
print_table(
  c("Scenario", "Per arm", "Maximum", "Wald"),
  list(c("A1", 50, percent(null_rates("A1", 50, c("maximum", "wald")))))
)

# Three confounded strata of 200 units, with one effect.
set.seed(2021)
adjusted <- rowMeans(replicate(runs, {
  study <- data.frame(
    stratum = gl(3L, 200L), z = c(rnorm(400), runif(200, -0.5, 0.5))
  )
  study$treated <- rbinom(600, 1, plogis(c(1, -1, 1)[study$stratum] * study$z))
  study$y <- rnorm(600, 1 + study$treated + study$z)
  test <- function(...) {
    heterogeneity.test(y ~ treated | stratum, study, ..., correct = FALSE)
  }
  trimmed <- test(~z, trim = "both")
  p <- c(test(~z)$p.value, trimmed$p.value, test()$p.value)
  c(p <= 0.05, trimmed$n.trimmed)
}))
print_table(
  c("Untrimmed", "Trimmed", "Unadjusted", "Largest gap, s.e.", "Units trimmed"),
  list(c(
    beside(adjusted[1:3], c(5.8, 5.1, 100)),
    sprintf("%.1f (31.9)", adjusted[[4L]])
  ))
)

#' @param slope Number: of the log odds of treatment, or of responding.
confounded <- function(n, slope) {
  x <- rnorm(n)
  data.frame(x = x, treated = rbinom(n, 1, plogis(slope * x)), y = rnorm(n, x))
}

# The response has the variance 2, so an effect of 1 gives the chance
# pnorm(1 / 2). Its mean is 0, and the controls' count as missing.
weighted_row <- function(n, slope) {
  set.seed(2021)
  rates <- rowMeans(replicate(runs, {
    study <- confounded(n, slope)
    plain <- adjusted.wilcox.test(y ~ treated, study, ~x, correct = FALSE)
    shifted <- adjusted.wilcox.test(
      I(y + treated) ~ treated, study, ~x, conf.int = TRUE, correct = FALSE
    )
    study$y[study$treated == 0] <- NA
    average <- ipw.test(y ~ 1, study, ~x, conf.int = TRUE, correct = FALSE)
    c(
      plain$p.value <= 0.05, holds(shifted$conf.int, pnorm(0.5)),
      average$p.value <= 0.05, holds(average$conf.int, 0)
    )
  }))
  c(n, slope, percent(rates))
}

print_table(
  c(
    "Units", "Slope", "Mann-Whitney: level", "coverage", "Mean: level",
    "coverage"
  ),
  Map(weighted_row, c(200, 200, 2000), c(0.5, 1, 1))
)

# A hidden trait has the chance 2/3 in the treated and 1/3 in the controls, so
# it doubles or halves each unit's odds. The treatment has no effect.
hidden_row <- function(strength, count = ceiling(0.3 * runs)) {
  set.seed(2021)
  rates <- rowMeans(replicate(count, {
    study <- confounded(200, 0.5)
    study$y <- study$y + strength * rbinom(200, 1, (1 + study$treated) / 3)
    bounds <- sensitivity.analysis(
      adjusted.wilcox.test(y ~ treated, study, ~x, correct = FALSE),
      lambda = c(1, 1.5, 2), conf.int = TRUE, nsim = 200
    )$bounds
    c(
      bounds$conf.low <= 0.5 & 0.5 <= bounds$conf.high,
      holds(bounds[3L, c("estimate.low", "estimate.high")], 0.5)
    )
  }))
  c(strength, percent(rates, count))
}

print_table(
  c("Trait's effect", "Interval: lambda 1", "1.5", "2", "Range: lambda 2"),
  lapply(c(2, 10), hidden_row)
)

# The levels in small samples, without the small-sample form and with it. A data
# set that the test refuses is counted, and left out of the rates.

#' @param test Function that takes a data frame and `correct`.
#' @param draw Function that gives a data frame.
small_row <- function(name, design, draw, test) {
  set.seed(2021)
  p <- replicate(runs, {
    study <- draw()
    vapply(c(FALSE, TRUE), function(correct) {
      tryCatch(
        suppressWarnings(test(study, correct = correct))$p.value,
        permexact_error = function(error) NA_real_
      )
    }, 0)
  })
  is_tested <- !is.na(colSums(p))
  rates <- rowMeans(p[, is_tested] <= 0.05)
  c(name, design, percent(rates, sum(is_tested)), sum(!is_tested))
}

randomized_row <- function(statistic, scenario, n) {
  cells <- laws[rep_len(scenarios[[scenario]], 6L)]
  trial <- data.frame(treated = rep(1:0, each = n), stratum = gl(3L, 2L * n))
  small_row(
    statistic, sprintf("%s, %d to an arm", scenario, n),
    function() cbind(trial, y = unlist(lapply(cells, function(law) law(n)))),
    function(study, ...) {
      heterogeneity.test(y ~ treated | stratum, study, NULL, statistic, ...)
    }
  )
}

#' @param name String: a statistic of heterogeneity, `"Mann-Whitney"` or
#'   `"mean"`. The first has two strata of `n` units.
#' @param scores String: `"fitted"`, `"known"` or `"no"`.
confounded_row <- function(name, n, slope, scores = "fitted") {
  strata <- if (name %in% c("Mann-Whitney", "mean")) 1L else 2L
  small_row(
    name, sprintf("%d units, slope %g, %s scores", n, slope, scores),
    function() cbind(confounded(strata * n, slope), stratum = gl(strata, n)),
    function(study, ...) {
      e <- switch(scores, fitted = ~x, known = plogis(slope * study$x))
      switch(name,
        `Mann-Whitney` = adjusted.wilcox.test(y ~ treated, study, e, ...),
        mean = ipw.test(ifelse(treated == 1, y, NA) ~ 1, study, e, ...),
        heterogeneity.test(y ~ treated | stratum, study, e, name, ...)
      )
    }
  )
}

print_table(
  c("Statistic", "Design", "Default", "Corrected", "Refused"),
  list(
    randomized_row("global", "A1", 10), randomized_row("global", "B3", 10),
    randomized_row("global", "A1", 5), randomized_row("maximum", "A1", 10),
    randomized_row("wald", "A1", 10), randomized_row("gail.simon", "A1", 10),
    randomized_row("gail.simon", "B3", 10), confounded_row("global", 40, 0.5),
    confounded_row("gail.simon", 20, 0.5),
    confounded_row("Mann-Whitney", 20, 0, "no"),
    confounded_row("Mann-Whitney", 40, 1),
    confounded_row("Mann-Whitney", 40, 1, "known"),
    confounded_row("Mann-Whitney", 200, 1), confounded_row("mean", 20, 0, "no"),
    confounded_row("mean", 40, 1), confounded_row("mean", 40, 1, "known"),
    confounded_row("mean", 200, 1)
  )
)
