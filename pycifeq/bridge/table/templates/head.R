# This script checks a table that pycifeq {{ version }} made. Run it with: Rscript check.R
# It computes the table's numbers again from rows.csv, and prints them beside those in pycifeq.csv.
# It exits with status 1 if any differ. rows.csv holds individual rows, so share it only as you would the data.
#
# Part 1 is the analysis, with R's packages. Part 2 transcribes the formulas that no package has. Part 3 compares.

#% for package in packages
library({{ package }})
#% endfor

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
folder <- if (length(script) == 1) dirname(gsub("~+~", " ", script, fixed = TRUE)) else "."
read_file <- function(name) {
  path <- file.path(folder, name)
  table <- read.csv(path, encoding = "UTF-8", colClasses = "character", check.names = FALSE, na.strings = "")
  is_label <- endsWith(names(table), "_label") & !grepl(":", names(table))
  table[!is_label] <- lapply(table[!is_label], type.convert, as.is = TRUE)
  table
}
all_rows <- read_file("rows.csv")
published <- read_file("pycifeq.csv")
#% if covariates

# The header names each covariate, as in "x1: age". The code knows it as x1.
writeLines(c("Covariates", grep("^x[0-9]+: ", names(all_rows), value = TRUE), ""))
names(all_rows) <- sub(": .*", "", names(all_rows))
#% endif
