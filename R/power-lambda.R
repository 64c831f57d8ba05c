# The lambda and Burr families of distributions, and their fit to moments.

#' The absolute lambda, generalized lambda and Burr distributions
#'
#' Families of many shapes that are easy to draw from, for studies of power.
#' `abslambda.fit()` finds the absolute lambda laws with four given moments.
#'
#' @details
#' An absolute lambda value is
#' `location+scale*sign(u-split)*abs(u-split)^shape`, for uniform `u`. These are
#' Schmeiser's lambda 1, 2, 4 and 3; his programs divide by lambda 2, so there
#' `scale` is its reciprocal. A positive `shape` is type I, on one bounded
#' range. A negative one is type II, with two long tails and a gap between them;
#' it has four moments only above -0.25.
#'
#' Several laws can have the same four moments. The fit tries a grid of starts
#' and returns every solution, the most even `split` first. If it finds none, it
#' warns and returns the nearest.
#'
#' The generalized lambda quantile is `location + scale * (p^left - (1 -
#' p)^right)`. Burr's is `((1 - p)^(-1 / tail) - 1)^(1 / shape)`.
#' [moments.of.sum()] gives the moments of all three.
#'
#' @param x,q Numeric vector of values.
#' @param p Numeric vector of probabilities.
#' @param n Whole number of random values.
#' @param location,scale Numbers. `scale` is positive; for the generalized
#'   lambda law it has the sign of `left` and `right`.
#' @param shape,left,right,tail Numbers: see Details.
#' @param split Number from 0 to 1: the chance of a value below `location`.
#' @param lower.tail Logical: whether probabilities are of at most `q`.
#' @param mean,variance,skewness,kurtosis Numbers. The normal law's kurtosis is
#'   3.
#' @param type Character: `"I"`, `"II"` or both.
#' @return Numeric vectors. `abslambda.fit()` returns a data frame of the
#'   `type`, the four parameters, and the `residual` distance from the skewness
#'   and kurtosis.
#' @inherit order.statistics references
#' @examples
#' fit <- abslambda.fit(0, 1, 0, 3, type = "II")
#' fit
#' hist(rabslambda(1000, 0, fit$scale[1], fit$shape[1]), 50)
#' moments.of.sum("burr", shape = 4.874, tail = 6.158, order = 4)
#' @name lambda.laws
NULL

#' Refuse parameters that are matrices or arrays
#'
#' @param ... The parameters of a distribution.
#' @noRd
check_no_matrix <- function(...) {
  if (any(vapply(list(...), is.array, NA))) {
    abort("The parameters must be plain numbers, not matrices.")
  }
}

#' Check the parameters of an absolute lambda distribution
#'
#' @inheritParams lambda.laws
#' @noRd
check_abslambda <- function(location, scale, shape, split) {
  check_no_matrix(location, scale, shape, split)
  check_number(location, -Inf, Inf, open = TRUE)
  check_number(scale, 0, Inf, open = TRUE)
  check_number(split, 0, 1)
  if (check_number(shape, -Inf, Inf, open = TRUE) == 0) {
    abort("`shape` must not be 0, which gives only two values.")
  }
}

#' @rdname lambda.laws
#' @export
dabslambda <- function(x, location = 0, scale = 1, shape = 1, split = 0.5) {
  check_abslambda(location, scale, shape, split)
  z <- (check_points(x) - location) / scale
  room <- ifelse(z < 0 | (z == 0 & split == 1), split, 1 - split)
  density <- abs(z)^(1 / shape - 1) / (scale * abs(shape))
  ifelse(abs(z)^(1 / shape) <= room, density, 0)
}

#' @rdname lambda.laws
#' @export
pabslambda <- function(q, location = 0, scale = 1, shape = 1, split = 0.5,
                       lower.tail = TRUE) {
  check_abslambda(location, scale, shape, split)
  z <- (check_points(q) - location) / scale
  room <- ifelse(z < 0, split, 1 - split)
  used <- pmin(room, abs(z)^(1 / shape))
  far <- if (shape > 0) room - used else used
  as.double(ifelse((z < 0) == check_flag(lower.tail), far, 1 - far))
}

#' @rdname lambda.laws
#' @export
qabslambda <- function(p, location = 0, scale = 1, shape = 1, split = 0.5,
                       lower.tail = TRUE) {
  check_abslambda(location, scale, shape, split)
  tails <- both_tails(p, lower.tail)
  is_left <- tails$lower <= split & split > 0 & (tails$upper > 0 | split == 1)
  size <- if (shape > 0) {
    abs(tails$lower - split)
  } else {
    ifelse(is_left, tails$lower, tails$upper)
  }
  location + scale * (1 - 2 * is_left) * size^shape
}

#' The `lower` and `upper` tail probabilities, from either one
#'
#' @inheritParams lambda.laws
#' @noRd
both_tails <- function(p, lower.tail) {
  p <- check_points(p, TRUE)
  stats::setNames(
    list(p, 1 - p), c("upper", "lower", "upper")[check_flag(lower.tail) + 1:2]
  )
}

#' @rdname lambda.laws
#' @export
rabslambda <- function(n, location = 0, scale = 1, shape = 1, split = 0.5) {
  qabslambda(stats::runif(check_draws(n, 10)), location, scale, shape, split)
}

#' @rdname lambda.laws
#' @export
qgenlambda <- function(p, location = 0, scale = 1, left = 1, right = left,
                       lower.tail = TRUE) {
  check_no_matrix(location, scale, left, right)
  numbers <- Map(
    check_number, list(location, scale, left, right), -Inf, Inf, TRUE, FALSE,
    c("location", "scale", "left", "right")
  )
  signs <- sign(numbers[[2L]] * c(left, right))
  if (any(signs < 0) || all(signs == 0)) {
    abort(
      "`scale`, `left` and `right` must have one sign; one of the last two ",
      "may be 0."
    )
  }
  tails <- both_tails(p, lower.tail)
  location + scale * (tails$lower^left - tails$upper^right)
}

#' @rdname lambda.laws
#' @export
rgenlambda <- function(n, location = 0, scale = 1, left = 1, right = left) {
  qgenlambda(stats::runif(check_draws(n, 6)), location, scale, left, right)
}

#' @rdname lambda.laws
#' @export
qburr <- function(p, shape = 1, tail = 1, lower.tail = TRUE) {
  shape <- check_number(shape, 0, Inf, open = TRUE)
  tail <- check_number(tail, 0, Inf, open = TRUE)
  hazard <- stats::qexp(
    check_points(p, TRUE), lower.tail = check_flag(lower.tail)
  )
  exp((hazard / tail + log(-expm1(-hazard / tail))) / shape)
}

#' @rdname lambda.laws
#' @export
rburr <- function(n, shape = 1, tail = 1) {
  qburr(stats::runif(check_draws(n)), shape, tail)
}

#' The mean, variance, skewness and kurtosis for location 0 and scale 1
#'
#' @param shape,split Numeric vectors.
#' @noRd
abslambda_moments <- function(shape, split) {
  raw <- lapply(1:4, function(j) {
    power <- j * shape + 1
    ((-1)^j * split^power + (1 - split)^power) / power
  })
  mean <- raw[[1L]]
  variance <- raw[[2L]] - mean^2
  third <- raw[[3L]] - mean * (3 * variance + mean^2)
  fourth <- raw[[4L]] - mean * (4 * third + mean * (6 * variance + mean^2))
  cbind(mean, variance, third / abs(variance)^1.5, fourth / variance^2)
}

#' @rdname lambda.laws
#' @export
abslambda.fit <- function(mean = 0, variance = 1, skewness = 0, kurtosis = 3,
                          type = c("I", "II")) {
  check_no_matrix(skewness, kurtosis)
  mean <- check_number(mean, -Inf, Inf, open = TRUE)
  variance <- check_number(variance, 0, Inf, open = TRUE)
  target <- c(check_number(skewness, -100, 100), check_number(kurtosis, 0, 1e5))
  if (kurtosis <= 1 + skewness^2) {
    abort(
      "No continuous law has these moments: `kurtosis` must be above ",
      1 + skewness^2, "."
    )
  }
  types <- unique(
    vapply(
      if (length(type) > 0L) type else "", check_choice, "", c("I", "II"),
      "type"
    )
  )
  fits <- do.call(rbind, lapply(types, abslambda_roots, target))
  is_root <- fits$residual < tolerance$fitted * kurtosis
  if (!any(is_root)) {
    warn(
      "No absolute lambda law was found with these moments. This is the ",
      "nearest."
    )
    is_root <- seq_along(is_root) == which.min(fits$residual)
  }
  fits <- fits[is_root, ]
  fits <- fits[order(fits$type, round(abs(fits$split - 0.5), 7L), fits$split), ]
  # Searches that end at one root agree on its shape to within this.
  same_shape <- 1e-4
  # Without skewness, mirror images and all uniform distributions are one
  # solution.
  is_repeat <- abs(outer(fits$shape, fits$shape, `/`) - 1) < same_shape &
    lower.tri(diag(nrow(fits)))
  fits <- fits[rowSums(is_repeat) == 0, ]
  moments <- unname(abslambda_moments(fits$shape, fits$split))
  scale <- sqrt(variance / moments[, 2L])
  list2DF(c(
    fits["type"], list(location = mean - scale * moments[, 1L], scale = scale),
    fits[c("shape", "split", "residual")]
  ))
}

#' Where damped Newton steps lead from a grid of starts
#'
#' @param type String.
#' @param target Two numbers: the skewness and the kurtosis.
#' @noRd
abslambda_roots <- function(type, target) {
  shape_of <- function(u) if (type == "I") exp(u) else -stats::plogis(u) / 4
  gaps <- function(x) {
    moments <- abslambda_moments(shape_of(x[, 1L]), stats::plogis(x[, 2L]))
    cbind(moments[, 3L] - target[[1L]], log(abs(moments[, 4L]) / target[[2L]]))
  }
  # No step reaches a split of 0 or 1, so some starts lie there.
  splits <- c(-800, -9, 2 * sinh(-10:10 / 6), 9, 800)
  x <- as.matrix(expand.grid(seq(-4, 4, by = 0.5), splits))
  step_scale <- rep(1, nrow(x))
  for (step in 1:150) {
    # Starts that have met go on as one.
    is_distinct <- !duplicated(round(1e5 * x[, 1L]) + round(1e5 * x[, 2L]) * 1i)
    x <- x[is_distinct, , drop = FALSE]
    step_scale <- step_scale[is_distinct]
    now <- gaps(x)
    slopes <- lapply(1:2, function(k) {
      nudge <- rep(1e-5 * (1:2 == k), each = nrow(x))
      (gaps(x + nudge) - gaps(x - nudge)) / 2e-5
    })
    dot <- function(a, b) rowSums(a * b)
    # Marquardt's damping shortens the step where the last one failed.
    diagonal <- vapply(
      slopes, function(slope) dot(slope, slope) + 1 / step_scale, step_scale
    )
    cross <- dot(slopes[[1L]], slopes[[2L]])
    pull <- vapply(slopes, dot, step_scale, now)
    tried <- x - (diagonal[, 2:1] * pull - cross * pull[, 2:1]) /
      (diagonal[, 1L] * diagonal[, 2L] - cross^2)
    tried[, 1L] <- pmin(pmax(tried[, 1L], -7), if (type == "I") 4.8 else 14)
    is_better <- (rowSums(gaps(tried)^2) < rowSums(now^2)) %in% TRUE
    x[is_better, ] <- tried[is_better, ]
    step_scale <- pmin(1e14, step_scale * ifelse(is_better, 4, 0.25))
  }
  fits <- data.frame(
    type = type, shape = shape_of(x[, 1L]), split = stats::plogis(x[, 2L])
  )
  moments <- abslambda_moments(fits$shape, fits$split)[, 3:4]
  fits$residual <- sqrt(colSums((t(moments) - target)^2))
  fits[is.finite(fits$residual), ]
}
