# The hazard ratios of coxph with Breslow's rule and of crr's defaults, for each case of the CSV on standard input.
Surv <- survival::Surv
cat("case,peer,coefficient,std_error\n")
cases <- read.csv(file("stdin"))
for (rows in split(cases, cases[c("case", "peer")], drop = TRUE)) {
  if (rows$peer[1] == "crr") {
    fit <- cmprsk::crr(rows$time, rows$status, model.matrix(~ factor(group), rows)[, -1, drop = FALSE])
  } else {
    fit <- survival::coxph(Surv(time, status == 1) ~ factor(group), rows, ties = "breslow", timefix = FALSE)
  }
  cat(sprintf("%d,%s,%.17g,%.17g\n", rows$case[1], rows$peer[1], fit$coef, sqrt(diag(fit$var))), sep = "")
}
