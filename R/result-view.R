# The data behind a result, in the forms of input-view.R, and two more:
#
#   table    An array of `counts`.
#   objects  The `values`, `groups`, `strata` and `p` of a test on distances.

#' What a result holds of its data, or `NULL`
#'
#' Results of version 0.1.0 kept no view, so what they have is pieced together.
#'
#' @param result A `permexact_test`.
#' @noRd
data_view <- function(result) {
  view <- check_result(result)$inputs[["view"]]
  data <- result$inputs$data
  names <- or_default(view$names, names_in(result$data.name))
  if (inherits(result, "permexact_steel")) {
    view <- or_default(view, groups_view(NULL, NULL, NULL, names))
    return(with_samples(view, data))
  }
  if (inherits(result, c("permexact_distance", "pairwise_mrpp_test"))) {
    return(objects_view(data, names))
  }
  if (!is.null(view)) {
    return(view)
  }
  if (inherits(result, "permexact_table")) {
    return(list(kind = "table", counts = held_table(result, data)))
  }
  earlier_view(result, data, names)
}

#' The response's name and the groups', from the name of some data
#'
#' @param name String, such as `"y by g within s"`.
#' @noRd
names_in <- function(name) {
  c(strsplit(name, " by | within ")[[1L]], "group")
}

#' The view of a test on distances, which for one response is that of groups
#'
#' @param data List from `distance_data()`.
#' @param names Character.
#' @noRd
objects_view <- function(data, names) {
  strata <- if (max(data$strata) > 1L) data$strata
  if (!is.matrix(data$values) || ncol(data$values) > 1L || anyNA(data$groups)) {
    view <- list(kind = "objects", strata = strata, names = names)
    return(c(view, data[c("values", "groups", "p")]))
  }
  if (grepl("scores|commensuration", data$label)) {
    names[[1L]] <- paste(names[[1L]], "as scored")
  }
  groups_view(c(data$values), data$groups, strata, names)
}

#' The counts that the result of a test on a table holds
#'
#' @inheritParams data_view
#' @param data List: its problem's data.
#' @noRd
held_table <- function(result, data) {
  if (!is.null(result[["observed"]])) {
    return(result$observed)
  }
  if (inherits(result, "cochran_test")) {
    counts <- colSums(data$responses)
    return(array(
      c(counts, nrow(data$responses) - counts), c(length(counts), 2L),
      list(
        treatment = colnames(data$responses),
        response = c(result$success, "other")
      )
    ))
  }
  if (length(data$levels) > 2L) {
    ratings <- do.call(cbind, lapply(data$levels, function(places) {
      sum_by(data$counts, places, length(data$labels))
    }))
    judges <- seq_along(data$levels)
    return(array(t(ratings), rev(dim(ratings)), list(
      judge = judges, rating = data$labels
    )))
  }
  labels <- if (is.null(data[["labels"]])) {
    lapply(data$dims, seq_len)
  } else {
    list(`first judge` = data$labels, `second judge` = data$labels)
  }
  if (prod(lengths(labels)) <= 1e6) {
    dense_counts(
      list(levels = data$levels, counts = data$counts, labels = labels)
    )
  }
}

#' The view of a result that kept its data only for an interval, or `NULL`
#'
#' @inheritParams held_table
#' @inheritParams objects_view
#' @noRd
earlier_view <- function(result, data, names) {
  arms <- list(arm.labels = c("control", "treated"), names = names)
  if (inherits(result, "permexact_effect")) {
    return(design_view(arms, data))
  }
  spec <- data[["interval"]]
  if (inherits(result, c("matched_test", "paired_cluster_test"))) {
    return(
      if (!is.null(spec)) arms_view(arms, spec$study$y, spec$study$treated)
    )
  }
  switch(or_default(spec$kind, "none"),
    shift = ,
    mood = with_samples(
      groups_view(NULL, NULL, NULL, names),
      stats::setNames(spec[c("x", "y")], result$groups$group)
    ),
    walsh = ,
    median = list(
      kind = "columns", columns = list(spec$x),
      names = sub(" and ", " less ", result$data.name, fixed = TRUE)
    ),
    percentile = list(kind = "sample", y = spec$x, names = result$data.name)
  )
}
