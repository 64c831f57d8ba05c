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
    steel.test(x, alternative = "greater", method = method, nsim = 999)$
      p.value <= 0.05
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

# The second group is like the control, and the third is not.
partial <- list(
  "shifted" = function() round(rnorm(40L, -3), 1L),
  "all tied" = function() rep(-9, 40L)
)
for (third in names(partial)) {
  draw <- function() {
    list(round(rnorm(10L), 1L), round(rnorm(10L), 1L), partial[[third]]())
  }
  label <- paste0("False rejection; sizes 10, 10, 40, last group ", third, ";")
  for (adjust in c("single.step", "step.down")) {
    report(paste(label, adjust), \() {
      steel.test(draw(), method = "simulated", nsim = 999, adjust = adjust)$
        comparisons$p.adj[[1L]] <= 0.05
    })
  }
  for (ties in c("pooled", "pairwise")) {
    report(paste(label, "all pairs,", ties), \() {
      steel.dwass.test(draw(), ties = ties, method = "simulated", nsim = 999)$
        comparisons$p.adj[[1L]] <= 0.05
    })
  }
}
