# Reads a delimited file as spreadsheets and people save it.

#' The lines of a text file, in UTF-8
#'
#' @param path String.
read_lines <- function(path) {
  if (!utils::file_test("-f", path)) {
    stop("There is no file ", path, ".")
  }
  bytes <- readBin(path, "raw", file.size(path))
  start <- paste(utils::head(bytes, 2L), collapse = "")
  encoding <- switch(start, fffe = "UTF-16LE", feff = "UTF-16BE", "UTF-8")
  if (encoding == "UTF-8" && any(bytes == 0L)) {
    stop(path, " is not plain text. Save it as CSV in UTF-8.")
  }
  text <- iconv(list(bytes), encoding, "UTF-8")
  if (is.na(text) || !validUTF8(text)) {
    message(path, " is not UTF-8; its labels are read as Windows-1252.")
    text <- iconv(list(bytes), "CP1252", "UTF-8", sub = "byte")
  }
  strsplit(gsub("\ufeff|\u001a", "", text), "\r\n|\r|\n")[[1L]]
}

trim <- function(x) trimws(x, whitespace = "[\\h\\v\u200b]")

#' The fields of some lines, as a character matrix as wide as the longest
#'
#' @param lines Character vector.
#' @param separator String.
split_fields <- function(lines, separator) {
  connection <- textConnection(lines, encoding = "UTF-8")
  on.exit(close(connection))
  widths <- utils::count.fields(connection, separator, "\"", comment.char = "")
  fields <- utils::read.table(
    text = lines, sep = separator, quote = "\"", comment.char = "",
    colClasses = "character", na.strings = character(), fill = TRUE,
    col.names = seq_len(max(widths, na.rm = TRUE)), encoding = "UTF-8"
  )
  trim(as.matrix(fields))
}

#' The first line, and the separator, by which all `columns` are named
#'
#' @param lines,columns Character vectors.
find_header <- function(lines, columns) {
  filled <- which(nzchar(trim(lines)))
  for (line in utils::head(filled, 20L)) {
    for (separator in c(",", ";", "\t", "|")) {
      names <- tryCatch(
        split_fields(lines[[line]], separator),
        condition = function(condition) NULL
      )
      if (all(columns %in% names)) {
        return(list(line = line, separator = separator))
      }
    }
  }
  stop(
    "No line names the columns ", toString(columns), ". The file starts with: ",
    strtrim(lines[filled[1L]], 200L)
  )
}

#' A column as numbers if all its values are, else as it is
#'
#' @param text Character vector.
#' @param name String: the column's name.
#' @param separator String: the file's separator.
as_numbers <- function(text, name, separator) {
  plain <- sub("^\u2212", "-", text)
  # Decimal commas go with other separators, and so do thousands marks.
  marked <- grep("[.,]", plain, value = TRUE)
  if (separator != "," && length(marked) > 0L) {
    if (all(grepl("^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$", marked)) &&
      length(marked) < sum(!is.na(text))) {
      stop(
        "In column ", name, ", the mark in ", marked[[1L]], " could be for ",
        "decimals or thousands. Save the file with commas between fields, ",
        "decimal points and no thousands marks."
      )
    }
    if (!any(grepl(".", marked, fixed = TRUE))) {
      plain <- sub(",", ".", plain, fixed = TRUE)
    }
  }
  numbers <- utils::type.convert(plain, as.is = TRUE)
  if (is.character(numbers)) text else numbers
}

#' A data frame from a delimited file
#'
#' @param path String.
#' @param columns Character: the columns that must be there.
#' @param responses Character: those of them that hold measurements.
read_table <- function(path, columns, responses) {
  lines <- read_lines(path)
  header <- find_header(lines, columns)
  fields <- tryCatch(
    split_fields(lines[header$line:length(lines)], header$separator),
    warning = function(warning) {
      stop("A quotation mark in ", path, " is never closed.")
    }
  )
  names <- fields[1L, ]
  if (anyDuplicated(names[names %in% columns])) {
    stop("Two columns have the same name: ", toString(names), ".")
  }
  fields <- fields[-1L, , drop = FALSE]
  fields <- fields[rowSums(fields != "") > 0L, , drop = FALSE]
  extra <- fields[, -seq_len(max(which(nzchar(names)))), drop = FALSE]
  if (any(extra != "")) {
    row <- fields[which(rowSums(extra != "") > 0L)[[1L]], ]
    stop("This row has more fields than the header: ", toString(row))
  }
  fields[fields %in% c("", "NA", "#N/A")] <- NA
  data <- stats::setNames(as.data.frame(fields), names)[nzchar(names)]
  for (name in union(columns, responses)) {
    values <- as_numbers(data[[name]], name, header$separator)
    # The labels "T" and "F" are more likely groups than truth values.
    if (name %in% responses || is.numeric(values)) {
      data[[name]] <- values
    }
  }
  data
}
