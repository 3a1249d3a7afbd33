# Tests of interaction: see "Interaction" in pycifeq's Methods.
# An effect size that can be tested has a `precision`. A ratio's estimate there is its logarithm.

precision_of_difference <- function(first, second) {
  if (is.na(first$value - second$value) || is_too_thin(first) || is_too_thin(second)) {
    return(NULL)
  }
  sizes <- c(null_size(first), null_size(second))
  if (min(sizes) <= 0) {
    return(NULL)
  }
  precision <- list(estimate = first$value - second$value, proportions = c(first$value, second$value), sizes = sizes)
  precision$correlation <- correlation_of_limits(first, second)
  precision$units <- units_behind(min(first$units, second$units), first$events + second$events)
  precision$influence <- or_zero(first$influence) - or_zero(second$influence)
  precision
}

# With thin follow-up, or under 10 and a third of a group left to follow, the test would reject too often.
is_too_thin <- function(p) {
  p$is_thin || (!p$is_time_lost && p$cohort * p$members < 10 - 1e-9 && 3 * p$cohort < p$units - 1e-9)
}

or_zero <- function(influence) {
  if (is.null(influence)) 0 else influence
}

# A few events that are light, or cost little time, have almost no variance. So their effective size is capped.
null_size <- function(p) {
  if (is_inside(p) && is_sparse(p)) {
    return(min(binomial_size(p), p$effective_rows * if (p$is_time_lost) 1.5 else 1))
  }
  binomial_size(p)
}

precision_of_ratio <- function(first, second, error) {
  if (!isTRUE(error > 1e-7) || is_too_thin(first) || is_too_thin(second)) {
    return(NULL)
  }
  precision <- list(estimate = log(first$value / second$value), variance = error^2)
  precision$units <- units_behind(min(first$units, second$units), first$events + second$events)
  precision$influence <- or_zero(first$influence) / first$value - or_zero(second$influence) / second$value
  precision
}

precision_of_hazard_ratio <- function(rows, group, log_ratio, error, influence) {
  if (isTRUE(error <= 1e-7)) {
    return(NULL)
  }
  precision <- list(estimate = log_ratio, variance = error^2, units = Inf, influence = influence)
  if (plan$is_robust) {
    precision$units <- units_behind(fewest_units(rows, group), sum(events_of_pair(rows, group)))
  }
  precision
}

# On rare events, a robust variance rests on the number of those.
units_behind <- function(units, events) {
  min(units, max(events, 4))
}

# A difference's own variance is small just where chance has made it extreme, so it takes that under the null.
null_variances <- function(precisions) {
  p <- t(sapply(precisions, function(precision) precision$proportions))
  n <- t(sapply(precisions, function(precision) precision$sizes))
  r <- sapply(precisions, function(precision) precision$correlation)
  total <- rowSums(n)
  common <- weighted.mean(p[, 1] - p[, 2], n[, 1] * n[, 2] / total)
  margin <- pmin(0.5 / total, 0.5)
  p <- rowSums(n * p) / total + common * cbind(n[, 2], -n[, 1]) / total
  p <- pmin(pmax(p, margin), 1 - margin)
  v <- p * (1 - p) / n
  v[, 1] + v[, 2] - 2 * r * sqrt(v[, 1] * v[, 2])
}

# Wald's statistic, which for independent subgroups is Cochran's Q, with its degrees of freedom and p.
test_of_equal_effects <- function(levels, rows) {
  precisions <- lapply(levels, function(effect) effect$precision)
  estimates <- sapply(precisions, function(precision) precision$estimate)
  variances <- unlist(lapply(precisions, function(precision) precision$variance))
  if (is.null(variances)) {
    variances <- null_variances(precisions)
  }
  df <- length(levels) - 1
  if (!plan$has_robust_effects) {
    statistic <- cochrans_q(estimates, variances)
    return(c(statistic, df, pchisq(statistic, df, lower.tail = FALSE)))
  }
  units <- pmax(sapply(precisions, function(precision) precision$units), 2)
  variances <- variances / (1 - 1 / units)
  if (plan$has_clusters) {
    return(test_through_clusters(levels, estimates, variances, units, rows))
  }
  statistic <- cochrans_q(estimates, variances)
  c(statistic, df, welchs_pvalue(statistic, variances, units))
}

cochrans_q <- function(estimates, variances) {
  sum((estimates - weighted.mean(estimates, 1 / variances))^2 / variances)
}

# Welch's approximation allows for variances that rest on few units.
welchs_pvalue <- function(statistic, variances, units) {
  df <- length(variances) - 1
  shares <- (1 / variances) / sum(1 / variances)
  uncertainty <- sum((1 - shares)^2 / (units - 1)) / ((df + 1)^2 - 1)
  pf(statistic / df / (1 + 2 * (df - 1) * uncertainty), df, 1 / (3 * uncertainty), lower.tail = FALSE)
}

# Clusters that span the levels correlate their effect sizes.
test_through_clusters <- function(levels, estimates, variances, units, rows) {
  df <- length(levels) - 1
  correlations <- correlations_through_clusters(levels, rows)
  covariance <- correlations * sqrt(outer(variances, variances))
  best <- which.min(variances)
  contrasts <- (diag(df + 1) - outer(rep(1, df + 1), seq_len(df + 1) == best))[-best, , drop = FALSE]
  contrasts <- contrasts / sqrt(variances[-best])
  covariance <- contrasts %*% covariance %*% t(contrasts)
  blocks <- sapply(levels, function(effect) effect$block)
  clusters <- effective_number(table(rows$cluster[rows$block %in% blocks]))
  is_joint <- any(correlations[upper.tri(correlations)] != 0)
  if (min(eigen(covariance)$values) < 1e-10 || (is_joint && clusters <= df + 1)) {
    return(NA)
  }
  statistic <- mahalanobis(c(contrasts %*% estimates), 0, covariance)
  pvalue <- welchs_pvalue(statistic, variances, units)
  # Hotelling's test allows for correlations that rest on few clusters.
  if (is_joint) {
    hotelling <- statistic * (clusters - df) / (df * (clusters - 1))
    pvalue <- max(pvalue, pf(hotelling, df, clusters - df, lower.tail = FALSE))
  }
  c(statistic, df, pvalue)
}

correlations_through_clusters <- function(levels, rows) {
  influences <- sapply(levels, function(effect) {
    by_cluster <- numeric(max(rows$cluster))
    by_cluster[sort(unique(rows$cluster[rows$block == effect$block]))] <- effect$precision$influence
    over(by_cluster, sqrt(sum(by_cluster^2)))
  })
  correlations <- crossprod(influences)
  diag(correlations) <- 1
  correlations
}
