# Families of comparisons that are tested one by one, and then adjusted.

#' Those pairs whose groups share a stratum, with a warning of the others
#'
#' @param pairs Integer matrix from `compared_pairs()`.
#' @param data List with the factor `groups` and the integer `strata`.
#' @noRd
testable_pairs <- function(pairs, data) {
  strata <- lapply(split(data$strata, data$groups), unique)
  meets <- apply(pairs, 2L, function(pair) {
    any(strata[[pair[[1L]]]] %in% strata[[pair[[2L]]]])
  })
  if (!any(meets)) {
    abort("No two of the groups to compare share a stratum.")
  }
  if (!all(meets)) {
    labels <- levels(data$groups)
    warn(
      "Groups that share no stratum are not compared: ",
      listing(paste(labels[pairs[2L, ]], "-", labels[pairs[1L, ]])[!meets]), "."
    )
  }
  pairs[, meets, drop = FALSE]
}

#' The answer of a family of comparisons, which is that of the most extreme
#'
#' @param rows List with, for each pair, its `answer` and some numbers.
#' @param pairs Matrix from `compared_pairs()`.
#' @param labels Character: the groups.
#' @param statistic String: the name of the number that is the statistic.
#' @param request List of checked arguments.
#' @return An answer, with the `table` of all comparisons and their `p.adj`.
#' @noRd
family_answer <- function(rows, pairs, labels, statistic, request) {
  answers <- lapply(rows, `[[`, "answer")
  fields <- stats::setNames(nm = setdiff(names(rows[[1L]]), "answer"))
  p <- vapply(answers, `[[`, 0, "p.value")
  table <- list2DF(c(
    list(comparison = paste(labels[pairs[2L, ]], "-", labels[pairs[1L, ]])),
    lapply(fields, function(field) vapply(rows, `[[`, 0, field)),
    list(
      p.value = p, p.adj = stats::p.adjust(p, request$adjust),
      p.method = vapply(answers, `[[`, "", "method")
    )
  ))
  best <- extreme_order(table, request$alternative)[[1L]]
  least <- answers[[match(least_exact(table$p.method), table$p.method)]]
  se <- vapply(answers, function(answer) or_default(answer[["p.se"]], 0), 0)
  if (any(table$p.method == "simulated")) {
    table$p.se <- se
    table$p.adj.se <- adjusted_errors(p, se, table$p.adj, request$adjust)
  }
  if (table$p.method[[best]] == least$method) {
    least <- answers[[best]]
  }
  list(
    statistic = unlist(table[best, statistic, drop = FALSE]),
    method = least$method, algorithm = least$algorithm,
    p.value = table$p.adj[[best]], draws = least[["draws"]],
    p.se = if (least$method == "simulated") {
      table$p.adj[[best]] * se[[best]] / p[[best]]
    },
    table = table, p.adj = table$p.adj
  )
}

#' Test a family of comparisons and build its result
#'
#' @param class String: the result's class.
#' @param data List with the `groups`, and what else the family needs.
#' @param input List with `data.name`, `n.dropped` and the `view`.
#' @inheritParams new_result
#' @noRd
comparisons_result <- function(class, data, request, input, fields) {
  problem <- new_problem(class, data)
  answer <- run_test(problem, request)
  with_pair_columns(new_result(problem, answer, request, c(
    fields, input[c("data.name", "n.dropped", "view")],
    list(
      comparisons = answer$table, adjust = request$adjust,
      nobs = length(data$groups),
      approximation = if (answer$method == "asymptotic") request$approximation,
      control = levels(data$groups)[request$control]
    )
  )))
}

#' Refuse a null distribution for comparisons that have none in common
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_null, rank_comparisons, refuse_common_null)
#' @rawNamespace S3method(add_null, pairwise_mrpp_test, refuse_common_null)
refuse_common_null <- function(result, answer, request) {
  abort(
    "These comparisons are tested one by one, so they have no common null ",
    "distribution."
  )
}
