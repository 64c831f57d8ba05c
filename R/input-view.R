# The data as a user would look at them, which a result keeps for printing and
# plotting. A view is a plain list with a `kind`, the variables' `names`, and:
#
#   groups     `y`, the factor `groups`, and any `strata`. With an ordered or
#              dated response, `scale` is an empty vector of its class. In a
#              trial it `is.arms`, with the control first.
#   survival   The same, where `y` are times, with the logical `event`.
#   columns    One or more `columns` of the same rows.
#   sample     `y`.
#   counts     A table in the form of `as_counts()`, as `input`.
#   events     The `events` and `sizes` of some groups, both named.
#   biomarker  The `marker`, the binary `y` and the factor `groups`.

#' The view of one response in groups
#'
#' @param y Double vector.
#' @param groups Factor.
#' @param strata Factor, integer vector or `NULL`.
#' @param names Character: those of the response, the groups and any strata.
#' @param given The response as the user holds it.
#' @noRd
groups_view <- function(y, groups, strata, names, given = NULL) {
  has_scale <- is.object(given) && inherits(given, c("ordered", "Date"))
  list(
    kind = "groups", y = y, groups = groups, strata = strata, names = names,
    scale = if (has_scale) given[0L]
  )
}

#' The view of a study with a treated and a control arm
#'
#' @param input List from `trial_columns()`.
#' @param y Double vector: the responses that were used.
#' @param treated Logical vector: their arms.
#' @param strata Vector or `NULL`.
#' @noRd
arms_view <- function(input, y, treated, strata = NULL) {
  groups <- as_factor(1L + as.logical(treated), input$arm.labels)
  c(groups_view(y, groups, strata, input$names), is.arms = TRUE)
}

#' The view of a randomized study, whose arms are those of its design's units
#'
#' @param study List from `effect_study()`.
#' @inheritParams arms_view
#' @noRd
design_view <- function(input, study) {
  is_seen <- !is.na(study$y)
  treated <- study$arms[study$estimator$labels[[1L]]]
  arms_view(input, study$y[is_seen], treated[is_seen])
}

#' A view with its `y` and `groups` taken from a list of samples
#'
#' @param view List from `groups_view()`.
#' @param values Named list of double vectors.
#' @noRd
with_samples <- function(view, values) {
  view$y <- unlist(values, use.names = FALSE)
  view$groups <- as_factor(
    rep.int(seq_along(values), lengths(values)), names(values)
  )
  view
}

#' Values of a response as text, with grades and dates as the user gave them
#'
#' @param values Numeric vector.
#' @param scale The `scale` of a view, or `NULL`.
#' @param digits Whole number.
#' @noRd
format_response <- function(values, scale, digits) {
  if (is.ordered(scale)) {
    lower <- levels(scale)[floor(values)]
    upper <- levels(scale)[ceiling(values)]
    return(ifelse(lower == upper, lower, paste(lower, "to", upper)))
  }
  if (inherits(scale, "Date")) {
    return(format(.Date(values)))
  }
  vapply(values, format, "", digits = digits)
}
