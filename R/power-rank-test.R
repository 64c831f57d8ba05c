# power.rank.test(): its arguments, its result and their methods.

#' Power and sample size of rank tests
#'
#' Computes whichever of `n`, `delta`, `sig.level` and `power` is `NULL`, in the
#' manner of [power.t.test()]. By default the power is exact where that is
#' quick.
#'
#' @details
#' # Tests and effects
#' The tests are those of [twosample.test()], [paired.test()],
#' [percentile.test()], [precedence.test()] and [contingency.test()], for data
#' without ties. `effect` says what `delta` is:
#'
#' | `effect` | `delta` | None |
#' |---|---|---|
#' | `"shift"` | How far the first sample, or the differences, are moved | 0 |
#' | `"probability"` | The chance that `x > y`, under a shift | 0.5 |
#' | `"scale"` | The first sample's spread over the second's | 1 |
#' | `"lehmann"` | The power of `y`'s distribution function that is `x`'s | 1 |
#' | `"hazard"` | The ratio of their hazards; above 1, `x` is smaller | 1 |
#'
#' For the sign test the probability is that of a difference above 0, and for
#' the signed-rank test that of a sum of two above 0. For Fisher's test the
#' second sample has the chance `baseline`, and the first has that plus the
#' shift, or the probability itself. `delta` may also be a whole law for the
#' first sample or the differences, as a density or a list; see [distributions].
#'
#' The scale changes about the median. A test of location, such as the
#' Fisher-Pitman test of `scores = "identity"`, has little power against that;
#' choose [scores] for scale.
#'
#' # Methods
#' * `"exact"` uses the law of the statistic under the alternative, and the
#'   rejection region of the exact test. `"auto"` does so up to 25 values in
#'   each sample for the rank sum, 80 pairs for signed ranks, 2000 values for
#'   the precedence, median and Fisher tests, and 50,000 signs. For these last
#'   four it does so in larger studies too, if the events that they count are
#'   rare or one sample is small. It warns when it must take a poor
#'   approximation.
#' * `"normal"` uses the statistic's mean and variance under the alternative.
#'   For `scores` they are those of Chernoff and Savage. The precedence and
#'   median tests compare two order statistics, each taken as normal.
#' * `"null.variance"` keeps the variance of the null hypothesis, as Gibbons and
#'   Chakraborti do for their table of sizes.
#' * `"noether"` needs only the probability. Far from the null hypothesis it
#'   asks for too many values.
#' * `"local"` uses the test's efficacy, as in [pitman.efficiency()].
#'
#' Exact power rises and falls with the size, because the attained level does.
#' So `n` is the first size that reaches the power, and `n.stable` the one from
#' which all do. In a large study with few events in a sample, `"auto"` tries
#' every size only where the power is near the target.
#'
#' @param n Whole number: the size of the first sample, or the number of pairs.
#'   Two numbers give both samples' sizes.
#' @param delta Number: the effect.
#' @param sig.level,power Numbers between 0 and 1.
#' @param test String: `"rank.sum"`, `"signed.rank"`, `"sign"`, `"precedence"`,
#'   `"median"` or `"fisher"`.
#' @param alternative String: `"two.sided"`, `"less"`, `"greater"`, or
#'   `"one.sided"` for the side towards which `delta` moves the statistic.
#' @param ... The parameters of `distribution`, such as `sd`. For `plot()`,
#'   graphical parameters.
#' @param distribution String, function or list: the law of the second sample,
#'   or of the differences about their median; see [distributions].
#' @param effect,method Strings: see Details.
#' @param ratio Positive number: the second sample's size over the first's,
#'   unless `n` gives both.
#' @param two.sided String: as in the test itself.
#' @param scores String or function: for `"rank.sum"` and `"signed.rank"`, other
#'   [scores] than Wilcoxon's. Their power is approximate, and can be off by
#'   0.05 or more with a few dozen values.
#' @param p Number: the quantile that `"sign"` tests, or that of the second
#'   sample at which `"precedence"` counts; by default 0.5.
#' @param baseline Number: for `"fisher"`, the second sample's chance.
#' @param randomized Logical: whether the exact test also rejects by chance at
#'   the edge of its region, so that its size is `sig.level`. With
#'   `two.sided = "double"`, each tail has half of that.
#' @param x A result.
#' @param digits Whole number: significant digits.
#' @return A list of class `rank_power` and `power.htest`, with `n`, `delta`,
#'   `sig.level`, `power`, and the `power.method` used. When `n` is computed,
#'   `power` is what it attains. Where they apply, it also holds:
#' \item{n.second}{The second sample's size.}
#' \item{n.stable, n.raw}{The size from which the exact power stays high enough;
#' the size before it is rounded up.}
#' \item{size, critical}{The attained level, and the values of the statistic at
#' and beyond which the test rejects.}
#' \item{chance}{The randomized test's chance of rejecting at the edge.}
#' \item{edge.chances}{The same at the `lower` and at the `upper` edge, next to
#' the `critical` values. Doubled tails can make them differ, and `chance` is
#' then their mean under the null hypothesis.}
#' \item{probability}{The effect as a probability.}
#' \item{moments}{The statistic's mean and standard deviation under both
#' hypotheses.}
#'
#' `plot()` draws the power against the size.
#' @inherit scores references
#' @seealso [power.simulation()] for ties and for any other test;
#'   `vignette("planning")`.
#' @concept sample size
#' @concept Noether's formula
#' @concept Lehmann alternatives
#' @concept Chernoff-Savage theorem
#' @examples
#' power.rank.test(delta = 1.5, power = 0.9)
#' power.rank.test(n = 20, power = 0.8, test = "signed.rank", sd = 4)
#' power.rank.test(10, 0.3, test = "fisher", baseline = 0.5)
#'
#' plan <- power.rank.test(
#'   delta = 0.6, power = 0.85, test = "sign", effect = "probability",
#'   alternative = "greater"
#' )
#' plan
#' plot(plan)
#'
#' # The sign test's power efficiency: the t test's pairs for the same power
#' sign <- power.rank.test(10, 1, test = "sign", randomized = TRUE)
#' power.t.test(delta = 1, power = sign$power, type = "one.sample")$n / 10
#' @export
power.rank.test <- function(n = NULL, delta = NULL, sig.level = 0.05,
                            power = NULL, test = "rank.sum",
                            alternative = "two.sided", ...,
                            distribution = "norm", effect = "shift",
                            method = "auto", ratio = NULL, two.sided = NULL,
                            scores = NULL, p = NULL, baseline = NULL,
                            randomized = FALSE) {
  given <- list(n = n, delta = delta, sig.level = sig.level, power = power)
  unknown <- names(given)[vapply(given, is.null, NA)]
  if (length(unknown) != 1L) {
    abort("Exactly one of `n`, `delta`, `sig.level` and `power` must be NULL.")
  }
  env <- parent.frame()
  plan <- power_plan(
    test, alternative, effect, method, randomized,
    list(
      ratio = ratio, two.sided = two.sided, scores = scores, p = p,
      baseline = baseline
    )
  )
  if (plan$test == "fisher") {
    check_unused(
      list(distribution = if (!missing(distribution)) distribution), NULL,
      "the test \"fisher\""
    )
    check_dots(power.rank.test, ...)
  }
  if (length(n) == 2L) {
    check_unused(list(ratio = ratio), NULL, "two sizes in `n`")
  }
  plan$parent <- as_parent(distribution, list(...), env, power.rank.test)
  plan <- with_givens(plan, given, env)
  solution <- switch(unknown,
    power = list(),
    n = solve_size(plan),
    delta = solve_effect(plan),
    sig.level = solve_level(plan)
  )
  plan[names(solution)] <- solution
  power_record(plan)
}

power_titles <- c(
  rank.sum = "rank-sum", signed.rank = "signed-rank", sign = "sign",
  precedence = "precedence", median = "median", fisher = "Fisher"
)

#' The checked choices of a power calculation
#'
#' @param options Named list of the arguments that only some tests use.
#' @inheritParams power.rank.test
#' @noRd
power_plan <- function(test, alternative, effect, method, randomized, options) {
  test <- check_choice(test, names(power_titles))
  is_paired <- test %in% c("sign", "signed.rank")
  is_fisher <- test == "fisher"
  has_scores <- test %in% c("rank.sum", "signed.rank")
  check_unused(options, names(options)[c(
    !is_paired, TRUE, has_scores, test %in% c("sign", "precedence"), is_fisher
  )], paste0("the test \"", test, "\""))
  sides <- if (is_fisher) {
    c("minlike", "central", "blaker")
  } else {
    c("distance", "double")
  }
  options <- utils::modifyList(
    list(ratio = 1, two.sided = sides[[1L]], scores = "wilcoxon", p = 0.5),
    Filter(Negate(is.null), options)
  )
  scores <- score_function(options$scores, signed = is_paired)
  is_plain <- identical(scores$name, "wilcoxon")
  effects <- c("shift", "probability", "scale", "lehmann", "hazard")
  effect <- check_choice(
    effect, effects[seq_len(5L - 3L * (is_paired | is_fisher))]
  )
  has_moments <- is_plain |
    (!is_paired & (scores$name != "identity" | effect == "scale"))
  is_linear <- has_scores | is_paired
  methods <- names(which(c(
    auto = TRUE, exact = is_plain, normal = has_moments,
    null.variance = has_moments & is_linear, noether = is_plain & is_linear,
    local = is_linear
  )))
  list(
    test = test, is.paired = is_paired, scores = scores, is.plain = is_plain,
    alternative = check_choice(
      alternative, c("two.sided", "less", "greater", "one.sided")
    ),
    effect = effect, method = check_choice(method, methods), methods = methods,
    randomized = check_flag(randomized), known = new.env(),
    ratio = check_number(options$ratio, 1e-4, 1e4, name = "ratio"),
    two.sided = check_two_sided(options$two.sided, sides),
    p = check_number(options$p, 0, 1, open = TRUE, name = "p"),
    baseline = if (is_fisher) {
      check_number(options$baseline, 0, 1, name = "baseline")
    }
  )
}

#' A plan with the numbers that were given, checked
#'
#' @param plan List from `power_plan()`, with its `parent`.
#' @param given List: the first four arguments.
#' @param env Environment of the call.
#' @noRd
with_givens <- function(plan, given, env) {
  for (name in names(Filter(Negate(is.null), given[c("sig.level", "power")]))) {
    plan[[name]] <- check_number(given[[name]], 0, 1, open = TRUE, name = name)
  }
  if (isTRUE(plan[["power"]] <= plan[["sig.level"]])) {
    abort(
      "`power` must be above `sig.level`, which a test reaches with no effect ",
      "at all. Ask for a power between ", plan$sig.level, " and 1."
    )
  }
  is_exact <- plan$is.plain & plan$method %in% c("auto", "exact")
  if (plan$randomized && (plan$test == "fisher" || !is_exact)) {
    abort("`randomized` needs the exact power of a rank test.")
  }
  if (!is.null(given$n)) {
    n <- check_numbers(given$n, 1, 1e12, whole = TRUE, name = "n")
    if (length(n) > 2L - plan$is.paired) {
      abort("`n` must be one size for each sample. For a curve, use `plot()`.")
    }
    plan$ratio <- if (length(n) == 2L) n[[2L]] / n[[1L]] else plan$ratio
    plan$n <- n[[1L]]
  }
  if (!is.null(given$delta)) {
    plan$delta <- check_effect(given$delta, plan, env)
  }
  plan
}

#' Compute the power of a completed plan, and build the result
#'
#' @param plan List with all four numbers but perhaps the power.
#' @noRd
power_record <- function(plan) {
  study <- power_study(plan, plan$delta)
  method <- c(plan[["used"]], power_method(plan, plan$n))[[1L]]
  answer <- power_at(study, plan$n, plan$sig.level, method)
  warn_if_rough(plan, method)
  new_record(c("rank_power", "power.htest"),
    n = plan$n,
    n.second = if (!plan$is.paired) sample_sizes(plan, plan$n)[[2L]],
    n.stable = plan[["n.stable"]], n.raw = plan[["n.raw"]],
    delta = if (is.numeric(plan$delta)) plan$delta,
    effect = if (is.numeric(plan$delta)) plan$effect, baseline = plan$baseline,
    probability = study$probability, sig.level = plan$sig.level,
    size = answer$size, power = answer$power, alternative = study$alternative,
    critical = answer$critical, chance = if (plan$randomized) answer$chance,
    edge.chances = if (plan$randomized) answer$chances,
    moments = answer$moments, power.method = method,
    method = paste0(
      "Power of the ", if (plan$randomized) "randomized ",
      power_titles[[plan$test]], " test",
      if (!plan$is.plain) paste(" with", plan$scores$label)
    ),
    note = if (isTRUE(plan[["n.stable"]] > plan$n)) {
      "The power dips below the target again between n and n.stable."
    },
    curve = or_default(plan[["curve"]], approximate_curve(study, plan, method))
  )
}

#' @rdname power.rank.test
#' @export
print.rank_power <- function(x, digits = getOption("digits"), ...) {
  print_record(x, x$method, c(
    "n", "n.second", "n.stable", "n.raw", "delta", "effect", "baseline",
    "probability", "sig.level", "size", "power", "alternative", "power.method"
  ), digits)
}

#' @rdname power.rank.test
#' @export
plot.rank_power <- function(x, ...) {
  curve <- check_result(x)$curve
  start_plot(list(
    xlim = range(curve$n, x$n), ylim = range(curve$power, x$power), xlab = "n",
    ylab = "Power", main = x$method
  ), ...)
  graphics::abline(
    h = attr(curve, "target"), v = c(x$n, x[["n.stable"]]), lty = 2L,
    col = "grey50"
  )
  is_exact <- attr(curve, "method") == "exact"
  graphics::lines(
    curve$n, curve$power, type = if (is_exact) "o" else "l", pch = 16L,
    cex = 0.5
  )
  graphics::points(x$n, x$power, pch = 19L, col = "firebrick")
  graphics::mtext(
    paste0("curve: ", attr(curve, "method"), "; point: ", x$power.method),
    line = 0.3, cex = 0.9 * graphics::par("cex")
  )
  invisible(x)
}

#' @rdname power.rank.test
#' @export
as.data.frame.rank_power <- function(x, ...) {
  record_row(check_result(x))
}
