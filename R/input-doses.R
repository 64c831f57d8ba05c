# Reading a study of a control and increasing doses.

#' A response or counts of events, by dose
#'
#' @param x,g The first two arguments of `dose.response.test()`; `x` may come
#'   from `formula_grouped()`.
#' @param doses Its argument of that name.
#' @param exprs List of expressions: how the caller wrote `x` and `g`.
#' @return A list from `as_grouped()`, with the groups in order of dose and
#'   their `doses`. If each response is 0 or 1, it has each group's `events` and
#'   `sizes`; for a matrix of counts it `is.counts`, and has no `y`.
#' @noRd
as_dose_study <- function(x, g, doses, exprs) {
  exprs <- c(exprs, list(NULL))
  given <- unclass(given_objects(wide_samples(x, g, exprs), g, NULL, exprs))
  if (!is.null(given$strata)) {
    abort(
      "This test has no version for strata. For one analysis of each, write ",
      "`test.table(data, y ~ dose, dose.response.test, by = ~ stratum)`."
    )
  }
  counts <- event_counts(given$x, given$names[[1L]])
  if (!is.null(counts)) {
    given$x <- replace(seq_len(nrow(counts)), !rowSums(counts) > 0, NA)
    given$x[is.na(rowSums(counts))] <- NA
  }
  study <- complete_grouped(given)
  labels <- levels(study$groups)
  is_declared <- is.ordered(given$g) || (is.null(g) && is.null(oldClass(x)))
  doses <- dose_values(doses, labels, given, is_declared)
  check_lowest_dose(given$g, labels, doses, study$first.is.empty)
  order <- order(doses)
  study$doses <- stats::setNames(doses[order], labels[order])
  study$groups <- study$view$groups <-
    as_factor(order(order)[study$groups], labels[order])
  study$is.counts <- !is.null(counts)
  if (study$is.counts || (all(study$y %in% 0:1) && !is.ordered(given$x))) {
    counts <- if (study$is.counts) {
      counts[study$y, ]
    } else {
      cbind(study$y, 1 - study$y)
    }
    totals <- rowsum(counts, study$groups)
    study$events <- totals[, 1L]
    study$sizes <- rowSums(totals)
  }
  study
}

#' The checked matrix of `cbind(events, others)`, or `NULL` for another response
#'
#' @param x The response.
#' @param name String: its name.
#' @noRd
event_counts <- function(x, name) {
  if (is.factor(x) && !is.ordered(x) && nlevels(x) == 2L) {
    abort(
      "The response `", name, "` is a factor. Say which level is the event, ",
      "as in `", name, " == ", listing(levels(x)[[2L]]), "`."
    )
  }
  if (NCOL(x) == 1L) {
    return(NULL)
  }
  if (!is.matrix(x) || ncol(x) != 2L) {
    abort(
      "The response `", name, "` must be one column, or ",
      "`cbind(events, others)`. For several responses, use `test.table()`."
    )
  }
  is_known <- !is.na(x)
  counts <- matrix(NA_real_, nrow(x), 2L)
  counts[is_known] <- check_counts(x[is_known], name)
  warn_if_totals(`colnames<-`(counts, colnames(x)))
  counts
}

#' The dose of each group, which puts the groups in order
#'
#' @param doses The argument of `dose.response.test()`.
#' @param labels Character: the groups.
#' @param given List from `given_objects()`.
#' @param is_declared Logical: whether the groups' own order is surely meant.
#' @noRd
dose_values <- function(doses, labels, given, is_declared) {
  doses <- plain_values(doses)
  if (is.numeric(doses) && !is.null(names(doses))) {
    return(given_doses(doses[match(labels, as_utf8(names(doses)))], labels))
  }
  name <- paste0("`", given$names[[2L]], "`")
  numbers <- suppressWarnings(as.double(labels))
  is_numeric <- all(is.finite(numbers), !anyDuplicated(numbers))
  # Doses without names rely on the order of the groups.
  fault <- if (!is_numeric) {
    dose_order_fault(labels, given$g, is_declared)
  } else if (all(is.unsorted(numbers), any(is_declared, !is.null(doses)))) {
    "are not in the order of their numbers"
  }
  if (!is.null(fault)) {
    refuse_dose_order(name, labels, fault)
  }
  if (!is.null(doses)) {
    return(given_doses(doses, labels))
  }
  if (is_numeric) {
    labelled_doses(numbers, name)
  } else {
    coded_doses(labels, given$g)
  }
}

#' Doses that are the groups' own labels, with a warning if 0 is the top one
#'
#' @param numbers Double vector.
#' @inheritParams refuse_dose_order
#' @noRd
labelled_doses <- function(numbers, name) {
  if (max(numbers) == 0) {
    warn(
      "The lowest of ", name, ", ", min(numbers), ", is taken as the control, ",
      "and 0 as the top dose. If these are logarithms and 0 stands for the ",
      "control, give the doses themselves. Named `doses` confirm the order."
    )
  }
  numbers
}

#' The numbers behind a grouping's value labels, or else the groups' positions
#'
#' @param g The grouping, as the user holds it.
#' @inheritParams dose_values
#' @noRd
coded_doses <- function(labels, g) {
  codes <- if (inherits(g, "haven_labelled") && is.numeric(unclass(g))) {
    groups <- suppressWarnings(as_groups(g, "The doses"))
    as.double(unclass(g))[match(labels, groups)]
  }
  is_usable <- !is.null(codes) && all(is.finite(codes)) &&
    !is.unsorted(codes, strictly = TRUE)
  if (is_usable) codes else as.double(seq_along(labels))
}

#' Why groups whose labels are not numbers have no sure order, or `NULL`
#'
#' @inheritParams is_dose_order_doubtful
#' @noRd
dose_order_fault <- function(labels, g, is_declared) {
  if (is.character(g)) {
    "are text, which has no order"
  } else if (is_dose_order_doubtful(labels, g, is_declared)) {
    "do not seem to be in order of dose"
  }
}

#' Whether some groups may not rise from a control
#'
#' `split()` and `ordered()` sort as text, so even an order that is declared is
#' doubted where the labels tell against it.
#'
#' @inheritParams dose_values
#' @inheritParams coded_doses
#' @noRd
is_dose_order_doubtful <- function(labels, g, is_declared) {
  is_control <- is_control_label(labels)
  # Letters may be the codes of a blinded study.
  is_coded <- is_declared && all(nchar(labels[!is_control]) == 1L)
  places <- if (!is_coded) label_places(labels)
  if (!is.null(places)) {
    return(is.unsorted(places))
  }
  (any(is_control) && !is_control[[1L]]) ||
    (!is_declared && is.factor(g) && is_text_order(labels))
}

#' Refuse doses whose order is not known
#'
#' @param name String: the grouping's, quoted.
#' @param fault String.
#' @inheritParams dose_values
#' @noRd
refuse_dose_order <- function(name, labels, fault) {
  places <- label_places(labels)
  abort(
    "The doses in ", name, " (", listing(labels), ") ", fault, ". Make them ",
    "numbers, or an ordered factor from the control up",
    if (!is.null(places) && length(labels) <= 8L) {
      paste0(
        ", as in `ordered(", gsub("`", "", name), ", c(",
        listing(labels[order(places)]), "))`"
      )
    },
    "; or give named `doses`."
  )
}

#' Check the doses that a user has given
#'
#' @inheritParams dose_values
#' @noRd
given_doses <- function(doses, labels) {
  if (!is.numeric(doses) || length(doses) != length(labels) ||
    !all(is.finite(doses)) || anyDuplicated(doses)) {
    abort(
      "`doses` must hold a different number for each of the groups ",
      listing(labels), "."
    )
  }
  as.double(doses)
}

#' Refuse a study whose control has lost all its values
#'
#' @param g The grouping, with the rows whose response is missing.
#' @param first_is_empty Logical: whether its first level has no value.
#' @inheritParams dose_values
#' @noRd
check_lowest_dose <- function(g, labels, doses, first_is_empty) {
  all_labels <- levels(suppressWarnings(as_groups(g, "The doses")))
  is_lost <- if (are_numbers(all_labels) && all(doses == as.double(labels))) {
    min(as.double(all_labels)) < min(doses)
  } else {
    first_is_empty && !is.unsorted(doses)
  }
  if (is_lost) {
    abort(
      "The lowest dose, which is the control, has no usable value. To take ",
      "the next dose as the control, leave out the rows of the lowest."
    )
  }
}
