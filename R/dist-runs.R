# Exact probabilities of runs.

#' The chance of given runs
#'
#' `druns()` gives the chance that a random order of two kinds of symbol has
#' given numbers of runs, or runs of given lengths. `dupdown()` gives the chance
#' that distinct values have runs up and down of given lengths.
#'
#' @param m,n Whole numbers: how many there are of each symbol.
#' @param runs One whole number, the runs of the first symbol; or two, those of
#'   each.
#' @param lengths Whole numbers: the lengths of all the runs of the first
#'   symbol, in any order; or a list of those of each symbol. For `dupdown()`,
#'   the steps in each run, which add up to one less than the number of values.
#' @return A probability.
#' @inherit order.statistics references
#' @seealso [randomness.test()], and [null.law()] for the laws of its
#'   statistics.
#' @examples
#' druns(5, 6, runs = c(3, 4))
#' druns(5, 6, lengths = c(1, 1, 3))
#' dupdown(c(1, 1, 2))
#' @export
druns <- function(m, n, runs = NULL, lengths = NULL) {
  sizes <- c(
    check_number(if (!missing(m)) m, 1, 1e9, whole = TRUE, name = "m"),
    check_number(if (!missing(n)) n, 1, 1e9, whole = TRUE, name = "n")
  )
  if (is.null(runs) == is.null(lengths)) {
    abort("Give either `runs` or `lengths`.")
  }
  if (is.null(runs)) {
    lengths <- lapply(
      if (is.list(lengths)) lengths else list(lengths), check_numbers, 1, 1e9,
      whole = TRUE, name = "lengths"
    )
    runs <- base::lengths(lengths)
  }
  runs <- check_numbers(runs, 0, 1e9, whole = TRUE)
  if (length(runs) > 2L) {
    abort("Give the runs of one symbol, or of two.")
  }
  symbol_counts <- sizes[seq_along(runs)]
  cuts <- if (is.null(lengths)) {
    lchoose(symbol_counts - 1, runs - 1)
  } else {
    repeats <- unlist(lapply(lengths, function(x) rle(sort(x))$lengths))
    sum(
      lfactorial(runs), -lfactorial(repeats),
      log(vapply(lengths, sum, 0) == symbol_counts)
    )
  }
  places <- if (length(runs) == 1L) {
    lchoose(sizes[[2L]] + 1, runs)
  } else {
    log(max(0, 2 - abs(diff(runs))))
  }
  exp(sum(cuts) + places - lchoose(sum(sizes), sizes[[1L]]))
}

#' @rdname druns
#' @export
dupdown <- function(lengths) {
  lengths <- check_numbers(lengths, 1, 1000, whole = TRUE)
  kinds <- rle(sort(lengths))
  if (prod(kinds$lengths + 1) * sum(lengths) > 2e6 || sum(lengths) > 1000) {
    abort("There are too many runs.", class = "permexact_limit_error")
  }
  used <- as.matrix(expand.grid(lapply(kinds$lengths, seq, from = 0L)))
  strides <- cumprod(c(1, kinds$lengths + 1))
  # For each set of runs so far, the chance of each rank of the last value.
  # Turning the ranks over makes every run one that rises.
  ranks <- list(1)
  for (state in seq_len(nrow(used))[-1L]) {
    last <- which(used[state, ] > 0L)
    ranks[[state]] <- Reduce(`+`, lapply(last, function(k) {
      chances <- rev(ranks[[state - strides[[k]]]])
      for (step in seq_len(kinds$values[[k]])) {
        chances <- c(0, cumsum(chances)) / (length(chances) + 1)
      }
      chances
    }))
  }
  2 * sum(ranks[[nrow(used)]])
}

#' The distribution of the number of runs of two kinds of symbol
#'
#' @param m,n Numbers of each kind.
#' @noRd
runs_distribution <- function(m, n) {
  k <- seq_len(min(m, n))
  # A product of binomial coefficients is a multiple of a hypergeometric term.
  odd <- function(m, n) {
    if (m > 1) m * (m - 1) * stats::dhyper(k, m - 1, n - 1, n) else 0
  }
  even <- 2 * m * n * stats::dhyper(k - 1, m - 1, n - 1, n - 1)
  list(
    values = c(rbind(2 * k, 2 * k + 1)),
    probability = c(rbind(even, odd(m, n) + odd(n, m))) /
      ((m + n) * (m + n - 1))
  )
}
