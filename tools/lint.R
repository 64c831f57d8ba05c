# Lints all R code: the package, its tests, vignettes and scripts.
files <- list.files(
  c("R", "data", "inst", "tests", "tools", "vignettes"), "[.]R(md)?$",
  recursive = TRUE, full.names = TRUE
)
# lintr looks names up in the installed package and on the search path.
library(permexact)
library(testthat)
for (helper in grep("/helper-", files, value = TRUE)) source(helper)

lints <- unlist(lapply(files, lintr::lint), recursive = FALSE)
for (lint in lints) print(lint)
cat(length(lints), "lints in", length(files), "files\n")
quit(status = as.integer(length(lints) > 0L))
