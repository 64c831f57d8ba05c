# Reading a design from its formula, and deciding how each term can be tested.

#' An experiment's complete rows and terms
#'
#' @inheritParams formula_frame
#' @return A list: the matrix of `responses`; the `variables`, each a factor or
#'   a numeric matrix; the `terms`, each the names of its variables; the names
#'   of those that are `tested`; any factor of `blocks`; and names and counts.
#' @noRd
as_experiment <- function(formula, call, env) {
  input <- model_input(formula, call, env)
  if (any(
    c("Error", "offset") %in% setdiff(
      all.names(input$formula), all.vars(input$formula)
    )
  )) {
    abort(
      "`formula` takes neither `Error()` nor `offset()`. Put blocks or ",
      "subjects after a bar, as in `y ~ a * b | subject`."
    )
  }
  parts <- formula_responses(input$formula, input$call, env)
  if (inherits(parts$x, "dist")) {
    abort("The response must hold values. For distances, use `mrpp.test()`.")
  }
  terms <- experiment_terms(parts$formula, names(parts$main))
  columns <- lapply(
    response_columns(parts$x, parts$name, NULL), `[`, parts$rows
  )
  variables <- Map(experiment_variable, parts$main, names(parts$main))
  blocks <- lapply(parts$strata, as_groups, "The blocks")
  kept <- do.call(stats::complete.cases, unname(c(columns, variables, blocks)))
  responses <- unname(do.call(cbind, columns))[kept, , drop = FALSE]
  check_finite_model(responses, paste0("The response `", parts$name, "`"))
  variables <- lapply(variables, variable_rows, kept)
  is_factor <- vapply(variables, is.factor, NA)
  tested <- names(Filter(function(term) all(is_factor[term]), terms))
  if (length(tested) == 0L) {
    abort(
      "`formula` has no factor to test. Numeric variables are covariates: ",
      "write `factor(dose)` for one that codes groups."
    )
  }
  list(
    responses = responses, variables = variables, terms = terms,
    tested = tested,
    blocks = if (length(blocks) > 0L) keep_rows(blocks[[1L]], kept),
    response = parts$name, data.name = deparse1(parts$formula),
    n.dropped = parts$dropped + sum(!kept)
  )
}

#' The variables of each term left of any bar
#'
#' @param formula Formula.
#' @param names Character: the names of those variables in the model frame.
#' @noRd
experiment_terms <- function(formula, names) {
  right <- formula[[3L]]
  if (is_call_to(right, "|")) {
    while (is_call_to(right, "(")) {
      right <- right[[2L]]
    }
    right <- right[[2L]]
  }
  is_plain <- !any(c("|", ".") %in% all.names(right)) &&
    !deparse1(formula[[2L]]) %in% names
  members <- if (is_plain) {
    attr(stats::terms(stats::as.formula(call("~", right))), "factors")
  }
  if (length(members) == 0L || nrow(members) != length(names)) {
    abort(
      "`formula` must have terms on its right, and then at most one bar with ",
      "the blocks, as in `y ~ a * b | block`. With a bar, name the terms in ",
      "place of `.`. No variable may be on both sides."
    )
  }
  apply(members > 0L, 2L, function(has) names[has], simplify = FALSE)
}

#' Convert a variable of the model to a factor or a numeric matrix
#'
#' @inheritParams as_predictor
#' @noRd
experiment_variable <- function(x, name) {
  if (inherits(x, "haven_labelled")) {
    return(as_groups(x, paste0("The factor `", name, "`")))
  }
  x <- as_predictor(x, name)
  if (is.matrix(x) && !is.numeric(x) && !is.logical(x)) {
    abort("The matrix `", name, "` must hold numbers.")
  }
  if (is.factor(x)) x else as.matrix(x) + 0
}

#' Select rows of a factor or a matrix
#'
#' @param variable Factor or matrix.
#' @param rows Integer or logical vector.
#' @noRd
variable_rows <- function(variable, rows) {
  if (is.factor(variable)) {
    keep_rows(variable, rows)
  } else {
    variable[rows, , drop = FALSE]
  }
}

#' How to test one term
#'
#' @param term String: its name.
#' @param experiment List from `as_experiment()`.
#' @param free Logical: whether to shuffle residuals freely, as Berry, Mielke
#'   and Johnston (2016, section 4.3) do.
#' @return A list: the `term`; the `responses`, perhaps averaged, and their
#'   `groups`; the `permutation`; its `strata`; and unless it is restricted, the
#'   `order` of its bundles and the `span` of the reduced model.
#' @noRd
term_plan <- function(term, experiment, free) {
  term_variables <- experiment$terms[[term]]
  experiment <- average_units(experiment, term_units(term, experiment), term)
  variables <- experiment$variables
  groups <- cells_of(variables[term_variables])
  check_replication(groups, term)
  count <- length(groups)
  blocks <- experiment$blocks
  if (!is.null(blocks) && is_constant_within(groups, blocks)) {
    blocks <- NULL
  }
  others <- Filter(
    function(other) all(other %in% names(variables)), experiment$terms
  )
  contains <- vapply(others, function(other) all(term_variables %in% other), NA)
  reduced <- Filter(
    function(other) !refines(variables[other], groups), others[!contains]
  )
  used <- variables[unique(unlist(reduced))]
  plan <- list(term = term, responses = experiment$responses, groups = groups)
  if (!free && all(vapply(used, is.factor, NA))) {
    strata <- as.integer(
      cells_of(c(used, if (!is.null(blocks)) list(blocks)), count)
    )
    mixed <- unique(
      strata[unclass(groups) != unclass(groups)[match(strata, strata)]]
    )
    if (mean(strata %in% mixed) >= 0.5) {
      return(c(plan, list(permutation = "restricted", strata = strata)))
    }
  }
  higher <- if (free) {
    others[contains & lengths(others) > length(term_variables)]
  }
  design <- do.call(cbind, c(
    list(rep(1, count)), block_columns(blocks, variables[term_variables]),
    lapply(reduced, function(other) term_columns(variables[other], FALSE)),
    lapply(higher, function(other) term_columns(variables[other], TRUE))
  ))
  bundles <- shuffled_bundles(
    if (!free) blocks, variables[term_variables], term
  )
  c(plan, bundles, list(
    permutation = if (free) "free" else "refitted",
    span = checked_span(design, groups, term)
  ))
}

#' What a refitted term shuffles: rows, or in blocks the levels of one factor
#'
#' Where two factors vary in a block, its residuals sum to zero along each. Only
#' moving all rows at a level together keeps that so.
#'
#' @inheritParams block_columns
#' @param term String.
#' @return A list: the `order` of rows that makes bundles of neighbours, and the
#'   `strata` of those bundles.
#' @noRd
shuffled_bundles <- function(blocks, factors, term) {
  rows <- seq_along(factors[[1L]])
  if (is.null(blocks)) {
    return(list(order = rows, strata = rep(1L, length(rows))))
  }
  within <- Filter(
    function(factor) !is_constant_within(factor, blocks), factors
  )
  if (length(within) < 2L) {
    return(list(order = rows, strata = as.integer(blocks)))
  }
  moved <- which.max(vapply(within, nlevels, 0L))
  bundles <- cells_of(list(blocks, within[[moved]]))
  places <- cells_of(within[-moved])
  lacking <- tabulate(bundles)[bundles] != nlevels(places)
  if (any(lacking)) {
    abort(
      "The test of `", term, "` needs complete blocks, but ",
      listing(unique(as.character(blocks[lacking]))), " lack a combination. ",
      "Drop them with `subset`."
    )
  }
  first <- match(levels(bundles), bundles)
  list(order = order(bundles, places), strata = as.integer(blocks)[first])
}

#' Whether some factors' cells split those of `groups` further
#'
#' @param variables List of factors and matrices.
#' @param groups Factor.
#' @noRd
refines <- function(variables, groups) {
  if (!all(vapply(variables, is.factor, NA))) {
    return(FALSE)
  }
  cells <- cells_of(variables)
  nlevels(cells) > nlevels(groups) && is_constant_within(groups, cells)
}

#' The units whose means a term is tested on; `NULL` for the rows themselves
#'
#' @inheritParams term_plan
#' @noRd
term_units <- function(term, experiment) {
  terms <- experiment$terms
  variables <- experiment$variables
  groups <- cells_of(variables[terms[[term]]])
  is_nested <- function(other) {
    rest <- setdiff(other, terms[[term]])
    is_crossed <- all(terms[[term]] %in% other) &&
      any(vapply(terms, setequal, NA, rest))
    !is_crossed && refines(variables[other], groups)
  }
  hosts <- lapply(
    Filter(is_nested, terms), function(other) cells_of(variables[other])
  )
  blocks <- experiment$blocks
  if (!is.null(blocks)) {
    hosts$.blocks <- cells_of(list(blocks, groups))
    if (is_constant_within(groups, blocks)) {
      hosts$.blocks <- blocks
    }
  }
  if (length(hosts) > 0L) hosts[[which.min(vapply(hosts, nlevels, 0L))]]
}

#' Average an experiment over its units, and drop factors that vary in them
#'
#' @param units Factor, or `NULL`.
#' @inheritParams term_plan
#' @noRd
average_units <- function(experiment, units, term) {
  if (is.null(units) || nlevels(units) == length(units)) {
    return(experiment)
  }
  check_unit_sizes(
    units, cells_of(experiment$variables[experiment$terms[[term]]]), term
  )
  first <- match(levels(units), units)
  mean_of <- function(values) unname(rowsum(values, units)) / tabulate(units)
  reduce <- function(variable, name) {
    if (!is.factor(variable)) {
      return(mean_of(variable))
    }
    if (is_constant_within(variable, units)) {
      return(variable[first])
    }
    if (any(vapply(experiment$terms, identical, NA, name))) {
      check_balance(variable, units, name, term)
    }
    NULL
  }
  variables <- Map(reduce, experiment$variables, names(experiment$variables))
  experiment$variables <- variables[lengths(variables) > 0L]
  experiment$responses <- mean_of(apply(experiment$responses, 2L, centred))
  if (!is.null(experiment$blocks)) {
    experiment["blocks"] <- list(reduce(experiment$blocks, NA))
  }
  experiment
}

#' Warn if the means of some groups are of fewer rows, and so vary more
#'
#' @param units,groups Factors.
#' @param term String.
#' @noRd
check_unit_sizes <- function(units, groups, term) {
  variances <- tapply(
    1 / tabulate(units), groups[match(levels(units), units)], mean
  )
  if (max(variances) > 1.25 * min(variances)) {
    warn(
      "The test of `", term, "` compares means of more rows at some levels ",
      "than at others. It responds to their unequal spread too, and can ",
      "reject too often."
    )
  }
}

#' Refuse means that mix the levels of another factor in different shares
#'
#' @param variable,units Factors.
#' @param name,term Strings: the names of that factor and of the tested term.
#' @noRd
check_balance <- function(variable, units, name, term) {
  if (is_constant_within(units, variable)) {
    return(invisible())
  }
  shares <- proportions(table(units, variable), 1L)
  patterns <- apply(round(shares, 10L), 1L, paste, collapse = " ")
  usual <- patterns[[which.max(tabulate(match(patterns, patterns)))]]
  if (any(patterns != usual)) {
    abort(
      "The test of `", term, "` compares means over `", name, "`, but the ",
      "means of ", listing(levels(units)[patterns != usual]), " hold its ",
      "levels in other shares than the rest. Drop the incomplete blocks with ",
      "`subset`, or give the blocks as a term in place of the bar."
    )
  }
}

#' Refuse a term without two or more levels, each of them replicated
#'
#' @param groups Factor.
#' @param term String.
#' @noRd
check_replication <- function(groups, term) {
  lone <- tabulate(groups, nlevels(groups)) < 2L
  if (nlevels(groups) < 2L || any(lone)) {
    abort(
      "The term `", term, "` cannot be tested: it needs two or more levels, ",
      "each with two or more independent units",
      if (any(lone)) {
        paste(", but there is only one at", listing(levels(groups)[lone]))
      },
      ". Leave the term or those levels out."
    )
  }
}

#' The columns of a term
#'
#' @param variables List of its factors and numeric matrices.
#' @param effects Logical: whether to code factors so that they sum to zero, and
#'   not to span the terms that they contain.
#' @noRd
term_columns <- function(variables, effects) {
  is_factor <- vapply(variables, is.factor, NA)
  if (!effects && any(is_factor)) {
    variables <- c(list(cells_of(variables[is_factor])), variables[!is_factor])
  }
  widths <- vapply(variables, function(x) max(nlevels(x), NCOL(x)), 0)
  afford_numbers(
    4 * NROW(variables[[1L]]) * prod(widths), "The model's columns"
  )
  coded <- lapply(variables, function(variable) {
    if (!is.factor(variable)) {
      return(variable)
    }
    columns <- outer(as.integer(variable), seq_len(nlevels(variable)), "==")
    columns - effects * columns[, 1L]
  })
  Reduce(function(a, b) {
    a[, rep(seq_len(ncol(a)), ncol(b)), drop = FALSE] *
      b[, rep(seq_len(ncol(b)), each = ncol(a)), drop = FALSE]
  }, coded)
}

#' The columns of blocks, and of their interactions with a term's margins
#'
#' @param blocks Factor, or `NULL`.
#' @param factors List: the term's factors.
#' @noRd
block_columns <- function(blocks, factors) {
  if (is.null(blocks)) {
    return(list())
  }
  within <- Filter(
    function(factor) !is_constant_within(factor, blocks), factors
  )
  lapply(seq_along(within), function(left_out) {
    term_columns(c(list(blocks), within[-left_out]), FALSE)
  })
}

#' The span of a reduced model, if it leaves something of the term and of error
#'
#' @param design Numeric matrix.
#' @inheritParams check_replication
#' @noRd
checked_span <- function(design, groups, term) {
  span <- model_span(design)
  full <- qr(cbind(span$basis, term_columns(list(groups), FALSE)))$rank
  if (full == ncol(span$basis) || full == nrow(design)) {
    abort(
      "The term `", term, "` cannot be tested: ",
      if (full == ncol(span$basis)) {
        "it is confounded with the other terms or the blocks"
      } else {
        "with the other terms it leaves no degree of freedom for error"
      },
      ". Leave some term out."
    )
  }
  span
}
