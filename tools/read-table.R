# Turns a text file or a workbook into the data frame that a formula needs.

# Whoever sources this file then sources read-csv.R into this environment.
csv <- new.env()

#' The places in a row of the cells that name each column
#'
#' @param row,columns Character vectors.
#' @param loosely Logical: whether a name that is not there as it stands may
#'   differ in its capitals, or in spaces, dots and underscores.
name_places <- function(row, columns, loosely = TRUE) {
  row <- csv$trim(as.character(row))
  fold <- function(x) tolower(gsub("[ ._]+", " ", x))
  lapply(columns, function(name) {
    if (name %in% row || !loosely) {
      which(row == name)
    } else {
      which(fold(row) == fold(name) & !row %in% columns)
    }
  })
}

#' The first row that names all `columns`, exactly if any does; or `NA`
#'
#' @param rows List of character vectors.
#' @param columns Character vector.
header_place <- function(rows, columns) {
  places <- lapply(c(FALSE, TRUE), function(loosely) {
    which(vapply(rows, function(row) {
      all(lengths(name_places(row, columns, loosely)) > 0L)
    }, NA))
  })
  unlist(places, use.names = FALSE)[1L]
}

#' The cells of one sheet of a workbook, as a character matrix
#'
#' @param sheet,path Strings.
sheet_cells <- function(sheet, path) {
  columns <- readxl::read_excel(
    path, sheet, col_names = FALSE, col_types = "list", .name_repair = "minimal"
  )
  text <- vapply(do.call(c, unname(as.list(columns))), as.character, "")
  cells <- matrix(replace(text, is.na(text), ""), nrow(columns))
  cells[rowSums(cells != "") > 0L, , drop = FALSE]
}

#' The table in a workbook, as `text_table()` gives that in a text file
#'
#' @param sheet String, or `NULL` for the first sheet that has the header.
#' @inheritParams text_table
workbook_table <- function(path, find_header, sheet) {
  # readxl goes by the extension, which may be wrong.
  copy <- tempfile(fileext = paste0(".", readxl::format_from_signature(path)))
  on.exit(unlink(copy))
  file.copy(path, copy)
  sheets <- tryCatch(readxl::excel_sheets(copy), error = function(error) {
    stop(path, " is not a readable Excel workbook. Save it as xlsx or CSV.")
  })
  if (!all(sheet %in% sheets)) {
    stop("There is no sheet ", sheet, ". Choose from: ", toString(sheets), ".")
  }
  sheets <- if (is.null(sheet)) sheets else sheet
  grids <- lapply(sheets, sheet_cells, copy)
  places <- vapply(grids, function(cells) {
    find_header(lapply(seq_len(min(20L, nrow(cells))), function(i) cells[i, ]))
  }, 0L)
  fits <- which(!is.na(places))
  if (length(fits) == 0L) {
    return(list(start = toString(utils::head(grids[[1L]], 1L))))
  }
  if (length(fits) > 1L) {
    message(
      "Warning: only the sheet ", sheets[[fits[[1L]]]], " is read, though the ",
      "columns are also in: ", toString(sheets[fits[-1L]]), ". Choose with ",
      "sheet=NAME."
    )
  }
  cells <- grids[[fits[[1L]]]]
  is_above <- seq_len(nrow(cells)) < places[[fits[[1L]]]]
  above <- apply(cells[is_above, , drop = FALSE], 1L, paste, collapse = " ")
  list(
    cells = cells[!is_above, , drop = FALSE], separator = ",",
    above = csv$trim(above)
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

#' The variables that a formula's right side uses as labels, not as numbers
#'
#' @param side A name or a call.
label_variables <- function(side) {
  if (!is.call(side)) {
    return(all.vars(side))
  }
  name <- deparse1(side[[1L]])
  if (name %in% c("|", "+", ":", "(", "interaction", "paste")) {
    return(unlist(lapply(side[-1L], label_variables)))
  }
  # Levels that are given as numbers are to match the numbers.
  is_text <- vapply(as.list(side)[-(1:2)], function(argument) {
    grepl("\"", deparse1(argument), fixed = TRUE)
  }, NA)
  makers <- c("factor", "as.factor", "ordered", "as.character")
  if (length(side) > 1L &&
    (name %in% c("relevel", "droplevels") || (name %in% makers && all(is_text)))
  ) {
    label_variables(side[[2L]])
  }
}

#' Labels that look like numbers, in their order but spelt as in the file
#'
#' @param text Character vector.
#' @param numbers Numeric vector: what it stands for.
#' @param name String: the column's name.
#' @return The numbers if they print as `text`. Otherwise a factor, with its
#'   levels' `numbers` as an attribute.
numeric_labels <- function(text, numbers, name) {
  firsts <- which(!duplicated(text) & !is.na(numbers))
  firsts <- firsts[order(numbers[firsts], text[firsts], method = "radix")]
  labels <- text[firsts]
  values <- numbers[firsts]
  is_shared <- values %in% values[duplicated(values)]
  if (any(is_shared)) {
    message(
      "In column ", name, ", the labels ", toString(labels[is_shared]),
      " are kept apart, though some are equal as numbers. To join them, write ",
      "as.numeric(", name, ") in the formula."
    )
  } else if (all(chartr(",\u2212", ".-", labels) == as.character(values))) {
    return(numbers)
  }
  structure(factor(text, labels), numbers = values)
}

#' The rows under a header, as a data frame of text
#'
#' @param cells Character matrix, whose first row is the header.
#' @param columns Character: the columns that must be there, and their names in
#'   the result.
named_rows <- function(cells, columns) {
  cells <- csv$trim(cells)
  for (row in utils::head(csv$overlong_rows(cells), 1L)) {
    row <- cells[row, seq_len(max(which(nzchar(cells[row, ]))))]
    stop("This row has more fields than the header: ", toString(row))
  }
  names <- cells[1L, ]
  places <- name_places(names, columns)
  if (any(lengths(places) != 1L) || anyDuplicated(places)) {
    stop(
      "Each of ", toString(columns), " must be the name of just one column, ",
      "but the header has: ", toString(names[nzchar(names)]), "."
    )
  }
  names[unlist(places)] <- columns
  cells <- cells[-1L, , drop = FALSE]
  cells <- cells[rowSums(cells != "") > 0L, , drop = FALSE]
  cells[cells %in% c("", "NA", "#N/A")] <- NA
  stats::setNames(as.data.frame(cells), names)[nzchar(names)]
}

#' The table in a file of either kind
#'
#' @inheritParams named_rows
#' @inheritParams workbook_table
file_table <- function(path, columns, sheet) {
  if (!utils::file_test("-f", path)) {
    stop("There is no file ", path, ".")
  }
  find_header <- function(rows) header_place(rows, columns)
  table <- if (!is.na(readxl::format_from_signature(path))) {
    workbook_table(path, find_header, sheet)
  } else if (is.null(sheet)) {
    csv$text_table(path, find_header)
  } else {
    stop(path, " is not a workbook, so it has no sheets. Leave out `sheet`.")
  }
  if (is.null(table$cells)) {
    stop(
      "No line names the columns ", toString(columns), ". The file starts ",
      "with: ", strtrim(table$start, 200L)
    )
  }
  for (line in table$above) {
    message("Skipped above the header: ", strtrim(line, 60L))
  }
  table
}

#' A data frame from a delimited file or an Excel workbook
#'
#' @param formula Formula: it names the columns that must be there.
#' @inheritParams workbook_table
read_table <- function(path, formula, sheet = NULL) {
  columns <- setdiff(all.vars(formula), ".")
  table <- file_table(path, columns, sheet)
  data <- named_rows(table$cells, columns)
  responses <- all.vars(formula[[2L]])
  labels <- setdiff(label_variables(formula[[length(formula)]]), responses)
  for (name in columns) {
    values <- as_numbers(data[[name]], name, table$separator)
    if (name %in% labels && is.numeric(values)) {
      data[[name]] <- numeric_labels(data[[name]], values, name)
    } else if (name %in% responses || is.numeric(values)) {
      # The labels "T" and "F" are more likely groups than truth values.
      data[[name]] <- values
    }
  }
  data
}
