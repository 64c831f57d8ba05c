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
