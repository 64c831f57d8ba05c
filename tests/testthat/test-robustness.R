# Every export, given one bad argument or column, must return a valid result or
# an error of the package's own. PERMEXACT_CASES multiplies the sample of such
# calls; `Inf` takes them all.

robust_data <- function() {
  trial <- data.frame(
    y = c(12, 7, 15, 9, 9, 4, 17, 11, 6, 8, 14, 3),
    x = c(3.1, 2.2, 1.4, 5.3, 4.1, 3.6, 2.7, 0.8, 4.9, 1.9, 2.5, 3.3),
    treated = rep(1:0, 6), set = rep(1:6, each = 2), wave = rep(1:2, each = 6),
    g = rep(1:3, 4), block = rep(1:4, each = 3), flag = rep(c(0, 0, 1), 4),
    hit = c(1, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 0)
  )
  large <- data.frame(
    x = (1:60 * 37) %% 61 / 20, treated = 0:1, wave = rep(1:2, each = 30),
    y = round(10 + 4 * sin(1:60 * 1.7), 1), hit = 1 * (sin((1:60)^2) > 0),
    set = rep(1:5, each = 12)
  )
  large$seen <- replace(large$y, 1:12 * 5, NA)
  list(
    trial = trial, large = large, u = trial$y[1:6], v = trial$y[7:12],
    counts = rbind(c(4, 1), c(2, 5)), grid = matrix(trial$y, 4),
    law = null.law("kruskal", c(2, 2, 2)),
    balanced = rerandomize(trial["x"], p.accept = 0.5),
    blocked = blocked.design(treated ~ set, trial),
    cohorts = satisficing.design(treated ~ x, trial, "wave"),
    matched = matched.test(y ~ treated | set, trial),
    weighted = ipw.test(seen ~ 1, large, ~x),
    fit = lad(y ~ x, trial)
  )
}

design_calls <- alist(
  adjusted.wilcox.test(y ~ treated, large, propensity = ~x, conf.int = TRUE),
  assign.group(balanced),
  balance.table(treated ~ x + y, trial, set = "set"),
  blocked.design(treated ~ wave, trial),
  design.diagnostics(balanced, nsim = 50),
  haan.bound(sqrt(1:16) / 50),
  heterogeneity.test(
    y ~ treated | wave, large, ~x, conf.int = TRUE, correct = TRUE
  ),
  ipw.test(seen ~ 1, large, ~x, conf.int = TRUE),
  ipw.test(seen ~ treated, large, ~x, function(a, b) a < b, 0.5),
  many.tests(cbind(y, x) ~ treated, data = trial, nsim = 50),
  many.tests(cbind(trial$y, trial$x), trial$g, nsim = 50),
  many.tests(trial[1:2], trial$treated, pair = trial$set, nsim = 50),
  matched.test(y ~ treated | set, trial, ~x, conf.int = TRUE),
  paired.cluster.test(y ~ treated | set, large, conf.int = TRUE),
  permutation.test(trial, function(d) d$y[[1L]], ~ treated | set, nsim = 20),
  permutation.test(u[1:4], function(x) x[[1L]], nsim = 20),
  power.cluster.test(pairs = 6, delta = 1, sizes = c(5, 8), icc = 0.1),
  randomization.test(y ~ treated, trial, blocked, conf.int = TRUE),
  randomization.test(y ~ treated, trial, NULL, "ols", ~x, nsim = 50),
  rerandomize(trial[1:2], 6, p.accept = 0.2),
  satisficing.design(treated ~ x, trial, "wave", flag = "flag"),
  sensitivity.analysis(matched, gamma = c(1, 2)),
  sensitivity.analysis(weighted, lambda = c(1, 2), nsim = 40),
  subpopulation.test(hit ~ treated, large, "x", 1.5, nsim = 10),
  threshold.test(hit ~ treated, large, "x", c(1, 2), nsim = 50),
  worst.case.test(y ~ treated, trial, cohorts, nsim = 50, points = 16)
)

test_calls <- alist(
  agreement.test(counts, conf.int = TRUE),
  association.measures(counts),
  association.test(formula = g ~ wave, data = trial, conf.int = TRUE),
  association.test(u, v),
  block.test(grid),
  cochran.q.test(1 * (grid > 8)),
  contingency.test(counts, conf.int = TRUE),
  contingency.test(formula = ~ g + hit | wave, data = trial),
  control.test(trial$y, trial$g, nsim = 50),
  correlation.test(u, v, "kendall", conf.int = TRUE),
  dispersion.test(trial$y, trial$treated, nsim = 50),
  distribution.test(formula = y ~ treated, data = trial, nsim = 50),
  effect.sizes(trial$y, trial$treated),
  gof.test(trial$x, "pexp", nsim = 50),
  gof.test(c(5, 3, 2), c(0.5, 0.25, 0.25), nsim = 50),
  interchange.test(u, v),
  ksample.test(formula = y ~ g | wave, data = trial, nsim = 50),
  lad(y ~ x, trial),
  mcnemar.exact.test(counts, conf.int = TRUE),
  mrbp.test(grid),
  mrbp.test(fit, nsim = 20),
  mrpp.anova(y ~ factor(treated), trial, nsim = 20),
  mrpp.moments(trial$y, trial$g),
  mrpp.test(trial[1:2], trial$treated),
  paired.test(u, v, conf.int = TRUE),
  pairwise.mrpp.test(formula = y ~ g, data = trial),
  percentile.test(trial$y, mu = 8, conf.int = TRUE),
  precedence.test(u, v),
  randomness.test(trial$y),
  rank.comparisons(trial$y, trial$g, nsim = 50),
  regression.test(y ~ x, trial[1:6, ], nsim = 50),
  steel.dwass.test(formula = y ~ g, data = trial),
  steel.test(trial$y, trial$g, conf.int = TRUE),
  tie.rules(y ~ treated, trial, twosample.test, orders = 5),
  trend.test(formula = y ~ g, data = trial),
  twosample.test(u, v, conf.int = TRUE)
)

tool_calls <- alist(
  abslambda.fit(type = "II"), batch.interval(large$y, 5),
  cornish.fisher(0.9, c(1, 1, 2, 6)), critical.values(law), dabslambda(0.2),
  dlaw(2, law), dorder(0.2, 2, 5), druns(3, 4, c(2, 2)), dupdown(c(1, 2)),
  ecdf.band(u), grouped.quantile(c(3, 5, 2), 0:3),
  moments.of.sum("exp", order = 4), null.law("kruskal", sizes = c(2, 2, 2)),
  optimal.scores("logis"), order.moments(5, 2), pabslambda(0.2),
  pad.limit(1.5, 2), percentile.size(0.9, 0.1), pitman.efficiency(),
  plaw(2, law), porder(0.2, 2, 5), power.rank.test(5, 1),
  power.simulation("t", "norm", 5, 1, replicates = 10), qabslambda(0.2),
  qburr(0.2), qgenlambda(0.2), qlaw(0.2, law), qorder(0.2, 2, 5),
  qorder(0.2, "range", 5), rabslambda(3),
  randomization.sums(4, samples = 40, batches = 4),
  rank.probability(1:3), rburr(3), rgenlambda(3), rorder(3, 2, 5), rpairs(3),
  simulation.size(0.01), tolerance.interval(large$y, 0.8)
)

valid_calls <- c(design_calls, test_calls, tool_calls)

replacements <- alist(
  null = NULL, na = NA, nan = NaN, infinite = Inf, empty = numeric(),
  negative = -1, zero = 0, fraction = 0.5, huge = 1e12, text = "a",
  no.text = NA_character_, list = list(1, "a"), matrix = diag(2),
  date = as.Date("2020-02-02"), `function` = function(...) 1,
  frame = data.frame()
)

# Each takes a vector or matrix, and all but one keep its shape.
distortions <- list(
  constant = function(x) replace(x, TRUE, x[[1L]]),
  all.missing = function(x) replace(x, TRUE, NA),
  one.missing = function(x) replace(x, 1L, NA),
  one.nan = function(x) replace(x, 1L, NaN),
  one.infinite = function(x) replace(x, 1L, Inf),
  negative = function(x) -x,
  huge = function(x) x * 1e12,
  vast = function(x) x * 1e300,
  minute = function(x) x * 1e-300,
  text = function(x) replace(x, TRUE, paste0("a", x)),
  factor = function(x) factor(x),
  date = function(x) structure(x, class = "Date"),
  list = function(x) as.list(x),
  complex = function(x) x + 1i,
  two.columns = function(x) cbind(x, x)
)

# A huge value of these asks for long work, which is no fault.
work_arguments <- c("nsim", "replicates", "orders", "points", "samples")

# The function that has the arguments of a call: for a generic, its method.
called_method <- function(call, data) {
  name <- as.character(call[[1L]])
  first <- if (length(call) > 1L) eval(call[[2L]], data)
  for (class in c(class(first), "default")) {
    method <- utils::getS3method(name, class, optional = TRUE)
    if (!is.null(method) && class != "formula") {
      return(method)
    }
  }
  get(name)
}

# The expressions that may stand for one, by the name of what they do.
spoiled <- function(expr, data, used) {
  value <- eval(expr, data)
  if (!is.numeric(value) && !is.data.frame(value)) {
    return(list())
  }
  distort <- function(x) {
    Map(function(how) bquote(distortions[[.(how)]](.(x))), names(distortions))
  }
  rows <- lapply(c(no.rows = 0, one.row = 1, two.rows = 2), function(n) {
    bquote(utils::head(.(expr), .(n)))
  })
  if (is.numeric(value)) {
    return(if (length(value) > 1L) c(rows, distort(expr)))
  }
  columns <- if (length(value) > 2L) intersect(names(value), used)
  c(rows, unlist(lapply(c(columns, if (is.null(columns)) "y"), function(name) {
    lapply(c(distort(bquote(.(expr)[[.(name)]])), list(NULL)), function(new) {
      bquote(`[[<-`(.(expr), .(name), value = .(new)))
    })
  })))
}

mutations <- function(call, data) {
  method <- called_method(call, data)
  call <- match.call(method, call)
  used <- c(all.vars(call), unlist(Filter(is.character, as.list(call))))
  arguments <- c(names(formals(method)), names(call))
  if ("formula" %in% setdiff(names(call), names(formals(method)))) {
    arguments <- c(setdiff(arguments, c("x", "y", "g")), "subset", "na.action")
  }
  unlist(lapply(setdiff(arguments, c("", "...")), function(name) {
    values <- c(replacements, spoiled(call[[name]], data, used))
    if (name %in% work_arguments) {
      values$huge <- NULL
    }
    lapply(unname(values), function(value) `[<-`(call, name, list(value)))
  }))
}

check_result <- function(result) {
  if (inherits(result, "htest")) {
    p <- c(result$p.value, result$p.mid)
    if (length(p) == 0L || !isTRUE(all(p >= 0 & p <= 1))) {
      stop("the p-value is ", deparse1(p))
    }
    adjusted <- result$comparisons$p.adj
    if (any(is.nan(adjusted) | adjusted < 0 | adjusted > 1, na.rm = TRUE)) {
      stop("an adjusted p-value is no probability")
    }
  }
  if (is.object(result)) utils::capture.output(print(result))
}

# What is wrong with the outcome of a call, or NULL.
call_fault <- function(call, data, may.refuse = TRUE, seconds = 60) {
  setTimeLimit(elapsed = seconds, transient = TRUE)
  on.exit(setTimeLimit())
  is_returned <- FALSE
  fault <- function(condition) {
    message <- conditionMessage(condition)
    is_refusal <- may.refuse && !is_returned &&
      inherits(condition, "permexact_error") && length(message) == 1L &&
      !grepl("Internal error|time limit", message)
    if (!is_refusal) paste(deparse1(call), "gives:", toString(message))
  }
  tryCatch(
    suppressWarnings(classes = "permexact_warning", {
      result <- suppressMessages(eval(call, data))
      is_returned <- TRUE
      check_result(result)
      NULL
    }),
    error = fault, warning = fault
  )
}

expect_no_faults <- function(calls, data, ...) {
  faults <- unlist(lapply(calls, call_fault, data, ...))
  expect(is.null(faults), paste(c("Faults:", faults), collapse = "\n"))
}

robust_env <- function() list2env(robust_data(), parent = environment())

test_that("every export has a valid call", {
  withr::local_seed(1)
  called <- vapply(valid_calls, function(call) as.character(call[[1L]]), "")
  root <- system.file(package = "permexact")
  exports <- parseNamespaceFile(basename(root), dirname(root))$exports
  expect_setequal(called, exports)
  expect_no_faults(valid_calls, robust_env(), may.refuse = FALSE)
})

test_that("a bad argument or column gives a valid result or a clear error", {
  withr::local_seed(1)
  data <- robust_env()
  calls <- unlist(lapply(valid_calls, mutations, data))
  count <- 400 * max(1, as.double(Sys.getenv("PERMEXACT_CASES", "1")))
  expect_no_faults(sample(calls, min(count, length(calls))), data)
})

test_that("designs read columns as users hold them", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("haven")
  plain <- robust_env()
  held <- robust_env()
  for (name in c("trial", "large")) {
    frame <- tibble::as_tibble(plain[[name]])
    frame$treated <- haven::labelled(frame$treated, c(usual = 0, new = 1))
    frame$hit <- factor(frame$hit, 0:2, c("failure", "success", "unused"))
    frame$set <- as.Date("2020-02-02") + frame$set
    frame$wave <- factor(frame$wave, 0:2)
    frame$x <- haven::labelled(frame$x, label = "Marker")
    frame$y <- as.difftime(frame$y, units = "days")
    frame[paste("the", names(frame))] <- frame
    held[[name]] <- frame
  }
  odd <- Map(function(x) as.name(paste("the", x)), names(plain$trial))
  numbers <- function(call, data) {
    result <- suppressWarnings(
      withr::with_seed(1, eval(call, data)), classes = "permexact_warning"
    )
    if (inherits(result, "permexact_design")) {
      return(c(simulate(result, 3, seed = 1)))
    }
    shown <- if (inherits(result, "htest")) {
      result[c("statistic", "p.value", "estimate", "conf.int")]
    } else {
      Filter(is.double, result)
    }
    as.double(unlist(shown))
  }
  has_formula <- function(call) inherits(eval(call[[2L]], plain), "formula")
  for (call in Filter(has_formula, design_calls)) {
    renamed <- do.call(substitute, list(call, odd))
    expect_equal(
      numbers(renamed, held), numbers(call, plain), label = deparse1(renamed)
    )
  }
})
