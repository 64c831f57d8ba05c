# Long simulations, shared among the workers of the user's future plan.

#' Computing on several machines
#'
#' Long simulations hand out their chunks of draws under your plan of the future
#' package. Nothing else changes: the same seed gives the same result on one
#' thread, on several, and on any number of workers.
#'
#' @details
#' [power.simulation()] always uses the workers. [many.tests()], the simulated
#' p-values of the other tests and the draws of a design do so if they would
#' take more than a few seconds times `permexact.effort`, and a draw costs more
#' than sending its result. Exact computations, multilevel splitting,
#' bootstraps, intervals for a mean and statistics that are R functions stay in
#' your session.
#'
#' Each worker needs the same version of permexact, gets a copy of the data, and
#' uses `permexact.threads` threads. For a scheduler, use a plan of
#' future.batchtools; unless it limits its `workers`, the work is cut into 64
#' jobs. If a worker fails or is lost, that is an error, and no partial result
#' is returned. An interrupt returns at once, but the workers finish their
#' chunks.
#' @examples
#' \dontrun{
#' future::plan("multisession", workers = 2)
#' set.seed(1)
#' many.tests(matrix(rnorm(2e6), 100), rep(1:2, 50), nsim = 1e5)
#' future::plan("sequential")
#' }
#' @concept parallel computing
#' @concept cluster of machines
#' @name permexact_workers
NULL

#' The number of parts to cut work into under the user's plan; 0 if it has no
#' workers
#' @noRd
worker_count <- function() {
  if (!isNamespaceLoaded("future")) {
    return(0)
  }
  count <- future::nbrOfWorkers()
  if (count == 1 && inherits(future::plan(), "uniprocess")) {
    return(0)
  }
  if (is.finite(count)) count else 64
}

#' A function's value for each task, computed by the workers
#'
#' @param tasks List.
#' @param f Function of a task.
#' @param uses List of the user's functions that it calls, whose variables and
#'   packages go with it.
#' @noRd
on_workers <- function(tasks, f, uses = list()) {
  version <- getNamespaceVersion("permexact")
  names(uses) <- sprintf(".permexact.%d", seq_along(uses))
  needs <- future::getGlobalsAndPackages(
    as.call(c(quote(list), lapply(names(uses), as.name))),
    list2env(uses, parent = globalenv()), mustExist = FALSE, maxSize = Inf
  )
  old <- options(
    future.globals.maxSize = getOption("future.globals.maxSize", Inf)
  )
  on.exit(options(old))
  settings <- options()[startsWith(names(options()), "permexact.")]
  start <- function(task) {
    future::future(
      quote(do.call(.permexact.run, .permexact.call, quote = TRUE)),
      substitute = FALSE, seed = NULL,
      packages = union("permexact", needs$packages),
      globals = c(as.list(needs$globals), list(
        .permexact.run = worker_task,
        .permexact.call = list(f, task, version, settings, RNGkind())
      ))
    )
  }
  tryCatch(
    with_own_seed(future::value(lapply(tasks, start))),
    FutureError = function(error) {
      abort(
        "A worker failed or was lost, so there is no result: ",
        conditionMessage(error)
      )
    }
  )
}

#' One task, under the options and the generator of the user's session
#'
#' @param task Any object.
#' @param version String: the package's in that session.
#' @param settings List of its options.
#' @param kinds Character: its `RNGkind()`.
#' @inheritParams on_workers
#' @noRd
worker_task <- function(f, task, version, settings, kinds) {
  if (!identical(getNamespaceVersion("permexact"), version)) {
    abort(
      "A worker has another version of permexact than ", version,
      ". Install that one."
    )
  }
  old <- options(replace(settings, "permexact.progress", FALSE))
  worker_kinds <- RNGkind()
  use <- function(kinds) suppressWarnings(do.call(RNGkind, as.list(kinds)))
  on.exit({
    options(old)
    use(worker_kinds)
  })
  use(kinds)
  f(task)
}

#' The tallies of some chunks of a simulation, from workers that repeat its
#' call; or `NULL`
#'
#' @param share Three numbers: which of the call's long simulations it is, its
#'   first chunk, and the one after its last.
#' @param seeds List of those that the call has drawn.
#' @inheritParams engine_call
#' @noRd
worker_tallies <- function(share, routine, request, seeds) {
  count <- min(worker_count(), share[[3L]] - share[[2L]])
  if (count == 0) {
    return(NULL)
  }
  ends <- round(seq(share[[2L]], share[[3L]], length.out = count + 1))
  tasks <- lapply(seq_len(count), function(k) {
    list(
      routine = routine, request = request,
      handed = list(share = c(share[[1L]], ends[k + 0:1]), seeds = seeds)
    )
  })
  unlist(on_workers(tasks, engine_task))
}

#' Run one worker's share of a simulation
#'
#' @param task List of the arguments of `engine_call()`.
#' @noRd
engine_task <- function(task) {
  engine_call(task$routine, task$request, task$handed)
}
