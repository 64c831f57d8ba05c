# Evaluating a test's formula, and splitting it into response, groups and
# strata.

#' The model frame of a formula method's call
#'
#' Missing values are kept unless the caller gave an `na.action`, so that the
#' code for vectors drops and counts them.
#'
#' @param formula Formula: evaluated, and with plain terms.
#' @param call Call: the method's, from `match.call()`. For this function, it
#'   has been through `formula_input()`.
#' @param env Environment: where that call was made.
#' @param shown Formula: the one that messages show.
#' @return A list: the `frame`, and the number of rows that `na.action`
#'   `dropped`.
#' @noRd
formula_frame <- function(formula, call, env, shown = formula) {
  data <- call[["data"]]
  frame <- formula_errors(shown, columns = names(data), {
    frame <- plain_values(
      stats::model.frame(formula, data, na.action = stats::na.pass)
    )
    Map(check_observations, frame, paste0("`", names(frame), "`"))
    frame <- unnamed_columns(frame, data, shown)
    subset <- if (!is.null(call[["subset"]])) {
      check_subset(eval(call[["subset"]], data, environment(formula)))
    }
    if (is.null(subset)) frame else take_rows(frame, subset)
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

#' A model frame without the names of its values, once their order is checked
#'
#' @param frame Data frame.
#' @param data The data, or `NULL`.
#' @param formula Formula: the one that messages show.
#' @noRd
unnamed_columns <- function(frame, data, formula) {
  columns <- as.list(frame)
  named <- which(lengths(lapply(columns, unit_names)) > 0L)
  if (length(named) == 0L) {
    return(frame)
  }
  is_numbered <- names(columns) == ".response"
  if (any(is_numbered) && !is.data.frame(data)) {
    row.names(frame) <- NULL
  }
  names(columns)[is_numbered] <- deparse1(formula[[2L]])
  warn_if_reordered(columns[named], data)
  for (place in named) {
    if (is.null(dim(frame[[place]]))) names(frame[[place]]) <- NULL
  }
  frame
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
      "The formula ", deparse1(formula), " cannot be evaluated: ",
      conditionMessage(error), ". Check its names and lengths against `data`",
      if (length(columns) > 0L) paste(", which has", listing(columns, "`")),
      ".",
      if (length(columns) == 1L && grepl("[.;\t|]", columns)) {
        " If a file was read as one column, give its separator as `sep`."
      }
    )
  })
}

#' Refuse a `subset` that chooses no rows by truth or number
#'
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

#' Apply the user's `na.action` to a model frame
#'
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
  if (omits) frame else with_labels_of(kept, frame)
}

#' The variables of `response ~ main | strata`, each part a named list
#'
#' Several stratifying variables are joined into one.
#'
#' @param is.whole Logical: whether the caller takes every row, and itself
#'   chooses those to analyse.
#' @inheritParams formula_frame
#' @return A list of `response`, `main` and `strata`, any of which may be empty,
#'   with the `frame` and the number of rows that `na.action` `dropped`.
#' @noRd
formula_parts <- function(formula, call, env, shown = NULL, is.whole = FALSE) {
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
  evaluated <- formula_frame(
    formula, input$call, env, if (is.null(shown)) input$formula else shown
  )
  if (!is.whole) {
    warn_if_reused(input$data, evaluated$frame)
  }
  columns <- as.list(evaluated$frame)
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
  c(parts, evaluated)
}

#' Samples from `response ~ group`
#'
#' @inheritParams formula_frame
#' @return As for `as_samples()`.
#' @noRd
formula_samples <- function(formula, call, env) {
  parts <- formula_columns(formula, call, env)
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

#' Whether an expression is a call to a given function
#'
#' @param expr An expression, perhaps in parentheses.
#' @param name String: a function's name.
#' @noRd
is_call_to <- function(expr, name) {
  is.call(expr) && (identical(expr[[1L]], as.name(name)) ||
    (identical(expr[[1L]], as.name("(")) && is_call_to(expr[[2L]], name)))
}

#' The parts of a formula, for a test that has no use for their model frame
#'
#' Building that frame takes longer than a small test. It is left out when the
#' call only picks two bare columns of a plain data frame.
#'
#' @inheritParams formula_parts
#' @noRd
formula_columns <- function(formula, call, env, shown = NULL) {
  if (missing(formula) || !names_two_columns(formula, call)) {
    return(formula_parts(formula, call, env, shown))
  }
  data <- argument_value(call[["data"]], NULL, env, "data")
  is_plain <- identical(oldClass(data), "data.frame") &&
    is.null(matched_unit_ids(data))
  columns <- if (is_plain) .subset(data, all.vars(formula))
  if (!is_bare_column(columns[[1L]]) || !is_bare_column(columns[[2L]])) {
    return(formula_parts(formula, call, env))
  }
  list(response = columns[1L], main = columns[2L], dropped = 0L)
}

#' Whether a call is of the form `test(y ~ g, data)`, with all rows
#'
#' @inheritParams formula_parts
#' @noRd
names_two_columns <- function(formula, call) {
  is_form <- inherits(formula, "formula") && length(all.names(formula)) == 3L &&
    sum(all.vars(formula) != ".") == 2L
  is_form && is.name(call[["data"]]) &&
    !any(names(call) %in% c("subset", "na.action"))
}
