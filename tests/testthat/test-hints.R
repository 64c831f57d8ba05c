# Calls that were written for other functions, and messages that lead somewhere.

test_that("an argument of a replaced function gets the call to write", {
  x <- c(1.2, 3.4, 2.2, 5.1)
  y <- c(2.3, 4.9, 6.1, 5.5)
  z <- c(7.7, 6.4, 8.1)
  g <- gl(2, 4)
  pairs <- data.frame(v = c(x, y), g, subject = 1:4)
  counts <- rbind(c(3, 1), c(1, 4))
  forwarding <- function(...) twosample.test(x, y, ...)
  cases <- alist(
    twosample.test(x, y, paired = TRUE, exact = FALSE),
    paired.test(x, y, method = "asymptotic"),
    twosample.test(v ~ g, pairs, paired = TRUE),
    paired.test(v ~ g | subject, pairs),
    paired.test(v ~ g, pairs), paired.test(v ~ g | subject, pairs),
    paired.test(x, y, paired = FALSE), twosample.test(x, y),
    twosample.test(x, mu = 1), paired.test(x, mu = 1),
    forwarding(exact = TRUE), twosample.test(x, y, method = "exact"),
    correlation.test(x, y, method = "spearman", exact = TRUE),
    correlation.test(x, y, statistic = "spearman", method = "exact"),
    contingency.test(counts, simulate.p.value = TRUE, B = 200, workspace = 1e8),
    contingency.test(counts, method = "simulated", nsim = 200),
    rank.comparisons(v ~ g, pairs, p.adjust.method = "BH"),
    rank.comparisons(v ~ g, pairs, adjust = "BH"),
    rank.comparisons(v ~ g, pairs, method = "holm"),
    rank.comparisons(v ~ g, pairs, adjust = "holm"),
    steel.test(v ~ g, pairs, p.adjust.method = "BH"), steel.test(v ~ g, pairs),
    mrpp.test(
      pairs[1], grouping = g, distance = "manhattan", permutations = 99
    ),
    mrpp.test(pairs[1], g = g, p = 1, nsim = 99),
    ksample.test(x, y, z, test = "KW"), ksample.test(list(x, y, z)),
    ksample.test(list(x, y), test = "vdW", Nsim = 50),
    ksample.test(list(x, y), scores = "vdw", nsim = 50),
    steel.test(x, y, z, alternative = "less"),
    steel.test(list(x, y, z), alternative = "less"),
    ksample.test(x, y, test = "vdW"), ksample.test(list(x, y), scores = "vdw"),
    steel.test(x, y, z, alternative = "two-sided"),
    steel.test(list(x, y, z), alternative = "two.sided"),
    steel.dwass.test(v ~ g, pairs, paired = TRUE, p.adjust.method = "holm"),
    rank.comparisons(v ~ g | subject, pairs, adjust = "holm"),
    rank.comparisons(v ~ g, pairs, p.adj = "BH"),
    rank.comparisons(v ~ g, pairs, adjust = "BH"),
    mrpp.test(dist(pairs[1]), g, distance = "bray"),
    mrpp.test(dist(pairs[1]), g),
    block.test(pairs$v, g, pairs$subject),
    block.test(pairs$v ~ g | pairs$subject),
    block.test(y = pairs$v, groups = g, blocks = pairs$subject),
    block.test(pairs$v ~ g | pairs$subject),
    twosample.test(x, y, exact = NULL), twosample.test(x, y),
    contingency.test(c(1, 2, 6), p = c(0.2, 0.3, 0.5)),
    gof.test(c(1, 2, 6), null = c(0.2, 0.3, 0.5)),
    test.table(pairs, v ~ g, paired = TRUE),
    test.table(data = pairs, formula = v ~ g | subject, test = paired.test),
    test.table(pairs, v ~ g, exact = TRUE),
    test.table(pairs, v ~ g, method = "exact")
  )
  withr::local_seed(1)
  for (case in seq(1L, length(cases), 2L)) {
    advice <- cases[[case + 1L]]
    error <- expect_error(eval(cases[[case]]), class = "permexact_error")
    expect_match(
      conditionMessage(error), paste0("`", deparse1(advice), "`"), fixed = TRUE
    )
    expect_silent(eval(advice))
  }
  expect_error(
    mrpp.test(pairs[1], g, distance = "bray"),
    "`mrpp.test(vegan::vegdist(pairs[1], \"bray\"), g)`", fixed = TRUE
  )
})

# Slips of a call, each a function of it.
slips <- list(
  function(call) call[-2L],
  function(call) call[1:2],
  function(call) call[-3L],
  function(call) replace(call, 2L, list(quote(u))),
  function(call) replace(call[1:2], 2L, list(quote(trial))),
  function(call) as.call(list(call[[1L]], y ~ 1, quote(trial))),
  function(call) as.call(list(call[[1L]], y ~ g, quote(trial))),
  function(call) as.call(list(call[[1L]], y ~ g + wave, quote(trial))),
  function(call) as.call(list(call[[1L]], y ~ g | wave, quote(trial))),
  function(call) replace(call, "subset", TRUE),
  function(call) replace(call, "na.actoin", TRUE),
  function(call) replace(call, "data", list(quote(trial))),
  function(call) replace(call, "paired", TRUE),
  function(call) replace(call, "exact", TRUE),
  function(call) replace(call, "B", 10),
  function(call) replace(call, "method", "kendall")
)

test_that("no message names an argument that the function lacks", {
  env <- robust_env()
  withr::local_seed(2)
  withr::local_options(permexact.effort = 0.001, permexact.precision = 0.5)
  exports <- getNamespaceExports("permexact")
  arguments <- unique(unlist(lapply(exports, argument_names)))
  faults <- character()
  # test.table() has the arguments of the tests that it runs.
  is_own <- function(call) call[[1L]] != "test.table"
  for (call in Filter(is_own, c(design_calls, test_calls))) {
    for (slip in slips) {
      slipped <- slip(call)
      message <- tryCatch(
        suppressWarnings(is.null(eval(slipped, env))),
        permexact_error = conditionMessage, error = function(error) NULL
      )
      if (!is.character(message)) next
      # A list of the data's columns names no arguments.
      message <- sub("(which|but `data`) has .*", "", message)
      quoted <- regmatches(message, gregexpr("`[[:alpha:].]+(`| = )", message))
      named <- intersect(gsub("[` =]", "", quoted[[1L]]), arguments)
      known <- c(
        argument_names(as.character(call[[1L]])), names(slipped),
        all.vars(slipped)
      )
      if (length(setdiff(named, known)) > 0L) {
        faults <- c(faults, paste(deparse1(slipped), message))
      }
    }
  }
  expect_identical(faults, character())
})

test_that("the data can come first in every function of a formula and data", {
  env <- robust_env()
  for (call in c(design_calls, test_calls)) {
    arguments <- as.list(call)[-1L]
    is_formula <- is.call(arguments[[1L]]) && arguments[[1L]][[1L]] == "~"
    if (!is_formula) next
    piped <- as.call(c(call[[1L]], unname(arguments[2:1]), arguments[-(1:2)]))
    values <- lapply(list(call, piped), function(call) {
      value <- withr::with_seed(3, suppressWarnings(eval(call, env)))
      capture.output(print(value))
    })
    expect_identical(values[[2L]], values[[1L]], info = deparse1(piped))
  }
})
