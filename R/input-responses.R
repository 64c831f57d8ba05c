# Reading several responses, which may be numbers or categories.

#' Any number of responses, as a named list of numbers and factors
#'
#' @param x Vector, matrix or data frame.
#' @param name String: its name.
#' @param nominal `TRUE`, `FALSE` or character: the columns that are categories
#'   whatever they hold. `NULL` refuses all categories.
#' @noRd
response_columns <- function(x, name, nominal = FALSE) {
  columns <- flat_columns(x, name)
  if (length(columns) == 0L) {
    abort("The responses `", name, "` have no columns.")
  }
  warn_if_distances(columns, name)
  described <- paste0("The response `", names(columns), "`")
  if (is.null(nominal)) {
    return(Map(as_response, columns, described))
  }
  if (is.character(nominal) && !all(nominal %in% names(columns))) {
    abort(
      "`nominal` must name some of the responses ",
      listing(names(columns), "`"), ", or be TRUE for all."
    )
  }
  forced <- if (is.character(nominal)) {
    names(columns) %in% nominal
  } else {
    check_flag(nominal)
  }
  Map(response_column, columns, described, forced)
}

#' The columns of a vector, matrix or data frame, as a named list
#'
#' @inheritParams response_columns
#' @noRd
flat_columns <- function(x, name) {
  if (is.data.frame(x)) {
    parts <- Map(flat_columns, as.list(x), names(x))
    return(do.call(c, unname(parts)))
  }
  check_observations(x, paste0("`", name, "`"))
  if (length(dim(x)) > 2L) {
    abort("`", name, "` must be a vector, matrix or data frame, not an array.")
  }
  if (!is.matrix(x)) {
    return(stats::setNames(list(plain_values(x)), name))
  }
  names <- if (is.null(colnames(x))) character(ncol(x)) else colnames(x)
  unnamed <- which(is.na(names) | !nzchar(names))
  names[unnamed] <- paste0(name, "[, ", unnamed, "]")
  x <- as_plain_array(x, paste0("`", name, "`"))
  stats::setNames(lapply(seq_along(names), function(k) unname(x[, k])), names)
}

#' Check one response, and return it as numbers or a factor
#'
#' @param column A vector.
#' @param name String: what messages call it, already quoted.
#' @param forced Logical: whether it is nominal whatever it holds.
#' @noRd
response_column <- function(column, name, forced) {
  if (!forced && !is_text(column)) {
    return(as_response(column, name))
  }
  if (!forced && looks_numeric(column)) {
    refuse_text(column, name, " If they are categories, set `nominal`.")
  }
  categories <- as_groups(column, name)
  if (nlevels(categories) == length(column) && length(column) > 5L) {
    warn(
      name, " has a different label in every row. If it names the objects, ",
      "leave it out of the responses."
    )
  }
  categories
}

#' Whether most of some text is numbers, perhaps with commas or signs of units
#'
#' @param x Character vector or factor.
#' @noRd
looks_numeric <- function(x) {
  text <- trim_space(as_utf8(as.character(x)))
  text <- text[!is.na(text) & nzchar(text)]
  pattern <- "^[-+<>$\u2212]? ?[0-9.,' ]*[0-9]([eE][-+]?[0-9]+)?[.%]?$"
  isTRUE(mean(grepl(pattern, text)) > 0.5)
}

#' Which of `count` rows have all their responses
#'
#' @param columns List of vectors.
#' @param count Whole number.
#' @noRd
complete_rows <- function(columns, count) {
  !Reduce(`|`, lapply(Filter(anyNA, columns), is.na), logical(count))
}

#' Some rows of a column; a factor loses the levels that they do not use
#'
#' @param column A vector.
#' @param rows Integer or logical vector.
#' @noRd
keep_rows <- function(column, rows) {
  if (is.factor(column)) column[rows, drop = TRUE] else column[rows]
}

#' Vectors, matrices or data frames of the same responses, one below another
#'
#' @param parts List of them.
#' @param name String: its name.
#' @return A data frame.
#' @noRd
stacked <- function(parts, name) {
  parts <- lapply(
    Filter(function(part) NROW(part) > 0L, parts), flat_columns, name
  )
  if (length(parts) == 0L) {
    abort("`", name, "` has no rows.")
  }
  if (length(unique(lengths(parts))) != 1L) {
    abort("The parts of `", name, "` must hold the same responses.")
  }
  names <- names(parts[[1L]])
  in_order <- function(part) {
    if (setequal(names(part), names) && !anyDuplicated(names)) {
      part[names]
    } else {
      part
    }
  }
  columns <- do.call(Map, c(list(list), unname(lapply(parts, in_order))))
  list2DF(Map(joined_pieces, columns, paste0("The response `", names, "`")))
}

#' Concatenate the pieces of one response, which must share a scale
#'
#' @param pieces List of vectors that measure one thing.
#' @param name String: what messages call it, already quoted.
#' @noRd
joined_pieces <- function(pieces, name) {
  pieces <- lapply(pieces, as_column, name)
  if (any(vapply(pieces, is_text, NA))) {
    return(unlist(lapply(pieces, as.character), use.names = FALSE))
  }
  pieces <- in_common_units(pieces)
  values <- lapply(pieces, as_response, name)
  check_common_scale(
    pieces, values, paste("The parts of", sub("^T", "t", name))
  )
  unlist(values, use.names = FALSE)
}

#' The parts of a formula whose response may be a data frame or distances
#'
#' `cbind()` and `Pair()` on the left keep each column's class. The model frame
#' gets row numbers in place of the response, so that `subset` and `na.action`
#' apply.
#'
#' @inheritParams formula_frame
#' @return As for `formula_parts()`, with the whole response `x`, its `name`,
#'   the `rows` that are used, and the `formula` with any `.` expanded.
#' @noRd
formula_responses <- function(formula, call, env) {
  input <- formula_input(formula, call, env)
  formula <- input$formula
  call <- input$call
  if (length(formula) != 3L) {
    abort("`formula` must have a response on its left.")
  }
  left <- formula[[2L]]
  x <- formula_errors(formula, {
    if ("." %in% all.vars(formula[[3L]])) {
      formula <- stats::formula(stats::terms(formula, data = call$data))
    }
    evaluate_response(left, call$data, environment(formula))
  })
  name <- data_label(left, "response")
  is_dist <- inherits(x, "dist")
  if (is_dist) {
    for (term in setdiff(all.vars(formula[[3L]]), names(call$data))) {
      value <- get0(term, environment(formula))
      check_observations(value, paste0("`", term, "`"))
    }
  }
  rows <- seq_len(if (is_dist) dist_size(x, name) else NROW(x))
  names(rows) <- unit_names(x)
  if (!is.null(call$na.action) && !is_dist) {
    rows[!complete_rows(flat_columns(x, name), length(rows))] <- NA
  }
  numbered <- formula
  numbered[[2L]] <- quote(.response)
  environment(numbered) <- list2env(
    list(.response = rows), parent = environment(formula)
  )
  parts <- formula_parts(numbered, call, env, shown = formula)
  c(parts, list(
    x = x, name = name, rows = parts$response[[1L]], formula = formula
  ))
}

#' The arguments of `cbind()` or `Pair()`, or `NULL` for any other expression
#'
#' @param expr An expression.
#' @noRd
bound_columns <- function(expr) {
  name <- if (is.call(expr)) sub("^(base|stats)::", "", deparse1(expr[[1L]]))
  if (identical(name, "Pair")) {
    return(unname(as.list(match.call(stats::Pair, expr))[-1L]))
  }
  if (identical(name, "cbind")) as.list(expr)[-1L]
}

#' Refuse what `cbind()` on the left of a formula would turn into codes
#'
#' @param input List from `formula_input()`.
#' @noRd
check_bound_columns <- function(input) {
  formula <- input$formula
  for (part in if (length(formula) == 3L) bound_columns(formula[[2L]])) {
    column <- eval(part, input$data, environment(formula))
    name <- paste0("The response `", deparse1(part), "`")
    check_observations(column, name)
    if (is_text(column)) {
      refuse_text(column, name)
    }
  }
}

#' The left side of a formula, with each column in its own class
#'
#' @param left Expression: the left side of a formula.
#' @param data Data frame, list, environment or `NULL`.
#' @param env Environment: the formula's.
#' @noRd
evaluate_response <- function(left, data, env) {
  exprs <- bound_columns(left)
  if (is.null(exprs)) {
    x <- eval(left, data, env)
    if (!inherits(x, "dist")) {
      name <- data_label(left, "response")
      check_observations(x, paste0("`", name, "`"))
      warn_if_identifier_response(x, name)
    }
    return(x)
  }
  names <- vapply(exprs, data_label, "", "response")
  given <- nzchar(c(names(exprs), character(length(exprs)))[seq_along(exprs)])
  names[given] <- names(exprs)[given]
  values <- stats::setNames(lapply(exprs, eval, data, env), names)
  warn_if_reordered(values, data)
  columns <- do.call(c, unname(Map(flat_columns, values, names)))
  if (length(unique(lengths(columns))) != 1L) {
    stop("the responses differ in length")
  }
  list2DF(columns)
}
