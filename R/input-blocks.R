# Reading categorical responses in complete blocks.

#' Categorical responses in complete blocks
#'
#' @param x A matrix or data frame of blocks by treatments, or the result of
#'   this function.
#' @param x_expr Expression: how the caller wrote it.
#' @return A `permexact_blocks` list: the matrix of `codes`, the `labels` that
#'   they stand for, `n.dropped` and `data.name`.
#' @noRd
as_blocks <- function(x, x_expr) {
  if (missing(x) || !(is.matrix(x) || is.list(x))) {
    abort(
      "`x` must be a matrix or data frame with a row for each block, or a ",
      "formula such as `response ~ treatment | block`."
    )
  }
  if (inherits(x, "permexact_blocks")) {
    return(x)
  }
  name <- data_label(x_expr, "x")
  input <- column_counts(x, name, "treatments", "a treatment")
  scale <- common_scale(input)
  used <- sort(unique(unlist(scale$levels)))
  labels <- scale$labels[used]
  codes <- match(unlist(scale$levels), used)
  codes <- matrix(codes, ncol = length(input$levels))
  colnames(codes) <- if (is.matrix(x)) colnames(x) else names(x)
  new_blocks(codes, labels, input$n.dropped, name)
}

#' Build the list that `as_blocks()` returns
#'
#' @param codes Integer matrix of blocks by treatments.
#' @param labels Character: the category of each code.
#' @param dropped Whole number: the rows dropped.
#' @param name String: the data's name.
#' @noRd
new_blocks <- function(codes, labels, dropped, name) {
  structure(
    list(codes = codes, labels = labels, n.dropped = dropped, data.name = name),
    class = "permexact_blocks"
  )
}

#' Blocks from `response ~ treatment | block`
#'
#' @inheritParams formula_frame
#' @return As for `as_blocks()`.
#' @noRd
formula_blocks <- function(formula, call, env) {
  parts <- formula_parts(formula, call, env)
  if (any(lengths(parts[c("response", "main", "strata")]) != 1L)) {
    abort("`formula` must have the form `response ~ treatment | block`.")
  }
  input <- record_counts(
    c(parts$response, parts$main, parts$strata),
    dropped = parts$dropped, strata = TRUE
  )
  labels <- input$labels
  sizes <- lengths(labels)
  places <- input$levels[[3L]] + sizes[[3L]] * (input$levels[[2L]] - 1)
  twice <- anyDuplicated(places)
  if (twice > 0L) {
    abort(
      "Block ", listing(labels[[3L]][input$levels[[3L]][twice]]), " has more ",
      "than one response to ", listing(labels[[2L]][input$levels[[2L]][twice]]),
      ". Give one row for each block and treatment."
    )
  }
  complete <- which(tabulate(input$levels[[3L]], sizes[[3L]]) == sizes[[2L]])
  if (sizes[[2L]] < 2L || length(complete) == 0L) {
    abort(
      "`formula` must give two or more treatments, and a block with a ",
      "response to each. Check the labels and any `subset`."
    )
  }
  block <- match(input$levels[[3L]], complete)
  kept <- !is.na(block)
  codes <- matrix(0L, length(complete), sizes[[2L]])
  codes[cbind(block, input$levels[[2L]])[kept, ]] <- input$levels[[1L]][kept]
  colnames(codes) <- labels[[2L]]
  new_blocks(
    codes, labels[[1L]], input$n.dropped + sum(!kept), input$data.name
  )
}
