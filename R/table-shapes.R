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
  dims <- dim(input$array)
  places <- which(input$array > 0)
  levels <- arrayInd(places, dims)
  list(
    levels = lapply(seq_along(dims), function(way) as.integer(levels[, way])),
    counts = input$array[places], dims = dims
  )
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
  places <- as.integer(places)
  sums[unique(places)] <- rowsum(values, places, reorder = FALSE)
  sums
}

#' Which categories of each way of an array have observations
#'
#' @param x Array.
#' @return A list of logical vectors, or `NULL` if all have.
#' @noRd
occupied_categories <- function(x) {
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
