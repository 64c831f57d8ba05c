#' What a test dispatches on: its formula wherever that stands, else `x`
#'
#' @param x,... The test's arguments.
#' @noRd
dispatch_object <- function(x, ...) {
  names <- c(...names(), character(...length()))[seq_len(...length())]
  if ("formula" %in% names) {
    formula <- ...elt(match("formula", names))
    if (!inherits(formula, "formula")) {
      abort("`formula` must be a formula, not ", describe(formula), ".")
    }
    return(formula)
  }
  if (missing(x)) {
    return(NULL)
  }
  if ("data" %in% names) {
    tryCatch(x, error = function(error) {
      abort(
        "`x` cannot be evaluated: ", conditionMessage(error), ". To use the ",
        "columns of `data`, give a formula such as `y ~ g`."
      )
    })
  }
  # A pipe puts the data first.
  piped <- is.data.frame(x) && isTRUE(names[1L] %in% c("", NA)) &&
    ...length() > 0L && inherits(..1, "formula")
  if (piped) ..1 else x
}

#' A formula method's formula and call, with piped data put in their place
#'
#' @inheritParams formula_frame
#' @noRd
formula_input <- function(formula, call, env) {
  if (is.data.frame(formula)) {
    data <- formula
    formula <- eval(call$data, env)
    call$data <- data
  }
  list(formula = formula, call = call)
}

#' The model frame of a formula method's call
#'
#' Missing values are kept unless the caller gave an `na.action`, so that the
#' code for vectors drops and counts them.
#'
#' @param formula Formula: evaluated, and with plain terms.
#' @param call Call: the method's, from `match.call()`.
#' @param env Environment: where that call was made.
#' @return A list: the `frame`, and the number of rows that `na.action`
#'   `dropped`.
#' @noRd
formula_frame <- function(formula, call, env) {
  frame_call <- call[c(1L, match(c("data", "subset"), names(call), 0L))]
  frame_call[[1L]] <- quote(stats::model.frame)
  frame_call$formula <- formula
  frame_call$na.action <- quote(stats::na.pass)
  if (!is.null(call$subset)) {
    frame_call$subset <- as.call(list(check_subset, call$subset))
  }
  frame <- tryCatch(eval(frame_call, env), error = function(error) {
    if (inherits(error, "permexact_error")) {
      stop(error)
    }
    abort(
      "`formula` (", deparse1(formula), ") cannot be evaluated: ",
      conditionMessage(error), ". Check its names and lengths against `data`."
    )
  })
  rows <- nrow(frame)
  if (!is.null(call$na.action)) {
    frame <- tryCatch(
      apply_na_action(frame, eval(call$na.action, env), env),
      error = function(error) {
        abort(
          "`na.action` failed: ", conditionMessage(error),
          ". Leave it out to have incomplete rows dropped and counted."
        )
      }
    )
  }
  list(frame = frame, dropped = rows - nrow(frame))
}

#' @param subset The value of a `subset` argument.
#' @noRd
check_subset <- function(subset) {
  if (!is.null(subset) && !is.logical(subset) && !is.numeric(subset)) {
    abort(
      "`subset` must be logical or row numbers, not ", describe(subset),
      ". Give the test's own arguments by name."
    )
  }
  subset
}

#' @param frame Data frame.
#' @param action Function, its name, or `NULL` for none.
#' @param env Environment in which to look the name up.
#' @noRd
apply_na_action <- function(frame, action, env) {
  if (is.character(action)) {
    action <- get(action, envir = env, mode = "function")
  }
  if (!is.null(action) && !is.function(action)) {
    stop("it is ", describe(action), ", not a function")
  }
  kept <- if (is.null(action)) frame else action(frame)
  if (!identical(names(kept), names(frame))) {
    stop("it did not return the data")
  }
  # Merely omitted rows stay, so that a group that loses all is noticed.
  omits <- nrow(kept) < nrow(frame) &&
    nrow(kept) == sum(stats::complete.cases(frame))
  if (omits) frame else kept
}

#' Samples from `response ~ group`
#'
#' @inheritParams formula_frame
#' @return As for `as_samples()`.
#' @noRd
formula_samples <- function(formula, call, env) {
  input <- formula_input(formula, call, env)
  formula <- input$formula
  shape <- "`formula` must have the form `response ~ group`"
  if (length(formula) != 3L) {
    abort(shape, ", but ", deparse1(formula), " has no response.")
  }
  if (is_call_to(formula[[3L]], "|")) {
    abort(shape, ": this test has no version for strata or blocks.")
  }
  found <- formula_frame(formula, input$call, env)
  frame <- found$frame
  if (ncol(frame) != 2L) {
    abort(
      shape, ", with one grouping variable, not ", deparse1(formula),
      ". Combine several with `interaction()`."
    )
  }
  vector_samples(frame[[1L]], frame[[2L]], names(frame), found$dropped)
}

#' @param expr An expression, perhaps in parentheses.
#' @param name String: a function's name.
#' @noRd
is_call_to <- function(expr, name) {
  is.call(expr) && (identical(expr[[1L]], as.name(name)) ||
    (identical(expr[[1L]], as.name("(")) && is_call_to(expr[[2L]], name)))
}
