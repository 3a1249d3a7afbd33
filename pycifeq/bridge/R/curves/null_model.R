# The tests that rest on the null model, for an analysis that is not a table. smooth.R has that model.

# The permutation test's statistic, with its covariance as a dense matrix.
null_pearson <- function(subjects, until, t1, weight) {
  m <- null_model(with_defaults(subjects), 2, until, outlasts_group = is.finite(until))
  if (m$t2 <= t1 || !length(m$u)) return(1)
  s <- c(t1, m$u[m$u > t1])
  edges <- c(s, m$t2)
  w <- if (weight == "anderson-darling") diff(asin(pmin(1, 2 * (edges - t1) / (m$t2 - t1) - 1))) else diff(edges)
  at_s <- function(values) c(0, values)[findInterval(s, m$u) + 1]
  by_u <- function(values) matrix(values, length(s), length(m$u), byrow = TRUE)
  past <- outer(s, m$u, ">=")
  zeta <- 0
  for (k in 1:2) {
    h1 <- m$h1[, k]
    h2 <- m$h2[, k]
    per_subject <- over(1, m$h[, k] * m$S0_before[, k])
    C2 <- past * (by_u(m$F0) - at_s(m$F0)) * by_u(over(m$S0_before[, k], m$S0[, k]))
    C1 <- past * by_u(m$S0_before[, k]) + C2
    mixed <- C1 %*% (h1 * h2 * per_subject * t(C2))
    zeta <- zeta + C1 %*% (h1 * (1 - h1) * per_subject * t(C1)) + C2 %*% (h2 * (1 - h2) * per_subject * t(C2)) -
      mixed - t(mixed)
  }
  K <- w * zeta
  mu <- sum(diag(K))
  if (mu < 1e-14 * sum(w)) return(NaN)
  sigma2 <- 2 * sum(K * t(K))
  kappa <- sigma2^3 / (8 * sum((K %*% K) * t(K))^2)
  cvm <- sum(w * (at_s(m$F1[, 1]) - at_s(m$F1[, 2]))^2)
  pearson_tail((cvm - mu) / sqrt(sigma2), kappa)
}

run_smooth_test <- function(subjects, K, until) {
  smooth_test(with_defaults(subjects), K, until)
}
