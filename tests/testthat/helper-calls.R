# A valid call of every export, and the data that the calls use.

robust_data <- function() {
  trial <- data.frame(
    y = c(12, 7, 15, 9, 9, 4, 17, 11, 6, 8, 14, 3),
    x = c(3.1, 2.2, 1.4, 5.3, 4.1, 3.6, 2.7, 0.8, 4.9, 1.9, 2.5, 3.3),
    treated = rep(1:0, 6), set = rep(1:6, each = 2), wave = rep(1:2, each = 6),
    g = rep(1:3, 4), block = rep(1:4, each = 3), flag = rep(c(0, 0, 1), 4),
    hit = c(1, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 0)
  )
  large <- data.frame(
    x = (1:60 * 37) %% 61 / 20, treated = 0:1, wave = rep(1:2, each = 30),
    y = round(10 + 4 * sin(1:60 * 1.7), 1), hit = 1 * (sin((1:60)^2) > 0),
    set = rep(1:5, each = 12)
  )
  large$seen <- replace(large$y, 1:12 * 5, NA)
  # As survival::Surv() would, with the largest values censored.
  as_times <- function(y) {
    structure(cbind(Re(y), Re(y) < 15), type = "right", class = "Surv")
  }
  list(
    trial = trial, large = large, u = trial$y[1:6], v = trial$y[7:12],
    counts = rbind(c(4, 1), c(2, 5)), grid = matrix(trial$y, 4),
    as_times = as_times, times = as_times(trial$y),
    law = null.law("kruskal", c(2, 2, 2)),
    balanced = rerandomize(trial["x"], p.accept = 0.5),
    blocked = blocked.design(treated ~ set, trial),
    cohorts = satisficing.design(treated ~ x, trial, "wave"),
    matched = matched.test(y ~ treated | set, trial),
    weighted = ipw.test(seen ~ 1, large, ~x),
    fit = lad(y ~ x, trial), pairwise = steel.dwass.test(y ~ g, trial)
  )
}

design_calls <- alist(
  adjusted.wilcox.test(y ~ treated, large, propensity = ~x, conf.int = TRUE),
  assign.group(balanced),
  balance.table(treated ~ x + y, trial, set = "set"),
  blocked.design(treated ~ wave, trial),
  design.diagnostics(balanced, nsim = 50),
  haan.bound(sqrt(1:16) / 50),
  heterogeneity.test(
    y ~ treated | wave, large, ~x, conf.int = TRUE, correct = TRUE
  ),
  ipw.test(seen ~ 1, large, ~x, conf.int = TRUE),
  ipw.test(seen ~ treated, large, ~x, function(a, b) a < b, 0.5),
  many.tests(cbind(y, x) ~ treated, data = trial, nsim = 50),
  many.tests(cbind(trial$y, trial$x), trial$g, nsim = 50),
  many.tests(trial[1:2], trial$treated, pair = trial$set, nsim = 50),
  matched.test(y ~ treated | set, trial, ~x, conf.int = TRUE),
  paired.cluster.test(y ~ treated | set, large, conf.int = TRUE),
  permutation.test(trial, function(d) d$y[[1L]], ~ treated | set, nsim = 20),
  permutation.test(u[1:4], function(x) x[[1L]], nsim = 20),
  power.cluster.test(pairs = 6, delta = 1, sizes = c(5, 8), icc = 0.1),
  randomization.test(y ~ treated, trial, blocked, conf.int = TRUE),
  randomization.test(y ~ treated, trial, NULL, "ols", ~x, nsim = 50),
  rerandomize(trial[1:2], 6, p.accept = 0.2),
  satisficing.design(treated ~ x, trial, "wave", flag = "flag"),
  sensitivity.analysis(matched, gamma = c(1, 2)),
  sensitivity.analysis(weighted, lambda = c(1, 2), nsim = 40),
  subpopulation.test(hit ~ treated, large, "x", 1.5, nsim = 10),
  threshold.test(hit ~ treated, large, "x", c(1, 2), nsim = 50),
  worst.case.test(y ~ treated, trial, cohorts, nsim = 50, points = 16)
)

test_calls <- alist(
  agreement.test(counts, conf.int = TRUE),
  association.measures(counts),
  association.test(formula = g ~ wave, data = trial, conf.int = TRUE),
  association.test(u, v),
  block.test(grid),
  cochran.q.test(1 * (grid > 8)),
  contingency.test(counts, conf.int = TRUE),
  contingency.test(formula = ~ g + hit | wave, data = trial),
  control.test(trial$y, trial$g, nsim = 50),
  correlation.test(u, v, "kendall", conf.int = TRUE),
  dispersion.test(trial$y, trial$treated, nsim = 50),
  distribution.test(formula = y ~ treated, data = trial, nsim = 50),
  dose.response.test(formula = y ~ g, data = trial, statistic = "shirley"),
  dose.response.test(trial$hit, trial$g),
  effect.sizes(trial$y, trial$treated),
  gof.test(trial$x, "pexp", nsim = 50),
  gof.test(c(5, 3, 2), c(0.5, 0.25, 0.25), nsim = 50),
  group.letters(pairwise),
  interchange.test(u, v),
  ksample.test(formula = y ~ g | wave, data = trial, nsim = 50),
  lad(y ~ x, trial),
  logrank.test(formula = as_times(y) ~ treated | wave, data = trial),
  logrank.test(times, trial$g, trend = TRUE),
  mcnemar.exact.test(counts, conf.int = TRUE),
  mrbp.test(grid),
  mrbp.test(fit, nsim = 20),
  mrpp.anova(y ~ factor(treated), trial, nsim = 20),
  mrpp.moments(trial$y, trial$g),
  mrpp.test(trial[1:2], trial$treated),
  paired.test(u, v, conf.int = TRUE),
  unconditional.test(counts, conf.int = TRUE),
  pairwise.mrpp.test(formula = y ~ g, data = trial),
  percentile.test(trial$y, mu = 8, conf.int = TRUE),
  precedence.test(u, v),
  randomness.test(trial$y),
  rank.comparisons(trial$y, trial$g, nsim = 50),
  regression.test(y ~ x, trial[1:6, ], nsim = 50),
  steel.dwass.test(formula = y ~ g, data = trial),
  steel.test(trial$y, trial$g, conf.int = TRUE),
  test.table(trial, y + x ~ treated, by = ~wave),
  tie.rules(y ~ treated, trial, twosample.test, orders = 5),
  trend.test(formula = y ~ g, data = trial),
  twosample.test(u, v, conf.int = TRUE)
)

tool_calls <- alist(
  abslambda.fit(type = "II"), batch.interval(large$y, 5),
  cornish.fisher(0.9, c(1, 1, 2, 6)), critical.values(law), dabslambda(0.2),
  dlaw(2, law), dorder(0.2, 2, 5), druns(3, 4, c(2, 2)), dupdown(c(1, 2)),
  ecdf.band(u), grouped.quantile(c(3, 5, 2), 0:3),
  moments.of.sum("exp", order = 4), null.law("kruskal", sizes = c(2, 2, 2)),
  optimal.scores("logis"), order.moments(5, 2), pabslambda(0.2),
  pad.limit(1.5, 2), percentile.size(0.9, 0.1), pitman.efficiency(),
  plaw(2, law), porder(0.2, 2, 5), power.rank.test(5, 1),
  power.simulation("t", "norm", 5, 1, replicates = 10), qabslambda(0.2),
  qburr(0.2), qgenlambda(0.2), qlaw(0.2, law), qorder(0.2, 2, 5),
  qorder(0.2, "range", 5), rabslambda(3),
  randomization.sums(4, samples = 40, batches = 4),
  rank.probability(1:3), rburr(3), rgenlambda(3), rorder(3, 2, 5), rpairs(3),
  simulation.size(0.01), tolerance.interval(large$y, 0.8)
)

valid_calls <- c(design_calls, test_calls, tool_calls)

robust_env <- function() list2env(robust_data(), parent = parent.frame())
