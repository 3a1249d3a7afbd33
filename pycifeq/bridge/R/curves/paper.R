# Dobler and Pauly's tests in plain R, formula by formula, with dense matrices and no regard for speed.
# It shares no method with the Python: that is what makes agreement between the two worth something.

# One group at its distinct event times u, and the matrices with a row for each time s and a column for each
# u that say how a change in each hazard at u moves the estimate at s.
paper_group <- function(subjects, s, variance) {
  time <- subjects$time
  status <- subjects$status
  entry <- if (is.null(subjects$entry)) rep(-Inf, length(time)) else subjects$entry
  u <- sort(unique(time[status > 0 & time <= max(s)]))
  count <- function(rule) vapply(u, function(t) sum(rule(t)), numeric(1))
  Y <- count(function(t) entry < t & t <= time)
  h1 <- count(function(t) time == t & status == 1) / Y
  h2 <- count(function(t) time == t & status == 2) / Y
  q <- 1 - count(function(t) time == t & status > 0) / Y
  S_before <- cumprod(c(1, q))[seq_along(u)]
  F1 <- cumsum(S_before * h1)
  F2 <- cumsum(S_before * h2)
  F1_at_s <- c(0, F1)[findInterval(s, u) + 1]

  by_u <- function(values) matrix(values, length(s), length(u), byrow = TRUE)
  past <- outer(s, u, ">=")
  if (variance == "lin") {
    C1 <- past * (by_u(1 - F2) - F1_at_s)
    C2 <- past * (by_u(F1) - F1_at_s)
    covariance <- C1 %*% (h1 / Y * t(C1)) + C2 %*% (h2 / Y * t(C2))
  } else {
    C2 <- past * (by_u(F1) - F1_at_s) * by_u(ifelse(q > 0, 1 / q, 0))
    C1 <- past * by_u(S_before) + C2
    mixed <- C1 %*% (h1 * h2 / Y * t(C2))
    covariance <- C1 %*% (h1 * (1 - h1) / Y * t(C1)) + C2 %*% (h2 * (1 - h2) / Y * t(C2)) - mixed - t(mixed)
  }
  list(u = u, Y = Y, h2 = h2, q = q, F1 = F1_at_s, C1 = C1, C2 = C2, covariance = covariance)
}

# The wild bootstrap error, a column for each replicate. G and G_prime have a row for each subject.
paper_replicates <- function(subjects, group, variance) {
  summed <- function(multipliers, cause) {
    sums <- matrix(0, length(group$u), ncol(multipliers))
    for (i in which(subjects$status == cause & subjects$time %in% group$u)) {
      row <- match(subjects$time[i], group$u)
      sums[row, ] <- sums[row, ] + multipliers[i, ]
    }
    sums / group$Y
  }
  xi1 <- summed(subjects$G, 1)
  xi2 <- summed(subjects$G, 2)
  if (variance == "greenwood") {
    exchanged <- sqrt(group$h2) * summed(subjects$G_prime, 1)
    xi1 <- sqrt(group$q) * xi1 + exchanged
    xi2 <- sqrt(group$q) * xi2 - exchanged
  }
  group$C1 %*% xi1 + group$C2 %*% xi2
}

paper_variance <- function(time, status, entry, at) {
  group <- paper_group(list(time = time, status = status, entry = entry), at, "lin")
  list(estimate = group$F1, variance = diag(group$covariance))
}

paper_tests <- function(first, second, t1, t2, variance, weight, alternative) {
  events <- c(first$time[first$status > 0], second$time[second$status > 0])
  s <- sort(unique(c(t1, events[events > t1 & events <= t2])))
  edges <- c(s, t2)
  w <- if (weight == "anderson-darling") diff(asin(pmin(1, 2 * (edges - t1) / (t2 - t1) - 1))) else diff(edges)

  n1 <- length(first$time)
  n2 <- length(second$time)
  n <- n1 + n2
  one <- paper_group(first, s, variance)
  two <- paper_group(second, s, variance)
  root <- sqrt(as.numeric(n1) * n2 / n)
  statistics <- function(W) {
    list(ks = apply(abs(W), 2, max), cvm = colSums(w * W^2), abc = colSums(w * abs(W)), pepe = colSums(w * W))
  }
  observed <- statistics(cbind(root * (one$F1 - two$F1)))
  resampled <- statistics(root * (paper_replicates(first, one, variance) - paper_replicates(second, two, variance)))
  against_null <- function(name, values) {
    if (name != "pepe") values else switch(alternative, greater = values, less = -values, abs(values))
  }
  pvalues <- lapply(stats::setNames(nm = names(observed)), function(name) {
    as_large <- against_null(name, resampled[[name]]) >= against_null(name, observed[[name]])
    (1 + sum(as_large)) / (length(as_large) + 1)
  })

  zeta <- n2 / n * n1 * one$covariance + n1 / n * n2 * two$covariance
  K <- w * zeta
  mu <- sum(diag(K))
  sigma2 <- 2 * sum(K * t(K))
  gamma <- sum((K %*% K) * t(K))
  f <- 2 * mu^2 / sigma2
  g <- sigma2 / (2 * mu)
  kappa <- sigma2^3 / (8 * gamma^2)
  studentized <- (observed$cvm - mu) / sqrt(sigma2)
  pvalues$box <- stats::pchisq(observed$cvm / g, f, lower.tail = FALSE)
  pvalues$pearson <- pearson_tail(studentized, kappa)
  list(observed = observed, resampled = resampled, pvalues = pvalues, mean = mu, variance = sigma2, gamma = gamma)
}

pearson_tail <- function(studentized, kappa) {
  x <- kappa + studentized * sqrt(2 * kappa)
  # For equal curves the two terms can cancel, and on one degree of freedom a rounding of 1e-16 would move p by 1e-8.
  stats::pchisq(ifelse(x < 1e-14 * kappa, 0, x), kappa, lower.tail = FALSE)
}
