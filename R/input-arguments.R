#' Check single-valued arguments
#'
#' Each check returns the value in the plain form that the engine reads.
#'
#' @param x The argument's value.
#' @param name String: its name in messages.
#' @param lower,upper Numbers: the allowed range.
#' @param open Logical: whether the ends of the range are excluded.
#' @param whole Logical: whether only whole numbers are allowed.
#' @noRd
check_number <- function(x, lower, upper, open = FALSE, whole = FALSE,
                         name = deparse1(substitute(x))) {
  value <- plain_values(x)
  valid <- is.numeric(value) && length(value) == 1L &&
    isTRUE(is_in_range(value, lower, upper, open, whole))
  if (!valid) {
    range <- if (open) {
      paste("strictly between", lower, "and", upper)
    } else if (upper >= .Machine$double.xmax) {
      paste("of at least", lower)
    } else {
      paste("from", lower, "to", upper)
    }
    abort(
      "`", name, "` must be one ", if (whole) "whole ", "number ", range,
      ", not ", describe(value), "."
    )
  }
  as.double(value)
}

#' Whether each number is allowed
#'
#' @inheritParams check_number
#' @noRd
is_in_range <- function(x, lower, upper, open, whole) {
  x <- as.double(x)
  x >= lower & x <= upper & !(open & x %in% c(lower, upper)) &
    (!whole | x == round(x))
}

check_flag <- function(x, name = deparse1(substitute(x))) {
  if (!isTRUE(x) && !isFALSE(x)) {
    abort("`", name, "` must be TRUE or FALSE, not ", describe(x), ".")
  }
  isTRUE(x)
}

#' Match an argument to its choices, as `match.arg()` does
#'
#' @param x The argument's value: the choices themselves, or a string.
#' @param choices Character: the choices, the default first.
#' @param name String: the argument's name.
#' @noRd
check_choice <- function(x, choices, name = deparse1(substitute(x))) {
  if (identical(x, choices)) {
    return(choices[[1L]])
  }
  # A factor is what expand.grid() makes of a grid of choices.
  is_text <- (is.character(x) || is.factor(x)) && length(x) == 1L
  place <- if (is_text) pmatch(as.character(x), choices) else NA
  if (is.na(place)) {
    abort(
      "`", name, "` must be one of ", listing(choices), ", not ", describe(x),
      "."
    )
  }
  choices[[place]]
}

#' Refuse whatever has fallen into `...`
#'
#' @param .function Function: the one whose arguments were meant.
#' @param ... The unused arguments, which are not evaluated.
#' @noRd
check_dots <- function(.function, ...) {
  if (...length() == 0L) {
    return(invisible())
  }
  unknown <- setdiff(...names(), c("", NA))
  if (length(unknown) == 0L) {
    abort("There are too many unnamed arguments. Give each option by name.")
  }
  formula_only <- c("data", "subset", "na.action")
  known <- c(setdiff(names(formals(.function)), "..."), formula_only)
  distances <- utils::adist(unknown[[1L]], known, ignore.case = TRUE)
  hint <- if (unknown[[1L]] %in% formula_only) {
    "It applies only when a test's first argument is a formula such as `y ~ g`."
  } else if (min(distances) <= min(2L, nchar(unknown[[1L]]) - 1L)) {
    paste0("Did you mean `", known[[which.min(distances)]], "`?")
  } else {
    "See the help page for the arguments."
  }
  abort("Unknown argument ", listing(unknown[[1L]], quote = "`"), ". ", hint)
}

#' Check the arguments that all tests share
#'
#' @param ... The strings `alternative` and `method`, the number `nsim`, the
#'   logicals `correct` and `conf.int`, the number `conf.level` and the logical
#'   `keep.null`, in that order.
#' @return A list of them, by those names.
#' @noRd
common_request <- function(...) {
  remembered("request", check_request, list(...))
}

check_request <- function(alternative, method, nsim, correct, conf.int,
                          conf.level, keep.null) {
  list(
    alternative = check_choice(alternative, c("two.sided", "less", "greater")),
    method = check_choice(
      method, c("auto", "exact", "simulated", "asymptotic")
    ),
    nsim = check_number(nsim, 1, 1e15, whole = TRUE),
    correct = check_flag(correct),
    conf.int = check_flag(conf.int),
    conf.level = check_number(conf.level, 0, 1, open = TRUE),
    keep.null = check_flag(keep.null)
  )
}

last_checked <- new.env(parent = emptyenv())

#' The result of a check, reused while its values stay the same
#'
#' Checking takes longer than the test of a small table, and a loop over many
#' tables repeats the same arguments.
#'
#' @param name String: which check it is.
#' @param check Function that depends on its arguments alone.
#' @param values List of those arguments.
#' @noRd
remembered <- function(name, check, values) {
  last <- last_checked[[name]]
  if (!identical(values, last$values)) {
    last <- list(values = values, result = do.call(check, values, quote = TRUE))
    last_checked[[name]] <- last
  }
  last$result
}
