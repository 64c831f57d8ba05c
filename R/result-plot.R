# Which plot of a result to draw.

#' @rdname permexact_test
#' @export
plot.permexact_test <- function(x, which = NULL, ...) {
  if (is.null(which)) {
    has_intervals <- !is.null(x[["comparisons"]]$conf.low)
    which <- if (has_intervals) "intervals" else "null"
  }
  draw_scene(result_scene(x, which), ...)
  invisible(x)
}

#' The scene of one of a result's plots
#'
#' @param result A `permexact_test`.
#' @param which The argument of `plot()`.
#' @noRd
result_scene <- function(result, which) {
  switch(check_choice(which, c("null", "intervals", "data")),
    null = null_scene(with_null_distribution(result)),
    intervals = intervals_scene(with_intervals(result)),
    data = data_scene(result)
  )
}

#' Draw a result's own scene, or its data
#'
#' @param .result A `permexact_test`.
#' @param .which The argument of `plot()`.
#' @param .name String: what that calls the `.scene`.
#' @param .scene List, which is evaluated only if it is drawn.
#' @param ... Graphical parameters.
#' @noRd
plot_own_or_data <- function(.result, .which, .name, .scene, ...) {
  is_data <- check_choice(.which, c(.name, "data"), "which") == "data"
  draw_scene(if (is_data) data_scene(.result) else .scene, ...)
  invisible(.result)
}

#' A result with a null distribution that is good enough to draw, and quick
#'
#' @param result A `permexact_test`.
#' @noRd
with_null_distribution <- function(result) {
  if (!is.null(check_result(result)$null.distribution)) {
    return(result)
  }
  amend(result,
    keep.null = TRUE, nsim = min(result$inputs$request$nsim, 1e5),
    method = if (result$p.method == "exact") "auto" else result$p.method
  )
}
