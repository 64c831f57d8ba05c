#' IQ of girls by condition at birth
#'
#' The scores of 24 girls in a control group and three groups with other
#' conditions at birth, which Steel (1959) used to present his test. There are
#' 17 distinct values, so the classical tables for the test do not apply.
#'
#' @format A data frame with 24 rows and 2 columns:
#' \describe{
#'   \item{`group`}{Factor: `"control"`, then the other conditions as `"A"`,
#'     `"B"` and `"C"`. Each has six girls.}
#'   \item{`iq`}{Numeric: the IQ score.}
#' }
#' @source Steel, R. G. D. (1959). A multiple comparison rank sum test:
#'   treatments versus control. *Biometrics* 15, 560--572.
#' @examples
#' stripchart(iq ~ group, data = steel.iq, method = "stack")
#' steel.test(iq ~ group, data = steel.iq, alternative = "less")
"steel.iq"
