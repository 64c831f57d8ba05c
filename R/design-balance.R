# The table and the plot of covariate balance between the arms.

#' Balance of covariates between the arms
#'
#' The arms' means and standardized difference for each covariate, and for
#' matched sets the same after matching.
#'
#' @details
#' The difference in means is divided by the root of the mean of the arms'
#' variances, which for a binary covariate are `p (1 - p)`. Values within 0.1 of
#' zero count as balanced. After matching, each arm's mean is the plain mean of
#' its means in the sets that have both arms, and the divisor stays the same.
#' Each covariate uses the rows in which it is not missing.
#'
#' @param formula Formula: `treated ~ covariates`.
#' @param set Vector of labels, or a column's name without quotes: the matched
#'   sets, with `NA` for unmatched rows.
#' @param x A result.
#' @param ... Graphical parameters.
#' @inheritParams blocked.design
#' @return A data frame of class `balance_table`, with each `covariate`, its
#'   `treated` and `control` means, their standardized `difference`, and the
#'   number `n.missing` if there are any. Sets add `matched.treated`,
#'   `matched.control` and `matched.difference`. If nothing is missing, the
#'   attribute `imbalance` holds the Mahalanobis distance `M` of
#'   [rerandomize()], its `df`, and the `quantile` of the chi-squared law at
#'   which it lies.
#' @inherit permexact_design references
#' @concept standardized mean difference
#' @concept Love plot
#' @concept Mahalanobis imbalance
#' @examples
#' balance <- balance.table(am ~ wt + hp + factor(gear), mtcars, set = cyl)
#' balance
#' plot(balance)
#' @export
balance.table <- function(formula, data = NULL, set = NULL, control = NULL) {
  call <- match.call()
  env <- parent.frame()
  input <- assigned_columns(formula, call, env, control)
  rows <- length(input$treated)
  x <- if (!input$has.bar) {
    as_covariates(input$formula, input$data, "formula", rows, TRUE)
  }
  if (length(x) == 0L) {
    abort(
      "`formula` must have the form `treated ~ covariates`. Give any sets as ",
      "`set`."
    )
  }
  sets <- row_labels(
    argument_value(call$set, input$data, env, "set"), rows, "set", FALSE
  )
  table <- balance_of(x, input$treated, sets)
  if (!anyNA(x)) {
    basis <- whiten_covariates(x)
    count <- sum(input$treated)
    imbalance <- sum(crossprod(basis, input$treated)^2) /
      (count * (1 - count / rows))
    attr(table, "imbalance") <- c(
      M = imbalance, df = ncol(basis),
      quantile = stats::pchisq(imbalance, ncol(basis))
    )
  }
  table
}

#' @rdname balance.table
#' @export
plot.balance_table <- function(x, ...) {
  values <- x[intersect(c("difference", "matched.difference"), names(x))]
  rows <- start_balance_plot(x$covariate, unlist(values), ...)
  for (k in seq_along(values)) {
    graphics::points(
      values[[k]], rows, pch = if (k < length(values)) 1L else 16L
    )
  }
  if (length(values) > 1L) {
    graphics::mtext(
      "open: all units; filled: matched", line = 0.3,
      cex = 0.9 * graphics::par("cex")
    )
  }
  invisible(x)
}

#' Start a plot with a row for each covariate, and return their heights
#'
#' @param .names Character vector.
#' @param .values Numeric: the standardized differences to be shown.
#' @param ... Graphical parameters.
#' @noRd
start_balance_plot <- function(.names, .values, ...) {
  rows <- rev(seq_along(.names))
  old <- graphics::par(mai = label_margins(.names))
  do.call(on.exit, list(bquote(graphics::par(.(old)))), envir = parent.frame())
  start_plot(list(
    xlim = range(.values, -0.15, 0.15, finite = TRUE),
    ylim = range(rows) + c(-0.5, 0.5), yaxt = "n",
    xlab = "Standardized difference", ylab = "", main = "Balance"
  ), ...)
  graphics::axis(2L, rows, .names, las = 1L, tick = FALSE)
  graphics::abline(v = c(-0.1, 0, 0.1), lty = c(2L, 1L, 2L), col = "grey60")
  rows
}
