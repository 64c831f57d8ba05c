# Ma and Yin's (2013) simulations: a biomarker uniform on (0, 3), an error of
# variance 0.03, and an effect above 1; and the level on a real trial whose
# biomarker is skewed. An argument scales the trials' number.
library(permexact)
options(permexact.threads = 1)
runs <- function(usual) {
  ceiling(usual * as.numeric(c(commandArgs(TRUE), 1)[[1L]]))
}
small <- sqrt(0.03)
# The source's, with -Inf for its 0. The function's default is the quintiles.
cutpoints <- c(-Inf, 0.6, 1.2, 1.8, 2.4)
analyses <- c("uniform", "normal", "exponential", "naive")

#' @param header Character: the columns' names.
#' @param rows List of character vectors.
print_table <- function(header, rows) {
  rows <- c(list(header, rep("---", length(header))), rows)
  lines <- vapply(rows, paste, "", collapse = " | ")
  cat(paste("|", lines, "|"), "", sep = "\n")
}

#' @param events Logical matrix with a column for each trial; `NA` if refused.
percent <- function(events) {
  rate <- rowMeans(events, na.rm = TRUE)
  se <- sqrt(rate * (1 - rate) / rowSums(!is.na(events)))
  sprintf("%.1f +- %.1f", 100 * rate, 100 * se)
}

draw_trial <- function(n, slope = 1, effect = 0, error = small) {
  x <- runif(n, 0, 3)
  treated <- sample(rep_len(0:1, n))
  data.frame(
    treated = treated, marker = rnorm(n, x, error),
    y = rbinom(n, 1, plogis(-1.5 + slope * x + effect * treated * (x > 1)))
  )
}

#' The result of Wald's test, or `NULL` if the fit is refused
#'
#' @param analysis String: one of `analyses`.
fit <- function(trial, analysis, error = small, ...) {
  is_naive <- analysis == "naive"
  tryCatch(
    subpopulation.test(
      y ~ treated, trial, trial$marker, error.sd = if (is_naive) 0 else error,
      working = if (is_naive) "uniform" else analysis, statistic = "wald", ...
    ),
    permexact_error = function(condition) NULL
  )
}

#' Whether each test rejects at 5%; `NA` if it is refused
#'
#' @param cuts Numeric: the cutpoints of `subpopulation.test()`, or `NULL`.
rejections <- function(trial, error, cuts = NULL) {
  rejects <- function(test, ...) {
    tryCatch(
      # The warnings are about estimates.
      suppressWarnings(
        test(y ~ treated, trial, trial$marker, error.sd = error, ...)
      )$p.value <= 0.05,
      permexact_error = function(condition) NA
    )
  }
  joint <- function(...) {
    rejects(subpopulation.test, cutpoints = cuts, search = -Inf, ...)
  }
  c(
    joint(method = "simulated", nsim = 999), joint(method = "asymptotic"),
    joint(statistic = "wald"),
    rejects(threshold.test, method = "simulated", nsim = 199)
  )
}

#' @param draw Function that gives a trial.
#' @param labels Vector: the row's first cells.
compared_row <- function(labels, draw, error, count, cuts = NULL) {
  set.seed(2013)
  rejected <- replicate(runs(count), rejections(draw(), error, cuts))
  c(
    labels, signif(error, 2L), runs(count), percent(rejected),
    toString(rowSums(is.na(rejected)))
  )
}

compared <- c(
  "Error", "Trials", "Score, shuffled", "Score, chi-squared", "Wald",
  "Threshold, B", "Refused"
)

# The Mayo trial in primary biliary cirrhosis, with its arms shuffled. With an
# effect, the treated above the median bilirubin are spared with that chance.
pbc_row <- function(spared, error, count) {
  pbc <- survival::pbc[!is.na(survival::pbc$trt), ]
  draw <- function() {
    treated <- sample(pbc$trt == 1)
    is_spared <- treated & pbc$bili > median(pbc$bili) &
      runif(nrow(pbc)) < spared
    data.frame(treated, marker = pbc$bili, y = pbc$status == 2 & !is_spared)
  }
  compared_row(spared, draw, error, count)
}

print_table(
  c("Spared", compared),
  Map(pbc_row, rep(c(0, 0.35), each = 2L), c(0, 1.3), c(1000, 300, 200, 60))
)

# The source's model, under which Wald's test is valid too.
model_row <- function(n, slope, effect, error, count) {
  draw <- function() draw_trial(n, slope, effect, error)
  compared_row(c(n, slope, effect), draw, error, count, cutpoints)
}

print_table(
  c("Units", "Slope", "Effect", compared),
  list(
    model_row(500, 1, 0, small, 100), model_row(500, 1.5, 1, small, 100),
    model_row(200, 1, 1, 0, 400), model_row(500, 1, 1, 0.5, 50)
  )
)

threshold_row <- function(error) {
  set.seed(2013)
  c(signif(error, 2L), percent(replicate(runs(400), {
    trial <- draw_trial(200, error = error)
    vapply(c("A", "B"), function(procedure) {
      threshold.test(
        y ~ treated, trial, trial$marker, procedure = procedure,
        error.sd = error, method = "simulated", nsim = 199
      )$p.value <= 0.05
    }, NA)
  })))
}

print_table(c("Error", "A", "B"), lapply(c(0, small), threshold_row))

#' @param printed Numeric: the source's rates in per cent, or `NULL`.
wald_row <- function(n, slope, effect, count, printed = NULL) {
  set.seed(2013)
  rejected <- replicate(runs(count), {
    trial <- draw_trial(n, slope, effect)
    vapply(analyses, function(analysis) {
      # The p-value does not depend on the search.
      found <- fit(trial, analysis, cutpoints = cutpoints, search = -Inf)
      if (is.null(found)) NA else found$p.value <= 0.05
    }, NA)
  })
  c(
    n, slope, effect, runs(count),
    paste0(percent(rejected), if (length(printed)) sprintf(" (%.1f)", printed)),
    toString(rowSums(is.na(rejected)))
  )
}

print_table(
  c("Units", "Slope", "Effect", "Trials", analyses, "Refused"),
  list(
    wald_row(500, 1, 0, 300, c(5.7, 5.5, 5.5, 7.3)),
    wald_row(1000, 1, 0, 120, c(5.3, 5.0, 5.3, 7.0)),
    wald_row(500, 1.5, 1, 80, c(50.9, 47.7, 51.7, 57.9)),
    wald_row(1000, 1.5, 1, 50, c(80.9, 78.7, 82.0, 91.4)),
    wald_row(500, 1, 1, 40, c(50.9, 47.7, 51.7, 57.9))
  )
)

# How often there is no test, with the default cutpoints and with the source's.
refused_row <- function(n, error) {
  set.seed(2013)
  c(n, signif(error, 2L), percent(replicate(runs(50), {
    trial <- draw_trial(n, effect = 1, error = error)
    vapply(list(NULL, cutpoints), function(cuts) {
      is.null(fit(trial, "uniform", error, cutpoints = cuts, search = -Inf))
    }, NA)
  })))
}

print_table(
  c("Units", "Error", "Default cutpoints", "The source's"),
  Map(refused_row, c(200, 1000, 1000, 1000), c(small, small, 0.3, 0.5))
)

# The mean coefficients at the true cutpoint, and the coverage of 1.96 errors.
truth <- c(-1.5, 1, 1)
bias_row <- function(error, analysis, count) {
  set.seed(2013)
  found <- replicate(runs(count), {
    trial <- draw_trial(2000, effect = 1, error = error)
    table <- fit(trial, analysis, error, cutpoints = 1, search = 1)$coefficients
    if (is.null(table)) rep(NA, 6L) else c(table$estimate, table$se)
  })
  estimates <- found[1:3, !is.na(found[1L, ])]
  c(
    signif(error, 2L), analysis, runs(count),
    sprintf(
      "%.3f +- %.3f", rowMeans(estimates),
      apply(estimates, 1L, sd) / sqrt(ncol(estimates))
    ),
    toString(percent(abs(found[1:3, ] - truth) <= 1.96 * found[4:6, ])),
    runs(count) - ncol(estimates)
  )
}

print_table(
  c(
    "Error", "Analysis", "Trials", "Intercept", "Slope", "Effect", "Coverage",
    "Refused"
  ),
  Map(
    bias_row, rep(c(small, 0.5), each = 2L), c("naive", "uniform"),
    rep(c(100, 80), each = 2L)
  )
)

# The same with the cutpoint estimated, and 40 resamples.
set.seed(2013)
covered <- replicate(runs(40), {
  found <- fit(
    draw_trial(1000, effect = 1), "uniform", cutpoints = -Inf,
    conf.int = TRUE, nsim = 40
  )
  if (is.null(found)) {
    return(rep(NA, 4L))
  }
  low <- c(found$coefficients$conf.low, found$conf.int[[1L]])
  high <- c(found$coefficients$conf.high, found$conf.int[[2L]])
  low <= c(truth, 1) & c(truth, 1) <= high
})
print_table(
  c("Intercept", "Slope", "Effect", "Cutpoint", "Refused"),
  list(c(percent(covered), sum(is.na(covered[1L, ]))))
)
