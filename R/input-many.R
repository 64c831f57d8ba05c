# A matrix of responses, with the design that they share.

#' The `values`, `g`, `pair` and `data.name` of `cbind(a, b) ~ g | pair`
#'
#' @inheritParams formula_frame
#' @noRd
many_columns <- function(formula, call, env) {
  input <- formula_call(formula, call, env)
  parts <- formula_parts(input$formula, input$call, env)
  if (length(parts$response) != 1L || length(parts$main) > 1L) {
    abort(
      "`Y` must have the form `cbind(a, b) ~ g` or `cbind(a, b) ~ g | pair`."
    )
  }
  check_bound_columns(input)
  list(
    values = parts$response[[1L]], g = unname(parts$main[1L])[[1L]],
    pair = unname(parts$strata[1L])[[1L]],
    data.name = paste(names(c(parts$response, parts$main)), collapse = " by ")
  )
}

#' The `values` by units or pairs, their `names`, the `test`, the groups `g`
#' with any control first, and `n.dropped`
#'
#' @param given List of the user's `values`, `g` and `pair`.
#' @inheritParams many.tests
#' @noRd
many_input <- function(given, test, control, responses) {
  values <- many_matrix(given$values, responses, length(given$g))
  warn_if_reordered(list(Y = values, g = given$g, pair = given$pair))
  g <- row_labels(given$g, nrow(values), "g", FALSE)
  pair <- row_labels(given$pair, nrow(values), "pair", FALSE)
  is_used <- !is.na(rowSums(cbind(numeric(nrow(values)), g, pair)))
  input <- list(
    values = if (all(is_used)) values else values[is_used, , drop = FALSE],
    n.dropped = sum(!is_used),
    names = column_labels(values), g = if (!is.null(g)) droplevels(g[is_used])
  )
  input$test <- many_design(test, input$g, pair, control)
  if (input$test == "steel") {
    input$g <- stats::relevel(input$g, find_control(control, levels(input$g)))
  }
  if (!is.null(pair)) {
    input$values <- pair_differences(
      input$values, input$g, droplevels(pair[is_used])
    )
  }
  input
}

#' Unique names for a matrix's columns; an unnamed one gets its number
#'
#' @param x Matrix.
#' @noRd
column_labels <- function(x) {
  names <- c(colnames(x), character(ncol(x)))[seq_len(ncol(x))]
  is_blank <- is.na(names) | !nzchar(names)
  make.unique(as_utf8(replace(names, is_blank, which(is_blank))))
}

#' A double matrix with a column for each response
#'
#' @param x The user's argument.
#' @param units Whole number: the length of `g`.
#' @inheritParams many.tests
#' @noRd
many_matrix <- function(x, responses, units) {
  warn_if_identifier_response(x, "Y")
  if (is.data.frame(x) && length(x) > 0L) {
    x <- as.data.frame(x)
    is_plain <- vapply(
      x, function(column) is.numeric(column) && !is.object(column), NA
    )
    x[!is_plain] <- Map(
      as_response, x[!is_plain],
      paste0("The column `", names(x)[!is_plain], "`", recycle0 = TRUE)
    )
    x <- as.matrix(x)
  }
  if (!is.matrix(x)) {
    x <- cbind(as_response(x, "`Y`"))
  }
  x <- as_plain_array(x, "`Y`")
  if (!typeof(x) %in% c("double", "integer", "logical") || length(x) == 0L) {
    abort("`Y` must be a numeric matrix or data frame that is not empty.")
  }
  usual <- if (nrow(x) != units && ncol(x) == units) "rows" else "columns"
  responses <- or_default(responses, usual)
  if (check_choice(responses, c("columns", "rows")) == "rows") {
    x <- t(x)
  }
  afford_numbers(2 * length(x), "The responses")
  storage.mode(x) <- "double"
  warn_if_integer_bits(x, "`Y`")
  x
}

#' The test that a design gets
#'
#' @inheritParams many.tests
#' @noRd
many_design <- function(test, g, pair, control) {
  groups <- nlevels(g)
  fits <- c(
    paired = if (is.null(pair)) is.null(g) else groups == 2L,
    two.sample = groups == 2L, k.sample = groups >= 2L, steel = groups >= 2L
  )
  fits[-1L] <- fits[-1L] & is.null(pair)
  fits[-4L] <- fits[-4L] & is.null(control)
  if (!any(fits)) {
    abort(
      "`g` must have two groups with `pair`, and otherwise two or more, but ",
      "has ", groups, ". A `control` needs groups without pairs."
    )
  }
  test <- check_choice(
    or_default(test, names(which.max(fits))), names(fits), "test"
  )
  if (!fits[[test]]) {
    abort(
      "With this `g`, `pair` and `control`, `test` must be ",
      if (sum(fits) > 1L) "one of ", listing(names(which(fits))), "."
    )
  }
  test
}

#' The first group's row less the second's, for each pair
#'
#' @param values Numeric matrix.
#' @param g,pair Factors.
#' @noRd
pair_differences <- function(values, g, pair) {
  counts <- matrix(
    tabulate(
      as.integer(pair) + nlevels(pair) * (as.integer(g) - 1L),
      2L * nlevels(pair)
    ), ncol = 2L
  )
  is_odd <- rowSums(counts != 1L) > 0
  if (any(is_odd)) {
    abort(
      "Each `pair` must have one unit of each group, which fails for ",
      listing(levels(pair)[is_odd]), "."
    )
  }
  rows <- matrix(order(g, pair), ncol = 2L)
  first <- values[rows[, 1L], , drop = FALSE]
  second <- values[rows[, 2L], , drop = FALSE]
  # What rounding leaves of equal values is 0.
  is_equal <- first == second | abs(first / second - 1) < 4 *
    .Machine$double.eps
  replace(first - second, which(is_equal), 0)
}
