# Complete enumeration, written from the definitions alone. It uses no formula
# for a variance: each is taken from the enumerated values.

alternatives <- c("two.sided", "less", "greater")

# One row for each way to give the labels 1, 2, ... to sum(sizes) units.
all_splits <- function(sizes) {
  if (length(sizes) == 1L) {
    return(matrix(1L, 1L, sizes))
  }
  rest <- all_splits(sizes[-1L]) + 1L
  place_first <- function(first) {
    labels <- matrix(1L, nrow(rest), sum(sizes))
    labels[, -first] <- rest
    labels
  }
  do.call(rbind, combn(sum(sizes), sizes[[1L]], place_first, simplify = FALSE))
}

# The Mann-Whitney count of group b against group a in each split.
naive_count <- function(y, splits, a, b) {
  wins <- outer(y, y, "<") + outer(y, y, "==") / 2
  rowSums(((splits == a) %*% wins) * (splits == b))
}

# The standard deviation of that count over the splits of the pair's own values.
naive_own_sd <- function(y, splits, a, b) {
  in_pair <- splits == a | splits == b
  key <- drop(in_pair %*% 2^seq_along(y))
  count <- naive_count(y, splits, a, b)
  sqrt(ave((count - mean(count))^2, key))
}

# The counts and evidence of every split (rows) and pair (columns).
enumerate_pairs <- function(samples, pairs, alternative, own_ties = FALSE) {
  y <- unlist(samples, use.names = FALSE)
  splits <- all_splits(lengths(samples))
  as_observed <- rep(seq_along(samples), lengths(samples))
  for_pairs <- function(f) {
    apply(pairs, 2L, function(pair) f(y, splits, pair[[1L]], pair[[2L]]))
  }
  counts <- for_pairs(naive_count)
  centred <- sweep(counts, 2L, colMeans(counts))
  sds <- if (own_ties) {
    for_pairs(naive_own_sd)
  } else {
    rep(sqrt(colMeans(centred^2)), each = nrow(splits))
  }
  z <- ifelse(abs(centred) < 1e-9, 0, centred / sds)
  list(
    counts = counts, z = z,
    evidence = switch(alternative, two.sided = abs(z), less = -z, greater = z),
    observed = which(colSums(t(splits) != as_observed) == 0)
  )
}

row_max <- function(x) {
  do.call(pmax, as.data.frame(x))
}

naive_test <- function(samples, pairs, alternative, own_ties = FALSE) {
  every <- enumerate_pairs(samples, pairs, alternative, own_ties)
  seen <- every$evidence[every$observed, ]
  largest <- row_max(every$evidence)
  chance <- function(level, among = seq_along(seen)) {
    mean(row_max(every$evidence[, among, drop = FALSE]) >= level - 1e-9)
  }
  ranked <- order(-seen)
  stepped <- vapply(seq_along(ranked), function(rank) {
    chance(seen[ranked[rank]], ranked[rank:length(ranked)])
  }, 0)
  list(
    W = every$counts[every$observed, ], z = every$z[every$observed, ],
    p.value = chance(max(seen)), single.step = vapply(seen, chance, 0),
    step.down = cummax(stepped)[order(ranked)],
    p.mid = (chance(max(seen)) + mean(largest > max(seen) + 1e-9)) / 2,
    largest = largest, counts = every$counts
  )
}

control_pairs <- function(samples, control = 1L) {
  rbind(control, seq_along(samples)[-control])
}

all_pairs <- function(samples) {
  combn(length(samples), 2L)
}

# Small groups, often of unequal size, from untied to heavily tied.
random_samples <- function(groups = sample(2:5, 1L), most_splits = 2e4) {
  repeat {
    sizes <- sample(6L, groups, replace = TRUE)
    if (runif(1L) < 0.3) {
      sizes[] <- sizes[[1L]]
    }
    if (factorial(sum(sizes)) / prod(factorial(sizes)) <= most_splits) break
  }
  coarseness <- sample(c(1e-6, 0.3, 0.7, 1.5, 3), 1L)
  lapply(sizes, function(n) round(rnorm(n, rnorm(1L)) / coarseness))
}

# expect_equal() compares values below its tolerance absolutely.
expect_relative <- function(actual, expected, tolerance = 1e-10) {
  testthat::expect_lt(max(abs(actual / expected - 1)), tolerance)
}

iq_samples <- function() {
  split(permexact::steel.iq$iq, permexact::steel.iq$group)
}

# Random tied samples often set off the warning about pooled ties.
ignoring_ties <- function(code) {
  suppressWarnings(code, classes = "permexact_ties_warning")
}

expect_refusal <- function(call, message) {
  testthat::expect_error(call, message, class = "permexact_error")
}
