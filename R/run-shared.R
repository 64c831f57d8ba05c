# Precise p-values for many statistics, of which some share a null distribution.

# Each model holds all the data, so at most this many values are held at once.
most_shared_values <- 5e6

#' The answers for some models, with one computation for each distribution
#'
#' @param keys Vector: equal for the models with the same null distribution.
#' @param request List of checked arguments, with a `precision`.
#' @param model_at Function of a place among the keys. It gives the model of a
#'   centred statistic (see run-sums.R), with any `figures` for its answer.
#' @return A list with an answer for each key.
#' @noRd
shared_answers <- function(keys, request, model_at) {
  classes <- unname(split(seq_along(keys), match(keys, keys)))
  request <- shared_request(request, length(classes))
  progress <- progress_line(engine_options()$progress)
  on.exit(progress$clear())
  answers <- vector("list", length(keys))
  for (class in seq_along(classes)) {
    progress$show("Comparing", (class - 1) / length(classes))
    members <- classes[[class]]
    first <- model_at(members[[1L]])
    size <- max(1, most_shared_values %/% max(1, length(first$job$scores)))
    for (part in split(members, (seq_along(members) - 1L) %/% size)) {
      models <- lapply(part, model_at)
      figures <- lapply(models, `[[`, "figures")
      answers[part] <- Map(c, class_answers(models, request), figures)
    }
  }
  answers
}

#' The answers for models that all have one null distribution
#'
#' @param models List.
#' @inheritParams shared_answers
#' @noRd
class_answers <- function(models, request) {
  first <- models[[1L]]
  if (length(models) == 1L || is.null(first$job) ||
    request$method == "asymptotic") {
    return(lapply(models, model_answer, request))
  }
  observed <- vapply(models, `[[`, 0, "observed")
  order <- order(switch(first$job$tail,
    upper = -observed, lower = observed, -abs(observed)
  ))
  job <- list(parts = lapply(models[order], `[[`, "job"))
  answers <- engine_call(request = request, function(settings) {
    .Call(wrap__shared_tests, job, request, settings)
  })
  answers[order] <- answers
  approximate <- replace(request, "method", "asymptotic")
  Map(function(answer, model) {
    if (answer$method == "asymptotic") {
      model_answer(model, approximate)
    } else {
      finished_answer(answer)
    }
  }, answers, models)
}

#' Number some vectors in order of appearance, giving equal ones one number
#'
#' `match()` would compare a list's elements as rounded text.
#'
#' @param vectors List of numeric vectors.
#' @noRd
identical_classes <- function(vectors) {
  keys <- vapply(vectors, function(x) {
    paste(sprintf("%a", as.double(x)), collapse = " ")
  }, "")
  match(keys, unique(keys))
}
