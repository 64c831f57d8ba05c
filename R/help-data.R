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

#' Reproduction of water fleas in an effluent
#'
#' The young of 60 females of *Ceriodaphnia dubia*, ten at each of six
#' concentrations of an effluent. No female reproduced at 50%, and the manual
#' leaves that group out of its analysis by Steel's test.
#'
#' @format A data frame with 60 rows and 2 columns:
#' \describe{
#'   \item{`effluent`}{Numeric: the concentration in per cent. 0 is the
#'     control.}
#'   \item{`young`}{Numeric: the number of young.}
#' }
#' @source US Environmental Protection Agency (2002). *Short-term Methods for
#'   Estimating the Chronic Toxicity of Effluents and Receiving Waters to
#'   Freshwater Organisms*, 4th edition. EPA-821-R-02-013. It is a work of the
#'   US government.
#' @examples
#' dose.response.test(young ~ effluent, ceriodaphnia, alternative = "less")
"ceriodaphnia"
