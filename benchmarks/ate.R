# Times riskRegression's inverse-probability estimate, with standard errors at three times: Rscript ate.R FILE
suppressMessages({
  library(survival)
  library(prodlim)
  library(riskRegression)
})
d <- read.csv(commandArgs(TRUE)[1])
d$group <- factor(d$group)
estimate <- function() {
  treatment <- glm(reformulate(paste0("x", 0:9), "group"), binomial(), d)
  censoring <- coxph(Surv(time, status == 0) ~ strata(group), d, x = TRUE, y = TRUE)
  riskRegression::ate(
    c("time", "status"), treatment = treatment, censor = censoring, data = d, times = c(100, 365, 730), cause = 1,
    estimator = "IPTW", se = TRUE, verbose = FALSE
  )
}
seconds <- replicate(2, system.time(estimate())[["elapsed"]])
cat(sprintf('{"seconds": %g}\n', min(seconds)))
