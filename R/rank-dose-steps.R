# The tests behind dose.response.test(), one step or dose after another.

#' Test each dose, and adjust the p-values
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, dose_response_test, compute_doses)
#' @rawNamespace S3method(add_null, dose_response_test, refuse_common_null)
compute_doses <- function(problem, request) {
  if (!request$test) {
    return(list())
  }
  data <- problem$data
  labels <- names(data$doses)
  tops <- seq_along(labels)[-1L]
  table <- if (request$statistic == "steel") {
    steel_doses(data, request)
  } else {
    step <- switch(request$statistic,
      jonckheere = jonckheere_step, shirley = shirley_step,
      armitage = armitage_step, fisher = fisher_step
    )
    adjusted_steps(each_step(step, rev(tops), data, request), request$statistic)
  }
  table$comparison <- paste(labels[tops], "-", labels[[1L]])
  table[pair_column_names] <- dose_pairs(data, rbind(1L, tops))
  # Of equal p-values, the highest dose's is that of the first step.
  best <- order(table$p.adj, -tops)[[1L]]
  name <- switch(request$statistic, fisher = "odds ratio", shirley = "t", "z")
  columns <- c(
    "comparison", "statistic", if (request$statistic != "steel") "p.value",
    "p.adj", "p.method",
    if (any(table$p.method == "simulated")) {
      c(if (request$statistic != "steel") "p.se", "p.adj.se")
    },
    pair_column_names
  )
  is_drawn <- table$p.method[[best]] == "simulated"
  list(
    statistic = stats::setNames(table$statistic[[best]], name),
    p.value = table$p.adj[[best]], method = table$p.method[[best]],
    algorithm = table$algorithm[[best]], p.adj = table$p.adj,
    draws = if (is_drawn) max(table$draws),
    p.se = if (is_drawn) table$p.adj.se[[best]], table = table[columns]
  )
}

#' The rows of some steps, from the lowest dose up
#'
#' @param step Function of the data, a step's top dose and the request. It gives
#'   a result, or an answer with a `statistic`.
#' @param tops Decreasing integer vector.
#' @param data List with the `doses`, and `y` and `groups` or `events` and
#'   `sizes`.
#' @param request List of checked arguments.
#' @noRd
each_step <- function(step, tops, data, request) {
  progress <- progress_line(engine_options()$progress)
  on.exit(progress$clear())
  rows <- lapply(seq_along(tops), function(done) {
    progress$show("Testing doses", (done - 1) / length(tops))
    step(data, tops[[done]], request)
  })
  do.call(rbind, rev(rows))
}

#' One step's row
#'
#' @param statistic Number, or `NULL` if it cannot vary.
#' @param answer List: an answer, or a result.
#' @noRd
step_row <- function(statistic, answer) {
  is_result <- inherits(answer, "permexact_test")
  list2DF(list(
    statistic = unname(or_default(statistic, 0)), p.value = answer$p.value,
    p.method = answer[[if (is_result) "p.method" else "method"]],
    p.se = or_default(answer[["p.se"]], 0),
    algorithm = answer[[if (is_result) "p.algorithm" else "algorithm"]],
    draws = or_default(answer[[if (is_result) "nsim" else "draws"]], 0)
  ))
}

#' The steps with their `p.adj`, and the method and error that bear on it
#'
#' @param table Data frame from `each_step()`.
#' @param statistic String.
#' @noRd
adjusted_steps <- function(table, statistic) {
  p <- table$p.value
  if (statistic == "fisher") {
    table$p.adj <- stats::p.adjust(p, "holm")
    table$p.adj.se <- adjusted_errors(p, table$p.se, table$p.adj, "holm")
    return(table)
  }
  table$p.adj <- rev(cummax(rev(p)))
  methods <- table$p.method
  for (row in seq_along(p)) {
    steps <- row:length(p)
    # An earlier step that may have the larger p-value passes on its error.
    steps <- steps[p[steps] + 5 * table$p.se[steps] >= table$p.adj[[row]]]
    table$p.method[[row]] <- least_exact(methods[c(row, steps)])
    table$p.adj.se[row] <- max(table$p.se[steps])
  }
  table
}

#' The columns that describe each dose against the control
#'
#' @inheritParams each_step
#' @inheritParams pair_columns
#' @noRd
dose_pairs <- function(data, pairs) {
  if (is.null(data[["y"]])) {
    shares <- unname(data$events / data$sizes)
    return(
      pair_columns(pairs, data$sizes, (1 + shares[-1L] - shares[[1L]]) / 2)
    )
  }
  pair_columns(
    pairs, c(table(data$groups)),
    superiorities(data$y, as.integer(data$groups), NULL, pairs)
  )
}

#' The arguments with which another test repeats a request
#'
#' @inheritParams each_step
#' @noRd
repeated_arguments <- function(request) {
  list(
    alternative = request$alternative, method = request$method,
    nsim = if (is.null(request[["precision"]])) request$nsim else "auto"
  )
}

#' The rows of Steel's test by closed testing
#'
#' @inheritParams each_step
#' @noRd
steel_doses <- function(data, request) {
  samples <- split(data$y, data$groups)
  if (length(samples) > 13L && anyDuplicated(tie_levels(data$y))) {
    abort(
      "With ties, `statistic = \"steel\"` takes at most 12 doses beside the ",
      "control. Use \"jonckheere\" or \"shirley\".",
      class = "permexact_limit_error"
    )
  }
  result <- do.call(steel.test, c(
    list(samples, control = names(samples)[[1L]], adjust = "closed"),
    repeated_arguments(request)
  ))
  table <- result$comparisons
  table$statistic <- table$z
  table$p.adj.se <- or_default(table[["p.adj.se"]], 0)
  table$algorithm <- result$p.algorithm
  table$draws <- or_default(result[["nsim"]], request$nsim)
  table
}

#' The Jonckheere-Terpstra test of the doses up to a `top` one
#'
#' @param top Whole number.
#' @inheritParams each_step
#' @noRd
jonckheere_step <- function(data, top, request) {
  rows <- as.integer(data$groups) <= top
  model <- jonckheere_model(
    data$y[rows], as.integer(data$groups)[rows], rep(1L, sum(rows)),
    signed_tail(request)
  )
  answer <- model_answer(model, request)
  step_row(if (!is.null(model$job)) answer$observed / model$limit$sd, answer)
}

#' The test of Shirley (1977) and Williams (1986), likewise
#'
#' @inheritParams jonckheere_step
#' @noRd
shirley_step <- function(data, top, request) {
  rows <- as.integer(data$groups) <= top
  groups <- as.integer(data$groups)[rows]
  ranks <- rank_scores(data$y[rows])
  sizes <- as.double(tabulate(groups))
  signs <- switch(request$alternative, greater = 1, less = -1, c(1, -1))
  request$multiple <- length(signs)
  answers <- lapply(signs, function(sign) {
    job <- list(
      kind = "williams", scores = sign * ranks,
      labels = list(groups, rep(1L, length(groups))), tail = "upper",
      variance = stats::var(ranks) * (1 / sizes[[1L]] + 1 / sizes[[top]]),
      sound = fills_groups(ranks - mean(ranks), sizes)
    )
    model_answer(request = request, list(
      job = if (job$variance > 0) job,
      limit = list(family = "williams", sizes = sizes)
    ))
  })
  p <- vapply(answers, `[[`, 0, "p.value")
  best <- which.min(p)
  answer <- multiplied_answer(answers[[best]], length(signs))
  step_row(signs[[best]] * answer$observed, answer)
}

#' The events and the others of some doses, as a table
#'
#' @param groups Integer vector.
#' @inheritParams each_step
#' @noRd
event_table <- function(data, groups) {
  unname(cbind(data$events, data$sizes - data$events)[groups, ])
}

#' The Cochran-Armitage test of the doses up to a `top` one
#'
#' @inheritParams jonckheere_step
#' @noRd
armitage_step <- function(data, top, request) {
  counts <- event_table(data, seq_len(top))
  if (any(colSums(counts) == 0)) {
    return(step_row(NULL, finished_answer(constant_answer(request))))
  }
  doses <- unname(data$doses[seq_len(top)])
  result <- do.call(contingency.test, c(
    list(counts, statistic = "linear", row.scores = doses, col.scores = 1:0),
    repeated_arguments(request)
  ))
  sizes <- rowSums(counts)
  doses <- doses - stats::weighted.mean(doses, sizes)
  variance <- prod(colSums(counts)) * sum(sizes * doses^2) /
    (sum(sizes) * (sum(sizes) - 1))
  step_row(sum(doses * counts[, 1L]) / sqrt(variance), result)
}

#' Fisher's test of one dose against the control
#'
#' @inheritParams jonckheere_step
#' @noRd
fisher_step <- function(data, top, request) {
  counts <- event_table(data, c(top, 1L))
  if (any(colSums(counts) == 0)) {
    return(step_row(NA_real_, finished_answer(constant_answer(request))))
  }
  result <- do.call(
    contingency.test, c(list(counts), repeated_arguments(request))
  )
  step_row(result$estimate, result)
}
