# How a rank test's p-value depends on the rule for ties.

#' A rank test under each rule for ties
#'
#' Shows how much ties matter, by running any rank test under the seven rules of
#' Gibbons and Chakraborti (section 5.6). The package's own rule is the first,
#' which is exact given the ties and is the one to report.
#'
#' @details
#' | `rule` | The p-value is |
#' |---|---|
#' | `"midranks"` | That of the test as it stands |
#' | `"random"` | That of one random order within the ties |
#' | `"mean.statistic"` | That of the orders' mean statistic, as if untied |
#' | `"mean.p"` | The mean over the orders |
#' | `"least"`, `"most"` | The largest and the smallest, which give its range |
#' | `"drop"` | That without the ties whose order could matter |
#'
#' The last two do not hold the level. If the ties allow more than `orders`
#' distinct orders, so many are drawn, and the two extremes are `NA`. For two
#' samples, the argument `ties` of [twosample.test()] finds them at any size.
#'
#' The ties are those of the response within each stratum. For
#' [correlation.test()] they are those of both variables. With `response ~ 1`
#' they are those of the differences' sizes for [paired.test()], and those of
#' the values for a series, as in [randomness.test()].
#'
#' For [rank.comparisons()] and [many.tests()] each p-value is the least
#' adjusted one, and `"mean.statistic"` is `NA`.
#'
#' @param formula Formula: `response ~ group`, perhaps with `| stratum`, or
#'   `response ~ 1` for differences or a series.
#' @param test Function: a test of this package that depends on ranks alone.
#' @param ... Its other arguments, by name.
#' @param orders Whole number: the most orders for which to run the test.
#' @inheritParams steel.test
#' @return A data frame with a row for each `rule`: the `statistic`, the
#'   `p.value`, and its `p.method` and standard error `p.se`.
#' @inherit scores references
#' @concept treatment of ties
#' @concept least favourable statistic
#' @examples
#' set.seed(1)
#' tie.rules(extra ~ group, sleep, twosample.test, alternative = "less")
#' tie.rules(weight ~ group, PlantGrowth, ksample.test, scores = "median")
#' @export
tie.rules <- function(formula, data, test, ..., subset, na.action,
                      orders = 1000) {
  if (missing(formula) || missing(test) || !is.function(test)) {
    abort("Give a `formula`, and as `test` a function such as `ksample.test`.")
  }
  orders <- check_number(orders, 2, 1e7, whole = TRUE)
  input <- tied_frame(
    model_input(formula, match.call(), parent.frame()), parent.frame(),
    identical(test, correlation.test)
  )
  run <- function(frame, ...) {
    with_fixed_draws(test(input$formula, data = frame, ...))
  }
  plain <- run(input$frame, ...)
  ties <- tie_cells(
    input$frame, input$ranked,
    ncol(input$frame) == 1L &&
      inherits(plain, c("paired_test", "percentile_test"))
  )
  check_rank_test(plain, function(values) run(ties$with_values(values), ...),
    ties$cells
  )
  count <- round(exp(ln_orders(ties$cells, ties$labels)))
  is_whole <- count <= orders
  afford_numbers(min(count, orders) * length(ties$cells), "The orders")
  job <- list(
    labels = list(ties$labels, ties$cells), count = min(count, orders),
    chunk = if (!is_whole) 0
  )
  labels <- arrangements(job, list())$labels
  progress <- progress_line(engine_options()$progress)
  on.exit(progress$clear())
  untied <- function(order) run(ties$untied(labels[, order]), ...)
  rows <- do.call(rbind, lapply(seq_len(job$count), function(order) {
    progress$show("Breaking ties", order / job$count)
    rule_row(untied(order))
  }))
  dropped <- tryCatch(
    rule_row(run(input$frame[!ties$matters, , drop = FALSE], ...)),
    permexact_error = function(error) rows[NA_integer_, ]
  )
  table <- rbind(
    rule_row(plain), rows[sample.int(job$count, 1L), ],
    summed_rules(rows, untied(1L), is_whole), dropped
  )
  data.frame(
    rule = c(
      "midranks", "random", "mean.statistic", "mean.p", "least", "most", "drop"
    ),
    table, row.names = NULL
  )
}

#' The complete rows of a formula's variables, named `y`, `g` and `s`
#'
#' @param input List from `model_input()`.
#' @param env Environment of the call.
#' @param is_pair Logical: whether `g` is ranked too.
#' @return A list: the `frame`, its `formula`, and the names that are `ranked`.
#' @noRd
tied_frame <- function(input, env, is_pair) {
  parts <- formula_parts(input$formula, input$call, env)
  counts <- lengths(parts[c("response", "main", "strata")])
  form <- match(paste(counts, collapse = ""), c("100", "110", "111"))
  if (is.na(form) || (is_pair && form == 1L)) {
    abort(
      "`formula` must be `response ~ group`, perhaps with `| stratum`, or ",
      "`response ~ 1`."
    )
  }
  columns <- c(parts$response, parts$main, parts$strata)
  quoted <- paste0("`", names(columns), "`")
  names(columns) <- c("y", "g", "s")[seq_len(form)]
  ranked <- seq_len(1L + is_pair)
  columns[ranked] <- Map(as_response, columns[ranked], quoted[ranked])
  groups <- Map(as_groups, columns[-ranked], quoted[-ranked])
  kept <- stats::complete.cases(list2DF(c(columns[ranked], groups)))
  if (!any(kept)) {
    abort("No row has all of ", toString(quoted), ". Check the data.")
  }
  if (!all(kept) || parts$dropped > 0L) {
    warn(counted(parts$dropped + sum(!kept), "row"), " dropped as missing.")
  }
  list(
    frame = list2DF(columns)[kept, , drop = FALSE],
    ranked = names(columns)[ranked],
    formula = list(y ~ 1, y ~ g, y ~ g | s)[[form]]
  )
}

#' The ties of a frame's ranked columns, one column after the other
#'
#' @param frame Data frame from `tied_frame()`.
#' @param ranked Character: the columns.
#' @param is_signed Logical: whether the sizes are ranked, and keep their signs.
#' @return A list: each value's block of ties, `cells`, in increasing order; the
#'   `labels` whose order within a block can matter, and the rows where it
#'   `matters`; and functions that give the frame `with_values` in place of the
#'   blocks, or `untied` by an order of the labels.
#' @noRd
tie_cells <- function(frame, ranked, is_signed) {
  n <- nrow(frame)
  codes <- function(name) {
    if (is.null(frame[[name]])) 1L else as.integer(as_groups(frame[[name]], ""))
  }
  values <- unlist(frame[ranked], use.names = FALSE)
  signs <- if (is_signed) sign(values) else 1
  labels <- if (is_signed) {
    renumbered(signs + 2)
  } else if (length(ranked) == 1L && ncol(frame) > 1L) {
    codes("g")
  } else {
    seq_along(values)
  }
  cells <- crossed(
    tie_levels(values * signs),
    crossed(codes("s"), rep(seq_along(ranked), each = n))
  )
  with_values <- function(values) {
    replace(frame, ranked, split(signs * values, gl(length(ranked), n)))
  }
  list(
    cells = cells, labels = labels, with_values = with_values,
    matters = rowSums(matrix(varies_within(labels, cells)[cells], n)) > 0,
    untied = function(arranged) {
      ranks <- order(order(cells))
      with_values(
        replace(ranks, order(cells, labels), ranks[order(cells, arranged)])
      )
    }
  )
}

#' Refuse a test whose statistic changes with other values of the same ranks
#'
#' @param plain The test's result for the data.
#' @param run Function that runs it with other values.
#' @param cells Integer: each value's block of ties.
#' @noRd
check_rank_test <- function(plain, run, cells) {
  # Stretching shows a use of the values; shrinking, a fixed `mu` or `cut`.
  is_unchanged <- function(values) {
    other <- tryCatch(
      suppressWarnings(run(values)), permexact_error = function(error) NULL
    )
    isTRUE(all.equal(plain$statistic, other$statistic))
  }
  if (!inherits(plain, "permexact_test") || !is_unchanged(cells^2) ||
    !is_unchanged(cells / 2^60)) {
    abort(
      "`test` must be a test of this package that depends only on the ranks ",
      "within strata. Choose rank `scores` or such a `statistic`, and take ",
      "any `mu` or `centre` off the data first. A `cut` must be the default."
    )
  }
}

#' A result's statistic and p-value, as one row of `tie.rules()`
#'
#' @param result A `permexact_test`.
#' @noRd
rule_row <- function(result) {
  list2DF(list(
    statistic = unname(result$statistic), p.value = result$p.value,
    p.method = result$p.method, p.se = number_field(result, "p.se")
  ))
}

#' The rows of the four rules that look at all orders
#'
#' @param rows Data frame: a `rule_row()` for each order.
#' @param result The result for one order.
#' @param is_whole Logical: whether no order is missing.
#' @noRd
summed_rules <- function(rows, result, is_whole) {
  # Separate comparisons have no one statistic to average.
  is_family <- inherits(
    result, c("rank_comparisons", "pairwise_mrpp_test", "many_tests")
  )
  mean <- if (is_family) NA_real_ else mean(rows$statistic)
  untied <- if (is_family) {
    list(p.value = NA_real_, method = NA_character_)
  } else {
    untied_p_value(mean, with_null_distribution(result))
  }
  used <- intersect(c("asymptotic", "simulated", "exact"), rows$p.method)[[1L]]
  se <- if (!is_whole) {
    stats::sd(rows$p.value) / sqrt(nrow(rows))
  } else if (used == "simulated") {
    sqrt(sum(rows$p.se^2, na.rm = TRUE)) / nrow(rows)
  }
  methods <- c(untied$method, used)
  methods[!is_whole & !is.na(methods)] <- "simulated"
  ends <- c(which.max(rows$p.value), which.min(rows$p.value))
  rbind(
    data.frame(
      statistic = c(mean, NA), p.value = c(untied$p.value, mean(rows$p.value)),
      p.method = methods, p.se = c(NA, or_default(se, NA_real_))
    ),
    rows[if (is_whole) ends else rep(NA_integer_, 2L), ]
  )
}

#' The `p.value` that a statistic would have without ties, and its `method`
#'
#' @param statistic Number.
#' @param result The result for untied data, with its null distribution.
#' @noRd
untied_p_value <- function(statistic, result) {
  null <- result$null.distribution
  # Between two values the tail is that of the one further out.
  places <- support_places(statistic, result_distribution(result, ""))
  near <- pmin(pmax(1L, c(places[[1L]] + 1L, places[[2L]])), nrow(null))
  pick <- if (result$null.method == "exact") min else max
  list(p.value = pick(null$p.value[near]), method = result$null.method)
}
