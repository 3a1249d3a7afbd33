#% if imputed
# Each imputed copy is analysed in full, and then their findings are pooled.
analyse_table <- function() {
  copies <- split(all_rows, all_rows$copy)
  by_copy <- lapply(copies, analyse_blocks)
#% if subgroups
  by_copy <- Map(c, by_copy, Map(interaction_tests, with_the_same_testable_effects(by_copy), copies))
#% endif
  findings <- do.call(c, unname(by_copy))
  lapply(unname(split(findings, sapply(findings, topic_of))), pooled_finding)
}

#% endif
{{ "analyse_blocks <- function(all_rows) {" if imputed else "analyse_table <- function() {" }}
  followed <- all_rows{{ "[" ~ followed ~ ", ]" if followed }}
  findings <- list(follow_up(followed))
#% if not factor_blocks
  findings <- c(findings, follow_up_by_group(followed))
#% endif
  for (block in unique(na.omit(published$block[is.na(published$note)]))) {
    causes <- unique(na.omit(published$cause[published$block %in% block]))
    in_block <- analyse_block(all_rows[all_rows$block == block, ], causes)
#% if factor_blocks
    in_block <- c(in_block, follow_up_by_group(all_rows[all_rows$block == block, ]))
#% endif
#% if margin and not imputed
    in_block <- lapply(in_block, with_margin_pvalue)
#% endif
    findings <- c(findings, lapply(in_block, modifyList, list(block = block)))
  }
#% if subgroups and not imputed
  findings <- c(findings, interaction_tests(findings, all_rows))
#% endif
  findings
}

# The median and quartiles, by reverse Kaplan-Meier.
follow_up <- function(rows) {
  fit <- survfit(Surv(time - {{ "pmax(entry, start)" if entry else "start" }}, status == 0) ~ 1, rows, timefix = FALSE)
  quartiles <- quantile(fit, c(0.25, 0.5, 0.75), conf.int = FALSE)
  finding("follow_up", setNames(quartiles, c("lower_quartile", "median", "upper_quartile")), "survfit")
}

follow_up_by_group <- function(rows) {
  unname(lapply(split(rows, rows$group), function(own) modifyList(follow_up(own), list(group = own$group[1]))))
}

analyse_block <- function(subjects, causes) {
#% if robust_effects
  subjects$subject <- seq_len(nrow(subjects))
  design <- list(cluster = subjects$cluster)
#% endif
#% if entry and subdistribution
  subjects$is_delayed <- any(subjects$entry >= 0)
#% endif
#% if incomplete
  subjects <- with_filled_covariates(subjects)
#% endif
#% if censoring
  subjects$sampling <- subjects$weight
#% endif
#% if adjust
  design$propensity <- propensity_model(subjects)
  subjects$weight <- design$propensity$weight
#% endif
#% if censoring
  X <- model_matrix(dropout_terms, subjects)
  pieces <- do.call(rbind, lapply(split(subjects, subjects$group), function(members) {
    dropout_pieces(members, X[members$subject, , drop = FALSE], weighted_until)
  }))
#% endif
  findings <- list()
  for (cause in causes) {
    counts <- count_subjects(for_cause(subjects, cause))
    estimates <- analyse_outcome(for_cause({{ "pieces" if censoring else "subjects" }}, cause){{ ", design" if robust_effects }}{{ ", cause == event_free" if event_free }})
    findings <- c(findings, lapply(c(counts, estimates), modifyList, list(cause = cause)))
  }
  findings
}

# From here on, status is 1 for the cause, 2 for a competing event and 0 for censored.
for_cause <- function(rows, cause) {
  is_cause <- rows$status == cause{{ " | cause == event_free" if event_free }}
  rows$status <- ifelse(rows$status == 0, 0, ifelse(is_cause, 1, 2))
  rows
}

count_subjects <- function(subjects) {
#% if entry
  beginning <- max(min(subjects$entry), start)
#% endif
  findings <- list()
  for (rows in split(subjects, subjects$group)) {
    group <- rows$group[1]
    counts <- c(n = nrow(rows), n_events = sum(rows$status == 1))
#% if counted_until
    counts["events_shown"] <- sum(rows$status == 1 & rows$time <= counted_until)
#% endif
    findings <- c(findings, list(finding("group", counts, "counting", group)))
    for (time in times) {
      counts <- c(
#% if entry
        n_risk = sum(rows$time >= time & (rows$entry < time | rows$entry == time & time == beginning)),
#% else
        n_risk = sum(rows$time >= time),
#% endif
        cum_events = sum(rows$status == 1 & rows$time <= time),
        cum_censored = sum(rows$status == 0 & rows$time <= time)
      )
      findings <- c(findings, list(finding("risk", counts, "counting", group, time)))
    }
  }
  findings
}

analyse_outcome <- function(rows{{ ", design" if robust_effects }}{{ ", is_survival" if event_free }}) {
  groups <- split(rows, rows$group)
  risks <- lapply(groups, estimate_risks{{ design }})
#% if event_free
  if (is_survival) {
    risks <- lapply(risks, lapply, as_survival)
  }
#% endif
  findings <- lapply(unlist(risks, recursive = FALSE), risk_with_limits{{ ", rows" if thin }})
#% if gray or smooth or effects
  if (length(groups) < 2) {
    return(findings)
  }
#% endif
#% if gray
  findings <- c(findings, list(gray_test(rows)))
#% endif
#% if smooth
  findings <- c(findings, list(smooth_finding(rows{{ design }})))
#% endif
#% if effects and blocks
  if (!any(rows$group == 1)) {
    return(findings)
  }
#% endif
#% if stratified
  for (own in groups[-1]) {
    findings <- c(findings, stratified_effects(rows, own$group[1], design{{ ", is_survival" if event_free }}))
  }
#% elif risk_difference or risk_ratio
  for (own in risks[-1]) {
#% if risk_difference
    findings <- c(findings, Map(difference, own, risks[[1]], "risk_difference"))
#% endif
#% if risk_ratio
    findings <- c(findings, Map(ratio, own, risks[[1]]))
#% endif
  }
#% endif
#% if time_lost
  lost <- lapply(groups, estimate_time_lost{{ design }})
  findings <- c(findings, lapply(lost, time_lost_finding))
#% endif
#% if time_lost and not stratified
  for (own in lost[-1]) {
#% if wilson
    pair <- with_cohorts(own, lost[[1]])
    findings <- c(findings, list(difference(pair[[1]], pair[[2]], "time_lost_difference", horizon - start)))
#% else
    findings <- c(findings, list(difference(own, lost[[1]], "time_lost_difference", horizon - start)))
#% endif
  }
#% endif
#% if cause_specific
  ratios <- hazard_ratios(rows{{ design }}, "cause_specific_hazard_ratio", cox_model{{ ", cox_risk_sets" if score_limits }})
  tests <- proportional_tests(rows{{ design }}, "cause_specific_hazard_ratio", cox_risk_sets, cox_trends)
  findings <- c(findings, ratios, tests)
#% endif
#% if subdistribution
  ratios <- hazard_ratios(rows{{ design }}, "subdistribution_hazard_ratio", fine_gray_model{{ ", fine_gray_risk_sets" if score_limits }})
  tests <- proportional_tests(rows{{ design }}, "subdistribution_hazard_ratio", {{ "unpooled" if like else "fine_gray" }}_risk_sets, subdistribution_trends)
  findings <- c(findings, ratios, tests)
#% endif
  findings
}

# The Aalen-Johansen estimate of one group.
fit_curve <- function(rows) {
  # survival 3.8 stops on a group with no event at all. A competing one leaves the cause's risk at 0.
  if (all(rows$status == 0)) {
    rows$status[1] <- 2
  }
  rows$state <- factor(rows$status, 0:2)
  # The data go into the call, where residuals() looks for them.
  do.call(survfit, list(
    {{ "Surv(entry, time, state)" if entry or censoring else "Surv(time, state)" }} ~ 1,
    data = rows, id = seq_len(nrow(rows)){{ ", weights = rows$weight" if weights }}, se.fit = {{ "TRUE" if survfit_errors else "FALSE" }}, timefix = FALSE
  ))
}

# A fit has a column for each state. This is the cause's.
of_the_cause <- function(by_state, fit) {
  matrix(by_state, ncol = length(fit$states))[, fit$states == "1"]
}

# Each row's influence on the risk.
influence_at <- function(fit, time) {
  # At time 0, residuals() in survival 3.5 corrupts R's memory. The curve is the same until its next time.
  just_after_zero <- min(fit$time[fit$time > 0], 1) / 2
  time <- max(min(time, max(fit$time)), just_after_zero)
  of_the_cause(residuals(fit, times = time, weighted = TRUE, collapse = FALSE), fit)
}

# A curve is known until its last time, or for ever if all who were still followed then had an event.
known_until <- function(rows) {
  last <- rows[rows$time == max(rows$time), ]
  if (any(last$status == 0)) last$time[1] else Inf
}

# One group's risk at each of the times, and its variance.
estimate_risks <- function(rows{{ design }}) {
  fit <- fit_curve(rows)
#% if cuminc_errors
  if (any(rows$status == 1)) {
    aalen <- cuminc(rows$time, rows$status, cencode = 0)[[1]]
  }
#% endif
  lapply(times, function(time) {
    risk <- list(group = rows$group[1], time = time, value = NA, variance = NA)
    risk$sources <- c(value = "{{ curve_source }}", variance = "{{ error_source }}")
    if (time > known_until(rows)) {
      return(risk)
    }
    risk$value <- value_at(of_the_cause(fit$pstate, fit), fit$time, time)
    # The jumps add up to 1 only within rounding.
    if (risk$value > 1 - 1e-11) {
      risk$value <- 1
    }
    risk$variance <- 0
#% if variance in ("aalen", "lin")
    if (risk$value > 0) {
#% else
    if (risk$value > 0 && risk$value < 1) {
#% endif
#% if survfit_errors
      risk$variance <- value_at(of_the_cause(fit$std.err, fit), fit$time, time)^2
#% elif cuminc_errors
      # At a risk of 1, rounding can leave it just below 0.
      risk$variance <- max(value_at(aalen$var, aalen$time, time), 0)
#% elif robust
      risk$influence <- cluster_influence(influence_at(fit, time), rows$subject, design)
      risk$variance <- sum(risk$influence^2)
#% else
      curve <- risk_table(rows)
      risk$variance <- {{ variance }}_variance(curve, one_risk(curve, time))
#% endif
    }
    with_limits_of_a_risk(risk, rows)
  })
}

# What the limits of a risk rest on, beside its value and its variance.
with_limits_of_a_risk <- function(risk, rows) {
#% if robust_effects or wilson or subgroups
  risk <- with_sizes(risk, rows)
#% endif
#% if marks_thin
  risk <- with_thin_follow_up(risk, rows)
#% endif
  risk
}

# The probability of no event, from the risk of any.
as_survival <- function(risk) {
  if (is.na(risk$value)) {
    return(risk)
  }
  survival <- if (risk$value > 1 - 1e-12) 0 else 1 - risk$value
#% if wilson
  risk$events <- min(risk$events, over(survival^2 * risk$value, risk$variance))
#% endif
#% if thin
  risk$bracket <- bracket_of_the_rest(risk$bracket)
#% endif
  risk$value <- survival
  risk
}

# The limits are on the scale of log(-log F).
risk_with_limits <- function(risk{{ ", rows" if thin }}) {
  error <- sqrt(risk$variance)
  limits <- rep(risk$value, 2)
  if (isTRUE(risk$value > 0 && risk$value < 1)) {
#% if robust
    critical <- critical_value(alpha, risk$units)
#% else
    critical <- qnorm(1 - alpha / 2)
#% endif
    limits <- risk$value^exp(c(1, -1) * critical * error / (risk$value * -log(risk$value)))
  }
#% if robust
  limits_source <- "transcription"
#% else
  limits_source <- derived(risk$sources["variance"])
#% endif
#% if thin
  if (needs_wider_limits(risk, rows)) {
    limits <- range(limits, bracket_limits(risk$bracket, alpha))
    limits_source <- "transcription"
  }
#% endif
  values <- c(estimate = risk$value, std_error = error, lower = limits[1], upper = limits[2])
  finding("risk", values, c(risk$sources, limits_source, limits_source), risk$group, risk$time)
}

# The area under one group's curve, as a proportion of the time from the start to the horizon.
estimate_time_lost <- function(rows{{ design }}) {
  lost <- list(group = rows$group[1], time = horizon, value = NA, variance = NA)
  lost$sources <- c(value = derived("{{ curve_source }}"), variance = "transcription")
  if (horizon > known_until(rows)) {
    return(lost)
  }
  fit <- fit_curve(rows)
  widths <- diff(pmin(c(fit$time, horizon), horizon))
  lost$value <- sum(widths * of_the_cause(fit$pstate, fit)) / (horizon - start)
  curve <- risk_table(rows)
#% if robust
  by_row <- row_influence(rows, curve, sensitivity(curve, mean_risk(curve, start, horizon)))
  lost$influence <- cluster_influence(by_row, rows$subject, design)
  lost$variance <- sum(lost$influence^2)
#% else
  lost$variance <- {{ variance }}_variance(curve, mean_risk(curve, start, horizon))
#% endif
  with_limits_of_time_lost(lost, rows)
}

with_limits_of_time_lost <- function(lost, rows) {
#% if robust_effects or wilson
  lost <- with_sizes(lost, rows)
#% endif
  lost$is_time_lost <- TRUE
#% if wilson
  lost$rows <- rows
  lost$effective_rows <- min(lost$effective_rows, nrow({{ subjects_of_rows }}))
#% endif
#% if marks_thin
  lost <- with_thin_time_lost(lost, rows)
#% endif
  lost
}

time_lost_finding <- function(lost) {
  values <- (horizon - start) * c(estimate = lost$value, std_error = sqrt(lost$variance))
  finding("time_lost", values, lost$sources, lost$group, horizon)
}

# One group's proportion less the reference's, times the `unit`.
difference <- function(first, second, measure, unit = 1) {
  estimate <- first$value - second$value
  error <- joined_error(sqrt(first$variance), sqrt(second$variance), {{ correlation }})
  if (isTRUE(error <= 1e-7)) {
    error <- NA
  }
  interval <- wald(estimate, error)
  interval_source <- derived(first$sources["variance"])
#% if own_limits
  if (has_own_limits(first, second) && (!is.na(error) || needs_wilson(first, second))) {
    interval <- with_agreeing_pvalue(difference_limits, first, second, null = 0)
    interval_source <- "transcription"
  }
#% endif
  limits <- c(lower = max(interval[["lower"]], -1), upper = min(interval[["upper"]], 1))
  values <- c(unit * c(estimate = estimate, std_error = error, limits), pvalue = max(interval[["pvalue"]], 1e-50))
  sources <- c(derived(first$sources), rep(interval_source, 3))
#% if subgroups or keeps_limits
  found <- finding(measure, values, sources, first$group, first$time)
#% if subgroups
  found$precision <- precision_of_difference(first, second)
#% endif
#% if keeps_limits
  found$limits_at <- function(level) unit * pmin(pmax(difference_limits(first, second, level), -1), 1)
#% endif
  found
#% else
  finding(measure, values, sources, first$group, first$time)
#% endif
}

# One group's risk over the reference's. The standard error is that of its logarithm.
ratio <- function(first, second) {
  estimate <- if (isTRUE(second$value > 0)) first$value / second$value else NA
  error <- NA
  if (isTRUE(estimate > 0)) {
    relative <- sqrt(c(first$variance, second$variance)) / c(first$value, second$value)
    error <- joined_error(relative[1], relative[2], {{ correlation }})
  }
  interval <- wald_of_ratio(log(estimate), error)
  interval_source <- derived(first$sources["variance"])
#% if own_limits
  if (has_own_limits(first, second)) {
    interval <- with_agreeing_pvalue(ratio_limits, first, second, null = 1)
    interval_source <- "transcription"
  }
#% endif
  interval["pvalue"] <- max(interval["pvalue"], 1e-50)
  values <- c(estimate = estimate, std_error = error, interval)
  sources <- c(derived(first$sources), rep(interval_source, 3))
#% if subgroups or keeps_limits
  found <- finding("risk_ratio", values, sources, first$group, first$time)
#% if subgroups
  found$precision <- precision_of_ratio(first, second, error)
#% endif
#% if keeps_limits
  found$limits_at <- function(level) ratio_limits(first, second, level)
#% endif
  found
#% else
  finding("risk_ratio", values, sources, first$group, first$time)
#% endif
}

# The standard error of a difference, from those of its terms and their correlation r.
joined_error <- function(first, second, r) {
  sqrt(max(first^2 + second^2 - 2 * r * first * second, 0))
}

wald <- function(estimate, error, level = alpha) {
  half_width <- -qnorm(level / 2) * error
  c(lower = estimate - half_width, upper = estimate + half_width, pvalue = 2 * pnorm(-abs(estimate) / error))
}

wald_of_ratio <- function(log_ratio, error, level = alpha) {
  interval <- wald(log_ratio, error, level)
  c(exp(interval[c("lower", "upper")]), interval["pvalue"])
}

gray_test <- function(rows) {
  rows <- censored_at(rows, until)
  statistic <- -1
  if (any(rows$status == 1)) {
    fit <- try(cuminc(rows$time, rows$status, rows$group{{ ", rows$stratum" if strata }}, cencode = 0), silent = TRUE)
    statistic <- if (is.list(fit)) fit$Tests[1, "stat"]
  }
  if (!isTRUE(statistic >= 0)) {
    return(finding("gray_test", c(pvalue = NA), "cuminc", note = "cuminc gives no test on these data"))
  }
  # cuminc's own p-value is 0 below 1e-16.
  pvalue <- pchisq(statistic, length(unique(rows$group)) - 1, lower.tail = FALSE)
  finding("gray_test", c(pvalue = pvalue), "cuminc")
}
