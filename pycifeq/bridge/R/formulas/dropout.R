# Weights for dropout, from Cox's model of being censored: see "Dropout" in pycifeq's Methods.

# One group's model, on the columns X. It gives each subject's relative `risk`, and the baseline `hazard` at `times`.
# A group with under three censorings for each coefficient has no model.
dropout_model <- function(subjects, X, until) {
  X <- independent_columns(X)[, -1, drop = FALSE]
  dropped_out <- subjects$status == 0 & subjects$time < min(until, max(subjects$time))
  if (ncol(X) == 0 || sum(dropped_out) < 3 * ncol(X)) {
    return(NULL)
  }
  # If nobody with a rare level drops out, its coefficient tends to minus infinity. The weights still have their limit.
  fit <- allowing(harmless = "coefficient may be infinite", survival::coxph(
    survival::Surv(events_first(subjects), dropped_out) ~ X,
    weights = subjects$sampling, ties = "efron", robust = FALSE, model = TRUE, control = to_the_last_digit()
  ))
  baseline <- survival::survfit(fit, se.fit = FALSE, ctype = 2)
  list(
    times = sort(unique(subjects$time[dropped_out])),
    hazard = baseline$cumhaz[baseline$n.event > 0],
    risk = exp(fit$linear.predictors)
  )
}

# Times in the same order, but with events before the censorings that they tie with.
events_first <- function(rows) {
  2 * match(rows$time, sort(unique(rows$time))) - (rows$status > 0)
}

# Cut one group's follow-up into 8 pieces with equal steps of that hazard. In each, the weights get a `factor`.
dropout_pieces <- function(subjects, X, until) {
  model <- dropout_model(subjects, X, until)
  if (is.null(model)) {
    return(cbind(censored_at(subjects, until), piece = 1, factor = 1))
  }
  steps <- max(model$hazard) * (1:7) / 8
  edges <- unique(c(-1, model$times[findInterval(steps, model$hazard, left.open = TRUE) + 1], Inf))
  pieces <- lapply(seq_along(edges[-1]), function(piece) {
    is_at_risk <- subjects$time > edges[piece]
    end <- min(edges[piece + 1], until)
    rows <- censored_at(subjects[is_at_risk, ], end)
    events <- sort(rows$time[rows$status > 0])
    at <- end
    if (length(events) > 0) {
      at <- events[floor((0:7 + 0.5) / 8 * length(events)) + 1]
    }
    hazard_before <- c(0, model$hazard)[findInterval(at, model$times, left.open = TRUE) + 1]
    still_followed <- rowMeans(exp(-outer(model$risk[is_at_risk], hazard_before)))
    capped <- pmin(1 / still_followed, 50)
    rows$entry <- edges[piece]
    rows$piece <- piece
    rows$factor <- capped / mean(capped)
    rows$weight <- rows$weight * rows$factor
    rows
  })
  do.call(rbind, pieces)
}
