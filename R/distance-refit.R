# Tests that fit a model again to each shuffle of the responses.

#' Run a refitting test and build its result
#'
#' @param data List: the model's orthonormal `basis`, the matrix of `responses`,
#'   the engine's `job`, and the `sign` with which the engine's values enter the
#'   statistic.
#' @param request List from `distance_request()`.
#' @param statistic Named number.
#' @param class String: the result's own class.
#' @param fields List of further fields.
#' @noRd
refit_result <- function(data, request, statistic, class, fields) {
  problem <- new_problem(
    c(class, "permexact_refit"), data, statistic = statistic
  )
  new_result(
    problem, run_test(problem, request), request,
    c(fields, list(nobs = nrow(data$basis)))
  )
}

#' Fit the model to each shuffle
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, permexact_refit, compute_refits)
compute_refits <- function(problem, request) {
  if (!request$test && !request$keep.null) {
    return(list())
  }
  data <- problem$data
  if (request$method == "asymptotic") {
    abort(
      "A test that refits the model has no asymptotic method. Use ",
      "`method = \"auto\"` or \"simulated\"."
    )
  }
  engine_call(function(settings) {
    .Call(
      wrap__refit_test, data$basis, data$responses, data$job, request, settings
    )
  })
}

#' Add the null distribution over refitted shuffles to a result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_null, permexact_refit, add_refit_null)
add_refit_null <- function(result, answer, request) {
  null <- answer$null
  sign <- result$inputs$data$sign
  add_null_distribution(
    result, unname(result$statistic) + sign * null$offset, null$probability,
    null$method, if (sign > 0) "lower" else "upper"
  )
}

# lintr cannot see a generic in another file.
# nolint start: object_name_linter.

#' @rdname mrbp.test
#' @export
mrbp.test.permexact_lad <- function(x, refit = TRUE, method = "auto",
                                    nsim = NULL, keep.null = FALSE, ...) {
  check_dots(mrbp.test.permexact_lad, ...)
  request <- distance_request(method, "pearson3", nsim, keep.null)
  fit_result(check_result(x), "lad", check_flag(refit), request)
}

# nolint end

#' @rdname mrbp.test
#' @export
mrbp.test.lm <- function(x, refit = TRUE, method = "auto", nsim = NULL,
                         keep.null = FALSE, ...) {
  check_dots(mrbp.test.lm, ...)
  if (!class(x)[[1L]] %in% c("lm", "mlm", "aov", "maov") ||
    !is.null(x$weights)) {
    abort(
      "`x` must be an unweighted fit by `lm()` or `lad()`. For other ",
      "predictions, pass `rbind(observed, predicted)`."
    )
  }
  request <- distance_request(method, "pearson3", nsim, keep.null)
  x$n.dropped <- length(x$na.action)
  fit_result(x, "ols", check_flag(refit), request)
}

#' A fit's observed and fitted values as two blocks
#'
#' @param model A fit by `lad()` or `lm()`.
#' @param v Number: the exponent of the distance.
#' @noRd
fit_blocks <- function(model, v) {
  fitted <- as.matrix(model$fitted.values)
  count <- nrow(fitted)
  if (count < 2L) {
    abort("The model must be fitted to two or more observations.")
  }
  distance_data(
    unname(rbind(fitted + model$residuals, fitted)), gl(count, 1L, 2L * count),
    rep(1:2, each = count), check_distance(2, v)
  )
}

#' Test the agreement of a model's fitted and observed values
#'
#' @inheritParams fit_blocks
#' @param fit String: `"lad"` or `"ols"`.
#' @param refit Logical.
#' @param request List from `distance_request()`.
#' @noRd
fit_result <- function(model, fit, refit, request) {
  blocks <- fit_blocks(model, if (fit == "lad") 1 else 2)
  fields <- list(
    method = paste0(
      "Agreement of observed and fitted values (", toupper(fit), ", ",
      if (refit) "refitted to each shuffle" else "fit held fixed", ")"
    ),
    hypothesis = "fitted values are closer to the observed than by chance"
  )
  input <- list(
    data.name = data_label(stats::formula(model), "model"),
    n.dropped = model$n.dropped
  )
  count <- nlevels(blocks$groups)
  if (!refit) {
    return(distance_result(
      blocks, request, input, "mrbp_test", c(fields, nobs = count)
    ))
  }
  frame <- tryCatch(stats::model.frame(model), error = function(error) {
    abort("The model's data cannot be found. Fit it again with `model = TRUE`.")
  })
  responses <- blocks$values[seq_len(count), , drop = FALSE] -
    model_offset(frame)
  span <- model_span(stats::model.matrix(model))
  data <- list(
    basis = span$basis, responses = model_responses(span, responses), sign = 1,
    job = list(labels = rep(list(rep(1L, count)), 2L), fit = fit)
  )
  is_linear <- fit == "lad" && ncol(responses) == 1L
  warn_if_swamped(responses, if (is_linear) 1e7 else 1e4)
  observed <- observed_distances(blocks)
  refit_result(data, request, c(delta = observed$delta), "mrbp_test", c(
    fields, input, observed[-1L],
    list(estimate = c(agreement = observed$agreement))
  ))
}

#' Delta, its null mean and the agreement, without a test
#'
#' @param data List from `distance_data()`.
#' @noRd
observed_distances <- function(data) {
  request <- distance_request("auto", "pearson3", 1, FALSE)
  request$test <- FALSE
  answer <- distance_answer(data, request, moment.work = 0)
  list(
    delta = answer$delta, expected = answer$expected,
    agreement = chance_corrected(answer$delta, answer$expected)
  )
}
