# Tests whose statistic is an R function, which is called on each arrangement.

#' Orders of labels within strata, one in each column
#'
#' @param job List: the `labels` and strata, the `count`, and for random orders
#'   the number of their `chunk`. Otherwise they follow the labels given.
#' @param request List with any `seed`.
#' @noRd
arrangements <- function(job, request) {
  batch <- engine_call(
    function(settings) .Call(wrap__arrangements, job, request, settings)
  )
  batch$labels <- matrix(batch$labels, ncol = job$count)
  batch
}

#' The result of an R function over arrangements
#'
#' @param shuffler List from `as_shuffler()`.
#' @param statistic Function.
#' @param tail String.
#' @inheritParams new_result
#' @noRd
shuffled_result <- function(shuffler, statistic, tail, request, class, fields) {
  evaluate <- function(labels) {
    value <- statistic(shuffler$arrange(labels))
    if (!(is.numeric(value) || is.logical(value)) || length(value) != 1L ||
      is.na(value)) {
      abort(
        "`statistic` must return one number for every arrangement, but gave ",
        describe(value), "."
      )
    }
    value
  }
  observed <- evaluate(shuffler$labels)
  name <- c(setdiff(names(observed), ""), "T")[[1L]]
  problem <- new_problem(
    c(class, "permexact_shuffled"), list(tail = tail),
    statistic = stats::setNames(as.double(observed), name),
    shuffler = shuffler, evaluate = evaluate
  )
  answer <- run_test(problem, request)
  problem$data$law <- answer$atoms
  new_result(problem, answer, request, fields)
}

#' Call an R function on each arrangement, and count the extreme values
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, permexact_shuffled, compute_shuffles)
compute_shuffles <- function(problem, request) {
  if (!request$test) {
    return(list())
  }
  check_not_asymptotic(request)
  each_value <- or_default(problem$shuffler[["each.value"]], shuffled_values)
  count_tail <- function(values, source) {
    values <- c(unname(problem$statistic), values)
    listed_answer(values, problem$data$tail, source)
  }
  is_enough <- function(values) {
    if (is.null(request[["precision"]])) {
      return(FALSE)
    }
    drawn <- list(method = "simulated", draws = length(values))
    answer <- count_tail(values, drawn)
    monte_carlo_error(answer) <=
      answer$p.value * allowed_error(answer$p.value, request)
  }
  answer <- each_value(problem$shuffler, problem$evaluate, request, is_enough)
  if (isTRUE(answer[["draws"]] < request$nsim)) {
    answer$algorithm <- "sequential random draws"
  }
  count_tail(answer$values, answer)
}

#' The method for a statistic that is an R function
#'
#' @param orders Number: the distinct arrangements.
#' @param request List of checked arguments.
#' @noRd
shuffle_method <- function(orders, request) {
  effort <- work_effort()
  most <- demanded_limits$arrangements * max(1, effort)
  if (request$method == "exact" && orders > most) {
    abort(
      "The exact test is beyond reach: there are ", format(orders, digits = 2L),
      " arrangements, and the limit is ", format(most),
      ". Use `method = \"simulated\"`, or raise it with ",
      "`options(permexact.effort)`.",
      class = "permexact_limit_error"
    )
  }
  choose_method(
    request$method,
    orders <= max(request$nsim, auto_limits$arrangements * effort)
  )
}

#' A statistic's `values` for all other arrangements, or for random ones
#'
#' @param evaluate Function of a vector of labels.
#' @param is_enough Function of the values so far: whether draws may stop.
#' @inheritParams shuffled_result
#' @return An answer without its p-value.
#' @noRd
shuffled_values <- function(shuffler, evaluate, request, is_enough) {
  orders <- round(exp(ln_orders(shuffler$strata, shuffler$labels)))
  method <- shuffle_method(orders, request)
  is_random <- method == "simulated"
  count <- if (is_random) request$nsim else orders - 1
  afford_numbers(8 * count, "The statistic's values")
  progress <- progress_line(engine_options()$progress)
  on.exit(progress$clear())
  size <- max(1, min(500, 1e6 %/% length(shuffler$labels)))
  values <- numeric(count)
  labels <- shuffler$labels
  seed <- NULL
  for (chunk in seq_len(ceiling(count / size)) - 1) {
    places <- (chunk * size + 1):min(count, (chunk + 1) * size)
    job <- list(
      labels = list(labels, shuffler$strata), count = length(places),
      chunk = if (is_random) chunk
    )
    batch <- arrangements(job, list(seed = seed))
    seed <- batch$seed
    labels <- batch$labels[, length(places)]
    values[places] <- vapply(
      seq_along(places), function(k) as.double(evaluate(batch$labels[, k])), 0
    )
    is_due <- is_random & max(places) %/% 500 > (places[[1L]] - 1) %/% 500
    if (is_due && is_enough(values[seq_len(max(places))])) {
      values <- values[seq_len(max(places))]
      break
    }
    if (count > 1e4) {
      progress$show("Shuffling", max(places) / count)
    }
  }
  list(
    method = method, values = values,
    draws = if (is_random) as.double(length(values)),
    algorithm = if (is_random) "random draws" else "complete enumeration"
  )
}

#' The answer for values of a statistic that R holds, the observed one first
#'
#' @param values Double vector.
#' @param tail String: which are extreme.
#' @param source List: the answer of the listing or drawing that gave them, with
#'   each value's probability as `weights` if those differ.
#' @return An answer, with the distinct values and their probabilities as
#'   `atoms`.
#' @noRd
listed_answer <- function(values, tail, source) {
  if (tail == "distance" && any(is.infinite(values))) {
    abort(
      "The statistic can be infinite, so it has no mean. Use ",
      "`two.sided = \"double\"`."
    )
  }
  weights <- source[["weights"]]
  margin <- listed_margin(values)
  job <- list(
    tail = tail, weights = weights, tolerance = margin(values[[1L]]),
    is.drawn = source$method == "simulated"
  )
  counted <- engine_call(function(settings) {
    .Call(wrap__listed_test, values, job, settings)
  })
  sorted <- sort(values)
  starts <- c(TRUE, sorted[-1L] > sorted[-length(sorted)] + margin(sorted[-1L]))
  atoms <- list(
    values = sorted[starts],
    probability = if (is.null(weights)) {
      tabulate(cumsum(starts)) / length(values)
    } else {
      c(rowsum(weights[order(values)], cumsum(starts)))
    }
  )
  c(
    source[intersect(c("method", "algorithm", "draws"), names(source))],
    counted, list(tail = tail, atoms = atoms)
  )
}

#' The margin within which values of a statistic of unknown scale are equal
#'
#' The scale is the typical distance from the median, so that a few vast values
#' do not tie all the others.
#'
#' @inheritParams listed_answer
#' @return A function of the values at which it is wanted.
#' @noRd
listed_margin <- function(values) {
  finite <- values[is.finite(values)]
  gaps <- abs(finite - stats::median(finite))
  spread <- c(stats::median(gaps[gaps > tolerance$formula * mean(gaps)]), 0)
  function(x) {
    tolerance$derived * spread[!is.na(spread)][[1L]] +
      tolerance$sum * pmin(abs(x), max(0, abs(finite)))
  }
}

#' Add the null distribution that a result keeps among its inputs
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_null, permexact_shuffled, add_listed_null)
add_listed_null <- function(result, answer, request) {
  data <- result$inputs$data
  add_null_distribution(
    result, data$law$values, data$law$probability, result$p.method, data$tail,
    NA
  )
}
