# The smooth test: see "The null model" and "Smooth test" in pycifeq's Methods. Groups count from 1 to K.

# Each column of a matrix over time, just before each time.
left_limit <- function(values, first) {
  rbind(first, values, deparse.level = 0)[seq_len(nrow(values)), , drop = FALSE]
}

# Matrices with a row for each pooled event time u up to t2, and a column for each group.
null_model <- function(rows, K, until, outlasts_group = TRUE) {
  u <- event_times(censored_at(rows, until))
  d1 <- h <- inflation <- S <- F1 <- matrix(0, length(u), K)
  known_until <- numeric(K)
  for (k in seq_len(K)) {
    members <- rows[rows$group == k & rows$entry < until, ]
    curve <- risk_table(members, u)
    # Once nobody is left free of events, those who enter later cannot count.
    is_alive <- curve$S_before > 0
    d1[, k] <- is_alive * curve$d1
    h[, k] <- carried_forward(over(curve$Y, curve$S_before), is_alive)
    inflation[, k] <- carried_forward(over(sum_at_risk(members, members$weight^2, u), curve$Y), curve$Y > 0)
    S[, k] <- curve$S
    F1[, k] <- curve$F1
    known_until[k] <- min(max(members$time, -Inf), until)
    if (outlasts_group && any(curve$S == 0)) {
      known_until[k] <- until
    }
  }
  t2 <- sort(known_until, decreasing = TRUE)[2]
  kept <- function(values) values[u <= t2, , drop = FALSE]
  m <- list(rows = rows, t2 = t2, u = u[u <= t2], h = kept(h), d1 = kept(d1), F1 = kept(F1))
  if (length(m$u) == 0) {
    return(m)
  }
  m$inflation <- kept(inflation)
  m$F0 <- pmin(cumsum(over(rowSums(m$d1), rowSums(m$h))), 1)
  m$jump <- diff(c(0, m$F0))
  m$S0 <- pmax(kept(S) + m$F1 - m$F0, max(m$F0) - m$F0)
  m$S0[m$S0 < 1e-13] <- 0
  m$S0_before <- left_limit(m$S0, 1)
  m$h1 <- over(m$jump, m$S0_before)
  m$h2 <- pmax(1 - m$h1 - over(m$S0, m$S0_before), 0)
  m
}

# The null model of each stratum that has events, with the three directions L at its times: level, trend and bend.
directed_models <- function(rows, K, until) {
  models <- lapply(split(rows, rows$stratum), null_model, K, until)
  models <- Filter(function(m) length(m$u) > 0, models)
  if (length(models) == 0) {
    return(models)
  }
  times <- unlist(lapply(models, function(m) m$u))
  gains <- unlist(lapply(models, function(m) m$jump * rowSums(m$h * (1 - over(m$h, rowSums(m$h))))))
  u <- sort(unique(times))
  gain <- c(rowsum(gains, match(times, u)))
  position <- over(2 * cumsum(gain) - gain, sum(gain)) - 1
  lapply(models, function(m) {
    x <- value_at(position, u, m$u)
    c(m, list(L = cbind(1, x, (3 * x^2 - 1) / 2)))
  })
}

# Gray's a for group k: a row for each time, and a column for each direction and each group but the last.
score_weights <- function(m, k) {
  K <- ncol(m$h)
  by_group <- m$h[, -K, drop = FALSE] * outer(-over(m$h[, k], rowSums(m$h)), seq_len(K - 1) == k, "+")
  cbind(m$L[, 1] * by_group, m$L[, 2] * by_group, m$L[, 3] * by_group)
}

smooth_score <- function(m) {
  exposed <- m$h * (1 - left_limit(m$F1, 0))
  excess <- m$d1 - exposed * over(rowSums(m$d1), rowSums(exposed))
  c(t(excess[, -ncol(excess), drop = FALSE]) %*% m$L)
}

total_score <- function(models, K) {
  Reduce(`+`, lapply(models, smooth_score), numeric(3 * (K - 1)))
}

null_covariance <- function(models, K) {
  V <- matrix(0, 3 * (K - 1), 3 * (K - 1))
  for (m in models) {
    for (k in seq_len(K)) {
      a <- score_weights(m, k)
      r <- matrix(apply(a * over(m$jump, 1 - m$F0 + m$jump), 2, after_here), nrow(a))
      y <- -r * over(1 - m$F0, m$S0[, k])
      z <- a + r + y
      centre <- m$h1[, k] * z + m$h2[, k] * y
      f <- over(m$S0_before[, k], m$h[, k]) * m$inflation[, k]
      V <- V + crossprod(z, f * m$h1[, k] * z) + crossprod(y, f * m$h2[, k] * y) - crossprod(centre, f * centre)
    }
  }
  V
}

smooth_test <- function(rows, K, until) {
  models <- directed_models(rows, K, until)
  smooth_verdict(total_score(models, K), null_covariance(models, K))
}

# Q0, Q1 and Q2 are what each direction adds to the quadratic form. One without variance is left out.
smooth_verdict <- function(score, V) {
  forms <- ranks <- numeric(3)
  for (directions in 1:3) {
    used <- seq_len(directions * length(score) / 3)
    split <- eigen(V[used, used, drop = FALSE], symmetric = TRUE)
    varies <- split$values > max(1e-12 * max(diag(V)), 1e-14)
    forms[directions] <- sum((score[used] %*% split$vectors)[varies]^2 / split$values[varies])
    ranks[directions] <- sum(varies)
  }
  smooth_result(diff(c(0, forms)), diff(c(0, ranks)))
}

# A chi-square times 2 or 4 is a negative binomial mixture of plain chi-squares, so the limit's tail is a series.
smooth_result <- function(Q, df) {
  statistic <- sum(Q * c(1, 1 / 2, 1 / 4))
  pvalue <- 1
  if (sum(df) > 0) {
    extra <- 0:min(500 + 4 * statistic, 4000)
    level <- stats::dnbinom(extra, df[1] / 2, 1 / 4)
    trend <- stats::dnbinom(extra, df[2] / 2, 1 / 2)
    both <- vapply(seq_along(extra), function(n) sum(level[1:n] * trend[n:1]), numeric(1))
    pvalue <- sum(both * stats::pchisq(4 * statistic, sum(df) + 2 * extra, lower.tail = FALSE))
  }
  list(components = Q, statistic = statistic, pvalue = pvalue)
}

# The scores are linear in the curves. For group k, these are the coefficients of its F1 at each time.
score_coefficients <- function(m, k) {
  hazard <- over(m$jump, 1 - over(rowSums(m$h * left_limit(m$F1, 0)), rowSums(m$h)))
  a <- score_weights(m, k)
  a - rbind(a * (1 - hazard), 0)[-1, , drop = FALSE]
}

# Each row's influence on one stratum's scores.
score_influence <- function(m, K) {
  influence <- matrix(0, nrow(m$rows), 3 * (K - 1))
  for (k in unique(m$rows$group)) {
    is_member <- m$rows$group == k
    members <- m$rows[is_member, ]
    curve <- risk_table(members, m$u)
    influence[is_member, ] <- apply(score_coefficients(m, k), 2, function(coefficients) {
      row_influence(members, curve, sensitivity(curve, sum_of_risks(curve, coefficients)))
    })
  }
  influence
}

# See "The smooth test with weights or clusters". Each row has its `subject`, and with weights for dropout its `piece`.
weighted_smooth_test <- function(rows, K, until, design, is_large_sample, influence_on = score_influence) {
  if (!is_large_sample) {
    rows <- censored_at(rows, until)
  }
  models <- directed_models(rows, K, until)
  score <- total_score(models, K)
  M <- matrix(0, length(score), length(score))
  U <- matrix(0, length(design$cluster), length(score))
  events <- numeric(K)
  for (m in models) {
    w <- m$rows$weight
    own <- influence_on(m, K)
    if (!is_large_sample) {
      own <- own + outer(w / sum(w), smooth_score(m))
    }
    U[sort(unique(m$rows$subject)), ] <- rowsum(own, m$rows$subject)
    cell <- m$rows$group
    if (!is.null(m$rows$piece)) {
      cell <- paste(cell, findInterval(m$rows$entry, event_times(m$rows)))
    }
    M <- M + crossprod(own, own * stats::ave(w^2, cell) / stats::ave(w, cell) / w)
    events <- events + colSums(over(m$jump * m$h, m$inflation))
  }
  subjects <- nrow(U)
  influence <- cluster_influence(U, seq_len(subjects), design)
  R <- crossprod(influence)
  if (is_large_sample) {
    return(smooth_verdict(score, R + outer(score, score) / nrow(influence)))
  }
  if (!is.null(design$propensity)) {
    R <- R * subjects / (subjects - ncol(design$propensity$on_beta))
  }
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
  if (length(kept) > 0) {
    pulled <- function(S) whiten %*% S %*% t(whiten) + diag(3 / events, length(kept))
    left <- pulled(M)
    scaled_score <- 0
    for (d in unique(kept)) {
      split <- eigen(left[kept == d, kept == d], symmetric = TRUE)
      root <- left[, kept == d, drop = FALSE] %*% split$vectors %*% (t(split$vectors) / sqrt(split$values))
      scaled_score <- scaled_score + root %*% (whiten %*% score)[kept == d]
      left <- left - tcrossprod(root)
    }
    parts <- forwardsolve(t(chol(pulled(R))), scaled_score)^2
    Q <- vapply(1:3, function(d) sum(parts[kept == d]), numeric(1))
  }
  smooth_result(Q, tabulate(kept, 3))
}
