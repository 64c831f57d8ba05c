# From responses to the numbers whose Minkowski distances a test uses.

#' Check the arguments that define a distance test's statistic
#'
#' @param p,v,weights,commensurate The arguments of `mrpp.test()`.
#' @noRd
check_distance <- function(p, v, weights = "size", commensurate = "none") {
  distance <- list(
    p = check_number(p, 1, Inf), v = check_number(v, 0, Inf, open = TRUE),
    weights = check_choice(weights, c("size", "df", "pairs", "equal")),
    commensurate = check_choice(
      commensurate, c("none", "euclidean", "hotelling")
    )
  )
  # vegan takes the number of permutations in this place, and no one needs so
  # high an order.
  if (is.finite(distance$p) && distance$p >= 49) {
    warn(
      "`p = ", format(p), "` is taken as the order of the distance. For a ",
      "number of permutations, give `nsim = ", format(p), "`; for the largest ",
      "difference as the distance, `p = Inf`."
    )
  }
  if (distance$commensurate == "hotelling" && distance$p != 2) {
    abort("`commensurate = \"hotelling\"` needs `p = 2`, not ", p, ".")
  }
  distance
}

#' What the engine needs of some objects
#'
#' @param values Numeric matrix of responses, or vector of distances.
#' @param groups Factor; `NA` for the unclassified.
#' @param strata Integer vector.
#' @param distance List from `check_distance()`.
#' @param label Character: notes on the responses, for the test's name.
#' @noRd
distance_data <- function(values, groups, strata, distance, label = NULL) {
  is_dist <- !is.matrix(values)
  commensurate <- distance$commensurate
  list(
    values = values, groups = groups, strata = strata, p = distance$p,
    v = distance$v, weights = distance$weights,
    label = paste(collapse = ", ", c(
      label, if (is_dist) "distances as given",
      if (!is_dist && ncol(values) > 1L) paste("p =", format(distance$p)),
      paste("v =", format(distance$v)),
      if (commensurate != "none") paste(commensurate, "commensuration")
    ))
  )
}

#' The data of MRPP
#'
#' @param objects List from `as_objects()`.
#' @param distance List from `check_distance()`.
#' @param scores List from `check_scores()`, or `NULL`.
#' @noRd
mrpp_data <- function(objects, distance, scores) {
  values <- objects$distances
  if (is.null(values)) {
    pooled <- rep(1L, length(objects$strata))
    values <- response_matrix(
      score_columns(objects$columns, scores, pooled), distance$p
    )
    values <- commensurate_responses(values, distance, pooled, pooled)
  } else if (distance$p != 2 || distance$commensurate != "none" ||
    !is.null(scores)) {
    abort(
      "`p`, `commensurate` and `scores` apply to responses, but `x` holds ",
      "distances. Only the exponent `v` can change those."
    )
  }
  distance_data(values, objects$groups, objects$strata, distance, scores$label)
}

#' Replace numeric responses by any rank scores, and refuse infinite values
#'
#' @param columns List from `response_columns()`.
#' @inheritParams rank_scores
#' @noRd
score_columns <- function(columns, scores, strata) {
  numeric <- !vapply(columns, is.factor, NA)
  if (!is.null(scores)) {
    columns[numeric] <- lapply(columns[numeric], rank_scores, scores, strata)
  }
  infinite <- vapply(columns, function(column) any(is.infinite(column)), NA)
  if (any(infinite)) {
    abort(
      "The response ", listing(names(columns)[infinite], "`"), " has an ",
      "infinite value, so its distances are not finite. Remove or rank it."
    )
  }
  columns
}

#' Responses as a matrix, with a column for each category
#'
#' Two different categories of one response are at distance 1.
#'
#' @param columns List of double vectors and factors.
#' @param p Number: the order of the distance.
#' @noRd
response_matrix <- function(columns, p) {
  widths <- pmax(1, vapply(columns, nlevels, 0L))
  afford_numbers(
    3 * length(columns[[1L]]) * sum(widths),
    "The responses, with a column for each category,"
  )
  expanded <- lapply(columns, function(column) {
    if (!is.factor(column)) {
      return(column)
    }
    outer(as.integer(column), seq_len(nlevels(column)), "==") * 2^(-1 / p)
  })
  matrix(unlist(expanded, use.names = FALSE), length(columns[[1L]]))
}

#' Put the responses on comparable scales
#'
#' @param values Numeric matrix.
#' @param distance List from `check_distance()`.
#' @param groups,blocks Integer vectors. Pairs within a block are not counted;
#'   both are all 1 where there are no blocks.
#' @noRd
commensurate_responses <- function(values, distance, groups, blocks) {
  if (distance$commensurate == "none") {
    return(values)
  }
  values <- apply(values, 2L, centred)
  sizes <- apply(abs(values), 2L, max)
  if (all(sizes == 0)) {
    return(values)
  }
  values <- sweep(values[, sizes > 0, drop = FALSE], 2L, sizes[sizes > 0], "/")
  if (distance$commensurate == "hotelling") {
    return(whiten_responses(values))
  }
  pairs <- choose(nrow(values), 2)
  if (max(blocks) > 1L) {
    pairs <- pairs - sum(choose(tabulate(blocks), 2))
  }
  means <- mean_distances(values, distance$v, groups, blocks)
  scales <- (pairs * means)^(1 / distance$v)
  # Dividing by more would bring the responses close to underflow.
  largest_scale <- 1e280
  if (!all(scales < largest_scale)) {
    engine_failure("range", "with so small a `v`, the commensuration overflows")
  }
  sweep(values, 2L, scales, "/")
}

#' The mean distance between objects of different blocks, for each response
#'
#' @inheritParams commensurate_responses
#' @param v Number: the exponent.
#' @noRd
mean_distances <- function(values, v, groups, blocks) {
  job <- list(
    labels = list(groups, blocks), classified = max(groups), weights = "size",
    p = 2, v = v, is.dist = FALSE
  )
  engine_call(function(settings) .Call(wrap__mrpp_means, values, job, settings))
}

#' Transform responses so that their centred cross-products are the identity
#'
#' @param values Numeric matrix without constant columns.
#' @noRd
whiten_responses <- function(values) {
  values <- sweep(values, 2L, colMeans(values))
  parts <- svd(values, nu = 0L)
  kept <- which(parts$d > tolerance$fitted * parts$d[[1L]])
  if (length(kept) >= nrow(values) - 1L) {
    abort(
      "With ", length(kept), " independent responses on ", nrow(values),
      " objects, `commensurate = \"hotelling\"` makes all distances equal. ",
      "Use fewer responses, or \"euclidean\"."
    )
  }
  values %*% sweep(parts$v[, kept, drop = FALSE], 2L, parts$d[kept], "/")
}
