plants <- data.frame(
  height = c(4.1, 5.2, 3.9, 6.3, 7.1, 5.9, 4.4, 8, 6.6, 5),
  leaves = c(3L, 5L, 4L, 8L, 6L, 7L, 3L, 9L, 7L, 5L),
  colour = c(
    "red", "red", "blue", "pink", "blue", "pink", "red", "pink", "blue", "red"
  ),
  site = rep(c("dry", "wet", "dry", "wet"), c(3, 3, 1, 3)), bench = gl(2, 1, 10)
)

figures <- function(result) {
  unname(c(result$statistic, result$expected, result$p.value))
}

test_that("all forms of the data give one result", {
  x <- as.matrix(plants[1:2])
  expected <- unlist(
    naive_mrpp(
      minkowski(x), match(plants$site, c("dry", "wet"))
    )[c("delta", "expected", "p.value")],
    use.names = FALSE
  )
  distances <- dist(x)
  results <- list(
    mrpp.test(x, plants$site), mrpp.test(plants[1:2], plants$site),
    mrpp.test(cbind(height, leaves) ~ site, plants),
    mrpp.test(x ~ site, plants), mrpp.test(plants[1:2] ~ site, plants),
    mrpp.test(distances ~ site, plants),
    mrpp.test(as.matrix(distances), plants$site),
    mrpp.test(split(plants[1:2], plants$site)),
    plants |> mrpp.test(cbind(height, leaves) ~ site),
    mrpp.test(cbind(height, leaves) ~ ., plants[c(1, 2, 4)])
  )
  for (result in results) {
    expect_equal(figures(result), expected)
  }
  expect_equal(
    figures(mrpp.test(cbind(height, colour) ~ site | bench, plants)),
    figures(mrpp.test(plants[c(1, 3)], plants$site, strata = plants$bench))
  )
})

test_that("classed columns give the result of clean ones", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("haven")
  messy <- tibble::tibble(
    `day sown` = as.Date("2020-01-01") + plants$leaves,
    grade = ordered(plants$leaves, 1:9),
    height = haven::labelled(plants$height, c(tall = 8)),
    site = factor(plants$site, c("none", "wet", "dry"))
  )
  expect_equal(
    figures(mrpp.test(cbind(`day sown`, grade, height) ~ site, messy)),
    figures(mrpp.test(cbind(leaves, leaves, height) ~ site, plants))
  )
})

test_that("missing rows are dropped and counted, in distances too", {
  gaps <- transform(
    plants, height = replace(height, 2L, NA), site = replace(site, 5L, NA)
  )
  clean <- figures(mrpp.test(cbind(height, leaves) ~ site, plants[-c(2, 5), ]))
  result <- mrpp.test(cbind(height, leaves) ~ site, gaps)
  expect_equal(c(figures(result), result$n.dropped), c(clean, 2))
  expect_equal(
    figures(mrpp.test(dist(plants[1:2]) ~ site, gaps, subset = -2)), clean
  )
  expect_refusal(
    mrpp.test(cbind(height, leaves) ~ bench, gaps, na.action = na.fail),
    "na.action"
  )
  again <- c(10:1, 3)
  expect_equal(
    figures(mrpp.test(dist(height) ~ site, plants, subset = again)),
    figures(mrpp.test(height ~ site, plants[again, ]))
  )
})

test_that("groups of one, and groups so named, are unclassified", {
  g <- c(1, 1, 1, 2, 2, 2, 2, 0, 0, 0)
  naive <- naive_mrpp(minkowski(plants$height), g)
  expect_warning(
    lone <- mrpp.test(plants$height, factor(replace(g, 8:10, 7:9))),
    "unclassified: \"7\", \"8\", \"9\""
  )
  expect_enumerated(lone, naive)
  expect_output(print(summary(lone)), "3 objects unclassified")
  expect_enumerated(
    mrpp.test(
      plants$height, replace(g, 8:10, c(NA, 5, 6)), unclassified = c(NA, 5, 6)
    ),
    naive
  )
  expect_refusal(mrpp.test(1:4, 1:4), "no group with two or more")
  expect_refusal(mrpp.test(1:4, rep(1, 4)), "At least two groups")
  expect_refusal(mrpp.test(1:4, gl(2, 2), unclassified = "z"), "`unclassified`")
})

test_that("scores follow their definitions, with either rule for ties", {
  y <- c(3, 1, 4, 1, 5, 9, 2, 6, Inf, 5, 5)
  g <- rep(1:2, c(5, 6))
  r <- rank(y)
  first <- rank(y, ties.method = "first")
  check <- function(wanted, ...) {
    expect_enumerated(mrpp.test(y, g, ...), naive_mrpp(minkowski(wanted), g))
  }
  check(r^2, scores = "taha", ties = "midrank")
  check(ave(first^2, y), scores = "taha")
  check(abs(r - 6)^0.5, scores = "B", shape = 0.5, ties = "midrank")
  check(sign(r - 6), scores = "C", shape = 0, ties = "midrank")
  check(ave(c(1, 4, 5, 8, 9, 11, 10, 7, 6, 3, 2)[first], y), scores = "siegel")
  check(
    qnorm(r / 12), scores = function(r, n) qnorm(r / (n + 1)), ties = "midrank"
  )
  expect_refusal(mrpp.test(y, g, scores = "C", shape = -1), "`shape`")
  expect_refusal(mrpp.test(y, g, shape = 2), "`shape` does not apply")
  expect_refusal(mrpp.test(y, g, scores = sqrt), "function of the ranks")
})

test_that("commensuration follows its definitions, and ignores units", {
  x <- as.matrix(plants[1:2])
  g <- match(plants$site, c("dry", "wet"))
  rescaled <- cbind(x[, 1L] * 1e9, x[, 2L] / 1e9, 7)
  for (v in c(1, 1.5)) {
    scales <- apply(x, 2L, function(column) sum(dist(column)^v)^(1 / v))
    naive <- naive_mrpp(minkowski(sweep(x, 2L, scales, "/"), 2, v), g)
    expect_enumerated(
      mrpp.test(rescaled, g, v = v, commensurate = "euclidean"), naive
    )
  }
  squared <- apply(x, 1L, mahalanobis, x = x, cov = 9 * cov(x))
  collinear <- cbind(rescaled, x[, 1L] + x[, 2L])
  expect_enumerated(
    mrpp.test(collinear, g, commensurate = "hotelling"),
    naive_mrpp(sqrt(squared), g)
  )
  expect_refusal(
    mrpp.test(diag(4), gl(2, 2), commensurate = "hotelling"),
    "all distances equal"
  )
})

test_that("bad arguments and distances are refused with their cause", {
  test <- function(x = plants[1:2], ...) mrpp.test(x, plants$site, ...)
  for (p in list(0.5, NA, "2", c(1, 2))) {
    expect_refusal(test(p = p), "`p` must be")
  }
  for (v in list(0, -1, Inf, NaN)) expect_refusal(test(v = v), "`v` must be")
  distances <- dist(plants[1:2])
  for (bad in c(NA, NaN, Inf, -1)) {
    expect_refusal(test(replace(distances, 4L, bad)), "finite and not negative")
  }
  expect_refusal(test(replace(as.matrix(distances), 2L, 9)), "not symmetric")
  expect_refusal(test(distances, p = 1), "holds distances")
  expect_refusal(test(structure(distances, Size = 4L)), "not a valid `dist`")
  expect_refusal(test(replace(plants$height, 1L, Inf)), "infinite")
  expect_refusal(test(plants[1:2] * 1e200, v = 2), "range of floating point")
  expect_refusal(test(v = 1000), "range of floating point")
  expect_refusal(test(plants[1:9, 1:2]), "10 labels for 9 objects")
  expect_refusal(test(strata = plants$site), "only one group")
  expect_refusal(test(wieghts = "df"), "Did you mean `weights`")
  expect_refusal(mrpp.test(height ~ site + bench, plants), "mrpp.anova")
  expect_refusal(confint(test()), "nothing that has a confidence interval")
})

test_that("numbers stored as text are not taken for categories", {
  text <- replace(as.character(plants$height), 4L, "<0.1")
  expect_refusal(mrpp.test(text, plants$site), "<0.1.*set `nominal`")
  expect_refusal(
    mrpp.test(factor(plants$leaves), plants$site), "unordered factor"
  )
  expect_equal(
    figures(
      mrpp.test(cbind(height, leaves) ~ site, plants, nominal = "leaves")
    ),
    figures(mrpp.test(cbind(height, letters[leaves]) ~ site, plants))
  )
  expect_warning(
    mrpp.test(plants[1:4], plants$site), "`site` repeats the groups"
  )
  expect_warning(
    mrpp.test(data.frame(letters[1:10], plants$height), plants$site),
    "names the objects"
  )
})

test_that("a matrix past the memory limit is refused, unless none is needed", {
  withr::local_options(permexact.memory = 1e6)
  set.seed(1)
  x <- matrix(rnorm(2000), 1000)
  expect_error(
    mrpp.test(x, gl(2, 500)),
    "distances between the distinct objects need 4e\\+06",
    class = "permexact_limit_error"
  )
  expect_identical(
    mrpp.test(x, gl(2, 500), v = 2, nsim = 9)$p.method, "simulated"
  )
})

test_that("effect sizes agree with the parametric functions of stats", {
  found <- effect.sizes(len ~ supp, ToothGrowth)
  p <- setNames(found$tests$p.value, found$tests$test)
  expect_relative(p[c("t", "Satterthwaite t", "Welch F", "Kruskal-Wallis")], c(
    t.test(len ~ supp, ToothGrowth, var.equal = TRUE)$p.value,
    t.test(len ~ supp, ToothGrowth)$p.value,
    oneway.test(len ~ supp, ToothGrowth)$p.value,
    kruskal.test(len ~ supp, ToothGrowth)$p.value
  ))
  expect_relative(
    found$measures[["epsilon2"]],
    summary(lm(len ~ supp, ToothGrowth))$adj.r.squared
  )
  printed <- effect.sizes(
    t = found$tests$statistic[[1L]], sizes = c(30, 30)
  )$measures
  expect_equal(printed, found$measures[names(printed)])
  f <- found$tests$statistic[[1L]]^2
  expect_relative(printed[["omega2.random"]], (f - 1) / (f + 29))
  peer <- summary(manova(cbind(mpg, hp, wt) ~ factor(gear), mtcars))$stats
  expect_relative(
    unlist(effect.sizes(cbind(mpg, hp, wt) ~ gear, mtcars)$tests[-1L]),
    peer[1L, 3:6]
  )
  blocked <- effect.sizes(decrease ~ treatment | rowpos, OrchardSprays)
  expect_relative(blocked$tests$p.value[c(1, 3)], c(
    anova(lm(decrease ~ factor(rowpos) + treatment, OrchardSprays))[2L, 5L],
    friedman.test(decrease ~ treatment | rowpos, OrchardSprays)$p.value
  ))
  expect_output(print(blocked), "icc.2.1.*Friedman")
  expect_true(all(is.na(effect.sizes(rep(1, 6), gl(2, 3))$tests$p.value)))
  expect_refusal(effect.sizes(t = 2, sizes = c(3, 3, 3)), "two groups")
  expect_refusal(effect.sizes(dist(1:4), gl(2, 2)), "not distances")
})
