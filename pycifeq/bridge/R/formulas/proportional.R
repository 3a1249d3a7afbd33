# Grambsch and Therneau's test: see "Proportional hazards" in pycifeq's Methods.

# The function g of time: the risk just before it, among all the rows, without weights or strata.
clock_of <- function(rows, sets) {
  rows$weight <- 1
  curve <- risk_table(rows)
  risk_before <- function(u) c(0, curve$F1)[findInterval(u, curve$u, left.open = TRUE) + 1]
  # No test changes with the origin, and this one keeps the digits.
  function(u) risk_before(u) - mean(risk_before(sets$u))
}

# Each group's score for a term g(t), and its information that the fitted ratios leave.
trend_scores <- function(sets, beta, clock) {
  shares <- shares_of_risk(sets$risk, beta)
  events <- rowSums(sets$events)
  g <- clock(sets$u)
  information <- function(factor) {
    (diag(colSums(factor * events * shares)) - crossprod(shares, factor * events * shares))[-1, -1, drop = FALSE]
  }
  whole <- diag(information(g^2))
  left <- whole - diag(information(g) %*% solve(information(1), information(g), tol = 0))
  scores <- colSums(g * (sets$events - events * shares))[-1]
  list(scores = scores, cross = information(g), left = left, is_testable = left > 1e-9 * whole)
}

# The variance comes from the `influence` on the trends' scores, less what the fitted ratios take up of it.
robust_trend_pvalues <- function(rows, model, trends, influence) {
  variances <- colSums((influence - model$influence %*% trends$cross)^2)
  sapply(seq_along(variances), function(place) {
    if (!trends$is_testable[place] || variances[place] <= 0) {
      return(NA)
    }
    z <- trends$scores[[place]] / sqrt(variances[[place]])
    if (!plan$is_robust) {
      return(2 * pnorm(-abs(z)))
    }
    group <- model$groups[place + 1]
    events <- events_of_pair(rows, group)
    two_sided_pvalue(z, units_behind(fewest_units(rows, group), 4 / sum(1 / events)))
  })
}

# The p-value of each of the `model`'s ratios, or NA where it has no test.
cox_trends <- function(rows, model, design) {
  sets <- cox_risk_sets(rows, model$groups)
  seen <- censored_at(rows, plan$until)
  seen$status[seen$status == 2] <- 0
  clock <- clock_of(seen, sets)
  trends <- trend_scores(sets, model$beta, clock)
  if (!plan$is_robust) {
    pvalues <- pchisq(trends$scores^2 / trends$left, 1, lower.tail = FALSE)
    return(ifelse(trends$is_testable, pvalues, NA))
  }
  strata <- split(seen, seen$stratum)
  by_row <- do.call(rbind, lapply(strata, cox_trend_influence, sets$groups, model$beta, clock))
  influence <- cluster_influence(by_row, unlist(lapply(strata, function(stratum) stratum$subject)), design)
  robust_trend_pvalues(rows, model, trends, influence)
}

# Each row's influence on one stratum's scores for the trends, by Efron's rule.
cox_trend_influence <- function(rows, groups, beta, clock) {
  influence <- matrix(0, nrow(rows), length(beta))
  if (!any(rows$status == 1)) {
    return(influence)
  }
  sets <- cox_risk_sets(rows, groups)
  u <- unique(sets$u)
  by_time <- function(terms) c(rowsum(terms, match(sets$u, u)))
  tied <- by_time(rep(1, length(sets$u)))[match(sets$u, u)]
  gone <- (seq_along(sets$u) - match(sets$u, sets$u)) / tied
  shares <- shares_of_risk(sets$risk, beta)
  hazard <- rowSums(sets$events) * over(shares, sets$risk)
  for (k in seq_along(groups)) {
    is_member <- rows$group == groups[k]
    own <- rows[is_member, ]
    for (j in seq_along(beta)) {
      contrast <- clock(sets$u) * ((k == j + 1) - shares[, j + 1])
      observed <- (own$status == 1) * value_at_exit(own, by_time(contrast * (1 / tied + gone * hazard[, k])), u)
      expected <- sum_while_at_risk(own, by_time(contrast * hazard[, k]), u)
      influence[is_member, j] <- own$weight * (observed - expected)
    }
  }
  influence
}

# The same for Fine and Gray's `model`, with censoring estimated in each group.
subdistribution_trends <- function(rows, model, design) {
  sets <- stacked_risk_sets(model$strata, model$groups)
  clock <- clock_of(censored_at(rows, plan$until), sets)
  by_row <- do.call(rbind, lapply(model$strata, subdistribution_scores, model$groups, model$beta, clock))
  influence <- influence_of_units(by_row, model$strata, design)
  robust_trend_pvalues(rows, model, trend_scores(sets, model$beta, clock), influence)
}
