# Schmeiser's (1975) type II errors of the one-sided randomization test, and
# what each way of sampling does to the estimates of randomization.sums().
library(permexact)
options(permexact.threads = 1)
replicates <- as.integer(c(commandArgs(TRUE), 1e5)[[1L]])
batches <- 2500
shifts <- c(0.5, 1, 1.5)

# Each row: the parent, the pairs, one over the level, and the printed errors.
# Where no closed form checks them, those of a separate program follow, from
# 100,000 samples, or 40,000 for 11 pairs.
rows <- list(
  list("norm", 7, 128, c(".93", ".71", ".38")),
  list("norm", 11, 128, c(".84", ".35", ".036"), c(0.840, 0.349, 0.041)),
  list("norm", 4, 16, c(".77", ".50", ".24")),
  list("norm", 7, 8, c(".46", ".09", ".005"), c(0.462, 0.091, 0.005)),
  list("exp", 7, 128, c(".86", ".59", ".34")),
  list("exp", 4, 16, c(".67", ".40", ".21")),
  list("exp", 11, 16, c(".42", ".068", ".005"), c(0.440, 0.072, 0.006)),
  list("unif", 7, 128, c(".93", ".74", ".42")),
  list("unif", 7, 16, c(".65", ".21", ".02"), c(0.652, 0.212, 0.017)),
  list("abslambda", 7, 128, c(".89", ".87", ".30")),
  list("abslambda", 4, 16, c(".71", ".68", ".18"))
)

# Type II with this shape has the first four moments of the normal law.
shape <- 1 - sqrt(1.5)

# The chance that a difference with variance 1 and this shift is positive
positive <- list(
  norm = pnorm,
  exp = function(shift) 1 - exp(-sqrt(2) * shift) / 2,
  unif = function(shift) 1 - (1 - shift / sqrt(6))^2 / 2,
  abslambda = function(shift) {
    u <- (seq_len(5e5) - 0.5) / 1e6
    sd <- sqrt(0.5^(2 * shape) / (2 * shape + 1))
    x <- c(-u^shape, rev(u)^shape) / (sd * sqrt(2))
    vapply(shift, function(by) mean(findInterval(x + by, x)) / 1e6, 0)
  }
)

#' @param index Whole number: which of `rows`.
power_row <- function(index) {
  set.seed(1975 + index)
  row <- rows[[index]]
  parameters <- if (row[[1L]] == "abslambda") list(shape = shape)
  error <- 1 - do.call(power.simulation, c(parameters, list(
    test = "randomization", generator = row[[1L]], n = row[[2L]],
    effect = shifts, sig.level = 1 / row[[3L]], replicates = replicates
  )))$power
  # At the least level the test rejects only if all differences are positive.
  is_exact <- row[[3L]] == 2^row[[2L]]
  if (is_exact) {
    check <- 1 - positive[[row[[1L]]]](shifts)^row[[2L]]
    variance <- check * (1 - check) / replicates
  } else {
    check <- row[[5L]]
    samples <- if (row[[2L]] > 7) 4e4 else 1e5
    # The last term is the variance of rounding to three places.
    variance <- check * (1 - check) * (1 / replicates + 1 / samples) + 1e-6 / 12
  }
  short <- function(x) sub("^0", "", sprintf("%.3f", x))
  c(
    paste0(row[[1L]], ", ", row[[2L]], ", 1/", row[[3L]]),
    sprintf("%s (%s, %s)", short(error), row[[4L]], short(check)),
    if (is_exact) "exact" else "simulated",
    sprintf("%.1f", max(abs(error - check) / sqrt(variance)))
  )
}

# The chance that the standardized sum of 7 differences is above x
upper <- list(
  norm = function(x) pnorm(-x),
  unif = function(x) {
    room <- pmax(0, 7 - x * sqrt(7 / 6) - 0:14)
    sum((-1)^(0:14) * choose(14, 0:14) * room^14) / factorial(14)
  },
  exp = function(x) {
    integrate(function(y) {
      dgamma(y, 7) * pgamma(y + x * sqrt(14), 7, lower.tail = FALSE)
    }, 0, Inf, rel.tol = 1e-10)$value
  }
)

#' What theory gives for the variance of the estimated second moment, over that
#' of random sampling
#'
#' Of the variance of (x - y)^2, strata leave that of the product and that of
#' the squares within each stratum. Antithetic values add their covariance.
#'
#' @param parent String: a name in `upper`.
expected_ratios <- function(parent) {
  x <- c(scale(match.fun(paste0("q", parent))((seq_len(1e6) - 0.5) / 1e6)))
  partner <- c(matrix(x, ncol = 2L)[, 2:1])
  c(
    stratified = 4 + 2 * mean(apply(matrix(x^2, ncol = 500L), 2L, var)),
    antithetic = 2 * var(x^2) + 4 + 2 * cov(x^2, partner^2) +
      4 * cov(x, partner)^2
  ) / (2 * var(x^2) + 4)
}

#' @inheritParams expected_ratios
sampling_rows <- function(parent) {
  set.seed(1975 + match(parent, names(upper)))
  probs <- c(0.95, 0.99)
  exact <- c(vapply(probs, function(p) {
    uniroot(function(x) upper[[parent]](x) - 1 + p, c(1, 4), tol = 1e-10)$root
  }, 0), 1)
  estimates <- function(way) {
    sums <- randomization.sums(
      7, parent, probs = probs, method = "simulated", batches = batches,
      sampling = way
    )
    rbind(sums$quantiles[-1L], sums$moments[1L, -1L])
  }
  random <- estimates("random")
  theory <- expected_ratios(parent)
  lapply(names(theory), function(way) {
    own <- estimates(way)
    ratios <- sprintf("%.2f", (own$se / random$se)^2)
    c(
      paste0(parent, ", ", way), ratios[1:2],
      sprintf("%s (%.2f)", ratios[[3L]], theory[[way]]),
      sprintf("%.1f", max(abs(own$estimate - exact) / own$se))
    )
  })
}

#' @param header Character vector.
#' @param rows List of as long character vectors.
print_table <- function(header, rows) {
  line <- function(cells) paste("|", paste(cells, collapse = " | "), "|")
  rule <- paste0("|", strrep("---|", length(header)))
  writeLines(c(line(header), rule, vapply(rows, line, ""), ""))
}

cores <- if (.Platform$OS.type == "unix") 2L else 1L
cat("Type II error from", replicates, "samples: ours (printed, check)\n\n")
print_table(
  c(
    "Parent, pairs, level", paste("Shift", shifts), "Check",
    "Largest gap to check, s.e."
  ),
  parallel::mclapply(seq_along(rows), power_row, mc.cores = cores)
)
cat(
  "7 pairs,", batches, "batches of 500 samples: variance over that of random",
  "sampling, with a relative s.e. of about", round(2 / sqrt(batches), 2L),
  "\n\n"
)
print_table(
  c(
    "Parent, sampling", "Quantile 0.95", "Quantile 0.99",
    "Second moment (theory)", "Largest error, s.e."
  ),
  do.call(c, parallel::mclapply(names(upper), sampling_rows, mc.cores = cores))
)
