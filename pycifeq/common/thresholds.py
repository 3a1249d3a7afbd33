"""The numbers that both a method and its description need. docs/choosing.md gives the simulations behind them."""

# With fewer events in a group, what rests on that group's own variance cannot be trusted.
FEW_EVENTS = 25
# Fine and Gray's variance rests on each group's own subjects, and with fewer than these it is often far too small.
# The interval then takes the model's variance if that is larger. With weights or clusters, t quantiles do that job.
SMALL_GROUP = 25
# With fewer subjects in a group, no interval of an effect size holds its level.
TINY_GROUP = 5
# With fewer effective clusters, a robust variance is rough.
FEW_CLUSTERS = 25
# A standardised difference above this leaves some confounding.
IMBALANCE = 0.1
# More shaded intervals than this hide the curves.
MOST_GROUPS_WITH_INTERVALS = 3
