# The default, docs/, holds the developers' pages.
destination: .build/site

template:
  bootstrap: 5

reference:
  - title: The package
    desc: "What all tests share: the choice of method, the result and the scores."
    contents:
      - permexact-package
      - permexact_test
      - scores
      - tie.rules
      - distributions
      - permexact_workers
  - title: Reports
    contents:
      - test.table
      - permexact_tidy
      - group.letters
  - title: One sample and pairs
    contents:
      - paired.test
      - interchange.test
      - percentile.test
      - tolerance.interval
      - randomness.test
      - gof.test
      - ecdf.band
  - title: Independent samples
    contents:
      - twosample.test
      - ksample.test
      - logrank.test
      - dispersion.test
      - distribution.test
      - precedence.test
      - control.test
  - title: Multiple comparisons
    contents:
      - steel.test
      - dose.response.test
      - steel.dwass.test
      - rank.comparisons
      - many.tests
  - title: Blocks, trends and correlation
    contents:
      - block.test
      - trend.test
      - correlation.test
      - regression.test
  - title: Counts and ratings
    contents:
      - contingency.test
      - unconditional.test
      - association.test
      - agreement.test
      - mcnemar.exact.test
      - cochran.q.test
  - title: Distances and least absolute deviations
    contents:
      - mrpp.test
      - pairwise.mrpp.test
      - mrbp.test
      - mrpp.anova
      - mrpp.moments
      - lad
      - effect.sizes
  - title: A statistic of your own
    contents:
      - permutation.test
  - title: Designs of experiments
    contents:
      - permexact_design
      - rerandomize
      - blocked.design
      - satisficing.design
      - design.diagnostics
      - balance.table
  - title: Randomized experiments
    contents:
      - randomization.test
      - worst.case.test
      - paired.cluster.test
  - title: Observational studies
    contents:
      - matched.test
      - sensitivity.analysis
      - adjusted.wilcox.test
      - ipw.test
      - sensitivity.weighted
  - title: Effects that vary
    contents:
      - heterogeneity.test
      - threshold.test
      - subpopulation.test
  - title: Power and sample size
    contents:
      - power.rank.test
      - power.cluster.test
      - power.simulation
      - simulation.size
      - pitman.efficiency
      - rank.probability
  - title: Null laws and order statistics
    contents:
      - null.law
      - druns
      - pad.limit
      - order.statistics
      - order.moments
  - title: Tools for simulation
    contents:
      - grouped.quantile
      - randomization.sums
      - cornish.fisher
      - lambda.laws
      - rpairs
  - title: Data
    contents:
      - ceriodaphnia
      - steel.iq

articles:
  - title: Choosing and trusting a test
    navbar: Choosing and trusting a test
    contents:
      - which-test
      - validation
  - title: Worked examples
    navbar: Worked examples
    contents:
      - report
      - steel
      - tables
      - mrpp
      - planning
      - experiments
      - matched
      - heterogeneity
