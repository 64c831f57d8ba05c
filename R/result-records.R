# Results that are no tests: plans, bands and estimates.

#' Build a result that is not a test
#'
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
  text_of <- function(value) {
    # A chance just short of 1 must not be shown as 1.
    is_near <- is.numeric(value) && isTRUE(value > 0.9 && value < 1)
    least <- if (is_near) min(15, 1 - floor(log10(1 - value)))
    format(value, digits = max(digits, least), scientific = 8L)
  }
  texts <- vapply(shown, function(x) toString(vapply(x, text_of, "")), "")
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

#' The single-valued fields of a record, as a data frame of one row
#'
#' @param x List.
#' @noRd
record_row <- function(x) {
  is_single <- lengths(x) == 1L & vapply(x, is.atomic, NA)
  is_shown <- !names(x) %in% c("format.version", "note", "critical")
  list2DF(lapply(unclass(x)[is_single & is_shown], unname))
}
