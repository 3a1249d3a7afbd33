# Each group's own numbers: its follow-up, its counts, its risks and its time lost.

record_follow_up <- function(rows, quartiles) {
  values <- setNames(quartiles, c("lower_quartile", "median", "upper_quartile"))
  record(rows, list(finding("follow_up", values, "survfit", rows$group[1])))
}

record_counts <- function(subjects) {
  beginning <- max(min(subjects$entry), plan$start)
  of_each <- lapply(split(subjects, subjects$group), function(rows) {
    counts <- c(n = nrow(rows), n_events = sum(rows$status == 1))
    if (plan$counted_until < Inf) {
      counts["events_shown"] <- sum(rows$status == 1 & rows$time <= plan$counted_until)
    }
    at_times <- lapply(plan$times, function(time) {
      has_entered <- rows$entry < time | (rows$entry == time & time == beginning)
      counts <- c(
        n_risk = sum(rows$time >= time & has_entered),
        cum_events = sum(rows$status == 1 & rows$time <= time),
        cum_censored = sum(rows$status == 0 & rows$time <= time)
      )
      finding("risk", counts, "counting", rows$group[1], time)
    })
    c(list(finding("group", counts, "counting", rows$group[1])), at_times)
  })
  record(subjects, unlist(of_each, recursive = FALSE))
}

# A curve is known until its last time, or for ever if all who were still followed then had an event.
known_until <- function(rows) {
  last <- rows[rows$time == max(rows$time), ]
  if (any(last$status == 0)) last$time[1] else Inf
}

unknown_proportion <- function(group, time) {
  sources <- c(value = "transcription", variance = "transcription")
  list(group = group, time = time, value = NA, variance = NA, sources = sources, is_thin = FALSE, is_time_lost = FALSE)
}

# One group's `risks` and time `lost`, from survfit's `fit` and its summaries `at_times` and of the `means`.
# survfit's variance is Greenwood's, without delayed entry. `aalen` is cuminc's fit, and `greenwood` is etm's summary.
# R computes an argument only when it is used, so a package is not called where it would have no answer.
estimates_of <- function(rows, fit, at_times, means, aalen, greenwood, design = NULL) {
  risks <- lapply(plan$times, function(time) {
    risk <- unknown_proportion(rows$group[1], time)
    if (time > known_until(rows)) {
      return(risk)
    }
    risk$value <- in_state("1", fit, at_times$pstate, time)
    risk$sources["value"] <- if (plan$has_dropout_weights) "transcription" else "survfit"
    # The jumps add up to 1 only within rounding.
    if (risk$value > 1 - 1e-11) {
      risk$value <- 1
    }
    risk <- modifyList(risk, variance_of_a_risk(risk, rows, fit, at_times, aalen, greenwood, design))
    risk <- with_limits_of_a_risk(risk, rows)
    if (is_survival(rows)) as_survival(risk) else risk
  })
  estimates <- list(risks = risks)
  if ("time_lost_difference" %in% plan$effects) {
    estimates$lost <- time_lost_of(rows, fit, means, design)
  }
  estimates
}

# A summary's matrices have a row for each time, and a column for each state.
in_state <- function(state, fit, by_state, time) {
  matrix(by_state, ncol = length(fit$states))[match(time, sort(plan$times)), fit$states == state]
}

# Its `variance` and the `sources`. Where a package has the limits too, they are `returned`.
variance_of_a_risk <- function(risk, rows, fit, at_times, aalen, greenwood, design) {
  sources <- function(variance) c(value = risk$sources[["value"]], variance = variance)
  if (risk$value == 0 || (risk$value == 1 && plan$variance %in% c("greenwood", "robust"))) {
    return(list(variance = 0))
  }
  if (plan$is_robust) {
    influence <- cluster_influence(influence_at(fit, rows, risk$time), rows$subject, design)
    return(list(variance = sum(influence^2), influence = influence, sources = sources(derived(risk$sources[[1]]))))
  }
  if (plan$variance == "greenwood") {
    package <- if (plan$has_entry) "etm" else "survfit"
    returned <- if (plan$has_entry) by_etm(rows, greenwood, risk$time) else by_survfit(rows, fit, at_times, risk$time)
    return(list(variance = returned[["std_error"]]^2, returned = returned, sources = sources(package)))
  }
  if (plan$variance == "aalen" && !plan$has_entry) {
    # At a risk of 1, rounding can leave it just below 0.
    variance <- max(value_at(aalen[[1]]$var, aalen[[1]]$time, risk$time), 0)
    return(list(variance = variance, sources = sources(derived("cuminc"))))
  }
  curve <- risk_table(rows)
  variance_of <- if (plan$variance == "aalen") aalen_variance else lin_variance
  list(variance = variance_of(curve, one_risk(curve, risk$time)))
}

by_survfit <- function(rows, fit, at_times, time) {
  state <- if (is_survival(rows)) "(s0)" else "1"
  parts <- c(estimate = "pstate", std_error = "std.err", lower = "lower", upper = "upper")
  sapply(parts, function(part) in_state(state, fit, at_times[[part]], time))
}

by_etm <- function(rows, greenwood, time) {
  curve <- greenwood[[if (is_survival(rows)) "0 0" else "0 1"]]
  then <- curve[findInterval(time, clock_for_etm(rows)[curve$time + 1]), ]
  c(estimate = then$P, std_error = sqrt(then$var), lower = then$lower, upper = then$upper)
}

# Each row's influence on the risk.
influence_at <- function(fit, rows, time) {
  # residuals() looks for the data in the fit's call.
  fit$call$data <- rows
  # At time 0, residuals() in survival 3.5 corrupts R's memory. The curve is the same until its next time.
  just_after_zero <- min(fit$time[fit$time > 0], 1) / 2
  time <- max(min(time, max(fit$time)), just_after_zero)
  by_state <- residuals(fit, times = time, weighted = TRUE, collapse = FALSE)
  matrix(by_state, ncol = length(fit$states))[, fit$states == "1"]
}

# What the limits of a risk rest on, beside its value and its variance.
with_limits_of_a_risk <- function(risk, rows) {
  with_thin_follow_up(with_sizes(risk, rows), rows)
}

# The probability of no event, from the risk of any.
as_survival <- function(risk) {
  if (is.na(risk$value)) {
    return(risk)
  }
  survival <- if (risk$value > 1 - 1e-12) 0 else 1 - risk$value
  risk$events <- min(risk$events, over(survival^2 * risk$value, risk$variance))
  risk$bracket <- bracket_of_the_rest(risk$bracket)
  risk$value <- survival
  risk$sources["value"] <- derived(risk$sources["value"])
  risk
}

# The area under one group's curve, as a proportion of the time from the start to the horizon.
time_lost_of <- function(rows, fit, means, design) {
  lost <- unknown_proportion(rows$group[1], plan$horizon)
  if (plan$horizon > known_until(rows)) {
    return(lost)
  }
  lost$value <- 0
  if (plan$horizon > min(fit$time)) {
    lost$value <- means[fit$states == "1", "rmean"] / (plan$horizon - plan$start)
    lost$sources["value"] <- if (plan$has_dropout_weights) "transcription" else "survfit"
  }
  curve <- risk_table(rows)
  estimate <- mean_risk(curve, plan$start, plan$horizon)
  if (plan$is_robust) {
    lost$influence <- cluster_influence(row_influence(rows, curve, sensitivity(curve, estimate)), rows$subject, design)
    lost$variance <- sum(lost$influence^2)
  } else {
    variance_of <- switch(plan$variance,
      greenwood = greenwood_variance,
      aalen = aalen_variance,
      lin = lin_variance
    )
    lost$variance <- variance_of(curve, estimate)
  }
  with_limits_of_time_lost(lost, rows)
}

with_limits_of_time_lost <- function(lost, rows) {
  lost <- with_sizes(lost, rows)
  lost$is_time_lost <- TRUE
  lost$rows <- rows
  lost$effective_rows <- min(lost$effective_rows, nrow(subjects_of(rows)))
  with_thin_time_lost(lost, rows)
}

# Those of all the groups. A block without effect sizes has no time lost.
record_estimates <- function(rows, estimates) {
  for (own in estimates) {
    record(rows, lapply(own$risks, risk_with_limits, rows))
    if (!is.null(own$lost) && has_effects(rows)) {
      record(rows, list(time_lost_finding(own$lost)))
    }
  }
}

# The limits are on the scale of log(-log F). They are widened where follow-up is thin, and at 0 and 1.
risk_with_limits <- function(risk, rows) {
  error <- sqrt(risk$variance)
  values <- c(estimate = risk$value, std_error = error, lower = risk$value, upper = risk$value)
  sources <- c(risk$sources, derived(risk$sources[c("variance", "variance")]))
  found <- finding("risk", values, sources, risk$group, risk$time)
  if (is.na(risk$value)) {
    return(found)
  }
  limits <- c("lower", "upper")
  if (!is.null(risk$returned)) {
    found <- with_returned(found, risk$returned, risk$sources[["variance"]])
  } else if (risk$value > 0 && risk$value < 1) {
    critical <- critical_value(plan$alpha, if (plan$is_robust) risk$units else Inf)
    found$values[limits] <- risk$value^exp(c(1, -1) * critical * error / (risk$value * -log(risk$value)))
  }
  # etm returns the variance, and not its root.
  if (risk$sources[["variance"]] == "etm") {
    found$source["std_error"] <- derived("etm")
  }
  if (!has_begun(risk$time, rows)) {
    return(found)
  }
  if (risk$is_thin) {
    found$few_at_risk <- risk$at_risk
  }
  if (is.null(plan$like) && (risk$is_thin || risk$value == 0 || risk$value > 1 - 1e-12)) {
    found$values[limits] <- range(found$values[limits], bracket_limits(risk$bracket, plan$alpha))
    found$source[limits] <- "transcription"
  }
  found
}

time_lost_finding <- function(lost) {
  values <- (plan$horizon - plan$start) * c(estimate = lost$value, std_error = sqrt(lost$variance))
  finding("time_lost", values, lost$sources, lost$group, plan$horizon)
}
