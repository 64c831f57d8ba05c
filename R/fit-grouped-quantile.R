# Quantiles from grouped counts, and intervals from batches.

#' Quantiles from a histogram, and intervals from batches
#'
#' `grouped.quantile()` estimates quantiles from counts in cells, with their
#' standard errors. `batch.interval()` gives a t interval from independent
#' batches, within which values may be dependent.
#'
#' @details
#' The quantile `p` of `k` values has the rank `p * (k + 1)`, which must lie
#' from 1 to `k`. The values of its cell are taken as evenly spread, so the
#' cells should be well filled. Which cell holds that rank has a law of beta
#' terms. The variance is that of the cell's middle, plus a twelfth of its
#' squared width.
#'
#' Batches should be more than five, and long: the interval does not allow for
#' an estimate's bias in a short one.
#'
#' @param counts Numeric vector of whole counts, or a result of [hist()]. With
#'   `n`, the chances of the cells.
#' @param breaks Increasing numeric vector: the cells' edges, one more than the
#'   counts.
#' @param p Numeric vector of probabilities. For `batch.interval()`, one or
#'   `NULL`; a batch of `k` values then gives its value of rank `floor(p * k)`.
#' @param rule String: `"interpolated"`, or the cell's `"middle"`, `"lower"`
#'   edge or `"upper"` edge.
#' @param n Whole number or `NULL`: the size of a sample that is yet to be
#'   drawn.
#' @param conf.level Number between 0 and 1.
#' @param x Numeric vector: the values in order; or one estimate from each
#'   batch.
#' @param batches Whole number of batches to cut `x` into, or `NULL` if it holds
#'   their estimates.
#' @param statistic Function that gives a batch's estimate, unless `p` is given.
#' @return A data frame with the `estimate`, its `se`, `conf.low` and
#'   `conf.high`.
#'
#' `grouped.quantile()` adds the `cell`; the `mean` and `variance` of the middle
#' of the random cell; and the bounds `mean.low` and `mean.high` on the
#' estimate's mean. Its attribute `cells` holds the cell's law for each `p`.
#'
#' `batch.interval()` adds the `batches`, and the values that were missing,
#' `n.dropped`, or left over, `n.unused`.
#' @inherit order.statistics references
#' @seealso [percentile.test()] for raw data.
#' @concept batch means
#' @examples
#' grouped.quantile(hist(precip, plot = FALSE), p = c(0.25, 0.5, 0.75))
#' batch.interval(treering, batches = 10, p = 0.9)
#' @export
grouped.quantile <- function(counts, breaks = NULL, p = 0.5,
                             rule = "interpolated", n = NULL,
                             conf.level = 0.95) {
  if (!missing(counts) && inherits(counts, "histogram")) {
    check_unused(list(breaks = breaks), NULL, "a histogram")
    breaks <- counts$breaks
    counts <- counts$counts
  }
  counts <- check_numbers(counts, 0, 1e15, whole = is.null(n))
  breaks <- check_numbers(breaks, -Inf, Inf, open = TRUE)
  if (length(breaks) != length(counts) + 1L ||
    is.unsorted(breaks, strictly = TRUE) || sum(counts) == 0) {
    abort(
      "`breaks` must increase and be one more than the `counts`, which must ",
      "not all be 0."
    )
  }
  rule <- check_choice(rule, c("interpolated", "middle", "lower", "upper"))
  level <- check_number(conf.level, 0, 1, open = TRUE)
  size <- if (is.null(n)) {
    sum(counts)
  } else {
    check_number(n, 1, 1e15, whole = TRUE)
  }
  p <- check_numbers(p, 0, 1)
  place <- p * (size + 1)
  rank <- floor(place * (1 + tolerance$product))
  if (any(rank < 1 | place > size * (1 + tolerance$product))) {
    abort(
      "With ", counted(size, "value"), ", `p` must lie from ",
      format(1 / (size + 1), digits = 6L), " to ",
      format(size / (size + 1), digits = 6L), "."
    )
  }
  shares <- c(0, cumsum(counts)) / sum(counts)
  cell <- findInterval(rank * (1 - tolerance$product), size * shares[-1L]) + 1L
  widths <- diff(breaks)
  within <- (place - size * shares[cell]) / (size * diff(shares)[cell] + 1)
  estimate <- breaks[cell] + widths[cell] *
    switch(rule, middle = 0.5, lower = 0, upper = 1, within)
  cell_chance <- vapply(rank, function(r) {
    diff(stats::pbeta(shares, r, size + 1 - r))
  }, widths)
  cell_chance <- matrix(cell_chance, length(widths))
  middles <- breaks[-1L] - widths / 2
  mean <- colSums(cell_chance * middles)
  unit <- max(widths)
  variance <- colSums(cell_chance * (outer(middles, mean, `-`) / unit)^2)
  se <- unit * sqrt(variance + colSums(cell_chance * (widths / unit)^2) / 12)
  limits <- wald_limits(estimate, se, (1 - level) / 2)
  half <- colSums(cell_chance * widths) / 2
  structure(list2DF(list(
    p = p, estimate = estimate, se = se, conf.low = limits[, 1L],
    conf.high = limits[, 2L], cell = cell, mean = mean,
    variance = variance * unit^2, mean.low = mean - half,
    mean.high = mean + half
  )), cells = cell_chance)
}

#' @rdname grouped.quantile
#' @export
batch.interval <- function(x, batches = NULL, p = NULL, statistic = mean,
                           conf.level = 0.95) {
  level <- check_number(conf.level, 0, 1, open = TRUE)
  input <- as_sample(x, substitute(x))
  n <- length(input$values)
  if (n < 2L) {
    abort("An interval needs at least 2 values.")
  }
  if (is.null(batches)) {
    check_unused(
      list(p = p, statistic = if (!missing(statistic)) statistic), NULL,
      "estimates without `batches`"
    )
  }
  count <- check_number(
    or_default(batches, n), 2, n, whole = TRUE, name = "batches"
  )
  size <- n %/% count
  if (!is.null(p)) {
    rank <- floor(check_number(p, 1 / size, 1) * size * (1 + tolerance$product))
    statistic <- function(x) sort(x, partial = rank)[[rank]]
  }
  values <- matrix(input$values[seq_len(size * count)], size)
  estimates <- if (is.null(batches)) {
    c(values)
  } else if (is.function(statistic)) {
    apply(values, 2L, statistic)
  }
  if (!is.numeric(estimates) || length(estimates) != count ||
    !all(is.finite(estimates))) {
    abort(
      "Each batch must give one finite estimate. Check `x` and `statistic`."
    )
  }
  list2DF(c(batch_table(cbind(estimates), level), list(
    batches = count, n.dropped = input$n.dropped, n.unused = n - size * count
  )))
}
