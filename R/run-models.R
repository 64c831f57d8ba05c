# The models of the few statistics behind the many classical tests.

#' The sum of each score times its constant, shuffled within strata
#'
#' @param scores List from `unit_scores()`.
#' @param constants Numeric vector, one for each score.
#' @param strata Integer vector, using all of `1:max(strata)`.
#' @param tail String.
#' @param statistic Named number: the value to report.
#' @param slope Number: how much that grows with the sum.
#' @noRd
linear_model <- function(scores, constants, strata, tail, statistic,
                         slope = 1) {
  values <- scores$values
  is_binary <- is.logical(constants)
  groups <- if (is_binary) 2L - constants else tie_levels(constants)
  moments <- linear_moments(values, constants, strata)
  limit <- moments$limit
  limit$step <- continuity_step(values, constants, scores$unit)
  job <- list(
    kind = if (is_binary) "sum" else "linear", scores = values,
    labels = list(groups, strata), tail = tail, sound = is_near_normal(limit),
    constants = if (!is_binary) constants[match(seq_len(max(groups)), groups)]
  )
  # Constants that differ only by rounding are one group.
  varies <- moments$varies && (is_binary ||
    any(varies_within(values, strata) & varies_within(groups, strata)))
  list(
    job = if (varies) job, statistic = statistic, slope = slope * scores$unit,
    observed = moments$observed, limit = limit
  )
}

#' Which strata hold more than one value
#'
#' @inheritParams stratum_sums
#' @noRd
varies_within <- function(x, strata) {
  x <- unclass(x)
  tabulate(
    strata[x != x[match(seq_len(max(strata)), strata)][strata]], max(strata)
  ) > 0L
}

#' Half a unit for sums of whole or half numbers, as ranks give; otherwise 0
#'
#' @param values,constants Numeric vectors.
#' @param unit Number: the size of a value of 1.
#' @noRd
continuity_step <- function(values, constants, unit) {
  is_whole <- are_whole(values, 2 * unit) &&
    (is.logical(constants) || are_whole(constants))
  if (is_whole) 0.5 / unit else 0
}

#' The sum of the positive ones of some scores, whose signs are shuffled
#'
#' @param scores List of signed `values`, none of them 0, and their `unit`.
#' @inheritParams linear_model
#' @noRd
sign_model <- function(scores, tail, name) {
  values <- scores$values
  count <- length(values)
  squares <- sum(values^2)
  limit <- asymptotic_normal(
    sqrt(squares) / 2, step = continuity_step(values, 1, scores$unit),
    skewness = 0, kurtosis = 3 - 2 * sum(values^4) / squares^2, total = count
  )
  job <- if (count > 0L && all(abs(values) == abs(values[[1L]]))) {
    size <- abs(values[[1L]])
    known_job(
      size * (0:count - count / 2), stats::dbinom(0:count, count, 0.5),
      sum(values) / 2
    )
  } else {
    list(
      kind = "sum", scores = c(abs(values), numeric(count)),
      labels = list(1L + c(values < 0, values > 0), rep(seq_len(count), 2L))
    )
  }
  list(
    job = if (count > 0L) c(job, tail = tail, sound = is_near_normal(limit)),
    statistic = stats::setNames(scores$unit * sum(values[values > 0]), name),
    slope = scores$unit, observed = sum(values) / 2, limit = limit
  )
}

#' The engine's description of a statistic whose distribution has a closed form
#'
#' @param values Increasing numeric vector.
#' @param probability Numeric: that of each.
#' @param observed Number.
#' @noRd
known_job <- function(values, probability, observed) {
  possible <- probability > 0
  list(
    kind = "known", values = as.double(values[possible]),
    probability = probability[possible], observed = observed
  )
}

#' The spread of the groups' totals, in one stratum or in balanced blocks
#'
#' @inheritParams linear_model
#' @param groups Integer vector, using all of `1:max(groups)`.
#' @param name String: the statistic's name.
#' @noRd
spread_model <- function(scores, groups, strata, name) {
  values <- less_means(scores$values, strata)
  sizes <- tabulate(groups)
  count <- length(sizes)
  total <- length(values) - max(strata)
  squares <- stratum_sums(values^2, strata)
  is_blocked <- max(strata) > 1L
  variance <- sum(squares) / if (is_blocked) sizes[[1L]] *
    (count - 1) else total
  observed <- sum(stratum_sums(values, groups)^2 / sizes) / variance
  spread <- if (!is_blocked) {
    spread_variance(values, sizes)
  } else if (sizes[[1L]] == max(strata)) {
    2 * (count - 1) * (1 - sum(squares^2) / sum(squares)^2)
  }
  varies <- count > 1L && !is_constant_within(scores$values, strata)
  job <- list(
    kind = "spread", scores = scores$values, labels = list(groups, strata),
    variance = variance, tail = "upper", sound = fills_groups(values, sizes)
  )
  list(
    job = if (varies) job, slope = 1, observed = if (varies) observed else 0,
    statistic = stats::setNames(if (varies) observed else 0, name),
    limit = asymptotic_chisq(
      count - 1, total, spread, if (all(sizes == max(2, sizes))) sizes[[1L]]
    )
  )
}

#' Whether each group expects twenty of the values that carry the variance
#'
#' @param values Centred numeric vector.
#' @param sizes Integer: the groups' sizes.
#' @noRd
fills_groups <- function(values, sizes) {
  squares <- values^2
  min(sizes) * sum(squares) / length(squares) >= 20 * max(squares)
}

#' The form of the groups' totals in their covariance, for any strata
#'
#' @inheritParams spread_model
#' @noRd
pooled_model <- function(scores, groups, strata, name) {
  values <- less_means(scores$values, strata)
  count <- max(groups)
  afford_numbers(3 * count * (count + max(strata)), "The groups' covariances")
  sizes <- tabulate(strata)
  cells <- matrix(
    tabulate(strata + max(strata) * (groups - 1L), max(strata) * count),
    ncol = count
  )
  variances <- stratum_sums(values^2, strata) / pmax(1, sizes - 1) *
    varies_within(scores$values, strata)
  covariance <- diag(colSums(cells * variances), count) -
    crossprod(cells, cells * variances / sizes)
  scale <- max(colSums(cells * variances))
  vectors <- truncated_eigen(covariance, scale = scale)$whitening
  observed <- sum(crossprod(vectors, stratum_sums(values, groups))^2)
  job <- list(
    kind = "products", scores = scores$values, labels = list(groups, strata),
    vectors = c(vectors), variance = 1, tail = "upper",
    sound = fills_groups(values, tabulate(groups))
  )
  list(
    job = if (ncol(vectors) > 0L) job, slope = 1, observed = observed,
    statistic = stats::setNames(observed, name),
    limit = asymptotic_chisq(ncol(vectors), length(values) - max(strata))
  )
}

#' The sum of one statistic over strata
#'
#' @param strata Integer vector.
#' @param part Function of a stratum's rows: its model, with the slope 1 or the
#'   same slope in all, or `NULL` if it compares nothing.
#' @noRd
combined_model <- function(strata, part) {
  parts <- Filter(
    length, unname(lapply(split(seq_along(strata), strata), part))
  )
  varying <- Filter(function(model) !is.null(model$job), parts)
  model <- c(varying, parts)[[1L]]
  total <- function(models, field) {
    values <- unlist(lapply(models, function(model) unname(model[[field]])))
    if (length(values) == length(models)) sum(values)
  }
  reported <- vapply(parts, function(model) {
    unname(
      if (is.na(model$statistic)) {
        c(model[["origin"]], 0)[[1L]]
      } else {
        model$statistic
      }
    )
  }, 0)
  if (is.na(total(parts, "statistic"))) {
    model$origin <- sum(reported)
  }
  model$statistic[] <- total(parts, "statistic")
  if (length(varying) < 2L) {
    return(model)
  }
  jobs <- lapply(varying, `[[`, "job")
  model$job <- list(
    kind = "combined", parts = jobs, tail = model$job$tail,
    sound = all(vapply(jobs, `[[`, NA, "sound")) ||
      (length(jobs) >= 1000L && model$limit$family == "normal")
  )
  model$observed <- total(varying, "observed")
  model$limit <- summed_asymptotics(lapply(varying, `[[`, "limit"))
  model
}

#' Kendall's S of two variables
#'
#' @param first,second Integer vectors of levels, without gaps.
#' @inheritParams linear_model
#' @param origin,slope Numbers: the reported statistic is `origin + slope * S`.
#' @noRd
kendall_model <- function(first, second, tail, name, origin = 0, slope = 1) {
  ties <- lapply(
    list(first, second), function(levels) as.double(tabulate(levels))
  )
  varies <- min(lengths(ties)) > 1L
  job <- list(
    kind = "kendall", labels = list(first, second), tail = tail,
    sound = has_spread(ties[[1L]], ties[[2L]])
  )
  list(
    job = if (varies) job, origin = origin, slope = slope,
    statistic = stats::setNames(if (varies) NA_real_ else origin, name),
    limit = asymptotic_normal(
      sqrt(kendall_variance(ties[[1L]], ties[[2L]])), step = 1
    )
  )
}

#' A statistic of the groups' path through the sorted values
#'
#' @param kind String: the engine's name for it.
#' @param y Double vector.
#' @param groups Integer vector or factor, without gaps.
#' @inheritParams spread_model
#' @param limit List: its asymptotic distribution without ties, or `NULL`.
#' @param ... Further parts of the job.
#' @noRd
path_model <- function(kind, y, groups, tail, name, limit = NULL, ...) {
  levels <- tie_levels(y)
  groups <- as.integer(groups)
  sound <- !is.null(limit) && min(tabulate(groups)) >= 100L &&
    max(tabulate(levels)) <= max(1, if (kind != "runs") length(y) / 1000)
  list(
    job = list(
      kind = kind, labels = list(levels, groups), tail = tail, sound = sound,
      is.centred = FALSE, ...
    ),
    statistic = stats::setNames(NA_real_, name), slope = 1, limit = limit,
    misses.ties = kind %in% c("precedence", "cells", "runs") &&
      max(tabulate(levels)) > max(3, length(y) / 20)
  )
}

#' A path's model with its distribution in closed form, if no values tie
#'
#' @param model List from `path_model()`, with a normal limit.
#' @param observed Number: its value without ties.
#' @param distribution Function that returns its `values` and their
#'   `probability`.
#' @noRd
with_closed_form <- function(model, observed, distribution) {
  levels <- model$job$labels[[1L]]
  if (max(levels) < length(levels)) {
    return(model)
  }
  distribution <- distribution()
  mean <- model$limit$mean
  model$job <- c(
    known_job(
      distribution$values - mean, distribution$probability, observed - mean
    ),
    model$job[c("tail", "sound")]
  )
  model$limit$mean <- 0
  model$statistic[] <- observed
  model
}

#' Each group's size, total and mean score
#'
#' @param scores Numeric vector, as reported.
#' @param groups Factor.
#' @noRd
score_table <- function(scores, groups) {
  labels <- attr(groups, "levels")
  groups <- unclass(groups)
  n <- tabulate(groups, length(labels))
  total <- stratum_sums(scores, groups)
  as_frame(list(group = labels, n = n, total = total, mean = total / n))
}
