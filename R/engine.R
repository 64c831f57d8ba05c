#' Make one call into the Rust engine
#'
#' R's interrupts and errors would jump over the engine's frames. So the
#' callbacks catch them, the engine stops and frees its memory, and only then is
#' the condition signalled again.
#'
#' @param routine Function of `settings` that makes the `.Call()`.
#' @param handed List or `NULL`: on a worker, the `share` of a simulation that
#'   is wanted, and the `seeds` that the user's session drew.
#' @return The routine's value, or that share's tallies.
#' @noRd
engine_call <- function(routine, handed = NULL) {
  settings <- engine_options()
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
    if (is.null(handed)) guarded(handed_out(share, routine, seeds))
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

#' The package's options, checked
#' @noRd
engine_options <- function() {
  remembered("options", check_options, list(
    getOption("permexact.threads", 2), getOption("permexact.memory", 2e9),
    getOption("permexact.effort", 1),
    getOption("permexact.progress", interactive())
  ))
}

check_options <- function(threads, memory, effort, progress) {
  name <- function(option) paste0("options(permexact.", option, ")")
  list(
    threads = check_number(threads, 1, 1024, FALSE, TRUE, name("threads")),
    memory = check_number(memory, 1, Inf, name = name("memory")),
    effort = check_number(effort, 0, Inf, name = name("effort")),
    progress = check_flag(progress, name("progress"))
  )
}

#' A 64-bit seed from R's generator, as two halves
#'
#' Only the top 16 bits of a uniform are used, which every generator fills.
#' @noRd
draw_seed <- function() {
  quarters <- floor(stats::runif(4L) * 65536)
  quarters[1:2] * 65536 + quarters[3:4]
}

# The seed of what is simulated for a result whose p-value was not.
fixed_seed <- c(1959, 1959)

#' Evaluate an expression from a fixed seed, and leave R's generator as it was
#'
#' @param expr Expression.
#' @param seed Whole number.
#' @noRd
with_own_seed <- function(expr, seed = 1959L) {
  global <- globalenv()
  before <- global$.Random.seed
  on.exit(
    if (is.null(before)) {
      rm(".Random.seed", envir = global)
    } else {
      global$.Random.seed <- before
    }
  )
  set.seed(seed)
  expr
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

#' What the engine would answer for a statistic that cannot vary
#'
#' @param request List of checked arguments.
#' @noRd
constant_answer <- function(request) {
  method <- if (request$method == "auto") "exact" else request$method
  mid <- if (method != "asymptotic") 0.5
  list(
    test = list(method = method, p_value = 1, p_mid = mid),
    null = if (request$keep.null) {
      list(method = method, offset = 0, probability = 1)
    }
  )
}
