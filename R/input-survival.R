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
  if (length(formula) != 3L || length(all.vars(formula[[3L]])) == 0L) {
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
  terms <- if (is.call(right) && identical(right[[1L]], quote(`+`))) {
    as.list(right)[-1L]
  }
  is_strata <- vapply(terms, function(term) {
    is.call(term) && deparse1(term[[1L]]) %in% c("strata", "survival::strata")
  }, NA)
  if (sum(is_strata) != 1L || length(terms) != 2L) {
    return(right)
  }
  strata <- as.list(terms[is_strata][[1L]])[-1L]
  call(
    "|", terms[!is_strata][[1L]], Reduce(function(a, b) call("+", a, b), strata)
  )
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
    if (is.null(g) && inherits(x, "Surv")) {
      abort(
        "`g` is missing. Give the group of each time, or a formula such as ",
        "`Surv(time, event) ~ group`."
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
