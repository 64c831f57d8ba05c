# tools/run's reading of files. The tarball does not hold that command.

tool_path <- function(name) {
  path <- testthat::test_path("..", "..", "tools", name)
  testthat::skip_if_not(file.exists(path), "Needs the repository's tools/.")
  testthat::skip_if_not_installed("data.table")
  testthat::skip_if_not_installed("readxl")
  path
}

read_file <- function(path, formula = y ~ g, ...) {
  reader <- new.env()
  sys.source(tool_path("read-table.R"), reader)
  sys.source(tool_path("read-csv.R"), reader$csv)
  reader$read_table(path, formula, ...)
}

read_text <- function(lines, ...) {
  read_file(withr::local_tempfile(lines = lines), ...)
}

run_command <- function(...) {
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"), R_TESTS = "")
  system2(
    file.path(R.home("bin"), "Rscript"), shQuote(c(tool_path("run.R"), ...)),
    stdout = TRUE, stderr = TRUE
  )
}

with_notes <- function(notes) {
  c("y,g,note", paste(seq_along(notes), c("a", "b"), notes, sep = ","))
}

test_that("quotation marks in a column of notes cost no row", {
  for (notes in list(
    c("5\" pot", "ok", "ok", "6\" pot"), c("ok", "5\" pot", "\"a, b\"", ""),
    c("\"5\"\" pot\"", "\"two\nlines\"", "it's", "#1"),
    c("pots \"a, b\" only", "\"big\" pot", "", ""),
    c("5\" pot", "x", "6\" pot", "\"big\" one", ""),
    c(rep("ok", 500), "5\" pot", "ok", "ok", "6\" pot")
  )) {
    data <- expect_silent(read_text(with_notes(notes)))
    expect_identical(data$y, seq_along(notes))
    expect_identical(data$g, rep_len(c("a", "b"), length(notes)))
  }
  expect_identical(
    read_text(c("y,g", "1,5\" pot", "2,\"6\"\" pot\""))$g,
    c("5\" pot", "6\" pot")
  )
})

test_that("a line that is not read as a row is reported", {
  expect_message(
    read_text(with_notes(c("dry", "\"", "\"", "wet"))), "join 2 lines"
  )
  for (before in c(1, 500)) {
    lines <- with_notes(c(rep("ok", before), "\"open", "ok", "ok"))
    expect_error(read_text(lines), "never closed.*open")
    lines <- with_notes(c(rep("ok", before), "a,b", "ok", "ok"))
    expect_error(read_text(lines), "more fields.*a, b$")
  }
  expect_message(read_text(c("Trial 7", "y,g", "1,a")), "Skipped.*Trial 7")
  expect_identical(read_text(c("y,g", "1", "2,b"))$g, c(NA, "b"))
})

test_that("labels that are equal only as numbers stay apart", {
  for (labels in list(c("1.1", "1.10", "2", "10"), c("01", "1", "2", "10"))) {
    lines <- c("y,g", paste0(1:4, ",", rev(labels)))
    for (formula in c(y ~ g, y ~ factor(g))) {
      expect_message(data <- read_text(lines, formula), "kept apart")
      expect_identical(levels(data$g), labels)
      expect_identical(as.character(data$g), rev(labels))
    }
    expect_equal(read_text(lines, y ~ as.numeric(g))$g, as.double(rev(labels)))
  }
  expect_identical(read_text(c("y,g", "1,10", "2,5"))$g, c(10L, 5L))
})

test_that("a header may differ in its capitals, if only one column fits", {
  expect_identical(
    read_text(c("DRY WEIGHT,Group", "4,a"), dry.weight ~ group),
    data.frame(dry.weight = 4L, group = "a")
  )
  expect_identical(read_text(c("Y,y,G", "1,2,a"))$y, 2L)
  expect_error(read_text(c("DRY,Dry,g", "1,2,a"), dry ~ g), "just one column")
  expect_error(read_text(c("y,y,g", "1,2,a")), "just one column")
  expect_error(read_text(c("x,g", "1,a")), "No line names")
  expect_error(read_text(""), "is empty")
})

test_that("separators, decimal commas and encodings are recognised", {
  wanted <- data.frame(y = c(1.5, NA, -2), g = c("a", "b", "\u00e9"))
  texts <- c(
    "y;g\r\n1,5;a\r\n;b\r\n;\r\n\r\n-2;\u00e9\r\n",
    "\ufeffy\tg\t\n1.5\ta\t\n#N/A\tb\t\n\u22122\t\u00e9\t",
    "\"y\" | \"g\"\r1.5 | \"a\"\rNA | b\r-2 | \u00e9\r"
  )
  path <- withr::local_tempfile()
  for (text in texts) {
    writeBin(charToRaw(text), path)
    expect_equal(read_file(path), wanted)
  }
  bytes <- iconv(texts[[2L]], "UTF-8", "UTF-16LE", toRaw = TRUE)[[1L]]
  writeBin(bytes, path)
  expect_equal(read_file(path), wanted)
  expect_error(read_text(c("y;g", "1.234;a", "987;b")), "thousands")
})

test_that("a workbook is read from the sheet that has the columns", {
  skip_if_not_installed("readxl")
  for (name in c("datasets.xlsx", "datasets.xls")) {
    data <- read_file(readxl::readxl_example(name), Weight ~ feed)
    expect_equal(data$Weight, chickwts$weight)
    expect_identical(data$feed, as.character(chickwts$feed))
  }
  two_sheets <- function(...) {
    read_file(readxl::readxl_example("deaths.xlsx"), Age ~ Profession, ...)
  }
  expect_match(capture_messages(two_sheets()), "also in: other", all = FALSE)
  data <- suppressMessages(two_sheets("other"))
  expect_identical(data$Profession[[1L]], "scientist")
  expect_error(two_sheets("third"), "Choose from: arts, other")
})

test_that("the command prints Steel's example, or the test of a file", {
  printed <- function(...) capture.output(print(steel.test(...)))
  expect_identical(
    run_command(), printed(iq ~ group, steel.iq, alternative = "less")
  )
  data <- data.frame(
    weight = c(1:4, 3:6, 7:10), group = gl(3, 4, labels = c("1.10", "2", "10"))
  )
  path <- withr::local_tempfile(lines = c(
    "WEIGHT,GROUP,NOTE",
    paste(data$weight, data$group, c("5\" pot", "", ""), sep = ",")
  ))
  for (control in c("control=1.10", "control=1.1")) {
    expect_identical(
      run_command(path, "weight ~ group", control),
      printed(weight ~ group, data, control = "1.10")
    )
  }
})

test_that("labels stay apart inside the functions that order them", {
  lines <- c("y,g", paste(1:3, c("1.1", "1.10", "1.2"), sep = ","))
  for (formula in c(
    y ~ factor(g, levels = c("1.10", "1.1", "1.2")), y ~ as.character(g),
    y ~ relevel(factor(g), "1.2")
  )) {
    expect_message(data <- read_text(lines, formula), "kept apart")
    expect_setequal(
      as.character(model.frame(formula, data)[[2L]]), c("1.1", "1.10", "1.2")
    )
  }
})
