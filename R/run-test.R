# The one route from a problem to its answer. A problem is a plain list:
#
#   class      The classes of its result. They choose the family's methods of
#              compute_answer(), add_interval() and add_null().
#   data       What those methods need. The result keeps it, so that it can
#              state the problem again.
#   statistic  Its observed value, named, unless the answer brings that.
#
# Any other element serves only the first run. The answer is a plain list too:
#
#   method, algorithm  "exact", "simulated" or "asymptotic"; and how.
#   p.value, p.mid     The p-value, and the mid-p value where there is one.
#   draws, seed, p.se  Of a simulation: its size, seed and standard error.
#   tail               Which values counted as extreme; see signed_tail().
#   null               The null distribution, if `keep.null` asked for it.
#
# A family may add fields. Without `request$test` there is no p-value.

#' State a problem
#'
#' @param class Character: the result's own classes.
#' @param data List: the family's description of the problem.
#' @param ... Further elements, such as the `statistic`.
#' @noRd
new_problem <- function(class, data, ...) {
  list(class = class, data = data, ...)
}

#' Answer a problem
#'
#' @param problem List from `new_problem()`.
#' @param request List of checked arguments.
#' @return The answer: see the head of this file.
#' @noRd
run_test <- function(problem, request) {
  finished_answer(compute_answer(problem, request))
}

#' An answer whose p-value is within its range, and has any standard error
#'
#' @inheritParams monte_carlo_error
#' @noRd
finished_answer <- function(answer) {
  p <- answer[["p.value"]]
  if (is.null(p) || is.na(p)) {
    return(answer)
  }
  answer$p.value <- max(whole_probability(p), .Machine$double.xmin)
  if (is.null(answer[["p.se"]])) {
    answer$p.se <- monte_carlo_error(answer)
  }
  answer
}

#' A family's own computation of the parts that a request turns on
#'
#' @inheritParams run_test
#' @noRd
compute_answer <- function(problem, request) {
  UseMethod("compute_answer", `oldClass<-`(list(), problem$class))
}

#' The standard error of a p-value that counts draws, or `NULL` for any other
#'
#' @param answer List: see the head of this file.
#' @noRd
monte_carlo_error <- function(answer) {
  if (!is.null(answer[["draws"]])) {
    tails <- 1 + identical(answer[["tail"]], "double")
    share_error(answer$p.value, answer$draws, tails)
  }
}

#' An answer with its p-value multiplied, as by Bonferroni's bound
#'
#' @param factor Number. It multiplies the standard error too.
#' @inheritParams monte_carlo_error
#' @noRd
multiplied_answer <- function(answer, factor) {
  se <- or_default(answer[["p.se"]], monte_carlo_error(answer))
  answer$p.se <- if (!is.null(se)) factor * se
  answer$p.value <- min(1, factor * answer$p.value)
  answer$p.mid <- NULL
  answer
}

#' The answer for a statistic that cannot vary
#'
#' @inheritParams run_test
#' @noRd
constant_answer <- function(request) {
  method <- choose_method(request$method, TRUE)
  list(
    method = method, algorithm = "constant statistic", p.value = 1,
    p.mid = if (method != "asymptotic") 0.5,
    draws = if (method == "simulated") request$nsim,
    null = if (request$keep.null) {
      list(method = method, offset = 0, probability = 1)
    }
  )
}

#' An answer with an asymptotic p-value
#'
#' @param p Number.
#' @param distribution String: the name of the approximating distribution.
#' @inheritParams monte_carlo_error
#' @noRd
asymptotic_answer <- function(p, distribution, answer = list()) {
  answer[c("method", "algorithm", "p.value")] <- list(
    "asymptotic", paste(distribution, "approximation"), p
  )
  answer
}
