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

#' Test each pair, sharing among them the work that "auto" spends on a few tests
#'
#' @param pairs Matrix from `compared_pairs()`.
#' @param test Function of a pair: a list of numbers, and the engine's `test`.
#' @noRd
each_comparison <- function(pairs, test) {
  old <- options(
    permexact.effort = engine_options()$effort * min(1, 3 / ncol(pairs))
  )
  on.exit(options(old))
  apply(pairs, 2L, test, simplify = FALSE)
}

#' @param rows List from `each_comparison()`.
#' @param adjust String: a method of `p.adjust()`.
#' @inheritParams each_comparison
#' @inheritParams compared_pairs
#' @noRd
adjusted_table <- function(rows, pairs, labels, adjust) {
  fields <- stats::setNames(nm = setdiff(names(rows[[1L]]), "test"))
  p <- vapply(rows, function(row) whole_probability(row$test$p_value), 0)
  list2DF(c(
    list(comparison = paste(labels[pairs[2L, ]], "-", labels[pairs[1L, ]])),
    lapply(fields, function(field) vapply(rows, `[[`, 0, field)),
    list(
      p.value = p, p.adj = stats::p.adjust(p, adjust),
      p.method = vapply(rows, function(row) row$test$method, "")
    )
  ))
}

#' The result of a family, which is that of its most extreme comparison
#'
#' @param table Data frame from `adjusted_table()`.
#' @param statistic String: the column that holds the statistic.
#' @param input List with `data.name` and `n.dropped`.
#' @inheritParams new_result
#' @noRd
comparisons_result <- function(class, table, statistic, data, request, input,
                               fields) {
  best <- table[extreme_order(table, request$alternative)[[1L]], ]
  used <- least_exact(table$p.method)
  result <- new_result(
    class, unlist(best[statistic]), best$p.adj, used, data, request,
    c(fields, input[c("data.name", "n.dropped")], list(
      comparisons = table, adjust = request$adjust, nobs = length(data$groups),
      approximation = if (used == "asymptotic") request$approximation,
      control = levels(data$groups)[request$control]
    ))
  )
  if (used == "simulated") {
    # The adjustment multiplies the error of a p-value too.
    result$p.se <- (best$p.method == "simulated") * best$p.adj *
      sqrt((1 - best$p.value) / (best$p.value * request$nsim))
  }
  result
}

#' A family's result under another request
#'
#' @param table Function of its data and a request that returns its comparisons.
#' @inheritParams revisit
#' @noRd
with_comparisons <- function(result, request, table) {
  check_no_interval(request)
  if (request$keep.null) {
    abort(
      "These comparisons are tested one by one, so they have no common null ",
      "distribution."
    )
  }
  result$comparisons <- table(result$inputs$data, request)
  result$p.value <- min(result$comparisons$p.adj)
  result
}

#' Draw one number for each of some tests, with its p-value
#'
#' @param labels Character vector.
#' @param values,p Numeric vectors.
#' @param headings Character: the names of those two.
#' @param ... Graphical parameters.
#' @noRd
plot_terms <- function(labels, values, p, headings, ...) {
  rows <- rev(seq_along(labels))
  texts <- format_p(p, 5L)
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
