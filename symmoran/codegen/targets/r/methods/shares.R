log_total <- function(logs) {
  top <- max(c(logs, -1e308))
  top + log(sum(exp(logs - top)))
}

# The stationary distribution by the elimination of Grassmann, Taksar and Heyman (1985). It takes
# out one strategy after another, and never subtracts. A strategy that none of those left can
# invade becomes a sink, which is column 1. The answer is unique if there is one sink.
log_shares <- function(logs) {
  count <- NCOL(logs)
  if (any(is.na(as.vector(logs)))) return(NaN + numeric(count))
  rates <- cbind(numeric(count) - Inf, logs)
  exits <- numeric(count)
  for (last in seq(count, 1, -1)) {
    rows <- seq_len(last - 1)
    columns <- seq_len(last)
    exits[last] <- log_total(as.vector(rates[last, columns]))
    onward <- as.vector(rates[last, columns]) - exits[last]
    if (exits[last] == -Inf) onward <- c(0, numeric(last - 1) - Inf)
    direct <- rates[rows, columns, drop = FALSE]
    through <- outer(rates[rows, last + 1], onward, "+")
    top <- pmax(pmax(direct, through), -1e308)
    rates[rows, columns] <- top + log(exp(direct - top) + exp(through - top))
  }
  if (sum(exits == -Inf) != 1) return(NaN + numeric(count))
  weights <- numeric(count)
  for (last in seq_len(count)) {
    rows <- seq_len(last - 1)
    inflow <- log_total(weights[rows] + rates[rows, last + 1])
    if (exits[last] > -Inf) weights[last] <- inflow - exits[last]
  }
  weights <- weights - max(weights)
  weights - log_total(weights)
}
