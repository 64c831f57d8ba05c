# Tests of treatments in blocks: Friedman's, Durbin's, Quade's and related ones.

#' Tests for treatments in blocks
#'
#' Tests whether treatments differ when each is applied at most once in a block,
#' by shuffling within blocks. That gives the tests of Friedman and Durbin, of
#' aligned ranks, and the permutation analysis of variance, all exact with ties.
#'
#' @details
#' | `scores` | Each value is replaced by |
#' |---|---|
#' | `"friedman"` | Its rank within its block |
#' | `"durbin"` | The same, in incomplete blocks |
#' | `"aligned"` | The rank among all, once each block's centre is taken off |
#' | `"rank.transform"` | Its rank among all values |
#' | `"quade"` | Its centred rank in the block, times that block's range rank |
#' | `"raw"` or `"identity"` | Itself |
#'
#' Any other [scores] are applied within blocks. The statistic is the sum of the
#' treatments' squared totals, standardized to have the mean `k - 1` for `k`
#' treatments. The approximations are those of [ksample.test()].
#'
#' Blocks with a missing value are dropped and counted, unless `scores` is
#' `"durbin"` or no block is complete. Incomplete blocks are then used as they
#' are. If they are not balanced, Durbin's statistic gives way to the form of
#' the totals in their exact covariance.
#'
#' By default the exact method for ranks reaches some hundred blocks of 3
#' treatments, 50 to 100 of 4, or about 20 of 5.
#'
#' @param x Matrix or data frame with a row for each block and a column for each
#'   treatment.
#' @param formula Formula: `response ~ treatment | block`.
#' @param scores String or function: see Details.
#' @param align String: the centre for `"aligned"`, `"mean"` or `"median"`.
#' @inheritParams ksample.test
#'
#' @return A [permexact_test] result of class `block_test`. It also holds:
#' \item{groups}{Each treatment's total and mean score, that total standardized
#'   as `z`, and its place in the `consensus` order.}
#' \item{f.ratio, box.andersen.d}{As for [ksample.test()].}
#' \item{estimate}{For ranks in a balanced design, Kendall's coefficient of
#'   concordance W, which is also Wallis's rank correlation ratio.}
#' \item{mean.rho}{For complete blocks, `(b * W - 1) / (b - 1)`. Without ties
#'   that is the mean Spearman correlation of the `b` blocks.}
#' @inherit scores references
#' @seealso [rank.comparisons()] for which treatments differ, [trend.test()] for
#'   Page's test, and [cochran.q.test()] for binary responses.
#' @concept Friedman test
#' @concept Durbin test
#' @concept Kendall's W concordance
#' @concept Quade test
#' @concept aligned ranks
#' @concept rank transform
#' @examples
#' sprays <- subset(OrchardSprays, treatment %in% c("A", "B", "C", "D"))
#' summary(block.test(decrease ~ treatment | rowpos, data = sprays))
#'
#' # Four wines, of which each judge ranks three
#' block.test(
#'   rbind(c(1, 2, 3, NA), c(1, 3, NA, 2), c(1, NA, 2, 3), c(NA, 1, 2, 3))
#' )
#' @export
block.test <- function(x, ...) {
  UseMethod("block.test", dispatch_object(x, ...))
}

#' @rdname block.test
#' @export
block.test.default <- function(x, scores = "friedman", align = "mean",
                               shape = NULL, ties = "average", method = "auto",
                               approximation = NULL, nsim = NULL,
                               keep.null = FALSE, ...) {
  if (any(c("groups", "blocks") %in% ...names()) ||
    (length(scores) > 1L && length(align) > 1L)) {
    refuse_blocked_vectors()
  }
  check_dots(block.test.default, ...)
  request <- rank_request(method, nsim, keep.null, approximation)
  block_kinds <- c(
    "friedman", "durbin", "aligned", "rank.transform", "quade", "raw",
    "identity"
  )
  kind <- if (is.function(scores)) {
    "given"
  } else {
    check_choice(scores, c(block_kinds, names(score_families)))
  }
  within <- check_scores(
    if (kind %in% block_kinds) "wilcoxon" else scores, shape, ties
  )
  align <- check_choice(align, c("mean", "median"))
  grouped <- as_blocked(x, substitute(x), kind == "durbin")
  scored <- block_scores(grouped, kind, within, align)
  groups <- as.integer(grouped$groups)
  blocks <- grouped$strata
  balance <- pair_count(groups, blocks)
  model <- if (is.na(balance)) {
    pooled_model(scored, groups, blocks, "Q")
  } else {
    spread_model(scored, groups, blocks, "Q")
  }
  is_complete <- isTRUE(balance == max(blocks))
  is_ranks <- kind %in% c("friedman", "durbin", "wilcoxon", "rank")
  table <- group_scores(grouped, scored, kind %in% c("raw", "identity"))
  table$consensus <- rank_scores(table$mean)
  size <- length(groups) / max(blocks)
  w <- if (is_ranks && !is.na(balance)) {
    model$observed * (size + 1) / (balance * (max(groups)^2 - 1))
  }
  rank_result(model, request, grouped, "block_test",
    method = paste(
      block_title(kind, is_ranks, is_complete, within), "for", max(groups),
      "treatments in", max(blocks),
      if (is_complete) "blocks" else "incomplete blocks"
    ),
    hypothesis = "the treatments differ", nobs = max(blocks), groups = table,
    estimate = c(W = w),
    mean.rho = if (is_complete) (max(blocks) * w - 1) / (max(blocks) - 1)
  )
}

#' @rdname block.test
#' @export
block.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  block.test.default(formula_layout(formula, call, env), ...)
}

#' Score the responses of a block design, in the form of `unit_scores()`
#'
#' @inheritParams twosample_result
#' @param kind,align Strings.
#' @param within List from `check_scores()`: the scores within blocks.
#' @noRd
block_scores <- function(grouped, kind, within, align) {
  y <- grouped$y
  blocks <- grouped$strata
  raw <- function() unit_scores(y, NULL, blocks)
  switch(kind,
    raw = ,
    identity = raw(),
    rank.transform = unit_scores(y, within),
    aligned = unit_scores(aligned(raw()$values, blocks, align), within),
    quade = {
      ranges <- vapply(
        split(raw()$values, blocks), function(x) diff(range(x)), 0
      )
      ranks <- less_means(rank_scores(y, within, blocks), blocks)
      list(values = ranks * rank_scores(ranges)[blocks], unit = 1)
    },
    unit_scores(y, within, blocks)
  )
}

#' The blocks that hold each pair of treatments; `NA` unless the design is
#' balanced
#'
#' @param groups,blocks Integer vectors without gaps.
#' @noRd
pair_count <- function(groups, blocks) {
  sizes <- tabulate(blocks)
  if (all(sizes == max(groups))) {
    return(max(blocks))
  }
  afford_numbers(
    2 * max(groups) * (max(blocks) + max(groups)), "The blocks and treatments"
  )
  together <- crossprod(table(blocks, groups))
  counts <- unique(together[lower.tri(together)])
  if (length(counts) == 1L && all(sizes == sizes[[1L]])) counts else NA
}

#' The name of a test for a block design
#'
#' @inheritParams block_scores
#' @param is_ranks,is_complete Logicals.
#' @noRd
block_title <- function(kind, is_ranks, is_complete, within) {
  if (is_ranks) {
    return(if (is_complete) "Friedman's test" else "Durbin's test")
  }
  switch(kind,
    raw = ,
    identity = "Permutation analysis of variance",
    aligned = "Aligned-rank test",
    rank.transform = "Rank-transform test",
    quade = "Quade's test",
    paste("Test with", within$label)
  )
}
