# Designs that shuffle an assignment among all units, or within blocks.

#' Complete, blocked and cluster randomization
#'
#' The design that shuffles a given assignment among all units or within blocks.
#'
#' @details
#' With `family`, the first row of each family is shuffled and the others follow
#' it, even across blocks. That is also the design of a cluster-randomized
#' trial.
#'
#' With `propensity`, each block has one treated unit or one control, and a
#' unit's chance of being the treated one is in proportion to its odds, as in
#' [matched.test()].
#'
#' `flip` and `flag` give the design of Heckman, Pinto and Shaikh, as Karapakula
#' and Heckman sketch it. A flagged control may have been unable to take the
#' treatment. [worst.case.test()] holds each subset of them in control in turn,
#' and takes the greatest p-value. The other tests hold none, which is the test
#' "U = 0".
#'
#' @param formula Formula: `treated ~ 1`, or `treated ~ block`. Several columns
#'   are crossed.
#' @param data Data frame or `NULL`.
#' @param family Vector of labels, or a column's name without quotes: rows that
#'   are assigned together.
#' @param propensity Numeric vector or column, between 0 and 1.
#' @param flip Vector of labels or column: cohorts, in each of which a coin may
#'   exchange the arms. Units are shuffled only within their cohort.
#' @param flag Logical vector or column.
#' @param control String or number: the control's label; see [permexact_design].
#' @return A [permexact_design] of class `blocked_design`.
#' @inherit permexact_design references
#' @concept stratified randomization
#' @concept cluster randomization
#' @concept Heckman-Pinto-Shaikh test
#' @examples
#' design <- blocked.design(N ~ block, npk)
#' randomization.test(yield ~ N, npk, design, conf.int = TRUE)
#' @export
blocked.design <- function(formula, data = NULL, family = NULL,
                           propensity = NULL, flip = NULL, flag = NULL,
                           control = NULL) {
  call <- match.call()
  env <- parent.frame()
  input <- assigned_columns(formula, call, env, control)
  rows <- length(input$treated)
  value <- function(name) argument_value(call[[name]], input$data, env, name)
  is_first <- !duplicated(input$units)
  labels <- Map(
    row_labels, input$right, rows, names(input$right), list(is_first)
  )
  flips <- row_labels(value("flip"), rows, "flip", is_first)
  labels <- lapply(c(labels, if (!is.null(flips)) list(flips)), `[`, is_first)
  flagged <- as_flags(value("flag"), rows)[is_first]
  check_complete(is.na(flagged), "`flag`")
  scores <- value("propensity")
  if (!is.null(scores)) {
    check_unused(list(flip = flips, flag = flagged), NULL, "a `propensity`")
    check_complete(
      is.na(check_rows(scores, rows, "`propensity`")), "`propensity`"
    )
    scores <- score_logits(scores)[is_first]
  }
  shuffle_design(
    input, cells_of(labels, sum(is_first)), scores, flips[is_first], flagged
  )
}

#' The columns of `treated ~ others`, with the `units` that any `family` makes
#'
#' @inheritParams trial_columns
#' @noRd
assigned_columns <- function(formula, call, env, control) {
  input <- formula_call(formula, call, env)
  parts <- formula_parts(input$formula, input$call, env, is.whole = TRUE)
  if (length(parts$response) != 1L) {
    abort("`formula` must have the treatment on its left, as in `treated ~ x`.")
  }
  name <- names(parts$response)
  arms <- as_arms(parts$response[[1L]], name, control)
  check_complete(is.na(arms$treated), paste0("The treatment `", name, "`"))
  rows <- length(arms$treated)
  family <- row_labels(
    argument_value(call[["family"]], input$data, env, "family"), rows, "family"
  )
  codes <- as.integer(or_default(family, seq_len(rows)))
  units <- match(codes, unique(codes))
  c(arms, input, list(
    name = name, right = c(parts$main, parts$strata),
    has.bar = length(parts$strata) > 0L, units = units
  ))
}

#' A column of 0 and 1, in which values may be missing; or `NULL`
#'
#' @param flag The argument's value.
#' @param rows Whole number.
#' @noRd
as_flags <- function(flag, rows) {
  if (is.null(flag)) {
    return(NULL)
  }
  flag <- check_rows(as_column(flag, "`flag`"), rows, "`flag`")
  if (is.character(flag) || is.factor(flag) ||
    !all(unclass(flag) %in% c(0, 1, NA))) {
    abort(
      "`flag` must be logical, or 0 and 1, as in `flag = works == \"yes\"`."
    )
  }
  as.double(unclass(flag))
}

#' Build the design that shuffles an assignment within blocks
#'
#' @param input List with the rows' `treated` and `units`, and perhaps the
#'   treatment's `name` and `control`.
#' @param blocks Factor without unused levels: for each unit.
#' @param logits Numeric or `NULL`: each unit's log odds of treatment.
#' @param flips Factor or `NULL`: each unit's coin.
#' @param flagged Numeric or `NULL`: 0 or 1 for each unit.
#' @noRd
shuffle_design <- function(input, blocks, logits = NULL, flips = NULL,
                           flagged = NULL) {
  arms <- unit_arms(input$treated, input$units)
  job <- list(
    kind = "blocks", treated = arms, blocks = as.integer(blocks) - 1L,
    coins = list()
  )
  if (!is.null(flips)) {
    job$coins <- unname(split(seq_along(arms), flips, drop = TRUE))
  }
  if (!is.null(logits)) {
    job$chances <- pick_chances(logits, set_picks(arms == 1, blocks))
  }
  has_families <- length(arms) < length(input$units)
  design_object("blocked_design",
    paste0(
      if (nlevels(blocks) > 1L) "blocked" else "complete", " randomization",
      if (has_families) " of families", if (!is.null(logits)) ", by the odds"
    ),
    input$units, job,
    n.families = if (has_families) length(arms),
    n.blocks = if (nlevels(blocks) > 1L) nlevels(blocks),
    n.treated = sum(input$treated), treated = as.integer(input$treated),
    name = input[["name"]], control = input[["control"]],
    doubtful = which(flagged == 1 & arms == 0)
  )
}

#' Refuse an assignment that changes a block's number of treated units
#'
#' @param arms Numeric: 0 or 1 for each unit.
#' @inheritParams audit_assignment
#' @noRd
audit_blocks <- function(design, arms) {
  job <- design$job
  is_off <- function(arms) {
    (stratum_sums(arms - job$treated, job$blocks + 1L) != 0)[job$blocks + 1L]
  }
  is_wrong <- is_off(arms)
  is_mirrored <- !is_off(1 - arms)
  for (units in job$coins) {
    is_wrong[units] <- is_wrong[units] & !all(is_mirrored[units])
  }
  if (any(is_wrong)) {
    refuse_assignment(
      "the block of row ", match(which.max(is_wrong), design$units),
      " has another number of treated units"
    )
  }
}

#' Change a blocked design's job so that some controls are never treated
#'
#' @param job List.
#' @param held Integer: those units.
#' @noRd
hold_in_control <- function(job, held) {
  job$blocks[held] <- max(job$blocks) + 1L
  job$blocks <- renumbered(job$blocks + 1L) - 1L
  job$coins <- Filter(length, lapply(job$coins, setdiff, held))
  job
}

#' Each unit's chance of treatment under a blocked design's job
#'
#' @inheritParams hold_in_control
#' @noRd
treated_chances <- function(job) {
  blocks <- job$blocks + 1L
  counts <- stratum_sums(job$treated, blocks)
  chances <- if (is.null(job$chances)) {
    (counts / tabulate(blocks))[blocks]
  } else {
    ifelse(counts[blocks] == 1, job$chances, 1 - job$chances)
  }
  replace(chances, unlist(job$coins), 0.5)
}
