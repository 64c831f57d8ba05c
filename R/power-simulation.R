# The power of any test, estimated from simulated data sets.

#' Power by simulation
#'
#' Estimates the power of any test for data that you generate, at each
#' combination of sizes and effects, with its standard error.
#'
#' @details
#' `generator(n, effect)` returns one data set. A list with an element `x`,
#' `data` or `formula` gives the test's arguments by name, and so does a data
#' frame of `x` and `y`. Anything else is its first argument, or its `data` if
#' `...` holds a formula. The test rejects when its p-value is at most
#' `sig.level`. Several tests see the same data, so their difference is more
#' precise than their standard errors suggest. [set.seed()] fixes the result,
#' with or without [permexact_workers].
#'
#' # Schmeiser's paired study
#' `test` may instead name some of `"randomization"`, `"known"`, `"z"` and
#' `"t"`, and `generator` a law; see [distributions]. Each difference is then
#' `x-y+effect`, where `x` and `y` follow that law, scaled so that independent
#' ones differ with variance 1. The randomization test changes the differences'
#' signs, inside the engine: exactly up to 24 pairs, and otherwise in `nsim`
#' draws. `"known"` refers their sum to its true law from
#' [randomization.sums()], and `"z"` to the normal law.
#'
#' `...` then takes the law's parameters, and:
#' * `alternative`: `"greater"` (the default), `"less"` or `"two.sided"`.
#' * `rho`: `y` becomes `rho * x + sqrt(1 - rho^2) * y`, and nothing is
#'   rescaled.
#' * `nsim`: by default 999.
#'
#' Schmeiser rounds an unattainable level up. Here the test keeps its level.
#'
#' @param test Function that returns a test's result or a p-value, or a named
#'   list of such functions; or a character vector, for Schmeiser's study.
#' @param generator Function of a size and an effect; or a law, for Schmeiser's
#'   study.
#' @param n Whole numbers: the sizes.
#' @param effect Numeric vector.
#' @param ... Further arguments of the tests, which R's own tests ignore if they
#'   are misspelt. For `plot()`, graphical parameters.
#' @param sig.level Numeric vector.
#' @param replicates Whole number of data sets for each size and effect; see
#'   [simulation.size()].
#' @param x A result.
#' @param against String: `"n"` or `"effect"`, by default whichever has more
#'   values.
#' @param digits Whole number: significant digits.
#' @return A list of class `power_simulation`, with the vectors `power` and
#'   `se`, the `replicates`, and the data frame `results`. That has a row for
#'   each test, size, effect and level, with exact 95% limits for the power.
#' @inherit order.statistics references
#' @seealso [power.rank.test()], [rpairs()]
#' @concept component randomization test
#' @concept power curve
#' @examples
#' grades <- function(n, effect) {
#'   list(x = round(rnorm(n, effect)), y = round(rnorm(n)))
#' }
#' power.simulation(twosample.test, grades, 10, 1, replicates = 200)
#'
#' study <- power.simulation(
#'   c("randomization", "t"), "exp",
#'   n = 7, effect = 0:4 / 2, sig.level = 1 / 128
#' )
#' plot(study)
#' @export
power.simulation <- function(test, generator, n, effect = 0, ...,
                             sig.level = 0.05, replicates = 1000) {
  if (missing(test) || missing(generator)) {
    abort("Give the `test`, and the `generator` of its data.")
  }
  cases <- expand.grid(
    effect = unique(check_numbers(effect, -Inf, Inf, open = TRUE)),
    n = unique(check_numbers(n, 1, 1e9, whole = TRUE))
  )
  levels <- unique(check_numbers(sig.level, 0, 1, open = TRUE))
  replicates <- check_number(replicates, 1, 1e9, whole = TRUE)
  study <- if (is.character(test)) {
    paired_study(test, generator, parent.frame(), levels, ...)
  } else {
    generated_study(
      test, data_label(substitute(test), "test"), generator, list(...), levels
    )
  }
  counts <- rejection_counts(study, cases, replicates)
  rows <- expand.grid(
    sig.level = levels, test = study$names, case = seq_len(nrow(cases)),
    stringsAsFactors = FALSE
  )
  power <- counts / replicates
  se <- sqrt(power * (1 - power) / replicates)
  results <- list2DF(list(
    test = rows$test, n = cases$n[rows$case], effect = cases$effect[rows$case],
    sig.level = rows$sig.level, power = power, se = se,
    conf.low = stats::qbeta(0.025, counts, replicates - counts + 1),
    conf.high = stats::qbeta(0.975, counts + 1, replicates - counts)
  ))
  new_record(
    "power_simulation", power = power, se = se, replicates = replicates,
    results = results
  )
}

#' The rejections by level, test and case
#'
#' Each chunk of replicates has its own seed, so none depends on another.
#'
#' @param study List of the tests' `names`, the `chunk` size, the function
#'   `rejections` of a size, an effect and a number of replicates, and the
#'   user's `functions` that it calls.
#' @param cases Data frame of `n` and `effect`.
#' @param replicates Whole number.
#' @noRd
rejection_counts <- function(study, cases, replicates) {
  chunks <- do.call(rbind, lapply(seq_len(nrow(cases)), function(case) {
    ends <- seq(0, replicates, by = study$chunk(cases$n[[case]]))
    sizes <- diff(unique(c(ends, replicates)))
    seeds <- sample.int(.Machine$integer.max, length(sizes))
    cbind(case, cases$n[[case]], cases$effect[[case]], sizes, seeds)
  }))
  count <- min(worker_count(), nrow(chunks))
  # Allocated in turn, the costly cases spread over the workers.
  parts <- split(seq_len(nrow(chunks)), seq_len(nrow(chunks)) %% max(1, count))
  tasks <- lapply(parts, function(rows) {
    list(study = study, chunks = chunks[rows, , drop = FALSE])
  })
  outcomes <- if (count > 0) {
    on_workers(tasks, chunk_rejections, study$functions)
  } else {
    lapply(tasks, chunk_rejections)
  }
  outcomes <- do.call(c, unname(outcomes))[order(unlist(parts))]
  warned <- unique(unlist(lapply(outcomes, `[[`, "warned")))
  for (message in utils::head(warned, 3L)) {
    warn("For some data sets: ", message)
  }
  c(t(rowsum(do.call(rbind, lapply(outcomes, `[[`, "counts")), chunks[, 1L])))
}

#' Each chunk's `counts`, and the first things that it `warned` of
#'
#' @param task List of the `study`, and of the matrix `chunks` with each one's
#'   case, size, effect, replicates and seed.
#' @noRd
chunk_rejections <- function(task) {
  progress <- progress_line(engine_options()$progress)
  on.exit(progress$clear())
  lapply(seq_len(nrow(task$chunks)), function(row) {
    progress$show("Simulating", (row - 1) / nrow(task$chunks))
    chunk <- unname(task$chunks[row, ])
    warned <- character()
    counts <- withCallingHandlers(
      with_own_seed(
        with_fixed_draws(
          task$study$rejections(chunk[[2L]], chunk[[3L]], chunk[[4L]])
        ),
        chunk[[5L]]
      ),
      warning = function(warning) {
        warned <<- utils::head(union(warned, conditionMessage(warning)), 3L)
        tryInvokeRestart("muffleWarning")
      }
    )
    list(counts = as.double(counts), warned = warned)
  })
}

#' A study of the user's tests and generator, as `rejection_counts()` takes it
#'
#' @param name String: what to call a single test.
#' @param arguments List: the tests' further ones.
#' @param levels Numeric vector.
#' @inheritParams power.simulation
#' @noRd
generated_study <- function(test, name, generator, arguments, levels) {
  tests <- if (is.list(test)) {
    test
  } else {
    stats::setNames(list(test), sub("^function.*", "test", name))
  }
  if (length(tests) == 0L ||
    !all(vapply(c(tests, generator), is.function, NA))) {
    abort(
      "`test` must be a function or a list of them, and `generator` a ",
      "function of `n` and `effect`."
    )
  }
  has_formula <- any(vapply(arguments, inherits, NA, "formula"))
  p_values <- function(n, effect) {
    blamed <- function(culprit, expr) {
      tryCatch(expr, error = function(error) {
        abort(
          culprit, " failed at n = ", n, " and effect = ", effect, ": ",
          conditionMessage(error)
        )
      })
    }
    data <- blamed("`generator(n, effect)`", generator(n, effect))
    data <- data_arguments(data, has_formula)
    # Passed as symbols, the data are not deparsed into the result's name.
    frame <- list2env(
      stats::setNames(data, paste0("part", seq_along(data))),
      parent = globalenv()
    )
    symbols <- stats::setNames(
      lapply(paste0("part", seq_along(data)), as.name), names(data)
    )
    given <- if (has_formula) c(arguments, symbols) else c(symbols, arguments)
    vapply(tests, function(test) {
      blamed("The test", p_value_of(do.call(test, given, envir = frame)))
    }, 0)
  }
  list(
    names = sample_labels(tests, "`test`"), chunk = function(n) 50,
    functions = Filter(is.function, c(tests, generator, arguments)),
    rejections = function(n, effect, count) {
      p <- vapply(
        seq_len(count), function(i) p_values(n, effect), numeric(length(tests))
      )
      level_counts(matrix(p, count, byrow = TRUE), levels)
    }
  )
}

#' A generated data set as a list of a test's arguments
#'
#' @param data What the generator returned.
#' @param has_formula Logical: whether the other arguments hold a formula.
#' @noRd
data_arguments <- function(data, has_formula) {
  if (!is.data.frame(data)) {
    is_named <- is.list(data) && any(names(data) %in% c("x", "data", "formula"))
    return(if (is_named) data else list(data))
  }
  if (has_formula) {
    return(list(data = data))
  }
  if (setequal(names(data), c("x", "y"))) as.list(data) else list(data)
}

#' Extract and check the p-value that a user's test returned
#'
#' @param result List with a `p.value`, or a number.
#' @noRd
p_value_of <- function(result) {
  p <- if (is.list(result)) result[["p.value"]] else result
  if (!is.numeric(p) || !isTRUE(p >= 0 & p <= 1)) {
    stop("it must give one p-value, not ", describe(p), ".")
  }
  p
}

#' Count each test's rejections at each significance level
#'
#' @param p Numeric matrix with a column of p-values for each test.
#' @param levels Numeric vector.
#' @noRd
level_counts <- function(p, levels) {
  c(apply(p, 2L, function(p) findInterval(level_bound(levels), sort(p))))
}

#' @rdname power.simulation
#' @export
print.power_simulation <- function(x, digits = getOption("digits"), ...) {
  cat(
    "\n\tSimulated power, from",
    counted(check_result(x)$replicates, "data set"), "a row\n\n"
  )
  print(
    x$results, digits = max(1L, check_digits(digits) - 4L), row.names = FALSE
  )
  cat("\n")
  invisible(x)
}

#' @rdname power.simulation
#' @export
as.data.frame.power_simulation <- function(x, ...) {
  as.data.frame(check_result(x)$results, ...)
}

#' @rdname power.simulation
#' @export
plot.power_simulation <- function(x, against = NULL, ...) {
  table <- as.data.frame(x)
  counts <- lengths(
    lapply(table[c("effect", "n", "test", "sig.level")], unique)
  )
  against <- check_choice(
    c(against, names(which.max(counts[1:2])))[[1L]], c("n", "effect"), "against"
  )
  others <- setdiff(names(counts)[counts > 1L], against)
  parts <- lapply(others, function(name) {
    if (name == "test") {
      table$test
    } else {
      paste(name, "=", signif(table[[name]], 3L))
    }
  })
  labels <- if (length(parts) > 0L) do.call(paste, c(parts, sep = ", ")) else ""
  curves <- split(table, factor(labels, unique(labels)))
  start_plot(list(
    xlim = range(table[[against]]), ylim = 0:1, xlab = against, ylab = "Power",
    main = "Simulated power, with 95% limits"
  ), ...)
  graphics::abline(h = unique(table$sig.level), lty = 2L, col = "grey50")
  marks <- 14L + seq_along(curves) %% 11L
  for (k in seq_along(curves)) {
    curve <- curves[[k]][order(curves[[k]][[against]]), ]
    graphics::lines(
      curve[[against]], curve$power, type = "o", col = k, pch = marks[[k]]
    )
    graphics::segments(
      curve[[against]], curve$conf.low, y1 = curve$conf.high, col = k
    )
  }
  if (length(curves) > 1L) {
    is_low <- mean(table$power) < 0.6
    # At the bottom, the legend stands above the line of the level.
    lift <- if (is_low) 0 else 0.04 + min(0.1, max(table$sig.level))
    graphics::legend(
      if (is_low) "topleft" else "bottomright", names(curves),
      col = seq_along(curves), pch = marks, lty = 1L, bty = "n",
      inset = c(0.01, lift)
    )
  }
  invisible(x)
}
