# MRPP on the residuals of a designed experiment, one term at a time.

#' Analysis of designed experiments by MRPP
#'
#' Tests each factor of an experiment, and each interaction, by [mrpp.test()] on
#' the residuals of a model without it. With the default fit, least absolute
#' deviations, outliers have little weight at either step.
#'
#' @section Designs:
#' | Design | Formula |
#' |---|---|
#' | One-way | `y ~ a` |
#' | With a covariate | `y ~ x + a` |
#' | Randomized blocks | `y ~ a \| block` |
#' | Two factors in blocks | `y ~ a * b \| block` |
#' | Factorial | `y ~ a * b` |
#' | Latin square | `y ~ a + row + column` |
#' | Split plots | `y ~ a * b \| plot`, with `a` constant in a plot |
#' | Nested | `y ~ a / b` |
#'
#' Numeric variables are covariates, which are adjusted for and not tested; make
#' a coded factor a `factor()`. Every block or plot needs a label of its own.
#'
#' Blocks and nested factors are taken as random. A term that is constant within
#' them is tested on their means, and a term that varies within blocks on the
#' means of each block at each of its levels. Those means must be balanced for
#' the other factors.
#'
#' @section How terms are tested:
#' Berry, Mielke and Johnston (2016, section 4.3) shuffle the residuals freely
#' and keep the fit. Residuals are not exchangeable, and that test does not hold
#' its level: in blocks it rejects more than twice as often as it should, and
#' for interactions far too seldom. It is `permute = "free"`. Their analysis of
#' the nested design leaves the tested factor in the model, and is not
#' reproduced.
#'
#' By default each term is adjusted for all terms that do not contain it, in one
#' of two ways that the result names:
#'
#' * **restricted**, if the term varies within the cells of the other factors.
#'   Responses are taken from their cell's median or mean, and shuffled within
#'   cells. This is an exact test that the factor has no effect in any cell,
#'   unless it compares means of unequal numbers of rows, which gets a warning.
#' * **refitted**, for interactions, covariates and Latin squares. The
#'   least-squares residuals are shuffled, within blocks if there are any, and
#'   the model is fitted again each time (Freedman and Lane 1983). Where several
#'   factors of the term vary in a block, whole levels of the one with most
#'   levels are shuffled. The statistic is the agreement. The level is close to
#'   nominal if the errors have one distribution, but is not exact. There is no
#'   asymptotic method, and each draw costs a fit.
#'
#' Refitting by least absolute deviations rejects too often if the response has
#' many ties, as counts and scales do. Such a term is tested by least squares
#' with `v = 2`, and the result says so. If you set `fit` or `v`, you get a
#' warning instead.
#'
#' Like MRPP itself, each test responds to differences in spread as well as in
#' location. To test the residuals of a fit of your own, pass them to
#' [mrpp.test()].
#'
#' @param formula Formula: see the designs. Several responses are given as
#'   `cbind(a, b, ...)` or a matrix, and should be on comparable scales.
#' @param fit String: `"lad"` as in [lad()], or `"ols"` for least squares.
#' @param permute String: `"restricted"` to restrict or refit, or `"free"`.
#' @param v Positive number: the power of the distances. By default 1 for
#'   `"lad"`, and 2 for `"ols"`.
#' @param weights String: as for [mrpp.test()]. By default `"size"` for `"lad"`,
#'   and `"df"` for `"ols"`.
#' @param terms Character: the terms to test. By default, all that hold only
#'   factors.
#' @param x A result of class `mrpp_anova`.
#' @param digits Whole number: significant digits.
#' @param ... For `plot()`, graphical parameters. Otherwise not used.
#' @inheritParams mrpp.test
#'
#' @return A list of class `mrpp_anova`:
#' \item{table}{A data frame with a row for each term: its `term`, the number
#'   `n` of observations or means that were tested, `delta`, `expected`,
#'   `agreement`, `p.value`, `p.method`, `p.se`, `permutation` and `fit`.
#'   `as.data.frame()` and `tidy()` return it, and `plot()` draws it.}
#' \item{tests}{The [permexact_test] of each term, by name. Each also holds the
#'   `residuals` that it tested.}
#' \item{untested}{The terms that were not tested.}
#' \item{method, data.name, nobs, n.dropped, format.version}{As for a test.}
#'
#' @references
#' Berry, K. J., Mielke, P. W. and Johnston, J. E. (2016). *Permutation
#' Statistical Methods*, chapter 4. Springer.
#'
#' Freedman, D. and Lane, D. (1983). A nonstochastic interpretation of reported
#' significance levels. *Journal of Business and Economic Statistics* 1,
#' 292--298.
#' @seealso `vignette("mrpp")`
#' @concept permutation ANOVA
#' @concept split-plot design
#' @concept Freedman-Lane
#' @concept Latin square
#' @examples
#' set.seed(1)
#' looms <- mrpp.anova(breaks ~ wool * tension, data = warpbreaks, nsim = 2000)
#' looms
#' plot(looms$tests$tension)
#'
#' # A Latin square
#' mrpp.anova(log(decrease) ~ treatment + factor(rowpos) + factor(colpos),
#'   data = OrchardSprays, fit = "ols", nsim = 2000
#' )
#' @export
mrpp.anova <- function(formula, data, subset, na.action, fit = c("lad", "ols"),
                       permute = c("restricted", "free"), p = 2, v = NULL,
                       weights = NULL,
                       method = c("auto", "exact", "simulated", "asymptotic"),
                       approximation = c("pearson3", "pearson4moment"),
                       nsim = NULL, keep.null = FALSE, terms = NULL, ...) {
  check_dots(mrpp.anova, ...)
  request <- distance_request(method, approximation, nsim, keep.null)
  is_chosen <- !missing(fit) || !is.null(v)
  fit <- check_choice(fit, c("lad", "ols"))
  free <- check_choice(permute, c("restricted", "free")) == "free"
  usual <- if (fit == "lad") list(1, "size") else list(2, "df")
  distance <- check_distance(
    p, if (is.null(v)) usual[[1L]] else v,
    if (is.null(weights)) usual[[2L]] else weights
  )
  experiment <- as_experiment(formula, match.call(), parent.frame())
  if (is.null(terms)) {
    terms <- experiment$tested
  } else if (!is.character(terms) || length(terms) == 0L ||
    !all(terms %in% experiment$tested)) {
    abort("`terms` must name some of ", listing(experiment$tested), ".")
  }
  plans <- lapply(terms, term_plan, experiment, free)
  tests <- lapply(plans, function(plan) {
    if (too_discrete(plan, fit, distance, is_chosen)) {
      return(
        term_test(plan, "ols", check_distance(2, 2, "df"), request, experiment)
      )
    }
    term_test(plan, fit, distance, request, experiment)
  })
  names(tests) <- terms
  structure(
    list(
      table = anova_table(tests), tests = tests,
      untested = setdiff(names(experiment$terms), terms),
      method = paste0(
        "MRPP on ", toupper(fit), " residuals (v = ", format(distance$v), ", ",
        distance$weights, " weights)"
      ),
      data.name = experiment$data.name, nobs = nrow(experiment$responses),
      n.dropped = experiment$n.dropped, format.version = result_format
    ),
    class = "mrpp_anova"
  )
}

#' Whether a term is left to least squares; warns instead if the fit was chosen
#'
#' A median of tied values moves in steps, but that of shuffled residuals does
#' not. The bias grows with the size of a group and the squared chance of a tie.
#'
#' @inheritParams term_test
#' @param is_chosen Logical: whether the user set the fit or the exponent.
#' @noRd
too_discrete <- function(plan, fit, distance, is_chosen) {
  if (plan$permutation != "refitted" || (fit == "ols" && distance$v == 2)) {
    return(FALSE)
  }
  sizes <- tabulate(plan$groups)
  tied <- apply(plan$responses, 2L, function(column) {
    cells <- tie_levels(
      tie_levels(column) + length(column) * as.double(plan$groups)
    )
    sum(choose(tabulate(cells), 2)) / sum(choose(sizes, 2))
  })
  is_discrete <- mean(sizes) * max(tied)^2 > 0.02
  if (is_discrete && is_chosen) {
    warn(
      "The response has so many ties that the test of `", plan$term, "` can ",
      "reject far too often. Use `fit = \"ols\"` with `v = 2`."
    )
  }
  is_discrete && !is_chosen
}

#' The test of one term
#'
#' @param plan List from `term_plan()`.
#' @param fit String: `"lad"` or `"ols"`.
#' @param distance List from `check_distance()`.
#' @param request List from `distance_request()`.
#' @param experiment List from `as_experiment()`.
#' @noRd
term_test <- function(plan, fit, distance, request, experiment) {
  input <- list(
    data.name = paste("residuals of", experiment$response, "by", plan$term),
    n.dropped = experiment$n.dropped
  )
  restricted <- plan$permutation == "restricted"
  residuals <- if (restricted) {
    cell_residuals(plan$responses, plan$strata, fit)
  } else {
    model_residuals(plan$span, plan$responses, fit)
  }
  strata <- if (restricted) plan$strata else rep(1L, nrow(residuals))
  data <- distance_data(residuals, plan$groups, strata, distance)
  test <- if (plan$permutation == "refitted") {
    refitted_term(plan, data, fit, request, input)
  } else {
    mrpp_result(data, request, input)
  }
  test[c("permutation", "fit")] <- list(plan$permutation, fit)
  test$residuals <- drop(residuals)
  test
}

#' Responses less the centre of their cell
#'
#' @param responses Numeric matrix.
#' @param cells Integer vector.
#' @inheritParams term_test
#' @noRd
cell_residuals <- function(responses, cells, fit) {
  if (fit == "ols" || ncol(responses) == 1L) {
    centre <- if (fit == "ols") "mean" else "median"
    return(apply(responses, 2L, aligned, cells, centre))
  }
  for (rows in split(seq_along(cells), cells)) {
    span <- model_span(matrix(1, length(rows)))
    responses[rows, ] <- lad_fit(
      span, responses[rows, , drop = FALSE]
    )$residuals
  }
  responses
}

#' Test a term by refitting the reduced model to each shuffle of residuals
#'
#' @inheritParams term_test
#' @inheritParams distance_result
#' @noRd
refitted_term <- function(plan, data, fit, request, input) {
  if (request$method == "asymptotic") {
    abort(
      "The term `", plan$term, "` needs refitting, which has no asymptotic ",
      "method. Use `method = \"auto\"` or \"simulated\"."
    )
  }
  observed <- observed_distances(data)
  job <- c(distance_job(data), fit = fit)
  job$labels <- list(job$labels[[1L]][plan$order], plan$strata)
  # Either kind of residual gives the same fit, but those of LAD hold exact
  # zeros, and shuffling them rejects a little too often.
  shuffled <- model_residuals(plan$span, plan$responses, "ols")
  refit <- list(
    basis = plan$span$basis[plan$order, , drop = FALSE],
    responses = shuffled[plan$order, , drop = FALSE], job = job, sign = -1
  )
  agreement <- observed$agreement
  statistic <- c(agreement = if (is.na(agreement)) 0 else agreement)
  refit_result(refit, request, statistic, "mrpp_test", c(input, observed, list(
    method = paste0(
      "Multi-response permutation procedure, refitted to each shuffle (",
      toupper(fit), ", ", data$label, ", ", data$weights, " weights)"
    ),
    hypothesis = "residuals are closer within groups than by chance"
  )))
}

#' Collect the terms' tests in a data frame
#'
#' @param tests Named list of the terms' tests.
#' @noRd
anova_table <- function(tests) {
  numbers <- function(field) unname(vapply(tests, number_field, 0, field))
  texts <- function(field) unname(vapply(tests, `[[`, "", field))
  delta <- numbers("delta")
  list2DF(list(
    term = names(tests), n = numbers("nobs"),
    delta = ifelse(is.na(delta), numbers("statistic"), delta),
    expected = numbers("expected"), agreement = numbers("agreement"),
    p.value = numbers("p.value"), p.method = texts("p.method"),
    p.se = numbers("p.se"), permutation = texts("permutation"),
    fit = texts("fit")
  ))
}

#' @rdname mrpp.anova
#' @export
print.mrpp_anova <- function(x, digits = getOption("digits"), ...) {
  digits <- check_digits(digits)
  print_title(check_result(x), x$method)
  table <- x$table[setdiff(names(x$table), c("p.se", "fit"))]
  table$p.value <- format_column(x$table, "p.value", digits, aligned = TRUE)
  table$agreement <- round(table$agreement, max(1L, digits - 3L))
  cat("\n")
  print(table, digits = max(1L, digits - 3L), row.names = FALSE)
  cat("\n")
  draws <- unlist(lapply(x$tests, `[[`, "nsim"))
  notes <- c(
    if (length(draws) > 0L) {
      counts <- vapply(unique(range(draws)), format_count, "")
      paste("simulation:", paste(counts, collapse = " to "), "draws")
    },
    if (length(x$untested) > 0L) {
      paste("in the model, but not tested:", paste(x$untested, collapse = ", "))
    },
    if (any(table$permutation == "refitted")) {
      "refitted: the level is approximate"
    },
    if (grepl("LAD", x$method) && any(x$table$fit == "ols")) {
      paste(
        "by least squares, for its many ties:",
        toString(table$term[x$table$fit == "ols"])
      )
    },
    if (any(table$permutation == "free")) {
      "free: the level is not held; see ?mrpp.anova"
    }
  )
  lapply(notes, write_wrapped)
  invisible(x)
}

#' @rdname mrpp.anova
#' @export
plot.mrpp_anova <- function(x, ...) {
  draw_scene(anova_scene(x), ...)
  invisible(x)
}

#' The scene of each term's agreement and p-value
#'
#' @param x An `mrpp_anova`.
#' @noRd
anova_scene <- function(x) {
  terms_scene(x, check_result(x)$table, c(
    `Chance-corrected agreement within groups` = "agreement",
    `p-value` = "p.value"
  ))
}

#' @exportS3Method ggplot2::autoplot
autoplot.mrpp_anova <- function(object, ...) { # nolint: object_name_linter.
  scene_ggplot(anova_scene(object))
}

#' @export
summary.mrpp_anova <- function(object, ...) {
  check_dots(summary.mrpp_anova, ...)
  lapply(check_result(object)$tests, summary)
}

#' @export
as.data.frame.mrpp_anova <- function(x, ...) {
  as.data.frame(check_result(x)$table, ...)
}

#' @exportS3Method generics::tidy
tidy.mrpp_anova <- function(x, ...) { # nolint: object_name_linter.
  rows <- do.call(rbind, unname(lapply(check_result(x)$tests, result_rows)))
  table <- as.data.frame(x)
  rows$term <- table$term
  own <- setdiff(names(table), names(rows))
  rows[own] <- table[own]
  rows
}
