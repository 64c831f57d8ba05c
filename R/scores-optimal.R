#' The normal quantile of a probability that is given by its logit
#'
#' @param logit Numeric vector.
#' @noRd
logit_normal <- function(logit) {
  -sign(logit) * stats::qnorm(stats::plogis(-abs(logit)))
}

#' The mean of a function of uniform order statistics
#'
#' On the logit scale their densities are smooth and fall fast, so the
#' trapezoidal rule is good to about 1e-12.
#'
#' @param r,n Numeric vectors: ranks, and the numbers of values.
#' @param f Function of logits.
#' @noRd
order_means <- function(r, n, f) {
  n <- rep_len(n, length(r))
  key <- if (all(n == n[1L])) r else r + n * (n - 1) / 2
  first <- which(!duplicated(key))
  on_grid <- function(cases, nodes, weights) {
    below <- r[cases]
    above <- n[cases] + 1 - below
    share <- below / (below + above)
    sums <- totals <- 0
    for (node in seq_along(nodes)) {
      step <- sqrt(1 / below + 1 / above) * nodes[[node]]
      mass <- weights[[node]] *
        exp(below * step - (below + above) * log1p(share * expm1(step)))
      sums <- sums + mass * f(log(below / above) + step)
      totals <- totals + mass
    }
    sums / totals
  }
  is_central <- from_end(r[first], n[first]) > 2000
  means <- numeric(length(first))
  means[is_central] <- on_grid(first[is_central], (-9:9) * 0.85, rep(1, 19L))
  # Near the ends the tails are long, so the nodes spread out.
  steps <- (-56:56) / 16
  means[!is_central] <- on_grid(
    first[!is_central], 2 * sinh(steps), cosh(steps)
  )
  means[match(key, key[first])]
}

#' @rdname scores
#' @export
optimal.scores <- function(distribution, ...,
                           type = c("location", "scale", "signed"),
                           expected = FALSE) {
  type <- check_choice(type, c("location", "scale", "signed"))
  check_flag(expected)
  env <- parent.frame()
  found <- if (!missing(distribution) && is.character(distribution)) {
    lapply(paste0(c("d", "q"), distribution), get0, env, "function")
  }
  if (length(found) != 2L || any(vapply(found, is.null, NA))) {
    abort(
      "`distribution` must name a law that has a density and a quantile ",
      "function, as \"logis\" names `dlogis()` and `qlogis()`."
    )
  }
  parameters <- list(...)
  evaluate <- function(which, x, ...) {
    do.call(found[[which]], c(list(x), parameters, ...))
  }
  middle <- tryCatch(evaluate(2L, 0.5), condition = function(problem) NA)
  if (!isTRUE(is.finite(middle))) {
    abort("The law \"", distribution, "\" needs other parameters.")
  }
  score <- function(logit) {
    u <- stats::plogis(pmin(pmax(logit, -30), 30))
    x <- evaluate(2L, if (type == "signed") (1 + u) / 2 else u)
    marks <- evaluate(2L, c(0, 0.25, 0.75, 1))
    step <- 1e-5 *
      pmin(abs(x) + 1e-3 * diff(marks[2:3]), x - marks[[1L]], marks[[4L]] - x)
    slope <- log(evaluate(1L, x - step) / evaluate(1L, x + step)) / (2 * step)
    if (type == "scale") x * slope - 1 else slope
  }
  scores <- function(r, n) {
    round(
      if (expected) order_means(r, n, score) else score(log(r / (n + 1 - r))),
      8L
    )
  }
  structure(scores, spread = as.double(type == "scale"))
}
