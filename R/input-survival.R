# Reading right-censored times in groups.

#' The times and events of a `Surv` object, as a plain matrix
#'
#' @param x The response.
#' @param name String: its name.
#' @noRd
censored_times <- function(x, name) {
  if (!inherits(x, "Surv")) {
    abort(
      "The response `", name, "` must be `survival::Surv(time, event)`, not ",
      describe(x), ". If no time is censored, write `Surv(time)`."
    )
  }
  type <- attr(x, "type")
  if (!identical(type, "right")) {
    abort(
      "The response `", name, "` has ",
      switch(type,
        left = "left censoring", interval = "interval censoring",
        counting = "times of entry", "several kinds of event"
      ),
      ", but the log-rank test takes only right-censored times with one kind ",
      "of event: `Surv(time, event)`, where `event` is logical, or 0 and 1."
    )
  }
  matrix(as.double(unclass(x)), ncol = 2L)
}

#' Censored times in groups, from `Surv(time, event) ~ group | stratum`
#'
#' @inheritParams formula_frame
#' @noRd
formula_survival <- function(formula, call, env) {
  input <- formula_input(formula, call, env)
  formula <- input$formula
  if (length(formula) != 3L || is.numeric(formula[[3L]])) {
    abort("`formula` must have the form `Surv(time, event) ~ group`.")
  }
  name <- deparse1(formula[[2L]])
  scope <- new.env(parent = environment(formula))
  # A model frame refuses censored times, so they are made plain before it.
  scope$.times <- function(x) censored_times(x, name)
  if (!exists("Surv", scope) && requireNamespace("survival", quietly = TRUE)) {
    scope$Surv <- survival::Surv # nolint: object_name_linter.
  }
  formula[[2L]] <- base::call(".times", formula[[2L]])
  formula[[3L]] <- with_strata_bar(formula[[3L]])
  environment(formula) <- scope
  given <- formula_grouped(formula, input$call, env, input$formula)
  given$names[[1L]] <- name
  given
}

#' The right side `group + strata(a, b)` of survival, as `group | a + b`
#'
#' @param right Expression.
#' @noRd
with_strata_bar <- function(right) {
  summands <- function(expr) {
    is_sum <- is.call(expr) && identical(expr[[1L]], quote(`+`))
    if (is_sum) unlist(lapply(as.list(expr)[-1L], summands)) else list(expr)
  }
  terms <- summands(right)
  is_strata <- vapply(terms, function(term) {
    is.call(term) && deparse1(term[[1L]]) %in% c("strata", "survival::strata")
  }, NA)
  if (all(is_strata) || !any(is_strata)) {
    return(right)
  }
  strata <- unlist(lapply(terms[is_strata], function(term) as.list(term)[-1L]))
  if (length(strata) == 0L || any(nzchar(names(strata)))) {
    abort(
      "`strata()` takes only variables here, without names. For a stratum of ",
      "missing values, use `addNA()`."
    )
  }
  added <- function(terms) Reduce(function(a, b) call("+", a, b), terms)
  call("|", added(terms[!is_strata]), added(strata))
}

#' Censored times in groups and strata
#'
#' @inheritParams as_grouped
#' @return A list like that of `as_grouped()`, with the times as `y` and the
#'   logical `event`.
#' @noRd
as_survival <- function(x, g, strata, exprs) {
  if (!missing(x) && !inherits(x, c("permexact_objects", "formula"))) {
    name <- data_label(exprs[[1L]], "x")
    if (inherits(x, "Surv") && inherits(g, c("NULL", "Surv"))) {
      abort(
        "Give the group of each time as `g`, a list of samples, or a formula ",
        "such as `Surv(time, event) ~ group`."
      )
    }
    x <- if (is.list(x) && !is.data.frame(x)) {
      lapply(x, censored_times, name)
    } else {
      censored_times(x, name)
    }
  }
  given <- unclass(given_objects(x, g, strata, exprs))
  times <- given$x
  given$x <- replace(seq_len(nrow(times)), !stats::complete.cases(times), NA)
  grouped <- complete_grouped(given)
  if (!is.null(given$strata)) {
    check_mixed(grouped$groups, grouped$strata)
  }
  grouped$is.factor <- is.factor(given$g) && !is.ordered(given$g)
  grouped$event <- times[grouped$y, 2L] == 1
  grouped$y <- times[grouped$y, 1L]
  grouped$view[c("kind", "y", "event")] <- list(
    "survival", grouped$y, grouped$event
  )
  grouped
}
