#' Fisher's test of a small, clean two-way table, by the shortest route
#'
#' For such a table the general route's layers take longer than the test. This
#' builds the very same result from one call into the engine.
#'
#' @param x,y,method The arguments of `contingency.test()`; all others are
#'   defaults.
#' @param x_expr,y_expr Expressions: how the caller wrote `x` and `y`.
#' @return The result, or `NULL` if the general route is needed.
#' @noRd
small_fisher_test <- function(x, y, x_expr, y_expr, method) {
  name <- data_label(x_expr, "x")
  if (!is.null(y)) {
    x <- cross_plain_factors(x, y, c(name, data_label(y_expr, "y")))
    name <- paste(names(dimnames(x)), collapse = " and ")
  }
  request <- remembered("small", small_fisher_request, list(method))
  if (!is_plain_table(x) || is.null(request)) {
    return(NULL)
  }
  shape <- list(dim = dim(x), dimnames = dimnames(x))
  limits <- engine_options()
  found <- .Call(wrap__small_fisher, x, limits$memory, limits$effort)
  if (is.null(found)) {
    return(NULL)
  }
  cells <- 5L + seq_along(x)
  observed <- `attributes<-`(as.double(x), shape)
  result <- list(
    statistic = c(FH = found[[1L]]), p.value = found[[2L]], p.method = "exact",
    p.algorithm = "network algorithm", p.mid = found[[4L]],
    alternative = "two.sided", parameter = c(df = found[[3L]]),
    data.name = name, n.dropped = 0,
    method = sprintf(
      "Fisher-Freeman-Halton test, %d x %d table", shape$dim[1L], shape$dim[2L]
    ),
    hypothesis = "rows and columns are associated", observed = observed,
    expected = `attributes<-`(found[cells], shape),
    residuals = `attributes<-`(found[cells + length(x)], shape),
    stdres = `attributes<-`(found[cells + 2L * length(x)], shape),
    nobs = found[[5L]],
    inputs = list(data = list(table = observed), request = request),
    format.version = result_format
  )
  class(result) <- c(
    "contingency_test", "permexact_table", "permexact_test", "htest"
  )
  result
}

is_plain_table <- function(x) {
  if (!is.matrix(x) || (is.object(x) && !inherits(x, "table"))) {
    return(FALSE)
  }
  labels <- c(dimnames(x)[[1L]], dimnames(x)[[2L]])
  is.null(labels) ||
    (!anyNA(labels) && all(match(labels, total_labels, 0L) == 0L))
}

#' The table of two factors that need no cleaning and no warning, or `NULL`
#'
#' @param x,y Any objects.
#' @param names Character: their two names.
#' @noRd
cross_plain_factors <- function(x, y, names) {
  if (!is.factor(x) || !is.factor(y) || length(x) != length(y)) {
    return(NULL)
  }
  labels <- list(levels(x), levels(y))
  dims <- lengths(labels)
  if (prod(dims) > 100 || !remembered("labels", are_plain_labels, labels)) {
    return(NULL)
  }
  places <- unclass(x) + dims[[1L]] * (unclass(y) - 1L)
  names(labels) <- names
  if (!anyNA(places)) array(tabulate(places, prod(dims)), dims, labels)
}

#' @param ... Character vectors: the labels of each way.
#' @noRd
are_plain_labels <- function(...) {
  is_plain <- function(labels) {
    keys <- label_keys(as_utf8(labels))
    identical(labels, as_utf8(labels)) && !anyNA(labels) &&
      all(nzchar(keys)) && !anyDuplicated(keys)
  }
  all(vapply(list(...), is_plain, NA))
}

#' The request that the general route makes of the defaults, if it may be exact
#'
#' @inheritParams small_fisher_test
#' @noRd
small_fisher_request <- function(method) {
  request <- check_request(
    "two.sided", method, 10000, FALSE, FALSE, 0.95, FALSE
  )
  if (request$method %in% c("auto", "exact")) {
    c(request, list(
      statistic = "fisher", combine = "cmh", mutual = FALSE
    ))
  }
}
