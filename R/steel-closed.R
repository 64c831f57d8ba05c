# Closed testing for Steel's test (Marcus, Peritz and Gabriel 1976). Each set of
# treatments is tested against the control with no other group in the ranking,
# and a treatment's adjusted p-value is the largest of the sets that hold it.

# With ties, k treatments need up to 2^k - 1 tests: many seconds at this limit.
most_closed_treatments <- 12L

#' Steel's test with p-values adjusted by closed testing
#'
#' @param values Named list of double vectors.
#' @param request List of checked arguments.
#' @return As for `steel_engine()`. It also has the method behind each
#'   adjusted p-value, as `p.methods`.
#' @noRd
closed_steel <- function(values, request) {
  levels <- pooled_levels(values)
  is_tied <- max(unlist(levels, use.names = FALSE)) < sum(lengths(levels))
  if (is_tied && length(values) - 1L > most_closed_treatments) {
    abort(
      "With ties, `adjust = \"closed\"` takes at most ", most_closed_treatments,
      " treatments, but there are ", length(values) - 1L, ". Use ",
      "`adjust = \"step.down\"`, or test fewer treatments.",
      class = "permexact_limit_error"
    )
  }
  # Without ties, a comparison's distribution is the same in every set, and the
  # step-down p-values are those of closed testing.
  request$adjust <- if (is_tied) "single.step" else "step.down"
  answer <- steel_engine(values, request)
  answer$p.methods <- rep(answer$method, length(answer$p.adj))
  if (is_tied && length(values) > 2L) {
    closed <- if (answer$method == "simulated") {
      largest_set_p_values(levels, answer, request)
    } else {
      with_own_seed(largest_set_p_values(levels, answer, request))
    }
    answer[c("p.adj", "p.methods")] <- closed[c("p", "methods")]
    answer$p.adj.se <- if (any(closed$methods == "simulated")) closed$se
  }
  answer
}

#' For each treatment, the largest p-value of a set with it, and the method
#'
#' @param levels List from `pooled_levels()`.
#' @param test List: the answer for all treatments.
#' @param request List of checked arguments.
#' @noRd
largest_set_p_values <- function(levels, test, request) {
  control <- levels[[request$control]]
  treatments <- lapply(levels[-request$control], sort)
  sets <- smaller_sets(length(treatments))
  excess <- switch(request$alternative,
    two.sided = abs, less = `-`, greater = identity
  )(test$pairs$count - test$pairs$mean)
  bounds <- apply(sets, 2L, function(is_member) {
    set_bound(control, treatments[is_member], excess[is_member], request)
  })
  # Where the whole test is exact, the smaller ones cost much less. Elsewhere
  # they share the work that "auto" spends on a few tests.
  if (test$method != "exact") {
    request <- shared_request(request, ncol(sets))
  }
  progress <- progress_line(engine_options()$progress)
  on.exit(progress$clear())

  test_set <- set_tester(control, treatments, request)
  p <- rep(test$p.value, length(treatments))
  error_of <- function(answer) or_default(finished_answer(answer)[["p.se"]], 0)
  se <- rep(error_of(test), length(treatments))
  deciding <- test$p.methods
  methods <- rep(NA_character_, ncol(sets))
  for (set in seq_len(ncol(sets))) {
    progress$show("Closed testing", set / ncol(sets))
    is_member <- sets[, set]
    if (bounds[[set]] > min(p[is_member])) {
      answer <- test_set(is_member, min(p[is_member]))
      methods[[set]] <- answer$method
      is_raised <- is_member & answer$p.value > p
      p[is_raised] <- answer$p.value
      se[is_raised] <- error_of(answer)
      deciding[is_raised] <- answer$method
    }
  }

  sets <- cbind(sets, TRUE)
  bounds <- c(bounds, set_bound(control, treatments, excess, request))
  methods <- c(methods, test$method)
  list(p = p, se = se, methods = vapply(seq_along(p), function(i) {
    # A set that may hold a larger p-value passes on its uncertainty.
    least_exact(c(deciding[[i]], methods[sets[i, ] & bounds > p[[i]]]))
  }, ""))
}

#' Every set of treatments but the whole, as the columns of a logical matrix
#'
#' Small sets come first: they are cheap, and their p-values let larger ones be
#' skipped.
#'
#' @param count Whole number of treatments.
#' @noRd
smaller_sets <- function(count) {
  sets <- outer(seq_len(count) - 1, seq_len(2^count - 2), function(bit, set) {
    set %/% 2^bit %% 2 == 1
  })
  sets[, order(colSums(sets)), drop = FALSE]
}

#' A function that tests a set of treatments, once for sets with equal data
#'
#' @param control Integer vector: the control's levels.
#' @param treatments List of sorted integer vectors.
#' @param request List of checked arguments.
#' @noRd
set_tester <- function(control, treatments, request) {
  request[c("control", "conf.int", "keep.null")] <- list(1L, FALSE, FALSE)
  first_equal <- vapply(treatments, function(treatment) {
    Position(function(other) identical(treatment, other), treatments)
  }, 0L)
  tested <- new.env(parent = emptyenv())
  function(is_member, least) {
    key <- toString(sort(first_equal[is_member]))
    if (is.null(tested[[key]]) || isTRUE(tested[[key]]$is.rough)) {
      samples <- lapply(c(list(control), treatments[is_member]), as.double)
      assign(key, test_if_above(samples, request, least), envir = tested)
    }
    tested[[key]]
  }
}

#' Steel's test of a set, which is precise only if its p-value may matter
#'
#' @param samples List of the control and the set's treatments.
#' @param request List of checked arguments.
#' @param least Number: the p-value matters if it is larger.
#' @return An answer, which `is.rough` if it has ten times the error.
#' @noRd
test_if_above <- function(samples, request, least) {
  if (is.null(request[["conf.precision"]])) {
    return(steel_engine(samples, request))
  }
  rough <- request
  rough$conf.precision <- min(0.5, 10 * request$conf.precision)
  answer <- steel_engine(samples, rough)
  if (answer$method != "simulated") {
    return(answer)
  }
  if (answer$p.value + 5 * answer$p.se < least) {
    return(c(answer, is.rough = TRUE))
  }
  steel_engine(samples, replace(request, "method", "simulated"))
}

#' An upper bound on the p-value of a set of treatments
#'
#' Bonferroni's inequality joins one bound for each count: the chance that it
#' passes its mean by d is at most exp(-d^2 / (2 v)), where v is its variance
#' without ties. That holds without ties because the count's generating function
#' is a product of ratios of sinh, and with ties by Jensen's inequality, since
#' the count is then the mean over all ways to break them.
#'
#' @param excess Numeric: how far each count lies from its mean, towards the
#'   alternative.
#' @inheritParams set_tester
#' @noRd
set_bound <- function(control, treatments, excess, request) {
  if (max(excess) <= 0) {
    return(1)
  }
  ties <- tabulate(c(control, unlist(treatments, use.names = FALSE)))
  sizes <- lengths(treatments)
  variances <- count_variance(length(control), sizes, ties)
  untied <- count_variance(length(control), sizes)
  largest <- max(excess / sqrt(variances))
  tails <- 1 + (request$alternative == "two.sided")
  min(1, tails * sum(exp(-largest^2 * variances / untied / 2)))
}
