# The one way into the Rust engine.

#' Make one call into the Rust engine
#'
#' R's interrupts and errors would jump over the engine's frames. So the
#' callbacks catch them, the engine stops and frees its memory, and only then is
#' the condition signalled again.
#'
#' @param routine Function of `settings` that makes the `.Call()`.
#' @param request List or `NULL`: one whose `effort.share` limits the work.
#' @param handed List or `NULL`: on a worker, the `share` of a simulation that
#'   is wanted, and the `seeds` that the user's session drew.
#' @return The routine's value, or that share's tallies.
#' @noRd
engine_call <- function(routine, request = NULL, handed = NULL) {
  settings <- engine_options()
  settings$effort <- work_effort(request, settings)
  progress <- progress_line(settings$progress)
  on.exit(progress$clear())
  caught <- NULL
  guarded <- function(expr) {
    keep <- function(condition) {
      caught <<- condition
      FALSE
    }
    tryCatch(expr, interrupt = keep, error = keep)
  }
  settings$poll <- function(task, done) {
    guarded({
      # Sleeping is where R looks for a pending interrupt or time limit.
      Sys.sleep(0.001)
      progress$show(task, done)
      TRUE
    })
  }
  seeds <- list()
  settings$seed <- function() {
    count <- length(seeds) + 1L
    seeds[[count]] <<- guarded(or_default(handed$seeds[[count]], draw_seed()))
    seeds[[count]]
  }
  settings$share <- handed$share
  settings$hand.out <- function(share) {
    if (is.null(handed)) guarded(worker_tallies(share, routine, request, seeds))
  }

  outcome <- routine(settings)
  if (identical(outcome$error, "interrupted")) {
    progress$clear()
    resignal(caught)
  }
  if (!is.null(outcome$error)) {
    engine_failure(outcome$error, outcome$detail, settings)
  }
  if (is.null(handed)) outcome$value else outcome$tallies
}
