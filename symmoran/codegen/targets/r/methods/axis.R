# A row for each of `count` games, and a column for each state from 0 to N.
all_states <- function(values, count) {
  largest <- unique(do.call(size_of, values))
  if (length(largest) != 1 || !is_whole_within(largest, smallest_size(), 1e8)) {
    message <- "Without k, N must be one whole number from %d to 100,000,000."
    stop(sprintf(message, smallest_size()), call. = FALSE)
  }
  result <- numeric((largest + 1) * count)
  for (first in seq(1, length(result), 2^20)) {
    points <- first - 1 + seq_len(min(2^20, length(result) - first + 1))
    games <- ceiling(points / (largest + 1))
    asked <- pick_each(values, games)
    asked[[length(values) + 1]] <- points - 1 - (games - 1) * (largest + 1)
    result[points] <- do.call(on_columns, asked)
  }
  t(matrix(result, largest + 1, count))
}

is_whole_within <- function(x, least, most) is.finite(x) && x == floor(x) && x >= least && x <= most
