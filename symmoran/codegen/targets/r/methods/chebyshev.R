DEGREE <- NODES - 1

chebyshev_nodes <- function() sin(pi * (seq_len(NODES) - 1) / (2 * DEGREE))^2

# Matrices that take a row of values at the nodes to its Chebyshev series, or to the values of its
# integral and its derivatives over [-1, 1].
chebyshev_matrices <- function() {
  orders <- seq_len(NODES + 1) - 1
  turns <- outer(orders, NODES - seq_len(NODES))
  turns <- turns - 2 * DEGREE * floor(turns / (2 * DEGREE))
  to_values <- sin(pi * (abs(turns - DEGREE) - DEGREE / 2) / DEGREE)
  halved <- c(0.5, 1 + numeric(NODES - 2), 0.5)
  to_series <- outer(halved, c(halved, 0)) * t(to_values) / (DEGREE / 2)
  from <- outer(orders, 0 * orders, "+")
  to <- t(from)
  derive <- (from > to & (from - to) / 2 > floor((from - to) / 2)) * from * (1 + (to > 0))
  integrate <- (abs(from - to) == 1) * (to - from) / pmax(2 * to, 1)
  integrate[1, 2] <- 1
  matrices <- list(series = to_series, derivative = to_series %*% derive %*% to_values)
  matrices$growth <- c(0, cosh(pmin(seq_len(NODES), 8) * acosh(2.5)))
  matrices$integral <- to_series %*% integrate %*% to_values
  matrices$corrections <- vector("list", 4)
  bernoulli <- c(1 / 12, -1 / 720, 1 / 30240, -1 / 1209600)
  odd <- derive
  for (n in seq_along(bernoulli)) {
    matrices$corrections[[n]] <- bernoulli[n] * (to_series %*% odd %*% to_values)
    odd <- odd %*% derive %*% derive
  }
  matrices
}

# Whether a function may stray from its mean by more than margin + share * |mean|, within 2.5 half
# widths of the middle of each panel. The last terms of its series are mostly rounding.
strays <- function(values, margin, share) {
  matrices <- chebyshev()
  series <- abs(values %*% matrices$series)
  excess <- as.vector(series %*% matrices$growth) - margin - share * series[, 1]
  !is.na(excess) & excess > 0
}

# At each node, the sum over the panel's states before it, by Euler and Maclaurin's formula.
panel_sums <- function(terms, span) {
  matrices <- chebyshev()
  half <- span / 2
  level <- terms[, 1]  # taken out, since its sum is known exactly
  terms <- terms - level
  sums <- half * (terms %*% matrices$integral) - terms / 2
  for (n in seq_along(matrices$corrections)) {
    sums <- sums + (terms %*% matrices$corrections[[n]]) / half^(2 * n - 1)
  }
  sums - sums[, 1] + outer(level * span, chebyshev_nodes())
}

# At each node, the value one state on minus the value there, by Taylor's series.
panel_differences <- function(values, span) {
  matrices <- chebyshev()
  term <- values - values[, 1]
  total <- 0
  for (n in seq_len(min(6, ceiling(37 / log(min(span) / 2))))) {
    term <- (term %*% matrices$derivative) / (n * span / 2)
    total <- total + term
  }
  total
}
