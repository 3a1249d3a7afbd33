# Wider limits where few are still followed: see "Thin follow-up" in pycifeq's Methods.
# A bracket has the estimate and variance if an added subject stays free of events, and if that subject has the cause.

# With `like`, thin follow-up is marked, but the limits stay as that program has them.
is_widened <- function(p) {
  p$is_thin && is.null(plan$like)
}

# Kish's number of the rows that `sum_over` takes at each of the times.
effective_count <- function(sum_over, rows, at) {
  count <- sum_over(rows, 1, at)
  if (!plan$has_weighted_effects) {
    return(count)
  }
  effective <- over(sum_over(rows, rows$weight, at)^2, sum_over(rows, rows$weight^2, at))
  pmin(pmax(effective, pmin(count, 1)), count)
}

# One group's curve on effective numbers times `scale`, with `added` subjects who are at risk throughout.
effective_curve <- function(rows, added, scale = 1) {
  curve <- risk_table(rows)
  scale <- scale * over(effective_count(sum_at_risk, rows, curve$u), curve$Y)
  aalen_johansen(curve$u, scale * curve$d1, scale * curve$d2, scale * curve$survivors + added)
}

# The move of one event, above which follow-up is thin.
thin_threshold <- function(p, rows) {
  max(sqrt(p$variance), 3 / (min(effective_rows(rows), nrow(subjects_of(rows))) + 1))
}

risk_bracket <- function(rows, time, scale = 1) {
  curve <- effective_curve(rows, added = 1, scale)
  followed <- scale * effective_count(sum_surviving, rows, time)
  low <- value_at(curve$F1, curve$u, time)
  jump <- value_at(curve$S, curve$u, time, first = 1) / (followed + 1)
  low_variance <- greenwood_variance(curve, one_risk(curve, time))
  high_variance <- greenwood_variance(curve, one_risk(curve, time, low + jump)) + jump^2 * followed / (followed + 1)
  list(means = c(low, low + jump), variances = c(low_variance, high_variance))
}

with_thin_follow_up <- function(risk, rows) {
  risk$bracket <- risk_bracket(rows, risk$time)
  risk$is_thin <- diff(risk$bracket$means) > thin_threshold(risk, rows)
  # Only a robust variance comes from an influence.
  if (!is.null(risk$influence)) {
    own <- effective_curve(rows, added = 0)
    risk$bracket <- with_design_effect(risk$bracket, risk$variance, greenwood_variance(own, one_risk(own, risk$time)))
  }
  # Without a variance the data cannot show how alike a cluster's subjects are, so each cluster counts as one.
  if (plan$has_clusters && risk$variance == 0) {
    risk$bracket <- risk_bracket(rows, risk$time, clusters_per_row(subjects_of(rows)))
  }
  risk
}

# For time lost, the added event is where it costs most.
with_thin_time_lost <- function(lost, rows) {
  curve <- effective_curve(rows, added = 1)
  shares_left <- 1 - (1:100 - 0.5) / 100
  probes <- plan$horizon - shares_left * (plan$horizon - plan$start)
  followed <- rev(cummax(rev(effective_count(sum_surviving, rows, probes))))
  jump <- max(shares_left * value_at(curve$S, curve$u, probes, first = 1) / (followed + 1))
  estimate <- mean_risk(curve, plan$start, plan$horizon)
  low <- c(estimate$risks, 0)[1]
  lost$bracket <- list(means = low + c(0, jump), variances = greenwood_variance(curve, estimate) + c(0, jump^2))
  lost$is_thin <- jump > thin_threshold(lost, rows)
  if (plan$has_robust_effects) {
    own <- effective_curve(rows, added = 0)
    plain_variance <- greenwood_variance(own, mean_risk(own, plan$start, plan$horizon))
    lost$bracket <- with_design_effect(lost$bracket, lost$variance, plain_variance)
  }
  lost
}

with_design_effect <- function(bracket, robust_variance, working_variance) {
  bracket$variances <- bracket$variances * max(over(robust_variance, working_variance), 1)
  bracket
}

# A curve's own limits are never widened as follow-up begins. `rows` are those of all groups.
has_begun <- function(time, rows) {
  beginning <- max(min(rows$entry), plan$start)
  time > beginning || (time == beginning && any(rows$status > 0 & rows$time <= beginning))
}

bracket_of_the_rest <- function(bracket) {
  bracket$means <- 1 - bracket$means
  bracket
}

# The quantiles of an equal mixture of two beta distributions. One with a mean of 0 or 1 is a point.
bracket_limits <- function(bracket, alpha) {
  lower_limit <- function(means) {
    is_point <- pmin(means, 1 - means) < 1e-12 | bracket$variances <= 0
    points <- round(means[is_point], 12)
    sizes <- (means * (1 - means) / bracket$variances)[!is_point]
    shape1 <- means[!is_point] * sizes
    shape2 <- sizes - shape1
    if (any(points <= 0)) {
      return(0)
    }
    least_probability(function(limit) sum(limit > points, pbeta(limit, shape1, shape2)) > alpha, 1e-100)
  }
  c(lower_limit(bracket$means), 1 - lower_limit(1 - bracket$means))
}
