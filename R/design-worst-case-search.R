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
  answer <- if (lower$p.value < upper$p.value) lower else upper
  # A maximum over thresholds has its standard error already. That of a plain
  # count is added later.
  answer$p.se <- if (!is.null(answer[["p.se"]])) 2 * answer$p.se
  answer$p.value <- min(1, 2 * answer$p.value)
  if (!is.null(answer$fields$p.haan)) {
    answer$fields$p.haan <- min(1, 2 * answer$fields$p.haan)
  }
  answer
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
    answer <- run(job, request)
    if (answer$method == "simulated" && request$method == "auto") {
      request[c("method", "seed")] <- answer[c("method", "seed")]
      is_alone <- length(jobs) == 1L
      return(if (is_alone) list(answer) else answers_alike(jobs, run, request))
    }
    request$seed <- answer$seed
    answers[[length(answers) + 1L]] <- answer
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
  job_of <- function(is_held) hold_in_control(study$design, doubtful[is_held])
  answers <- answers_alike(subsets, function(is_held, request) {
    study$design <- job_of(is_held)
    design_tally(study, list(estimator), request)
  }, request)
  p <- vapply(answers, function(answer) in_tail(answer$tails, tail), 0)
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
    answer <- engine_call(request = request, function(settings) {
      .Call(wrap__worst_case, variant, job, request, settings)
    })
    is_open <- vapply(variant$cohorts, has_open_threshold, NA)
    c(answer, list(grid = grid, index = max(1, sum(is_open))))
  }, request)
  boxes <- do.call(
    rbind, Map(box_table, answers, seq_along(answers), list(request))
  )
  best <- boxes[which.max(boxes$p), ]
  answer <- answers[[best$variant]]
  maximiser <- variants[[best$variant]]
  maximiser$thresholds <- as.double(best[startsWith(names(best), "threshold")])
  maximiser$capacities <- as.double(best[startsWith(names(best), "capacity")])
  haan <- if (!is.null(boxes$p.haan)) max(boxes$p.haan)
  list(
    p.value = best$p, p.se = best$p.se, method = answer$method,
    algorithm = answer$algorithm, draws = answer[["draws"]],
    seed = answer[["seed"]], undefined = best$undefined,
    notes = if (!is.null(haan)) {
      sides <- 1 + (effect_tail(study, request) == "double")
      paste("de Haan's bound:", format(min(1, sides * haan), digits = 4L))
    },
    fields = list(
      boxes = boxes, p.haan = haan, maximiser = maximiser,
      shares = stats::setNames(answer$shares, study$unknowns$cohorts)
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
#' @param answer List: the engine's answer, with the `grid` of capacities and
#'   the greatest tail `index`.
#' @param variant Whole number.
#' @inheritParams effect_test
#' @noRd
box_table <- function(answer, variant, request) {
  by_box <- function(x) matrix(x, nrow(answer$grid), byrow = TRUE)
  table <- data.frame(
    variant = variant, capacity = answer$grid, p = answer$p,
    p.least = by_box(answer$corners)[, 1L],
    p.most = by_box(answer$corners)[, 2L],
    threshold = by_box(answer$thresholds), undefined = answer$undefined
  )
  if (answer$method == "simulated") {
    bounds <- box_bounds(by_box(answer$sampled), answer, request)
    table[c("p.se", "p.haan")] <- list(answer$se, bounds)
  }
  table
}

#' An upper bound for each box's greatest p-value
#'
#' @param sampled Numeric matrix: a row of p-values for each box.
#' @inheritParams box_table
#' @noRd
box_bounds <- function(sampled, answer, request) {
  level <- request$level
  if (!is.null(request[["exponent"]])) {
    bounds <- apply(sampled, 1L, estimated_index_bound, level, request$exponent)
    return(pmax(answer$p, bounds))
  }
  bounds <- apply(sampled, 1L, fixed_index_bound, level, answer$index)
  pmin(1, pmax(answer$p, bounds) + max(0, stats::qnorm(level)) * answer$se)
}
