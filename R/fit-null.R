# The null hypothesis of a test of fit, as a list with a `label`, whether it
# `is.discrete` or even `is.lattice`, and one of:
#
#   probability  The chances of some cells, at the `values` if they have any.
#   tails        A function from `log_tails()`, with the quantiles `at` logits.
#   family       The name of one of `fitted_families`, and those of its
#                parameters that are `known`.

#' A column as numbers, or as a factor of labels
#'
#' @inheritParams as_response
#' @param null The user's argument.
#' @noRd
fit_column <- function(x, name, null) {
  takes_labels <- is.null(null) || is.numeric(null)
  if (is.table(x) && length(dim(x)) == 1L) {
    return(untabled(x, name, takes_labels))
  }
  x <- as_column(x, name)
  is_labels <- is.factor(x) | is.character(x) | is.logical(x)
  if (takes_labels && is_labels) {
    return(cell_labels(x, name, is.null(null)))
  }
  values <- as_measured(x, name)
  if (is.numeric(null)) {
    names(values) <- names(x)
    check_cell_counts(values, name, length(null))
  }
  values
}

#' Labels as a factor, in which a level that does not occur is still a cell
#'
#' @param is_open Logical: whether `null` leaves open that they are labels.
#' @inheritParams as_response
#' @noRd
cell_labels <- function(x, name, is_open) {
  if (is.logical(x)) {
    return(factor(x, c(FALSE, TRUE)))
  }
  if (is.factor(x) && (!is_open || is.ordered(x))) {
    return(x)
  }
  labels <- if (is_open) as_sequence(x, name) else as_groups(x, name)
  if (is_open) {
    warn_if_unique(labels, name)
  }
  unused <- setdiff(as_utf8(as.character(levels(x))), c(levels(labels), NA))
  levels(labels) <- c(levels(labels), unused[nzchar(trim_space(unused))])
  structure(labels, is.sorted = !is.factor(x))
}

#' Warn of labels that are all different, as the lines of a misread file are
#'
#' @param labels Factor.
#' @inheritParams as_response
#' @noRd
warn_if_unique <- function(labels, name) {
  if (nlevels(labels) >= 8L && all(tabulate(labels) == 1L)) {
    warn(
      name, " is text in which no label occurs twice, so it fits equal ",
      "chances perfectly. If it should hold numbers, check how it was read."
    )
  }
}

#' Convert the user's `null` to a null hypothesis, as described above
#'
#' @param null The user's argument.
#' @param parameters List.
#' @param values Double vector or factor, from `fit_column()`.
#' @param env Environment in which to look for a name.
#' @param caller Function: the one whose arguments a misspelt name may mean.
#' @noRd
as_null <- function(null, parameters, values, env, caller) {
  if (is.null(null) && "p" %in% names(parameters)) {
    abort("Give the chances of the cells as `null`, not as `p`.")
  }
  is_cells <- is.factor(values) | is.numeric(null) |
    isTRUE(attr(values, "is.table"))
  if (is_cells || stats::is.stepfun(null)) {
    do.call(check_dots, c(caller, parameters), quote = TRUE)
    return(if (is_cells) cell_null(null, values) else step_null(null))
  }
  null <- or_default(null, "normal")
  is_name <- !is.na(distribution_name(null))
  if (is_name && null %in% names(fitted_families)) {
    return(family_null(null, parameters, values, caller))
  }
  function_null(null, is_name, parameters, values, env, caller)
}

#' The null hypothesis that cells have given, or else equal, probabilities
#'
#' @inheritParams as_null
#' @noRd
cell_null <- function(null, values) {
  labels <- if (is.factor(values)) levels(values) else names(values)
  count <- if (is.factor(values)) nlevels(values) else length(values)
  label <- if (is.null(null)) "equal chances" else "the given chances"
  null <- cell_chances(null, values, count)
  probability <- check_numbers(null, 0, Inf, name = "null")
  if (!abs(sum(probability) - 1) <= tolerance$given) {
    abort(
      "The chances in `null` must add up to 1, not ", format(sum(probability)),
      ". Divide them by their sum."
    )
  }
  places <- seq_len(count)
  if (!is.null(names(null)) && !is.null(labels)) {
    places <- match(as_utf8(labels), as_utf8(names(null)))
    labels <- c(names(null), labels[is.na(places)])
  }
  if (anyNA(places) || anyDuplicated(places) ||
    max(count, length(labels)) != length(null)) {
    abort(
      "`null` must have one chance for each cell",
      if (!is.null(labels)) paste0(": ", listing(unique(labels))), "."
    )
  }
  list(
    label = label, is.discrete = TRUE,
    probability = probability / sum(probability), places = places,
    labels = labels
  )
}

#' The chances as given, or else equal ones
#'
#' @param count Whole number of cells.
#' @inheritParams as_null
#' @noRd
cell_chances <- function(null, values, count) {
  if (is.null(null) && count < 2L) {
    abort(
      "There is only one label. Give a factor with all the possible ones as ",
      "its levels, or their chances by name as `null`."
    )
  }
  is_guessed <- isTRUE(attr(values, "is.sorted")) && is.null(names(null))
  if (is_guessed && length(unique(null)) > 1L && length(null) == count) {
    warn(
      "The chances have no names, so they are taken in the order ",
      listing(levels(values)), ". Name them to be sure."
    )
  }
  or_default(null, rep(1 / count, count))
}

#' The null hypothesis given by a step function
#'
#' @inheritParams as_null
#' @noRd
step_null <- function(null) {
  values <- stats::knots(null)
  heights <- null(c(-Inf, values[-1L] / 2 + values[-length(values)] / 2, Inf))
  if (!isTRUE(all.equal(range(heights), c(0, 1))) || is.unsorted(heights)) {
    abort("A step function as `null` must rise from 0 to 1.")
  }
  list(
    label = "the given steps", is.discrete = TRUE, values = values,
    probability = diff(heights)
  )
}

#' The null hypothesis given by a distribution function or its name
#'
#' @param is_name Logical: whether `null` is one string.
#' @inheritParams as_null
#' @noRd
function_null <- function(null, is_name, parameters, values, env, caller) {
  f <- null
  functions <- NULL
  if (is_name) {
    short <- named_functions(distribution_name(null), env)
    functions <- if (!is.null(short$p)) {
      abort(
        "`null` must name a distribution function, as in \"p",
        distribution_name(null), "\", or a family to fit: ",
        listing(names(fitted_families)), "."
      )
    } else if (startsWith(null, "p")) {
      named_functions(substring(null, 2L), env)
    }
    f <- if (is.null(functions$p)) get0(null, env, "function") else functions$p
  }
  if (!is.function(f)) {
    refuse_null(null)
  }
  tails <- log_tails(f, parameters, caller)
  logit <- function(x) do.call(`-`, tails(x))
  at <- if (is.null(functions$q)) {
    function(logits) inverse_at(logit, logits)
  } else {
    as_parent(functions, parameters, env, caller, FALSE)$at
  }
  probes <- c(-2.1, -0.7, 0.1, 0.9, 2.3)
  x <- at(probes)
  # A search for a quantile that does not exist runs out beyond this.
  largest_quantile <- 1e149
  if (!all(abs(x) < largest_quantile) ||
    !isFALSE(is.unsorted(logit(sort(c(x, range(values))))))) {
    refuse_null(null)
  }
  # A larger gap at a quantile is a jump, and not the error of inversion.
  least_jump <- 1e-4
  is_discrete <- any(abs(logit(x) - probes) > least_jump)
  if (is_discrete && any(abs(x - round(x)) > tolerance$given)) {
    abort(
      "`null` has jumps, but not only at whole numbers. Give a discrete law ",
      "as a `stepfun()`."
    )
  }
  warn_if_estimated(parameters, values)
  list(
    label = if (is_name) call_label(null, parameters) else "the given law",
    is.discrete = is_discrete, is.lattice = is_discrete, tails = tails, at = at,
    loses.tail = !all(c("lower.tail", "log.p") %in% names(formals(args(f))))
  )
}

#' Refuse a `null` that is none of the accepted kinds
#'
#' @inheritParams as_null
#' @noRd
refuse_null <- function(null) {
  abort(
    "`null` must be a distribution function with valid parameters, such as ",
    "\"pnorm\"; or the chances of cells; or a family to fit: ",
    listing(names(fitted_families)), ". It is ", describe(null), "."
  )
}

#' Label a distribution as a call, such as `pnorm(mean = 5)`
#'
#' @param name String.
#' @param parameters List.
#' @noRd
call_label <- function(name, parameters) {
  texts <- vapply(parameters, function(value) {
    if (is.numeric(value) && length(value) == 1L) {
      format(value, digits = 4L)
    } else {
      "..."
    }
  }, "")
  tags <- c(names(parameters), character(length(texts)))[seq_along(texts)]
  paste0(
    name, "(", toString(paste0(tags, ifelse(nzchar(tags), " = ", ""), texts)),
    ")"
  )
}

#' Catch the sample's own estimates, passed as if they were known
#'
#' @inheritParams as_null
#' @noRd
warn_if_estimated <- function(parameters, values) {
  given <- as.double(Filter(is.numeric, parameters[lengths(parameters) == 1L]))
  # A round figure can match by chance.
  given <- given[given != signif(given, 2L)]
  if (length(given) == 0L) {
    return(invisible())
  }
  logs <- if (min(values) > 0) log(values) else values
  estimates <- c(
    mean(values), 1 / mean(values), stats::sd(values), mean(logs),
    stats::sd(logs)
  )
  relative_gaps <- abs(outer(given, estimates, `/`) - 1)
  if (any(relative_gaps < tolerance$fitted, na.rm = TRUE)) {
    warn(
      "A parameter equals the sample's own estimate, which makes the p-value ",
      "far too large. Name a family to fit, as in `null = \"normal\"`."
    )
  }
}

#' The null hypothesis of a family to be fitted, with any known parameters
#'
#' @inheritParams as_null
#' @noRd
family_null <- function(null, parameters, values, caller) {
  family <- fitted_families[[null]]
  accepts <- function(x) x
  formals(accepts)[family$given] <- list(NULL)
  usual <- c("rate", "lambda", "prob", "shape", "scale")
  for (name in intersect(names(parameters), usual)) {
    abort(
      "The family \"", null, "\" fits its `", name, "`. If that is known, ",
      "give the distribution function as `null`, as in `\"pexp\", rate = 2`."
    )
  }
  with_parameters(accepts, parameters, caller)
  if (sum(nzchar(names(parameters))) < length(parameters)) {
    abort(
      "Name the known parameters of the family \"", null,
      "\", and every option."
    )
  }
  known <- Map(function(value, name) {
    check_number(
      value, if (startsWith(name, "mean")) -Inf else 0, Inf, TRUE,
      name == "size", name
    )
  }, parameters, names(parameters))
  if (null == "binomial" && is.null(known$size)) {
    abort("The binomial family needs its number of trials, `size`.")
  }
  warn_if_estimated(known, values)
  is_lattice <- is.null(family$engine)
  title <- switch(null,
    poisson = "Poisson", rayleigh = "Rayleigh", weibull = "Weibull",
    chartr(".", " ", null)
  )
  list(
    label = paste0(
      "any ", title, " law",
      if (length(known) > 0L) {
        paste(" with", paste(names(known), "=", known, collapse = " and "))
      }
    ),
    is.discrete = is_lattice, is.lattice = is_lattice, family = null,
    known = known
  )
}
