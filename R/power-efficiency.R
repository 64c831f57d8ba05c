# The efficacy and Pitman efficiency of rank tests.

#' Pitman efficiency of rank tests
#'
#' How many observations another test needs for each one of a rank test, to have
#' the same power against small effects in large samples.
#'
#' @details
#' The efficiency is a ratio of efficacies. With the efficacy `e`, an effect
#' `delta` moves the standardized statistic by `delta * sqrt(e * n)`, where `n`
#' is the number of pairs, or for two samples the product of their sizes over
#' the sum. For scale, `delta` is the log of the ratio.
#'
#' The density may jump, as the uniform and the exponential do, and so may the
#' scores. The figures are good to about six digits. The same efficiencies hold
#' for several samples: Kruskal and Wallis's test has that of Wilcoxon's. A test
#' that does not respond to the effect has the efficacy 0, and the ratio of two
#' such, or of two infinite ones, is `NaN`.
#'
#' @param scores Character vector of [scores], or one function: of ranks and
#'   their number, or of the quantile alone. `"sign"` is the median test or the
#'   sign test. `"identity"` is as for `versus`.
#' @param distribution String, function or list: see [distributions].
#' @param ... Its parameters.
#' @param versus String or function: the other test's scores. `"identity"` is
#'   the t test, or for scale the F test. `NULL` gives the efficacy itself.
#' @param type String: `"location"` or `"scale"` for two samples, or `"signed"`
#'   for pairs. The default is `"scale"` for scores of scale, and otherwise
#'   `"location"`.
#' @param centre Number: the point about which the scale changes; by default the
#'   median.
#' @param treatments Whole number: for ranks within blocks of so many, as in
#'   Friedman's test.
#' @param n Whole number: for Wilcoxon's signed ranks, a number of pairs in
#'   place of the limit.
#' @return A numeric vector with an element for each of `scores`.
#' @inherit scores references
#' @seealso [power.rank.test()], [optimal.scores()]
#' @concept asymptotic relative efficiency (ARE)
#' @concept efficacy
#' @examples
#' pitman.efficiency(c("wilcoxon", "normal", "sign"), "logis")
#' pitman.efficiency(c("mood", "ansari", "klotz"))
#' pitman.efficiency("wilcoxon", "t", df = 3, treatments = 4)
#' @export
pitman.efficiency <- function(scores = "wilcoxon", distribution = "norm", ...,
                              versus = "identity", type = NULL, centre = NULL,
                              treatments = NULL, n = NULL) {
  parent <- as_parent(
    distribution, list(...), parent.frame(), pitman.efficiency
  )
  if (!is.null(type)) {
    type <- check_choice(type, c("location", "scale", "signed"))
  }
  if (identical(type, "signed")) {
    check_symmetric(parent)
  }
  finite <- list(
    treatments = if (!is.null(treatments)) {
      check_number(treatments, 2, 1e15, whole = TRUE)
    },
    n = if (!is.null(n)) check_number(n, 2, 1e15, whole = TRUE)
  )
  one <- function(scores) {
    test_scores <- score_function(scores, identical(type, "signed"))
    kind <- c(type, if (test_scores$spread != 0) "scale", "location")[[1L]]
    check_unused(
      c(finite, list(centre = centre)),
      c(
        if (kind == "scale") "centre",
        if (test_scores$name == "wilcoxon") {
          switch(kind, location = "treatments", signed = "n")
        }
      ),
      paste0("these scores and the type \"", kind, "\"")
    )
    origin <- if (is.null(centre)) {
      parent$at(0)
    } else {
      check_number(centre, -Inf, Inf, TRUE)
    }
    efficacy <- finite_efficacy(
      efficacy_root(test_scores, parent, kind, origin), parent, finite
    )
    if (is.null(versus)) {
      return(efficacy)
    }
    efficacy / efficacy_root(
      score_function(versus, kind == "signed"), parent, kind, origin
    )^2
  }
  if (is.character(scores) && length(scores) > 1L) {
    vapply(scores, one, 0)
  } else {
    one(scores)
  }
}

#' Wilcoxon's efficacy in blocks (van Elteren and Noether 1959) or `n` pairs
#'
#' @param root Number: the root of the usual efficacy.
#' @param parent List.
#' @param finite List of `treatments` and `n`, perhaps `NULL`.
#' @noRd
finite_efficacy <- function(root, parent, finite) {
  n <- finite$n
  if (is.null(n)) {
    return(root^2 / (1 + sum(1 / finite$treatments)))
  }
  24 * (parent$density(parent$at(0)) + (n - 1) * root / sqrt(12))^2 /
    ((n + 1) * (2 * n + 1))
}

#' Scores in the limit, as the function `at` of a quantile's logit
#'
#' Scores for pairs are extended to negative differences, and those of scale are
#' turned to grow with the spread.
#'
#' @param scores The user's argument.
#' @param signed Logical: whether they are for pairs.
#' @noRd
score_function <- function(scores, signed = FALSE) {
  if (takes_quantile(scores)) {
    of_quantile <- scores
    scores <- function(r, n) of_quantile(r / (n + 1))
  }
  # These differ from others only in small samples.
  limits <- if (signed) {
    c(half.normal = "normal", median = "sign")
  } else {
    c(
      normal = "vdw", capon = "klotz", siegel = "ansari",
      siegel.even = "ansari", sign = "median"
    )
  }
  has_limit <- is.character(scores) && isTRUE(scores %in% names(limits))
  checked <- check_scores(
    if (has_limit) limits[[scores]] else scores, signed = signed
  )
  if (is.null(checked)) {
    return(list(name = "identity", spread = 0, label = "the values as scores"))
  }
  if (has_limit) {
    checked$label <- paste(scores, "scores")
  }
  count <- 2^50
  of_ranks <- checked$at
  checked$at <- function(logit) {
    logit <- pmin(30, pmax(-30, logit))
    share <- if (signed) tanh(abs(logit) / 2) else stats::plogis(logit)
    values <- of_ranks(pmax(1, share * (count + 1)), count)
    if (!all(is.finite(values))) {
      abort("The `scores` of some ranks are not finite. Choose other scores.")
    }
    values * if (signed) sign(logit) else 1 - 2 * (checked$spread < 0)
  }
  checked
}

#' Whether scores are a function of the quantile alone, and not of ranks
#'
#' @inheritParams score_function
#' @noRd
takes_quantile <- function(scores) {
  is.function(scores) &&
    (length(formals(args(scores))) == 1L || identical(scores, stats::qnorm))
}

#' The root of a test's efficacy, with the sign of its response
#'
#' @param scores List from `score_function()`.
#' @param parent List.
#' @param type String.
#' @param centre Number.
#' @noRd
efficacy_root <- function(scores, parent, type, centre = 0) {
  if (scores$name == "identity") {
    moments <- parent_moments(parent, if (type == "scale") 4L else 2L)
    root <- if (type == "scale") {
      2 / sqrt(moments[[4L]] - 1)
    } else {
      1 / moments[[2L]]
    }
    return(if (is.nan(root)) 0 else root)
  }
  response <- function(logit) {
    x <- parent$at(logit)
    values <- parent$density(x) * if (type == "scale") x - centre else 1
    replace(values, is.nan(values), 0)
  }
  breaks <- logit_breaks(1, 1, c(-28, 28))
  mean <- integral(function(t) scores$at(t) * stats::dlogis(t), breaks)
  variance <- integral(function(t) {
    (scores$at(t) - mean)^2 * stats::dlogis(t)
  }, breaks)
  # Constant scores leave only the squared rounding error of their mean.
  least_variance <- 1e-20 * mean^2
  if (variance <= least_variance) {
    abort("The `scores` must not all be equal.")
  }
  stieltjes(response, scores$at) / sqrt(variance)
}

#' The integral of one function of logits against the steps of another
#'
#' Cells in which both change much are halved, which finds the jumps.
#'
#' @param f,g Vectorized functions.
#' @return A number, which is infinite if the ends still contribute.
#' @noRd
stieltjes <- function(f, g) {
  # One cell's allowed share of error, for a total good to about six digits.
  cell_error <- 2e-7
  # If the ends hold more than this share, the integral is taken to diverge.
  end_share <- 1e-3
  t <- 3 * sinh(seq(-2.93, 2.93, length.out = 8001L))
  values <- cbind(t, f(t), g(t))
  for (depth in 1:30) {
    steps <- diff(values)
    terms <- (values[-1L, 2L] - steps[, 2L] / 2) * steps[, 3L]
    size <- sum(abs(terms))
    error_bound <- abs(steps[, 2L] * steps[, 3L]) + abs(terms) * steps[, 1L]
    rough <- which(error_bound > cell_error * size)
    if (length(rough) == 0L || nrow(values) > 1e5) {
      break
    }
    t <- values[rough, 1L] + steps[rough, 1L] / 2
    values <- rbind(values, cbind(t, f(t), g(t)))
    values <- values[order(values[, 1L]), ]
  }
  far <- sum(abs(terms[abs(values[-1L, 1L]) > 25]))
  # Terms that cancel by symmetry leave only rounding, most of it at the ends.
  if (isTRUE(abs(sum(terms)) < tolerance$fitted * size + end_share * far)) {
    return(0)
  }
  sum(terms) * if (far > end_share * size) Inf else 1
}

#' Refuse a skewed distribution for signed ranks
#'
#' @param parent List.
#' @noRd
check_symmetric <- function(parent) {
  x <- parent$at(c(-3, -1, 0, 1, 3))
  if (max(abs(x + rev(x) - 2 * x[[3L]])) > tolerance$given * diff(range(x))) {
    abort(
      "Signed ranks need a symmetric `distribution`. For a skewed one, use ",
      "the sign test."
    )
  }
}
