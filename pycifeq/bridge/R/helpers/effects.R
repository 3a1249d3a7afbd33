# The effect sizes that compare two proportions, and the tests of interaction. No package that we use has these.

# Each group's risks and time lost against the reference's, from the groups' own `estimates`.
record_effects <- function(rows, estimates) {
  if (has_effects(rows)) {
    for (own in estimates[-1]) {
      record(rows, effects_of_a_pair(own, estimates[[1]]))
    }
  }
}

# The same within strata, where each pair of groups has estimates of its own.
record_stratified_effects <- function(rows, design) {
  for (group in compared_groups(rows)) {
    own <- list()
    reference <- list()
    times <- if (any(startsWith(plan$effects, "risk_"))) plan$times
    for (time in times) {
      of_curve <- function(curve) one_risk(curve, time)
      risks <- stratified_proportions(rows, group, time, of_curve, with_limits_of_a_risk, design)
      if (is_survival(rows)) {
        risks <- lapply(risks, as_survival)
      }
      own$risks <- c(own$risks, risks[1])
      reference$risks <- c(reference$risks, risks[2])
    }
    if ("time_lost_difference" %in% plan$effects) {
      of_curve <- function(curve) mean_risk(curve, plan$start, plan$horizon)
      lost <- stratified_proportions(rows, group, plan$horizon, of_curve, with_limits_of_time_lost, design)
      own$lost <- lost[[1]]
      reference$lost <- lost[[2]]
    }
    record(rows, effects_of_a_pair(own, reference))
  }
}

effects_of_a_pair <- function(own, reference) {
  found <- list()
  if ("risk_difference" %in% plan$effects) {
    found <- c(found, Map(difference, own$risks, reference$risks, "risk_difference"))
  }
  if ("risk_ratio" %in% plan$effects) {
    found <- c(found, Map(ratio, own$risks, reference$risks))
  }
  if ("time_lost_difference" %in% plan$effects) {
    lost <- with_cohorts(own$lost, reference$lost)
    found <- c(found, list(difference(lost[[1]], lost[[2]], "time_lost_difference", plan$horizon - plan$start)))
  }
  found
}

# One group's proportion less the reference's, times the `unit`.
difference <- function(first, second, measure, unit = 1) {
  estimate <- first$value - second$value
  error <- joined_error(sqrt(first$variance), sqrt(second$variance), correlation(first, second))
  if (isTRUE(error <= 1e-7)) {
    error <- NA
  }
  interval <- wald(estimate, error, plan$alpha)
  if (has_own_limits(first, second) && (!is.na(error) || needs_wilson(first, second))) {
    interval <- with_agreeing_pvalue(difference_limits, first, second, null = 0)
  }
  limits <- c(lower = max(interval[["lower"]], -1), upper = min(interval[["upper"]], 1))
  values <- c(unit * c(estimate = estimate, std_error = error, limits), pvalue = max(interval[["pvalue"]], 1e-50))
  found <- finding_of_a_pair(measure, values, first, second)
  found$precision <- precision_of_difference(first, second)
  with_limits_at(found, function(level) unit * pmin(pmax(difference_limits(first, second, level), -1), 1))
}

# One group's risk over the reference's. The standard error is that of its logarithm.
ratio <- function(first, second) {
  estimate <- if (isTRUE(second$value > 0)) first$value / second$value else NA
  error <- NA
  if (isTRUE(estimate > 0)) {
    relative <- sqrt(c(first$variance, second$variance)) / c(first$value, second$value)
    error <- joined_error(relative[1], relative[2], correlation(first, second))
  }
  interval <- wald_of_ratio(log(estimate), error, plan$alpha)
  if (has_own_limits(first, second)) {
    interval <- with_agreeing_pvalue(ratio_limits, first, second, null = 1)
  }
  interval["pvalue"] <- max(interval["pvalue"], 1e-50)
  found <- finding_of_a_pair("risk_ratio", c(estimate = estimate, std_error = error, interval), first, second)
  found$precision <- precision_of_ratio(first, second, error)
  with_limits_at(found, function(level) ratio_limits(first, second, level))
}

finding_of_a_pair <- function(measure, values, first, second) {
  sources <- derived(first$sources[c("value", "variance", "variance", "variance", "variance")])
  found <- finding(measure, values, sources, first$group, first$time)
  if ((first$is_thin || second$is_thin) && !is.na(values["lower"])) {
    found$few_at_risk <- min(if (first$is_thin) first$at_risk, if (second$is_thin) second$at_risk)
  }
  found
}

# A margin's p and the pooling of copies need an effect size's limits at other levels.
with_limits_at <- function(found, limits_at) {
  found$limits_at <- limits_at
  if (!is.null(plan$margin) && !plan$is_imputed) {
    found$values["pvalue_margin"] <- if (is.na(found$values["lower"])) NA else margin_pvalue(limits_at)
    found$source["pvalue_margin"] <- "transcription"
  }
  found
}

# A test for each variable, and each effect size that everybody has. Everybody is block 1.
record_interactions <- function(rows) {
  effects <- Filter(function(found) !is.null(found$limits_at), findings)
  # Every copy's test compares the same subgroups: those that can be tested in all.
  untestable <- sapply(Filter(function(effect) is.null(effect$precision), effects), topic_of)
  testable <- Filter(function(effect) !topic_of(effect) %in% untestable, effects)
  question_of <- function(effect) effect[c("copy", "cause", "group", "measure", "time")]
  for (overall in Filter(function(effect) effect$block == 1, effects)) {
    alike <- Filter(function(effect) identical(question_of(effect), question_of(overall)), testable)
    copy <- rows[rows$copy == overall$copy, ]
    for (variable in setdiff(copy$variable, 0)) {
      levels <- Filter(function(effect) effect$block %in% copy$block[copy$variable == variable], alike)
      test <- finding(paste0(overall$measure, "_interaction"), c(statistic = NA, df = NA, pvalue = NA))
      test[c("variable", "copy", "cause", "group", "time")] <- c(variable, overall[c("copy", "cause", "group", "time")])
      test$note <- unlist(lapply(levels, function(effect) effect$note))[1]
      if (length(levels) > 1 && is.null(test$note)) {
        test$values[] <- test_of_equal_effects(levels, copy)
      }
      findings <<- c(findings, list(test))
    }
  }
}
