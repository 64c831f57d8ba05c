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
  cells <- if (all(input$counts == 1)) {
    as.double(tabulate(places, prod(dims)))
  } else {
    sum_by(input$counts, places, prod(dims))
  }
  array(cells, dims, input$labels)
}

#' Which categories of each way of an array have observations
#'
#' @param x Array.
#' @return A list of logical vectors, or `NULL` if all have.
#' @noRd
occupied_categories <- function(x) {
  if (all(x > 0)) {
    return(NULL)
  }
  dims <- dim(x)
  occupied <- vector("list", length(dims))
  for (way in seq_along(dims)) {
    later <- length(x) / dims[[way]]
    occupied[[way]] <- .rowSums(x, dims[[way]], later) > 0
    x <- .colSums(x, dims[[way]], later)
  }
  if (!all(unlist(occupied, FALSE, FALSE))) occupied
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
