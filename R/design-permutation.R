# The permutation test of a user's statistic, and its use of a design.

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
                             method = "auto", nsim = NULL, keep.null = FALSE,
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
    nobs = shuffler$nobs
  ))
}

#' The statistic's `values` over a design's assignments, with the `method`
#'
#' Listed ones come with `weights`, of which the first is the data's and is 0.
#'
#' @inheritParams shuffled_values
#' @inheritParams shuffled_result
#' @noRd
assigned_values <- function(shuffler, evaluate, request, is_enough) {
  design <- shuffler$design
  afford_numbers(8 * request$nsim, "The statistic's values")
  progress <- progress_line(engine_options()$progress)
  on.exit(progress$clear())
  size <- max(1, min(1000, 1e6 %/% design$n))
  part <- c(request, planned = request$nsim)
  values <- list()
  capped <- 0
  draws <- NULL
  for (done in seq(0, request$nsim - 1, by = size)) {
    part$nsim <- min(size, request$nsim - done)
    assignments <- design_assignments(design, part, 3e4)
    part$method <- assignments$method
    capped <- max(capped, assignments$capped)
    values[[length(values) + 1L]] <- apply(
      assignments$treated + 1L, 2L, function(labels) as.double(evaluate(labels))
    )
    if (assignments$method == "exact") {
      break
    }
    draws <- sum(draws, assignments$draws)
    if (draws >= 500 && is_enough(unlist(values))) {
      break
    }
    progress$show("Assigning", done / request$nsim)
  }
  is_possible <- assignments$method != "exact" ||
    any(colSums(assignments$treated + 1L != shuffler$labels) == 0)
  check_doubt(shuffler$doubt, capped * is_possible)
  list(
    method = assignments$method, algorithm = assignments$algorithm,
    draws = draws, values = unlist(values),
    weights = if (assignments$method == "exact") c(0, assignments$weight)
  )
}

#' A shuffler whose labels, 1 for a control and 2 for the treated, come from a
#' `design`
#'
#' @inheritParams permutation.test
#' @noRd
design_shuffler <- function(data, design, treated, control) {
  data <- plain_values(data)
  as_design(design, NROW(data))
  name <- or_default(treated, or_default(design[["name"]], "treated"))
  is_frame <- is.data.frame(data)
  if (is_frame && !(is.character(name) && isTRUE(name %in% names(data)))) {
    abort("`treated` must name the treatment's column in `data`.")
  }
  column <- if (is_frame) data[[name]] else data
  arms <- as_arms(
    column, if (is_frame) name else "data",
    or_default(control, design[["control"]])
  )
  audit <- audit_assignment(design, arms$treated)
  warn_if_unknown(design)
  values <- column[match(c(FALSE, TRUE), arms$treated)]
  list(
    labels = arms$treated + 1L, design = design, doubt = audit$doubt,
    nobs = design$n, each.value = assigned_values,
    label = paste("under", design$label),
    arrange = function(labels) {
      if (is_frame) {
        replace(data, name, list(values[labels]))
      } else {
        values[labels]
      }
    }
  )
}
