# The distribution that a user names or gives, as a parent: a list of the
# functions
#
#   logit    of values: the logit of the chance of at most each;
#   at       of such logits: the quantiles;
#   density  of values;
#
# with the range of logits that it tells apart, `reach`, and its `name`. Logits
# keep the digits of both tails.

#' Distributions as arguments
#'
#' The functions for order statistics, power and efficiency take the law of the
#' data as their `distribution`.
#'
#' @section Forms:
#' * The name that R's functions share, such as `"norm"`, `"t"` or `"exp"`, with
#'   its parameters as further arguments. Your own functions count, and so do
#'   `"laplace"` (with `location` and `scale`) and the [lambda.laws].
#' * A density function.
#' * A list with one or more of the functions `d`, `p` and `q`.
#'
#' What is not given is found numerically, which is slower and loses the far
#' tails.
#' @examples
#' pitman.efficiency("wilcoxon", "t", df = 3)
#' mixture <- function(x) 0.9 * dnorm(x) + 0.1 * dnorm(x, 0, 3)
#' pitman.efficiency("wilcoxon", mixture)
#' @name distributions
NULL

laplace_functions <- list(
  d = function(x, location = 0, scale = 1) {
    stats::dexp(abs(x - location), 1 / scale) / 2
  },
  p = function(q, location = 0, scale = 1, lower.tail = TRUE, log.p = FALSE) {
    far <- stats::pexp(abs(q - location), 1 / scale, FALSE, TRUE) - log(2)
    logs <- ifelse((q < location) == lower.tail, far, log1p(-exp(far)))
    if (log.p) logs else exp(logs)
  },
  q = function(p, location = 0, scale = 1, lower.tail = TRUE) {
    size <- stats::qexp(2 * pmin(p, 1 - p), 1 / scale, lower.tail = FALSE)
    location + ifelse((p < 0.5) == lower.tail, -size, size)
  }
)

long_names <- c(
  normal = "norm", uniform = "unif", logistic = "logis", exponential = "exp",
  lognormal = "lnorm", poisson = "pois", binomial = "binom"
)

#' The functions `d`, `p` and `q` that exist for a name
#'
#' @param name String.
#' @param env Environment in which to look first.
#' @noRd
named_functions <- function(name, env) {
  functions <- lapply(c(d = "d", p = "p", q = "q"), function(prefix) {
    full <- paste0(prefix, name)
    f <- get0(full, env, "function")
    if (is.null(f)) get0(full, topenv(), "function") else f
  })
  functions <- Filter(is.function, functions)
  if (length(functions) == 0L && name == "laplace") {
    return(laplace_functions)
  }
  functions
}

#' Whichever of the functions `d`, `p` and `q` the user's distribution has
#'
#' @param distribution The user's argument; see `?distributions`.
#' @inheritParams named_functions
#' @noRd
distribution_functions <- function(distribution, env) {
  if (is.function(distribution)) {
    return(list(d = distribution))
  }
  functions <- if (is.list(distribution)) {
    Filter(is.function, distribution[names(distribution) %in% c("d", "p", "q")])
  } else if (!is.na(distribution_name(distribution))) {
    named_functions(distribution_name(distribution), env)
  }
  if (length(functions) == 0L) {
    abort(
      "`distribution` must name a law, as \"norm\" names `pnorm()` and its ",
      "kin, or be a density, or a list of the functions `d`, `p` and `q`. ",
      "It is ", describe(distribution), "."
    )
  }
  functions
}

#' R's short name for a distribution, or `NA` if it was not given by name
#'
#' @inheritParams distribution_functions
#' @noRd
distribution_name <- function(distribution) {
  if (!is.character(distribution) || !isTRUE(nzchar(distribution, TRUE))) {
    return(NA_character_)
  }
  is_long <- distribution %in% names(long_names)
  if (is_long) long_names[[distribution]] else distribution
}

#' A user's function with its parameters filled in, and its failures named
#'
#' @param f Function.
#' @param parameters List.
#' @param caller Function: the one whose `...` held them.
#' @noRd
with_parameters <- function(f, parameters, caller) {
  known <- setdiff(
    names(formals(args(f)))[-1L], c("lower.tail", "log.p", "log")
  )
  unknown <- !names(parameters) %in% c("", known)
  if (any(unknown) && !"..." %in% known) {
    formals(caller)[known] <- list(NULL)
    do.call(check_dots, c(caller, parameters[unknown]), quote = TRUE)
  }
  function(x, ...) {
    if (length(x) == 0L) {
      return(numeric())
    }
    values <- tryCatch(
      suppressWarnings(do.call(f, c(list(x), parameters, list(...)))),
      error = function(error) {
        abort(
          "The distribution cannot be evaluated: ",
          sub("[.]$", "", conditionMessage(error)), "."
        )
      }
    )
    if (!is.numeric(values) || length(values) != length(x)) {
      abort(
        "The distribution must give one number for each value. Give it single ",
        "parameters, and a function that takes vectors."
      )
    }
    as.double(values)
  }
}

#' The logs of the chances of at most and of more than each value
#'
#' @param f Function: a distribution function as the user gave it.
#' @inheritParams with_parameters
#' @return A function of values that returns the list of those two.
#' @noRd
log_tails <- function(f, parameters, caller) {
  p <- with_parameters(f, parameters, caller)
  has <- c("lower.tail", "log.p") %in% names(formals(args(f)))
  function(x) {
    if (all(has)) {
      return(list(p(x, log.p = TRUE), p(x, lower.tail = FALSE, log.p = TRUE)))
    }
    lower <- p(x)
    upper <- if (has[[1L]]) p(x, lower.tail = FALSE) else 1 - lower
    # Rounding can carry a sum of probabilities just past 0 or 1.
    lapply(list(lower, upper), function(tail) {
      is_valid <- abs(tail - 0.5) < 0.5 + tolerance$formula
      log(ifelse(is_valid, pmin(1, pmax(0, tail)), NA))
    })
  }
}

#' Turn the user's distribution into a checked parent
#'
#' @inheritParams distribution_functions
#' @inheritParams with_parameters
#' @param continuous Logical: whether a distribution on whole numbers is an
#'   error.
#' @noRd
as_parent <- function(distribution, parameters, env, caller,
                      continuous = TRUE) {
  given <- distribution_functions(distribution, env)
  filled <- lapply(given, with_parameters, parameters, caller)
  parent <- list(density = filled$d, name = distribution_name(distribution))
  has_tails <- vapply(given, function(f) {
    "lower.tail" %in% names(formals(args(f)))
  }, NA)
  is_exact <- isTRUE(has_tails[if (is.null(given$q)) "p" else "q"])
  parent$reach <- if (is_exact) c(-600, 600) else c(-33, 33)
  if (!is.null(given$p)) {
    tails <- log_tails(given$p, parameters, caller)
    parent$logit <- function(x) do.call(`-`, tails(x))
  }
  if (!is.null(given$q)) {
    parent$at <- logit_quantiles(filled$q, has_tails[["q"]])
  }
  check_parent(complete_parent(parent), continuous)
}

#' Make a quantile function take the logits of probabilities
#'
#' @param q Function of probabilities.
#' @param has_tails Logical: whether it takes `lower.tail`.
#' @noRd
logit_quantiles <- function(q, has_tails) {
  function(logit) {
    is_high <- has_tails & (logit > 0) %in% TRUE
    if (any(is_high)) {
      logit[is_high] <- q(stats::plogis(-logit[is_high]), lower.tail = FALSE)
    }
    if (!all(is_high)) {
      logit[!is_high] <- q(stats::plogis(logit[!is_high]))
    }
    logit
  }
}

#' A parent with the functions that it lacks found from the others
#'
#' @param parent List.
#' @noRd
complete_parent <- function(parent) {
  given <- parent
  if (is.null(given$at) && is.null(given$logit)) {
    parent[c("logit", "at")] <- integrated_density(given$density)
  } else if (is.null(given$logit)) {
    parent$logit <- function(x) inverse_at(given$at, x, c(-700, 700))
  } else if (is.null(given$at)) {
    parent$at <- function(logit) inverse_at(given$logit, logit)
  }
  if (is.null(given$density)) {
    parent$density <- function(x) {
      logit <- parent$logit(x)
      slope <- 2e-5 / (parent$at(logit + 1e-5) - parent$at(logit - 1e-5))
      is_known <- abs(logit) < 33 & is.finite(slope)
      ifelse(is_known, stats::dlogis(logit) * slope, 0)
    }
  }
  parent
}

#' The functions `logit` and `at` of a density
#'
#' @param density Function.
#' @noRd
integrated_density <- function(density) {
  f <- function(x) {
    values <- density(x)
    replace(values, !is.finite(values), 0)
  }
  sizes <- 10^seq(-14, 14, by = 0.02)
  breaks <- refine_breaks(f, c(-rev(sizes), 0, sizes))
  area <- function(from, to) {
    nodes <- outer(gauss_rule$nodes, to - from) + rep(from, each = 8L)
    colSums(matrix(f(c(nodes)), 8L) * gauss_rule$weights) * (to - from)
  }
  masses <- area(breaks[-length(breaks)], breaks[-1L])
  # Quadrature of a density with jumps or poles can be this far from 1.
  mass_error <- 1e-4
  if (abs(sum(masses) - 1) > mass_error || any(masses < 0)) {
    abort(
      "A function given as the distribution must be a density, but its ",
      "integral is ", format(sum(masses), digits = 4L), ". Give any other ",
      "function in a list, as `list(p = ...)`."
    )
  }
  below <- c(0, cumsum(masses))
  above <- c(rev(cumsum(rev(masses))), 0)
  logit <- function(x) {
    x <- pmin(pmax(x, -1e14), 1e14)
    panel <- findInterval(x, breaks, all.inside = TRUE)
    part <- pmin(masses[panel], area(breaks[panel], x))
    log(below[panel] + part) - log(above[panel + 1L] + (masses[panel] - part))
  }
  marks <- log(below) - log(above)
  at <- function(targets) {
    panel <- findInterval(targets, marks, all.inside = TRUE)
    low <- breaks[panel]
    width <- breaks[panel + 1L] - low
    for (step in 1:40) {
      width <- width / 2
      low <- low + width * (logit(low + width) < targets)
    }
    low
  }
  list(logit, at)
}

#' Check a parent's quantiles, and record whether it `is.discrete`
#'
#' @param parent List.
#' @inheritParams as_parent
#' @noRd
check_parent <- function(parent, continuous) {
  logits <- c(-2.1, -0.7, 0.1, 0.9, 2.3)
  x <- parent$at(logits)
  # `inverse_at()` returns an end of its range, 1e150, if it finds no quantile.
  largest_quantile <- 1e149
  if (!all(abs(x) < largest_quantile) %in% TRUE || is.unsorted(x)) {
    abort("The distribution has no valid quantiles. Check its parameters.")
  }
  # A quantile whose logit is further than this from its target lies at a jump.
  least_jump <- 1e-4
  parent$is.discrete <- !isTRUE(all(abs(parent$logit(x) - logits) < least_jump))
  if (parent$is.discrete &&
    (continuous || any(abs(x - round(x)) > tolerance$given))) {
    abort("The distribution must be continuous here, but has jumps.")
  }
  parent
}

#' The distribution of `shift + scale * x`, where `scale` is not 0
#'
#' @param parent List.
#' @param shift,scale Numbers.
#' @noRd
transform_parent <- function(parent, shift, scale = 1) {
  force(shift)
  side <- sign(scale)
  list(
    logit = function(x) side * parent$logit((x - shift) / scale),
    at = function(logit) shift + scale * parent$at(side * logit),
    density = function(x) parent$density((x - shift) / scale) / abs(scale),
    reach = parent$reach
  )
}

#' The mean of a function of a parent's values, or of their order statistic
#'
#' @param parent List.
#' @param f Function of values.
#' @param r,n Numbers: the rank, and the number of values.
#' @return A number; infinite or `NaN` if the tails do not die out.
#' @noRd
parent_mean <- function(parent, f, r = 1, n = 1) {
  terms <- function(logit) {
    weight <- exp(logit_log_density(logit, r, n + 1 - r))
    replace(weight * f(parent$at(logit)), weight == 0, 0)
  }
  # Further out, powers of a heavy tail's values would overflow.
  logit_range <- pmin(pmax(parent$reach, -80 - log(n)), 80 + log(n))
  grid <- panels(refine_breaks(terms, logit_breaks(r, n + 1 - r, logit_range)))
  masses <- terms(grid$nodes) * grid$weights
  ends <- terms(logit_range)
  # A tail whose last term is below this share of the total is negligible.
  least_share <- 1e-5
  is_open <- !abs(ends) <= least_share * sum(abs(masses))
  # A tail like a power of the values dies out at one rate in the logit.
  rates <- log(abs(terms(logit_range + c(1, -1)) / ends))
  # A tail that dies out more slowly than this counts as divergent.
  least_rate <- 1e-3
  rates[!(rates > least_rate) %in% TRUE] <- 0
  sum(masses, (ends / rates)[is_open])
}

#' A parent's mean, standard deviation and standardized moments from the third
#'
#' @inheritParams parent_mean
#' @param order Whole number: the last of them, at least 2.
#' @noRd
parent_moments <- function(parent, order = 2L, r = 1, n = 1) {
  middle <- parent$at(log(r / (n + 1 - r)))
  mean <- middle + parent_mean(parent, function(x) x - middle, r, n)
  if (!is.finite(mean)) {
    return(c(mean, Inf, rep(NaN, order - 2L)))
  }
  central <- vapply(2:order, function(k) {
    parent_mean(parent, function(x) (x - mean)^k, r, n)
  }, 0)
  sd <- sqrt(central[[1L]])
  c(mean, sd, (central / sd^(2:order))[-1L])
}
