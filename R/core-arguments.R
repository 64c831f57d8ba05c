# Checks of the arguments that users give, with messages that name them.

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

#' Check that an argument is `TRUE` or `FALSE`
#'
#' @inheritParams check_number
#' @noRd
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
  if (identical(x, choices) || identical(x, choices[[1L]])) {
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
#' @param .function Function or its name: the one whose arguments were meant.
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
  abort(
    "Unknown argument ", listing(unknown[[1L]], quote = "`"), ". ",
    or_default(
      foreign_advice(unknown[[1L]]), spelling_advice(unknown[[1L]], .function)
    ),
    class = "permexact_argument_error"
  )
}

#' What may have been meant by an unknown argument
#'
#' @param name String.
#' @param method Function or its name: the one that got it.
#' @noRd
spelling_advice <- function(name, method) {
  test <- current_call()$test
  known <- setdiff(names(formals(method)), "...")
  is_default <- !is.null(test) &&
    identical(method, get0(paste0(test, ".default"), topenv()))
  formula_only <- if (is_default) {
    setdiff(argument_names(test), c(known, "formula"))
  }
  known <- c(known, formula_only)
  distances <- c(utils::adist(name, known, ignore.case = TRUE), Inf)
  if (name %in% formula_only) {
    "It applies only when a test's first argument is a formula such as `y ~ g`."
  } else if (min(distances) <= min(2L, nchar(name) - 1L)) {
    paste0("Did you mean `", known[[which.min(distances)]], "`?")
  } else {
    "See the help page for the arguments."
  }
}

#' Check how a p-value is to be computed
#'
#' @param method The argument's value.
#' @noRd
check_method <- function(method) {
  choices <- c("auto", "exact", "simulated", "asymptotic")
  tryCatch(check_choice(method, choices), permexact_error = function(error) {
    abort(
      paste(
        c(conditionMessage(error), foreign_advice("method")), collapse = " "
      ),
      class = "permexact_argument_error"
    )
  })
}

last_checked <- new.env(parent = emptyenv())

#' The result of a check, reused while its values stay the same
#'
#' Checking takes longer than the test of a small table, and a loop over many
#' tables repeats the same arguments. Two results are kept, as a table has two
#' sets of labels.
#'
#' @param name String: which check it is.
#' @param check Function that depends on its arguments alone.
#' @param values List of those arguments.
#' @noRd
remembered <- function(name, check, values) {
  last <- last_checked[[name]]
  if (identical(values, last$before$values)) {
    return(last$before$result)
  }
  if (!identical(values, last$values)) {
    last <- list(
      values = values, result = do.call(check, values, quote = TRUE),
      before = last[c("values", "result")]
    )
    last_checked[[name]] <- last
  }
  last$result
}

#' Check a vector of numbers, each as `check_number()` would
#'
#' @inheritParams check_number
#' @noRd
check_numbers <- function(x, lower, upper, open = FALSE, whole = FALSE,
                          name = deparse1(substitute(x))) {
  if (missing(x) || !is.numeric(x) || length(x) == 0L) {
    abort("`", name, "` must hold one or more numbers.")
  }
  values <- as.double(plain_values(x))
  is_valid <- is_in_range(values, lower, upper, open, whole)
  for (value in utils::head(values[!is_valid %in% TRUE], 1L)) {
    check_number(value, lower, upper, open, whole, paste0(name, "[i]"))
  }
  values
}

#' Check the points at which a distribution is wanted; missing ones are allowed
#'
#' @param x The argument's value.
#' @param is.chance Logical: whether they are probabilities.
#' @inheritParams check_number
#' @noRd
check_points <- function(x, is.chance = FALSE, name = deparse1(substitute(x))) {
  if (missing(x) || !(is.numeric(x) || (is.logical(x) && all(is.na(x))))) {
    abort("`", name, "` must be numeric.")
  }
  values <- as.double(plain_values(x))
  if (is.chance) {
    check_probabilities(values[!is.na(values)], name)
  }
  values
}

#' Check a vector of probabilities, none of them missing
#'
#' @param p The argument's value.
#' @inheritParams check_number
#' @noRd
check_probabilities <- function(p, name) {
  if (missing(p) || !is.numeric(p) || !isTRUE(all(p >= 0 & p <= 1))) {
    abort("`", name, "` must hold probabilities from 0 to 1.")
  }
  as.double(p)
}

#' Refuse arguments that the chosen statistic or test has no use for
#'
#' @param given Named list of arguments, `NULL` where left out.
#' @param used Character: the names of those that apply.
#' @param choice String: what was chosen.
#' @noRd
check_unused <- function(given, used, choice) {
  unused <- setdiff(names(Filter(Negate(is.null), given)), used)
  if (length(unused) > 0L) {
    abort("`", unused[[1L]], "` does not apply to ", choice, ". Leave it out.")
  }
}

#' Check the shift under the null hypothesis, which must be finite
#'
#' @param mu The argument's value.
#' @noRd
check_shift <- function(mu) {
  if (identical(mu, 0)) mu else check_number(mu, -Inf, Inf, open = TRUE)
}

#' An argument, or its default if it is `NULL`
#'
#' @param value,default Any objects.
#' @noRd
or_default <- function(value, default) {
  if (is.null(value)) default else value
}

#' Warn of an abbreviation that means something else to the function replaced
#'
#' @param value The argument's value.
#' @param usual Named character vector: for each abbreviation, what to give if
#'   its usual meaning is wanted.
#' @param taken String: what it means here.
#' @param name String: the argument's name.
#' @noRd
warn_if_borrowed <- function(value, usual, taken,
                             name = deparse1(substitute(value))) {
  if (is.character(value) && length(value) == 1L && value %in% names(usual)) {
    warn(
      "`", name, " = ", listing(value), "` is taken as ", listing(taken),
      ". Write that in full to confirm it, or give `", usual[[value]], "`."
    )
  }
}
