# contingency.test(): its arguments, and the preparation of its table.

#' Exact tests of independence in contingency tables
#'
#' Tests whether the rows and columns of a table are associated, given its
#' margins. It covers Fisher's exact test of any size, with no workspace to
#' tune; ordered categories; tables in strata; and tables of three or more ways.
#'
#' @section Statistics:
#' \describe{
#'   \item{`"fisher"`}{Tables no more probable than the observed one are extreme
#'     (Freeman and Halton 1951). The statistic shown, `FH`, is minus twice the
#'     log of the probability, shifted so that its limit is chi-squared.}
#'   \item{`"chisq"`}{Pearson's \eqn{X^2 = \sum (o - e)^2 / e}{X2 =
#'     sum((o - e)^2 / e)}, for observed and expected counts.}
#'   \item{`"lr"`}{The likelihood ratio \eqn{G^2 = 2 \sum o \log(o / e)}{G2 =
#'     2 sum(o log(o / e))}.}
#'   \item{`"linear"`}{Rows and columns are ordered: the linear-by-linear test,
#'     \eqn{z = r \sqrt{N - 1}}{z = r sqrt(N - 1)} for the correlation of their
#'     scores. With two rows or columns it is the Cochran-Armitage trend test.
#'     `"greater"` means a positive correlation, and so a trend towards the
#'     later category. Counts written `cbind(events, others)` therefore need
#'     `col.scores = 1:0`, and a one-sided test warns where that is in doubt.}
#'   \item{`"kruskal"`}{The columns are ordered and the rows are groups: the
#'     Kruskal-Wallis statistic `H`, or with `col.scores` the same comparison of
#'     mean scores. With two rows it is Wilcoxon's test, and `"greater"` means
#'     that the first row has the higher scores.}
#' }
#' Empty rows, columns and strata are dropped. If then no other table has the
#' same margins, the p-value is 1. See [permexact-package] for the choice of
#' method. `"auto"` trusts a chi-squared limit once all expected counts reach 5.
#'
#' @section Fourfold tables:
#' In a 2 x 2 table `"greater"` means an odds ratio above 1, and the estimate is
#' the conditional maximum likelihood one. Fisher's statistic is then the top
#' left count, with three two-sided rules:
#'
#' * `"minlike"` adds the tables no more probable than the observed one, as
#'   [fisher.test()] does.
#' * `"central"` doubles the smaller tail.
#' * `"blaker"` adds to it the largest opposite tail that is no larger (Blaker
#'   2000).
#'
#' The interval matches the rule: it is the smallest that holds every odds ratio
#' that the test would not reject (Fay 2010). The interval of [fisher.test()] is
#' the `"central"` one, and can disagree with its p-value. Other statistics get
#' the central interval, which can disagree with them in the same way. An exact
#' interval covers at least as often as its level. The asymptotic one is that of
#' Robins, Breslow and Greenland (1986) around the Mantel-Haenszel estimate,
#' which the result then holds as `conf.estimate`.
#'
#' @section Strata:
#' Strata are the variables after `|` in a formula, the third and further ways
#' of an array, or the elements of a list. Each keeps its own margins.
#'
#' `combine = "cmh"` adds up the departures from independence, and so looks for
#' an association that the strata share. For 2 x 2 strata, `"fisher"` is the
#' exact test of a common odds ratio and `"chisq"` the Cochran-Mantel-Haenszel
#' statistic. For larger ones, both give the generalized statistic of general
#' association (Landis, Heyman and Koch 1978); `"kruskal"` gives that of mean
#' scores, on the midranks of all strata together; and `"linear"` that of
#' correlation.
#'
#' `combine = "sum"` adds up each stratum's own statistic, and so finds
#' associations that differ between strata. `"chisq"` is then multiplied by
#' \eqn{(N - 1) / N} in each, which for 2 x t tables is the combined test of
#' `kSamples::contingency2xt.comb()`.
#'
#' @section Three or more ways:
#' A formula with three or more variables and no `|`, or an array with
#' `independence = "mutual"`, tests that all are independent, given each one's
#' totals. To test one variable against the others, join those with
#' [interaction()].
#'
#' @section Limits:
#' A table may have 1e7 cells and 1e12 observations. Exact results for Fisher's,
#' Pearson's and the likelihood ratio statistic need at most 1e7 observations
#' unless the table is 2 x 2. Their cost grows with the degrees of freedom, the
#' counts, and the smallness of the p-value.
#'
#' @param x Table, matrix, array or data frame of counts; a list of matrices,
#'   one for each stratum; or a vector with the row label of each observation.
#' @param y Vector or factor with the column label of each observation, if `x`
#'   is a vector.
#' @param formula Formula: `~ a + b` with one observation in each row of `data`,
#'   `count ~ a + b` with a column of counts, `b ~ a`, or
#'   `cbind(yes, no) ~ a`. The rows are `a`. Add `| s` for strata.
#' @param statistic String: `"fisher"`, `"chisq"`, `"lr"`, `"linear"` or
#'   `"kruskal"`.
#' @param alternative String: `"two.sided"`, or `"less"` or `"greater"` where
#'   the statistic has a direction.
#' @param two.sided String or `NULL`. For Fisher's statistic in 2 x 2 tables:
#'   `"minlike"` (the default), `"central"` or `"blaker"`. For other statistics
#'   with a direction: `"distance"` from the null mean (the default), or
#'   `"double"` the smaller tail, which is the same as `"central"`.
#' @param row.scores,col.scores Numeric vector with a score for each row or
#'   column, by name or in the order given; `"midranks"`; or `NULL`. The
#'   default is the labels if they
#'   are numbers and else 1, 2, ... over the categories that occur; for
#'   `"kruskal"` it is the midranks.
#' @param combine String: `"cmh"` or `"sum"`, for strata.
#' @param independence String: whether an array of three or more ways is tested
#'   for `"conditional"` independence of the first two, or `"mutual"`
#'   independence of all.
#' @param nsim Whole number: how many random tables a simulation draws. Or
#'   `"auto"`, for as many as a precise p-value needs: see [permexact]. `NULL`
#'   means `"auto"` under `method = "auto"`, and otherwise 10000.
#' @param correct Logical: whether the asymptotic method has a continuity
#'   correction, where the statistic has a direction.
#' @param conf.int Logical: whether to give a confidence interval for the odds
#'   ratio of a 2 x 2 table.
#' @param conf.level Number between 0 and 1: its level.
#' @inheritParams steel.test
#'
#' @return A [permexact_test] result of class `contingency_test`. It also holds:
#' \item{observed, expected}{The counts, and those expected given the margins.}
#' \item{residuals}{Pearson's residuals, \eqn{(o - e) / \sqrt{e}}{(o - e) /
#'   sqrt(e)}.}
#' \item{stdres}{The differences over their large-sample standard deviations.}
#' \item{estimate}{The odds ratio of 2 x 2 tables, or for `"linear"` the
#'   correlation of the scores.}
#' \item{row.scores, col.scores}{The scores, where they were used.}
#'
#' @references
#' Blaker, H. (2000). Confidence curves and improved exact confidence intervals
#' for discrete distributions. *Canadian Journal of Statistics* 28, 783--798.
#'
#' Fay, M. P. (2010). Confidence intervals that match Fisher's exact or Blaker's
#' exact tests. *Biostatistics* 11, 373--374.
#'
#' Freeman, G. H. and Halton, J. H. (1951). Note on an exact treatment of
#' contingency, goodness of fit and other problems of significance. *Biometrika*
#' 38, 141--149.
#'
#' Landis, J. R., Heyman, E. R. and Koch, G. G. (1978). Average partial
#' association in three-way contingency tables. *International Statistical
#' Review* 46, 237--254.
#'
#' Mehta, C. R. and Patel, N. R. (1983). A network algorithm for performing
#' Fisher's exact test in r x c contingency tables. *Journal of the American
#' Statistical Association* 78, 427--434.
#'
#' Robins, J., Breslow, N. and Greenland, S. (1986). Estimators of the
#' Mantel-Haenszel variance consistent in both sparse data and large-strata
#' limiting models. *Biometrics* 42, 311--323.
#' @seealso [association.test()] for the strength of an association, and
#'   `vignette("tables")`.
#' @concept Fisher's exact test
#' @concept Fisher-Freeman-Halton
#' @concept chi-squared test
#' @concept Cochran-Mantel-Haenszel
#' @concept Cochran-Armitage
#' @concept Blaker's test
#' @concept likelihood ratio G test
#' @concept linear-by-linear association
#' @concept odds ratio
#' @examples
#' # Convictions among twins of criminals (Lange's data, in Fisher 1935)
#' twins <- rbind(monozygotic = c(10, 3), dizygotic = c(2, 15))
#' contingency.test(twins, conf.int = TRUE)
#'
#' # A larger table, from a data frame
#' result <- contingency.test(~ cyl + carb, data = mtcars)
#' result
#' round(result$stdres, 1)
#'
#' # A trend in proportions
#' contingency.test(cbind(ncases, ncontrols) ~ tobgp,
#'   data = esoph, statistic = "linear"
#' )
#'
#' # Strata
#' contingency.test(UCBAdmissions, conf.int = TRUE)
#' @export
contingency.test <- function(x, ...) {
  UseMethod("contingency.test", dispatch_object(x, ...))
}

#' @rdname contingency.test
#' @export
contingency.test.default <- function(x, y = NULL,
                                     statistic = c(
                                       "fisher", "chisq", "lr", "linear",
                                       "kruskal"
                                     ),
                                     alternative = c(
                                       "two.sided", "less", "greater"
                                     ),
                                     two.sided = NULL,
                                     method = c(
                                       "auto", "exact", "simulated",
                                       "asymptotic"
                                     ),
                                     row.scores = NULL, col.scores = NULL,
                                     combine = c("cmh", "sum"),
                                     independence = c("conditional", "mutual"),
                                     nsim = NULL, correct = FALSE,
                                     conf.int = FALSE, conf.level = 0.95,
                                     keep.null = FALSE, ...) {
  check_dots(contingency.test.default, ...)
  request <- common_request(
    alternative, method, nsim, correct, conf.int, conf.level, keep.null
  )
  request$statistic <- check_choice(
    statistic, c("fisher", "chisq", "lr", "linear", "kruskal")
  )
  request$combine <- check_choice(combine, c("cmh", "sum"))
  if (!is.null(two.sided)) {
    request$two.sided <- check_choice(
      two.sided, c("minlike", "central", "blaker", "distance", "double")
    )
  }
  # With a class, every use of a field would look for a method.
  input <- unclass(as_counts(x, y, substitute(x), substitute(y)))
  request$mutual <- is_mutual(input, if (!missing(independence)) independence)
  table <- dense_counts(input)
  check_not_empty(sum(table), input)
  if (length(dim(table)) > 3L && !request$mutual) {
    table <- join_strata(table)
  }
  kept <- occupied_categories(table)
  if (!is.null(kept)) {
    table <- subset_array(table, kept)
  }
  given <- list(row.scores = row.scores, col.scores = col.scores)
  data <- c(
    list(table = table),
    table_scores(table, kept, request$statistic, given, input)
  )
  result <- table_result(data, request, input, "contingency_test")
  if (request$alternative != "two.sided") {
    if (request$statistic == "linear") {
      warn_events_first(input, which(lengths(given) == 0L), paste(
        "Give `%s.scores = 1:0` if the first is the event, or",
        "`%s.scores = 0:1` if the second is."
      ))
    }
    result$notes <- c(result$notes, direction_note(result, request))
  }
  result
}

#' @rdname contingency.test
#' @export
contingency.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  contingency.test.default(formula_counts(formula, call, env), ...)
}

#' Whether the hypothesis is the mutual independence of three or more ways
#'
#' @param input List from `as_counts()`.
#' @param independence String, or `NULL` to go by the form of the data.
#' @noRd
is_mutual <- function(input, independence) {
  ways <- max(length(input$levels), length(dim(input$array)))
  if (!is.null(independence)) {
    independence <- check_choice(independence, c("conditional", "mutual"))
  }
  if (input$strata && (ways > 3L || identical(independence, "mutual"))) {
    abort(
      "With strata, the test is of the conditional independence of two ",
      "variables. Leave out the strata to test mutual independence."
    )
  }
  by_form <- is.null(input$array) && !input$strata
  ways > 2L && if (is.null(independence)) by_form else independence == "mutual"
}

#' An array with its third and later ways joined into one
#'
#' @param x Array of four or more ways.
#' @noRd
join_strata <- function(x) {
  labels <- dimnames(x)
  if (!is.null(labels)) {
    strata <- expand.grid(dimnames(provideDimnames(x))[-(1:2)])
    labels <- c(labels[1:2], list(do.call(paste, c(unname(strata), sep = ":"))))
  }
  array(x, c(dim(x)[1:2], prod(dim(x)[-(1:2)])), labels)
}
