# What all designs share: their class, drawing or listing their assignments, and
# checking an observed one.

#' Designs
#'
#' A design is the law by which units were, or will be, assigned to treatment or
#' control. [blocked.design()], [rerandomize()] and [satisficing.design()] make
#' one. `simulate()` draws from it, and [randomization.test()],
#' [worst.case.test()] and [permutation.test()] refer a statistic to it.
#'
#' @details
#' A design is a plain list. Stored with [saveRDS()], it gives the same draws
#' from the same seed in any later session, whatever the number of threads. It
#' knows its units by their row, so keep the rows of the data in their order and
#' drop none.
#'
#' @section The cost of a draw:
#' A rerandomization or a satisficing design rejects candidates until one is
#' acceptable, and under a tight threshold that can take millions of tries. So
#' every simulation of more than ten draws starts with a short pilot, which
#' counts the tries. The pilot has a fixed seed and changes no result.
#'
#' The simulation is refused if it would take more than a minute or two under
#' `method = "auto"`, or four times that under `"simulated"` and in
#' `simulate()`. The error gives an `nsim` that is feasible, and the
#' `options(permexact.effort)` that would allow the one asked for. The repeated
#' simulations of a confidence interval count together. Draws beyond 10,000 are
#' not counted, so a design that allows those allows any `nsim`.
#'
#' @section The treatment:
#' The treatment column has two values. The control is the one that `control`
#' names. By default it is 0 or `FALSE`; or the label "control", "ctrl",
#' "placebo", "untreated" or "no"; or else the first level. Results print it.
#'
#' @section Covariates:
#' Covariates are a formula, such as `~ age + sex`, or a data frame, matrix or
#' vector. A factor or text counts as a column for each level. Constant and
#' collinear columns do no harm.
#'
#' @param object,x A design.
#' @param nsim Whole number of assignments.
#' @param seed Whole number or `NULL`. If given, it fixes the draws and R's
#'   generator is left alone.
#' @param all Logical: whether to list every assignment that the design can
#'   make, in place of draws. A pair-switching search that can end at its
#'   `max.tries` cannot be listed.
#' @param digits Whole number: significant digits.
#' @param ... Not used.
#' @return `simulate()` returns an integer matrix with a row for each unit and a
#'   column for each assignment, in which 1 is treated. With `all`, it has the
#'   attribute `probability`. A rerandomization adds for each assignment its
#'   `imbalance`, the `tries` that it took (with `all`, a mean), and whether it
#'   was `capped` at the most tries.
#' @references
#' Karapakula, G. and Heckman, J. J. *Using a Satisficing Model of Experimenter
#' Decision-Making to Guide Finite-Sample Inference for Compromised
#' Experiments*. HCEO working paper.
#'
#' Pimentel, S. D. and Huang, Y. (2023). *Covariate-adaptive randomization
#' inference in matched designs*.
#'
#' Zhang, K., Traskin, M. and Small, D. S. *A powerful and robust test statistic
#' for randomization inference in group-randomized trials with matched pairs of
#' groups*.
#'
#' Zhu, K. and Liu, H. *Pair-switching rerandomization*.
#' @seealso [design.diagnostics()]; `vignette("experiments")`.
#' @examples
#' design <- rerandomize(mtcars[1:10, c("wt", "hp")], p.accept = 0.05)
#' design
#' simulate(design, 3, seed = 1)[, ]
#' range(attr(simulate(design, all = TRUE), "probability"))
#' @name permexact_design
NULL

#' Construct a `permexact_design`
#'
#' @param class String: the design's subclass.
#' @param label String: what it is, in words.
#' @param units Integer: for each row, the unit of the engine that it follows.
#' @param job List: the engine's description.
#' @param ... Further fields, such as the rows' `treated` and `covariates`.
#' @noRd
design_object <- function(class, label, units, job, ...) {
  new_record(
    c(class, "permexact_design"), label = label, n = length(units), ...,
    units = units, job = job
  )
}

#' Check that an argument is a design, with a unit for each row of the data
#'
#' @param design The user's argument.
#' @param rows Whole number or `NULL`: those of the data.
#' @noRd
as_design <- function(design, rows = NULL) {
  if (missing(design) || !inherits(design, "permexact_design")) {
    abort(
      "`design` must come from `rerandomize()`, `blocked.design()` or ",
      "`satisficing.design()`."
    )
  }
  check_result(design)
  if (!is.null(rows) && rows != design$n) {
    abort(
      "The design has ", counted(design$n, "unit"), ", but the data have ",
      counted(rows, "row"),
      ". Keep every unit in its row, with NA for a missing response, and ",
      "choose a subgroup with `subset`."
    )
  }
  design
}

#' A design's assignments, listed or drawn
#'
#' @param design A design.
#' @param request List with `method`, `nsim` and perhaps the `seed`.
#' @param work Number: the steps that R will spend on each.
#' @return The engine's list, in which `treated` is a matrix by rows.
#' @noRd
design_assignments <- function(design, request, work = 0) {
  request$work <- work + 30 * design$n
  if (request$method == "simulated") {
    afford_numbers(2 * request$nsim * (design$n + 10), "The assignments")
  }
  assignments <- engine_call(function(settings) {
    .Call(wrap__design_assignments, design$job, request, settings)
  })
  assignments$treated <- matrix(assignments$treated, max(design$units))
  if (!identical(design$units, seq_len(design$n))) {
    assignments$treated <- assignments$treated[design$units, , drop = FALSE]
  }
  assignments$weight <- assignments$weight / sum(assignments$weight)
  assignments
}

#' @rdname permexact_design
#' @importFrom stats simulate
#' @export
simulate.permexact_design <- function(object, nsim = 1, seed = NULL,
                                      all = FALSE, ...) {
  check_dots(simulate.permexact_design, ...)
  request <- list(
    method = if (check_flag(all)) "exact" else "simulated",
    nsim = check_number(nsim, 1, 2^31 - 1, whole = TRUE)
  )
  draw <- function() design_assignments(as_design(object), request, 3e4)
  assignments <- if (is.null(seed)) {
    draw()
  } else {
    with_own_seed(draw(), check_number(seed, 1 - 2^31, 2^31 - 1, whole = TRUE))
  }
  if (!inherits(object, "rerandomized_design")) {
    return(if (all) distinct_assignments(assignments) else assignments$treated)
  }
  warn_if_capped(object, sum(assignments$weight * assignments$capped))
  structure(
    assignments$treated, probability = if (all) assignments$weight,
    imbalance = assignments$imbalance, tries = assignments$tries,
    capped = assignments$capped > 0
  )
}

#' The distinct assignments of a listing, each with its total probability
#'
#' @param assignments List from `design_assignments()`.
#' @noRd
distinct_assignments <- function(assignments) {
  places <- rep(1L, ncol(assignments$treated))
  for (row in seq_len(nrow(assignments$treated))) {
    codes <- 2 * places + assignments$treated[row, ]
    places <- match(codes, codes)
  }
  structure(
    assignments$treated[, !duplicated(places), drop = FALSE],
    probability = c(rowsum(assignments$weight, places))
  )
}

#' Check that a design can have made an assignment, and give each unit's arm
#'
#' @param design A design.
#' @param treated Logical: for each row.
#' @return A list of the units' `treated`, as 0 and 1, and any `doubt`, which is
#'   an error unless the design's search can end at its cap. There is none about
#'   an assignment that `assign.group()` drew.
#' @noRd
audit_assignment <- function(design, treated) {
  check_complete(is.na(treated), "The treatment")
  arms <- unit_arms(treated, design$units)
  doubt <- NULL
  differs <- which(design[["treated"]] != treated)
  if (length(differs) > 0L) {
    if (!inherits(design, "blocked_design")) {
      refuse_assignment(
        "it differs from the one that the design holds, first in row ",
        differs[[1L]]
      )
    }
    audit_blocks(design, arms)
  } else if (inherits(design, "rerandomized_design")) {
    doubt <- audit_balance(design, arms)
    if (!is.null(design[["treated"]]) && !anyNA(design$treated)) {
      doubt <- NULL
    }
  }
  list(treated = arms, doubt = doubt)
}

#' Each unit's arm as 0 or 1, which all rows of its family must share
#'
#' @param units Integer: for each row.
#' @inheritParams audit_assignment
#' @noRd
unit_arms <- function(treated, units) {
  arms <- as.double(treated[match(seq_len(max(units)), units)])
  if (any(arms[units] != treated)) {
    refuse_assignment(
      "row ", which.max(arms[units] != treated),
      " is not in the arm of the first row of its `family`"
    )
  }
  arms
}

#' Signal that the design cannot have made the data's assignment
#'
#' @param ... Strings and numbers: the reason.
#' @noRd
refuse_assignment <- function(...) {
  abort(
    "The design cannot have made this assignment: ", ...,
    ". Check the order of the rows, and which arm is the `control`."
  )
}

#' @rdname permexact_design
#' @export
print.permexact_design <- function(x, digits = getOption("digits"), ...) {
  if (inherits(x, "rerandomized_design")) {
    x$assigned <- sum(!is.na(x[["treated"]]))
  }
  print_record(x, paste("Design:", x$label), c(
    "n", "n.families", "n.blocks", "n.treated", "sizes", "rank", "p.accept",
    "threshold", "budget", "gamma", "max.tries", "assigned", "control"
  ), digits)
  for (table in x[names(x) %in% c("identified", "capacities")]) {
    print(
      utils::head(table, 30L), digits = max(1L, check_digits(digits) - 3L),
      row.names = FALSE
    )
    cat(if (nrow(table) > 30L) "and more\n", "\n", sep = "")
  }
  invisible(x)
}
