clean <- steel.test(iq ~ group, steel.iq)$comparisons
y <- steel.iq$iq
g <- steel.iq$group

expect_clean <- function(result, dropped = 0L) {
  testthat::expect_equal(
    Filter(is.numeric, result$comparisons), Filter(is.numeric, clean)
  )
  testthat::expect_identical(result$n.dropped, dropped)
}

test_that("every form of input gives the same result", {
  expect_clean(steel.test(y, g))
  expect_clean(steel.test(y ~ g))
  expect_clean(steel.test(split(y, g)))
  expect_clean(steel.test(unname(split(y, g))))
  expect_clean(steel.test(as.data.frame(split(y, g))))
  expect_clean(steel.test(iq ~ ., steel.iq))
  expect_clean(steel.test(steel.iq, iq ~ group, subset = iq > 0))
  expect_clean(steel.test(data = steel.iq, formula = log(iq) ~ factor(group)))
  expect_clean(do.call(steel.test, list(iq ~ group, data = steel.iq)))
  expect_identical(do.call(steel.test, list(y, g))$data.name, "x by g")
  wrapper <- function(model, frame, ...) steel.test(model, data = frame, ...)
  expect_clean(wrapper(iq ~ group, steel.iq, method = "exact"))
})

test_that("responses of every ordered type are ranked alike", {
  responses <- list(
    as.integer(y), ordered(y), I(y), scale(y), array(y), ts(y),
    as.Date(y, origin = "2020-01-01"), as.difftime(y, units = "mins"),
    as.POSIXlt(y, origin = "2020-01-01"), ifelse(y == max(y), Inf, y)
  )
  for (response in responses) {
    expect_clean(steel.test(response, g))
  }
  expect_equal(
    steel.test(y > 110, g)$p.value, steel.test(as.double(y > 110), g)$p.value
  )
  mixed <- lapply(split(y, g), as.difftime, units = "hours")
  units(mixed$B) <- "days"
  expect_clean(steel.test(mixed))
})

test_that("tibbles, data tables and non-syntactic names work", {
  odd <- stats::setNames(steel.iq, c("birth condition", "IQ (3 y)"))
  model <- `IQ (3 y)` ~ `birth condition`
  expect_clean(steel.test(model, odd))
  skip_if_not_installed("tibble")
  expect_clean(steel.test(model, tibble::as_tibble(odd)))
  skip_if_not_installed("data.table")
  expect_clean(steel.test(model, data.table::as.data.table(odd)))
})

test_that("labelled columns keep their labels, order and missing codes", {
  skip_if_not_installed("haven")
  data <- data.frame(
    y = haven::labelled_spss(c(y, 999, 100, -5),
      na_values = 999, na_range = c(-9, -1)
    ),
    g = haven::labelled_spss(c(as.integer(g), 1L, 9L, 2L),
      labels = c(normal = 1L, low = 2L, low = 3L), na_values = 9L
    )
  )
  result <- steel.test(y ~ g, data, control = "normal")
  expect_clean(result, dropped = 3L)
  expect_named(result$sizes, c("normal", "low [2]", "low [3]", "4"))
})

test_that("64-bit integers are read as numbers", {
  skip_if_not_installed("bit64")
  wide <- bit64::as.integer64
  expect_clean(steel.test(wide(y - 110), wide(as.integer(g) - 5L)))
})

test_that("missing rows are dropped, counted and reported", {
  data <- rbind(
    steel.iq, data.frame(group = c("A", NA, "B"), iq = c(NA, 100, NaN))
  )
  expect_clean(steel.test(iq ~ group, data), dropped = 3L)
  expect_clean(steel.test(iq ~ group, data, na.action = na.omit), dropped = 3L)
  expect_clean(steel.test(data$iq, addNA(data$group)), dropped = 3L)
  expect_clean(steel.test(lapply(split(y, g), c, NA)), dropped = 4L)
  expect_output(print(steel.test(iq ~ group, data)), "3 rows dropped")
  expect_error(
    steel.test(iq ~ group, data, na.action = "na.fail"), "missing values",
    class = "permexact_error"
  )
  expect_warning(
    result <- steel.test(c(y, 1, 2), c(as.integer(g), "", " ")), "blank labels"
  )
  expect_clean(result, dropped = 2L)
})

test_that("unused levels go silently, and groups that lose their data do not", {
  expect_silent(result <- steel.test(iq ~ group, steel.iq, group != "B"))
  expect_named(result$sizes, c("control", "A", "C"))
  expect_identical(result$n.dropped, 0L)
  lost <- replace(y, 1:6, NA)
  expect_warning(
    expect_warning(steel.test(lost ~ g, na.action = na.omit), "out: \"control"),
    "\"A\" is taken as the control"
  )
})

test_that("the control is a label, and never a position", {
  dose <- c(10, 0, 1, 1e5)[g]
  expect_identical(steel.test(y, dose)$control, "0")
  expect_identical(steel.test(y, dose, control = 1)$control, "1")
  expect_identical(steel.test(y, dose, control = 100000L)$control, "1e+05")
  expect_identical(steel.test(y, g, control = g[[24L]])$control, "C")
  expect_identical(steel.test(y, g == "A")$control, "FALSE")
})

test_that("no locale changes the control, which the output names", {
  labels <- c("dose2", "Dose", "\u00e9lev\u00e9", "ctrl")[g]
  for (locale in c("C", "C.UTF-8", "en_US.UTF-8")) {
    result <- suppressWarnings(withr::with_locale(
      c(LC_COLLATE = locale, LC_CTYPE = locale), steel.test(y, labels)
    ))
    expect_named(result$sizes, c("ctrl", "Dose", "dose2", "\u00e9lev\u00e9"))
  }
  expect_output(print(result), "control: \"ctrl\"")
})

test_that("one label in several encodings is one group", {
  utf8 <- "t\u00e9moin"
  latin1 <- iconv(utf8, "UTF-8", "latin1")
  undeclared <- c(rawToChar(charToRaw(utf8)), rawToChar(charToRaw(latin1)))
  labels <- as.character(g)
  labels[1:6] <- c(utf8, utf8, latin1, latin1, undeclared)
  result <- steel.test(y, labels, control = latin1)
  expect_clean(result)
  expect_identical(result$control, utf8)
})

test_that("labels that are nearly the same get a warning that names them", {
  labels <- replace(as.character(g), c(1, 7), c("Control", "A "))
  expect_warning(
    steel.test(y, labels, "control", method = "asymptotic"),
    "\"A\", \"A \", \"Control\", \"control\"",
    class = "permexact_warning"
  )
  expect_warning(steel.test(1:3, c("\u00e9", "e\u0301", "b")), "accents")
})

test_that("data in a shape that was probably not meant get a warning", {
  expect_warning(steel.test(1:5, c(7L, 9L, 3L, 4L, 8L)), "second sample")
  long <- data.frame(y, code = as.integer(g))
  expect_warning(steel.test(long), "`code` looks like group labels")
})

test_that("a label with markup left in it gets a warning", {
  for (odd in c("**a**", "<b>a</b>", "\033[31ma\033[0m", "a\tmore", "a\nb")) {
    expect_warning(
      steel.test(1:6, c("a", "a", odd, "b", "b", "b")), "markup",
      class = "permexact_warning"
    )
  }
})
