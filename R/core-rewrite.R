# The user's own call, rewritten by the hints of core-hints.R.

#' The innermost call of an exported function, or `NULL`
#'
#' @param names Character: the functions to look for, by default all exports.
#' @return A list of the function's name as `test`, the call's `arguments` as
#'   they were typed, and the `env` in which it was made.
#' @noRd
current_call <- function(names = getNamespaceExports(topenv())) {
  exports <- mget(names, topenv())
  for (frame in rev(seq_len(sys.nframe()))) {
    called <- sys.function(frame)
    place <- Position(function(export) identical(export, called), exports)
    if (!is.na(place)) {
      env <- sys.frame(sys.parents()[[frame]])
      # This spells out any `...`, and matches nothing.
      call <- match.call(function(...) NULL, sys.call(frame), envir = env)
      return(list(
        test = names(exports)[[place]], arguments = as.list(call)[-1L],
        env = env
      ))
    }
  }
}

#' The names of all arguments of an exported function, by any of its methods
#'
#' @param test String.
#' @noRd
argument_names <- function(test) {
  methods <- mget(
    paste0(test, c("", ".default", ".formula")), topenv(),
    ifnotfound = list(NULL)
  )
  names <- lapply(Filter(is.function, methods), function(f) names(formals(f)))
  setdiff(unlist(names), "...")
}

#' The advice for a call with arguments of other functions, or `NULL`
#'
#' @param name String: the argument that was refused.
#' @noRd
foreign_advice <- function(name) {
  typed <- if (name %in% names(foreign_arguments)) current_call()
  if (!name %in% names(typed$arguments)) {
    return(NULL)
  }
  call <- with_hints(typed)
  if (identical(call$arguments[name], typed$arguments[name])) {
    return(NULL)
  }
  # The call that test.table() has made is not the one that the user typed.
  text <- if (identical(call$arguments[["data"]], quote(.rows))) {
    outer <- current_call("test.table")
    outer$arguments <- c(
      outer$arguments[
        !names(outer$arguments) %in% names(typed$arguments)[-(1:2)]
      ],
      call$arguments[-(1:2)]
    )
    if (call$test != typed$test) {
      outer$arguments <- as.list(
        match.call(getExportedValue(topenv(), outer$test), typed_call(outer))
      )[-1L]
      outer$arguments$test <- as.name(call$test)
      outer <- with_grouping(outer, call$arguments[[1L]][[3L]])
    }
    call_text(outer)
  } else {
    call_text(call)
  }
  if (!is.null(text)) {
    paste(c(paste0("Write ", text, "."), call$why), collapse = " ")
  }
}

#' A call as R holds it
#'
#' @inheritParams with_hint
#' @noRd
typed_call <- function(call) {
  as.call(c(as.name(call$test), call$arguments))
}

#' A call with another right side in its formula, if that was typed out
#'
#' @param right Expression.
#' @inheritParams with_hint
#' @noRd
with_grouping <- function(call, right) {
  place <- formula_place(call)
  if (!is.na(place)) {
    call$arguments[[place]][[3L]] <- right
  }
  call
}

#' A call with each argument of another function replaced, where a hint fits
#'
#' @param typed List from `current_call()`.
#' @noRd
with_hints <- function(typed) {
  own <- setdiff(argument_names(typed$test), c("method", "alternative"))
  others <- setdiff(
    intersect(names(typed$arguments), names(foreign_arguments)), own
  )
  call <- typed
  # `paired` chooses the test, and the user's `method` is looked at before a
  # hint writes another.
  for (other in others[order(others != "paired", others != "method")]) {
    value <- tryCatch(
      eval(typed$arguments[[other]], typed$env), error = identity
    )
    hint <- foreign_arguments[[other]](value, call$test)
    allowed <- argument_names(or_default(hint[["test"]], call$test))
    if (!is.null(hint) && all(names(hint$arguments) %in% allowed)) {
      call <- with_hint(call, other, hint)
    }
  }
  call
}

#' A call with one argument replaced
#'
#' @param call List from `current_call()`.
#' @param name String: the argument.
#' @param hint List: see core-hints.R.
#' @noRd
with_hint <- function(call, name, hint) {
  arguments <- call$arguments
  place <- match(name, names(arguments))
  new <- hint$arguments
  if (isTRUE(hint[["keeps"]])) {
    new[[1L]] <- arguments[[place]]
  }
  # What the user has also given under its name here stands.
  new <- new[!names(new) %in% names(arguments)[-place]]
  call$arguments <- append(arguments[-place], new, place - 1L)
  call$test <- or_default(hint[["test"]], call$test)
  call$why <- c(call$why, hint[["why"]])
  if (!is.null(hint[["data"]])) {
    call <- with_first_argument(call, hint$data)
  }
  if (isTRUE(hint[["lists"]]) && call$test %in% tests_of_several) {
    call <- with_sample_list(call)
  }
  if (isTRUE(hint[["needs.pairs"]])) with_pairs(call) else call
}

#' The place of a call's formula among its arguments, or `NA`
#'
#' @inheritParams with_hint
#' @noRd
formula_place <- function(call) {
  Position(is_formula_call, call$arguments)
}

#' Whether an expression is a formula with two sides
#'
#' @param expr Any object.
#' @noRd
is_formula_call <- function(expr) {
  is.call(expr) && identical(expr[[1L]], quote(`~`)) && length(expr) == 3L
}

#' A call whose data, or whose formula's response, is changed by a function
#'
#' @inheritParams with_hint
#' @param convert Function of an expression. Distances are left as they are.
#' @noRd
with_first_argument <- function(call, convert) {
  change <- function(expr) {
    value <- tryCatch(eval(expr, call$env), error = identity)
    if (inherits(value, "dist")) expr else convert(expr)
  }
  place <- formula_place(call)
  if (is.na(place)) {
    place <- c(which(names(call$arguments) %in% c("x", "dat")), 1L)[[1L]]
    call$arguments[[place]] <- change(call$arguments[[place]])
  } else {
    call$arguments[[place]][[2L]] <- change(call$arguments[[place]][[2L]])
  }
  call
}

#' A call that names the pairs, unless two samples give them by their order
#'
#' @inheritParams with_hint
#' @noRd
with_pairs <- function(call) {
  place <- formula_place(call)
  if (!is.na(place)) {
    right <- call$arguments[[place]][[3L]]
    if (length(all.vars(right)) != 1L) {
      return(call)
    }
    call$arguments[[place]][[3L]] <- base::call("|", right, quote(subject))
  } else if (call$test == "paired.test") {
    return(call)
  } else {
    call$test <- "rank.comparisons"
    call$arguments$strata <- quote(subject)
  }
  call$why <- c(call$why, "There, `subject` says which rows belong together.")
  call
}

#' A call as text in backticks, with `...` for data that were not typed out
#'
#' @inheritParams with_hint
#' @noRd
call_text <- function(call) {
  shown <- lapply(call$arguments, function(argument) {
    text <- deparse(argument, 100L, nlines = 2L)
    if (length(text) > 1L || grepl("^[.][.][0-9]+$", text)) {
      quote(...)
    } else {
      argument
    }
  })
  text <- deparse1(typed_call(list(test = call$test, arguments = shown)))
  paste0("`", gsub("[.]{3}(, [.]{3})+", "...", text), "`")
}

#' The user's call as one of another test, in backticks
#'
#' @param test String.
#' @param change Function that changes the list from `current_call()`.
#' @noRd
as_call_of <- function(test, change = identity) {
  call <- or_default(current_call(), list(arguments = list(quote(...))))
  call$test <- test
  call_text(change(call))
}

# The tests whose peers take each sample as an argument of its own.
tests_of_several <- c(
  "ksample.test", "steel.test", "steel.dwass.test", "rank.comparisons",
  "trend.test", "distribution.test", "dispersion.test", "control.test",
  "dose.response.test"
)

#' A call whose unnamed arguments, if there are several, are one list
#'
#' @inheritParams with_hint
#' @noRd
with_sample_list <- function(call) {
  names <- c(names(call$arguments), character(length(call$arguments)))
  is_sample <- !nzchar(names[seq_along(call$arguments)])
  if (sum(is_sample) > 1L && is.na(formula_place(call))) {
    samples <- as.call(c(quote(list), unname(call$arguments[is_sample])))
    call$arguments <- c(list(samples), call$arguments[!is_sample])
  }
  call
}

#' Refuse the three vectors that `friedman.test()` takes
#'
#' @noRd
refuse_blocked_vectors <- function() {
  call <- current_call()
  given <- as.list(
    match.call(function(y, groups, blocks, ...) NULL, typed_call(call))
  )[-1L]
  parts <- c("y", "groups", "blocks")
  call$arguments <- c(
    list(do.call(substitute, list(quote(y ~ groups | blocks), given))),
    given[!names(given) %in% parts]
  )
  abort(
    "Treatments and blocks go in a formula. Write ", call_text(call), ".",
    class = "permexact_argument_error"
  )
}

#' Refuse three or more samples that came as separate arguments
#'
#' @noRd
refuse_separate_samples <- function() {
  call <- current_call()
  if (!isTRUE(call$test %in% c(tests_of_several, "twosample.test"))) {
    return(invisible())
  }
  call <- with_sample_list(call)
  call$test <- sub("twosample", "ksample", call$test, fixed = TRUE)
  abort(
    "Several samples go in one list. Write ", call_text(with_hints(call)),
    ".",
    class = "permexact_argument_error"
  )
}
