# Grambsch and Therneau's test: see "Proportional hazards" in pycifeq's Methods.

# A finding for each group but the reference. Only a finite ratio has a test.
proportional_tests <- function(rows{{ design }}, measure, risk_sets, test_trends) {
  groups <- sort(unique(rows$group))
  modelled <- groups_with_finite_ratios(risk_sets(rows, groups))
  tests <- list(pvalues = NULL, source = "transcription")
  if (length(modelled) > 1) {
    rows <- rows[rows$group %in% modelled, ]
    tests <- test_trends(rows, risk_sets(rows, modelled){{ design }})
  }
  lapply(groups[-1], function(group) {
    pvalue <- if (group %in% modelled) tests$pvalues[[match(group, modelled) - 1]] else NA
    finding(measure, c(pvalue_proportional = pvalue), tests$source, group)
  })
}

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
#% if robust
    group <- model$groups[place + 1]
    events <- events_of_pair(rows, group)
    two_sided_pvalue(z, units_behind(fewest_units(rows, group), 4 / sum(1 / events)))
#% else
    2 * pnorm(-abs(z))
#% endif
  })
}

cox_trends <- function(rows, sets{{ design }}) {
  model <- cox_model(rows, sets$groups{{ design }})
  seen <- censored_at(rows, until)
  seen$status[seen$status == 2] <- 0
  clock <- clock_of(seen, sets)
  trends <- trend_scores(sets, model$beta, clock)
#% if robust
  strata <- split(seen, seen$stratum)
  by_row <- do.call(rbind, lapply(strata, cox_trend_influence, sets$groups, model$beta, clock))
  influence <- cluster_influence(by_row, unlist(lapply(strata, function(stratum) stratum$subject)), design)
  list(pvalues = robust_trend_pvalues(rows, model, trends, influence), source = "transcription")
#% else
  if (!all(trends$is_testable)) {
    # cox.zph stops if any group's test is undefined.
    pvalues <- pchisq(trends$scores^2 / trends$left, 1, lower.tail = FALSE)
    return(list(pvalues = ifelse(trends$is_testable, pvalues, NA), source = "transcription"))
  }
  test <- cox.zph(model$fit, terms = FALSE, global = FALSE)
  list(pvalues = test$table[, "p"], source = "cox.zph")
#% endif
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

subdistribution_trends <- function(rows, sets{{ design }}) {
  model <- subdistribution_model(rows, sets$groups{{ design }})
  clock <- clock_of(censored_at(rows, until), sets)
  influence <- do.call(rbind, lapply(model$strata, subdistribution_scores, sets$groups, model$beta, clock))
#% if robust
  influence <- cluster_influence(influence, unlist(lapply(model$strata, function(one) one$rows$subject)), design)
#% endif
  pvalues <- robust_trend_pvalues(rows, model, trend_scores(sets, model$beta, clock), influence)
  list(pvalues = pvalues, source = "transcription")
}
