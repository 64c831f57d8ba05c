# The arguments that tests share, checked and gathered in a request.

#' Check the arguments that all tests share
#'
#' @param ... The strings `alternative` and `method`, the size `nsim`, the
#'   logicals `correct` and `conf.int`, the number `conf.level` and the logical
#'   `keep.null`, in that order.
#' @return A list of them, by those names.
#' @noRd
common_request <- function(...) {
  remembered("request", check_request, list(..., sampling_setting()))
}

#' The check behind `common_request()`
#'
#' @inheritParams twosample.test
#' @param setting List from `sampling_setting()`.
#' @noRd
check_request <- function(alternative, method, nsim, correct, conf.int,
                          conf.level, keep.null, setting) {
  alternative <- check_choice(alternative, c("two.sided", "less", "greater"))
  method <- check_method(method)
  c(
    list(alternative = alternative, method = method),
    check_sampling(nsim, method, setting),
    list(
      correct = check_flag(correct), conf.int = check_flag(conf.int),
      conf.level = check_number(conf.level, 0, 1, open = TRUE),
      keep.null = check_flag(keep.null), test = TRUE
    )
  )
}

#' Check the arguments that the classical tests share
#'
#' @param ... As for `common_request()`, by name; others take their defaults.
#' @param two.sided,approximation,conf.type The arguments of `twosample.test()`.
#' @noRd
rank_request <- function(method, nsim, keep.null, approximation = NULL,
                         alternative = "two.sided", two.sided = "distance",
                         correct = FALSE, conf.int = FALSE, conf.level = 0.95,
                         conf.type = "conservative") {
  remembered("ranks", check_rank_request, list(
    alternative, method, nsim, correct, conf.int, conf.level, keep.null,
    sampling_setting(), two.sided = two.sided, approximation = approximation,
    conf.type = conf.type
  ))
}

#' The check behind `rank_request()`
#'
#' @param ... The arguments of `check_request()`.
#' @inheritParams rank_request
#' @noRd
check_rank_request <- function(..., two.sided, approximation, conf.type) {
  forms <- c(
    "normal", "chisq", "F", "t", "box.andersen", "edgeworth", "limit", "many",
    "beta"
  )
  c(
    check_request(...),
    list(
      two.sided = check_two_sided(two.sided),
      approximation = if (!is.null(approximation)) {
        sub("^t$", "F", check_choice(approximation, forms))
      },
      conf.type = check_conf_type(conf.type)
    )
  )
}

#' Check the shared arguments of a test that is only asymptotic
#'
#' @inheritParams twosample.test
#' @noRd
asymptotic_request <- function(method, alternative, conf.int, conf.level,
                               keep.null) {
  request <- common_request(
    alternative, method, 1, FALSE, conf.int, conf.level, keep.null
  )
  if (request$method %in% c("exact", "simulated")) {
    abort(
      "This test is only asymptotic: its null hypothesis does not make any ",
      "labels exchangeable. Leave out `method`."
    )
  }
  request$two.sided <- "distance"
  request
}

rank_conf_types <- c(
  "conservative", "closest", "interpolated", "guilbaud", "inverted"
)

percentile_conf_types <- c(
  "conservative", "shortest", "interpolated", "inverted"
)

#' Check a `conf.type`; what abbreviates both "in" types is "interpolated"
#'
#' @param conf.type The user's argument.
#' @param choices Character vector.
#' @noRd
check_conf_type <- function(conf.type, choices = rank_conf_types) {
  is_short <- identical(conf.type, "i") || identical(conf.type, "in")
  if (is_short && "interpolated" %in% choices) {
    return("interpolated")
  }
  check_choice(conf.type, choices)
}
