# The columns of a study with a treated and a control arm.

#' The columns of `response ~ treated | set`, with no row dropped
#'
#' @inheritParams formula_frame
#' @param sets String or `NULL`: what to call the sets, if there may be any.
#' @return A list of the `response` as given, `treated`, any `sets`, the
#'   `control`'s label, the three parts' `names`, whether each row `is.chosen`
#'   by `subset`, whether that left out further arms (`has.further.arms`), the
#'   `data` and the `data.name`.
#' @noRd
trial_columns <- function(formula, call, env, control, sets = NULL) {
  input <- formula_call(formula, call, env)
  parts <- formula_parts(input$formula, input$call, env, is.whole = TRUE)
  counts <- lengths(parts[c("response", "main", "strata")])
  if (any(counts[1:2] != 1L) || counts[[3L]] > length(sets)) {
    abort(
      "`formula` must have the form `response ~ treated",
      if (!is.null(sets)) paste(" |", sets),
      "`. Other columns have arguments of their own: see the help page."
    )
  }
  columns <- c(parts$response, parts$main, parts$strata)
  names <- names(columns)
  is_chosen <- chosen_rows(call$subset, input, env, nrow(parts$frame))
  check_distinct_units(input$data, is_chosen)
  treatment <- columns[[2L]]
  has_further_arms <- !all(is_chosen) && arm_count(treatment, names[[2L]]) > 2L
  if (has_further_arms) {
    treatment <- chosen_arms(treatment, is_chosen)
  }
  c(as_arms(treatment, names[[2L]], control), list(
    response = chosen_response(columns[[1L]], is_chosen), names = names,
    has.further.arms = has_further_arms,
    data = input$data,
    sets = if (counts[[3L]] > 0L) {
      as_groups(columns[[3L]], paste0("The column `", names[[3L]], "`"))
    },
    is.chosen = is_chosen,
    data.name = paste0(
      paste(names[1:2], collapse = " by "),
      paste0(" within ", names[-(1:2)], recycle0 = TRUE)
    )
  ))
}

#' The number of arms in a treatment's column
#'
#' @inheritParams as_arms
#' @noRd
arm_count <- function(x, name) {
  # Any warning comes again, from the arms that are used.
  nlevels(suppressWarnings(
    as_groups(x, paste0("The treatment `", name, "`")),
    classes = "permexact_warning"
  ))
}

#' A treatment's column, with `NA` for any further arms that `subset` leaves out
#'
#' @param x A vector.
#' @param is_chosen Logical: for each row.
#' @noRd
chosen_arms <- function(x, is_chosen) {
  codes <- as.vector(unclass(x))
  take_rows(x, replace(seq_along(codes), !codes %in% codes[is_chosen], NA))
}

#' A response with `NA` where `subset` leaves it out, so that no check sees it
#'
#' @inheritParams chosen_arms
#' @noRd
chosen_response <- function(x, is_chosen) {
  if (all(is_chosen) || !is.atomic(x) || !is.null(dim(x))) {
    return(x)
  }
  take_rows(x, replace(seq_along(x), !is_chosen, NA))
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
  if (is.numeric(chosen) && anyDuplicated(chosen[which(chosen > 0)])) {
    warn(
      "`subset` repeats a row, which counts only once here. Pass ",
      "`unique()` of it to confirm that, or repeat the row in `data`."
    )
  }
  is_chosen <- seq_len(rows) %in% seq_len(rows)[chosen]
  if (!any(is_chosen)) {
    abort("`subset` chooses none of the ", rows, " rows.")
  }
  is_chosen
}

#' A formula and its `data`, for a function that applies `subset` itself
#'
#' @inheritParams formula_frame
#' @return A list of these two, and a `call` for `formula_parts()`.
#' @noRd
formula_call <- function(formula, call, env) {
  if (missing(formula)) {
    abort("`formula` is missing. Give one, such as `y ~ treated`.")
  }
  input <- formula_input(formula, call, env)
  data <- input$data
  if (!is.null(data) && !is.list(data) && !is.environment(data)) {
    abort("`data` must be a data frame, not ", describe(data), ".")
  }
  input$call <- input$call[
    c(1L, match(c("data", "na.action"), names(input$call), 0L))
  ]
  input
}

#' An argument as a factor with a label for each row, or `NULL`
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

#' Refuse an argument with the wrong number of rows
#'
#' @param x Vector, matrix or data frame.
#' @inheritParams row_labels
#' @noRd
check_rows <- function(x, rows, name) {
  if (NROW(x) != rows) {
    abort(name, " must cover all ", rows, " rows, but has ", NROW(x), ".")
  }
  x
}

#' Refuse missing values in a column that every assigned unit needs
#'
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
    if (any(is_usual)) which.max(is_usual) else find_control(NULL, labels)
  } else {
    match_label(control, labels)
  }
  list(
    treated = as.integer(arms) != place,
    arm.labels = c(labels[[place]], labels[-place]),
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
