# A shuffler is a list: integer `labels` that move within `strata`, a function
# `arrange` from such labels to data, a `label` in words and `nobs`. It may have
# a `design` in place of `strata`, with the function `each.value` that runs it.

#' Choose the shuffler that fits the data and the design
#'
#' @param data,design The arguments of `permutation.test()`.
#' @noRd
as_shuffler <- function(data, design) {
  if (NROW(data) == 0L || length(data) == 0L ||
    !(is.atomic(data) || is.list(data))) {
    abort(
      "`data` must be a data frame, list, vector or matrix that is not empty."
    )
  }
  data <- shuffled_data(data, design)
  if (inherits(design, "formula")) {
    return(column_shuffler(data, design))
  }
  design <- if (is.null(design)) {
    "shuffle"
  } else {
    check_choice(design, c("shuffle", "signs", "blocks"))
  }
  shape <- if (is.data.frame(data)) {
    "frame"
  } else if (is.list(data)) {
    "list"
  } else if (is.matrix(data)) {
    "matrix"
  } else {
    "vector"
  }
  switch(paste(shape, design),
    `vector shuffle` = vector_shuffler(data),
    `list shuffle` = sample_shuffler(data),
    `matrix blocks` = vector_shuffler(
      data, c(row(data)), "shuffling within rows"
    ),
    `vector signs` = ,
    `matrix signs` = sign_shuffler(data),
    abort(
      "`design` does not fit `data`. A data frame needs a formula such as ",
      "`~ g`, and a matrix needs \"blocks\" or \"signs\"."
    )
  )
}

#' The data of `permutation.test()`, with columns that survive shuffling
#'
#' Censored times may be shuffled, as the statistic is the user's own.
#'
#' @param data Any object.
#' @param design Formula that may name a data frame's groups, or any object.
#' @noRd
shuffled_data <- function(data, design) {
  if (is.data.frame(data)) {
    data <- plain_values(data)
    ungrouped(data, if (inherits(design, "formula")) list(design))
    return(data)
  }
  check_observations(data, "`data`")
  if (is.list(data) && !is.object(data)) {
    Map(check_observations, data, "A sample of `data`")
    return(lapply(data, plain_values))
  }
  plain_values(data)
}

#' A shuffler that permutes values within strata
#'
#' @param data Vector or matrix.
#' @param strata Integer vector.
#' @param label String.
#' @noRd
vector_shuffler <- function(data, strata = rep(1L, length(data)),
                            label = "shuffling the order") {
  codes <- as.vector(unclass(data))
  first <- which(!duplicated(codes))
  values <- data[first]
  list(
    labels = match(codes, codes[first]), strata = strata, label = label,
    nobs = NROW(data),
    arrange = function(labels) replace(data, seq_along(labels), values[labels])
  )
}

#' A shuffler that reallocates values among samples
#'
#' @param data List of vectors.
#' @noRd
sample_shuffler <- function(data) {
  if (length(data) < 2L || !all(vapply(
    data, function(x) is.atomic(x) && is.null(dim(x)) && length(x) > 0L, NA
  ))) {
    abort(
      "`data` must hold two or more samples, each a vector that is not empty."
    )
  }
  values <- do.call(c, unname(data))
  levels <- as.character(seq_along(data))
  list(
    labels = rep(seq_along(data), lengths(data)),
    strata = rep(1L, length(values)),
    label = "shuffling values among samples", nobs = length(values),
    arrange = function(labels) {
      groups <- structure(labels, levels = levels, class = "factor")
      stats::setNames(split(values, groups), names(data))
    }
  )
}

#' A shuffler that changes the signs of values, or of a matrix's rows
#'
#' Each sign is the first of two labels that are shuffled.
#'
#' @param data Numeric vector or matrix.
#' @noRd
sign_shuffler <- function(data) {
  if (!is.numeric(data)) {
    abort("`design = \"signs\"` needs numeric `data`.")
  }
  moves <- rowSums(as.matrix(data) != 0, na.rm = TRUE) > 0
  list(
    labels = c(rbind(1L, 1L + moves)),
    strata = rep(seq_along(moves), each = 2L), label = "changing signs",
    nobs = length(moves),
    arrange = function(labels) data * (3L - 2L * labels[c(TRUE, FALSE)])
  )
}

#' A shuffler that permutes some columns of a data frame, within any blocks
#'
#' @param data Data frame.
#' @param design Formula: `~ columns` or `~ columns | blocks`.
#' @noRd
column_shuffler <- function(data, design) {
  names <- design_columns(data, design)
  cells <- lapply(names, function(column_names) {
    codes <- lapply(column_names, function(name) {
      column <- as.vector(
        unclass(as_column(data[[name]], paste0("The column `", name, "`")))
      )
      factor(match(column, column))
    })
    as.integer(cells_of(codes, nrow(data)))
  })
  if (any(vapply(names[[2L]], function(name) anyNA(data[[name]]), NA))) {
    abort(
      "The blocks of `design` have missing values. Drop those rows, or label ",
      "them."
    )
  }
  first <- match(seq_len(max(cells[[1L]])), cells[[1L]])
  values <- lapply(names[[1L]], function(name) data[[name]][first])
  list(
    labels = cells[[1L]], strata = cells[[2L]], nobs = nrow(data),
    label = paste(
      c(
        "shuffling", toString(names[[1L]]),
        if (length(names[[2L]]) > 0L) c("within", toString(names[[2L]]))
      ),
      collapse = " "
    ),
    arrange = function(labels) {
      for (place in seq_along(values)) {
        data[[names[[1L]][[place]]]] <- values[[place]][labels]
      }
      data
    }
  )
}

#' The names of the columns that a design shuffles, and of its blocks
#'
#' @inheritParams permutation.test
#' @noRd
design_columns <- function(data, design) {
  right <- design[[length(design)]]
  sides <- if (is.call(right) && identical(right[[1L]], quote(`|`))) {
    as.list(right)[-1L]
  } else {
    list(right, NULL)
  }
  names <- lapply(sides, all.vars)
  valid <- is.data.frame(data) && length(design) == 2L &&
    length(names[[1L]]) > 0L
  if (!valid || !all(unlist(names) %in% names(data)) ||
    any(names[[1L]] %in% names[[2L]])) {
    abort(
      "`design` must be `~ column` or `~ column | block`, and name columns of ",
      "the data frame `data`."
    )
  }
  names
}
