# Reading the folder's files, and taking the rows apart.
# In rows.csv, status 0 is censored and group 1 is the reference. A column that ends in _label names the codes.

label_columns <- c("block_label", "variable_label", "level_label", "status_label", "group_label")
analysed_columns <- c(
  "copy", "block", "subject", "entry", "time", "status", "group", "stratum", "cluster", "weight", "sampling",
  "is_delayed"
)

read_texts <- function(...) {
  table <- utils::read.csv(..., encoding = "UTF-8", colClasses = "character", check.names = FALSE, na.strings = NULL)
  table[] <- lapply(table, without_guards)
  table
}

read_file <- function(name) {
  read_texts(file.path(folder, name))
}

# An apostrophe keeps a spreadsheet from running a label as a formula.
without_guards <- function(text) {
  gsub("'(?=[-=+@])", "", text, perl = TRUE)
}

# The attribute `given` has the columns of the file. The others get their defaults.
read_rows <- function() {
  rows <- read_file("rows.csv")
  given <- names(rows)
  is_number <- !endsWith(given, "_label")
  rows[is_number] <- lapply(rows[is_number], as.numeric)
  rows <- with_defaults(rows)
  rows[setdiff(c("copy", "block", "variable"), given)] <- 1
  rows[setdiff(label_columns, given)] <- ""
  rows$subject <- ave(rows$time, rows$copy, rows$block, FUN = seq_along)
  rows$is_delayed <- ave(rows$entry >= 0, rows$copy, rows$block, FUN = any)
  rows$sampling <- rows$weight
  structure(rows, given = given)
}

# The rows of each block of the table, in each imputed copy. With `factors`, block 0 only holds everybody's follow-up.
each_block <- function(rows, but_for = NULL) {
  rows <- rows[!rows$block %in% c(0, but_for), ]
  split(rows, rows[c("block", "copy")], drop = TRUE)
}

# The rows of everybody, and those of each group. Their time runs from each subject's entry.
each_followed <- function(rows) {
  rows$time <- rows$time - pmax(rows$entry, plan$start)
  everybody <- switch(plan$division,
    factors = rows[rows$block == 0, ],
    subgroups = rows[rows$block == 1, ],
    rows
  )
  everybody$block <- NA
  if (plan$division == "factors") {
    groups <- rows[rows$block > 0, ]
    groups <- split(groups, groups[c("group", "block", "copy")], drop = TRUE)
  } else {
    groups <- split(everybody, everybody[c("group", "copy")], drop = TRUE)
  }
  everybody$group <- NA
  c(split(everybody, everybody$copy), groups)
}

# The causes that occur in these rows, or all if none does. Survival free of events is always among them.
causes_that_occur <- function(rows) {
  causes <- seq_along(plan$causes)
  occurs <- causes %in% rows$status
  if (any(occurs)) causes[occurs | (plan$event_free & causes == length(causes))] else causes
}

# From here on, status is 1 for the cause, 2 for a competing event and 0 for censored.
for_cause <- function(rows, cause) {
  rows <- rows[intersect(names(rows), c(analysed_columns, "piece", "factor"))]
  rows$cause <- cause
  is_cause <- rows$status == cause | is_survival(rows)
  rows$status <- ifelse(rows$status == 0, 0, ifelse(is_cause, 1, 2))
  rows
}

is_survival <- function(rows) {
  plan$event_free && rows$cause[1] == length(plan$causes)
}

# Call `estimate` on the rows of each group, with their status as the factor `state` that survfit takes.
of_each_group <- function(rows, estimate) {
  lapply(split(rows, rows$group), function(own) {
    own$state <- factor(own$status, 0:2)
    # survival 3.8 stops on a group with no event at all. A competing one leaves the cause's risk at 0.
    if (all(own$status == 0)) {
      own$state[1] <- "2"
    }
    # survfit warns of its limits for a risk that is 1 but for rounding, which we do not use.
    # etm warns if a group has no competing event.
    allowing(estimate(own), c("log(-log(xx))", "more possible transitions"))
  })
}

has_several_groups <- function(rows) {
  length(unique(rows$group)) > 1
}

# A subgroup may lack the reference.
has_effects <- function(rows) {
  has_several_groups(rows) && any(rows$group == 1)
}

# The groups that have effect sizes.
compared_groups <- function(rows) {
  if (has_effects(rows)) setdiff(sort(unique(rows$group)), 1)
}

# etm wants every exit after time 0, and only the order of the times matters to it.
clock_for_etm <- function(rows) {
  sort(unique(c(-1, rows$entry, rows$time)))
}

as_transitions <- function(rows) {
  clock <- clock_for_etm(rows)
  data.frame(
    id = seq_len(nrow(rows)),
    from = "0",
    to = c("censored", "1", "2")[rows$status + 1],
    entry = match(rows$entry, clock) - 1,
    exit = match(rows$time, clock) - 1
  )
}
