# Every export gives one result for every form of the same data, or a message
# that names the cause.

# The numbers that a call returns, and the messages of the package's own
# conditions. It uses only base R, so that a fresh process can run it.
outcome <- function(call, data) {
  messages <- character()
  keep <- function(condition) {
    messages <<- c(messages, conditionMessage(condition))
    tryInvokeRestart("muffleWarning")
    NULL
  }
  set.seed(1)
  result <- tryCatch(
    withCallingHandlers(eval(call, data), permexact_warning = keep),
    permexact_error = keep
  )
  if (inherits(result, "permexact_design")) {
    result <- stats::simulate(result, 3, seed = 1)
  } else if (inherits(result, "htest")) {
    result <- list(
      result[c("statistic", "p.value", "estimate", "conf.int")],
      result$comparisons$p.adj
    )
  } else if (inherits(result, "permexact_lad")) {
    result <- stats::coef(result)
  } else if (is.data.frame(result) && !is.null(result[["letters"]])) {
    result <- nchar(result$letters)
  } else if (is.function(result)) {
    result <- result(1:3, 3)
  }
  numbers <- rapply(
    list(result), as.double, c("numeric", "integer", "matrix"), how = "unlist"
  )
  list(numbers = unname(numbers), messages = messages)
}

outcomes <- function(calls, data) {
  withr::local_preserve_seed()
  lapply(calls, outcome, data)
}

# `cause` matches the messages that may stand in for the same result.
expect_same <- function(calls, found, wanted, cause = NULL) {
  expect_none(unlist(Map(function(call, found, wanted) {
    new <- setdiff(found$messages, wanted$messages)
    is_same <- isTRUE(all.equal(found$numbers, wanted$numbers))
    is_excused <- !is.null(cause) && length(new) > 0L && all(grepl(cause, new))
    if (!is_excused && (!is_same || length(new) > 0L)) {
      paste(deparse1(call), if (!is_same) "differs.", toString(new))
    }
  }, calls, found, wanted)))
}

# Whole numbers throughout, some of them negative, so that every form can hold
# them.
whole_data <- function() {
  data <- withr::with_seed(1, robust_data())
  for (name in c("trial", "large")) {
    frame <- data[[name]]
    frame$x <- round(10 * frame$x)
    frame$y <- round(10 * frame$y) - 85
    data[[name]] <- frame
  }
  data$large$seen <- replace(data$large$y, 1:12 * 5, NA)
  data$u <- data$u - 9
  data$v <- data$v - 9
  data
}

# The data with every column, and every vector, put in another form.
reformed <- function(data, column = identity, frame = identity) {
  for (name in c("trial", "large")) {
    data[[name]][] <- lapply(data[[name]], column)
    data[[name]] <- frame(data[[name]])
  }
  data[c("u", "v")] <- lapply(data[c("u", "v")], column)
  data
}

as_env <- function(data) list2env(data, parent = globalenv())

more_calls <- alist(
  agreement.test(trial[c("treated", "hit")]),
  block.test(formula = y ~ g | block, data = trial),
  cochran.q.test(formula = hit ~ g | block, data = trial),
  control.test(formula = y ~ g, data = trial, nsim = 50),
  correlation.test(formula = ~ x + y, data = trial, nsim = 50),
  dispersion.test(formula = y ~ g, data = trial, nsim = 50),
  ecdf.band(trial$y),
  effect.sizes(formula = y ~ treated, data = trial),
  gof.test(formula = y ~ 1, data = trial, null = "normal", nsim = 50),
  interchange.test(formula = cbind(y, x) ~ 1, data = trial),
  mcnemar.exact.test(formula = ~ treated + hit, data = trial),
  mrbp.test(formula = y ~ g | block, data = trial),
  mrpp.moments(formula = cbind(y, x) ~ g, data = trial),
  mrpp.test(formula = cbind(y, x) ~ g, data = trial),
  paired.test(formula = Pair(y, x) ~ 1, data = trial),
  percentile.test(formula = y ~ 1, data = trial, mu = 0),
  permutation.test(u, function(x) sum(x * 1:6)),
  precedence.test(formula = y ~ treated, data = trial),
  randomness.test(formula = y ~ 1, data = trial),
  rank.comparisons(formula = y ~ g, data = trial),
  steel.test(formula = y ~ g, data = trial),
  twosample.test(formula = y ~ treated | wave, data = trial)
)
form_calls <- c(valid_calls, more_calls)
plain <- whole_data()
plain_outcomes <- outcomes(form_calls, as_env(plain))

# A missing value becomes a code that the column declares as missing.
spss_column <- function(x) {
  haven::labelled_spss(
    replace(as.double(x), is.na(x), 999), c(refused = 999), na_values = 999
  )
}

test_that("the plain data give numbers", {
  has_numbers <- lengths(lapply(plain_outcomes, `[[`, "numbers")) > 0L
  expect_none(as.character(form_calls[!has_numbers]))
})

test_that("tibbles, data tables, labelled and 64-bit columns change nothing", {
  for (package in c("tibble", "data.table", "haven", "bit64")) {
    skip_if_not_installed(package)
  }
  forms <- list(
    reformed(plain, frame = tibble::as_tibble),
    reformed(plain, spss_column, tibble::as_tibble),
    reformed(plain, bit64::as.integer64)
  )
  for (form in forms) {
    expect_same(form_calls, outcomes(form_calls, as_env(form)), plain_outcomes)
  }
  tables <- as_env(reformed(plain, frame = data.table::as.data.table))
  # A data table gives `[` another meaning.
  is_kept <- !vapply(form_calls, function(call) "[" %in% all.names(call), NA)
  expect_same(
    form_calls[is_kept], outcomes(form_calls[is_kept], tables),
    plain_outcomes[is_kept]
  )
})

test_that("arguments that are 64-bit integers or labelled change nothing", {
  skip_if_not_installed("bit64")
  skip_if_not_installed("haven")
  for (form in c(quote(bit64::as.integer64), quote(haven::labelled))) {
    calls <- lapply(form_calls, function(call) {
      as.call(lapply(as.list(call), function(argument) {
        value <- if (all(all.names(argument) %in% c("c", ":"))) eval(argument)
        is_whole <- is.numeric(value) && all(value == round(value))
        if (is_whole) as.call(list(form, argument)) else argument
      }))
    })
    is_new <- !mapply(identical, calls, form_calls)
    expect_same(
      calls[is_new], outcomes(calls[is_new], as_env(plain)),
      plain_outcomes[is_new]
    )
  }
})

# The calls that take a formula and one of the data frames.
frame_name <- function(call) {
  arguments <- vapply(as.list(call)[-1L], deparse1, "")
  if (any(grepl("~", arguments))) intersect(arguments, c("trial", "large"))
}
has_frame <- lengths(lapply(form_calls, frame_name)) > 0L

test_that("the groups of a dplyr data frame are never pooled in silence", {
  skip_if_not_installed("dplyr")
  grouped <- function(column) {
    as_env(reformed(plain, frame = function(frame) {
      frame$centre <- column(nrow(frame))
      dplyr::group_by(frame, centre)
    }))
  }
  # test.table() analyses each group.
  pools <- has_frame & !startsWith(as.character(form_calls), "test.table")
  calls <- form_calls[pools]
  wanted <- plain_outcomes[pools]
  expect_same(calls, outcomes(calls, grouped(function(n) rep(1, n))), wanted)
  found <- outcomes(calls, grouped(function(n) seq_len(n) %% 5L))
  counts <- vapply(found, function(own) {
    sum(grepl("grouped by `centre`", own$messages))
  }, 0L)
  expect_none(as.character(calls[counts != 1L]))
  expect_equal(lapply(found, `[[`, "numbers"), lapply(wanted, `[[`, "numbers"))
})

test_that("`subset` gives the result of the subsetted data", {
  has_subset <- has_frame & vapply(form_calls, function(call) {
    any(c("subset", "...") %in% names(formals(eval(call[[1L]]))))
  }, NA)
  # The further rows have groups, sets and arms of their own, or old ones.
  for (shift in c(0, 10)) {
    longer <- reformed(plain, frame = function(frame) {
      further <- frame[c(1L, 2L, 4L), ]
      further[c("treated", "set")] <- further[c("treated", "set")] + shift
      further$y <- c(500, -500, Inf)
      cbind(rbind(further, frame), keep = seq_len(nrow(frame) + 3L) > 3L)
    })
    calls <- lapply(form_calls[has_subset], `[[<-`, "subset", quote(keep))
    expect_same(
      calls, outcomes(calls, as_env(longer)), plain_outcomes[has_subset],
      "argument.* `subset`|outside `subset`|design has 12 units"
    )
  }
})

test_that("a fresh R process reads saved columns without their packages", {
  for (package in c("callr", "tibble", "haven", "bit64")) {
    skip_if_not_installed(package)
  }
  file <- withr::local_tempfile()
  saveRDS(file = file, list(
    reformed(plain, spss_column, tibble::as_tibble),
    reformed(plain, bit64::as.integer64)
  ))
  # `subset` and `na.action` are what strip a class whose methods are absent.
  has_both <- vapply(form_calls, function(call) "formula" %in% names(call), NA)
  subsetting <- lapply(form_calls[has_both], function(call) {
    as.call(c(as.list(call), alist(subset = 1:12, na.action = na.omit)))
  })
  # So does a user's own choice of rows, which is past our reach.
  is_kept <- !grepl("\\[1:[46]|cbind\\(trial", as.character(form_calls))
  calls <- c(form_calls[is_kept], subsetting)
  environment(outcome) <- globalenv()
  found <- callr::r(function(file, calls, outcome) {
    library(permexact)
    results <- lapply(readRDS(file), function(data) {
      lapply(calls, outcome, list2env(data, parent = globalenv()))
    })
    list(results = results, loaded = loadedNamespaces())
  }, list(file, calls, outcome))
  expect_false(any(c("haven", "bit64") %in% found$loaded))
  for (results in found$results) {
    expect_same(
      calls, results, c(plain_outcomes[is_kept], plain_outcomes[has_both])
    )
  }
})

test_that("formulas, vectors, and wide and long data agree", {
  trial <- plain$trial
  data <- as_env(c(trial, list(
    trial = trial, samples = split(trial$y, trial$g),
    two = split(trial$y, trial$treated),
    blocks = tapply(trial$y, trial[c("block", "g")], sum),
    binary = tapply(trial$hit, trial[c("block", "g")], sum),
    counts = table(trial[c("treated", "hit")])
  )))
  wide <- function(x) bquote(as.data.frame(.(x)))
  layouts <- list(
    samples = c(
      alist(f(y ~ g, trial), f(y ~ g), f(trial, y ~ g), f(y, g), f(samples)),
      bquote(f(as.list(.(wide(quote(samples))))))
    ),
    two = alist(
      f(y ~ treated, trial), f(two), f(two[[1L]], two[[2L]]),
      f(y, factor(treated)), f(as.data.frame(two))
    ),
    blocks = alist(
      f(y ~ g | block, trial), f(blocks), f(as.data.frame(blocks)),
      f(y ~ g | block, trial[order(trial$y), ])
    ),
    binary = alist(f(hit ~ g | block, trial), f(binary), f(data.frame(binary))),
    pairs = alist(
      f(y, x), f(cbind(y, x)), f(trial[c("y", "x")]), f(Pair(y, x) ~ 1, trial),
      f(value ~ member | pair, data.frame(
        value = c(y, x), member = gl(2, 12), pair = 1:12
      ))
    ),
    variables = alist(f(x, y), f(~ x + y, trial), f(trial[c("x", "y")])),
    table = alist(
      f(treated, hit), f(counts), f(~ treated + hit, trial),
      f(Freq ~ treated + hit, as.data.frame(counts)), f(unclass(counts))
    ),
    sample = alist(f(y), f(y ~ 1, trial), f(trial["y"]))
  )
  tests <- list(
    samples = c(
      steel.test, steel.dwass.test, ksample.test, rank.comparisons, trend.test,
      control.test, dispersion.test, distribution.test, mrpp.test, mrpp.moments,
      pairwise.mrpp.test, effect.sizes
    ),
    two = c(twosample.test, precedence.test, distribution.test),
    blocks = c(block.test, mrbp.test, function(...) {
      trend.test(..., statistic = "page")
    }),
    binary = c(cochran.q.test), pairs = c(paired.test, interchange.test),
    variables = c(function(...) correlation.test(..., statistic = "kendall")),
    table = c(
      contingency.test, association.test, association.measures, agreement.test,
      mcnemar.exact.test
    ),
    sample = c(randomness.test, percentile.test, paired.test)
  )
  for (layout in names(layouts)) {
    for (test in tests[[layout]]) {
      data$f <- test
      found <- outcomes(layouts[[layout]], data)
      expect_gt(length(found[[1L]]$numbers), 0L)
      expect_same(layouts[[layout]], found, found[1L])
    }
  }
})
