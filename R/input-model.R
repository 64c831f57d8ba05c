# A linear model's formula and data, as plain columns.

#' A model function's formula and call, checked
#'
#' @inheritParams formula_frame
#' @noRd
model_input <- function(formula, call, env) {
  if (missing(formula)) {
    abort("`formula` must be a formula such as `y ~ a + b`.")
  }
  formula_input(formula, call, env)
}

#' The complete rows of a model's frame, and its responses as a matrix
#'
#' @inheritParams formula_frame
#' @noRd
lad_model <- function(formula, call, env) {
  input <- model_input(formula, call, env)
  if (is_call_to(input$formula[[length(input$formula)]], "|")) {
    abort("A regression takes no `|` in its formula. Add blocks as a term.")
  }
  parts <- formula_responses(input$formula, input$call, env)
  if (inherits(parts$x, "dist")) {
    abort("The response must hold values, not distances.")
  }
  columns <- lapply(
    response_columns(parts$x, parts$name, NULL), `[`, parts$rows
  )
  frame <- parts$frame
  units <- lapply(
    Filter(function(x) inherits(x, "difftime"), frame[-1L]), units
  )
  frame[-1L] <- Map(as_predictor, frame[-1L], names(frame)[-1L])
  kept <- complete_rows(columns, nrow(frame)) & stats::complete.cases(frame)
  if (!any(kept)) {
    abort("No row has all of the model's variables. Check any `subset`.")
  }
  responses <- do.call(cbind, lapply(columns, `[`, kept))
  check_finite_model(responses, paste0("The response `", parts$name, "`"))
  omitted <- stats::setNames(which(!kept), row.names(frame)[!kept])
  frame <- frame[kept, , drop = FALSE]
  # Dropping levels would also drop a factor's contrasts.
  is_whole <- vapply(frame, function(x) all(levels(x) %in% x), NA)
  frame <- droplevels(frame, except = which(is_whole))
  rownames(responses) <- row.names(frame)
  frame[[1L]] <- if (ncol(responses) == 1L) c(responses) else responses
  names(frame)[[1L]] <- deparse1(parts$formula[[2L]])
  attr(frame, "terms") <- with_response(
    attr(parts$frame, "terms"), parts$formula
  )
  action <- c(eval(input$call$na.action, env))[[1L]]
  excludes <- identical(action, stats::na.exclude) ||
    identical(action, "na.exclude")
  if (is.data.frame(formula)) {
    call[c("formula", "data")] <- call[c("data", "formula")]
  }
  list(
    frame = frame, responses = responses, dropped = parts$dropped + sum(!kept),
    na.action = if (any(!kept)) {
      structure(omitted, class = if (excludes) "exclude" else "omit")
    },
    call = call, units = units
  )
}

#' Terms whose stand-in for the response is replaced by the response itself
#'
#' @param terms Terms from `formula_responses()`.
#' @param formula Formula: the real one.
#' @noRd
with_response <- function(terms, formula) {
  real <- stats::terms(formula)
  variables <- attr(terms, "predvars")
  variables[[2L]] <- formula[[2L]]
  structure(real, predvars = variables)
}

#' A predictor as numbers, a numeric matrix or a factor
#'
#' @param x A column of a model frame.
#' @param name String: its name.
#' @noRd
as_predictor <- function(x, name) {
  described <- paste0("The predictor `", name, "`")
  if (is.matrix(x)) {
    return(x)
  }
  if (is.character(x) && looks_numeric(x)) {
    refuse_text(x, described, " If they are labels, use `factor()`.")
  }
  if (is.character(x) || is.factor(x) || is.logical(x)) {
    groups <- as_groups(x, described)
    # A factor that is already clean keeps its order and contrasts.
    return(if (identical(levels(groups), levels(x))) x else as_like(groups, x))
  }
  as_response(x, described)
}

#' Make a factor ordered if its source was
#'
#' @param groups Factor.
#' @param x The vector that it was made from.
#' @noRd
as_like <- function(groups, x) {
  if (is.ordered(x)) as.ordered(groups) else groups
}

#' A model's offset, checked; 0 if it has none
#'
#' @param frame Model frame.
#' @noRd
model_offset <- function(frame) {
  offset <- tryCatch(stats::model.offset(frame), condition = function(problem) {
    abort("An `offset()` must be numeric.")
  })
  check_finite_model(offset, "The offset")
  if (is.null(offset)) 0 else as.vector(offset)
}
