# Means and U-statistics weighted for missing responses (Dai 2021).

#' Weighted mean or U-statistic with missing responses
#'
#' Estimates and tests a mean when some responses are missing, by weighting each
#' responder with the reciprocal of the fitted chance of responding. With
#' several samples it does so for the mean of a `kernel` of one value from each
#' (Dai).
#'
#' @details
#' Responses must be missing at random, given the covariates;
#' [sensitivity.weighted] shows what happens if they are not. The chance is
#' fitted by logistic regression in each sample that has missing responses, and
#' the variance allows for that. Rows with a missing covariate or sample are
#' dropped and counted.
#'
#' # Small samples
#' The default test rejects too often if there are few responders, or if a few
#' hold much of the weight. `correct = TRUE` takes the jackknife's variance, and
#' refers the statistic `t` to Student's distribution. A sample with the weights
#' `w` has `sum(w^2)^2 / sum(w^4) - 1` degrees of freedom, or at least 1, and
#' several are combined by Satterthwaite's rule. For a mean with nothing
#' missing, that is [t.test()]. See `vignette("validation")` for the levels.
#'
#' @param formula Formula: `response ~ 1`, or `response ~ sample`.
#' @param propensity Formula of covariates, or a list of one for each sample; a
#'   numeric vector or column of the chances of responding; or `NULL` if they
#'   are equal.
#' @param kernel Function with a vector argument for each sample, in the order
#'   of their labels. It is evaluated at all tuples of distinct responses. For
#'   one sample the default is the response itself.
#' @param mu Number: the mean under the null hypothesis.
#' @param alternative String: `"two.sided"`, `"less"` or `"greater"`.
#' @inheritParams heterogeneity.test
#' @return A [permexact_test] result of class `ipw_test`, with the `estimate`,
#'   its `se`, the number `n.missing` of responses, and each row's share of its
#'   sample's `weights`.
#' @inherit heterogeneity.test references
#' @concept inverse probability weighting
#' @concept nonresponse
#' @examples
#' ipw.test(Ozone ~ 1, airquality, ~ Temp + Month, mu = 35, conf.int = TRUE)
#'
#' # The chance that a day in August has twice the ozone of one in May
#' ipw.test(
#'   Ozone ~ Month, airquality, ~ Temp, subset = Month %in% c(5, 8),
#'   kernel = function(may, august) august > 2 * may, mu = 0.5
#' )
#' @export
ipw.test <- function(formula, data = NULL, propensity = NULL, kernel = NULL,
                     mu = 0, alternative = "two.sided", subset = NULL,
                     method = "auto", conf.int = FALSE, conf.level = 0.95,
                     keep.null = FALSE, ..., correct = FALSE) {
  check_dots(ipw.test, ...)
  correct <- check_flag(correct)
  request <- asymptotic_request(
    method, alternative, conf.int, conf.level, keep.null
  )
  mu <- check_shift(mu)
  call <- match.call()
  env <- parent.frame()
  input <- responder_columns(formula, call, env)
  groups <- responder_groups(
    input, argument_value(call[["propensity"]], input$data, env, "propensity")
  )
  joined <- function(name) group_values(groups, name)
  samples <- rep(seq_along(groups), lengths(lapply(groups, `[[`, "y")))
  is_seen <- joined("treated")
  layout <- kernel_table(
    value_list(joined("y")[is_seen], samples[is_seen]), kernel
  )
  means <- kernel_means(layout, joined("weights")[is_seen])[layout$place]
  means <- replace(numeric(length(samples)), is_seen, means)
  scaled <- sum(means * joined("weights")) / length(groups)
  variances <- unlist(Map(
    group_covariance, groups, lapply(split(means - scaled, samples), cbind),
    "ate", by.arm = FALSE, jackknife = correct
  ))
  se <- layout$unit * sqrt(sum(variances))
  if (se == 0) {
    abort("The variance is 0, so there is no p-value: the values do not vary.")
  }
  estimate <- layout$origin + layout$unit * scaled
  layout$place <- replace(integer(length(samples)), is_seen, layout$place)
  sizes <- vapply(groups, function(group) effective_size(group$weights), 0)
  model <- list(
    limit = asymptotic_normal(1), tail = signed_tail(request),
    estimate = estimate, se = se, range = c(-Inf, Inf),
    study = list(groups = groups, target = "response"), layout = layout
  )
  if (correct) {
    model$df <- satterthwaite_df(variances, vapply(groups, variance_df, 0))
    model$limit <- list(family = "student", df = model$df, mean = 0)
  }
  asymptotic_result(
    c("ipw_test", "permexact_weighted"),
    stats::setNames((estimate - mu) / se, if (correct) "t" else "z"), model,
    request,
    method = paste(
      "Test of a weighted", if (length(groups) > 1L) "U-statistic" else "mean"
    ),
    hypothesis = paste(
      "the mean is", relation(request$alternative), format(mu)
    ),
    estimate = c(mean = estimate), null.value = c(mean = mu), se = se,
    data.name = input$data.name, nobs = length(samples),
    view = c(is.unweighted = TRUE, groups_view(
      input$y[input$treated & !is.na(input$samples)],
      input$samples[input$treated & !is.na(input$samples)], NULL,
      c(input$names, "sample")
    )),
    n.dropped = sum(input$is.chosen) - length(samples),
    n.missing = sum(!is_seen),
    weights = replace(
      rep(NA_real_, length(input$y)), joined("rows"), joined("weights")
    ),
    correct = correct, approximation = if (correct) "small-sample jackknife",
    notes = c(
      paste(
        format_count(sum(!is_seen)), "of", counted(length(samples), "response"),
        "missing"
      ),
      small_cell_note(min(sizes), "a sample", correct, call)
    )
  )
}

#' The columns of `response ~ sample`, in which the responders count as
#' `treated`
#'
#' @inheritParams formula_frame
#' @noRd
responder_columns <- function(formula, call, env) {
  input <- formula_call(formula, call, env)
  parts <- formula_parts(input$formula, input$call, env, is.whole = TRUE)
  if (length(parts$response) != 1L || length(parts$main) > 1L ||
    length(parts$strata) > 0L) {
    abort(
      "`formula` must be `response ~ 1` or `response ~ sample`. Give the ",
      "covariates as `propensity`."
    )
  }
  names <- names(c(parts$response, parts$main))
  y <- as_column(
    parts$response[[1L]], paste0("The response `", names[[1L]], "`")
  )
  is_chosen <- chosen_rows(call$subset, input, env, length(y))
  check_distinct_units(input$data, is_chosen)
  y <- finite_response(replace(y, !is_chosen, NA), names[[1L]])
  samples <- if (length(names) > 1L) parts$main[[1L]] else rep("all", length(y))
  if (!any(is_chosen & !is.na(samples))) {
    abort("No row is left to test.")
  }
  list(
    y = y, treated = !is.na(y), data = input$data, is.chosen = is_chosen,
    data.name = paste(names, collapse = " by "), names = names,
    samples = droplevels(
      replace(as_groups(samples, "The samples' column"), !is_chosen, NA)
    )
  )
}

#' The group of each sample; see input-weights.R
#'
#' @param input List from `responder_columns()`.
#' @param propensity The argument's value.
#' @noRd
responder_groups <- function(input, propensity) {
  labels <- levels(input$samples)
  if (is.numeric(propensity) && length(propensity) == length(input$y)) {
    # A response can be certain, though an arm cannot.
    propensity[which(propensity == 1 & input$treated)] <- 1 - 2^-53
  }
  sources <- propensity_sources(
    list(propensity = propensity), input, labels, !is.na(input$samples)
  )
  Map(function(rows, source, label) {
    known <- cbind(input$treated, source$x, source$logits)
    rows <- rows[rowSums(is.na(known[rows, , drop = FALSE])) == 0]
    name <- if (length(labels) > 1L) paste("", listing(label))
    if (sum(input$treated[rows]) < 2L) {
      abort(
        "The sample", name, " needs at least 2 complete rows with a response."
      )
    }
    where <- if (!is.null(name)) paste0(" of the sample", name)
    is_whole <- all(input$treated[rows]) && is.null(source$logits)
    group <- fitted_group(
      rows, input$treated, if (!is_whole) source, c(TRUE, FALSE), where
    )
    logs <- -stats::plogis(group$logits, log.p = TRUE)
    shares <- group$treated * arm_shares(logs, group$treated)
    group$weights <- check_spread_weights(shares, rows, where)
    c(group, list(y = input$y[rows]))
  }, split(seq_along(input$y), input$samples), sources, labels)
}

#' A layout whose `table` is a kernel less its `origin`, over its `unit`
#'
#' If the kernel is monotone in every argument, it also says whether each
#' `rises`.
#'
#' @param layout List from `value_list()`.
#' @param kernel The user's argument.
#' @noRd
kernel_table <- function(layout, kernel) {
  sizes <- layout$sizes
  table <- kernel_values(layout, kernel)
  if (length(sizes) == 1L) {
    layout$place <- rank(table, ties.method = "first")[layout$place]
    table <- sort(table)
  }
  origin <- stats::median(table)
  unit <- max(abs(table - origin), near_zero)
  table <- (table - origin) / unit
  strides <- cumprod(c(1, sizes))
  rises <- vapply(seq_along(sizes), function(k) {
    steps <- diff(table, strides[[k]])
    places <- (seq_along(steps) - 1) %/% strides[[k]] + 1
    steps <- c(0, steps[places %% sizes[[k]] != 0])
    match(TRUE, c(max(steps) < tolerance$sum, min(steps) > -tolerance$sum)) - 1
  }, 0)
  list(
    sizes = sizes, place = layout$place, table = table, origin = origin,
    unit = unit, rises = rises, is.treated = rep(TRUE, length(sizes))
  )
}

#' A kernel at all tuples, of which the first sample's values vary fastest
#'
#' @inheritParams kernel_table
#' @noRd
kernel_values <- function(layout, kernel) {
  sizes <- layout$sizes
  kernel <- or_default(kernel, if (length(sizes) == 1L) identity)
  if (!is.function(kernel)) {
    abort(
      "`kernel` must be a function with an argument for each of the ",
      counted(length(sizes), "sample"), "."
    )
  }
  afford_numbers((6 + length(sizes)) * prod(sizes), "The kernel's values")
  tuples <- expand.grid(split(layout$values, rep(seq_along(sizes), sizes)))
  table <- tryCatch(
    do.call(kernel, unname(as.list(tuples))),
    error = function(error) {
      abort("`kernel` failed: ", conditionMessage(error), ".")
    }
  )
  if (!(is.numeric(table) || is.logical(table)) ||
    length(table) != nrow(tuples) || !all(is.finite(table))) {
    abort(
      "`kernel` must take vectors, and give a finite number for each of their ",
      "elements."
    )
  }
  as.double(table)
}
