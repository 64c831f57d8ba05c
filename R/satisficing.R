#' A satisficing design, and what the data say of its parameters
#'
#' Karapakula and Heckman's model of an experiment whose protocol is known only
#' in part, such as the Perry Preschool Project. [worst.case.test()] gives a
#' p-value that is valid whatever its unknown parameters.
#'
#' @details
#' 1. Each cohort is split at random into halves whose imbalance is at most an
#'    unknown threshold.
#' 2. A coin picks the treated half.
#' 3. If more flagged units are treated than an unknown capacity allows, the
#'    excess moves to control, at random.
#' 4. Later rows of a family follow its first row, even across cohorts.
#'
#' The final assignment shows how many units can have moved. The least imbalance
#' among the splits that could have led to it bounds the threshold from below,
#' and the flagged units who are treated bound the capacity. If no split could
#' have, that is an error. A known `capacity` that was not filled shows that
#' nobody in its pool moved.
#'
#' Up to six missing values of binary covariates or of the flag are filled in
#' every possible way. Each way, each `criterion` and each kind of `transfers`
#' gives a variant of the design, and the worst case is over all of them.
#'
#' `simulate()`, [randomization.test()] and [permutation.test()] need known
#' parameters. For those that are not given they take the least possible ones in
#' the first variant, and the tests warn of it.
#'
#' @param formula Formula: `treated ~ covariates`.
#' @param cohort Vector of labels, or a column's name without quotes; by default
#'   there is one.
#' @param flag Logical vector or column: the units that can be moved.
#' @param pool Vector of labels or column: cohorts with one label share a
#'   capacity. `TRUE` makes all share one.
#' @param criterion Character: the imbalance is `"hotelling"`, with each half's
#'   own covariance; `"mahalanobis"`, as in [rerandomize()]; or `"largest.t"`,
#'   the largest squared Welch statistic of one covariate.
#' @param transfers Character: flagged units move `"out"` of treatment, or
#'   `"in"` to it, or `"none"` do.
#' @param min.transfers Whole number, or one for each cohort: how many are known
#'   to have moved, at least.
#' @param threshold,capacity Numbers, one or one for each cohort or pool, where
#'   they are known; otherwise `NA`.
#' @inheritParams blocked.design
#' @return A [permexact_design] of class `satisficing_design`. Its data frame
#'   `identified` has for each cohort the families `n`, the possible
#'   `transfers.min` to `transfers.max`, the `candidates` for its first split,
#'   and the least `threshold`. `capacities` has each pool's `least` and `most`.
#' @inherit permexact_design references
#' @concept partial identification
#' @concept compromised randomization
#' @examples
#' trial <- data.frame(
#'   wave = rep(1:2, each = 8), iq = 70 + (1:16 * 7) %% 19,
#'   works = rep(c(0, 0, 1, 0), 4),
#'   treated = c(1, 0, 0, 1, 0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 0, 1)
#' )
#' satisficing.design(treated ~ iq, trial, cohort = wave, flag = works)
#' @export
satisficing.design <- function(formula, data = NULL, cohort = NULL,
                               family = NULL, flag = NULL, pool = NULL,
                               criterion = "hotelling", transfers = "out",
                               min.transfers = 0, threshold = NA, capacity = NA,
                               control = NULL) {
  call <- match.call()
  env <- parent.frame()
  input <- assigned_columns(formula, call, env, control)
  if (input$has.bar) {
    abort("Give the cohorts as `cohort`, not after `|`.")
  }
  rows <- length(input$treated)
  value <- function(name) argument_value(call[[name]], input$data, env, name)
  is_first <- !duplicated(input$units)
  cohorts <- row_labels(
    or_default(value("cohort"), rep("all", rows)), rows, "cohort", is_first
  )
  cohorts <- droplevels(cohorts[is_first])
  pools <- cohort_pools(value("pool"), cohorts, is_first)
  x <- as_covariates(input$formula, input$data, "formula", rows)
  known <- list(
    arms = unit_arms(input$treated, input$units), cohorts = cohorts,
    pools = pools,
    moved = for_each(min.transfers, cohorts, "min.transfers", TRUE),
    thresholds = for_each(threshold, cohorts, "threshold", FALSE),
    capacities = for_each(capacity, pools, "capacity", TRUE)
  )
  flags <- or_default(as_flags(value("flag"), rows), numeric(rows))
  variants <- design_variants(
    completions(x[is_first, , drop = FALSE], flags[is_first]), known,
    several_choices(criterion, c("hotelling", "mahalanobis", "largest.t")),
    several_choices(transfers, c("out", "in", "none"))
  )
  stacked <- function(name) {
    tables <- lapply(variants, `[[`, name)
    found <- do.call(rbind, tables)
    if (length(tables) > 1L) {
      cbind(variant = rep(seq_along(tables), each = nrow(tables[[1L]])), found)
    } else {
      found
    }
  }
  design_object(
    "satisficing_design", "a satisficing design", input$units,
    variants[[1L]]$job,
    n.families = if (!all(is_first)) sum(is_first),
    n.treated = sum(input$treated), treated = as.integer(input$treated),
    name = input$name, control = input$control, covariates = x,
    identified = stacked("identified"), capacities = stacked("capacities"),
    variants = lapply(variants, `[[`, "job")
  )
}

#' @param x The argument's value.
#' @inheritParams check_choice
#' @noRd
several_choices <- function(x, choices, name = deparse1(substitute(x))) {
  values <- if (is.character(x) && length(x) > 0L) x else list(x)
  unique(vapply(values, check_choice, "", choices, name))
}

#' An argument's number for each level of a factor; `NA` if it is unknown
#'
#' @param groups Factor.
#' @inheritParams check_number
#' @noRd
for_each <- function(x, groups, name, whole) {
  if (!is.atomic(x) || !length(x) %in% c(1L, nlevels(groups))) {
    abort(
      "`", name, "` must be one number, or one for each of ",
      listing(levels(groups)), "."
    )
  }
  if (!is.null(names(x))) {
    if (!setequal(names(x), levels(groups))) {
      abort("The names of `", name, "` must be ", listing(levels(groups)), ".")
    }
    x <- x[levels(groups)]
  }
  if (!all(is.na(x))) {
    check_numbers(x[!is.na(x)], 0, Inf, whole = whole, name = name)
  }
  rep_len(as.double(x), nlevels(groups))
}

#' The pool of each cohort, as a factor
#'
#' @param pool The argument's value.
#' @param cohorts Factor: for each unit.
#' @param is_first Logical: which rows are the units.
#' @noRd
cohort_pools <- function(pool, cohorts, is_first) {
  if (is.null(pool) || isFALSE(pool)) {
    return(factor(levels(cohorts), levels(cohorts)))
  }
  if (isTRUE(pool)) {
    return(factor(rep("all", nlevels(cohorts))))
  }
  pools <- droplevels(
    row_labels(pool, length(is_first), "pool", is_first)[is_first]
  )
  found <- pools[match(levels(cohorts), cohorts)]
  if (any(found[cohorts] != pools)) {
    abort("`pool` must be the same for all units of a cohort.")
  }
  found
}

#' The covariates `x` and the `flags`, with their missing values filled in every
#' way
#'
#' @param x Numeric matrix.
#' @param flags Numeric vector of 0, 1 and `NA`.
#' @noRd
completions <- function(x, flags) {
  twin <- function(flags) {
    Position(function(j) identical(x[, j], flags), seq_len(ncol(x)))
  }
  twins <- c(twin(flags), twin(1 - flags), ncol(x) + 1L)
  place <- which(!is.na(twins))[[1L]]
  all <- if (place == 3L) cbind(x, flag = flags) else x
  gaps <- which(is.na(all))
  choices <- lapply(col(all)[gaps], function(j) {
    values <- sort(unique(all[, j]))
    if (all(values %in% 0:1)) {
      return(0:1)
    }
    if (length(values) > 2L) {
      check_complete(
        is.na(all[, j]), paste0("The covariate `", colnames(all)[[j]], "`")
      )
    }
    values
  })
  if (length(gaps) > 6L) {
    abort(
      length(gaps),
      " values of the covariates and the flag are missing, and at most 6 ",
      "are filled in every way.", class = "permexact_limit_error"
    )
  }
  ways <- as.matrix(expand.grid(c(choices, 0)))
  lapply(seq_len(nrow(ways)), function(way) {
    all[gaps] <- ways[way, seq_along(gaps)]
    flags <- all[, twins[[place]]]
    list(
      x = all[, seq_len(ncol(x)), drop = FALSE],
      flags = if (place == 2L) 1 - flags else flags
    )
  })
}

#' The variants that can have made the assignment
#'
#' @param filled List from `completions()`.
#' @param known List: the units' `arms` and `cohorts`, the cohorts' `pools`, and
#'   what the user knows.
#' @param criteria,transfers Character.
#' @noRd
design_variants <- function(filled, known, criteria, transfers) {
  cases <- expand.grid(
    way = seq_along(filled), criterion = criteria, transfers = transfers,
    stringsAsFactors = FALSE
  )
  variants <- Map(function(way, criterion, transfers) {
    tryCatch(
      identified_variant(filled[[way]], known, criterion, transfers),
      permexact_impossible = conditionMessage
    )
  }, cases$way, cases$criterion, cases$transfers)
  is_possible <- vapply(variants, is.list, NA)
  if (!any(is_possible)) {
    abort("The design cannot have made this assignment: ", variants[[1L]], ".")
  }
  variants[is_possible]
}

#' One variant's `job`, and the tables of what is `identified` and of its
#' `capacities`
#'
#' @param filled List: one completion.
#' @param criterion,transfers Strings.
#' @inheritParams design_variants
#' @noRd
identified_variant <- function(filled, known, criterion, transfers) {
  is_full <- known$arms == (transfers != "in")
  is_flagged <- filled$flags == 1 & transfers != "none"
  members <- split(seq_along(is_full), known$cohorts)
  pools <- split(which(is_flagged), known$pools[known$cohorts][is_flagged])
  least <- vapply(pools, function(units) as.double(sum(is_full[units])), 0)
  given <- pmin(known$capacities, lengths(pools))
  has_room <- (!is.na(given) & given > least)[known$pools]
  cohorts <- unname(Map(function(units, name, moved, threshold, has_room) {
    x <- filled$x[units, , drop = FALSE]
    cohort <- list(
      units = units, criterion = criterion,
      covariates = c(
        if (criterion == "largest.t") standardized(x) else sphered(x)
      )
    )
    counts <- transfer_counts(name, is_full[units], is_flagged[units], moved)
    identified_cohort(
      cohort, name, is_full[units], is_flagged[units],
      if (has_room) min(counts) else counts, threshold
    )
  }, members, names(members), known$moved, known$thresholds, has_room))
  field <- function(name) vapply(cohorts, `[[`, 0, name)
  is_binding <- c(rowsum(field("transfers.min"), known$pools)) > 0
  most <- ifelse(is_binding, least, lengths(pools))
  for (place in which(given < least | given > most)) {
    abort(
      "the `capacity` of ", listing(names(pools)[[place]]), " must be from ",
      least[[place]], " to ", most[[place]], class = "permexact_impossible"
    )
  }
  ranges <- lapply(
    list(least = least, most = most),
    function(x) as.double(ifelse(is.na(given), x, given))
  )
  list(
    job = list(
      kind = "satisficing", cohorts = cohorts, pools = unname(pools),
      is.reversed = transfers == "in", thresholds = field("least"),
      capacities = ranges$least, most.capacities = ranges$most
    ),
    identified = data.frame(
      cohort = names(members), n = unname(lengths(members)),
      transfers.min = field("transfers.min"),
      transfers.max = field("transfers.max"),
      candidates = field("candidates"), threshold = field("least")
    ),
    capacities = data.frame(pool = names(pools), ranges)
  )
}

#' The numbers of a cohort's units that can have moved
#'
#' @param name String.
#' @param is_full Logical: which units are in the arm that has a capacity.
#' @param is_flagged Logical.
#' @param moved Number or `NA`: the least, as the user knows it.
#' @noRd
transfer_counts <- function(name, is_full, is_flagged, moved) {
  n <- length(is_full)
  counts <- unique(c(n %/% 2, n - n %/% 2)) - sum(is_full)
  most <- sum(is_flagged & !is_full)
  counts <- counts[counts >= max(0, moved, na.rm = TRUE) & counts <= most]
  if (length(counts) == 0L) {
    abort(
      "the cohort ", listing(name), " has arms of ", sum(is_full), " and ",
      sum(!is_full), " families, which no ",
      if (isTRUE(moved > 0)) paste(moved, "or more "),
      "transfers of flagged units can make from halves. Check `cohort`, ",
      "`family`, `flag` and `transfers`",
      class = "permexact_impossible"
    )
  }
  counts
}

#' A cohort with the range of its threshold, and a `half` that is within it
#'
#' @param cohort List: the engine's description.
#' @param counts Numeric: how many units can have moved.
#' @param threshold Number or `NA`: what the user knows.
#' @inheritParams transfer_counts
#' @noRd
identified_cohort <- function(cohort, name, is_full, is_flagged, counts,
                              threshold) {
  n <- length(is_full)
  movable <- which(is_flagged & !is_full)
  candidates <- sum(choose(length(movable), counts))
  if (candidates * n > 3e7) {
    abort(
      "The cohort ", listing(name), " has ", format(candidates, digits = 2L),
      " candidates for its first split, which are too many to list.",
      class = "permexact_limit_error"
    )
  }
  halves <- do.call(cbind, lapply(counts, function(count) {
    back <- utils::combn(length(movable), count)
    halves <- matrix(as.integer(is_full), n, ncol(back))
    halves[cbind(movable[back], c(col(back)))] <- 1L
    if (2 * sum(halves[, 1L]) < n) 1L - halves else halves
  }))
  imbalances <- engine_call(function(settings) {
    .Call(
      wrap__cohort_imbalances, c(cohort, list(halves = c(halves))), settings
    )
  })
  least <- min(imbalances)
  if (isTRUE(threshold < least * (1 - 1e-9) - 1e-12)) {
    abort(
      "the `threshold` of the cohort ", listing(name), " must be at least ",
      format(least), class = "permexact_impossible"
    )
  }
  c(cohort, list(
    least = max(least, threshold, na.rm = TRUE),
    most = max(least, min(Inf, threshold, na.rm = TRUE)),
    half = halves[, which.min(imbalances)], candidates = candidates,
    transfers.min = min(counts), transfers.max = max(counts)
  ))
}

#' Warn that a test takes one guess at a design's unknown parameters
#'
#' @param design A design.
#' @noRd
warn_if_unknown <- function(design) {
  job <- design$job
  is_open <- function(cohort) {
    cohort$least < cohort$most && length(cohort$covariates) > 0L
  }
  if (length(design[["variants"]]) > 1L ||
    any(job$capacities != job$most.capacities) ||
    any(vapply(job$cohorts, is_open, NA))) {
    warn(
      "The design has unknown parameters, and this p-value is only that at ",
      "their least values. Use `worst.case.test()`, or give the design its ",
      "`threshold` and `capacity`."
    )
  }
}
