# One table of tests for several responses and subgroups.

#' A table of tests for several responses and subgroups
#'
#' Runs one test for each response in each subgroup, and binds the rows of
#' [tidy()][permexact_tidy] into one data frame. The p-values are not adjusted
#' across responses or subgroups; [many.tests()] does that.
#'
#' @details
#' With `test = NULL` each response gets the test that suits it. Numbers, dates
#' and ordered factors get [twosample.test()] if there are two groups, and
#' otherwise [ksample.test()]. Text, factors and logical values get Fisher's
#' test, by [contingency.test()], and censored times get [logrank.test()].
#' `conf.int` and `conf.level` then go only to
#' the tests that have an interval. Of two categories, the event is `TRUE`,
#' "yes", "present", "positive" or the higher number, and otherwise the first.
#' So `"greater"` always means larger values or more events in the first group.
#'
#' A test that fails gives one row with its `reason`, and a warning. The other
#' rows are not affected. A test's own warnings are passed on with the name of
#' the response.
#'
#' @section With gtsummary:
#' `gtsummary::add_p()` takes a function that returns one row with a `p.value`
#' and a `method`:
#'
#' ```r
#' exact <- function(data, variable, by, ...) {
#'   test.table(data, reformulate(paste0("`", by, "`"), as.name(variable)))
#' }
#' tbl_summary(trial, by = trt) |> add_p(test = everything() ~ exact)
#' ```
#'
#' @param data Data frame. If dplyr has grouped it, its groups are subgroups.
#' @param formula Formula: `a + b ~ group`, perhaps with `| stratum`. A `.` on
#'   the left is every column that the right side and `by` do not use, and
#'   `. - id` leaves one out. Arithmetic goes in `I()`.
#' @param test Function or its name: a test of this package that takes a formula
#'   and `data`. Or `NULL`: see Details.
#' @param by One-sided formula such as `~ sex`, or character vector of column
#'   names, or `NULL`: the subgroups. Rows that lack a label form a subgroup
#'   whose label is `NA`.
#' @param ... Named arguments for the test, such as `alternative` or `control`.
#'   A `subset` chooses among all rows of `data`.
#' @return A data frame with the subgroups' columns, `response`, the columns of
#'   [tidy()][permexact_tidy] and `reason`. All labels are text, in the order of
#'   their levels. A subgroup's column whose name is taken gets `by.` in front.
#' @seealso `vignette("report")`.
#' @concept table of endpoints
#' @concept baseline table
#' @examples
#' test.table(mtcars, mpg + hp + factor(gear) ~ am)
#'
#' table <- test.table(ToothGrowth, len ~ dose, steel.test, by = ~supp)
#' table[c("supp", "group1", "group2", "estimate", "p.adj")]
#' @export
test.table <- function(data, formula, test = NULL, by = NULL, ...) {
  env <- parent.frame()
  given <- table_arguments(data, formula)
  test <- check_table_test(test, env)
  arguments <- as.list(match.call(expand.dots = FALSE)$...)
  if (sum(nzchar(names(arguments))) < length(arguments)) {
    abort("Give each argument for the test by name.")
  }
  data <- structure(given$data, groups = NULL, class = "data.frame")
  chosen <- chosen_rows(arguments[["subset"]], given, env, nrow(data))
  arguments$subset <- NULL
  columns <- lapply(subgroup_columns(by, given$data), `[`, chosen)
  data <- take_rows(data, which(chosen))
  endpoints <- formula_endpoints(
    given$formula, data, c(names(columns), all.vars(by))
  )
  if ("." %in% all.vars(given$formula[[2L]])) {
    warn_of_identifiers(data[intersect(names(endpoints), names(data))])
  }
  subgroups <- subgroup_rows(columns, nrow(data))
  cells <- expand.grid(
    endpoint = seq_along(endpoints), subgroup = seq_along(subgroups$rows)
  )
  progress <- progress_line(engine_options()$progress)
  old <- options(permexact.progress = FALSE)
  on.exit({
    progress$clear()
    options(old)
  })
  outcomes <- lapply(seq_len(nrow(cells)), function(cell) {
    progress$show("Testing", (cell - 1) / nrow(cells))
    formula <- given$formula
    formula[[2L]] <- endpoints[[cells$endpoint[[cell]]]]
    outcome_of({
      call <- table_call(test, formula, data, arguments)
      rows <- take_rows(data, subgroups$rows[[cells$subgroup[[cell]]]])
      checked_rows(eval(call, list(.rows = rows), env))
    })
  })
  split(outcomes, cells$endpoint) <-
    lapply(split(outcomes, cells$endpoint), with_one_control)
  labels <- c(
    lapply(subgroups$labels, `[`, cells$subgroup),
    list(response = names(endpoints)[cells$endpoint])
  )
  progress$clear()
  report_outcomes(outcomes, labels)
  bound_outcomes(outcomes, labels)
}

#' The `data` and the `formula` of `test.table()`, in whichever order they came
#'
#' @inheritParams test.table
#' @noRd
table_arguments <- function(data, formula) {
  if (missing(data) || missing(formula)) {
    abort(
      "Give a data frame and a formula, as in `test.table(data, a + b ~ g)`."
    )
  }
  given <- if (inherits(data, "formula")) {
    list(formula, data)
  } else {
    list(data, formula)
  }
  if (!is.data.frame(given[[1L]]) || nrow(given[[1L]]) == 0L) {
    abort(
      "`data` must be a data frame with rows, not ", describe(given[[1L]]), "."
    )
  }
  formula <- given[[2L]]
  check_table_formula(formula)
  data <- plain_values(given[[1L]])
  # A subgroup could take no rows of a variable from outside the data.
  outside <- Filter(function(name) {
    value <- get0(name, environment(formula))
    is.null(value) || is.function(value) || NROW(value) > 1L
  }, setdiff(all.vars(formula), c(names(data), ".")))
  if (length(outside) > 0L) {
    abort(
      "`formula` names ", listing(outside, "`"), ", but `data` has only ",
      listing(names(data), "`", 20L), "."
    )
  }
  list(data = data, formula = formula)
}

#' Refuse a formula that does not have responses and one grouping
#'
#' @inheritParams test.table
#' @noRd
check_table_formula <- function(formula) {
  if (!inherits(formula, "formula") || length(formula) != 3L) {
    abort("`formula` must have the form `a + b ~ group`.")
  }
  right <- formula[[3L]]
  if (is_call_to(if (is_call_to(right, "|")) right[[2L]] else right, "+")) {
    abort(
      "`formula` takes one grouping. Give subgroups as in `by = ~ sex`, or ",
      "strata as in `a + b ~ group | sex`."
    )
  }
}

#' The function that the `test` of `test.table()` names, or `NULL`
#'
#' @inheritParams test.table
#' @param env Environment of the call.
#' @noRd
check_table_test <- function(test, env) {
  found <- if (is.character(test) && length(test) == 1L) {
    or_default(get0(test, env, "function"), get0(test, topenv(), "function"))
  } else {
    test
  }
  if (!is.null(test) && !is.function(found)) {
    abort(
      "`test` must be a test such as `steel.test`, or NULL, not ",
      describe(test), ". Give subgroups by name, as in `by = ~ sex`."
    )
  }
  found
}

#' Warn of numbers that a `.` takes as responses, but that only name the rows
#'
#' @param columns Data frame.
#' @noRd
warn_of_identifiers <- function(columns) {
  identifies <- vapply(names(columns), function(name) {
    values <- columns[[name]]
    is.numeric(values) && is_identifier_name(name) &&
      could_identify(as.vector(unclass(values)), name)
  }, NA)
  if (any(identifies)) {
    name <- names(columns)[identifies][[1L]]
    warn(
      "The column `", name, "` is taken as a response, but seems only to ",
      "identify the rows. If so, write `. - ", name, "` in `formula`."
    )
  }
}

#' The call that tests one response in the data frame `.rows`
#'
#' @param test Function, or `NULL` to choose one.
#' @param formula Formula with that response.
#' @param data Data frame: all rows, so that every subgroup gets the same test.
#' @param arguments Named list of expressions.
#' @noRd
table_call <- function(test, formula, data, arguments) {
  if (is.null(test)) {
    value <- function(expr) eval(expr, data, environment(formula))
    grouping <- formula[[3L]]
    grouping <- value(
      if (is_call_to(grouping, "|")) grouping[[2L]] else grouping
    )
    count <- length(unique(grouping[!is.na(grouping)]))
    response <- value(formula[[2L]])
    is_table <- is_categorical(response, endpoint_name(formula[[2L]]))
    by_ranks <- if (count == 2L) twosample.test else ksample.test
    test <- if (is_table) contingency.test else by_ranks
    if (inherits(response, "Surv")) {
      return(table_call(logrank.test, formula, data, arguments[
        !names(arguments) %in% c("conf.int", "conf.level")
      ]))
    }
    if (is_table) {
      formula[[2L]] <- with_event_first(formula[[2L]], response)
    }
    if (count != 2L ||
      (is_table && length(unique(response[!is.na(response)])) != 2L)) {
      arguments[c("conf.int", "conf.level")] <- NULL
    }
  }
  as.call(c(list(test, formula, data = quote(.rows)), arguments))
}

#' The rows of what a test has returned
#'
#' @param result Any object.
#' @noRd
checked_rows <- function(result) {
  if (!inherits(result, "permexact_test")) {
    abort(
      "`test` must return the result of a test of this package, not ",
      describe(result), ".",
      class = "permexact_argument_error"
    )
  }
  structure(result_rows(result), control = result[["control"]])
}

#' The outcomes of one response, failed where a dose stands in for the control
#'
#' @inheritParams report_outcomes
#' @noRd
with_one_control <- function(outcomes) {
  rows <- lapply(outcomes, `[[`, "rows")
  controls <- unlist(lapply(rows, attr, "control"))
  treated <- lapply(Filter(
    function(part) !is.null(attr(part, "control")), rows
  ),
    .subset2, "group2"
  )
  lapply(outcomes, function(outcome) {
    own <- attr(outcome$rows, "control")
    is_treated <- vapply(treated, function(labels) any(own %in% labels), NA)
    lost <- setdiff(controls[is_treated], outcome$rows$group2)
    if (length(lost) == 0L) {
      return(outcome)
    }
    outcome_of(abort(
      "The control, ", listing(lost[[1L]]), ", has no value in this subgroup."
    ))
  })
}

#' The `rows` that an expression gives or else its `error`, and its `warnings`
#'
#' @param expr Expression.
#' @noRd
outcome_of <- function(expr) {
  warnings <- list()
  outcome <- tryCatch(
    list(rows = withCallingHandlers(expr, warning = function(warning) {
      warnings[[length(warnings) + 1L]] <<- warning
      invokeRestart("muffleWarning")
    })),
    error = function(error) list(rows = new_rows(list()), error = error)
  )
  c(outcome, list(warnings = warnings))
}

#' Pass on the tests' warnings and errors, each distinct one once
#'
#' @param outcomes List of those of `outcome_of()`.
#' @param labels Named list: each one's subgroup, and last its response.
#' @noRd
report_outcomes <- function(outcomes, labels) {
  errors <- lapply(outcomes, `[[`, "error")
  if (all(vapply(errors, inherits, NA, "permexact_argument_error"))) {
    stop(errors[[1L]])
  }
  places <- paste0("`", labels[[length(labels)]], "`")
  for (way in seq_len(length(labels) - 1L)) {
    places <- paste0(
      places, if (way == 1L) " where " else " and ", names(labels)[[way]],
      " is ",
      encodeString(labels[[way]], quote = "\"")
    )
  }
  report <- function(conditions, opening) {
    owners <- rep(places, lengths(conditions))
    conditions <- unlist(conditions, recursive = FALSE)
    messages <- vapply(conditions, conditionMessage, "")
    for (first in which(!duplicated(messages))) {
      where <- listing(unique(owners[messages == messages[[first]]]), "", 4L)
      warn(
        opening, where, ": ", messages[[first]],
        class = intersect(class(conditions[[first]]), "permexact_ties_warning")
      )
    }
  }
  report(lapply(outcomes, `[[`, "warnings"), "For ")
  report(
    lapply(errors, function(error) if (!is.null(error)) list(error)),
    "No test of "
  )
}

#' One data frame of all outcomes
#'
#' @inheritParams report_outcomes
#' @noRd
bound_outcomes <- function(outcomes, labels) {
  rows <- lapply(outcomes, `[[`, "rows")
  owners <- rep(seq_along(rows), vapply(rows, nrow, 0L))
  reasons <- vapply(outcomes, function(outcome) {
    if (is.null(outcome$error)) {
      NA_character_
    } else {
      conditionMessage(outcome$error)
    }
  }, "")
  is_taken <- names(labels) %in% c(names(tidy_columns), "response", "reason") &
    seq_along(labels) < length(labels)
  names(labels)[is_taken] <- paste0("by.", names(labels)[is_taken])
  columns <- lapply(stats::setNames(nm = names(tidy_columns)), function(name) {
    unlist(lapply(rows, .subset2, name))
  })
  table <- c(
    lapply(labels, `[`, owners), columns, list(reason = reasons[owners])
  )
  structure(list2DF(table), class = class(rows[[1L]]))
}
