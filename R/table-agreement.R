# Kappa for two or more judges, with its exact null moments and its test.

#' Exact test of agreement between judges
#'
#' Estimates kappa for two or more judges who rate the same subjects, and tests
#' whether they agree more than by chance, given how often each used each
#' category.
#'
#' @details
#' Kappa is \eqn{1 - \delta / \mu}{1 - delta / mu}, where \eqn{\delta}{delta} is
#' the mean disagreement between two judges of a subject, and \eqn{\mu}{mu} is
#' its mean when each judge's ratings are shuffled. For two judges this is
#' Cohen's (1960, 1968) kappa. For more it is Conger's (1980): unlike Fleiss's,
#' it lets each judge keep separate margins. `weights` sets the disagreement:
#'
#' | `weights` | Disagreement |
#' |---|---|
#' | `"unweighted"` | 1 for two different ratings |
#' | `"linear"` | The distance between two ratings |
#' | `"quadratic"` | Its square |
#' | `"unanimity"` | 1 for a subject unless all judges agree |
#'
#' Distances are between the ratings themselves if they are numbers, and
#' otherwise between their positions on the scale. Categories that nobody used
#' still hold a position, so give all judges the same factor levels. With
#' numbers, the test also serves for observed against predicted values.
#'
#' In a table, categories are matched by their labels. A square table whose ways
#' have no labels, or text labels of which they share none, is matched by
#' position.
#'
#' The statistic `z` is kappa over its exact null standard deviation. Berry,
#' Mielke and Johnston (2016, section 10.7.4) print another variance for their
#' example; enumeration confirms the one used here. The interval is asymptotic,
#' by the delta method. The exact method soon passes out of reach for more than
#' two judges. There may be 3000 categories and 200 judges.
#'
#' @param x Table or square matrix of counts with one way for each judge; a data
#'   frame of ratings with a column for each judge; or a vector of one judge's
#'   ratings. A matrix of text, or one with more rows than columns that is not a
#'   `table`, is taken as ratings too.
#' @param y Vector of a second judge's ratings, if `x` is a vector. Otherwise a
#'   second unnamed argument is `weights`.
#' @param formula Formula: `~ judge1 + judge2 + ...`, or with a column of counts
#'   on the left.
#' @param weights String: `"unweighted"`, `"linear"`, `"quadratic"` or
#'   `"unanimity"`. Or a square numeric matrix over the categories: of
#'   disagreements, with zeros on the diagonal, or of agreements, with ones.
#' @param alternative String: `"greater"` for more agreement than by chance,
#'   `"less"` or `"two.sided"`.
#' @param correct Logical; kappa has no continuity correction.
#' @inheritParams association.test
#'
#' @return A [permexact_test] result of class `agreement_test`. It also holds:
#' \item{estimate, se}{Kappa, and its asymptotic standard error.}
#' \item{null.variance}{Its exact variance under the null hypothesis.}
#' \item{disagreement}{The `observed` and `expected` mean disagreement.}
#' \item{weights}{The matrix of disagreements, unless unanimity counts.}
#'
#' @references
#' Berry, K. J., Mielke, P. W. and Johnston, J. E. (2016). *Permutation
#' Statistical Methods*, chapters 10 and 11. Springer.
#'
#' Cohen, J. (1960). A coefficient of agreement for nominal scales.
#' *Educational and Psychological Measurement* 20, 37--46.
#'
#' Cohen, J. (1968). Weighted kappa. *Psychological Bulletin* 70, 213--220.
#'
#' Conger, A. J. (1980). Integration and generalization of kappas for multiple
#' raters. *Psychological Bulletin* 88, 322--328.
#' @seealso [mcnemar.exact.test()] for whether two judges use the categories
#'   equally often, and `vignette("tables")`.
#' @concept Cohen's kappa
#' @concept inter-rater reliability
#' @concept Conger's kappa
#' @concept weighted kappa
#' @examples
#' grades <- rbind(c(9, 3, 0), c(2, 7, 2), c(1, 2, 6))
#' agreement.test(grades, weights = "linear", conf.int = TRUE)
#'
#' ratings <- data.frame(
#'   first = c(1, 2, 2, 3, 1, 3, 2, 1),
#'   second = c(1, 2, 3, 3, 1, 2, 2, 2),
#'   third = c(1, 1, 2, 3, 2, 3, 2, 1)
#' )
#' agreement.test(ratings, alternative = "greater")
#' @export
agreement.test <- function(x, ...) {
  UseMethod("agreement.test", dispatch_object(x, ...))
}

#' @rdname agreement.test
#' @export
agreement.test.default <- function(x, y = NULL, weights = "unweighted",
                                   alternative = c(
                                     "two.sided", "less", "greater"
                                   ),
                                   two.sided = c("distance", "double"),
                                   method = c(
                                     "auto", "exact", "simulated", "asymptotic"
                                   ),
                                   nsim = NULL, correct = FALSE,
                                   conf.int = FALSE, conf.level = 0.95,
                                   keep.null = FALSE, ...) {
  check_dots(agreement.test.default, ...)
  request <- c(
    common_request(
      alternative, method, nsim, correct, conf.int, conf.level, keep.null
    ),
    two.sided = check_two_sided(two.sided)
  )
  if (!is.null(y) && missing(weights) && (is.list(x) || is.array(x))) {
    weights <- y
    y <- NULL
  }
  input <- as_ratings(x, y, substitute(x), substitute(y))
  data <- common_scale(input)
  if (length(data$labels) > 3000L || length(data$levels) > 200L) {
    abort(
      "There are ", length(data$labels), " categories and ",
      length(data$levels), " judges; the limits are 3000 and 200.",
      class = "permexact_limit_error"
    )
  }
  request$weights <- if (is.matrix(weights)) {
    "given"
  } else {
    check_choice(weights, c("unweighted", "linear", "quadratic", "unanimity"))
  }
  data$weights <- disagreement_weights(
    weights, request$weights, data, any(input$is.ordered)
  )
  result <- table_result(data, request, input, "agreement_test")
  if (is.na(result$estimate)) {
    warn("No disagreement is possible with these ratings: kappa is undefined.")
  }
  result
}

#' @rdname agreement.test
#' @export
agreement.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  agreement.test.default(formula_counts(formula, call, env), ...)
}

#' The matrix of disagreements, or `NULL` for unanimity
#'
#' @param weights The argument of `agreement.test()`.
#' @param kind String: its checked choice, or `"given"`.
#' @param data List from `common_scale()`.
#' @param is_declared Logical: whether the ratings are ordered factors.
#' @noRd
disagreement_weights <- function(weights, kind, data, is_declared) {
  labels <- data$labels
  if (kind %in% c("unweighted", "unanimity")) {
    weights <- if (kind == "unweighted") 1 - diag(length(labels))
  } else if (kind == "given") {
    weights <- check_weights(weights, data, is_declared)
  } else {
    check_scale_order(data, is_declared)
    scores <- label_scores(labels, length(labels))
    weights <- abs(outer(scores, scores, "-"))^if (kind == "linear") 1 else 2
  }
  if (!all(is.finite(weights))) {
    abort("The distances between the ratings overflow. Rescale the ratings.")
  }
  if (!is.null(weights)) array(weights, dim(weights), list(labels, labels))
}

#' Refuse categories without an order, and warn if theirs is in doubt
#'
#' @inheritParams disagreement_weights
#' @noRd
check_scale_order <- function(data, is_declared) {
  if (!data$ordered && length(data$labels) > 2L) {
    abort(
      "`weights` needs the order of the categories ", listing(data$labels),
      ". Make the ratings numbers, or factors with the same levels."
    )
  }
  if (!are_numbers(data$labels) && is_text_order(data$labels, is_declared)) {
    warn_order(
      data$labels, "the ratings",
      "pass `as.integer()` of each factor, or `unname()` of a table"
    )
  }
}

#' Check a matrix of weights, and convert agreements to disagreements
#'
#' @param weights Matrix that the user gave.
#' @inheritParams disagreement_weights
#' @noRd
check_weights <- function(weights, data, is_declared) {
  labels <- data$labels
  if (all(labels %in% rownames(weights) & labels %in% colnames(weights))) {
    weights <- weights[labels, labels, drop = FALSE]
  } else {
    check_scale_order(data, is_declared)
  }
  valid <- is.numeric(weights) && all(dim(weights) == length(labels))
  if (valid && isTRUE(all(diag(weights) == 1))) {
    weights <- 1 - weights
  }
  if (!valid || !isTRUE(all(weights >= 0, weights < Inf, diag(weights) == 0))) {
    abort(
      "`weights` must be a ", length(labels), " x ", length(labels), " matrix ",
      "for the categories ", listing(labels), ": disagreements of at least 0 ",
      "with 0 on the diagonal, or agreements of at most 1 with 1 there."
    )
  }
  if (length(data$levels) > 2L && any(weights != t(weights))) {
    abort("`weights` must be symmetric for more than two judges.")
  }
  weights
}

#' The plan of the test of kappa
#'
#' @inheritParams table_plan
#' @noRd
#' @rawNamespace S3method(table_plan, agreement_test, agreement_plan)
agreement_plan <- function(problem, request) {
  data <- problem$data
  counts <- data$counts
  total <- sum(counts)
  judges <- length(data$levels)
  shares <- lapply(data$levels, function(level) {
    sum_by(counts, level, length(data$labels)) / total
  })
  # Weights of at most 1 keep the variance from overflowing or vanishing.
  unit <- if (any(data$weights > 0)) max(data$weights) else 1
  parts <- if (is.null(data$weights)) {
    unanimity_parts(data$levels, shares, total)
  } else {
    pairwise_parts(data$levels, shares, total, data$weights / unit)
  }
  observed <- sum(counts * parts$own) / total
  ratio <- quotient(
    with_gradient(observed, parts$own / total),
    with_gradient(parts$mean, parts$mean_gradient / total)
  )
  kappa <- if (parts$mean > 0) 1 - ratio$estimate else NA_real_
  # A constant disagreement leaves only the squared rounding error of its mean.
  least_variance <- 1e-20 * parts$mean^2 / total
  varies <- parts$variance > least_variance
  variance <- if (varies) parts$variance else 0
  job <- c(data[c("levels", "counts")], parts$job, list(
    sound = total * min(1 - vapply(shares, max, 0))^2 >= 20
  ))
  # The engine's offsets are sums of agreement over subjects and terms.
  terms <- total * parts$terms
  plan <- root_plan(
    job, terms * (parts$mean - observed), standardizer(terms^2 * variance),
    request, NULL, 0
  )
  if (!varies) {
    plan$job <- NULL
  }
  se <- delta_se(ratio$gradient, counts)
  plan$interval <- wald_interval(kappa, se, c(-Inf, 1), request$alternative)
  plan$fields <- list(
    method = paste0(
      "Test of kappa for ", judges, " judges of ", counted(total, "subject"),
      ", ", request$weights,
      if (request$weights != "unweighted") " weights"
    ),
    hypothesis = paste("kappa is", relation(request$alternative), "0"),
    estimate = c(kappa = kappa), null.value = c(kappa = 0), se = se,
    null.variance = if (varies) variance / parts$mean^2 else 0,
    disagreement = unit * c(observed = observed, expected = parts$mean),
    weights = data$weights, nobs = total
  )
  plan
}

#' The mean disagreement over pairs of judges, and its null moments
#'
#' @param levels List: each judge's category for each record.
#' @param shares List: each judge's share of ratings in each category.
#' @param total Number of subjects.
#' @param weights Matrix of disagreements.
#' @return A list: each record's `own` disagreement; the null `mean` and
#'   `variance` of its average; the `mean_gradient` by record; the number of
#'   `terms` in a subject's disagreement; and the engine's `job`.
#' @noRd
pairwise_parts <- function(levels, shares, total, weights) {
  weights <- unname(weights)
  pairs <- utils::combn(length(levels), 2L, simplify = FALSE)
  sums <- list(own = 0, mean = 0, mean_gradient = 0, variance = 0)
  for (pair in pairs) {
    first <- shares[[pair[[1L]]]]
    second <- shares[[pair[[2L]]]]
    by_first <- c(weights %*% second)
    by_second <- c(first %*% weights)
    mean <- sum(first * by_first)
    centred <- weights - outer(by_first, by_second, "+") + mean
    rated <- do.call(cbind, levels[pair])
    sums <- Map(`+`, sums, list(
      weights[rated], mean, by_first[rated[, 1L]] + by_second[rated[, 2L]],
      sum(first * centred^2 %*% second) / max(1, total - 1) / length(pairs)
    ))
  }
  c(lapply(sums, `/`, length(pairs)), list(
    terms = length(pairs),
    job = list(
      kind = if (length(levels) == 2L) "weighted" else "judges",
      weights = -weights, height = nrow(weights)
    )
  ))
}

#' The share of subjects without a unanimous rating, and its null moments
#'
#' @inheritParams pairwise_parts
#' @noRd
unanimity_parts <- function(levels, shares, total) {
  all_choose <- Reduce(`*`, shares)
  chance <- sum(all_choose)
  # Given that one subject is unanimous, how much likelier a second is to be.
  log_other <- length(shares) * log1p(1 / max(1, total - 1))
  log_same <- Reduce(`+`, lapply(shares, function(share) {
    log1p(-pmin(1, (1 - share) / (share * max(1, total - 1))))
  }))
  squares <- sum(all_choose^2)
  covariance <- (chance^2 - squares) * expm1(log_other) +
    sum(all_choose^2 * expm1(log_same))
  others_choose <- Map(function(level, share) {
    ifelse(share > 0, all_choose / share, 0)[level]
  }, levels, shares)
  constant <- total < 2 || chance == 0 ||
    sum(vapply(shares, max, 0) < 1) < 2L
  list(
    own = as.double(do.call(pmin, levels) != do.call(pmax, levels)),
    mean = 1 - chance, mean_gradient = -Reduce(`+`, others_choose),
    variance = if (constant) {
      0
    } else {
      (chance * (1 - chance) + (total - 1) * covariance) / total
    },
    terms = 1, job = list(kind = "unanimity")
  )
}
