# The satisficing design of Karapakula and Heckman, and its arguments.

#' A satisficing design, and what the data say of its parameters
#'
#' Karapakula and Heckman's model of an experiment whose protocol is known only
#' in part, such as the Perry Preschool Project. [worst.case.test()] gives a
#' p-value that is valid whatever its unknown parameters.
#'
#' @details
#' 1. Each cohort is split at random into halves whose imbalance is at most an
#'    unknown threshold.
#' 2. A coin picks the treated half.
#' 3. If more flagged units are treated than an unknown capacity allows, the
#'    excess moves to control, at random.
#' 4. Later rows of a family follow its first row, even across cohorts.
#'
#' The final assignment shows how many units can have moved. The least imbalance
#' among the splits that could have led to it bounds the threshold from below,
#' and the flagged units who are treated bound the capacity. If no split could
#' have, that is an error. A known `capacity` that was not filled shows that
#' nobody in its pool moved.
#'
#' Up to six missing values of binary covariates or of the flag are filled in
#' every possible way. Each way, each `criterion` and each kind of `transfers`
#' gives a variant of the design, and the worst case is over all of them.
#'
#' `simulate()`, [randomization.test()] and [permutation.test()] need known
#' parameters. For those that are not given they take the least possible ones in
#' the first variant, and the tests warn of it.
#'
#' @param formula Formula: `treated ~ covariates`.
#' @param cohort Vector of labels, or a column's name without quotes; by default
#'   there is one.
#' @param flag Logical vector or column: the units that can be moved.
#' @param pool Vector of labels or column: cohorts with one label share a
#'   capacity. `TRUE` makes all share one.
#' @param criterion Character: the imbalance is `"hotelling"`, with each half's
#'   own covariance; `"mahalanobis"`, as in [rerandomize()]; or `"largest.t"`,
#'   the largest squared Welch statistic of one covariate.
#' @param transfers Character: flagged units move `"out"` of treatment, or
#'   `"in"` to it, or `"none"` do.
#' @param min.transfers Whole number, or one for each cohort: how many are known
#'   to have moved, at least.
#' @param threshold,capacity Numbers, one or one for each cohort or pool, where
#'   they are known; otherwise `NA`.
#' @inheritParams blocked.design
#' @return A [permexact_design] of class `satisficing_design`. Its data frame
#'   `identified` has for each cohort the families `n`, the possible
#'   `transfers.min` to `transfers.max`, the `candidates` for its first split,
#'   and the least `threshold`. `capacities` has each pool's `least` and `most`.
#' @inherit permexact_design references
#' @concept partial identification
#' @concept compromised randomization
#' @examples
#' trial <- data.frame(
#'   wave = rep(1:2, each = 8), iq = 70 + (1:16 * 7) %% 19,
#'   works = rep(c(0, 0, 1, 0), 4),
#'   treated = c(1, 0, 0, 1, 0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 0, 1)
#' )
#' satisficing.design(treated ~ iq, trial, cohort = wave, flag = works)
#' @export
satisficing.design <- function(formula, data = NULL, cohort = NULL,
                               family = NULL, flag = NULL, pool = NULL,
                               criterion = "hotelling", transfers = "out",
                               min.transfers = 0, threshold = NA, capacity = NA,
                               control = NULL) {
  call <- match.call()
  env <- parent.frame()
  input <- assigned_columns(formula, call, env, control)
  if (input$has.bar) {
    abort("Give the cohorts as `cohort`, not after `|`.")
  }
  rows <- length(input$treated)
  value <- function(name) argument_value(call[[name]], input$data, env, name)
  is_first <- !duplicated(input$units)
  cohorts <- row_labels(
    or_default(value("cohort"), rep("all", rows)), rows, "cohort", is_first
  )
  cohorts <- droplevels(cohorts[is_first])
  pools <- cohort_pools(value("pool"), cohorts, is_first)
  x <- as_covariates(input$formula, input$data, "formula", rows)
  known <- list(
    arms = unit_arms(input$treated, input$units), cohorts = cohorts,
    pools = pools,
    moved = for_each(min.transfers, cohorts, "min.transfers", TRUE),
    thresholds = for_each(threshold, cohorts, "threshold", FALSE),
    capacities = for_each(capacity, pools, "capacity", TRUE)
  )
  flags <- or_default(as_flags(value("flag"), rows), numeric(rows))
  variants <- design_variants(
    fill_missing_values(x[is_first, , drop = FALSE], flags[is_first]), known,
    several_choices(criterion, c("hotelling", "mahalanobis", "largest.t")),
    several_choices(transfers, c("out", "in", "none"))
  )
  stacked <- function(name) {
    tables <- lapply(variants, `[[`, name)
    combined <- do.call(rbind, tables)
    if (length(tables) > 1L) {
      variant <- rep(seq_along(tables), each = nrow(tables[[1L]]))
      cbind(variant = variant, combined)
    } else {
      combined
    }
  }
  design_object(
    "satisficing_design", "a satisficing design", input$units,
    variants[[1L]]$job,
    n.families = if (!all(is_first)) sum(is_first),
    n.treated = sum(input$treated), treated = as.integer(input$treated),
    name = input$name, control = input$control, covariates = x,
    identified = stacked("identified"), capacities = stacked("capacities"),
    variants = lapply(variants, `[[`, "job")
  )
}

#' Check an argument that takes one or more of some choices
#'
#' @param x The argument's value.
#' @inheritParams check_choice
#' @noRd
several_choices <- function(x, choices, name = deparse1(substitute(x))) {
  values <- if (is.character(x) && length(x) > 0L) x else list(x)
  unique(vapply(values, check_choice, "", choices, name))
}

#' An argument's number for each level of a factor; `NA` if it is unknown
#'
#' @param groups Factor.
#' @inheritParams check_number
#' @noRd
for_each <- function(x, groups, name, whole) {
  if (!is.atomic(x) || !length(x) %in% c(1L, nlevels(groups))) {
    abort(
      "`", name, "` must be one number, or one for each of ",
      listing(levels(groups)), "."
    )
  }
  if (!is.null(names(x))) {
    if (!setequal(names(x), levels(groups))) {
      abort("The names of `", name, "` must be ", listing(levels(groups)), ".")
    }
    x <- x[levels(groups)]
  }
  if (!all(is.na(x))) {
    check_numbers(x[!is.na(x)], 0, Inf, whole = whole, name = name)
  }
  rep_len(as.double(x), nlevels(groups))
}

#' The pool of each cohort, as a factor
#'
#' @param pool The argument's value.
#' @param cohorts Factor: for each unit.
#' @param is_first Logical: which rows are the units.
#' @noRd
cohort_pools <- function(pool, cohorts, is_first) {
  if (is.null(pool) || isFALSE(pool)) {
    return(factor(levels(cohorts), levels(cohorts)))
  }
  if (isTRUE(pool)) {
    return(factor(rep("all", nlevels(cohorts))))
  }
  pools <- droplevels(
    row_labels(pool, length(is_first), "pool", is_first)[is_first]
  )
  by_cohort <- pools[match(levels(cohorts), cohorts)]
  if (any(by_cohort[cohorts] != pools)) {
    abort("`pool` must be the same for all units of a cohort.")
  }
  by_cohort
}

#' Whether a cohort's threshold is unknown and matters
#'
#' @param cohort List: its job.
#' @noRd
has_open_threshold <- function(cohort) {
  cohort$least < cohort$most && length(cohort$covariates) > 0L
}

#' Warn that a test takes one guess at a design's unknown parameters
#'
#' @param design A design.
#' @noRd
warn_if_unknown <- function(design) {
  job <- design$job
  if (length(design[["variants"]]) > 1L ||
    any(job$capacities != job$most.capacities) ||
    any(vapply(job$cohorts, has_open_threshold, NA))) {
    warn(
      "The design has unknown parameters, and this p-value is only that at ",
      "their least values. Use `worst.case.test()`, or give the design its ",
      "`threshold` and `capacity`."
    )
  }
}
