# Tests of the correlation between two variables.

#' Permutation tests of correlation
#'
#' Tests whether two variables are independent by shuffling their pairing, with
#' Pearson's, Spearman's or Kendall's coefficient, the footrule or normal
#' scores. All are exact with ties.
#'
#' @details
#' `"normal"` correlates the expected normal order statistics (Fieller).
#' Kendall's coefficient is tau-b; [association.test()] has its kin. The
#' footrule is 1 less the mean distance between the two ranks over its null
#' mean.
#'
#' By default the exact method reaches 100,000 pairs for Kendall's coefficient
#' if one variable is untied, and about 25 if both have ties. It reaches 150 for
#' the footrule, about 20 for Spearman's coefficient and 13 for real values.
#'
#' @section Intervals:
#' Intervals are asymptotic. Three come from Fisher's transformation: Pearson's,
#' for normal data; Fieller's, for the correlation of the underlying normal law;
#' and Spearman's, with the variance `1.06 / (n - 3)`. Kendall's uses a standard
#' error from each point's concordant less discordant partners, since the
#' unbiased variance of Gibbons and Chakraborti (section 11.2) is often negative
#' in small samples. For normal data, the correlation is `sin(pi * tau / 2)`.
#' Spearman's coefficient is biased for the grade correlation `rho`: its mean is
#' `(3 * tau + (n - 2) * rho) / (n + 1)`.
#'
#' @section Partial tau:
#' With `z`, Kendall's partial tau is tested by shuffling `x` and `y`
#' separately, as in the book's table P. That tests whether all three variables
#' are independent. It does **not** test whether `x` and `y` are independent
#' given `z`; for that, give a discrete `z` as `strata`. The exact method
#' reaches 7 untied points by default, and 8 or 9 on demand.
#'
#' @param x,y Numeric vectors of one length. Or `x` has the two as columns.
#' @param formula Formula: `y ~ x` or `~ x + y`, perhaps with `| stratum`.
#' @param statistic String: `"pearson"`, `"spearman"`, `"kendall"`, `"footrule"`
#'   or `"normal"`.
#' @param z Numeric vector: a third variable, for Kendall's partial tau.
#' @param strata Vector or factor: pairs are ranked and shuffled within its
#'   levels.
#' @param tau Number: Kendall's tau under the null hypothesis. Any but 0 is
#'   tested asymptotically.
#' @param alternative String: `"greater"` for a positive correlation, `"less"`
#'   or `"two.sided"`.
#' @param approximation String, or `NULL` for `"normal"`. The three
#'   product-moment coefficients have those of [twosample.test()]; here
#'   `"box.andersen"` is Box and Watson's.
#' @inheritParams twosample.test
#'
#' @return A [permexact_test] result of class `correlation_test`, with the
#'   coefficient as its `estimate`. It also holds `z` and `moments`. Kendall's
#'   interval adds its `se`, and without ties the `unbiased.variance`.
#' @inherit scores references
#' @concept Spearman's rho
#' @concept Kendall's tau
#' @concept Pearson correlation
#' @concept partial correlation
#' @concept Spearman's footrule
#' @concept partial tau
#' @concept Fieller's interval
#' @examples
#' correlation.test(dist ~ speed, data = cars[1:15, ], statistic = "spearman")
#' correlation.test(LakeHuron, time(LakeHuron), "kendall", conf.int = TRUE)
#' @export
correlation.test <- function(x, ...) {
  UseMethod("correlation.test", dispatch_object(x, ...))
}

#' @rdname correlation.test
#' @export
correlation.test.default <- function(x, y = NULL, statistic = "pearson",
                                     z = NULL, strata = NULL, tau = 0,
                                     alternative = "two.sided",
                                     two.sided = "distance", method = "auto",
                                     approximation = NULL, nsim = NULL,
                                     correct = FALSE, conf.int = FALSE,
                                     conf.level = 0.95, keep.null = FALSE,
                                     ...) {
  check_dots(correlation.test.default, ...)
  request <- rank_request(
    method, nsim, keep.null, approximation, alternative, two.sided, correct,
    conf.int, conf.level
  )
  warn_if_borrowed(method, c(s = "statistic = \"spearman\""), "simulated")
  statistic <- check_choice(statistic, names(correlation_names))
  tau <- check_number(tau, -1, 1, open = TRUE)
  input <- correlation_input(
    x, y, z, strata, list(substitute(x), substitute(y), substitute(z))
  )
  is_plain <- length(input$columns) == 2L && max(input$strata) == 1L
  if ((length(input$columns) > 2L || tau != 0) && statistic != "kendall") {
    abort("`z` and `tau` need `statistic = \"kendall\"`.")
  }
  model <- association_model(
    input$columns, input$strata, statistic, signed_tail(request)
  )
  if (tau != 0) {
    model <- tau_model(model, tau, is_plain, request$method)
    request$method <- "asymptotic"
  }
  name <- paste0(
    if (length(input$columns) > 2L) "partial ", correlation_names[[statistic]]
  )
  result <- rank_result(model, request, input, "correlation_test",
    method = paste0(
      "Test of ", name, if (max(input$strata) > 1L) ", within strata"
    ),
    hypothesis = paste(
      "the correlation is", relation(request$alternative), tau
    ),
    null.value = stats::setNames(tau, names(model$statistic)),
    nobs = length(input$strata),
    estimate = model$statistic
  )
  result$estimate[] <- if (is.null(model$job)) NA else result$statistic
  result
}

#' @rdname correlation.test
#' @export
correlation.test.formula <- function(formula, data, subset, na.action, ...) {
  parts <- formula_parts(formula, match.call(), parent.frame())
  columns <- c(parts$response, parts$main)
  if (!length(columns) %in% 2:3) {
    abort("`formula` must name two variables, or three for a partial tau.")
  }
  strata <- if (length(parts$strata) > 0L) parts$strata[[1L]]
  input <- as_variables(columns, strata, parts$dropped, 2L)
  if (length(parts$response) > 0L) {
    # A plot has the response on its second axis.
    input$view$columns[1:2] <- input$view$columns[2:1]
    input$view$names[1:2] <- input$view$names[2:1]
  }
  correlation.test.default(input, ...)
}

correlation_names <- c(
  pearson = "Pearson's correlation", spearman = "Spearman's correlation",
  kendall = "Kendall's tau", footrule = "Spearman's footrule",
  normal = "the normal-scores correlation"
)

#' Read the variables of a correlation test, as `as_variables()` returns them
#'
#' @param x,y,z,strata The arguments of `correlation.test()`.
#' @param exprs List of expressions: how the caller wrote the first three.
#' @noRd
correlation_input <- function(x, y, z, strata, exprs) {
  if (!missing(x) && inherits(x, "permexact_variables")) {
    if (!is.null(c(y, z, strata))) {
      abort(
        "With a formula, name all variables and strata in it, and other ",
        "arguments by name."
      )
    }
    return(x)
  }
  names <- unlist(Map(data_label, exprs, c("x", "y", "z")))
  columns <- if (missing(x)) {
    list()
  } else if (is.null(y)) {
    flat_columns(x, names[[1L]])
  } else {
    stats::setNames(list(x, y), names[1:2])
  }
  if (length(columns) != 2L) {
    abort(
      "Give two variables: as `x` and `y`, as two columns of `x`, or in a ",
      "formula."
    )
  }
  as_variables(
    c(columns, if (!is.null(z)) stats::setNames(list(z), names[[3L]])), strata,
    least = 2L
  )
}

#' Build the model of the chosen correlation coefficient
#'
#' @param columns List of two or three double vectors.
#' @param statistic String.
#' @inheritParams linear_model
#' @noRd
association_model <- function(columns, strata, statistic, tail) {
  if ((length(columns) > 2L || statistic == "footrule") && max(strata) > 1L) {
    abort("The footrule and partial tau have no version for strata.")
  }
  model <- switch(statistic,
    kendall = tau_b_model(lapply(columns, tie_levels), strata, tail),
    footrule = footrule_model(lapply(columns, rank_scores), tail),
    correlation_model(columns[[1L]], columns[[2L]], strata, statistic, tail)
  )
  if (is.null(model$job)) {
    warn("A variable is constant, so the correlation is undefined.")
  }
  if (is.null(model$job) || max(strata) > 1L) {
    model$interval <- NULL
  }
  model
}

#' The correlation of two variables, centred within their strata
#'
#' @param a,b Numeric vectors.
#' @inheritParams stratum_sums
#' @noRd
within_correlation <- function(a, b, strata) {
  a <- less_means(a, strata)
  b <- less_means(b, strata)
  scale <- sqrt(sum(a^2) * sum(b^2))
  if (scale > 0) max(-1, min(1, sum(a * b) / scale)) else NA_real_
}

#' A product-moment correlation of values, ranks or normal scores
#'
#' @param x,y Double vectors.
#' @inheritParams association_model
#' @noRd
correlation_model <- function(x, y, strata, statistic, tail) {
  scores <- check_scores(
    switch(statistic, pearson = "identity", spearman = "wilcoxon", "normal")
  )
  both <- lapply(
    list(x, y), function(values) unit_scores(values, scores, strata)$values
  )
  scale <- sqrt(
    prod(vapply(both, function(values) sum(less_means(values, strata)^2), 0))
  )
  estimate <- if (scale > 0) {
    within_correlation(both[[1L]], both[[2L]], strata)
  } else {
    0
  }
  names(estimate) <- if (statistic == "spearman") "rho" else "r"
  # A variable with two values makes the sum that of one sample's scores.
  ends <- range(both[[2L]])
  is_binary <- all(both[[2L]] %in% ends)
  model <- linear_model(
    list(values = both[[1L]], unit = 1),
    if (is_binary) both[[2L]] == ends[[2L]] else both[[2L]], strata, tail,
    estimate, if (scale > 0) (if (is_binary) diff(ends) else 1) / scale else 1
  )
  model$limit$step <- 0
  n <- length(x)
  model$interval <- list(
    kind = "correlation", estimate = unname(estimate), range = c(-1, 1),
    se = sqrt((if (statistic == "spearman") 1.06 else 1) / max(0, n - 3)),
    shrinkage = if (statistic == "normal") 1 - 0.6 / (n + 8) else 1
  )
  model
}

#' The model of Kendall's tau-b, or for three variables of the partial tau
#'
#' @param levels List of two or three integer vectors from `tie_levels()`.
#' @inheritParams linear_model
#' @noRd
tau_b_model <- function(levels, strata, tail) {
  if (length(levels) > 2L) {
    n <- as.double(length(strata))
    job <- list(
      kind = "partial", labels = levels, tail = tail,
      sound = min(vapply(levels, max, 0L)) >= max(100, 0.9 * n),
      is.centred = FALSE
    )
    limit <- asymptotic_normal(sqrt(2 * (2 * n + 5) / (9 * n * (n - 1))))
    return(
      list(job = job, statistic = c(tau = NA_real_), slope = 1, limit = limit)
    )
  }
  untied <- vapply(levels, function(variable) {
    cells <- if (max(strata) > 1L) crossed(variable, strata) else variable
    sum(choose(tabulate(strata), 2)) - sum(choose(tabulate(cells), 2))
  }, 0)
  slope <- 1 / sqrt(max(1, prod(untied)))
  model <- combined_model(strata, function(rows) {
    kendall_model(
      renumbered(levels[[1L]][rows]), renumbered(levels[[2L]][rows]), tail,
      "tau", 0, slope
    )
  })
  model$interval <- list(
    kind = "correlation", levels = levels, range = c(-1, 1)
  )
  model
}

#' Kendall's tau-b with its standard errors
#'
#' @inheritParams tau_b_model
#' @noRd
kendall_errors <- function(levels) {
  n <- as.double(length(levels[[1L]]))
  cells <- cell_partners(list(levels = levels, counts = rep(1, n)))
  # For each cell, the partners that differ from it in each variable.
  untied <- Map(
    function(variable, level) n - tabulate(variable)[level], levels,
    cells[c("row", "column")]
  )
  totals <- vapply(untied, function(partners) sum(cells$count * partners), 0)
  excess <- cells$concordant - cells$discordant
  tau <- sum(cells$count * excess) / sqrt(prod(totals))
  gradient <- 2 * excess / sqrt(prod(totals)) -
    tau * (untied[[1L]] / totals[[1L]] + untied[[2L]] / totals[[2L]])
  concordant <- sum(cells$concordant)
  Filter(length, list(
    estimate = c(tau = tau), se = delta_se(gradient, cells$count),
    unbiased.variance = if (all(totals == n * (n - 1))) {
      8 * (
        2 * sum(cells$concordant^2) -
          (2 * n - 3) * concordant^2 / (n * (n - 1)) - concordant
      ) / (n * (n - 1))^2
    }
  ))
}

#' The asymptotic test that Kendall's tau has some other value than 0
#'
#' @param model List from `tau_b_model()`.
#' @param tau Number.
#' @param is_plain Logical: whether there are just two variables and one
#'   stratum.
#' @param method String.
#' @noRd
tau_model <- function(model, tau, is_plain, method) {
  if (!is_plain || !method %in% c("auto", "asymptotic") || is.null(model$job)) {
    abort(
      "A `tau` other than 0 has only the asymptotic test, of two variables ",
      "that vary, without strata."
    )
  }
  errors <- kendall_errors(model$interval$levels)
  if (errors$se < tolerance$formula) {
    abort(
      "The standard error of tau is 0 for these data, so `tau` cannot be ",
      "tested."
    )
  }
  model[c("statistic", "slope", "observed", "limit")] <- list(
    errors$estimate, 1, unname(errors$estimate) - tau,
    asymptotic_normal(errors$se)
  )
  model
}

#' The model of Spearman's footrule
#'
#' @param ranks List of two vectors of midranks.
#' @inheritParams linear_model
#' @noRd
footrule_model <- function(ranks, tail) {
  n <- length(ranks[[1L]])
  mean_distances <- function(midranks, other) {
    other <- sort(other)
    below <- findInterval(midranks, other)
    (midranks * (2 * below - n) + sum(other) -
      2 * c(0, cumsum(other))[below + 1L]) /
      n
  }
  rows <- mean_distances(ranks[[1L]], ranks[[2L]])
  columns <- mean_distances(ranks[[2L]], ranks[[1L]])
  expected <- mean(rows)
  squares <- mean((ranks[[1L]] - (n + 1) / 2)^2) +
    mean((ranks[[2L]] - (n + 1) / 2)^2)
  variance <- (squares - mean(rows^2) - mean(columns^2) + expected^2) / (n - 1)
  observed <- expected - mean(abs(ranks[[1L]] - ranks[[2L]]))
  ties <- lapply(ranks, function(midranks) tabulate(2 * midranks))
  varies <- max(unlist(ties)) < n
  job <- list(
    kind = "footrule", scores = unlist(ranks), tail = tail,
    sound = has_spread(ties[[1L]][ties[[1L]] > 0L], ties[[2L]][ties[[2L]] > 0L])
  )
  list(
    job = if (varies) job,
    statistic = c(R = if (varies) observed / expected else 0),
    slope = if (varies) 1 / expected else 1, observed = observed,
    limit = asymptotic_normal(sqrt(max(0, variance)))
  )
}
