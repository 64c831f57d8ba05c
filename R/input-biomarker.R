# A trial with a binary response and a biomarker. The engine gets the biomarker
# less its `centre`, over its `unit`.

#' The complete rows of such a trial, as a plain list
#'
#' @inheritParams trial_columns
#' @inheritParams subpopulation.test
#' @noRd
biomarker_trial <- function(formula, call, env, control, error.sd, link) {
  input <- trial_columns(formula, call, env, control)
  if (is.null(call[["biomarker"]])) {
    abort("`biomarker` is missing. Name its column.")
  }
  name <- data_label(call$biomarker, "biomarker")
  marker <- argument_value(call$biomarker, input$data, env, "biomarker")
  marker <- as_measured(
    check_rows(marker, length(input$treated), "`biomarker`"), "`biomarker`"
  )
  y <- as_groups(
    input$response, paste0("The response `", input$names[[1L]], "`")
  )
  is_used <- input$is.chosen & !is.na(y) & !is.na(input$treated) &
    !is.na(marker)
  y <- droplevels(y[is_used])
  marker <- marker[is_used]
  if (nlevels(y) != 2L) {
    abort(
      "The response `", input$names[[1L]],
      "` must have two values in the complete rows, but has ", nlevels(y), "."
    )
  }
  check_arm_sizes(input$treated[is_used], NULL)
  if (any(is.infinite(marker)) || all(marker == marker[[1L]])) {
    abort("`biomarker` must be finite, and must vary.")
  }
  size <- max(abs(marker))
  unit <- size * stats::sd(marker / size)
  error <- check_number(error.sd, 0, Inf)
  if (error >= unit) {
    abort(
      "`error.sd` must be below the standard deviation of the biomarker as ",
      "measured, which is ", format(unit, digits = 3L), "."
    )
  }
  # A grid as fine as so small an error costs too much, and changes nothing.
  is_slight <- error > 0 && diff(range(marker)) > 250 * error
  list(
    marker = marker, centre = mean(marker), unit = unit,
    error = if (is_slight) 0 else error,
    responses = as.integer(y) - 1, treated = as.double(input$treated[is_used]),
    link = check_choice(link, c("logit", "probit")), name = name,
    fields = list(
      data.name = paste(input$data.name, "and", name), control = input$control,
      nobs = length(y), n.dropped = sum(input$is.chosen & !is_used),
      error.sd = error,
      view = list(
        kind = "biomarker", marker = marker, y = as.integer(y) - 1,
        groups = as_factor(1L + input$treated[is_used], input$arm.labels),
        names = c(input$names[1:2], name), event = levels(y)[[2L]]
      ),
      notes = c(
        if (!levels(y)[[2L]] %in% c("1", "TRUE")) {
          paste("a response is", listing(levels(y)[[2L]]))
        },
        if (is_slight) {
          "the error is below 1/250 of the biomarker's range, and is ignored"
        }
      )
    )
  )
}

#' Cutpoints in increasing order, of which any below all values is `-Inf`
#'
#' @param cutpoints The user's numbers.
#' @param trial List from `biomarker_trial()`.
#' @param name String: the argument's.
#' @noRd
check_cutpoints <- function(cutpoints, trial, name = "cutpoints") {
  cutpoints <- check_numbers(cutpoints, -Inf, Inf, name = name)
  if (any(cutpoints >= max(trial$marker))) {
    abort(
      "`", name, "` must lie below the biomarker's largest value, ",
      format(max(trial$marker)), ". A subgroup is the units above its cutpoint."
    )
  }
  sort(unique(replace(cutpoints, cutpoints < min(trial$marker), -Inf)))
}

#' The biomarker's quantiles that leave some units above them
#'
#' @param probs Numeric vector.
#' @inheritParams check_cutpoints
#' @noRd
marker_quantiles <- function(trial, probs) {
  quantiles <- unique(
    stats::quantile(trial$marker, probs, names = FALSE, type = 1L)
  )
  quantiles <- quantiles[quantiles < max(trial$marker)]
  if (length(quantiles) > 0L) quantiles else min(trial$marker)
}

#' The `nodes` and `masses` of the true biomarker's working distribution
#'
#' The nodes are the middles of cells, whose edges include the cutpoints.
#'
#' @param working The user's argument.
#' @param spacing Number: about the width of a cell, in standard deviations of
#'   the error.
#' @inheritParams check_cutpoints
#' @noRd
working_distribution <- function(working, trial, cutpoints, spacing) {
  if (is.numeric(working)) {
    working <- list(x = working, mass = rep(1, length(working)))
  }
  if (is.list(working)) {
    nodes <- check_numbers(
      working[["x"]], -Inf, Inf, open = TRUE, name = "working$x"
    )
    masses <- check_numbers(
      working[["mass"]], 0, Inf, open = TRUE, name = "working$mass"
    )
    check_nodes(nodes, masses, trial, spacing)
    return(list(nodes = nodes, masses = masses))
  }
  working <- check_choice(working, c("uniform", "normal", "exponential"))
  step <- spacing * trial$error
  inner <- cutpoints[is.finite(cutpoints)]
  ends <- range(
    min(trial$marker) + trial$error / 2, max(trial$marker) - trial$error / 2,
    inner - step, inner + step
  )
  breaks <- c(ends[[1L]], inner, ends[[2L]])
  counts <- pmax(1, round(diff(breaks) / step))
  widths <- rep(diff(breaks) / counts, counts)
  nodes <- ends[[1L]] + cumsum(widths) - widths / 2
  sd <- trial$unit * sqrt(1 - (trial$error / trial$unit)^2)
  logs <- switch(working,
    uniform = 0, normal = -((nodes - trial$centre) / sd)^2 / 2,
    exponential = (ends[[1L]] - nodes) / max(step, trial$centre - ends[[1L]])
  )
  list(nodes = nodes, masses = widths / step * exp(pmax(-30, logs - max(logs))))
}

#' Refuse a working distribution whose nodes do not cover the biomarker
#'
#' @param nodes,masses Numeric vectors.
#' @inheritParams working_distribution
#' @noRd
check_nodes <- function(nodes, masses, trial, spacing) {
  most <- if (spacing < 1) 10000L else 300L
  if (!length(nodes) %in% 3:most || length(masses) != length(nodes) ||
    is.unsorted(nodes, strictly = TRUE)) {
    abort(
      "`working` must have 3 to ", most, " increasing nodes, each with a mass."
    )
  }
  gaps <- c(
    diff(nodes), nodes[[1L]] - min(trial$marker),
    max(trial$marker) - nodes[[length(nodes)]]
  )
  if (max(gaps) > 8 * trial$error) {
    abort(
      "The nodes of `working` must cover the biomarker, about `error.sd` apart."
    )
  }
}

#' The engine's description of a trial at some cutpoints
#'
#' @param form String: the statistic. All but the score need coarser nodes.
#' @param edges Numeric: the cutpoints at which cells end.
#' @inheritParams working_distribution
#' @noRd
trial_job <- function(trial, cutpoints, form, edges = cutpoints) {
  scaled <- function(x) (x - trial$centre) / trial$unit
  distribution <- if (trial$error > 0) {
    working_distribution(
      trial$working, trial, edges, if (form == "score") 0.25 else 1.25
    )
  }
  if (length(distribution$nodes) > 300L && form != "score") {
    abort(
      "There are too many cutpoints for the semiparametric estimator. Use ",
      "fewer."
    )
  }
  c(trial[c("responses", "treated", "link")], list(
    markers = scaled(trial$marker), error = trial$error / trial$unit,
    cutpoints = scaled(cutpoints), nodes = scaled(distribution$nodes),
    masses = as.double(distribution$masses) / max(distribution$masses, 0),
    form = form,
    is.empirical = FALSE
  ))
}

#' A job's statistic at each of its cutpoints
#'
#' @param job List from `trial_job()`.
#' @param must Logical: whether a failure of the fit without treatment is an
#'   error, and not `NULL`.
#' @noRd
cutpoint_profile <- function(job, must = TRUE) {
  profile <- engine_call(
    function(settings) .Call(wrap__cutpoint_profile, job, settings)
  )
  if (is.null(profile) && must) {
    abort(
      "The model without treatment cannot be fitted: the biomarker separates ",
      "the responses",
      if (job$error > 0) ", or `error.sd` is too large for these data", "."
    )
  }
  profile
}
