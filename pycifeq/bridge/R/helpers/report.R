# The report, and how the script ends.

# If the script `is_alone` in its R process, a mismatch is the exit status 1. Under source() it is an error of the class
# pycifeq_mismatch, and R goes on running. The value has the rows of both comparisons.
conclude <- function(packages, is_alone) {
  both <- compared()
  report(both$numbers, both$cells, packages)
  if ("MISMATCH" %in% c(both$numbers$outcome, both$cells$outcome)) {
    if (is_alone) {
      quit(status = 1)
    }
    stop(errorCondition("The table and R differ. The report lists where.", class = "pycifeq_mismatch", compared = both))
  }
  invisible(both)
}

report <- function(numbers, cells, packages) {
  lines <- read_file("table.csv")
  facts <- lines[lines[[1]] == "fact", ]
  writeLines(paste(format(facts[[2]]), facts[[3]], sep = "  "))

  digits <- function(values) sprintf("%.9g", values)
  listed <- numbers[place_of_a_number]
  listed$time <- ifelse(is.na(numbers$time), "", digits(numbers$time))
  listed <- cbind(listed, pycifeq = digits(numbers$pycifeq), R = digits(numbers$r), numbers[c("source", "outcome")])
  printed <- cbind(cells[c(setdiff(place_of_a_cell, "caption"), "printed")], R = cells$r, outcome = cells$outcome)
  show_table("The unrounded numbers", listed)
  for (caption in unique(cells$caption)) {
    show_table(paste("The cells of:", caption), printed[cells$caption == caption, ])
  }

  versions <- vapply(packages, function(package) format(utils::packageVersion(package)), "")
  writeLines(c("", paste(c(R.version.string, paste(packages, versions)), collapse = ", "), ""))
  writeLines(c(count_outcomes("Printed cells", cells), count_outcomes("Unrounded numbers", numbers)))
  writeLines(count_sources(numbers$source[numbers$outcome == "agrees"]))
  reasons <- c(numbers$note[numbers$outcome == "not compared"], cells$note[cells$outcome == "not compared"])
  writeLines(sprintf("Some were not compared, since %s.", unique(reasons)))

  is_wrong <- numbers$outcome == "MISMATCH"
  show_table("FAILED. These numbers differ:", cbind(listed, why = numbers$note)[is_wrong, ])
  is_wrong <- cells$outcome == "MISMATCH"
  show_table("FAILED. These cells differ:", cbind(cells["caption"], printed, why = cells$note)[is_wrong, ])
  if (!"MISMATCH" %in% c(numbers$outcome, cells$outcome)) {
    writeLines("Passed.")
  }
}

# Columns that are empty are left out.
show_table <- function(title, table) {
  if (nrow(table) > 0) {
    writeLines(c("", title))
    print(table[colSums(table != "") > 0], right = FALSE, row.names = FALSE)
  }
}

count_outcomes <- function(what, checks) {
  counts <- table(factor(checks$outcome, c("agrees", "MISMATCH", "not compared")))
  sprintf("%s that agree: %d. That differ: %d. Not compared: %d.", what, counts[1], counts[2], counts[3])
}

count_sources <- function(sources) {
  counts <- c(sum(is_package(sources)), sum(sources == "counting"), sum(sources == "undefined"))
  text <- sprintf(
    "Of the numbers that agree, R's packages return %d, counting rows gives %d, and pycifeq's formulas in R give %d.",
    counts[1], counts[2], length(sources) - sum(counts)
  )
  if (counts[3] > 0) paste(text, sprintf("Both sides find the other %d undefined.", counts[3])) else text
}
