# Risk tables, and the error of the Aalen-Johansen estimate: see "One group" in pycifeq's Methods.
# In `rows`, status is 1 for the cause, 2 for a competing event and 0 for censored. A row is at risk on (entry, time].

# Division in which anything over 0 is 0.
over <- function(above, below) {
  above / replace(below, below == 0, Inf)
}

from_here_on <- function(values) {
  rev(cumsum(rev(values)))
}

after_here <- function(values) {
  c(from_here_on(values), 0)[-1]
}

just_before <- function(values, first) {
  c(first, values)[seq_along(values)]
}

# The step function that takes these values from the times u on.
value_at <- function(values, u, at, first = 0) {
  c(first, values)[findInterval(at, u) + 1]
}

carried_forward <- function(values, is_known) {
  c(0, values)[cummax(seq_along(values) * is_known) + 1]
}

# Give the rows the columns that they lack. An entry of -1 is before any time.
with_defaults <- function(rows) {
  rows <- as.data.frame(Filter(Negate(is.null), rows))
  defaults <- list(entry = -1, weight = 1, stratum = 1, cluster = seq_len(nrow(rows)))
  for (column in setdiff(names(defaults), names(rows))) {
    rows[[column]] <- defaults[[column]]
  }
  rows
}

# coxph's defaults stop some digits short of the maximum.
to_the_last_digit <- function() {
  survival::coxph.control(eps = 1e-13, toler.chol = 1e-14, iter.max = 100, timefix = FALSE)
}

# Compute the `value` without the warnings whose call or message has one of the `harmless` texts.
allowing <- function(value, harmless) {
  withCallingHandlers(value, warning = function(warning) {
    said <- paste(deparse(conditionCall(warning))[1], conditionMessage(warning))
    if (any(vapply(harmless, grepl, TRUE, said, fixed = TRUE))) invokeRestart("muffleWarning")
  })
}

# What a study that closed at `until` would have seen.
censored_at <- function(rows, until) {
  rows$status[rows$time > until] <- 0
  rows$time <- pmin(rows$time, until)
  rows[rows$entry < until, ]
}

event_times <- function(rows) {
  sort(unique(rows$time[rows$status > 0]))
}

# For each of the times `at`, the sum of the values of the rows at risk.
sum_at_risk <- function(rows, values, at) {
  values <- rep_len(values, nrow(rows))
  sum_from <- function(time) {
    sums <- c(from_here_on(values[order(time)]), 0)
    sums[findInterval(at, sort(time), left.open = TRUE) + 1]
  }
  sum_from(rows$time) - sum_from(rows$entry)
}

# The same for the rows that end at those times.
sum_ending <- function(rows, values, at) {
  ends <- unique(rows$time)
  sums <- c(rowsum(as.numeric(values), match(rows$time, ends)), 0)
  sums[match(at, ends, nomatch = length(sums))]
}

# The same for the rows at risk that have no event then.
sum_surviving <- function(rows, values, at) {
  has_event <- rows$status > 0
  count <- sum_at_risk(rows, 1, at) - sum_ending(rows, has_event, at)
  sums <- sum_at_risk(rows, values, at) - sum_ending(rows, values * has_event, at)
  ifelse(count > 0, sums, 0)
}

# For each row, the sum of the values at those of the times u at which it is at risk.
sum_while_at_risk <- function(rows, values, u) {
  value_at(cumsum(values), u, rows$time) - value_at(cumsum(values), u, rows$entry)
}

# For each row, the value at its own time, if that is among the times u.
value_at_exit <- function(rows, values, u) {
  c(values, 0)[match(rows$time, u, nomatch = length(u) + 1)]
}

aalen_johansen <- function(u, d1, d2, survivors) {
  Y <- d1 + d2 + survivors
  q <- ifelse(Y > 0, survivors / Y, 1)
  S <- cumprod(q)
  S_before <- just_before(S, 1)
  F1 <- cumsum(S_before * over(d1, Y))
  list(u = u, Y = Y, d1 = d1, d2 = d2, survivors = survivors, q = q, S = S, S_before = S_before, F1 = F1)
}

risk_table <- function(rows, u = event_times(rows)) {
  d1 <- sum_ending(rows, rows$weight * (rows$status == 1), u)
  d2 <- sum_ending(rows, rows$weight * (rows$status == 2), u)
  aalen_johansen(u, d1, d2, sum_surviving(rows, rows$weight, u))
}

# An estimate is a sum over the curve's times of coefficient * F1. Its error needs two sums from each time on.
sum_of_risks <- function(curve, coefficients) {
  list(coefficients = from_here_on(coefficients), risks = from_here_on(coefficients * curve$F1))
}

# The same for the risk at one time.
one_risk <- function(curve, time, risk = value_at(curve$F1, curve$u, time)) {
  list(coefficients = 1 * (curve$u <= time), risks = risk * (curve$u <= time))
}

# The same for the mean risk over an interval.
mean_risk <- function(curve, begin, end) {
  edges <- pmin(pmax(c(curve$u, end), begin), end)
  sum_of_risks(curve, diff(edges) / (end - begin))
}

# How much the estimate moves with the hazard of the cause, and with that of the competing events, at each time.
sensitivity <- function(curve, estimate) {
  competing <- over(curve$F1 * estimate$coefficients - estimate$risks, curve$q)
  list(cause = curve$S_before * estimate$coefficients + competing, competing = competing)
}

greenwood_variance <- function(curve, estimate) {
  to <- sensitivity(curve, estimate)
  h1 <- over(curve$d1, curve$Y)
  h2 <- over(curve$d2, curve$Y)
  terms <- to$cause^2 * h1 * (1 - h1) + to$competing^2 * h2 * (1 - h2) - 2 * to$cause * to$competing * h1 * h2
  max(sum(over(terms, curve$Y)), 0)
}

aalen_variance <- function(curve, estimate) {
  to <- sensitivity(curve, estimate)
  of_hazard <- function(d) {
    correction <- ifelse(d > 1, 1 - (d - 1) / (curve$Y - 1), 1)
    correction * over(d, curve$Y^2)
  }
  sum(to$cause^2 * of_hazard(curve$d1) + to$competing^2 * of_hazard(curve$d2))
}

lin_variance <- function(curve, estimate) {
  to_competing <- curve$F1 * estimate$coefficients - estimate$risks
  to_cause <- curve$S * estimate$coefficients + to_competing
  sum(over(to_cause^2 * curve$d1 + to_competing^2 * curve$d2, curve$Y^2))
}

# Each row's influence on an estimate that has the sensitivity `to` the two hazards.
row_influence <- function(rows, curve, to) {
  on_cause <- over(to$cause, curve$Y)
  on_competing <- over(to$competing, curve$Y)
  observed <- (rows$status == 1) * value_at_exit(rows, on_cause, curve$u) +
    (rows$status == 2) * value_at_exit(rows, on_competing, curve$u)
  expected <- over(on_cause * curve$d1 + on_competing * curve$d2, curve$Y)
  rows$weight * (observed - sum_while_at_risk(rows, expected, curve$u))
}

# Each cluster's influence, from that of some rows of these `subjects`. A subject may have several rows.
# The `design` has every subject's cluster, and any propensity model, through which all subjects have an influence.
cluster_influence <- function(by_row, subjects, design) {
  by_subject <- matrix(0, length(design$cluster), NCOL(by_row))
  by_subject[sort(unique(subjects)), ] <- rowsum(by_row, subjects)
  influence <- rowsum(by_subject, design$cluster)
  model <- design$propensity
  if (!is.null(model)) {
    influence <- influence + model$on_beta %*% crossprod(model$gradient, by_subject)
  }
  influence
}

# Kish's effective number.
effective_number <- function(weights) {
  over(sum(weights)^2, sum(weights^2))
}

effective_clusters <- function(rows) {
  effective_number(rowsum(rows$weight, rows$cluster))
}

# An intercept, and the columns that add something to the earlier ones, on one scale.
independent_columns <- function(X) {
  varies <- apply(X, 2, function(values) diff(range(values)) > 1e-12 * max(abs(values)))
  X <- cbind(1, scale(X[, varies, drop = FALSE]))
  split <- qr(X)
  X[, split$pivot[seq_len(split$rank)], drop = FALSE]
}
