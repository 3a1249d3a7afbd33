# The tests of equal curves.

# R calls cuminc for the `tests` only when they are used.
record_gray_test <- function(rows, tests) {
  if (!has_several_groups(rows)) {
    return()
  }
  test <- c(stat = NA)
  if (any(rows$status == 1)) {
    test <- tryCatch(tests[1, ], error = function(error) test)
  }
  if (!isTRUE(test["stat"] >= 0)) {
    found <- finding("gray_test", c(pvalue = NA), note = "cuminc gives no test on these data")
  } else if (has_its_digits(test[["pv"]])) {
    found <- finding("gray_test", c(pvalue = test[["pv"]]), "cuminc")
  } else {
    pvalue <- pchisq(test[["stat"]], test[["df"]], lower.tail = FALSE)
    found <- finding("gray_test", c(pvalue = pvalue), derived("cuminc"))
  }
  record(rows, list(found))
}

# Its p-value is the large-sample one.
record_smooth_test <- function(rows, design = NULL) {
  if (!has_several_groups(rows)) {
    return()
  }
  rows$group <- as.integer(factor(rows$group))
  K <- max(rows$group)
  if (plan$is_robust) {
    is_large_sample <- !plan$is_adjusted && plan$method != "permutation" && is_large_for_weights(rows)
    if (plan$has_strata && plan$has_case_weights && !plan$is_adjusted) {
      rows <- without_bias_of_small_strata(rows)
    }
    test <- weighted_smooth_test(rows, K, plan$until, design, is_large_sample)
  } else {
    test <- smooth_test(rows, K, plan$until)
  }
  record(rows, list(finding("smooth_test", c(statistic = test$statistic, pvalue = test$pvalue))))
}
