# Calls into R's packages. Status is 0 for censored and counts causes from 1; groups count from 1.

run_cuminc <- function(time, status, group, stratum, rho) {
  if (is.null(stratum)) stratum <- rep(1, length(time))
  fit <- cmprsk::cuminc(time, status, group, stratum, rho = rho, cencode = 0)
  tests <- fit$Tests
  curves <- lapply(fit[names(fit) != "Tests"], function(curve) {
    # cuminc lists both corners of each step.
    top <- !duplicated(curve$time, fromLast = TRUE)
    list(time = curve$time[top], estimate = curve$est[top], variance = curve$var[top])
  })
  if (is.null(tests)) return(list(curves = curves))
  # cuminc's own p-value is one less the lower tail, and so is 0 below 1e-16.
  pvalue <- stats::pchisq(tests[, "stat"], tests[, "df"], lower.tail = FALSE)
  list(curves = curves, tests = list(
    cause = as.numeric(rownames(tests)), statistic = tests[, "stat"], pvalue = pvalue, df = tests[, "df"]
  ))
}

# The next three take one group with causes 1 and 2, and answer for cause 1.

run_etm <- function(time, status, entry, at) {
  # etm wants every exit after time 0, and only the order of the times matters to it.
  clock <- sort(unique(c(-1, entry, time, at)))
  tick <- function(times) match(times, clock) - 1
  subjects <- data.frame(
    id = seq_along(time), from = "0", to = ifelse(status == 0, "censored", status),
    entry = if (is.null(entry)) 0 else tick(entry), exit = tick(time)
  )
  states <- c("0", "1", "2")
  moves <- matrix(FALSE, 3, 3, dimnames = list(states, states))
  moves[1, 2:3] <- TRUE
  fit <- etm::etm(subjects, states, moves, "censored", s = 0)
  step <- findInterval(tick(at), fit$time) + 1
  list(estimate = c(0, fit$est["0", "1", ])[step], variance = c(0, fit$cov["0 1", "0 1", ])[step])
}

survfit_outcome <- function(time, status, entry) {
  # survival 3.8 stops on a group with no event at all. A competing one leaves the cause's risk at 0.
  if (all(status == 0)) status[1] <- 2
  event <- factor(status, 0:2)
  if (is.null(entry)) survival::Surv(time, event) else survival::Surv(entry, time, event)
}

fit_survfit <- function(time, status, entry) {
  survival::survfit(survfit_outcome(time, status, entry) ~ 1, id = seq_along(time), timefix = FALSE)
}

run_survfit <- function(time, status, entry, at) {
  fit <- fit_survfit(time, status, entry)
  step <- findInterval(at, fit$time) + 1
  cause <- match("1", fit$states)
  list(estimate = c(0, fit$pstate[, cause])[step], variance = c(0, fit$std.err[, cause]^2)[step])
}

# The restricted mean time in the state "had the cause", between two times.
run_time_lost <- function(time, status, entry, begin, end) {
  fit <- fit_survfit(time, status, entry)
  up_to <- function(limit) {
    if (limit <= min(fit$time)) return(0)
    summary(fit, rmean = limit)$table[match("1", fit$states), "rmean"]
  }
  up_to(end) - up_to(begin)
}

# The weighted estimate, and each row's influence on it.
survfit_influence <- function(time, status, entry, weight, at) {
  if (is.null(weight)) weight <- rep(1, length(time))
  fit <- survival::survfit(
    survfit_outcome(time, status, entry) ~ 1,
    id = seq_along(time), weights = weight, timefix = FALSE, influence = TRUE
  )
  cause <- match("1", fit$states)
  step <- findInterval(at, fit$time) + 1
  by_row <- matrix(fit$influence.pstate[, , cause], length(time))
  by_row <- cbind(0, by_row[, ncol(by_row) - length(fit$time) + seq_along(fit$time), drop = FALSE])
  # Versions differ in whether that influence has been multiplied by the weights. Its own errors tell.
  misfit <- function(values) max(abs(sqrt(colSums(values^2)) - c(0, fit$std.err[, cause])))
  if (misfit(weight * by_row) < misfit(by_row)) by_row <- weight * by_row
  list(estimate = c(0, fit$pstate[, cause])[step], by_row = by_row[, step, drop = FALSE])
}

# survival 3.5-3 ignores cluster= here, so the rows' influences are summed by hand.
run_weighted <- function(time, status, entry, weight, cluster, at) {
  curve <- survfit_influence(time, status, entry, weight, at)
  if (is.null(cluster)) cluster <- seq_along(time)
  list(estimate = curve$estimate, variance = colSums(rowsum(curve$by_row, cluster)^2))
}

# The quartiles of follow-up, by reverse Kaplan-Meier.
run_follow_up <- function(time, censored) {
  fit <- survival::survfit(survival::Surv(time, censored) ~ 1, timefix = FALSE)
  as.numeric(stats::quantile(fit, c(0.25, 0.5, 0.75), conf.int = FALSE))
}
