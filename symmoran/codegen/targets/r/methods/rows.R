# The states are covered by rows of this many nodes. A row of no more states visits each of them.
# A wider one is a panel, over which the rates are smooth, and it samples Chebyshev points.
NODES <- 25

# The first edges of the rows. Their spacing doubles away from 0, N and the origin.
edges_within <- function(chain, low, high, origin, direction) {
  graded <- c(0, 1, NODES * 2^(seq_len(49) - 1))
  graded <- graded[graded <= max(chain$size)]
  edges <- cbind(outer(0 * low, graded, "+"), outer(chain$size, -graded, "+"))
  edges <- cbind(edges, outer(origin, direction * graded, "+"), low, high + 1)
  as.vector(chain$offset + pmax(pmin(edges, high + 1), low))
}

# The ranges of states between these edges. Unless there are panels, each fits in a row.
ranges_between <- function(chain, edges) {
  edges <- sorted_set(edges)
  inner <- which(diff(place_among(edges, chain$offset)) == 0)
  ranges <- list(first = edges[inner], width = edges[inner + 1] - edges[inner])
  if (!NEEDS_PANELS) {
    ranges <- in_pieces(chain, ranges, ceiling(ranges$width / NODES))
  }
  ranges
}

# Each range of states in so many pieces of about one width.
in_pieces <- function(chain, ranges, pieces) {
  if (sum(pieces) > 200000 * length(chain$size)) {
    stop("At this N the rates need more than 200,000 panels.", call. = FALSE)
  }
  earlier <- shifted(cumsum(pieces), 0)
  parent <- numeric(sum(pieces))
  parent[earlier + 1] <- 1
  parent <- cumsum(parent)
  place <- seq_len(length(parent)) - earlier[parent]
  low <- round(ranges$width[parent] * ((place - 1) / pieces[parent]))
  high <- round(ranges$width[parent] * (place / pieces[parent]))
  list(first = ranges$first[parent] + low, width = high - low, is_new = pieces[parent] > 1)
}

# The rates on each row. Its nodes lie `steps` from its `start`; the last is `span` states on.
sampled_rows <- function(chain, first, width, direction) {
  owner <- place_among(first, chain$offset)
  rows <- list(owner = owner, span = width - 1, is_panel = width > NODES)
  rows$game <- pick_fields(chain$game, owner)
  rows$start <- first + rows$span * (direction < 0)
  rows$steps <- pmin(outer(0 * width, seq_len(NODES) - 1, "+"), rows$span)
  if (NEEDS_PANELS && any(rows$is_panel)) {
    rows$steps[rows$is_panel, ] <- outer(rows$span[rows$is_panel], chebyshev_nodes())
  }
  state <- rows$start - chain$offset[owner]
  steps <- direction * rows$steps
  rows$i <- state + steps
  rows$rest <- (chain$size[owner] - state) - steps
  rows$rates <- spread_fields(chain$model$careful_rates(rows$game, rows$i, rows$rest), rows$i)
  rows
}

# The rows of a walk in its order. The numbers of a row share one exponent, so a row that visits
# its states is cut if they would differ too much.
rows_to_walk <- function(chain, ranges, direction) {
  while (TRUE) {
    in_order <- order(direction * ranges$first)
    ranges <- list(first = ranges$first[in_order], width = ranges$width[in_order])
    rows <- sampled_rows(chain, ranges$first, ranges$width, direction)
    rows$variation <- variation_of(rows$rates)
    pieces <- ceiling(pmax(rows$variation / 20, row_max(odds_of(rows$rates)) * rows$span / 80))
    if (NEEDS_COEFFICIENTS) {
      pieces <- pmax(pieces, ceiling(drift_of_coefficients(chain, rows) / 20))
    }
    is_cut <- pieces > 1 & rows$span > 0 & !rows$is_panel
    if (!any(is_cut, na.rm = TRUE)) break
    pieces <- where(is_cut, pmin(pieces, ranges$width), 1)
    ranges <- in_pieces(chain, ranges, spread(pieces, in_order))
  }
  rows
}

# How far the logs of the two rates stray in each row from its first node. Huge next to a zero.
variation_of <- function(rates) {
  up <- log(abs(rates$t_plus)) + rates$t_plus_exponent
  down <- log(abs(rates$t_minus)) + rates$t_minus_exponent
  up[!is.finite(up)] <- -1e200
  down[!is.finite(down)] <- -1e200
  row_max(abs(up - up[, 1]) + abs(down - down[, 1]))
}

# How far the exponents of the coefficients stray in each row from its first node.
drift_of_coefficients <- function(chain, rows) {
  found <- chain$model$coefficients(rows$game, rows$i, rows$rest)
  drift <- 0 * rows$span
  for (n in seq_along(found$exponents)) {
    exponent <- spread(found$exponents[[n]], rows$i)
    drift <- drift + row_max(abs(exponent - exponent[, 1]))
  }
  where(is.finite(drift), drift, 1e200)
}

# The size of log(T+/T-), finite even where a step is blocked.
odds_of <- function(rates) {
  odds <- abs(rates$log_odds)
  odds[is.na(odds)] <- 0
  odds[odds > 1e200] <- 1e200
  odds
}
