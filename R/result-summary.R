#' @rdname permexact_test
#' @export
summary.permexact_test <- function(object, ...) {
  check_dots(summary.permexact_test, ...)
  asymptotic <- if (check_result(object)$p.method != "asymptotic") {
    approximate <- amend(object, test = TRUE, method = "asymptotic")
    list(p.value = approximate$p.value, p.adj = approximate$comparisons$p.adj)
  }
  structure(
    list(result = object, asymptotic = asymptotic),
    class = "summary.permexact_test"
  )
}

#' @export
print.summary.permexact_test <- function(x, digits = getOption("digits"), ...) {
  digits <- check_digits(digits)
  result <- x$result
  print_headline(result, digits)
  others <- c(mid = result[["p.mid"]], asymptotic = x$asymptotic$p.value)
  if (length(others) > 0L) {
    texts <- paste(names(others), vapply(others, p_value_text, "", digits))
    write_wrapped(paste(texts, collapse = ", "))
  }
  if (!is.null(result[["sizes"]])) {
    cat(
      "\nGroup sizes (", format_count(sum(result$sizes)), " values, ",
      format_count(result$n.distinct), " distinct):\n",
      sep = ""
    )
    print(result$sizes)
  }
  if (!is.null(result[["moments"]])) {
    cat("\nNull moments:\n")
    print(result$moments, digits = digits, row.names = FALSE)
  }
  print_counts(result, digits)
  table <- result[["comparisons"]]
  if (!is.null(table) && !is.null(x$asymptotic)) {
    after <- match("p.adj", names(table))
    table <- list2DF(
      append(table, list(p.asymptotic = x$asymptotic$p.adj), after)
    )
  }
  print_comparisons(result, table, digits)
  cat("\n")
  invisible(x)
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
