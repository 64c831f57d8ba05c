# test.table(): its rows, its subgroups and its failures.

study <- function() {
  data.frame(
    id = 1:24, sex = rep(c("m", "f"), each = 12L), arm = c("01", "1.0"),
    dose = rep(c(0, 5, 20), each = 4L), weight = round(20 + 5 * sin(1:24), 1),
    `liver size` = (1:24 * 7) %% 11, lesion = (1:24 * 5) %% 7 > 2,
    colour = c("red", "pale", "dark"),
    grade = ordered(
      c("mild", "none", "none", "severe"), c("none", "mild", "severe")
    ),
    check.names = FALSE
  )
}

test_that("each row is that of the test of one response in one subgroup", {
  data <- study()
  table <- test.table(
    data, weight + log(`liver size` + 1) ~ dose, steel.test, ~sex,
    alternative = "less", control = 5
  )
  expect_identical(names(table)[1:3], c("sex", "response", "term"))
  expect_identical(table$sex, rep(c("f", "m"), each = 4L))
  expect_identical(table$group1, rep("5", 8L))
  alone <- steel.test(
    `liver size` ~ dose, data, sex == "m", alternative = "less", control = 5
  )
  expect_identical(table$p.adj[7:8], alone$comparisons$p.adj)
  expect_identical(table$p.value, table$p.adj)
  expect_true(all(is.na(table$reason)))
})

test_that("each kind of variable gets its test, and labels stay text", {
  data <- study()
  table <- test.table(data, . - id - dose ~ arm, by = "sex", conf.int = TRUE)
  responses <- c("weight", "liver size", "lesion", "colour", "grade")
  expect_identical(table$response, rep(responses, 2L))
  expect_identical(c(table$group1[[1L]], table$group2[[1L]]), c("01", "1.0"))
  female <- data[data$sex == "f", ]
  expect_equal(
    table$p.value[3:4],
    c(
      fisher.test(female$arm, female$lesion)$p.value,
      fisher.test(female$arm, female$colour)$p.value
    )
  )
  peer <- wilcox.test(weight ~ arm, female, conf.int = TRUE)
  expect_equal(
    unlist(table[1L, c("p.value", "estimate", "conf.low", "conf.high")]),
    c(peer$p.value, peer$estimate, peer$conf.int), ignore_attr = TRUE
  )
  expect_match(test.table(data, grade ~ dose)$method, "Kruskal")
  expect_match(test.table(weight ~ arm | sex, data)$method, "Elteren")
  expect_identical(
    test.table(data, weight ~ arm, by = ~dose)$dose, c("0", "5", "20")
  )
  expect_warning(test.table(data[1:5], . ~ arm), "`. - id`")
})

test_that("a response that fails has a row with its reason", {
  data <- study()
  data$assay <- c("<0.1", format(1:23 / 7))
  data$empty <- ifelse(data$sex == "f", NA, data$weight)
  messages <- capture_warnings(
    table <- test.table(data, assay + empty + weight ~ arm, by = ~sex)
  )
  expect_identical(
    is.na(table$p.value), c(TRUE, TRUE, FALSE, TRUE, FALSE, FALSE)
  )
  expect_identical(is.na(table$reason), !is.na(table$p.value))
  expect_match(table$reason[[1L]], "must be numeric.*\"<0.1\"")
  expect_match(messages, "No test of `empty` where sex is \"f\"", all = FALSE)
  expect_length(messages, 2L)
})

test_that("no row is lost unreported", {
  data <- study()
  data$sex[c(1:4, 13:14)] <- NA
  data$weight[[24L]] <- NA
  table <- test.table(data, weight ~ arm, by = ~sex)
  expect_identical(table$sex, c("f", "m", NA))
  expect_identical(sum(table$n + table$n.dropped), 24)
  expect_identical(test.table(data, weight ~ arm, subset = dose > 0)$n, 15)
  names(data)[[2L]] <- "method"
  expect_identical(
    names(test.table(data, weight ~ arm, by = ~method))[[1L]], "by.method"
  )
})

test_that("dplyr's groups are subgroups, and the other tests point here", {
  skip_if_not_installed("dplyr")
  grouped <- dplyr::group_by(study(), sex)
  expect_identical(
    grouped |> test.table(weight + lesion ~ arm),
    test.table(study(), weight + lesion ~ arm, by = ~sex)
  )
  expect_warning(twosample.test(weight ~ arm, grouped), "`test.table\\(\\)`")
})

test_that("a mistaken call is an error, not a table of failures", {
  data <- study()
  outside <- data$weight
  refuses <- function(message, ...) {
    expect_error(test.table(...), message, class = "permexact_error")
  }
  refuses("names `wieght`, but `data` has", data, wieght ~ arm)
  refuses("names `outside`", data, outside ~ arm)
  refuses("write `I\\(weight - id\\)`", data, weight - id ~ arm)
  refuses(
    "Did you mean `alternative`", data, weight + id ~ arm, alternatve = "less"
  )
  refuses("as in `by = ~ sex`", data, weight ~ arm, ~sex)
  refuses("a test of this package", data, weight ~ arm, t.test)
  refuses("`by` must be", data, weight ~ arm, by = data$sex)
  refuses("by name", data, weight ~ arm, NULL, NULL, "less")
})

test_that("no dose stands in for a control that a subgroup lacks", {
  data <- subset(study(), sex == "m" | dose > 0)
  for (test in c(steel.test, dose.response.test)) {
    expect_warning(
      table <- test.table(data, weight ~ dose, test, ~sex),
      "where sex is \"f\": The control, \"0\", has no value"
    )
    expect_identical(table$group1, c(NA, "0", "0"))
  }
  data$dose <- data$dose + 100 * (data$sex == "f")
  expect_silent(test.table(data, weight ~ dose, steel.test, ~sex))
})

test_that("one side is the same side for measurements and for events", {
  dead <- rep(c(TRUE, FALSE), c(7L, 5L))
  data <- data.frame(
    arm = gl(2, 6, labels = c("drug", "placebo")), y = 12:1, dead,
    said = ifelse(dead, "Yes", "No"), coded = factor(as.integer(dead))
  )
  table <- test.table(data, . ~ arm, alternative = "greater")
  expect_equal(table$p.value, c(1, 7, 7, 7) / choose(12, 6))
  expect_identical(
    sub(".*odds of ", "", table$comparison[-1L]), c("TRUE", "Yes", "1")
  )
  expect_error(test.table(data, y ~ arm + dead), "takes one grouping")
  expect_error(test.table(data, y ~ dead, by = arm), "`by = ~ sex`")
})
