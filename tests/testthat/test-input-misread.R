# Input that could be taken for something else is read rightly, refused, or read
# with a warning that names the other reading.

expect_doubt <- function(call, message) {
  expect_warning(result <- call, message, class = "permexact_warning")
  invisible(result)
}

test_that("a dplyr group that the formula does not use is named", {
  skip_if_not_installed("dplyr")
  grouped <- dplyr::group_by(ToothGrowth, dose)
  pooled <- expect_doubt(twosample.test(grouped, len ~ supp), "`dose`")
  expect_identical(
    pooled$p.value, twosample.test(len ~ supp, ToothGrowth)$p.value
  )
  expect_silent(twosample.test(grouped, len ~ supp | dose))
  expect_silent(twosample.test(len ~ supp, grouped, subset = dose == 1))
  expect_silent(twosample.test(len ~ supp, dplyr::ungroup(grouped)))
  drawn <- function(data) {
    withr::with_seed(1, twosample.test(len ~ supp, data, sample(60, 20)))
  }
  expect_identical(expect_doubt(drawn(grouped), "`dose`"), drawn(ToothGrowth))
})

test_that("censored times are refused, wherever they stand", {
  skip_if_not_installed("survival")
  times <- survival::Surv(c(5, 8, 3, 9, 4, 7), c(1, 0, 1, 1, 0, 1))
  g <- gl(2, 3)
  calls <- alist(
    paired.test(times), paired.test(times ~ 1), mrpp.test(times ~ g),
    mrpp.test(times, g), ipw.test(times ~ 1), twosample.test(times ~ g),
    twosample.test(times[1:3], times[4:6]), steel.test(times, g),
    steel.test(split(times, g)), block.test(times), many.tests(times, g),
    many.tests(times ~ g), correlation.test(times), lad(times ~ g),
    contingency.test(times), contingency.test(times ~ g), mrbp.test(times),
    agreement.test(times), cochran.q.test(times), gof.test(times, "pexp"),
    randomization.test(times ~ g), interchange.test(times), trend.test(times),
    mrpp.test(cbind(times, 1:6) ~ g), rerandomize(times), ecdf.band(times)
  )
  for (call in calls) {
    expect_error(
      eval(call), "censor", class = "permexact_error", label = deparse1(call)
    )
  }
})

test_that("distances are not taken for independent values", {
  first <- dist(c(1, 4, 2, 8, 5))
  second <- dist(c(3, 1, 4, 1, 6))
  calls <- alist(
    correlation.test(first, second), correlation.test(~ first + second),
    twosample.test(first, second), twosample.test(list(first, second)),
    paired.test(first, second), association.test(first, second),
    regression.test(first ~ second), percentile.test(first),
    permutation.test(first, sum), permutation.test(list(first, second), length)
  )
  for (call in calls) {
    expect_error(
      eval(call), "holds distances", class = "permexact_error",
      label = deparse1(call)
    )
  }
})

sites <- data.frame(
  y = c(1, 2, 3, 4, 5, 11, 12, 13, 14, 15), g = gl(2, 5),
  row.names = letters[1:10]
)

test_that("a data frame of distances gets a warning that names as.dist()", {
  frame <- as.data.frame(as.matrix(dist(sites["y"])))
  expect_doubt(mrpp.test(frame, sites$g), "as.dist\\(frame\\)")
  expect_equal(mrpp.test(as.dist(frame), sites$g)$p.value, 2 / choose(10, 5))
})

test_that("names in another order get a warning that shows a pair", {
  distances <- dist(sites["y"])
  shuffled <- sites[c(6, 2, 8, 4, 10, 1, 7, 3, 9, 5), ]
  pair <- "\"a\" is paired with \"f\""
  expect_doubt(mrpp.test(distances ~ g, shuffled), pair)
  expect_doubt(
    mrpp.test(distances ~ g, data.frame(
      site = rownames(shuffled), g = shuffled$g
    )),
    pair
  )
  named <- function(frame, column) setNames(frame[[column]], rownames(frame))
  expect_doubt(mrpp.test(distances, named(shuffled, "g")), pair)
  expect_doubt(steel.test(named(sites, "y"), named(shuffled, "g")), pair)
  expect_doubt(paired.test(named(sites, "y"), named(shuffled, "y")), pair)
  expect_doubt(correlation.test(named(sites, "y"), named(shuffled, "y")), pair)
  result <- expect_silent(mrpp.test(distances ~ g, sites))
  expect_equal(result$p.value, 2 / choose(10, 5))
})

test_that("a wide data frame is blocks to Page, and in doubt for samples", {
  wide <- data.frame(a = 1:6 * 10, b = 1:6 * 10 + 1, c = 1:6 * 10 + 3)
  page <- expect_silent(trend.test(wide, statistic = "page"))
  expect_relative(page$p.value, 2 / 6^6)
  expect_doubt(rank.comparisons(wide), "as.list.wide.*as.matrix.wide")
  expect_doubt(trend.test(wide), "independent samples")
  expect_silent(rank.comparisons(as.list(wide)))
  expect_silent(rank.comparisons(as.matrix(wide)))
  expect_doubt(trend.test(as.list(wide), statistic = "page"), "for blocks")
})

test_that("a column of identifiers is named", {
  wide <- data.frame(
    id = 1:6, t1 = c(52, 47, 50, 49, 53, 48), t2 = c(50, 49, 52, 47, 51, 50),
    t3 = c(51, 48, 48, 51, 52, 49)
  )
  tests <- c(block.test, mrbp.test, agreement.test, ksample.test, steel.test)
  for (test in tests) {
    expect_doubt(test(wide, nsim = 99), "`id`")
    expect_doubt(test(setNames(wide, c("X", 1:3)), nsim = 99), "`X`")
    expect_silent(test(wide[-1L], nsim = 99))
  }
  expect_doubt(paired.test(wide[1:2]), "`id`")
  expect_equal(block.test(wide[-1L])$p.value, 1)
  g <- gl(2, 3)
  expect_doubt(mrpp.test(wide, g), "`id`")
  expect_doubt(mrpp.test(wide ~ g), "`id`")
  expect_doubt(mrpp.test(split(wide, g)), "`id`")
  expect_doubt(many.tests(as.matrix(wide), g), "`id`")
  expect_doubt(mrbp.test(wide[1:2], y = wide[c(1L, 3L)]), "`id`")
  expect_silent(paired.test(data.frame(patient = wide$t1, control = wide$t2)))
  expect_silent(contingency.test(data.frame(Dem = 8:7, Ind = 3:2, Rep = 4:5)))
  # The first judge's ranks may well be in order.
  expect_silent(block.test(cbind(a = 1:5, b = c(2, 1, 3, 5, 4))))
})

test_that("a tied second sample is not taken for labels in silence", {
  a <- c(41.2, 55.1, 47.3, 60.4, 39.9, 52.6, 44.8, 58.2, 49.5, 36.7, 63, 50.1)
  b <- c(48, 50, 52, 49, 50, 51, 50, 49, 51, 48, 52, 50)
  for (test in c(dispersion.test, distribution.test, ksample.test)) {
    expect_doubt(test(a, b, nsim = 99), "list\\(a, b\\)")
    expect_silent(test(list(a, b), nsim = 99))
    expect_silent(test(a, rep(1:3, 4), nsim = 99))
    expect_silent(test(mtcars$wt, mtcars$cyl, nsim = 99))
  }
  expect_doubt(dispersion.test(a, rep(49:52, 3)), "two samples")
})

test_that("categories that are paired by position are shown", {
  test <- rep(c("Positive", "Negative"), c(13, 12))
  truth <- rep(c("Diseased", "Healthy"), c(13, 12))
  pair <- "\"Negative\" with \"Diseased\""
  expect_doubt(agreement.test(table(test, truth)), pair)
  expect_doubt(mcnemar.exact.test(table(test, truth)), pair)
  expect_silent(agreement.test(unname(table(test, truth))))
  expect_match(
    capture_warnings(agreement.test(test, truth)), "none in common", all = FALSE
  )
  skip_if_not_installed("haven")
  codes <- rep(1:2, c(13, 12))
  labelled <- haven::labelled(codes, c(yes = 1L, no = 2L))
  result <- expect_doubt(agreement.test(labelled, codes), "\"yes\" with \"1\"")
  expect_equal(unname(result$estimate), 1)
})

test_that("ordered labels that were sorted as text get a warning", {
  labels <- c("0mg", "5mg", "20mg", "100mg")
  dose <- rep(labels, each = 50)
  ill <- unlist(lapply(c(0, 1, 3, 6), function(n) seq_len(50) <= n))
  order <- "order \"0mg\", \"100mg\", \"20mg\", \"5mg\""
  expect_doubt(contingency.test(table(dose, ill), statistic = "linear"), order)
  expect_doubt(contingency.test(factor(dose), ill, statistic = "linear"), order)
  expect_doubt(association.test(table(dose, ill)), order)
  expect_doubt(trend.test(ill ~ factor(dose)), order)
  expect_doubt(twosample.test(ordered(dose) ~ ill), order)
  expect_doubt(
    contingency.test(table(dose, ill), statistic = "linear"), "row.scores = 1:4"
  )
  expect_silent(trend.test(1:12, ordered(c("Day 7", "Month 1", "Month 6"))[
    rep(1:3, 4)
  ]))
  expect_silent(contingency.test(table(dose, ill)))
  result <- expect_silent(
    contingency.test(table(factor(dose, labels), ill), statistic = "linear")
  )
  cases <- as.matrix(expand.grid(rep(list(0:10), 4)))
  cases <- cases[rowSums(cases) == 10, ]
  mass <- apply(choose(50, cases), 1L, prod) / choose(200, 10)
  expect_relative(result$p.value, sum(mass[abs(cases %*% 1:4 - 25) >= 10]))
  expect_equal(result$p.value, 0.004433, tolerance = 1e-3)
})

test_that("a group with a control's name is pointed out", {
  y <- c(9, 8, 10, 7, 8, 6, 5, 6, 4, 2, 3, 1)
  arm <- rep(c("Vehicle", "Low", "Mid", "High"), each = 3)
  advice <- "control = \"Vehicle\""
  expect_doubt(steel.test(y ~ arm), advice)
  expect_doubt(control.test(y ~ arm), advice)
  expect_silent(steel.test(y ~ arm, control = "High"))
  expect_silent(steel.test(y ~ factor(arm, unique(arm))))
  expect_doubt(
    randomization.test(y ~ arm, subset = arm %in% c("Vehicle", "Low")), advice
  )
  expect_identical(
    is_control_label(c(
      "0 mg/kg", "dose 0", "Sham", "NegativeControl",
      "0.5", "Positive control", "Drug in saline", "DMSO + drug"
    )),
    rep(c(TRUE, FALSE), each = 4L)
  )
})

test_that("a one-sided trend says its direction, and warns of events first", {
  d <- data.frame(dose = 0:3, dead = c(1, 2, 4, 9), alive = c(19, 18, 16, 11))
  trend <- function(...) {
    contingency.test(
      cbind(dead, alive) ~ dose, d, statistic = "linear",
      alternative = "greater", ...
    )
  }
  cases <- as.matrix(expand.grid(rep(list(0:16), 4)))
  cases <- cases[rowSums(cases) == 16, ]
  mass <- apply(choose(20, cases), 1L, prod) / choose(80, 16)
  totals <- cases %*% 0:3
  result <- expect_doubt(trend(), "towards \"alive\".*col.scores = 1:0")
  expect_relative(result$p.value, sum(mass[totals <= 37]))
  expect_output(print(result), "share of \"alive\" rises from \"0\"")
  result <- expect_silent(trend(col.scores = 1:0))
  expect_relative(result$p.value, sum(mass[totals >= 37]))
  expect_output(print(result), "share of \"dead\" rises from \"0\"")
  expect_silent(
    contingency.test(cbind(dead, alive) ~ dose, d, statistic = "linear")
  )
  counts <- as.matrix(d[-1L])
  expect_doubt(association.test(counts, alternative = "less"), "\"alive\"")
  expect_silent(association.test(unname(counts), alternative = "less"))
})

test_that("the direction in words is the one with the small p-value", {
  # The second row has more of the later columns.
  wide <- rbind(a = c(x = 9, y = 4, z = 1), b = c(1, 4, 9))
  cases <- list(
    list(wide[, -2L], "fisher"), list(wide[, -2L], "chisq"),
    list(wide[, -2L], "lr"), list(wide[, -2L], "linear"),
    list(wide[, -2L], "kruskal"), list(wide, "kruskal"), list(wide, "linear"),
    list(t(wide), "linear"), list(rbind(wide, c = c(0, 1, 9)), "linear")
  )
  true <- paste0("^direction tested: (", paste(
    "the share of \"z\" rises from \"a\" to \"b\"",
    "the share of \"x\" rises from \"b\" to \"a\"",
    "the share of \"z\" falls from \"b\" to \"a\"",
    "the share of \"x\" falls from \"a\" to \"b\"",
    "the share of \"b\" rises from \"x\" to \"z\"",
    "the share of \"a\" falls from \"x\" to \"z\"",
    "from \"a\" to \"c\", the columns shift towards \"z\"",
    sep = "|"
  ), ")$")
  for (case in cases) {
    for (alternative in c("less", "greater")) {
      result <- suppressWarnings(contingency.test(
        case[[1L]], statistic = case[[2L]], alternative = alternative
      ), classes = "permexact_warning")
      expect_identical(
        any(grepl(true, result$notes)), result$p.value < 0.05,
        label = paste(case[[2L]], alternative, result$notes)
      )
    }
  }
})

test_that("an argument of the replaced function is not taken for ours", {
  x <- c(1, 4, 2, 8, 5, 7)
  y <- c(2, 3, 1, 9, 4, 12)
  expect_doubt(correlation.test(x, y, method = "s"), "statistic = \"spearman\"")
  expect_refusal(
    correlation.test(x, y, method = "kendall"), "statistic = \"kendall\""
  )
  expect_doubt(mrpp.test(cbind(x, y), gl(2, 3), 999), "nsim = 999")
  expect_doubt(twosample.test(x, y, "t"), "alternative = \"two.sided\"")
  expect_silent(twosample.test(x, y, "taha"))
})

test_that("Pair() keeps a column's missing codes and 64-bit integers", {
  skip_if_not_installed("haven")
  skip_if_not_installed("bit64")
  x <- c(-3, 1, -4, 1, -5, 9)
  y <- c(2, 7, 1, 8, 2, 99)
  coded <- haven::labelled_spss(y, c(refused = 99), na_values = 99)
  expect_identical(paired.test(Pair(coded, x) ~ 1)$p.value, 2 / 2^5)
  long <- bit64::as.integer64(x)
  expect_identical(paired.test(Pair(y, long) ~ 1)$p.value, 2 / 2^6)
  expect_doubt(paired.test(unclass(long), y), "library\\(bit64\\)")
  expect_refusal(lad(y ~ I(x * 1e-320)), "too large or too small")
})

test_that("`subset` may choose two arms of three", {
  skip_if_not_installed("MASS")
  trial <- MASS::anorexia
  run <- function(...) {
    call <- substitute(randomization.test(Postwt ~ Treat, ...))
    withr::with_seed(1, eval(call))[c("p.value", "estimate", "n.dropped")]
  }
  expect_identical(
    expect_silent(run(trial, subset = Treat != "CBT")),
    run(trial[trial$Treat != "CBT", ])
  )
  expect_identical(
    expect_silent(run(trial, subset = Treat != "CBT" & Prewt > 80)),
    run(trial[trial$Treat != "CBT" & trial$Prewt > 80, ])
  )
  expect_doubt(
    run(trial[trial$Treat != "CBT", ], subset = Prewt > 80), "outside `subset`"
  )
})

test_that("a table or a time series may be the data of a formula", {
  expect_identical(
    contingency.test(Freq ~ Admit + Gender | Dept, UCBAdmissions)$p.value,
    contingency.test(UCBAdmissions)$p.value
  )
  expect_identical(
    twosample.test(drivers ~ law, Seatbelts, subset = front > 0),
    twosample.test(drivers ~ law, as.data.frame(Seatbelts))
  )
})

test_that("a file that was read as one column gets a hint", {
  data <- read.csv(text = c("y;g", "1;a", "2;b"))
  expect_refusal(steel.test(y ~ g, data), "separator")
})
