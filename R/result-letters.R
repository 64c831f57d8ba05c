# Compact letters for comparisons of all pairs.

# More sets of groups than this make no display that anyone could read.
most_letter_sets <- 2000L

#' Compact letters for comparisons of all pairs
#'
#' Gives each group one or more letters, so that two groups share a letter
#' unless their comparison is significant. Each letter marks a largest set of
#' groups that do not differ, found by the insertion and absorption of Piepho
#' (2004). A shared letter does not show that two groups are equal.
#'
#' @param result A result of [steel.dwass.test()], [rank.comparisons()] or
#'   [pairwise.mrpp.test()], two-sided and without a `control`.
#' @param alpha Number between 0 and 1: a comparison is significant if its
#'   adjusted p-value is at most this.
#' @return A data frame with the columns `group` and `letters`, both text, in
#'   the order of the groups' levels. The first group has the letter `"a"`.
#'   After `"z"` come the capitals, and then both again with a full stop in
#'   front.
#' @references Piepho, H.-P. (2004). An algorithm for a letter-based
#'   representation of all-pairwise comparisons. *Journal of Computational and
#'   Graphical Statistics* 13, 456--466.
#' @seealso `plot(result, which = "data")` draws them above the groups.
#' @concept compact letter display
#' @examples
#' group.letters(steel.dwass.test(weight ~ group, data = PlantGrowth))
#' @export
group.letters <- function(result, alpha = 0.05) {
  if (missing(result) || !inherits(result, "permexact_test")) {
    abort(
      "`result` must come from a test of all pairs, such as ",
      "`steel.dwass.test()`."
    )
  }
  alpha <- check_number(alpha, 0, 1, open = TRUE)
  result <- with_pair_columns(check_result(result))
  fault <- letters_fault(result)
  if (!is.null(fault)) {
    abort(
      "Letters need two-sided comparisons of all pairs of groups, but ", fault,
      "."
    )
  }
  table <- result$comparisons
  labels <- unique(c(table$group1, table$group2))
  is_apart <- table$p.adj <= level_bound(alpha)
  pairs <- rbind(match(table$group1, labels), match(table$group2, labels))
  sets <- letter_sets(length(labels), pairs[, is_apart, drop = FALSE])
  places <- seq_len(ncol(sets)) - 1L
  symbols <- paste0(
    strrep(".", places %/% 52L), c(letters, LETTERS)[places %% 52L + 1L]
  )
  list2DF(list(group = labels, letters = apply(sets, 1L, function(is_member) {
    paste(symbols[is_member], collapse = "")
  })))
}

#' Why a result can have no letters, or `NULL` if it can
#'
#' @param result A `permexact_test` from `with_pair_columns()`.
#' @noRd
letters_fault <- function(result) {
  table <- result[["comparisons"]]
  count <- length(unique(c(table[["group1"]], table[["group2"]])))
  if (count == 0L || inherits(result, "dose_response_test")) {
    "this test has none. Use `steel.dwass.test()` or `rank.comparisons()`"
  } else if (result$alternative != "two.sided") {
    "this test is one-sided"
  } else if (nrow(table) == choose(count, 2)) {
    NULL
  } else if (!is.null(result[["control"]])) {
    "these are with a control. Use `steel.dwass.test()`"
  } else {
    "some groups share no stratum"
  }
}

#' The largest sets of groups that hold no pair that is apart, in order
#'
#' @param count Whole number of groups.
#' @param apart Integer matrix with a pair in each column.
#' @return A logical matrix with a row for each group and a column for each set.
#' @noRd
letter_sets <- function(count, apart) {
  sets <- matrix(TRUE, count, 1L)
  for (pair in asplit(apart, 2L)) {
    is_split <- sets[pair[[1L]], ] & sets[pair[[2L]], ]
    if (!any(is_split)) {
      next
    }
    kept <- sets[, !is_split, drop = FALSE]
    parts <- lapply(rev(pair), function(group) {
      part <- sets[, is_split, drop = FALSE]
      part[group, ] <- FALSE
      # A part that lies within a set that stays adds nothing.
      part[, colSums(crossprod(!kept, part) == 0) == 0, drop = FALSE]
    })
    sets <- cbind(kept, parts[[1L]], parts[[2L]])
    if (ncol(sets) > most_letter_sets) {
      abort(
        "These comparisons would need thousands of letters. Show their table.",
        class = "permexact_limit_error"
      )
    }
  }
  sets[, do.call(order, asplit(!sets, 1L)), drop = FALSE]
}
