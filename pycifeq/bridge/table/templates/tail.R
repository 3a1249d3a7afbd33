report <- function(both) {
  digits <- function(values) formatC(values, digits = 9, format = "g")
  shown <- both[endsWith(names(both), "_label")]
  names(shown) <- sub("_label$", "", names(shown))
  shown <- cbind(shown, both[c("measure", "time", "quantity")])
  shown[is.na(shown)] <- ""
  shown <- cbind(shown, pycifeq = digits(both$pycifeq), R = digits(both$r), source = both$source, outcome = both$outcome)
  options(width = 250, max.print = length(shown) * nrow(shown))
  print(shown, right = FALSE, row.names = FALSE, na.print = "")

  cat("\n", R.version.string, "\n", sep = "")
  for (package in {{ package_names }}) {
    cat(package, format(packageVersion(package)), "\n")
  }
  outcomes <- table(factor(both$outcome, c("agrees", "MISMATCH", "not compared")))
  is_transcribed <- both$source[both$outcome == "agrees"] == "transcription"
  cat(sprintf("\nOf %d numbers, %d agree, %d differ and %d were not compared.\n", nrow(both), outcomes[1], outcomes[2], outcomes[3]))
  cat(sprintf(
    "Of those that agree, %d come from R's own packages, and %d from the transcription in Part 2.\n",
    sum(!is_transcribed), sum(is_transcribed)
  ))
  writeLines(sprintf("Not compared: %s.", unique(na.omit(both$note))))
  if (outcomes[2] > 0) {
    cat("\nFAILED. These differ:\n")
    print(shown[both$outcome == "MISMATCH", ], right = FALSE, row.names = FALSE, na.print = "")
  }
}

report(both)
if (!interactive()) {
  quit(status = if (any(both$outcome == "MISMATCH")) 1 else 0)
}
