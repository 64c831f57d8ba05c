library(testthat)
library(permexact)

test_check("permexact")
