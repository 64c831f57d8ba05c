# Statistics over the assignments of a design, which the engine lists or draws.

#' Compare the first of some estimators with its values for other assignments
#'
#' @param design List: the engine's description of the design.
#' @param treated Numeric or logical vector: the observed assignment.
#' @param estimators List of the engine's descriptions of estimators.
#' @param request List of checked arguments.
#' @param keeps Logical: whether to keep a matrix with a row for each
#'   assignment: its weight, and each estimator's value.
#' @param centre Number: the value from which distances are measured.
#' @param tail String or `NULL`: the tail that any `precision` applies to.
#' @return An answer with the upper, lower and two-sided p-values as `tails`. If
#'   that tail got further draws, it has its `p.value` and `p.se` too.
#' @noRd
tally_assignments <- function(design, treated, estimators, request,
                              keeps = FALSE, centre = 0, tail = NULL) {
  job <- list(
    estimators = estimators, treated = treated, keeps = keeps, centre = centre,
    tail = tail
  )
  answer <- engine_call(request = request, function(settings) {
    .Call(wrap__design_test, design, job, request, settings)
  })
  answer$centre <- centre
  if (keeps) {
    answer$kept <- matrix(
      answer$kept, ncol = length(estimators) + 1L, byrow = TRUE
    )
  }
  answer
}
