# A margin: see "A margin" in pycifeq's Methods.

# An effect size that has an interval gets its p for the margin.
with_margin_pvalue <- function(found) {
  if (!is.null(found$limits_at)) {
    found$values["pvalue_margin"] <- if (is.na(found$values["lower"])) NA else margin_pvalue(found$limits_at)
    found$source <- c(found$source, "transcription")
  }
  found
}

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
  max(mapply(one_sided, margin, names(margin) == "upper"))
}

# A difference allows for few events only in a much smaller group.
is_skewed <- function(p, other) {
  fewest <- min(p$events, binomial_size(p) * (1 - p$value))
#% if risk_ratio
  fewest < 50 - 1e-9
#% else
  fewest < 25 - 1e-9 && p$size < 2 / 3 * other$size - 1e-9
#% endif
}

jeffreys_limits <- function(p, z) {
  share <- min(p$value, 1)
  events <- binomial_size(p) * share + 0.5
  rest <- binomial_size(p) * (1 - share) + 0.5
  c(qbeta(pnorm(-z), events, rest), 1 - qbeta(pnorm(-z), rest, events))
}

# With few events, the limits are at least Jeffreys' for the odds of the two groups' events, rescaled to the error.
widened_for_skewness <- function(interval, log_ratio, error, events, units, level) {
  if (min(events) >= 50 - 1e-9) {
    return(interval)
  }
  scale <- error / sqrt(sum(1 / events))
  tail <- pnorm(-critical_value(level, units))
  reach <- function(pair) scale * (log(pair[1] / pair[2]) - qlogis(qbeta(tail, pair[1] + 0.5, pair[2] + 0.5)))
  pair <- if (log_ratio > 0) events else rev(events)
  to_one <- pbeta(plogis(log(pair[1] / pair[2]) - abs(log_ratio) / scale), pair[1] + 0.5, pair[2] + 0.5)
  c(
    lower = min(interval[["lower"]], exp(log_ratio - min(reach(events), 600))),
    upper = max(interval[["upper"]], exp(log_ratio + min(reach(rev(events)), 600))),
    pvalue = max(interval[["pvalue"]], two_sided_pvalue(qnorm(min(to_one, 0.5)), units))
  )
}
