# A number is plain, or wide: a list of parts, each mantissa * exp(exponent) * P^power, where P is
# the running product of T-/T+ on a steep panel, and 1 anywhere else. The mantissas in a row share
# an exponent. Exponents are whole numbers, and must add up exactly if huge ones are to cancel, so
# their high digits, if any, are held apart as the imaginary part.
make_part <- function(mantissa, exponent, power) {
  list(mantissa = mantissa, exponent = exponent, power = power)
}

# mantissa * exp(logs), for logs that are among some whose sizes add up to `total`.
scaled <- function(mantissa, logs, total) {
  is_lost <- !is.finite(logs)
  if (any(is_lost)) mantissa <- mantissa * where(is_lost, exp(logs), 1)
  logs[is_lost] <- 0
  high <- 0
  if (any(abs(logs) > 2^33)) {
    grain <- 2^pmax(34, ceiling(log2(pmax(abs(logs), total))) - 44)
    high <- grain * round(logs / grain)
    logs <- pmin(pmax(logs - high, -2^34), 2^34)
    high <- high * 1i
  }
  whole <- 16 * round(logs / 16)
  part <- normal(make_part(mantissa, whole + high, 0))
  part$mantissa <- part$mantissa * exp(logs - whole)
  part
}

# The same numbers, with the mantissas of each row adding up to about 1.
normal <- function(part) {
  sizes <- row_sums(abs(part$mantissa))
  shift <- 16 * floor(log(sizes) / 16 + 0.5)
  shift[!is.finite(shift)] <- 0
  shift[shift < -700] <- -688
  exponent <- part$exponent + shift
  exponent[which(spread(sizes, exponent) == 0)] <- -1e300  # zero is the smaller term of any sum
  make_part(part$mantissa * exp(-shift), exponent, part$power)
}

real_value <- function(exponent) Re(exponent) + Im(exponent)

part_sum <- function(x, y) {
  lead <- real_value(x$exponent - y$exponent)
  mantissa <- x$mantissa * exp(lead * (lead < 0)) + y$mantissa * exp(-lead * (lead > 0))
  make_part(mantissa, x$exponent * (lead > 0) + y$exponent * (lead <= 0), x$power)
}

part_product <- function(x, y) {
  make_part(x$mantissa * y$mantissa, x$exponent + y$exponent, x$power + y$power)
}

part_power <- function(x, power) {
  make_part(raise(x$mantissa, power), x$exponent * power, x$power * power)
}

part_rows <- function(x, rows) make_part(pick(x$mantissa, rows), pick(x$exponent, rows), 0)

part_where <- function(test, yes, no) {
  make_part(where(test, yes$mantissa, no$mantissa), where(test, yes$exponent, no$exponent), 0)
}

# A wide number plus a part.
with_part <- function(wide, part) {
  for (n in seq_along(wide)) {
    if (wide[[n]]$power == part$power) {
      wide[[n]] <- part_sum(wide[[n]], part)
      return(wide)
    }
  }
  wide[[length(wide) + 1]] <- part
  wide
}

as_wide <- function(x) {
  if (!is.list(x)) x <- list(normal(make_part(x, 0, 0)))
  x
}

single_part <- function(x) {
  x <- as_wide(x)
  x[[1]]
}

# Plain numbers, if these are so near 1 that no product of a few can overflow.
narrowed <- function(part) {
  logs <- log(abs(part$mantissa)) + real_value(part$exponent)
  if (any(abs(logs) > 80 & part$mantissa != 0, na.rm = TRUE)) return(list(normal(part)))
  value_of(part)
}

add <- function(x, y) {
  if (!is.list(x) && !is.list(y)) return(x + y)
  total <- as_wide(x)
  y <- as_wide(y)
  for (n in seq_along(y)) total <- with_part(total, y[[n]])
  total
}

multiply <- function(x, y) {
  if (!is.list(x) && !is.list(y)) return(x * y)
  x <- as_wide(x)
  y <- as_wide(y)
  total <- vector("list", 0)
  for (m in seq_along(x)) {
    for (n in seq_along(y)) total <- with_part(total, part_product(x[[m]], y[[n]]))
  }
  total
}

# By a number of one part.
divide <- function(x, y) {
  if (!is.list(x) && !is.list(y)) return(x / y)
  multiply(x, list(part_power(single_part(y), -1)))
}

# A number of several parts takes only whole powers.
raise <- function(x, power) {
  if (power == 0) return(1)
  if (power == 1) return(x)
  if (!is.list(x) && power == -1) return(1 / x)
  if (!is.list(x)) return(x^power)
  if (length(x) > 1) return(multiply(x, raise(x, power - 1)))
  list(part_power(x[[1]], power))
}

either <- function(test, yes, no) {
  if (!is.list(yes) && !is.list(no)) return(where(test, yes, no))
  list(part_where(test, single_part(yes), single_part(no)))
}

# The exponent goes in by halves, since the mantissa may bring the value back into range.
value_of <- function(part) {
  root <- exp(pmin(pmax(real_value(part$exponent), -1400), 1400) / 2)
  part$mantissa * root * root
}

log_of <- function(part) {
  where(part$mantissa >= 0, log(abs(part$mantissa)) + real_value(part$exponent), NaN)
}

scaled_of <- function(part) {
  is_ordinary <- is.finite(part$mantissa) & part$mantissa != 0
  make_part(part$mantissa, where(is_ordinary, real_value(part$exponent), 0), 0)
}
