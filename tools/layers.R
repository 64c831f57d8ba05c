# Checks the layers of R/ that ARCHITECTURE.md describes. A file may use its own
# layer and those below; one family may use only the exports of another; and no
# more than three files may form a cycle.
layers <- c(
  core = 1, numeric = 2, dist = 2, input = 3, run = 4, interval = 4, result = 4,
  rank = 5, steel = 5, table = 5, distance = 5, design = 5, observational = 5,
  fit = 5, power = 5, many = 5, help = 5
)
largest_cycle <- 3L

#' The definitions in a file, each with the global names that it uses
#'
#' @param path String.
#' @return A named list of character vectors.
file_definitions <- function(path) {
  is_definition <- function(expr) is.call(expr) && expr[[1L]] == quote(`<-`)
  definitions <- Filter(is_definition, parse(path, encoding = "UTF-8"))
  uses <- lapply(definitions, function(definition) {
    wrapped <- eval(call("function", NULL, definition[[3L]]))
    suppressWarnings(codetools::findGlobals(wrapped))
  })
  stats::setNames(uses, vapply(definitions, function(x) deparse(x[[2L]]), ""))
}

#' Every use of a name that another file defines
#'
#' @param files Character vector: names of files in R/.
#' @return A data frame of the `name`, and the files it goes `from` and `to`.
file_uses <- function(files) {
  definitions <- lapply(file.path("R", files), file_definitions)
  home <- rep(files, lengths(definitions))
  names(home) <- unlist(lapply(definitions, names))
  used <- lapply(definitions, function(x) intersect(unlist(x), names(home)))
  uses <- data.frame(from = rep(files, lengths(used)), name = unlist(used))
  uses$to <- unname(home[uses$name])
  uses[uses$from != uses$to, ]
}

#' The sets of files that all use one another, directly or not
#'
#' @param uses Data frame from `file_uses()`.
#' @param files Character vector.
file_cycles <- function(uses, files) {
  reaches <- table(factor(uses$from, files), factor(uses$to, files)) > 0
  for (doubling in seq_len(ceiling(log2(length(files))))) {
    reaches <- reaches | reaches %*% reaches > 0
  }
  unique(lapply(files, function(file) files[reaches[file, ] & reaches[, file]]))
}

files <- list.files("R", "[.]R$")
prefix <- function(file) sub("[-.].*", "", file)
uses <- file_uses(files)
from <- layers[prefix(uses$from)]
to <- layers[prefix(uses$to)]
exports <- parseNamespaceFile(basename(getwd()), dirname(getwd()))$exports
is_across <- from == max(layers) & to == from & names(from) != names(to) &
  !uses$name %in% exports
described <- sprintf("%s uses %s of %s", uses$from, uses$name, uses$to)
cycles <- file_cycles(uses, files)
faults <- c(
  sprintf("No known prefix: %s", files[!prefix(files) %in% names(layers)]),
  sprintf("Upward: %s", described[which(to > from)]),
  sprintf("Between families: %s", described[which(is_across)]),
  sprintf(
    "Cycle: %s", vapply(cycles[lengths(cycles) > largest_cycle], toString, "")
  )
)
writeLines(c(faults, paste(length(faults), "faults in the layers of R/")))
quit(status = as.integer(length(faults) > 0L))
