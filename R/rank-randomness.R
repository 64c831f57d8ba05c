# Tests of whether a sequence is in random order.

#' Tests of randomness
#'
#' Tests whether the order of a sequence is random, against trend, clustering or
#' alternation. The p-value is that of shuffling the values, so it holds with
#' ties.
#'
#' @details
#' | `statistic` | What it is | Trend makes it | Exact by default |
#' |---|---|---|---|
#' | `"runs"` | The runs of equal symbols | Small | Always, for two symbols |
#' | `"longest"` | The longest run (Mosteller) | Large | Always |
#' | `"updown"` | The runs up and down | Small | To 50,000 distinct values |
#' | `"bartels"` | Von Neumann's ratio of ranks | Small | To about 14 values |
#' | `"serial"` | Correlation with later values | Large | To about 10 values |
#'
#' For the first two, numbers become the symbols `"above"` and `"below"`. Those
#' equal to the `cut` are dropped and counted. Numbers of only two values are
#' symbols already.
#'
#' A step to an equal value neither extends nor ends a run up or down. With ties
#' the law is no longer that of the tables, and exact reach is 20 values or
#' more. Missing values are dropped and counted, and the sequence closes up.
#'
#' The serial correlation is Pearson's, of the pairs `lag` places apart, and 0
#' if either member is constant. Its two-sided distance is from `-1 / (n - 1)`.
#' Its null moments, and the variance of runs up and down among tied values,
#' hold for large samples. The variance of Bartels' ratio is exact, with ties
#' too; Gibbons and Chakraborti use `20 / (5 * n + 7)`. The longest run has no
#' approximation, and neither have long runs up and down among tied values.
#'
#' @param x Numeric, logical or character vector, or factor, in its order in
#'   time. One string is taken letter by letter.
#' @param formula Formula: `response ~ 1`.
#' @param statistic String: see Details.
#' @param alternative String: `"less"` or `"greater"` for that tail of the
#'   statistic, or `"two.sided"`.
#' @param cut Number, or `"median"` (the default) or `"mean"`.
#' @param symbol String: the one whose longest run counts; by default either.
#' @param length Whole number: count only runs up and down of at least so many
#'   steps. Trend makes these many.
#' @param lag Whole number: for `"serial"`, how many places later; by default 1.
#' @param scores String or function: for `"serial"`, [scores] to use in place of
#'   the values.
#' @param approximation String: `"normal"`, or for `"bartels"` also `"beta"`.
#' @inheritParams twosample.test
#' @return A [permexact_test] result of class `randomness_test`. It also holds
#'   any `z` and null `moments`; for symbols their `counts`, the `cut` and
#'   `n.tied`; and for Bartels' test the `numerator`.
#' @inherit order.statistics references
#' @seealso [druns()] and [null.law()] for the laws, and [correlation.test()]
#'   for a monotone trend.
#' @concept Wald-Wolfowitz runs test
#' @concept Mosteller's longest run
#' @concept runs up and down
#' @concept turning point test
#' @concept Bartels' rank von Neumann test
#' @concept serial correlation
#' @examples
#' randomness.test(Nile)
#' randomness.test("AABABBAAAB", alternative = "greater")
#' randomness.test(uspop[1:12], "bartels", alternative = "less")
#' @export
randomness.test <- function(x, ...) {
  UseMethod("randomness.test", dispatch_object(x, ...))
}

#' @rdname randomness.test
#' @export
randomness.test.default <- function(x, statistic = "runs",
                                    alternative = "two.sided",
                                    two.sided = "distance", cut = NULL,
                                    symbol = NULL, length = NULL, lag = NULL,
                                    scores = NULL, method = "auto",
                                    approximation = NULL, nsim = NULL,
                                    correct = FALSE, keep.null = FALSE, ...) {
  check_dots(randomness.test.default, ...)
  request <- rank_request(
    method, nsim, keep.null, approximation, alternative, two.sided, correct
  )
  uses <- list(
    runs = "cut", longest = c("cut", "symbol"), updown = "length",
    bartels = NULL, serial = c("lag", "scores")
  )
  statistic <- check_choice(statistic, names(uses))
  check_unused(
    list(
      cut = cut, symbol = symbol, length = length, lag = lag, scores = scores
    ),
    uses[[statistic]], paste0("the statistic \"", statistic, "\"")
  )
  is_symbolic <- "cut" %in% uses[[statistic]]
  input <- as_sample(
    x, substitute(x), function(x, name) {
      if (is.table(x)) {
        abort(name, " is a table, which has lost the order of the values.")
      }
      if (is_symbolic) as_sequence(x, name) else as_response(x, name)
    }
  )
  if (NROW(input$values) < 2L) {
    abort("A test of randomness needs at least 2 values.")
  }
  coded <- if (is_symbolic) cut_symbols(input$values, in_units_of(cut, x))
  tail <- signed_tail(request)
  model <- switch(statistic,
    runs = total_runs_model(coded$symbols, tail),
    longest = longest_model(coded$symbols, symbol, tail),
    updown = updown_model(input$values, length, tail),
    bartels = bartels_model(input$values, tail),
    serial = serial_model(input$values, lag, scores, tail)
  )
  rank_result(model, request, input, "randomness_test",
    method = model$title,
    hypothesis = paste(
      model$subject, "is", chance_relation(request$alternative)
    ),
    nobs = NROW(if (is_symbolic) coded$symbols else input$values),
    counts = if (is_symbolic) c(table(coded$symbols)), cut = coded$cut,
    n.tied = coded$n.tied, numerator = model$numerator,
    notes = if (is_symbolic) symbols_note(coded)
  )
}

#' @rdname randomness.test
#' @export
randomness.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  randomness.test.default(formula_sample(formula, call, env), ...)
}

#' A sequence as `symbols`, with any `cut` and the number `n.tied` with it
#'
#' @param x Double vector or factor.
#' @param cut The user's argument.
#' @noRd
cut_symbols <- function(x, cut) {
  if (is.factor(x)) {
    check_unused(list(cut = cut), NULL, "symbols")
    return(list(symbols = droplevels(x)))
  }
  if (is.null(cut) && max(tie_levels(x)) <= 2L) {
    return(list(symbols = numeric_groups(x)))
  }
  if (!is.numeric(cut)) {
    name <- check_choice(or_default(cut, "median"), c("median", "mean"), "cut")
    cut <- if (name == "mean") mean(x) else stats::median(x)
  }
  cut <- check_number(cut, -Inf, Inf)
  signs <- sign(exact_differences(x, rep(cut, length(x))))
  if (!all(c(-1, 1) %in% signs)) {
    warn(
      "No value lies on one side of the cut, ", format(cut), ", so the test ",
      "can show nothing. Choose another `cut`."
    )
  }
  symbols <- structure(
    1L + (signs[signs != 0] < 0), levels = c("above", "below"), class = "factor"
  )
  list(symbols = symbols, cut = cut, n.tied = sum(signs == 0))
}

#' A line for printing: how often each symbol occurs, and any cut
#'
#' @param coded List from `cut_symbols()`.
#' @noRd
symbols_note <- function(coded) {
  labels <- levels(coded$symbols)
  counts <- tabulate(coded$symbols, length(labels))
  if (is.null(coded$cut)) {
    return(paste("counts:", listing(paste(labels, "=", counts), "")))
  }
  paste0(
    "cut at ", format(coded$cut), ": ", counts[[1L]], " above, ", counts[[2L]],
    " below", if (coded$n.tied > 0L) paste0(", ", coded$n.tied, " equal")
  )
}
