# Tests of dispersion that rank measures of spread, which no shift changes.

#' Wilcoxon's test of the spreads of random subsets (Moses 1963)
#'
#' @param y Double vector.
#' @param size,spread The arguments of `dispersion.test()`.
#' @inheritParams distances_model
#' @noRd
moses_model <- function(y, is_first, size, spread, tail) {
  size <- check_number(size, 2, Inf, whole = TRUE)
  spread <- check_choice(spread, c("variance", "range", "deviation"))
  samples <- split(unit_scores(y, NULL)$values, !is_first)
  if (min(lengths(samples)) < size) {
    abort("Each sample needs at least `size` values, which is ", size, ".")
  }
  spreads <- lapply(samples, function(values) {
    used <- size * (length(values) %/% size)
    subsets <- matrix(sort(values)[sample.int(length(values), used)], size)
    subsets <- subsets - rep(subsets[1L, ], each = size)
    sums <- colSums(subsets)
    switch(spread,
      variance = size * colSums(subsets^2) - sums^2,
      range = apply(subsets, 2L, function(x) max(x) - min(x)),
      deviation = colSums(abs(size * subsets - rep(sums, each = size)))
    )
  })
  is_first <- rep(c(TRUE, FALSE), lengths(spreads))
  model <- distances_model(
    unlist(spreads, use.names = FALSE), is_first, check_scores("wilcoxon"), tail
  )
  model$interval <- NULL
  c(model, n.unused = length(y) - size * length(is_first))
}

#' Savage scores of the distances within each sample (Blair and Thompson 1992)
#'
#' The distances depend on each other, so it is the values that are shuffled.
#'
#' @param title String.
#' @inheritParams twosample_result
#' @noRd
blair_thompson_result <- function(grouped, title, request) {
  groups <- as.integer(grouped$groups)
  if (min(tabulate(groups)) < 2L) {
    abort("Each sample needs at least two values, to have a distance.")
  }
  n <- as.double(length(groups))
  afford_numbers(4 * n^2, "The distances within the samples")
  steps <- unit_scores(grouped$y, NULL)$values
  levels <- tie_levels(c(stats::dist(steps, "manhattan")))
  later <- sequence((n - 1):1, 2:n)
  earlier <- rep(seq_len(n - 1), (n - 1):1)
  count <- sum(choose(tabulate(groups), 2))
  totals <- c(0, cumsum(check_scores("savage")$at(seq_len(count), count)))
  statistic <- function(labels) {
    kind <- labels[earlier] + labels[later]
    first_counts <- tabulate(levels[kind == 2L], max(levels))
    both <- first_counts + tabulate(levels[kind == 4L], max(levels))
    c(T = sum(
      first_counts * diff(totals[c(0L, cumsum(both)) + 1L]) / pmax(1L, both)
    ))
  }
  shuffled_result(
    vector_shuffler(groups), statistic, signed_tail(request), request,
    "dispersion_test",
    c(grouped[c("data.name", "n.dropped", "view")], list(
      method = title, nobs = length(groups),
      hypothesis = twosample_hypothesis(
        levels(grouped$groups), list(spread = 1), request
      )
    ))
  )
}
