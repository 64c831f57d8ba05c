# Tests on ordered categories, and the generalized statistics for strata.

#' Numeric scores from what `table_scores()` has checked
#'
#' @param scores Numeric vector, or `"midranks"`.
#' @param totals Numeric: the categories' totals.
#' @noRd
resolve_scores <- function(scores, totals) {
  if (is.numeric(scores)) scores else cumsum(totals) - (totals - 1) / 2
}

#' Scores less each stratum's mean, and each stratum's sum of their squares
#'
#' @param scores Numeric vector, or a matrix with a column for each stratum.
#' @param totals Matrix: the categories' totals in each stratum.
#' @noRd
centre_scores <- function(scores, totals) {
  scores <- array(scores, dim(totals))
  by_stratum <- function(x) rep(x, each = nrow(totals))
  # Measured from a score that occurs, equal scores centre to exactly zero.
  largest <- cbind(max.col(t(totals), "first"), seq_len(ncol(totals)))
  scores <- scores - by_stratum(scores[largest])
  centred <- scores - by_stratum(colSums(scores * totals) / colSums(totals))
  list(scores = centred, squares = colSums(centred^2 * totals))
}

#' Scores from 0 to 1, so that their units cause no overflow or rounding
#'
#' @param scores Numeric vector.
#' @noRd
rescale_scores <- function(scores) {
  scores <- scores / 2 - min(scores) / 2
  if (max(scores) > 0) scores / max(scores) else scores
}

#' The linear-by-linear test, and the comparison of two rows' mean scores
#'
#' @param design List, as for `choose_planner()`.
#' @inheritParams table_plan
#' @noRd
linear_plan <- function(design, data, request) {
  two_groups <- request$statistic == "kruskal"
  totals <- lapply(design[c("rows", "columns")], rowSums)
  given <- list(
    row.scores = if (two_groups) {
      c(1, 0)[seq_along(totals$rows)]
    } else {
      resolve_scores(data$row.scores, totals$rows)
    },
    col.scores = resolve_scores(data$col.scores, totals$columns)
  )
  scores <- lapply(given, rescale_scores)
  rows <- centre_scores(scores[[1L]], design$rows)
  columns <- centre_scores(scores[[2L]], design$columns)
  deviation <- sum(design$table * cell_products(rows$scores, columns$scores))
  variance <- sum(rows$squares * columns$squares / pmax(1, design$total - 1))
  # Half a unit of the scores as given, if those are whole numbers or halves.
  spans <- vapply(given, function(x) diff(range(x)), 0)
  halves <- 2 * unlist(given)
  correction <- if (all(halves == round(halves))) 0.5 / prod(spans) else 0
  job <- list(
    kind = "weighted", table = design$table,
    weights = outer(scores[[1L]], scores[[2L]]), height = nrow(design$table),
    sound = has_spread(totals$rows, totals$columns)
  )
  plan <- root_plan(
    job, deviation, standardizer(variance), request, if (two_groups) "H",
    if (variance > 0) correction else 0
  )
  plan$fields <- c(
    linear_wording(two_groups, request$alternative), given[c(!two_groups, TRUE)]
  )
  if (variance == 0) {
    plan$job <- NULL
  } else if (all(lengths(given) == 2L)) {
    plan <- as_corner_plan(plan, design, prod(vapply(scores, diff, 0)))
  } else if (!two_groups) {
    plan$fields$estimate <- c(
      correlation = deviation / sqrt(sum(rows$squares) * sum(columns$squares))
    )
  }
  plan
}

#' The name and the alternative hypothesis of a test on scores
#'
#' @param two_groups Logical: whether two rows' mean scores are compared.
#' @param alternative String.
#' @noRd
linear_wording <- function(two_groups, alternative) {
  if (two_groups) {
    return(list(
      method = "Comparison of mean scores",
      hypothesis = paste("the first row", direction(alternative), "the second")
    ))
  }
  list(
    method = "Linear-by-linear test",
    hypothesis = paste(
      "the correlation of the scores is", relation(alternative), "0"
    )
  )
}

#' Restate a linear plan for 2 x 2 tables in terms of their top left count
#'
#' @param plan List from `root_plan()`.
#' @param design List, as for `choose_planner()`.
#' @param sign Number: the change in the plan's sum for one more in that count.
#' @noRd
as_corner_plan <- function(plan, design, sign) {
  tail <- plan$job$tail
  if (sign < 0) {
    tail <- switch(tail, upper = "lower", lower = "upper", tail)
  }
  at <- plan$at
  plan$at <- function(offset) at(sign * offset)
  plan$job <- c(corner_counts(design)$job, tail = tail)
  with_odds_ratio(plan, design)
}

#' The Kruskal-Wallis statistic of each stratum, summed
#'
#' @inheritParams linear_plan
#' @noRd
mean_scores_plan <- function(design, data, request) {
  check_omnibus(request)
  stratum_scores <- function(totals) {
    rescale_scores(resolve_scores(data$col.scores, totals))
  }
  columns <- centre_scores(
    apply(design$columns, 2L, stratum_scores), design$columns
  )
  varies <- columns$squares > 0
  inverse_sd <- ifelse(varies, sqrt((design$total - 1) / columns$squares), 0)
  scores <- columns$scores * rep(inverse_sd, each = ncol(design$table))
  # The engine's columns are the groups.
  table <- aperm(design$table, c(2L, 1L, if (design$stratified) 3L))
  sums <- colSums(table * cell_products(scores, 1 + 0 * design$rows))
  groups <- design$rows > 0
  smallest <- min(design$rows[groups])
  outside <- 1 - max(rowSums(design$columns)) / sum(table)
  plan <- omnibus_plan(
    list(
      kind = "scores", table = table, scores = scores, height = nrow(scores),
      sound = smallest * outside >= 20
    ),
    c(H = sum(sums[groups]^2 / design$rows[groups])),
    sum((colSums(groups) - 1) * varies),
    paste0("Comparison of mean scores", if (design$stratified) ", summed"),
    "the rows differ in their mean scores"
  )
  if (!design$stratified) {
    plan$fields$col.scores <- resolve_scores(data$col.scores, c(design$columns))
  }
  plan
}

#' The generalized Cochran-Mantel-Haenszel statistics
#'
#' @inheritParams linear_plan
#' @noRd
cmh_plan <- function(design, data, request) {
  check_omnibus(request)
  table <- design$table
  by_scores <- request$statistic == "kruskal"
  all_but_last <- function(size) diag(1, size - 1L, size)
  row_sums <- all_but_last(nrow(table))
  column_sums <- contrasts <- all_but_last(ncol(table))
  to_contrasts <- diag(1, nrow(contrasts))
  if (by_scores) {
    scores <- resolve_scores(data$col.scores, rowSums(design$columns))
    steps <- 2 * (scores - min(scores))
    contrasts <- rbind(rescale_scores(scores))
    # Whole scores let the engine follow one sum for each row, not each count.
    if (all(steps %% 1 == 0) && max(steps) <= 1e6) {
      column_sums <- rbind(steps)
      to_contrasts <- 1 / max(1, steps)
    } else {
      to_contrasts <- contrasts[, -ncol(table), drop = FALSE] -
        contrasts[[ncol(table)]]
    }
  }
  if (nrow(row_sums) * nrow(column_sums) > 1000L) {
    abort(
      "The tables have more than the limit of 1000 free cells for ",
      "`combine = \"cmh\"`. Use `combine = \"sum\"`, or merge categories.",
      class = "permexact_limit_error"
    )
  }
  root <- t(whitening(cmh_covariance(design, row_sums, contrasts))) %*%
    kronecker(to_contrasts, diag(1, nrow(row_sums)))
  weights <- kronecker(column_sums, row_sums)
  expected <- rowSums(matrix(design$expected, ncol(weights)))
  means <- c(weights %*% expected)
  sums <- c(weights %*% c(rowSums(table, dims = 2L)))
  plan <- omnibus_plan(
    list(
      kind = "quadratic", table = table, height = nrow(table),
      weights = weights, sums = nrow(weights), root = t(root),
      sound = min(expected) >= 5
    ),
    c(CMH = sum((root %*% (sums - means))^2)), nrow(root),
    paste0(
      "Generalized Cochran-Mantel-Haenszel test",
      if (by_scores) " of mean scores"
    )
  )
  if (by_scores) {
    plan$fields$hypothesis <- "the rows differ in their mean scores"
    plan$fields$col.scores <- scores
  }
  plan
}

#' The null covariance of contrasts of the counts, summed over strata
#'
#' @param margins List, as `design` for `choose_planner()`.
#' @param rows,columns Matrices: one contrast of the categories in each row.
#' @noRd
cmh_covariance <- function(margins, rows, columns) {
  spread <- function(contrasts, totals) {
    centred <- contrasts - contrasts[, which.max(totals)]
    centred <- centred - c(centred %*% totals) / sum(totals)
    centred %*% (totals * t(centred))
  }
  covariance <- diag(0, nrow(rows) * nrow(columns))
  for (k in which(margins$total > 1)) {
    covariance <- covariance + kronecker(
      spread(columns, margins$columns[, k]), spread(rows, margins$rows[, k])
    ) / (margins$total[[k]] - 1)
  }
  covariance
}
