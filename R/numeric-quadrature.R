# Integrals and roots of functions of one variable.

# Gauss and Legendre's rule of 8 nodes on the unit interval. `below` holds the
# share of each node's weight that lies below each node, and `ends` carries
# values at the nodes out to 0 and 1.
gauss_rule <- local({
  k <- 1:7
  jacobi <- diag(0, 8L)
  jacobi[cbind(k + 1L, k)] <- k / sqrt(4 * k^2 - 1)
  parts <- eigen(jacobi, symmetric = TRUE)
  x <- rev(parts$values)
  weights <- rev(parts$vectors[1L, ]^2)
  basis <- solve(outer(x, 0:7, `^`))
  areas <- outer(x, 1:8, function(x, power) (x^power - (-1)^power) / power / 2)
  list(
    nodes = (x + 1) / 2, weights = weights,
    below = sweep(areas %*% basis, 2L, weights, "/"),
    ends = outer(c(-1, 1), 0:7, `^`) %*% basis
  )
})

#' The nodes and weights of that rule between each two breaks
#'
#' @param breaks Increasing numeric vector.
#' @noRd
panels <- function(breaks) {
  widths <- diff(breaks)
  starts <- rep(breaks[-length(breaks)], each = 8L)
  list(
    nodes = starts + c(outer(gauss_rule$nodes, widths)),
    weights = c(outer(gauss_rule$weights, widths))
  )
}

#' The integral of a function over each panel
#'
#' @param masses Numeric: a function times the weights, at each node.
#' @noRd
panel_sums <- function(masses) {
  colSums(matrix(masses, 8L))
}

#' The integral of a function up to each node
#'
#' @inheritParams panel_sums
#' @noRd
running_integral <- function(masses) {
  before <- c(0, utils::head(cumsum(panel_sums(masses)), -1L))
  c(gauss_rule$below %*% matrix(masses, 8L)) + rep(before, each = 8L)
}

#' Breaks between which a function is close to a polynomial
#'
#' A panel is halved if its nodes fail to predict the values at its ends, so no
#' jump can hide beside a break.
#'
#' @param f Vectorized function.
#' @inheritParams panels
#' @noRd
refine_breaks <- function(f, breaks) {
  left <- breaks[-length(breaks)]
  width <- diff(breaks)
  size <- 0
  for (depth in 1:50) {
    x <- outer(c(0, gauss_rule$nodes, 1), width) + rep(left, each = 10L)
    values <- matrix(f(c(x)), 10L)
    inner <- values[2:9, , drop = FALSE]
    areas <- colSums(abs(inner) * gauss_rule$weights) * width
    size <- max(size, sum(areas[is.finite(areas)]))
    gaps <- colSums(abs(gauss_rule$ends %*% inner - values[c(1L, 10L), ]))
    is_rough <- !(gaps * width <= tolerance$recursion * size) %in% TRUE &
      width > tolerance$product * abs(left)
    if (!any(is_rough) || length(breaks) > 20000L) {
      break
    }
    width <- width[is_rough] / 2
    breaks <- c(breaks, left[is_rough] + width)
    left <- c(left[is_rough], left[is_rough] + width)
    width <- c(width, width)
  }
  sort(breaks)
}

#' Integrate a function from the first break to the last
#'
#' @inheritParams refine_breaks
#' @noRd
integral <- function(f, breaks) {
  grid <- panels(refine_breaks(f, breaks))
  sum(f(grid$nodes) * grid$weights)
}

#' The log density of the logit of a beta variable
#'
#' @param logit Numeric vector.
#' @param below,above Positive numbers: the shapes.
#' @noRd
logit_log_density <- function(logit, below, above) {
  near <- stats::plogis(-abs(logit))
  is_low <- logit < 0
  stats::dlogis(logit, log = TRUE) + stats::dbeta(
    near, ifelse(is_low, below, above), ifelse(is_low, above, below), log = TRUE
  )
}

#' Breaks that cover the distribution of that logit, within `logit_range`
#'
#' @inheritParams logit_log_density
#' @param logit_range Two numbers: the least and the greatest logit.
#' @noRd
logit_breaks <- function(below, above, logit_range = c(-600, 600)) {
  steps <- c(1:6, 6 * 1.5^(1:12))
  breaks <- log(below / above) +
    sqrt(1 / below + 1 / above) * c(-rev(steps), 0, steps)
  sort(unique(pmin(pmax(c(0, breaks), logit_range[[1L]]), logit_range[[2L]])))
}

#' Where a rising function first reaches each target
#'
#' @param f Vectorized function.
#' @param targets Numeric vector.
#' @param ends Two numbers: the range to search.
#' @noRd
inverse_at <- function(f, targets, ends = c(-1e150, 1e150)) {
  # Halving on this scale finds the magnitude first, whatever the units.
  unit <- 1e-150
  limits <- lapply(asinh(ends / unit), rep, length(targets))
  for (step in 1:66) {
    middle <- (limits[[1L]] + limits[[2L]]) / 2
    is_past <- !(
      f(if (step > 22L) middle else unit * sinh(middle)) < targets
    ) %in% TRUE
    limits[[1L]][!is_past] <- middle[!is_past]
    limits[[2L]][is_past] <- middle[is_past]
    if (step == 22L) {
      limits <- lapply(limits, function(limit) unit * sinh(limit))
    }
  }
  limits[[2L]]
}

#' The least whole number from which a condition holds, or `NA`
#'
#' @param holds Function of one number.
#' @param from,most Whole numbers: the range to search.
#' @noRd
least_whole <- function(holds, from = 1, most = 1e15) {
  low <- from - 1
  high <- from
  while (!holds(high)) {
    if (high >= most) {
      return(NA_real_)
    }
    low <- high
    high <- min(most, 2 * high)
  }
  while (high - low > 1) {
    middle <- floor((low + high) / 2)
    if (holds(middle)) high <- middle else low <- middle
  }
  high
}
