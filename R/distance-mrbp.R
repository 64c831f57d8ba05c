# Tests on distances for randomized blocks and matched pairs.

#' Multi-response randomized-block permutation procedure (MRBP)
#'
#' Tests whether treatments differ when each is applied once in every block, by
#' asking whether the responses to one treatment are closer across blocks than
#' chance would make them. With judges as blocks and the things that they rate
#' as treatments, it measures and tests agreement.
#'
#' @details
#' The statistic \eqn{\delta}{delta} is the mean distance between two blocks'
#' responses to the same treatment, with distances as in [mrpp.test()].
#' Responses are shuffled within blocks, and small values are extreme. The
#' `agreement` is 1 less delta over its null mean. Special cases are
#'
#' | Data | Settings | `agreement`, or the test |
#' |---|---|---|
#' | Any | `v = 2` | Permutation analysis of variance in blocks |
#' | Two blocks | `v = 2` | Lin's concordance; one-sided test of correlation |
#' | Rankings | `v = 1` | Spearman's footrule |
#' | Rankings | `v = 2` | Mean Spearman correlation; Friedman's test |
#' | Categories | | Cohen's and Conger's kappa |
#' | Grades | `v = 1`, `v = 2` | Kappa with linear, quadratic weights |
#' | Binary | | McNemar's and Cochran's tests |
#'
#' With two treatments the test is two-sided. With two blocks it is one-sided,
#' for agreement.
#'
#' To test treatments, set `align = TRUE`: with `v = 1`, differences between
#' blocks otherwise hide the treatments'. To measure agreement, do not, since a
#' judge who rates everything higher does disagree.
#'
#' Any distances can be enumerated up to some hundred million distinct
#' arrangements by default: 30 pairs, 4 treatments in 7 blocks, or 12 in 2. One
#' response with `v = 2`, with two blocks or in pairs reaches further. The
#' asymptotic method is the Pearson type III curve through three exact moments,
#' which takes time in proportion to the cube of the number of responses.
#'
#' @section Matched pairs:
#' With `y`, the test is on the differences `x - y`, whose signs are shuffled.
#' Delta is the mean distance between two pairs' differences. With `v = 2` that
#' is the permutation paired t test, or with `scores` the signed-rank or sign
#' test; those drop pairs without a difference. With `commensurate =
#' "hotelling"` too it is the permutation version of the paired T squared test.
#'
#' @section Fitted models:
#' For a fit by [lad()] or [lm()], delta is the mean distance between observed
#' and fitted values, squared for `lm()`. Berry, Mielke and Johnston (2016,
#' section 4.2) shuffle the fitted values. Since those were made to agree, that
#' test rejects far too often; it is valid only for predictions that were made
#' without the responses. So by default the model is fitted again to each
#' shuffle of the responses, which tests exactly that no predictor matters.
#' `agreement` is the book's measure either way, and is above 0 even for useless
#' predictors.
#'
#' @param x Matrix or data frame with a row for each block and a column for each
#'   treatment, or an array with responses as its third way. With `y`, a vector,
#'   matrix or data frame with a row for each pair. Or a fitted model.
#' @param formula Formula: `responses ~ treatment | block`, perhaps with
#'   `cbind(a, b, ...)` on the left. Incomplete blocks are dropped and counted.
#' @param align Logical: whether to subtract each block's median from each
#'   numeric response. Or the string `"median"` or `"mean"`.
#' @param y Vector, matrix or data frame like `x`: the other member of each
#'   pair. It may be the second unnamed argument. Or one number, given by name,
#'   from which `x` is to differ.
#' @param scores String or function: as for [mrpp.test()], applied within each
#'   block. For pairs they are applied to the sizes of the differences, which
#'   keep their signs, and `"sign"` keeps the signs alone.
#' @param approximation String: `"pearson3"`.
#' @param refit Logical: whether to fit the model again to each shuffle.
#' @inheritParams mrpp.test
#'
#' @return A [permexact_test] result of class `mrbp_test`, with the fields of
#'   [mrpp.test()]. For pairs, `n.zeros` counts those that scores dropped. A
#'   refitted test has `expected` and `agreement`, but no moments.
#'
#' @references
#' Berry, K. J., Mielke, P. W. and Johnston, J. E. (2016). *Permutation
#' Statistical Methods*, chapters 4 and 8 to 11. Springer.
#' @seealso [agreement.test()] for kappa with an interval, [effect.sizes()] for
#'   the classical counterparts, and `vignette("mrpp")`.
#' @concept Spearman's footrule
#' @concept Lin's concordance
#' @concept blocked MRPP
#' @examples
#' # Three treatments in eight blocks
#' mrbp.test(decrease ~ treatment | rowpos,
#'   data = OrchardSprays, subset = treatment %in% c("A", "B", "C"),
#'   align = TRUE
#' )
#'
#' # Matched pairs
#' mrbp.test(sleep$extra[1:10], sleep$extra[11:20])
#'
#' # The footrule of two rankings, and its whole null distribution
#' footrule <- mrbp.test(rbind(1:10, c(2, 1, 5, 3, 4, 9, 6, 10, 8, 7)),
#'   keep.null = TRUE
#' )
#' footrule$agreement
#' head(footrule$null.distribution)
#'
#' set.seed(1)
#' mrbp.test(lad(stack.loss ~ Acid.Conc., data = stackloss), nsim = 2000)
#' @export
mrbp.test <- function(x, ...) {
  UseMethod("mrbp.test", dispatch_object(x, ...))
}

#' @rdname mrbp.test
#' @export
mrbp.test.default <- function(x, p = 2, v = 1, align = FALSE, y = NULL,
                              commensurate = c(
                                "none", "euclidean", "hotelling"
                              ),
                              scores = "identity",
                              method = c(
                                "auto", "exact", "simulated", "asymptotic"
                              ),
                              approximation = "pearson3", nsim = NULL,
                              keep.null = FALSE, nominal = FALSE, shape = NULL,
                              ties = "average", ...) {
  check_dots(mrbp.test.default, ...)
  request <- distance_request(method, approximation, nsim, keep.null)
  y_expr <- substitute(y)
  if (!missing(x) && all(is.null(y), NROW(p) > 1L, NROW(p) == NROW(x))) {
    y_expr <- substitute(p)
    y <- p
    p <- 2
  }
  distance <- check_distance(p, v, commensurate = commensurate)
  align <- check_alignment(align)
  if (is.null(y)) {
    scores <- check_scores(scores, shape, ties)
    layout <- as_layout(x, substitute(x), nominal)
    return(blocked_result(layout, distance, scores, align, request))
  }
  if (missing(x)) {
    abort("`x` is missing. Give the first member of each pair.")
  }
  if (!is.null(align) || !isFALSE(nominal)) {
    abort("`align` and `nominal` do not apply to the differences of pairs.")
  }
  names <- c(data_label(substitute(x), "x"), data_label(y_expr, "y"))
  scores <- check_scores(scores, shape, ties, signed = TRUE)
  paired_result(as_differences(x, y, names), distance, scores, request)
}

#' @rdname mrbp.test
#' @export
mrbp.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  mrbp.test.default(formula_layout(formula, call, env), ...)
}

#' Check which centre, if any, is to be subtracted from each block
#'
#' @param align The argument of `mrbp.test()`.
#' @return `NULL`, `"median"` or `"mean"`.
#' @noRd
check_alignment <- function(align) {
  if (is.logical(align)) {
    return(if (check_flag(align)) "median")
  }
  align <- check_choice(align, c("median", "mean", "none"))
  if (align != "none") align
}

#' Run MRBP on treatments in blocks, and build its result
#'
#' @param layout List from `as_layout()`.
#' @param distance List from `check_distance()`.
#' @param scores List from `check_scores()`, or `NULL`.
#' @param align String, or `NULL`.
#' @param request List from `distance_request()`.
#' @noRd
blocked_result <- function(layout, distance, scores, align, request) {
  blocks <- layout$strata
  columns <- score_columns(layout$columns, scores, blocks)
  if (!is.null(align)) {
    numeric <- !vapply(columns, is.factor, NA)
    columns[numeric] <- lapply(columns[numeric], aligned, blocks, align)
  }
  values <- response_matrix(columns, distance$p)
  values <- commensurate_responses(
    values, distance, as.integer(layout$groups), blocks
  )
  label <- c(
    scores$label, if (!is.null(align)) paste0("aligned by ", align, "s")
  )
  data <- distance_data(values, layout$groups, blocks, distance, label)
  distance_result(data, request, layout, "mrbp_test", list(
    method = paste0(
      "Multi-response permutation procedure for ", nlevels(layout$groups),
      " treatments in ", counted(max(blocks), "block"), " (", data$label, ")"
    ),
    hypothesis = "blocks agree on the treatments more than by chance",
    nobs = max(blocks)
  ))
}

#' Run MRBP on pairs, as blocks that hold a difference and its negative
#'
#' @param pairs List from `as_differences()`.
#' @inheritParams blocked_result
#' @noRd
paired_result <- function(pairs, distance, scores, request) {
  columns <- pairs$columns
  differs <- is.null(scores) | Reduce(`|`, lapply(columns, `!=`, 0))
  count <- sum(differs)
  if (count < 2L) {
    abort(
      "There must be two or more complete pairs",
      if (!is.null(scores)) " with a difference", ", but there ",
      if (count == 1L) "is one." else "are none."
    )
  }
  signed <- function(column) {
    places <- which(column != 0)
    if (!is.null(scores) && length(places) > 0L) {
      sizes <- rank_scores(abs(column[places]), scores)
      column[places] <- sign(column[places]) * sizes
    }
    c(column[differs], -column[differs])
  }
  groups <- gl(2L, count, labels = c("x - y", "y - x"))
  blocks <- rep(seq_len(count), 2L)
  values <- response_matrix(
    score_columns(lapply(columns, signed), NULL), distance$p
  )
  values <- commensurate_responses(values, distance, as.integer(groups), blocks)
  if (distance$commensurate == "hotelling") {
    if (ncol(values) >= count) {
      abort(
        "`commensurate = \"hotelling\"` needs more pairs than independent ",
        "responses. Use fewer responses, or \"euclidean\"."
      )
    }
    # Each difference entered the cross-products twice.
    values <- values * sqrt(2)
  }
  data <- distance_data(values, groups, blocks, distance, scores$label)
  distance_result(data, request, pairs, "mrbp_test", list(
    method = paste0(
      "Multi-response permutation procedure for ",
      counted(count, "matched pair"), " (", data$label, ")"
    ),
    hypothesis = "the differences are not symmetric about zero", nobs = count,
    n.zeros = sum(!differs)
  ))
}
