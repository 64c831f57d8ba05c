# Textbook-size problems on real data, each as the call that a user would type
# first. They need MASS and survival, for their data only.
cats <- MASS::cats
births <- MASS::birthwt
crabs <- transform(MASS::crabs, kind = interaction(sp, sex))
cars93 <- MASS::Cars93
pima <- MASS::Pima.tr
quine <- MASS::quine
veteran <- survival::veteran
chicks <- subset(ChickWeight, Time == 21)
seeds <- with(Loblolly, tapply(height, list(age, Seed), mean))
deaths <- matrix(USAccDeaths, ncol = 12L, byrow = TRUE)

problems <- alist(
  twosample.test(glu ~ type, pima, scores = "vdw"),
  twosample.test(bp ~ type, pima, scores = "normal"),
  twosample.test(Hwt ~ Sex, cats, scores = "savage"),
  twosample.test(FL ~ sp | sex, crabs, scores = "vdw"),
  paired.test(anscombe$y1, anscombe$y2, scores = "normal"),
  paired.test(crabs$FL, crabs$BD, mu = 1.4, scores = "normal"),
  ksample.test(bwt ~ race, births),
  ksample.test(FL ~ kind, crabs),
  ksample.test(Sepal.Width ~ Species, iris),
  ksample.test(Days ~ Age, quine, scores = "identity"),
  ksample.test(Ozone ~ Month, airquality),
  ksample.test(time ~ celltype | trt, veteran),
  steel.test(bwt ~ race, births),
  steel.test(FL ~ kind, crabs, adjust = "step.down"),
  steel.test(count ~ spray, InsectSprays, adjust = "closed"),
  steel.test(decrease ~ treatment, OrchardSprays),
  steel.test(weight ~ Diet, chicks, conf.int = TRUE),
  steel.dwass.test(Ozone ~ Month, airquality),
  steel.dwass.test(RW ~ kind, crabs, ties = "pairwise"),
  steel.dwass.test(Price ~ Type, cars93),
  rank.comparisons(weight ~ feed, chickwts),
  rank.comparisons(MPG.city ~ Type, cars93),
  rank.comparisons(CW ~ kind, crabs),
  block.test(seeds),
  block.test(deaths),
  trend.test(glu ~ npreg, pima),
  trend.test(Temp ~ Month, airquality),
  correlation.test(pima$bmi, pima$glu),
  correlation.test(pima$bmi, pima$bp, "spearman"),
  correlation.test(pima$bmi, pima$ped, "kendall"),
  correlation.test(births$lwt, births$bwt, "kendall"),
  correlation.test(cats$Bwt, cats$Hwt, "kendall"),
  correlation.test(swiss$Fertility, swiss$Catholic, "footrule"),
  distribution.test(bwt ~ smoke, births),
  distribution.test(ped ~ type, pima),
  distribution.test(time ~ celltype, veteran),
  contingency.test(~ Type + Cylinders, cars93),
  contingency.test(~ Type + AirBags, cars93, statistic = "chisq"),
  contingency.test(~ Composition + School, MASS::painters),
  association.test(pima$npreg, pima$age %/% 10, measure = "gamma"),
  agreement.test(MASS::painters[1:2] %/% 4, weights = "quadratic"),
  mrpp.test(iris[1:4], iris$Species),
  mrpp.test(scale(births[c("age", "lwt", "bwt")]), births$smoke),
  mrpp.test(scale(crabs[4:8]), crabs$sex),
  pairwise.mrpp.test(scale(mtcars[c("mpg", "wt", "qsec")]), mtcars$gear),
  randomness.test(c(Nile), "bartels"),
  randomization.test(bwt ~ smoke, births)
)
