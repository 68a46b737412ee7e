# log(top/bottom), given gap = top - bottom without cancellation.
log_quotient <- function(top, bottom, gap) sign(gap) * log1p(abs(gap / pmin(top, bottom)))

# The sum over m < count of log((least + m slope)/(least + count slope)). With x = least/slope
# that is log(Gamma(x + count)/Gamma(x)) - count log(x + count), whose terms would cancel.
log_rising <- function(least, slope, count) {
  x <- pmin(abs(least / slope), 1e200)
  singly <- where(x < 16 & count > 0, pmin(count, 16), 0)  # too near the pole for Stirling's series
  product <- 1
  for (m in seq_len(max(max(singly), 1) - 1)) {
    product <- product * where(m < singly, (x + m) / (x + count), 1)
  }
  first <- where(singly > 0, log(abs(x / (x + count))) + log(abs(product)), 0)
  x <- x + singly
  count <- count - singly
  growth <- abs(count / x)
  s <- growth / (2 + growth)
  odd <- 0
  for (n in seq(15, 3, -2)) odd <- (odd + 1 / n) * s^2
  mean_log <- where(growth < 0.25, odd * (1 - s) - s, log1p(growth) / growth - 1)
  first + count * mean_log - log1p(growth) / 2 + (stirling_rest(x + count) - stirling_rest(x))
}

# What Stirling's formula leaves of log Gamma(x), for x of 16 or more.
stirling_rest <- function(x) {
  z <- 1 / x^2
  (1 / 12 - z * (1 / 360 - z * (1 / 1260 - z * (1 / 1680 - z / 1188)))) / x
}

log_factorial <- function(n) where(n > -1, lgamma(abs(n + 1)), NaN)

# 1 + 1/2 + ... + 1/n.
harmonic <- function(n) harmonic_gap(0, n)

# The sum of 1/k over m < k <= n: term by term up to 32, and then by the asymptotic series.
harmonic_gap <- function(m, n) {
  low <- pmin(m, n)
  high <- pmax(m, n)
  first <- 0
  for (k in seq(32, 1, -1)) first <- first + (low < k & k <= high) / k
  low <- pmax(low, 32)
  high <- pmax(high, 32)
  # Each difference of powers has the factor 1/low - 1/high, which is taken out.
  x <- 1 / low^2
  y <- 1 / high^2
  powers <- 1 / 12 - (x + y) / 120 + (x^2 + x * y + y^2) / 252 - (x + y) * (x^2 + y^2) / 240
  rest <- (high - low) / (low * high) * (0.5 - (1 / low + 1 / high) * powers)
  sign(n - m) * (first + log1p((high - low) / low) - rest)
}

# 1 + 1/4 + ... + 1/n^2: term by term up to 32, and then by the asymptotic series.
harmonic_squares <- function(n) {
  first <- 0
  for (k in seq(32, 1, -1)) first <- first + (k <= n) / k^2
  first + (squares_beyond(1 / 32) - squares_beyond(1 / pmax(n, 32)))
}

# The sum of 1/k^2 over k > 1/x.
squares_beyond <- function(x) {
  z <- x^2
  x * (1 - x / 2 + z * (1 / 6 - z * (1 / 30 - z * (1 / 42 - z / 30))))
}

# The mean payoff with co-players drawn from two pools, by Horner's rule on their chances. The
# payoffs are those with 0, 1, ..., draws co-players of type A.
group_mean <- function(type_a, type_b, removed, draws, payoffs) {
  counts_b <- type_a > type_b  # counting the rarer type, no sum overflows
  few <- pmin(type_a, type_b)
  many <- pmax(type_a, type_b)
  total <- 0
  bulk <- 0
  weight <- 0
  for (count in seq(draws, 0, -1)) {
    payoff <- payoffs[[draws - count + 1]] * counts_b + payoffs[[count + 1]] * !counts_b
    left <- many - removed * (draws - count - 1)
    is_possible <- left > 0  # that the group holds so few
    odds <- (few - removed * count) * (draws - count) / ((count + 1) * left)
    odds[!is_possible] <- 1
    total <- total * odds + payoff * is_possible
    bulk <- bulk * odds + abs(payoff) * is_possible
    weight <- weight * odds + is_possible
  }
  total / weight * (abs(total) >= 4e-15 * bulk)  # zero is a tie, but for rounding
}

# The entry of a list at each state. The list begins with the state 0.
tabulated <- function(i, numbers) {
  found <- i
  found[seq_along(i)] <- numbers[pmin(pmax(floor(i), 0), length(numbers) - 1) + 1]
  found
}

# These entries of a column. A single number stands for all.
pick <- function(x, rows) {
  if (length(x) > 1) x <- x[rows]
  x
}

pick_each <- function(columns, rows) {
  for (n in seq_along(columns)) columns[[n]] <- pick(columns[[n]], rows)
  columns
}

# A column moved down by one, with `first` at the top.
shifted <- function(x, first) c(first, x[seq_len(length(x) - 1)])
