# Where each cell must stand: under which caption, section, row, spanner and column.

effect_titles <- c(
  risk_difference = "Risk difference",
  risk_ratio = "Risk ratio",
  time_lost_difference = "Difference in time lost",
  cause_specific_hazard_ratio = "Cause-specific HR",
  subdistribution_hazard_ratio = "Subdistribution HR"
)

# The `printed` cells only tell which of its layouts the table has.
expected_cells <- function(numbers, printed) {
  has_effect_table <- "Effect sizes" %in% printed$caption
  cells_of <- cells_with_groups_in_rows
  if (plan$division == "subgroups") {
    cells_of <- cells_of_subgroups
  } else if (plan$division == "by" && any(printed$spanner != "")) {
    cells_of <- cells_with_groups_in_columns
  }
  of_each <- lapply(topics_of(numbers[numbers$measure != "follow_up", ]), function(topic) {
    if (has_effect_table && is_effect(topic)) cells_of_the_effect_table(topic) else cells_of(topic)
  })
  # Several topics may ask for one cell, such as the reference's.
  unique(unlist(of_each, recursive = FALSE, use.names = FALSE))
}

# Where the two sides agree, or R has no number, the cell must show pycifeq's.
topics_of <- function(numbers) {
  numbers$value <- ifelse(numbers$outcome == "MISMATCH", numbers$r, numbers$pycifeq)
  numbers$note[numbers$outcome != "not compared"] <- ""
  keys <- key_of(numbers, place_of_a_finding)
  lapply(split(numbers, factor(keys, unique(keys))), function(own) {
    topic <- as.list(own[1, place_of_a_finding])
    topic$values <- setNames(own$value, own$quantity)
    topic$notes <- setNames(own$note, own$quantity)
    topic$few_at_risk <- sort(own$few_at_risk)[1]
    topic
  })
}

is_effect <- function(topic) {
  topic$measure %in% names(effect_titles)
}

# The `contents` are named by their columns.
cells_at <- function(contents, caption, section = "", row = "", spanner = "") {
  place <- list(caption = caption, section = section, row = row, spanner = spanner)
  Map(function(content, column) c(place, column = column, content), contents, names(contents))
}

under <- function(heading, content) {
  setNames(list(content), heading)
}

# The layouts --------------------------------------------------------------------------------------------------------

# Each outcome is a section, with a row for each group. With `factors`, each factor is, and the causes are spanners.
cells_with_groups_in_rows <- function(topic) {
  has_factors <- plan$division == "factors"
  cells <- function(contents, group, spanner = if (has_factors) topic$cause else "") {
    if (has_factors) {
      cells_at(contents, main_caption(), topic$block, level_of(topic$block, group), spanner)
    } else if (has_several_groups(plan$labels)) {
      cells_at(contents, main_caption(), outcome_name(topic), group)
    } else {
      cells_at(contents, main_caption(), row = outcome_name(topic))
    }
  }
  if (topic$measure == "group") {
    size <- under(if (plan$are_periods) "Periods" else "N", content(topic, "#", "n"))
    events <- under(paste("Events", counted_when()), content(topic, "#", shown_events()))
    return(c(cells(size, topic$group, spanner = ""), cells(events, topic$group)))
  }
  if (is_effect(topic)) {
    reference <- under(effect_heading(topic), content(topic, "reference"))
    return(c(cells(effect_columns(topic, effect_heading(topic)), topic$group), cells(reference, reference_of(topic))))
  }
  cells(plain_columns(topic), topic$group)
}

# Each value of `by` is a row, and the groups are spanners.
cells_with_groups_in_columns <- function(topic) {
  spanner <- topic$group
  if (topic$measure == "group") {
    contents <- under(paste("Events/N", counted_when()), content(topic, "#/#", c(shown_events(), "n")))
  } else if (is_effect(topic)) {
    spanner <- against_reference(topic)
    contents <- effect_columns(topic, effect_heading(topic))
  } else {
    contents <- plain_columns(topic)
  }
  cells_at(contents, main_caption(), row = outcome_name(topic), spanner = spanner)
}

# Each cause has a table, and each variable a section. The groups are columns.
cells_of_subgroups <- function(topic) {
  caption <- paste0(with_weighting("comparison"), " of ", topic$cause, " by ", plan$group_column, ", in subgroups")
  if (endsWith(topic$measure, "_interaction")) {
    topic$measure <- sub("_interaction$", "", topic$measure)
    heading <- paste0(effect_title(topic), " ", level_in_brackets(), ": p for interaction")
    contents <- under(heading, pvalue_content(topic, "pvalue"))
    return(cells_at(contents, caption, topic$variable, spanner = against_reference(topic)))
  }
  block <- plan$labels[match(topic$block, plan$labels$block_label), ]
  section <- if (block$variable %in% 0) topic$block else block$variable_label
  cells <- function(contents, spanner) cells_at(contents, caption, section, block$level_label, spanner)
  of_the_group <- function(content, spanner) cells(under(topic$group, content), spanner)
  if (topic$measure == "group") {
    of_the_group(content(topic, "#/#", c(shown_events(), "n")), paste("Events/N", counted_when()))
  } else if (topic$measure == "risk") {
    is_event_free <- plan$event_free && topic$cause == name_of_cause(length(plan$causes))
    title <- paste(if (is_event_free) "Survival at" else "Risk at", tolower(at_time(topic$time)))
    if (any(startsWith(plan$effects, "risk_"))) {
      of_the_group(risk_content(topic), paste0(title, ", % ", level_in_brackets()))
    }
  } else if (topic$measure == "time_lost") {
    of_the_group(time_lost_content(topic), time_lost_heading())
  } else if (is_effect(topic)) {
    contents <- effect_columns(topic, paste(effect_title(topic), level_in_brackets()), has_pvalue = FALSE)
    cells(contents, against_reference(topic))
  } else {
    cells(plain_columns(topic), "")
  }
}

cells_of_the_effect_table <- function(topic) {
  contents <- effect_columns(topic, paste("Estimate", level_in_brackets()))
  cells_at(contents, "Effect sizes", paste0(outcome_name(topic), ", ", against_reference(topic)), effect_title(topic))
}

# The columns --------------------------------------------------------------------------------------------------------

# Those of a risk, of time lost, or of a test.
plain_columns <- function(topic) {
  if (topic$measure == "risk") {
    return(under(at_time(topic$time), risk_content(topic)))
  }
  if (topic$measure == "time_lost") {
    return(under(time_lost_heading(), time_lost_content(topic)))
  }
  headings <- c(if (length(plan$effects) > 0) "p (smooth)" else "p", "Holm p")
  if (topic$measure == "gray_test") {
    headings <- c("p (Gray)", if ("smooth" %in% plan$tests) "Holm p (Gray)" else "Holm p")
  }
  columns <- under(headings[1], pvalue_content(topic, "pvalue"))
  if (plan$division == "by") c(columns, under(headings[2], pvalue_content(topic, "pvalue_holm"))) else columns
}

effect_columns <- function(topic, heading, has_pvalue = TRUE) {
  columns <- under(heading, effect_content(topic))
  if (has_pvalue) {
    columns <- c(columns, under(paste0(heading, ": p"), pvalue_content(topic, "pvalue")))
  }
  if (!is.null(plan$margin)) {
    columns <- c(columns, under(paste0(heading, ": ", margin_heading()), pvalue_content(topic, "pvalue_margin")))
  }
  columns
}

# The words ----------------------------------------------------------------------------------------------------------

main_caption <- function() {
  if (length(plan$times) == 0) {
    return(paste("Cause-specific hazard ratios by", plan$group_column, level_in_brackets()))
  }
  caption <- with_weighting("cumulative incidence")
  if (plan$event_free) {
    caption <- paste(caption, "and event-free survival")
  }
  if (plan$division == "by" && length(plan$causes) == 1) {
    caption <- paste(caption, "of", name_of_cause(1))
  }
  divisions <- c(plan$group_column, plan$by_column)
  if (length(divisions) > 0) {
    caption <- paste(caption, "by", paste(divisions, collapse = " and "))
  }
  if (plan$is_landmark) {
    caption <- paste0(caption, ", given no event by ", tolower(at_time(plan$start)))
  }
  paste0(caption, ", % ", level_in_brackets())
}

with_weighting <- function(noun) {
  if (plan$has_weights) {
    return(paste(if (plan$is_adjusted) "Adjusted" else "Weighted", noun))
  }
  paste0(toupper(substr(noun, 1, 1)), substring(noun, 2))
}

level_in_brackets <- function() {
  sprintf("(%.6g%% CI)", 100 * plan$level)
}

at_time <- function(time) {
  if (is.null(plan$unit)) {
    return(sprintf("Time %g", time))
  }
  paste(sprintf("%g", time), if (time == 1) sub("s$", "", plan$unit) else plan$unit)
}

counted_when <- function() {
  if (plan$counted_until == Inf) "(all follow-up)" else paste0("(by ", tolower(at_time(plan$counted_until)), ")")
}

shown_events <- function() {
  if (plan$counted_until == Inf) "n_events" else "events_shown"
}

time_lost_heading <- function() {
  paste("Time lost by", tolower(at_time(plan$horizon)), "(SE)")
}

effect_title <- function(topic) {
  title <- effect_titles[[topic$measure]]
  if (is.na(topic$time)) {
    return(title)
  }
  paste(title, if (topic$measure == "time_lost_difference") "by" else "at", tolower(at_time(topic$time)))
}

# With one time in the table, the heading does not repeat it.
effect_heading <- function(topic) {
  if (length(plan$times) > 1) effect_title(topic) else effect_titles[[topic$measure]]
}

margin_heading <- function() {
  values <- switch(plan$effects[1],
    risk_difference = sprintf("%+.6g", 100 * plan$margin),
    time_lost_difference = sprintf("%+.6g", plan$margin),
    sprintf("%.6g", plan$margin)
  )
  if (endsWith(plan$effects[1], "_difference")) {
    values <- gsub("-", MINUS, values, fixed = TRUE)
  }
  paste0(if (length(values) == 1) "p (margin " else "p (margins ", paste(values, collapse = " and "), ")")
}

outcome_name <- function(topic) {
  if (plan$division == "plain") {
    return(topic$cause)
  }
  if (length(plan$causes) == 1) topic$block else paste0(topic$block, ": ", topic$cause)
}

reference_of <- function(topic) {
  name_of_group(1, plan$labels$block[plan$labels$block_label == topic$block])
}

against_reference <- function(topic) {
  paste(topic$group, "against", reference_of(topic))
}

# Beneath its factor, a group that is a number does not repeat the factor's name.
level_of <- function(factor, group) {
  labels <- plan$labels
  paste(unique(labels$level_label[labels$block_label == factor & labels$group_label == group]), collapse = " or ")
}
