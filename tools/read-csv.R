# Splits a delimited file into cells, as spreadsheets and people save it.

#' The lines of a text file, in UTF-8
#'
#' @param path String.
read_lines <- function(path) {
  bytes <- readBin(path, "raw", file.size(path))
  start <- paste(utils::head(bytes, 2L), collapse = "")
  encoding <- switch(start, fffe = "UTF-16LE", feff = "UTF-16BE", "UTF-8")
  if (encoding == "UTF-8" && any(bytes == 0L)) {
    stop(path, " is not plain text. Save it as CSV in UTF-8, or as xlsx.")
  }
  text <- iconv(list(bytes), encoding, "UTF-8")
  if (is.na(text) || !validUTF8(text)) {
    message(path, " is not UTF-8; its labels are read as Windows-1252.")
    text <- iconv(list(bytes), "CP1252", "UTF-8", sub = "byte")
  }
  strsplit(gsub("\ufeff|\u001a", "", text), "\r\n|\r|\n")[[1L]]
}

trim <- function(x) trimws(x, whitespace = "[\\h\\v\u200b]")

count_of <- function(mark, text) {
  rest <- gsub(mark, "", text, fixed = TRUE, useBytes = TRUE)
  nchar(text, "bytes") - nchar(rest, "bytes")
}

#' The cells of some lines, if only a cell's first character can open a quote
#'
#' @param lines Character vector.
#' @param separator String.
#' @return A character matrix, at least as wide as the longest row.
split_cells <- function(lines, separator) {
  # fread() guesses, or even crashes, at a quoted cell that does not end well.
  opening <- sprintf("(?<![^%s\n]) *\"", separator)
  quoted <- sprintf("%s(?:[^\"]++|\"\")*+\" *(?![^%s\n])", opening, separator)
  text <- paste(lines, collapse = "\n")
  bare <- gsub(quoted, "x", text, perl = TRUE, useBytes = TRUE)
  if (grepl(opening, bare, perl = TRUE, useBytes = TRUE)) {
    stop("A quoted cell is not closed at its end.")
  }
  # A first row as wide as any other keeps it from guessing the width.
  width <- max(count_of(separator, strsplit(bare, "\n", fixed = TRUE)[[1L]]))
  file <- tempfile()
  on.exit(unlink(file))
  first <- paste(seq_len(width + 2L), collapse = separator)
  writeLines(c(first, lines), file, useBytes = TRUE)
  # fread() must be left to finish, so a warning is raised only afterwards.
  doubt <- NULL
  cells <- withCallingHandlers(
    data.table::fread(
      file = file, sep = separator, header = TRUE, skip = 0L, fill = TRUE,
      colClasses = "character", na.strings = NULL, encoding = "UTF-8",
      blank.lines.skip = TRUE, data.table = FALSE, showProgress = FALSE
    ),
    warning = function(warning) {
      doubt <<- conditionMessage(warning)
      invokeRestart("muffleWarning")
    }
  )
  if (!is.null(doubt)) {
    stop(doubt)
  }
  gsub("\"\"", "\"", as.matrix(cells), fixed = TRUE)
}

#' The same if a quote can open anywhere, as in `pots "a, b" only`
#'
#' @inheritParams split_cells
split_loosely <- function(lines, separator) {
  connection <- textConnection(lines, encoding = "UTF-8")
  on.exit(close(connection))
  widths <- utils::count.fields(connection, separator, "\"", comment.char = "")
  as.matrix(utils::read.table(
    text = lines, sep = separator, quote = "\"", comment.char = "",
    colClasses = "character", na.strings = character(), fill = TRUE,
    col.names = seq_len(max(widths, na.rm = TRUE)), encoding = "UTF-8"
  ))
}

#' The same, with a lone quote inside a cell taken for an inch mark
#'
#' @inheritParams split_cells
split_with_inches <- function(lines, separator) {
  lone <- sprintf("^([^\"]*[^\"%s ])\"([^\"]*)$", separator)
  cells <- split_loosely(sub(lone, "\\1\u001a\\2", lines), separator)
  gsub("\u001a", "\"", cells, fixed = TRUE)
}

#' The cells of some lines, by a reading of quotes that accounts for every line
#'
#' @inheritParams split_cells
#' @return A character matrix, or `NULL` if there is no such reading.
read_cells <- function(lines, separator) {
  lines <- lines[nzchar(trim(lines))]
  readings <- list()
  for (split in c(split_cells, split_with_inches, split_loosely)) {
    cells <- tryCatch(split(lines, separator), condition = function(c) NULL)
    if (is.null(cells)) {
      next
    }
    cells[is.na(cells)] <- ""
    if (nrow(cells) + sum(count_of("\n", cells)) != length(lines)) {
      next
    }
    if (length(overlong_rows(trim(cells))) == 0L &&
      (length(readings) == 0L || nrow(cells) >= nrow(readings[[1L]]))) {
      return(cells)
    }
    readings <- c(readings, list(cells))
  }
  if (length(readings) > 0L) readings[[1L]]
}

#' The rows that have a value beyond the last name in the first row
#'
#' @param cells Character matrix.
overlong_rows <- function(cells) {
  is_beyond <- seq_len(ncol(cells)) > max(0L, which(nzchar(cells[1L, ])))
  which(rowSums(cells[, is_beyond, drop = FALSE] != "") > 0L)
}

#' Report quoted cells that run over several lines, and so may hold rows
#'
#' Two ditto marks make such a cell, and so does a real note of several lines.
#'
#' @param cells Character matrix.
#' @param separator String.
report_joined_lines <- function(cells, separator) {
  is_joined <- grepl("\n", cells) & grepl(separator, cells, fixed = TRUE)
  for (cell in cells[is_joined]) {
    message(
      "Warning: quotation marks join ", count_of("\n", cell) + 1L, " lines ",
      "into one row, at ", encodeString(strtrim(cell, 60L), quote = "\""),
      ". If they are separate rows, remove those marks."
    )
  }
}

#' The table in a text file, from its header on
#'
#' @param path String.
#' @param find_header Function of a list of rows that gives the header's place
#'   among them, or `NA`.
#' @return A list of the `cells`, the `separator`, and the text of the rows
#'   `above`; or, if there is no header, of the `start` of the file.
text_table <- function(path, find_header) {
  lines <- read_lines(path)
  lines <- lines[nzchar(trim(lines))]
  if (length(lines) == 0L) {
    stop(path, " is empty.")
  }
  tries <- expand.grid(
    separator = c(",", ";", "\t", "|"), line = seq_len(min(20L, length(lines))),
    stringsAsFactors = FALSE
  )
  place <- find_header(Map(read_cells, lines[tries$line], tries$separator))
  if (is.na(place)) {
    return(list(start = lines[1L]))
  }
  line <- tries$line[[place]]
  separator <- tries$separator[[place]]
  cells <- read_cells(lines[line:length(lines)], separator)
  if (is.null(cells)) {
    stop(
      "A quotation mark in ", path, " is never closed. See the line: ",
      strtrim(c(lines[count_of("\"", lines) %% 2L == 1L], "?")[[1L]], 200L)
    )
  }
  report_joined_lines(cells, separator)
  list(cells = cells, separator = separator, above = lines[seq_len(line - 1L)])
}
