# Which group is the control.

#' The position of the control among some groups
#'
#' @param control One label, or `NULL` for the first group.
#' @param labels Character: those of the groups with data.
#' @param first_is_empty Logical: whether the first group had none.
#' @noRd
find_control <- function(control, labels, first_is_empty = FALSE) {
  if (!is.null(control)) {
    return(match_label(control, labels))
  }
  is_usual <- is_control_label(labels)
  if (first_is_empty) {
    warn(
      "The first group has no usable value, so ",
      listing(labels[[1L]]), " is taken as the control. ",
      "Set `control` to confirm or change that."
    )
  } else if (any(is_usual) && !is_usual[[1L]]) {
    usual <- listing(labels[is_usual][[1L]])
    warn(
      "The first group, ", listing(labels[[1L]]), ", is taken as the control, ",
      "but ", usual, " looks like one. Set `control = ", usual, "` to change ",
      "that, or `control = ", listing(labels[[1L]]), "` to confirm it."
    )
  }
  1L
}

#' Whether each label is a usual name of a control, or a dose of zero
#'
#' @param labels Character vector in UTF-8.
#' @noRd
is_control_label <- function(labels) {
  keys <- fold_ascii(
    gsub("([a-z])([A-Z])", "\\1 \\2", trim_space(labels), perl = TRUE)
  )
  has_word <- function(words) {
    any_word <- paste(words, collapse = "|")
    grepl(paste0("(^|[^a-z])(", any_word, ")($|[^a-z])"), keys, perl = TRUE)
  }
  words <- c(
    "controls?", "ctrl", "ctl", "cntrl", "kontrolle", "placebo", "vehicle",
    "untreated", "unexposed", "sham", "saline", "solvent", "dmso", "mock",
    "baseline", "reference", "wild.?type", "usual.care", "no.treatment"
  )
  # These are too short or too common to mean a control within a longer label.
  whole <- c("con", "cont", "veh", "pbo", "pbs", "ref", "none", "blank", "wt")
  is_zero <- grepl(
    "^([a-z]{4,}[ _=]*)?0+([.,]0+)? ?([^-0-9.,][^0-9]*)?$", keys, perl = TRUE
  )
  # "Drug in saline" and "DMSO + drug" are treatments.
  is_treated <- has_word(c("pos(itive)?", "in", "plus", "with", "and")) |
    grepl("+", keys, fixed = TRUE)
  (has_word(words) & !is_treated) | keys %in% whole | is_zero
}
