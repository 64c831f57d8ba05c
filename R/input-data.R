# Finding the formula and the data among a call's arguments.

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
    return(check_formula(...elt(match("formula", names))))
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
  if (identical(names[1:2], c("", ""))) {
    check_one_sample_each(x, ..1, ..2)
  }
  # A pipe puts the data first.
  piped <- all(is.data.frame(x), names[1L] %in% c("", NA)) &&
    inherits(..1, "formula")
  if (piped) ..1 else x
}

#' Check that an argument is a formula
#'
#' @param formula Its value.
#' @noRd
check_formula <- function(formula) {
  if (!inherits(formula, "formula")) {
    abort("`formula` must be a formula, not ", describe(formula), ".")
  }
  formula
}

#' Refuse a call whose first three arguments are all samples
#'
#' @param ... Those arguments.
#' @noRd
check_one_sample_each <- function(...) {
  is_sample <- function(x) is.numeric(x) && is.null(dim(x)) && length(x) > 1L
  # An argument can be left empty, as in `test(x, , "less")`.
  if (is_sample(..1) &&
    isTRUE(tryCatch(is_sample(..3) && is_sample(..2), error = identity))) {
    refuse_separate_samples()
  }
}

#' A formula and its data, with piped data put in their place
#'
#' The data are evaluated once, and the variables are made plain. A second pass
#' over the result changes nothing and repeats no warning.
#'
#' @inheritParams formula_frame
#' @return A list of the `formula`, the `data`, and the `call` with those data.
#' @noRd
formula_input <- function(formula, call, env) {
  if (missing(formula)) {
    abort("Give the formula first and without a name, or as `formula =`.")
  }
  if (is.data.frame(formula)) {
    data <- formula
    formula <- argument_value(call[["data"]], NULL, env, "data")
  } else {
    data <- argument_value(call[["data"]], NULL, env, "data")
  }
  check_formula(formula)
  data <- plain_data(data)
  subset <- call[["subset"]]
  formula <- with_plain_variables(
    formula, setdiff(c(all.vars(formula), all.vars(subset)), names(data))
  )
  others <- as.list(call)[!names(call) %in% c("formula", "data", "subset")]
  # A random `subset` must be drawn only once from the user's generator.
  data <- ungrouped(
    data, c(formula, others),
    with_own_seed(eval(subset, data, environment(formula)))
  )
  call$data <- data
  list(formula = formula, data = data, call = call)
}

#' The value of a `data` argument, checked and with plain columns
#'
#' @param data Any object.
#' @noRd
plain_data <- function(data) {
  if (inherits(data, "permexact_design")) {
    abort("The design came where `data` belongs. Give it as `design =`.")
  }
  # eval() would take a bare vector for the number of a frame.
  if (is.vector(data) && !is.list(data)) {
    abort("`data` must be a data frame, not ", describe(data), ".")
  }
  if (is.list(data) && !is.object(data)) {
    return(lapply(data, plain_values))
  }
  # Tables and time series, as model.frame() takes them.
  if (is.object(data) && is.atomic(data) && !is.null(dim(data))) {
    data <- as.data.frame(data)
  }
  plain_values(data)
}

#' A formula that finds plain copies of the variables outside the data
#'
#' @param formula Formula.
#' @param names Character: the names that the data lack.
#' @noRd
with_plain_variables <- function(formula, names) {
  env <- environment(formula)
  for (name in if (is.environment(env)) names) {
    # What follows `$` is among the names, and may be anything or nothing.
    value <- tryCatch(get0(name, env), error = function(error) NULL)
    plain <- plain_values(value)
    if (!identical(plain, value)) {
      environment(formula) <- list2env(
        stats::setNames(list(plain), name), parent = environment(formula)
      )
    }
  }
  formula
}

#' Data without dplyr's groups; warns if the analysis would pool some
#'
#' @param data Any object.
#' @param arguments List of formulas and expressions that may name columns.
#' @param rows The value of `subset`, evaluated only if it matters.
#' @noRd
ungrouped <- function(data, arguments, rows = NULL) {
  grouping <- grouping_columns(data)
  if (is.null(grouping)) {
    return(data)
  }
  plain <- structure(data, groups = NULL, class = "data.frame")
  used <- unlist(lapply(arguments, function(argument) {
    if (is.character(argument)) argument else all.vars(argument)
  }))
  unused <- if (!"." %in% used) setdiff(grouping, used)
  varies <- vapply(plain[unused], function(column) {
    column <- as.vector(unclass(column))
    # A faulty `subset` gets its own message later.
    chosen <- tryCatch(column[or_default(rows, TRUE)], error = function(e) NULL)
    # With one row to a group, there is nothing to analyse within groups.
    chosen <- chosen[!is.na(chosen)]
    anyDuplicated(chosen) > 0L && length(unique(chosen)) > 1L
  }, NA)
  if (any(varies)) {
    warn(
      "`data` is grouped by ", listing(unused[varies], "`"), ", but all its ",
      "groups are pooled in one analysis. Pass `dplyr::ungroup(data)` to ",
      "confirm that; for one analysis of each group, use `test.table()`."
    )
  }
  plain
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
  if (is_name) {
    return(data[[value]])
  }
  if (is.atomic(value) && !is.null(data)) {
    warn_if_reordered(stats::setNames(list(value), name), data)
  }
  if (is.atomic(value)) plain_values(value) else value
}
