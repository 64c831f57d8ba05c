# Timing and reporting for the benchmark scripts.

#' Median seconds of calls made in turn, so that a busy spell slows all alike
#'
#' @param calls List of functions without arguments.
#' @param rounds Whole number: how many timings of each.
median_seconds <- function(calls, rounds = 3L) {
  seconds <- function(call) {
    gc()
    started <- Sys.time()
    repeats <- 0L
    repeat {
      call()
      repeats <- repeats + 1L
      elapsed <- as.double(Sys.time() - started, units = "secs")
      if (elapsed > 0.2) {
        return(elapsed / repeats)
      }
    }
  }
  timings <- replicate(rounds, vapply(calls, seconds, 0))
  apply(matrix(timings, length(calls)), 1L, stats::median)
}

#' Print one row of a Markdown table
#'
#' @param ... Strings and numbers: the cells.
table_row <- function(...) {
  cell <- function(x) {
    if (is.numeric(x)) format(signif(x, 3L), scientific = FALSE) else x
  }
  cat("|", paste(vapply(list(...), cell, ""), collapse = " | "), "|\n")
}

#' @param ... Strings: the column names.
table_head <- function(...) {
  cat("\n")
  table_row(...)
  cat("|", strrep("---|", ...length()), "\n", sep = "")
}

#' Print a row that compares two times with a target ratio
#'
#' @param workload String.
#' @param seconds Numeric: the peer's time, then ours.
#' @param target Number or `NULL`: the ratio to reach.
ratio_row <- function(workload, seconds, target) {
  ratio <- seconds[[1L]] / seconds[[2L]]
  table_row(
    workload, seconds[[1L]], seconds[[2L]], ratio,
    paste0(target, if (isTRUE(ratio < target)) " (missed)", "")
  )
}

#' Normal values, the last group shifted; one decimal makes many ties
#'
#' @param groups,size,digits Whole numbers.
normal <- function(groups, size, digits = 1L) {
  shifts <- c(rep(0, groups - 1L), 0.8)
  lapply(shifts, function(shift) round(rnorm(size, shift), digits))
}

#' A call's method, seconds and peak megabytes, in a process of its own
#'
#' @param setup,call Expressions. Only the second is timed.
afresh <- function(setup, call) {
  callr::r(args = list(list(setup, call)), function(parts) {
    library(permexact)
    set.seed(1)
    eval(parts[[1L]], globalenv())
    seconds <- system.time(result <- eval(parts[[2L]], globalenv()))[[3L]]
    file <- "/proc/self/status"
    peak <- if (file.exists(file)) grep("^VmHWM", readLines(file), value = TRUE)
    list(
      c(if (is.list(result)) result$p.method, "")[[1L]], seconds,
      c(as.double(gsub("\\D", "", peak)) / 1000, NA)[[1L]]
    )
  })
}

#' The p-value and median seconds of a test of SciPy, or `NULL` without SciPy
#'
#' @param data Numeric vector, which Python gets under that name.
#' @param setup,call Strings of Python. Only the second is timed.
scipy_seconds <- function(data, setup, call) {
  python <- Sys.getenv("PYTHON", "python3")
  file <- tempfile()
  on.exit(unlink(file))
  writeBin(as.double(data), file)
  program <- paste(
    sep = "\n", "import sys, timeit, numpy, scipy.stats",
    "data = numpy.fromfile(sys.argv[1])", setup,
    paste0("test = lambda: scipy.stats.", call), "print(test().pvalue)",
    "print(numpy.median(timeit.repeat(test, number=1, repeat=7)))"
  )
  output <- if (nzchar(Sys.which(python))) {
    suppressWarnings(system2(
      python, c("-c", shQuote(program), file), stdout = TRUE, stderr = FALSE
    ))
  }
  if (length(output) == 2L) as.double(output)
}
