# effect.sizes(): its input, its result and their methods.

#' Effect sizes, with the classical tests that they belong to
#'
#' The measures that Berry, Mielke and Johnston (2016) set beside their
#' chance-corrected agreement, for groups or for blocks. The tests are the
#' parametric and large-sample counterparts of [mrpp.test()] and [mrbp.test()].
#'
#' @section Groups, one response:
#' * `agreement`: that of `mrpp.test()` with its defaults.
#' * `d`: Cohen's, the size of the difference over the pooled standard
#'   deviation. For more groups, the root mean square of their standardized
#'   deviations.
#' * `hedges.g`: that without its bias, for two groups.
#' * `eta2`: the share of the sum of squares that lies between groups.
#' * `epsilon2`: Kelley's, which is the adjusted R squared, and the agreement
#'   with `v = 2` and `weights = "df"`.
#' * `omega2`, `omega2.random`: Hays's, for fixed effects, and for random
#'   effects in groups of one size.
#' * `S`, for two groups: the pairs in which the second is higher, less those in
#'   which it is lower. Whitfield's `tau.a` divides it by all pairs, and
#'   Cureton's `rank.biserial` by the pairs between groups.
#'
#' A t statistic is positive if the first group has the higher mean, and so
#' points the other way from `S`. `print()` says so with the groups' labels.
#' Negative values are kept, since setting them to zero adds bias. The tests are
#' the analysis of variance; Welch's F; for two groups t, with the pooled
#' variance and with the degrees of freedom of Satterthwaite and of Welch
#' (1938); and the chi-squared approximations to the permutation test, on the
#' values and on ranks. The book centres Welch's F on the unweighted mean, which
#' is an error.
#'
#' @section Other designs:
#' For several responses: Pillai's trace `pillai`, `eta2`, `epsilon2`,
#' `agreement` and for two groups Hotelling's `T2`, with Pillai's F test.
#'
#' For blocks: the `agreement` of `mrbp.test()`; the intraclass correlations
#' `icc.2.1` and `icc.3.1`, with blocks as judges; `kendall.w`; `mean.rho`,
#' which without ties is the mean Spearman correlation; `pearson.r` for two
#' blocks; and the `epsilon` of Greenhouse and Geisser. The tests are F, with
#' and without their correction, and Friedman's. Several responses to two
#' treatments give the paired `T2` with its F test.
#'
#' @param x Responses as for [mrpp.test()], but numeric. Without `g`, a list of
#'   samples, or a matrix or array of blocks as for [mrbp.test()].
#' @param formula Formula: `responses ~ group` or `responses ~ treatment |
#'   block`.
#' @param t,f Number: a published pooled t or F, in place of data.
#' @param sizes Numeric vector: the group sizes that go with it.
#' @param digits Whole number: significant digits.
#' @inheritParams mrpp.test
#'
#' @return A list of class `effect_sizes`, with the named vector `measures`; the
#'   data frame `tests`, with the columns `test`, `statistic`, `df1`, `df2` and
#'   the two-sided `p.value`; and `data.name`, `n.dropped` and `format.version`.
#'   What the data leave undefined is `NA`. Two groups have their labels in
#'   `groups`. `as.data.frame()` gives the measures, and
#'   [tidy()][permexact_tidy] also says which way each signed one points.
#'
#' @references
#' Berry, K. J., Mielke, P. W. and Johnston, J. E. (2016). *Permutation
#' Statistical Methods*, chapters 3, 5, 9 and 10. Springer.
#' @concept Cohen's d
#' @concept intraclass correlation
#' @concept Hedges's g
#' @concept eta and omega squared
#' @concept Welch's test
#' @examples
#' effect.sizes(len ~ supp, data = ToothGrowth)
#' effect.sizes(cbind(mpg, hp) ~ cyl, data = mtcars)
#' effect.sizes(extra ~ group | ID, data = sleep)
#' effect.sizes(t = 2.1, sizes = c(12, 15))
#' @export
effect.sizes <- function(x, ...) {
  UseMethod("effect.sizes", dispatch_object(x, ...))
}

#' @rdname effect.sizes
#' @export
effect.sizes.default <- function(x, g = NULL, t = NULL, f = NULL, sizes = NULL,
                                 ...) {
  check_dots(effect.sizes.default, ...)
  if (!is.null(c(t, f, sizes))) {
    if (!missing(x) || !is.null(g)) {
      abort("Give either data, or `t` or `f` with `sizes`.")
    }
    input <- list(data.name = "a published statistic", n.dropped = 0L)
    return(new_effect_sizes(published_effects(t, f, sizes), input))
  }
  is_blocked <- !missing(x) && is.null(g) && holds_blocks(x)
  input <- if (is_blocked) {
    as_layout(x, substitute(x), NULL)
  } else {
    as_objects(x, g, NULL, list(substitute(x), substitute(g), NULL), NULL, NULL)
  }
  new_effect_sizes(data_effects(input, is_blocked), input)
}

#' Whether the data are laid out in blocks
#'
#' @param x The first argument of `effect.sizes()`.
#' @noRd
holds_blocks <- function(x) {
  is.array(x) || (inherits(x, "permexact_objects") && !is.null(x$strata))
}

#' Compute the effect sizes and tests that suit the design of the data
#'
#' @param input List from `as_objects()` or `as_layout()`.
#' @param is_blocked Logical: which of those.
#' @noRd
data_effects <- function(input, is_blocked) {
  if (length(input$columns) == 0L || anyNA(input$groups)) {
    abort(
      "Effect sizes need responses, not distances, in groups of two or more."
    )
  }
  values <- response_matrix(score_columns(input$columns, NULL), 2)
  data <- distance_data(
    values, input$groups, input$strata, check_distance(2, 1)
  )
  agreement <- tryCatch(
    observed_distances(data)$agreement,
    permexact_limit_error = function(error) NA_real_
  )
  values <- apply(values, 2L, function(column) {
    column <- centred(column)
    column / max(abs(column), .Machine$double.xmin)
  })
  effects <- if (is_blocked) {
    block_effects(values, input$groups, input$strata)
  } else if (ncol(values) == 1L) {
    one_way_effects(c(values), input$groups)
  } else {
    multivariate_effects(values, input$groups)
  }
  effects$measures <- c(agreement = agreement, effects$measures)
  effects
}

#' @rdname effect.sizes
#' @export
effect.sizes.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  effect.sizes.default(formula_objects(formula, call, env), ...)
}

#' Build the result of `effect.sizes()`
#'
#' @param effects List of the `measures`, and of the `tests` as named rows.
#' @param input List with `data.name` and `n.dropped`.
#' @noRd
new_effect_sizes <- function(effects, input) {
  defined <- function(x) replace(x, is.nan(x), NA)
  tests <- Filter(length, effects$tests)
  column <- function(place) defined(unname(vapply(tests, `[[`, 0, place)))
  structure(
    Filter(length, list(
      measures = defined(effects$measures),
      tests = list2DF(list(
        test = as.character(names(tests)), statistic = column(1L),
        df1 = column(2L), df2 = column(3L), p.value = column(4L)
      )),
      data.name = input$data.name, n.dropped = input$n.dropped,
      format.version = result_format,
      groups = if (nlevels(input[["groups"]]) == 2L) levels(input$groups)
    )),
    class = "effect_sizes"
  )
}

#' @rdname effect.sizes
#' @export
print.effect_sizes <- function(x, digits = getOption("digits"), ...) {
  digits <- check_digits(digits)
  print_title(check_result(x), "Effect sizes")
  cat("\n")
  print(round(x$measures, max(1L, digits - 3L)), digits = digits)
  signs <- measure_directions(x)
  for (words in setdiff(signs, NA)) {
    write_wrapped(toString(names(signs)[signs %in% words]), ": ", words)
  }
  tests <- x$tests[!is.na(x$tests$p.value), ]
  if (nrow(tests) > 0L) {
    cat("\nParametric and large-sample tests:\n")
    tests[2:4] <- lapply(tests[2:4], function(numbers) {
      ifelse(
        is.na(numbers), "",
        vapply(numbers, format, "", digits = max(1L, digits - 3L))
      )
    })
    tests$p.value <- format_p(tests$p.value, digits)
    print(tests, row.names = FALSE)
    if ("S" %in% names(x$measures)) {
      write_wrapped("t: ", sign_words(x, 1:2))
    }
  }
  cat("\n")
  invisible(x)
}

#' @export
as.data.frame.effect_sizes <- function(x, ...) {
  measures <- check_result(x)$measures
  as.data.frame(
    list2DF(list(measure = names(measures), estimate = unname(measures))), ...
  )
}

#' Say when a measure is positive
#'
#' @param x An `effect_sizes`.
#' @param order Integer: the group that is then higher, and the other.
#' @noRd
sign_words <- function(x, order) {
  labels <- if (is.null(x[["groups"]])) {
    c("the first group", "the second group")
  } else {
    quote_labels(x$groups)
  }
  paste("positive if", paste(labels[order], collapse = " is above "))
}

#' Which way each measure of a difference points; `NA` for the others
#'
#' @inheritParams sign_words
#' @noRd
measure_directions <- function(x) {
  names <- names(x$measures)
  words <- stats::setNames(rep(NA_character_, length(names)), names)
  words[names %in% c("S", "tau.a", "rank.biserial")] <- sign_words(x, 2:1)
  words[names %in% c("d", "hedges.g")] <- "the size alone, without a sign"
  words
}

# lintr cannot see generics that are not imported.
# nolint start: object_name_linter.

#' @rdname permexact_tidy
#' @exportS3Method generics::tidy
tidy.effect_sizes <- function(x, ...) {
  list2DF(list(
    term = names(check_result(x)$measures), estimate = unname(x$measures),
    direction = unname(measure_directions(x))
  ))
}

#' @rdname permexact_tidy
#' @exportS3Method parameters::model_parameters
model_parameters.effect_sizes <- function(model, ...) {
  rows <- tidy.effect_sizes(model)
  parameters_table(
    list(
      Parameter = rows$term, Estimate = rows$estimate,
      Direction = rows$direction
    ),
    "Effect sizes"
  )
}

# nolint end
