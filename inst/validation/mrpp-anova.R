# The level of mrpp.anova() in the eight designs of Berry, Mielke and Johnston
# (2016). The tested term has no effect, and the others have large ones.
library(permexact)
options(permexact.threads = 1)
replicates <- as.integer(c(commandArgs(TRUE), 1000)[[1L]])

#' @param ... Whole numbers: the levels of each factor, by name.
crossed <- function(...) {
  expand.grid(lapply(list(...), function(levels) factor(seq_len(levels))))
}

#' A random effect for each combination of some factors
#'
#' @param ... Factors.
effect <- function(...) {
  cells <- interaction(..., drop = TRUE)
  rnorm(nlevels(cells), sd = 3)[cells]
}

square <- crossed(row = 5, column = 5)
square$a <- factor((as.integer(square$row) + as.integer(square$column)) %% 5)
split <- crossed(b = 3, plot = 12)
split$a <- gl(3, 12)
covariate <- crossed(a = 3, copy = 8)
covariate$x <- qnorm(ppoints(24))[order(sin(1:24))] + as.integer(covariate$a)

# Each row: a name, a layout, a formula, the tested term and the true means.
designs <- list(
  list("One-way", crossed(a = 3, copy = 8), y ~ a, "a", quote(0)),
  list("Covariate", covariate, y ~ x + a, "a", quote(2 * x)),
  list("Blocks", crossed(a = 3, s = 6), y ~ a | s, "a", quote(effect(s))),
  list(
    "Two factors in blocks", crossed(a = 3, b = 3, s = 4), y ~ a * b | s, "a",
    quote(effect(s, b) + effect(s, a))
  ),
  list(
    "Two factors in blocks", crossed(a = 3, b = 3, s = 4), y ~ a * b | s, "a:b",
    quote(effect(s, b) + effect(s, a))
  ),
  list(
    "2 x 2 in blocks", crossed(a = 2, b = 2, s = 10), y ~ a * b | s, "a:b",
    quote(effect(s, b) + effect(s, a))
  ),
  list(
    "Factorial", crossed(a = 2, b = 3, copy = 4), y ~ a * b, "a",
    quote(effect(b))
  ),
  list(
    "Factorial", crossed(a = 2, b = 3, copy = 4), y ~ a * b, "a:b",
    quote(effect(a) + effect(b))
  ),
  list(
    "Latin square", square, y ~ a + row + column, "a",
    quote(effect(row) + effect(column))
  ),
  list(
    "Split plots", split, y ~ a * b | plot, "a", quote(effect(plot) + effect(b))
  ),
  list("Split plots", split, y ~ a * b | plot, "b", quote(effect(plot))),
  list(
    "Split plots", split, y ~ a * b | plot, "a:b",
    quote(effect(plot) + effect(b))
  ),
  list(
    "Nested", crossed(a = 3, b = 4, copy = 3), y ~ a / b, "a",
    quote(effect(a, b))
  ),
  list(
    "Nested", crossed(a = 3, b = 4, copy = 3), y ~ a / b, "a:b",
    quote(effect(a))
  )
)

#' The share of data sets in which a term is rejected at 0.05
#'
#' @param design List: a row of `designs`.
#' @param noise Function of a count: random errors.
#' @param ... Arguments of `mrpp.anova()`.
level <- function(design, noise, ...) {
  set.seed(2016)
  mean(vapply(seq_len(replicates), function(replicate) {
    data <- design[[2L]]
    data$y <- eval(design[[5L]], data) + noise(nrow(data))
    result <- mrpp.anova(design[[3L]], data,
      terms = design[[4L]], method = "simulated", nsim = 99, ...
    )
    result$table$p.value <= 0.05
  }, NA))
}

#' @param design List: a row of `designs`.
design_row <- function(design) {
  data <- transform(design[[2L]], y = seq_along(a))
  kind <- mrpp.anova(
    design[[3L]], data, terms = design[[4L]], nsim = 1
  )$table$permutation
  rates <- c(
    level(design, rnorm), level(design, rexp), level(design, rcauchy),
    level(design, rnorm, fit = "ols"), level(design, rnorm, permute = "free")
  )
  paste(
    c(design[[1L]], design[[4L]], kind, sprintf("%.3f", rates)),
    collapse = " | "
  )
}

cores <- if (.Platform$OS.type == "unix") 2L else 1L
rows <- parallel::mclapply(
  designs, design_row, mc.cores = cores, mc.preschedule = FALSE
)
cat(
  "| Design | Term | Default | Normal | Exponential | Cauchy ",
  "| OLS, normal | Free, normal |\n", "|", strrep("---|", 8L), "\n",
  paste("|", unlist(rows), "|\n"), sep = ""
)
