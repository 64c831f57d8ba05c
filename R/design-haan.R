# Bounds on the maximum of a function from its values at random points (de Haan
# 1981).

#' @rdname worst.case.test
#' @order 2
#' @export
haan.bound <- function(p, level = 0.9, exponent = c("derived", "printed"),
                       index = NULL) {
  p <- check_probabilities(p, "p")
  if (length(p) < 16L) {
    abort("`p` must hold at least 16 values.")
  }
  level <- check_number(level, 0, 1, open = TRUE)
  if (!is.null(index)) {
    if (!missing(exponent)) {
      abort("`exponent` is for an estimated index. Give it or `index`.")
    }
    return(fixed_index_bound(p, level, check_number(index, 0, 1e6, TRUE)))
  }
  bound <- estimated_index_bound(
    p, level, check_choice(exponent, c("derived", "printed"))
  )
  if (is.na(attr(bound, "index")) && sum(p == max(p)) == 1L) {
    warn(
      "The tail index is undefined, so the bound is only the greatest value."
    )
  }
  bound
}

#' The bound of a maximum whose tail index is at most `index`
#'
#' The least distance from the maximum over the k-th least, raised to the true
#' index, is the least of k - 1 uniform values.
#'
#' @inheritParams worst.case.test
#' @noRd
fixed_index_bound <- function(p, level, index) {
  p <- sort(p, decreasing = TRUE)
  k <- floor(sqrt(length(p)))
  factor <- 1 / expm1(-log(stats::qbeta(level, 1, k - 1)) / index)
  structure(min(1, p[[1L]] + factor * (p[[1L]] - p[[k]])), index = index)
}

#' De Haan's (1981) bound with an estimated tail index
#'
#' It is the greatest value if that is tied, or if there is no index.
#'
#' @inheritParams worst.case.test
#' @noRd
estimated_index_bound <- function(p, level, exponent) {
  index_of <- function(p) {
    k <- floor(sqrt(length(p)))
    index <- if (k > 3) log(k) / log((p[[3L]] - p[[k]]) / (p[[2L]] - p[[3L]]))
    if (isTRUE(index > 0 && index < Inf)) index else NA_real_
  }
  p <- sort(p, decreasing = TRUE)
  index <- index_of(p)
  if (is.na(index)) {
    index <- index_of(unique(p))
  }
  power <- if (exponent == "derived") 1 / index else index
  factor <- 1 / expm1(-log(level) * power)
  structure(
    min(1, p[[1L]] + sum(factor * (p[[1L]] - p[[2L]]), na.rm = TRUE)),
    index = index
  )
}
