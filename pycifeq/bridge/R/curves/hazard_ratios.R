# Each group against the first. Groups count from 1, and cause 1 is that of interest.

run_coxph <- function(time, status, entry, group, stratum, weight, cluster) {
  robust <- !is.null(weight) || !is.null(cluster)
  if (is.null(stratum)) stratum <- rep(1, length(time))
  if (is.null(cluster)) cluster <- seq_along(time)
  control <- survival::coxph.control(eps = 1e-14, toler.chol = 1e-15, iter.max = 100, timefix = FALSE)
  model <- outcome ~ factor(group) + strata(stratum)
  outcome <- if (is.null(entry)) survival::Surv(time, status == 1) else survival::Surv(entry, time, status == 1)
  environment(model) <- list2env(list(outcome = outcome, strata = survival::strata))
  fit <- if (robust) {
    survival::coxph(model, weights = weight, cluster = cluster, control = control)
  } else {
    survival::coxph(model, control = control)
  }
  list(coefficient = unname(stats::coef(fit)), std_error = sqrt(diag(fit$var)))
}

run_crr <- function(time, status, group, pools_censoring) {
  censoring_group <- if (pools_censoring) rep(1, length(group)) else group
  indicators <- 1 * outer(group, 2:max(group), "==")
  fit <- cmprsk::crr(time, status, indicators, cengroup = censoring_group, gtol = 1e-12, maxiter = 100)
  list(coefficient = unname(fit$coef), std_error = sqrt(diag(fit$var)))
}
