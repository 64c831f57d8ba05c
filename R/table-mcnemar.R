# McNemar's test for paired binary responses.

#' McNemar's exact test for paired binary data
#'
#' Tests whether two binary responses of the same subjects are equally likely to
#' be successes. Only the pairs that differ carry information: under the null
#' hypothesis, each is as likely to differ one way as the other.
#'
#' @details
#' The statistic `n12` counts the pairs in row 1 and column 2: a success on the
#' first response alone. Given the number of pairs that differ, it is binomial
#' with probability one half. If none differs the p-value is 1.
#'
#' A success is `TRUE`, 1 or "yes" where the labels are those, and otherwise the
#' first category; the output names it. The categories of the two responses are
#' matched as in [agreement.test()].
#'
#' The estimate is the odds ratio `n12 / n21`, with an exact interval
#' that matches the test. At equal odds the three two-sided rules of
#' [contingency.test()] give one p-value, but their intervals differ.
#'
#' The asymptotic method is the usual chi-squared test. Its continuity
#' correction is the usual 1 on `n12 - n21`; Gibbons and Chakraborti (section
#' 14.5) use half of that.
#'
#' @param x A 2 x 2 table or matrix of counts, with the first response in the
#'   rows; a data frame with the two responses of each subject; or a vector with
#'   the first response.
#' @param y Vector with the second response, if `x` is a vector.
#' @param formula Formula: `~ first + second`, or with a column of counts on the
#'   left.
#' @param alternative String: `"greater"` if the first response is more often a
#'   success, `"less"` or `"two.sided"`.
#' @param two.sided String: `"central"` (or `"double"`), `"minlike"` or
#'   `"blaker"`.
#' @param nsim Whole number: how many random tables a simulation draws. Or
#'   `"auto"`, for as many as a precise p-value needs: see [permexact]. `NULL`
#'   means `"auto"` under `method = "auto"`, and otherwise 10000.
#' @param correct Logical: whether the asymptotic method has a continuity
#'   correction.
#' @param conf.int Logical: whether to give a confidence interval for the odds
#'   ratio.
#' @inheritParams contingency.test
#'
#' @return A [permexact_test] result of class `mcnemar_test`. It also holds:
#' \item{parameter}{The number of pairs that differ.}
#' \item{estimate}{The odds ratio.}
#' \item{difference}{The first proportion of successes less the second, with its
#'   standard error.}
#' \item{observed}{The table, successes first.}
#'
#' @references
#' McNemar, Q. (1947). Note on the sampling error of the difference between
#' correlated proportions or percentages. *Psychometrika* 12, 153--157.
#'
#' Gibbons, J. D. and Chakraborti, S. *Nonparametric Statistical Inference*,
#' chapter 14.
#' @seealso [cochran.q.test()] for more than two responses.
#' @examples
#' # Tonsillectomy in Hodgkin's disease patients and their siblings
#' # (Boos and Stefanski, section 12.10.2)
#' mcnemar.exact.test(rbind(c(26, 15), c(7, 37)), conf.int = TRUE)
#' @export
mcnemar.exact.test <- function(x, ...) {
  UseMethod("mcnemar.exact.test", dispatch_object(x, ...))
}

#' @rdname mcnemar.exact.test
#' @export
mcnemar.exact.test.default <- function(x, y = NULL,
                                       alternative = c(
                                         "two.sided", "less", "greater"
                                       ),
                                       two.sided = c(
                                         "central", "minlike", "blaker"
                                       ),
                                       method = c(
                                         "auto", "exact", "simulated",
                                         "asymptotic"
                                       ),
                                       nsim = NULL, correct = FALSE,
                                       conf.int = FALSE, conf.level = 0.95,
                                       keep.null = FALSE, ...) {
  check_dots(mcnemar.exact.test.default, ...)
  request <- c(
    common_request(
      alternative, method, nsim, correct, conf.int, conf.level, keep.null
    ),
    two.sided = check_two_sided(two.sided, c("central", "minlike", "blaker"))
  )
  input <- as_ratings(x, y, substitute(x), substitute(y))
  data <- list(table = paired_table(common_scale(input), input$data.name))
  table_result(data, request, input, "mcnemar_test")
}

#' @rdname mcnemar.exact.test
#' @export
mcnemar.exact.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  mcnemar.exact.test.default(formula_counts(formula, call, env), ...)
}

#' The 2 x 2 table of two binary responses, successes first
#'
#' @param scale List from `common_scale()`.
#' @param name String: the data's name.
#' @noRd
paired_table <- function(scale, name) {
  used <- sort(unique(unlist(lapply(scale$levels, `[`, scale$counts > 0))))
  labels <- if (length(scale$labels) > 2L) scale$labels[used] else scale$labels
  if (length(scale$levels) != 2L || length(labels) > 2L) {
    abort(
      "`", name, "` must hold two responses with the same two categories, not ",
      length(scale$levels), " with ", listing(labels), ". Give counts as a ",
      "matrix; for more responses, use cochran.q.test()."
    )
  }
  labels <- success_first(labels)
  place <- lapply(scale$levels, function(level) {
    match(scale$labels, labels, 1L)[level]
  })
  cells <- sum_by(scale$counts, place[[1L]] + 2L * (place[[2L]] - 1L), 4L)
  labels <- c(labels, "other")[1:2]
  matrix(cells, 2L, dimnames = list(first = labels, second = labels))
}

#' The plan of McNemar's test
#'
#' @inheritParams table_plan
#' @noRd
#' @rawNamespace S3method(table_plan, mcnemar_test, mcnemar_plan)
mcnemar_plan <- function(problem, request) {
  data <- problem$data
  first <- data$table[1L, 2L]
  second <- data$table[2L, 1L]
  differing <- first + second
  total <- sum(data$table)
  corner <- list(
    job = list(
      kind = "count", tosses = differing, observed = first, odds = TRUE,
      sound = differing >= 20
    ),
    deviation = (first - second) / 2, variance = differing / 4
  )
  plan <- count_plan(corner, request, "n12")
  if (differing == 0) {
    plan$job <- NULL
  }
  plan$parameter <- c(discordant = differing)
  plan$interval <- function(level) {
    se <- sqrt(1 / first + 1 / second)
    exp(wald_interval(
      log(first / second), se, c(-Inf, Inf), request$alternative
    )(level))
  }
  plan$fields <- list(
    method = "McNemar's test",
    hypothesis = paste0(
      "the chance of ", listing(rownames(data$table)[[1L]]), " is ",
      switch(request$alternative,
        two.sided = "not the same for both responses",
        paste(request$alternative, "for the first response")
      )
    ),
    estimate = c("odds ratio" = NA_real_), null.value = c("odds ratio" = 1),
    difference = c(
      estimate = (first - second) / total,
      se = sqrt(differing - (first - second)^2 / total) / total
    ),
    two.sided = plan$two.sided, observed = data$table, nobs = total
  )
  plan
}
