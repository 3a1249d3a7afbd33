# The weights of an analysis that is not a table. The propensity model's derivatives are complex steps.

# The columns of all `terms`, each a list of its one or two sides. A spline is that of ns, on R's own quantiles unless
# those tie.
model_columns <- function(terms) {
  side_columns <- function(side) {
    if (side$is_factor > 0) return(1 * outer(side$values, sort(unique(side$values))[-1], "=="))
    if (is.null(side$knots)) return(cbind(side$values - mean(side$values)))
    knots <- stats::quantile(side$known, c(0.05, 0.35, 0.65, 0.95), names = FALSE)
    if (anyDuplicated(knots)) knots <- side$knots
    if (anyDuplicated(knots)) return(matrix(0, length(side$values), 3))
    unclass(splines::ns(side$values, knots = knots[2:3], Boundary.knots = knots[c(1, 4)]))[, 1:3]
  }
  times <- function(A, B) {
    A[, rep(seq_len(ncol(A)), each = ncol(B)), drop = FALSE] * B[, rep(seq_len(ncol(B)), ncol(A)), drop = FALSE]
  }
  do.call(cbind, lapply(terms, function(sides) Reduce(times, lapply(sides, side_columns))))
}

refit_groups <- function(terms, group, K, sampling, population, cluster) {
  X <- independent_columns(model_columns(terms))
  beta <- if (K == 2) {
    control <- stats::glm.control(epsilon = 1e-14, maxit = 100)
    stats::coef(stats::glm(group == 2 ~ X - 1, stats::quasibinomial(), weights = sampling, control = control))
  } else {
    fit <- nnet::multinom(
      factor(group) ~ X - 1,
      weights = sampling, reltol = 1e-16, abstol = 0, maxit = 5000, MaxNWts = 1e5
    )
    c(t(stats::coef(fit)))
  }
  member <- outer(group, seq_len(K), "==")
  propensities <- function(beta) {
    odds <- cbind(1, exp(X %*% matrix(beta, ncol(X))))
    odds / c(odds %*% rep(1, K))
  }
  weights <- function(beta) {
    e <- propensities(beta)
    tilt <- if (population > 0) e[, population] else if (population == 0) 1 else 1 / c((1 / e) %*% rep(1, K))
    sampling * tilt / c((e * member) %*% rep(1, K))
  }
  scores <- function(beta) {
    residual <- sampling * (member - propensities(beta))
    do.call(cbind, lapply(2:K, function(k) residual[, k] * X))
  }
  slopes <- function(f, beta) {
    do.call(cbind, lapply(seq_along(beta), function(j) Im(f(beta + 1e-30i * (seq_along(beta) == j))) * 1e30))
  }
  information <- function(beta) -slopes(function(b) c(rep(1, length(group)) %*% scores(b)), beta)
  as_fitted <- weights(beta)
  # multinom stops some digits short, which would hide an error in all that follows.
  for (step in 1:3) beta <- beta + solve(information(beta), colSums(scores(beta)))
  list(
    as_fitted = as_fitted, weight = weights(beta), gradient = slopes(function(b) log(weights(b)), beta),
    on_beta = rowsum(scores(beta), cluster) %*% solve(information(beta))
  )
}

# One group's curve and its variance. Each row's fitted weight is multiplied by its `factor`.
adjusted_curve <- function(time, status, entry, rows, cluster, fit, at, factor = 1) {
  curve <- survfit_influence(time, status, entry, fit$weight[rows] * factor, at)
  influence <- cluster_influence(curve$by_row, rows, list(cluster = cluster, propensity = fit))
  list(estimate = curve$estimate, variance = colSums(influence^2))
}

# One group's start-stop rows, with the `subject` of each and the `factor` on its weight. X has the terms' columns.
dropout_rows <- function(time, status, X, sampling, until) {
  subjects <- with_defaults(list(subject = seq_along(time), time = time, status = status, sampling = sampling))
  rows <- dropout_pieces(subjects, matrix(X, length(time)), until)
  as.list(rows[order(rows$subject, rows$time), ])
}
