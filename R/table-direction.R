# The direction of a one-sided test on a table, in the table's own labels.

#' A sentence that says what a one-sided alternative means
#'
#' @param result A result of `contingency.test()`.
#' @param request List of checked arguments.
#' @noRd
direction_note <- function(result, request) {
  table <- result$observed
  if (min(dim(table)[1:2]) < 2L) {
    return(NULL)
  }
  # Each way's labels from its lowest score to its highest. Without scores, a
  # greater odds ratio goes with the first row and the first column.
  scores <- list(result[["row.scores"]], result[["col.scores"]])
  rising <- Map(function(way, side, scores) {
    labels <- dimnames(table)[[way]]
    labels <- if (is.null(labels)) {
      paste(side, seq_len(dim(table)[[way]]))
    } else {
      encodeString(labels, quote = "\"")
    }
    labels[order(or_default(scores, 2:1))]
  }, 1:2, c("row", "column"), scores)
  if (length(rising[[1L]]) == 2L && length(rising[[2L]]) > 2L) {
    rising <- rev(rising)
  }
  ends <- lapply(rising, function(labels) labels[c(1L, length(labels))])
  course <- paste("from", ends[[1L]][[1L]], "to", ends[[1L]][[2L]])
  if (length(rising[[2L]]) == 2L) {
    return(paste(
      "direction tested: the share of", ends[[2L]][[2L]],
      trend_course(request$alternative), course
    ))
  }
  paste0(
    "direction tested: ", course, ", the columns shift towards ",
    ends[[2L]][[1L + (request$alternative == "greater")]]
  )
}
