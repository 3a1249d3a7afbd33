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
  precision$correlation <- {{ "correlation_of_limits(first, second)" if robust_effects else "0" }}
  precision$units <- {{ "units_behind(min(first$units, second$units), first$events + second$events)" if robust_effects else "Inf" }}
#% if cluster
  precision$influence <- or_zero(first$influence) - or_zero(second$influence)
#% endif
  precision
}

# With thin follow-up, or under 10 and a third of a group left to follow, the test would reject too often.
is_too_thin <- function(p) {
  isTRUE(p$is_thin) || (!isTRUE(p$is_time_lost) && p$cohort * p$members < 10 - 1e-9 && 3 * p$cohort < p$size - 1e-9)
}

or_zero <- function(influence) {
  if (is.null(influence)) 0 else influence
}

# A few events that are light, or cost little time, have almost no variance. So their effective size is capped.
null_size <- function(p) {
#% if wilson
  if (is_inside(p) && is_sparse(p)) {
    return(min(binomial_size(p), p$effective_rows{{ " * if (p$is_time_lost) 1.5 else 1" if time_lost }}))
  }
#% endif
  binomial_size(p)
}

precision_of_ratio <- function(first, second, error) {
  if (!isTRUE(error > 1e-7) || is_too_thin(first) || is_too_thin(second)) {
    return(NULL)
  }
  precision <- list(estimate = log(first$value / second$value), variance = error^2)
  precision$units <- {{ "units_behind(min(first$units, second$units), first$events + second$events)" if robust_effects else "Inf" }}
#% if cluster
  precision$influence <- or_zero(first$influence) / first$value - or_zero(second$influence) / second$value
#% endif
  precision
}

precision_of_hazard_ratio <- function(rows, group, log_ratio, error, influence) {
  if (isTRUE(error <= 1e-7)) {
    return(NULL)
  }
  precision <- list(estimate = log_ratio, variance = error^2, units = Inf)
#% if robust
  precision$units <- units_behind(fewest_units(rows, group), sum(events_of_pair(rows, group)))
#% endif
#% if cluster
  precision$influence <- influence
#% endif
  precision
}

# On rare events, a robust variance rests on the number of those.
units_behind <- function(units, events) {
  min(units, max(events, 4))
}

# A test for each variable, and each effect size that everybody has. Everybody is block 1.
interaction_tests <- function(findings, all_rows) {
  is_effect <- function(found) grepl("_(difference|ratio)$", found$measure) && "estimate" %in% names(found$values)
  effects <- Filter(is_effect, findings)
  blocks <- sapply(effects, function(effect) effect$block)
  questions <- sapply(effects, function(effect) paste(effect$measure, effect$cause, effect$group, effect$time))
  tests <- list()
  for (variable in unique(na.omit(published$variable))) {
    is_level <- blocks %in% all_rows$block[all_rows$variable == variable]
    for (question in which(blocks == 1)) {
      levels <- effects[is_level & questions == questions[question]]
      levels <- Filter(function(effect) !is.null(effect$precision), levels)
      overall <- effects[[question]]
      test <- finding(paste0(overall$measure, "_interaction"), c(statistic = NA, df = NA, pvalue = NA), "transcription")
      test[c("variable", "cause", "group", "time")] <- c(variable, overall[c("cause", "group", "time")])
#% if like
      test$note <- unlist(lapply(levels, function(effect) effect$note))[1]
      if (length(levels) > 1 && is.null(test$note)) {
#% else
      if (length(levels) > 1) {
#% endif
        test$values[] <- test_of_equal_effects(levels{{ ", all_rows" if cluster }})
      }
      tests <- c(tests, list(test))
    }
  }
  tests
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
test_of_equal_effects <- function(levels{{ ", all_rows" if cluster }}) {
  precisions <- lapply(levels, function(effect) effect$precision)
  estimates <- sapply(precisions, function(precision) precision$estimate)
  variances <- unlist(lapply(precisions, function(precision) precision$variance))
#% if risk_difference or time_lost
  if (is.null(variances)) {
    variances <- null_variances(precisions)
  }
#% endif
#% if robust_effects
  units <- pmax(sapply(precisions, function(precision) precision$units), 2)
  variances <- variances / (1 - 1 / units)
#% endif
  df <- length(levels) - 1
#% if cluster
  correlations <- correlations_through_clusters(levels, all_rows)
  covariance <- correlations * sqrt(outer(variances, variances))
  best <- which.min(variances)
  contrasts <- (diag(df + 1) - outer(rep(1, df + 1), seq_len(df + 1) == best))[-best, , drop = FALSE]
  contrasts <- contrasts / sqrt(variances[-best])
  covariance <- contrasts %*% covariance %*% t(contrasts)
  blocks <- sapply(levels, function(effect) effect$block)
  clusters <- effective_number(table(all_rows$cluster[all_rows$block %in% blocks]))
  is_joint <- any(correlations[upper.tri(correlations)] != 0)
  if (min(eigen(covariance)$values) < 1e-10 || (is_joint && clusters <= df + 1)) {
    return(NA)
  }
  statistic <- mahalanobis(c(contrasts %*% estimates), 0, covariance)
#% else
  statistic <- sum((estimates - weighted.mean(estimates, 1 / variances))^2 / variances)
#% endif
#% if robust_effects
  # Welch's approximation allows for variances that rest on few units.
  shares <- (1 / variances) / sum(1 / variances)
  uncertainty <- sum((1 - shares)^2 / (units - 1)) / ((df + 1)^2 - 1)
  pvalue <- pf(statistic / df / (1 + 2 * (df - 1) * uncertainty), df, 1 / (3 * uncertainty), lower.tail = FALSE)
#% else
  pvalue <- pchisq(statistic, df, lower.tail = FALSE)
#% endif
#% if cluster
  # Hotelling's test allows for correlations that rest on few clusters.
  if (is_joint) {
    hotelling <- statistic * (clusters - df) / (df * (clusters - 1))
    pvalue <- max(pvalue, pf(hotelling, df, clusters - df, lower.tail = FALSE))
  }
#% endif
  c(statistic, df, pvalue)
}

correlations_through_clusters <- function(levels, all_rows) {
  influences <- sapply(levels, function(effect) {
    by_cluster <- numeric(max(all_rows$cluster))
    by_cluster[sort(unique(all_rows$cluster[all_rows$block == effect$block]))] <- effect$precision$influence
    over(by_cluster, sqrt(sum(by_cluster^2)))
  })
  correlations <- crossprod(influences)
  diag(correlations) <- 1
  correlations
}
