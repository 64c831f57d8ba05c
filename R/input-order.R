# Whether the order of some categories was chosen, or is only alphabetical.

# Scales in words, each from low to high.
ordinal_words <- list(
  c("none", "low", "lo", "mid", "middle", "medium", "med", "high", "hi", "top"),
  c("absent", "none", "minimal", "slight", "mild", "moderate", "severe"),
  c("first", "second", "third", "fourth", "fifth"),
  c("small", "medium", "large"), c("early", "middle", "late"),
  c("better", "same", "worse"), c("poor", "fair", "good", "excellent"),
  c("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x"), letters
)

#' Whether every label is a number
#'
#' @param labels Character vector.
#' @noRd
are_numbers <- function(labels) {
  !anyNA(suppressWarnings(as.double(labels)))
}

#' The place of each label on a scale, where the labels tell it; else `NULL`
#'
#' @param labels Character vector in UTF-8.
#' @noRd
label_places <- function(labels) {
  if (are_numbers(labels)) {
    return(as.double(labels))
  }
  keys <- fold_ascii(trim_space(labels))
  is_control <- is_control_label(labels)
  # What all labels share, as in "dose 1" and "low dose", tells nothing.
  words <- strsplit(keys[!is_control], "[ _]+")
  shared <- if (length(words) > 1L) Reduce(intersect, words)
  keys <- vapply(words, function(label_words) {
    paste(setdiff(label_words, shared), collapse = " ")
  }, "")
  places <- c(
    list(quantities(keys)), lapply(ordinal_words, match, x = keys)
  )
  known <- Find(Negate(anyNA), places)
  if (!is.null(known)) {
    replace(rep(-Inf, length(labels)), !is_control, known)
  }
}

#' The number in each label, such as "1,000 mg", "1e-9 M" or the dilution "1:10"
#'
#' @param keys Character vector in lower case.
#' @return A double vector, with `NA` if the labels cannot be compared.
#' @noRd
quantities <- function(keys) {
  grouped <- gsub("(?<![0-9.,])[1-9][0-9]{0,2}(,[0-9]{3})+(?![0-9])", "", keys,
    perl = TRUE
  )
  is_decimal <- any(grepl("[0-9],[0-9]", grouped))
  keys <- gsub(
    "(?<=[0-9]),(?=[0-9])", if (is_decimal) "." else "", keys, perl = TRUE
  )
  number <- "[0-9]*[.]?[0-9]+(?:e[-+]?[0-9]+)?"
  pattern <- paste0("^(-(?=[0-9.]))?[^0-9]*?(", number, ")(?:[:/]([0-9]+))?.*$")
  part <- function(parts) {
    suppressWarnings(as.double(sub(pattern, parts, keys, perl = TRUE)))
  }
  divisors <- part("\\3")
  is_dilution <- !is.na(divisors) & part("\\2") == 1
  numbers <- part("\\1\\2") / ifelse(is_dilution, divisors, 1)
  # Numbers in different units, as in "day 7" and "month 1", tell no order.
  units <- gsub("s$|[^a-z]", "", gsub(number, "", keys, perl = TRUE))
  if (length(unique(units)) == 1L) numbers else NA_real_
}

#' Whether three or more labels seem to have been sorted as text by accident
#'
#' @param labels Character vector, in the order in which they are used.
#' @param is_declared Logical: whether that order is to be trusted unless the
#'   labels themselves tell against it.
#' @noRd
is_text_order <- function(labels, is_declared = FALSE) {
  if (length(labels) < 3L || length(labels) > 1000L) {
    return(FALSE)
  }
  labels <- as_utf8(labels)
  places <- label_places(labels)
  is_scrambled <- !is.null(places) && is.unsorted(places) &&
    is.unsorted(-places)
  if (are_numbers(labels)) {
    return(is_scrambled)
  }
  # The locale that sorted them is unknown, so try the usual ones.
  folded <- fold_ascii(labels)
  keys <- list(labels, folded, gsub("[^a-z0-9]", "", folded))
  is_sorted <- !is.unsorted(labels) || any(vapply(keys, function(key) {
    !is.unsorted(order(key, method = "radix"))
  }, NA))
  is_sorted && if (is.null(places)) !is_declared else is_scrambled
}

#' Warn of an order of categories that was probably not chosen
#'
#' @param labels Character vector.
#' @param name String: what messages call the categories' source, quoted.
#' @param confirm String: how to confirm the order.
#' @noRd
warn_order <- function(labels, name, confirm = "pass `as.integer()` of it") {
  warn(
    "The categories of ", name, " are taken in the order ", listing(labels),
    ". To change that, make it numeric, or a factor with the levels in order.",
    " To confirm it, ", confirm, "."
  )
}

#' Warn if a trend relies on an order of groups that was probably not chosen
#'
#' @inheritParams is_text_order
#' @noRd
warn_group_order <- function(labels, is_declared) {
  # Labels that are numbers are the doses, or have had their own warning.
  if (!are_numbers(labels) && is_text_order(labels, is_declared)) {
    warn_order(labels, "the grouping", "pass `as.integer()` of the factor")
  }
}

#' Warn if a test on a table relies on an order that was probably not chosen
#'
#' @param input List from `as_counts()`.
#' @param ways Integer vector: the ways whose order matters.
#' @param by.value Logical: whether labels that are numbers serve as the scores,
#'   whatever their order.
#' @param is_declared Logical: as for `is_text_order()`.
#' @noRd
warn_text_order <- function(input, ways, by.value = FALSE,
                            is_declared = FALSE) {
  for (way in ways) {
    labels <- input$labels[[way]]
    if (length(labels) < 3L || all(by.value, are_numbers(labels))) {
      next
    }
    is_text <- is.null(input$declared[[way]])
    is_trusted <- any(
      is_declared, input$is.ordered[[way]], !is.null(input$codes[[way]])
    )
    if (is_text || is_text_order(labels, is_trusted)) {
      warn_order(labels, way_name(input, way), if (by.value) {
        sprintf("give `%s.scores = 1:%d`", c("row", "col")[way], length(labels))
      } else {
        order_confirmation(input)
      })
    }
  }
}

#' How to confirm the order of categories that have no scores
#'
#' @inheritParams warn_text_order
#' @noRd
order_confirmation <- function(input) {
  if (is.null(input$array)) {
    "pass `as.integer()` of such a factor"
  } else {
    "remove the table's labels with `unname()`"
  }
}

#' Warn of an ordered response whose levels contradict their own labels
#'
#' @param x Ordered factor.
#' @param name String: what messages call it, already quoted.
#' @noRd
warn_level_order <- function(x, name) {
  labels <- levels(x)[!is.na(levels(x))]
  if (is_text_order(labels, TRUE)) {
    warn_order(labels, sub("^The ", "the ", name))
  }
}

#' What messages call a way of a table
#'
#' @inheritParams warn_text_order
#' @param way Whole number.
#' @noRd
way_name <- function(input, way) {
  name <- names(input$labels)[way]
  if (isTRUE(nzchar(name))) {
    return(paste0("`", name, "`"))
  }
  paste0("the ", c("rows", "columns")[[way]], " of `", input$data.name, "`")
}

#' Warn of a one-sided trend in an outcome whose event may be the first category
#'
#' Counts are usually written with the events first, but a trend is towards the
#' second category.
#'
#' @inheritParams warn_text_order
#' @param remedy String: how to say which way is meant, with `%s` for `"row"` or
#'   `"col"`.
#' @noRd
warn_events_first <- function(input, ways, remedy) {
  sizes <- if (is.null(input$array)) lengths(input$labels) else dim(input$array)
  # Of two ways with two categories each, the columns are the outcome.
  way <- utils::tail(which(sizes[1:2] == 2L), 1L)
  # In a fourfold table, "greater" is an odds ratio above 1 for every statistic.
  is_fourfold <- !is.null(input$array) && all(sizes[1:2] == 2L)
  if (!isTRUE(way %in% ways) || is_fourfold) {
    return(invisible())
  }
  labels <- input$labels[[way]]
  is_chosen <- is.null(input$array) && !isTRUE(input$is.bound[way]) &&
    !is.null(input$declared[[way]])
  if (is_chosen || is_rising_pair(labels)) {
    return(invisible())
  }
  side <- c("row", "column")[[way]]
  shown <- if (is.null(labels)) {
    paste("the", c("first", "second"), side)
  } else {
    encodeString(labels, quote = "\"")
  }
  warn(
    "\"greater\" means a trend towards ", shown[[2L]], ", and \"less\" one ",
    "towards ", shown[[1L]], ". If ", shown[[1L]], " is the event, that is ",
    "the reverse of the usual meaning. ",
    gsub("%s", substr(side, 1L, 3L), remedy, fixed = TRUE)
  )
}

#' Whether two labels themselves say that the second is the higher
#'
#' @param labels Character vector or `NULL`.
#' @noRd
is_rising_pair <- function(labels) {
  if (is.null(labels)) {
    return(FALSE)
  }
  labels <- as_utf8(labels)
  keys <- paste(fold_ascii(labels), collapse = " ")
  keys %in% c("false true", "no yes", "absent present", "negative positive") ||
    identical(is_control_label(labels), c(TRUE, FALSE)) ||
    (are_numbers(labels) && !is.unsorted(as.double(labels)))
}
