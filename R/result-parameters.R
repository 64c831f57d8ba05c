# Results for the parameters package.

#' Rows as the parameters package holds them
#'
#' @param columns Named list. Those that are all `NA` are left out.
#' @param title String.
#' @param ... Further attributes.
#' @noRd
parameters_table <- function(columns, title, ...) {
  columns <- Filter(function(column) !all(is.na(column)), columns)
  rows <- max(lengths(columns))
  structure(
    list2DF(lapply(columns, rep_len, rows)),
    class = c("parameters_model", "see_parameters_model", "data.frame"),
    title = title, model_class = "htest", digits = 2, ci_digits = 2,
    p_digits = 3, ...
  )
}

#' The heading of a result's estimates, in the manner of that package
#'
#' @param term String or `NA`: what is estimated.
#' @noRd
estimate_heading <- function(term) {
  headings <- c(
    `odds ratio` = "Odds Ratio", shift = "Difference", effect = "Difference",
    r = "r", rho = "rho", tau = "tau"
  )
  if (term %in% names(headings)) headings[[term]] else "Estimate"
}

# lintr cannot see generics that are not imported.
# nolint start: object_name_linter, object_length_linter.

#' @rdname permexact_tidy
#' @exportS3Method parameters::model_parameters
model_parameters.permexact_test <- function(model, ci = NULL, ...) {
  if (!is.null(ci)) {
    model <- with_any_intervals(model, ci)
  }
  rows <- result_rows(model)
  is_several <- !is.null(model[["comparisons"]])
  level <- if (!all(is.na(rows$conf.low))) model$conf.level
  columns <- c(
    list(Parameter = if (is_several) {
      rows$comparison
    } else {
      term <- names(with_estimates(model)[["estimate"]])
      paste0(
        or_default(term, model$data.name),
        if (!is.null(term)) parenthesis(stats::na.omit(rows$comparison))
      )
    }),
    stats::setNames(list(rows$estimate), estimate_heading(rows$term[[1L]])),
    list(
      SE = rows$se, CI = or_default(level, NA), CI_low = rows$conf.low,
      CI_high = rows$conf.high, Statistic = rows$statistic, df = rows$parameter,
      p = if (is_several) rows$p.adj else rows$p.value, Method = rows$method,
      Alternative = rows$alternative
    )
  )
  parameters_table(
    columns, model$method, ci = level, alternative = model$alternative,
    text_alternative = paste0(
      "Alternative hypothesis: ", model$hypothesis, "\np is ",
      paste(unique(rows$p.method), collapse = " or "),
      if (is_several) ", and adjusted for the comparisons"
    )
  )
}

# nolint end
