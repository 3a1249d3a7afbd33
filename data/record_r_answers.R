# Records R's answers on simulated data, for tests that run without R: Rscript data/record_r_answers.R
source("pycifeq/r/scripts/bridge.R")
source("pycifeq/r/scripts/paper.R")
save_as <- function(frame, name) {
  numbers <- vapply(frame, is.double, logical(1))
  frame[numbers] <- lapply(frame[numbers], sprintf, fmt = "%.17g")
  write.csv(frame, file.path("data/r_answers", name), row.names = FALSE, quote = FALSE)
}

set.seed(1)
n <- 150
trial <- data.frame(time = as.integer(ceiling(rexp(n, 0.15))), status = sample(0:3, n, TRUE, c(2, 4, 2, 1)),
                    group = rep(1:3, n / 3), stratum = sample(2, n, TRUE))
trial$entry <- as.integer(floor(trial$time * runif(n) * rbinom(n, 1, 0.5)))
save_as(trial, "trial.csv")
trial$status <- pmin(trial$status, 2)

estimates <- NULL
curves <- run_cuminc(trial$time, trial$status, trial$group, NULL, 0)$curves
for (group in 1:3) {
  rows <- trial[trial$group == group, ]
  at <- sort(unique(rows$time))
  curve <- curves[[paste(group, 1)]]
  step <- findInterval(at, curve$time)
  answers <- list(
    cuminc = list(estimate = curve$estimate[step], variance = curve$variance[step]),
    survfit = run_survfit(rows$time, rows$status, NULL, at),
    etm_entry = run_etm(rows$time, rows$status, rows$entry, at),
    paper_entry = paper_variance(rows$time, rows$status, rows$entry, at)
  )
  for (source in names(answers)) estimates <- rbind(estimates, data.frame(source, group, time = at, answers[[source]]))
}
save_as(estimates, "estimates.csv")

gray <- expand.grid(rho = c(0, 1, -0.5), stratified = c(FALSE, TRUE))
for (i in seq_len(nrow(gray))) {
  tests <- run_cuminc(trial$time, trial$status, trial$group, if (gray$stratified[i]) trial$stratum, gray$rho[i])$tests
  gray[i, c("statistic", "pvalue")] <- c(tests$statistic[1], tests$pvalue[1])
}
save_as(gray, "gray.csv")

arm <- function(group) {
  rows <- as.list(trial[trial$group == group, ])
  c(rows, list(G = matrix(0, n / 3, 1), G_prime = matrix(0, n / 3, 1)))
}
lost <- function(rows) run_time_lost(rows$time, rows$status, rows$entry, 2, 14.5)
paper <- NULL
for (variance in c("greenwood", "lin")) for (weight in c("1", "anderson-darling")) {
  answer <- paper_tests(arm(1), arm(2), 2, 14.5, variance, weight, "greater")
  paper <- rbind(paper, data.frame(
    variance, weight, answer$observed, mu = answer$mean, sigma2 = answer$variance, gamma = answer$gamma,
    p_box = answer$pvalues$box, p_pearson = answer$pvalues$pearson, time_lost = lost(arm(1)) - lost(arm(2))
  ))
}
save_as(paper, "paper.csv")

packages <- c("base", "cmprsk", "etm", "survival")
save_as(data.frame(package = packages, version = vapply(packages, package_version_of, "")), "versions.csv")
