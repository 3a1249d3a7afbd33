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
score_influence <- function(m, K) {
  hazard <- over(m$jump, 1 - over(rowSums(m$h * left_limit(m$F1, 0)), rowSums(m$h)))
  a <- lapply(seq_len(K), function(k) loadings(m, k))
  by_row(m$subjects, m$u, K, function(curves) {
    change <- curves - left_limit(curves, 0) * (1 - hazard)
    Reduce(`+`, lapply(seq_len(K), function(k) change[, k] %*% a[[k]]))
  })
}

# `subjects$row` says where each is among all the clusters' rows, of which `cluster` and `fit` tell.
weighted_smooth_test <- function(subjects, stratum, cluster, fit, K, until, is_large_sample, is_in_pieces) {
  models <- directed_models(subjects, stratum, K, until)
  score <- total_score(models, K)
  M <- matrix(0, length(score), length(score))
  U <- matrix(0, length(cluster), length(score))
  events <- numeric(K)
  for (m in models) {
    w <- m$subjects$weight
    own <- score_influence(m, K) + (!is_large_sample) * outer(w / sum(w), smooth_score(m))
    U[sort(unique(m$subjects$row)), ] <- rowsum(own, m$subjects$row)
    cell <- m$subjects$group
    if (is_in_pieces) cell <- paste(cell, findInterval(m$subjects$entry, sort(m$subjects$time[m$subjects$status > 0])))
    M <- M + crossprod(own, own * stats::ave(w^2, cell) / stats::ave(w, cell) / w)
    events <- events + colSums(over(m$jump * m$h, m$inflation))
  }
  R <- crossprod(whole_influence(U, seq_along(cluster), cluster, fit))
  if (is_large_sample) return(smooth_verdict(score, R + outer(score, score) / length(unique(cluster))))
  if (!is.null(fit)) R <- R * length(cluster) / (length(cluster) - ncol(fit$on_beta))
  design_effect_verdict(score, null_covariance(models, K), R, M, min(events[events > 0], Inf))
}

# Direction after direction, so that no order of the groups comes in. Eigenvectors whiten what the earlier leave.
design_effect_verdict <- function(score, V0, R, M, events) {
  direction <- rep(1:3, each = length(score) / 3)
  whiten <- matrix(0, 0, length(score))
  kept <- numeric()
  for (d in 1:3) {
    rest <- diag(length(score))[direction == d, , drop = FALSE]
    rest <- rest - rest %*% V0 %*% crossprod(whiten)
    split <- eigen(rest %*% V0 %*% t(rest), symmetric = TRUE)
    varies <- split$values > max(1e-12 * max(diag(V0)), 1e-14)
    whiten <- rbind(whiten, t(split$vectors[, varies, drop = FALSE]) %*% rest / sqrt(split$values[varies]))
    kept <- c(kept, rep(d, sum(varies)))
  }
  Q <- numeric(3)
  if (length(kept)) {
    pulled <- function(S) whiten %*% S %*% t(whiten) + diag(3 / events, length(kept))
    left <- pulled(M)
    s <- 0
    for (d in unique(kept)) {
      split <- eigen(left[kept == d, kept == d], symmetric = TRUE)
      root <- left[, kept == d, drop = FALSE] %*% split$vectors %*% (t(split$vectors) / sqrt(split$values))
      s <- s + root %*% (whiten %*% score)[kept == d]
      left <- left - tcrossprod(root)
    }
    parts <- forwardsolve(t(chol(pulled(R))), s)^2
    Q <- vapply(1:3, function(d) sum(parts[kept == d]), numeric(1))
  }
  statistic <- sum(Q * c(1, 1 / 2, 1 / 4))
  list(components = Q, statistic = statistic, pvalue = smooth_tail(statistic, tabulate(kept, 3)))
}

# The difference of two curves on an interval: its errors, and the Pearson test.
weighted_difference <- function(subjects, cluster, fit, t1, t2) {
  s <- sort(unique(c(t1, subjects$time[subjects$status > 0 & subjects$time <= t2])))
  w <- diff(pmax(c(s, t2), t1))
  gap <- function(curves) curves[, 1] - curves[, 2]
  D <- gap(weighted_curves(subjects, subjects$weight, s, 2))
  U <- whole_influence(by_row(subjects, s, 2, gap), subjects$row, cluster, fit)
  K <- w * (crossprod(U) + (nrow(U) < 200) * outer(D, D) / nrow(U))
  sigma2 <- 2 * sum(K * t(K))
  kappa <- sigma2^3 / (8 * sum((K %*% K) * t(K))^2)
  studentized <- (sum(w * D^2) - sum(diag(K))) / sqrt(sigma2)
  list(
    time_lost = sum(w * D), time_lost_variance = sum((U %*% w)^2), last_variance = sum(U[, length(s)]^2),
    pearson = pearson_tail(studentized, kappa)
  )
}
