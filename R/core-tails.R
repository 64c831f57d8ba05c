# Which values of a statistic count as extreme.

#' The tail of a signed statistic
#'
#' @param request List with `alternative` and `two.sided`.
#' @noRd
signed_tail <- function(request) {
  switch(request$alternative,
    greater = "upper",
    less = "lower",
    two.sided = switch(request$two.sided, central = "double", request$two.sided)
  )
}

#' The tail of a signed statistic, or of one that runs against the alternative
#'
#' @param request List with `alternative` and `two.sided`.
#' @param reversed Logical.
#' @noRd
directed_tail <- function(request, reversed = FALSE) {
  tail <- signed_tail(request)
  if (reversed) switch(tail, upper = "lower", lower = "upper", tail) else tail
}

#' Refuse a direction for a statistic that has none
#'
#' @param request List with `alternative`.
#' @param remedy String: what does have a direction.
#' @noRd
check_undirected <- function(request, remedy) {
  if (request$alternative != "two.sided") {
    abort(
      "`alternative` must be \"two.sided\" here, as the statistic has no ",
      "direction. ", remedy
    )
  }
}

#' A deviation from the null mean, after a continuity correction
#'
#' @inheritParams chisq_limit
#' @noRd
towards_null <- function(deviation, correction, tail) {
  switch(tail,
    upper = deviation - correction,
    lower = deviation + correction,
    sign(deviation) * max(0, abs(deviation) - correction)
  )
}

#' The p-value that each value of a discrete statistic would have
#'
#' @param probability Numeric: the probabilities, by increasing value.
#' @param tail String: `"upper"`, `"lower"`, `"double"`, `"distance"`,
#'   `"minlike"` or `"blaker"`.
#' @param distance Numeric: each value's distance from the centre.
#' @noRd
tail_probabilities <- function(probability, tail, distance) {
  lower <- cumsum(probability)
  upper <- rev(cumsum(rev(probability)))
  # The probability of a key no larger than each value's own.
  up_to <- function(key) {
    order <- order(key)
    last <- findInterval(
      key + tolerance$derived * pmax(1, abs(key)), key[order]
    )
    cumsum(probability[order])[last]
  }
  switch(tail,
    upper = upper,
    lower = lower,
    double = 2 * pmin(lower, upper),
    distance = up_to(-distance),
    minlike = up_to(log(pmax(probability, .Machine$double.xmin))),
    blaker = up_to(log(pmax(pmin(lower, upper), .Machine$double.xmin)))
  )
}

#' Check a rule for two sides, in which "central" and "double" are synonyms
#'
#' @param two.sided The argument's value.
#' @param rules Character: the rules that apply, the default first.
#' @return One of `rules`.
#' @noRd
check_two_sided <- function(two.sided, rules = c("distance", "double")) {
  synonyms <- c(central = "double", double = "central")
  synonyms <- synonyms[synonyms %in% rules]
  is_text <- (is.character(two.sided) || is.factor(two.sided)) &&
    length(two.sided) == 1L
  if (is_text && !any(startsWith(rules, as.character(two.sided)) %in% TRUE)) {
    place <- pmatch(as.character(two.sided), names(synonyms))
    if (!is.na(place)) {
      return(synonyms[[place]])
    }
  }
  check_choice(two.sided, rules, "two.sided")
}
