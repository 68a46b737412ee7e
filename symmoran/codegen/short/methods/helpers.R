log_sum <- function(x) {  # log(sum(exp(x)))
  top <- max(x, -Inf)
  if (is.finite(top)) top + log(sum(exp(x - top))) else top
}

log_cumsum <- function(x) {  # log(cumsum(exp(x))), one term at a time if they are far apart
  top <- max(x, -Inf)
  if (is.finite(top) && top - x[1] < 600) return(top + log(cumsum(exp(x - top))))
  for (n in seq_along(x)[-1]) x[n] <- log_sum(x[(n - 1):n])
  x
}

log_add <- function(x, y) {  # log(exp(x) + exp(y))
  pmax.int(x, y) + log1p(exp(pmin.int(-abs(x - y), 0, na.rm = TRUE)))
}

recurrence <- function(x, gains, terms) {  # x(i) = gain x(i - 1) + term, from the first x on
  for (n in seq_along(terms)) x[n + 1] <- x[n] * gains[n] + terms[n]
  x
}

log_recurrence <- function(x, log_gains, log_terms) {  # x(i) = gain x(i - 1) + term, in logs
  for (n in seq_along(log_terms)) x[n + 1] <- log_sum(c(x[n] + log_gains[n], log_terms[n]))
  x
}

# The mean payoff among co-players who are drawn from so many players of each type.
group_mean <- function(payoffs, draws, type_a, type_b, removed) {
  ways <- mass <- 1
  total <- payoffs[1]
  for (m in seq_len(draws)) {  # by Horner's rule in the ways to draw the B players
    ways <- ways * (type_a - (m - 1) * removed) / (type_a + type_b) * (draws - m + 1) / m
    of_b <- (type_b - (draws - m) * removed) / (type_a + type_b)
    total <- total * of_b + payoffs[m + 1] * ways
    mass <- mass * of_b + ways
  }
  total / mass
}

log_quotient <- function(top, bottom, gap) {  # log(top/bottom), with gap = top - bottom
  ifelse(abs(gap) < abs(bottom) / 2, log1p(gap / bottom), log(top / bottom))
}

integral <- function(f, first, last) {  # with ever more points, until two sums agree
  total <- NaN
  for (level in 2:12) {
    rule <- tanh_sinh(first, last, level)
    terms <- vapply(rule$x, f, 0) * rule$weights
    if (isTRUE(abs(sum(terms) - total) <= 1e-10 * sum(abs(terms)))) return(sum(terms))
    total <- sum(terms)
  }
  NaN
}

log_integral <- function(f, first, last) {  # the logarithm of the integral of exp(f)
  before <- NaN
  for (level in 2:12) {
    rule <- tanh_sinh(first, last, level)
    total <- log_sum(vapply(rule$x, f, 0) + log(rule$weights))
    if (isTRUE(total == before | abs(total - before) <= 1e-10 + 1e-14 * abs(total))) return(total)
    before <- total
  }
  NaN
}

tanh_sinh <- function(first, last, level) {  # the rule of Takahasi and Mori
  t <- seq(-4, 4, by = 2^-level)
  near <- 1 / (1 + exp(pi * sinh(abs(t))))  # the share of the way to the nearer limit
  x <- ifelse(t < 0, first + (last - first) * near, last - (last - first) * near)
  weights <- (last - first) * pi * cosh(t) * near * (1 - near) / 2^level
  list(x = x[x != first & x != last], weights = weights[x != first & x != last])
}

# The stationary distribution, by the elimination of Grassmann, Taksar and Heyman (1985).
log_shares <- function(log_rho) {
  if (nrow(log_rho) == 1) return(0)
  diag(log_rho) <- -Inf
  exits <- apply(log_rho, 1, log_sum)
  n <- order(-exits)[1]  # the strategy that is most easily left goes first
  into <- log_rho[-n, n] - exits[n]
  through <- outer(into, log_rho[n, -n], "+")
  log_x <- log_shares(matrix(log_add(log_rho[-n, -n], through), length(into)))
  log_x <- append(log_x, log_sum(log_x + into), n - 1)
  log_x - log_sum(log_x)
}
