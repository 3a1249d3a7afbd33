# Weights and clusters: see "Case weights and clusters" and "Adjusting" in pycifeq's Methods.

# The weights, how their logarithms move with the coefficients `beta`, and each cluster's influence on those.
propensity_weights <- function(subjects, X, beta) {
  groups <- sort(unique(subjects$group))
  is_member <- outer(subjects$group, groups, "==")
  for_each_group <- function(values) {
    do.call(cbind, lapply(seq_along(groups)[-1], function(k) values[, k] * X))
  }
  # Newton's method takes the fit to its last digits.
  for (step in 1:100) {
    log_odds <- cbind(0, X %*% matrix(beta, ncol(X)))
    odds <- exp(log_odds - apply(log_odds, 1, max))
    e <- odds / rowSums(odds)
    scores <- for_each_group(subjects$weight * (is_member - e))
    information <- do.call(rbind, lapply(seq_along(groups)[-1], function(k) {
      crossprod(subjects$weight * e[, k] * X, for_each_group((col(e) == k) - e))
    }))
    inverse <- generalised_inverse(information)
    change <- c(inverse %*% colSums(scores))
    if (sum(change * colSums(scores)) < 1e-20) {
      break
    }
    beta <- beta + change
  }
  if (plan$population == "all") {
    tilt <- 1
    gradient <- e - is_member
  } else if (plan$population == "overlap") {
    # The curves describe those who could have been in any group.
    tilt <- 1 / rowSums(1 / e)
    gradient <- tilt / e - is_member
  } else {
    # The curves describe those like one group.
    tilt <- e[, groups == plan$population]
    gradient <- (groups[col(e)] == plan$population) - is_member
  }
  list(
    weight = subjects$weight * tilt / rowSums(e * is_member),
    gradient = for_each_group(gradient),
    on_beta = rowsum(scores, subjects$cluster) %*% inverse
  )
}

# Where a covariate rules out a group, a coefficient tends to infinity and its direction has no information.
generalised_inverse <- function(information) {
  split <- eigen(information, symmetric = TRUE)
  informative <- split$values > 1e-13 * split$values[1]
  vectors <- split$vectors[, informative, drop = FALSE]
  vectors %*% (t(vectors) / split$values[informative])
}

# A row for each subject, with its weight before that for dropout. Those weights cut a subject's follow-up into pieces.
subjects_of <- function(rows) {
  if (!plan$has_dropout_weights) {
    return(rows)
  }
  first <- rows[rows$piece == 1, ]
  first$weight <- first$weight / first$factor
  first
}

last_pieces <- function(rows) {
  rows[!duplicated(rows$subject, fromLast = TRUE), ]
}

clusters_per_row <- function(subjects) {
  effective_clusters(subjects) / effective_number(subjects$weight)
}

# The number of independent events that one group's are worth, up to a time.
effective_events <- function(rows, time) {
  effective_clusters(rows[rows$status == 1 & rows$time <= time, ])
}

# Kish's number of one group's rows. Without weights no row is lighter than another, and it is infinite.
effective_rows <- function(rows) {
  if (plan$has_weighted_effects) effective_number(last_pieces(rows)$weight) else Inf
}

# What a group's limits rest on, beside the value and variance of its proportion.
with_sizes <- function(p, rows) {
  subjects <- subjects_of(rows)
  p$units <- effective_clusters(subjects)
  p$events <- effective_events(rows, p$time)
  p$members <- if (plan$has_clusters) 1 / clusters_per_row(subjects) else 1
  p$cohort <- held_cohort(rows, p$time)
  p$effective_rows <- effective_rows(rows)
  p$at_risk <- sum_at_risk(rows, 1, p$time)
  p
}

# A robust variance from few units is too small, and itself uncertain.
critical_value <- function(alpha, units) {
  units <- max(units, 2)
  -qt(alpha / 2, units - 1) / sqrt(1 - 1 / units)
}

two_sided_pvalue <- function(z, units) {
  units <- max(units, 2)
  2 * pt(-abs(z) * sqrt(1 - 1 / units), units - 1)
}

# Two groups' proportions are correlated through the clusters and the model that they share.
correlation <- function(first, second) {
  if (is.null(first$influence) || is.null(second$influence)) {
    return(0)
  }
  covariance <- sum(first$influence * second$influence)
  min(max(over(covariance, sqrt(first$variance * second$variance)), -1), 1)
}

# Each group's own variance is trusted with 50 effective events, 100 effective clusters and fairly even weights.
is_large_for_weights <- function(rows) {
  rows <- last_pieces(rows)
  groups <- split(rows, rows$group)
  end <- plan$until
  if (plan$until == Inf) {
    end <- sort(sapply(groups, function(own) max(own$time)), decreasing = TRUE)[2]
  }
  events <- sapply(groups, function(own) effective_number(own$weight[own$status == 1 & own$time <= end]))
  sizes <- sapply(groups, function(own) effective_number(own$weight))
  clusters <- sapply(groups, effective_clusters)
  if (plan$has_strata) {
    strata <- split(rows, rows$stratum)
    per_cluster <- sapply(strata, function(own) sum(own$weight) / effective_clusters(own))
    clusters <- c(clusters, sum(rows$weight) / sum(per_cluster))
  }
  reach <- function(values, least) all(round(values, 9) >= least)
  is_vast <- reach(events, 500) && reach(sizes, 1000)
  reach(events, 50) && reach(clusters, 100) && (reach(sizes / sapply(groups, nrow), 0.6) || is_vast)
}

# Where uneven weights in small strata would bring confounding back, each is multiplied by its stratum's mean.
without_bias_of_small_strata <- function(rows) {
  subjects <- subjects_of(rows)
  means <- ave(subjects$weight, subjects$stratum)
  strata <- length(unique(subjects$stratum))
  variation <- sum((subjects$weight / means - 1)^2) / max(nrow(subjects) - strata, 1)
  units <- nrow(unique(subjects[c("stratum", "cluster", "weight")]))
  events <- sum(rows$status == 1 & rows$time <= plan$until)
  if (sqrt(variation * min(events, units)) * strata / units > 0.3) {
    rows$weight <- rows$weight * means[match(rows$subject, subjects$subject)]
  }
  rows
}
