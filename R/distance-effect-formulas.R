# The closed forms behind effect.sizes(). Each returns a list of `measures` and
# of `tests`, whose rows hold a statistic, two degrees of freedom and a p-value.

#' The row of an F test: statistic, degrees of freedom and p-value
#'
#' @param value Number: the statistic.
#' @param df,df1,df2 Numbers: its degrees of freedom.
#' @noRd
f_row <- function(value, df1, df2) {
  valid <- isTRUE(df1 > 0 && df2 > 0)
  c(
    value, df1, df2,
    if (valid) stats::pf(value, df1, df2, lower.tail = FALSE) else NA
  )
}

#' The row of a two-sided t test
#'
#' @inheritParams f_row
#' @noRd
t_row <- function(value, df) {
  c(value, df, NA, f_row(value^2, 1, df)[[4L]])
}

#' The row of a chi-squared test
#'
#' @inheritParams f_row
#' @noRd
chisq_row <- function(value, df) {
  c(value, df, NA, pchisq(value, df, lower.tail = FALSE))
}

#' The measures that follow from the share of variance between groups
#'
#' @param between,within Numbers: the sums of squares.
#' @param sizes Numeric: the group sizes.
#' @noRd
variance_effects <- function(between, within, sizes) {
  total <- sum(sizes)
  df <- c(length(sizes) - 1, total - length(sizes))
  error <- within / df[[2L]]
  excess <- between - df[[1L]] * error
  measures <- c(
    eta2 = between / (between + within), epsilon2 = excess / (between + within),
    omega2 = excess / (excess + total * error),
    omega2.random = if (all(sizes == sizes[[1L]])) {
      excess / (excess + sizes[[1L]] * df[[1L]] * error)
    }
  )
  if (length(sizes) == 2L) {
    d <- sqrt(between / error * total / prod(sizes))
    half <- df[[2L]] / 2
    unbiased <- exp(lgamma(half) - lgamma(half - 0.5)) / sqrt(half)
    measures <- c(d = d, hedges.g = unbiased * d, measures)
  }
  list(
    measures = measures,
    tests = list(F = f_row(between / df[[1L]] / error, df[[1L]], df[[2L]]))
  )
}

#' Effect sizes from a published t or F statistic
#'
#' @param t,f,sizes The arguments of `effect.sizes()`.
#' @noRd
published_effects <- function(t, f, sizes) {
  sizes <- plain_values(sizes)
  valid <- is.numeric(sizes) && length(sizes) >= 2L &&
    isTRUE(all(sizes >= 1 & sizes < Inf & sizes == round(sizes))) &&
    sum(sizes) >= length(sizes) + 2
  if (!valid) {
    abort(
      "`sizes` must hold the sizes of two or more groups, with at least two ",
      "degrees of freedom for error."
    )
  }
  if (is.null(t) == is.null(f) || (!is.null(t) && length(sizes) > 2L)) {
    abort("Give `f`, or for two groups `t`, but not both.")
  }
  f <- if (is.null(t)) {
    check_number(f, 0, 1e100)
  } else {
    check_number(t, -1e50, 1e50)^2
  }
  sizes <- as.double(sizes)
  variance_effects(f * (length(sizes) - 1), sum(sizes) - length(sizes), sizes)
}

#' Effect sizes and tests for one response in independent groups
#'
#' @param y Numeric vector.
#' @param groups Factor.
#' @noRd
one_way_effects <- function(y, groups) {
  sizes <- as.double(tabulate(groups))
  count <- length(sizes)
  means <- unname(vapply(split(y, groups), mean, 0))
  variances <- unname(vapply(split(y, groups), stats::var, 0))
  within <- sum((sizes - 1) * variances)
  effects <- variance_effects(sum(sizes * (means - mean(y))^2), within, sizes)
  ranks <- rank_scores(y)
  rank_means <- c(rowsum(ranks, groups)) / sizes - mean(ranks)
  effects$tests <- c(effects$tests, list(
    `Welch F` = welch_row(means, sizes / variances, sizes),
    `chi-squared` = chisq_row(
      (length(y) - 1) * effects$measures[["eta2"]], count - 1
    ),
    `Kruskal-Wallis` = chisq_row(
      sum(sizes * rank_means^2) / stats::var(ranks), count - 1
    )
  ))
  error <- within / (length(y) - count)
  if (count > 2L) {
    d <- sqrt(sum((means - mean(y))^2) / ((count - 1) * error))
    effects$measures <- c(d = d, effects$measures)
    return(effects)
  }
  pairs <- round(2 * sizes[[2L]] * rank_means[[2L]])
  effects$measures <- c(
    effects$measures, S = pairs, tau.a = pairs / choose(length(y), 2),
    rank.biserial = pairs / prod(sizes)
  )
  parts <- variances / sizes
  unpooled <- -diff(means) / sqrt(sum(parts))
  effects$tests <- c(
    list(
      t = t_row(-diff(means) / sqrt(error * sum(1 / sizes)), length(y) - 2),
      `Satterthwaite t` = t_row(
        unpooled, sum(parts)^2 / sum(parts^2 / (sizes - 1))
      ),
      `Welch t` = t_row(unpooled, sum(parts)^2 / sum(parts^2 / (sizes + 1)) - 2)
    ),
    effects$tests
  )
  effects
}

#' The row of Welch's F test for means with unequal variances
#'
#' @param means,precisions,sizes Numeric vectors over the groups.
#' @noRd
welch_row <- function(means, precisions, sizes) {
  count <- length(means)
  shares <- precisions / sum(precisions)
  spread <- sum(precisions * (means - sum(shares * means))^2) / (count - 1)
  correction <- sum((1 - shares)^2 / (sizes - 1)) / (count^2 - 1)
  f_row(
    spread / (1 + 2 * (count - 2) * correction), count - 1, 1 / (3 * correction)
  )
}

#' Orthonormal columns with the span of some others
#'
#' @param values Numeric matrix.
#' @noRd
orthonormal_basis <- function(values) {
  decomposed <- qr(values)
  qr.qy(decomposed, diag(1, nrow(values), decomposed$rank))
}

#' Pillai's trace, its effect sizes and its test, for several responses
#'
#' @param values Numeric matrix.
#' @param groups Factor.
#' @noRd
multivariate_effects <- function(values, groups) {
  basis <- orthonormal_basis(sweep(values, 2L, colMeans(values)))
  rank <- ncol(basis)
  df <- c(nlevels(groups) - 1, nrow(values) - nlevels(groups))
  trace <- sum(rowsum(basis, groups)^2 / tabulate(groups))
  if (rank == 0L || rank > df[[2L]]) {
    trace <- NA_real_
  }
  most <- min(rank, df[[1L]])
  rest <- max(0, most - trace)
  f_df <- most * c(max(rank, df[[1L]]), df[[2L]] - rank + most)
  list(
    measures = c(
      pillai = trace, eta2 = trace / most,
      epsilon2 = 1 - (1 - trace / rank) * sum(df) / df[[2L]],
      T2 = if (df[[1L]] == 1) df[[2L]] * trace / rest
    ),
    tests = list(
      `Pillai F` = f_row(
        trace / rest * f_df[[2L]] / f_df[[1L]], f_df[[1L]], f_df[[2L]]
      )
    )
  )
}

#' Effect sizes and tests for treatments in complete blocks
#'
#' @param values Numeric matrix with a row for each block and treatment.
#' @param groups Factor: the treatments.
#' @param blocks Integer vector.
#' @noRd
block_effects <- function(values, groups, blocks) {
  values <- values[order(groups, blocks), , drop = FALSE]
  count <- max(blocks)
  if (ncol(values) == 1L) {
    return(two_way_effects(matrix(values, count)))
  }
  if (nlevels(groups) > 2L) {
    return(list())
  }
  first <- seq_len(count)
  basis <- orthonormal_basis(values[first, ] - values[-first, ])
  rank <- ncol(basis)
  share <- if (rank > 0L && rank < count) sum(colSums(basis)^2) / count else NA
  ratio <- share / max(0, 1 - share)
  list(
    measures = c(T2 = (count - 1) * ratio),
    tests = list(
      `Hotelling F` = f_row(ratio * (count - rank) / rank, rank, count - rank)
    )
  )
}

#' Intraclass correlations, concordance and tests for one response in blocks
#'
#' @param y Numeric matrix of blocks by treatments.
#' @noRd
two_way_effects <- function(y) {
  blocks <- nrow(y)
  count <- ncol(y)
  df <- (count - 1) * c(1, blocks - 1)
  within <- y - rowMeans(y)
  residuals <- sweep(within, 2L, colMeans(within))
  residuals <- residuals * (abs(residuals) > tolerance$product)
  treatment <- blocks * sum(colMeans(within)^2) / df[[1L]]
  error <- sum(residuals^2) / df[[2L]]
  judge <- count * stats::var(rowMeans(y))
  products <- if (blocks < count) {
    tcrossprod(residuals)
  } else {
    crossprod(residuals)
  }
  epsilon <- sum(residuals^2)^2 / (df[[1L]] * sum(products^2))
  ranks <- matrix(rank_scores(c(y), strata = c(row(y))), blocks) -
    (count + 1) / 2
  w <- sum(colSums(ranks)^2) / (blocks * sum(ranks^2))
  spread <- treatment + (blocks - 1) * error
  list(
    measures = c(
      icc.2.1 = (treatment - error) /
        (spread + blocks * (judge - error) / count),
      icc.3.1 = (treatment - error) / spread,
      kendall.w = w, mean.rho = (blocks * w - 1) / (blocks - 1),
      pearson.r = if (blocks == 2L) {
        sum(within[1L, ] * within[2L, ]) / sqrt(prod(rowSums(within^2)))
      },
      epsilon = epsilon
    ),
    tests = list(
      F = f_row(treatment / error, df[[1L]], df[[2L]]),
      `Greenhouse-Geisser F` = f_row(
        treatment / error, epsilon * df[[1L]], epsilon * df[[2L]]
      ),
      Friedman = chisq_row(blocks * df[[1L]] * w, df[[1L]])
    )
  )
}
