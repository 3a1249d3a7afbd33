# Lints every R file of the project, and any others that are named. Run it from the project's folder.
# .lintr lists its rules, since lintr's defaults change. It has none for names: the formulas keep the methods' F1 and Y.
options(lintr.linter_file = normalizePath(".lintr"))

# The library's files call each other. With it attached, lintr finds a name that none of them defines.
library_of_r <- attach(NULL, name = "pycifeq")
library_of_r$folder <- "pycifeq/bridge/R"
for (file in c("pycifeq/bridge/R/helpers/load.R", Sys.glob("pycifeq/bridge/R/curves/*.R"))) {
  sys.source(file, library_of_r)
}
rm(file)

files <- commandArgs(trailingOnly = TRUE)
if (length(files) == 0) {
  folders <- c(".ci", "benchmarks", "data", "pycifeq", "r_validation", "tests")
  files <- list.files(folders, "[.]R$", recursive = TRUE, full.names = TRUE)
}
lints <- unlist(lapply(files, lintr::lint), recursive = FALSE)
for (lint in lints) {
  cat(sprintf("%s:%d: %s\n", lint$filename, lint$line_number, lint$message))
}
quit(status = as.integer(length(lints) > 0))
