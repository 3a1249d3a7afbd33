# Case weights and clusters without the influence formula: each row's influence is a numerical derivative.

# The curves at the times u, with a column for each of the K groups. The weights may be complex.
weighted_curves <- function(subjects, weight, u, K) {
  entry <- if (is.null(subjects$entry)) rep(-Inf, length(subjects$time)) else subjects$entry
  by_group <- weight * outer(subjects$group, seq_len(K), "==")
  now <- outer(u, subjects$time, "==")
  d1 <- now %*% (by_group * (subjects$status == 1))
  d2 <- now %*% (by_group * (subjects$status == 2))
  survivors <- (outer(u, entry, ">") & outer(u, subjects$time, "<")) %*% by_group +
    now %*% (by_group * (subjects$status == 0))
  Y <- survivors + d1 + d2
  surviving <- over(survivors, Y) + (Y == 0)
  running <- function(values, f) matrix(apply(values, 2, f), length(u))
  running(left_limit(running(surviving, cumprod), 1) * over(d1, Y), cumsum)
}

# What f of the curves gains as each row's weight grows, by a complex step: a row for each.
by_row <- function(subjects, u, K, f) {
  do.call(rbind, lapply(seq_along(subjects$time), function(one) {
    grown <- subjects$weight * (1 + 1e-30i * (seq_along(subjects$time) == one))
    f(Im(weighted_curves(subjects, grown, u, K)) * 1e30)
  }))
}

# Each row's influence on one stratum's scores.
numerical_score_influence <- function(m, K) {
  hazard <- over(m$jump, 1 - over(rowSums(m$h * left_limit(m$F1, 0)), rowSums(m$h)))
  a <- lapply(seq_len(K), function(k) score_weights(m, k))
  by_row(m$rows, m$u, K, function(curves) {
    change <- curves - left_limit(curves, 0) * (1 - hazard)
    Reduce(`+`, lapply(seq_len(K), function(k) change[, k] %*% a[[k]]))
  })
}

run_weighted_smooth_test <- function(subjects, design, K, until, is_large_sample) {
  weighted_smooth_test(with_defaults(subjects), K, until, design, is_large_sample, numerical_score_influence)
}

# The difference of two curves on an interval: its errors, and the Pearson test.
weighted_difference <- function(subjects, design, t1, t2) {
  s <- sort(unique(c(t1, subjects$time[subjects$status > 0 & subjects$time <= t2])))
  w <- diff(pmax(c(s, t2), t1))
  gap <- function(curves) curves[, 1] - curves[, 2]
  D <- gap(weighted_curves(subjects, subjects$weight, s, 2))
  U <- cluster_influence(by_row(subjects, s, 2, gap), subjects$subject, design)
  K <- w * (crossprod(U) + (nrow(U) < 200) * outer(D, D) / nrow(U))
  sigma2 <- 2 * sum(K * t(K))
  kappa <- sigma2^3 / (8 * sum((K %*% K) * t(K))^2)
  studentized <- (sum(w * D^2) - sum(diag(K))) / sqrt(sigma2)
  list(
    time_lost = sum(w * D), time_lost_variance = sum((U %*% w)^2), last_variance = sum(U[, length(s)]^2),
    pearson = pearson_tail(studentized, kappa)
  )
}
