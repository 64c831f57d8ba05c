# Covariance matrices that may be singular.

# A direction whose variance is below this share of the scale has none but
# rounding error. A covariance from a fitted model is less accurate than one
# from counts or scores, and one that joins several iterative fits less still.
null_variance <- c(exact = 1e-11, estimated = 1e-10, joined = 1e-7)

#' The eigendecomposition of a covariance, without the directions of no variance
#'
#' @param covariance Symmetric matrix.
#' @param origin String: a name in `null_variance`.
#' @param scale Number, or `NULL` for the largest eigenvalue.
#' @return A list of the `values` that are kept and their `vectors`, and the
#'   `whitening`: the vectors scaled to give combinations of variance 1. Its
#'   `tcrossprod()` is the generalized inverse.
#' @noRd
truncated_eigen <- function(covariance, origin = "exact", scale = NULL) {
  parts <- eigen(covariance, symmetric = TRUE)
  is_kept <- parts$values >
    null_variance[[origin]] * or_default(scale, parts$values[[1L]])
  values <- parts$values[is_kept]
  vectors <- parts$vectors[, is_kept, drop = FALSE]
  list(
    values = values, vectors = vectors,
    whitening = vectors / rep(sqrt(values), each = nrow(vectors))
  )
}

#' A matrix whose columns turn variables into uncorrelated ones of variance 1
#'
#' The rank is judged on the correlations, so the variables' units play no part.
#'
#' @inheritParams truncated_eigen
#' @noRd
whitening <- function(covariance) {
  sd <- sqrt(pmax(0, diag(covariance)))
  inverse_sd <- ifelse(sd > 0, 1 / sd, 0)
  correlation <- covariance * outer(inverse_sd, inverse_sd)
  inverse_sd * truncated_eigen(correlation)$whitening
}
