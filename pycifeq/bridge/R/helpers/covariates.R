# From covariates to weights. In rows.csv, a covariate is a category if it has a column of labels.

# A missing number becomes the mean, and a missing category the commonest. age_missing then marks where age was filled.
# Numbers are standardised, which changes no model, and keeps the digits of a product with a year or a date.
with_covariates_prepared <- function(subjects, covariates) {
  for (name in covariates) {
    values <- subjects[[name]]
    is_missing <- is.na(values)
    known <- if (all(is_missing)) 1 else values[!is_missing]
    if (paste0(name, "_label") %in% names(subjects)) {
      subjects[[name]] <- categories(replace(values, is_missing, which.max(tabulate(known))))
    } else {
      centred <- replace(values - mean(known), is_missing, 0)
      subjects[[name]] <- over(centred, sqrt(mean(centred^2)))
    }
    subjects[[paste0(name, "_missing")]] <- 1 * is_missing
  }
  subjects
}

# R's models stop on a factor with one level.
categories <- function(codes) {
  if (length(unique(codes)) > 1) factor(codes) else 0 * codes
}

# An indicator of missing values must add something to the earlier ones in every group, or it would rule one out.
usable_indicators <- function(group, ...) {
  kept <- matrix(1, length(group))
  for (indicator in list(...)) {
    tried <- cbind(kept, indicator)
    ranks <- sapply(unique(group), function(member) qr(tried[group == member, , drop = FALSE])$rank)
    if (all(ranks == ncol(tried))) {
      kept <- tried
    }
  }
  # A term needs at least one column.
  if (ncol(kept) == 1) 0 * group else unname(kept[, -1])
}

# Four knots, at the usual quantiles. A value so common that two would fall on it counts once.
natural_spline <- function(x, was_missing = FALSE) {
  if (length(unique(x)) == 1) {
    return(x)
  }
  counted <- x[!was_missing]
  repeat {
    knots <- quantile(counted, c(0.05, 0.35, 0.65, 0.95), names = FALSE)
    if (!anyDuplicated(knots)) {
      return(splines::ns(x, knots = knots[2:3], Boundary.knots = knots[c(1, 4)])[, 1:3])
    }
    counted <- counted[!(duplicated(counted) & counted %in% knots[duplicated(knots)])]
  }
}

# What a robust variance must allow for: the clusters, and the `fit` of any propensity model by glm or multinom.
design_of <- function(subjects, fit = NULL) {
  design <- list(cluster = subjects$cluster)
  if (!is.null(fit)) {
    columns <- model.matrix(terms(fit), subjects)
    coefficients <- matrix(t(coef(fit)), ncol(columns))
    log_odds <- columns %*% replace(coefficients, is.na(coefficients), 0)
    X <- independent_columns(columns)
    design$propensity <- propensity_weights(subjects, X, c(qr.coef(qr(X), log_odds)))
  }
  design
}

# Start-stop rows, whose weights undo dropout. Each group has its own Cox model of being censored, on the `terms`.
with_dropout_weights <- function(subjects, terms) {
  X <- model.matrix(terms, subjects)
  of_each <- lapply(split(subjects[analysed_columns], subjects$group), function(members) {
    dropout_pieces(members, X[members$subject, , drop = FALSE], plan$weighted_until)
  })
  do.call(rbind, of_each)
}
