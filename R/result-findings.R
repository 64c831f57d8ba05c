# What was found, in words, for print().

#' Which way the data point, in words; `NULL` if the test has no direction
#'
#' This describes the sample, and says nothing of significance.
#'
#' @param result A `permexact_test`.
#' @param view List from `data_view()`, or `NULL`.
#' @noRd
observed_direction <- function(result, view) {
  if (!is.null(result[["comparisons"]])) {
    return(comparisons_direction(result, view))
  }
  side <- sign(or_default(result[["z"]], NA))
  switch(class(result)[[1L]],
    twosample_test = samples_direction(result, view, side),
    control_test = if (!is.null(result[["theta"]])) {
      tendency("the treatments' response", side, "the control's")
    },
    paired_test = pairs_direction(result, view, side),
    ksample_test = ,
    block_test = scores_direction(result, view),
    trend_test = course(
      "the response", side,
      paste("from", label_range(names(sort(result$doses))))
    ),
    logrank_test = paste0(
      survival_direction(result, sign(result$statistic)),
      if (is.null(view$strata)) "" else ", within strata", recycle0 = TRUE
    ),
    correlation_test = ,
    association_test = association_direction(result, view),
    contingency_test = table_direction(
      result$observed, identical(names(result[["estimate"]]), "odds ratio")
    ),
    unconditional_test = table_direction(result$observed, FALSE),
    mcnemar_test = discordant_direction(result$observed),
    cochran_test = extremes(
      paste("the share of", listing(result$success)), result$proportions
    ),
    mrpp_test = if (!is.na(result$agreement)) {
      paste(
        "objects are", if (result$agreement > 0) "closer" else "no closer",
        "within groups than by chance"
      )
    },
    arms_direction(result, view)
  )
}

#' Say that one thing tends to be above or below another
#'
#' @param subject,object Strings.
#' @param side Number: the sign of the difference, or `NA`.
#' @noRd
tendency <- function(subject, side, object) {
  verbs <- c("tends to be below", "is level with", "tends to be above")
  if (!is.na(side)) paste(subject, verbs[[side + 2L]], object)
}

#' Say that something rises or falls
#'
#' @param along String.
#' @inheritParams tendency
#' @noRd
course <- function(subject, side, along) {
  verbs <- c("tends to fall", "neither rises nor falls", "tends to rise")
  if (!is.na(side)) paste(subject, verbs[[side + 2L]], along)
}

#' The first and last of some labels, as in `"a" to "c"`
#'
#' @param labels Character vector.
#' @noRd
label_range <- function(labels) {
  paste(quote_labels(labels[c(1L, length(labels))]), collapse = " to ")
}

#' Say where a measure is highest and lowest
#'
#' @param values Numeric vector, perhaps named.
#' @inheritParams tendency
#' @noRd
extremes <- function(subject, values) {
  labels <- or_default(names(values), seq_along(values))
  if (all(values == values[[1L]])) {
    return(paste(subject, "is the same in all groups"))
  }
  paste(
    subject, "is highest in", listing(labels[values == max(values)], most = 3L),
    "and lowest in", listing(labels[values == min(values)], most = 3L)
  )
}

#' The direction of the most extreme comparison
#'
#' @inheritParams observed_direction
#' @noRd
comparisons_direction <- function(result, view) {
  table <- result$comparisons
  if (inherits(result, "dose_response_test")) {
    is_events <- identical(view$kind, "events")
    row <- match(result$loec, table$group2, nrow(table))
    subject <- paste(
      if (is_events) "the share of events" else "the response",
      if (is.na(result$loec)) "at the top dose" else "at the LOEC"
    )
    side <- sign(table$superiority[[row]] - 0.5)
    return(tendency(subject, side, "the control's"))
  }
  if (!inherits(result, c("permexact_steel", "rank_comparisons")) ||
    anyNA(table$superiority)) {
    return(NULL)
  }
  row <- table[extreme_order(table, result$alternative)[[1L]], ]
  labels <- quote_labels(c(row$group2, row$group1))
  paste0(
    if (nrow(table) > 1L) "in the most extreme comparison, ",
    if (grepl("scores", result$method, fixed = TRUE)) "the score of ",
    tendency(labels[[1L]], sign(row$z), labels[[2L]])
  )
}

#' The direction of a test of two samples
#'
#' @inheritParams observed_direction
#' @inheritParams tendency
#' @noRd
samples_direction <- function(result, view, side) {
  labels <- quote_labels(result$groups$group)
  if (!grepl("dispersed than", result$hypothesis, fixed = TRUE)) {
    mu <- c(result[["null.value"]], 0)[[1L]]
    shift <- regmatches(
      result$hypothesis, regexpr(" shifted by [^\"]*$", result$hypothesis)
    )
    object <- paste0(labels[[2L]], if (mu != 0 || length(shift) > 0L) shift)
    # Other scores may order the groups unlike their values.
    measure <- score_names(result)[["mean"]]
    words <- if (measure == "mean rank") {
      tendency(labels[[1L]], side, object)
    } else {
      sub("tends to be", "is", fixed = TRUE, tendency(
        paste("the", measure, "of", labels[[1L]]), side,
        paste("that of", object)
      ))
    }
    within <- if (!is.null(view$strata)) ", within strata"
    return(if (length(words) > 0L) paste0(words, within))
  }
  if (isTRUE(side * view[["spread"]] != 0)) {
    word <- if (side * view$spread > 0) "more" else "less"
    paste(labels[[1L]], "is", word, "dispersed than", labels[[2L]])
  }
}

#' The direction of a log-rank test
#'
#' @inheritParams samples_direction
#' @noRd
survival_direction <- function(result, side) {
  table <- result$groups
  if (!is.null(result[["doses"]])) {
    along <- paste("from", label_range(names(sort(result$doses))))
    return(course("survival", side, along))
  }
  labels <- quote_labels(table$group)
  if (length(labels) == 2L) {
    subject <- paste("survival in", labels[[1L]])
    return(tendency(subject, side, paste("that in", labels[[2L]])))
  }
  ratios <- stats::setNames(table$events / table$expected, table$group)
  ratios <- ratios[is.finite(ratios)]
  if (length(ratios) > 1L) {
    extremes("the ratio of observed to expected events", ratios)
  }
}

#' The direction of a test of pairs or of one sample
#'
#' @inheritParams samples_direction
#' @noRd
pairs_direction <- function(result, view, side) {
  mu <- sub(".* ", "", result$hypothesis)
  if (length(view$columns) != 2L) {
    return(tendency(c(view$names, "the value")[[1L]], side, mu))
  }
  names <- if (is.null(view[["about"]])) {
    view$names
  } else {
    quote_labels(view$names)
  }
  tendency(names[[1L]], side, paste0(names[[2L]], if (mu != "0") {
    paste(" shifted by", mu)
  }))
}

#' The groups with the highest and lowest mean score
#'
#' @inheritParams observed_direction
#' @noRd
scores_direction <- function(result, view) {
  table <- result$groups
  if (inherits(result, "block_test") || is.null(view$strata)) {
    extremes(
      paste("the", score_names(result)[["mean"]]),
      stats::setNames(table$mean, table$group)
    )
  }
}

#' What to call the `total` and the `mean` of the scores of a result's groups
#'
#' @inheritParams observed_direction
#' @noRd
score_names <- function(result) {
  title <- result$method
  if (grepl("^(Wilcoxon|Kruskal|Friedman|Durbin|Fligner|Rank-)", title)) {
    c(total = "rank sum", mean = "mean rank")
  } else if (grepl("^(Permutation analysis|Fisher-Pitman)", title)) {
    c(total = "total", mean = "mean")
  } else {
    c(total = "total score", mean = "mean score")
  }
}

#' The direction of a correlation, or of a signed measure of association
#'
#' @inheritParams observed_direction
#' @noRd
association_direction <- function(result, view) {
  names <- or_default(view$names, names(view$input$labels))
  if (!all(nzchar(c(names, "", "")[1:2]))) {
    names <- c("the row category", "the column category")
  }
  is_signed <- inherits(result, "correlation_test") ||
    grepl("^(tau|gamma|somers)", result$inputs$request$measure)
  if (is_signed && !is.null(view)) {
    course(
      names[[2L]], sign(unname(result$estimate)),
      paste0(
        "with ", names[[1L]],
        if (length(names) > 2L) paste(", given", names[[3L]])
      )
    )
  }
}

#' The labels of one way of a table, quoted, or else its positions in words
#'
#' @param counts Numeric array.
#' @param way Whole number: 1 or 2.
#' @noRd
way_labels <- function(counts, way) {
  labels <- dimnames(counts)[[way]]
  if (is.null(labels)) {
    return(paste(c("row", "column")[[way]], seq_len(dim(counts)[[way]])))
  }
  name <- names(dimnames(counts))[way]
  if (are_numbers(labels) && isTRUE(nzchar(name))) {
    return(paste(name, "=", labels))
  }
  quote_labels(labels)
}

#' The shares in a table of two columns, or else its most striking cell
#'
#' @inheritParams way_labels
#' @param has_ratio Logical: whether an odds ratio is printed with it.
#' @noRd
table_direction <- function(counts, has_ratio) {
  if (length(dim(counts)) != 2L || min(dim(counts)) < 2L) {
    return(NULL)
  }
  rows <- way_labels(counts, 1L)
  columns <- way_labels(counts, 2L)
  if (ncol(counts) == 2L) {
    event <- 1L + is_rising_pair(colnames(counts))
    shares <- counts[, event] / rowSums(counts)
    texts <- paste0(
      rows, " (", format_count(counts[, event]), " of ",
      format_count(rowSums(counts)), ", ", signif(100 * shares, 3L), "%)"
    )
    ends <- texts[order(-shares)[c(1L, length(shares))]]
    words <- if (all(shares == shares[[1L]])) {
      c("the same in", "as in")
    } else if (length(shares) == 2L) {
      c("higher in", "than in")
    } else {
      c("highest in", "and lowest in")
    }
    return(paste0(
      "the share of ", columns[[event]], " is ",
      paste(words, ends, collapse = " "),
      if (has_ratio && event == 2L) {
        paste0(
          "; the odds ratio is that of ", columns[[1L]], ", in ", rows[[1L]],
          " over ", rows[[2L]]
        )
      }
    ))
  }
  expected <- outer(rowSums(counts), colSums(counts)) / sum(counts)
  cell <- which.max((counts - expected) / sqrt(expected))
  paste0(
    "the largest excess is in ", rows[[row(counts)[cell]]], " and ",
    columns[[col(counts)[cell]]], ", with ", format_count(counts[cell]),
    " where ", signif(expected[cell], 3L), " are expected"
  )
}

#' The pairs that change, in each direction
#'
#' @inheritParams way_labels
#' @noRd
discordant_direction <- function(counts) {
  labels <- if (is.null(rownames(counts))) {
    c("the first category", "the second")
  } else {
    quote_labels(rownames(counts))
  }
  paste(
    "from", labels[[1L]], "to", labels[[2L]], "in",
    paste0(counted(counts[1L, 2L], "pair"), ","), "and the other way in",
    format_count(counts[2L, 1L])
  )
}

#' The direction of the effect that a trial or matched study estimates
#'
#' @inheritParams observed_direction
#' @noRd
arms_direction <- function(result, view) {
  estimate <- result[["estimate"]]
  centres <- c(effect = 0, `P(treated > control)` = 0.5)
  if (isTRUE(names(estimate) %in% names(centres))) {
    side <- sign(unname(estimate) - centres[[names(estimate)]])
    tendency("the treated response", side, "the controls'")
  }
}
