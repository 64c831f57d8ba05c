# Calls every Rust binding with tiny inputs, through exported functions, and
# fails if one is missed. tools/memcheck runs this under valgrind. With the
# argument "torture" each call is repeated with a collection at every allocation
# inside its bindings, and must give the same result.

library(permexact)
is_tortured <- "torture" %in% commandArgs(TRUE)
# Compiling R code would take most of the time under valgrind.
invisible(compiler::enableJIT(0L))
grDevices::pdf(NULL)

trial <- data.frame(
  y = c(12, 7, 15, 9, 9, 4, 17, 11, 6, 8, 14, 3),
  x = c(3.1, 2.2, 1.4, 5.3, 4.1, 3.6, 2.7, 0.8, 4.9, 1.9, 2.5, 3.3),
  treated = rep(1:0, 6), wave = rep(1:2, each = 6), g = rep(1:3, 4)
)
large <- data.frame(
  x = (1:60 * 37) %% 61 / 20, treated = 0:1, hit = 1 * (sin((1:60)^2) > 0),
  y = replace(sin(1:60), 1:12 * 5, NA)
)
u <- trial$y[1:6]
v <- trial$y[7:12]

calls <- alist(
  steel.test(y ~ g, trial, conf.int = TRUE, conf.level = 0.8),
  steel.dwass.test(y ~ g, trial, method = "simulated", nsim = 50),
  twosample.test(u, v, conf.int = TRUE),
  twosample.test(sin(1:501), cos(1:501), method = "asymptotic"),
  twosample.test(y ~ treated | wave, trial, scores = "ident", conf.int = TRUE),
  local({
    before <- options(permexact.precision = 0.3)
    on.exit(options(before))
    rank.comparisons(1:18, gl(3, 6), method = "simulated", nsim = "auto")
  }),
  plot(interchange.test(u, v, "plugin")),
  permutation.test(u[1:4], function(x) x[[1L]]),
  contingency.test(rbind(c(4, 1), c(2, 5))),
  contingency.test(diag(3) + 1, statistic = "chisq"),
  contingency.test(array(1:8, c(2, 2, 2)), NULL, "lr", independence = "mutual"),
  unconditional.test(diag(2) + 1),
  association.measures(diag(3) + 1),
  mrpp.test(cbind(y, x) ~ treated, trial, commensurate = "euclidean"),
  effect.sizes(y ~ g, trial),
  mrbp.test(lad(y ~ x, trial), nsim = 20),
  gof.test(trial$x, "normal", nsim = 20),
  ecdf.band(u),
  power.rank.test(4, 1),
  power.rank.test(5, 0.3, test = "fisher", baseline = 0.5),
  power.simulation("randomization", "exp", 5, 1, replicates = 10),
  many.tests(cbind(y, x) ~ treated, data = trial, nsim = 20),
  design.diagnostics(rerandomize(large["x"]), 20, method = "simulated"),
  assign.group(rerandomize(trial["x"], p.accept = 0.5)),
  randomization.test(y ~ treated, trial, conf.int = TRUE),
  randomization.test(y ~ treated, trial, approximation = "boot", nsim = 20),
  worst.case.test(
    y ~ treated, trial, satisficing.design(treated ~ x, trial, wave),
    nsim = 20, points = 16
  ),
  heterogeneity.test(y ~ treated | wave, trial, correct = TRUE),
  sensitivity.analysis(ipw.test(y ~ 1, large, ~x), lambda = 2, nsim = 40),
  threshold.test(hit ~ treated, large, x, c(1, 2), nsim = 20),
  subpopulation.test(hit ~ treated, large, x, 1.5, nsim = 10),
  # The way out of the engine on a failure.
  local({
    before <- options(permexact.memory = 100)
    on.exit(options(before))
    tryCatch(
      steel.test(y ~ g, trial, method = "exact"),
      permexact_limit_error = conditionMessage
    )
  })
)

state <- new.env()
state$reached <- character()

# Stands in for .Call(). The rest of R is too slow under torture, and so are a
# loop's repeated calls, so only a call's first use of a binding gets it.
watched_call <- function(binding, ...) {
  list(...)
  if (state$is.tortured && !binding$name %in% state$current) {
    on.exit(gctorture(FALSE))
    gctorture(TRUE)
  }
  state$current <- c(state$current, binding$name)
  .Call(binding, ...)
}

package <- asNamespace("permexact")
for (name in ls(package)) {
  routine <- package[[name]]
  if (is.function(routine) && ".Call" %in% all.names(body(routine))) {
    environment(routine) <- list2env(
      list(.Call = watched_call), parent = environment(routine)
    )
    utils::assignInNamespace(name, routine, package)
  }
}

# The attached exports are copies from before that change.
inputs <- new.env(parent = package)

outcome <- function(call, is.tortured) {
  state$is.tortured <- is.tortured
  state$current <- character()
  set.seed(1)
  result <- eval(call, inputs)
  state$reached <- union(state$reached, state$current)
  result
}

for (call in calls) {
  plain <- outcome(call, FALSE)
  cat(deparse1(call[[1L]]), ": ", sep = "")
  cat(sub("wrap__", "", unique(state$current)), "\n")
  if (is_tortured && !isTRUE(all.equal(outcome(call, TRUE), plain, 0))) {
    stop("gctorture changes the result of ", deparse1(call))
  }
}

# extendr registers routines of its own, which only describe the others.
bindings <- grep("^wrap__", ls(package), value = TRUE)
bindings <- bindings[!grepl("_(metadata|wrappers)$", bindings)]
missed <- setdiff(bindings, state$reached)
if (length(missed) > 0L) {
  stop("No call reaches ", toString(missed))
}
cat("All", length(bindings), "bindings were called.\n")
