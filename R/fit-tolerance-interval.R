# Tolerance limits from order statistics, and their sample sizes.

#' Distribution-free tolerance limits
#'
#' Limits that hold at least a share of the population, with a given confidence;
#' or the sample size that they need.
#'
#' @details
#' The limits are order statistics, as far in as the confidence allows. If an
#' odd number of values can be left out, the lower end leaves out one more. The
#' share that the limits hold has a beta law, whatever the continuous population
#' (Wilks). With ties the confidence is higher than stated, if the limits count
#' as inside.
#'
#' Without `x`, one of `n`, `content` and `conf.level` must be `NULL`, and is
#' computed for limits at the `depth` given.
#'
#' @param x Numeric vector; leave it out to plan. For methods, a result.
#' @param content Number between 0 and 1: the share of the population.
#' @param conf.level Number between 0 and 1.
#' @param side String: `"both"`, or only a `"lower"` or an `"upper"` limit.
#' @param n Whole number or `NULL`: the sample size, when planning.
#' @param depth Whole number: when planning, 1 for the extremes, 2 for the next
#'   values, and so on.
#' @param digits Whole number: significant digits.
#' @param ... Not used.
#' @return A list of class `tolerance_interval`, with `n`, `content`,
#'   `conf.level`, `conf.attained`, the `ranks` of the limits, the two shapes of
#'   the beta law of their `coverage`, and for data the `limits` and
#'   `n.dropped`.
#' @inherit order.statistics references
#' @concept Wilks' tolerance limits
#' @examples
#' tolerance.interval(rivers, content = 0.9)
#'
#' # How many values, for their largest to lie above 95% of the population?
#' tolerance.interval(content = 0.95, side = "upper")
#' @export
tolerance.interval <- function(x = NULL, content = 0.95, conf.level = 0.95,
                               side = c("both", "lower", "upper"), n = NULL,
                               depth = NULL, ...) {
  check_dots(tolerance.interval, ...)
  side <- check_choice(side, c("both", "lower", "upper"))
  ends <- side != c("upper", "lower")
  plan <- list(
    content = if (!is.null(content)) check_number(content, 0, 1, open = TRUE),
    level = if (!is.null(conf.level)) check_number(conf.level, 0, 1, TRUE),
    n = if (!is.null(n)) check_number(n, 1, 1e15, whole = TRUE)
  )
  input <- NULL
  if (is.null(substitute(x))) {
    depth <- or_default(depth, 1)
    depths <- ends * check_number(depth, 1, 1e9, whole = TRUE)
    plan <- tolerance_plan(plan, sum(depths))
  } else {
    check_unused(list(n = n, depth = depth), NULL, "limits from data")
    input <- as_sample(x, substitute(x))
    plan$n <- length(input$values)
    outside <- tolerance_depth(plan, sum(ends))
    depths <- if (all(ends)) (outside + 1:0) %/% 2 else ends * outside
  }
  ranks <- c(depths[[1L]], plan$n + 1 - depths[[2L]])
  new_record("tolerance_interval",
    limits = if (!is.null(x)) c(-Inf, sort(input$values), Inf)[ranks + 1],
    n = plan$n, content = plan$content, conf.level = plan$level,
    conf.attained = tolerance_level(plan$n, sum(depths), plan$content),
    ranks = ranks, coverage = c(diff(ranks), sum(depths)), side = side,
    data.name = input$data.name, n.dropped = input$n.dropped
  )
}

#' The chance that limits whose depths add up to `outside` hold the `content`
#'
#' @param n,outside Whole numbers.
#' @param content Number.
#' @noRd
tolerance_level <- function(n, outside, content) {
  stats::pbinom(outside - 1, n, 1 - content, lower.tail = FALSE)
}

#' Solve for whichever of the size, content and confidence is missing
#'
#' @param plan List of `n`, `content` and `level`, of which one is `NULL`.
#' @inheritParams tolerance_level
#' @noRd
tolerance_plan <- function(plan, outside) {
  unknown <- names(plan)[lengths(plan) == 0L]
  if (length(unknown) != 1L) {
    abort(
      "Give `x`, or make exactly one of `n`, `content` and `conf.level` NULL."
    )
  }
  if (isTRUE(plan$n < outside)) {
    abort("These limits need an `n` of at least ", outside, ".")
  }
  is_enough <- function(n) {
    tolerance_level(n, outside, plan$content) >=
      plan$level * (1 - tolerance$sum)
  }
  plan[[unknown]] <- switch(unknown,
    n = least_whole(is_enough, outside),
    content = stats::qbeta(1 - plan$level, plan$n + 1 - outside, outside),
    level = tolerance_level(plan$n, outside, plan$content)
  )
  if (is.na(plan$n)) {
    abort("These limits need more than 1e15 values. Lower `content`.")
  }
  plan
}

#' The greatest total depth that keeps the confidence
#'
#' @param plan List of `n`, `content` and `level`.
#' @param ends Whole number of limits.
#' @noRd
tolerance_depth <- function(plan, ends) {
  if (is.null(plan$content) || is.null(plan$level)) {
    abort("With `x`, give both `content` and `conf.level`.")
  }
  levels <- tolerance_level(plan$n, seq_len(plan$n), plan$content)
  outside <- sum(levels >= plan$level * (1 - tolerance$sum))
  if (outside >= ends) {
    return(outside)
  }
  solved <- function(name) {
    tolerance_plan(replace(plan, name, list(NULL)), ends)[[name]]
  }
  abort(
    "The sample is too small: these limits need ", format_count(solved("n")),
    " values, not ", plan$n, ".",
    if (plan$n >= ends) {
      paste0(
        " It attains a `conf.level` of ", format(solved("level"), digits = 4L),
        ", or a `content` of ", format(solved("content"), digits = 4L), "."
      )
    }
  )
}

#' @rdname tolerance.interval
#' @export
print.tolerance_interval <- function(x, digits = getOption("digits"), ...) {
  print_record(
    x, "Distribution-free tolerance limits",
    c("limits", "n", "ranks", "content", "conf.level", "conf.attained"), digits
  )
}

#' @rdname tolerance.interval
#' @export
as.data.frame.tolerance_interval <- function(x, ...) {
  limits <- as.list(check_result(x)[["limits"]])
  record_row(
    c(stats::setNames(limits, c("lower", "upper")[seq_along(limits)]), x)
  )
}
