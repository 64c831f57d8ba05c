# Reading the ratings of several judges, and putting them on one scale.

#' Counts from a table, or from ratings with a column for each judge
#'
#' @inheritParams as_counts
#' @noRd
as_ratings <- function(x, y, x_expr, y_expr) {
  if (missing(x) || !is.null(y) || !holds_ratings(x)) {
    return(as_counts(x, y, x_expr, y_expr))
  }
  name <- data_label(x_expr, "x")
  if (is.data.frame(x)) {
    check_rating_frame(x, name)
  }
  column_counts(x, name, "ratings", "a judge")
}

#' Whether an object has a column of ratings for each judge, and not counts
#'
#' @param x Any object.
#' @noRd
holds_ratings <- function(x) {
  if (is.matrix(x)) {
    return(!is.object(x) && (!is.numeric(x) || nrow(x) > ncol(x)))
  }
  if (is.data.frame(x)) {
    return(!identical(row.names(x), names(x)))
  }
  is.list(x) && !inherits(x, c("permexact_counts", "POSIXlt"))
}

#' Catch a data frame that holds counts and not ratings
#'
#' @param x Data frame.
#' @param name String: its name.
#' @noRd
check_rating_frame <- function(x, name) {
  is_number <- vapply(x, is.numeric, NA)
  is_count <- is_number & fold_ascii(names(x)) %in% c("freq", "count", "n")
  if (any(is_count)) {
    abort(
      "`", name, "` seems to have counts in ", listing(names(x)[is_count], "`"),
      ". Name the columns in a formula, as in `count ~ first + second`."
    )
  }
  if (nrow(x) == ncol(x) && all(is_number)) {
    warn(
      "The columns of `", name, "` are taken as ratings. If it is a table of ",
      "counts, pass `as.matrix(", name, ")`."
    )
  }
}

#' Records from columns that each classify the same subjects
#'
#' @param columns List, data frame or matrix.
#' @param name String: its name.
#' @param contents,role Strings: what messages say that the columns hold, and
#'   that each one is.
#' @noRd
column_counts <- function(columns, name, contents, role) {
  warn_if_identifier(columns, name, role, "as.list(as.data.frame(%s))")
  if (is.matrix(columns)) {
    columns <- as.data.frame(as_plain_array(columns, paste0("`", name, "`")))
  }
  columns <- as.list(columns)
  if (length(columns) < 2L) {
    abort("`", name, "` must have two or more columns of ", contents, ".")
  }
  if (is.null(names(columns))) {
    names(columns) <- paste0(name, "[[", seq_along(columns), "]]")
  }
  input <- record_counts(columns)
  input$data.name <- name
  input
}

#' One or two labels with the success first, where the labels tell which it is
#'
#' @param labels Character vector.
#' @noRd
success_first <- function(labels) {
  for (pair in list(c("1", "0"), c("true", "false"), c("yes", "no"))) {
    place <- match(pair, fold_ascii(labels))
    if (sum(!is.na(place)) == length(labels)) {
      return(ifelse(is.na(place), pair, labels[place]))
    }
  }
  labels
}

#' Counts whose logical labels are 0 and 1, if other ways have those
#'
#' @param input List from `as_counts()`.
#' @noRd
with_one_binary_code <- function(input) {
  codes <- c("FALSE" = "0", "TRUE" = "1", "0" = "0", "1" = "1")
  used <- unlist(input$labels, use.names = FALSE)
  if (all(used %in% names(codes)) && any(used %in% codes)) {
    for (field in c("labels", "declared")) {
      input[[field]] <- lapply(input[[field]], function(x) unname(codes[x]))
    }
  }
  input
}

#' Counts in which value labels give way to codes, if others have only codes
#'
#' @param input List from `as_counts()`.
#' @noRd
paired_by_code <- function(input) {
  is_labelled <- lengths(input$codes) > 0L
  if (!any(is_labelled)) {
    return(input)
  }
  is_coded <- !is_labelled & vapply(input$labels, are_numbers, NA)
  way <- which(is_labelled)[[1L]]
  is_shared <- input$labels[[way]] %in% unlist(input$labels[-way])
  if (!any(is_coded) || all(is_shared)) {
    return(input)
  }
  names <- names(input$labels)
  warn(
    "`", names[[way]], "` has value labels and `", names[is_coded][[1L]],
    "` has none, so their categories are paired by code: ",
    pairing_text(input$labels[[way]], input$codes[[way]]), ". Label both, or ",
    "neither, to confirm that."
  )
  for (field in c("labels", "declared")) {
    input[[field]][is_labelled] <- input$codes[is_labelled]
  }
  input
}

#' Some labels, each with its partner, for a message
#'
#' @param first,second Character vectors of one length.
#' @noRd
pairing_text <- function(first, second) {
  quoted <- lapply(list(first, second), encodeString, quote = "\"")
  listing(paste(quoted[[1L]], "with", quoted[[2L]]), quote = "")
}

#' Warn that the differently labelled ways of a square table pair by position
#'
#' @param labels List of character vectors, or `NULL`.
#' @param name String: the table's.
#' @noRd
warn_paired_by_position <- function(labels, name) {
  if (length(labels) == 0L || any(lengths(labels) == 0L)) {
    return(invisible())
  }
  warn(
    "The ways of `", name, "` label their categories differently, and are ",
    "paired by position: ", pairing_text(labels[[1L]], labels[[2L]]), ". If ",
    "that is right, pass `unname(", name, ")`. If not, give both the same ",
    "labels."
  )
}

#' Warn of two judges who cannot agree, because they have no label in common
#'
#' @param input List from `as_counts()`.
#' @noRd
warn_if_disjoint <- function(input) {
  scales <- Map(union, input$labels, input$declared)
  first <- scales[[1L]]
  is_apart <- vapply(scales, function(other) {
    min(length(first), length(other)) > 1L && !are_numbers(c(first, other)) &&
      !any(label_keys(first) %in% label_keys(other))
  }, NA)
  if (any(is_apart)) {
    warn(
      "The labels ", listing(first), " of one side and ",
      listing(scales[is_apart][[1L]]), " of another have none in common, so ",
      "no categories are paired and the two never agree. Give matching ",
      "categories the same label."
    )
  }
}

#' Put the categories of all judges on one scale
#'
#' @param input List from `as_counts()`.
#' @return A list: each judge's `levels` for each record, the records'
#'   `counts`, the scale's `labels`, and whether they are `ordered`.
#' @noRd
common_scale <- function(input) {
  cells <- sparse_counts(input)
  check_not_empty(sum(cells$counts), input)
  if (input$strata) {
    abort("This test has no version for strata.")
  }
  input <- with_one_binary_code(paired_by_code(input))
  labels <- input$labels
  if (matches_by_position(input)) {
    warn_paired_by_position(labels, input$data.name)
    scale <- list(labels = labels[[1L]], ordered = TRUE)
    if (is.null(scale$labels)) {
      scale$labels <- as.character(seq_len(cells$dims[[1L]]))
    }
  } else if (length(labels) == 0L || any(lengths(labels) == 0L)) {
    abort(
      "`", input$data.name, "` must have the same categories in each way, but ",
      "is ", paste(cells$dims, collapse = " x "), ". Add the unused categories."
    )
  } else {
    warn_if_disjoint(input)
    scale <- join_scales(labels, input$declared)
    cells$levels <- Map(function(level, judge_labels) {
      match(judge_labels, scale$labels)[level]
    }, cells$levels, labels)
  }
  c(cells[c("levels", "counts")], scale)
}

#' Whether a table is square, and has no labels by which to match its ways
#'
#' @param input List from `as_counts()`.
#' @noRd
matches_by_position <- function(input) {
  labels <- input$labels
  if (length(unique(dim(input$array))) != 1L) {
    return(FALSE)
  }
  if (length(labels) == 0L || any(lengths(labels) == 0L)) {
    return(TRUE)
  }
  all <- unlist(labels, use.names = FALSE)
  shared <- Reduce(intersect, labels)
  if (are_numbers(all) || length(shared) == length(labels[[1L]])) {
    return(FALSE)
  }
  if (length(shared) > 0L) {
    warn(
      "The ways of `", input$data.name, "` share only the labels ",
      listing(shared), ", and the others are taken as different categories. ",
      "Use `unname()` to match the categories by position."
    )
  }
  length(shared) == 0L && length(labels[[1L]]) > 1L
}

#' One scale from the labels that each judge used and declared
#'
#' @param labels,declared Lists of character vectors; see `as_counts()`.
#' @noRd
join_scales <- function(labels, declared) {
  all <- unique(unlist(c(declared, labels), use.names = FALSE))
  values <- suppressWarnings(as.double(all))
  if (!anyNA(values)) {
    return(list(labels = all[order(values)], ordered = TRUE))
  }
  if (!any(vapply(lapply(labels, label_keys), anyDuplicated, 0L))) {
    warn_near_duplicates(all, "The scale")
  }
  longest <- declared[[which.max(lengths(declared))]]
  follows <- function(judge_labels) !is.unsorted(match(judge_labels, longest))
  if (all(all %in% longest) && all(vapply(declared, follows, NA))) {
    return(list(labels = longest, ordered = TRUE))
  }
  list(labels = all, ordered = FALSE)
}
