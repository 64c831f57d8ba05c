# What a report needs of a result: rows, letters, words and plots, and what
# other packages make of them.

every_result <- function() {
  env <- robust_env()
  withr::local_seed(18)
  values <- lapply(c(design_calls, test_calls), function(call) {
    suppressWarnings(eval(call, env))
  })
  Filter(function(value) inherits(value, "permexact_test"), values)
}
results <- every_result()

printed <- function(x) {
  gsub(" +", " ", paste(capture.output(print(x)), collapse = " "))
}

test_that("comparisons name their groups and give each pair's effect", {
  data <- chickwts[c(1:4, 11:15, 23:25), ]
  samples <- split(data$weight, droplevels(data$feed))
  for (result in list(
    steel.test(weight ~ feed, data, control = "linseed"),
    steel.dwass.test(weight ~ feed, data, conf.int = TRUE, conf.level = 0.5),
    rank.comparisons(weight ~ feed, data)
  )) {
    table <- result$comparisons
    expect_identical(paste(table$group2, "-", table$group1), table$comparison)
    expect_equal(table$n1, unname(lengths(samples[table$group1])))
    expect_equal(table$n2, unname(lengths(samples[table$group2])))
    gaps <- Map(outer, samples[table$group2], samples[table$group1], "-")
    gaps <- unname(gaps)
    expect_equal(
      table$superiority, vapply(gaps, function(x) mean(sign(x) + 1) / 2, 0)
    )
    expect_equal(result_rows(result)$estimate, vapply(gaps, median, 0))
  }
  blocks <- rbind(c(1, 2, 2), c(3, 1, 2), c(1, 5, 0), c(2, 3, 4))
  expect_equal(rank.comparisons(blocks)$comparisons$superiority, c(6, 4, 5) / 8)
})

test_that("the rows of all tests have the same columns, and bind", {
  skip_if_not_installed("broom")
  skip_if_not_installed("dplyr")
  tables <- lapply(results, broom::tidy, exponentiate = FALSE)
  expect_length(unique(lapply(tables, lapply, typeof)), 1L)
  all <- dplyr::bind_rows(tables)
  expect_identical(all, do.call(rbind, tables))
  expect_false(
    anyNA(all[c("p.value", "p.method", "method", "alternative", "n")])
  )
  kruskal <- ksample.test(weight ~ group, PlantGrowth)
  expect_identical(broom::tidy(kruskal, conf.int = TRUE)$conf.low, NA_real_)

  row <- broom::tidy(twosample.test(len ~ supp, ToothGrowth))
  gaps <- outer(ToothGrowth$len[31:60], ToothGrowth$len[1:30], "-")
  expect_identical(row$comparison, "OJ - VC")
  expect_equal(c(row$estimate, row$superiority), c(median(gaps), 575.5 / 900))

  sizes <- broom::tidy(effect.sizes(len ~ supp, ToothGrowth))
  expect_match(sizes$direction[sizes$term == "S"], "if \"VC\" is above \"OJ\"")
  expect_identical(sizes$estimate[sizes$term == "S"], -sum(sign(gaps)))
  fit <- lad(cbind(mpg, hp) ~ wt, mtcars)
  expect_identical(broom::tidy(fit)$estimate, c(coef(fit)))
  expect_identical(broom::tidy(fit)$response, rep(c("mpg", "hp"), each = 2L))
})

test_that("an estimate without an interval is that with one", {
  x <- c(1.1, 2.3, 2.3, 5.9, 7, 0.4)
  y <- c(0.2, 2.3, 1.7, 3.1, 2, 1.1)
  for (call in alist(
    twosample.test(x, y), twosample.test(x, y, "identity"),
    twosample.test(x, y, "median"), paired.test(x, y),
    paired.test(x, y, scores = "sign"), paired.test(x, y, scores = "identity")
  )) {
    quick <- result_rows(eval(call))
    call[c("conf.int", "conf.level")] <- list(TRUE, 0.5)
    expect_equal(quick$estimate, unname(eval(call)$estimate))
  }
})

test_that("parameters labels each estimate rightly", {
  skip_if_not_installed("parameters")
  counts <- rbind(c(8, 2), c(3, 7))
  table <- parameters::model_parameters(contingency.test(counts), ci = 0.95)
  peer <- fisher.test(counts)
  expect_false("tau" %in% names(table))
  expect_equal(table$`Odds Ratio`, unname(peer$estimate), tolerance = 1e-4)
  expect_equal(c(table$p, table$CI), c(peer$p.value, 0.95))
  others <- list(lad(mpg ~ wt, mtcars), effect.sizes(len ~ supp, ToothGrowth))
  for (result in c(results, others)) {
    expect_output(print(parameters::model_parameters(result)), "Parameter")
  }
})

test_that("ggpubr draws its brackets from the comparisons", {
  skip_if_not_installed("ggpubr")
  table <- steel.dwass.test(weight ~ group, PlantGrowth)$comparisons
  plot <- ggpubr::ggboxplot(PlantGrowth, "group", "weight") +
    ggpubr::stat_pvalue_manual(table, "p.adj", y.position = 7:9)
  withr::local_pdf(NULL)
  brackets <- unique(ggplot2::layer_data(plot, 2L)[c("xmin", "xmax")])
  expect_equal(unname(as.matrix(brackets)), t(combn(3, 2)), ignore_attr = TRUE)
})

test_that("letters are shared unless groups differ, as in multcompView", {
  skip_if_not_installed("multcompView")
  withr::local_seed(2004)
  for (case in 1:40) {
    groups <- gl(3L + case %% 7L, 8L)
    y <- rnorm(
      length(groups), sample(nlevels(groups))[groups] * runif(1L, 0, 1.2)
    )
    result <- rank.comparisons(
      y, groups, adjust = "none", method = "asymptotic"
    )
    alpha <- sample(c(0.01, 0.05, 0.2), 1L)
    found <- group.letters(result, alpha)
    p <- diag(nlevels(groups))
    p[lower.tri(p)] <- result$comparisons$p.adj
    p <- pmax(p, t(p))
    dimnames(p) <- list(levels(groups), levels(groups))
    sharing <- function(letters) {
      sets <- strsplit(unname(letters), "")
      outer(sets, sets, Vectorize(function(a, b) any(a %in% b)))
    }
    peer <- multcompView::multcompLetters(p, threshold = alpha)$Letters
    expect_identical(found$group, levels(groups))
    expect_identical(sharing(found$letters), unname(p > alpha))
    expect_identical(found$letters, unname(peer))
  }
})

test_that("letters are refused where they would mislead", {
  refuses <- function(result, message) {
    expect_error(group.letters(result), message, class = "permexact_error")
  }
  refuses(steel.test(weight ~ group, PlantGrowth), "with a control")
  refuses(
    steel.dwass.test(weight ~ group, PlantGrowth, alternative = "less"),
    "one-sided"
  )
  refuses(ksample.test(weight ~ group, PlantGrowth), "has none")
  refuses(PlantGrowth, "must come from a test")
})

test_that("print() says which way the data point", {
  low <- c(1, 2, 3, 4, 9)
  high <- c(5, 6, 7, 8, 10)
  wide <- c(-20, -9, 0, 15, 30)
  sayings <- list(
    `"low" tends to be below "high".*shift = -4.*n 5 5 median 3 7` =
      twosample.test(low, high, alternative = "greater"),
    `"low" tends to be above "high" shifted by -6` = twosample.test(
      low, high, mu = -6
    ),
    `"wide" is more dispersed than "high"` = twosample.test(
      wide, high, "ansari"
    ),
    `"high" is less dispersed than "wide"` = twosample.test(high, wide, "mood"),
    `mean score of "high" is below that of "low"` = twosample.test(
      high, low, function(r, n) -r
    ),
    `is above that of "VC", within strata` = twosample.test(
      len ~ supp | dose, ToothGrowth
    ),
    `group 1 2 n 10 10` = paired.test(extra ~ group | ID, sleep),
    `median 1000003 1000007` = twosample.test(1e6 + low, 1e6 + high),
    `median 1970-01-04 1970-01-08` = paired.test(.Date(low), .Date(high)),
    `median 1970-01-08 1970-01-04` = twosample.test(.Date(high), .Date(low)),
    `share of am = 1 is higher in vs = 1.*odds ratio is that of am = 0` =
      contingency.test(am ~ vs, mtcars),
    `at the LOEC tends to be above` = dose.response.test(
      c(1:8, 11:18, 21:28, 31:38, 0:7), rep(0:4, each = 8L),
      alternative = "greater"
    ),
    `high tends to be above low` = paired.test(high, low),
    `low tends to be below 20` = paired.test(low, mu = 20),
    `mean rank is highest in "b" and lowest in "a"` = ksample.test(
      list(a = low, b = high)
    ),
    `"b" tends to be below "a"` = steel.test(list(a = high, b = low)),
    `tends to fall from "1" to "2"` = trend.test(list(high, low)),
    `mpg tends to fall with wt` = correlation.test(mpg ~ wt, mtcars[1:8, ]),
    `share of "TRUE" is higher in "b" .3 of 4, 75%. than in "a" .1 of 4` =
      contingency.test(
        gl(2, 4, labels = c("a", "b")), c(1, 0, 0, 0, 1, 1, 0, 1) == 1
      ),
    `median mild mild to severe` = twosample.test(
      ordered(c(1, 2, 2, 2, 3), labels = c("none", "mild", "severe")),
      gl(2, 3, 5, labels = c("a", "b"))
    )
  )
  for (words in names(sayings)) expect_match(printed(sayings[[words]]), words)
  for (result in results) expect_lte(length(capture.output(print(result))), 24L)
  expect_match(
    printed(summary(ksample.test(weight ~ group, PlantGrowth))),
    "rank sum mean rank.*Approximate p-values.*chi-squared distribution"
  )
})

test_that("every test's data can be drawn, with its name and variables", {
  skip_if_not_installed("ggplot2")
  withr::local_pdf(NULL)
  withr::local_seed(1)
  seed <- .Random.seed
  for (result in results) {
    plot <- ggplot2::autoplot(result)
    expect_silent(print(plot))
    headings <- gsub("\n", " ", unlist(plot$labels[c("title", "subtitle")]))
    expect_identical(headings[[1L]], result$method)
    expect_true(startsWith(headings[[2L]], result$data.name))
    if (inherits(result, c("permutation_test", "permexact_refit"))) {
      expect_error(plot(result, which = "data"), "keeps none of its data")
    } else {
      expect_silent(plot(result, which = "data"))
    }
  }
  expect_identical(.Random.seed, seed)
})

test_that("a scene holds the data, and the verdicts above them", {
  parts <- function(result, type, column) {
    layers <- Filter(
      function(x) attr(x, "type") == type, data_scene(result)$layers
    )
    unlist(lapply(layers, `[[`, column))
  }
  withr::local_seed(1)
  result <- steel.dwass.test(count ~ spray, InsectSprays, nsim = 2000)
  expect_identical(sort(parts(result, "points", "y")), sort(InsectSprays$count))
  expect_identical(tabulate(round(parts(result, "points", "x"))), rep(12L, 6L))
  expect_identical(
    parts(result, "text", "label"), group.letters(result)$letters
  )
  result <- steel.test(weight ~ group, PlantGrowth)
  expect_identical(parts(result, "text", "label"), c("p = 0.32", "p = 0.11"))
  result <- dose.response.test(cbind(c(0, 1, 9), c(10, 9, 1)), 0:2)
  expect_identical(tail(parts(result, "text", "label"), 2L), c("NOEC", "LOEC"))
  expect_equal(tail(parts(result, "text", "x"), 2L), 2:3)

  distances <- dist(iris[c(1:6, 51:56), 1:4], "manhattan")
  result <- mrpp.test(distances, gl(2, 6))
  expect_equal(
    abs(cbind(parts(result, "points", "x"), parts(result, "points", "y"))),
    abs(unname(cmdscale(distances)))
  )
})

test_that("a result without a view draws what it holds, or says why not", {
  withr::local_pdf(NULL)
  drawn <- vapply(results, FUN.VALUE = NA, function(result) {
    result$inputs$view <- NULL
    result$comparisons[pair_column_names] <- NULL
    if (length(result$comparisons) == 0L) result$comparisons <- NULL
    if (inherits(result, "dose_response_test")) return(TRUE)
    expect_output(print(summary(result)), "p-value")
    expect_s3_class(result_rows(result), "data.frame")
    tryCatch(
      is.list(plot(result, which = "data")),
      permexact_view_error = function(error) FALSE
    )
  })
  classes <- vapply(results[drawn], function(result) class(result)[[1L]], "")
  held <- c("steel_test", "twosample_test", "contingency_test", "mrpp_test")
  expect_true(all(held %in% classes))
})

test_that("a box counts infinite values, and a test of spread gives no shift", {
  view <- twosample.test(c(1, 2, Inf, Inf), c(-Inf, 0, 3, 4))$inputs$view
  expect_identical(box_layers(split(view$y, view$groups))[[3L]]$y, c(Inf, 1.5))
  spreads <- rank.comparisons(weight ~ group, PlantGrowth, scores = "ansari")
  expect_true(all(is.na(result_rows(spreads)$estimate)))
})
