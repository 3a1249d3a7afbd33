# Hazard ratios: see "Hazard ratios" in pycifeq's Methods.
# Risk sets have a row for each term of the likelihood, and a column for each of the `groups`.

# One group's part in Fine and Gray's risk sets, at the times u: h * (1 - F1), just before each.
gray_risk_set <- function(rows, u) {
  curve <- risk_table(rows, u)
  curve$is_alive <- curve$S_before > 0
  # Once a group has run out, those with a competing event stay at risk, unless entry is delayed.
  curve$is_held <- !curve$is_alive & sum(curve$d2) > 0 & !rows$is_delayed[1]
  cohort <- carried_forward(over(curve$Y, curve$S_before), curve$is_alive) * (curve$is_alive | curve$is_held)
  curve$free_before <- 1 - just_before(curve$F1, 0)
  curve$risk <- cohort * curve$free_before
  curve$events <- curve$d1 * curve$is_alive
  curve
}

# The same for each of the groups, in one stratum.
gray_risk_sets <- function(rows, groups) {
  u <- event_times(censored_at(rows, plan$until))
  curves <- lapply(groups, function(group) gray_risk_set(rows[rows$group == group, ], u))
  by_group <- function(part) do.call(cbind, lapply(curves, function(curve) curve[[part]]))
  list(rows = rows, u = u, curves = curves, events = by_group("events"), risk = by_group("risk"))
}

# The terms of all strata that have an event.
stacked_risk_sets <- function(strata, groups) {
  events <- do.call(rbind, lapply(strata, function(stratum) stratum$events))
  risk <- do.call(rbind, lapply(strata, function(stratum) stratum$risk))
  u <- unlist(lapply(strata, function(stratum) stratum$u), use.names = FALSE)
  kept <- rowSums(events) > 0
  list(groups = groups, u = u[kept], events = events[kept, , drop = FALSE], risk = risk[kept, , drop = FALSE])
}

# With `like`, one curve G of censoring is estimated from all the `rows`.
fine_gray_risk_sets <- function(rows, groups) {
  if (is.null(plan$like)) {
    return(unpooled_risk_sets(rows, groups))
  }
  stacked_risk_sets(list(pooled_risk_sets(censored_at(rows, plan$until), groups)), groups)
}

unpooled_risk_sets <- function(rows, groups) {
  rows <- rows[rows$group %in% groups, ]
  stacked_risk_sets(lapply(split(rows, rows$stratum), gray_risk_sets, groups), groups)
}

# At every distinct time u. Those with a competing event at s are `carried` with the weight G(t-)/G(s-).
pooled_risk_sets <- function(rows, groups) {
  u <- sort(unique(rows$time))
  by_group <- function(sum_over, values) {
    do.call(cbind, lapply(groups, function(group) sum_over(rows, values * (rows$group == group), u)))
  }
  followed <- sum_at_risk(rows, 1, u)
  censoring <- sum_ending(rows, rows$status == 0, u) / followed
  G <- just_before(cumprod(1 - censoring), 1)
  # For crr nothing comes before time 0, so the censorings at that time count already.
  if (u[1] == 0) {
    G[1] <- 1 - censoring[1]
  }
  competing <- over(by_group(sum_ending, rows$status == 2), G)
  carried <- matrix(apply(competing, 2, cumsum), length(u)) - competing
  risk <- by_group(sum_at_risk, 1) + G * carried
  events <- by_group(sum_ending, rows$status == 1)
  list(u = u, followed = followed, censoring = censoring, G = G, carried = carried, risk = risk, events = events)
}

# Fine and Gray's variance, from each subject's eta + psi, and the inverse information.
pooled_sandwich <- function(rows, groups, beta) {
  sets <- pooled_risk_sets(rows, groups)
  shares <- shares_of_risk(sets$risk, beta)
  events <- rowSums(sets$events)
  at <- cbind(match(rows$time, sets$u), match(rows$group, groups))
  by_column <- function(values, f) matrix(apply(values, 2, f), nrow(values))
  scores <- sapply(seq_along(groups)[-1], function(j) {
    contrast <- (col(shares) == j) - shares[, j]
    expected <- contrast * events * over(shares, sets$risk)
    eta <- (rows$status == 1) * contrast[at] - by_column(expected, cumsum)[at] -
      (rows$status == 2) * (by_column(expected * sets$G, after_here) / sets$G)[at]
    q <- rowSums(sets$carried * by_column(expected * sets$G, from_here_on)) / sets$followed
    psi <- (rows$status == 0) * q[at[, 1]] - cumsum(q * sets$censoring)[at[, 1]]
    eta + psi
  })
  information <- diag(colSums(events * shares)) - crossprod(shares, events * shares)
  inverse <- solve(information[-1, -1])
  list(crossprod(scores %*% inverse), inverse)
}

shares_of_risk <- function(risk, beta) {
  risk <- risk * exp(c(0, beta))[col(risk)]
  over(risk, rowSums(risk))
}

# The likelihood is Cox's, with Breslow's rule, on those risk sets. So coxph maximises it, with a stratum for each term.
subdistribution_model <- function(rows, groups, design) {
  strata <- lapply(split(rows, rows$stratum), gray_risk_sets, groups)
  sets <- stacked_risk_sets(strata, groups)
  cells <- data.frame(term = c(row(sets$risk)), group = factor(col(sets$risk)), time = 1)
  terms <- rbind(
    cbind(cells, event = 1, size = c(sets$events)),
    cbind(cells, event = 0, size = c(sets$risk - sets$events))
  )
  terms <- terms[terms$size > 0, ]
  fit <- survival::coxph(
    Surv(time, event) ~ group + strata(term),
    data = terms, weights = terms$size, ties = "breslow", robust = FALSE, control = to_the_last_digit()
  )
  influence <- do.call(rbind, lapply(strata, subdistribution_scores, groups, coef(fit))) %*% vcov(fit)
  influence <- influence_of_units(influence, strata, design)
  model <- list(groups = groups, beta = coef(fit), variance = crossprod(influence), influence = influence)
  model$strata <- strata
  if (!plan$is_robust) {
    model$least_error <- least_errors(rows, vcov(fit))
  }
  model
}

# That of each cluster if the variance is robust, from that of the rows of these strata.
influence_of_units <- function(by_row, strata, design) {
  if (!plan$is_robust) {
    return(by_row)
  }
  cluster_influence(by_row, unlist(lapply(strata, function(stratum) stratum$rows$subject)), design)
}

# In a small group the sandwich is often far too small, so the limits rest on no less than the `inverse` information.
least_errors <- function(rows, inverse) {
  is_small <- c(table(rows$group) < 25)
  sqrt(diag(inverse)) * (is_small[1] | is_small[-1])
}

# Each row's influence on one stratum's scores: through its event, and through Y, S and F1 in its group's risk set.
# With a `clock`, the scores are those of a trend in each ratio.
subdistribution_scores <- function(stratum, groups, beta, clock = function(u) 1) {
  shares <- shares_of_risk(stratum$risk, beta)
  scores <- matrix(0, nrow(stratum$rows), length(beta))
  for (k in which(groups %in% stratum$rows$group)) {
    is_member <- stratum$rows$group == groups[k]
    rows <- stratum$rows[is_member, ]
    curve <- stratum$curves[[k]]
    is_last <- curve$is_alive & curve$S == 0
    for (j in seq_along(beta)) {
      contrast <- clock(stratum$u) * ((k == j + 1) - shares[, j + 1])
      on_log_risk <- -contrast * shares[, k] * rowSums(stratum$events)
      # A held h is that of the time at which the group ran out.
      on_log_cohort <- on_log_risk * curve$is_alive + is_last * sum(on_log_risk * curve$is_held)
      on_incidence <- c(-over(on_log_risk, curve$free_before), 0)[-1]
      through_survival <- over(after_here(on_log_cohort), curve$q)
      to <- lapply(sensitivity(curve, sum_of_risks(curve, on_incidence)), "+", through_survival)
      direct <- (rows$status == 1) * value_at_exit(rows, contrast * curve$is_alive, curve$u) +
        sum_while_at_risk(rows, over(on_log_cohort, curve$Y), curve$u)
      scores[is_member, j] <- rows$weight * direct + row_influence(rows, curve, to)
    }
  }
  scores
}

# By Efron's rule, of d tied events the i-th finds i/d of each of them gone. By Breslow's, they share their risk set.
cox_risk_sets <- function(rows, groups) {
  rows <- censored_at(rows[rows$group %in% groups, ], plan$until)
  strata <- lapply(split(rows, rows$stratum), function(stratum) {
    at <- sort(stratum$time[stratum$status == 1])
    by_group <- function(sum_over, values) {
      do.call(cbind, lapply(groups, function(group) sum_over(stratum, values * (stratum$group == group), at)))
    }
    tied <- sum_ending(stratum, stratum$status == 1, at)
    events <- by_group(sum_ending, stratum$weight * (stratum$status == 1))
    risk <- by_group(sum_at_risk, stratum$weight) * (by_group(sum_at_risk, 1) > 0)
    if (plan$ties == "efron") {
      risk <- risk - events * (seq_along(at) - match(at, at)) / tied
    }
    list(u = at, events = events / tied, risk = risk)
  })
  stacked_risk_sets(strata, groups)
}

# A ratio is finite if each of two groups has an event while the other is at risk, directly or through other groups.
groups_with_finite_ratios <- function(sets) {
  reaches <- crossprod(sets$events > 0, sets$risk > 0) + diag(length(sets$groups)) > 0
  for (step in seq_along(sets$groups)) {
    reaches <- reaches %*% reaches > 0
  }
  sets$groups[reaches[1, ] & reaches[, 1]]
}

# The score test of the log ratio of the group in this `column`, were it to have no events. The others have the `beta`.
# `unit_of` gives the weight of an independent unit among some of the rows.
score_without_events <- function(sets, column, beta, rows, unit_of) {
  others <- c(sets$risk[, -column, drop = FALSE] %*% exp(beta[-column]))
  is_shared <- sets$risk[, column] > 0 & others > 0
  events <- rowSums(sets$events[is_shared, -column, drop = FALSE])
  own_unit <- unit_of(rows[rows$group == sets$groups[column], ])
  other_unit <- unit_of(rows[rows$group %in% sets$groups[-column], ])
  function(log_ratio) {
    odds <- exp(log_ratio) * sets$risk[is_shared, column] / others[is_shared]
    rest <- 1 / (1 + odds)
    share <- odds * rest
    over(sum(events * share), sqrt(sum(events * share * rest * (rest * own_unit + share * other_unit))))
  }
}

# The ratio at which that test just rejects.
highest_ratio <- function(score, critical) {
  if (score(200) <= critical) {
    return(Inf)
  }
  exp(uniroot(function(log_ratio) score(log_ratio) - critical, c(-200, 200), tol = 1e-13)$root)
}

# The limit and p of a pair in which one has no event while both are at risk.
one_sided_ratio <- function(pair, rows, level) {
  values <- c(estimate = NA, std_error = NA, lower = NA, upper = NA, pvalue = NA)
  outranks <- crossprod(pair$events > 0, pair$risk > 0) > 0
  is_lower <- outranks[1, 2]
  if (is_lower == outranks[2, 1]) {
    return(values)
  }
  unit_of <- function(own) {
    if (plan$has_dropout_weights) {
      return(sum(own$weight) / effective_number(own$weight) / clusters_per_row(subjects_of(rows)))
    }
    sum(own$weight) / effective_clusters(own)
  }
  score <- score_without_events(pair, if (is_lower) 2 else 1, c(0, 0), rows, unit_of)
  units <- fewest_units(rows, pair$groups[2])
  limit <- highest_ratio(score, critical_value(level, units))
  values["pvalue"] <- two_sided_pvalue(score(0), units)
  values[c("estimate", "lower", "upper")] <- if (is_lower) c(0, 0, limit) else c(NA, 1 / limit, Inf)
  values
}

# Of a group and the reference. They are infinite for a variance that is not robust, whose limits are normal.
fewest_units <- function(rows, group) {
  if (!plan$is_robust) {
    return(Inf)
  }
  rows <- subjects_of(rows)
  min(effective_clusters(rows[rows$group == 1, ]), effective_clusters(rows[rows$group == group, ]))
}

# The effective events of a group, and of the reference.
events_of_pair <- function(rows, group) {
  c(effective_events(rows[rows$group == group, ], plan$until), effective_events(rows[rows$group == 1, ], plan$until))
}

ratio_interval <- function(log_ratio, error, units, level) {
  half_width <- critical_value(level, units) * error
  limits <- exp(log_ratio + c(lower = -half_width, upper = half_width))
  c(limits, pvalue = two_sided_pvalue(log_ratio / error, units))
}

# Events with light weights have almost no variance, and must not rule out more than no events would.
widened_for_light_events <- function(interval, sets, beta, group, units, rows, level) {
  beta <- c(0, beta)
  column <- match(group, sets$groups)
  unit_of <- function(own) sum(own$weight) / effective_number(own$weight)
  above <- score_without_events(sets, column, beta, rows, unit_of)
  below <- score_without_events(sets, 1, beta - beta[column], rows, unit_of)
  critical <- critical_value(level, units)
  toward_one <- if (beta[column] < 0) above else below
  c(
    lower = min(interval[["lower"]], 1 / highest_ratio(below, critical)),
    upper = max(interval[["upper"]], highest_ratio(above, critical)),
    pvalue = max(interval[["pvalue"]], two_sided_pvalue(toward_one(0), units))
  )
}
