# Propensity weights. A group is the units of one propensity model: a list of
# their `rows` in the data, `y`, whether each is `treated`, their `weights`,
# which add up to 1 in each arm, their `logits` unless the weights were given,
# and the model's `basis` if it was fitted.

# For controls and then the treated: whether the target population holds them.
weight_targets <- list(
  ate = c(TRUE, TRUE), att = c(FALSE, TRUE), atc = c(TRUE, FALSE),
  overlap = c(FALSE, FALSE)
)

#' The checked arguments that say how units are weighted
#'
#' @param input List from `trial_columns()`.
#' @param call,env The test's call and its environment.
#' @inheritParams heterogeneity.test
#' @noRd
weighting_rule <- function(input, call, env, target, trim, trim.at) {
  rule <- list(
    propensity = argument_value(
      call[["propensity"]], input$data, env, "propensity"
    ),
    weights = argument_value(call[["weights"]], input$data, env, "weights"),
    target = check_choice(
      if (is.character(target)) tolower(target) else target,
      names(weight_targets), "target"
    ),
    trim = check_choice(trim, c("none", "both", "controls", "treated")),
    trim.at = check_number(trim.at, 0, 0.49)
  )
  if (is.null(rule$propensity)) {
    is_set <- c(rule$target != "ate", rule$trim != "none", rule$trim.at > 0)
    check_unused(
      rule[c("target", "trim", "trim.at")[is_set]], NULL,
      "a study without a `propensity`"
    )
  } else {
    check_unused(rule["weights"], NULL, "a study with a `propensity`")
  }
  if (!is.null(rule$weights)) {
    check_rows(rule$weights, length(input$treated), "`weights`")
    rule$weights <- chosen_weights(rule$weights, input$is.chosen)
  }
  rule
}

#' The user's weights, checked, with `NA` where `subset` leaves a row out
#'
#' @param weights The argument's value.
#' @param is_chosen Logical: for each row.
#' @noRd
chosen_weights <- function(weights, is_chosen) {
  weights <- as_response(
    replace(as_column(weights, "`weights`"), !is_chosen, NA), "`weights`"
  )
  for (row in utils::head(which(weights < 0 | weights == Inf), 1L)) {
    abort(
      "`weights` must be finite and at least 0, but is ",
      format(weights[[row]]), " in row ", row, "."
    )
  }
  weights
}

#' The group of each stratum, with `n.dropped` and `n.trimmed`
#'
#' @param y Numeric vector.
#' @param strata Factor.
#' @param rule List from `weighting_rule()`.
#' @inheritParams weighting_rule
#' @noRd
weighted_groups <- function(input, y, strata, rule) {
  is_whole <- input$is.chosen & !is.na(y) & !is.na(input$treated)
  strata <- factor(
    strata,
    levels(strata)[tabulate(strata[input$is.chosen], nlevels(strata)) > 0L]
  )
  sources <- propensity_sources(
    rule, input, levels(strata), is_whole & !is.na(strata)
  )
  groups <- Map(function(rows, source, name) {
    known <- cbind(source$x, source$logits, rule$weights)
    if (!is.null(known)) {
      rows <- rows[rowSums(is.na(known[rows, , drop = FALSE])) == 0]
    }
    where <- if (nlevels(strata) > 1L) paste(" of the stratum", listing(name))
    group <- trimmed_group(rows, input$treated, source, rule, where)
    c(group, list(y = y[group$rows], n.whole = length(rows)))
  }, split(which(is_whole), strata[is_whole]), sources, levels(strata))
  whole <- sum(vapply(groups, `[[`, 0L, "n.whole"))
  nobs <- sum(lengths(lapply(groups, `[[`, "rows")))
  list(
    groups = groups, target = rule$target, nobs = nobs,
    n.dropped = sum(input$is.chosen) - whole, n.trimmed = whole - nobs
  )
}

#' For each stratum, the covariates `x` or the known `logits` of all rows; or
#' neither
#'
#' @param labels Character: the strata's.
#' @inheritParams weighted_groups
#' @inheritParams as_propensity
#' @noRd
propensity_sources <- function(rule, input, labels, is_used) {
  source_of <- function(propensity) {
    if (inherits(propensity, "glm")) {
      propensity <- stats::formula(propensity)
    }
    if (inherits(propensity, "formula")) {
      return(list(x = chosen_covariates(propensity, input, "propensity")))
    }
    if (inherits(propensity, "matchit")) {
      abort(
        "A `matchit` result as `propensity` is for `matched.test()`. Here, ",
        "give the formula of its covariates; or, if the test has the ",
        "argument `weights`, the match's own `$weights` there."
      )
    }
    if (is.null(propensity)) {
      list()
    } else {
      as_propensity(propensity, input, is_used)
    }
  }
  given <- rule$propensity
  if (!is.list(given) || is.object(given)) {
    return(rep(list(source_of(given)), length(labels)))
  }
  if (length(given) != length(labels) ||
    !setequal(or_default(names(given), labels), labels)) {
    abort(
      "A list as `propensity` needs a formula for each of ", listing(labels),
      "."
    )
  }
  lapply(if (is.null(names(given))) given else given[labels], source_of)
}

#' A group, trimmed once and then fitted again
#'
#' @param rows Integer vector.
#' @param treated Logical: for all rows.
#' @param source List from `propensity_sources()`.
#' @param where String or `NULL`: which stratum it is.
#' @inheritParams weighted_groups
#' @noRd
trimmed_group <- function(rows, treated, source, rule, where) {
  is_trimmed <- rule$trim != "none" || rule$trim.at > 0
  check_arm_sizes(treated[rows], where)
  if (any(rule$weights[rows] == 0)) {
    rows <- rows[rule$weights[rows] > 0]
    check_arm_sizes(treated[rows], paste0(where, ", without its weights of 0,"))
  }
  if (is_trimmed) {
    logits <- fitted_group(rows, treated, source, c(FALSE, FALSE), where)$logits
    is_treated <- treated[rows]
    is_low <- !is_treated & logits < min(logits[is_treated]) - tolerance$fitted
    is_high <- is_treated & logits > max(logits[!is_treated]) + tolerance$fitted
    is_out <- abs(logits) > -stats::qlogis(rule$trim.at) |
      (is_low & rule$trim %in% c("both", "controls")) |
      (is_high & rule$trim %in% c("both", "treated"))
    rows <- rows[!is_out]
    check_arm_sizes(treated[rows], paste0(where, ", after trimming,"))
  }
  needs <- weight_targets[[rule$target]]
  group <- fitted_group(rows, treated, source, needs, where)
  if (is.null(rule$weights)) {
    logs <- log_weights(group, rule$target)
  } else {
    logs <- log(rule$weights[rows])
    group$logits <- NULL
  }
  shares <- arm_shares(logs, group$treated)
  group$weights <- check_spread_weights(shares, rows, where)
  group
}

#' Weights of which none is nearly a whole arm's
#'
#' Such an arm would add nothing to the variance.
#'
#' @param shares Numeric: one for each of the `rows`.
#' @inheritParams trimmed_group
#' @noRd
check_spread_weights <- function(shares, rows, where) {
  if (max(shares) > 0.99) {
    abort(
      "Row ", rows[[which.max(shares)]], where, " has over 99% of its arm's ",
      "weight, so there is no variance. Use fewer covariates, or limit the ",
      "weights."
    )
  }
  shares
}

#' Refuse an arm with fewer than two complete rows
#'
#' @param treated Logical vector.
#' @inheritParams trimmed_group
#' @noRd
check_arm_sizes <- function(treated, where) {
  counts <- c(treated = sum(treated), control = sum(!treated))
  for (arm in utils::head(names(which(counts < 2L)), 1L)) {
    abort(
      "The ", arm, " arm", where, " has ",
      counted(counts[[arm]], "complete row"), ", and needs at least 2."
    )
  }
}

#' A group without its `y` and `weights`
#'
#' @param needs Two logicals: whether a control, and a treated unit, must have
#'   had a chance of the other arm.
#' @inheritParams trimmed_group
#' @noRd
fitted_group <- function(rows, treated, source, needs, where) {
  group <- list(rows = rows, treated = treated[rows])
  if (is.null(source$x)) {
    usual <- rep(stats::qlogis(mean(group$treated)), length(rows))
    return(c(group, list(logits = or_default(source$logits[rows], usual))))
  }
  group_treated <- replace(rep(NA, length(treated)), rows, group$treated)
  model <- fitted_propensity(
    source$x, group_treated, needs[group_treated + 1L] %in% TRUE
  )$model
  arms <- split(model$logits, group$treated)
  if (min(arms[[2L]]) > max(arms[[1L]]) + 10) {
    abort(
      "The covariates separate the arms", where, " completely, so no units ",
      "are alike. Use fewer covariates."
    )
  }
  c(group, list(logits = model$logits, basis = model$x))
}

#' The logs of a group's weights for a target population
#'
#' @param group List.
#' @param target String.
#' @noRd
log_weights <- function(group, target) {
  chance <- function(sign) stats::plogis(sign * group$logits, log.p = TRUE)
  holds <- weight_targets[[target]]
  population <- (!holds[[1L]]) * chance(1) + (!holds[[2L]]) * chance(-1)
  population - chance(2 * group$treated - 1)
}

#' Weights that add up to 1 in each arm, from their logs
#'
#' @param logs Numeric vector.
#' @param treated Logical vector.
#' @noRd
arm_shares <- function(logs, treated) {
  for (arm in unique(treated)) {
    arm_logs <- logs[treated == arm]
    logs[treated == arm] <- proportions(exp(arm_logs - max(arm_logs)))
  }
  logs
}

#' One field of all groups, end to end
#'
#' @param groups List.
#' @param name String.
#' @noRd
group_values <- function(groups, name) {
  unlist(lapply(groups, `[[`, name), use.names = FALSE)
}
