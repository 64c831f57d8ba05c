# The worst-case randomization test, of one response or several.

#' The worst-case randomization test
#'
#' The greatest randomization p-value over all the designs that can have made
#' the assignment (Karapakula and Heckman). It is valid whichever of them did.
#' `haan.bound()` bounds a maximum from a random sample of values.
#'
#' @details
#' The statistics are those of [randomization.test()], which gives the same
#' p-value if nothing about the design is unknown. The source tests one side in
#' the direction of each estimate, which doubles the level; state the
#' `alternative` beforehand. Where something is unknown, a two-sided distance is
#' from 0, and `two.sided = "double"` doubles the smaller of the two one-sided
#' maxima.
#'
#' The exact maximum lists every tuple of splits, and reaches about two cohorts
#' of ten. Otherwise the thresholds are tried at the corners of their range and
#' at `points` random places, all from one weighted set of `nsim` draws. Taking
#' the greatest of many estimates tends to raise the p-value, and missing the
#' best place to lower it. A cohort of more than 24 is stood for by a random
#' pool of its splits.
#'
#' `cbind(a, b) ~ treated` tests several responses, and adjusts them by Holm's
#' method within each `block`. The overall p-value is then Bonferroni's.
#'
#' # De Haan's bound
#' The bound allows for the places that were not tried. It assumes that the
#' chance of a value within `t` of the maximum grows like `t^a`, where `a` is
#' the tail index. For a smooth function of `d` thresholds the index is `d / 2`
#' if the maximum is inside their range, and at most `d`, as at a corner.
#'
#' Given an `index`, the bound is `p[1] + (p[1] - p[k]) * r / (1 - r)`. Here `p`
#' is in decreasing order, `k` is the square root of its length, rounded down,
#' and `r^index` is the `level` quantile of the beta distribution with the
#' parameters 1 and `k - 1`. It has its level if the true index is that one, and
#' more if it is less. `worst.case.test()` uses this bound, with the number of
#' cohorts whose threshold is unknown as the index. Its values are estimates, so
#' it adds `qnorm(level)` standard errors of the greatest.
#'
#' Without an `index`, `haan.bound()` estimates it and uses the two greatest
#' values, as Karapakula and Heckman do. **That bound falls short of its level**
#' unless the index is small. They print its factor as `1 / (0.9^-a - 1)`, but
#' the distribution of the two greatest values gives the exponent `-1 / a`.
#' Naming either `exponent` gives that bound in `worst.case.test()` too. At the
#' level 0.9 with 900 values, the bounds covered the maximum in these
#' percentages of 10,000 simulated samples, with standard errors of at most 0.5:
#'
#' | True index | 0.5 | 1 | 2.5 | 5 |
#' |---|---|---|---|---|
#' | `index = 5` | 100.0 | 100.0 | 100.0 | 89.5 |
#' | The true `index` | 89.5 | 89.5 | 89.5 | 89.5 |
#' | `"derived"` | 91.0 | 88.4 | 80.4 | 68.4 |
#' | `"printed"` | 96.7 | 89.8 | 67.9 | 42.8 |
#'
#' @param formula Formula: `response ~ treated`, or `cbind(a, b) ~ treated`.
#' @param design A [permexact_design], usually from [satisficing.design()].
#' @param block Vector of labels, one for each response.
#' @param points Whole number of random places.
#' @param method String: `"auto"`, `"exact"` or `"simulated"`.
#' @param p Numeric vector of at least 16 p-values.
#' @param level Number between 0 and 1: that of de Haan's bound.
#' @param exponent String: `"derived"` or `"printed"`, for the bound with an
#'   estimated index. In `worst.case.test()`, `NULL` fixes the index.
#' @param index Positive number: the most that the tail index can be, such as
#'   the number of parameters searched. `NULL` estimates it.
#' @inheritParams randomization.test
#' @return A [permexact_test] result of class `worst_case_test`. For a
#' satisficing design it also holds:
#' \item{boxes}{A row for each variant and set of capacities: the greatest `p`,
#'   those at the least and greatest thresholds, and where it is reached. These
#'   are not doubled.}
#' \item{p.haan}{If simulated, the greatest of de Haan's bounds.}
#' \item{shares}{For each cohort, the share of its splits that are within its
#'   least threshold.}
#'
#' For flagged controls in a [blocked.design()] it holds the rows `held` in
#' control at the maximum. `plot()` draws the null distribution there.
#'
#' `haan.bound()` returns a number, with the attribute `index`.
#' @inherit permexact_design references
#' @concept least favourable null distribution
#' @concept de Haan's bound
#' @concept Perry Preschool
#' @examples
#' trial <- data.frame(
#'   wave = rep(1:2, each = 8), iq = 70 + (1:16 * 7) %% 19,
#'   works = rep(c(0, 0, 1, 0), 4),
#'   treated = c(1, 0, 0, 1, 0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 0, 1)
#' )
#' trial$y <- trial$iq + 9 * trial$treated + c(3, -2, 0, -4)
#' design <- satisficing.design(treated ~ iq, trial, wave, flag = works)
#' worst.case.test(y ~ treated, trial, design, alternative = "greater")
#'
#' # The maximum of this function of three parameters is 0.3.
#' set.seed(1)
#' haan.bound(0.1 * colSums(matrix(runif(2700), 3)), index = 3)
#' @order 1
#' @export
worst.case.test <- function(formula, data = NULL, design = NULL,
                            statistic = "difference", covariates = NULL,
                            studentize = NULL, mu = 0,
                            alternative = "two.sided", two.sided = "distance",
                            control = NULL, subset = NULL, block = NULL,
                            method = "auto", nsim = NULL, points = 900,
                            level = 0.9, exponent = NULL,
                            conf.int = FALSE, conf.level = 0.95,
                            keep.null = FALSE, ...) {
  check_dots(worst.case.test, ...)
  request <- c(
    rank_request(
      method, nsim, keep.null, NULL, alternative, two.sided, FALSE, conf.int,
      conf.level
    ),
    list(
      points = check_number(points, 16, 1e5, whole = TRUE),
      level = check_number(level, 0, 1, open = TRUE),
      exponent = if (!is.null(exponent)) {
        check_choice(exponent, c("derived", "printed"))
      }
    )
  )
  if (request$method == "asymptotic") {
    abort(
      "The worst case has no asymptotic method. See `randomization.test()`."
    )
  }
  input <- designed_trial(
    formula, match.call(), parent.frame(), control, as_design(design)
  )
  responses <- each_response(input$response, input$names[[1L]])
  block <- row_labels(
    or_default(block, integer(length(responses))), length(responses), "block"
  )
  request$responses <- length(responses)
  results <- list()
  for (name in names(responses)) {
    study <- effect_study(
      input, responses[[name]], name, statistic, covariates, studentize
    )
    study$unknowns <- design_unknowns(design, study$arms)
    if (length(responses) > 1L) {
      check_unused(
        Filter(isTRUE, request[c("conf.int", "keep.null")]), NULL,
        "several responses"
      )
    }
    results[[name]] <- effect_result(
      study, request, input, "worst_case_test", "Worst-case test"
    )
    request$seed <- or_default(
      request[["seed"]], results[[name]]$inputs$request[["seed"]]
    )
  }
  if (length(results) > 1L) holm_result(results, block) else results[[1L]]
}

#' Split a response into a named list of its columns
#'
#' @param response Vector or matrix.
#' @param name String.
#' @noRd
each_response <- function(response, name) {
  if (NCOL(response) == 1L) {
    return(stats::setNames(list(response), name))
  }
  columns <- seq_len(ncol(response))
  names <- or_default(colnames(response), character(ncol(response)))
  names <- ifelse(nzchar(names), names, paste0("response", columns))
  stats::setNames(
    lapply(columns, function(j) response[, j]), make.unique(names)
  )
}

#' One result for several responses
#'
#' @param results Named list of the result of each.
#' @param block Factor.
#' @noRd
holm_result <- function(results, block) {
  column <- function(name) unname(vapply(results, number_field, 0, name))
  holm <- function(p) {
    stats::ave(p, block, FUN = function(p) stats::p.adjust(p, "holm"))
  }
  p <- column("p.value")
  table <- data.frame(
    comparison = names(results), block = as.character(block),
    n = column("nobs"), n.dropped = column("n.dropped"),
    estimate = column("estimate"), z = column("estimate") / column("se"),
    p.value = p, p.adj = holm(p),
    p.haan = column("p.haan"), p.haan.adj = holm(column("p.haan")),
    p.method = unname(vapply(results, `[[`, "", "p.method"))
  )
  if (any(table$p.method == "simulated")) {
    table$p.se <- replace(column("p.se"), table$p.method != "simulated", 0)
    table$p.adj.se <- stats::ave(seq_along(p), block, FUN = function(rows) {
      adjusted_errors(p[rows], table$p.se[rows], table$p.adj[rows], "holm")
    })
  }
  is_idle <- c(
    block = nlevels(block) == 1L, p.haan = all(is.na(table$p.haan)),
    p.haan.adj = anyNA(table$p.haan),
    p.method = length(unique(table$p.method)) == 1L
  )
  result <- results[[which.min(p)]]
  result[c("estimate", "se", "p.mid", "p.haan", "notes")] <- NULL
  result[c("boxes", "held", "maximiser")] <- NULL
  result <- multiplied_answer(result, length(p))
  result$hypothesis <- paste("for some response,", result$hypothesis)
  result$comparisons <- table[setdiff(names(table), names(which(is_idle)))]
  result$adjust <- if (nlevels(block) > 1L) "blockwise Holm" else "Holm"
  result
}
