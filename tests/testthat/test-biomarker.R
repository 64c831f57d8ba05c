# Tests above a biomarker's cutpoint (Ma and Yin 2013), from their definitions.

binary_fit <- function(columns, y, link = "logit") {
  suppressWarnings(glm.fit(
    columns, y, family = binomial(link),
    control = list(epsilon = 1e-14, maxit = 60L)
  ))
}

# The tied biomarker does not separate the responses.
random_marked <- function(n, treated = n %/% 2L) {
  data.frame(
    x = c(1, 1, 5, 5, sample(5L, n - 4L, TRUE)),
    y = c(0, 1, 0, 1, sample(0:1, n - 4L, TRUE)),
    t = sample(1 * (seq_len(n) <= treated))
  )
}

smooth_trial <- function(n, error = 0) {
  x <- runif(n, 0, 3)
  t <- sample(rep_len(0:1, n))
  y <- rbinom(n, 1L, plogis(x - 1.5 + t * (x > 1)))
  data.frame(x = x + error * rnorm(n), t = t, y = y)
}

# A function of which units have the effect: its chi-squared statistic.
naive_chisq <- function(trial, form, link) {
  base <- cbind(1, trial$x)
  null <- binary_fit(base, trial$y, link)
  root <- sqrt(null$weights)
  function(has) {
    if (qr(cbind(base, has))$rank < 3L) {
      return(0)
    }
    if (form == "score") {
      own <- lm.fit(root * base, root * has)$residuals
      return(sum(own * root * null$residuals)^2 / sum(own^2))
    }
    fit <- binary_fit(cbind(base, has), trial$y, link)
    if (form == "lr") {
      return(null$deviance - fit$deviance)
    }
    if (min(fit$weights) < 1e-9) {
      return(0)
    }
    information <- crossprod(sqrt(fit$weights) * cbind(base, has))
    fit$coefficients[[3L]]^2 / solve(information)[3L, 3L]
  }
}

# The same as a profile over cutpoints, which remembers its fits.
naive_profile <- function(trial, cutpoints, form, link = "logit") {
  chisq <- naive_chisq(trial, form, link)
  seen <- new.env()
  function(treated) {
    vapply(c(-Inf, cutpoints), function(cutpoint) {
      has <- treated * (trial$x > cutpoint)
      key <- toString(sort(c(0, (2 * trial$x + trial$y)[has == 1])))
      assign(key, get0(key, seen, ifnotfound = chisq(has)), seen)
    }, 0)
  }
}

expect_procedures <- function(test, profile, treated, law) {
  parts <- function(s) c(s[[1L]], max(s[-1L]), max(s[[1L]] + 2.2, s[-1L]))
  every <- apply(law$treated, 2L, function(w) parts(profile(w)))
  p <- c((every >= parts(profile(treated)) - 1e-6) %*% law$probability)
  a <- suppressWarnings(test(procedure = "A", sig.level = 0.7))
  b <- suppressWarnings(test(procedure = "B"))
  testthat::expect_equal(
    b$profile$statistic, profile(treated), tolerance = 1e-5
  )
  testthat::expect_equal(
    c(a$p.overall, a$p.subset, b$p.value, a$p.value),
    c(p, min(1, p[1:2] / c(0.8, 0.2)))
  )
  rejects <- c(overall = p[[1L]] <= 0.56, subset = p[[2L]] <= 0.14, none = TRUE)
  testthat::expect_equal(a$verdict, names(which.max(rejects)))
  invisible(p)
}

complete_law <- function(trial) {
  assignment_law(all_choices(nrow(trial), sum(trial$t)))
}

test_that("both procedures count all assignments, by every statistic", {
  set.seed(1)
  for (case in design_cases(1L)) {
    for (link in c("logit", "probit")) {
      for (form in c("score", "lr", "wald")) {
        trial <- random_marked(7L + min(case, 3L), sample(3:4, 1L))
        test <- given(
          threshold.test, y ~ t, trial, "x", 2:3, statistic = form, link = link,
          method = "exact"
        )
        expect_procedures(
          test, naive_profile(trial, 2:3, form, link), trial$t,
          complete_law(trial)
        )
      }
    }
  }
})

test_that("a design's assignments are counted, or drawn", {
  set.seed(2)
  for (case in design_cases(2L)) {
    trial <- random_marked(10L)
    trial$block <- ave(trial$t, trial$t, FUN = function(t) seq_along(t) %% 2L)
    design <- blocked.design(t ~ 1 | block, trial)
    form <- c("score", "lr")[[1L + case %% 2L]]
    test <- given(
      threshold.test, y ~ t, trial, "x", c(1, 3), statistic = form,
      design = design
    )
    p <- expect_procedures(
      test, naive_profile(trial, c(1, 3), form), trial$t,
      naive_blocked(trial$t, trial$block)
    )
    drawn <- test(method = "simulated", nsim = 2000)
    expect_near(c(drawn$p.overall, drawn$p.subset, drawn$p.value), p, 2000)
  }
})

# With an error ----

central_slopes <- function(f, at) {
  vapply(seq_along(at), function(k) {
    step <- 1e-5 * (seq_along(at) == k)
    (f(at + step) - f(at - step)) / 2e-5
  }, f(at))
}

# The root of the sum of some rows of scores, and each row's influence on it.
solved_scores <- function(scores, start) {
  total <- function(beta) colSums(scores(beta))
  for (step in 1:30) {
    slopes <- central_slopes(total, start)
    move <- solve(slopes, total(start))
    start <- start - move
    if (max(abs(move)) < 1e-9) break
  }
  list(beta = unname(start), influences = -scores(start) %*% t(solve(slopes)))
}

# The scores without an effect, in the closed form of the logit link.
null_scores <- function(trial, error, nodes, has, beta) {
  delta <- trial$x + trial$y * error^2 * beta[[2L]]
  chance <- plogis(beta[[1L]] + beta[[2L]] * delta - (beta[[2L]] * error)^2 / 2)
  posterior <- proportions(
    dnorm(outer(nodes, delta, "-"), sd = error) *
      plogis(-beta[[1L]] - beta[[2L]] * nodes), 2L
  )
  (trial$y - chance) * crossprod(posterior, cbind(1, nodes, has))
}

error_profile <- function(trial, cutpoints, error, nodes) {
  has <- outer(nodes, c(-Inf, cutpoints), ">")
  scores <- function(beta) null_scores(trial, error, nodes, has, beta)
  null <- solved_scores(
    function(beta) scores(beta)[, 1:2],
    binary_fit(cbind(1, trial$x), trial$y)$coefficients
  )
  own <- scores(null$beta)[, -(1:2)]
  slopes <- central_slopes(function(beta) scores(beta)[, -(1:2)], null$beta)
  function(treated) {
    moves <- apply(slopes * treated, 2:3, sum)
    left <- treated * own + null$influences %*% t(moves)
    unname(colSums(treated * own)^2 / colSums(scale(left, scale = FALSE)^2))
  }
}

test_that("with an error the shuffled statistic is the corrected score", {
  set.seed(3)
  for (case in design_cases(1L)) {
    trial <- random_marked(10L)
    nodes <- seq(0.55, 5.45, 0.1)
    test <- given(
      threshold.test, y ~ t, trial, "x", 2:3, error.sd = 0.4, working = nodes,
      method = "exact"
    )
    expect_procedures(
      test, error_profile(trial, 2:3, 0.4, nodes), trial$t, complete_law(trial)
    )
  }
})

# The scores of the semiparametric estimator, by its integral equation.
efficient_scores <- function(trial, error, nodes, cutpoint, link) {
  family <- binomial(link)
  grid <- seq(min(nodes) - 7 * error, max(nodes) + 7 * error, error / 3)
  density <- function(w) dnorm(outer(nodes, w, "-"), sd = error)
  on_grid <- density(grid)
  on_data <- density(trial$x)
  arm_scores <- function(arm, beta) {
    columns <- cbind(1, nodes, arm * (nodes > cutpoint))
    eta <- c(columns %*% beta)
    g <- family$linkinv(eta)
    parts <- lapply(0:1, function(y) {
      f <- dbinom(y, 1L, g)
      list(
        full = (y - g) * family$mu.eta(eta) / (g * (1 - g)) * columns,
        m = tcrossprod(f * on_grid, proportions(f * on_grid, 2L)),
        posterior = t(proportions(f * on_data, 2L)) *
          (trial$y == y & trial$t == arm)
      )
    })
    total <- function(f) f(parts[[1L]]) + f(parts[[2L]])
    a <- solve(total(function(p) p$m), total(function(p) p$m %*% p$full))
    total(function(p) p$posterior %*% (p$full - a))
  }
  function(beta) arm_scores(0, beta) + arm_scores(1, beta)
}

conditional_scores <- function(trial, error) {
  function(beta) {
    columns <- cbind(1, trial$x + trial$y * error^2 * beta[[2L]], trial$t)
    chance <- plogis(c(columns %*% beta) - (beta[[2L]] * error)^2 / 2)
    (trial$y - chance) * columns
  }
}

wald_of <- function(fits) {
  vapply(fits, function(fit) fit$beta[[3L]]^2 / sum(fit$influences[, 3L]^2), 0)
}

expect_joint <- function(found, fits) {
  effects <- vapply(fits, function(fit) fit$beta[[3L]], 0)
  covariance <- crossprod(sapply(fits, function(fit) fit$influences[, 3L]))
  wald <- sum(effects * solve(covariance, effects))
  testthat::expect_equal(
    list(found$effects$effect, unname(found$covariance), found$p.value),
    list(effects, covariance, pchisq(wald, length(fits), lower.tail = FALSE)),
    tolerance = 1e-4
  )
}

naive_start <- function(trial, cutpoint, link) {
  columns <- cbind(1, trial$x, trial$t * (trial$x > cutpoint))
  binary_fit(columns, trial$y, link)$coefficients
}

test_that("with an error the effects solve the semiparametric equations", {
  set.seed(4)
  nodes <- seq(-0.2, 3.4, 0.4)
  for (case in design_cases(2L)) {
    trial <- smooth_trial(200L, 0.3)
    link <- c("logit", "probit")[[1L + case %% 2L]]
    found <- subpopulation.test(
      y ~ t, trial, x, c(-Inf, 1.2), 0.3, nodes, link, search = 1.2,
      statistic = "wald"
    )
    fits <- lapply(c(-Inf, 1.2), function(cutpoint) {
      solved_scores(
        efficient_scores(trial, 0.3, nodes, cutpoint, link),
        naive_start(trial, cutpoint, link)
      )
    })
    expect_joint(found, fits)
    shuffled <- threshold.test(
      y ~ t, trial, x, 1.2, "B", "wald", 0.3, nodes, link, nsim = 1
    )
    if (link == "logit") {
      fits[[1L]] <- solved_scores(
        conditional_scores(trial, 0.3), naive_start(trial, -Inf, link)
      )
    }
    expect_equal(found$overall$estimate, fits[[1L]]$beta, tolerance = 1e-4)
    expect_equal(shuffled$profile$statistic, wald_of(fits), tolerance = 1e-4)
  }
})

sandwich_fit <- function(trial, cutpoint, link = "logit") {
  columns <- cbind(1, trial$x, trial$t * (trial$x > cutpoint))
  family <- binomial(link)
  solved_scores(function(beta) {
    eta <- c(columns %*% beta)
    g <- family$linkinv(eta)
    (trial$y - g) * family$mu.eta(eta) / (g * (1 - g)) * columns
  }, naive_start(trial, cutpoint, link))
}

test_that("without an error they are those of glm, with a sandwich", {
  set.seed(5)
  for (case in design_cases(2L)) {
    trial <- transform(smooth_trial(200L), x = round(x, 1L))
    link <- c("logit", "probit")[[1L + case %% 2L]]
    cutpoints <- c(-Inf, 0.7, 1.5)
    found <- subpopulation.test(
      y ~ t, trial, x, cutpoints, link = link, search = cutpoints,
      profile = "wald", statistic = "wald"
    )
    fits <- lapply(cutpoints, sandwich_fit, trial = trial, link = link)
    expect_joint(found, fits)
    z <- wald_of(fits)
    best <- fits[[which.max(z)]]
    expect_equal(
      list(found$profile$statistic, found$coefficients$estimate, found$vcov),
      list(z, best$beta, crossprod(best$influences)),
      tolerance = 1e-5, ignore_attr = TRUE
    )
    expect_equal(found$overall$estimate, fits[[1L]]$beta, tolerance = 1e-6)
  }
})

test_that("a small error is close to none", {
  set.seed(6)
  trial <- smooth_trial(300L)
  trial <- trial[abs(trial$x - 1.2) > 0.2, ]
  fits <- lapply(c(-Inf, 1.2), sandwich_fit, trial = trial)
  test <- given(
    subpopulation.test, y ~ t, trial, "x", c(-Inf, 1.2), statistic = "wald"
  )
  found <- test(0.04, search = 1.2)
  for (k in 1:2) {
    se <- sqrt(sum(fits[[k]]$influences[, 3L]^2))
    expect_lt(abs(found$effects$effect[[k]] - fits[[k]]$beta[[3L]]), 0.1 * se)
    expect_equal(found$effects$se[[k]], se, tolerance = 0.03)
  }
  expect_joint(test(1e-9, search = 1.2), fits)
})

test_that("the default subgroups of a skewed biomarker are not sparse", {
  set.seed(10)
  trial <- data.frame(x = rexp(300L), t = 0:1, y = rbinom(300L, 1L, 0.5))
  test <- given(subpopulation.test, y ~ t, trial, "x", statistic = "wald")
  found <- test()
  expect_equal(found$effects$cutpoint, c(-Inf, sort(trial$x)[60L * 1:4]))
  expect_null(found$notes)
  last <- sort(trial$x[trial$t == 1], TRUE)[[9L]]
  expect_match(test(last)$notes, "its level")
})

# Properties ----

marked_results <- function(trial, unit = 1) {
  trial$x <- trial$x * unit
  list(
    threshold.test(y ~ t, trial, "x", nsim = 50),
    threshold.test(y ~ t, trial, "x", error.sd = 0.3 * unit, nsim = 50),
    subpopulation.test(y ~ t, trial, "x", c(-Inf, unit), nsim = 20),
    subpopulation.test(y ~ t, trial, "x", c(-Inf, unit), 0.3 * unit, nsim = 20),
    subpopulation.test(
      y ~ t, trial, "x", c(-Inf, unit), 0.3 * unit, statistic = "wald"
    )
  )
}

test_that("row order, units, incomplete rows and threads change nothing", {
  set.seed(7)
  trial <- smooth_trial(200L, 0.3)
  seeded <- function(name, ...) {
    set.seed(1)
    unlist(lapply(marked_results(...), `[`, name))
  }
  both <- c("statistic", "p.value")
  wanted <- seeded(both, trial)
  for (unit in c(1e-150, 1e150)) {
    expect_relative(seeded(both, trial, unit), wanted, 1e-6)
  }
  extra <- data.frame(x = c(NA, 1, 1), t = c(1, NA, 0), y = c(0, 1, NA))
  expect_equal(seeded(both, rbind(extra, trial)), wanted)
  expect_equal(marked_results(rbind(extra, trial))[[3L]]$n.dropped, 3)
  expect_equal(seeded("statistic", trial[200:1, ]), wanted[c(TRUE, FALSE)])
  old <- options(permexact.threads = 1L)
  on.exit(options(old))
  expect_identical(seeded(both, trial), wanted)
})

test_that("saved results have their methods", {
  set.seed(7)
  file <- tempfile()
  pdf(NULL)
  on.exit({
    dev.off()
    unlink(file)
  })
  results <- marked_results(smooth_trial(200L, 0.3))
  saveRDS(results, file)
  saved <- readRDS(file)
  for (result in saved) {
    expect_output(print(result), "p-value")
    expect_output(print(summary(result)), "p-value")
    expect_silent(plot(result))
    expect_silent(plot(result, "null"))
  }
  expect_identical(confint(saved[[4L]]), confint(results[[4L]]))
  expect_refusal(confint(saved[[1L]]), "interval")
})

test_that("Wald's test refuses trials without a fit", {
  set.seed(9)
  trial <- smooth_trial(200L)
  for (error in c(0, 0.2)) {
    test <- function(trial, ...) {
      subpopulation.test(
        y ~ t, trial, "x", ..., error.sd = error, statistic = "wald"
      )
    }
    split <- transform(trial, y = x > 1)
    expect_refusal(test(split), "separates")
    expect_refusal(threshold.test(y ~ t, split, x, error.sd = error), "separ")
    expect_refusal(test(transform(trial, t = t * (x < 1)), 2.5), "no treated")
    expect_refusal(
      test(transform(trial, y = pmax(y, t * (x > 1))), 2), "separated"
    )
    expect_refusal(test(transform(trial, y = 1)), "two values")
    expect_refusal(test(trial, 1 + c(0, 1e-9)), "further apart")
  }
  noisy <- function(share) {
    subpopulation.test(
      y ~ t, trial, x, 0.6 * 0:4, share * sd(trial$x), statistic = "wald"
    )
  }
  expect_refusal(noisy(0.99), "too large")
  expect_refusal(noisy(0.7), "did not converge")
})
