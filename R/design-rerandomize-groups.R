# Groups that arrive in turn: their budgets, and the assignment of each.

#' @rdname rerandomize
#' @export
assign.group <- function(design, x = NULL, data = NULL) {
  if (!inherits(as_design(design), "rerandomized_design")) {
    abort("`design` must come from `rerandomize()`.")
  }
  given <- as.integer(design[["treated"]])[order(design$units)]
  given <- given[!is.na(given)]
  stage <- match(length(given), c(0, cumsum(design$plan$sizes)))
  if (stage > length(design$plan$sizes)) {
    abort("Every unit of this design is assigned. See `design$treated`.")
  }
  if (is.null(x) == (length(given) == design$n)) {
    abort(
      if (is.null(x)) {
        "Give the next group's covariates as `x`."
      } else {
        "The next group's covariates are in the design already. Leave out `x`."
      }
    )
  }
  if (!is.null(x)) {
    design <- with_group(design, design_frame(x, data), stage)
  }
  job <- design$job
  job$stages <- job$stages[seq_len(stage)]
  job$given <- given
  units <- seq_len(job$stages[[stage]]$ends[[2L]])
  assignment <- design_assignments(
    list(job = job, units = units, n = length(units)),
    list(method = "simulated", nsim = 1)
  )
  warn_if_capped(design, assignment$capped)
  audit <- balance_audit(job, c(assignment$treated))
  design$treated <- c(assignment$treated)[design$units]
  design[c("imbalance", "thresholds")] <- list(audit[1L, ], audit[2L, ])
  design
}

#' A design with the covariates of one more group
#'
#' @param frame Data frame from `design_frame()`.
#' @param stage Whole number: the group's.
#' @inheritParams rerandomize
#' @noRd
with_group <- function(design, frame, stage) {
  check_rows(frame, design$plan$sizes[[stage]], "`x`")
  kinds <- function(frame) vapply(frame, is.factor, NA)
  if (!identical(kinds(design$frame), kinds(frame)[names(design$frame)])) {
    abort(
      "`x` must have the covariates of the earlier groups, each as numbers ",
      "or labels like them: ", listing(names(design$frame), "`"), "."
    )
  }
  frame <- rbind(design$frame, frame[names(design$frame)])
  staged_design(design$plan, frame, seq_len(nrow(frame)), design$job$stages)
}
