#' What a test dispatches on: its formula wherever that stands, else `x`
#'
#' @param x,... The test's arguments.
#' @noRd
dispatch_object <- function(x, ...) {
  if (...length() == 0L) {
    return(if (!missing(x)) x)
  }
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
    inherits(..1, "formula")
  if (piped) ..1 else x
}

#' A formula method's formula and call, with piped data put in their place
#'
#' @inheritParams formula_frame
#' @noRd
formula_input <- function(formula, call, env) {
  if (missing(formula)) {
    abort("Give the formula first and without a name, or as `formula =`.")
  }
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
#' @param shown Formula: the one that messages show.
#' @return A list: the `frame`, and the number of rows that `na.action`
#'   `dropped`.
#' @noRd
formula_frame <- function(formula, call, env, shown = formula) {
  frame_call <- call[c(1L, match(c("data", "subset"), names(call), 0L))]
  frame_call[[1L]] <- quote(stats::model.frame)
  frame_call$formula <- formula
  frame_call$na.action <- quote(stats::na.pass)
  if (!is.null(call$data)) {
    frame_call$data <- as.call(list(check_data, call$data))
  }
  if (!is.null(call$subset)) {
    frame_call$subset <- as.call(list(check_subset, call$subset))
  }
  frame <- formula_errors(
    shown, eval(frame_call, env),
    tryCatch(names(eval(call$data, env)), error = function(error) NULL)
  )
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

#' Evaluate an expression, and blame any error of R's on a formula
#'
#' @param formula Formula.
#' @param expr Expression.
#' @param columns Character: the data's names, evaluated only after an error.
#' @noRd
formula_errors <- function(formula, expr, columns = NULL) {
  tryCatch(expr, error = function(error) {
    if (inherits(error, "permexact_error")) {
      stop(error)
    }
    abort(
      "`formula` (", deparse1(formula), ") cannot be evaluated: ",
      conditionMessage(error), ". Check its names and lengths against `data`",
      if (length(columns) > 0L) paste(", which has", listing(columns, "`")), "."
    )
  })
}

#' Refuse a bare vector, which `eval()` would take for the number of a frame
#'
#' @param data The value of a `data` argument.
#' @noRd
check_data <- function(data) {
  if (is.vector(data) && !is.list(data)) {
    abort("`data` must be a data frame, not ", describe(data), ".")
  }
  data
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

#' The variables of `response ~ main | strata`, each part a named list
#'
#' Several stratifying variables are joined into one.
#'
#' @inheritParams formula_frame
#' @return A list of `response`, `main` and `strata`, any of which may be empty,
#'   with the `frame` and the number of rows that `na.action` `dropped`.
#' @noRd
formula_parts <- function(formula, call, env, shown = NULL) {
  input <- formula_input(formula, call, env)
  formula <- input$formula
  right <- formula[[length(formula)]]
  count <- 0L
  if (is_call_to(right, "|")) {
    while (is_call_to(right, "(")) {
      right <- right[[2L]]
    }
    strata <- stats::terms(
      stats::as.formula(base::call("~", right[[3L]])),
      allowDotAsName = TRUE
    )
    count <- length(attr(strata, "variables")) - 1L
    formula[[length(formula)]] <- base::call("+", right[[2L]], right[[3L]])
  }
  found <- formula_frame(
    formula, input$call, env, if (is.null(shown)) input$formula else shown
  )
  columns <- as.list(found$frame)
  part <- rep("main", length(columns))
  part[utils::tail(seq_along(part), count)] <- "strata"
  part[seq_len(length(formula) - 2L)] <- "response"
  parts <- split(columns, factor(part, c("response", "main", "strata")))
  if (length(parts$strata) > 1L) {
    names <- names(parts$strata)
    groups <- Map(as_groups, parts$strata, paste0("`", names, "`"))
    parts$strata <- stats::setNames(
      list(interaction(groups, drop = TRUE, sep = ":")),
      paste(names, collapse = ":")
    )
  }
  c(parts, found)
}

#' Samples from `response ~ group`
#'
#' @inheritParams formula_frame
#' @return As for `as_samples()`.
#' @noRd
formula_samples <- function(formula, call, env) {
  parts <- formula_parts(formula, call, env)
  fault <- c(
    ", but has no response.",
    ": this test has no version for strata or blocks.",
    ", with one grouping variable. Combine several with `interaction()`."
  )[lengths(parts[c("response", "strata", "main")]) != c(1L, 0L, 1L)]
  if (length(fault) > 0L) {
    abort("`formula` must have the form `response ~ group`", fault[[1L]])
  }
  columns <- c(parts$response, parts$main)
  vector_samples(columns[[1L]], columns[[2L]], names(columns), parts$dropped)
}

#' @param expr An expression, perhaps in parentheses.
#' @param name String: a function's name.
#' @noRd
is_call_to <- function(expr, name) {
  is.call(expr) && (identical(expr[[1L]], as.name(name)) ||
    (identical(expr[[1L]], as.name("(")) && is_call_to(expr[[2L]], name)))
}
