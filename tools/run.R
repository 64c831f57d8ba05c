# Steel's test on the IQ data, or on a file: FILE FORMULA [name=value ...].
library(permexact)
script <- grep("^--file=", commandArgs(), value = TRUE)[[1L]]
folder <- dirname(gsub("~+~", " ", sub("^--file=", "", script), fixed = TRUE))
reader <- new.env()
sys.source(file.path(folder, "read-table.R"), reader)
sys.source(file.path(folder, "read-csv.R"), reader$csv)

#' Arguments of the test from words of the form name=value
#'
#' @param words Character vector.
parse_settings <- function(words) {
  malformed <- !grepl("^[[:alpha:].]+=.", words)
  if (any(malformed)) {
    stop("Write `", words[malformed][[1L]], "` as name=value.")
  }
  settings <- as.list(sub("^[^=]*=", "", words))
  names(settings) <- sub("=.*", "", words)
  is_label <- names(settings) %in% c("control", "sheet")
  settings[!is_label] <- utils::type.convert(settings[!is_label], as.is = TRUE)
  settings
}

#' The control's label, with a number spelt as the file spells it
#'
#' @param control String.
#' @param data Data frame.
as_in_file <- function(control, data) {
  for (column in Filter(is.factor, data)) {
    is_same <- attr(column, "numbers") %in% suppressWarnings(as.double(control))
    if (!control %in% levels(column) && sum(is_same) == 1L) {
      return(levels(column)[is_same])
    }
  }
  control
}

#' The result that a command line asks for
#'
#' @param arguments Character vector: the command line.
analyse <- function(arguments) {
  if (length(arguments) == 0L) {
    return(steel.test(iq ~ group, permexact::steel.iq, alternative = "less"))
  }
  formula <- tryCatch(
    stats::as.formula(str2lang(arguments[[2L]])),
    error = function(error) {
      stop("Usage: tools/run FILE 'response ~ group' [name=value ...]")
    }
  )
  settings <- parse_settings(arguments[-(1:2)])
  data <- reader$read_table(arguments[[1L]], formula, settings[["sheet"]])
  settings[["sheet"]] <- NULL
  if (!is.null(settings[["control"]])) {
    settings[["control"]] <- as_in_file(settings[["control"]], data)
  }
  do.call(steel.test, c(list(formula, data = data), settings))
}

options(warn = 1L)
tryCatch(print(analyse(commandArgs(TRUE))), error = function(error) {
  message("Error: ", conditionMessage(error))
  quit(status = 1L)
})
