# The moments from which power is approximated. The sizes need not be whole.

#' The statistic's mean and standard deviation under both hypotheses
#'
#' @inheritParams fisher_power
#' @param method String.
#' @return The `moments` of `normal_power()`.
#' @noRd
approximate_moments <- function(study, sizes, method) {
  effective <- 1 / sum(1 / sizes)
  moments <- if (method == "local") {
    c(0, 1, local_gain(study) * sqrt(effective), 1)
  } else if (method == "noether") {
    variance <- switch(
      study$test, sign = study$p * (1 - study$p), signed.rank = 1 / 3, 1 / 12
    )
    sd <- sqrt(variance / effective)
    c(study$probability - study$departure, sd, study$probability, sd)
  } else {
    switch(study$test,
      sign = sign_moments(study, sizes),
      signed.rank = signed_rank_moments(study, sizes),
      rank.sum = switch(study$scores$name,
        wilcoxon = pair_moments(study, sizes),
        identity = mean_moments(study, sizes),
        score_moments(study, sizes)
      ),
      fisher = proportion_moments(study, sizes)
    )
  }
  if (method == "null.variance") {
    moments[[4L]] <- moments[[2L]]
  }
  stats::setNames(moments, c("null.mean", "null.sd", "mean", "sd"))
}

#' The effect times the root of the test's efficacy
#'
#' @inheritParams fisher_power
#' @noRd
local_gain <- function(study) {
  if (!is.numeric(study$delta) || study$effect %in% c("lehmann", "hazard")) {
    abort(
      "Local power needs a number as `delta`, and a shift or a change of scale."
    )
  }
  if (study$effect == "scale") {
    # The Fisher-Pitman test compares means. A change of scale about the median
    # moves only a mean that differs from it.
    root <- if (study$scores$name == "identity") {
      study$value.moments[[1L, "second"]] / study$value.moments[[2L, "second"]]
    } else {
      planned_root(study, "scale")
    }
    return(log(study$delta) * root)
  }
  shift <- study$first$at(stats::qlogis(study$p))
  if (study$test == "sign") {
    density <- study$first$density(shift)
    return(shift * density / sqrt(study$p * (1 - study$p)))
  }
  if (shift == 0) {
    0
  } else {
    shift * planned_root(study, "location")
  }
}

#' The root of the efficacy, kept since no size or effect changes it
#'
#' @param type String: `"location"` or `"scale"`.
#' @inheritParams fisher_power
#' @noRd
planned_root <- function(study, type) {
  known <- study$known
  if (is.null(known[[type]])) {
    known[[type]] <- efficacy_root(
      study$scores, study$parent, type, study$parent$at(0)
    )
  }
  known[[type]]
}

#' Moments of the sign statistic under both hypotheses
#'
#' @param study List from `power_study()`.
#' @param n Number of pairs.
#' @noRd
sign_moments <- function(study, n) {
  chances <- c(1 - study$p, study$probability)
  c(rbind(n * chances, sqrt(n * chances * (1 - chances))))
}

#' Moments of the signed-rank statistic under both hypotheses
#'
#' Gibbons and Chakraborti, equations 5.7.5 and 5.7.6.
#'
#' @inheritParams sign_moments
#' @noRd
signed_rank_moments <- function(study, n) {
  at <- function(one, two, three) {
    both <- (one^2 + two) / 2
    variance <- n * one * (1 - one) + n * (n - 1) * (
      (n - 2) * (three - two^2) + two * (1 - two) / 2 + 2 * (both - one * two)
    )
    c(n * one + n * (n - 1) * two / 2, sqrt(max(0, variance)))
  }
  c(
    at(0.5, 0.5, 1 / 3),
    at(study$positive, study$overlaps[[1L]], study$overlaps[[2L]])
  )
}

#' Moments of the Mann-Whitney statistic under both hypotheses
#'
#' @inheritParams fisher_power
#' @noRd
pair_moments <- function(study, sizes) {
  at <- function(overlaps) {
    p <- overlaps[[1L]]
    spread <- p * (1 - p) + sum((rev(sizes) - 1) * (overlaps[2:3] - p^2))
    c(prod(sizes) * p, sqrt(prod(sizes) * max(0, spread)))
  }
  c(at(c(1 / 2, 1 / 3, 1 / 3)), at(study$overlaps))
}

#' Moments of the difference in means under both hypotheses
#'
#' Its permutation variance is that of the pooled values, which is not its true
#' variance when spreads and sizes both differ.
#'
#' @inheritParams fisher_power
#' @noRd
mean_moments <- function(study, sizes) {
  gain <- -diff(study$value.moments[1L, ])
  variances <- study$value.moments[2L, ]^2
  shares <- sizes / sum(sizes)
  pooled <- sum(shares * variances) + prod(shares) * gain^2
  c(0, sqrt(pooled * sum(1 / sizes)), gain, sqrt(sum(variances / sizes)))
}

#' Moments of the difference in proportions under both hypotheses
#'
#' A continuity correction brings the normal test near to Fisher's.
#'
#' @inheritParams fisher_power
#' @noRd
proportion_moments <- function(study, sizes) {
  chances <- c(study$probability, study$baseline)
  pooled <- sum(chances * sizes) / sum(sizes)
  gain <- max(0, abs(study$departure) - sum(1 / sizes) / 2)
  sds <- sqrt(
    c(
      pooled * (1 - pooled) * sum(1 / sizes),
      sum(chances * (1 - chances) / sizes)
    )
  )
  c(0, max(near_zero, sds[[1L]]), sign(study$departure) * gain, sds[[2L]])
}

#' The power of the precedence or the median test, from two normal quantiles
#'
#' At the edge of the region, a quantile of one sample passes one of the other
#' (Gibbons and Chakraborti, section 6.4).
#'
#' @inheritParams fisher_power
#' @noRd
quantile_power <- function(study, sizes, level) {
  sides <- switch(study$alternative, greater = 1, less = -1, c(-1, 1))
  p <- study$p
  weights <- if (study$test == "median") sizes / sum(sizes) else 0:1
  half_width <- -stats::qnorm(level / length(sides)) *
    sqrt(p * (1 - p) * sum(1 / sizes))
  of_side <- function(side) {
    shares <- p + side * half_width * c(-1, 1) * rev(weights)
    if (any(shares <= 0 | shares >= 1)) {
      return(as.double(half_width < 0))
    }
    parents <- study[c("first", "second")]
    x <- mapply(
      function(parent, share) parent$at(stats::qlogis(share)), parents, shares
    )
    densities <- mapply(function(parent, x) parent$density(x), parents, x)
    stats::pnorm(
      -side * diff(x) / sqrt(sum(shares * (1 - shares) / sizes / densities^2))
    )
  }
  list(power = min(1, sum(vapply(sides, of_side, 0))))
}

#' Moments of the first sample's mean score (Chernoff and Savage 1958)
#'
#' Each sample's part in its variance is that of a running sum of the scores'
#' steps, weighted by the other sample's share of each.
#'
#' @inheritParams fisher_power
#' @noRd
score_moments <- function(study, sizes) {
  parents <- study[c("first", "second")]
  shares <- sizes / sum(sizes)
  logits <- c(-1, 1) %x% c(seq(0.002, 6, by = 0.004), seq(6.1, 28, by = 0.1))
  x <- sort(unique(unlist(lapply(parents, function(parent) parent$at(logits)))))
  below <- vapply(parents, function(parent) stats::plogis(parent$logit(x)), x)
  masses <- pmax(diff(below), 0)
  pooled <- c(masses %*% shares)
  ends <- study$scores$at(stats::qlogis(pmin(1, c(below %*% shares))))
  middle <- function(values) (values[-1L] + values[-length(values)]) / 2
  spread <- function(values, weights) {
    sum(weights * (values - sum(weights * values))^2)
  }
  parts <- vapply(1:2, function(sample) {
    steps <- diff(ends) * masses[, 3L - sample] / pmax(pooled, near_zero)
    spread(cumsum(steps) - steps / 2, masses[, sample])
  }, 0)
  c(
    sum(middle(ends) * pooled),
    shares[[2L]] * sqrt(spread(middle(ends), pooled) * sum(1 / sizes)),
    sum(middle(ends) * masses[, 1L]), shares[[2L]] * sqrt(sum(parts / sizes))
  )
}
