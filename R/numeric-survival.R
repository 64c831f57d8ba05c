# Risk sets of right-censored times, and what is computed from them.

#' The sets of times that end together, in order within strata
#'
#' A time that is censored at an event's time is still at risk of it.
#'
#' @param y Double vector of times.
#' @param event Logical vector.
#' @param strata Integer vector, using all of `1:max(strata)`.
#' @param is_untied Logical: whether tied events leave one at a time.
#' @return A list of each time's `set`, and of the sets' `stratum`, `events`,
#'   `size`, number `at.risk`, and `tie`, which joins those that were untied.
#' @noRd
risk_sets <- function(y, event, strata, is_untied = FALSE) {
  places <- 2 * tie_levels(y) - event
  order <- order(strata, places)
  is_new <- c(TRUE, diff(places[order]) != 0 | diff(strata[order]) != 0L)
  is_first <- is_new | (is_untied & event[order])
  set <- replace(order, order, cumsum(is_first))
  size <- as.double(tabulate(set))
  stratum <- strata[order][is_first]
  list(
    set = set, stratum = stratum, size = size, tie = cumsum(is_new)[is_first],
    events = size * event[order][is_first],
    at.risk = remaining(size, stratum)
  )
}

#' The sum of each count and the later ones of its stratum
#'
#' @param counts Double vector of whole numbers.
#' @param stratum Increasing integer vector, without gaps.
#' @noRd
remaining <- function(counts, stratum) {
  cumsum(stratum_sums(counts, stratum))[stratum] - cumsum(counts) + counts
}

#' Running sums or products, which start anew in each stratum
#'
#' @param x Double vector.
#' @param running Function such as `cumsum`.
#' @inheritParams remaining
#' @noRd
within_strata <- function(x, stratum, running) {
  unlist(lapply(split(x, stratum), running), use.names = FALSE)
}

#' Each time's expected less observed number of events, with weights
#'
#' @param sets List from `risk_sets()`.
#' @param weights Double vector: one for each set.
#' @noRd
logrank_scores <- function(sets, weights) {
  hazards <- weights * sets$events / sets$at.risk
  scores <- within_strata(hazards, sets$stratum, cumsum) -
    weights * (sets$events > 0)
  (stratum_sums(scores, sets$tie) / tabulate(sets$tie))[sets$tie][sets$set]
}

#' Mantel's standardized excess of events in one group
#'
#' Its hypergeometric variance holds whatever the groups' censoring.
#'
#' @param is_member Logical vector: the times of that group.
#' @inheritParams logrank_scores
#' @noRd
mantel_z <- function(is_member, sets) {
  members <- as.double(tabulate(sets$set[is_member], length(sets$size)))
  share <- remaining(members, sets$stratum) / sets$at.risk
  events <- sets$events
  variance <- sum(
    events * share * (1 - share) * (sets$at.risk - events) /
      pmax(1, sets$at.risk - 1)
  )
  excess <- sum(members * (events > 0) - events * share)
  if (variance > 0) excess / sqrt(variance) else 0
}

#' The Kaplan-Meier curve: the `time` of each set, and the `survival` after it
#'
#' @inheritParams risk_sets
#' @return A list of those, and whether each set `is.censored`.
#' @noRd
kaplan_meier <- function(y, event) {
  sets <- risk_sets(y, event, rep(1L, length(y)))
  list(
    time = y[match(seq_along(sets$size), sets$set)],
    survival = cumprod(1 - sets$events / sets$at.risk),
    is.censored = sets$events == 0
  )
}

#' The median of a Kaplan-Meier curve, or `NA` if it stays above one half
#'
#' Where the curve rests at one half, this is the middle of that stretch.
#'
#' @inheritParams risk_sets
#' @noRd
median_survival <- function(y, event) {
  curve <- kaplan_meier(y, event)
  first <- function(level) match(TRUE, curve$survival <= level)
  ends <- c(first(0.5 + tolerance$given), first(0.5 - tolerance$given))
  if (is.na(ends[[2L]])) {
    ends[[2L]] <- length(curve$time)
  }
  mean(curve$time[ends])
}
