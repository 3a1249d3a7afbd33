# The table of a paper for KMsurv::bmt, from R's packages alone, as CSV on standard output.
data(bmt, package = "KMsurv")
time <- ifelse(bmt$d2 == 1, bmt$t2, ifelse(bmt$d1 == 1, bmt$t1, bmt$t2))
status <- ifelse(bmt$d2 == 1, 1, 2 * bmt$d1)
times <- c(100, 365, 730)
fit <- survival::survfit(survival::Surv(time, factor(status)) ~ bmt$group, conf.type = "log-log")
at <- summary(fit, times = times)
# Before any event, survival 3.5 gives no limits and 3.8 gives 0 to 0, where pycifeq gives a real interval.
at$lower[at$pstate == 0] <- NA
at$upper[at$pstate == 0] <- NA
by_cause <- function(values) c(values[, 2:3])
cmprsk <- cmprsk::cuminc(time, status, bmt$group)
found <- list(
  estimate = by_cause(at$pstate), std_error = by_cause(at$std.err), lower = by_cause(at$lower),
  upper = by_cause(at$upper), n_risk = rep(at$n.risk[, 1], 2), n = rep(table(bmt$group), 2, each = 3),
  n_events = rep(table(bmt$group, status)[, 2:3], each = 3), pvalue_gray = cmprsk$Tests[, "pv"],
  follow_up = quantile(survival::survfit(survival::Surv(time, status == 0) ~ 1), conf.int = FALSE)
)
cat("quantity,value\n")
for (name in names(found)) cat(sprintf("%s,%.17g\n", name, as.numeric(found[[name]])), sep = "")
