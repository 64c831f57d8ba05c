# Reading covariates as a numeric matrix, and adjusting for them.

#' Covariates as a numeric matrix with names, in which values may be missing
#'
#' A factor or text gives a column for each level but the first.
#'
#' @param x Formula, data frame, matrix, vector or `NULL`.
#' @param data Data frame or `NULL`, for a formula.
#' @param name String: the argument's name.
#' @param rows Whole number or `NULL`: how many rows there must be.
#' @param all.levels Logical: whether the first level gets a column too.
#' @noRd
as_covariates <- function(x, data, name, rows = NULL, all.levels = FALSE) {
  if (is.null(x)) {
    return(NULL)
  }
  covariates <- if (inherits(x, "formula")) {
    formula_covariates(x, data, rows, all.levels)
  } else {
    frame_covariates(covariate_frame(x, name), all.levels)
  }
  check_rows(
    covariates, c(rows, nrow(covariates))[[1L]], paste0("`", name, "`")
  )
  if (any(is.infinite(covariates))) {
    abort(
      "The covariate ",
      listing(
        colnames(covariates)[col(covariates)[is.infinite(covariates)][[1L]]],
        "`"
      ),
      " has an infinite value."
    )
  }
  covariates
}

#' Covariates as a data frame of numbers and factors
#'
#' @inheritParams as_covariates
#' @noRd
covariate_frame <- function(x, name) {
  if (!(is.atomic(x) || is.data.frame(x)) || length(x) * NROW(x) == 0L ||
    length(dim(x)) > 2L) {
    abort(
      "`", name,
      "` must be a data frame, matrix or formula of covariates, not ",
      describe(x), "."
    )
  }
  if (!is.data.frame(x)) {
    x <- if (is.matrix(x)) {
      as.data.frame(as_plain_array(x, paste0("`", name, "`")))
    } else {
      list2DF(list(x = x))
    }
  }
  structure(
    Map(covariate_column, x, names(x)), class = "data.frame",
    row.names = c(NA, -nrow(x))
  )
}

#' Check one covariate, and return it as numbers or a factor
#'
#' @param x A column.
#' @param name String: its name.
#' @noRd
covariate_column <- function(x, name) {
  name <- paste0("The covariate `", name, "`")
  if (is.matrix(x) && is.numeric(x)) {
    x <- as_plain_array(x, name)
    return(matrix(as.double(x), nrow(x), dimnames = list(NULL, colnames(x))))
  }
  x <- as_column(x, name)
  if (!is.character(x) && !is.factor(x)) {
    return(as_response(x, name))
  }
  labels <- as_groups(x, name)
  is_number <- grepl("^ *[-+]?[0-9.,]+(e[-+]?[0-9]+)? *%?$", levels(labels))
  if (is.character(x) && sum(is_number) > max(2, nlevels(labels) / 2)) {
    refuse_text(x, name, " If these are labels, make them a factor.")
  }
  if (nlevels(labels) > max(6, 0.9 * length(labels))) {
    abort(
      name,
      " has a label of its own for nearly every row, as an identifier does. ",
      "Leave it out."
    )
  }
  labels
}

#' Expand a data frame of covariates to a numeric matrix
#'
#' @param frame Data frame from `covariate_frame()`.
#' @inheritParams as_covariates
#' @noRd
frame_covariates <- function(frame, all.levels = FALSE) {
  columns <- Map(function(x, name) {
    if (!is.factor(x)) {
      x <- as.matrix(x)
      colnames(x) <- paste0(name, if (ncol(x) > 1L) seq_len(ncol(x)))
      return(x)
    }
    afford_numbers(3 * length(x) * nlevels(x), "The covariates")
    kept <- seq_len(nlevels(x))
    kept <- kept[kept > 1L | nlevels(x) == 1L | (all.levels & nlevels(x) > 2L)]
    indicators <- 1 * outer(as.integer(x), kept, `==`)
    colnames(indicators) <- paste0(name, levels(x)[kept], recycle0 = TRUE)
    indicators
  }, frame, names(frame))
  do.call(cbind, unname(columns))
}

#' Expand the terms of a formula to a numeric matrix of covariates
#'
#' @param formula Formula, whose left side is ignored.
#' @inheritParams as_covariates
#' @noRd
formula_covariates <- function(formula, data, rows, all.levels) {
  formula_errors(formula, columns = names(data), {
    terms <- stats::delete.response(
      stats::terms(formula, data = if (is.list(data)) as.data.frame(data))
    )
    if (!is.null(attr(terms, "offset"))) {
      abort("Covariates cannot have an `offset()`. Give it as a term.")
    }
    if (length(attr(terms, "term.labels")) == 0L) {
      return(matrix(0, c(rows, NROW(data))[[1L]], 0L))
    }
    terms <- with_plain_variables(terms, setdiff(all.vars(terms), names(data)))
    frame <- covariate_frame(
      stats::model.frame(terms, plain_values(data), na.action = stats::na.pass),
      "formula"
    )
    if (all(attr(terms, "order") == 1L)) {
      return(
        frame_covariates(frame[rowSums(attr(terms, "factors")) > 0], all.levels)
      )
    }
    is_single <- vapply(frame, function(x) is.factor(x) && nlevels(x) < 2L, NA)
    frame[is_single] <- lapply(frame[is_single], as.double)
    attr(terms, "intercept") <- 1L
    design <- stats::model.matrix(terms, structure(frame, terms = terms))
    rownames(design) <- NULL
    design[, -1L, drop = FALSE]
  })
}

#' The columns that vary, centred and with variance 1
#'
#' @param x Numeric matrix, with nothing missing.
#' @noRd
standardized <- function(x) {
  columns <- lapply(seq_len(ncol(x)), function(j) {
    column <- x[, j] / max(abs(x[, j]), .Machine$double.xmin)
    column <- column - mean(column)
    if (max(abs(column)) > tolerance$product) column / stats::sd(column)
  })
  matrix(as.double(unlist(columns)), nrow(x))
}

#' Uncorrelated such columns that span the same space
#'
#' @inheritParams standardized
#' @noRd
whiten_covariates <- function(x) {
  x <- standardized(x)
  if (ncol(x) == 0L) {
    return(x)
  }
  parts <- qr(x)
  qr.Q(parts)[, seq_len(min(parts$rank, nrow(x) - 1L)), drop = FALSE] *
    sqrt(nrow(x) - 1)
}

#' What is left of each column of `y` after a least-squares fit
#'
#' @param y Numeric matrix.
#' @param basis Matrix from `whiten_covariates()`.
#' @noRd
residuals_on <- function(y, basis) {
  y <- sweep(y, 2L, colMeans(y))
  left <- y - basis %*% crossprod(basis, y) / (nrow(y) - 1)
  is_noise <- apply(abs(left), 2L, max) <=
    tolerance$recursion * apply(abs(y), 2L, max)
  left[, is_noise] <- 0
  left
}
