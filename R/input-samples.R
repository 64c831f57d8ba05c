# Reading independent samples as a list of numeric vectors.

#' Independent samples, from any of the forms that tests accept
#'
#' @param x A vector, a list of samples, or the result of this function.
#' @param g Group labels for a vector `x`, or `NULL`.
#' @param x_expr,g_expr Expressions: how the caller wrote them.
#' @return A `permexact_samples` list: `values`, a named list of two or more
#'   non-empty double vectors; `n.dropped`; `data.name`; and `first.is.empty`,
#'   whether the first group was left out for having no usable value.
#' @noRd
as_samples <- function(x, g, x_expr, g_expr) {
  if (missing(x)) {
    abort("`x` is missing. Give a formula, a list of samples, or `x` and `g`.")
  }
  if (inherits(x, "formula")) {
    abort("Pass the formula unnamed or as `formula`, not as `x`.")
  }
  if (is.list(x) && !inherits(x, "POSIXlt")) {
    if (!is.null(g)) {
      abort(
        "`g` must be left out when the data are a formula or a list. ",
        "Give the other arguments by name."
      )
    }
    if (inherits(x, "permexact_samples")) {
      return(x)
    }
    return(list_samples(x, data_label(x_expr, "x")))
  }
  if (is.null(g)) {
    abort(
      "`g` is missing, and `x` is not a list. Give a group label for each ",
      "value, a list of samples, or a formula such as `y ~ g`."
    )
  }
  names <- c(data_label(x_expr, "x"), data_label(g_expr, "g"))
  samples <- vector_samples(x, g, names)
  warn_if_reordered(stats::setNames(list(x, g), names))
  warn_if_sample(x, g, names)
  samples
}

#' Split a response into samples by its group labels
#'
#' @param x,g Vectors: the response and its group labels.
#' @param names Character: their two names.
#' @param dropped Whole number: the rows already dropped.
#' @noRd
vector_samples <- function(x, g, names, dropped = 0L) {
  quoted <- paste0("`", names, "`")
  view <- groups_view(NULL, NULL, NULL, names, x)
  x <- as_response(x, paste("The response", quoted[[1L]]))
  groups <- as_groups(g, paste("The grouping", quoted[[2L]]))
  if (length(x) != length(groups)) {
    abort(
      "The response ", quoted[[1L]], " and the grouping ", quoted[[2L]],
      " must have the same length, not ", length(x), " and ", length(groups),
      ". Give one label for each value, or separate samples as a list."
    )
  }
  if (is.numeric(g) && nlevels(groups) > max(2, 0.7 * length(x))) {
    warn(
      "The grouping ", quoted[[2L]], " has ", nlevels(groups), " distinct ",
      "numbers in ", length(x), " rows, and each is taken as a group. ",
      "If it is a second sample, pass both in a list."
    )
  }
  new_samples(
    split(x, groups), dropped + sum(is.na(groups)),
    paste(names, collapse = " by "), paste("The grouping", quoted[[2L]]), view
  )
}

#' Read the elements of a list as samples
#'
#' @param x List or data frame: one sample in each element.
#' @param name String: its name.
#' @noRd
list_samples <- function(x, name) {
  quoted <- paste0("`", name, "`")
  if (is.data.frame(x)) {
    check_wide(x, name)
  }
  x <- as.list(x)
  labels <- sample_labels(x, quoted)
  x[lengths(x) == 0L] <- list(double())
  x <- in_common_units(x)
  described <- paste("Sample", encodeString(labels, quote = "\""), "of", quoted)
  values <- stats::setNames(Map(as_response, x, described), labels)
  check_common_scale(x, values, paste("The samples in", quoted))
  view <- groups_view(NULL, NULL, NULL, c(name, "sample"), x[1L][[1L]])
  new_samples(values, 0L, name, quoted, view)
}

#' The labels of a list's elements: their names, or else their positions
#'
#' @param x List.
#' @param name String: what messages call it, already quoted.
#' @noRd
sample_labels <- function(x, name) {
  if (are_plain_labels(names(x))) {
    return(names(x))
  }
  labels <- as_utf8(if (is.null(names(x))) character(length(x)) else names(x))
  unnamed <- is.na(labels) | !nzchar(trim_space(labels))
  labels[unnamed] <- which(unnamed)
  if (anyDuplicated(labels)) {
    abort(
      "Several samples in ", name, " have the label ",
      listing(unique(labels[duplicated(labels)])), ". Name each differently."
    )
  }
  warn_near_duplicates(labels, name)
  labels
}

#' Vectors whose durations all have the unit of the first
#'
#' @param x List of vectors.
#' @noRd
in_common_units <- function(x) {
  durations <- which(vapply(x, inherits, NA, "difftime"))
  for (place in durations) {
    units(x[[place]]) <- units(x[[durations[[1L]]]])
  }
  x
}

#' Refuse samples that are measured on different scales
#'
#' @param x List of vectors as users hold them.
#' @param values List of the same as numbers.
#' @param name String: what messages call them.
#' @noRd
check_common_scale <- function(x, values, name) {
  has_data <- !vapply(values, function(sample) all(is.na(sample)), NA)
  if (length(unique(lapply(x[has_data], measurement_scale))) > 1L) {
    abort(
      name, " are on different scales. Give them all the same class, and ",
      "ordered factors the same levels."
    )
  }
}

#' Catch a data frame that holds a response and its labels, and not samples
#'
#' @param x Data frame.
#' @param name String: its name.
#' @noRd
check_wide <- function(x, name) {
  distinct <- vapply(x, function(column) NROW(unique(column)), 0)
  repeats <- distinct > 1 & distinct <= nrow(x) / 3
  advice <- paste0(
    "Each column of `", name, "` is taken as a sample, but ",
    listing(names(x)[repeats][1L], "`"), " looks like group labels. If so, ",
    "use a formula, as in `response ~ group, data = ...`."
  )
  if (any(repeats & vapply(x, is_text, NA))) {
    abort(advice)
  }
  if (ncol(x) == 2L && any(repeats) && max(distinct) > 2 * min(distinct)) {
    warn(advice)
  } else {
    warn_if_identifier(x, name, "a sample", "as.list(%s)")
  }
}

#' What two samples must share for their numbers to be comparable
#'
#' @param x A vector.
#' @noRd
measurement_scale <- function(x) {
  list(levels(x), intersect(class(x), c("Date", "POSIXt", "difftime")))
}

#' Drop and count missing values, and insist on two groups
#'
#' @param values Named list of double vectors.
#' @param dropped Whole number: the rows already dropped.
#' @param data.name String for the result.
#' @param source String: what messages call the groups' origin.
#' @param view List from `groups_view()`, without the values.
#' @noRd
new_samples <- function(values, dropped, data.name, source, view) {
  given <- sum(lengths(values))
  values <- lapply(values, function(x) if (anyNA(x)) x[!is.na(x)] else x)
  dropped <- dropped + given - sum(lengths(values))
  check_sizes(lengths(values), dropped, source)
  structure(
    list(
      values = values[lengths(values) > 0L], n.dropped = as.integer(dropped),
      data.name = data.name, first.is.empty = length(values[[1L]]) == 0L,
      view = view
    ),
    class = "permexact_samples"
  )
}

#' Insist on two groups with data, and warn of those without
#'
#' @param sizes Named integer vector.
#' @inheritParams new_samples
#' @noRd
check_sizes <- function(sizes, dropped, source) {
  filled <- names(sizes)[sizes > 0L]
  if (length(filled) < 2L) {
    abort(
      source, " must give at least two groups with data, but gives ",
      if (length(filled) == 0L) "none" else "only ", listing(filled),
      if (dropped > 0L) paste(" once", dropped, "missing rows are dropped"),
      ". Check the labels and any `subset`."
    )
  }
  if (any(sizes == 0L)) {
    emptied <- listing(names(sizes)[sizes == 0L])
    warn("Groups with no usable value are left out: ", emptied, ".")
  }
}

#' Refuse infinite values where the values themselves are needed
#'
#' @param values Named list of double vectors.
#' @param purpose String: what needs them, as the subject of a sentence.
#' @noRd
check_finite <- function(values, purpose) {
  infinite <- vapply(values, function(x) any(is.infinite(x)), NA)
  if (any(infinite)) {
    abort(
      purpose, " need finite values, but there is an infinite one in group ",
      listing(names(values)[infinite]), ". The test alone uses only ranks."
    )
  }
}
