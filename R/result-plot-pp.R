# The plot of asymptotic p-values against exact or simulated ones.

#' @rdname permexact_test
#' @export
plot.permexact_rank <- function(x, which = NULL, ...) {
  if (is.null(which) ||
    check_choice(which, c("null", "intervals", "pp", "data")) != "pp") {
    return(plot.permexact_test(x, which, ...))
  }
  tails <- tail_pairs(with_null_distribution(x))
  ends <- c(min(tails$null, 0.1), 1)
  start_plot(list(
    xlim = ends, ylim = ends, log = "xy",
    xlab = paste0("p-value (", x$p.method, ")"), ylab = "p-value (asymptotic)",
    main = "How well the approximation holds"
  ), ...)
  graphics::abline(0, 1, lty = 2L, col = "grey50")
  graphics::points(tails$null, tails$asymptotic, pch = 16L, cex = 0.6)
  invisible(x)
}

#' The p-values of some values of the statistic, by its null distribution and by
#' its asymptotic one
#'
#' @param result A `permexact_rank` with a null distribution.
#' @noRd
tail_pairs <- function(result) {
  model <- result$inputs$data
  request <- result$inputs$request
  if (result$null.method == "asymptotic" || is.null(model$job)) {
    abort(
      "This plot needs an exact or simulated p-value, of a statistic that ",
      "can vary."
    )
  }
  form <- choose_approximation(model$limit, request$approximation, "asymptotic")
  null <- result$null.distribution
  # Smaller p-values would stretch the axes over levels that no one uses.
  least_p <- 1e-9
  is_shown <- !duplicated(round(50 * log(null$p.value))) &
    null$p.value > least_p
  null <- null[is_shown, ]
  values <- model$observed + (null$statistic - result$statistic) / model$slope
  asymptotic <- suppressWarnings(vapply(values, function(value) {
    asymptotic_p_value(model, value, form, request$correct)
  }, 0))
  list(null = null$p.value, asymptotic = asymptotic)
}
