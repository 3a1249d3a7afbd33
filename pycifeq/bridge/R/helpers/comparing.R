# Setting R's findings beside pycifeq's unrounded numbers, and beside the printed table.

# A row for each of the `numbers`, and one for each of the table's `cells`. Each has an outcome.
compared <- function() {
  numbers <- compared_numbers(read_file("pycifeq.csv"))
  list(numbers = numbers[numbers$is_listed, ], cells = compared_cells(read_file("table.csv"), numbers))
}

compared_numbers <- function(published) {
  published$time <- as.numeric(published$time)
  published$pycifeq <- as.numeric(published$pycifeq)
  found <- as_numbers(findings)
  if (plan$division == "by") {
    found <- rbind(found, holms_pvalues(side_by_side(published, found)))
  }
  both <- side_by_side(published, found)

  # Differences are relative, except that a number near 0 is judged as if it were 0.01. A p-value never is.
  scale <- pmax(abs(both$r), ifelse(startsWith(both$quantity, "pvalue"), 1e-250, 0.01))
  both$difference <- abs(both$pycifeq - both$r) / scale
  is_undefined <- is.na(both$pycifeq) & is.na(both$r)
  both$difference[is_undefined | are_the_same(both$pycifeq, both$r)] <- 0
  both$source[is_undefined] <- "undefined"
  both$outcome <- ifelse((both$difference <= plan$tolerance) %in% TRUE, "agrees", "MISMATCH")
  both$outcome[both$note != ""] <- "not compared"

  is_borrowed <- both$outcome == "agrees" & both$source == "borrowed"
  both$outcome[is_borrowed] <- "not compared"
  both$note[is_borrowed] <- "Holm's adjustment rests on p-values that R does not have"
  both[both$outcome == "not compared", c("r", "difference")] <- NA
  both$source[both$outcome == "not compared"] <- ""

  both$note[both$outcome == "MISMATCH" & !both$is_listed] <- "pycifeq.csv has no such number"
  both$note[both$outcome == "MISMATCH" & both$source == ""] <- "R has no such number"
  both$is_listed <- both$is_listed | both$outcome == "MISMATCH"
  both
}

# The limit of a ratio may overflow in one language just before it does in the other.
are_the_same <- function(ours, theirs) {
  (ours == theirs | pmin(ours, theirs) > 1e250) %in% TRUE
}

# A row for each value of the findings. Its place is given by the names that rows.csv has for the codes.
as_numbers <- function(findings) {
  sizes <- vapply(findings, function(found) length(found$values), numeric(1))
  column <- function(of_a_finding) rep(unlist(lapply(findings, of_a_finding), use.names = FALSE), sizes)
  data.frame(
    block = column(function(found) label_of("block", found$block)),
    variable = column(function(found) label_of("variable", found$variable)),
    cause = column(function(found) name_of_cause(found$cause)),
    group = column(function(found) name_of_group(found$group, found$block)),
    measure = column(function(found) found$measure),
    time = column(function(found) as.numeric(found$time)),
    quantity = unlist(lapply(findings, function(found) names(found$values))),
    r = as.numeric(unlist(lapply(findings, function(found) found$values))),
    source = unlist(lapply(findings, function(found) found$source), use.names = FALSE),
    note = column(function(found) if (is.null(found$note)) "" else found$note),
    few_at_risk = column(function(found) as.numeric(found$few_at_risk))
  )
}

# A code that has two labels gets a name that is in no table.
label_of <- function(column, code, labels = plan$labels) {
  paste(unique(labels[labels[[column]] %in% code, paste0(column, "_label")]), collapse = " or ")
}

# A cause without events is not in rows.csv.
name_of_cause <- function(cause) {
  if (is.na(cause) || cause %in% plan$labels$status) label_of("status", cause) else without_guards(plan$causes[cause])
}

# Each factor has its own groups.
name_of_group <- function(group, block) {
  label_of("group", group, plan$labels[plan$division != "factors" | plan$labels$block %in% block, ])
}

key_of <- function(table, columns) {
  parts <- lapply(table[columns], function(values) if (is.numeric(values)) sprintf("%.15g", values) else values)
  do.call(paste, c(unname(parts), sep = "\t"))
}

# A row for each number that either side has.
side_by_side <- function(published, found) {
  published$is_listed <- rep(TRUE, nrow(published))
  unlisted <- found[!key_of(found, place_of_a_number) %in% key_of(published, place_of_a_number), place_of_a_number]
  if (nrow(unlisted) > 0) {
    published <- rbind(published, cbind(unlisted, pycifeq = NA, note = "", is_listed = FALSE))
  }
  found <- found[match(key_of(published, place_of_a_number), key_of(found, place_of_a_number)), ]
  both <- cbind(published, found[c("r", "source", "few_at_risk")])
  both$source[is.na(both$source)] <- ""
  has_rs_note <- both$note == "" & !is.na(found$note)
  both$note[has_rs_note] <- found$note[has_rs_note]
  both
}

# Holm's adjustment runs over all the tests of one kind. Where R lacks a p, it borrows pycifeq's. The adjustment can
# then be found wrong, but never counts as agreeing.
holms_pvalues <- function(both) {
  raw <- both[both$quantity == "pvalue", ]
  of_each <- lapply(split(raw, raw$measure), function(tests) {
    is_borrowed <- tests$note != ""
    pvalues <- ifelse(is_borrowed, tests$pycifeq, tests$r)
    source <- if (all(is_package(tests$source[!is.na(pvalues)]))) "p.adjust" else derived("p.adjust")
    if (any(is_borrowed & !is.na(pvalues))) {
      source <- "borrowed"
    }
    adjusted <- data.frame(quantity = "pvalue_holm", r = p.adjust(pvalues, "holm"), source, note = "", few_at_risk = NA)
    cbind(tests[place_of_a_finding], adjusted)
  })
  do.call(rbind, of_each)
}
