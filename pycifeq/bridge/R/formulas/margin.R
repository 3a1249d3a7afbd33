# A margin: see "A margin" in pycifeq's Methods.

# It is half the level at which a limit reaches the margin. For equivalence it is the larger of the two.
margin_pvalue <- function(limits_at) {
  one_sided <- function(value, is_upper) {
    excludes <- function(level) {
      limits <- limits_at(level)
      limits[1] > value || limits[2] < value
    }
    half <- least_probability(excludes, 1e-50) / 2
    narrowest <- limits_at(1 - 1e-9)
    is_on_the_wrong_side <- if (is_upper) narrowest[1] > value else narrowest[2] < value
    if (is_on_the_wrong_side) 1 - half else half
  }
  max(mapply(one_sided, plan$margin, names(plan$margin) == "upper"))
}

# Its events, or those without one if they are fewer.
fewest_on_a_side <- function(p) {
  min(p$events, binomial_size(p) * (1 - p$value))
}

# A difference allows for few events only in a much smaller group, or in clusters.
is_skewed <- function(p, other) {
  if ("risk_ratio" %in% plan$effects) {
    return(fewest_on_a_side(p) < 50 - 1e-9)
  }
  fewest_on_a_side(p) < 25 - 1e-9 && (p$units < 2 / 3 * other$units - 1e-9 || p$members > 1 + 1e-9)
}

# Few events may by chance be light, late, or in mild clusters. The limits then rest on a smaller size.
cautious_size <- function(p) {
  size <- binomial_size(p)
  if (!is_inside(p) || fewest_on_a_side(p) >= 25 - 1e-9) {
    return(size)
  }
  if (!plan$has_fitted_weights) {
    if (p$is_time_lost && (plan$has_weighted_effects || any(p$rows$entry > plan$start))) {
      size <- min(size, sqrt(size * 1.5 * p$cohort * p$members))
    } else if (plan$has_weighted_effects) {
      size <- min(size, sqrt(size * p$effective_rows))
    }
  }
  if (p$members > 1 + 1e-9 && !"risk_ratio" %in% plan$effects) {
    size <- size / (1 + 3 / p$units)
  }
  size
}

jeffreys_limits <- function(p, z) {
  share <- min(p$value, 1)
  events <- cautious_size(p) * share + 0.5
  rest <- cautious_size(p) * (1 - share) + 0.5
  c(qbeta(pnorm(-z), events, rest), 1 - qbeta(pnorm(-z), rest, events))
}

# The error of a log hazard ratio, had the same weight of events come from subjects of typical weight.
typical_error <- function(rows, group) {
  variances <- sapply(c(1, group), function(own) {
    weight <- rows$weight * (rows$group == own)
    sum(weight^2) / sum(weight) / sum(weight[rows$status == 1 & rows$time <= plan$until])
  })
  sqrt(sum(variances))
}

# With few events, the limits are at least Jeffreys' for the odds of the two groups' events, rescaled to the error.
widened_for_skewness <- function(interval, log_ratio, error, events, units, level) {
  if (min(events) >= 50 - 1e-9) {
    return(interval)
  }
  scale <- error / sqrt(sum(1 / events))
  tail <- pnorm(-critical_value(level, units))
  distance <- function(pair) scale * (log(pair[1] / pair[2]) - qlogis(qbeta(tail, pair[1] + 0.5, pair[2] + 0.5)))
  pair <- if (log_ratio > 0) events else rev(events)
  to_one <- pbeta(plogis(log(pair[1] / pair[2]) - abs(log_ratio) / scale), pair[1] + 0.5, pair[2] + 0.5)
  c(
    lower = min(interval[["lower"]], exp(log_ratio - min(distance(events), 600))),
    upper = max(interval[["upper"]], exp(log_ratio + min(distance(rev(events)), 600))),
    pvalue = max(interval[["pvalue"]], two_sided_pvalue(qnorm(min(to_one, 0.5)), units))
  )
}
