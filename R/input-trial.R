# The columns of a study with a treated and a control arm.

#' The columns of `response ~ treated | set`, with no row dropped
#'
#' @inheritParams formula_frame
#' @param sets String or `NULL`: what to call the sets, if there may be any.
#' @return A list of the `response` as given, `treated`, any `sets`, the
#'   `control`'s label, the three parts' `names`, whether each row `is.chosen`
#'   by `subset`, the `data` and the `data.name`.
#' @noRd
trial_columns <- function(formula, call, env, control, sets = NULL) {
  input <- formula_call(formula, call, env)
  parts <- formula_parts(input$formula, input$call, env)
  counts <- lengths(parts[c("response", "main", "strata")])
  if (any(counts[1:2] != 1L) || counts[[3L]] > length(sets)) {
    abort(
      "`formula` must have the form `response ~ treated",
      if (!is.null(sets)) paste(" |", sets),
      "`. Give other columns by their own arguments, such as `covariates`."
    )
  }
  columns <- c(parts$response, parts$main, parts$strata)
  names <- names(columns)
  arms <- as_arms(columns[[2L]], names[[2L]], control)
  c(arms, list(
    response = columns[[1L]], names = names, data = input$data,
    sets = if (counts[[3L]] > 0L) {
      as_groups(columns[[3L]], paste0("The column `", names[[3L]], "`"))
    },
    is.chosen = chosen_rows(call$subset, input, env, length(arms$treated)),
    data.name = paste0(
      paste(names[1:2], collapse = " by "),
      paste0(" within ", names[-(1:2)], recycle0 = TRUE)
    )
  ))
}

#' Whether `subset` chooses each row
#'
#' @param expr Its expression.
#' @param input List from `formula_call()`.
#' @param env Environment of the call.
#' @param rows Whole number.
#' @noRd
chosen_rows <- function(expr, input, env, rows) {
  chosen <- check_subset(argument_value(expr, input$data, env, "subset"))
  if (is.null(chosen)) {
    return(rep(TRUE, rows))
  }
  if (is.logical(chosen) && !length(chosen) %in% c(1L, rows)) {
    abort("`subset` must have one value for each of the ", rows, " rows.")
  }
  is_mixed <- any(chosen < 0, na.rm = TRUE) && !isTRUE(all(chosen <= 0))
  if (is_mixed || any(chosen > rows, na.rm = TRUE)) {
    abort("The row numbers in `subset` must lie from 1 to ", rows, ".")
  }
  is_chosen <- seq_len(rows) %in% seq_len(rows)[chosen]
  if (!any(is_chosen)) {
    abort("`subset` chooses none of the ", rows, " rows.")
  }
  is_chosen
}

#' A formula and its `data`, either of which may have come first
#'
#' @inheritParams formula_frame
#' @return A list of these two, and a `call` for `formula_parts()`.
#' @noRd
formula_call <- function(formula, call, env) {
  if (missing(formula)) {
    abort("`formula` is missing. Give one, such as `y ~ treated`.")
  }
  first <- formula
  data <- argument_value(call$data, NULL, env, "data")
  if (is.data.frame(first) && inherits(data, "formula")) {
    formula <- data
    data <- first
  }
  if (!inherits(formula, "formula")) {
    abort("`formula` must be a formula, not ", describe(formula), ".")
  }
  if (inherits(data, "permexact_design")) {
    abort("The design came where `data` belongs. Give it as `design =`.")
  }
  if (!is.null(data) && !is.list(data) && !is.environment(data)) {
    abort("`data` must be a data frame, not ", describe(data), ".")
  }
  call <- call[c(1L, match("na.action", names(call), 0L))]
  call$data <- data
  list(formula = formula, data = data, call = call)
}

#' An argument that may name columns of the data without quotes
#'
#' @param expr Its expression.
#' @param data Data frame or `NULL`.
#' @param env Environment of the call.
#' @param name String: the argument's name.
#' @noRd
argument_value <- function(expr, data, env, name) {
  value <- tryCatch(eval(expr, data, env), error = function(error) {
    abort("`", name, "` cannot be evaluated: ", conditionMessage(error), ".")
  })
  is_name <- is.character(value) && isTRUE(value %in% names(data))
  if (is_name) data[[value]] else value
}

#' Such an argument as a factor with a label for each row, or `NULL`
#'
#' @param value Its value.
#' @param rows Whole number of rows.
#' @param name String.
#' @param needed Logical: the rows that may not be missing.
#' @noRd
row_labels <- function(value, rows, name, needed = TRUE) {
  if (is.null(value)) {
    return(NULL)
  }
  name <- paste0("`", name, "`")
  labels <- as_groups(check_rows(value, rows, name), name)
  check_complete(is.na(labels) & needed, name)
  labels
}

#' @param x Vector, matrix or data frame.
#' @inheritParams row_labels
#' @noRd
check_rows <- function(x, rows, name) {
  if (NROW(x) != rows) {
    abort(name, " must cover all ", rows, " rows, but has ", NROW(x), ".")
  }
  x
}

#' @param is_missing Logical: for each row.
#' @param name String, already quoted.
#' @noRd
check_complete <- function(is_missing, name) {
  if (any(is_missing)) {
    abort(
      name, " is missing in ", counted(sum(is_missing), "row"),
      ", first in row ", which.max(is_missing),
      ". Every unit that was assigned counts, so fill it in."
    )
  }
}

control_words <- c("control", "ctrl", "placebo", "untreated", "no", "false")

#' Whether each row is `treated`, and the `control`'s label unless it is 0
#'
#' @param x A vector with two values.
#' @param name String: the column's.
#' @param control The user's argument.
#' @noRd
as_arms <- function(x, name, control = NULL) {
  name <- paste0("The treatment `", name, "`")
  arms <- as_groups(x, name)
  labels <- levels(arms)
  if (length(labels) != 2L) {
    abort(
      name, " must have two values, for the treated and the controls, but has ",
      if (length(labels) == 0L) "none" else listing(labels), "."
    )
  }
  is_usual <- fold_ascii(labels) %in% control_words
  place <- if (is.null(control)) {
    1L + identical(is_usual, c(FALSE, TRUE))
  } else {
    match_label(control, labels)
  }
  list(
    treated = as.integer(arms) != place,
    control = if (!labels[[place]] %in% c("0", "FALSE")) labels[[place]]
  )
}

#' A response as numbers that are finite or missing
#'
#' @param x A vector.
#' @param name String: the column's.
#' @noRd
finite_response <- function(x, name) {
  name <- paste0("The response `", name, "`")
  y <- as_measured(x, name)
  if (any(is.infinite(y))) {
    abort(name, " has an infinite value. Remove it, or pass its ranks.")
  }
  y
}
