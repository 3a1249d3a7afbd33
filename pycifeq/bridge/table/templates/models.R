# The columns of a model's terms. Centring changes no fit, and keeps the digits of a product with a year or a date.
model_matrix <- function(terms, subjects) {
#% if factors
  for (name in {{ factors }}) {
    subjects[[name]] <- factor(subjects[[name]], 1:max(all_rows[[name]], 2{{ ", na.rm = TRUE" if incomplete }}))
  }
#% endif
#% if numbers
  for (name in {{ numbers }}) {
    subjects[[name]] <- subjects[[name]] - mean(subjects[[name]])
  }
#% endif
  model.matrix(terms, subjects)
}

# A missing number becomes the mean, and a missing category the commonest. x1_missing marks where x1 was filled.
with_filled_covariates <- function(subjects) {
  for (name in {{ incomplete }}) {
    is_missing <- is.na(subjects[[name]])
    known <- if (all(is_missing)) 1 else subjects[[name]][!is_missing]
    subjects[[name]][is_missing] <- {{ "if (name %in% " ~ factors ~ ") which.max(tabulate(known)) else " if factors }}mean(known)
    subjects[[paste0(name, "_missing")]] <- 1 * is_missing
  }
  subjects
}

# An indicator of missing values must add something to the earlier ones in every group, or it would rule one out.
usable_indicators <- function(indicators, group) {
  kept <- matrix(1, length(group))
  for (indicator in indicators) {
    tried <- cbind(kept, indicator)
    ranks <- sapply(unique(group), function(member) qr(tried[group == member, , drop = FALSE])$rank)
    if (all(ranks == ncol(tried))) {
      kept <- tried
    }
  }
  kept[, -1, drop = FALSE]
}

# Four knots, at the usual quantiles. A value so common that two would fall on it counts once.
natural_spline <- function(x{{ ", was_missing = FALSE" if incomplete }}) {
  if (length(unique(x)) == 1) {
    return(x)
  }
  counted <- x{{ "[!was_missing]" if incomplete }}
  repeat {
    knots <- quantile(counted, c(0.05, 0.35, 0.65, 0.95), names = FALSE)
    if (!anyDuplicated(knots)) {
      return(ns(x, knots = knots[2:3], Boundary.knots = knots[c(1, 4)])[, 1:3])
    }
    counted <- counted[!(duplicated(counted) & counted %in% knots[duplicated(knots)])]
  }
}

propensity_model <- function(subjects) {
#% if propensity_indicators
  indicators <- usable_indicators(subjects[{{ propensity_indicators }}], subjects$group)
  X <- independent_columns(cbind(model_matrix(propensity_terms, subjects), indicators))
#% else
  X <- independent_columns(model_matrix(propensity_terms, subjects))
#% endif
  group <- factor(subjects$group)
#% if many_groups
  fit <- multinom(group ~ X - 1, weights = subjects$weight, trace = FALSE, maxit = 1000, MaxNWts = 1e5)
#% else
  # The quasibinomial family has the same fit as the binomial, and takes any weights.
  fit <- glm(group ~ X - 1, quasibinomial(), weights = subjects$weight)
#% endif
  propensity_weights(subjects, X, c(t(coef(fit))))
}

# Each group against the reference, from one model of them all.
hazard_ratios <- function(rows{{ design }}, measure, fit_model{{ ", risk_sets" if score_limits }}) {
  groups <- sort(unique(rows$group))
#% if score_limits
  modelled <- groups_with_finite_ratios(risk_sets(rows, groups))
  findings <- lapply(setdiff(groups, modelled), function(group) {
    pair <- risk_sets(rows, c(1, group))
    found <- finding(measure, one_sided_ratio(pair, rows, alpha), "transcription", group)
#% if keeps_limits
    found$limits_at <- function(level) one_sided_ratio(pair, rows, level)[c("lower", "upper")]
#% endif
    found
  })
  if (length(modelled) == 1) {
    return(findings)
  }
  model <- fit_model(rows, modelled{{ design }})
#% if widened
  model$sets <- risk_sets(rows, modelled)
#% endif
  c(findings, lapply(seq_along(model$beta), hazard_ratio, model, rows, measure))
#% else
  model <- fit_model(rows, groups{{ design }})
  lapply(seq_along(model$beta), hazard_ratio, model, rows, measure)
#% endif
}

# The ratio at this place among the model's coefficients.
hazard_ratio <- function(place, model, rows, measure) {
  group <- model$groups[place + 1]
  log_ratio <- model$beta[[place]]
  error <- sqrt(max(model$variance[place, place], 0))
  # In a small group the interval may rest on a larger error than the one that is reported.
  spread <- max(error, model$least_error[place])
#% if robust
  units <- fewest_units(rows, group)
  interval_at <- function(level) {
#% if widened
    interval <- robust_ratio_interval(log_ratio, spread, units, level)
    widened_for_light_events(interval, model$sets, model$beta, group, units, rows, level)
#% else
    robust_ratio_interval(log_ratio, spread, units, level)
#% endif
  }
  interval_source <- "transcription"
#% else
  interval_at <- function(level) wald_of_ratio(log_ratio, {{ "error" if like else "spread" }}, level)
  interval_source <- derived(model$sources[2])
#% endif
#% if margin and not like
  usual_at <- interval_at
  events <- events_of_pair(rows, group)
  interval_at <- function(level) {
    widened_for_skewness(usual_at(level), log_ratio, {{ "max(spread, typical_error(rows, group))" if weights and not has_fitted_weights else "spread" }}, events, {{ "units" if robust else "Inf" }}, level)
  }
  if (min(events) < 50) {
    interval_source <- "transcription"
  }
#% endif
  values <- c(estimate = exp(log_ratio), std_error = error, interval_at(alpha))
  if (isTRUE(error < 1e-7)) {
    values["std_error"] <- NA
  }
  if (isTRUE(spread < 1e-7)) {
    values[c("lower", "upper", "pvalue")] <- NA
  }
  found <- finding(measure, values, c(model$sources, rep(interval_source, 3)), group, note = model$note)
#% if subgroups
  found$precision <- precision_of_hazard_ratio(rows, group, log_ratio, spread, model$influence[, place])
#% endif
#% if keeps_limits
  found$limits_at <- function(level) interval_at(level)[c("lower", "upper")]
#% endif
  found
}

cox_model <- function(rows, groups{{ design }}) {
  rows <- censored_at(rows[rows$group %in% groups, ], until)
  fit <- coxph(
    Surv({{ "entry, " if entry or censoring }}time, status == 1) ~ factor(group){{ " + strata(stratum)" if strata }},
    data = rows{{ ", weights = weight, robust = FALSE" if robust }}, x = TRUE, ties = "{{ ties }}", control = to_the_last_digit()
  )
#% if robust
  # This is coxph's robust variance{{ ", with what fitting the propensity model adds" if adjust }}.
  influence <- cluster_influence(residuals(fit, "dfbeta", weighted = TRUE), rows$subject, design)
  sources <- c("{{ cox_source }}", "{{ "transcription" if adjust or censoring else "coxph" }}")
  list(groups = groups, beta = coef(fit), variance = crossprod(influence), influence = influence, sources = sources)
#% else
  list(groups = groups, beta = coef(fit), variance = vcov(fit), fit = fit, sources = c("coxph", "coxph"))
#% endif
}

#% if like
# Fine and Gray's model with crr's defaults, which pool the groups' censoring.
fine_gray_model <- function(rows, groups) {
  is_small <- c(table(rows$group)[as.character(groups)] < 25)
  rows <- censored_at(rows, until)
#% if score_limits
  if (!all(rows$group %in% groups)) {
    unknown <- rep(NA, length(groups) - 1)
    note <- "crr cannot leave out a group that has no finite ratio, and still use its censoring"
    return(list(groups = groups, beta = unknown, variance = unknown %o% unknown, sources = c("crr", "crr"), note = note))
  }
#% endif
  indicators <- 1 * outer(rows$group, groups[-1], "==")
#% if slow_crr
  # crr's own variance would take minutes on so many rows.
  fit <- crr(rows$time, rows$status, indicators, maxiter = 200, variance = FALSE)
  model <- list(groups = groups, beta = fit$coef, sources = c("crr", "transcription"))
  model[c("variance", "inverse")] <- pooled_sandwich(rows, groups, fit$coef)
#% else
  fit <- crr(rows$time, rows$status, indicators, maxiter = 200)
  model <- list(groups = groups, beta = fit$coef, variance = fit$var, inverse = fit$invinf, sources = c("crr", "crr"))
#% endif
  # The test of interaction does not trust the sandwich in a small group.
  model$least_error <- sqrt(diag(model$inverse)) * (is_small[1] | is_small[-1])
  model
}
#% else
# Fine and Gray's model, with censoring estimated in each group.
fine_gray_model <- function(rows, groups{{ design }}) {
  rows <- rows[rows$group %in% groups, ]
  model <- subdistribution_model(rows, groups{{ design }})
#% if crr_applies
  rows <- censored_at(rows, until)
  # With cengroup, crr drops a group from the risk sets once it has run out, and pycifeq keeps it.
  if (!some_group_runs_out(rows)) {
    indicators <- 1 * outer(rows$group, groups[-1], "==")
    fit <- crr(
      events_first(rows), rows$status, indicators,
      cengroup = rows$group, gtol = 1e-12, maxiter = 100, variance = FALSE
    )
    # crr stops once rounding hides the gain in its likelihood. A last Newton step takes its score to 0.
    model$beta <- fit$coef + c(model$inverse %*% fit$score)
    model$sources[1] <- "crr"
  }
#% endif
  model
}
#% endif

some_group_runs_out <- function(rows) {
  last_event <- max(rows$time[rows$status == 1])
  any(sapply(split(rows, rows$group), function(own) known_until(own) == Inf && max(own$time) < last_event))
}
