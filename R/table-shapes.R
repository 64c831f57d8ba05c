# Dense and sparse views of the counts that as_counts() returns.

#' The counts as an array, with empty categories still in it
#'
#' @param input List from `as_counts()`.
#' @noRd
dense_counts <- function(input) {
  if (!is.null(input$array)) {
    return(input$array)
  }
  dims <- unname(lengths(input$labels))
  if (prod(dims) > 1e7) {
    abort(
      "The table would have ", paste(dims, collapse = " x "), " cells, and ",
      "the limit is 1e7. Check that the variables are categories and not ",
      "measurements.",
      class = "permexact_limit_error"
    )
  }
  places <- Reduce(
    function(place, way) (place - 1) * dims[[way]] + input$levels[[way]],
    rev(seq_along(dims)), 1
  )
  array(sum_by(input$counts, places, prod(dims)), dims, input$labels)
}

#' The counts as `levels` in each way, `counts`, and the `dims` of the table
#'
#' @param input List from `as_counts()`.
#' @noRd
sparse_counts <- function(input) {
  if (is.null(input$array)) {
    dims <- unname(lengths(input$labels))
    return(list(levels = input$levels, counts = input$counts, dims = dims))
  }
  occupied_cells(input$array)
}

#' @param x Array of counts.
#' @noRd
occupied_cells <- function(x) {
  dims <- dim(x)
  places <- which(x > 0)
  rest <- places - 1L
  levels <- vector("list", length(dims))
  for (way in seq_along(dims)) {
    levels[[way]] <- rest %% dims[[way]] + 1L
    rest <- rest %/% dims[[way]]
  }
  list(levels = levels, counts = x[places], dims = dims)
}

#' The sum of `values` at each of the `places` from 1 to `size`
#'
#' @param values,places Numeric vectors.
#' @param size Whole number.
#' @noRd
sum_by <- function(values, places, size) {
  sums <- numeric(size)
  if (!anyDuplicated(places)) {
    sums[places] <- values
    return(sums)
  }
  sums[unique(places)] <- rowsum(values, places, reorder = FALSE)
  sums
}

#' The totals of each way of an array
#'
#' @param x Array.
#' @noRd
margin_totals <- function(x) {
  dims <- dim(x)
  totals <- vector("list", length(dims))
  for (way in seq_along(dims)) {
    later <- length(x) / dims[[way]]
    totals[[way]] <- .rowSums(x, dims[[way]], later)
    x <- .colSums(x, dims[[way]], later)
  }
  totals
}

#' The row and column totals of each stratum, as matrices, and its `total`
#'
#' @param x Matrix, or array of rows by columns by strata.
#' @noRd
stratum_margins <- function(x) {
  dims <- dim(x)
  count <- length(x) / (dims[[1L]] * dims[[2L]])
  rows <- if (count == 1) {
    .rowSums(x, dims[[1L]], dims[[2L]])
  } else {
    colSums(aperm(x, c(2L, 1L, 3L)))
  }
  columns <- .colSums(x, dims[[1L]], dims[[2L]] * count)
  dim(rows) <- c(dims[[1L]], count)
  dim(columns) <- c(dims[[2L]], count)
  list(
    rows = rows, columns = columns, total = .colSums(rows, dims[[1L]], count)
  )
}

#' Each stratum's products of a value for each row and one for each column
#'
#' @param rows,columns Matrices with a column for each stratum.
#' @return A numeric vector in the order of the table's cells.
#' @noRd
cell_products <- function(rows, columns) {
  strata <- rep(seq_len(ncol(rows)), each = nrow(columns))
  c(rows[, strata]) * rep(columns, each = nrow(rows))
}

#' Scores for ordered categories: their labels if those are numbers, else ranks
#'
#' @param labels Character vector or `NULL`.
#' @param size Whole number: how many categories there are.
#' @noRd
label_scores <- function(labels, size) {
  values <- suppressWarnings(as.double(labels))
  is_numeric <- length(values) == size && all(is.finite(values))
  if (is_numeric && !anyDuplicated(values)) values else seq_len(size)
}

#' Warn if a test relies on an order that plain text does not have
#'
#' @param input List from `as_counts()`.
#' @param ways Integer vector: the ways whose order matters.
#' @noRd
warn_text_order <- function(input, ways) {
  for (way in if (is.null(input$array)) ways) {
    labels <- input$labels[[way]]
    if (is.null(input$declared[[way]]) && length(labels) > 2L) {
      warn(
        "`", names(input$labels)[[way]], "` is text, so its categories are ",
        "taken in the order ", listing(labels), ". Make it a factor to set ",
        "the order."
      )
    }
  }
}

#' @param total Number: the observations in a table.
#' @param input List from `as_counts()`.
#' @noRd
check_not_empty <- function(total, input) {
  if (total == 0) {
    abort(
      "`", input$data.name, "` has no observations",
      if (input$n.dropped > 0) {
        paste(" once", input$n.dropped, "missing rows are dropped")
      },
      ". Check the counts and any `subset`."
    )
  }
}
