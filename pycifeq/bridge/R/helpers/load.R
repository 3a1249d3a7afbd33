# Loads the functions that check.R calls, from its `folder`.
# formulas/ has what no R package computes. helpers/ reads the files and the fits, and compares.

# check.R sets these while it runs, so that those of the caller cannot change a fit or the report.
known_options <- list(
  contrasts = c("contr.treatment", "contr.poly"),
  na.action = "na.omit",
  OutDec = ".",
  warn = 0,
  width = 250,
  max.print = 1e8
)

needs_packages <- function(...) {
  for (package in c(...)) {
    if (!requireNamespace(package, quietly = TRUE)) {
      stop(sprintf('Nothing was checked. First run install.packages("%s")', package), call. = FALSE)
    }
  }
}

# A model's formula knows these only by their bare names.
needs_packages("survival")
Surv <- survival::Surv
strata <- survival::strata

# Nothing of the caller's can mask base or stats here, but it could mask utils.
modifyList <- utils::modifyList

for (file in c(
  "formulas/dropout.R",
  "formulas/hazard_ratios.R",
  "formulas/interaction.R",
  "formulas/intervals.R",
  "formulas/margin.R",
  "formulas/pooling.R",
  "formulas/proportional.R",
  "formulas/risk_table.R",
  "formulas/smooth.R",
  "formulas/strata.R",
  "formulas/thin.R",
  "formulas/weights.R",
  "helpers/cells.R",
  "helpers/comparing.R",
  "helpers/copies.R",
  "helpers/covariates.R",
  "helpers/effects.R",
  "helpers/estimates.R",
  "helpers/findings.R",
  "helpers/hazard_ratios.R",
  "helpers/headings.R",
  "helpers/plan.R",
  "helpers/report.R",
  "helpers/rows.R",
  "helpers/tests.R"
)) {
  sys.source(file.path(folder, file), environment())
}
