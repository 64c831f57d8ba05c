# Simultaneous confidence bands for a distribution function.

#' Confidence band for a distribution function
#'
#' A band around the empirical distribution function that holds the whole of the
#' true one with a given confidence; or the sample size for a band of a given
#' width.
#'
#' @details
#' Kolmogorov's band has one width throughout. Doksum's `"weighted"` band
#' divides each gap by `sqrt(F * (1 - F))`, so it is narrower in the tails. It
#' uses the steps whose heights lie in `range`, and is flat outside them. It is
#' very wide if `range` takes in the first or last step, as the default does up
#' to 20 values. For a discrete population either band is conservative.
#'
#' By default the critical value is exact up to 10,000 values. Beyond,
#' Kolmogorov's comes from the limit law with two further terms, and Doksum's
#' from the formula of Miller and Siegmund, which is a rough one.
#'
#' @param x Numeric vector, or `NULL` to plan. For methods, a result.
#' @param conf.level Number between 0 and 1.
#' @param side String: `"both"`, or only a `"lower"` or an `"upper"` edge.
#' @param type String: `"kolmogorov"` or `"weighted"`.
#' @param range Two numbers from 0 to 1, for `"weighted"`; by default 0.05 and
#'   0.95.
#' @param n,error Numbers, when planning: the sample size, or the greatest
#'   distance from the true function. The other is computed.
#' @param method String: `"auto"`, `"exact"` or `"asymptotic"`.
#' @param which String: `"ecdf"`, `"pp"` or `"qq"`.
#' @param distribution String, function or list: a continuous law to draw the
#'   sample against; see [distributions]. The P-P and Q-Q plots default to the
#'   normal law with the sample's mean and standard deviation, which the band
#'   then rejects too rarely.
#' @param parameters List: that law's parameters.
#' @param digits Whole number: significant digits.
#' @param ... For `plot()`, graphical parameters.
#' @return A list of class `ecdf_band`, with `n`, `conf.level`, `conf.method`
#'   and the `critical` value. For data it has `n.dropped` and the data frame
#'   `band`: from each `x` on, the `ecdf` and the `lower` and `upper` edge. Its
#'   first row is at `-Inf`.
#' @inherit order.statistics references
#' @seealso [gof.test()]
#' @concept Kolmogorov and Doksum confidence bands
#' @examples
#' band <- ecdf.band(precip)
#' plot(band, distribution = "norm", parameters = list(35, 14))
#' plot(ecdf.band(precip, type = "weighted"), "qq")
#'
#' ecdf.band(error = 0.25, conf.level = 0.98)
#' @export
ecdf.band <- function(x = NULL, conf.level = 0.95,
                      side = c("both", "lower", "upper"),
                      type = c("kolmogorov", "weighted"), range = NULL,
                      n = NULL, error = NULL, method = "auto", ...) {
  check_dots(ecdf.band, ...)
  spec <- list(
    miss = 1 - check_number(conf.level, 0.01, 1 - tolerance$formula),
    side = check_choice(side, c("both", "lower", "upper")),
    type = check_choice(type, c("kolmogorov", "weighted")),
    method = check_choice(method, c("auto", "exact", "asymptotic"))
  )
  check_unused(
    list(range = range, error = error),
    if (spec$type == "weighted") "range" else "error",
    paste0("the type \"", spec$type, "\"")
  )
  range <- or_default(range, c(0.05, 0.95))
  spec$range <- check_numbers(range, 0, 1)
  if (length(spec$range) != 2L || diff(spec$range) <= 0) {
    abort("`range` must be two increasing numbers.")
  }
  if (sum(!is.null(x), !is.null(n), !is.null(error)) != 1L) {
    abort("Give exactly one of `x`, `n` and `error`.")
  }
  input <- if (!is.null(x)) as_sample(x, substitute(x))
  n <- if (is.null(error)) {
    check_number(or_default(n, length(input$values)), 1, 1e12, FALSE, TRUE, "n")
  } else {
    error <- check_number(error, 1e-6, 1)
    least_whole(function(n) {
      band_crossing_probability(error, n, spec) <= spec$miss
    })
  }
  critical <- band_critical(n, spec)
  new_record("ecdf_band",
    n = n, conf.level = conf.level, critical = critical,
    conf.method = if (is_band_exact(n, spec)) "exact" else "asymptotic",
    side = spec$side, type = spec$type,
    band = if (!is.null(x)) band_table(input$values, critical, spec),
    data.name = input$data.name, n.dropped = input$n.dropped
  )
}

#' Whether a band's critical value is computed exactly
#'
#' @param n Whole number.
#' @param spec List: the checked arguments.
#' @noRd
is_band_exact <- function(n, spec) {
  is_quick <- n <= auto_limits$band.values * work_effort()^(2 / 3)
  choose_method(spec$method, is_quick, TRUE) == "exact"
}

#' The lower and upper edge at each step, from the height 0 to 1
#'
#' @param critical Number.
#' @inheritParams is_band_exact
#' @noRd
band_edges <- function(critical, n, spec) {
  afford_numbers(30 * n, "The band's edges")
  heights <- 0:n / n
  edges <- list(heights - critical, heights + critical)
  if (spec$type == "weighted") {
    share <- critical^2 / n
    half_width <- sqrt(share * (heights * (1 - heights) + share / 4))
    is_used <- abs(heights - mean(spec$range)) <=
      diff(spec$range) / 2 + tolerance$formula
    if (!any(is_used)) {
      abort("No step of so small a sample lies in `range`. Widen it.")
    }
    # Each root of the quadratic is taken in the form that does not cancel.
    root <- function(height) {
      is_used * height^2 / (height + share / 2 + half_width)
    }
    edges <- list(
      cummax(root(heights)), 1 - rev(cummax(rev(root(1 - heights))))
    )
  }
  list(
    lower = pmax(0, edges[[1L]]) * (spec$side != "upper"),
    upper = pmax(spec$side == "lower", pmin(1, edges[[2L]]))
  )
}

#' The chance that the true function leaves the band
#'
#' @inheritParams band_edges
#' @noRd
band_crossing_probability <- function(critical, n, spec) {
  tails <- 1 + (spec$side == "both")
  is_weighted <- spec$type == "weighted"
  if (is_band_exact(n, spec)) {
    job <- list(n = n, distance = critical, both = tails == 2)
    if (is_weighted) {
      edges <- band_edges(critical, n, spec)
      job <- list(
        n = n, lower = edges$lower[-1L], upper = edges$upper[-(n + 1)]
      )
    }
    return(engine_call(function(settings) {
      .Call(wrap__band_crossing, job, settings)
    }))
  }
  if (!is_weighted) {
    x <- sqrt(n) * critical
    return(smirnov_upper(x + 1 / (6 * sqrt(n)) + (x - 1) / (4 * n), tails))
  }
  if (any(n * pmin(spec$range, 1 - spec$range) < 10)) {
    abort(
      "The approximation needs 10 values beyond each end of `range`. Narrow ",
      "it, or use `method = \"exact\"`."
    )
  }
  span <- diff(stats::qlogis(spec$range))
  x <- max(1, critical)
  tails / 2 * stats::dnorm(x) * ((x - 1 / x) * span + 4 / x)
}

#' Find the critical value that gives a band its confidence level
#'
#' @inheritParams band_edges
#' @noRd
band_critical <- function(n, spec) {
  # The inequality of Dvoretzky, Kiefer and Wolfowitz bounds the search.
  bound <- sqrt(log(2 / spec$miss) / 2)
  # The search starts from a band too narrow to be of any use.
  narrowest <- if (spec$type == "weighted") 1e-3 else 1e-9
  ends <- if (spec$type == "weighted") {
    c(narrowest, 3 * bound)
  } else {
    c(narrowest, min(1, bound / sqrt(n)))
  }
  gap <- function(log) {
    crossing <- band_crossing_probability(exp(log), n, spec)
    log(max(near_zero, crossing) / spec$miss)
  }
  if (gap(log(ends[[1L]])) <= 0) {
    abort("No band has so low a `conf.level` for this sample.")
  }
  start <- log(ends[[2L]] * c(0.7, 1))
  exp(stats::uniroot(gap, start, tol = 1e-12, extendInt = "downX")$root)
}

#' Tabulate the empirical distribution function and its band at each step
#'
#' @param x Double vector.
#' @inheritParams band_edges
#' @noRd
band_table <- function(x, critical, spec) {
  n <- length(x)
  steps <- c(0L, cumsum(tabulate(tie_levels(x))))
  list2DF(c(
    list(x = c(-Inf, sort(x)[steps]), ecdf = steps / n),
    lapply(band_edges(critical, n, spec), `[`, steps + 1L)
  ))
}

#' @rdname ecdf.band
#' @export
print.ecdf_band <- function(x, digits = getOption("digits"), ...) {
  author <- if (x$type == "weighted") "Doksum's" else "Kolmogorov's"
  print_record(
    x, paste(author, "confidence band"),
    c("n", "critical", "side", "conf.level", "conf.method"), digits
  )
}

#' @rdname ecdf.band
#' @export
as.data.frame.ecdf_band <- function(x, ...) {
  if (is.null(check_result(x)[["band"]])) {
    abort("This band was planned without data. Give `ecdf.band()` its `x`.")
  }
  as.data.frame(x$band, ...)
}

#' @rdname ecdf.band
#' @export
plot.ecdf_band <- function(x, which = c("ecdf", "pp", "qq"),
                           distribution = NULL, parameters = list(), ...) {
  which <- check_choice(which, c("ecdf", "pp", "qq"))
  band <- as.data.frame(x)
  points <- band[-1L, ]
  shares <- diff(band$ecdf)
  points$position <- points$ecdf - shares / 2
  if (is.null(distribution) && which != "ecdf") {
    mean <- sum(shares * points$x)
    distribution <- "norm"
    parameters <- list(
      mean, sqrt(sum(shares * (points$x - mean)^2) * x$n / (x$n - 1))
    )
  }
  rows <- unique(round(seq(1, nrow(points), length.out = 5000L)))
  scene <- list(
    points = points[rows, ], band = band[c(1L, rows + 1L), ],
    name = x$data.name, law = "law", line = 0:1
  )
  if (!is.null(distribution)) {
    scene <- scene_with_distribution(scene, as_parent(
      distribution, as.list(parameters), parent.frame(), plot.ecdf_band
    ))
  }
  draw_fit(which, scene, ...)
  graphics::mtext(
    paste(format_percent(x$conf.level), "confidence band"), line = 0.3,
    cex = 0.9 * graphics::par("cex")
  )
  invisible(x)
}

#' Add a reference distribution's probabilities and quantiles to a band's plot
#'
#' @param scene List for `draw_fit()`, with a band.
#' @param parent List from `as_parent()`.
#' @noRd
scene_with_distribution <- function(scene, parent) {
  probability <- function(x) stats::plogis(parent$logit(x))
  quantile <- function(p) parent$at(stats::qlogis(p))
  scene$curve <- cdf_curve(scene$points$x, probability)
  scene$points$probability <- probability(scene$points$x)
  scene$points$quantile <- quantile(scene$points$position)
  scene$band$probability <- c(0, scene$points$probability)
  scene$band$left <- quantile(scene$band$lower)
  scene$band$right <- quantile(scene$band$upper)
  scene
}
