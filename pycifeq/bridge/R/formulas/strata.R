# Effect sizes within strata: see "Effect sizes within strata" in pycifeq's Methods.

# One group and the reference. Each subject's weight is multiplied by the other group's share of its stratum.
with_mantel_haenszel_weights <- function(rows, group) {
  rows <- rows[rows$group %in% c(1, group), ]
  subjects <- subjects_of(rows)
  of_the_stratum <- ave(subjects$weight, subjects$stratum, FUN = sum)
  of_the_other <- ifelse(
    subjects$group == 1,
    ave(subjects$weight * (subjects$group != 1), subjects$stratum, FUN = sum),
    ave(subjects$weight * (subjects$group == 1), subjects$stratum, FUN = sum)
  )
  rows$weight <- rows$weight * (of_the_other / of_the_stratum)[match(rows$subject, subjects$subject)]
  rows[rows$weight > 0, ]
}

# The sets of strata that share a curve. Those with under 5 units of a group at risk share the first, which takes in
# the next worst until it has 5 itself.
pools_of <- function(rows, time) {
  stratum <- factor(rows$stratum)
  units_at_risk <- function(at) {
    units <- unique(data.frame(stratum, group = factor(rows$group), rows$cluster)[rows$entry < at & rows$time >= at, ])
    unclass(table(units$stratum, units$group))
  }
  followed <- units_at_risk(time)
  if (plan$has_entry) {
    followed <- pmin(followed, units_at_risk(min(rows$time[rows$status > 0], time)))
  }
  worst_first <- order(pmin(followed[, 1], followed[, 2]))
  first <- followed[worst_first, 1]
  second <- followed[worst_first, 2]
  sharing <- max(sum(pmin(first, second) < 5), sum(pmin(cumsum(first), cumsum(second)) < 5) + 1)
  pmax(match(as.integer(stratum), worst_first) - sharing, 0)
}

# One group's estimate, as the weighted mean over its pools. `of_curve` is one_risk or mean_risk, at their times.
mean_over_pools <- function(rows, pool, of_curve, design) {
  value <- 0
  by_row <- numeric(nrow(rows))
  total <- sum(subjects_of(rows)$weight)
  for (members in split(seq_len(nrow(rows)), pool)) {
    own <- rows[members, ]
    subjects <- subjects_of(own)
    share <- sum(subjects$weight) / total
    # A variance from few units is too small. With one pool, the critical value allows for that.
    correction <- if (any(pool > 0)) 1 / sqrt(1 - 1 / max(effective_clusters(subjects), 2)) else 1
    curve <- risk_table(own)
    estimate <- of_curve(curve)
    value <- value + share * c(estimate$risks, 0)[1]
    by_row[members] <- share * correction * row_influence(own, curve, sensitivity(curve, estimate))
  }
  influence <- cluster_influence(by_row * (value <= 1 - 1e-12), rows$subject, design)
  list(value = min(value, 1), variance = sum(influence^2), influence = influence)
}

# The proportions of a group and of the reference. `with_limits` adds what their intervals rest on.
stratified_proportions <- function(rows, group, time, of_curve, with_limits, design) {
  pair <- with_mantel_haenszel_weights(rows, group)
  sides <- list(pair$group == group, pair$group == 1)
  proportions <- lapply(sides, function(is_own) {
    own <- pair[is_own, ]
    p <- unknown_proportion(group, time)
    if (nrow(own) == 0 || time > known_until(own)) {
      return(p)
    }
    with_limits(modifyList(p, mean_over_pools(own, 0, of_curve, design)), own)
  })
  if (any(sapply(proportions, function(p) is.na(p$value) || p$is_thin))) {
    return(proportions)
  }
  pool <- pools_of(pair, time)
  over_its_pools <- function(p, is_own) modifyList(p, mean_over_pools(pair[is_own, ], pool[is_own], of_curve, design))
  Map(over_its_pools, proportions, sides)
}
