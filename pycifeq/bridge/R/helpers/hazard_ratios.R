# Hazard ratios, from the fits of coxph and crr. R computes an argument only when it is used, so a package is not
# asked for a summary or a test that does not exist.

# The groups that can be in a model. The others have no finite ratio to the reference.
modelled_groups <- function(rows, risk_sets) {
  if (has_effects(rows)) groups_with_finite_ratios(risk_sets(rows, sort(unique(rows$group))))
}

with_finite_ratios <- function(rows, risk_sets) {
  censored_at(rows[rows$group %in% modelled_groups(rows, risk_sets), ], plan$until)
}

# A column for each group but the reference.
indicators_of <- function(rows) {
  1 * outer(rows$group, compared_groups(rows), "==")
}

# With cengroup, crr drops a group from the risk sets once it has run out, and pycifeq keeps it.
suits_crr <- function(rows) {
  if (!has_several_groups(rows)) {
    return(FALSE)
  }
  last_event <- max(rows$time[rows$status == 1])
  !any(sapply(split(rows, rows$group), function(own) known_until(own) == Inf && max(own$time) < last_event))
}

# `table` is the summary of coxph's `fit`, and `trends` is its cox.zph.
record_cox_model <- function(rows, fit, table, trends, design = NULL) {
  measure <- "cause_specific_hazard_ratio"
  groups <- modelled_groups(rows, cox_risk_sets)
  record(rows, ratios_left_out(rows, groups, measure, cox_risk_sets))
  if (length(groups) < 2) {
    return()
  }
  modelled <- rows[rows$group %in% groups, ]
  model <- list(groups = groups, beta = coef(fit), variance = vcov(fit), fit = fit, package = "coxph")
  model$returned <- returned_by(table$coefficients, table$conf.int)
  if (plan$is_robust) {
    by_row <- residuals(fit, "dfbeta", weighted = TRUE)
    model$influence <- cluster_influence(by_row, censored_at(modelled, plan$until)$subject, design)
    model$variance <- crossprod(model$influence)
    # coxph's limits are normal, and it takes fitted weights as known.
    same <- c(if (!plan$has_dropout_weights) "estimate", if (!plan$has_fitted_weights) "std_error")
    model$returned <- model$returned[, same, drop = FALSE]
  }
  record(rows, ratios_of(model, rows, measure, cox_risk_sets))

  pvalues <- cox_trends(modelled, model, design)
  # cox.zph has no robust test, and stops if any group's test is undefined.
  if (plan$is_robust || anyNA(pvalues)) {
    record(rows, tests_of_trends(groups, measure, pvalues))
  } else {
    record(rows, tests_of_trends(groups, measure, trends$table[, "p"], "cox.zph"))
  }
}

# Fine and Gray's model, with censoring estimated in each group. Where crr has that model, its `fit` gives the estimate.
record_fine_gray_model <- function(rows, fit = NULL, design = NULL) {
  measure <- "subdistribution_hazard_ratio"
  groups <- modelled_groups(rows, fine_gray_risk_sets)
  record(rows, ratios_left_out(rows, groups, measure, fine_gray_risk_sets))
  if (length(groups) < 2) {
    return()
  }
  modelled <- rows[rows$group %in% groups, ]
  model <- subdistribution_model(modelled, groups, design)
  if (!is.null(fit)) {
    model$returned <- cbind(estimate = exp(fit$coef))
    model$package <- "crr"
  }
  record(rows, ratios_of(model, rows, measure, fine_gray_risk_sets))
  record(rows, tests_of_trends(groups, measure, subdistribution_trends(modelled, model, design)))
}

# With `like`, the model is that of crr's defaults, which pool the groups' censoring. `table` is the `fit`'s summary.
record_pooled_fine_gray_model <- function(rows, fit, table) {
  measure <- "subdistribution_hazard_ratio"
  groups <- modelled_groups(rows, fine_gray_risk_sets)
  record(rows, ratios_left_out(rows, groups, measure, fine_gray_risk_sets))
  if (length(groups) > 1) {
    record(rows, ratios_of(model_of_crr(rows, groups, fit, table), rows, measure, fine_gray_risk_sets))
  }
  # Pooled censoring could itself make a ratio drift, so the test is that of the other model.
  groups <- modelled_groups(rows, unpooled_risk_sets)
  if (length(groups) > 1) {
    modelled <- rows[rows$group %in% groups, ]
    pvalues <- subdistribution_trends(modelled, subdistribution_model(modelled, groups, NULL), NULL)
    record(rows, tests_of_trends(groups, measure, pvalues))
  }
}

model_of_crr <- function(rows, groups, fit, table) {
  if (!all(rows$group %in% groups)) {
    unknown <- rep(NA, length(groups) - 1)
    note <- "crr cannot leave out a group that has no finite ratio, and still use its censoring"
    return(list(groups = groups, beta = unknown, variance = unknown %o% unknown, note = note))
  }
  model <- list(groups = groups, beta = fit$coef, variance = fit$var, inverse = fit$invinf, package = "crr")
  if (anyNA(model$variance)) {
    model[c("variance", "inverse")] <- pooled_sandwich(censored_at(rows, plan$until), groups, fit$coef)
    model$returned <- cbind(estimate = exp(fit$coef))
  } else {
    model$returned <- returned_by(table$coef, table$conf.int)
  }
  model$least_error <- least_errors(rows, model$inverse)
  model
}

# A row for each ratio, from the two matrices of a summary of coxph or crr.
returned_by <- function(coefficients, limits) {
  error <- if ("robust se" %in% colnames(coefficients)) "robust se" else "se(coef)"
  cbind(
    estimate = limits[, 1],
    std_error = coefficients[, error],
    lower = limits[, 3],
    upper = limits[, 4],
    pvalue = coefficients[, ncol(coefficients)]
  )
}

# The groups that are not among the modelled `groups` get a one-sided limit.
ratios_left_out <- function(rows, groups, measure, risk_sets) {
  lapply(setdiff(compared_groups(rows), groups), function(group) {
    pair <- risk_sets(rows, c(1, group))
    found <- finding(measure, one_sided_ratio(pair, rows, plan$alpha), group = group)
    with_limits_at(found, function(level) one_sided_ratio(pair, rows, level)[c("lower", "upper")])
  })
}

# Only the modelled `groups` have a test of proportional hazards.
tests_of_trends <- function(groups, measure, pvalues, source = "transcription") {
  Map(function(group, pvalue) finding(measure, c(pvalue_proportional = pvalue), source, group), groups[-1], pvalues)
}

ratios_of <- function(model, rows, measure, risk_sets) {
  if (plan$has_weights) {
    model$sets <- risk_sets(rows, model$groups)
  }
  lapply(seq_along(model$beta), hazard_ratio, model, rows, measure)
}

# The ratio at this place among the model's coefficients.
hazard_ratio <- function(place, model, rows, measure) {
  group <- model$groups[place + 1]
  log_ratio <- model$beta[[place]]
  error <- sqrt(max(model$variance[place, place], 0))
  # In a small group the interval may rest on a larger error than the one that is reported. With `like` it never does.
  cautious_error <- max(error, model$least_error[place])
  spread <- if (is.null(plan$like)) cautious_error else error
  events <- events_of_pair(rows, group)
  is_skewed <- plan$guards_margin && min(events) < 50 - 1e-9
  units <- fewest_units(rows, group)
  interval_at <- function(level) {
    interval <- ratio_interval(log_ratio, spread, units, level)
    if (plan$has_weights) {
      interval <- widened_for_light_events(interval, model$sets, model$beta, group, units, rows, level)
    }
    if (is_skewed) {
      has_known_weights <- plan$has_weights && !plan$has_fitted_weights
      skewed_error <- max(spread, if (has_known_weights) typical_error(rows, group))
      interval <- widened_for_skewness(interval, log_ratio, skewed_error, events, units, level)
    }
    interval
  }

  values <- c(estimate = exp(log_ratio), std_error = error, interval_at(plan$alpha))
  interval <- c("lower", "upper", "pvalue")
  values[c(if (isTRUE(error < 1e-7)) "std_error", if (isTRUE(spread < 1e-7)) interval)] <- NA
  found <- finding(measure, values, group = group, note = model$note)
  if (!is.null(model$returned)) {
    differing <- c(names(values)[is.na(values)], if (is_skewed || spread > error) interval)
    if (model$package == "crr" && !has_its_digits(values["pvalue"])) {
      differing <- c(differing, "pvalue")
    }
    same <- setdiff(colnames(model$returned), differing)
    found <- with_returned(found, setNames(model$returned[place, same], same), model$package)
  }
  found$fit <- model$fit
  found$term <- names(model$beta)[place]
  found$precision <- precision_of_hazard_ratio(rows, group, log_ratio, cautious_error, model$influence[, place])
  with_limits_at(found, function(level) interval_at(level)[c("lower", "upper")])
}
