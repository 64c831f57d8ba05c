# Simulated power of paired tests, for many samples at a time.

#' Schmeiser's (1975) study of paired tests, as `rejection_counts()` takes it
#'
#' @param .tests Character: their names.
#' @param .law The user's `generator`.
#' @param .env Environment of the call.
#' @param .levels Numeric vector.
#' @param ... The distribution's parameters.
#' @param alternative,rho,nsim See `power.simulation()`.
#' @noRd
paired_study <- function(.tests, .law, .env, .levels, ...,
                         alternative = "greater", rho = 0, nsim = 999) {
  tests <- unique(vapply(
    if (length(.tests) > 0L) .tests else "", check_choice, "",
    c("randomization", "known", "z", "t"), "test"
  ))
  alternative <- check_choice(alternative, c("greater", "less", "two.sided"))
  rho <- check_number(rho, -1, 1, open = TRUE)
  nsim <- check_number(nsim, 1, 1e7, whole = TRUE)
  parent <- difference_parent(as_parent(.law, list(...), .env, paired_study))
  sides <- switch(alternative, greater = 1, less = -1, c(1, -1))
  critical_values <- list()
  chunk <- function(n) {
    afford_numbers(20 * n, "The differences")
    if ("t" %in% tests && n < 2) {
      abort("The t test needs an `n` of at least 2.")
    }
    key <- format(n)
    if ("known" %in% tests && is.null(critical_values[[key]])) {
      critical_values[[key]] <<- sum_quantiles(
        parent, n, 1 - .levels / length(sides)
      )
    }
    ceiling(1e5 / n)
  }
  rejections <- function(n, effect, count) {
    values <- parent$at(stats::rlogis(2 * n * count))
    x <- values[seq_len(n * count)]
    d <- matrix(
      (1 - rho) * x - sqrt(1 - rho^2) * values[-seq_along(x)] + effect, n
    )
    total <- 0
    for (side in sides) {
      sums <- side * colSums(d) / sqrt(n)
      total <- total + unlist(lapply(tests, function(test) {
        if (test == "known") {
          return(colSums(outer(sums, critical_values[[format(n)]], `>`)))
        }
        p <- paired_p_values(test, side * d, sums, nsim)
        level_counts(cbind(p), .levels / length(sides))
      }))
    }
    total
  }
  list(
    names = tests, chunk = chunk, rejections = rejections,
    functions = distribution_functions(.law, .env)
  )
}

#' The upper p-values of many samples
#'
#' @param test String.
#' @param d Numeric matrix with a column of differences for each.
#' @param sums Numeric: their sums over the root of their number.
#' @param nsim Whole number.
#' @noRd
paired_p_values <- function(test, d, sums, nsim) {
  n <- nrow(d)
  switch(test,
    z = stats::pnorm(-sums),
    t = stats::pt(
      -sums / sqrt(colSums(sweep(d, 2L, colMeans(d))^2) / (n - 1)), n - 1
    ),
    randomization = {
      job <- c(list(differences = c(d), n = n), draws = if (n > 24L) nsim)
      engine_call(function(settings) .Call(wrap__signed_sums, job, settings))
    }
  )
}

#' A parent centred, and scaled so that two of its values differ with variance 1
#'
#' @param parent List.
#' @noRd
difference_parent <- function(parent) {
  moments <- parent_moments(parent)
  if (!all(is.finite(moments))) {
    abort("The distribution must have a finite variance here.")
  }
  scale <- 1 / (sqrt(2) * moments[[2L]])
  scaled <- transform_parent(parent, -moments[[1L]] * scale, scale)
  # A name alone could be that of the user's own functions.
  shapes <- list(norm = stats::qnorm, unif = stats::qunif, exp = stats::qexp)
  p <- c(0.01, 0.2, 0.45, 0.7, 0.999)
  gaps <- function(x) diff(x) / diff(range(x))
  is_like <- vapply(shapes, function(q) {
    max(abs(gaps(q(p)) - gaps(scaled$at(stats::qlogis(p))))) < tolerance$derived
  }, NA)
  c(scaled, list(shape = names(shapes)[is_like]))
}
