# Reading group labels, with the same result in every locale.

#' Group labels as a factor whose order no locale changes
#'
#' @param g A vector of labels as users hold it.
#' @param name String: what messages call it, already quoted.
#' @return A factor with UTF-8 levels that all occur; `NA` where a label is
#'   missing or blank.
#' @noRd
as_groups <- function(g, name) {
  if (is_bare_factor(g) && are_plain_labels(attr(g, "levels"))) {
    return(without_unused(g))
  }
  g <- as_column(g, name)
  if (is.complex(g) || is.raw(g)) {
    abort(name, " must hold labels, not values of type ", typeof(g), ".")
  }
  if (is.numeric(g) && !is.object(g)) {
    return(numeric_groups(as.double(g)))
  }
  codes <- as.vector(unclass(g))
  first <- which(!duplicated(codes) & !is.na(codes))
  labels <- as_utf8(label_text(g, codes, first))
  in_order <- if (is.character(codes)) {
    text <- as_utf8(codes[first])
    order(fold_ascii(text), text, method = "radix")
  } else {
    order(codes[first])
  }
  blank <- !is.na(labels) & !nzchar(trim_space(labels))
  if (any(blank)) {
    warn(
      name, " has blank labels. Their rows are dropped as missing; ",
      "give them a label to keep them."
    )
  }
  levels <- setdiff(labels[in_order], c(labels[blank], NA))
  warn_near_duplicates(levels, name)
  structure(
    match(labels, levels)[match(codes, codes[first])],
    levels = levels, class = "factor"
  )
}

#' Numbers as a factor, with those that the engine would tie as one level
#'
#' @param x Double vector.
#' @noRd
numeric_groups <- function(x) {
  values <- sort(unique(x))
  blocks <- if (all(values == round(values))) {
    seq_along(values)
  } else {
    tie_levels(values)
  }
  # R makes the text of numbers only when it is read.
  labels <- as.character(values[!duplicated(blocks)])
  structure(blocks[match(x, values)], levels = labels, class = "factor")
}

#' The text of each distinct label
#'
#' @param g A vector of labels.
#' @param codes Atomic vector: `g` without attributes.
#' @param first Integer: a position of each distinct label.
#' @noRd
label_text <- function(g, codes, first) {
  if (!inherits(g, "haven_labelled")) {
    return(as.character(g[first]))
  }
  codes <- codes[first]
  named <- attr(g, "labels")
  text <- as.character(names(named))[match(codes, unclass(named))]
  text <- ifelse(is.na(text) | !nzchar(text), as.character(codes), text)
  shared <- text %in% text[duplicated(text)]
  ifelse(shared, paste0(text, " [", codes, "]"), text)
}

#' Text in UTF-8, with the same result in every locale
#'
#' Text of undeclared encoding is taken as UTF-8 if it is valid as such, then as
#' the locale's encoding, and last as Latin-1, in which any bytes are valid.
#'
#' @param x Character vector.
#' @noRd
as_utf8 <- function(x) {
  declared <- Encoding(x) == "latin1"
  x[declared] <- enc2utf8(x[declared])
  invalid <- !validUTF8(x)
  native <- iconv(x[invalid], "", "UTF-8")
  x[invalid] <- ifelse(
    is.na(native), iconv(x[invalid], "latin1", "UTF-8", sub = "byte"), native
  )
  if (length(x) > 0L) {
    Encoding(x) <- "UTF-8"
  }
  x
}

#' Convert ASCII letters to lower case, alike in every locale
#'
#' tolower() depends on the locale, even for the letter I.
#'
#' @param x Character vector.
#' @noRd
fold_ascii <- function(x) {
  chartr(paste(LETTERS, collapse = ""), paste(letters, collapse = ""), x)
}

#' Remove leading and trailing white space, including Unicode spaces
#'
#' @param x Character vector.
#' @noRd
trim_space <- function(x) {
  trimws(x, whitespace = "[ \t\r\n\u00a0\u200b\u3000\ufeff]")
}

#' Labels without the differences that typing and copying bring in
#'
#' @param labels Character vector in UTF-8.
#' @noRd
label_keys <- function(labels) {
  # Terminal colours, HTML, Markdown, and whatever follows a tab or a new line.
  markup <- "\033\\[[0-9;]*m|</?[A-Za-z]+ ?/?>|&nbsp;|[*][*]|(?s)\\S\\K[\t\n].*"
  labels <- gsub("[[:cntrl:]]", "", gsub(markup, "", labels, perl = TRUE))
  if (any(nchar(labels, "bytes") > nchar(labels))) {
    # Full-width letters and digits, then the accented letters of Latin-1.
    labels <- chartr(
      intToUtf8(c(
        0xff10:0xff19, 0xff21:0xff3a, 0xff41:0xff5a,
        0xe0:0xe5, 0xe7:0xef, 0xf1:0xf6, 0xf9:0xfd
      )),
      paste(
        c(0:9, letters, letters, "aaaaaaceeeeiiiinooooouuuuy"),
        collapse = ""
      ),
      tolower(labels)
    )
    labels <- gsub("[\u0300-\u036f]", "", labels, perl = TRUE)
  }
  sub("[.]$", "", fold_ascii(trim_space(labels)))
}

#' Warn of labels that are probably one label typed in two ways
#'
#' @param labels Character: distinct UTF-8 labels.
#' @param name String: what messages call them, already quoted.
#' @noRd
warn_near_duplicates <- function(labels, name) {
  keys <- label_keys(labels)
  alike <- which(keys %in% keys[duplicated(keys)])
  if (length(alike) > 0L) {
    warn(
      name, " has labels that differ only in case, surrounding space, ",
      "accents, markup or a final stop: ",
      listing(labels[alike[order(keys[alike], method = "radix")]]),
      ". They are taken as different groups; make them equal to merge them."
    )
  }
}

#' The position of the group that an argument names
#'
#' @param label The argument's value: one label, as text or as it is stored.
#' @param labels Character: the groups' labels.
#' @param name String: the argument's name.
#' @noRd
match_label <- function(label, labels, name = deparse1(substitute(label))) {
  if (!is.atomic(label) || length(label) != 1L || is.na(label)) {
    abort("`", name, "` must be one group label, not ", describe(label), ".")
  }
  text <- as_utf8(label_text(label, as.vector(unclass(label)), 1L))
  place <- match(text, labels)
  if (is.na(place) && is.numeric(label)) {
    # 100000 is "1e+05" as a double and "100000" as an integer.
    place <- match(as.double(label), suppressWarnings(as.double(labels)))
  }
  if (is.na(place)) {
    abort(
      "`", name, "` is ", listing(text), ", but no group with data has that ",
      "label. Give one of ", listing(labels), "."
    )
  }
  place
}

#' Whether labels need no cleaning and no warning, in any locale
#'
#' @param labels Character vector or `NULL`.
#' @noRd
are_plain_labels <- function(labels) {
  is.character(labels) && length(labels) <= 100L &&
    remembered("labels", check_plain_labels, list(labels))
}

#' The check behind `are_plain_labels()`: distinct ASCII without escapes
#'
#' @inheritParams are_plain_labels
#' @noRd
check_plain_labels <- function(labels) {
  if (anyNA(labels) || any(grepl("[^ -~]|[\"\\]", labels, useBytes = TRUE))) {
    return(FALSE)
  }
  keys <- label_keys(labels)
  all(nzchar(keys)) && !anyDuplicated(keys)
}

#' A plain factor without its unused levels
#'
#' @param groups Factor with only its levels and class.
#' @noRd
without_unused <- function(groups) {
  labels <- attr(groups, "levels")
  is_used <- tabulate(groups, length(labels)) > 0L
  if (all(is_used) && length(oldClass(groups)) == 1L &&
    is.null(names(labels))) {
    return(groups)
  }
  as_factor(cumsum(is_used)[unclass(groups)], unname(labels[is_used]))
}

#' Labels in double quotes
#'
#' @param labels Character vector.
#' @noRd
quote_labels <- function(labels) {
  if (are_plain_labels(labels)) {
    paste0("\"", labels, "\"")
  } else {
    encodeString(labels, quote = "\"")
  }
}
