report <- function(both) {
  digits <- function(values) formatC(values, digits = 9, format = "g")
  shown <- both[endsWith(names(both), "_label")]
  names(shown) <- sub("_label$", "", names(shown))
  shown <- cbind(shown, both[c("measure", "time", "quantity")])
  shown[is.na(shown)] <- ""
  shown <- cbind(shown, pycifeq = digits(both$pycifeq), R = digits(both$r), both[c("source", "outcome")])
  options(width = 250, max.print = length(shown) * nrow(shown))
  print(shown, right = FALSE, row.names = FALSE, na.print = "")

  cat("\n", R.version.string, "\n", sep = "")
  for (package in {{ package_names }}) {
    cat(package, format(packageVersion(package)), "\n")
  }
  outcomes <- table(factor(both$outcome, c("agrees", "MISMATCH", "not compared")))
  cat(sprintf("\nNumbers that agree: %d. That differ: %d. Not compared: %d.\n", outcomes[1], outcomes[2], outcomes[3]))
  sources <- both$source[both$outcome == "agrees"]
  cat(sprintf(
    "Of those that agree, R's own packages give %d, counting rows gives %d, and the transcription gives %d.\n",
    sum(!sources %in% c("counting", "transcription")), sum(sources == "counting"), sum(sources == "transcription")
  ))
  if (anyNA(both$r[both$outcome == "agrees"])) {
    writeLines("A number also agrees if both sides find that it is not defined.")
  }
  writeLines(sprintf("Some were not compared, since %s.", unique(na.omit(both$note))))
  if (outcomes[2] > 0) {
    cat("\nFAILED. These differ:\n")
    print(shown[both$outcome == "MISMATCH", ], right = FALSE, row.names = FALSE, na.print = "")
  }
}

report(both)
if (!interactive()) {
  quit(status = if (any(both$outcome == "MISMATCH")) 1 else 0)
}
