# The sets and the propensity scores of a result of `MatchIt::matchit()`.

#' The `sets`, the `scores` and the `covariates` that a match gives the data's
#' rows, with its `fit` if that applies to them, and their `rows` in that
#'
#' @param match A `matchit` result.
#' @inheritParams as_propensity
#' @noRd
matchit_parts <- function(match, input) {
  if (is.null(match$subclass) && isTRUE(c(match$info$replace))) {
    refuse_replacement("The `matchit` result has no disjoint sets.")
  }
  if (is.null(match$subclass)) {
    abort(
      "The `matchit` result has no disjoint sets. Use a `method` that forms ",
      "some, or give its `weights` to `adjusted.wilcox.test()`."
    )
  }
  places <- matchit_rows(match, input)
  fit <- if (inherits(match$model, "glm")) match$model
  scores <- matchit_scores(match, fit)[places]
  has_fit <- !is.null(fit) &&
    all(all.vars(stats::formula(fit)[[3L]]) %in% names(input$data))
  list(
    sets = factor(unname(match$subclass[places])), fit = if (has_fit) fit,
    scores = scores, rows = if (length(fit$y) == length(match$treat)) places,
    covariates = if (length(match$X) > 0L) match$X[places, , drop = FALSE]
  )
}

#' A match's propensity scores as probabilities, or `NULL` if it has none
#'
#' @param fit Its `glm`, or `NULL`.
#' @inheritParams matchit_parts
#' @noRd
matchit_scores <- function(match, fit) {
  scores <- as.vector(match$distance)
  if (is.null(scores)) {
    return(NULL)
  }
  link <- c(match$info$link, "")[[1L]]
  # With `distance = "linear.logit"`, MatchIt records the link as "logit".
  predictors <- fit$linear.predictors
  is_linear <- startsWith(link, "linear") || (!is.null(names(predictors)) &&
    isTRUE(all.equal(c(predictors), match$distance[names(predictors)])))
  if (is_linear && !is.null(fit)) {
    return(fit$family$linkinv(scores))
  }
  if (is_linear) {
    usual <- if (identical(match$info$distance, "bart")) "probit" else "logit"
    link <- sub("^linear[.]?", "", link)
    return(stats::make.link(if (nzchar(link)) link else usual)$linkinv(scores))
  }
  if (any(scores < 0 | scores > 1, na.rm = TRUE)) {
    abort(
      "The `distance` of the `matchit` result is no probability. Put its ",
      "`subclass` in `formula`, as `response ~ treated | set`. Then leave out ",
      "`propensity` for equal chances, or give `plogis(distance)` if these ",
      "are logits."
    )
  }
  scores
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
    match(matched_unit_ids(input$data), names(match$treat)),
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

#' The propensity of a `matchit` result, as `as_propensity()` describes it
#'
#' @param match List from `matchit_parts()`.
#' @inheritParams as_propensity
#' @noRd
matchit_propensity <- function(match, input, is_used) {
  propensity <- as_propensity(match$scores, input, is_used)
  fitted <- if (!is.null(match$fit)) glm_propensity(match$fit, input, is_used)
  if (isTRUE(all.equal(fitted$logits, propensity$logits))) {
    propensity$model <- fitted$model
    if (!is.null(propensity$model) && !is.null(match$rows)) {
      propensity$model$rows <- match$rows
    }
  }
  propensity$covariates <- as_covariates(match$covariates, NULL, "propensity")
  propensity
}
