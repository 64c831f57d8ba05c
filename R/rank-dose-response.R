# dose.response.test(): its arguments, its result and the no-effect level.

#' Step-down tests of doses, with the NOEC and LOEC
#'
#' Compares increasing doses with a control, and finds the lowest dose with a
#' significant effect (LOEC) and the highest without one (NOEC). The p-values
#' are permutation p-values for the data's own ties, and are adjusted for
#' testing several doses.
#'
#' @details
#' The control is the lowest dose. Three of the tests assume that any effect
#' grows with the dose. They test the control and all doses, then leave out the
#' top dose, and so on, each time ranking and permuting only the groups that
#' remain. A dose's adjusted p-value is the largest p-value of its step and
#' those before it (OECD 2006). The other two assume no order.
#'
#' | `statistic` | For | Each step is | Assumes order |
#' |---|---|---|---|
#' | `"jonckheere"` | Measurements | The Jonckheere-Terpstra test | Yes |
#' | `"shirley"` | Measurements | The test of Shirley and Williams | Yes |
#' | `"steel"` | Measurements | [steel.test()], by closed testing | No |
#' | `"armitage"` | Events | The Cochran-Armitage test | Yes |
#' | `"fisher"` | Events | Fisher's test, adjusted by Holm's method | No |
#'
#' For an increase, Shirley's (1977) statistic is the largest mean rank that the
#' top dose has when it is pooled with those next below it, less the control's
#' mean rank. That is divided by \eqn{\sqrt{V (1 / n_i + 1 / n_0)}}{sqrt(V (1 /
#' ni + 1 / n0))}, where V is the variance of the midranks, and the sizes are
#' those of the top dose and the control. Each step is ranked anew (Williams
#' 1986). For a decrease it takes the smallest mean, and a two-sided test
#' doubles the smaller of the two p-values.
#'
#' The Cochran-Armitage test scores each group by its dose, or by 1, 2, 3, ...
#' if the doses are not numbers. Both tests of events pool the rows of a dose,
#' so they take the animals to be independent. If animals share a tank or a
#' litter, give each tank's proportion as a measurement.
#'
#' Under `"auto"` each step has its own method, and the column `p.method` names
#' it. For groups of ten, Shirley's test is usually exact only in its last
#' steps.
#'
#' @section NOEC and LOEC:
#' A dose is significant if its adjusted p-value is at most `alpha`. `loec` is
#' the lowest such dose, and `noec` the dose below it. If no dose is
#' significant, `loec` is `NA` and `noec` the top dose. If the lowest is, `noec`
#' is `NA`. Without an assumed order, a dose above the LOEC can fail to be
#' significant, and a note then says so. Another note says when a simulated
#' p-value is too close to `alpha` to settle the LOEC. A NOEC does not show that
#' there is no effect: a smaller study has a higher one.
#'
#' @param x Numeric or ordered vector of measurements; or events, as a logical
#'   vector, 0 and 1, or the matrix `cbind(events, others)`; or a list of
#'   samples from the control up.
#' @param g Numeric vector or factor: the dose of each value. Text that is not
#'   numbers has no order, and is an error without named `doses`. So are levels
#'   that seem to have been sorted as text, such as 0 mg, 10 mg, 5 mg.
#' @param formula Formula: `response ~ dose`.
#' @param statistic String: see Details. `NULL` is `"armitage"` for events, and
#'   otherwise `"jonckheere"`.
#' @param alternative String: `"greater"` if doses raise the response or give
#'   more events, `"less"` if they lower it, or `"two.sided"`.
#' @param alpha Number between 0 and 1: the level for the NOEC and LOEC.
#' @param doses Numeric vector with a different value for each group, named
#'   or in the order of the levels; or `NULL`. It gives their order, and their
#'   scores.
#' @inheritParams steel.test
#'
#' @return A [permexact_test] result of class `dose_response_test`. Its
#'   `p.value` is the least adjusted one. Its `comparisons` has a row for each
#'   dose, with the `statistic` and `p.value` of its step, `p.adj` and
#'   `p.method`. The statistic is Shirley's, the odds ratio for Fisher's test,
#'   and otherwise a standardized one. It also holds:
#' \item{noec, loec}{The labels of those doses, as text, or `NA`.}
#' \item{alpha, doses, control}{The level, the dose of each group and the
#'   control's label.}
#'
#' `plot()` shows the data with the adjusted p-values, the NOEC and the LOEC.
#'
#' @references
#' OECD (2006). *Current Approaches in the Statistical Analysis of Ecotoxicity
#' Data: A Guidance to Application*. Series on Testing and Assessment 54.
#'
#' Shirley, E. (1977). A non-parametric equivalent of Williams' test for
#' contrasting increasing dose levels of a treatment. *Biometrics* 33, 386--389.
#'
#' Williams, D. A. (1986). A note on Shirley's nonparametric test for comparing
#' several dose levels with a zero-dose control. *Biometrics* 42, 183--186.
#' @seealso [test.table()] for several endpoints, and `vignette("report")`.
#' @concept NOEC and NOAEL
#' @concept Shirley-Williams test
#' @concept step-down Jonckheere-Terpstra test
#' @concept step-down Cochran-Armitage test
#' @examples
#' result <- dose.response.test(young ~ effluent,
#'   data = ceriodaphnia, alternative = "less"
#' )
#' result
#' plot(result)
#'
#' # Deaths among 20 animals at each dose
#' study <- data.frame(dose = c(0, 1, 3, 10), dead = c(1, 2, 7, 15))
#' dose.response.test(cbind(dead, 20 - dead) ~ dose,
#'   data = study, alternative = "greater"
#' )
#' @export
dose.response.test <- function(x, ...) {
  UseMethod("dose.response.test", dispatch_object(x, ...))
}

#' @rdname dose.response.test
#' @export
dose.response.test.default <- function(x, g = NULL, statistic = NULL,
                                       alternative = "two.sided", alpha = 0.05,
                                       doses = NULL, method = "auto",
                                       nsim = NULL, ...) {
  check_dots(dose.response.test.default, ...)
  request <- rank_request(method, nsim, FALSE, NULL, alternative)
  alpha <- check_number(alpha, 0, 1, open = TRUE)
  study <- as_dose_study(x, g, doses, list(substitute(x), substitute(g)))
  if (length(study$doses) > most_doses ||
    max(tabulate(study$groups), study[["sizes"]]) == 1L) {
    abort(
      "There are ", counted(length(study$doses), "dose"), " for ",
      counted(length(study$y), "row"), ". This test takes up to ", most_doses,
      " groups with replicates; for a trend alone, use `trend.test()`."
    )
  }
  request$statistic <- check_dose_statistic(statistic, study)
  is_events <- request$statistic %in% c("armitage", "fisher")
  data <- study[
    c("doses", if (is_events) c("events", "sizes") else c("y", "groups"))
  ]
  problem <- new_problem("dose_response_test", data)
  answer <- run_test(problem, request)
  labels <- names(study$doses)
  levels <- no_effect_levels(answer$table, alpha, request$statistic == "fisher")
  levels$notes <- c(levels$notes, scores_note(study$doses, request$statistic))
  new_result(problem, answer, request, c(
    levels,
    list(
      method = dose_titles[[request$statistic]],
      hypothesis = dose_hypothesis(request, is_events),
      comparisons = answer$table, alpha = alpha, doses = study$doses,
      adjust = switch(
        request$statistic, steel = "closed", fisher = "Holm", "step.down"
      ),
      control = labels[[1L]], data.name = study$data.name,
      nobs = if (is_events) sum(study$sizes) else length(study$y),
      n.dropped = study$n.dropped,
      view = if (is_events) {
        c(kind = "events", data[-1L], study$view["names"])
      } else {
        study$view
      }
    )
  ))
}

#' @rdname dose.response.test
#' @export
dose.response.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  dose.response.test.default(formula_grouped(formula, call, env), ...)
}

# Each dose is a test of its own.
most_doses <- 50L

dose_titles <- c(
  jonckheere = "Step-down Jonckheere-Terpstra test",
  shirley = "Step-down Shirley-Williams test",
  steel = "Steel's many-to-one rank test of doses",
  armitage = "Step-down Cochran-Armitage test",
  fisher = "Fisher's exact test of each dose"
)

#' The statistic that a user has chosen, if it suits the response
#'
#' @param statistic The argument of `dose.response.test()`.
#' @param study List from `as_dose_study()`.
#' @noRd
check_dose_statistic <- function(statistic, study) {
  has_events <- !is.null(study[["events"]])
  statistic <- check_choice(
    or_default(statistic, if (has_events) "armitage" else "jonckheere"),
    names(dose_titles), "statistic"
  )
  is_for_events <- statistic %in% c("armitage", "fisher")
  if (is_for_events && !has_events) {
    abort(
      "`statistic = \"", statistic, "\"` needs events: a logical response, or ",
      "`cbind(events, others)`. For measurements, use \"jonckheere\", ",
      "\"shirley\" or \"steel\"."
    )
  }
  if (!is_for_events && study$is.counts) {
    abort(
      "`statistic = \"", statistic,
      "\"` needs one measurement in each row. For ",
      "counts of events, use \"armitage\" or \"fisher\"."
    )
  }
  statistic
}

#' The alternative hypothesis of a test of doses, in words
#'
#' @param request List of checked arguments.
#' @param is_events Logical.
#' @noRd
dose_hypothesis <- function(request, is_events) {
  subject <- if (is_events) "the chance of an event" else "the response"
  if (request$statistic %in% c("steel", "fisher")) {
    paste(
      "at some dose,", subject, direction(request$alternative), "the control's"
    )
  } else {
    paste(subject, trend_course(request$alternative), "with the dose")
  }
}

#' A note of the scores of a test that uses them, if the labels do not show them
#'
#' @param doses Named numeric vector.
#' @param statistic String.
#' @noRd
scores_note <- function(doses, statistic) {
  shown <- suppressWarnings(as.double(names(doses)))
  if (statistic == "armitage" && !identical(shown, unname(doses))) {
    paste("the doses are scored as", listing(signif(doses, 4L), ""))
  }
}

#' The `noec` and the `loec`, with `notes` that state and qualify them
#'
#' @param table Data frame: the comparisons, from the lowest dose up.
#' @param alpha Number.
#' @param centre Number: the statistic of a dose without an effect.
#' @noRd
no_effect_levels <- function(table, alpha, centre) {
  labels <- table$group2
  lowest_at <- function(p) match(TRUE, p <= level_bound(alpha), length(p) + 1L)
  lowest <- lowest_at(table$p.adj)
  levels <- c(NA, labels, NA)[lowest + 0:1]
  margin <- 3 * or_default(table[["p.adj.se"]], 0)
  is_passed <- table$p.adj > level_bound(alpha) & seq_along(labels) > lowest
  sides <- sign(table$statistic - centre)[table$p.adj <= level_bound(alpha)]
  list(noec = levels[[1L]], loec = levels[[2L]], notes = c(
    paste0(
      "at the level ", format(alpha), ": NOEC ",
      if (is.na(levels[[1L]])) {
        paste("below", labels[[1L]])
      } else {
        paste("=", levels[[1L]])
      },
      ", LOEC ",
      if (is.na(levels[[2L]])) "not reached" else paste("=", levels[[2L]])
    ),
    if (any(is_passed)) {
      paste(
        "the rejections are not monotone: above the LOEC,",
        listing(labels[is_passed]), if (sum(is_passed) > 1L) "are" else "is",
        "not significant"
      )
    },
    if (all(c(-1, 1) %in% sides)) {
      "the significant doses do not all point the same way"
    },
    if (lowest_at(table$p.adj - margin) != lowest_at(table$p.adj + margin)) {
      paste(
        "a simulated p-value is too close to the level to settle the LOEC;",
        "give a large `nsim`, or `method = \"exact\"`"
      )
    }
  ))
}

#' @rdname dose.response.test
#' @param which String: `"data"`, the only plot of this test.
#' @export
plot.dose_response_test <- function(x, which = "data", ...) {
  plot.permexact_test(x, check_choice(which, "data"), ...)
}
