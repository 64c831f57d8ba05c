# The plot of a test of interchangeability over swaps within pairs.

#' @rdname interchange.test
#' @export
plot.interchange_test <- function(x, which = "cloud", level = 0.05,
                                  ...) {
  if (check_choice(which, c("cloud", "null", "pp", "data")) != "cloud") {
    return(plot.permexact_rank(x, which, ...))
  }
  level <- check_number(level, 0, 1, open = TRUE)
  model <- check_result(x)$inputs$data
  terms <- model$cloud$terms
  units <- model$cloud$units
  signs <- cloud_signs(nrow(terms))
  points <- signs %*% terms
  forms <- cloud_forms(model, signs, points)
  place <- floor_count(level * length(forms)) + 1L
  critical <- sort(forms, decreasing = TRUE)[[place]]
  rejected <- forms > critical * (1 + tolerance$fitted)
  root <- model$cloud$root
  ellipse <- if (identical(ncol(root), 2L)) {
    angles <- seq(0, 2 * pi, length.out = 200L)
    sizes <- 1 / sqrt(rowSums(root^2))
    circle <- sqrt(critical) * cbind(cos(angles), sin(angles))
    circle %*% solve(root * sizes, diag(sizes))
  }
  scaled <- function(points) sweep(rbind(points), 2L, units, "*")
  all <- scaled(rbind(points, colSums(terms), ellipse))
  labels <- if (colnames(terms)[[1L]] == "mean") {
    paste("Difference in", colnames(terms))
  } else {
    colnames(terms)
  }
  start_plot(
    list(
      xlim = range(all[, 1L]), ylim = range(all[, 2L]), xlab = labels[[1L]],
      ylab = labels[[2L]],
      main = paste("Swaps within pairs, and those rejected at", format(level))
    ),
    ...
  )
  graphics::points(
    scaled(points), pch = 16L, cex = 0.5,
    col = ifelse(rejected, "firebrick", "grey65")
  )
  if (!is.null(ellipse)) {
    graphics::lines(scaled(ellipse))
  }
  graphics::points(scaled(colSums(terms)), pch = 4L, cex = 2, lwd = 3)
  graphics::mtext(
    paste0(
      "the cross is observed, ", p_value_text(x$p.value, 6L, x[["p.se"]]),
      " (", x$p.method,
      ")"
    ),
    line = 0.3, cex = 0.9 * graphics::par("cex")
  )
  invisible(x)
}

#' All signs of some pairs, or a fixed sample of them, one arrangement in each
#' row
#'
#' @param count Whole number of pairs.
#' @noRd
cloud_signs <- function(count) {
  if (count == 0L) {
    return(matrix(0, 1L, 0L))
  }
  job <- list(
    labels = list(rep(1:2, count), rep(seq_len(count), each = 2L)),
    count = min(2^count, 4096, max(200, 2e7 %/% count)),
    chunk = if (count > 12L) 0
  )
  labels <- arrangements(job, list(seed = c(0, 1998)))$labels
  t(3 - 2 * labels[c(TRUE, FALSE), , drop = FALSE])
}

#' The statistic of each arrangement, or a number that rises with it
#'
#' @param model List: that of an `interchange_test`.
#' @param signs Matrix from `cloud_signs()`.
#' @param points Matrix: their two components.
#' @noRd
cloud_forms <- function(model, signs, points) {
  if (!is.null(model$cloud$root)) {
    return(rowSums((points %*% model$cloud$root)^2))
  }
  job <- model$job
  if (is.null(job[["squares"]])) {
    return(abs(points[, 2L]))
  }
  job$vectors <- job$vectors %*% t(signs)
  engine_call(function(settings) .Call(wrap__interchange_forms, job, settings))
}
