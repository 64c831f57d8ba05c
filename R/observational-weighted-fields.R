# What a result says of its weights. For groups, see input-weights.R.

#' Each stratum's sizes, and the sizes that would be as precise without weights
#'
#' @param groups Named list.
#' @noRd
weights_table <- function(groups) {
  of_arm <- function(arm, f) {
    weights <- lapply(
      groups, function(group) group$weights[group$treated == arm]
    )
    vapply(weights, f, 0, USE.NAMES = FALSE)
  }
  list2DF(list(
    stratum = names(groups), n.treated = of_arm(TRUE, length),
    n.control = of_arm(FALSE, length),
    effective.treated = of_arm(TRUE, effective_size),
    effective.control = of_arm(FALSE, effective_size)
  ))
}

#' A matrix of the effective sizes, with a row for each stratum
#'
#' @inheritParams weights_table
#' @noRd
effective_sizes <- function(groups) {
  as.matrix(weights_table(groups)[c("effective.treated", "effective.control")])
}

#' The fields that every weighted test has
#'
#' @param study List from `weighted_groups()`.
#' @inheritParams weighted_groups
#' @inheritParams small_cell_note
#' @noRd
weighted_fields <- function(study, input, rule, correct, call) {
  table <- weights_table(study$groups)
  least <- min(table$effective.treated, table$effective.control)
  by_row <- function(name) {
    replace(
      rep(NA_real_, length(input$treated)), group_values(study$groups, "rows"),
      group_values(study$groups, name)
    )
  }
  is_weighted <- length(c(rule$propensity, rule$weights)) > 0L
  list(
    data.name = input$data.name, control = input$control, nobs = study$nobs,
    view = c(is.unweighted = is_weighted, arms_view(
      input, group_values(study$groups, "y"),
      group_values(study$groups, "treated"),
      if (nrow(table) > 1L) {
        sizes <- table$n.treated + table$n.control
        as_factor(rep(seq_along(sizes), sizes), table$stratum)
      }
    )),
    n.dropped = study$n.dropped, n.trimmed = study$n.trimmed, groups = table,
    weights = if (is_weighted) by_row("weights"),
    propensity = if (!is.null(rule$propensity)) stats::plogis(by_row("logits")),
    balance = weighted_balance(study, input, rule), correct = correct,
    notes = c(
      if (study$n.trimmed > 0L) {
        paste(
          counted(study$n.trimmed, "row"),
          if (is.null(rule$weights)) "trimmed" else "left out for a weight of 0"
        )
      },
      small_cell_note(least, "an arm", correct, call)
    )
  )
}

#' Each arm's weighted mean and standard deviation of each covariate, or `NULL`
#'
#' @inheritParams weighted_fields
#' @noRd
weighted_balance <- function(study, input, rule) {
  labels <- names(study$groups)
  sources <- propensity_sources(
    rule, input, labels, logical(length(input$treated))
  )
  do.call(rbind, unname(Map(function(group, source, label) {
    if (length(source$x) == 0L) {
      return(NULL)
    }
    x <- source$x[group$rows, , drop = FALSE]
    moments <- lapply(c(TRUE, FALSE), function(arm) {
      weights <- group$weights * (group$treated == arm)
      mean <- colSums(x * weights)
      sd <- sqrt(colSums(sweep(x, 2L, mean)^2 * weights))
      list(mean = mean, sd = sd)
    })
    data.frame(
      stratum = label, covariate = colnames(x),
      treated = moments[[1L]]$mean, control = moments[[2L]]$mean,
      sd.treated = moments[[1L]]$sd, sd.control = moments[[2L]]$sd,
      row.names = NULL
    )
  }, study$groups, sources, labels)))
}

#' The words on the weights that end a test's title, or `NULL`
#'
#' @inheritParams weighted_groups
#' @noRd
weighting_text <- function(rule) {
  if (!is.null(rule$propensity)) {
    name <- if (rule$target == "overlap") "overlap" else toupper(rule$target)
    paste(", with", name, "weights")
  } else if (!is.null(rule$weights)) {
    ", with given weights"
  }
}
