# Pooling the imputed copies: see "Missing covariates" in pycifeq's Methods.

# (1 + 1/m) * B. So little is only rounding.
between_variance <- function(estimates) {
  between <- (1 + 1 / length(estimates)) * var(estimates)
  if (isTRUE(between < 1e-24)) 0 else between
}

# The share of the variance that is between the copies.
share_between <- function(estimates, errors) {
  between <- between_variance(estimates)
  over(between, mean(errors^2) + between)
}

missing_information <- function(estimates, errors) {
  share <- share_between(estimates, errors)
  df <- (length(estimates) - 1) / share^2
  share + (1 - share) * 2 / (df + 3)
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

# A risk's limits are pooled on the scale of log(-log F), unless some risk or limit is 0 or 1.
pooled_risk_limits <- function(values) {
  risk <- mean(values$estimate)
  if (isTRUE(all(values$lower > 1e-12 & values$upper < 1 - 1e-12))) {
    logged <- log(-log(values[c("estimate", "lower", "upper")]))
    limits <- rev(exp(-exp(pooled_limits(logged$estimate, logged$upper, logged$lower, plan$alpha))))
  } else {
    limits <- pooled_limits(values$estimate, values$lower, values$upper, plan$alpha)
  }
  c(lower = min(max(limits[1], 0), risk), upper = max(min(limits[2], 1), risk))
}

# Its estimate, limits and p-values. A ratio is pooled on the log scale.
# If it is 0 or infinite in a copy, the interval holds those of all the copies.
pooled_effect <- function(copies, values) {
  measure <- copies[[1]]$measure
  is_ratio <- endsWith(measure, "_ratio")
  scaled <- if (is_ratio) log else identity
  unscaled <- if (is_ratio) exp else identity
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

  pooled <- c(estimate = NA, lower = NA, upper = NA, pvalue = NA)
  if (are_finite) {
    pooled["estimate"] <- mean(estimates)
  } else if (!anyNA(estimates)) {
    middle <- sort(estimates)[ceiling(length(estimates) / 2)]
    pooled["estimate"] <- if (middle < Inf) middle else NA
  }
  if (!anyNA(values$lower)) {
    pooled[c("lower", "upper")] <- limits_at(plan$alpha)
    are_alike <- nrow(unique(values[c("lower", "upper")])) == 1
    pooled["pvalue"] <- if (are_alike) values$pvalue[1] else least_probability(excludes_no_effect, 1e-50)
  }
  if (!is.null(plan$margin)) {
    pooled["pvalue_margin"] <- if (anyNA(values$lower)) NA else margin_pvalue(function(at) unscaled(limits_at(at)))
  }
  shown <- c("estimate", "lower", "upper")
  bound <- if (measure == "time_lost_difference") plan$horizon - plan$start else 1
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
