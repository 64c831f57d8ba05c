# The package's options, and the limits that they set on work and memory.

#' The package's options, checked
#' @noRd
engine_options <- function() {
  remembered("options", check_options, list(
    getOption("permexact.threads", 2), getOption("permexact.memory", 2e9),
    getOption("permexact.effort", 1),
    getOption("permexact.progress", interactive())
  ))
}

#' The check behind `engine_options()`
#'
#' @param threads,memory,effort Numbers: the values of those options.
#' @param progress Logical: the value of that option.
#' @noRd
check_options <- function(threads, memory, effort, progress) {
  name <- function(option) paste0("options(permexact.", option, ")")
  list(
    threads = check_number(threads, 1, 1024, FALSE, TRUE, name("threads")),
    memory = check_number(memory, 1, Inf, name = name("memory")),
    effort = check_number(effort, 0, Inf, name = name("effort")),
    progress = check_flag(progress, name("progress"))
  )
}

#' Refuse, before R allocates them, more numbers than the memory limit allows
#'
#' @param count Number of doubles.
#' @param what String: what needs them, as the plural subject of a sentence.
#' @noRd
afford_numbers <- function(count, what) {
  limit <- engine_options()$memory
  if (8 * count > limit) {
    abort(
      what, " need ", format(8 * count, digits = 2L), " bytes, more than the ",
      "limit of ", format(limit, digits = 2L), ". Raise it with ",
      "`options(permexact.memory)`.",
      class = "permexact_limit_error"
    )
  }
}

#' The multiple of the usual work that a request may spend
#'
#' @param request List or `NULL`. Where several tests make one result, it has
#'   each one's `effort.share`.
#' @param options List from `engine_options()`.
#' @noRd
work_effort <- function(request = NULL, options = engine_options()) {
  share <- request[["effort.share"]]
  if (is.null(share)) options$effort else options$effort * share
}
