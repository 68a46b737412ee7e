# A walk in wide numbers, over rows of states. Each of the `marks` on the chain's line is visited.
walk_in_blocks <- function(chain, origin, direction, reach, marks) {
  low <- pmax(pmin(origin + direction, origin + direction * reach), 0)
  edges <- edges_within(chain, low, low + reach - 1, origin, direction)
  if (NEEDS_PANELS) {
    marks <- NODES * floor(as.vector(marks) / NODES)
    marks <- marks[marks != shifted(marks, -1)]
    owner <- place_among(marks, chain$offset)
    low <- chain$offset[owner] + low[owner]
    edges <- c(edges, as.vector(pmax(pmin(cbind(marks, marks + NODES), low + reach[owner]), low)))
  }
  ranges <- ranges_between(chain, edges)
  if (NEEDS_PANELS) {
    ranges <- cut_into_panels(chain, ranges, match.fun(pieces_to_sum))
  }
  walk <- rows_to_walk(chain, ranges, direction)
  walk$direction <- direction
  walk$origin_on_line <- chain$offset + origin
  walk$is_step <- walk$steps < walk$span
  place <- seq_len(length(walk$owner))
  first <- cummax(place * (walk$owner != shifted(walk$owner, 0)))
  walk$rank <- place - first + 1  # of each row within its game
  with_products(walk, chain$model$highest_power)
}

# Adds the rates as wide numbers, and the products of T-/T+: P from the start of each row to each
# node, and `entry` from far back to the start of each row. A rate of zero is taken for
# exp(-abyss), which is so small that nothing in the walk can make up for it.
with_products <- function(walk, highest_power) {
  rates <- walk$rates
  no_up <- !(is.finite(rates$t_plus[, 1]) & rates$t_plus[, 1] > 0)
  no_down <- !(is.finite(rates$t_minus[, 1]) & rates$t_minus[, 1] > 0)
  log_gain <- -rates$log_odds
  log_gain[no_up | no_down, ] <- 0
  logs <- partial_sums(walk, log_gain)
  exponents <- abs(rates$t_plus_exponent[, 1]) + abs(rates$t_minus_exponent[, 1])
  sizes <- abs(logs[, NODES]) + abs(log_gain[, NODES]) + exponents
  total <- sum(sizes[is.finite(sizes)]) + 1e4
  abyss <- 8 * total
  total <- total + abyss * sum(no_up | no_down)
  last <- logs[, NODES] + abyss * (no_up - no_down) * (walk$span > 0)
  if (NEEDS_PANELS) {
    is_steep <- walk$is_panel & (highest_power == 0 | abs(last) > 16)
    walk$steep <- which(is_steep)
    walk$is_gentle <- !is_steep
    logs[is_steep, ] <- 0
    if (any(is_steep)) {  # on a cliff, the rates of the first node stand for all
      is_cliff <- is_steep & walk$variation > 2
      last <- last + is_cliff * (log_gain[, NODES] - log_gain[, 1])
      log_gain <- frozen(log_gain, is_cliff)
      rates$t_plus <- frozen(rates$t_plus, is_cliff)
      rates$t_minus <- frozen(rates$t_minus, is_cliff)
      rates$t_plus_exponent <- frozen(rates$t_plus_exponent, is_cliff)
      rates$t_minus_exponent <- frozen(rates$t_minus_exponent, is_cliff)
    }
    walk$log_gain <- log_gain + abyss * (no_up - no_down)
    walk$steep_product <- scaled(1, last * is_steep, total)
  }
  walk$product <- exp(logs)
  up <- wide_rate(rates$t_plus, rates$t_plus_exponent, no_up, abyss, total)
  down <- wide_rate(rates$t_minus, rates$t_minus_exponent, no_down, abyss, total)
  walk$t_plus <- list(up)
  walk$t_minus <- list(down)
  walk$inverse_odds <- list(part_product(down, part_power(up, -1)))
  across <- part_product(scaled(1, last, total), last_node(walk$inverse_odds[[1]]))
  walk$entry <- products_of_parts(across, walk$rank)
  walk
}

wide_rate <- function(mantissa, exponent, is_zero, abyss, total) {
  level <- exponent[, 1]
  if (any(exponent != level, na.rm = TRUE)) mantissa <- mantissa * exp(exponent - level)
  mantissa[is_zero, ] <- 1
  level[is_zero] <- -abyss
  scaled(mantissa, level, total)
}

# For each row, the product of the factors of all rows before, of whichever game. Exponents add up
# exactly, so quotients lose nothing. A factor that is no number spoils its own game alone.
products_of_parts <- function(factors, rank) {
  logs <- shifted(log(abs(factors$mantissa)), 0)
  is_lost <- !is.finite(logs)
  logs[is_lost] <- 0
  exponents <- shifted(factors$exponent, 0)
  exponents[is_lost] <- 0
  coarse <- round(logs * 2^20) / 2^20
  whole <- 16 * round(cumsum(coarse) / 16)
  mantissa <- exp((cumsum(coarse) - whole) + cumsum(logs - coarse))
  place <- seq_len(length(rank))
  mantissa[cummax(place * is_lost) > place - rank + 1] <- NaN
  make_part(mantissa, cumsum(exponents) + whole, 0)
}

# At each node, the sum of the terms over the states of its row that come before it.
partial_sums <- function(walk, terms) {
  sums <- sums_before(terms * walk$is_step)
  if (NEEDS_PANELS) {
    panels <- walk$is_panel
    if (any(panels)) sums[panels, ] <- panel_sums(terms[panels, , drop = FALSE], walk$span[panels])
  }
  sums
}

recur_in_blocks <- function(walk, power, forcing, initial) {
  gain <- raise(walk$inverse_odds, power)
  product <- make_part(raise(walk$product, power), 0, 0)
  if (NEEDS_PANELS) {
    product$power <- power * any(!walk$is_gentle)
  }
  entry <- part_power(walk$entry, power)
  entering <- part_rows(single_part(initial), walk$owner)
  if (NEEDS_SUMS && !is_nothing(forcing)) {
    before <- forced(walk, power, forcing, gain, product, entry, entering)
    return(make_sequence(add(multiply(gain, before), forcing), before, initial))
  }
  first <- part_rows(entry, seq_len(length(walk$rank)) - walk$rank + 1)
  entering <- part_product(entering, part_product(entry, part_power(first, -1)))
  before <- list(normal(part_product(entering, product)))
  make_sequence(multiply(gain, before), before, initial)
}

# A sequence one state before each node. Each row is solved from zero, and then gets what enters
# it from the rows before.
forced <- function(walk, power, forcing, gain, product, entry, initial) {
  before <- solved_from_zero(walk, power, forcing, gain, product)
  added <- multiply(at_last_node(walk, gain), at_last_node(walk, before))
  added <- add(added, at_last_node(walk, forcing))
  added <- part_rows(added[[1]], shifted(seq_len(length(walk$rank)), 1))
  entering <- part_product(part_where(walk$rank == 1, initial, added), part_power(entry, -1))
  entering <- normal(part_product(sums_of_parts(entering, walk$rank), entry))
  with_part(before, part_product(entering, product))
}

# The sequence one state before each node, if it entered each row as zero.
solved_from_zero <- function(walk, power, forcing, gain, product) {
  before <- vector("list", 0)
  forcing <- as_wide(forcing)
  own <- vector("list", 0)
  for (n in seq_along(forcing)) {
    part <- forcing[[n]]
    part$mantissa <- spread(part$mantissa, walk$i)
    if (NEEDS_PANELS && part$power != product$power) {
      slow <- slow_solution(walk, power, part)
      start <- make_part(-slow$mantissa[, 1], slow$exponent, product$power)
      before <- with_part(with_part(before, slow), start)
      part <- normal(make_part(part$mantissa * walk$is_gentle, part$exponent, product$power))
    }
    own <- with_part(own, part)
  }
  terms <- part_product(own[[1]], part_power(single_part(gain), -1))
  sums <- partial_sums(walk, terms$mantissa / product$mantissa) * product$mantissa
  with_part(before, normal(make_part(sums, terms$exponent, product$power)))
}

last_node <- function(part) {
  mantissa <- part$mantissa
  if (NCOL(mantissa) > 1) mantissa <- mantissa[, NODES]
  normal(make_part(mantissa, part$exponent, 0))
}

# One wide number for each row.
at_last_node <- function(walk, x) {
  x <- as_wide(x)
  total <- vector("list", 0)
  for (n in seq_along(x)) {
    part <- last_node(x[[n]])
    if (NEEDS_PANELS && x[[n]]$power != 0) {
      part <- part_product(part, part_power(walk$steep_product, x[[n]]$power))
    }
    total <- with_part(total, part)
  }
  total
}

# Running sums down the rows of each game. By doubling, rounding errors stay small.
sums_of_parts <- function(terms, rank) {
  terms <- normal(make_part(spread(terms$mantissa, rank), terms$exponent, 0))
  for (level in seq_len(ceiling(log2(max(rank))))) {
    later <- which(rank > 2^(level - 1))
    total <- part_sum(part_rows(terms, later), part_rows(terms, later - 2^(level - 1)))
    terms$mantissa[later] <- total$mantissa
    terms$exponent[later] <- total$exponent
  }
  terms
}

# The states that are read lie in rows that visit each state, where P is not kept apart.
read_in_blocks <- function(walk, values, owner, distances) {
  places <- walk$direction * walk$origin_on_line[owner] + distances
  starts <- walk$direction * walk$start
  row <- pmax(place_among(places, starts), 1)
  node <- pmin(pmax(places - starts[row], 0), NODES - 1) + 1
  values <- as_wide(values)
  total <- vector("list", 0)
  for (n in seq_along(values)) {
    mantissa <- entries(spread(values[[n]]$mantissa, walk$i), row, node)
    total <- with_part(total, normal(make_part(mantissa, pick(values[[n]]$exponent, row), 0)))
  }
  total[[1]]
}
