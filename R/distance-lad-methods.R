# Methods for a fit by least absolute deviations.

#' @rdname lad
#' @export
print.permexact_lad <- function(x, digits = getOption("digits"), ...) {
  digits <- max(1L, check_digits(digits) - 2L)
  several <- is.matrix(check_result(x)$residuals)
  print_title(
    list(data.name = deparse1(stats::formula(x)), n.dropped = x$n.dropped),
    if (several) {
      "Least sum of Euclidean distances"
    } else {
      "Least absolute deviations"
    }
  )
  cat("\nCoefficients:\n")
  print(zapsmall(x$coefficients, 13L), digits = digits)
  cat("\n")
  write_wrapped(
    "Sum of ", if (several) "distances" else "absolute residuals", ": ",
    format(x$objective, digits = digits), " over ",
    counted(nobs(x), "observation"),
    if (!x$optimal) ", not certain to be the least"
  )
  if (!x$unique) {
    write_wrapped("Other coefficients fit equally well.")
  }
  invisible(x)
}

#' @rdname lad
#' @export
summary.permexact_lad <- function(object, ...) {
  check_dots(summary.permexact_lad, ...)
  agreement <- tryCatch(
    observed_distances(fit_blocks(check_result(object), 1))$agreement,
    permexact_error = function(error) NA_real_
  )
  structure(
    list(
      fit = object, mean.deviation = object$objective / nobs(object),
      agreement = agreement
    ),
    class = "summary.permexact_lad"
  )
}

#' @export
print.summary.permexact_lad <- function(x, digits = getOption("digits"), ...) {
  print(x$fit, digits = digits)
  digits <- max(1L, check_digits(digits) - 3L)
  write_wrapped(
    "Mean deviation: ", format(x$mean.deviation, digits = digits),
    if (!is.na(x$agreement)) {
      paste(
        "; agreement of observed and fitted:",
        format(x$agreement, digits = digits)
      )
    }
  )
  residuals <- x$fit$residuals
  cat("\nResiduals:\n")
  quartiles <- apply(as.matrix(residuals), 2L, stats::quantile, names = FALSE)
  rownames(quartiles) <- c("Min", "1Q", "Median", "3Q", "Max")
  print(
    if (is.matrix(residuals)) t(quartiles) else quartiles[, 1L], digits = digits
  )
  invisible(x)
}

#' @rdname lad
#' @export
predict.permexact_lad <- function(object, newdata = NULL, ...) {
  check_dots(predict.permexact_lad, ...)
  if (is.null(newdata)) {
    return(stats::fitted(check_result(object)))
  }
  terms <- stats::delete.response(check_result(object)$terms)
  coefficients <- as.matrix(object$coefficients)
  refuse <- function(error) {
    abort("`newdata` does not fit the model: ", conditionMessage(error), ".")
  }
  design <- tryCatch(new_design(object, terms, newdata), error = refuse)
  if (anyNA(coefficients)) {
    warn("Some coefficients are aliased, so predictions may mislead.")
    coefficients[is.na(coefficients)] <- 0
  }
  predicted <- design %*% coefficients + attr(design, "offset")
  if (is.matrix(object$coefficients)) predicted else predicted[, 1L]
}

#' The model's columns for new data, with any `offset` as an attribute
#'
#' @param object A `permexact_lad`.
#' @param terms Its terms without the response.
#' @param newdata Data frame.
#' @noRd
new_design <- function(object, terms, newdata) {
  frame <- stats::model.frame(
    terms, plain_values(newdata), na.action = stats::na.pass
  )
  for (name in names(frame)) {
    levels <- object$xlevels[[name]]
    if (is.null(levels)) {
      frame[[name]] <- new_numbers(frame[[name]], name, object)
      next
    }
    labels <- as_utf8(as.character(frame[[name]]))
    if (!all(labels %in% c(levels, NA))) {
      stop(
        "`", name, "` has the new level ",
        listing(setdiff(labels, c(levels, NA)))
      )
    }
    frame[[name]] <- factor(labels, levels)
  }
  offset <- stats::model.offset(frame)
  structure(
    stats::model.matrix(terms, frame, object$contrasts),
    offset = if (is.null(offset)) 0 else as.vector(offset)
  )
}

#' A numeric predictor's new values, in the units and shape of the fit
#'
#' @param x Vector or matrix.
#' @param name String: its name in the model frame.
#' @param object A `permexact_lad`.
#' @noRd
new_numbers <- function(x, name, object) {
  if (NCOL(x) != NCOL(object$model[[name]])) {
    stop("`", name, "` has the wrong number of columns")
  }
  if (inherits(x, "difftime") && !is.null(object$units[[name]])) {
    units(x) <- object$units[[name]]
  }
  if (is.matrix(x)) x else as_response(x, paste0("`", name, "`"))
}

#' @rdname lad
#' @export
plot.permexact_lad <- function(x, ...) {
  fitted <- as.matrix(check_result(x)$fitted.values)
  residuals <- as.matrix(x$residuals)
  start_plot(
    list(
      xlim = range(fitted), ylim = range(residuals), xlab = "Fitted value",
      ylab = "Residual"
    ),
    ...
  )
  graphics::abline(h = 0, lty = 2L, col = "grey50")
  graphics::points(fitted, residuals, pch = col(fitted), col = col(fitted))
  if (ncol(fitted) > 1L) {
    marks <- seq_len(ncol(fitted))
    graphics::legend(
      "topleft", colnames(fitted), pch = marks, col = marks, bty = "n"
    )
  }
  invisible(x)
}

#' @importFrom stats nobs
#' @export
nobs.permexact_lad <- function(object, ...) {
  NROW(object$residuals)
}

#' @importFrom stats deviance
#' @export
deviance.permexact_lad <- function(object, ...) {
  object$objective
}

#' @importFrom stats formula
#' @export
formula.permexact_lad <- function(x, ...) {
  stats::formula(x$terms)
}

#' @importFrom stats model.matrix
#' @export
model.matrix.permexact_lad <- function(object, ...) {
  stats::model.matrix(object$terms, object$model, object$contrasts)
}

# lintr cannot see generics that are not imported.
# nolint start: object_name_linter, object_length_linter.

#' @rdname permexact_tidy
#' @exportS3Method generics::tidy
tidy.permexact_lad <- function(x, ...) {
  estimates <- as.matrix(check_result(x)$coefficients)
  responses <- or_default(colnames(estimates), seq_len(ncol(estimates)))
  list2DF(c(
    if (ncol(estimates) > 1L) {
      list(response = as.character(responses)[col(estimates)])
    },
    list(
      term = as.character(rownames(estimates))[row(estimates)],
      estimate = c(estimates)
    )
  ))
}

#' @rdname permexact_tidy
#' @exportS3Method generics::glance
glance.permexact_lad <- function(x, ...) {
  list2DF(list(
    deviance = deviance(check_result(x)), nobs = nobs(x),
    n.dropped = x$n.dropped
  ))
}

#' @rdname permexact_tidy
#' @exportS3Method parameters::model_parameters
model_parameters.permexact_lad <- function(model, ...) {
  rows <- tidy.permexact_lad(model)
  parameters_table(
    list(
      Parameter = rows$term, Coefficient = rows$estimate,
      Response = or_default(rows[["response"]], NA)
    ),
    "Least absolute deviations"
  )
}

# nolint end
