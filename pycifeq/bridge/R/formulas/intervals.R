# Limits and p-values of a difference or a ratio of two proportions: see "Effect sizes" in pycifeq's Methods.
# A proportion p is a group's risk, or its time lost over the length of the interval. with_sizes() lists its parts.

# The standard error of a difference, from those of its terms and their correlation r.
joined_error <- function(first, second, r) {
  sqrt(max(first^2 + second^2 - 2 * r * first * second, 0))
}

wald <- function(estimate, error, alpha) {
  half_width <- -qnorm(alpha / 2) * error
  c(lower = estimate - half_width, upper = estimate + half_width, pvalue = 2 * pnorm(-abs(estimate) / error))
}

wald_of_ratio <- function(log_ratio, error, alpha) {
  interval <- wald(log_ratio, error, alpha)
  c(exp(interval[c("lower", "upper")]), interval["pvalue"])
}

# Whether the limits are other than Wald's.
has_own_limits <- function(first, second) {
  if (is.na(first$value) || is.na(second$value)) {
    return(FALSE)
  }
  plan$has_robust_effects || needs_wilson(first, second) || is_widened(first) || is_widened(second)
}

# A margin always takes Newcombe's limits, which are made of Wilson's.
needs_wilson <- function(first, second) {
  !is.null(plan$margin) || is_sparse(first) || is_sparse(second)
}

# Wald's interval fails on few events, and where less than one subject is on either side of a risk.
is_sparse <- function(p) {
  nearest_edge <- min(p$value, 1 - p$value)
  is_within_one <- nearest_edge > 0 && nearest_edge * p$effective_rows < 1 - 1e-9
  p$events < 25 - 1e-9 || nearest_edge < 1e-12 || (is_within_one && !p$is_time_lost)
}

# h = Y/S: how many units would be under observation at these times if nobody had events.
cohort_at <- function(rows, at) {
  if (plan$has_dropout_weights) {
    at_risk <- over(sum_at_risk(rows, rows$weight, at)^2, sum_at_risk(rows, rows$weight^2, at))
    at_risk <- at_risk * clusters_per_row(subjects_of(rows))
  } else {
    at_risk <- sum_at_risk(rows, rows$weight, at) * effective_clusters(rows) / sum(rows$weight)
  }
  curve <- risk_table(rows)
  survival <- c(1, curve$S)[findInterval(at, curve$u, left.open = TRUE) + 1]
  over(at_risk * (sum_at_risk(rows, 1, at) > 0), survival)
}

# It keeps its last value once everybody at risk has had an event.
held_cohort <- function(rows, time) {
  curve <- risk_table(rows)
  cohort_at(rows, min(time, curve$u[curve$S == 0]))
}

# For time lost, h is a harmonic mean over the pair's follow-up.
with_cohorts <- function(first, second) {
  if (is.na(first$value) || is.na(second$value)) {
    return(list(first, second))
  }
  begin <- min(max(min(first$rows$entry, second$rows$entry), plan$start), plan$horizon)
  probes <- begin + (1:100 - 0.5) / 100 * (plan$horizon - begin)
  lapply(list(first, second), function(lost) {
    cohorts <- cohort_at(lost$rows, probes)
    cost <- ((plan$horizon - probes) / (plan$horizon - plan$start))^2 * (cohorts > 0)
    if (sum(cost) > 0) {
      lost$cohort <- sum(cost) / sum(over(cost, cohorts))
    }
    lost
  })
}

is_inside <- function(p) {
  p$value > 0 && p$value < 1 - 1e-12 && p$variance > 0
}

# The size of a binomial proportion with the same variance.
binomial_size <- function(p) {
  if (is_inside(p)) p$value * (1 - p$value) / p$variance else p$cohort
}

wilson_limits <- function(share, size, z) {
  if (size <= 0) {
    return(c(0, 1))
  }
  share <- min(share, 1)
  # In this form the limits are exact at a share of 0 or 1.
  beyond <- z^2 / 2 + z * sqrt(size * share * (1 - share) + z^2 / 4)
  c(over(size * share^2, size * share + beyond), 1 - over(size * (1 - share)^2, size * (1 - share) + beyond))
}

# The same, but no narrower than if the events that have almost no variance had not happened.
guarded_wilson_limits <- function(p, z) {
  size <- if (plan$guards_margin) cautious_size(p) else binomial_size(p)
  limits <- wilson_limits(p$value, size, z)
  if (p$is_time_lost) {
    lower <- min(limits[1], p$value * wilson_limits(1, p$effective_rows, z)[1])
    subjects <- p$cohort * if (is_inside(p)) p$members else 1
    return(c(lower, max(limits[2], wilson_limits(0, subjects, z)[2])))
  }
  if (plan$has_weighted_effects) {
    limits[1] <- min(limits[1], wilson_limits(1, p$effective_rows, z)[1])
    limits[2] <- max(limits[2], wilson_limits(0, p$effective_rows, z)[2])
  }
  limits
}

# How far one group's interval runs down and up: on the proportion's own scale, or on the log scale.
distances_to_limits <- function(p, other, alpha, is_logged = FALSE) {
  z <- if (plan$has_robust_effects) critical_value(alpha, p$units) else -qnorm(alpha / 2)
  lengths <- rep(z * sqrt(p$variance), 2)
  if (needs_wilson(p, other)) {
    limits <- guarded_wilson_limits(p, z)
    if (plan$guards_margin && is_skewed(p, other)) {
      limits <- range(limits, jeffreys_limits(p, z))
    }
    lengths <- abs(limits - p$value)
  }
  if (is_logged) {
    lengths <- lengths / p$value
  }
  if (is_widened(p)) {
    limits <- bracket_limits(p$bracket, alpha)
    moves <- if (is_logged) log(pmax(limits, 1e-100) / p$value) else limits - p$value
    lengths <- pmax(lengths, c(-1, 1) * moves)
  }
  c(down = lengths[1], up = lengths[2])
}

# A few clusters that agree do not show that all would.
correlation_of_limits <- function(first, second) {
  if (!needs_wilson(first, second)) {
    return(correlation(first, second))
  }
  min(correlation(first, second), max(1 - 2 / min(first$units, second$units), 0))
}

# Nor does the other group share the event that thin follow-up may have missed.
correlation_of_distances <- function(first, second) {
  min(correlation_of_limits(first, second), if (is_widened(first) || is_widened(second)) 0)
}

# Newcombe's rule.
difference_limits <- function(first, second, alpha, is_logged = FALSE) {
  one <- distances_to_limits(first, second, alpha, is_logged)
  two <- distances_to_limits(second, first, alpha, is_logged)
  r <- correlation_of_distances(first, second)
  estimate <- if (is_logged) log(first$value / second$value) else first$value - second$value
  estimate + c(-joined_error(one[["down"]], two[["up"]], r), joined_error(one[["up"]], two[["down"]], r))
}

ratio_limits <- function(first, second, alpha) {
  if (needs_wilson(first, second)) {
    return(c(lowest_ratio(first, second, alpha), 1 / lowest_ratio(second, first, alpha)))
  }
  exp(difference_limits(first, second, alpha, is_logged = TRUE))
}

# Donner and Zou's MOVER: the ratio at which Newcombe's lower limit of first - ratio * second is zero.
lowest_ratio <- function(first, second, alpha) {
  down <- distances_to_limits(first, second, alpha)[["down"]]
  up <- distances_to_limits(second, first, alpha)[["up"]]
  constant <- first$value^2 - down^2
  middle <- first$value * second$value - correlation_of_distances(first, second) * down * up
  divisor <- middle + sqrt(max(middle^2 - (second$value^2 - up^2) * constant, 0))
  if (constant > 0 && divisor > 0) constant / divisor else 0
}

# The p-value is the level at which the interval just reaches no effect.
with_agreeing_pvalue <- function(limits_at, first, second, null) {
  excludes_null <- function(level) {
    limits <- limits_at(first, second, level)
    limits[1] > null || limits[2] < null
  }
  pvalue <- 1
  if (abs(first$value - second$value) > 1e-12 * first$value) {
    pvalue <- least_probability(excludes_null, 1e-50)
  }
  limits <- limits_at(first, second, plan$alpha)
  c(lower = limits[1], upper = limits[2], pvalue = pvalue)
}

# The least probability above `lowest` that is large enough, by bisection on the log scale.
least_probability <- function(is_large_enough, lowest) {
  edges <- c(log(lowest), 0)
  while (diff(edges) > 1e-12) {
    middle <- mean(edges)
    edges[if (is_large_enough(exp(middle))) 2 else 1] <- middle
  }
  exp(edges[2])
}
