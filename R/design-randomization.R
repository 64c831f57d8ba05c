# Fisher's randomization test: its arguments, and the study that
# design-analysis.R runs.

#' Fisher's randomization test under any design
#'
#' Tests that the treatment has no effect on any unit, or a given one, by
#' referring an estimate to its values over the assignments of the design. The
#' interval holds the constant effects that the test accepts.
#'
#' @details
#' | `statistic` | The effect's estimate |
#' |---|---|
#' | `"difference"` | The treated mean less the controls' |
#' | `"studentized"` | The same, over its standard error |
#' | `"ols"` | Its coefficient by least squares, given the `covariates` |
#' | `"aipw"` | Augmented inverse probability weighting |
#'
#' `"aipw"` fits the response in each arm by least squares, and the chances of
#' treatment and of a response by logistic regression, afresh for every
#' assignment. The others use the rows with a response. Standard errors are
#' clustered by the design's families, with the factor `J / (J - 1)`. An
#' assignment for which the statistic is undefined counts as extreme, and is
#' reported.
#'
#' Units with a missing response, or outside the `subset`, stay in the design.
#' The test then assumes that treatment does not decide who responds.
#'
#' A two-sided distance is from 0. In blocks whose units have unequal chances it
#' is from the null mean of the difference, for which the estimate allows too;
#' with other statistics, families of several rows, coins or rows left out, the
#' smaller tail is then doubled. An assignment that the design cannot have made
#' is an error. So is one past a rerandomization's threshold, unless
#' [assign.group()] drew it or some searches are seen to end at `max.tries`.
#'
#' The interval inverts two one-sided tests. Unless the statistic is
#' studentized or bootstrapped, its limits are found in closed form (Zhu and
#' Liu), and otherwise by bisection to 1e-4 standard errors. A simulation counts
#' the observed assignment as a draw, which the sources do not.
#'
#' Under a design that accepts few assignments, a simulation that would take
#' minutes is refused at once, with an `nsim` that is feasible; see
#' [permexact_design].
#'
#' `method = "asymptotic"` refers the studentized estimate to the normal law.
#' `approximation = "bootstrap"` resamples the families. Both ignore the rest of
#' the design.
#'
#' @param formula Formula: `response ~ treated`. Without a `design`, `response ~
#'   treated | block` gives blocks.
#' @param data Data frame or `NULL`, with a row for each unit of the design.
#' @param design A [permexact_design], or `NULL` for complete randomization.
#' @param statistic String: see Details.
#' @param covariates Formula, data frame or matrix, for `"ols"` and `"aipw"`; by
#'   default those of the design.
#' @param studentize Logical: whether to divide by the standard error; by
#'   default unless `statistic` is `"difference"`.
#' @param mu Number: the effect under the null hypothesis. Or a vector or
#'   column, with that of each unit.
#' @param alternative String: `"greater"` if treatment raises the response,
#'   `"less"` or `"two.sided"`.
#' @param approximation String: `"normal"` or `"bootstrap"`.
#' @param subset Logical vector or row numbers: the rows that the statistic
#'   uses. Without a `design`, it may also choose two of several arms, and is
#'   then the same as subsetting `data`.
#' @inheritParams blocked.design
#' @inheritParams twosample.test
#' @return A [permexact_test] result of class `randomization_test`. It also
#'   holds the estimate's `se`; the share of assignments whose statistic is
#'   `undefined`; and `n.assignments`, the number of distinct ones seen, up to
#'   1000.
#' @inherit permexact_design references
#' @seealso [worst.case.test()] if the design is known only in part;
#'   [permutation.test()] for a statistic of your own.
#' @concept Fisher randomization test
#' @concept randomization interval
#' @concept AIPW
#' @examples
#' set.seed(1)
#' design <- rerandomize(swiss[-1])
#' trial <- data.frame(treated = simulate(design)[, 1])
#' trial$y <- swiss$Fertility + 5 * trial$treated
#' randomization.test(y ~ treated, trial, design, conf.int = TRUE)
#'
#' # An analysis that ignores the design wastes its precision.
#' randomization.test(y ~ treated, trial, conf.int = TRUE)
#' @export
randomization.test <- function(formula, data = NULL, design = NULL,
                               statistic = "difference", covariates = NULL,
                               studentize = NULL, mu = 0,
                               alternative = "two.sided",
                               two.sided = "distance", control = NULL,
                               subset = NULL, method = "auto",
                               approximation = NULL, nsim = NULL,
                               conf.int = FALSE, conf.level = 0.95,
                               keep.null = FALSE, ...) {
  check_dots(randomization.test, ...)
  request <- rank_request(
    method, nsim, keep.null, NULL, alternative, two.sided, FALSE, conf.int,
    conf.level
  )
  request$approximation <- design_approximation(approximation, request$method)
  if (identical(request$approximation, "bootstrap")) {
    request$method <- "simulated"
  }
  input <- designed_trial(
    formula, match.call(), parent.frame(), control, design
  )
  if (is.null(request$approximation)) {
    warn_if_unknown(input$design)
  }
  study <- effect_study(
    input, input$response, input$names[[1L]], statistic, covariates, studentize
  )
  effect_result(
    study, request, input, "randomization_test", "Randomization test"
  )
}

#' Check the approximation, and return it if the method uses one
#'
#' @inheritParams randomization.test
#' @noRd
design_approximation <- function(approximation, method) {
  if (is.null(approximation)) {
    return(if (method == "asymptotic") "normal")
  }
  approximation <- check_choice(approximation, c("normal", "bootstrap"))
  if (approximation == "bootstrap" && method == "exact") {
    abort("The bootstrap is not exact. Leave out `method` or `approximation`.")
  }
  if (approximation == "bootstrap" || method == "asymptotic") approximation
}

#' A trial's columns with its `design`, the units' `arms`, and the arguments
#' that may name columns
#'
#' @inheritParams trial_columns
#' @inheritParams randomization.test
#' @noRd
designed_trial <- function(formula, call, env, control, design) {
  if (!is.null(design)) {
    control <- or_default(control, as_design(design)[["control"]])
  }
  input <- trial_columns(
    formula, call, env, control, if (is.null(design)) "block"
  )
  rows <- length(input$treated)
  input$is.assigned <- rep(TRUE, rows)
  if (is.null(design)) {
    blocks <- or_default(input$sets, factor(integer(rows)))
    input$is.assigned <- shuffled_rows(input, blocks)
    assigned <- which(input$is.assigned)
    if (length(assigned) == 0L) {
      abort("No row has both a treatment and a block.")
    }
    design <- shuffle_design(
      list(treated = input$treated[assigned], units = seq_along(assigned)),
      droplevels(blocks[assigned])
    )
  }
  input$design <- as_design(design, sum(input$is.assigned))
  input$arms <- audit_assignment(design, input$treated[input$is.assigned])
  mu <- argument_value(or_default(call[["mu"]], 0), input$data, env, "mu")
  input$mu <- check_numbers(mu, -Inf, Inf, open = TRUE)
  if (length(mu) > 1L) {
    check_rows(mu, rows, "`mu`")
  }
  input
}

#' Whether each row's arm is shuffled, where no design is given
#'
#' @param input List from `trial_columns()`.
#' @param blocks Factor: each row's block.
#' @noRd
shuffled_rows <- function(input, blocks) {
  is_assigned <- !is.na(input$treated) & !is.na(blocks)
  if (input$has.further.arms) {
    return(is_assigned & input$is.chosen)
  }
  # A block that `subset` leaves out whole changes nothing.
  is_left <- is_assigned & !input$is.chosen &
    blocks %in% blocks[is_assigned & input$is.chosen]
  if (any(is_left)) {
    warn(
      "The arms of ", counted(sum(is_left), "row"), " outside `subset` are ",
      "shuffled with the others, as those units were assigned too. Give the ",
      "`design`, as from `blocked.design()`, to confirm that; to shuffle only ",
      "the chosen rows, subset `data` first."
    )
  }
  is_assigned
}

#' What the test of one response needs, as a plain list that its result keeps
#'
#' @param input List from `designed_trial()`.
#' @param response The column.
#' @param name String: its name.
#' @inheritParams randomization.test
#' @noRd
effect_study <- function(input, response, name, statistic, covariates,
                         studentize) {
  statistic <- check_choice(
    statistic, c("difference", "studentized", "ols", "aipw")
  )
  studentize <- check_flag(
    or_default(studentize, statistic != "difference"), "studentize"
  )
  y <- finite_response(response, name)
  x <- effect_covariates(input, statistic, covariates)
  is_used <- input$is.chosen & input$is.assigned & rowSums(is.na(x)) == 0 &
    (statistic == "aipw" | !is.na(y))
  if (length(unique(input$treated[is_used & !is.na(y)])) < 2L) {
    abort("The response `", name, "` needs a value in each arm.")
  }
  units <- input$design$units[cumsum(input$is.assigned)[is_used]]
  # A fit within one arm drops the columns that are constant there, so these
  # must stay apart.
  basis <- if (statistic == "aipw") standardized else whiten_covariates
  list(
    design = input$design$job, arms = input$arms$treated,
    doubt = input$arms$doubt, y = y[is_used],
    mu = if (length(input$mu) > 1L) input$mu[is_used] else input$mu,
    statistic = statistic, n.dropped = sum(input$is.chosen & !is_used),
    estimator = list(
      kind = if (statistic == "aipw") "weighted" else "regression",
      is.studentized = studentize, labels = list(units, renumbered(units)),
      covariates = c(basis(x[is_used, , drop = FALSE]))
    )
  )
}

#' The covariates that a statistic adjusts for, as a matrix
#'
#' @inheritParams effect_study
#' @noRd
effect_covariates <- function(input, statistic, covariates) {
  rows <- length(input$treated)
  if (statistic %in% c("difference", "studentized")) {
    check_unused(
      list(covariates = covariates), NULL,
      "a difference in means, but to `statistic = \"ols\"`"
    )
    return(matrix(0, rows, 0L))
  }
  x <- or_default(
    as_covariates(covariates, input$data, "covariates", rows),
    input$design[["covariates"]]
  )
  if (is.null(x)) {
    abort(
      "The statistic \"", statistic, "\" needs `covariates`, such as `~ age`."
    )
  }
  x
}
