# Cochran's Q test for binary responses in blocks.

#' Cochran's Q test for matched binary data
#'
#' Tests whether several treatments are equally likely to give a success, when
#' each block, such as a subject, has one binary response to each.
#'
#' @details
#' With \eqn{g} treatments, treatment totals \eqn{C_j}{Cj} and block totals
#' \eqn{R_i}{Ri} that add up to \eqn{A},
#' \deqn{Q = (g - 1) \frac{g \sum C_j^2 - A^2}{g A - \sum R_i^2}.}{Q =
#' (g - 1) (g sum(Cj^2) - A^2) / (g A - sum(Ri^2)).}
#' Its exact law comes from shuffling the responses within each block, and its
#' limit is chi-squared on \eqn{g - 1} degrees of freedom. For two treatments it
#' is McNemar's test. If no block varies, Q is 0 and the p-value is 1.
#'
#' A block that lacks a response is dropped whole, and its rows are counted.
#'
#' @param x Matrix or data frame with a row for each block and a column for each
#'   treatment. The responses are logical, 0 and 1, or any two labels.
#' @param formula Formula of the form `response ~ treatment | block`.
#' @param nsim Whole number: how many random arrangements a simulation draws. Or
#'   `"auto"`, for as many as a precise p-value needs: see [permexact]. `NULL`
#'   means `"auto"` under `method = "auto"`, and otherwise 10000.
#' @inheritParams contingency.test
#'
#' @return A [permexact_test] result of class `cochran_test`. It also holds
#'   `proportions`, each treatment's share of the response `success`: `TRUE`, 1,
#'   "yes", or else the first label.
#'
#' @references
#' Cochran, W. G. (1950). The comparison of percentages in matched samples.
#' *Biometrika* 37, 256--266.
#' @seealso [mcnemar.exact.test()].
#' @examples
#' # Ten subjects and five treatments (Berry, Mielke and Johnston 2016)
#' responses <- cbind(
#'   c(0, 1, 0, 1, 1, 0, 0, 0, 0, 1), c(1, 0, 1, 1, 0, 1, 1, 0, 1, 1),
#'   c(1, 1, 1, 0, 1, 1, 0, 1, 0, 1), c(0, 0, 0, 0, 1, 0, 1, 0, 1, 0),
#'   c(0, 1, 0, 0, 0, 0, 0, 0, 0, 0)
#' )
#' cochran.q.test(responses)
#' @export
cochran.q.test <- function(x, ...) {
  UseMethod("cochran.q.test", dispatch_object(x, ...))
}

#' @rdname cochran.q.test
#' @export
cochran.q.test.default <- function(x,
                                   method = c(
                                     "auto", "exact", "simulated", "asymptotic"
                                   ),
                                   nsim = NULL, keep.null = FALSE, ...) {
  check_dots(cochran.q.test.default, ...)
  request <- common_request(
    "two.sided", method, nsim, FALSE, FALSE, 0.95, keep.null
  )
  input <- as_blocks(x, substitute(x))
  labels <- input$labels
  if (length(labels) > 2L) {
    abort(
      "The responses in `", input$data.name, "` must be binary, but take the ",
      "values ", listing(labels), ". Recode them as success and failure."
    )
  }
  success <- success_first(labels)[[1L]]
  data <- list(responses = input$codes == match(success, labels, 0L))
  result <- table_result(data, request, input, "cochran_test")
  result$success <- success
  result
}

#' @rdname cochran.q.test
#' @export
cochran.q.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  cochran.q.test.default(formula_blocks(formula, call, env), ...)
}

#' The plan of Cochran's Q test
#'
#' @inheritParams table_plan
#' @noRd
#' @rawNamespace S3method(table_plan, cochran_test, cochran_plan)
cochran_plan <- function(problem, request) {
  data <- problem$data
  responses <- data$responses
  treatments <- ncol(responses)
  successes <- rowSums(responses)
  varying <- successes > 0 & successes < treatments
  totals <- unname(colSums(responses[varying, , drop = FALSE]))
  spread <- sum(successes * (treatments - successes))
  slope <- treatments * (treatments - 1) / max(1, spread)
  plan <- omnibus_plan(
    list(
      kind = "cochran", successes = sort(unname(successes[varying])),
      totals = totals, sound = spread / treatments^2 >= 5
    ),
    c(Q = slope * sum((totals - mean(totals))^2)), treatments - 1,
    paste0(
      "Cochran's Q test, ", treatments, " treatments in ",
      counted(nrow(responses), "block")
    ),
    "the treatments differ in their chance of success", slope
  )
  if (treatments == 2L) {
    # McNemar's binomial distribution has no limit on the number of blocks.
    plan$job[c("kind", "tosses", "observed", "tail")] <- list(
      "count", spread, totals[[1L]], "distance"
    )
    plan$at <- function(offset) {
      (2 * (totals[[1L]] + offset) - spread)^2 / spread
    }
  }
  if (spread == 0) {
    plan$job <- NULL
  }
  plan$fields$proportions <- colMeans(responses)
  plan$fields$nobs <- nrow(responses)
  plan
}
