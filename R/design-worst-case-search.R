# The search for the greatest p-value over what is unknown of a design.

#' What is unknown of a design, or `NULL`
#'
#' @param design A design.
#' @param arms Numeric: 0 or 1 for each unit.
#' @noRd
design_unknowns <- function(design, arms) {
  if (!is.null(design[["variants"]])) {
    cohorts <- unique(design$identified$cohort)
    return(list(variants = design$variants, cohorts = cohorts))
  }
  doubtful <- design[["doubtful"]]
  if (length(doubtful) > 0L && any(arms != design$job$treated)) {
    refuse_assignment("it is not the one whose controls were flagged")
  }
  if (length(doubtful) > 12 + log2(max(1, engine_options()$effort))) {
    abort(
      "The ", length(doubtful),
      " flagged controls have too many subsets to try. Each doubling of ",
      "`options(permexact.effort)` allows one more than 12.",
      class = "permexact_limit_error"
    )
  }
  if (length(doubtful) > 0L) {
    list(doubtful = doubtful, rows = match(doubtful, design$units))
  }
}

#' The greatest p-value, as from `effect_test()`, with the result's `fields`
#'
#' @inheritParams effect_test
#' @inheritParams effect_fit
#' @noRd
worst_test <- function(study, estimator, request, tail) {
  search <-
    if (is.null(study$unknowns$variants)) worst_subset else worst_variant
  if (tail != "double") {
    return(search(study, estimator, request, tail))
  }
  upper <- search(study, estimator, request, "upper")
  request$seed <- upper$seed
  lower <- search(study, estimator, request, "lower")
  found <- if (lower$p.value < upper$p.value) lower else upper
  # A maximum over thresholds brings its own error; a plain count gets one later.
  found$p.se <- if (!is.null(found[["p.se"]])) 2 * found$p.se
  found$p.value <- min(1, 2 * found$p.value)
  if (!is.null(found$fields$p.haan)) {
    found$fields$p.haan <- min(1, 2 * found$fields$p.haan)
  }
  found
}

#' The engine's answers for some jobs, all by one method and from one seed
#'
#' @param jobs List.
#' @param run Function of a job and a request.
#' @inheritParams effect_test
#' @noRd
answers_alike <- function(jobs, run, request) {
  # The work that "auto" may spend is shared among the jobs.
  request$effort.share <- if (request$method == "auto") 1 / length(jobs)
  answers <- list()
  for (job in jobs) {
    found <- run(job, request)
    if (found$method == "simulated" && request$method == "auto") {
      request[c("method", "seed")] <- found[c("method", "seed")]
      is_alone <- length(jobs) == 1L
      return(if (is_alone) list(found) else answers_alike(jobs, run, request))
    }
    request$seed <- found$seed
    answers[[length(answers) + 1L]] <- found
  }
  answers
}

#' The worst case over the controls that may have been held
#'
#' @inheritParams worst_test
#' @noRd
worst_subset <- function(study, estimator, request, tail) {
  doubtful <- study$unknowns$doubtful
  subsets <- lapply(seq_len(2^length(doubtful)) - 1L, function(mask) {
    bitwAnd(mask, 2L^(seq_along(doubtful) - 1L)) > 0L
  })
  job_of <- function(is_held) holding(study$design, doubtful[is_held])
  answers <- answers_alike(subsets, function(is_held, request) {
    study$design <- job_of(is_held)
    design_tally(study, list(estimator), request)
  }, request)
  p <- vapply(answers, function(found) in_tail(found$tails, tail), 0)
  best <- which.max(p)
  shared <- c("method", "algorithm", "draws", "seed", "undefined")
  c(answers[[best]][intersect(shared, names(answers[[best]]))], list(
    p.value = p[[best]],
    fields = list(
      held = study$unknowns$rows[subsets[[best]]],
      maximiser = job_of(subsets[[best]])
    )
  ))
}

#' The worst case over a satisficing design's variants and parameters
#'
#' @inheritParams worst_test
#' @noRd
worst_variant <- function(study, estimator, request, tail) {
  variants <- study$unknowns$variants
  job <- c(
    estimator, side = match(tail, c("upper", "lower", "distance")) - 1,
    points = request$points
  )
  answers <- answers_alike(variants, function(variant, request) {
    grid <- capacity_grid(variant)
    variant$boxes <- lapply(
      seq_len(nrow(grid)), function(box) list(capacities = grid[box, ])
    )
    found <- engine_call(request = request, function(settings) {
      .Call(wrap__worst_case, variant, job, request, settings)
    })
    is_open <- vapply(variant$cohorts, has_open_threshold, NA)
    c(found, list(grid = grid, index = max(1, sum(is_open))))
  }, request)
  boxes <- do.call(
    rbind, Map(box_table, answers, seq_along(answers), list(request))
  )
  best <- boxes[which.max(boxes$p), ]
  found <- answers[[best$variant]]
  maximiser <- variants[[best$variant]]
  maximiser$thresholds <- as.double(best[startsWith(names(best), "threshold")])
  maximiser$capacities <- as.double(best[startsWith(names(best), "capacity")])
  haan <- if (!is.null(boxes$p.haan)) max(boxes$p.haan)
  list(
    p.value = best$p, p.se = best$p.se, method = found$method,
    algorithm = found$algorithm, draws = found[["draws"]],
    seed = found[["seed"]], undefined = best$undefined,
    notes = if (!is.null(haan)) {
      sides <- 1 + (effect_tail(study, request) == "double")
      paste("de Haan's bound:", format(min(1, sides * haan), digits = 4L))
    },
    fields = list(
      boxes = boxes, p.haan = haan, maximiser = maximiser,
      shares = stats::setNames(found$shares, study$unknowns$cohorts)
    )
  )
}

#' Every set of capacities that a variant allows, one in each row
#'
#' @param variant List: its job.
#' @noRd
capacity_grid <- function(variant) {
  count <- prod(variant$most.capacities - variant$capacities + 1)
  if (count > 1e4) {
    abort(
      "There are ", format(count, digits = 2L),
      " sets of capacities, and at most 10,000 are tried. Give the design a ",
      "`pool`, or each `capacity` that is known.",
      class = "permexact_limit_error"
    )
  }
  ranges <- Map(seq, variant$capacities, variant$most.capacities)
  unname(as.matrix(expand.grid(ranges)))
}

#' A variant's rows of the result's `boxes`
#'
#' @param found List: the engine's answer, with the `grid` of capacities and the
#'   greatest tail `index`.
#' @param variant Whole number.
#' @inheritParams effect_test
#' @noRd
box_table <- function(found, variant, request) {
  by_box <- function(x) matrix(x, nrow(found$grid), byrow = TRUE)
  table <- data.frame(
    variant = variant, capacity = found$grid, p = found$p,
    p.least = by_box(found$corners)[, 1L], p.most = by_box(found$corners)[, 2L],
    threshold = by_box(found$thresholds), undefined = found$undefined
  )
  if (found$method == "simulated") {
    bounds <- box_bounds(by_box(found$sampled), found, request)
    table[c("p.se", "p.haan")] <- list(found$se, bounds)
  }
  table
}

#' An upper bound for each box's greatest p-value
#'
#' @param sampled Numeric matrix: a row of p-values for each box.
#' @inheritParams box_table
#' @noRd
box_bounds <- function(sampled, found, request) {
  level <- request$level
  if (!is.null(request[["exponent"]])) {
    return(
      pmax(found$p, apply(sampled, 1L, extrapolated, level, request$exponent))
    )
  }
  bounds <- apply(sampled, 1L, fixed_index_bound, level, found$index)
  pmin(1, pmax(found$p, bounds) + max(0, stats::qnorm(level)) * found$se)
}
