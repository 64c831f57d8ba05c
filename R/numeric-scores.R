# The families of rank scores, and the check of a user's choice among them.

#' Rank scores
#'
#' A test with `scores` replaces each value by a function of its rank `r` among
#' `n` values. Below, `u = r / (n + 1)` and `c = r - (n + 1) / 2`. Some
#' families take a `shape`, whose default is in brackets.
#'
#' @section For location:
#' | `scores` | Score |
#' |---|---|
#' | `"identity"` | The value itself (Fisher-Pitman) |
#' | `"wilcoxon"`, `"rank"` | `r` |
#' | `"vdw"` | `qnorm(u)` (van der Waerden) |
#' | `"normal"` | The expected normal order statistic (Terry-Hoeffding) |
#' | `"savage"` | The expected exponential one, less 1 (logrank) |
#' | `"median"` | 1 if `c > 0` (Brown-Mood) |
#' | `"above.median"` | 1 if the value is above the median |
#' | `"below.median"` | 0 if the value is below the median, else 1 |
#' | `"percentile"` | Ranks in the top, less those in the bottom (0.42) |
#' | `"A"` | `r^shape` (1); `"taha"` is 2 |
#' | `"C"` | `sign(c) * abs(c)^shape` (1); `"mielke"` is 2 |
#' | `"fligner"` | `qnorm((1 + u) / 2)`, for distances (Fligner-Killeen) |
#' | `"johnson"` | `exp(shape * qnorm(u) - shape^2 / 2) - 1` (1) |
#' | `"conover.salsburg"` | `u^(shape - 1)` (5) |
#'
#' The last two suit a treatment to which only some respond.
#'
#' @section For scale:
#' These assume equal medians. Whichever way the scores run,
#' `alternative = "greater"` means that the first sample is more dispersed.
#'
#' | `scores` | Score |
#' |---|---|
#' | `"mood"` | `c^2` |
#' | `"B"` | `abs(c)^shape` (1) |
#' | `"ansari"` | `min(r, n + 1 - r)` (Freund-Ansari-Bradley) |
#' | `"david.barton"` | `floor(n / 2) + 1` less that; the same test |
#' | `"siegel"` | 1, 4, 5, ..., 6, 3, 2 (Siegel-Tukey) |
#' | `"siegel.even"` | The same without the middle value of an odd `n` |
#' | `"klotz"` | `qnorm(u)^2` |
#' | `"capon"` | The expected squared normal order statistic |
#' | `"westenberg"` | 1 in the middle half |
#' | `"percentile.scale"` | Ranks in the top, plus those in the bottom (1/8) |
#' | `"u.shaped"` | `-2 - log(u * (1 - u))` |
#'
#' The `shape` of the percentile scores is the share of the values in the top
#' and in the bottom, as one number or two; or their counts, if at least 1.
#' `"siegel.even"` is for two samples only.
#'
#' @section For pairs:
#' Scores are given to the sizes of the differences, which keep their signs.
#' `"sign"` is 1, `"normal"` is `qnorm((1 + u) / 2)`, and `"half.normal"` is the
#' expected half-normal order statistic. The other names are as above.
#'
#' @section Ties:
#' By default tied values share the average of their ranks' scores. With
#' `ties = "midrank"` they get the score of their mean rank, as in
#' [ansari.test()] and Boos and Stefanski (2013). The two agree for Wilcoxon's
#' scores, and exact p-values are conditional on the ties either way.
#'
#' @param distribution String: the name of a continuous law with a density and a
#'   quantile function, such as `"logis"` for `dlogis()` and `qlogis()`.
#' @param ... Its parameters.
#' @param type String: `"location"`, `"scale"`, or `"signed"` for pairs.
#' @param expected Logical: whether to average the score function over the order
#'   statistic, and not take it at `u`.
#' @return `optimal.scores()` returns a function of ranks and their number, to
#'   give as `scores`. Its test is the locally most powerful one for that law.
#'   The derivative is numerical, so the scores are rounded to eight decimals.
#' @references
#' Boos, D. D. and Stefanski, L. A. (2013). *Essential Statistical Inference*,
#' chapter 12. Springer.
#'
#' Gibbons, J. D. and Chakraborti, S. *Nonparametric Statistical Inference*,
#' chapters 7 to 9.
#' @examples
#' twosample.test(len ~ supp, data = ToothGrowth, scores = "savage")
#' twosample.test(extra ~ group, data = sleep, scores = optimal.scores("t", 3))
#' @name scores
#' @order 1
NULL

#' One family of scores
#'
#' @param at Function of ranks `r`, their number `n` and a `shape`.
#' @param shape Numeric: the default shape, if the family takes one.
#' @param least Number that a shape must exceed.
#' @param spread Number: 1 if dispersed values score high, -1 if low, else 0.
#' @param whole Logical: whether only whole ranks have a score.
#' @noRd
score_family <- function(at, shape = NULL, least = 0, spread = 0,
                         whole = FALSE) {
  list(at = at, shape = shape, least = least, spread = spread, whole = whole)
}

#' The signed distance of each rank from the middle rank
#'
#' @param r,n Numeric vectors: ranks, and the numbers of values.
#' @noRd
from_middle <- function(r, n) r - (n + 1) / 2

#' Each rank, counted from the nearer end
#'
#' @inheritParams from_middle
#' @noRd
from_end <- function(r, n) pmin(r, n + 1 - r)

#' Van der Waerden's scores: the normal quantiles at r / (n + 1)
#'
#' Each half is computed from its own end, so that they mirror each other
#' exactly.
#'
#' @inheritParams from_middle
#' @noRd
normal_quantiles <- function(r, n) {
  -sign(from_middle(r, n)) * stats::qnorm(from_end(r, n) / (n + 1))
}

#' The half-normal quantiles at r / (n + 1)
#'
#' @inheritParams from_middle
#' @noRd
half_quantiles <- function(r, n) -stats::qnorm((1 - r / (n + 1)) / 2)

#' Raise absolute values to a power, and keep their signs
#'
#' @param x Numeric vector.
#' @param power Number.
#' @noRd
signed_power <- function(x, power) ifelse(x == 0, 0, sign(x) * abs(x)^power)

#' Siegel and Tukey's ranks, assigned inwards from the two ends in turn
#'
#' @inheritParams from_middle
#' @noRd
siegel_tukey_ranks <- function(r, n) {
  from_top <- n + 1 - r
  pmin(2 * r - r %% 2, 2 * from_top - 1 + from_top %% 2)
}

#' Make a score function that is 0 except for the top and bottom ranks
#'
#' @param bottom Number: the sign of the bottom's scores.
#' @noRd
percentile_scores <- function(bottom) {
  function(r, n, shape) {
    shape <- rep_len(shape, 2L)
    count <- function(part) if (part < 1) floor_count(n * part) + 1 else part
    half <- 0.5 * (n %% 2 == 0)
    pmax(0, r - n + count(shape[[1L]]) - half) +
      bottom * pmax(0, count(shape[[2L]]) - r + 1 - half)
  }
}

score_families <- list(
  wilcoxon = score_family(function(r, n, ...) r),
  rank = score_family(function(r, n, ...) r),
  vdw = score_family(function(r, n, ...) normal_quantiles(r, n)),
  normal = score_family(whole = TRUE, function(r, n, ...) {
    -sign(from_middle(r, n)) * order_means(from_end(r, n), n, logit_normal)
  }),
  savage = score_family(
    function(r, n, ...) digamma(n + 1) - digamma(n + 1 - r) - 1
  ),
  median = score_family(function(r, n, ...) as.double(from_middle(r, n) > 0)),
  above.median = score_family(
    function(r, n, ...) as.double(r > n %/% 2 + n %% 2)
  ),
  below.median = score_family(function(r, n, ...) as.double(r > n %/% 2)),
  percentile = score_family(percentile_scores(-1), 0.42, whole = TRUE),
  A = score_family(function(r, n, shape) r^shape, 1),
  fligner = score_family(function(r, n, ...) half_quantiles(r, n)),
  taha = score_family(function(r, n, ...) r^2),
  C = score_family(
    function(r, n, shape) signed_power(from_middle(r, n), shape), 1, -1
  ),
  mielke = score_family(function(r, n, ...) signed_power(from_middle(r, n), 2)),
  johnson = score_family(shape = 1, function(r, n, shape) {
    expm1(shape * normal_quantiles(r, n) - shape^2 / 2)
  }),
  conover.salsburg = score_family(
    function(r, n, shape) (r / (n + 1))^(shape - 1), 5, 1
  ),
  mood = score_family(function(r, n, ...) from_middle(r, n)^2, spread = 1),
  B = score_family(
    function(r, n, shape) abs(from_middle(r, n))^shape, 1, spread = 1
  ),
  ansari = score_family(function(r, n, ...) from_end(r, n), spread = -1),
  david.barton = score_family(
    function(r, n, ...) n %/% 2 + 1 - from_end(r, n), spread = 1
  ),
  siegel = score_family(
    function(r, n, ...) siegel_tukey_ranks(r, n), spread = -1, whole = TRUE
  ),
  siegel.even = score_family(spread = -1, whole = TRUE, function(r, n, ...) {
    ifelse(from_middle(r, n) == 0, NA, siegel_tukey_ranks(r, n))
  }),
  klotz = score_family(
    function(r, n, ...) normal_quantiles(r, n)^2, spread = 1
  ),
  capon = score_family(spread = 1, whole = TRUE, function(r, n, ...) {
    order_means(from_end(r, n), n, function(logit) logit_normal(logit)^2)
  }),
  westenberg = score_family(
    function(r, n, ...) as.double(from_end(r, n) > n / 4), spread = -1
  ),
  percentile.scale = score_family(
    percentile_scores(1), 1 / 8, spread = 1, whole = TRUE
  ),
  u.shaped = score_family(
    function(r, n, ...) -2 - log(r * (n + 1 - r) / (n + 1)^2), spread = 1
  )
)

# What the sizes of differences have in place of those, or beside them.
signed_families <- list(
  sign = score_family(function(r, n, ...) r^0),
  normal = score_families$fligner,
  half.normal = score_family(whole = TRUE, function(r, n, ...) {
    order_means(r, n, function(logit) -stats::qnorm(stats::plogis(-logit) / 2))
  })
)

#' Check a choice of rank scores
#'
#' @param scores,shape,ties The arguments of `twosample.test()`.
#' @param signed Logical: whether they are for the sizes of differences.
#' @return `NULL` for the values themselves, or a list: the function `at` of
#'   ranks and their number, the rule for `ties`, the `spread` of the family,
#'   its `name` and a `label`.
#' @noRd
check_scores <- function(scores, shape = NULL, ties = "average",
                         signed = FALSE) {
  if (is.function(scores)) {
    return(describe_scores(scores, shape, ties, signed))
  }
  # wilcox.test() takes the alternative in this place.
  warn_if_borrowed(scores, c(t = "alternative = \"two.sided\""), "taha")
  remembered("scores", describe_scores, list(scores, shape, ties, signed))
}

#' The check behind `check_scores()`
#'
#' @inheritParams check_scores
#' @noRd
describe_scores <- function(scores, shape, ties, signed) {
  ties <- check_choice(ties, c("average", "midrank"))
  families <- score_families
  if (signed) {
    families <- c(signed_families, families[c("wilcoxon", "rank", "A", "taha")])
    families$vdw <- families$normal
  }
  name <- if (is.function(scores)) {
    "given"
  } else {
    check_choice(scores, c("identity", names(families)))
  }
  family <- if (is.function(scores)) {
    score_family(
      given_scores(scores),
      spread = as.double(identical(attr(scores, "spread"), 1))
    )
  } else {
    families[[name]]
  }
  shape <- check_shape(shape, family, name)
  if (name == "identity") {
    return(NULL)
  }
  list(
    at = function(r, n) family$at(r, n, shape), spread = family$spread,
    name = if (name == "rank") "wilcoxon" else name,
    ties = switch(name,
      wilcoxon = ,
      rank = "midrank",
      above.median = "lowest",
      below.median = "highest",
      if (family$whole) "average" else ties
    ),
    label = paste0(
      name, if (!is.null(shape)) paste0("(", toString(signif(shape, 4L)), ")"),
      " scores"
    )
  )
}

#' Check the shape of a family of scores, or supply its default
#'
#' @inheritParams check_scores
#' @param family List from `score_family()`, or `NULL`.
#' @param name String: its name.
#' @noRd
check_shape <- function(shape, family, name) {
  if (is.null(shape)) {
    return(family$shape)
  }
  if (is.null(family$shape)) {
    abort("`shape` does not apply to the scores \"", name, "\". See ?scores.")
  }
  if (startsWith(name, "percentile") && length(shape) == 2L) {
    return(vapply(shape, check_number, 0, 0, Inf, open = TRUE, name = "shape"))
  }
  check_number(shape, family$least, Inf, open = TRUE)
}

#' A user's function of ranks and their number, called once for each number
#'
#' @param scores Function.
#' @noRd
given_scores <- function(scores) {
  for_size <- function(r, n) {
    values <- tryCatch(scores(r, n), error = function(error) {
      abort(
        "`scores` must be a function of the ranks and their number, but ",
        "failed: ", conditionMessage(error), "."
      )
    })
    if (!(is.numeric(values) || is.logical(values)) ||
      length(values) != length(r)) {
      abort("`scores` must return one number for each rank.")
    }
    as.double(values)
  }
  function(r, n, ...) {
    for (places in split(seq_along(r), rep_len(n, length(r)))) {
      r[places] <- for_size(r[places], rep_len(n, length(r))[[places[[1L]]]])
    }
    r
  }
}

#' The normal quantile of a probability that is given by its logit
#'
#' @param logit Numeric vector.
#' @noRd
logit_normal <- function(logit) {
  -sign(logit) * stats::qnorm(stats::plogis(-abs(logit)))
}

#' The mean of a function of uniform order statistics
#'
#' On the logit scale their densities are smooth and fall fast, so the
#' trapezoidal rule is good to about 1e-12.
#'
#' @param r,n Numeric vectors: ranks, and the numbers of values.
#' @param f Function of logits.
#' @noRd
order_means <- function(r, n, f) {
  n <- rep_len(n, length(r))
  key <- if (all(n == n[1L])) r else r + n * (n - 1) / 2
  first <- which(!duplicated(key))
  on_grid <- function(cases, nodes, weights) {
    below <- r[cases]
    above <- n[cases] + 1 - below
    share <- below / (below + above)
    sums <- totals <- 0
    for (node in seq_along(nodes)) {
      step <- sqrt(1 / below + 1 / above) * nodes[[node]]
      mass <- weights[[node]] *
        exp(below * step - (below + above) * log1p(share * expm1(step)))
      sums <- sums + mass * f(log(below / above) + step)
      totals <- totals + mass
    }
    sums / totals
  }
  is_central <- from_end(r[first], n[first]) > 2000
  means <- numeric(length(first))
  means[is_central] <- on_grid(first[is_central], (-9:9) * 0.85, rep(1, 19L))
  # Near the ends the tails are long, so the nodes spread out.
  steps <- (-56:56) / 16
  means[!is_central] <- on_grid(
    first[!is_central], 2 * sinh(steps), cosh(steps)
  )
  means[match(key, key[first])]
}
