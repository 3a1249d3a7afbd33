# The printed cells. R works out what the table must hold, and under which headings. A printed cell must stand where R
# expects one, and show R's numbers to its own last digit. Each cell that R expects must be there.

DASH <- "\u2013"
MINUS <- "\u2212"
AT_MOST <- "\u2264"
INFINITY <- "\u221e"
THIN <- "\u2021"
PARTIAL <- "\u2020"
PRINTED_NUMBER <- paste0("[<>", AT_MOST, MINUS, "]?[0-9][0-9,]*(\\.[0-9]+)?|", INFINITY)

place_of_a_cell <- c("caption", "section", "row", "spanner", "column")

compared_cells <- function(lines, numbers) {
  printed <- printed_cells(lines)
  expected <- expected_cells(numbers, printed)
  places <- lapply(setNames(nm = place_of_a_cell), function(part) {
    without_guards(vapply(expected, function(cell) cell[[part]], ""))
  })
  places <- as.data.frame(places)
  # Two cells under the same headings cannot both have one counterpart.
  keys <- make.unique(key_of(printed, place_of_a_cell))
  expected_keys <- make.unique(key_of(places, place_of_a_cell))

  is_absent <- !expected_keys %in% keys
  cells <- rbind(printed, cbind(places, printed = rep("", nrow(places)))[is_absent, ])
  counterparts <- expected[match(c(keys, expected_keys[is_absent]), expected_keys)]
  verdicts <- do.call(rbind, unname(Map(verdict_on, cells$printed, counterparts)))
  cells <- cbind(cells, verdicts)
  # A dash claims nothing, and fills the place of what a block lacks.
  cells[cells$printed != DASH | !vapply(counterparts, is.null, TRUE), ]
}

# Its outcome, the cell as R has it, and any note. The `cell` is NULL if R expects none there.
verdict_on <- function(printed, cell) {
  if (is.null(cell) && printed == "not analysed") {
    return(c(outcome = "not compared", r = "", note = "pycifeq did not analyse that subgroup"))
  }
  if (is.null(cell)) {
    return(c(outcome = "MISMATCH", r = "", note = "R has no cell under these headings"))
  }
  if (printed == "") {
    return(c(outcome = "MISMATCH", r = filled(cell), note = "the table has no such cell"))
  }
  if (!shows(printed, cell)) {
    return(c(outcome = "MISMATCH", r = filled(cell), note = ""))
  }
  if (cell$note != "") {
    return(c(outcome = "not compared", r = "", note = cell$note))
  }
  c(outcome = "agrees", r = filled(cell), note = "")
}

# table.csv has the table as it is printed. Its first column says what each line is.
printed_cells <- function(lines) {
  cells <- list(data.frame(caption = "", section = "", row = "", spanner = "", column = "", printed = ""))
  caption <- ""
  spanners <- ""
  columns <- ""
  section <- ""
  for (line in seq_len(nrow(lines))) {
    kind <- lines[line, 1]
    label <- lines[line, 2]
    texts <- unlist(lines[line, -(1:2)], use.names = FALSE)
    if (kind == "caption") {
      caption <- label
      spanners <- ""
      section <- ""
    } else if (kind == "spanners") {
      spanners <- texts
    } else if (kind == "headings") {
      columns <- with_owners(texts)
    } else if (kind %in% c("section", "row")) {
      section <- if (kind == "section") label else section
      row <- if (kind == "section") "" else label
      cells <- c(cells, list(data.frame(caption, section, row, spanner = spanners, column = columns, printed = texts)))
    }
  }
  cells <- do.call(rbind, cells)
  cells[cells$printed != "", ]
}

# A reader takes a p to be that of the effect size on its left. So its heading gets that one's in front.
with_owners <- function(headings) {
  owner <- NULL
  for (place in seq_along(headings)) {
    heading <- headings[place]
    if (heading %in% c("p", "p for interaction") || startsWith(heading, "p (margin")) {
      headings[place] <- paste(c(owner, heading), collapse = ": ")
    } else {
      owner <- if (any(startsWith(heading, c(effect_titles, "Estimate (")))) heading
    }
  }
  headings
}

# Whether the text has the cell's form, with each number rounded correctly.
shows <- function(printed, cell) {
  # Neither mark is compared where R lacks what it rests on.
  printed <- sub(paste0(PARTIAL, "$"), "", printed)
  if (cell$note != "") {
    printed <- sub(paste0(" \\[[0-9,]+\\]", THIN, "?$"), "", printed)
  }
  numbers <- regmatches(printed, gregexpr(PRINTED_NUMBER, printed))[[1]]
  has_the_form <- gsub(PRINTED_NUMBER, "#", printed) == cell$form && length(numbers) == length(cell$values)
  has_the_form && all(unlist(Map(is_rounded, numbers, cell$values)))
}

is_rounded <- function(printed, value) {
  if (printed == INFINITY) {
    return(isTRUE(value == Inf))
  }
  sign <- substr(printed, 1, 1)
  digits <- gsub("[^0-9.]", "", printed)
  number <- as.numeric(digits) * if (sign == MINUS) -1 else 1
  last_digit <- 10^-nchar(sub("^[0-9]*\\.?", "", digits))
  lowest <- if (sign == "<") -Inf else if (sign == ">") 0 else if (sign == AT_MOST) -1 else -0.5
  highest <- if (sign == ">") Inf else if (sign %in% c("<", AT_MOST)) 0 else 0.5
  slack <- 1e-9 * max(abs(number), 1)
  isTRUE(value >= number + lowest * last_digit - slack && value <= number + highest * last_digit + slack)
}

# The cell with R's numbers in it, for the report.
filled <- function(cell) {
  text <- cell$form
  for (value in cell$values) {
    text <- sub("#", sprintf("%.6g", value), text, fixed = TRUE)
  }
  text
}

# What the cells hold ------------------------------------------------------------------------------------------------
# A `topic` has the `values` of one measure at one place, and the `notes` of those that were not compared.

# Each # of the `form` stands for one of the `quantities`, which is multiplied by its `scale`.
content <- function(topic, form, quantities = character(), scale = 1, rests_on = quantities) {
  notes <- setdiff(topic$notes[rests_on], c("", NA))
  list(form = form, values = unname(scale * topic$values[quantities]), note = c(notes, "")[1])
}

with_count <- function(content, count, mark = "") {
  if (content$note == "") {
    content$form <- paste0(content$form, " [#]", mark)
    content$values <- c(content$values, unname(count))
  }
  content
}

pvalue_content <- function(topic, quantity) {
  if (is.na(topic$values[quantity])) content(topic, DASH, rests_on = quantity) else content(topic, "#", quantity)
}

risk_content <- function(topic) {
  values <- topic$values
  if (is.na(values["estimate"])) {
    return(content(topic, "beyond follow-up", rests_on = "estimate"))
  }
  is_inside <- values["estimate"] > 0 && values["estimate"] <= 1 - 1e-12
  if (is_inside || isTRUE(values["upper"] - values["lower"] > 1e-12)) {
    found <- content(topic, paste0("# (#", DASH, "#)"), c("estimate", "lower", "upper"), 100)
  } else {
    found <- content(topic, if (values["cum_events"] %in% 0) "# (no events)" else "# (no interval)", "estimate", 100)
  }
  if (!is.na(topic$few_at_risk)) {
    return(with_count(found, values["n_risk"], THIN))
  }
  if (plan$shows_at_risk) with_count(found, values["n_risk"]) else found
}

time_lost_content <- function(topic) {
  if (is.na(topic$values["estimate"])) {
    return(content(topic, "beyond follow-up", rests_on = "estimate"))
  }
  content(topic, "# (#)", c("estimate", "std_error"))
}

effect_content <- function(topic) {
  found <- if (endsWith(topic$measure, "_ratio")) ratio_content(topic) else difference_content(topic)
  if (is.na(topic$few_at_risk) || found$form == DASH) found else with_count(found, topic$few_at_risk, THIN)
}

difference_content <- function(topic) {
  scale <- if (topic$measure == "risk_difference") 100 else 1
  if (is.na(topic$values["estimate"])) {
    return(content(topic, "beyond follow-up", rests_on = "estimate"))
  }
  if (is.na(topic$values["lower"])) {
    return(content(topic, "# (no interval)", "estimate", scale))
  }
  content(topic, "# (# to #)", c("estimate", "lower", "upper"), scale)
}

ratio_content <- function(topic) {
  values <- topic$values
  has_limits <- !is.na(values["lower"]) && (values["lower"] > 0 || isTRUE(values["upper"] < Inf))
  if (is.na(values["estimate"])) {
    if (has_limits) content(topic, paste(DASH, "(at least #)"), "lower") else content(topic, DASH, rests_on = "lower")
  } else if (!has_limits) {
    content(topic, "# (no interval)", "estimate")
  } else if (values["estimate"] == 0) {
    content(topic, "# (at most #)", c("estimate", "upper"))
  } else {
    content(topic, paste0("# (#", DASH, "#)"), c("estimate", "lower", "upper"))
  }
}
