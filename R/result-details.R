# The tables that summary() prints for each kind of test.

#' Print what a family adds to a summary
#'
#' @param result A `permexact_test`.
#' @param summary Its `summary.permexact_test`.
#' @param digits Whole number.
#' @noRd
print_details <- function(result, summary, digits) {
  UseMethod("print_details")
}

#' Print the tables of the tests that weight or fit a model
#'
#' @param result A `permexact_test`.
#' @param digits Whole number.
#' @noRd
#' @rawNamespace S3method(print_details, default, print_estimates)
print_estimates <- function(result, summary, digits) {
  if (inherits(result, "permexact_weighted")) {
    print_groups(result[["groups"]], "Groups", digits)
  }
  titles <- c(
    effects = "Effects", coefficients = "At the estimated cutpoint"
  )
  for (field in intersect(names(titles), names(result))) {
    cat("\n", titles[[field]], ":\n", sep = "")
    print(result[[field]], digits = max(1L, digits - 3L))
  }
}

#' Print the first rows of a result's `groups`, if it has any
#'
#' @param table Data frame or `NULL`.
#' @param title String.
#' @param digits Whole number.
#' @noRd
print_groups <- function(table, title, digits) {
  if (is.null(table)) {
    return(invisible())
  }
  cat("\n", title, ":\n", sep = "")
  print(
    utils::head(table, 30L), digits = max(1L, digits - 2L), row.names = FALSE
  )
  if (nrow(table) > 30L) {
    cat("and", nrow(table) - 30L, "more; see `$groups`\n")
  }
}

#' Print the tables that a result holds, unless they would flood the screen
#'
#' @param result A `permexact_test`.
#' @param digits Whole number.
#' @noRd
print_counts <- function(result, digits) {
  titles <- c(
    observed = "Observed counts", expected = "Expected counts",
    stdres = "Standardized residuals", disagreement = "Mean disagreement",
    difference = "Difference in proportions", proportions = "Proportions"
  )
  for (field in intersect(names(titles), names(result))) {
    cat("\n", titles[[field]], ":\n", sep = "")
    if (length(result[[field]]) > 400L) {
      cat("too many to show; see `$", field, "`\n", sep = "")
    } else {
      decimals <- digits - if (is.array(result[[field]])) 5L else 3L
      print(round(result[[field]], max(1L, decimals)), digits = digits)
    }
  }
}
