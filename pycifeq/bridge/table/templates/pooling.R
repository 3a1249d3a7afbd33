# Pooling the imputed copies: see "Missing covariates" in pycifeq's Methods.

# What says which numbers a finding holds. Each copy has one finding for each.
topic_of <- function(found) {
  place <- unlist(found[c("block", "variable", "cause", "group", "measure", "time")])
  paste(c(place, names(found$values)[1]), collapse = " ")
}

# Every copy's test of interaction compares the same subgroups: those that can be tested in all.
with_the_same_testable_effects <- function(by_copy) {
  untestable <- Filter(function(found) is.null(found$precision), do.call(c, by_copy))
  topics <- sapply(untestable, topic_of)
  lapply(by_copy, lapply, function(found) {
    if (topic_of(found) %in% topics) {
      found$precision <- NULL
    }
    found
  })
}

# One finding from those of the `copies`.
pooled_finding <- function(copies) {
  found <- copies[[1]]
  values <- as.data.frame(do.call(rbind, lapply(copies, function(copy) copy$values)))
  sources <- unlist(lapply(copies, function(copy) copy$source[1]))
  found$note <- unlist(lapply(copies, function(copy) copy$note))[1]
  found$values <- colMeans(values)
  if (sources[1] == "counting") {
    found$values <- round(found$values)
    return(found)
  }
  if (found$measure == "follow_up") {
    return(found)
  }
  if (found$measure == "risk") {
    found$values <- pooled_risk(values)
#% if time_lost
  } else if (found$measure == "time_lost") {
    found$values["std_error"] <- rubin(values$estimate, values$std_error)["std_error"]
#% endif
#% if cause_specific or subdistribution
  } else if (names(found$values)[1] == "pvalue_proportional") {
    found$values[1] <- d2_rule(values$pvalue_proportional, 1)
#% endif
#% if smooth or gray
  } else if (endsWith(found$measure, "_test")) {
    groups <- unique(all_rows$group[all_rows$block == found$block])
    found$values["pvalue"] <- d2_rule(values$pvalue, length(groups) - 1)
#% endif
#% if subgroups
  } else if (endsWith(found$measure, "_interaction")) {
    found$values["pvalue"] <- d2_rule(values$pvalue, values$df[1])
#% endif
#% if effects
  } else {
    found$values <- pooled_effect(copies, values)
#% endif
  }
  of_the_estimate <- if (all(sources == sources[1])) derived(sources[1]) else "transcription"
  found$source <- ifelse(names(found$values) == "estimate", of_the_estimate, "transcription")
  found
}

# (1 + 1/m) * B. So little is only rounding.
between_variance <- function(estimates) {
  between <- (1 + 1 / length(estimates)) * var(estimates)
  if (isTRUE(between < 1e-24)) 0 else between
}

# Rubin's rules for the standard error and the fraction of missing information.
rubin <- function(estimates, errors) {
  between <- between_variance(estimates)
  total <- mean(errors^2) + between
  share <- if (isTRUE(total == 0)) 0 else between / total
  df <- (length(estimates) - 1) / share^2
  c(std_error = sqrt(total), fmi = share + (1 - share) * 2 / (df + 3))
}

# Each limit has its own variance within the copies, from their distances to that limit.
pooled_limits <- function(estimates, lowers, uppers, level) {
  between <- between_variance(estimates)
  distance <- function(limits) {
    total <- mean((limits - estimates)^2) / qnorm(level / 2)^2 + between
    df <- if (isTRUE(between == 0)) Inf else (length(estimates) - 1) * (total / between)^2
    -qt(level / 2, df) * sqrt(total)
  }
  mean(estimates) + c(-distance(lowers), distance(uppers))
}

# The limits are pooled on the scale of log(-log F), unless some risk or limit is 0 or 1.
pooled_risk <- function(values) {
  risk <- mean(values$estimate)
  if (isTRUE(all(values$lower > 1e-12 & values$upper < 1 - 1e-12))) {
    logged <- log(-log(values))
    limits <- rev(exp(-exp(pooled_limits(logged$estimate, logged$upper, logged$lower, alpha))))
  } else {
    limits <- pooled_limits(values$estimate, values$lower, values$upper, alpha)
  }
  lower <- min(max(limits[1], 0), risk)
  upper <- max(min(limits[2], 1), risk)
  c(estimate = risk, rubin(values$estimate, values$std_error), lower = lower, upper = upper)
}

# A ratio is pooled on the log scale. If it is 0 or infinite in a copy, the interval holds those of all the copies.
pooled_effect <- function(copies, values) {
  is_ratio <- endsWith(copies[[1]]$measure, "_ratio")
  scaled <- if (is_ratio) log else identity
  is_infinite <- is.na(values$estimate) & (values$lower > 0) %in% TRUE
  estimates <- scaled(ifelse(is_infinite, Inf, values$estimate))
  are_finite <- all(is.finite(estimates))
  limits_at <- function(level) {
    limits <- scaled(sapply(copies, function(copy) copy$limits_at(level)))
    if (are_finite) pooled_limits(estimates, limits[1, ], limits[2, ], level) else c(min(limits[1, ]), max(limits[2, ]))
  }
  excludes_no_effect <- function(level) {
    limits <- limits_at(level)
    limits[1] > 0 || limits[2] < 0
  }

  pooled <- c(estimate = NA, std_error = NA, fmi = NA, lower = NA, upper = NA, pvalue = NA{{ ", pvalue_margin = NA" if margin }})
  if (are_finite) {
    pooled[c("estimate", "std_error", "fmi")] <- c(mean(estimates), rubin(estimates, values$std_error))
  } else if (!anyNA(estimates)) {
    middle <- sort(estimates)[ceiling(length(estimates) / 2)]
    pooled["estimate"] <- if (middle < Inf) middle else NA
  }
  if (!anyNA(values$lower)) {
    pooled[c("lower", "upper")] <- limits_at(alpha)
    are_alike <- nrow(unique(values[c("lower", "upper")])) == 1
    pooled["pvalue"] <- if (are_alike) values$pvalue[1] else least_probability(excludes_no_effect, 1e-50)
#% if margin
    pooled["pvalue_margin"] <- margin_pvalue(function(level) if (is_ratio) exp(limits_at(level)) else limits_at(level))
#% endif
  }
  shown <- c("estimate", "lower", "upper")
  bound <- {{ 'if (copies[[1]]$measure == "time_lost_difference") horizon - start else 1' if time_lost else "1" }}
  pooled[shown] <- if (is_ratio) exp(pooled[shown]) else pmin(pmax(pooled[shown], -bound), bound)
  pooled
}

# The rule of Li, Meng, Raghunathan and Rubin (1991), on the chi-square quantiles of the p-values.
d2_rule <- function(pvalues, k) {
  if (anyNA(pvalues) || all(pvalues == pvalues[1])) {
    return(mean(pvalues))
  }
  m <- length(pvalues)
  quantiles <- qchisq(pmax(pvalues, 1e-300), k, lower.tail = FALSE)
  r <- between_variance(sqrt(quantiles))
  statistic <- (mean(quantiles) / k - r * (m + 1) / (m - 1)) / (1 + r)
  pf(statistic, k, k^(-3 / m) * (m - 1) * (1 + 1 / r)^2, lower.tail = FALSE)
}
