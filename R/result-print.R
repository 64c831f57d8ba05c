# Printing a test's result.

#' @rdname permexact_test
#' @export
print.permexact_test <- function(x, digits = getOption("digits"), ...) {
  digits <- check_digits(digits)
  shown <- with_estimates(x)
  print_headline(shown, digits)
  # The groups' own table takes the room of some rows.
  most <- if (is.null(shown[["comparisons"]]$group1)) 15L else 10L
  print_comparisons(shown, shown[["comparisons"]], digits, most)
  cat("\n")
  invisible(x)
}

#' Check the number of digits to print
#'
#' @param digits Whole number, or `NULL` for `getOption("digits")`.
#' @noRd
check_digits <- function(digits) {
  if (is.null(digits)) {
    digits <- getOption("digits")
  }
  check_number(digits, 1, 22, whole = TRUE)
}

#' Print the name, data, statistic, p-value, hypothesis and findings
#'
#' @param x A `permexact_test`.
#' @param digits Whole number.
#' @noRd
print_headline <- function(x, digits) {
  print_title(x, x$method)
  values <- shown_statistics(x)
  values <- vapply(values, format, "", digits = max(1L, digits - 2L))
  corrected <- x$p.method == "asymptotic" && x$inputs$request$correct
  write_wrapped(
    paste(names(values), "=", values, collapse = ", "), ", ",
    p_value_text(x$p.value, digits, x[["p.se"]]),
    parenthesis(c(
      x$p.method, x[["approximation"]], if (corrected) "continuity corrected",
      if (x$p.method != "asymptotic") x[["two.sided"]]
    ))
  )
  if (x$p.method == "simulated") {
    write_wrapped(simulation_text(x))
  }
  write_wrapped("alternative hypothesis: ", x$hypothesis)
  view <- data_view(x)
  lapply(
    sprintf("in the sample: %s", observed_direction(x, view)), write_wrapped
  )
  print_estimate(x, digits)
  lapply(c(x[["conf.note"]], x[["notes"]]), write_wrapped)
  print_group_summary(x, view, digits)
}

#' Print a result's estimate and interval, if it has them
#'
#' @inheritParams print_headline
#' @noRd
print_estimate <- function(x, digits) {
  number <- function(value) format(value, digits = max(1L, digits - 3L))
  if (!is.null(x[["estimate"]])) {
    estimates <- c(x[["conf.estimate"]], x$estimate)
    texts <- paste(names(estimates), "=", vapply(estimates, number, ""))
    write_wrapped(
      "estimate: ", texts[[1L]],
      parenthesis(sprintf("conditional %s", texts[-1L]))
    )
  }
  if (inherits(x, "gof_test") && !is.null(x[["fitted"]])) {
    values <- vapply(x$fitted, number, "")
    write_wrapped("fitted: ", toString(paste(names(values), "=", values)))
  }
  if (!is.null(x[["conf.int"]])) {
    write_wrapped(
      format_percent(x$conf.level), " confidence interval: ",
      number(x$conf.int[[1L]]), " to ", number(x$conf.int[[2L]]),
      parenthesis(c(
        paste0(
          if (!is.null(x[["conf.attained"]])) {
            paste0("attained ", format_percent(x$conf.attained), ", ")
          },
          x$conf.method
        ),
        open_limits_text(x, number)
      ))
    )
  }
}

#' The statistic and degrees of freedom behind a result's p-value
#'
#' @param x A `permexact_test`.
#' @noRd
shown_statistics <- function(x) {
  referred <- x[["test.statistic"]]
  if (is.null(referred)) {
    return(c(x[["statistic"]], x[["parameter"]]))
  }
  if (identical(names(referred), names(x$statistic))) {
    return(c(referred, x[["parameter"]]))
  }
  if (is.null(x[["approximation"]])) {
    return(c(x$statistic, x[["parameter"]], referred))
  }
  factor <- if (x$approximation == "box.andersen") c(d = x$box.andersen.d)
  c(x$statistic, referred, x[["test.df"]], factor)
}

#' Print a title, and the name of the data with what was dropped from them
#'
#' @param x List with `data.name` and `n.dropped`.
#' @param title String.
#' @noRd
print_title <- function(x, title) {
  cat("\n", paste0(strwrap(title, prefix = "\t"), "\n"), "\n", sep = "")
  notes <- c(
    if (!is.null(x[["control"]])) paste("control:", listing(x$control)),
    if (x$n.dropped > 0L) {
      paste(counted(x$n.dropped, "row"), "dropped as missing")
    },
    if (isTRUE(x[["n.zeros"]] > 0L)) {
      paste(counted(x$n.zeros, "zero difference"), "dropped")
    },
    if (isTRUE(x[["n.tied"]] > 0L)) {
      paste(
        counted(x$n.tied, "value"), "dropped",
        if (is.null(x[["cut"]])) {
          "by the rule for ties or scores"
        } else {
          "at the cut"
        }
      )
    },
    if (isTRUE(x[["n.unused"]] > 0L)) {
      paste(counted(x$n.unused, "value"), "left over")
    }
  )
  cat("data:  ", x$data.name, parenthesis(notes), "\n", sep = "")
}

#' Join notes in parentheses; `NULL` if there are none
#'
#' @param notes Character vector or `NULL`.
#' @noRd
parenthesis <- function(notes) {
  if (length(notes) > 0L) paste0(" (", paste(notes, collapse = "; "), ")")
}

#' Print a paragraph, wrapped to the console's width
#'
#' @param ... Character or numeric: pieces of the text.
#' @noRd
write_wrapped <- function(...) {
  writeLines(strwrap(paste0(...), getOption("width"), exdent = 2L))
}

#' A p-value in a sentence
#'
#' @inheritParams format_p
#' @noRd
p_value_text <- function(p, digits, se = NULL) {
  text <- format_p(p, digits, se = se)
  paste0("p-value ", if (!startsWith(text, "<")) "= ", text)
}

#' How a result's p-value was simulated, and with what error
#'
#' @param x A `permexact_test`.
#' @noRd
simulation_text <- function(x) {
  is_split <- identical(x[["p.algorithm"]], "multilevel splitting")
  if (x$p.se == 0 && "exact" %in% x[["comparisons"]][["p.method"]]) {
    return("this p-value is exact, and those of some comparisons are simulated")
  }
  paste0(
    "simulation: ", format_count(x$nsim), " draws",
    if (is_split) " by multilevel splitting",
    if (!is_bound(x$p.value, x$p.se)) {
      paste(", standard error", format(x$p.se, digits = 2L))
    } else if (is_split) {
      "; the p-value is too small to estimate"
    } else if (inherits(x, "many_tests") && x$p.value < 1 / (x$nsim + 2)) {
      ", none as extreme; the bound rests on Holm's adjustment"
    } else {
      ", none as extreme; the bound has 95% confidence"
    }
  )
}

#' The level of a result's intervals, in words
#'
#' @param x A `permexact_test` with intervals.
#' @noRd
level_text <- function(x) {
  paste0(
    format_percent(x$conf.level), " simultaneous confidence limits",
    parenthesis(paste0(
      "attained ", format_percent(x$conf.attained), ", ", x$conf.method
    ))
  )
}

#' The rows of a table of comparisons, from the most extreme to the least
#'
#' Simulated p-values tie at their floor, and adjusted ones elsewhere too, so
#' the statistic decides among equals.
#'
#' @param table Data frame with `p.adj`.
#' @param alternative String.
#' @noRd
extreme_order <- function(table, alternative) {
  column <- function(name) or_default(table[[name]], numeric(nrow(table)))
  # A small mean distance is extreme, whatever the alternative is called.
  if (!is.null(table[["delta"]])) {
    alternative <- "less"
  }
  z <- column("z")
  order(
    table$p.adj, column("p.value"),
    switch(alternative, less = z, greater = -z, -abs(z)), -column("chisq"),
    -column("agreement")
  )
}

#' Print a table of comparisons, if there is one
#'
#' @param x A `permexact_test`.
#' @param table Data frame or `NULL`.
#' @param digits,most Whole numbers: the digits, and the most rows.
#' @noRd
print_comparisons <- function(x, table, digits, most = Inf) {
  if (is.null(table)) {
    return(invisible())
  }
  total <- nrow(table)
  is_shown <- order(extreme_order(table, x$alternative)) <= most
  table <- printed_columns(x, table[is_shown, ], is_brief = is.finite(most))
  table <- with_p_texts(table, digits, shows_errors = !is.finite(most))
  statistics <- intersect(
    c("z", "t", "df", "chisq", "statistic", "superiority"), names(table)
  )
  table[statistics] <- lapply(table[statistics], round, max(1L, digits - 4L))
  distances <- intersect(
    c("delta", "agreement", "difference", "rank.difference", "se"), names(table)
  )
  table[distances] <- lapply(
    table[distances], format, digits = max(1L, digits - 4L)
  )
  shifts <- intersect(c("estimate", "conf.low", "conf.high"), names(table))
  if (identical(shifts, "estimate")) {
    table$estimate <- signif(table$estimate, max(1L, digits - 3L))
  } else if (length(shifts) > 0L) {
    # Decimals follow the width of the intervals, not their distance from zero.
    widths <- abs(unlist(table[shifts]) - table$estimate)
    widths <- c(widths[is.finite(widths) & widths > 0], 1)
    decimals <- digits - 4L - floor(log10(min(widths)))
    table[shifts] <- lapply(table[shifts], round, decimals)
  }
  cat("\n")
  print(table, digits = digits, row.names = FALSE)
  cat("\n")
  if (total > most) {
    write_wrapped(
      "These are the ", most, " most extreme of ", total,
      " comparisons; summary() shows all."
    )
  }
  write_wrapped(paste(column_notes(x, names(table)), collapse = "; "))
  if (!is.null(x[["conf.attained"]])) {
    write_wrapped(
      level_text(x), if (x$rounding > 0) paste(", widened by", x$rounding)
    )
  }
}

#' The columns of some comparisons that are printed, under their printed names
#'
#' @inheritParams print_comparisons
#' @param is_brief Logical: whether they are for `print()`, not `summary()`.
#' @noRd
printed_columns <- function(x, table, is_brief) {
  is_hidden <- names(table) %in% pair_column_names[1:4] |
    (names(table) == "superiority" & (is_brief | anyNA(table[["superiority"]])))
  if (is_brief && all(table[["p.method"]] == x$p.method)) {
    is_hidden <- is_hidden | names(table) == "p.method"
  }
  if (startsWith(x$method, "Comparisons of mean ranks")) {
    names(table)[names(table) == "difference"] <- "rank.difference"
  }
  table[!is_hidden]
}

#' What the printed columns of some comparisons mean
#'
#' @inheritParams print_comparisons
#' @param columns Character: their names.
#' @noRd
column_notes <- function(x, columns) {
  notes <- c(
    p.adj = paste(
      chartr(".", "-", x$adjust),
      if (x$adjust == "closed") "testing" else "adjustment"
    ),
    rank.difference = "of the mean ranks",
    estimate = if (!inherits(x, "heterogeneity_test")) {
      "median difference, first less second"
    },
    superiority = "chance that the first is higher, a tie as one half"
  )
  notes <- notes[names(notes) %in% columns]
  paste0(names(notes), ": ", notes)
}

#' The words on limits that are themselves rejected, or `NULL`
#'
#' @param result A `permexact_test` with an interval.
#' @param number Function that formats a limit.
#' @noRd
open_limits_text <- function(result, number) {
  is_open <- !or_default(result[["conf.closed"]], TRUE) &
    is.finite(result$conf.int)
  if (any(is_open)) {
    limits <- vapply(result$conf.int[is_open], number, "")
    paste(paste(limits, collapse = " and "), "excluded")
  }
}

#' A table whose p-values are text
#'
#' @param table Data frame.
#' @param digits Whole number.
#' @param shows_errors Logical: whether their standard errors stay.
#' @noRd
with_p_texts <- function(table, digits, shows_errors) {
  is_p <- startsWith(names(table), "p.") & vapply(table, is.numeric, NA)
  is_error <- is_p & endsWith(names(table), ".se")
  table[is_p & !is_error] <- lapply(
    names(table)[is_p & !is_error], format_column, table = table,
    digits = digits, aligned = TRUE
  )
  table[is_error] <- lapply(table[is_error], vapply, format, "", digits = 2L)
  table[shows_errors | !is_error]
}
