# The table's options. check.R makes the `plan`, and every formula reads it.

plan <- NULL

# Each argument means what the option of that name means to pycifeq's summary(), unless a comment says otherwise.
plan_of <- function(rows,
                    causes, # Their names, in the order of their codes.
                    times,
                    level,
                    tolerance, # The largest relative difference that counts as agreeing.
                    unit = NULL,
                    group_column = NULL,
                    by_column = NULL,
                    division = "plain", # Or "by", "factors" or "subgroups".
                    event_free = FALSE, # The last cause is then survival free of all events.
                    start = NULL,
                    until = Inf,
                    horizon = NA, # Time lost runs to here.
                    counted_until = Inf, # The table counts the events up to here.
                    tests = character(),
                    method = "auto",
                    effects = character(),
                    margin = NULL, # Each value bounds the limit of its name.
                    variance = "greenwood",
                    like = NULL,
                    ties = "efron",
                    population = NULL, # With a propensity model: "all", "overlap" or a group's code.
                    weighted_until = NULL, # With weights for dropout, they end here.
                    shows_at_risk = FALSE,
                    are_periods = FALSE) { # The rows are start-stop periods, and not subjects.
  plan <- mget(setdiff(names(formals()), "rows"))
  plan$labels <- unique(rows[c("block", "variable", "status", "group", label_columns)])
  plan$alpha <- 1 - level
  plan$is_landmark <- !is.null(start)
  plan$start <- if (is.null(start)) 0 else start
  plan$guards_margin <- !is.null(margin) && is.null(like)

  given <- attr(rows, "given")
  plan$has_entry <- "entry" %in% given
  plan$has_strata <- "stratum" %in% given
  plan$has_clusters <- "cluster" %in% given
  plan$has_case_weights <- "weight" %in% given
  plan$is_imputed <- "copy" %in% given
  plan$copies <- max(rows$copy)
  plan$is_adjusted <- !is.null(population)
  plan$has_dropout_weights <- !is.null(weighted_until)
  plan$has_fitted_weights <- plan$is_adjusted || plan$has_dropout_weights
  plan$has_weights <- plan$has_case_weights || plan$has_fitted_weights
  plan$is_robust <- variance == "robust"

  # Within strata, effect sizes have weights and a robust variance, though the groups' own risks may not.
  has_proportions <- any(!endsWith(effects, "hazard_ratio"))
  plan$is_stratified <- plan$has_strata && !plan$is_adjusted && has_proportions
  plan$has_weighted_effects <- plan$has_weights || plan$is_stratified
  plan$has_robust_effects <- plan$is_robust || plan$is_stratified
  plan
}
