# Families of comparisons that are tested one by one, and then adjusted.

#' The pairs of groups to compare, one in each column
#'
#' @param labels Character: the groups.
#' @param control Position of the control, or `NULL` for all pairs.
#' @noRd
compared_pairs <- function(labels, control) {
  if (length(labels) < 2L || length(labels) > 1000L) {
    abort(
      "Comparisons need from 2 to 1000 groups, but there ",
      if (length(labels) == 1L) "is " else "are ", length(labels), "."
    )
  }
  if (is.null(control)) {
    utils::combn(length(labels), 2L)
  } else {
    rbind(control, seq_along(labels)[-control])
  }
}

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
#' @param input List with `data.name` and `n.dropped`.
#' @inheritParams new_result
#' @noRd
comparisons_result <- function(class, data, request, input, fields) {
  problem <- new_problem(class, data)
  answer <- run_test(problem, request)
  new_result(problem, answer, request, c(
    fields, input[c("data.name", "n.dropped")],
    list(
      comparisons = answer$table, adjust = request$adjust,
      nobs = length(data$groups),
      approximation = if (answer$method == "asymptotic") request$approximation,
      control = levels(data$groups)[request$control]
    )
  ))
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

#' Draw one number for each of some tests, with its p-value
#'
#' @param labels Character vector.
#' @param values Numeric vector.
#' @param texts Character vector: the p-values as they are shown.
#' @param headings Character: the names of those two.
#' @param ... Graphical parameters.
#' @noRd
plot_terms <- function(labels, values, texts, headings, ...) {
  rows <- rev(seq_along(labels))
  old <- graphics::par(mai = label_margins(labels, c(texts, headings[[2L]])))
  on.exit(graphics::par(old))
  start_plot(
    list(
      xlim = range(0, values, finite = TRUE), ylim = c(0.5, max(rows) + 0.5),
      yaxt = "n", ylab = "", xlab = headings[[1L]]
    ),
    ...
  )
  graphics::abline(v = 0, lty = 2L, col = "grey50")
  graphics::segments(0, rows, values, col = "grey50")
  graphics::points(values, rows, pch = 19L)
  graphics::axis(2L, rows, labels, las = 1L)
  graphics::axis(4L, rows, texts, las = 1L, tick = FALSE)
  graphics::mtext(
    headings[[2L]], side = 4L, line = 1, at = graphics::par("usr")[[4L]],
    las = 1L, padj = 0, cex = graphics::par("cex")
  )
}
