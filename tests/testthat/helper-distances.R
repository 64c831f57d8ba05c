# MRPP from its definition, over every allocation. It shares nothing with the
# engine: no symmetry, no pruning and no formula for a moment.

minkowski <- function(x, p = 2, v = 1) {
  x <- as.matrix(x)
  between <- function(a, b) {
    gaps <- abs(x[a, ] - x[b, ])
    if (p == Inf) max(gaps) else sum(gaps^p)^(1 / p)
  }
  outer(seq_len(nrow(x)), seq_len(nrow(x)), Vectorize(between))^v
}

# One row for each way to shuffle the labels `g` within their strata.
all_allocations <- function(g, strata = rep(1, length(g))) {
  labels <- matrix(g, 1L)
  for (own in split(seq_along(g), strata)) {
    present <- sort(unique(g[own]))
    splits <- all_splits(tabulate(match(g[own], present)))
    earlier <- nrow(labels)
    labels <- labels[rep(seq_len(earlier), nrow(splits)), , drop = FALSE]
    labels[, own] <- present[
      splits[rep(seq_len(nrow(splits)), each = earlier), ]
    ]
  }
  labels
}

# Delta for each row of `labels`, in which 0 is unclassified.
naive_delta <- function(distances, labels, weights = "size") {
  sizes <- tabulate(labels[1L, ])
  weights <- switch(weights,
    size = sizes,
    df = sizes - 1,
    pairs = sizes * (sizes - 1),
    equal = rep(1, length(sizes))
  )
  within <- lapply(seq_along(sizes), function(group) {
    member <- labels == group
    rowSums((member %*% distances) * member) /
      (sizes[group] * (sizes[group] - 1))
  })
  drop(do.call(cbind, within) %*% weights) / sum(weights)
}

naive_mrpp <- function(distances, g, weights = "size",
                       strata = rep(1, length(g))) {
  every <- naive_delta(distances, all_allocations(g, strata), weights)
  delta <- naive_delta(distances, matrix(g, 1L), weights)
  margin <- 1e-11 * max(every)
  central <- function(k) mean((every - mean(every))^k)
  list(
    delta = delta, expected = mean(every), every = every,
    p.value = mean(every <= delta + margin),
    p.mid = mean((every <= delta + margin) + (every < delta - margin)) / 2,
    variance = central(2), varies = diff(range(every)) > margin,
    skewness = central(3) / central(2)^1.5, kurtosis = central(4) / central(2)^2
  )
}

# An exact result, with any null distribution, against the enumeration.
expect_enumerated <- function(result, naive) {
  testthat::expect_identical(result$p.method, "exact")
  found <- c(result$statistic, result$expected, result$p.value, result$p.mid)
  wanted <- unlist(naive[c("delta", "expected", "p.value", "p.mid")])
  testthat::expect_lt(max(abs(found - wanted) / pmax(wanted, 1e-3)), 1e-10)
  if (naive$varies) {
    expect_relative(result$variance, naive$variance, 1e-9)
    testthat::expect_lt(abs(result$skewness - naive$skewness), 1e-8)
  }
  law <- result$null.distribution
  if (!is.null(law)) {
    margin <- 1e-11 * max(naive$every)
    below <- findInterval(law$statistic + margin, sort(naive$every))
    expect_relative(law$p.value, below / length(naive$every))
  }
}

# Labels of a few small groups, in random order and perhaps with some 0.
random_groups <- function(groups = sample(2:4, 1L), unclassified = 0L,
                          most = 6000) {
  repeat {
    sizes <- sample(2:6, groups, replace = TRUE)
    if (runif(1L) < 0.4) {
      sizes[] <- sizes[[1L]]
    }
    all <- c(sizes, unclassified)
    if (factorial(sum(all)) / prod(factorial(all)) <= most) break
    unclassified <- unclassified - (runif(1L) < 0.02 && unclassified > 0L)
  }
  sample(rep(c(seq_len(groups), 0L), all))
}

# Responses from untied and irrational to heavily tied.
random_responses <- function(n, columns = 1L) {
  values <- matrix(rnorm(n * columns), n)
  coarseness <- sample(c(0, 0.1, 0.5, 1, 2), 1L)
  if (coarseness > 0) round(values / coarseness) / 10 else values
}

weightings <- c("size", "df", "pairs", "equal")

# The worked examples of a topic, from the folder that lies beside the project.
published <- function(topic) {
  testthat::skip_if_not_installed("jsonlite")
  folders <- Reduce(
    function(path, step) dirname(path), 1:7, getwd(), accumulate = TRUE
  )
  files <- file.path(folders, "shared", "published", paste0(topic, ".json"))
  testthat::skip_if(!any(file.exists(files)), "the worked examples are absent")
  examples <- jsonlite::fromJSON(
    files[file.exists(files)][[1L]], simplifyDataFrame = FALSE
  )
  stats::setNames(examples, vapply(examples, `[[`, "", "id"))
}
