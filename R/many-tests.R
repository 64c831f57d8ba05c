# Permutation tests of many responses, adjusted for their number.

#' Permutation tests of thousands of responses
#'
#' Tests each of many responses against one design, and adjusts the p-values for
#' their number while using their correlation (Westfall and Young). Each shuffle
#' serves all responses, and memory does not grow with `nsim`.
#'
#' @details
#' | `test` | Design | Statistic of a response |
#' |---|---|---|
#' | `"two.sample"` | Two groups | The first group's sum of scores, as `z` |
#' | `"k.sample"` | Several groups | That of [ksample.test()] |
#' | `"steel"` | A control and treatments | The largest `z` of [steel.test()] |
#' | `"paired"` | Pairs | The sum of signed scores, as `z` |
#'
#' The default is `"paired"` without `g` or with `pair`, `"steel"` with a
#' `control`, and otherwise follows the number of groups. A pair's difference is
#' its first group's value less its second's. Zero differences are dropped.
#'
#' `p.adj` refers each statistic to the greatest of all responses
#' (`"single.step"`), or of those that are no more extreme (`"step.down"`). It
#' controls the chance of any false rejection if the groups have one joint law
#' of the responses without an effect. `p.fdr` controls the false discovery
#' rate, from the unadjusted p-values.
#'
#' By default the shuffles go on until `p.adj` and `p.fdr` have the precision
#' that [permexact] describes, or the work runs out. The responses whose small
#' p-values leave `p.fdr` imprecise are then tested alone, exactly or by
#' splitting, the strongest first and as far as the work goes. Except in pairs,
#' that needs a response without missing values. A `p.adj` that no shuffle
#' reaches is the smaller of the shuffles' floor and Holm's adjustment, and is
#' printed as a bound of three times that. With a number for `nsim`, no p-value
#' is below `1 / (nsim + 1)`.
#'
#' A missing value is left out of its own response only. It moves with its unit
#' in a shuffle, and each statistic is scaled for the group sizes that remain.
#' That is exact if values are missing alike in all groups, and otherwise
#' approximate. A response that does not vary, or has only one group, gets the
#' p-value 1, and is reported.
#'
#' @param Y Numeric matrix or data frame, with a column for each response. Or a
#'   formula: `cbind(a, b) ~ g`, or `cbind(a, b) ~ g | pair`.
#' @param g Vector of the units' group labels, or `NULL` if `Y` holds
#'   differences.
#' @param test String: see Details.
#' @param scores String: `"wilcoxon"` or `"identity"`; for pairs also `"sign"`;
#'   and for two or several groups any [scores].
#' @param pair Vector of labels: each has one unit of each of two groups.
#' @param control String or number: for `"steel"`, the control's label; by
#'   default the first.
#' @param alternative String: `"two.sided"`, `"less"` or `"greater"`, as in the
#'   single tests.
#' @param adjust String: `"step.down"` or `"single.step"`.
#' @param fdr String: `"BH"` (Benjamini and Hochberg), or `"BY"` for any
#'   dependence.
#' @param responses String: `"columns"` or `"rows"` of `Y`. The default is
#'   columns, unless only the other way fits the length of `g`.
#' @param data Data frame, for a formula.
#' @param method String: `"auto"`, `"exact"` or `"simulated"`.
#' @param x A result.
#' @param which String: `"rejections"`, or `"data"` for each response's p-value.
#' @param ... For `plot()`, graphical parameters.
#' @inheritParams twosample.test
#' @return A [permexact_test] result of class `many_tests`, whose p-value is the
#'   least adjusted one. Its `comparisons` have a row for each response, with
#'   its name as `comparison`, the `n` of its values or pairs, its `z` or
#'   `chisq`, `p.value`, `p.adj` and `p.fdr`; and for `"steel"` the most extreme
#'   `treatment`. Simulated p-values have their standard errors in `p.se`,
#'   `p.adj.se` and `p.fdr.se`. `n.missing` counts the missing values. The
#'   result does not keep the data.
#'
#' `plot()` draws the number of rejections at each level.
#' @references
#' Westfall, P. H. and Young, S. S. (1993). *Resampling-Based Multiple Testing*.
#' Wiley.
#' @seealso [permexact_workers] to use several machines.
#' @concept Westfall-Young maxT
#' @concept false discovery rate
#' @concept multiple testing
#' @examples
#' set.seed(1)
#' genes <- matrix(rnorm(30 * 500), 30, dimnames = list(NULL, 1:500))
#' group <- rep(c("case", "control"), 15)
#' genes[group == "case", 1:10] <- genes[group == "case", 1:10] + 2
#' result <- many.tests(genes, group, nsim = 10000)
#' result
#' plot(result)
#' @export
many.tests <- function(Y, # nolint: object_name_linter. It is a matrix.
                       g = NULL, test = NULL, scores = "wilcoxon", pair = NULL,
                       control = NULL, alternative = "two.sided",
                       adjust = c("step.down", "single.step"), fdr = "BH",
                       responses = NULL, data = NULL, method = "auto",
                       nsim = NULL, ...) {
  check_dots(many.tests, ...)
  request <- rank_request(method, nsim, FALSE, NULL, alternative)
  check_not_asymptotic(request)
  adjust <- check_choice(adjust, c("step.down", "single.step"))
  fdr <- check_choice(fdr, c("BH", "BY"))
  if (missing(Y)) {
    abort("`Y` is missing. Give a matrix with a column for each response.")
  }
  is_formula <- c(inherits(Y, "formula"), inherits(g, "formula"))
  given <- if (any(is_formula & c(is.data.frame(g), is.data.frame(Y)))) {
    # A pipe puts the data first.
    both <- list(Y, g)[order(!is_formula)]
    check_unused(list(pair = pair, data = data), NULL, "a formula and its data")
    many_columns(
      both[[1L]], call("many.tests", data = both[[2L]]), parent.frame()
    )
  } else if (inherits(Y, "formula")) {
    check_unused(
      list(g = g, pair = pair), NULL, "a formula; give `data` by name"
    )
    many_columns(Y, match.call(), parent.frame())
  } else {
    check_unused(list(data = data), NULL, "a matrix")
    labels <- c(
      data_label(substitute(Y), "Y"),
      if (!is.null(g)) data_label(substitute(g), "g")
    )
    list(
      values = Y, g = g, pair = pair,
      data.name = paste(labels, collapse = " by ")
    )
  }
  input <- many_input(given, test, control, responses)
  job <- many_job(input, scores, request$alternative)
  request$adjust <- adjust
  problem <- new_problem(
    "many_tests", NULL, input = input, job = job, fdr = fdr
  )
  answer <- run_test(problem, request)
  new_result(problem, answer, request, c(
    many_fields(input, answer$table, request$alternative, job$label),
    list(
      data.name = given$data.name, comparisons = answer$table, adjust = adjust,
      fdr = fdr
    )
  ))
}

#' Test every response; the answer is that of the most extreme, with a `table`
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, many_tests, compute_many)
compute_many <- function(problem, request) {
  job <- problem[["job"]]
  if (is.null(job)) {
    refuse_without_data()
  }
  shuffle <- function(request) {
    answer <- engine_call(function(settings) {
      .Call(wrap__many_tests, job$values, job$design, request, settings)
    })
    answer$table <- many_table(
      problem$input, answer, request$adjust, problem$fdr
    )
    answer
  }
  answer <- shuffle(request)
  if (answer$method == "simulated" && !is.null(request[["precision"]])) {
    answer <- with_enough_shuffles(answer, shuffle, request)
    answer$table <- refine_responses(answer$table, problem, request)
  }
  table <- answer$table
  evidence <- switch(
    request$alternative, two.sided = abs, less = `-`, identity
  )(answer$statistic)
  best <- order(table$p.adj, -evidence)[[1L]]
  list(
    method = answer$method, algorithm = answer$algorithm,
    draws = answer[["draws"]], p.value = table$p.adj[[best]],
    p.se = table[["p.adj.se"]][best], table = table,
    statistic = stats::setNames(
      sum(answer$statistic[best], na.rm = TRUE),
      if (problem$input$test == "k.sample") "chisq" else "z"
    )
  )
}

#' The engine's `values` and `design`, and the scores' `label`
#'
#' @param input List from `many_input()`.
#' @inheritParams many.tests
#' @noRd
many_job <- function(input, scores, alternative) {
  if (input$test == "k.sample" && alternative != "two.sided") {
    abort("`alternative` needs two groups, or a `control`.")
  }
  values <- input$values
  offered <- list(
    steel = "wilcoxon", paired = c("wilcoxon", "identity", "sign")
  )[[input$test]]
  rule <- if (is.null(offered)) check_scores(scores)
  name <- if (is.null(offered)) or_default(
    rule$name, "identity"
  ) else check_choice(scores, offered)
  if (name == "sign") {
    values <- sign(values)
  } else if (!name %in% c("wilcoxon", "identity")) {
    values <- apply(values, 2L, function(x) {
      if (all(is.na(x))) {
        x
      } else {
        replace(x, !is.na(x), rank_scores(x[!is.na(x)], rule))
      }
    })
    values <- values * if (rule$spread < 0) -1 else 1
  } else if (name == "identity" && any(is.infinite(values))) {
    abort(
      "`scores = \"identity\"` needs finite values, but `Y` has an ",
      "infinite one."
    )
  }
  units <- seq_len(nrow(values))
  labels <- if (input$test == "paired") {
    list(rep(1:2, each = length(units)), c(units, units))
  } else {
    list(as.integer(input$g), rep(1L, length(units)))
  }
  list(
    values = values, label = or_default(rule$label, paste(name, "scores")),
    design = list(
      test = input$test, labels = labels, is.ranked = name == "wilcoxon"
    )
  )
}

#' The data frame of each response's statistic and p-values
#'
#' @param answer List: the engine's answer.
#' @inheritParams many_job
#' @noRd
many_table <- function(input, answer, adjust, fdr) {
  p <- matrix(answer$p, ncol = 3L)
  statistic <- replace(answer$statistic, is.na(answer$statistic), NA)
  table <- list2DF(Filter(length, list(
    comparison = input$names, n = unname(colSums(!is.na(input$values))),
    treatment = if (input$test == "steel") {
      replace(levels(input$g)[answer$treatment + 1], is.na(statistic), NA)
    },
    z = if (input$test != "k.sample") statistic,
    chisq = if (input$test == "k.sample") statistic,
    p.value = p[, 1L], p.adj = p[, if (adjust == "step.down") 2L else 3L],
    p.fdr = stats::p.adjust(p[, 1L], fdr)
  )))
  if (answer$method != "simulated") {
    return(table)
  }
  table[c("p.se", "p.adj.se")] <- lapply(
    table[c("p.value", "p.adj")], share_error, answer$draws
  )
  with_discovery_rates(table, fdr)
}

#' The title, hypothesis, counts and notes of a result of `many.tests()`
#'
#' @param table Data frame from `many_table()`.
#' @param label String: the scores'.
#' @inheritParams many_job
#' @noRd
many_fields <- function(input, table, alternative, label) {
  missing <- length(input$values) - sum(table$n)
  idle <- table$comparison[is.na(c(table[["z"]], table[["chisq"]]))]
  rejections <- function(p) format_count(sum(p <= level_bound(0.05)))
  titles <- c(
    two.sample = "Two-sample", k.sample = "Several-sample", steel = "Steel's",
    paired = "Paired"
  )
  subject <- switch(
    input$test, steel = "a treatment", paired = "the difference",
    listing(levels(input$g)[[1L]])
  )
  other <- switch(
    input$test, steel = "the control", paired = "0",
    listing(levels(input$g)[[2L]])
  )
  list(
    method = paste0(
      titles[[input$test]], " tests of ", counted(nrow(table), "response"),
      ", with ", label
    ),
    hypothesis = paste(
      "for some response,",
      if (input$test == "k.sample") {
        "the groups differ"
      } else {
        paste(subject, direction(alternative), other)
      }
    ),
    control = if (input$test == "steel") levels(input$g)[[1L]],
    nobs = nrow(input$values),
    n.dropped = input$n.dropped, n.missing = missing,
    notes = c(
      paste0(
        "at the level 0.05: ", rejections(table$p.adj), " by p.adj, ",
        rejections(table$p.fdr), " by p.fdr"
      ),
      if (missing > 0) paste(
        counted(missing, "missing value"), "left out of",
        if (missing > 1) "their responses" else "its response"
      ),
      if (length(idle) > 0L) {
        paste("constant or without two groups:", listing(idle))
      }
    )
  )
}

#' @rdname many.tests
#' @export
plot.many_tests <- function(x, which = "rejections", ...) {
  if (check_choice(which, c("rejections", "data")) == "data") {
    return(plot.permexact_test(x, "data", ...))
  }
  curves <- check_result(x)$comparisons[c("p.value", "p.fdr", "p.adj")]
  levels <- seq(0, 0.2, length.out = 401L)
  counts <- vapply(
    curves, function(p) findInterval(levels, sort(p)), integer(401L)
  )
  start_plot(list(
    xlim = range(levels), ylim = c(0, max(5, 2 * counts[, -1L])),
    xlab = "Level",
    ylab = "Responses rejected", main = "Rejections at each level"
  ), ...)
  colours <- c("grey60", "steelblue", "firebrick")
  graphics::matlines(
    levels, counts, type = "s", lty = 1L, lwd = 2, col = colours
  )
  graphics::abline(v = 0.05, lty = 2L, col = "grey50")
  graphics::legend(
    "topright", c("unadjusted", "false discovery rate", "Westfall-Young"),
    col = colours, lwd = 2, bg = "white"
  )
  invisible(x)
}

#' Refuse an interval, as the result has no data to find one from
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_interval, many_tests, refuse_without_data)
refuse_without_data <- function(result, answer, request) {
  abort(
    "This result keeps no data. Test one response alone for its interval or ",
    "null distribution.",
    class = "permexact_interval_error"
  )
}
