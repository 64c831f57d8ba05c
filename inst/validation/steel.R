# The error rates and coverage of Steel's tests, by simulation.
# Run it with `tools/validate steel`.
library(permexact)
set.seed(2023)
repeats <- 4000L

#' Print the share of repeats in which an event happens, with its standard error
#'
#' @param label String.
#' @param happens Function without arguments that returns a logical value.
report <- function(label, happens) {
  share <- mean(replicate(repeats, happens()))
  error <- sqrt(share * (1 - share) / repeats)
  cat(sprintf("| %s | %.3f | %.3f |\n", label, share, error))
}

cat("| Event, at the 5% level | Rate | Standard error |\n|---|---|---|\n")
for (method in c("exact", "simulated", "asymptotic")) {
  report(paste("Rejection; 3 x 12, grades 0 to 2, one-sided;", method), \() {
    x <- replicate(3L, rbinom(12L, 2L, 0.15), simplify = FALSE)
    suppressWarnings(
      steel.test(x, alternative = "greater", method = method, nsim = 999),
      classes = "permexact_ties_warning"
    )$p.value <= 0.05
  })
}
for (method in c("exact", "simulated", "asymptotic")) {
  report(paste("An interval misses; sizes 9, 6, 7, exponential;", method), \() {
    shifts <- c(0, 1, -2)
    x <- Map(function(n, shift) rexp(n) + shift, c(9, 6, 7), shifts)
    limits <- confint(steel.test(x, method = method, nsim = 999))
    any(limits[, 1L] > shifts[-1L] | limits[, 2L] < shifts[-1L])
  })
}

# The second group is like the control, and the later ones are not.
like_control <- function() replicate(2L, round(rnorm(10L), 1L), FALSE)
partial <- list(
  "one of 40, shifted" = function() list(round(rnorm(40L, -3), 1L)),
  "one of 40, all tied" = function() list(rep(-9, 40L)),
  "four of 10, all tied" = function() rep(list(rep(-9, 10L)), 4L)
)
rejects <- function(test, x, ...) {
  result <- suppressWarnings(
    test(x, ..., method = "simulated", nsim = 999),
    classes = "permexact_ties_warning"
  )
  result$comparisons$p.adj[[1L]] <= 0.05
}
cat(
  "\n| The other groups | Single-step | Step-down | Closed |",
  "All pairs, pooled | All pairs, pairwise |\n|---|---|---|---|---|---|\n"
)
for (others in names(partial)) {
  rates <- rowMeans(replicate(repeats, {
    x <- c(like_control(), partial[[others]]())
    c(
      vapply(c("single.step", "step.down", "closed"), function(adjust) {
        rejects(steel.test, x, adjust = adjust)
      }, NA),
      vapply(c("pooled", "pairwise"), function(ties) {
        rejects(steel.dwass.test, x, ties = ties)
      }, NA)
    )
  }))
  cat("|", others, paste("|", sprintf("%.3f", rates)), "|\n")
}
