# Null distributions as objects, from sample sizes or from a test's result.

#' Exact null distributions and critical values
#'
#' The null distribution of a rank statistic for any sizes within reach, in
#' place of the printed tables; or that of a test's own result, given its ties.
#'
#' @details
#' The letters are those of the tables of Gibbons and Chakraborti, several of
#' which have wrong entries.
#'
#' | `name` | Sizes | Statistic | Table |
#' |---|---|---|---|
#' | `"runs"` | `m`, `n` | The number of runs | D |
#' | `"sign"` | `n` | The positive signs | G |
#' | `"signed.rank"` | `n` | The sum of the positive ranks | H |
#' | `"smirnov"` | `m`, `n` | The two-sided distance | I |
#' | `"rank.sum"` | `m`, `n` | The sum of the first sample's ranks | J |
#' | `"mann.whitney"` | `m`, `n` | That less its least value | |
#' | `"kruskal"` | `sizes` | H | K |
#' | `"kendall"` | `n` | Tau | L |
#' | `"spearman"` | `n` | Rho | M |
#' | `"footrule"` | `n` | The footrule's coefficient | |
#' | `"concordance"` | `treatments`, `blocks` | The squared deviations S | N |
#' | `"friedman"` | `treatments`, `blocks` | Q | |
#' | `"partial.tau"` | `n` | Partial tau | P |
#' | `"page"` | `treatments`, `blocks` | L | Q |
#' | `"jonckheere"` | `sizes` | J | R |
#' | `"ad"` | `sizes` | Anderson and Darling's, version 1 | |
#' | `"precedence"` | `m`, `n`, `order` | An order statistic's placement | |
#' | `"empty"` | `m`, `n` | The empty blocks | |
#' | `"rosenbaum"` | `m`, `n`, `depth` | `m` less the central count | |
#' | `"sukhatme"` | `m`, `n` | T, not given the numbers on each side | |
#' | `"longest"` | `m`, `n` | The longest run of either symbol | |
#' | `"longest.first"` | `m`, `n` | That of the first | |
#' | `"updown"` | `n` | The runs up and down | E |
#' | `"bartels"` | `n` | The numerator NM of Bartels' ratio | S |
#'
#' A law that is beyond exact reach is an error. `+` gives the law of the sum of
#' two independent statistics.
#'
#' The test that rejects from the `critical` value on has the size `level`, at
#' most `alpha`. If it also rejects at the `boundary` with the `chance` given,
#' its size is `alpha` exactly: that is Hoeffding's randomized test. Table P
#' prints the boundary.
#'
#' @param name String: see Details. Or a test's result; or a data frame with the
#'   numeric columns `statistic` and `probability`, for a law of your own.
#' @param ... For `null.law()`, the whole numbers that Details lists, in that
#'   order or by name. For `plot()`, graphical parameters.
#' @param law,e1,e2 A `null_law`.
#' @param x,q Numeric vector: values of the statistic. For methods, a
#'   `null_law`.
#' @param p,probs Numeric vector of probabilities.
#' @param lower.tail Logical: whether to give the chance of at most `q`, or as
#'   in R's own functions that of more.
#' @param alpha Numeric vector: levels, each for one tail.
#' @param tail String: `"upper"` or `"lower"`.
#' @param digits Whole number: significant digits.
#'
#' @return `null.law()` returns a list of class `null_law`, with the increasing
#'   `values`, their `probability`, the `mean` and `variance`, the `statistic`'s
#'   name, a `title`, the `method` and a `format.version`. `dlaw()`, `plaw()`
#'   and `qlaw()` or `quantile()` return numbers as [dbinom()] and its kin do.
#'   `critical.values()` returns a data frame with a row for each level.
#' @inherit scores references
#' @concept tables of critical values
#' @concept randomized test
#' @examples
#' law <- null.law("kruskal", c(5, 5, 5))
#' law
#' plot(law)
#' plaw(5.78, law, lower.tail = FALSE) + dlaw(5.78, law)
#'
#' # The law of a tied sample, and its randomized test
#' tied <- null.law(twosample.test(extra ~ group, data = sleep))
#' critical.values(tied, 0.05, "lower")
#' @order 1
#' @export
null.law <- function(name, ...) {
  name <- if (!missing(name)) name
  if (inherits(name, "permexact_test")) {
    check_dots(null.law, ...)
    return(result_distribution(name, name$method))
  }
  if (is.data.frame(name)) {
    check_dots(null.law, ...)
    return(given_distribution(name[["statistic"]], name[["probability"]]))
  }
  name <- check_choice(name, names(untied_tests))
  test <- untied_tests[[name]]
  wanted <- names(formals(test))
  sizes <- tryCatch(
    as.list(match.call(test, as.call(list(test, ...))))[wanted],
    error = function(error) list()
  )
  if (!identical(names(sizes), wanted)) {
    abort("The law \"", name, "\" takes ", listing(wanted, "`"), ".")
  }
  sizes <- Map(check_untied_size, sizes, wanted)
  title <- paste0(
    name, ", ", paste(wanted, "=", vapply(sizes, toString, ""), collapse = ", ")
  )
  if ((if ("blocks" %in% wanted) prod else sum)(unlist(sizes)) > 1e6) {
    abort(
      "The law is beyond reach: the limit is a million observations.",
      class = "permexact_limit_error"
    )
  }
  untied <- do.call(test, sizes)
  if (is.null(untied$result)) {
    return(new_null_distribution(
      untied$values, untied$probability, untied$name, title, "exact"
    ))
  }
  distribution <- result_distribution(untied$result, title, "exact")
  if (!is.null(untied$rescale)) {
    distribution <- new_null_distribution(
      untied$rescale(distribution$values), distribution$probability,
      untied$name, title, "exact"
    )
  }
  distribution
}

#' Check one of the sizes that `null.law()` takes
#'
#' @param size The argument's value.
#' @param name String: its name.
#' @noRd
check_untied_size <- function(size, name) {
  if (name != "sizes") {
    return(check_number(
      size, 1 + name %in% c("treatments", "blocks"), 1e6, whole = TRUE,
      name = name
    ))
  }
  if (!is.numeric(size) || length(size) < 2L) {
    abort("`sizes` must hold the sizes of two or more groups.")
  }
  vapply(
    plain_values(size), check_number, 0, 1, 1e6, whole = TRUE, name = "sizes"
  )
}

#' Run a test of untied data cheaply, so that its distribution can be asked for
#'
#' @param test Function.
#' @param ... Its arguments.
#' @noRd
run_asymptotic <- function(test, ...) {
  list(result = test(..., method = "asymptotic"))
}

#' Run a test of untied data with one draw, leaving R's generator as it was
#'
#' @inheritParams run_asymptotic
#' @noRd
run_one_draw <- function(test, ...) {
  list(result = with_own_seed(test(..., method = "simulated", nsim = 1)))
}

#' Samples of consecutive whole numbers, which have no ties
#'
#' @param sizes Numeric: the samples' sizes.
#' @noRd
untied_samples <- function(sizes) {
  unname(split(seq_len(sum(sizes)), rep(seq_along(sizes), sizes)))
}

#' A matrix of blocks by treatments without ties in any block
#'
#' @param treatments,blocks Whole numbers.
#' @noRd
untied_blocks <- function(treatments, blocks) {
  matrix(seq_len(treatments), blocks, treatments, byrow = TRUE)
}

untied_tests <- list(
  runs = function(m, n) {
    run_one_draw(distribution.test, untied_samples(c(m, n)), "runs")
  },
  sign = function(n) run_asymptotic(paired.test, seq_len(n), scores = "sign"),
  signed.rank = function(n) run_asymptotic(paired.test, seq_len(n)),
  smirnov = function(m, n) {
    run_asymptotic(
      distribution.test, untied_samples(c(m, n)), statistic = "smirnov"
    )
  },
  rank.sum = function(m, n) {
    run_asymptotic(twosample.test, untied_samples(c(m, n)), scores = "A")
  },
  mann.whitney = function(m, n) {
    run_asymptotic(twosample.test, untied_samples(c(m, n)))
  },
  kruskal = function(sizes) run_asymptotic(ksample.test, untied_samples(sizes)),
  kendall = function(n) {
    run_asymptotic(correlation.test, seq_len(n), seq_len(n), "kendall")
  },
  spearman = function(n) {
    run_asymptotic(correlation.test, seq_len(n), seq_len(n), "spearman")
  },
  footrule = function(n) {
    run_asymptotic(correlation.test, seq_len(n), seq_len(n), "footrule")
  },
  concordance = function(treatments, blocks) {
    c(run_asymptotic(block.test, untied_blocks(treatments, blocks)), list(
      name = "S",
      rescale = function(q) {
        round(q * blocks * treatments * (treatments + 1) / 3) / 4
      }
    ))
  },
  friedman = function(treatments, blocks) {
    run_asymptotic(block.test, untied_blocks(treatments, blocks))
  },
  partial.tau = function(n) {
    mixed <- c(seq_len(n)[-1L], 1L)
    run_asymptotic(correlation.test, mixed, mixed, "kendall", z = seq_len(n))
  },
  page = function(treatments, blocks) {
    run_asymptotic(
      trend.test, untied_blocks(treatments, blocks), statistic = "page"
    )
  },
  jonckheere = function(sizes) {
    run_asymptotic(trend.test, untied_samples(sizes))
  },
  ad = function(sizes) run_asymptotic(distribution.test, untied_samples(sizes)),
  precedence = function(m, n, order) {
    run_asymptotic(precedence.test, untied_samples(c(m, n)), order = order)
  },
  empty = function(m, n) {
    run_one_draw(distribution.test, untied_samples(c(m, n)), "empty")
  },
  rosenbaum = function(m, n, depth) {
    run_one_draw(
      dispersion.test, untied_samples(c(m, n)), "rosenbaum", depth = depth
    )
  },
  sukhatme = function(m, n) c(sukhatme_distribution(m, n), name = "T"),
  longest = function(m, n) {
    run_one_draw(randomness.test, rep(1:2, c(m, n)), "longest")
  },
  longest.first = function(m, n) {
    run_one_draw(randomness.test, rep(1:2, c(m, n)), "longest", symbol = "1")
  },
  updown = function(n) run_one_draw(randomness.test, seq_len(n), "updown"),
  bartels = function(n) {
    c(run_one_draw(randomness.test, seq_len(n), "bartels"), list(
      name = "NM", rescale = function(ratio) round(ratio * n * (n^2 - 1) / 12)
    ))
  }
)

#' The null distribution of a result
#'
#' @param result A `permexact_test`.
#' @param title String.
#' @param method String, or `NULL` for that of its p-value.
#' @noRd
result_distribution <- function(result, title, method = NULL) {
  if (inherits(result, c("rank_comparisons", "pairwise_mrpp_test"))) {
    abort(
      "These comparisons are tested one by one, and have no common null law."
    )
  }
  if (is.null(result[["null.distribution"]])) {
    result <- amend(
      result, keep.null = TRUE, method = c(method, result$p.method)[[1L]]
    )
  }
  null <- result$null.distribution
  new_null_distribution(
    null$statistic, null$probability, names(result$statistic), title,
    result$null.method
  )
}

#' Check a distribution that the user gave, and merge its equal values
#'
#' @param values,probability Numeric vectors, from the user.
#' @noRd
given_distribution <- function(values, probability) {
  probability <- check_probabilities(probability, "probability")
  # The probabilities may have been rounded, but only in their last digits.
  margin <- 10 * tolerance$fitted
  if (!is.numeric(values) || !all(is.finite(values)) ||
    abs(sum(probability) - 1) > margin) {
    abort("A law needs finite values of `statistic`, whose chances sum to 1.")
  }
  values <- as.double(values[probability > 0])
  chances <- c(rowsum(probability[probability > 0], tie_levels(values)))
  values <- sort(values[!duplicated(tie_levels(values))])
  new_null_distribution(values, chances, "T", "as given", "exact")
}

#' Build a `null_law`, with its mean and variance
#'
#' @param values,probability Numeric: increasing values, and their
#'   probabilities.
#' @param statistic,title,method Strings: the statistic's name, a description,
#'   and how the distribution was computed.
#' @noRd
new_null_distribution <- function(values, probability, statistic, title,
                                  method) {
  mean <- sum(values * probability)
  structure(
    list(
      values = values, probability = probability, mean = mean,
      variance = sum((values - mean)^2 * probability), statistic = statistic,
      title = title, method = method, format.version = result_format
    ),
    class = "null_law"
  )
}
