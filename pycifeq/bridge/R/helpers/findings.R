# What R has found so far. A finding is some named `values` of one measure, and each value has a source:
#
#   a function's name    A package returned this very number.
#   "counting"           It is a count of rows.
#   "transcription"      It comes from pycifeq's formulas, written again in R.
#   "formula and ..."    It comes from those formulas and a package together. It does not count as the package's.

findings <- list()
place_of_a_finding <- c("block", "variable", "cause", "group", "measure", "time")
place_of_a_number <- c(place_of_a_finding, "quantity")

# A `note` says why R has nothing to compare.
finding <- function(measure, values, source = "transcription", group = NA, time = NA, note = NULL) {
  source <- setNames(rep_len(unname(source), length(values)), names(values))
  list(
    copy = NA, block = NA, variable = NA, cause = NA, group = group, measure = measure, time = time,
    values = values, source = source, note = note, few_at_risk = NA
  )
}

# The `rows` say which copy, block and cause the `new` findings are of.
record <- function(rows, new) {
  place <- as.list(rows[1, intersect(names(rows), c("copy", "block", "cause"))])
  findings <<- c(findings, lapply(unname(new), modifyList, place))
}

# Put the numbers that a `package` returned in place of the finding's own.
with_returned <- function(found, returned, package) {
  found$values[names(returned)] <- returned
  found$source[names(returned)] <- package
  found
}

is_package <- function(source) {
  source %in% c("survfit", "cuminc", "etm", "coxph", "cox.zph", "crr", "p.adjust", "mice")
}

derived <- function(source) {
  ifelse(is_package(source), paste("formula and", source), source)
}

# cuminc's and crr's p is one less the lower tail, so a tiny one has lost its digits.
has_its_digits <- function(pvalue) {
  isTRUE(pvalue > 1e-9)
}

# Says which numbers a finding holds. Each imputed copy has one finding of each topic.
topic_of <- function(found) {
  paste(c(unlist(found[place_of_a_finding]), names(found$values)[1]), collapse = " ")
}
