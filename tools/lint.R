# Lints all R code: the package, its tests, vignettes and scripts.
files <- list.files(
  c("R", "data", "inst", "tests", "tools", "vignettes"), "[.]R(md)?$",
  recursive = TRUE, full.names = TRUE
)
# "usage" runs the one linter that needs the installed package, and "style" the
# others. The default is both.
parts <- commandArgs(TRUE)
if (length(parts) == 0L) parts <- c("style", "usage")
linters <- eval(str2lang(read.dcf(".lintr", "linters")), asNamespace("lintr"))
is_usage <- names(linters) == "object_usage_linter"
linters <- linters[ifelse(is_usage, "usage", "style") %in% parts]
if ("usage" %in% parts) {
  # lintr looks names up in the installed package and on the search path.
  library(permexact)
  library(testthat)
  for (helper in grep("/helper-", files, value = TRUE)) source(helper)
}

# A name defined twice in the package would silently lose one meaning.
defined <- unlist(lapply(files[startsWith(files, "R/")], function(file) {
  lapply(Filter(is.call, parse(file)), function(call) deparse(call[[2L]]))
}))
if (anyDuplicated(defined)) {
  stop("Defined twice: ", toString(defined[duplicated(defined)]))
}

cores <- if (.Platform$OS.type == "unix") 2L else 1L
lints <- parallel::mclapply(files, lintr::lint, linters, mc.cores = cores)
stopifnot(vapply(lints, inherits, NA, "lints"))
lints <- unlist(lints, recursive = FALSE)
for (lint in lints) print(lint)
cat(length(lints), "lints in", length(files), "files\n")
quit(status = as.integer(length(lints) > 0L))
