# Each group's size and median, for print().

# With more groups than this, their sizes and medians would fill the screen.
most_printed_groups <- 12L

#' Print each group's size and median, or its events
#'
#' @inheritParams observed_direction
#' @param digits Whole number.
#' @noRd
print_group_summary <- function(result, view, digits) {
  digits <- max(1L, digits - 3L)
  table <- if (inherits(result, "logrank_test")) {
    survival_summary(result$groups, digits)
  } else {
    group_summary(view, digits)
  }
  if (is.null(table)) {
    return(invisible())
  }
  sizes <- attr(table, "sizes")
  if (length(sizes) > most_printed_groups) {
    if (max(sizes) > 1L) {
      write_wrapped(
        counted(length(sizes), "group"), " of ",
        paste(format_count(unique(range(sizes))), collapse = " to ")
      )
    }
    return(invisible())
  }
  row.names(table) <- sub("median", median_name(view), row.names(table))
  if (!grepl("dispers|spread", result$hypothesis)) {
    table <- table[row.names(table) != "IQR", , drop = FALSE]
  }
  # A row of bare numbers would not read as a heading.
  names <- view[[if (identical(view$kind, "columns")) "about" else "names"]]
  if (are_numbers(colnames(table)) && length(names) > 1L) {
    names(dimnames(table)) <- c("", names[[2L]])
  }
  cat("\n")
  print(table[, , drop = FALSE], quote = FALSE, right = TRUE)
}

#' What to call a median that leaves out a test's weights or strata
#'
#' @inheritParams print_group_summary
#' @noRd
median_name <- function(view) {
  if (isTRUE(view[["is.unweighted"]])) {
    "unweighted median"
  } else if (identical(view$kind, "survival") && !is.null(view$strata)) {
    "pooled median"
  } else {
    "median"
  }
}

#' A character matrix with a column for each group, and their `sizes`
#'
#' @inheritParams print_group_summary
#' @noRd
group_summary <- function(view, digits) {
  kind <- or_default(view$kind, "none")
  samples <- switch(kind,
    groups = split(view$y, view$groups),
    columns = if (!isTRUE(view[["is.fit"]])) {
      stats::setNames(view$columns, view$names)
    },
    sample = if (is.numeric(view$y) && is.null(attributes(view$y))) {
      stats::setNames(list(view$y), view$names)
    }
  )
  sizes <- switch(kind,
    events = view$sizes, objects = c(table(view$groups)), lengths(samples)
  )
  if (length(sizes) == 0L) {
    return(NULL)
  }
  measured <- function(measure, scale) {
    if (length(samples) %in% seq_len(most_printed_groups)) {
      values <- vapply(samples, measure, 0)
      format_response(values, scale, telling_digits(values, digits))
    }
  }
  table <- rbind(
    n = format_count(sizes),
    events = if (kind == "events") format_count(view$events),
    median = measured(stats::median, view[["scale"]]),
    IQR = measured(stats::IQR, NULL)
  )
  colnames(table) <- names(sizes)
  structure(table, sizes = sizes)
}

#' The same as `group_summary()`, for censored times
#'
#' @param groups Data frame: the `groups` of a log-rank test.
#' @inheritParams print_group_summary
#' @noRd
survival_summary <- function(groups, digits) {
  medians <- format_response(groups$median, NULL, digits)
  table <- rbind(
    n = format_count(groups$n), events = format_count(groups$events),
    median = replace(medians, is.na(groups$median), "not reached")
  )
  colnames(table) <- groups$group
  structure(table, sizes = groups$n)
}

#' Enough digits to show two of the range of some values, up to twelve
#'
#' @param values Numeric vector.
#' @param digits Whole number: the least.
#' @noRd
telling_digits <- function(values, digits) {
  needed <- ceiling(log10(max(abs(values)) / diff(range(values)))) + 1
  if (isTRUE(needed <= 12)) max(digits, needed) else digits
}
