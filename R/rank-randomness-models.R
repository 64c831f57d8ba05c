# The models of the tests of randomness. Each also has a `title`, and names its
# `subject`.

#' The model of a statistic of a sequence whose order is shuffled
#'
#' @param rule String: the engine's.
#' @param levels Integer: each value's level, using all of `1:max(levels)`.
#' @param tail String.
#' @param name String: the statistic's.
#' @param mean Number or `NULL`: its exact null mean, in the engine's terms.
#' @param limit List or `NULL`.
#' @param sound Logical: whether that asymptotic distribution is adequate.
#' @param slope Number.
#' @param ... Further fields of the job.
#' @noRd
series_model <- function(rule, levels, tail, name, mean = NULL, limit = NULL,
                         sound = FALSE, slope = 1, ...) {
  job <- list(
    kind = "series", rule = rule, labels = list(levels), tail = tail,
    mean = mean, is.centred = !is.null(mean), sound = sound, ...
  )
  list(
    job = if (any(levels > 1L)) job, origin = slope * sum(mean), slope = slope,
    statistic = stats::setNames(NA_real_, name),
    limit = if (isTRUE(limit$sd > 0)) limit
  )
}

#' The mean and variance of the number of runs (Barton and David 1957)
#'
#' @param sizes Numeric: how many there are of each symbol.
#' @noRd
runs_moments <- function(sizes) {
  n <- sum(sizes)
  if (length(sizes) == 2L) {
    twice <- 2 * prod(sizes)
    return(c(1 + twice / n, twice * (twice - n) / (n^2 * (n - 1))))
  }
  pairs <- sum(sizes * (sizes - 1))
  triples <- sum(sizes * (sizes - 1) * (sizes - 2))
  spread <- pairs * (n - 3) + pairs^2 / n - 2 * triples
  c(n - pairs / n, max(0, spread) / max(1, n * (n - 1)))
}

#' The model of the total number of runs
#'
#' @param symbols Factor.
#' @inheritParams series_model
#' @noRd
total_runs_model <- function(symbols, tail) {
  levels <- renumbered(symbols)
  sizes <- as.double(tabulate(levels))
  moments <- if (length(levels) > 0L) runs_moments(sizes) else c(0, 0)
  model <- series_model(
    "runs", levels, tail, "runs", moments[[1L]],
    asymptotic_normal(sqrt(moments[[2L]]), step = 0.5), moments[[2L]] >= 100
  )
  model$statistic[] <- sum(diff(c(0L, levels)) != 0L)
  if (length(sizes) == 2L) {
    distribution <- runs_distribution(sizes[[1L]], sizes[[2L]])
    model$job <- c(
      known_job(
        distribution$values - moments[[1L]], distribution$probability,
        model$statistic[[1L]] - moments[[1L]]
      ),
      model$job[c("tail", "sound")]
    )
  }
  c(model, title = "Runs test", subject = "the number of runs")
}

#' The model of the longest run, of one symbol or of either
#'
#' @param symbol The user's argument.
#' @inheritParams total_runs_model
#' @noRd
longest_model <- function(symbols, symbol, tail) {
  if (nlevels(symbols) > 2L) {
    abort(
      "The longest run takes two symbols, but there are ",
      listing(levels(symbols)), ". Pass a comparison, such as `x == \"a\"`."
    )
  }
  first <- levels(symbols)[[1L]]
  if (!is.null(symbol)) {
    text <- if (is.atomic(symbol)) as.character(symbol) else symbol
    first <- check_choice(text, levels(symbols), "symbol")
  }
  is_first <- as.integer(symbols) == match(first, levels(symbols))
  model <- series_model(
    "longest", renumbered(2L - is_first), tail, "longest",
    either = is.null(symbol)
  )
  if (is.null(model$job)) {
    model$origin <- sum(is_first | is.null(symbol))
  }
  subject <- paste0(
    "the longest run", if (!is.null(symbol)) paste(" of", listing(first))
  )
  c(model, title = "Longest-run test", subject = subject)
}

#' The model of the number of runs up and down
#'
#' @param x Double vector.
#' @param steps The user's `length`.
#' @inheritParams series_model
#' @noRd
updown_model <- function(x, steps, tail) {
  levels <- tie_levels(x)
  n <- as.double(length(x))
  steps <- check_number(or_default(steps, 1), 1, n - 1, FALSE, TRUE, "length")
  moments <- if (max(levels) == n) {
    untied_updown_moments(n, steps)
  } else if (steps == 1 && max(levels) > 1L) {
    tied_updown_moments(as.double(tabulate(levels)))
  }
  model <- series_model(
    "updown", levels, tail, "runs", moments[1L],
    if (!is.null(moments)) asymptotic_normal(sqrt(moments[[2L]]), step = 0.5),
    isTRUE(moments[2L] >= 100), length = steps
  )
  if (!is.null(model$job)) {
    rises <- sign(diff(levels))
    model$statistic[] <- sum(rle(rises[rises != 0])$lengths >= steps)
  }
  subject <- paste0(
    "the number of runs up and down",
    if (steps > 1) paste(" of", steps, "or more steps")
  )
  c(model, title = "Test of runs up and down", subject = subject)
}

#' The mean and variance of the runs of at least so many steps
#'
#' The mean is from Levene and Wolfowitz (1944). Whether a long run starts
#' depends only on nearby values, so the variance is linear in `n` once that is
#' past twice their number.
#'
#' @param n,steps Whole numbers.
#' @noRd
untied_updown_moments <- function(n, steps) {
  if (steps == 1 && n >= 4) {
    return(c((2 * n - 1) / 3, (16 * n - 29) / 90))
  }
  if (steps > 20) {
    return(NULL)
  }
  small <- 2 * steps + 6
  variance_at <- function(size) {
    model <- series_model("updown", seq_len(size), "upper", "", length = steps)
    null <- model_answer(model, rank_request("exact", 1, TRUE))$null
    mean <- sum(null$offset * null$probability)
    sum((null$offset - mean)^2 * null$probability)
  }
  variance <- variance_at(min(n, small))
  if (n > small) {
    variance <- variance + (n - small) * (variance_at(small + 1) - variance)
  }
  c(
    2 * (n * (steps + 1) - steps^2 - steps + 1) / factorial(steps + 2), variance
  )
}

#' The exact mean of the runs up and down among tied values, and their variance
#' in the limit
#'
#' There are about two runs to a peak. The peaks of independent values are a
#' martingale plus a bounded term; its variance, less the part that the counts
#' explain, is that of a shuffle.
#'
#' @param counts Numeric: the sizes of the ties, in increasing order of value.
#' @noRd
tied_updown_moments <- function(counts) {
  n <- sum(counts)
  below <- cumsum(counts) - counts
  above <- n - below - counts
  share <- counts / n
  turns <- sum(
    share * (below * (below - 1) + above * (above - 1)) / (n - counts)
  )
  falls <- below / (n - counts)
  from_higher <- rev(cumsum(rev(share * falls))) - share * falls
  rate <- sum(share * from_higher)
  influence <- 2 * from_higher + falls^2
  explained <- (influence - sum(share * influence))^2
  whole <- from_higher * (2 * from_higher + 1 - 2 * rate) -
    rate^2 - 2 * rate * falls^2
  spread <- sum(share * (whole - explained))
  c(1 + turns, 4 * n * max(0, spread))
}

#' The model of the rank version of von Neumann's ratio (Bartels 1982)
#'
#' @inheritParams updown_model
#' @noRd
bartels_model <- function(x, tail) {
  levels <- tie_levels(x)
  counts <- as.double(tabulate(levels))
  if (length(counts) == 1L) {
    abort("Bartels' ratio is undefined, because all values are equal.")
  }
  n <- sum(counts)
  # Twice the centred midranks are whole.
  ranks <- 2 * cumsum(counts) - counts - n
  squares <- sum(counts * ranks^2)
  kurtosis <- n * sum(counts * ranks^4) / squares^2
  variance <- max(0, 4 * n - 6 - 2 * kurtosis) / (n * (n - 1))
  model <- series_model(
    "bartels", levels, tail, "RVN", 2 * squares,
    asymptotic_normal(sqrt(variance) * squares, reach = 2 * squares),
    n >= 100 * kurtosis^2, 1 / squares, ranks = ranks
  )
  c(model, list(
    title = "Bartels' rank test of randomness", subject = "von Neumann's ratio",
    numerator = sum(diff(ranks[levels])^2) / 4
  ))
}

#' The model of the serial correlation at one lag
#'
#' @param lag,scores The user's arguments.
#' @inheritParams updown_model
#' @noRd
serial_model <- function(x, lag, scores, tail) {
  n <- length(x)
  if (n < 4L) {
    abort("A serial correlation needs at least 4 values.")
  }
  lag <- check_number(or_default(lag, 1), 1, n - 3, FALSE, TRUE, "lag")
  values <- unit_scores(x, if (!is.null(scores)) check_scores(scores))$values
  levels <- tie_levels(values)
  if (max(levels) == 1L) {
    abort("The serial correlation is undefined, because all values are equal.")
  }
  values <- values / max(abs(values))
  squares <- (values - mean(values))^2
  kurtosis <- mean(squares^2) / mean(squares)^2
  model <- series_model(
    "serial", levels, tail, "r", -1 / (n - 1),
    asymptotic_normal(1 / sqrt(n - lag)),
    n - lag >= 100 * kurtosis^2,
    values = values[match(seq_len(max(levels)), levels)], lag = lag
  )
  c(
    model, title = "Serial correlation test",
    subject = paste("the correlation at lag", lag)
  )
}
