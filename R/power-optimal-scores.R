# The scores of the locally most powerful rank test for a distribution.

#' @rdname scores
#' @export
optimal.scores <- function(distribution, ...,
                           type = c("location", "scale", "signed"),
                           expected = FALSE) {
  type <- check_choice(type, c("location", "scale", "signed"))
  check_flag(expected)
  env <- parent.frame()
  functions <- if (!missing(distribution) && is.character(distribution)) {
    lapply(paste0(c("d", "q"), distribution), get0, env, "function")
  }
  if (length(functions) != 2L || any(vapply(functions, is.null, NA))) {
    abort(
      "`distribution` must name a law that has a density and a quantile ",
      "function, as \"logis\" names `dlogis()` and `qlogis()`."
    )
  }
  parameters <- list(...)
  evaluate <- function(which, x, ...) {
    do.call(functions[[which]], c(list(x), parameters, ...))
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
