# Calls that were written for the functions that this package replaces, and what
# to write instead.
#
# A hint is a function of an argument's value and of the `test`, which is the
# name of the function that got it. It returns `NULL` if it has no advice, or a
# list of any of these:
#
#   arguments  What to write in the argument's place; an empty list drops it.
#   keeps      `TRUE` if the one new argument keeps the old one's value.
#   needs.pairs  `TRUE` if the call must say which rows belong together.
#   test       Another function to call.
#   data       Function that turns the call's first argument into a new one,
#              unless that holds distances.
#   lists      `TRUE` if two unnamed vectors are samples, and go in a list.
#   why        A sentence that explains the change.

#' A hint for an argument that only has another name
#'
#' @param name String: its name here.
#' @noRd
renamed_to <- function(name) {
  function(value, test) {
    list(arguments = stats::setNames(list(NA), name), keeps = TRUE)
  }
}

#' A hint that depends on an argument's value
#'
#' @param ... For each value, as text, the arguments to write.
#' @noRd
by_value <- function(...) {
  choices <- list(...)
  function(value, test) {
    key <- if (is.null(value) || is.atomic(value)) c(value, "NULL")[[1L]]
    if (isTRUE(key %in% names(choices))) list(arguments = choices[[key]])
  }
}

#' A hint for an argument that is not needed
#'
#' @param why String.
#' @noRd
not_needed <- function(why) {
  function(value, test) list(arguments = list(), why = why)
}

#' A hint for an argument of a function that takes each sample by itself
#'
#' @param hint Function.
#' @noRd
with_samples_listed <- function(hint) {
  function(value, test) {
    advice <- hint(value, test)
    if (!is.null(advice)) c(advice, lists = TRUE)
  }
}

#' The hint for `paired`
#'
#' @param value The argument's value.
#' @param test String: the function that got it.
#' @noRd
paired_hint <- function(value, test) {
  if (!isTRUE(value)) {
    return(
      list(
        arguments = list(), test = if (test == "paired.test") "twosample.test"
      )
    )
  }
  other <- switch(test,
    twosample.test = , paired.test = "paired.test", ksample.test = "block.test",
    steel.test = , steel.dwass.test = , rank.comparisons = "rank.comparisons"
  )
  if (!is.null(other)) {
    list(
      arguments = list(), test = other, needs.pairs = TRUE,
      why = if (test == "steel.test") {
        "It compares all pairs unless `control` names a group."
      }
    )
  }
}

#' The hint for a method of adjusting p-values
#'
#' @inheritParams paired_hint
#' @noRd
adjust_hint <- function(value, test) {
  own <- "It adjusts its p-values by the distribution of the largest statistic."
  switch(test,
    twosample.test = ,
    ksample.test = list(
      arguments = list(), test = "steel.dwass.test", why = own
    ),
    steel.test = ,
    steel.dwass.test = ,
    many.tests = list(arguments = list(), why = own),
    list(arguments = list(adjust = value))
  )
}

#' The hint for vegan's `distance`
#'
#' @inheritParams paired_hint
#' @noRd
distance_hint <- function(value, test) {
  if (!grepl("mrpp", test, fixed = TRUE) || !is.character(value)) {
    return(NULL)
  }
  switch(value[[1L]],
    euclidean = list(arguments = list()),
    manhattan = list(arguments = list(p = 1)),
    list(arguments = list(), data = function(x) {
      as.call(list(quote(vegan::vegdist), x, value))
    })
  )
}

#' The hint for a `method` that names no way to compute a p-value
#'
#' @inheritParams paired_hint
#' @noRd
method_hint <- function(value, test) {
  correlations <- c("pearson", "kendall", "spearman")
  why <- "`method` says how the p-value is computed."
  if (!is.character(value) || length(value) != 1L || identical(value, "s")) {
    return(NULL)
  }
  if (!is.na(pmatch(value, correlations))) {
    statistic <- correlations[[pmatch(value, correlations)]]
    return(if (test == "correlation.test") {
      list(arguments = list(statistic = statistic), why = why)
    })
  }
  if (value %in% stats::p.adjust.methods) {
    return(adjust_hint(value, test))
  }
  if (value %in% c("bray", "jaccard", "euclidean", "manhattan", "gower")) {
    distance_hint(value, test)
  }
}

foreign_arguments <- list(
  # stats
  paired = paired_hint, method = method_hint, p.adjust.method = adjust_hint,
  p.adj = adjust_hint,
  exact = by_value(
    `TRUE` = list(method = "exact"), `FALSE` = list(method = "asymptotic"),
    `NULL` = list()
  ),
  simulate.p.value = by_value(
    `TRUE` = list(method = "simulated"), `FALSE` = list()
  ),
  B = renamed_to("nsim"), continuity = renamed_to("correct"),
  groups = renamed_to("g"), blocks = renamed_to("strata"),
  workspace = not_needed("There is no workspace to set."),
  hybrid = not_needed("The method is chosen by `method`."),
  digits.rank = not_needed("Values that differ only by rounding are tied."),
  p = function(value, test) {
    if (test == "contingency.test") {
      list(test = "gof.test", arguments = list(null = NA), keeps = TRUE)
    }
  },
  # vegan
  permutations = function(value, test) {
    if (is.numeric(value) && length(value) == 1L) {
      return(renamed_to("nsim")())
    }
    not_needed("`nsim` sets the number of draws, and `strata` the blocks.")()
  },
  distance = distance_hint, grouping = renamed_to("g"), dat = renamed_to("x"),
  weight.type = by_value(
    `1` = list(weights = "size"), `2` = list(weights = "df"),
    `3` = list(weights = "pairs")
  ),
  parallel = not_needed("Set the threads with `options(permexact.threads)`."),
  # kSamples
  test = with_samples_listed(by_value(
    KW = list(), vdW = list(scores = "vdw"), NS = list(scores = "normal")
  )),
  Nsim = with_samples_listed(renamed_to("nsim")),
  dist = with_samples_listed(renamed_to("keep.null")),
  alternative = by_value(`two-sided` = list(alternative = "two.sided")),
  # coin
  distribution = by_value(
    exact = list(method = "exact"), asymptotic = list(method = "asymptotic"),
    approximate = list(method = "simulated")
  ),
  zero.method = by_value(
    Pratt = list(zeros = "pratt"), Wilcoxon = list(zeros = "drop")
  ),
  # rstatix
  ref.group = renamed_to("control")
)
