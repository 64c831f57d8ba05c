# Pearson's curves, for a variable with mean 0 and variance 1.

#' The type of Pearson's curve that has these moments
#'
#' @param skewness,kurtosis Numbers: the third and fourth standardized moments.
#' @return A list of the `type`, and the `criterion` and `kappa` that select it.
#' @noRd
pearson_type <- function(skewness, kurtosis) {
  beta1 <- skewness^2
  criterion <- 2 * kurtosis - 3 * beta1 - 6
  kappa <- beta1 * (kurtosis + 3)^2 /
    (4 * (4 * kurtosis - 3 * beta1) * criterion)
  # Nearer to the boundary between two types, their formulas lose their digits.
  boundary_width <- 1e-8
  near <- function(x) abs(x) < boundary_width
  symmetric <- near(skewness)
  conditions <- c(
    `two-point` = near((kurtosis - 1 - beta1) / kurtosis),
    normal = symmetric & near(criterion), III = near(criterion),
    II = symmetric & criterion < 0, I = criterion < 0, VII = symmetric,
    V = near(kappa - 1), IV = kappa < 1, VI = TRUE
  )
  list(
    type = names(which(conditions))[[1L]], criterion = criterion, kappa = kappa
  )
}

#' The lower tail of a Pearson curve
#'
#' @param z Numeric vector.
#' @param skewness Number.
#' @param kurtosis Number, or `NULL` for type III whatever the kurtosis is.
#' @noRd
pearson_cdf <- function(z, skewness, kurtosis = NULL) {
  type <- if (is.null(kurtosis)) {
    "III"
  } else {
    pearson_type(skewness, kurtosis)$type
  }
  if (type == "two-point") {
    abort(
      "The statistic has only two possible values, which no curve with four ",
      "moments fits. Use `method = \"exact\"`."
    )
  }
  # The formulas are for a long right tail; the other case is its mirror image.
  lower <- skewness >= 0
  z <- if (lower) z else -z
  skewness <- abs(skewness)
  if (type %in% c("normal", "III")) {
    # Below this, adding `z` to the gamma's vast shape would lose its digits.
    least_skewness <- 1e-7
    if (skewness < least_skewness) {
      return(stats::pnorm(z, lower.tail = lower))
    }
    shape <- 4 / skewness^2
    return(stats::pgamma(shape + 2 * z / skewness, shape, lower.tail = lower))
  }
  pearson_four(z, skewness, kurtosis, type, lower)
}

#' A tail of a Pearson curve whose shape depends on all four moments
#'
#' @inheritParams pearson_cdf
#' @param type String from `pearson_type()`.
#' @param lower Logical: which tail.
#' @noRd
pearson_four <- function(z, skewness, kurtosis, type, lower) {
  beta1 <- skewness^2
  r <- -6 * (kurtosis - beta1 - 1) / (2 * kurtosis - 3 * beta1 - 6)
  width <- sqrt(abs(beta1 * (r + 2)^2 + 16 * (r + 1)))
  tilt <- (r + 2) * skewness / width
  switch(type,
    I = ,
    II = {
      shape <- r / 2 * (1 - tilt)
      stats::pbeta(
        2 * z / width + shape / r, shape, r - shape, lower.tail = lower
      )
    },
    VI = {
      shape <- r / 2 * (1 + tilt)
      odds <- pmax(0, 2 * z / width - shape / r)
      stats::pf(
        odds * (1 - r) / shape, 2 * shape, 2 * (1 - r), lower.tail = lower
      )
    },
    V = {
      shape <- 3 + (8 + 4 * sqrt(4 + beta1)) / beta1
      ratio <- pmax(0, 1 + z / sqrt(shape - 2))
      stats::pgamma((shape - 1) / ratio, shape, lower.tail = !lower)
    },
    pearson_iv(z, r, width, tilt, lower)
  )
}

#' Types IV and VII, by integrating the density relative to that at the mean
#'
#' @inheritParams pearson_four
#' @param r,width,tilt Numbers: the constants of `pearson_four()`.
#' @noRd
pearson_iv <- function(z, r, width, tilt, lower) {
  density <- function(z) {
    step <- 4 * z / width
    spread <- log1p(step * (step - 2 * tilt) / (1 + tilt^2))
    exp((r / 2 - 1) * spread + r * tilt * atan2(step, 1 + tilt * (tilt - step)))
  }
  area <- function(from, to) {
    stats::integrate(
      density, from, to, rel.tol = 1e-10, abs.tol = 0, stop.on.error = FALSE
    )$value
  }
  total <- area(-Inf, 0) + area(0, Inf)
  vapply(z, function(z) {
    outer <- if (z < 0) area(-Inf, z) / total else area(z, Inf) / total
    if ((z < 0) == lower) outer else 1 - outer
  }, 0)
}
