# Tests of whether the two members of a pair are interchangeable.

#' Tests that the members of pairs are interchangeable
#'
#' Tests paired data for a difference in mean, in variance or in both, by
#' swapping the members of each pair (Ernst and Schucany 1998).
#'
#' @details
#' With `D = x - y` and `S = x + y`, the mean of `D` is the difference of the
#' means, and the covariance of `D` and `S` is that of the variances. Four
#' statistics measure how far those two lie from zero, each in its own
#' covariance matrix:
#'
#' | `statistic` | Matrix |
#' |---|---|
#' | `"conditional"` | The exact one over all swaps; best for pure shifts |
#' | `"plugin"` | Estimated from the moments of each arrangement |
#' | `"null.plugin"` | Estimated under the null hypothesis |
#' | `"normal"` | That of normal data; best for elliptical data |
#'
#' Over samples of `n` pairs, the two components have the variances
#' \eqn{\sigma_D^2 / n} and
#' \deqn{\frac{(n - 1) \delta_{22} - (n - 2) \sigma_{DS}^2 +
#'   \sigma_D^2 \sigma_S^2}{n (n - 1)},}
#' and the covariance \eqn{\delta_{21} / n}, where
#' \eqn{\delta_{2a} = E[(D - \mu_D)^2 (S - \mu_S)^a]} (the paper's Theorem 3.2).
#' `"plugin"` puts the sample's moments into that matrix.
#'
#' The paper's comparators are `"kepner.randles"`, from signed ranks and
#' Kendall's tau; `"sen"`, from Wilcoxon's and Mood's scores; and
#' `"pitman.morgan"`, the covariance alone. With `method = "asymptotic"`, that
#' last one is the Pitman-Morgan t test, and `"normal"` with `approximation =
#' "F"` is the test of Hsu, and of Bradley and Blackwood. Both rely on
#' normality, and can reject far too often without it.
#'
#' All permutation tests here are exact if swapping leaves the joint
#' distribution as it is. Equal means and variances alone are not enough for
#' that. By default the exact method reaches 30 pairs that differ.
#'
#' @section Plot:
#' `plot()` draws the two components under all swaps, or under 4096 random ones,
#' with the observed point marked. Arrangements that would be rejected at
#' `level` are dark, and if the matrix is fixed an ellipse bounds them. A point
#' far out along the first axis speaks for a shift, and along the second for a
#' change in spread. `which = "null"` draws the statistic's distribution.
#'
#' @param x Numeric vector: the first member of each pair; or a matrix or data
#'   frame with a column for each member. For `plot()`, a result.
#' @param formula Formula: `response ~ member | pair` or `Pair(x, y) ~ 1`.
#' @param statistic String: see Details.
#' @param approximation String, or `NULL` for the usual one: `"chisq"`, or for
#'   `"normal"` also `"F"`.
#' @param which String: `"cloud"`, or as for [permexact_test].
#' @param level Number between 0 and 1: that of the region that is drawn.
#' @param ... For a formula, the arguments of the default method; for `plot()`,
#'   graphical parameters.
#' @inheritParams paired.test
#'
#' @return A [permexact_test] result of class `interchange_test`. It also holds
#'   `differences`, of the means and of the variances, and for the four forms
#'   their `covariance` matrix. If that is singular, `parameter` gives its rank.
#'   For `"pitman.morgan"` it holds the t statistic as `t.ratio`.
#' @references
#' Ernst, M. D. and Schucany, W. R. (1998). A class of permutation tests of
#' bivariate interchangeability.
#' @concept Pitman-Morgan test
#' @concept Bradley-Blackwood test
#' @concept bivariate symmetry
#' @concept Ernst-Schucany test
#' @concept Hsu's test
#' @concept Kepner-Randles test
#' @concept Sen's test
#' @examples
#' result <- interchange.test(extra ~ group | ID, data = sleep)
#' result
#' plot(result)
#' @order 1
#' @export
interchange.test <- function(x, ...) {
  UseMethod("interchange.test", dispatch_object(x, ...))
}

#' @rdname interchange.test
#' @export
interchange.test.default <- function(x, y = NULL, statistic = "conditional",
                                     method = "auto", approximation = NULL,
                                     nsim = NULL, keep.null = FALSE, ...) {
  check_dots(interchange.test.default, ...)
  request <- rank_request(method, nsim, keep.null, approximation)
  statistic <- check_choice(statistic, names(interchange_names))
  pairs <- as_pairs(x, y, list(substitute(x), substitute(y)), least = 3L)
  count <- length(pairs$strata)
  if (length(pairs$columns) != 2L || count < 3L) {
    abort(
      "This test needs both members of at least 3 pairs, not their differences."
    )
  }
  is_ranked <- statistic %in% c("sen", "kepner.randles")
  both <- unit_scores(unlist(pairs$columns), NULL)
  first <- both$values[seq_len(count)]
  second <- both$values[-seq_len(count)]
  parts <- list(
    unit = both$unit, differences = first - second,
    sums = less_means(centred(first + second), rep(1L, count))
  )
  # The two components, as sums over the pairs.
  terms <- cbind(
    mean = parts$differences / count,
    variance = parts$differences * parts$sums / (count - 1)
  )
  units <- both$unit^(1:2)
  covariance <- interchange_matrix(statistic, parts, terms)
  model <- interchange_model(
    statistic, parts,
    if (is_ranked) rank_terms(statistic, first, second) else terms, covariance
  )
  model$cloud$units <- if (is_ranked) c(1, 1) else units
  rank_result(model, request, pairs, "interchange_test",
    method = paste0(
      "Test of interchangeability (", chartr(".", " ", statistic), ")"
    ),
    hypothesis = paste(
      "the members of the pairs differ in",
      if (statistic != "pitman.morgan") "mean or", "variance"
    ),
    nobs = count, differences = colSums(terms) * units,
    covariance = if (!is.null(covariance)) covariance * outer(units, units)
  )
}

#' @rdname interchange.test
#' @export
interchange.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  interchange.test.default(formula_pairs(formula, call, env), ...)
}

interchange_names <- c(
  conditional = "E", plugin = "E", null.plugin = "E", normal = "E",
  kepner.randles = "K", sen = "S", pitman.morgan = "U"
)

#' The covariance matrix of the two components, for the four forms
#'
#' @param statistic String.
#' @param parts List of the `differences` and the centred `sums`.
#' @param terms Numeric matrix: each pair's part of the components.
#' @noRd
interchange_matrix <- function(statistic, parts, terms) {
  sums <- parts$sums
  n <- length(sums)
  d <- parts$differences
  variance <- mean(d^2)
  extra <- 0
  if (statistic == "plugin") {
    d <- d - mean(d)
    variance <- stats::var(d)
    extra <- (n - 2) * sum(terms[, 2L])^2 / (n - 1)
  }
  product <- variance * stats::var(sums) / (n - 1)
  skew <- mean(d^2 * sums)
  entries <- switch(statistic,
    conditional = crossprod(terms),
    plugin = ,
    null.plugin = c(
      variance, skew, skew, mean(d^2 * sums^2) + product - extra
    ) / n,
    normal = c(variance / n, 0, 0, product)
  )
  if (!is.null(entries)) {
    matrix(entries, 2L, dimnames = rep(list(colnames(terms)), 2L))
  }
}

#' Each pair's part of the two rank statistics
#'
#' @inheritParams interchange_matrix
#' @param first,second Double vectors.
#' @noRd
rank_terms <- function(statistic, first, second) {
  n <- length(first)
  if (statistic == "sen") {
    ranks <- matrix(rank_scores(c(first, second)) - n - 0.5, n)
    return(cbind(
      Wilcoxon = ranks[, 1L] - ranks[, 2L], Mood = ranks[, 1L]^2 - ranks[, 2L]^2
    ))
  }
  levels <- list(tie_levels(abs(first - second)), tie_levels(first + second))
  excess <- 0
  if (min(vapply(levels, max, 0L)) > 1L) {
    cells <- cell_partners(list(levels = levels, counts = rep(1, n)))
    pair_cells <- match(
      levels[[1L]] + n * as.double(levels[[2L]]), cells$row + n * cells$column
    )
    excess <- (cells$concordant - cells$discordant)[pair_cells]
  }
  # A pair's sign decides its order with the partners of smaller differences.
  kendall <- (excess + 2 * rank_scores(levels[[2L]]) - n - 1) / 2
  sign(first - second) *
    cbind(`signed rank` = rank_scores(levels[[1L]]), Kendall = kendall)
}

#' Build the model of the chosen test of interchangeability
#'
#' @inheritParams interchange_matrix
#' @param covariance Matrix from `interchange_matrix()`, or `NULL`.
#' @noRd
interchange_model <- function(statistic, parts, terms, covariance) {
  n <- nrow(terms)
  moves <- parts$differences != 0
  cloud <- list(terms = terms[moves, , drop = FALSE])
  if (statistic == "pitman.morgan") {
    return(c(pitman_morgan_model(parts), list(cloud = cloud)))
  }
  if (statistic == "plugin" && any(parts$sums != 0)) {
    d <- parts$differences / max(abs(parts$differences), .Machine$double.xmin)
    powers <- outer(parts$sums / stats::sd(parts$sums), 0:2, "^")
    job <- list(
      vectors = t((d * powers)[moves, , drop = FALSE]), pairs = n,
      squares = colSums(d^2 * powers)
    )
    rank <- 2
  } else {
    # With constant sums the plug-in form rises with the conditional one.
    root <- whitening(
      if (is.null(covariance) || statistic == "plugin") {
        crossprod(terms)
      } else {
        covariance
      }
    )
    cloud$root <- root
    rank <- ncol(root)
    job <- list(
      vectors = t(cbind(cloud$terms %*% root, matrix(0, sum(moves), 3L - rank)))
    )
  }
  sound <- statistic != "normal" &&
    all(colSums(terms^2) >= 1000 * apply(terms^2, 2L, max))
  list(
    job = if (any(moves)) {
      c(job, kind = "interchange", tail = "upper", sound = sound)
    },
    statistic = stats::setNames(NA_real_, interchange_names[[statistic]]),
    slope = 1, limit = asymptotic_chisq(rank, if (statistic == "normal") n),
    cloud = cloud
  )
}

#' The covariance of differences and sums, under swaps and for normal data
#'
#' @inheritParams interchange_matrix
#' @noRd
pitman_morgan_model <- function(parts) {
  n <- length(parts$sums)
  products <- parts$differences * parts$sums
  model <- sign_model(
    list(values = products[products != 0], unit = 1), "distance", "U"
  )
  model$slope <- 2 * parts$unit^2 / (n - 1)
  model$statistic[] <- model$slope * sum(products) / 2
  scale <- sqrt(
    stats::var(parts$differences) * stats::var(parts$sums) * (n - 1)
  )
  model$limit <- if (scale > 0) {
    asymptotic_normal(scale / 2, total = n - 1, default = "F")
  }
  if (!is.null(model$job)) {
    model$job$sound <- FALSE
  }
  model
}
