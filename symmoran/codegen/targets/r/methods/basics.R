# Each argument as doubles: one, or as many as the longest has.
as_columns <- function(values) {
  if (!all(vapply(values, function(x) is.numeric(x) || is.logical(x), TRUE))) {
    stop("Every argument must be numeric.", call. = FALSE)
  }
  count <- max(lengths(values), 1)
  if (any(count %% pmax(lengths(values), 1) != 0)) {
    stop("The length of each argument must divide that of the longest.", call. = FALSE)
  }
  lapply(values, function(x) if (length(x) > 1) rep_len(as.double(x), count) else as.double(x))
}

# The result at each point, in the shape of the longest argument.
at_points <- function(values) {
  columns <- as_columns(values)
  if (any(lengths(values) == 0)) return(numeric(0))
  count <- max(lengths(values), 1)
  result <- rep_len(suppressWarnings(do.call(on_columns, columns)), count)
  for (x in values) if (length(x) == count && !is.null(dim(x))) return(array(result, dim(x)))
  result
}

at_all_states <- function(values) {
  columns <- as_columns(values)
  if (any(lengths(values) == 0)) return(numeric(0))
  drop(suppressWarnings(all_states(columns, max(lengths(values), 1))))
}

# Unlike ifelse, this takes a test that meets NaN as false. A choice that is the same everywhere
# is given as it is, and not recycled.
where <- function(test, yes, no) {
  if (!any(test, na.rm = TRUE)) return(no)
  if (!anyNA(test) && all(test)) return(yes)
  result <- spread(spread(no, test), yes)
  chosen <- which(spread(test, result))
  result[chosen] <- if (length(yes) == 1) yes else spread(yes, result)[chosen]
  result
}

# x, recycled to the shape of `like` unless that is smaller.
spread <- function(x, like) {
  if (length(x) < length(like)) x <- rep_len(x, length(like))
  if (length(x) == length(like) && !is.matrix(x)) dim(x) <- dim(like)
  x
}

spread_fields <- function(record, like) lapply(record, spread, like)

pick_fields <- function(record, rows) lapply(record, pick, rows)

entries <- function(x, rows, columns) x[rows + (columns - 1) * nrow(x)]

row_sums <- function(x) if (is.matrix(x)) .rowSums(x, nrow(x), ncol(x)) else x

row_max <- function(x) entries(x, seq_len(nrow(x)), max.col(x, "first"))

sorted_set <- function(x) sort.int(unique(x), method = "radix")

# How many of the ascending edges are at most x.
place_among <- function(x, edges) findInterval(x, edges)

# Along each row, the sum of the entries before each. The loop takes the shorter side.
sums_before <- function(x) accumulated(x, 0, `+`, cumsum)

products_before <- function(x) accumulated(x, 1, `*`, cumprod)

accumulated <- function(x, total, combine, along_row) {
  if (nrow(x) < ncol(x) / 2) {
    for (row in seq_len(nrow(x))) x[row, ] <- along_row(c(total, x[row, -ncol(x)]))
    return(x)
  }
  columns <- vector("list", ncol(x))
  total <- rep_len(total, nrow(x))
  for (column in seq_along(columns)) {
    columns[[column]] <- total
    total <- combine(total, x[, column])
  }
  matrix(unlist(columns), nrow(x))
}

chebyshev <- local({
  matrices <- chebyshev_matrices()
  function() matrices
})
