# How many draws a simulation makes, and how well its p-value is then known.

# The draws of a simulation whose size nobody chose. Intervals and null
# distributions get this many too.
usual_draws <- 1e4

# Whether the tests that run now are repeated so often that a default `nsim`
# should mean a fixed number. A user's function passes on no request.
repetition <- list2env(list(is.active = FALSE), parent = emptyenv())

#' Evaluate many tests of which only a decision or a summary is wanted
#'
#' @param expr Expression.
#' @noRd
with_fixed_draws <- function(expr) {
  before <- repetition$is.active
  on.exit(assign("is.active", before, envir = repetition))
  assign("is.active", TRUE, envir = repetition)
  expr
}

#' What decides the size of a simulation, besides a test's own arguments
#' @noRd
sampling_setting <- function() {
  list(getOption("permexact.precision", 0.01), repetition$is.active)
}

#' Check the size of a simulation
#'
#' @param nsim The user's argument.
#' @param method String: the checked method.
#' @param setting List from `sampling_setting()`.
#' @return A list with the number `nsim`, and the relative standard error as
#'   `precision` if that decides the draws for a p-value.
#' @noRd
check_sampling <- function(nsim, method, setting) {
  is_precise <- if (is.null(nsim)) {
    method == "auto" && !setting[[2L]]
  } else {
    (is.character(nsim) || is.factor(nsim)) &&
      identical(as.character(nsim), "auto")
  }
  if (is_precise) {
    return(list(nsim = usual_draws, precision = check_number(
      setting[[1L]], 0, 1, open = TRUE, name = "options(permexact.precision)"
    )))
  }
  list(nsim = tryCatch(
    check_number(or_default(nsim, usual_draws), 1, 1e15, whole = TRUE),
    permexact_error = function(error) {
      abort(
        "`nsim` must be \"auto\" or one whole number from 1 to 1e+15, not ",
        describe(nsim), "."
      )
    }
  ))
}

#' The relative standard error that a precise p-value may have
#'
#' The engine has the same rule (run/precision.rs).
#'
#' @param p Numeric vector.
#' @param request List with a `precision`.
#' @noRd
allowed_error <- function(p, request) {
  request$precision * pmax(1, -log10(p) - 1)
}

#' The standard errors of shares of draws
#'
#' @param p Numeric vector.
#' @param draws Number.
#' @param tails Number: 2 if `p` is twice such a share, and otherwise 1.
#' @noRd
share_error <- function(p, draws, tails = 1) {
  sqrt(p * (tails - p) / draws)
}

#' The most that an adjustment multiplies a p-value by
#'
#' @param adjust String: one of `p.adjust.methods`.
#' @param count Number of p-values.
#' @noRd
largest_multiple <- function(adjust, count) {
  switch(adjust, none = 1, BY = count * sum(1 / seq_len(count)), count)
}

#' For each adjusted p-value, the place of the unadjusted one that decides it
#'
#' @param p,adjusted Numeric vectors: before and after `p.adjust()`.
#' @inheritParams largest_multiple
#' @noRd
deciding_places <- function(p, adjusted, adjust) {
  if (adjust %in% c("none", "bonferroni", "hommel")) {
    return(seq_along(p))
  }
  # Holm's method carries a value on to larger p-values, and the others back.
  order <- order(p, decreasing = adjust != "holm")
  order[match(adjusted, adjusted[order])]
}

#' The standard errors of adjusted p-values; 0 for those that are cut off at 1
#'
#' @param se Numeric vector: the standard errors of `p`.
#' @inheritParams deciding_places
#' @noRd
adjusted_errors <- function(p, se, adjusted, adjust) {
  deciding <- deciding_places(p, adjusted, adjust)
  (adjusted < 1 | adjust == "none") * adjusted * (se / p)[deciding]
}
