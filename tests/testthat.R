library(testthat)
library(permexact)

# PERMEXACT_TESTS can hold a pattern of the files to run.
test_check("permexact", filter = Sys.getenv("PERMEXACT_TESTS", "."))
