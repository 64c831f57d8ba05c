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
    rule$weights <- as_response(rule$weights, "`weights`")
    check_numbers(
      rule$weights[!is.na(rule$weights)], 0, Inf, open = TRUE, name = "weights"
    )
  }
  rule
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
      return(
        list(
          x = as_covariates(
            propensity, input$data, "propensity", length(is_used)
          )
        )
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
  if (length(given) != length(labels) || !all(names(given) %in% labels)) {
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
  if (is_trimmed) {
    logits <- fitted_group(rows, treated, source, c(FALSE, FALSE))$logits
    own <- treated[rows]
    is_low <- !own & logits < min(logits[own]) - 1e-9
    is_high <- own & logits > max(logits[!own]) + 1e-9
    is_out <- abs(logits) > -stats::qlogis(rule$trim.at) |
      (is_low & rule$trim %in% c("both", "controls")) |
      (is_high & rule$trim %in% c("both", "treated"))
    rows <- rows[!is_out]
    check_arm_sizes(treated[rows], paste0(where, ", after trimming,"))
  }
  group <- fitted_group(rows, treated, source, weight_targets[[rule$target]])
  logs <- if (is.null(rule$weights)) log_weights(
    group, rule$target
  ) else log(rule$weights[rows])
  group$weights <- arm_shares(logs, group$treated)
  if (!is.null(rule$weights)) {
    group$logits <- NULL
  }
  group
}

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
fitted_group <- function(rows, treated, source, needs) {
  group <- list(rows = rows, treated = treated[rows])
  if (is.null(source$x)) {
    usual <- rep(stats::qlogis(mean(group$treated)), length(rows))
    return(c(group, list(logits = or_default(source$logits[rows], usual))))
  }
  own <- replace(rep(NA, length(treated)), rows, group$treated)
  model <- fitted_propensity(source$x, own, needs[own + 1L] %in% TRUE)$model
  arms <- split(model$logits, group$treated)
  if (min(arms[[2L]]) > max(arms[[1L]]) + 10) {
    abort(
      "The covariates separate the arms completely, so no units are alike. ",
      "Use fewer covariates."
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
  (!holds[[1L]]) * chance(1) + (!holds[[2L]]) * chance(-1) - chance(
    2 * group$treated - 1
  )
}

#' Weights that add up to 1 in each arm, from their logs
#'
#' @param logs Numeric vector.
#' @param treated Logical vector.
#' @noRd
arm_shares <- function(logs, treated) {
  for (arm in unique(treated)) {
    own <- logs[treated == arm]
    logs[treated == arm] <- proportions(exp(own - max(own)))
  }
  logs
}

#' The covariance that one group gives some weighted U-statistics
#'
#' @param means Numeric matrix: for each unit, each kernel's mean with that unit
#'   held, less the statistic.
#' @param by.arm Logical: whether the arms' sizes are taken as fixed.
#' @inheritParams log_weights
#' @noRd
group_covariance <- function(group, means, target, by.arm = TRUE) {
  influence <- group$weights * means * (abs(means) > 1e-12)
  if (!is.null(group[["basis"]])) {
    scores <- stats::plogis(group$logits)
    holds <- weight_targets[[target]]
    residuals <- group$treated - scores
    slopes <- (!holds[[1L]]) * (1 - scores) - (!holds[[2L]]) * scores -
      residuals
    parts <- eigen(
      crossprod(group$basis * sqrt(stats::dlogis(group$logits))), TRUE
    )
    kept <- parts$values > 1e-10 * parts$values[[1L]]
    basis <- group$basis %*% sweep(
      parts$vectors[, kept, drop = FALSE], 2L, sqrt(parts$values[kept]), "/"
    )
    influence <- influence + residuals * basis %*% crossprod(
      basis, influence * slopes
    )
  }
  of_arm <- function(is_own) sum(is_own) * stats::cov(
    influence[is_own, , drop = FALSE]
  )
  if (by.arm) {
    of_arm(group$treated) + of_arm(!group$treated)
  } else {
    of_arm(group$treated | TRUE)
  }
}

#' Each stratum's sizes, and the sizes that would be as precise without weights
#'
#' @param groups Named list.
#' @noRd
weights_table <- function(groups) {
  of_arm <- function(arm, f) {
    unname(
      vapply(groups, function(group) f(group$weights[group$treated == arm]), 0)
    )
  }
  effective <- function(weights) 1 / sum(weights^2)
  list2DF(list(
    stratum = names(groups), n.treated = of_arm(TRUE, length),
    n.control = of_arm(FALSE, length),
    effective.treated = of_arm(TRUE, effective),
    effective.control = of_arm(FALSE, effective)
  ))
}

#' The fields that every weighted test has
#'
#' @param study List from `weighted_groups()`.
#' @inheritParams weighted_groups
#' @noRd
weighted_fields <- function(study, input, rule) {
  table <- weights_table(study$groups)
  least <- min(table$effective.treated, table$effective.control)
  by_row <- function(name) {
    parts <- function(name) unlist(
      lapply(study$groups, `[[`, name), use.names = FALSE
    )
    replace(rep(NA_real_, length(input$treated)), parts("rows"), parts(name))
  }
  is_weighted <- length(c(rule$propensity, rule$weights)) > 0L
  list(
    data.name = input$data.name, control = input$control, nobs = study$nobs,
    n.dropped = study$n.dropped, n.trimmed = study$n.trimmed, groups = table,
    weights = if (is_weighted) by_row("weights"),
    propensity = if (!is.null(rule$propensity)) stats::plogis(by_row("logits")),
    balance = if (!is.null(study$groups[[1L]][["basis"]])) weighted_balance(
      study, input, rule
    ),
    notes = c(
      if (study$n.trimmed > 0L) paste(
        counted(study$n.trimmed, "row"), "trimmed"
      ),
      if (least < 19.5) {
        paste0(
          "an arm counts for only ", format(least, digits = 2L),
          " units, so the test may exceed its level"
        )
      }
    )
  )
}

#' Each arm's weighted mean and standard deviation of each covariate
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
      cbind(
        mean, sqrt(colSums(sweep(x, 2L, mean)^2 * weights)), deparse.level = 0L
      )
    })
    data.frame(
      stratum = label, covariate = colnames(x), treated = moments[[1L]][, 1L],
      control = moments[[2L]][, 1L],
      sd.treated = moments[[1L]][, 2L], sd.control = moments[[2L]][, 2L],
      row.names = NULL
    )
  }, study$groups, sources, labels)))
}

#' How a test's title ends
#'
#' @inheritParams weighted_groups
#' @noRd
weighting_text <- function(rule) {
  if (!is.null(rule$propensity)) {
    paste0(
      ", with ",
      if (rule$target == "overlap") "overlap" else toupper(rule$target),
      " weights"
    )
  } else if (!is.null(rule$weights)) {
    ", with given weights"
  }
}

#' The samples' distinct `values` in one list, the samples' `sizes`, and each
#' unit's `place`
#'
#' @param x Numeric vector.
#' @param samples Integer vector, using all of `1:max(samples)`.
#' @noRd
value_list <- function(x, samples) {
  order <- order(samples, x)
  n <- length(x)
  is_new <- c(TRUE, x[order[-1L]] != x[order[-n]] | diff(samples[order]) != 0L)
  list(
    values = as.double(x[order][is_new]),
    sizes = tabulate(samples[order][is_new]),
    place = replace(order, order, cumsum(is_new))
  )
}

#' The engine's means of a kernel with each value held
#'
#' @param layout List from `value_list()`, with a `table` in place of `values`
#'   if the kernel is the user's.
#' @param weights Numeric: one for each unit.
#' @noRd
kernel_means <- function(layout, weights) {
  layout$weights <- stratum_sums(weights, layout$place)
  engine_call(function(settings) .Call(wrap__kernel_means, layout, settings))
}
