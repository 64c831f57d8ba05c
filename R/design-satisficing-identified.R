# What an assignment says of a satisficing design's parameters.

#' The covariates `x` and the `flags`, with their missing values filled in every
#' way
#'
#' @param x Numeric matrix.
#' @param flags Numeric vector of 0, 1 and `NA`.
#' @noRd
fill_missing_values <- function(x, flags) {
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
#' @param filled List from `fill_missing_values()`.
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
        if (criterion == "largest.t") standardized(x) else whiten_covariates(x)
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
  if (isTRUE(threshold < least * (1 - tolerance$fitted) - tolerance$formula)) {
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
