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

#' The moments of a result's statistic under the null hypothesis, or `NULL`
#'
#' @inheritParams print_details
#' @noRd
null_moments <- function(result) {
  if (!inherits(result, "permexact_distance")) {
    return(result[["moments"]])
  }
  moments <- c(
    mean = result$expected, variance = result$variance,
    skewness = result$skewness, kurtosis = result$kurtosis,
    `standardized delta` = result$standardized
  )
  list2DF(as.list(moments[!is.na(moments)]))
}

#' Print null moments under plain names
#'
#' @param moments Data frame or `NULL`.
#' @param digits Whole number.
#' @noRd
print_moments <- function(moments, digits) {
  if (is.null(moments)) {
    return(invisible())
  }
  plain <- c(
    mu = "mean", tau = "sd", sigma0 = "sd from control (sigma0)",
    sigma = "own sd (sigma)"
  )
  cat("\nThe statistic under the null hypothesis:\n")
  print(
    renamed_columns(moments, plain), digits = max(1L, digits - 2L),
    row.names = FALSE
  )
}

#' A table with some columns renamed
#'
#' @param table Data frame.
#' @param names Character: the new names, named by the old.
#' @noRd
renamed_columns <- function(table, names) {
  is_renamed <- names(table) %in% names(names)
  if (any(is_renamed)) {
    names(table)[is_renamed] <- names[names(table)[is_renamed]]
  }
  table
}

#' Print the p-values of several approximations under plain names
#'
#' @param p Named numeric vector or `NULL`.
#' @param digits Whole number.
#' @noRd
print_approximations <- function(p, digits) {
  p <- p[!is.na(p)]
  if (length(p) < 2L) {
    return(invisible())
  }
  plain <- c(
    normal = "normal distribution", chisq = "chi-squared distribution",
    F = "t or F distribution",
    box.andersen = "F with fitted degrees of freedom",
    edgeworth = "normal, corrected for shape", beta = "beta distribution",
    many = "normal, for many small groups", limit = "limiting distribution"
  )
  cat("\nApproximate p-values, with the `approximation` that gives each:\n")
  labels <- paste0(plain[names(p)], " (\"", names(p), "\")")
  writeLines(paste0(" ", format(labels), "  ", format_p(p, digits)))
}
