# The asymptotic distributions of the classical tests. Each is a list with a
# `family`:
#
#   normal   `mean` and `sd`; the continuity `step`; perhaps `skewness`,
#            `kurtosis`, the `total` degrees of freedom, a `default` form and
#            the half-width of a beta distribution, `reach`.
#   chisq    `df`; perhaps the `total`, the statistic's exact `variance`, and
#            the `size` of groups that are all alike.
#   ad       Anderson-Darling: `df` and `variance`.
#   smirnov  The `scale` of the statistic, and its number of `tails`.
#   chibar   An isotonic fit to so many `groups`, in so many `tails`.
#   williams Williams's contrast for groups of these `sizes`, the control first.
#   fit      A statistic of fit; see dist-fit.R.
#   squares  A sum of squared normal values with these `weights`.
#   box      The largest size among normal values with this `covariance`.
#   student  Student's t: `df`, and a `mean` of 0.
#   fisher   Fisher's F: two `df`.

#' Describe an asymptotic normal distribution
#'
#' @param sd,mean Numbers.
#' @param step Number: the continuity correction.
#' @param ... Further fields: see the head of this file.
#' @noRd
asymptotic_normal <- function(sd, mean = 0, step = 0, ...) {
  list(family = "normal", mean = mean, sd = sd, step = step, ...)
}

#' Describe an asymptotic chi-squared distribution
#'
#' @param df Number: the degrees of freedom.
#' @param total,variance,size Numbers or `NULL`: see the head of this file.
#' @noRd
asymptotic_chisq <- function(df, total = NULL, variance = NULL, size = NULL) {
  list(
    family = "chisq", df = df, total = total, variance = variance, size = size
  )
}

#' A sum of products that is shuffled within strata
#'
#' @param scores,constants Numeric or logical vectors.
#' @param strata Integer vector, using all of `1:max(strata)`.
#' @return A list of its `observed` distance from the null mean, whether it
#'   `varies`, and its normal `limit` with the exact four moments.
#' @noRd
linear_moments <- function(scores, constants, strata) {
  moments <- .Call(
    wrap__product_moments, as.double(scores), as.double(constants),
    as.integer(strata)
  )
  list(
    observed = moments[[1L]], varies = moments[[5L]] == 1 && moments[[2L]] > 0,
    limit = asymptotic_normal(
      moments[[2L]], skewness = moments[[3L]], kurtosis = moments[[4L]],
      total = as.double(length(strata) - max(strata))
    )
  )
}

#' Whether skewness and kurtosis make the normal approximation adequate
#'
#' @param limit List from `asymptotic_normal()`, with four moments.
#' @noRd
is_near_normal <- function(limit) {
  isTRUE(abs(limit$skewness) < 0.05 && abs(limit$kurtosis - 3) < 0.05)
}

#' The exact variance of the k-sample statistic (Box and Andersen 1955)
#'
#' @param values Centred numeric vector.
#' @param sizes Integer: the groups' sizes.
#' @noRd
spread_variance <- function(values, sizes) {
  n <- as.double(length(values))
  k <- length(sizes)
  if (n < 4) {
    return(NULL)
  }
  kurtosis <- (n - 1) *
    (n * (n + 1) * sum(values^4) / sum(values^2)^2 - 3 * (n - 1)) /
    ((n - 2) * (n - 3))
  2 * (k - 1) * (n - k) * (1 - kurtosis / n) / (n + 1) -
    kurtosis * (k^2 / n - sum(1 / sizes))
}

#' The asymptotic distribution of a sum of independent statistics
#'
#' @param limits List of their asymptotic distributions, of one family.
#' @noRd
summed_asymptotics <- function(limits) {
  total <- function(field, power = 1) {
    values <- unlist(lapply(limits, `[[`, field))
    if (length(values) == length(limits)) sum(values^power)
  }
  limit <- limits[[1L]]
  if (limit$family == "normal") {
    return(asymptotic_normal(sqrt(total("sd", 2)), total("mean"), limit$step))
  }
  list(
    family = limit$family, df = total("df"), total = total("total"),
    variance = total("variance")
  )
}

#' The approximations that an asymptotic distribution offers, the default first
#'
#' @param limit List, or `NULL`.
#' @noRd
approximations_of <- function(limit) {
  df <- c(limit[["df"]], 1)[[1L]]
  has_f <- isTRUE(limit[["total"]] > df)
  has_spread <- isTRUE(spread_of(limit) > tolerance$fitted)
  forms <- switch(c(limit$family, "none")[[1L]],
    none = character(),
    normal = c("normal", "F", "box.andersen", "edgeworth", "beta")[c(
      TRUE, has_f, has_f & has_spread, !is.null(limit$kurtosis),
      !is.null(limit[["reach"]])
    )],
    chisq = c("chisq", "F", "box.andersen", "normal", "many")[c(
      TRUE, has_f, has_f & has_spread, has_spread, !is.null(limit[["size"]])
    )],
    fit = c("limit", if (isTRUE(df > 0) && !is.null(limit[["df"]])) "chisq"),
    "limit"
  )
  is_default <- forms %in% limit[["default"]]
  c(forms[is_default], forms[!is_default])
}

#' The exact variance of a chi-squared statistic, or of a squared normal one
#'
#' @inheritParams approximations_of
#' @noRd
spread_of <- function(limit) {
  c(limit[["variance"]], limit[["kurtosis"]] - 1, NA)[[1L]]
}

#' The approximation to use, checked
#'
#' @inheritParams approximations_of
#' @param approximation String, or `NULL` for the default.
#' @param method String.
#' @noRd
choose_approximation <- function(limit, approximation, method) {
  forms <- approximations_of(limit)
  if (length(forms) == 0L &&
    (method == "asymptotic" || !is.null(approximation))) {
    abort("This statistic has no asymptotic method. Use `method = \"auto\"`.")
  }
  if (!is.null(approximation) && !approximation %in% forms) {
    abort(
      "For this statistic and design, `approximation` must be ",
      if (length(forms) > 1L) "one of ", listing(forms), "."
    )
  }
  c(approximation, forms, NA)[[1L]]
}

#' The chance of at least `value`, or for a normal limit of a `sign` times that
#'
#' @inheritParams approximations_of
#' @param value Numeric vector.
#' @param form String from `choose_approximation()`.
#' @param sign Number: 1 or -1.
#' @noRd
asymptotic_upper <- function(limit, value, form, sign = 1) {
  if (limit$family == "normal") {
    z <- sign * (value - limit$mean) / limit$sd
    return(switch(form,
      normal = stats::pnorm(-z),
      beta = beta_upper(z, limit$reach / limit$sd),
      edgeworth = edgeworth_upper(z, sign * limit$skewness, limit$kurtosis - 3),
      (z < 0) + ifelse(z < 0, -0.5, 0.5) * f_upper(z^2, 1, limit, form)
    ))
  }
  switch(paste(limit$family, form),
    `fit limit` = fit_upper(value, limit),
    `fit chisq` = ,
    `chisq chisq` = pchisq(value, limit$df, lower.tail = FALSE),
    `chisq normal` = ,
    `chisq many` = stats::pnorm(-chisq_deviate(value, limit, form)),
    `squares limit` = vapply(value, squares_upper, 0, limit$weights),
    `box limit` = box_upper(value, limit$covariance),
    `student limit` = stats::pt(-sign * value, limit$df),
    `fisher limit` = stats::pf(
      value, limit$df[[1L]], limit$df[[2L]], lower.tail = FALSE
    ),
    `ad limit` = vapply(value, ad_upper, 0, limit),
    `smirnov limit` = smirnov_upper(value * limit$scale, limit$tails),
    `chibar limit` = chibar_upper(value, limit$groups, limit$tails),
    `williams limit` = vapply(value, williams_upper, 0, limit$sizes),
    f_upper(value, limit$df, limit, form)
  )
}

#' The analysis-of-variance ratio of a chi-squared statistic
#'
#' @inheritParams asymptotic_upper
#' @noRd
f_ratio <- function(value, limit) {
  error_share <- pmax.int(0, limit$total - value)
  value / error_share * (limit$total - limit$df) / limit$df
}

#' The t ratio of a sum with a normal limit
#'
#' @param deviation Number: the sum less its null mean.
#' @inheritParams asymptotic_upper
#' @noRd
t_ratio <- function(deviation, limit) {
  z <- deviation / limit$sd
  sign(z) * sqrt(f_ratio(z^2, list(df = 1, total = limit$total)))
}

#' A chi-squared statistic as a normal deviate, by the form "normal" or "many"
#'
#' @inheritParams asymptotic_upper
#' @noRd
chisq_deviate <- function(value, limit, form) {
  if (form == "normal") {
    return((value - limit$df) / sqrt(limit$variance))
  }
  (f_ratio(value, limit) - 1) * sqrt((limit$df + 1) * (1 - 1 / limit$size) / 2)
}

#' The factor of an F test's degrees of freedom: 1, or Box and Andersen's d
#'
#' @inheritParams f_upper
#' @noRd
df_factor <- function(df, limit, form) {
  if (form == "F") {
    return(1)
  }
  total <- limit$total
  max(tolerance$fitted, 2 * (df * (total - df) / spread_of(limit) - 1) / total)
}

#' A chi-squared statistic as a share of its total, referred to a beta
#' distribution
#'
#' That is the F test of the scores. Box and Andersen (1955) scale its degrees
#' of freedom so that the share has its exact variance.
#'
#' @inheritParams asymptotic_upper
#' @param df Number: the statistic's degrees of freedom.
#' @noRd
f_upper <- function(value, df, limit, form) {
  total <- limit$total
  factor <- df_factor(df, limit, form)
  stats::pbeta(
    pmax(0, total - value) / total, factor * (total - df) / 2, factor * df / 2
  )
}

#' A symmetric beta distribution with variance 1 that ends at `half_width`
#' (Bartels 1982)
#'
#' @param z Numeric vector.
#' @param half_width Number.
#' @noRd
beta_upper <- function(z, half_width) {
  shape <- (half_width^2 - 1) / 2
  stats::pbeta((1 - z / half_width) / 2, shape, shape)
}

#' The upper tail of a standardized statistic, by Edgeworth's series
#'
#' @param z Numeric vector.
#' @param skewness,excess Numbers: the third and fourth standardized cumulants.
#' @noRd
edgeworth_upper <- function(z, skewness, excess) {
  terms <- skewness / 6 * (z^2 - 1) + excess / 24 * (z^3 - 3 * z) +
    skewness^2 / 72 * (z^5 - 10 * z^3 + 15 * z)
  stats::pnorm(-z) + stats::dnorm(z) * terms
}

#' An approximate p-value
#'
#' @param model List: see run-sums.R.
#' @param correct Logical.
#' @inheritParams asymptotic_upper
#' @noRd
asymptotic_p_value <- function(model, value, form, correct) {
  limit <- model$limit
  if (isTRUE(model[["misses.ties"]])) {
    warn(
      "This approximation ignores ties, and with so many it can be far off. ",
      "Use `method = \"auto\"`."
    )
  }
  tail <- model$job$tail
  step <- if (correct) c(limit[["step"]], 0)[[1L]] else 0
  beyond <- function(from, sign) {
    p <- asymptotic_upper(limit, from - sign * step, form, sign)
    normal <- if (form == "edgeworth") {
      asymptotic_upper(limit, from - sign * step, "normal", sign)
    }
    if (isTRUE(p < 0.1 * normal)) {
      warn(
        "The Edgeworth series fails this far out, so the normal tail is given."
      )
      return(normal)
    }
    p
  }
  p <- switch(tail,
    upper = beyond(value, 1),
    lower = beyond(value, -1),
    double = 2 * beyond(value, if (value >= limit$mean) 1 else -1),
    distance = beyond(limit$mean + abs(value - limit$mean), 1) +
      beyond(limit$mean - abs(value - limit$mean), -1)
  )
  if (p <= 0 && form %in% c("F", "box.andersen") && is_perfect(limit, value)) {
    warn(
      "The scores fit perfectly, so F is infinite and its p-value means ",
      "nothing."
    )
  }
  min(max(p, .Machine$double.xmin), 1)
}

#' Whether the scores fit perfectly, so that the F ratio is infinite
#'
#' @inheritParams asymptotic_upper
#' @noRd
is_perfect <- function(limit, value) {
  if (limit$family == "normal") {
    value <- ((value - limit$mean) / limit$sd)^2
  }
  value >= limit$total * (1 - tolerance$formula)
}

#' An asymptotic distribution on a grid
#'
#' @inheritParams asymptotic_upper
#' @noRd
asymptotic_grid <- function(limit, form) {
  ends <- if (limit$family == "normal") {
    limit$mean + c(-5, 5) * limit$sd
  } else if (limit$family == "student") {
    # The grid leaves out this probability in each tail.
    left_out <- 1e-6
    c(-1, 1) * min(15, stats::qt(1 - left_out, limit$df))
  } else {
    end <- 0.5 / c(limit[["scale"]], 1)[[1L]]
    # With few degrees of freedom, F's far tail would take up the whole grid.
    left_out <- if (limit$family == "fisher") 1e-3 else 1e-5
    while (asymptotic_upper(limit, end, form) > left_out) {
      end <- 1.3 * end
    }
    c(0, end)
  }
  values <- seq(ends[[1L]], ends[[2L]], length.out = 301L)
  above <- asymptotic_upper(limit, values[-1L] - diff(ends) / 600, form)
  list(values = values, probability = -diff(cummin(c(1, pmax(0, above), 0))))
}

#' The name of the distribution behind one form of approximation
#'
#' @inheritParams asymptotic_upper
#' @noRd
approximation_name <- function(limit, form) {
  switch(if (form == "limit") limit$family else form,
    normal = ,
    many = "normal",
    chisq = "chi-squared",
    F = if (limit$family == "normal") "t" else "F",
    fisher = "F",
    student = "t",
    box.andersen = "Box-Andersen",
    edgeworth = "Edgeworth",
    beta = "beta",
    box = "multivariate normal",
    chibar = "chi-bar-squared",
    smirnov = "Kolmogorov-Smirnov",
    squares = ,
    ad = "weighted chi-squared",
    "large-sample"
  )
}
