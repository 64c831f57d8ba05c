# The asymptotic distributions of the statistics of fit. The sample's deviations
# are normal in the limit, and fitting removes their parts along the family's
# scores (Durbin 1973). A distribution of the family "fit" holds its `measure`,
# and either the `fitted` family of a continuous distribution, or the
# `probability` of some cells with the integrals of any orthonormal `scores`
# over them.

#' Describe the asymptotic distribution of a distance between distribution
#' functions
#'
#' @param n Whole number of values.
#' @param family List: the engine's fields for a fitted family, or `NULL`.
#' @param ... For a discrete distribution, `probability` and `scores`.
#' @inheritParams fit_model
#' @noRd
distance_asymptotics <- function(options, n, family = NULL, ...) {
  is_ks <- options$statistic == "ks"
  if (is_ks && is.null(family) && ...length() == 0L) {
    tails <- 1 + (options$alternative == "two.sided")
    return(list(family = "smirnov", scale = sqrt(n), tails = tails))
  }
  case <- paste(options$statistic, family$family, family$location, family$scale)
  list(
    family = "fit", measure = options$statistic, fitted = family,
    alternative = options$alternative, scale = if (is_ks) sqrt(n) else 1,
    modifier = switch(case,
      `ad normal TRUE TRUE` = 1 + 0.75 / n + 2.25 / n^2,
      `ad exponential FALSE TRUE` = 1 + 0.3 / n,
      `ad gumbel TRUE TRUE` = 1 + 0.2 / sqrt(n),
      1
    ),
    ...
  )
}

#' Describe the asymptotic distribution of a chi-squared statistic of fit
#'
#' @param probability Numeric vector.
#' @param scores Numeric matrix with a row for each cell, or `NULL`.
#' @param fitted Whole number of fitted parameters.
#' @noRd
cell_asymptotics <- function(probability, scores, fitted) {
  df <- length(probability) - 1
  if (is.null(scores)) {
    return(asymptotic_chisq(df))
  }
  list(
    family = "fit", measure = "chisq", df = max(0, df - fitted), scale = 1,
    modifier = 1, probability = probability, scores = scores
  )
}

#' A grid on the unit interval, with a family's orthonormal scores on it
#'
#' @param ends Increasing numeric vector: breaks that it must have.
#' @param family List: the engine's fields.
#' @noRd
score_grid <- function(ends, family) {
  breaks <- sort(unique(c(0:300 / 300, ends, stats::plogis(c(-30:-6, 6:30)))))
  grid <- panels(breaks)
  # A node that rounds to 1 would have an infinite quantile.
  below_one <- 1 - 1e-16
  grid$nodes <- pmin(grid$nodes, below_one)
  z <- stats::qnorm(grid$nodes)
  y <- -log1p(-grid$nodes)
  is_fitted <- c(family$location, family$scale)
  # A fitted origin is so precise that it leaves the limit as it is.
  scores <- switch(family$family,
    normal = cbind(z, z^2 - 1)[, is_fitted, drop = FALSE],
    exponential = cbind(y - 1),
    gumbel = cbind(y - 1, 1 + log(y) * (1 - y))
  )
  root <- sqrt(grid$weights)
  list(nodes = grid$nodes, masses = qr.Q(qr(scores * root)) * root)
}

#' The integrals of a family's scores over some cells
#'
#' @inheritParams score_grid
#' @noRd
cell_scores <- function(ends, family) {
  grid <- score_grid(ends, family)
  cells <- findInterval(grid$nodes, ends) + 1L
  sums <- matrix(0, length(ends), ncol(grid$masses))
  sums[unique(cells), ] <- rowsum(grid$masses, cells)
  sums
}

#' The asymptotic upper tail of a goodness-of-fit statistic
#'
#' @param value Numeric vector.
#' @param limit List of the family "fit".
#' @noRd
fit_upper <- function(value, limit) {
  value <- value * limit$scale * limit$modifier
  spec <- list(limit[setdiff(names(limit), c("scale", "modifier"))])
  if (limit$measure != "ks") {
    distribution <- remembered("squares", square_weights, spec)
    return(
      vapply(value, squares_upper, 0, distribution$weights, distribution$rest)
    )
  }
  distribution <- remembered("suprema", gaussian_suprema, spec)
  count <- length(distribution$draws)
  if (!is.null(limit[["fitted"]])) {
    value <- value + 1 / (6 * limit$scale)
  }
  beyond <- count - findInterval(value, distribution$draws, left.open = TRUE)
  # Past the draws, the tail falls like that of the most variable point.
  edge <- distribution$draws[[count - 99L]]
  falls <- stats::pnorm(-value / distribution$sd) /
    stats::pnorm(-edge / distribution$sd)
  ifelse(value <= edge, beyond, 100 * falls) / count
}

#' The `weights` and the `rest` of a statistic that is a sum of squares
#'
#' @inheritParams fit_upper
#' @noRd
square_weights <- function(limit) {
  p <- limit[["probability"]]
  if (is.null(p)) {
    return(continuous_weights(limit$measure, limit$fitted))
  }
  weights <- if (limit$measure == "chisq") {
    lost <- svd(limit$scores / sqrt(p), 0L, 0L)$d^2
    utils::tail(c(rep(1, length(p)), 1 - rev(lost)), length(p) - 1L)
  } else {
    inner <- seq_len(length(p) - 1L)
    shares <- (p[inner] + p[-1L]) / 2
    if (limit$measure == "ad") {
      shares <- shares / (cumsum(p)[inner] * rev(cumsum(rev(p)))[-1L])
    }
    eigen(
      bridge_covariance(p, limit$scores) * tcrossprod(sqrt(shares)), TRUE, TRUE
    )$values
  }
  is_kept <- weights >= tolerance$derived * max(weights, 0) |
    seq_along(weights) == 1L
  list(weights = pmax(tolerance$formula, weights[is_kept]), rest = c(0, 0))
}

#' The covariance of the deviations at the ends of all cells but the last
#'
#' @inheritParams cell_asymptotics
#' @noRd
bridge_covariance <- function(probability, scores) {
  count <- length(probability)
  below <- cumsum(probability)[-count]
  above <- rev(cumsum(rev(probability)))[-1L]
  sums <- apply(cbind(numeric(count), scores), 2L, cumsum)
  sums <- sums[-count, , drop = FALSE]
  outer(below, below, pmin) * outer(above, above, pmin) - tcrossprod(sums)
}

#' Those weights for a continuous distribution, in the basis that has them
#' without a fit
#'
#' @param measure String: `"cvm"` or `"ad"`.
#' @inheritParams distance_asymptotics
#' @noRd
continuous_weights <- function(measure, family) {
  j <- 1:200
  weights <- if (measure == "ad") 1 / (j * (j + 1)) else 1 / (pi * j)^2
  totals <- if (measure == "ad") c(1, pi^2 / 3 - 3) else c(1 / 6, 1 / 90)
  rest <- totals - c(sum(weights), sum(weights^2))
  if (is.null(family)) {
    return(list(weights = weights, rest = rest))
  }
  grid <- score_grid(NULL, family)
  basis <- sqrt(2) * cos(pi * outer(grid$nodes, j))
  if (measure == "ad") {
    # Legendre's polynomials, by their recurrence.
    x <- 2 * grid$nodes - 1
    last <- list(1, x)
    for (k in j) {
      basis[, k] <- sqrt(2 * k + 1) * last[[2L]]
      last <- list(
        last[[2L]], ((2 * k + 1) * x * last[[2L]] - k * last[[1L]]) / (k + 1)
      )
    }
  }
  along <- crossprod(basis, grid$masses) * sqrt(weights)
  weights <- eigen(diag(weights) - tcrossprod(along), TRUE, TRUE)$values
  list(weights = pmax(weights, 0), rest = rest)
}

#' Increasing `draws` of the limit of Kolmogorov's distance, and the largest
#' `sd` along the way
#'
#' @inheritParams fit_upper
#' @noRd
gaussian_suprema <- function(limit) {
  p <- limit[["probability"]]
  scores <- limit[["scores"]]
  # What a path gains between the points of a grid (Siegmund 1979).
  between <- 0
  if (is.null(p)) {
    p <- rep(1 / 200, 200L)
    scores <- cell_scores(1:200 / 200, limit$fitted)
    between <- 0.5826 / sqrt(200)
  }
  covariance <- bridge_covariance(p, scores)
  # A point with so small a share of the top variance is hardly ever the
  # highest.
  least_share <- 1e-3
  is_seen <- diag(covariance) >= least_share * max(diag(covariance))
  parts <- eigen(covariance[is_seen, is_seen, drop = FALSE], TRUE)
  # A symmetric root does not depend on the signs of the vectors.
  root <- parts$vectors %*% (sqrt(pmax(0, parts$values)) * t(parts$vectors))
  paths <- matrix(with_own_seed(stats::rnorm(2e4 * ncol(root))), 2e4) %*% root
  if (limit$alternative == "two.sided") {
    paths <- abs(paths)
  }
  draws <- paths[cbind(seq_len(2e4), max.col(paths, "first"))]
  list(
    draws = sort(pmax(0, draws) + between),
    sd = sqrt(max(diag(covariance), near_zero))
  )
}
