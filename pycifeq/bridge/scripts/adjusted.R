# The model of the group, refitted by glm or multinom. Its derivatives are complex steps.

# `covariates` is a list of numbers and of codes, which `is_factor` tells apart.
refit_groups <- function(covariates, is_factor, group, K, sampling, population, cluster) {
  columns <- Map(function(values, coded) if (coded) factor(values) else values, covariates, is_factor > 0)
  columns <- Filter(function(values) length(unique(values)) > 1, columns)
  X <- if (length(columns)) stats::model.matrix(~., as.data.frame(columns)) else matrix(1, length(group))
  X <- cbind(1, scale(X[, -1, drop = FALSE]))
  split <- qr(X)
  X <- X[, split$pivot[seq_len(split$rank)], drop = FALSE]
  beta <- if (K == 2) {
    control <- stats::glm.control(epsilon = 1e-14, maxit = 100)
    stats::coef(stats::glm(group == 2 ~ X - 1, stats::quasibinomial(), weights = sampling, control = control))
  } else {
    fit <- nnet::multinom(factor(group) ~ X - 1, weights = sampling, reltol = 1e-16, abstol = 0, maxit = 5000, MaxNWts = 1e5)
    c(t(stats::coef(fit)))
  }
  member <- outer(group, seq_len(K), "==")
  chances <- function(beta) {
    odds <- cbind(1, exp(X %*% matrix(beta, ncol(X))))
    odds / c(odds %*% rep(1, K))
  }
  weights <- function(beta) {
    e <- chances(beta)
    tilt <- if (population > 0) e[, population] else if (population == 0) 1 else 1 / c((1 / e) %*% rep(1, K))
    sampling * tilt / c((e * member) %*% rep(1, K))
  }
  scores <- function(beta) {
    residual <- sampling * (member - chances(beta))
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

# Each cluster's whole influence, from the direct one of some `rows`. `fit` is NULL where the weights are known.
whole_influence <- function(by_row, rows, cluster, fit) {
  all_rows <- matrix(0, length(cluster), ncol(by_row))
  all_rows[rows, ] <- by_row
  direct <- rowsum(all_rows, cluster)
  if (is.null(fit)) direct else direct + fit$on_beta %*% crossprod(fit$gradient, all_rows)
}

# One group's curve and its variance.
adjusted_curve <- function(time, status, entry, rows, cluster, fit, at) {
  curve <- survfit_influence(time, status, entry, fit$weight[rows], at)
  list(estimate = curve$estimate, variance = colSums(whole_influence(curve$by_row, rows, cluster, fit)^2))
}
