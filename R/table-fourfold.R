# Tests whose margins leave one count free: 2 x 2 tables, alone or in strata.

#' The top left counts of 2 x 2 strata, as the engine takes them
#'
#' @param design List, as for `choose_planner()`.
#' @return A list: the engine's `job` without its tail, the sum's `deviation`
#'   from its null mean, and its `variance`.
#' @noRd
corner_counts <- function(design) {
  total <- design$total
  good <- design$rows[1L, ]
  draws <- design$columns[1L, ]
  corner <- (seq_along(total) - 1L) * length(design$table) / length(total) + 1L
  expected <- design$expected[corner]
  variance <- sum(
    expected * (total - good) / total * (total - draws) / (total - (total > 1))
  )
  list(
    job = list(
      kind = "count", good = good, bad = total - good, draws = draws,
      observed = sum(design$table[corner]), sound = variance >= 5
    ),
    deviation = sum(design$table[corner] - expected), variance = variance
  )
}

#' The odds ratio's fields, and its asymptotic interval
#'
#' The engine fills in the conditional estimate.
#'
#' @param plan List: a plan whose job is a count.
#' @param design List, as for `choose_planner()`.
#' @noRd
with_odds_ratio <- function(plan, design) {
  name <- if (design$stratified) "common odds ratio" else "odds ratio"
  plan$job$odds <- TRUE
  plan$fields$estimate <- stats::setNames(NA_real_, name)
  plan$fields$null.value <- stats::setNames(1, name)
  if (design$df > 0) {
    products <- mantel_haenszel_products(matrix(design$table, 4L))
    plan$interval.estimate <- c(
      "Mantel-Haenszel odds ratio" = sum(products$above) / sum(products$below)
    )
  }
  plan$interval <- function(level) {
    if (design$df == 0) {
      return(c(0, Inf))
    }
    alternative <- switch(plan$job$tail,
      upper = "greater", lower = "less", "two.sided"
    )
    mantel_haenszel_limits(matrix(design$table, 4L), alternative, level)
  }
  plan
}

#' Each stratum's part `above` and `below` the line of the Mantel-Haenszel ratio
#'
#' @inheritParams mantel_haenszel_limits
#' @noRd
mantel_haenszel_products <- function(cells) {
  total <- colSums(cells)
  list(
    above = cells[1L, ] * cells[4L, ] / total,
    below = cells[2L, ] * cells[3L, ] / total
  )
}

#' Limits around the Mantel-Haenszel odds ratio (Robins, Breslow and Greenland)
#'
#' @param cells Matrix: each column is a 2 x 2 table.
#' @param alternative String.
#' @param level Number.
#' @noRd
mantel_haenszel_limits <- function(cells, alternative, level) {
  products <- mantel_haenszel_products(cells)
  above <- products$above
  below <- products$below
  diagonal <- (cells[1L, ] + cells[4L, ]) / colSums(cells)
  parts <- diagonal / sum(above) + (1 - diagonal) / sum(below)
  variance <- sum(parts * (above / sum(above) + below / sum(below))) / 2
  estimate <- log(sum(above) / sum(below))
  exp(wald_interval(estimate, sqrt(variance), c(-Inf, Inf), alternative)(level))
}

#' The two-sided rule, checked against those that a statistic has
#'
#' @param request List of checked arguments.
#' @param rules Character: the rules, the default first.
#' @noRd
with_two_sided <- function(request, rules) {
  if (is.null(request$two.sided)) {
    request$two.sided <- rules[[1L]]
  } else if (!request$two.sided %in% rules) {
    abort(
      "`two.sided` must be one of ", listing(rules), " for this statistic, ",
      "not \"", request$two.sided, "\"."
    )
  }
  request
}

signed_rules <- c("distance", "double", "central")

#' The plan of a test on a 2 x 2 table, or on strata of them
#'
#' @param design List, as for `choose_planner()`.
#' @inheritParams table_plan
#' @noRd
fourfold_plan <- function(design, data, request) {
  corner <- corner_counts(design)
  plan <- switch(request$statistic,
    fisher = count_plan(corner, request),
    chisq = pearson_fourfold_plan(corner, design, request),
    lr = ratio_fourfold_plan(corner, design, request)
  )
  if (design$stratified) {
    plan$fields$method <- "Cochran-Mantel-Haenszel test"
  }
  plan$fields$hypothesis <- paste(
    "the odds ratio is", relation(request$alternative), "1"
  )
  plan$fields$two.sided <- plan$two.sided
  with_odds_ratio(plan, design)
}

#' A plan whose statistic is the count itself
#'
#' @param corner List from `corner_counts()`.
#' @param request List of checked arguments.
#' @param name String: the count's name.
#' @noRd
count_plan <- function(corner, request, name = "n11") {
  request <- with_two_sided(request, c("minlike", "blaker", signed_rules))
  tail <- signed_tail(request)
  count <- corner$job$observed
  mean <- count - corner$deviation
  sd <- sqrt(corner$variance)
  list(
    job = c(corner$job, tail = tail), statistic = stats::setNames(count, name),
    tail = tail, centre = mean, at = function(offset) round(count + offset),
    limit = normal_limit(
      corner$deviation, sd, request$correct / 2, tail, c(mean, sd)
    ),
    corrected = if (request$correct) {
      c(z = towards_null(corner$deviation, 0.5, tail) / sd)
    },
    two.sided = if (request$alternative == "two.sided") request$two.sided,
    fields = list(method = "Fisher's test")
  )
}

#' A plan for a signed root of chi-squared, squared if distance alone counts
#'
#' @param job List for the engine, without its tail.
#' @param deviation Number: the engine's sum less its null mean.
#' @param root Increasing function: the signed root at some deviations.
#' @param request List of checked arguments.
#' @param square String: the name of the square, or `NULL` never to square.
#' @param correction Number: the continuity correction, if it is asked for.
#' @noRd
root_plan <- function(job, deviation, root, request, square, correction = 0.5) {
  tail <- signed_tail(with_two_sided(request, signed_rules))
  correction <- correction * request$correct
  corrected <- root(towards_null(deviation, correction, tail))
  plan <- list(job = c(job, tail = tail), tail = tail)
  if (tail == "distance" && !is.null(square)) {
    plan$tail <- "upper"
    plan$at <- function(offset) root(deviation + offset)^2
    plan$parameter <- c(df = 1)
    corrected <- corrected^2
    plan$limit <- chisq_limit(corrected, 1, correction)
  } else {
    square <- "z"
    plan$at <- function(offset) root(deviation + offset)
    plan$limit <- normal_limit(corrected, 1, 0, tail)
    plan$limit$corrected <- correction > 0
  }
  plan$statistic <- stats::setNames(plan$at(0), square)
  plan$corrected <- if (correction > 0) stats::setNames(corrected, square)
  plan
}

#' A function that divides by a standard deviation, and gives 0 if that is 0
#'
#' @param variance Number.
#' @noRd
standardizer <- function(variance) {
  function(x) if (variance > 0) x / sqrt(variance) else 0 * x
}

#' The plan of Pearson's 2 x 2 test, or in strata the Mantel-Haenszel test
#'
#' @param corner List from `corner_counts()`.
#' @param design List, as for `choose_planner()`.
#' @param request List of checked arguments.
#' @noRd
pearson_fourfold_plan <- function(corner, design, request) {
  shrink <- if (design$stratified) 1 else 1 - 1 / design$total
  plan <- root_plan(
    corner$job, corner$deviation, standardizer(shrink * corner$variance),
    request, if (design$stratified) "CMH" else "X2"
  )
  plan$fields <- list(method = discrepancy_names[["chisq"]])
  plan
}

#' The plan of the likelihood ratio test on a 2 x 2 table
#'
#' @inheritParams pearson_fourfold_plan
#' @noRd
ratio_fourfold_plan <- function(corner, design, request) {
  expected <- c(design$expected)
  # Counts are whole, so a smaller one is a zero with rounding error.
  least_count <- 1e-6
  root <- function(deviation) {
    if (design$df == 0) {
      return(0 * deviation)
    }
    change <- outer(c(1, -1, -1, 1), deviation)
    observed <- expected + change
    terms <- ifelse(
      observed > least_count, observed * log1p(pmax(-1, change / expected)), 0
    )
    sign(deviation) * sqrt(2 * pmax(0, colSums(terms - change)))
  }
  plan <- root_plan(corner$job, corner$deviation, root, request, "G2")
  if (plan$job$tail == "distance") {
    plan$job$tail <- "deviance"
  }
  plan$fields <- list(method = discrepancy_names[["lr"]])
  plan
}
