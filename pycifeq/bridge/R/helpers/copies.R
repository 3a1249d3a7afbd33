# Pooling the findings of the imputed copies.

# `of_numbers` calls mice on estimates and their errors, and `of_models` on fits of coxph.
pool_copies <- function(of_numbers, of_models = NULL) {
  topics <- sapply(findings, topic_of)
  by_topic <- split(findings, factor(topics, unique(topics)))
  findings <<- lapply(unname(by_topic), pooled_finding, of_numbers, of_models)
}

pooled_finding <- function(copies, of_numbers, of_models) {
  of_each <- function(part) do.call(rbind, lapply(copies, function(copy) copy[[part]]))
  values <- as.data.frame(of_each("values"))
  found <- copies[[1]]
  found$note <- of_each("note")[1]
  found$few_at_risk <- sort(of_each("few_at_risk"))[1]
  found$values <- colMeans(values)
  # What one copy lacks is undefined.
  if (length(copies) < plan$copies) {
    found$values[] <- NA
    return(found)
  }
  if (found$source[1] == "counting") {
    found$values <- round(found$values)
    return(found)
  }
  found$source[] <- "transcription"
  if (found$measure == "follow_up") {
    found$source[] <- derived("survfit")
  } else if (is.null(values$estimate)) {
    name <- grep("^pvalue", names(values), value = TRUE)
    found$values[name] <- d2_rule(values[[name]], degrees_of_freedom(found, values))
  } else {
    found <- pooled_estimate(found, copies, values, of_each("source"), of_numbers)
    if (all(of_each("source")[, "std_error"] == "coxph")) {
      found <- with_pooled_models(found, copies, values, of_each("source"), of_models)
    }
  }
  found
}

degrees_of_freedom <- function(test, values) {
  if (endsWith(test$measure, "_interaction")) {
    return(values$df[1])
  }
  if (endsWith(test$measure, "_test")) {
    return(length(unique(plan$labels$group[plan$labels$block == test$block])) - 1)
  }
  1
}

# A risk, a time lost or an effect size. mice gives Rubin's estimate and variance, but has no limits that are skewed.
pooled_estimate <- function(found, copies, values, sources, of_numbers) {
  own <- c(std_error = NA)
  if (found$measure != "time_lost") {
    own <- c(own, fmi = NA, if (found$measure == "risk") pooled_risk_limits(values) else pooled_effect(copies, values))
  }
  found <- with_returned(found, own, "transcription")
  is_ratio <- endsWith(found$measure, "_ratio")
  estimates <- if (is_ratio) log(values$estimate) else values$estimate
  if (!all(is.finite(estimates))) {
    return(found)
  }
  rubin <- of_numbers(estimates, values$std_error)
  # A number is mice's only if what went into it was a package's too.
  source_of <- function(inputs) if (all(is_package(sources[, inputs]))) "mice" else derived("mice")
  if (is_ratio) {
    found <- with_returned(found, c(estimate = exp(rubin$qbar)), derived("mice"))
  } else {
    found <- with_returned(found, c(estimate = rubin$qbar), source_of("estimate"))
  }
  found <- with_returned(found, c(std_error = sqrt(rubin$t)), derived("mice"))
  if (found$measure == "time_lost") {
    return(found)
  }
  if (suits_mice(estimates, values$std_error) && any(values$std_error > 0)) {
    return(with_returned(found, c(fmi = rubin$fmi), source_of(c("estimate", "std_error"))))
  }
  with_returned(found, c(fmi = missing_information(estimates, values$std_error)), "transcription")
}

# Older versions of mice put no less than this share of the variance between the copies.
suits_mice <- function(estimates, errors) {
  isTRUE(share_between(estimates, errors) > 1e-4)
}

# Where every copy has coxph's own limits, mice has the pooled ones.
with_pooled_models <- function(found, copies, values, sources, of_models) {
  if (any(sources[, "lower"] != "coxph") || !suits_mice(log(values$estimate), values$std_error)) {
    return(found)
  }
  table <- allowing(of_models(lapply(copies, function(copy) copy$fit)), "Large sample assumed")
  row <- table[table$term == found$term, ]
  limits <- unlist(row[endsWith(names(row), "%")])
  returned <- c(estimate = row$estimate, std_error = row$std.error, lower = limits[[1]], upper = limits[[2]])
  with_returned(found, c(returned, pvalue = max(row$p.value, 1e-50)), "mice")
}
