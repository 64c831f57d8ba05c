# Code run in an R process of its own, to be interrupted or to meet limits.
# Nothing here waits for a set time: a child that does not stop is ended by its
# limit on processor time, which a busy machine does not use up.

# Starts `code` with the package attached. `capped` allows 2 GB of addresses.
local_child <- function(code, capped = FALSE, env = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_on_os(c("windows", if (capped) c("mac", "solaris")))
  testthat::skip_if_not_installed("callr")
  script <- withr::local_tempfile(
    .local_envir = env, lines = c("library(permexact)", deparse(code))
  )
  limits <- paste0(if (capped) "ulimit -v 2000000 && ", "ulimit -t 120")
  command <- c(
    heeding_interrupts(), "sh", "-c", paste(limits, "&& exec \"$@\""), "sh",
    file.path(R.home("bin"), "Rscript"), "--vanilla", script
  )
  child <- callr::process$new(
    command[[1L]], command[-1L], stdout = "|", stderr = "|", env = c(
      "current", R_LIBS = paste(.libPaths(), collapse = ":"), R_TESTS = "",
      # A threaded BLAS reserves address space for every core.
      OPENBLAS_NUM_THREADS = "1", OMP_NUM_THREADS = "1"
    )
  )
  withr::defer(child$kill(), env)
  child
}

# The words that start a command with SIGINT at its default. A background job
# ignores that signal, its children inherit this, and a shell cannot undo it.
heeding_interrupts <- function() {
  has_option <- system2(
    "env", c("--default-signal=INT", "true"), stdout = FALSE, stderr = FALSE
  ) == 0L
  if (has_option) {
    return(c("env", "--default-signal=INT"))
  }
  testthat::skip_if(Sys.which("perl") == "", "Needs GNU env or perl.")
  c("perl", "-e", "$SIG{INT} = 'DEFAULT'; exec @ARGV")
}

# The child's next line of output, or else how it ended.
next_line <- function(child) {
  errors <- ""
  while (child$is_incomplete_output()) {
    line <- child$read_output_lines(1L)
    # R answers an interrupt with an empty line.
    if (any(nzchar(line))) {
      return(line)
    }
    if (length(line) == 0L) {
      child$poll_io(100)
      errors <- paste0(errors, child$read_error())
    }
  }
  child$wait()
  paste0(
    "ended with status ", child$get_exit_status(), ": ", errors,
    child$read_error()
  )
}

# The child's messages up to its first line of progress, which shows that the
# engine is at work.
first_progress <- function(child) {
  text <- ""
  while (!grepl("[0-9]%", text) && child$is_incomplete_error()) {
    child$poll_io(100)
    text <- paste0(text, child$read_error())
  }
  text
}

# Lets the child get past a call's checks and into its work. If it has ended,
# its next line will say so.
await_work <- function(child) {
  used <- function() {
    tryCatch(child$get_cpu_times()[["user"]], error = function(error) NA)
  }
  start <- used()
  while (isTRUE(used() < start + 0.3) && child$is_alive()) {
    Sys.sleep(0.01)
  }
}
