#' The worst-case randomization test
#'
#' The greatest randomization p-value over all the designs that can have made
#' the assignment (Karapakula and Heckman). It is valid whichever of them did.
#' `haan.bound()` bounds a maximum from a random sample of values.
#'
#' @details
#' The statistics are those of [randomization.test()], which gives the same
#' p-value if nothing about the design is unknown. The source tests one side in
#' the direction of each estimate, which doubles the level; state the
#' `alternative` beforehand. Where something is unknown, a two-sided distance is
#' from 0, and `two.sided = "double"` doubles the smaller of the two one-sided
#' maxima.
#'
#' The exact maximum lists every tuple of splits, and reaches about two cohorts
#' of ten. Otherwise the thresholds are tried at the corners of their range and
#' at `points` random places, all from one weighted set of `nsim` draws. Taking
#' the greatest of many estimates tends to raise the p-value, and missing the
#' best place to lower it. A cohort of more than 24 is stood for by a random
#' pool of its splits.
#'
#' `cbind(a, b) ~ treated` tests several responses, and adjusts them by Holm's
#' method within each `block`. The overall p-value is then Bonferroni's.
#'
#' # De Haan's bound
#' The bound allows for the places that were not tried, but not for the error of
#' each estimate. The source prints its factor as `1 / (0.9^-a - 1)`, where `a`
#' is the tail index, but the law of the two largest values gives the exponent
#' `-1 / a`. At the level 0.9 with 900 values, the bounds covered the maximum in
#' these shares of 10,000 simulated samples:
#'
#' | True index | 0.5 | 1 | 2.5 | 5 |
#' |---|---|---|---|---|
#' | `"derived"` | 0.91 | 0.88 | 0.80 | 0.68 |
#' | `"printed"` | 0.97 | 0.90 | 0.68 | 0.43 |
#'
#' The index is about half the number of cohorts if the maximum is inside the
#' range, and that number if it is at a corner, which is always tried. So with
#' many cohorts neither form reaches its level.
#'
#' @param formula Formula: `response ~ treated`, or `cbind(a, b) ~ treated`.
#' @param design A [permexact_design], usually from [satisficing.design()].
#' @param block Vector of labels, one for each response.
#' @param points Whole number of random places.
#' @param method String: `"auto"`, `"exact"` or `"simulated"`.
#' @param p Numeric vector of at least 16 p-values.
#' @param level Number between 0 and 1: that of de Haan's bound.
#' @param exponent String: `"derived"` or `"printed"`.
#' @inheritParams randomization.test
#' @return A [permexact_test] result of class `worst_case_test`. For a
#' satisficing design it also holds:
#' \item{boxes}{A row for each variant and set of capacities: the greatest `p`,
#'   those at the least and greatest thresholds, and where it is reached. These
#'   are not doubled.}
#' \item{p.haan}{If simulated, the greatest of de Haan's bounds.}
#' \item{shares}{For each cohort, the share of its splits that are within its
#'   least threshold.}
#'
#' For flagged controls in a [blocked.design()] it holds the rows `held` in
#' control at the maximum. `plot()` draws the null distribution there.
#'
#' `haan.bound()` returns a number, with the attribute `index`.
#' @inherit permexact_design references
#' @concept least favourable null distribution
#' @concept de Haan's bound
#' @concept Perry Preschool
#' @examples
#' trial <- data.frame(
#'   wave = rep(1:2, each = 8), iq = 70 + (1:16 * 7) %% 19,
#'   works = rep(c(0, 0, 1, 0), 4),
#'   treated = c(1, 0, 0, 1, 0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 0, 1)
#' )
#' trial$y <- trial$iq + 9 * trial$treated + c(3, -2, 0, -4)
#' design <- satisficing.design(treated ~ iq, trial, wave, flag = works)
#' worst.case.test(y ~ treated, trial, design, alternative = "greater")
#'
#' haan.bound(0.1 * runif(900))
#' @export
worst.case.test <- function(formula, data = NULL, design = NULL,
                            statistic = "difference", covariates = NULL,
                            studentize = NULL, mu = 0,
                            alternative = "two.sided", two.sided = "distance",
                            control = NULL, subset = NULL, block = NULL,
                            method = "auto", nsim = 10000, points = 900,
                            level = 0.9, exponent = "derived",
                            conf.int = FALSE, conf.level = 0.95,
                            keep.null = FALSE, ...) {
  check_dots(worst.case.test, ...)
  request <- c(
    rank_request(
      method, nsim, keep.null, NULL, alternative, two.sided, FALSE, conf.int,
      conf.level
    ),
    list(
      points = check_number(points, 16, 1e5, whole = TRUE),
      level = check_number(level, 0, 1, open = TRUE),
      exponent = check_choice(exponent, c("derived", "printed"))
    )
  )
  if (request$method == "asymptotic") {
    abort(
      "The worst case has no asymptotic method. See `randomization.test()`."
    )
  }
  input <- designed_trial(
    formula, match.call(), parent.frame(), control, as_design(design)
  )
  responses <- each_response(input$response, input$names[[1L]])
  block <- row_labels(
    or_default(block, integer(length(responses))), length(responses), "block"
  )
  results <- list()
  for (name in names(responses)) {
    study <- effect_study(
      input, responses[[name]], name, statistic, covariates, studentize
    )
    study$unknowns <- design_unknowns(design, study$arms)
    effect_statistic(study, request)
    test <- effect_test(study, request)
    request$seed <- or_default(request[["seed"]], test$seed)
    if (length(responses) > 1L) {
      check_unused(
        Filter(isTRUE, request[c("conf.int", "keep.null")]), NULL,
        "several responses"
      )
    }
    results[[name]] <- effect_result(
      study, test, request, input, "worst_case_test", "Worst-case test"
    )
  }
  if (length(results) > 1L) holm_result(results, block) else results[[1L]]
}

#' @param response Vector or matrix.
#' @param name String.
#' @noRd
each_response <- function(response, name) {
  if (NCOL(response) == 1L) {
    return(stats::setNames(list(response), name))
  }
  columns <- seq_len(ncol(response))
  names <- or_default(colnames(response), character(ncol(response)))
  names <- ifelse(nzchar(names), names, paste0("response", columns))
  stats::setNames(
    lapply(columns, function(j) response[, j]), make.unique(names)
  )
}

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
  found$p.value <- min(1, 2 * found$p.value)
  found$p.se <- if (!is.null(found$p.se)) 2 * found$p.se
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
  old <- options(
    permexact.effort = engine_options()$effort /
      if (request$method == "auto") length(jobs) else 1
  )
  on.exit(options(old))
  answers <- list()
  for (job in jobs) {
    found <- run(job, request)
    if (found$method == "simulated" && request$method == "auto") {
      options(old)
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
  p <- vapply(answers, function(found) in_tail(found$p, tail), 0)
  best <- which.max(p)
  c(answers[[best]][c("method", "seed", "undefined")], list(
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
    found <- engine_call(function(settings) {
      .Call(wrap__worst_case, variant, job, request, settings)
    })
    c(found, list(grid = grid))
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
    seed = found$seed, undefined = best$undefined,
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

#' @param found List: the engine's answer, with the `grid` of capacities.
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
    bounds <- apply(
      by_box(found$sampled), 1L, extrapolated, request$level, request$exponent
    )
    table[c("p.se", "p.haan")] <- list(found$se, pmax(found$p, bounds))
  }
  table
}

#' @rdname worst.case.test
#' @export
haan.bound <- function(p, level = 0.9, exponent = c("derived", "printed")) {
  p <- check_probabilities(p, "p")
  if (length(p) < 16L) {
    abort("`p` must hold at least 16 values.")
  }
  bound <- extrapolated(
    p, check_number(level, 0, 1, open = TRUE),
    check_choice(exponent, c("derived", "printed"))
  )
  if (is.na(attr(bound, "index")) && sum(p == max(p)) == 1L) {
    warn(
      "The tail index is undefined, so the bound is only the greatest value."
    )
  }
  bound
}

#' De Haan's bound; the greatest value, if it is tied or there is no index
#'
#' @inheritParams worst.case.test
#' @noRd
extrapolated <- function(p, level, exponent) {
  index_of <- function(p) {
    k <- floor(sqrt(length(p)))
    index <- if (k > 3) log(k) / log((p[[3L]] - p[[k]]) / (p[[2L]] - p[[3L]]))
    if (isTRUE(index > 0 && index < Inf)) index else NA_real_
  }
  p <- sort(p, decreasing = TRUE)
  index <- index_of(p)
  if (is.na(index)) {
    index <- index_of(unique(p))
  }
  power <- if (exponent == "derived") 1 / index else index
  factor <- 1 / expm1(-log(level) * power)
  structure(
    min(1, p[[1L]] + sum(factor * (p[[1L]] - p[[2L]]), na.rm = TRUE)),
    index = index
  )
}

#' One result for several responses
#'
#' @param results Named list of the result of each.
#' @param block Factor.
#' @noRd
holm_result <- function(results, block) {
  column <- function(name) unname(vapply(results, number_field, 0, name))
  holm <- function(p) {
    stats::ave(p, block, FUN = function(p) stats::p.adjust(p, "holm"))
  }
  p <- column("p.value")
  table <- data.frame(
    comparison = names(results), block = as.character(block),
    n = column("nobs"), n.dropped = column("n.dropped"),
    estimate = column("estimate"), z = column("estimate") / column("se"),
    p.value = p, p.adj = holm(p),
    p.haan = column("p.haan"), p.haan.adj = holm(column("p.haan")),
    p.method = unname(vapply(results, `[[`, "", "p.method"))
  )
  is_idle <- c(
    block = nlevels(block) == 1L, p.haan = all(is.na(table$p.haan)),
    p.haan.adj = anyNA(table$p.haan),
    p.method = length(unique(table$p.method)) == 1L
  )
  result <- results[[which.min(p)]]
  result[c("estimate", "se", "p.mid", "p.haan", "notes")] <- NULL
  result[c("boxes", "held", "maximiser")] <- NULL
  result$p.value <- min(1, length(p) * min(p))
  result$p.se <- if (!is.null(result[["p.se"]])) length(p) * result$p.se
  result$hypothesis <- paste("for some response,", result$hypothesis)
  result$comparisons <- table[setdiff(names(table), names(which(is_idle)))]
  result$adjust <- if (nlevels(block) > 1L) "blockwise Holm" else "Holm"
  result
}
