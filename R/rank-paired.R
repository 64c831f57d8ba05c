# Signed-rank, sign and permutation tests of pairs or of one sample.

#' One-sample and paired tests
#'
#' Tests whether differences are symmetric about `mu` by changing their signs.
#' That gives Wilcoxon's signed-rank test, the sign test and Fisher's paired
#' permutation test, all exact with ties and zeros.
#'
#' @details
#' The statistic is the sum of the positive differences' scores. Differences
#' that are equal but for rounding are tied. If all are zero, the p-value is 1.
#' The sign test needs only a median of `mu`, and no symmetry. To test that `x`
#' is 10% above `y`, pass `x` and `1.1 * y`.
#'
#' By default the exact method reaches about 500,000 pairs for ranks, any number
#' for signs, and about 50 for scores that lie on no lattice. The approximations
#' are those of [twosample.test()].
#'
#' Intervals use all differences, zeros included. Wilcoxon's are order
#' statistics of the Walsh averages, with the attained level of untied data; the
#' sign test's are order statistics of the differences; and those for
#' `"identity"` invert the permutation test. With ties or zeros an interval can
#' contradict the p-value, and the printed result then says why. `conf.type =
#' "inverted"` gives the centres that the test itself does not reject, under its
#' rule for `zeros`; see [twosample.test()].
#'
#' @param x Numeric vector of values or differences; or a matrix or data frame
#'   with a column for each member of the pairs.
#' @param y Numeric vector: the second member of each pair.
#' @param formula Formula: `response ~ member | pair`, `Pair(x, y) ~ 1` or
#'   `difference ~ 1`.
#' @param mu Number: the centre of `x - y` under the null hypothesis.
#' @param scores String: `"wilcoxon"`, `"identity"`, `"sign"`, `"normal"`, or
#'   see [scores]. Or a function of ranks and their number.
#' @param zeros String: zero differences are dropped before ranking, `"drop"`,
#'   or after it, `"pratt"`. Or they are ranked and given signs: alternately,
#'   `"split"`; at `"random"`; or `"against"` the alternative.
#' @param alternative String: `"greater"` if `x - y` tends to be above `mu`,
#'   `"less"` or `"two.sided"`.
#' @param conf.type String: as for [twosample.test()]. The sign test can also
#'   move its limits towards the next order statistics: `"interpolated"` to
#'   about the level asked for (Hettmansperger and Sheather), or for
#'   `"guilbaud"` half way, where that still guarantees the level.
#' @inheritParams twosample.test
#'
#' @return A [permexact_test] result of class `paired_test`. It also holds `z`,
#'   `moments`, `t.ratio` and `box.andersen.d` as for [twosample.test()], and
#'   `n.zeros`, the zero differences that got no sign. For `"identity"`,
#'   `t.ratio` is the paired t statistic.
#' @inherit scores references
#' @seealso [block.test()] for more treatments, [interchange.test()] for a
#'   change in spread too, and [mcnemar.exact.test()] for binary pairs.
#' @concept Wilcoxon signed-rank test
#' @concept sign test
#' @concept Fisher's matched-pairs test
#' @concept Walsh averages
#' @concept Pratt's rule for zeros
#' @concept Hettmansperger-Sheather and Guilbaud intervals
#' @examples
#' paired.test(extra ~ group | ID, data = sleep, conf.int = TRUE)
#'
#' # Darwin's maize: crossed less self-fertilized plants
#' maize <- c(49, -67, 8, 16, 6, 23, 28, 41, 14, 29, 56, 24, 75, 60, -48)
#' summary(paired.test(maize, scores = "identity", conf.int = TRUE))
#' @export
paired.test <- function(x, ...) {
  UseMethod("paired.test", dispatch_object(x, ...))
}

#' @rdname paired.test
#' @export
paired.test.default <- function(x, y = NULL, mu = 0, scores = "wilcoxon",
                                zeros = "drop", alternative = "two.sided",
                                two.sided = "distance", shape = NULL,
                                ties = "average", method = "auto",
                                approximation = NULL, nsim = NULL,
                                correct = FALSE, conf.int = FALSE,
                                conf.level = 0.95, conf.type = "conservative",
                                keep.null = FALSE, ...) {
  check_dots(paired.test.default, ...)
  request <- rank_request(
    method, nsim, keep.null, approximation, alternative, two.sided, correct,
    conf.int, conf.level, conf.type
  )
  scores <- check_scores(scores, shape, ties, signed = TRUE)
  zeros <- check_choice(zeros, c("drop", "pratt", "split", "random", "against"))
  mu <- check_shift(mu)
  pairs <- as_pairs(x, y, list(substitute(x), substitute(y)))
  differences <- pairs$columns[[1L]]
  if (length(pairs$columns) == 2L) {
    differences <- exact_differences(differences, pairs$columns[[2L]])
  }
  count <- length(differences)
  is_raw <- length(pairs$columns) == 1L || mu != 0
  shifted <- if (is_raw) {
    exact_differences(differences, rep(mu, count))
  } else {
    differences
  }
  scored <- signed_scores(shifted, scores, zeros, request$alternative)
  name <- c(scores$name, "identity")[[1L]]
  model <- sign_model(
    scored, signed_tail(request),
    switch(name, wilcoxon = "V", sign = "positive", "T")
  )
  if (is.null(scores)) {
    # A zero is a value like any other to the t test.
    model$limit$total <- count
  }
  rules <- list(scores = name, zeros = zeros)
  model$interval <- switch(name,
    wilcoxon = list(kind = "walsh", x = differences, rules = rules),
    sign = list(kind = "median", x = differences, rules = rules),
    identity = list(
      kind = "mean", x = c(differences, numeric(count)), name = "mean",
      is.first = rep(c(TRUE, FALSE), each = count),
      strata = rep(seq_len(count), 2L)
    )
  )
  rank_result(model, request, pairs, "paired_test",
    method = switch(name,
      wilcoxon = "Wilcoxon signed-rank test",
      sign = "Sign test",
      identity = "Fisher's permutation test of signs",
      paste("Signed-rank test with", scores$label)
    ),
    hypothesis = paste(
      "the centre is", relation(request$alternative), format(mu)
    ),
    null.value = if (!is.null(model$interval)) c(centre = mu), nobs = count,
    n.zeros = count - length(scored$values)
  )
}

#' @rdname paired.test
#' @export
paired.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  paired.test.default(formula_pairs(formula, call, env), ...)
}

#' The signed scores of differences, without those that are zero
#'
#' @param differences Double vector.
#' @param scores List from `check_scores()`, or `NULL`.
#' @param zeros,alternative Strings.
#' @noRd
signed_scores <- function(differences, scores, zeros, alternative) {
  if (zeros == "drop") {
    differences <- differences[differences != 0]
  }
  if (is.null(scores)) {
    scored <- unit_scores(c(0, abs(differences)), NULL)
    sizes <- scored$values[-1L] - scored$values[[1L]]
  } else {
    scored <- list(unit = 1)
    sizes <- rank_scores(abs(differences), scores)
  }
  signs <- sign(differences)
  count <- sum(signs == 0)
  signs[signs == 0] <- switch(zeros,
    split = c(rep(c(1, -1), count %/% 2L), numeric(count %% 2L)),
    random = sample(c(1, -1), count, replace = TRUE),
    against = opposing_signs(
      sum(signs * sizes), sizes[signs == 0], alternative
    ),
    0
  )
  values <- signs * sizes
  list(values = values[values != 0], unit = scored$unit)
}

#' The signs of zero differences that give the least evidence
#'
#' @param total Number: the sum of the other signed scores.
#' @param sizes Numeric: the zeros' scores, which are all one number.
#' @param alternative String.
#' @noRd
opposing_signs <- function(total, sizes, alternative) {
  count <- length(sizes)
  up <- switch(alternative,
    greater = 0L,
    less = count,
    which.min(abs(total + c(sizes, 0)[[1L]] * (2 * (0:count) - count))) - 1L
  )
  rep(c(1, -1), c(up, count - up))
}
