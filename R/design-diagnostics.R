# Measures of the balance and the randomness of a design's assignments.

#' How balanced and how random a design is
#'
#' Measures the balance that a design's assignments reach, and the randomness
#' that they give up for it (Zhu and Liu).
#'
#' @details
#' From the chance that each two units share an arm come their mean `entropy`,
#' relative to that under complete randomization, and their scaled `deviation`.
#' The `eigenvalue` is the largest of the covariance of the assignments, coded
#' as -1 and 1. Less randomness lowers the first and raises the others. Complete
#' randomization gives 1, 0 and about 1 when they are exact. From `nsim` draws
#' the last two are about `1 / sqrt(nsim)` and `(1 + sqrt(n / nsim))^2`, so
#' compare designs at one `nsim`.
#'
#' A rerandomization lowers the variance of the difference in means. With equal
#' arms, an additive effect and roughly normal data, rejection takes off the
#' share `expected`, and switching at least the share `bound`.
#'
#' @param design A [permexact_design].
#' @param nsim Whole number of draws, at most 3000 if there are more units than
#'   that.
#' @param r.squared Number from 0 to 1: the share of the response's variance
#'   that the covariates explain.
#' @param covariates Data frame or matrix; by default those of the design.
#' @param method String: `"auto"`, `"exact"` or `"simulated"`.
#' @param x A result.
#' @param which String: `"balance"`, for the range that holds 95% of each
#'   standardized difference, against that of complete randomization; or
#'   `"imbalance"`, for the law of `M`.
#' @param digits Whole number: significant digits.
#' @param ... For `plot()`, graphical parameters.
#' @return A list of class `design_diagnostics`. It has `entropy`, `deviation`
#'   and `eigenvalue`, which are the source's E, D and L; each unit's `chance`
#'   of treatment; and the `method`. With covariates it has the
#'   `mean.imbalance`, and the data frame `covariates`. That gives for each
#'   difference in means, in units of the covariate's standard deviation, its
#'   `sd`, the range from `low` to `high` that holds 95% of it, and the
#'   `reduction` of its variance from that of complete randomization. Covariates
#'   with missing values are left out. A rerandomization adds the mean `tries`,
#'   the share `capped`, and the `reduction` for `r.squared`.
#' @inherit permexact_design references
#' @concept variance reduction
#' @examples
#' set.seed(1)
#' found <- design.diagnostics(rerandomize(swiss), r.squared = 0.5)
#' found
#' plot(found)
#' @export
design.diagnostics <- function(design, nsim = 1000, r.squared = 1,
                               covariates = NULL, method = "auto") {
  request <- list(
    method = check_choice(method, c("auto", "exact", "simulated")),
    nsim = check_number(
      nsim, 2, if (as_design(design)$n > 3000) 3000 else 1e7, whole = TRUE
    )
  )
  share <- check_number(r.squared, 0, 1)
  x <- or_default(
    as_covariates(covariates, NULL, "covariates", design$n),
    design[["covariates"]]
  )
  afford_numbers(6 * design$n * request$nsim, "The assignments")
  assignments <- design_assignments(design, request, 2e3 + design$n^2)
  mean_of <- function(values) {
    if (inherits(design, "rerandomized_design")) {
      sum(assignments$weight * values)
    }
  }
  do.call(new_record, c(
    list(
      "design_diagnostics", label = design$label, n = design$n,
      method = assignments$method,
      nsim = if (assignments$method == "simulated") request$nsim
    ),
    randomness_measures(assignments),
    if (length(x) > 0L) {
      balance_measures(x[, colSums(is.na(x)) == 0, drop = FALSE], assignments)
    },
    list(
      tries = mean_of(assignments$tries), capped = mean_of(assignments$capped),
      threshold = design[["threshold"]],
      reduction = share * variance_reduction(design, assignments$treated)
    )
  ))
}

#' In how many places each two columns of 0 and 1 differ
#'
#' @param columns Integer matrix.
#' @param histogram Logical: whether to count the pairs that differ in 0, 1, 2,
#'   ... places, in place of the upper triangle.
#' @noRd
column_differences <- function(columns, histogram) {
  job <- list(length = nrow(columns), histogram = histogram)
  engine_call(
    function(settings) .Call(wrap__column_differences, columns, job, settings)
  )
}

#' The entropy, deviation and largest eigenvalue of a design's assignments
#'
#' @param assignments List from `design_assignments()`.
#' @noRd
randomness_measures <- function(assignments) {
  draws <- ncol(assignments$treated)
  chance <- c(assignments$treated %*% assignments$weight)
  if (assignments$method == "exact") {
    products <- tcrossprod(
      (2 * assignments$treated - 1) *
        rep(sqrt(assignments$weight), each = length(chance))
    )
    together <- pmin(1, pmax(0, (1 + products[upper.tri(products)]) / 2))
    pairs <- rep(1, length(together))
    spread <- products - tcrossprod(2 * chance - 1)
  } else {
    by_unit <- t(assignments$treated)
    together <- 1 - 0:draws / draws
    pairs <- column_differences(by_unit, TRUE)
    spread <- drawn_covariance(assignments$treated, by_unit, chance)
  }
  entropy <- function(p) {
    ifelse(p > 0 & p < 1, p * log(p) + (1 - p) * log1p(-p), 0)
  }
  usual <- stats::weighted.mean(together, pairs)
  is_fixed <- entropy(usual) == 0
  mean_entropy <- stats::weighted.mean(entropy(together), pairs)
  square <- stats::weighted.mean((together - usual)^2, pairs)
  list(
    entropy = if (is_fixed) 1 else mean_entropy / entropy(usual),
    deviation = if (is_fixed) 0 else sqrt(square / (usual * (1 - usual))),
    eigenvalue = eigen(spread, TRUE, TRUE)$values[[1L]], chance = chance
  )
}

#' The covariance of draws coded as -1 and 1, or a smaller matrix with its
#' eigenvalues
#'
#' @param treated,by_unit Integer matrices: the draws, and their transpose.
#' @param chance Numeric: each unit's mean.
#' @noRd
drawn_covariance <- function(treated, by_unit, chance) {
  draws <- ncol(treated)
  columns <- if (draws < nrow(treated)) treated else by_unit
  products <- diag(0, ncol(columns))
  products[upper.tri(products)] <- column_differences(columns, FALSE)
  products <- nrow(columns) - 2 * (products + t(products))
  if (draws >= nrow(treated)) {
    return((products - draws * tcrossprod(2 * chance - 1)) / (draws - 1))
  }
  means <- rowMeans(products)
  (products - outer(means, means, `+`) + mean(means)) / (draws - 1)
}

#' The distribution of the covariates' imbalance over a design's assignments
#'
#' @param x Numeric matrix with names.
#' @inheritParams randomness_measures
#' @noRd
balance_measures <- function(x, assignments) {
  n <- nrow(x)
  counts <- colSums(assignments$treated)
  weights <- assignments$weight * (counts > 0 & counts < n)
  weights <- weights / sum(weights)
  # The variance of a difference in means under complete randomization.
  usual <- n / pmax(1, counts * (n - counts))
  varies <- vapply(
    seq_len(ncol(x)), function(j) ncol(standardized(x[, j, drop = FALSE])) > 0L,
    NA
  )
  if (!any(varies)) {
    return(NULL)
  }
  basis <- whiten_covariates(x)
  sums <- crossprod(assignments$treated, cbind(basis, standardized(x)))
  imbalance <- rowSums(sums[, seq_len(ncol(basis)), drop = FALSE]^2) * usual
  gaps <- sums[, -seq_len(ncol(basis)), drop = FALSE] * usual
  variance <- colSums(weights * sweep(gaps, 2L, colSums(weights * gaps))^2)
  ranges <- apply(gaps, 2L, function(gap) {
    order <- order(gap)
    below <- cumsum(weights[order])
    gap[order][findInterval(c(0.025, 0.975), below, left.open = TRUE) + 1L]
  })
  # The histogram needs a width even if every assignment is perfectly balanced.
  least_width <- 1e-9
  breaks <- seq(0, max(imbalance, least_width), length.out = 31L)
  list(
    mean.imbalance = sum(weights * imbalance), rank = ncol(basis),
    complete.sd = sqrt(sum(weights * usual)),
    imbalance = list2DF(list(
      from = breaks[-31L], to = breaks[-1L],
      probability = sum_by(
        weights, findInterval(imbalance, breaks, all.inside = TRUE), 30L
      )
    )),
    covariates = data.frame(
      covariate = colnames(x)[varies], sd = sqrt(variance), low = ranges[1L, ],
      high = ranges[2L, ],
      reduction = 1 - variance / sum(weights * usual)
    )
  )
}

#' The share of a covariate's variance that a rerandomization takes off, in
#' theory
#'
#' @param design A design.
#' @param treated Integer matrix of its assignments.
#' @noRd
variance_reduction <- function(design, treated) {
  if (is.null(design[["p.accept"]])) {
    return(NULL)
  }
  rank <- design$rank
  threshold <- design[["threshold"]]
  if (!is.null(threshold)) {
    kept <- exp(diff(
      stats::pchisq(max(threshold, near_zero), rank + c(0, 2), log.p = TRUE)
    ))
    return(c(expected = 1 - kept, bound = max(0, 1 - threshold / rank)))
  }
  columns <- unique(round(seq(1, ncol(treated), length.out = 200L)))
  some <- treated[order(design$units), columns, drop = FALSE]
  last <- apply(
    some, 2L,
    function(arms) utils::tail(balance_audit(design$job, arms)[2L, ], 1L)
  )
  c(bound = max(0, 1 - mean(last) / rank))
}

#' @rdname design.diagnostics
#' @export
print.design_diagnostics <- function(x, digits = getOption("digits"), ...) {
  shown <- x
  reduction <- as.list(x[["reduction"]])
  shown[sprintf("reduction.%s", names(reduction))] <- reduction
  shown$chance <- range(x$chance)
  print_record(shown, paste("Diagnostics of", x$label), c(
    "n", "method", "nsim", "mean.imbalance", "threshold", "entropy",
    "deviation", "eigenvalue", "chance", "tries", "capped",
    "reduction.expected", "reduction.bound"
  ), digits)
  if (!is.null(x[["covariates"]])) {
    print(
      utils::head(x$covariates, 30L),
      digits = max(1L, check_digits(digits) - 4L), row.names = FALSE
    )
    cat("\n")
  }
  invisible(x)
}

#' @rdname design.diagnostics
#' @export
plot.design_diagnostics <- function(x, which = c("balance", "imbalance"), ...) {
  which <- check_choice(which, c("balance", "imbalance"))
  table <- check_result(x)[["covariates"]]
  if (is.null(table)) {
    abort(
      "There is no balance to draw. Give `design.diagnostics()` its ",
      "`covariates`."
    )
  }
  if (which == "balance") {
    half_width <- 1.96 * x$complete.sd
    rows <- start_balance_plot(
      table$covariate, c(table$low, table$high, -half_width, half_width), ...
    )
    graphics::segments(-half_width, rows, half_width, col = "grey75", lwd = 2)
    graphics::segments(
      table$low, rows, table$high, col = "firebrick", lwd = 5, lend = 1L
    )
  } else {
    bars <- x$imbalance
    heights <- bars$probability / (bars$to - bars$from)
    grid <- seq(0, max(bars$to, stats::qchisq(0.9, x$rank)), length.out = 300L)
    start_plot(list(
      xlim = range(grid), ylim = c(0, max(heights)), xlab = "M",
      ylab = "Density", main = "Imbalance"
    ), ...)
    graphics::rect(
      bars$from, 0, bars$to, heights, col = "firebrick", border = NA
    )
    graphics::lines(grid, stats::dchisq(grid, x$rank), col = "grey60", lwd = 2)
  }
  graphics::mtext(
    "red: this design; grey: complete randomization", line = 0.3,
    cex = 0.9 * graphics::par("cex")
  )
  invisible(x)
}
