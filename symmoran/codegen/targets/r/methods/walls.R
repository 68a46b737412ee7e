# The same chain, with the states at which a step is blocked, and with its invalid games marked.
with_walls <- function(chain) {
  margin <- chain$model$margin + 0 * chain$size
  edges <- edges_within(chain, margin, chain$size - margin, margin, 1)
  ranges <- ranges_between(chain, edges)
  if (NEEDS_PANELS) {
    ranges <- cut_into_panels(chain, ranges, match.fun(pieces_to_survey))
  }
  rows <- sampled_rows(chain, ranges$first, ranges$width, 1)
  rates <- rows$rates
  is_invalid <- !is.finite(row_sums(rates$t_plus + rates$t_minus))
  chain$is_valid[rows$owner[is_invalid]] <- FALSE
  chain$blocked_up <- states_where(rows, rates$t_plus == 0)
  chain$blocked_down <- states_where(rows, rates$t_minus == 0)
  if (NEEDS_NEGATIVE_RATES && chain$model$has_negative_rates) {
    chain$is_valid <- chain$is_valid & has_valid_signs(chain, rows)
  }
  chain
}

# A rate may be negative only past a state where it is zero.
has_valid_signs <- function(chain, rows) {
  rates <- rows$rates
  offset <- chain$offset
  last <- chain$size - 1
  negative <- lowest_of(states_where(rows, rates$t_plus_is_negative != 0), offset, 1, last)
  is_up_valid <- negative > last | negative > lowest_of(chain$blocked_up, offset, 1, last)
  negative <- highest_of(states_where(rows, rates$t_minus_is_negative != 0), offset, 1, last)
  is_down_valid <- negative < 1 | negative < highest_of(chain$blocked_down, offset, 1, last)
  is_up_valid & is_down_valid
}

# A set of states is a list of ranges on the chain's line, between two at infinity.
no_states <- function() list(lows = c(-Inf, Inf), highs = c(-Inf, Inf))

# Where a panel has one such state, it has no others.
states_where <- function(rows, is_chosen) {
  chosen <- which(as.vector(spread(is_chosen, rows$i)))
  lows <- as.vector(rows$start + rows$steps * !rows$is_panel)
  highs <- lows + as.vector(spread(rows$span * rows$is_panel, rows$i))
  lows <- c(-Inf, sorted_set(lows[chosen]), Inf)
  list(lows = lows, highs = c(-Inf, sorted_set(highs[chosen]), Inf))
}

# The highest of these states from first to last, or first - 1.
highest_of <- function(ranges, offset, first, last) {
  if (length(ranges$lows) == 2) return(first - 1)
  found <- ranges$highs[place_among(offset + last, ranges$lows)] - offset
  pmax(pmin(found, last), first - 1)
}

# The lowest of these states from first to last, or last + 1.
lowest_of <- function(ranges, offset, first, last) {
  if (length(ranges$lows) == 2) return(last + 1)
  found <- ranges$lows[place_among(offset + first - 1, ranges$highs) + 1] - offset
  pmin(pmax(found, first), last + 1)
}

highest_blocked_up <- function(chain, first, last) {
  highest_of(chain$blocked_up, chain$offset[chain$owner], first, last)
}

highest_blocked_down <- function(chain, first, last) {
  highest_of(chain$blocked_down, chain$offset[chain$owner], first, last)
}

lowest_blocked_up <- function(chain, first, last) {
  lowest_of(chain$blocked_up, chain$offset[chain$owner], first, last)
}

lowest_blocked_down <- function(chain, first, last) {
  lowest_of(chain$blocked_down, chain$offset[chain$owner], first, last)
}
