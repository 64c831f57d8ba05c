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
#' [correlation.test()] they are those of both variables, and for
#' `difference ~ 1` those of the differences' sizes.
#'
#' @param formula Formula: `response ~ group`, perhaps with `| stratum`, or
#'   `difference ~ 1`.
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
  run <- function(frame, ...) test(input$formula, data = frame, ...)
  ties <- tie_cells(input$frame, input$ranked)
  plain <- run(input$frame, ...)
  check_rank_test(plain, run(ties$with_values(ties$cells^2), ...))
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
    summed_rules(rows, with_null_distribution(untied(1L)), is_whole), dropped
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
      "`difference ~ 1`."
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
#' @return A list: each value's block of ties, `cells`, in increasing order; the
#'   `labels` whose order within a block can matter, and the rows where it
#'   `matters`; and functions that give the frame `with_values` in place of the
#'   blocks, or `untied` by an order of the labels.
#' @noRd
tie_cells <- function(frame, ranked) {
  n <- nrow(frame)
  codes <- function(name) {
    if (is.null(frame[[name]])) 1L else as.integer(as_groups(frame[[name]], ""))
  }
  values <- unlist(frame[ranked], use.names = FALSE)
  is_signed <- ncol(frame) == 1L
  signs <- if (is_signed) sign(values) else 1
  labels <- if (is_signed) {
    renumbered(signs + 2)
  } else if (length(ranked) == 1L) {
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

#' @param plain,stretched Results, for the data and for others with their ranks.
#' @noRd
check_rank_test <- function(plain, stretched) {
  if (!inherits(plain, "permexact_test") ||
    !isTRUE(all.equal(plain$statistic, stretched$statistic))) {
    abort(
      "`test` must be a test of this package that depends only on the ranks ",
      "within strata. Choose rank `scores` or such a `statistic`, and take ",
      "any `mu` or `centre` off the data first."
    )
  }
}

rule_row <- function(result) {
  list2DF(list(
    statistic = unname(result$statistic), p.value = result$p.value,
    p.method = result$p.method, p.se = number_field(result, "p.se")
  ))
}

#' The rows of the four rules that look at all orders
#'
#' @param rows Data frame: a `rule_row()` for each order.
#' @param result The result for one order, with its null distribution.
#' @param is_whole Logical: whether no order is missing.
#' @noRd
summed_rules <- function(rows, result, is_whole) {
  null <- result$null.distribution
  mean <- mean(rows$statistic)
  # Between two values the tail is that of the one further out.
  places <- law_places(mean, result_law(result, ""))
  near <- pmin(pmax(1L, c(places[[1L]] + 1L, places[[2L]])), nrow(null))
  p <- if (result$null.method == "exact") min else max
  is_drawn <- !is_whole || rows$p.method[[1L]] == "simulated"
  methods <- c(result$null.method, rows$p.method[[1L]])
  ends <- c(which.max(rows$p.value), which.min(rows$p.value))
  rbind(
    data.frame(
      statistic = c(mean, NA),
      p.value = c(p(null$p.value[near]), mean(rows$p.value)),
      p.method = if (is_whole) methods else "simulated",
      p.se = c(
        NA, if (is_drawn) stats::sd(rows$p.value) / sqrt(nrow(rows)) else NA
      )
    ),
    rows[if (is_whole) ends else rep(NA_integer_, 2L), ]
  )
}
