#' Pairwise comparisons after MRPP
#'
#' Tests each pair of groups by [mrpp.test()], shuffling only that pair's
#' labels, and adjusts the p-values for making several comparisons.
#'
#' @details
#' Scores and commensuration are computed once from all objects, so every pair
#' is judged by the same distances. Each pair's test is valid whatever the other
#' groups do, and Holm's adjustment then controls the chance of any false
#' rejection. A simulated p-value is at least `1 / (nsim + 1)`, so many
#' comparisons need many draws.
#'
#' Under `method = "auto"` the method is chosen for each pair. `p.method` is the
#' least exact one that was used.
#'
#' @inheritParams mrpp.test
#' @param control String or other single value: the label of a group with which
#'   to compare each other group. By default all pairs are compared.
#' @param adjust String: one of [p.adjust.methods].
#' @param unclassified Vector of the labels of groups to leave out of all pairs.
#'
#' @return A [permexact_test] result of class `pairwise_mrpp_test`. Its
#'   `p.value` is the least adjusted one, and its `statistic` that pair's delta.
#'   Its `comparisons` has the columns `comparison`, `delta`, `agreement`, `z`
#'   (delta less its null mean, in standard deviations), `p.value`, `p.adj` and
#'   `p.method`. `plot()` shows each pair's agreement and adjusted p-value.
#' @seealso [mrpp.test()]
#' @examples
#' pairs <- pairwise.mrpp.test(weight ~ group, data = PlantGrowth)
#' pairs
#' plot(pairs)
#' @export
pairwise.mrpp.test <- function(x, ...) {
  UseMethod("pairwise.mrpp.test", dispatch_object(x, ...))
}

#' @rdname pairwise.mrpp.test
#' @export
pairwise.mrpp.test.default <- function(x, g = NULL, p = 2, v = 1,
                                       weights = "size", commensurate = "none",
                                       scores = "identity", strata = NULL,
                                       control = NULL, adjust = "holm",
                                       method = "auto",
                                       approximation = "pearson3", nsim = 10000,
                                       unclassified = NULL, nominal = FALSE,
                                       power = NULL, ties = "midrank", ...) {
  check_dots(pairwise.mrpp.test.default, ...)
  request <- distance_request(method, approximation, nsim, FALSE)
  request$adjust <- check_choice(adjust, stats::p.adjust.methods)
  distance <- check_distance(p, v, weights, commensurate)
  scores <- check_scores(scores, power, ties)
  exprs <- as.list(substitute(list(x, g, strata)))[-1L]
  objects <- as_objects(x, g, strata, exprs, nominal, unclassified)
  data <- mrpp_data(objects, distance, scores)
  labels <- levels(data$groups)
  request$control <- if (!is.null(control)) match_label(control, labels)
  table <- pairwise_table(data, request)
  best <- order(table$p.adj, table$p.value)[[1L]]
  methods <- c("asymptotic", "simulated", "exact")
  used <- methods[methods %in% table$p.method][[1L]]
  result <- new_result(
    "pairwise_mrpp_test", c(delta = table$delta[[best]]), table$p.adj[[best]],
    used, data, request,
    list(
      method = paste0(
        "Pairwise MRPP (", data$label, ", ", data$weights, " weights)"
      ),
      hypothesis = "some pair of groups differs", comparisons = table,
      approximation = if (used == "asymptotic") request$approximation,
      adjust = request$adjust, control = labels[request$control],
      data.name = objects$data.name, n.dropped = objects$n.dropped,
      nobs = length(data$groups)
    )
  )
  if (used == "simulated") {
    # The adjustment multiplies the error of a p-value too.
    raw <- table$p.value[[best]]
    drawn <- table$p.method[[best]] == "simulated"
    result$p.se <- drawn * result$p.value *
      sqrt((1 - raw) / (raw * request$nsim))
  }
  result
}

#' @rdname pairwise.mrpp.test
#' @export
pairwise.mrpp.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  pairwise.mrpp.test.default(formula_objects(formula, call, env), ...)
}

#' @param data List from `distance_data()`.
#' @param request List of checked arguments.
#' @noRd
pairwise_table <- function(data, request) {
  labels <- levels(data$groups)
  if (length(labels) < 2L || length(labels) > 1000L) {
    abort(
      "Comparisons need from 2 to 1000 groups of two or more objects, but ",
      "there ", if (length(labels) == 1L) "is " else "are ", length(labels), "."
    )
  }
  pairs <- if (is.null(request$control)) {
    utils::combn(length(labels), 2L)
  } else {
    rbind(request$control, seq_along(labels)[-request$control])
  }
  members <- split(seq_along(data$groups), data$groups)
  answers <- apply(pairs, 2L, simplify = FALSE, function(pair) {
    rows <- sort(unlist(members[pair], use.names = FALSE))
    data$values <- if (is.matrix(data$values)) {
      data$values[rows, , drop = FALSE]
    } else {
      dist_rows(data$values, rows, "`x`")
    }
    data$groups <- keep_rows(data$groups, rows)
    data$strata <- match(data$strata[rows], sort(unique(data$strata[rows])))
    distance_engine(data, request)
  })
  column <- function(field, type = 0) vapply(answers, field, type)
  p <- column(function(answer) answer$test$p_value)
  list2DF(list(
    comparison = paste(labels[pairs[2L, ]], "-", labels[pairs[1L, ]]),
    delta = column(function(answer) answer$delta),
    agreement = column(
      function(answer) chance_corrected(answer$delta, answer$expected)
    ),
    z = column(function(answer) c(answer$moments$standardized, NA)[[1L]]),
    p.value = p, p.adj = stats::p.adjust(p, request$adjust),
    p.method = column(function(answer) answer$test$method, "")
  ))
}

#' @rawNamespace S3method(revisit, pairwise_mrpp_test, revisit_pairwise)
revisit_pairwise <- function(result, request) {
  check_no_interval(request)
  result$comparisons <- pairwise_table(result$inputs$data, request)
  result$p.value <- min(result$comparisons$p.adj)
  result
}

#' @export
plot.pairwise_mrpp_test <- function(x, ...) {
  table <- check_result(x)$comparisons
  plot_agreement(
    table$comparison, table$agreement, table$p.adj, "adjusted p", ...
  )
  invisible(x)
}

#' Draw some tests' agreements, each with its p-value
#'
#' @param labels Character vector.
#' @param agreement,p Numeric vectors.
#' @param heading String above the p-values.
#' @param ... Graphical parameters.
#' @noRd
plot_agreement <- function(labels, agreement, p, heading, ...) {
  rows <- rev(seq_along(labels))
  texts <- format_p(p, 5L)
  old <- graphics::par(mai = label_margins(labels, c(texts, heading)))
  on.exit(graphics::par(old))
  start_plot(
    list(
      xlim = range(0, agreement, finite = TRUE), ylim = c(0.5, max(rows) + 0.5),
      yaxt = "n", ylab = "", xlab = "Chance-corrected agreement within groups"
    ),
    ...
  )
  graphics::abline(v = 0, lty = 2L, col = "grey50")
  graphics::segments(0, rows, agreement, col = "grey50")
  graphics::points(agreement, rows, pch = 19L)
  graphics::axis(2L, rows, labels, las = 1L)
  graphics::axis(4L, rows, texts, las = 1L, tick = FALSE)
  graphics::mtext(
    heading, side = 4L, line = 1, at = graphics::par("usr")[[4L]], las = 1L,
    padj = 0, cex = graphics::par("cex")
  )
}
