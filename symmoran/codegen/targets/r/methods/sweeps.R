# Runs the recurrences from the origin, and gives the n-th of them at the n-th of these states.
# A state that lies behind the origin or beyond the rates is never used.
run_sweep <- function(chain, recurrences, direction, origin, states) {
  owner <- chain$owner
  origin <- spread(origin, owner)
  last <- where(direction > 0, chain$size[owner] - chain$model$margin, chain$model$margin)
  room <- pmax(direction * (last - origin), 0) * chain$is_valid[owner]
  distances <- matrix(0, length(owner), length(states))
  found <- vector("list", length(states))
  for (n in seq_along(states)) {
    distances[, n] <- pmin(pmax(direction * (states[[n]] - origin), 0), room)
    found[[n]] <- make_part(0 * owner, 0 * owner, 0)
  }
  waiting <- seq_len(length(owner))
  while (length(waiting) > 0) {  # each round takes one origin of each game
    origins <- 1 + 0 * chain$size
    origins[owner[waiting]] <- origin[waiting]
    is_now <- origin[waiting] == origins[owner[waiting]]
    points <- waiting[is_now]
    waiting <- waiting[!is_now]
    walk <- make_walk(chain, origins, direction, owner[points], distances[points, , drop = FALSE])
    sequences <- recurrences(walk)
    for (n in seq_along(states)) {
      part <- read_sequence(walk, sequences[[n]], owner[points], distances[points, n])
      found[[n]]$mantissa[points] <- part$mantissa
      found[[n]]$exponent[points] <- part$exponent
    }
  }
  for (n in seq_along(states)) found[[n]] <- narrowed(found[[n]])
  found
}

# The rates at the states after each game's origin, as far as the furthest of its distances.
make_walk <- function(chain, origin, direction, owner, distances) {
  furthest <- row_max(distances)
  ascending <- order(furthest)
  reach <- 0 * origin
  reach[owner[ascending]] <- furthest[ascending]
  if (chain$in_doubles) {
    walk <- walk_in_doubles(chain, origin, direction, pmax(reach, 1))
  } else {
    marks <- chain$offset[owner] + origin[owner] + direction * distances
    walk <- walk_in_blocks(chain, origin, direction, pmax(reach, 1), marks)
  }
  if (NEEDS_COEFFICIENTS) {
    walk$coefficients <- coefficients_on(chain, walk)
  }
  walk$model <- chain$model
  walk$in_doubles <- chain$in_doubles
  walk$origin <- origin
  walk$origin_game <- chain$game
  walk
}

# x = (T-/T+)^power * (x one state before) + forcing.
recur <- function(walk, power, forcing, initial) {
  if (walk$in_doubles) return(recur_in_doubles(walk, power, forcing, initial))
  recur_in_blocks(walk, power, forcing, initial)
}

make_sequence <- function(value, before, initial) {
  found <- list()
  found$value <- value
  found$before <- before
  found$initial <- initial
  found
}

# A sequence at these distances from the origins of these games.
read_sequence <- function(walk, sequence, owner, distances) {
  if (owner[1] == owner[length(owner)] && all(distances == distances[1])) {
    owner <- owner[1]
    distances <- distances[1]
  }
  if (walk$in_doubles) {
    part <- read_in_doubles(walk, sequence$value, owner, pmax(distances, 1))
  } else {
    part <- read_in_blocks(walk, sequence$value, owner, pmax(distances, 1))
  }
  if (all(distances > 0)) return(part)
  part_where(distances == 0, part_rows(single_part(sequence$initial), owner), part)
}

# T+ and T- of each game at its state i.
rates_at <- function(model, game, i) {
  found <- model$careful_rates(game, i, game$size - i)
  is_beyond <- i < model$margin | game$size - i < model$margin
  rates <- list()
  rates$t_plus <- narrowed(scaled(where(is_beyond, 0, found$t_plus), found$t_plus_exponent, 0))
  rates$t_minus <- narrowed(scaled(where(is_beyond, 0, found$t_minus), found$t_minus_exponent, 0))
  rates
}

# What the forcings hold besides the rates, for each game at its state i.
coefficients_at <- function(model, game, i) {
  found <- model$coefficients(game, i, game$size - i)
  values <- found$mantissas
  for (n in seq_along(values)) {
    values[[n]] <- narrowed(scaled(spread(values[[n]], i), spread(found$exponents[[n]], i), 0))
  }
  values
}

# The coefficients at the states of a walk. In doubles, NaN leaves a tiny one to the wide numbers.
coefficients_on <- function(chain, walk) {
  found <- chain$model$coefficients(walk$game, walk$i, walk$rest)
  values <- found$mantissas
  for (n in seq_along(values)) {
    mantissa <- spread(values[[n]], walk$i)
    exponent <- spread(found$exponents[[n]], walk$i)
    if (chain$in_doubles) {
      values[[n]] <- where(abs(exponent) < 200, mantissa * exp(exponent), NaN)
    } else {
      values[[n]] <- list(scaled(mantissa * exp(exponent - exponent[, 1]), exponent[, 1], 0))
    }
  }
  values
}
