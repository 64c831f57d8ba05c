#' Permutation test of any statistic
#'
#' Refers any function of the data to its values over the arrangements that a
#' design allows: all of them if they are few, and otherwise a random sample.
#'
#' @details
#' | `data` | `design` | What is shuffled |
#' |---|---|---|
#' | Data frame | `~ g` | The column `g`, against the others |
#' | Data frame | `~ g \| block` | The same, within blocks |
#' | List of samples | | The values, among the samples |
#' | Vector | | Its order |
#' | Vector or matrix | `"signs"` | The sign of each value or row |
#' | Matrix | `"blocks"` | The values within each row |
#' | Data frame or vector | A [permexact_design] | The treatment |
#'
#' Several columns, as in `~ a + b`, move together. Arrangements that give the
#' same data are visited once. The values within a sample of a list come in a
#' fixed order, so the statistic should not depend on it.
#'
#' `"auto"` is exact up to 50,000 distinct arrangements, or `nsim` if that is
#' more, and `"exact"` up to ten million; the option `permexact.effort` scales
#' both. Under a [permexact_design] the limits depend on the work of listing it.
#' Values that differ from the observed one by less than 1e-10 of their spread
#' count as equal to it. The named tests are far quicker where they apply.
#'
#' No value is dropped: the statistic must deal with any that are missing.
#'
#' @param data Data frame, list of vectors, vector or matrix.
#' @param statistic Function of an object like `data` that returns one number.
#' @param design Formula, string, design or `NULL`: see Details.
#' @param alternative String: `"greater"` if large values of the statistic are
#'   extreme, as for F or chi-squared; `"less"`; or `"two.sided"`.
#' @param method String: `"auto"`, `"exact"` or `"simulated"`.
#' @param ... Not used.
#' @param treated String: with a [permexact_design], the treatment's column; by
#'   default the one that the design was made from, or `"treated"`.
#' @inheritParams blocked.design
#' @inheritParams twosample.test
#'
#' @return A [permexact_test] result of class `permutation_test`. It keeps the
#'   statistic's distribution, but neither the data nor the function.
#' @inherit scores references
#' @seealso [critical.values()] for the randomized test of exact size.
#' @concept randomization test
#' @concept Monte Carlo test
#' @examples
#' medians <- function(d) diff(tapply(d$extra, d$group, median))
#' permutation.test(sleep, medians, ~ group | ID)
#'
#' # Serial correlation
#' set.seed(1)
#' lag1 <- function(x) cor(x[-1], x[-length(x)])
#' permutation.test(c(lh), lag1, alternative = "greater", nsim = 2000)
#' @export
permutation.test <- function(data, statistic, design = NULL,
                             alternative = "two.sided", two.sided = "distance",
                             method = "auto", nsim = 10000, keep.null = FALSE,
                             ..., treated = NULL, control = NULL) {
  check_dots(permutation.test, ...)
  request <- rank_request(method, nsim, keep.null, NULL, alternative, two.sided)
  if (missing(data) || missing(statistic) || !is.function(statistic)) {
    abort(
      "Give `data`, and as `statistic` a function of it that returns one ",
      "number."
    )
  }
  shuffler <- if (inherits(design, "permexact_design")) {
    design_shuffler(data, design, treated, control)
  } else {
    check_unused(
      list(treated = treated, control = control), NULL, "this `design`"
    )
    as_shuffler(data, design)
  }
  tail <- signed_tail(request)
  shuffled_result(shuffler, statistic, tail, request, "permutation_test", list(
    method = paste("Permutation test,", shuffler$label),
    hypothesis = paste(
      "the statistic is", chance_relation(request$alternative)
    ),
    data.name = data_label(substitute(data), "data"), n.dropped = 0L,
    nobs = shuffler$nobs,
    two.sided = if (tail == "double") "double"
  ))
}

#' Orders of labels within strata, one in each column
#'
#' @param job List: the `labels` and strata, the `count`, and for random orders
#'   the number of their `chunk`. Otherwise they follow the labels given.
#' @param request List with any `seed`.
#' @noRd
arrangements <- function(job, request) {
  found <- engine_call(
    function(settings) .Call(wrap__arrangements, job, request, settings)
  )
  found$labels <- matrix(found$labels, ncol = job$count)
  found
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
  observed <- as.double(observed)
  found <- if (is.null(shuffler[["design"]])) {
    orders <- round(exp(ln_orders(shuffler$strata, shuffler$labels)))
    method <- shuffle_method(orders, request)
    count <- if (method == "exact") orders - 1 else request$nsim
    list(
      method = method,
      values = shuffled_values(shuffler, evaluate, count, method == "simulated")
    )
  } else {
    assigned_values(shuffler, evaluate, request)
  }
  method <- found$method
  law <- tied_values(
    c(observed, found$values), tail, method == "simulated", found$weights
  )
  result <- new_result(
    c(class, "permexact_shuffled"), stats::setNames(observed, name),
    law$p.value, method, list(law = law$atoms, tail = tail), request,
    c(fields, list(p.mid = law$p.mid))
  )
  revisit_shuffled(result, request)
}

#' @param orders Number of distinct arrangements.
#' @param request List with `method` and `nsim`.
#' @noRd
shuffle_method <- function(orders, request) {
  effort <- engine_options()$effort
  if (request$method == "asymptotic") {
    abort("This statistic has no asymptotic method. Use `method = \"auto\"`.")
  }
  if (request$method == "exact" && orders > 1e7 * max(1, effort)) {
    abort(
      "The exact test is beyond reach: there are ", format(orders, digits = 2L),
      " arrangements, and the limit is ", format(1e7 * max(1, effort)),
      ". Use `method = \"simulated\"`, or raise it with ",
      "`options(permexact.effort)`.",
      class = "permexact_limit_error"
    )
  }
  is_few <- orders <= max(request$nsim, 5e4 * effort)
  if (request$method != "auto") {
    request$method
  } else if (is_few) {
    "exact"
  } else {
    "simulated"
  }
}

#' The statistic of the next `count` arrangements, or of so many random ones
#'
#' @inheritParams shuffled_result
#' @param evaluate Function of labels.
#' @param count Whole number.
#' @param random Logical.
#' @noRd
shuffled_values <- function(shuffler, evaluate, count, random) {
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
      chunk = if (random) chunk
    )
    found <- arrangements(job, list(seed = seed))
    seed <- found$seed
    labels <- found$labels[, length(places)]
    values[places] <- vapply(
      seq_along(places), function(k) as.double(evaluate(found$labels[, k])), 0
    )
    if (count > 1e4) {
      progress$show("Shuffling", max(places) / count)
    }
  }
  values
}

#' The statistic's `values` over a design's assignments, with the `method`
#'
#' Listed ones come with `weights`, of which the first is the data's and is 0.
#'
#' @inheritParams shuffled_values
#' @inheritParams shuffled_result
#' @noRd
assigned_values <- function(shuffler, evaluate, request) {
  design <- shuffler$design
  shuffle_method(1, request)
  afford_numbers(8 * request$nsim, "The statistic's values")
  progress <- progress_line(engine_options()$progress)
  on.exit(progress$clear())
  size <- max(1, min(1000, 1e6 %/% design$n))
  part <- c(request, planned = request$nsim)
  values <- list()
  capped <- 0
  for (done in seq(0, request$nsim - 1, by = size)) {
    part$nsim <- min(size, request$nsim - done)
    found <- design_assignments(design, part, 3e4)
    part$method <- found$method
    capped <- max(capped, found$capped)
    values[[length(values) + 1L]] <- apply(
      found$treated + 1L, 2L, function(labels) as.double(evaluate(labels))
    )
    if (found$method == "exact") {
      break
    }
    progress$show("Assigning", done / request$nsim)
  }
  is_possible <- found$method != "exact" ||
    any(colSums(found$treated + 1L != shuffler$labels) == 0)
  check_doubt(shuffler$doubt, capped * is_possible)
  list(
    method = found$method, values = unlist(values),
    weights = if (found$method == "exact") c(0, found$weight)
  )
}

#' The p-value of the first of some values, and their law
#'
#' @param values Numeric vector.
#' @param tail String.
#' @param is_drawn Logical: whether the values are a random sample.
#' @param weights Numeric vector, or `NULL` if they are equally likely.
#' @noRd
tied_values <- function(values, tail, is_drawn, weights = NULL) {
  average <- if (is.null(weights)) mean else function(x) sum(weights * x)
  finite <- values[is.finite(values)]
  if (tail == "distance" && length(finite) < length(values)) {
    abort(
      "The statistic can be infinite, so it has no mean. Use ",
      "`two.sided = \"double\"`."
    )
  }
  gaps <- abs(finite - stats::median(finite))
  spread <- c(stats::median(gaps[gaps > 1e-12 * mean(gaps)]), 0)
  margin <- function(x) {
    1e-10 * spread[!is.na(spread)][[1L]] +
      1e-13 * pmin(abs(x), max(0, abs(finite)))
  }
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
  shares <- function(key) {
    slack <- margin(values[[1L]])
    c(average(key >= key[[1L]] - slack), average(key > key[[1L]] + slack))
  }
  both <- switch(tail,
    upper = shares(values),
    lower = shares(-values),
    distance = shares(
      centre_distances(values, average(values), is_drawn, margin(values[[1L]]))
    ),
    double = 2 * pmin(shares(values), shares(-values))
  )
  list(p.value = min(1, both[[1L]]), p.mid = min(1, mean(both)), atoms = atoms)
}

#' How far values lie from their mean; the first is the observed one
#'
#' The mean of a sample is uncertain, and could put the observed value's mirror
#' image just inside it. So the nearest value within that error counts as a tie.
#'
#' @inheritParams tied_values
#' @param centre Number: that mean.
#' @param slack Number: the margin of a tie.
#' @noRd
centre_distances <- function(values, centre, is_drawn, slack) {
  deviations <- values - centre
  distances <- abs(deviations)
  error <- 9 * is_drawn * norm(cbind(deviations), "F") / length(values)
  gaps <- abs(deviations + deviations[[1L]])
  if (min(gaps) <= error) {
    is_mirror <- abs(values - values[[which.min(gaps)]]) <= slack
    distances[is_mirror] <- distances[[1L]]
  }
  distances
}

#' @rawNamespace S3method(revisit, permexact_shuffled, revisit_shuffled)
#' @rawNamespace S3method(approximated, permexact_shuffled,
#'   without_approximation)
revisit_shuffled <- function(result, request) {
  check_no_interval(request)
  if (!request$keep.null) {
    return(result)
  }
  data <- result$inputs$data
  add_null_distribution(
    result, data$law$values, data$law$probability, result$p.method, data$tail,
    NA
  )
}
