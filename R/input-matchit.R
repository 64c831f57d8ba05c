# The sets and the propensity scores of a result of `MatchIt::matchit()`.

#' The `sets`, the `scores` and the `covariates` that a match gives the data's
#' rows, with its `fit` if that applies to them, and their `rows` in that
#'
#' @param match A `matchit` result.
#' @inheritParams as_propensity
#' @noRd
matchit_parts <- function(match, input) {
  places <- matchit_rows(match, input)
  if (is.null(match$subclass)) {
    abort(
      "The `matchit` result has no disjoint sets. Match without replacement."
    )
  }
  if (is.null(match$distance)) {
    abort(
      "The `matchit` result has no propensity scores. Put its `subclass` in ",
      "`formula`, and give `propensity` as a formula or NULL."
    )
  }
  fit <- if (inherits(match$model, "glm")) match$model
  scores <- unname(match$distance[places])
  if (!is.null(fit) && any(grepl("^linear", match$info$link))) {
    scores <- fit$family$linkinv(scores)
  }
  has_fit <- !is.null(fit) &&
    all(all.vars(stats::formula(fit)[[3L]]) %in% names(input$data))
  list(
    sets = factor(unname(match$subclass[places])), fit = if (has_fit) fit,
    scores = scores, rows = if (length(fit$y) == length(match$treat)) places,
    covariates = if (length(match$X) > 0L) match$X[places, , drop = FALSE]
  )
}

#' Where the data's rows stand among those that were matched
#'
#' Tibbles lose their row names when they are sorted or filtered, so a guess
#' counts only if the treatment and the covariates agree with it.
#'
#' @inheritParams matchit_parts
#' @noRd
matchit_rows <- function(match, input) {
  known <- c(as.list(match$X), matchit_variables(match))
  shared <- intersect(names(known), names(input$data))
  agrees <- function(places) {
    is_same <- function(name) {
      all(as.vector(known[[name]][places]) == input$data[[name]], na.rm = TRUE)
    }
    length(places) == length(input$treated) && !anyNA(places) &&
      all(match$treat[places] == input$treated, na.rm = TRUE) &&
      all(vapply(shared, is_same, NA))
  }
  places <- Find(agrees, list(
    match(rownames(input$data), names(match$treat)), seq_along(match$treat),
    which(match$weights > 0)
  ))
  if (is.null(places)) {
    abort(
      "The `matchit` result is not one of these rows and this treatment. Give ",
      "the data that were matched, in their order and with their covariates ",
      "unchanged."
    )
  }
  places
}

#' The columns behind a match's terms, such as `x` for `log(x)`, if it kept them
#'
#' @inheritParams matchit_parts
#' @noRd
matchit_variables <- function(match) {
  data <- if (inherits(match$model, "glm")) match$model$data
  if (is.data.frame(data) && nrow(data) == length(match$treat)) {
    names <- intersect(all.vars(match$formula[[3L]]), names(data))
    Filter(function(column) is.null(dim(column)), as.list(data)[names])
  }
}

#' @param match List from `matchit_parts()`.
#' @inheritParams as_propensity
#' @noRd
matchit_propensity <- function(match, input, is_used) {
  found <- as_propensity(match$scores, input, is_used)
  fitted <- if (!is.null(match$fit)) glm_propensity(match$fit, input, is_used)
  if (isTRUE(all.equal(fitted$logits, found$logits))) {
    found$model <- fitted$model
    if (!is.null(found$model) && !is.null(match$rows)) {
      found$model$rows <- match$rows
    }
  }
  found$covariates <- as_covariates(match$covariates, NULL, "propensity")
  found
}
