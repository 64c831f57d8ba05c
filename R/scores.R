# Functions of a rank `r` among `n` values, with a `power` for Mielke's (1972)
# three families.
score_functions <- list(
  wilcoxon = function(r, n, power) r,
  A = function(r, n, power) r^power,
  B = function(r, n, power) abs(r - (n + 1) / 2)^power,
  C = function(r, n, power) {
    centred <- r - (n + 1) / 2
    ifelse(centred == 0, 0, sign(centred) * abs(centred)^power)
  },
  siegel = function(r, n, power) {
    from_top <- n + 1 - r
    pmin(2 * r - r %% 2, 2 * from_top - 1 + from_top %% 2)
  }
)

# Named members of those families.
score_members <- list(
  rank = list("wilcoxon", 1), taha = list("A", 2), ansari = list("B", 1),
  mood = list("B", 2), median = list("C", 0), mielke = list("C", 2)
)

#' Check a choice of rank scores
#'
#' @param scores,power,ties The arguments of `mrpp.test()`.
#' @return `NULL` for the values themselves, or a list: the function `at` of
#'   ranks and their number, whether tied values get the `average` of their
#'   scores, and a `label`.
#' @noRd
check_scores <- function(scores, power, ties) {
  average <- check_choice(ties, c("midrank", "average")) == "average"
  name <- if (is.function(scores)) {
    "given"
  } else {
    check_choice(
      scores, c("identity", names(score_members), names(score_functions))
    )
  }
  is_family <- name %in% c("A", "B", "C")
  if (!is.null(power) && !is_family) {
    abort("`power` applies only to `scores` \"A\", \"B\" and \"C\".")
  }
  if (name %in% c("identity", "given")) {
    return(if (name == "given") {
      list(at = given_scores(scores), average = average, label = "given scores")
    })
  }
  member <- c(score_members[[name]], list(name, 1))
  power <- if (is.null(power)) {
    member[[2L]]
  } else {
    check_number(power, if (name == "C") -1 else 0, Inf, open = TRUE)
  }
  list(
    at = function(r, n) score_functions[[member[[1L]]]](r, n, power),
    average = average || name == "siegel",
    label = paste0(name, if (is_family) paste0("(", power, ")"), " scores")
  )
}

#' A user's function of ranks and their number, called once for each number
#'
#' @param scores Function.
#' @noRd
given_scores <- function(scores) {
  for_size <- function(r, n) {
    values <- tryCatch(scores(r, n), error = function(error) {
      abort(
        "`scores` must be a function of the ranks and their number, but ",
        "failed: ", conditionMessage(error), "."
      )
    })
    if (!is.numeric(values) || length(values) != length(r)) {
      abort("`scores` must return one number for each rank.")
    }
    as.double(values)
  }
  function(r, n) {
    for (places in split(seq_along(r), n)) {
      r[places] <- for_size(r[places], n[[places[[1L]]]])
    }
    r
  }
}

#' The rank scores of values, within their strata
#'
#' @param x Double vector without missing values.
#' @param scores List from `check_scores()`; by default midranks.
#' @param strata Integer: the stratum of each, using all of `1:max(strata)`.
#' @noRd
rank_scores <- function(x, scores = check_scores("wilcoxon", NULL, "midrank"),
                        strata = rep(1L, length(x))) {
  levels <- as.integer(numeric_groups(x))
  order <- order(strata, levels)
  strata <- strata[order]
  tie <- cumsum(c(TRUE, diff(levels[order]) != 0L | diff(strata) != 0L))
  sizes <- tabulate(strata)
  ranks <- as.double(sequence(sizes))
  counts <- tabulate(tie)
  sizes <- as.double(sizes)[strata]
  x[order] <- if (scores$average) {
    (rowsum(scores$at(ranks, sizes), tie, reorder = FALSE) / counts)[tie]
  } else {
    scores$at((ranks[cumsum(counts)] - (counts - 1) / 2)[tie], sizes)
  }
  if (!all(is.finite(x))) {
    abort("The `scores` of some ranks are not finite. Choose other scores.")
  }
  x
}
