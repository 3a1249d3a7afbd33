# The null model and the two tests that rest on it, as docs/methods.md states them: sums over later times are
# taken as written, and covariances are dense matrices.

over <- function(above, below) above / replace(below, below == 0, Inf)
left_limit <- function(values, start) rbind(start, values, deparse.level = 0)[seq_len(nrow(values)), , drop = FALSE]

# Matrices with a row for each pooled event time u up to t2, and a column for each of the K groups.
null_model <- function(subjects, K, until, outlasts_group = TRUE) {
  time <- subjects$time
  entry <- if (is.null(subjects$entry)) rep(-Inf, length(time)) else subjects$entry
  weight <- if (is.null(subjects$weight)) rep(1, length(time)) else subjects$weight
  u <- sort(unique(time[subjects$status > 0 & time <= until]))
  Y <- d1 <- h <- inflation <- S <- F1 <- matrix(0, length(u), K)
  known <- numeric(K)
  for (k in seq_len(K)) {
    member <- subjects$group == k & entry < until
    alive <- 1
    risk <- cohort <- m <- 0
    for (i in seq_along(u)) {
      Y[i, k] <- sum(weight[member & entry < u[i] & u[i] <= time])
      if (Y[i, k] > 0) m <- sum(weight[member & entry < u[i] & u[i] <= time]^2) / Y[i, k]
      inflation[i, k] <- m
      # Once nobody is left free of events, those who enter later cannot count.
      d1[i, k] <- (alive > 0) * sum(weight[member & time == u[i] & subjects$status == 1])
      survivors <- sum(weight[member & entry < u[i] & (u[i] < time | u[i] == time & subjects$status == 0)])
      if (alive > 0) cohort <- Y[i, k] / alive
      risk <- risk + alive * over(d1[i, k], Y[i, k])
      if (Y[i, k] > 0) alive <- alive * survivors / Y[i, k]
      h[i, k] <- cohort
      S[i, k] <- alive
      F1[i, k] <- risk
    }
    known[k] <- if (alive == 0 && outlasts_group) until else min(max(time[member], -Inf), until)
  }
  t2 <- sort(known, decreasing = TRUE)[2]
  kept <- function(values) values[u <= t2, , drop = FALSE]
  model <- list(subjects = subjects, t2 = t2, u = u[u <= t2], h = kept(h), d1 = kept(d1), F1 = kept(F1))
  model$inflation <- kept(inflation)
  if (!length(model$u)) return(model)
  F0 <- pmin(cumsum(over(rowSums(model$d1), rowSums(model$h))), 1)
  jump <- diff(c(0, F0))
  S0 <- pmax(kept(S) + model$F1 - F0, F0[length(F0)] - F0)
  S0[S0 < 1e-13] <- 0
  before <- left_limit(S0, 1)
  h1 <- over(jump, before)
  h2 <- pmax(1 - h1 - over(S0, before), 0)
  c(model, list(F0 = F0, jump = jump, S0 = S0, S0_before = before, h1 = h1, h2 = h2))
}

null_pearson <- function(subjects, until, t1, weight) {
  m <- null_model(subjects, 2, until, outlasts_group = is.finite(until))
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

# The null model of each stratum that has events, each with the three directions L at its times.
directed_models <- function(subjects, stratum, K, until) {
  if (is.null(stratum)) stratum <- rep(1, length(subjects$time))
  rows <- split(seq_along(stratum), stratum)
  models <- lapply(rows, function(chosen) null_model(lapply(subjects, `[`, chosen), K, until))
  models <- Filter(function(m) length(m$u) > 0, models)
  u <- unlist(lapply(models, `[[`, "u"))
  gain <- unlist(lapply(models, function(m) m$jump * rowSums(m$h * (1 - over(m$h, rowSums(m$h))))))
  lapply(models, function(m) {
    x <- vapply(m$u, function(t) over(2 * sum(gain[u < t]) + sum(gain[u == t]), sum(gain)) - 1, numeric(1))
    c(m, list(L = cbind(1, x, (3 * x^2 - 1) / 2)))
  })
}

# a for group k: a row for each time, and a column for each direction and each group j but the last.
loadings <- function(m, k) {
  K <- ncol(m$h)
  by_group <- m$h[, -K, drop = FALSE] * outer(-over(m$h[, k], rowSums(m$h)), seq_len(K - 1) == k, "+")
  cbind(m$L[, 1] * by_group, m$L[, 2] * by_group, m$L[, 3] * by_group)
}

smooth_score <- function(m) {
  exposed <- m$h * (1 - left_limit(m$F1, 0))
  excess <- m$d1 - exposed * over(rowSums(m$d1), rowSums(exposed))
  c(t(excess[, -ncol(excess), drop = FALSE]) %*% m$L)
}

null_covariance <- function(models, K) {
  V <- matrix(0, 3 * (K - 1), 3 * (K - 1))
  for (m in models) {
    later <- outer(m$u, m$u, "<")
    for (k in seq_len(K)) {
      a <- loadings(m, k)
      r <- later %*% (a * over(m$jump, 1 - m$F0 + m$jump))
      y <- -r * over(1 - m$F0, m$S0[, k])
      z <- a + r + y
      centre <- m$h1[, k] * z + m$h2[, k] * y
      f <- over(m$S0_before[, k], m$h[, k]) * m$inflation[, k]
      V <- V + t(z) %*% (f * m$h1[, k] * z) + t(y) %*% (f * m$h2[, k] * y) - t(centre) %*% (f * centre)
    }
  }
  V
}

total_score <- function(models, K) Reduce(`+`, lapply(models, smooth_score), numeric(3 * (K - 1)))

smooth_test <- function(subjects, stratum, K, until) {
  models <- directed_models(subjects, stratum, K, until)
  smooth_verdict(total_score(models, K), null_covariance(models, K))
}

smooth_verdict <- function(score, V) {
  nested <- vapply(1:3, function(directions) {
    used <- seq_len(directions * length(score) / 3)
    split <- eigen(V[used, used, drop = FALSE], symmetric = TRUE)
    kept <- split$values > max(1e-12 * max(diag(V)), 1e-14)
    c(sum((score[used] %*% split$vectors)[kept]^2 / split$values[kept]), sum(kept))
  }, numeric(2))
  Q <- diff(c(0, nested[1, ]))
  statistic <- sum(Q * c(1, 1 / 2, 1 / 4))
  list(components = Q, statistic = statistic, pvalue = smooth_tail(statistic, diff(c(0, nested[2, ]))))
}

# A chi-square times 2^j is a negative binomial mixture of plain chi-squares, so the tail is a series.
smooth_tail <- function(statistic, df) {
  if (sum(df) == 0) return(1)
  extra <- 0:1500
  one <- stats::dnbinom(extra, df[1] / 2, 1 / 4)
  two <- stats::dnbinom(extra, df[2] / 2, 1 / 2)
  both <- vapply(seq_along(extra), function(n) sum(one[seq_len(n)] * two[n:1]), numeric(1))
  sum(both * stats::pchisq(4 * statistic, sum(df) + 2 * extra, lower.tail = FALSE))
}
