# Rows of Pimentel and Huang's Figure 1: the level of an upper-tail test at 0.05
# after an optimal pair match of 100 units. Each p-value is from 499 draws,
# where the source takes 5000.
library(permexact)
options(permexact.threads = 1)
replicates <- as.integer(c(commandArgs(TRUE), 1200)[[1L]])
units <- 100L
signals <- list(
  linear = identity, nonlinear = function(x) (x + 4 * x^3) / sqrt(265)
)

# Each row: the number of covariates, the form of both models, whether there is
# a caliper and a regression, and the printed levels from 8000 studies. Those
# are for true, fitted and uniform scores, sampling subjects and then pairs.
rows <- list(
  list(2L, "linear", FALSE, FALSE, c(6.8, 6.5, 8.9, 5.4, 5.3, 6.5)),
  list(2L, "linear", TRUE, FALSE, c(4.9, 5.0, 5.2, 5.4, 5.6, 5.7)),
  list(2L, "linear", FALSE, TRUE, c(4.2, 4.1, 4.1, 5.2, 5.4, 5.1)),
  list(2L, "nonlinear", FALSE, FALSE, c(6.4, 8.3, 11.0, 5.4, 7.3, 9.3)),
  list(5L, "linear", FALSE, FALSE, c(7.3, 6.2, 12.7, 4.6, 4.7, 7.8)),
  list(5L, "nonlinear", FALSE, FALSE, c(5.7, 7.4, 13.1, 5.2, 8.2, 11.5))
)

#' The optimal pairs on the Mahalanobis distance of ranks: a row for each, with
#' its treated unit and its control
#'
#' @param x Numeric matrix, without ties.
#' @param treated Vector of 0 and 1.
#' @param scores Numeric vector.
#' @param caliper Number: the most by which a pair's scores may differ.
optimal_pairs <- function(x, treated, scores, caliper) {
  ranks <- apply(x, 2L, rank)
  sphered <- ranks %*% solve(chol(cov(ranks)))
  first <- which(treated == 1L)
  second <- which(treated == 0L)
  distance <- as.matrix(dist(sphered))[first, second]^2
  is_barred <- abs(outer(scores[first], scores[second], `-`)) > caliper
  # A barred pair costs more than any match, so the fewest units are left out.
  distance[is_barred] <- length(first) * max(distance) + 1
  chosen <- if (length(first) <= length(second)) {
    cbind(seq_along(first), clue::solve_LSAP(distance))
  } else {
    cbind(clue::solve_LSAP(t(distance)), seq_along(second))
  }
  chosen <- chosen[!is_barred[chosen], , drop = FALSE]
  cbind(first[chosen[, 1L]], second[chosen[, 2L]])
}

#' The six p-values of one study
#'
#' @param row List: one of `rows`.
study_p <- function(row) {
  x <- matrix(rnorm(units * row[[1L]]), units)
  signal <- signals[[row[[2L]]]](x[, 1L])
  logits <- qlogis(0.3) + 0.6 * signal
  treated <- rbinom(units, 1L, plogis(logits))
  y <- signal + rnorm(units, sd = 2)
  fitted <- glm.fit(cbind(1, x), treated, family = binomial())$fitted.values
  pairs <- optimal_pairs(
    x, treated, fitted, if (row[[3L]]) 0.2 * sd(fitted) else Inf
  )
  stays <- rbinom(
    nrow(pairs), 1L, plogis(logits[pairs[, 1L]] - logits[pairs[, 2L]])
  )
  kept <- c(pairs)
  covariates <- if (row[[4L]]) x[kept, ]
  three_tests <- function(arms) {
    study <- list2DF(list(y = y[kept], arms = arms, pair = c(row(pairs))))
    vapply(list(plogis(logits[kept]), fitted[kept], NULL), function(scores) {
      matched.test(
        y ~ arms | pair, study, scores, covariates,
        alternative = "greater", method = "simulated", nsim = 499
      )$p.value
    }, 0)
  }
  c(three_tests(treated[kept]), three_tests(c(stays, 1L - stays)))
}

#' @param row List: one of `rows`.
#' @param seed Whole number.
level_row <- function(row, seed) {
  set.seed(seed)
  level <- rowMeans(replicate(replicates, study_p(row)) <= 0.05)
  printed <- row[[5L]] / 100
  se <- sqrt(printed * (1 - printed) * (1 / replicates + 1 / 8000))
  cells <- c(
    unlist(row[1:2]), ifelse(unlist(row[3:4]), "yes", "no"),
    sprintf("%.1f (%.1f)", 100 * level, row[[5L]]),
    sprintf("%.1f", max(abs(level - printed) / se))
  )
  paste(cells, collapse = " | ")
}

cores <- if (.Platform$OS.type == "unix") 2L else 1L
found <- parallel::mcMap(level_row, rows, seq_along(rows), mc.cores = cores)
cat(
  "| Covariates | Models | Caliper | Regression | Subjects: true | fitted ",
  "| uniform | Pairs: true | fitted | uniform | Largest gap, s.e. |\n|",
  strrep("---|", 11L), "\n",
  paste("|", unlist(found), "|\n"),
  sep = ""
)
