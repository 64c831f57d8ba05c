# Rerandomized designs: their construction, and the check of an assignment's
# balance.

#' Rerandomization
#'
#' A design that assigns units at random, but so that the arms' covariates are
#' balanced. Units may arrive in groups, each of which is assigned given those
#' before it.
#'
#' @details
#' The imbalance `M` is the Mahalanobis distance between the arms' means, scaled
#' so that under complete randomization it is about chi-squared on the
#' covariates' rank. An assignment is acceptable if `M` is at most that law's
#' quantile `p.accept`.
#'
#' | `sampler` | From a random start, it |
#' |---|---|
#' | `"switch"` | Exchanges random pairs until acceptable (Zhu and Liu) |
#' | `"reject"` | Starts afresh until acceptable (Morgan and Rubin) |
#' | `"greedy"` | Makes the best exchange until none helps |
#' | `"complete"` | Stops |
#'
#' Rejection is uniform on the acceptable assignments. Switching is nearly so,
#' and far quicker. An exchange that makes `M` worse is made with the chance `(M
#' / new M)^gamma`. The source's walk can stick in a local minimum, so ours
#' starts afresh after ten times as many tries as there are possible exchanges,
#' and at least 2000. Analyse the experiment with the design that assigned it.
#' With unequal arms, units differ in their chance of treatment and the
#' difference in means can be biased; the test stays valid.
#'
#' A search that reaches `max.tries` keeps the best assignment that it has seen.
#' That is part of the design. Without groups, it is an error if no acceptable
#' assignment can be found at all.
#'
#' # Groups that arrive in turn
#' Give `group` if all covariates are known. Otherwise give the planned `sizes`,
#' with the covariates of the first group, and pass those of each later one to
#' `assign.group()`. `M` is then that of all units so far. Each group's
#' threshold follows from the imbalance reached before it, so that a random
#' assignment is accepted once in its `budget` of draws (Zhou and others). The
#' default budgets add up to `1 / p.accept`.
#'
#' @param x Data frame, matrix or formula: the covariates, none missing; see
#'   [permexact_design].
#' @param n.treated Whole number, or one for each group; by default half,
#'   rounded down.
#' @param sampler String: see Details.
#' @param p.accept Number above 0 and at most 1.
#' @param gamma Number of at least 0, for `"switch"`.
#' @param threshold Number: the greatest acceptable `M`, in place of `p.accept`.
#' @param max.tries Whole number, or one for each group. The default is `1000 /
#'   p.accept`, from 1e5 to 1e9; for groups, ten times each budget.
#' @param group Vector or column that sorts in the order of arrival.
#' @param sizes Whole numbers: the planned sizes of all groups.
#' @param budget Numbers of at least 1, one for each group.
#' @param data Data frame, for a formula.
#' @param design A result of `rerandomize()`.
#' @return A [permexact_design] of class `rerandomized_design`. `assign.group()`
#'   draws the real assignment of the next group, or of all units if there are
#'   no groups. It returns the design with `treated`, which is 0 or 1 for each
#'   row, or `NA` if it has yet to be assigned; and with each group's
#'   `imbalance` and `thresholds`.
#' @inherit permexact_design references
#' @seealso [design.diagnostics()], [balance.table()], [randomization.test()]
#' @concept pair-switching rerandomization
#' @concept sequential rerandomization
#' @concept covariate balance
#' @examples
#' set.seed(1)
#' design <- assign.group(rerandomize(swiss, n.treated = 23))
#' balance.table(design$treated ~ ., swiss)
#'
#' # Three groups, each assigned when it arrives
#' design <- assign.group(rerandomize(swiss[1:16, ], sizes = c(16, 16, 15)))
#' design <- assign.group(design, swiss[17:32, ])
#' design <- assign.group(design, swiss[33:47, ])
#' design$imbalance
#' @order 1
#' @export
rerandomize <- function(x, n.treated = NULL,
                        sampler = c("switch", "reject", "greedy", "complete"),
                        p.accept = 0.001, gamma = 10, threshold = NULL,
                        max.tries = NULL, group = NULL, sizes = NULL,
                        budget = NULL, data = NULL) {
  sampler <- check_choice(sampler, c("switch", "reject", "greedy", "complete"))
  frame <- design_frame(if (!missing(x)) x, data)
  group <- row_labels(
    argument_value(substitute(group), data, parent.frame(), "group"),
    nrow(frame), "group"
  )
  sizes <- group_sizes(group, sizes, nrow(frame))
  order <- if (is.null(group)) seq_len(nrow(frame)) else order(group)
  plan <- list(
    sampler = sampler, sizes = sizes,
    n.treated = treated_counts(n.treated, sizes),
    rank = ncol(whiten_covariates(frame_covariates(frame))),
    gamma = check_number(gamma, 0, Inf)
  )
  options <- list(threshold = threshold, max.tries = max.tries, budget = budget)
  plan <- c(plan, acceptance_rule(plan, p.accept, options))
  design <- staged_design(plan, frame[order, , drop = FALSE], order(order))
  if (length(sizes) == 1L && is.finite(plan$threshold)) {
    check_acceptable(design)
  }
  design
}

#' The covariates to balance, as a data frame without missing values
#'
#' @inheritParams rerandomize
#' @noRd
design_frame <- function(x, data) {
  data <- ungrouped(plain_data(data), list(x))
  if (inherits(x, "formula")) {
    x <- as_covariates(x, data, "x")
  }
  frame <- covariate_frame(x, "x")
  for (name in names(frame)) {
    is_missing <- rowSums(as.matrix(is.na(frame[[name]]))) > 0
    check_complete(is_missing, paste0("The covariate `", name, "`"))
  }
  as_covariates(frame, NULL, "x")
  frame
}

#' Check the number to treat, and return one for each group
#'
#' @inheritParams rerandomize
#' @noRd
treated_counts <- function(n.treated, sizes) {
  counts <- check_numbers(
    or_default(n.treated, sizes %/% 2), 0, 1e8, whole = TRUE, name = "n.treated"
  )
  if (!length(counts) %in% c(1L, length(sizes))) {
    abort("`n.treated` must be one number, or one for each group.")
  }
  counts <- rep_len(counts, length(sizes))
  if (any(counts > sizes) || counts[[1L]] %in% c(0, sizes[[1L]])) {
    abort(
      "`n.treated` must leave a unit in each arm",
      if (length(sizes) > 1L) " of the first group, and fit in every group",
      ", but is ", toString(counts), " of ", toString(sizes), "."
    )
  }
  counts
}

#' The first group's `threshold`, and each group's `budget` and `max.tries`
#'
#' @param plan List: the checked arguments, and the covariates' `rank`.
#' @param options List of the arguments that need an acceptable set.
#' @inheritParams rerandomize
#' @noRd
acceptance_rule <- function(plan, p.accept, options) {
  groups <- length(plan$sizes)
  # The budget is the reciprocal of this chance, and must stay finite.
  least_chance <- 1e-100
  p.accept <- check_number(p.accept, least_chance, 1)
  if (plan$rank == 0L && plan$sampler != "complete") {
    abort("No covariate in `x` varies, so there is nothing to balance.")
  }
  if (plan$sampler %in% c("greedy", "complete")) {
    check_unused(options, NULL, paste0("the sampler \"", plan$sampler, "\""))
    once <- rep(1, groups)
    return(list(threshold = Inf, budget = once, max.tries = once))
  }
  check_unused(
    options, c("max.tries", if (groups > 1L) "budget" else "threshold"),
    if (groups > 1L) "several groups" else "one group"
  )
  threshold <- options$threshold
  if (!is.null(threshold)) {
    threshold <- check_number(threshold, 0, Inf)
    p.accept <- max(least_chance, stats::pchisq(threshold, plan$rank))
  }
  budget <- group_budgets(options$budget, plan$sizes, plan$rank, 1 / p.accept)
  list(
    p.accept = 1 / sum(budget), budget = budget,
    max.tries = group_caps(options$max.tries, budget),
    threshold = or_default(
      threshold, stats::qchisq(1 / budget[[1L]], plan$rank)
    )
  )
}

#' The design of the groups whose covariates are known
#'
#' @param plan List from `rerandomize()`.
#' @param frame Data frame: the covariates, in the order of arrival.
#' @param units Integer: each row's place in that order.
#' @param stages List: those of the first groups, if they are made.
#' @noRd
staged_design <- function(plan, frame, units, stages = list()) {
  x <- frame_covariates(frame)
  ends <- cumsum(plan$sizes)
  known <- which(ends <= nrow(x))
  afford_numbers(3 * ncol(x) * sum(ends[known]), "The groups' covariates")
  for (k in setdiff(known, seq_along(stages))) {
    treated <- sum(plan$n.treated[seq_len(k)])
    rows <- whiten_covariates(x[seq_len(ends[[k]]), , drop = FALSE]) /
      sqrt(treated * (1 - treated / ends[[k]]))
    is_free <- ncol(rows) == 0L || plan$budget[[k]] == 1
    stages[[k]] <- Filter(length, list(
      rows = if (ncol(rows) > 0L) c(t(rows)) else numeric(ends[[k]]),
      ends = ends[[k]] - c(plan$sizes[[k]], 0), treated = plan$n.treated[[k]],
      chance = 1 / plan$budget[[k]], cap = plan$max.tries[[k]],
      threshold = if (is_free) Inf else if (length(ends) == 1L) plan$threshold
    ))
  }
  job <- list(
    kind = "balanced", search = sub("complete", "reject", plan$sampler),
    gamma = plan$gamma, stages = stages
  )
  title <- switch(plan$sampler,
    switch = "pair-switching rerandomization", reject = "rerandomization",
    greedy = "greedy pair switching", complete = "complete randomization"
  )
  is_staged <- length(ends) > 1L
  is_searched <- !is.null(plan$p.accept)
  design <- design_object("rerandomized_design",
    paste0(if (is_staged) "sequential ", title), units, job,
    covariates = x[units, , drop = FALSE], frame = frame, plan = plan
  )
  shown <- c(
    "n.treated", "rank", "p.accept", "max.tries", "sizes", "budget",
    "threshold", "gamma"
  )[c(
    TRUE, TRUE, is_searched, is_searched, is_staged, is_staged & is_searched,
    !is_staged & is_searched, plan$sampler == "switch"
  )]
  design[shown] <- plan[shown]
  design
}

#' Refuse a threshold that ten long walks from a fixed seed do not reach
#'
#' @param design A design of one group.
#' @noRd
check_acceptable <- function(design) {
  stage <- design$job$stages[[1L]]
  design$job[c("search", "gamma")] <- list("switch", 10)
  design$job$stages[[1L]]$cap <- min(max(1e5, stage$cap), 2e6)
  walks <- design_assignments(
    design, list(method = "simulated", nsim = 10, seed = fixed_seed)
  )
  if (all(walks$capped > 0)) {
    least <- min(walks$imbalance)
    abort(
      "No acceptable assignment was found: the threshold is ",
      format(stage$threshold, digits = 3L),
      ", and the least imbalance seen is ", format(least, digits = 3L),
      ". Raise `p.accept` well above ",
      format(stats::pchisq(least, design$rank), digits = 2L),
      ", or balance fewer covariates."
    )
  }
}

#' For each group, a column of its imbalance, its threshold, and 1 if the search
#' could stop there
#'
#' @param job List.
#' @param arms Numeric: 0 or 1 for each unit.
#' @noRd
balance_audit <- function(job, arms) {
  job$given <- arms
  matrix(
    engine_call(function(settings) .Call(wrap__balance_audit, job, settings)),
    3L
  )
}

#' Refuse an assignment, or say what is doubtful about it
#'
#' @inheritParams audit_blocks
#' @noRd
audit_balance <- function(design, arms) {
  sizes <- design$plan$sizes[seq_along(design$job$stages)]
  counts <- c(rowsum(arms, rep(seq_along(sizes), sizes)))
  if (any(counts != design$n.treated[seq_along(sizes)])) {
    refuse_assignment(
      "it treats ", toString(counts), " units, and the design ",
      toString(design$n.treated[seq_along(sizes)])
    )
  }
  audit <- balance_audit(design$job, arms)
  stage <- match(0, audit[3L, ])
  if (is.na(stage)) {
    return(NULL)
  }
  if (design$plan$sampler == "greedy") {
    refuse_assignment("an exchange of two units would improve its balance")
  }
  paste0(
    "its imbalance ", if (length(sizes) > 1L) paste("after group", stage, ""),
    "is ", format(audit[1L, stage], digits = 3L), ", above the threshold of ",
    format(audit[2L, stage], digits = 3L)
  )
}

#' Warn if searches of a design without groups ended at `max.tries`
#'
#' @param share Number: that of the draws that ended at the cap.
#' @inheritParams audit_assignment
#' @noRd
warn_if_capped <- function(design, share) {
  if (share > tolerance$fitted && length(design$plan$sizes) == 1L) {
    warn(
      "In ", format(100 * share, digits = 2L),
      "% of the draws the search reached `max.tries` and kept an assignment ",
      "that is not acceptable. Raise `max.tries` or `p.accept`."
    )
  }
}
