# The result at each point, which is a game and some states. Points with equal keys share a game.
# Small games in which no step is blocked are tried in plain doubles; the rest take wide numbers.
solve_games <- function(model, game, keys, states) {
  blank <- numeric(max(lengths(keys)))
  for (n in seq_along(states)) blank <- spread(blank, states[[n]])
  result <- make_part(blank + NaN, blank, 0)
  points <- which(spread(model$is_inside(game, states), blank))
  if (length(points) == 0) return(result)
  points <- sorted_by(keys, sorted_by(states, points))
  # Over more states, the roundings of T-/T+ could add up in plain doubles.
  is_small <- spread(pick(game$is_open & game$size <= 2048, points), points)
  result <- solve_in_batches(result, model, game, keys, states, points[is_small], TRUE)
  points <- points[is.na(result$mantissa[points])]
  solve_in_batches(result, model, game, keys, states, points, FALSE)
}

# By the first key, and among equals by the next.
sorted_by <- function(keys, points) {
  for (n in seq_along(keys)) {
    key <- keys[[length(keys) + 1 - n]]
    if (length(key) > 1) points <- points[order(key[points])]
  }
  points
}

# Fills in these points, so many at a time that the states to be visited fit in memory, and that
# the sizes of the games add up to less than 2^53.
solve_in_batches <- function(result, model, game, keys, states, points, in_doubles) {
  if (length(points) == 0) return(result)
  is_new <- changes(keys, points) > 0
  work <- 1
  if (!in_doubles) work <- pmin(changes(states, points), 256)
  sizes <- pick(game$size, points)
  work <- where(is_new, pmax(pmin(sizes, model$most_work), sizes / 2^35), work)
  batches <- ceiling(cumsum(spread(work, points)) / 2^17)
  lasts <- which(diff(c(batches, Inf)) > 0)
  firsts <- shifted(lasts, 0) + 1
  is_new[firsts] <- TRUE
  for (n in seq_along(firsts)) {
    batch <- firsts[n] - 1 + seq_len(lasts[n] - firsts[n] + 1)
    own <- points[batch]
    chain <- make_chain(model, pick_fields(game, own[is_new[batch]]), is_new[batch], in_doubles)
    if (any(chain$is_valid)) {
      found <- single_part(model$result_on(chain, pick_fields(game, own), pick_each(states, own)))
      result$mantissa[own] <- where(chain$is_valid[chain$owner], found$mantissa, NaN)
      result$exponent[own] <- found$exponent
    }
  }
  result
}

# How far each point lies from the one before, added up over these values.
changes <- function(values, points) {
  total <- numeric(length(points))
  total[1] <- Inf
  for (n in seq_along(values)) {
    if (length(values[[n]]) > 1) {
      own <- values[[n]][points]
      total <- total + abs(own - shifted(own, own[1]))
    }
  }
  total
}

# The games of a batch, and the `owner` of each point among them. Their states lie on one line,
# game after game: the state i of a game is at its offset + i.
make_chain <- function(model, game, is_new, in_doubles) {
  chain <- list(model = model, game = game, owner = cumsum(is_new), in_doubles = in_doubles)
  chain$size <- game$size + numeric(sum(is_new))
  chain$offset <- NODES * shifted(cumsum(ceiling((chain$size + 3) / NODES)), 0)
  chain$is_valid <- chain$size > 0
  chain$blocked_up <- no_states()
  chain$blocked_down <- no_states()
  may_have_walls <- !all(game$is_open)
  if (NEEDS_STATE_CHECKS && model$checks_states) {
    if (in_doubles) chain$is_valid <- is_open_everywhere(chain)
    may_have_walls <- !in_doubles
  }
  if (may_have_walls) chain <- with_walls(chain)
  chain
}
