# A walk in plain doubles has a row for each game and a column for each state after its origin.
walk_in_doubles <- function(chain, origin, direction, reach) {
  steps <- seq_len(max(max(reach), 2))
  i <- outer(origin, direction * steps, "+")
  walk <- chain$model$plain_rates(chain$game, i, chain$size - i)
  odds <- spread(walk$inverse_odds, i)
  if (any(reach < length(steps))) odds[outer(reach, -steps, "+") <= 0] <- 1
  walk$product <- products_before(odds)
  walk$range <- row_sums(walk$product + 1 / walk$product)
  walk$is_in_range <- walk$range^max(chain$model$highest_power, 1) < 1e280
  walk$i <- i
  if (NEEDS_COEFFICIENTS) {
    walk$rest <- chain$size - i
  }
  walk$game <- chain$game
  walk
}

# Divided by the running product of its gains, a sequence is a running sum.
recur_in_doubles <- function(walk, power, forcing, initial) {
  before <- initial
  if (is.list(initial)) before <- value_of(initial[[1]])
  if (power == 0) {
    before <- before + sums_before(spread(forcing, walk$i))
    return(make_sequence(before + forcing, before, initial))
  }
  # An underflow on the way could pass unseen, if a later factor makes up for it.
  before <- where(before == 0 | before > 1e-290 * walk$range^abs(power), before, NaN)
  gain <- raise(walk$inverse_odds, power)
  product <- raise(walk$product, power)
  if (NEEDS_SUMS && !is_nothing(forcing)) {
    before <- before + sums_before(forcing / (gain * product))
  }
  before <- before * product
  make_sequence(gain * before + forcing, before, initial)
}

is_nothing <- function(forcing) !is.list(forcing) && length(forcing) == 1 && forcing == 0

# NaN where some number may have left the range of a double, so that wide numbers take over.
read_in_doubles <- function(walk, values, owner, distances) {
  found <- entries(values, owner, distances)
  make_part(where(walk$is_in_range[owner] & found > 1e-250 & found < 1e300, found, NaN), 0, 0)
}

is_open_everywhere <- function(chain) {
  i <- pmin(outer(0 * chain$size, seq_len(max(chain$size)), "+"), chain$size - 1)
  is_closed <- where(chain$model$is_open_at(chain$game, i, chain$size - i), 0, 1)
  row_sums(spread(is_closed, i)) == 0
}
