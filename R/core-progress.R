# The line that reports the progress of long computations.

#' A line of progress that appears only once work has lasted a while
#'
#' @param enabled Logical: whether to show anything.
#' @param patience Number: the seconds before the line appears.
#' @return A list of the functions `show(task, done)` and `clear()`.
#' @noRd
progress_line <- function(enabled, patience = 1) {
  if (!enabled) {
    return(no_progress)
  }
  started <- Sys.time()
  width <- 0L
  write <- function(text) {
    cat(paste0("\r", formatC(text, width = -width)), file = stderr())
    utils::flush.console()
  }
  list(
    show = function(task, done) {
      if (difftime(Sys.time(), started, units = "secs") > patience) {
        text <- sprintf("%s: %d%%", task, as.integer(100 * done))
        width <<- max(width, nchar(text))
        write(text)
      }
    },
    clear = function() {
      if (width > 0L) {
        write("")
        width <<- 0L
        write("")
      }
    }
  )
}

no_progress <- list(show = function(task, done) NULL, clear = function() NULL)
