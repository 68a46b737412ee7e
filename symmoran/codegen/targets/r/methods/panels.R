# The most that a power of the product of T-/T+ may change across a panel, as a log.
GENTLE <- 8

# Or else the least that the product itself must change.
STEEP <- 128

# The fewest states in a steep panel.
NARROWEST <- 250

# A log of T-/T+ past which each state outweighs all those on one side of it.
CLIFF <- 40

# These ranges of states, cut until `pieces_for` leaves each panel whole.
cut_into_panels <- function(chain, ranges, pieces_for) {
  is_open <- ranges$width > NODES
  while (any(is_open)) {
    width <- ranges$width[is_open]
    panels <- sampled_rows(chain, ranges$first[is_open], width, 1)
    pieces <- 1 + 0 * ranges$width
    pieces[is_open] <- pmin(ceiling(width / NODES), pieces_for(chain, panels))
    ranges <- in_pieces(chain, ranges, pieces)
    is_open <- ranges$is_new & ranges$width > NODES
  }
  ranges
}

pieces_to_survey <- function(chain, panels) where(is_rough(chain, panels), 8, 1)

# Into how many pieces each panel must be cut, before sums can run over it. The product of T-/T+
# must be gentle, and so smooth itself, or else so steep that all the rest is slow.
pieces_to_sum <- function(chain, panels) {
  variation <- variation_of(panels$rates)
  odds <- odds_of(panels$rates)
  least <- -row_max(-odds)
  to_gentle <- ceiling(row_max(odds) * panels$span * chain$model$highest_power / GENTLE)
  is_steep <- least * panels$span >= STEEP & panels$span >= NARROWEST & !strays(odds, 0, 1)
  # On a cliff each state outweighs all those on one side of it, and only the product counts.
  is_cliff <- is_steep & least >= CLIFF + 4 * variation & !chain$model$sums_rates
  is_fine <- (variation <= 2 & (to_gentle <= 1 | is_steep)) | is_cliff
  pieces <- where(to_gentle <= 48, pmax(to_gentle, 2 + 2 * (variation > 4)), 8)
  where(is_rough(chain, panels), pmax(pieces, 4), where(is_fine, 1, pieces))
}

# Whether a zero, a pole, a kink or a bump of the rates may lie on a panel or near it.
is_rough <- function(chain, panels) {
  watched <- chain$model$watched_parts(panels$game, panels$i, panels$rest)
  rough <- panels$span < 0
  if (NEEDS_COEFFICIENTS) {
    rough <- drift_of_coefficients(chain, panels) > 2
  }
  for (n in seq_along(watched$signs)) {
    rough <- rough | strays(spread(watched$signs[[n]], panels$i), 0, 1)
  }
  for (n in seq_along(watched$exponents)) {
    rough <- rough | strays(spread(watched$exponents[[n]], panels$i), 1.5, 0.5)
  }
  rough
}

frozen <- function(values, is_chosen) {
  if (any(is_chosen)) values[is_chosen, ] <- values[is_chosen, 1 + numeric(NODES)]
  values
}

# On a steep panel a forcing P^n f, with n other than the power, drives a solution P^n q with a
# smooth q. With y = T-/T+ that solves y^n q(next state) = y^power q + f, here by iteration.
slow_solution <- function(walk, power, forcing) {
  steep <- walk$steep
  log_ratio <- (power - forcing$power) * walk$log_gain[steep, , drop = FALSE]
  is_larger <- log_ratio[, 1] > 0
  larger <- forcing$power + is_larger * (power - forcing$power)
  odds <- walk$inverse_odds[[1]]
  divisor <- odds$mantissa[steep, , drop = FALSE]^larger
  driven <- forcing$mantissa[steep, , drop = FALSE] / divisor
  driven <- driven * (2 * is_larger - 1) / expm1(-abs(log_ratio))
  weights <- 1 / expm1(log_ratio)
  solution <- driven
  open <- seq_len(length(steep))
  for (attempt in seq_len(20)) {
    last <- solution[open, , drop = FALSE]
    differences <- panel_differences(last, walk$span[steep[open]])
    better <- driven[open, , drop = FALSE] + weights[open, , drop = FALSE] * differences
    solution[open, ] <- better
    open <- open[which(row_sums(abs(better - last)) > 2e-15 * row_sums(abs(better)))]
    if (length(open) == 0) break
  }
  slow <- make_part(0 * walk$steps, spread(forcing$exponent, walk$span), forcing$power)
  slow$mantissa[steep, ] <- solution
  slow$exponent[steep] <- slow$exponent[steep] - larger * odds$exponent[steep]
  normal(slow)
}
