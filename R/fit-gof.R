# gof.test(): its arguments, and the choice of a model for the test of fit.

#' Goodness of fit
#'
#' Tests whether a sample comes from a given law, or from a family that is
#' fitted to it. The law may be continuous, discrete or a set of cell
#' probabilities.
#'
#' @details
#' # The null hypothesis
#' * A distribution function or its name, with its parameters as in [ks.test()]:
#'   `"pnorm", mean = 5`. A step function will do. For a parameter named `n`,
#'   give a function of your own. If it takes `lower.tail` and `log.p`, as R's
#'   do, the far tails keep their digits.
#' * The chances of some cells, matched by name if both have names. Every level
#'   of a factor is a cell. `"ks"`, `"cvm"`, `"ad"` and `min.expected` depend on
#'   the order of the cells. That is the order of the levels, or for text that
#'   of the names. If an unordered factor's levels are merely alphabetical, the
#'   names decide, with a warning.
#' * `"normal"` or `"lognormal"`, fitted by the mean and standard deviation.
#'   Either may be given, as `mean`, `sd`, `meanlog` or `sdlog`.
#' * `"exponential"`, `"rayleigh"` or `"weibull"`, fitted by maximum likelihood;
#'   `"shifted.exponential"`, fitted without bias.
#' * `"poisson"`, or `"binomial"` with its `size`, fitted by the mean.
#'
#' The default is `"normal"` for numbers, and equal chances for labels.
#' Parameters that were estimated from `x` and passed as if known make the
#' p-value far too large. Name the family, and each simulated sample is fitted
#' again (Lilliefors).
#'
#' # Methods
#' | `null` | Exact | Simulated |
#' |---|---|---|
#' | Continuous, given | `"ks"`, `"chisq"`, `"lr"` | All |
#' | Discrete, given | All | All |
#' | Continuous, fitted | None | All, with refitting |
#' | Discrete, fitted | None | All, given the sample's total |
#'
#' The exact Kolmogorov-Smirnov p-value keeps its digits in the far tail. By
#' default it reaches about 100,000 values. For discrete laws, `"cvm"` and
#' `"ad"` are the statistics of Lockhart, Spinelli and Stephens.
#'
#' The limit laws allow for fitted parameters. For cells that is Chernoff and
#' Lehmann's law; `approximation = "chisq"` takes a degree of freedom for each
#' parameter, as the textbooks do, and is liberal. The limit of a fitted
#' Anderson-Darling statistic is applied to Stephens's modified value. That of a
#' fitted or discrete Kolmogorov distance comes from 20,000 fixed Gaussian
#' paths, and is a rough guide below 0.005.
#'
#' A continuous law gives no ties, so heavily rounded data get a warning.
#'
#' @param x Numeric vector; or labels; or a table of either. With cell
#'   probabilities, numbers are the counts. For `plot()`, a result.
#' @param formula Formula: `response ~ 1`.
#' @param null String, function or numeric vector: see Details.
#' @param ... The parameters of `null`. For `plot()`, graphical parameters.
#' @param statistic String: `"ks"` (Kolmogorov-Smirnov), `"cvm"` (Cramer-von
#'   Mises), `"ad"` (Anderson-Darling), `"chisq"` or `"lr"`. The default is
#'   `"ks"`, but `"chisq"` for cells that have no order.
#' @param alternative String, for `"ks"`: `"greater"` if the values tend to be
#'   above the law's, `"less"` or `"two.sided"`. [ks.test()] names the sides the
#'   other way round.
#' @param breaks For the cells of a continuous law: increasing numbers, at which
#'   cells end; or one whole number of equally likely cells, by default
#'   `ceiling(2 * n^0.4)`. A cell's probability below 1e-280 is taken as that.
#' @param min.expected Number: neighbouring cells are joined until each expects
#'   so many values. The default is 5 for a law on whole numbers, and otherwise
#'   0.
#' @param positions Number `a`: value `i` is plotted at
#'   `(i - a) / (n + 1 - 2 * a)`.
#' @param approximation String: `"limit"`, or for cells `"chisq"`.
#' @param which String: `"null"` for the null distribution; `"ecdf"`, `"pp"` or
#'   `"qq"` for the sample against the law.
#' @inheritParams twosample.test
#' @return A [permexact_test] result of class `gof_test`. It also holds:
#' \item{fitted}{The estimated parameters.}
#' \item{modified}{Stephens's modified Anderson-Darling statistic.}
#' \item{observed, expected}{The counts of the cells. Equally likely ones are
#' named by the law's percentile at which they end.}
#' \item{points}{The coordinates of the plots, for at most 5000 values.
#' Lognormal and Weibull values are logs, and Rayleigh values squares.}
#' \item{qq}{The least-squares line of the values on the standard member's
#' quantiles, and their correlation.}
#' @inherit order.statistics references
#' @seealso [ecdf.band()]; [distribution.test()] for two or more samples.
#' @concept one-sample Kolmogorov-Smirnov test
#' @concept Lilliefors test of normality
#' @concept Cramer-von Mises test
#' @concept one-sample Anderson-Darling test
#' @concept exact multinomial test
#' @concept chi-squared and G test of fit
#' @concept Q-Q and P-P plots
#' @examples
#' gof.test(randu$x, "punif")
#' gof.test(c(315, 108, 101, 32), c(9, 3, 3, 1) / 16) # Mendel's peas
#' gof.test(discoveries, "poisson", statistic = "chisq", nsim = 2000)
#'
#' result <- gof.test(precip, "normal", statistic = "ad")
#' result
#' plot(result, "qq")
#' @order 1
#' @export
gof.test <- function(x, ...) {
  UseMethod("gof.test", dispatch_object(x, ...))
}

#' @rdname gof.test
#' @export
gof.test.default <- function(x, null = NULL, ..., statistic = NULL,
                             alternative = "two.sided", breaks = NULL,
                             min.expected = NULL, positions = 0.375,
                             method = "auto", approximation = NULL,
                             nsim = NULL, keep.null = FALSE) {
  request <- rank_request(method, nsim, keep.null, approximation, alternative)
  input <- as_sample(
    x, substitute(x), function(x, name) fit_column(x, name, null)
  )
  distribution <- as_null(
    null, list(...), input$values, parent.frame(), gof.test.default
  )
  options <- fit_options(
    distribution, input$values, statistic, request$alternative, breaks,
    min.expected
  )
  options$positions <- check_number(positions, 0, 0.5)
  if (is.null(null) && !distribution$is.discrete && options$has.cells) {
    warn_if_counts(input$values)
  }
  model <- if (distribution$is.discrete) {
    discrete_fit(input$values, distribution, options)
  } else {
    continuous_fit(sort(input$values), distribution, options)
  }
  check_fit_method(model, request)
  input$view <- if (!distribution$is.discrete) input$view
  result <- do.call(rank_result, c(
    list(model[names(model) != "fields"], request, input, "gof_test"),
    model$fields,
    method = paste(fit_statistics[[options$statistic]][[2L]], "test of fit"),
    hypothesis = paste(
      "the values", switch(request$alternative,
        two.sided = "do not follow", less = "tend to be below those of",
        greater = "tend to be above those of"
      ), distribution$label
    )
  ), quote = TRUE)
  if (isTRUE(model$limit$modifier > 1)) {
    result$modified <- unname(result$statistic) * model$limit$modifier
  }
  if (isTRUE(model$is.infinite)) infinite_fit(result, distribution) else result
}

#' @rdname gof.test
#' @export
gof.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  # The caller's own distribution functions must be found.
  do.call(
    gof.test.default, list(formula_sample(formula, call, env), ...),
    quote = TRUE, envir = env
  )
}

#' Check the arguments that choose the statistic of fit and its cells
#'
#' @param distribution List from `as_null()`.
#' @param values Double vector or factor.
#' @inheritParams gof.test
#' @noRd
fit_options <- function(distribution, values, statistic, alternative, breaks,
                        min.expected) {
  if (is.null(statistic)) {
    is_nominal <- !is.null(distribution$places) && !is.ordered(values)
    statistic <- if (is_nominal) "chisq" else "ks"
  }
  statistic <- check_choice(statistic, names(fit_statistics))
  has_cells <- statistic %in% c("chisq", "lr")
  check_unused(
    list(
      breaks = breaks, min.expected = min.expected,
      alternative = if (alternative != "two.sided") alternative
    ),
    c("breaks", "min.expected", "alternative")[
      c(has_cells & !distribution$is.discrete, has_cells, statistic == "ks")
    ],
    paste0("the statistic \"", statistic, "\" with this `null`")
  )
  if (is.null(min.expected)) {
    min.expected <- 5 * isTRUE(distribution$is.lattice)
  }
  list(
    statistic = statistic, alternative = alternative, has.cells = has_cells,
    breaks = breaks, min.expected = check_number(min.expected, 0, 1e15)
  )
}

#' Warn when values that are tested for normality look like counts of cells
#'
#' @param x Double vector: values about to be put in cells of the normal
#'   distribution.
#' @noRd
warn_if_counts <- function(x) {
  if (length(x) <= 30L && all(x >= 0 & x == round(x))) {
    warn(
      "The numbers are tested for normality. If they are the counts of cells, ",
      "give their chances as `null`, or pass `as.table(x)` for equal chances."
    )
  }
}

#' Refuse the exact method where no exact null distribution is available
#'
#' @inheritParams model_answer
#' @noRd
check_fit_method <- function(model, request) {
  job <- model$job
  is_fitted <- !is.null(model$fields$fitted)
  if (request$method == "exact" && !is.null(job) &&
    (is_fitted || (job$kind == "continuous" && job$measure != "ks"))) {
    abort(
      "There is no exact law ",
      if (is_fitted) "with fitted parameters" else "of this statistic",
      ". Use `method = \"auto\"`, and a larger `nsim` for more digits."
    )
  }
}

#' The result for a sample whose Anderson-Darling statistic is infinite
#'
#' @param result A `gof_test` of a stand-in, which has the same null
#'   distribution.
#' @param distribution List from `as_null()`.
#' @noRd
infinite_fit <- function(result, distribution) {
  warn(
    "A value lies on or beyond the edge of the law's range, so A2 is ",
    "infinite. If rounding put it there, use `statistic = \"cvm\"`.",
    rounding_hint(distribution)
  )
  result <- with_null_distribution(result)
  result$statistic[] <- Inf
  # A finite stand-in for the engine, beyond every simulated statistic.
  result$inputs$data$observed <- 1e100
  result[c("p.value", "p.method", "p.algorithm")] <- list(
    .Machine$double.xmin, "exact", "infinite statistic"
  )
  result[c("p.se", "nsim", "p.mid", "approximation", "modified")] <- NULL
  result
}
