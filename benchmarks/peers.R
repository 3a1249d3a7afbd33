# Times one R peer on the data that benchmarks/work.py wrote: Rscript peers.R NAME FILE ROWS
arguments <- commandArgs(TRUE)
rows <- as.numeric(arguments[3])
columns <- matrix(readBin(arguments[2], "double", 3 * rows), rows)
d <- data.frame(time = columns[, 1], status = columns[, 2], group = columns[, 3])
arms <- split(d, d$group)

peers <- list(
  cuminc = function() cmprsk::cuminc(d$time, d$status, d$group),
  survfit = function() survival::survfit(survival::Surv(time, factor(status)) ~ group, d),
  `survfit, weighted` = function() {
    survival::survfit(
      survival::Surv(time, factor(status)) ~ group, d,
      weights = runif(rows, 0.5, 2), id = seq_len(rows)
    )
  },
  etm = function() {
    moves <- matrix(FALSE, 3, 3)
    moves[1, 2:3] <- TRUE
    lapply(arms, function(arm) {
      to <- ifelse(arm$status == 0, 9, arm$status)
      subjects <- data.frame(id = seq_len(nrow(arm)), from = 0, to, time = arm$time)
      etm::etm(subjects, c("0", "1", "2"), moves, "9", s = 0)
    })
  },
  comp.risk = function() {
    timereg::comp.risk(
      timereg::Event(time, status) ~ group, d,
      cause = 1, model = "additive", n.sim = 0, resample.iid = 0
    )
  }
)
package <- switch(arguments[1], cuminc = "cmprsk", etm = "etm", comp.risk = "timereg", "survival")
suppressMessages(library(package, character.only = TRUE))

seconds <- c()
while (length(seconds) < 3 && sum(seconds) < 8 || length(seconds) < 20 && sum(seconds) < 1) {
  began <- Sys.time()
  invisible(peers[[arguments[1]]]())
  seconds <- c(seconds, as.numeric(Sys.time() - began, units = "secs"))
  cat(sprintf('{"seconds": %g}\n', min(seconds)))
  flush(stdout())
}
