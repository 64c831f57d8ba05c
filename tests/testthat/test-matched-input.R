# What MatchIt gives, and the labels of sets.

matchable <- function() {
  set.seed(1)
  d <- data.frame(z = rep(1:0, c(8L, 22L)), w = rep_len(0:1, 30L))
  d$x <- rnorm(30L, d$z)
  d$y <- round(rnorm(30L, d$z), 1L)
  d
}

# The doubled tail over all ways to treat one unit of each pair.
pairs_p <- function(d, match, scores = rep(0.5, nrow(d))) {
  rows <- vapply(split(seq_len(nrow(d)), match$subclass), function(two) {
    two[order(-d$z[two])]
  }, integer(2L))
  gaps <- d$y[rows[1L, ]] - d$y[rows[2L, ]]
  logits <- qlogis(scores[rows[1L, ]]) - qlogis(scores[rows[2L, ]])
  signs <- t(expand.grid(rep(list(c(-1, 1)), length(gaps))))
  chances <- apply(plogis(signs * logits), 2L, prod)
  excess <- round(colSums(signs * gaps) - sum(gaps), 9L)
  min(1, 2 * sum(chances[excess >= 0]), 2 * sum(chances[excess <= 0]))
}

test_that("a match with replacement is refused in each of its forms", {
  skip_if_not_installed("MatchIt")
  d <- matchable()
  match <- MatchIt::matchit(z ~ x + w, d, replace = TRUE)
  rows <- MatchIt::get_matches(match, data = d)
  renamed <- MatchIt::get_matches(match, data = d, id = "unit")
  units <- MatchIt::match.data(match, data = d)
  remedy <- "no disjoint sets.*Match without replacement"
  for (data in list(rows, renamed, data.frame(as.list(rows)), units)) {
    expect_refusal(matched.test(y ~ z | subclass, data), remedy)
    expect_refusal(matched.test(y ~ z, data, match), remedy)
  }
  edited <- list(
    transform(rows, pair = subclass), rows[c("y", "z", "subclass", "id")],
    read.csv(text = capture.output(write.csv(rows)))
  )
  for (data in edited) {
    expect_refusal(matched.test(y ~ z | subclass, data), remedy)
  }
  expect_refusal(matched.test(y ~ z, units), remedy)
  expect_refusal(paired.cluster.test(y ~ z | subclass, rows), remedy)
  expect_refusal(randomization.test(y ~ z | subclass, rows), remedy)
  expect_warning(twosample.test(y ~ z | subclass, rows), remedy)
  expect_warning(paired.test(y ~ z | subclass, rows), remedy)
  expect_silent(twosample.test(y ~ z, rows, subset = !duplicated(id)))
  expect_refusal(adjusted.wilcox.test(y ~ z, rows, weights = weights), remedy)
  expect_refusal(heterogeneity.test(y ~ z | w, rows), remedy)
  expect_refusal(ipw.test(y ~ 1, rows), remedy)
  # Without the repeats, or with numbers within sets, the units are distinct.
  first <- !rows$subclass %in% rows$subclass[duplicated(rows$id)]
  expect_equal(
    matched.test(y ~ z | subclass, rows, subset = first)$nobs, sum(first)
  )
  numbered <- transform(data.frame(as.list(rows)), id = z)
  expect_equal(matched.test(y ~ z | subclass, numbered)$nobs, 16)
})

test_that("a match's scores are read on their own scale, if it has any", {
  skip_if_not_installed("MatchIt")
  d <- matchable()
  match_by <- function(...) {
    # MatchIt warns that it will deprecate a link given as `distance`.
    suppressWarnings(MatchIt::matchit(z ~ x + w, d, ...))
  }
  for (link in c("logit", "probit")) {
    match <- match_by(distance = paste0("linear.", link))
    wanted <- pairs_p(d, match, fitted(glm(z ~ x + w, binomial(link), d)))
    expect_equal(matched.test(y ~ z, d, match)$p.value, wanted)
    rows <- MatchIt::get_matches(match, data = d)
    expect_equal(matched.test(y ~ z, rows, match)$p.value, wanted)
    # The same scores from a model that is no glm, as from glmnet.
    match$model <- list()
    match$info$link <- paste0("linear.", link)
    expect_equal(matched.test(y ~ z, d, match)$p.value, wanted)
  }
  match <- match_by(distance = "mahalanobis")
  result <- matched.test(y ~ z, d, match)
  expect_equal(result$p.value, pairs_p(d, match))
  expect_match(result$method, "^Uniform")
  expect_refusal(
    matched.test(y ~ z, d, match_by(distance = d$x)), "is no probability"
  )
})

test_that("matches into large strata name the tests that take them", {
  skip_if_not_installed("MatchIt")
  d <- matchable()
  matches <- list(
    MatchIt::matchit(z ~ w, d, method = "exact"),
    MatchIt::matchit(z ~ x, d, method = "cem", cutpoints = list(x = 3)),
    MatchIt::matchit(z ~ x, d, method = "subclass", subclass = 2)
  )
  for (match in matches) {
    expect_refusal(matched.test(y ~ z, d, match), "twosample.test")
    expect_refusal(adjusted.wilcox.test(y ~ z, d, match), "`matched.test")
  }
})

test_that("rows with a weight of 0 are left out and counted", {
  d <- transform(matchable(), weight = rep_len(0:4, 30L))
  test <- given(adjusted.wilcox.test, y ~ z, weights = "weight", correct = TRUE)
  result <- test(d)
  expect_equal(result$p.value, test(d[d$weight > 0, ])$p.value)
  expect_equal(c(result$nobs, result$n.trimmed), c(24, 6))
  expect_output(print(result), "6 rows left out for a weight of 0")
  expect_refusal(test(transform(d, weight = z)), "control arm.*weights of 0")
})

test_that("sets are listed as text, whatever `setdiff()` makes of a factor", {
  # Newer versions of R keep its class, which encodeString() refuses in R 4.6.
  strict <- list2env(parent = asNamespace("permexact"), list(
    setdiff = function(x, y) unique(x[!x %in% y]),
    encodeString = function(x, ...) {
      stopifnot(is.character(x))
      base::encodeString(x, ...)
    }
  ))
  for (name in c("matched.test", "matched_rows", "listing")) {
    strict[[name]] <- `environment<-`(get(name, strict), strict)
  }
  d <- data.frame(y = c(1, 2, NA, 4, 5, 7, 3, 9), z = 1:0, s = gl(4L, 2L))
  expect_warning(
    result <- strict$matched.test(y ~ z | s, d), "cannot be used: \"2\"",
    class = "permexact_warning"
  )
  expect_equal(result$p.value, 2 / 8)
})
