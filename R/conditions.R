#' Signal an error or a warning of the package's classes
#'
#' @param ... Character or numeric: pieces of the message.
#' @param class Character: more specific classes.
#' @noRd
abort <- function(..., class = NULL) {
  stop(errorCondition(paste0(...), class = c(class, "permexact_error")))
}

warn <- function(..., class = NULL) {
  warning(warningCondition(paste0(...), class = c(class, "permexact_warning")))
}

#' Quote and list values for a message
#'
#' @param x Character vector or factor: the values.
#' @param quote String: the quotation mark.
#' @param most Whole number: how many to show.
#' @noRd
listing <- function(x, quote = "\"", most = 8L) {
  shown <- encodeString(as.character(utils::head(x, most)), quote = quote)
  more <- if (length(x) > most) paste(" and", length(x) - most, "more")
  paste0(paste(shown, collapse = ", "), more)
}

#' Describe a value that was not what an argument needs
#'
#' @param x Any object.
#' @noRd
describe <- function(x) {
  if (is.null(x) || (is.atomic(x) && length(x) == 1L && !is.object(x))) {
    return(deparse1(as.vector(x)))
  }
  paste0("an object of class ", class(x)[[1L]], " and length ", length(x))
}

#' Write a count with thousands marked
#'
#' @param n Numeric: whole numbers.
#' @noRd
format_count <- function(n) {
  formatC(n, format = "f", digits = 0L, big.mark = ",", decimal.mark = ".")
}
