"""The numbers that both a method and its description need. docs/evidence.md gives the simulations behind them."""

# With fewer events in a group, what rests on that group's own variance cannot be trusted.
FEW_EVENTS = 25
# With a margin, a ratio's limits allow for the skewness of fewer events than these in a group. Those of a difference
# do so only below FEW_EVENTS, and in a group with less than this share of the other's size.
FEW_EVENTS_FOR_A_RATIO = 50
SMALLER_GROUP = 2 / 3
# At a margin, a difference divides the effective size of a group with few events in u clusters by 1 + this/u.
SKEWED_CLUSTERS = 3
# A risk is left out of a test of interaction once fewer subjects than this, and under a third of its group, would still
# be followed if nobody had events. The variances are then too rough.
BARELY_FOLLOWED = 10
# Below this p-value of proportional hazards, a table calls the ratio an average.
NOT_PROPORTIONAL = 0.01
# Fine and Gray's variance rests on each group's own subjects, and with fewer than these it is often far too small.
# The interval then takes the model's variance if that is larger. With weights or clusters, t quantiles do that job.
SMALL_GROUP = 25
# With fewer subjects in a group, no interval of an effect size holds its level.
TINY_GROUP = 5
# A stratum gets curves of its own while each of the two groups has so many subjects, or clusters, at risk.
WELL_FOLLOWED = 5
# With fewer effective clusters, a robust variance is rough.
FEW_CLUSTERS = 25
# A standardised difference above this leaves some confounding.
IMBALANCE = 0.1
# So does a ratio of variances beyond this or its inverse, or this gap between two distribution functions.
VARIANCE_RATIO = 2
DISTRIBUTION_GAP = 0.1
# The checks of a model share this level, and a flaw matters if it moves an estimate by so many standard errors.
CHECK_LEVEL = 0.01
LARGE_SHIFT = 0.5
# Dropout is harmless unless what predicts it also predicts the events at this level, which is lenient on purpose.
HARMLESS_LEVEL = 0.2
# Weights for dropout change this often, and are at most this large before they are scaled.
DROPOUT_PIECES = 8
LARGEST_DROPOUT_WEIGHT = 50
# No weights can speak for a group once this proportion of it has less than that chance of still being followed.
HARDLY_FOLLOWED_PROPORTION = 0.1
HARDLY_FOLLOWED_CHANCE = 0.02
# More shaded intervals than this hide the curves.
MOST_GROUPS_WITH_INTERVALS = 3
# With n_resamples="auto", drawing stops once this many replicates are as extreme as the data.
EXTREME_TO_STOP = 200
