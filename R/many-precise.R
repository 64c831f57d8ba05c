# Precise p-values for many responses: more shuffles of all of them, and then a
# test of each one that is too extreme for shuffles.

many_limits <- list(
  # The share of a precise simulation's work that the shuffles may take.
  shuffled.share = 0.5,
  # A p-value that needs up to this multiple of the affordable shuffles still
  # gains enough from them.
  shortfall = 4,
  # A p-value with fewer than about 25 extreme shuffles may be far too large.
  rough.error = 0.2,
  # A pass tests so many responses alone at an effort of 1, in so many distinct
  # null distributions. Each pass can leave other responses to decide the rates.
  responses = 2000, distributions = 60, passes = 3
)

#' A table with false discovery rates and their errors, from its p-values
#'
#' @param table Data frame with `p.value` and `p.se`.
#' @param fdr String: the method.
#' @noRd
with_discovery_rates <- function(table, fdr) {
  table$p.fdr <- stats::p.adjust(table$p.value, fdr)
  table$p.fdr.se <- adjusted_errors(table$p.value, table$p.se, table$p.fdr, fdr)
  table
}

#' The squared ratios of a column's standard errors to those allowed
#'
#' @param table Data frame from `many_table()`.
#' @param name String: `"p.adj"` or `"p.fdr"`.
#' @param request List with a `precision`.
#' @noRd
excess_variance <- function(table, name, request) {
  p <- table[[name]]
  (table[[paste0(name, ".se")]] / (p * allowed_error(p, request)))^2
}

#' An answer from as many shuffles as its adjusted p-values need and can have
#'
#' @param answer List: the engine's, with the `table`.
#' @param shuffle Function of a request that gives such an answer.
#' @param request List of checked arguments.
#' @noRd
with_enough_shuffles <- function(answer, shuffle, request) {
  most <- many_limits$shuffled.share * answer$affordable
  request[c("method", "seed")] <- answer[c("method", "seed")]
  repeat {
    needs <- answer$draws * c(
      excess_variance(answer$table, "p.adj", request),
      excess_variance(answer$table, "p.fdr", request)
    )
    need <- max(0, needs[needs <= many_limits$shortfall * most])
    # The shuffles so far are made again, so a small gain does not pay.
    request$nsim <- ceiling(min(most, 1.3 * need))
    if (need <= answer$draws || request$nsim < 1.3 * answer$draws) {
      return(answer)
    }
    most <- most - request$nsim
    answer <- shuffle(request)
    answer$algorithm <- "sequential random draws"
  }
}

#' A table in which the responses that need it have been tested alone
#'
#' @param table Data frame from `many_table()`.
#' @inheritParams run_test
#' @noRd
refine_responses <- function(table, problem, request) {
  request$multiple <- largest_multiple(problem$fdr, nrow(table))
  strength <- abs(or_default(table[["z"]], table[["chisq"]]))
  is_open <- !is.na(strength)
  # Shuffles move a missing value between groups, and a single test would not.
  if (problem$job$design$test != "paired") {
    is_open <- is_open & table$n == nrow(problem$job$values)
  }
  for (pass in seq_len(many_limits$passes)) {
    deciding <- deciding_places(table$p.value, table$p.fdr, problem$fdr)
    is_wanted <- table$p.se > many_limits$rough.error * table$p.value
    is_wanted[deciding[excess_variance(table, "p.fdr", request) > 1]] <- TRUE
    rows <- which(is_open & is_wanted)
    rows <- rows[order(table$p.value[rows], -strength[rows])]
    answers <- single_answers(problem$job, rows, request)
    rows <- rows[seq_along(answers)]
    is_open[rows] <- FALSE
    p <- vapply(answers, `[[`, 0, "p.value")
    se <- vapply(answers, function(answer) or_default(answer[["p.se"]], 0), 0)
    is_better <- se / p < (table$p.se / table$p.value)[rows] &
      vapply(answers, `[[`, "", "method") != "asymptotic"
    table$p.value[rows[is_better]] <- p[is_better]
    table$p.se[rows[is_better]] <- se[is_better]
    table <- with_discovery_rates(table, problem$fdr)
  }
  # Below the least level that the shuffles can judge, Holm's method decides.
  holm <- stats::p.adjust(table$p.value, "holm")
  is_lower <- is_bound(table$p.adj, table$p.adj.se) & holm < table$p.adj
  table$p.adj[is_lower] <- table$p.adj.se[is_lower] <- holm[is_lower]
  table
}

#' The answers for the first of some responses, as many as the limits allow
#'
#' @param job List from `many_job()`.
#' @param rows Integer vector: the responses.
#' @param request List of checked arguments.
#' @noRd
single_answers <- function(job, rows, request) {
  rows <- utils::head(rows, ceiling(many_limits$responses * work_effort()))
  most <- ceiling(many_limits$distributions * work_effort())
  request[c("test", "conf.int", "keep.null")] <- list(TRUE, FALSE, FALSE)
  if (job$design$test == "steel") {
    rows <- utils::head(rows, most)
    request <- shared_request(request, length(rows))
    return(lapply(rows, single_steel, job, request))
  }
  models <- lapply(rows, single_model, job, request)
  keys <- identical_classes(lapply(models, `[[`, "key"))
  shared_answers(
    keys[cumsum(keys > most) == 0], request, function(place) models[[place]]
  )
}

#' The model of one response, with a `key` to its null distribution
#'
#' @param row Whole number: the response.
#' @inheritParams single_answers
#' @noRd
single_model <- function(row, job, request) {
  values <- job$values[, row]
  tail <- signed_tail(request)
  if (job$design$test == "paired") {
    values <- values[which(values != 0)]
    sizes <- abs(values)
    if (job$design$is.ranked) {
      sizes <- rank_scores(sizes)
    }
    scores <- list(values = sign(values) * sizes / 2^ceiling(log2(max(sizes))))
    model <- sign_model(c(scores, unit = 1), tail, "T")
    return(c(model, list(key = sort(sizes))))
  }
  groups <- job$design$labels[[1L]]
  strata <- rep(1L, length(values))
  scores <- unit_scores(
    values, if (job$design$is.ranked) check_scores("wilcoxon")
  )
  model <- if (job$design$test == "k.sample") {
    spread_model(scores, groups, strata, "H")
  } else {
    linear_model(scores, groups == 1L, strata, tail, c(T = 0))
  }
  c(model, list(key = c(tabulate(groups), NA, sort(scores$values))))
}

#' The answer of Steel's test for one response
#'
#' @inheritParams single_model
#' @noRd
single_steel <- function(row, job, request) {
  samples <- split(job$values[, row], job$design$labels[[1L]])
  request[c("control", "adjust")] <- list(1L, "single.step")
  answer <- engine_call(request = request, function(settings) {
    .Call(wrap__steel, samples, request, settings)
  })
  finished_answer(answer)
}
