# The package's errors and warnings, and the pieces of their messages.

#' Signal an error of the package's classes
#'
#' @param ... Character or numeric: pieces of the message.
#' @param class Character: more specific classes.
#' @noRd
abort <- function(..., class = NULL) {
  stop(errorCondition(paste0(...), class = c(class, "permexact_error")))
}

#' Signal a warning of the package's classes
#'
#' @inheritParams abort
#' @noRd
warn <- function(..., class = NULL) {
  warning(warningCondition(paste0(...), class = c(class, "permexact_warning")))
}

#' Quote and list values for a message
#'
#' @param x Character vector or factor: the values.
#' @param quote String: the quotation mark.
#' @param most Whole number: how many to show.
#' @noRd
listing <- function(x, quote = "\"", most = 8L) {
  shown <- encodeString(as.character(utils::head(x, most)), quote = quote)
  more <- if (length(x) > most) paste(" and", length(x) - most, "more")
  paste0(paste(shown, collapse = ", "), more)
}

#' Describe a value that was not what an argument needs
#'
#' @param x Any object.
#' @noRd
describe <- function(x) {
  if (is.null(x) || (is.atomic(x) && length(x) == 1L && !is.object(x))) {
    return(deparse1(as.vector(x)))
  }
  paste0("an object of class ", class(x)[[1L]], " and length ", length(x))
}

#' Write a count with thousands marked
#'
#' @param n Numeric: whole numbers.
#' @noRd
format_count <- function(n) {
  formatC(n, format = "f", digits = 0L, big.mark = ",", decimal.mark = ".")
}

#' Turn the engine's failure into an error with a remedy
#'
#' @param kind String: `"work"`, `"memory"`, `"matrix"`, `"size"`, `"range"`,
#'   `"search"` or `"internal"`.
#' @param detail Number or string: the limit, the need or the cause.
#' @param settings List from `engine_options()`.
#' @noRd
engine_failure <- function(kind, detail, settings) {
  if (kind == "internal") {
    abort("Internal error, which is a bug in permexact: ", detail, ".")
  }
  if (kind == "range") {
    abort(
      "The numbers pass the range of floating point: ", detail, ". Rescale ",
      "the responses, or choose a smaller `v`."
    )
  }
  message <- switch(kind,
    matrix = paste0(
      "The distances between the distinct objects need ",
      format(detail, digits = 2L), " bytes, more than the limit of ",
      format(settings$memory, digits = 2L), ". Raise it with ",
      "`options(permexact.memory)`. One response with `v = 1`, and ",
      "`p = 2` with `v = 2`, need no such matrix."
    ),
    search = slow_search(detail[[1L]], detail[[2L]], detail[[3L]], settings),
    work = paste0(
      "The exact computation is beyond reach: it needs more than the limit of ",
      format(detail, digits = 2L), " steps. Use `method = \"simulated\"` or ",
      "`method = \"asymptotic\"`, or raise the limit with ",
      "`options(permexact.effort = ",
      format(10 * max(1, settings$effort)), ")`."
    ),
    memory = paste0(
      "The computation is beyond reach: it needs more memory than the limit ",
      "of ", format(settings$memory, digits = 2L), " bytes allows, or than ",
      "the system has. Raise the limit with `options(permexact.memory)`. ",
      "If `method` is \"exact\", another one needs far less."
    ),
    size = paste0(
      "The problem is beyond the size limit of this method: ", detail,
      ". Choose another `method`, or leave it at \"auto\"."
    )
  )
  abort(message, class = "permexact_limit_error")
}

#' Say that a design's draws would take too long, and what would not
#'
#' @param tries Number: the candidates of one draw.
#' @param feasible Number: the draws that are within the limit.
#' @param excess Number: the work over its limit; `Inf` if no draw ended.
#' @inheritParams engine_failure
#' @noRd
slow_search <- function(tries, feasible, excess, settings) {
  step <- 10^max(0, floor(log10(feasible)) - 1)
  # A higher limit has a longer pilot, whose estimate may be a little higher.
  effort <- max(1, settings$effort) *
    if (excess < Inf) ceiling(1.5 * excess) else 10
  paste0(
    "The simulation would take too long: the design rejects ",
    if (excess < Inf) "about " else "more than ",
    format_count(signif(tries, 2L)), " candidates for each assignment that it ",
    "draws. ",
    if (feasible >= 1) {
      paste0(
        "Use `nsim = ", format(step * (feasible %/% step), scientific = FALSE),
        "` or less"
      )
    } else {
      "Check that its threshold is not too tight"
    },
    ", or raise the limit with `options(permexact.effort = ", format(effort),
    ")`."
  )
}

#' Let a caught interrupt or error take its usual course
#'
#' @param condition The condition, or `NULL` if an interrupt arrived just
#'   outside a callback's handlers.
#' @noRd
resignal <- function(condition) {
  if (inherits(condition, "error")) {
    stop(condition)
  }
  if (is.null(condition)) {
    condition <- structure(list(), class = c("interrupt", "condition"))
  }
  signalCondition(condition)
  invokeRestart("abort")
}
