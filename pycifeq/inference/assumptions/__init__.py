"""The checks of what adjustment assumes. extension.py says what a failed one does, and docs/evidence.md how well.

- Candidates. A covariate that only repeats another is left out. A number is tried as a factor if it has 3 to 30 values,
  and as a spline if it has 10 or more. Each pair of covariates is tried as a product. At most 100 products are tested,
  with 30 columns each and 300 in all. If there are more, a score that ignores the fitted columns picks the strongest.
  Products with strata that come from several columns are not tried.
- Tests. Each candidate gets Rao's score test, at .01 over the number of candidates, tested or not. One unlikely subject
  can make that statistic huge. So if it rejects, Hotelling's test is also applied to the subjects' or clusters'
  efficient scores, and the larger p is used. With clusters or unequal case weights, that is always done.
- The corrected model. The strongest candidate is added, and the others that rejected are tested again. That goes on
  until none rejects, twelve are added, or the smallest group would have under 8 subjects per coefficient. A number's
  factor is preferred to its spline only if it fits better at .01.
- Dropout. Each group gets the score test of Cox's model of censoring on the terms of `adjust`, at .01 over the number
  of groups, with the same safeguard. With under 3 censorings per coefficient, the terms are tested one by one, with
  Bonferroni's correction. The weights that correct it use all the terms. With under 10 censorings per coefficient, they
  use only the strongest term and any that reject on their own. If those terms predict no type of event in any group, at
  .2 with Bonferroni's correction, the dropout is harmless. For the shift, only the groups that reject are weighted.
- The population. If some subjects had no chance of a group, the shift is that of the differences without them.
- The shift is the largest move of a group's risk or of a pair's difference, divided by its standard error before the
  correction. It is taken at the times that were named, and at the event times by which a quarter, half, three quarters
  and 95% of the events have happened.
"""
