# Results that are no tests: plans, bands and estimates.

#' @param class Character.
#' @param ... Fields; those that are `NULL` are left out.
#' @noRd
new_record <- function(class, ...) {
  fields <- list(..., format.version = result_format)
  structure(fields[lengths(fields) > 0L], class = class)
}

#' Print some fields of a record, as R prints a power calculation
#'
#' @param x List from `new_record()`.
#' @param title String.
#' @param fields Character: the names of those to show, if present.
#' @param digits Whole number or `NULL`.
#' @noRd
print_record <- function(x, title, fields, digits) {
  digits <- max(1L, check_digits(digits) - 3L)
  shown <- check_result(x)[intersect(fields, names(x))]
  if (is.null(x[["data.name"]])) {
    cat("\n", paste0(strwrap(title, prefix = "\t"), "\n"), "\n", sep = "")
  } else {
    print_title(x, title)
  }
  texts <- vapply(shown, function(value) {
    toString(vapply(value, format, "", digits = digits, scientific = 8L))
  }, "")
  cat(
    paste(format(names(texts), width = 15L, justify = "right"), "=", texts),
    sep = "\n"
  )
  if (!is.null(x[["note"]])) {
    cat("\n")
    write_wrapped(x$note)
  }
  cat("\n")
  invisible(x)
}
