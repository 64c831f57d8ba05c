# Every export, given one bad argument or column, must return a valid result or
# an error of the package's own. PERMEXACT_CASES multiplies the sample of such
# calls; `Inf` takes them all.

replacements <- alist(
  null = NULL, na = NA, nan = NaN, infinite = Inf, empty = numeric(),
  negative = -1, zero = 0, fraction = 0.5, huge = 1e12, text = "a",
  no.text = NA_character_, list = list(1, "a"), matrix = diag(2),
  date = as.Date("2020-02-02"), `function` = function(...) 1,
  frame = data.frame()
)

# Each takes a vector or matrix, and all but one keep its shape.
distortions <- list(
  constant = function(x) replace(x, TRUE, x[[1L]]),
  all.missing = function(x) replace(x, TRUE, NA),
  one.missing = function(x) replace(x, 1L, NA),
  one.nan = function(x) replace(x, 1L, NaN),
  one.infinite = function(x) replace(x, 1L, Inf),
  negative = function(x) -x,
  huge = function(x) x * 1e12,
  vast = function(x) x * 1e300,
  minute = function(x) x * 1e-300,
  text = function(x) replace(x, TRUE, paste0("a", x)),
  factor = function(x) factor(x),
  date = function(x) structure(x, class = "Date"),
  list = function(x) as.list(x),
  complex = function(x) x + 1i,
  two.columns = function(x) cbind(x, x)
)

# A huge value of these asks for long work, which is no fault.
work_arguments <- c("nsim", "replicates", "orders", "points", "samples")

# The function that has the arguments of a call: for a generic, its method.
called_method <- function(call, data) {
  name <- as.character(call[[1L]])
  first <- if (length(call) > 1L) eval(call[[2L]], data)
  for (class in c(class(first), "default")) {
    method <- utils::getS3method(name, class, optional = TRUE)
    if (!is.null(method) && class != "formula") {
      return(method)
    }
  }
  get(name)
}

# The expressions that may stand for one, by the name of what they do.
spoiled <- function(expr, data, used) {
  value <- eval(expr, data)
  if (!is.numeric(value) && !is.data.frame(value)) {
    return(list())
  }
  distort <- function(x) {
    Map(function(how) bquote(distortions[[.(how)]](.(x))), names(distortions))
  }
  rows <- lapply(c(no.rows = 0, one.row = 1, two.rows = 2), function(n) {
    bquote(utils::head(.(expr), .(n)))
  })
  if (is.numeric(value)) {
    return(if (length(value) > 1L) c(rows, distort(expr)))
  }
  columns <- if (length(value) > 2L) intersect(names(value), used)
  c(rows, unlist(lapply(c(columns, if (is.null(columns)) "y"), function(name) {
    lapply(c(distort(bquote(.(expr)[[.(name)]])), list(NULL)), function(new) {
      bquote(`[[<-`(.(expr), .(name), value = .(new)))
    })
  })))
}

mutations <- function(call, data) {
  method <- called_method(call, data)
  call <- match.call(method, call)
  used <- c(all.vars(call), unlist(Filter(is.character, as.list(call))))
  arguments <- c(names(formals(method)), names(call))
  if ("formula" %in% setdiff(names(call), names(formals(method)))) {
    arguments <- c(setdiff(arguments, c("x", "y", "g")), "subset", "na.action")
  }
  unlist(lapply(setdiff(arguments, c("", "...")), function(name) {
    values <- c(replacements, spoiled(call[[name]], data, used))
    if (name %in% work_arguments) {
      values$huge <- NULL
    }
    lapply(unname(values), function(value) `[<-`(call, name, list(value)))
  }))
}

check_result <- function(result) {
  if (inherits(result, "htest")) {
    p <- c(result$p.value, result$p.mid)
    if (length(p) == 0L || !isTRUE(all(p >= 0 & p <= 1))) {
      stop("the p-value is ", deparse1(p))
    }
    adjusted <- result$comparisons$p.adj
    if (any(is.nan(adjusted) | adjusted < 0 | adjusted > 1, na.rm = TRUE)) {
      stop("an adjusted p-value is no probability")
    }
  }
  if (is.object(result)) utils::capture.output(print(result))
}

# What is wrong with the outcome of a call, or NULL.
call_fault <- function(call, data, may.refuse = TRUE, seconds = 120) {
  # Against a hang. Unlike the clock, this does not run on while a call waits.
  setTimeLimit(cpu = seconds, transient = TRUE)
  on.exit(setTimeLimit())
  is_returned <- FALSE
  fault <- function(condition) {
    message <- conditionMessage(condition)
    is_refusal <- may.refuse && !is_returned &&
      inherits(condition, "permexact_error") && length(message) == 1L &&
      !grepl("Internal error|time limit", message)
    if (!is_refusal) paste(deparse1(call), "gives:", toString(message))
  }
  tryCatch(
    suppressWarnings(classes = "permexact_warning", {
      result <- suppressMessages(eval(call, data))
      is_returned <- TRUE
      check_result(result)
      NULL
    }),
    error = fault, warning = fault
  )
}

expect_no_faults <- function(calls, data, ...) {
  faults <- unlist(lapply(calls, call_fault, data, ...))
  expect(is.null(faults), paste(c("Faults:", faults), collapse = "\n"))
}

test_that("every export has a valid call", {
  withr::local_seed(1)
  called <- vapply(valid_calls, function(call) as.character(call[[1L]]), "")
  root <- system.file(package = "permexact")
  exports <- parseNamespaceFile(basename(root), dirname(root))$exports
  expect_setequal(called, exports)
  expect_no_faults(valid_calls, robust_env(), may.refuse = FALSE)
})

test_that("a bad argument or column gives a valid result or a clear error", {
  withr::local_seed(1)
  data <- robust_env()
  calls <- unlist(lapply(valid_calls, mutations, data))
  count <- 400 * max(1, as.double(Sys.getenv("PERMEXACT_CASES", "1")))
  expect_no_faults(sample(calls, min(count, length(calls))), data)
})

test_that("designs read columns as users hold them", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("haven")
  plain <- robust_env()
  held <- robust_env()
  for (name in c("trial", "large")) {
    frame <- tibble::as_tibble(plain[[name]])
    frame$treated <- haven::labelled(frame$treated, c(usual = 0, new = 1))
    frame$hit <- factor(frame$hit, 0:2, c("failure", "success", "unused"))
    frame$set <- as.Date("2020-02-02") + frame$set
    frame$wave <- factor(frame$wave, 0:2)
    frame$x <- haven::labelled(frame$x, label = "Marker")
    frame$y <- as.difftime(frame$y, units = "days")
    frame[paste("the", names(frame))] <- frame
    held[[name]] <- frame
  }
  odd <- Map(function(x) as.name(paste("the", x)), names(plain$trial))
  numbers <- function(call, data) {
    result <- suppressWarnings(
      withr::with_seed(1, eval(call, data)), classes = "permexact_warning"
    )
    if (inherits(result, "permexact_design")) {
      return(c(simulate(result, 3, seed = 1)))
    }
    shown <- if (inherits(result, "htest")) {
      result[c("statistic", "p.value", "estimate", "conf.int")]
    } else {
      Filter(is.double, result)
    }
    as.double(unlist(shown))
  }
  has_formula <- function(call) inherits(eval(call[[2L]], plain), "formula")
  for (call in Filter(has_formula, design_calls)) {
    renamed <- do.call(substitute, list(call, odd))
    expect_equal(
      numbers(renamed, held), numbers(call, plain), label = deparse1(renamed)
    )
  }
})
