# The fit of a sample to a continuous distribution, given or fitted.

#' One family that can be fitted
#'
#' @param engine String: the engine's family of location and scale, or `NULL`
#'   for one on whole numbers.
#' @param report Function of that location and scale: the usual parameters.
#' @param given Character: the parameters that may be known.
#' @param power Number: the power of the values that has that family, or 0 for
#'   the log.
#' @param origin Number: the location, if it is fixed.
#' @noRd
fitted_family <- function(engine = NULL, report = NULL, given = character(),
                          power = 1, origin = NA) {
  list(
    engine = engine, report = report, given = given, power = power,
    origin = origin
  )
}

fitted_families <- list(
  normal = fitted_family(
    "normal", function(a, b) c(mean = a, sd = b), c("mean", "sd")
  ),
  lognormal = fitted_family(
    "normal", function(a, b) c(meanlog = a, sdlog = b), c("meanlog", "sdlog"), 0
  ),
  exponential = fitted_family(
    "exponential", function(a, b) c(rate = 1 / b), origin = 0
  ),
  shifted.exponential = fitted_family(
    "exponential", function(a, b) c(origin = a, rate = 1 / b)
  ),
  rayleigh = fitted_family(
    "exponential", function(a, b) c(scale = sqrt(b / 2)), power = 2, origin = 0
  ),
  weibull = fitted_family(
    "gumbel", function(a, b) c(shape = 1 / b, scale = exp(a)), power = 0
  ),
  poisson = fitted_family(),
  binomial = fitted_family(given = "size")
)

#' The log tails and the quantiles of a family's standard member
#'
#' @param engine String.
#' @noRd
standard_member <- function(engine) {
  if (engine == "normal") {
    return(list(tails = log_tails(stats::pnorm, list()), at = logit_normal))
  }
  exponential <- function(logit) -stats::plogis(-logit, log.p = TRUE)
  tails <- log_tails(stats::pexp, list())
  switch(engine,
    exponential = list(tails = tails, at = exponential),
    gumbel = list(
      tails = function(x) {
        logs <- tails(exp(x))
        # Where exp(x) underflows, it is the lower tail.
        list(ifelse(x < -700, x, logs[[1L]]), logs[[2L]])
      },
      at = function(logit) log(exponential(logit))
    )
  )
}

#' Fit a family to a sample, giving a distribution and what was `fitted`
#'
#' @param x Increasing double vector.
#' @param distribution List from `as_null()`.
#' @noRd
fitted_member <- function(x, distribution) {
  family <- fitted_families[[distribution$family]]
  known <- c(family$origin, NA)
  known[match(names(distribution$known), family$given)] <-
    as.double(distribution$known)
  is_free <- is.na(known)
  check_fit_values(x, distribution$family, family, is_free)
  changed <- function(x) {
    switch(family$power + 1, log(pmax(0, x)), x, sign(x) * x^2)
  }
  y <- changed(x) - if (is_free[[1L]]) 0 else known[[1L]]
  unit <- if (is_free[[2L]]) 2^floor(log2(max(abs(y)))) else known[[2L]]
  job <- list(
    family = family$engine, location = is_free[[1L]], scale = is_free[[2L]]
  )
  estimates <- unit * engine_call(function(settings) {
    .Call(wrap__family_fit, c(job, list(values = y / unit)), settings)
  })
  estimates <- ifelse(is_free, estimates, known)
  if (!all(is.finite(estimates)) ||
    estimates[[2L]] <= tolerance$product * abs(estimates[[1L]])) {
    abort(
      "The family cannot be fitted: the values are all equal, or too large."
    )
  }
  member <- standard_member(family$engine)
  fitted <- family$report(estimates[[1L]], estimates[[2L]])
  drawn_tails <- function(y) {
    member$tails((y - estimates[[1L]]) / estimates[[2L]])
  }
  list(
    tails = function(x) drawn_tails(changed(x)), at = member$at,
    drawn = changed, drawn.tails = drawn_tails,
    drawn.as = list(c("log(", ")"), NULL, c("", "^2"))[[family$power + 1]],
    job = if (any(is_free)) job,
    fitted = if (any(is_free)) {
      fitted[!names(fitted) %in% names(distribution$known)]
    }
  )
}

#' Refuse a sample that is too small for a family, or outside its support
#'
#' @param name String: the family's.
#' @param family List from `fitted_family()`.
#' @param is_free Logical: whether location and scale are fitted.
#' @inheritParams fitted_member
#' @noRd
check_fit_values <- function(x, name, family, is_free) {
  if (length(x) <= sum(is_free)) {
    abort("Fitting this family needs at least ", sum(is_free) + 1L, " values.")
  }
  # The least double with a finite log, the origin, or about the least double.
  least <- if (family$power == 0) {
    5e-324
  } else {
    c(stats::na.omit(family$origin), -1.7e308)[[1L]]
  }
  wrong <- x[x < least | is.infinite(x)]
  if (length(wrong) > 0L) {
    abort(
      "The ", name, " family cannot be fitted to the value ",
      format(wrong[[1L]]), "."
    )
  }
}

#' The model of a test of fit to a continuous distribution, with its `fields`
#'
#' @inheritParams fitted_member
#' @inheritParams fit_model
#' @noRd
continuous_fit <- function(x, distribution, options) {
  n <- as.double(length(x))
  if (!is.null(distribution$family)) {
    distribution <- fitted_member(x, distribution)
  }
  tails <- distribution$tails(x)
  if (anyNA(tails, TRUE) || any(diff(exp(tails[[1L]])) < -tolerance$fitted)) {
    abort("`null` must rise from 0 to 1, but does not at these values.")
  }
  if (length(options$breaks) <= 1L) {
    warn_if_rounded(x)
  }
  fields <- c(
    list(nobs = n, fitted = distribution$fitted),
    fit_points(x, tails, distribution, options$positions)
  )
  model <- if (options$has.cells) {
    binned_fit(x, tails, distribution, options)
  } else {
    distance_fit(tails, distribution$job, options)
  }
  model$fields <- c(fields, model$fields)
  drawn_tails <- or_default(distribution$drawn.tails, distribution$tails)
  model$curve <- cdf_curve(
    fields$points$x, function(y) exp(drawn_tails(y)[[1L]])
  )
  model$drawn.as <- distribution$drawn.as
  model$is.given <- is.null(distribution[["drawn"]])
  model
}

#' Warn of more ties than a continuous distribution would give
#'
#' @inheritParams fitted_member
#' @noRd
warn_if_rounded <- function(x) {
  most <- max(rle(x)$lengths)
  if (most > max(2, 1 + sqrt(length(x)) / 2)) {
    warn(
      "As many as ", most, " values are equal, which a continuous law does ",
      "not give, so the p-value may be too small. For rounded data, use a ",
      "discrete `null`, or `statistic = \"chisq\"` with `breaks` between the ",
      "values."
    )
  }
}

#' The coordinates of the plots, and the line of the Q-Q plot
#'
#' @param tails List: the log tails of `x`.
#' @param distribution List: a given distribution, or one from
#'   `fitted_member()`.
#' @param offset Number: the user's `positions`.
#' @inheritParams fitted_member
#' @noRd
fit_points <- function(x, tails, distribution, offset) {
  n <- length(x)
  ranks <- if (n <= 5000L) {
    seq_len(n)
  } else {
    unique(round(c(1:100, seq(101, n - 100, length.out = 4800L), n - 99:0)))
  }
  position <- (ranks - offset) / (n + 1 - 2 * offset)
  points <- list2DF(list(
    x = if (is.null(distribution[["drawn"]])) {
      x[ranks]
    } else {
      distribution$drawn(x[ranks])
    },
    ecdf = ranks / n, position = position,
    probability = exp(tails[[1L]][ranks]),
    quantile = distribution$at(stats::qlogis(position))
  ))
  # The middle is thinned, so its points stand for more values.
  halfway <- ranks[-1L] / 2 + ranks[-length(ranks)] / 2
  weights <- diff(c(0.5, halfway, n + 0.5)) / n
  means <- c(sum(weights * points$quantile), sum(weights * points$x))
  centred <- cbind(points$quantile - means[[1L]], points$x - means[[2L]])
  sums <- crossprod(centred * sqrt(weights))
  slope <- sums[[2L]] / sums[[1L]]
  list(points = points, qq = c(
    intercept = means[[2L]] - slope * means[[1L]], slope = slope,
    correlation = sums[[2L]] / sqrt(sums[[1L]]) / sqrt(sums[[4L]])
  ))
}

#' The model of a test on the empirical distribution function
#'
#' @param family List: the engine's fields for a fitted family, or `NULL`.
#' @inheritParams fit_points
#' @inheritParams fit_model
#' @noRd
distance_fit <- function(tails, family, options) {
  n <- length(tails[[1L]])
  is_infinite <- options$statistic == "ad" && any(unlist(tails) == -Inf)
  if (is_infinite) {
    middles <- log((seq_len(n) - 0.5) / n)
    tails <- list(middles, rev(middles))
  }
  asymptotic <- distance_asymptotics(options, n, family = family)
  model <- fit_model(
    "continuous", options, asymptotic, n >= 1000L,
    lower = tails[[1L]], upper = tails[[2L]]
  )
  model$job <- c(model$job, family)
  model$is.infinite <- is_infinite
  model
}
