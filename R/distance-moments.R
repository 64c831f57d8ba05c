# The exact null moments of the MRPP statistic, and its Pearson curves.

#' Exact moments of the MRPP statistic
#'
#' The first four moments of delta over all allocations, for any distances and
#' weights, and the p-values of the Pearson curves that share them.
#'
#' @details
#' Pearson's type III curve, a shifted gamma law, matches three moments.
#' Tajuddin (1984) matches four, with the type that the skewness and kurtosis
#' select. He works out types I, III and VI; all types are covered here. Neither
#' curve is the limit law of delta, so far tails stay approximate in large
#' samples.
#'
#' Some curves end before the least delta that is possible. A p-value that would
#' be zero is then given as the least that the design allows, with a warning.
#'
#' Four moments take time in proportion to the cube of the number of distinct
#' objects, about a second for 2000, and 8 bytes for each ordered pair. With
#' strata, only three are computed.
#'
#' The thesis misprints the fourth moment of its first example, and its formulas
#' for the symmetric functions D(3) and D(27) of ranks.
#'
#' @inheritParams mrpp.test
#' @param symmetric Logical: whether to add Tajuddin's 35 symmetric functions.
#' @param digits Whole number: significant digits.
#'
#' @return A list of class `mrpp_moments`:
#' \item{delta, standardized}{The observed statistic, and the same less its mean
#'   in standard deviations.}
#' \item{mean, variance, skewness, kurtosis}{Its null moments. The kurtosis of a
#'   normal law is 3. The last two are `NA` if delta is constant.}
#' \item{central}{The second, third and fourth central moments.}
#' \item{type, criterion, kappa}{The type of the four-moment curve, and the two
#'   numbers that select it: `2 * kurtosis - 3 * skewness^2 - 6`, and Pearson's
#'   kappa. A law on two points has no curve.}
#' \item{p.values}{Of the curves `pearson3` and `pearson4moment`.}
#' \item{symmetric}{If asked for, the mean product of distances along the edges
#'   of each graph with up to four edges, in the order of the thesis.}
#' \item{data.name, n.dropped, format.version}{As for a [permexact_test].}
#'
#' @references
#' Tajuddin, I. H. (1984). *Fourth Moment and Simulated Powers of MRPP
#' Statistics*. Thesis, University of Windsor.
#' @seealso [mrpp.test()]
#' @concept Pearson curves
#' @examples
#' mrpp.moments(weight ~ group, data = PlantGrowth)
#'
#' # The moments of a rank test depend on the group sizes alone
#' mrpp.moments(1:40, rep(1:2, 20))$type
#' @export
mrpp.moments <- function(x, ...) {
  UseMethod("mrpp.moments", dispatch_object(x, ...))
}

#' @rdname mrpp.moments
#' @export
mrpp.moments.default <- function(x, g = NULL, p = 2, v = 1, weights = "size",
                                 commensurate = "none", scores = "identity",
                                 strata = NULL, unclassified = NULL,
                                 nominal = FALSE, shape = NULL,
                                 ties = "average", symmetric = FALSE, ...) {
  check_dots(mrpp.moments.default, ...)
  distance <- check_distance(p, v, weights, commensurate)
  scores <- check_scores(scores, shape, ties)
  exprs <- as.list(substitute(list(x, g, strata)))[-1L]
  objects <- as_objects(x, g, strata, exprs, nominal, unclassified)
  data <- mrpp_data(objects, distance, scores)
  most <- if (max(data$strata) > 1L) "pearson3" else "pearson4moment"
  request <- distance_request("asymptotic", most, 1, FALSE)
  request$test <- FALSE
  answer <- distance_answer(
    data, request, symmetric = if (check_flag(symmetric)) TRUE
  )
  moments <- answer$moments
  curve <- if (is.na(moments$kurtosis)) {
    list(type = NA_character_, criterion = NA_real_, kappa = NA_real_)
  } else {
    pearson_type(moments$skewness, moments$kurtosis)
  }
  fits <- c(
    pearson3 = TRUE, pearson4moment = !curve$type %in% c(NA, "two-point")
  )
  p_values <- vapply(names(fits), function(name) {
    if (moments$sd == 0) {
      1
    } else if (fits[[name]]) {
      curve_p_value(moments, name, data)
    } else {
      NA
    }
  }, 0)
  shape <- if (moments$sd > 0) c(1, moments$skewness, moments$kurtosis) else 0
  result <- c(
    list(delta = answer$delta, mean = answer$expected, variance = moments$sd^2),
    moments[-1L], curve,
    list(
      central = c(mu2 = 1, mu3 = 1, mu4 = 1) * shape * moments$sd^(2:4),
      p.values = p_values, data.name = objects$data.name,
      n.dropped = objects$n.dropped, format.version = result_format
    )
  )
  if (symmetric) {
    result$symmetric <- stats::setNames(
      answer$symmetric$mean, answer$symmetric$edges
    )
  }
  structure(result, class = "mrpp_moments")
}

#' @rdname mrpp.moments
#' @export
mrpp.moments.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  mrpp.moments.default(formula_objects(formula, call, env), ...)
}

#' @rdname mrpp.moments
#' @export
print.mrpp_moments <- function(x, digits = getOption("digits"), ...) {
  digits <- check_digits(digits)
  print_title(check_result(x), "Exact null moments of the MRPP statistic")
  shown <- c(
    "delta", "mean", "variance", "skewness", "kurtosis", "standardized"
  )
  print(list2DF(x[shown]), digits = max(1L, digits - 2L), row.names = FALSE)
  curves <- c("Three moments, type III", paste("Four moments, type", x$type))
  cat("\n")
  for (place in which(!is.na(x$p.values) & x$variance > 0)) {
    write_wrapped(
      curves[[place]], ": ", p_value_text(x$p.values[[place]], digits)
    )
  }
  cat("\n")
  invisible(x)
}
