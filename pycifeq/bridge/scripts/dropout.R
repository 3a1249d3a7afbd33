# Weights for dropout from coxph and survfit, as start-stop rows.

# One group's rows, with the `subject` of each and the `factor` on its weight. X has the terms' columns.
dropout_rows <- function(time, status, X, sampling, until) {
  X <- matrix(X, length(time))
  censored <- status == 0 & time < min(until, max(time))
  ends <- Inf
  before <- function(t) rep(0, length(t))
  risk <- rep(1, length(time))
  if (ncol(X) && sum(censored) >= 3 * ncol(X)) {
    X <- independent_columns(X)[, -1, drop = FALSE]
    # Events come before the censorings that they tie with.
    rank <- 2 * match(time, sort(unique(time))) - (status > 0)
    control <- survival::coxph.control(eps = 1e-14, toler.chol = 1e-15, iter.max = 100, timefix = FALSE)
    fit <- survival::coxph(survival::Surv(rank, censored) ~ X, weights = sampling, control = control, model = TRUE)
    curve <- survival::survfit(fit, se.fit = FALSE, ctype = 2)
    times <- sort(unique(time[censored]))
    hazard <- curve$cumhaz[curve$n.event > 0]
    risk <- exp(c(X %*% stats::coef(fit)) - sum(fit$means * stats::coef(fit)))
    ends <- c(vapply(1:7, function(step) times[hazard >= max(hazard) * step / 8][1], numeric(1)), Inf)
    before <- function(t) c(0, hazard)[findInterval(t, times, left.open = TRUE) + 1]
  }
  pieces <- Map(function(start, end) {
    subject <- which(time > start & start < end)
    events <- sort(time[status > 0 & time > start & time <= min(end, until)])
    at <- if (length(events)) events[floor((0:7 + 0.5) / 8 * length(events)) + 1] else min(end, until)
    factor <- pmin(1 / rowMeans(exp(-outer(risk[subject], before(at)))), 50)
    stop <- pmin(time[subject], end, until)
    data.frame(
      subject,
      entry = rep(start, length(subject)), time = stop, status = status[subject] * (stop == time[subject]),
      factor = factor / mean(factor)
    )
  }, c(-1, ends[-length(ends)]), ends)
  rows <- do.call(rbind, pieces)
  as.list(rows[order(rows$subject, rows$time), ])
}
