# The integral at each point, from the first of the values to `last`. The others are the parameters.
# With is_log, both the integrand and the result are logarithms.
quadrature <- function(integrand, is_log, last, values) {
  result <- numeric(max(max(lengths(values)), length(last)))
  for (n in seq_along(result)) {
    result[n] <- tanh_sinh(integrand, is_log, pick(last, n), pick_each(values, n))
  }
  result
}

# The rule of Takahasi and Mori, with the step halved until the sum settles.
tanh_sinh <- function(integrand, is_log, last, values) {
  first <- values[[1]]
  total <- 0
  bulk <- 0
  peak <- where(is_log, -1e300, 0)
  step <- 1 / 4
  times <- (seq_len(33) - 17) / 4
  while (step > 1e-4) {
    near <- 1 / (1 + exp(pi * sinh(abs(times))))  # the way to the nearer limit
    nodes <- where(times < 0, first + (last - first) * near, last - (last - first) * near)
    values[[1]] <- nodes
    heights <- spread(do.call(integrand, values), nodes)
    is_void <- (nodes == first | nodes == last) & !is.finite(heights)
    heights <- where(is_void, where(is_log, -Inf, 0), heights)
    if (is_log) {
      highest <- max(peak, max(heights))
      total <- total * exp(peak - highest)
      heights <- exp(heights - highest)
      peak <- highest
    }
    terms <- heights * step * pi * cosh(times) * near * (1 - near)
    change <- abs(sum(terms) - total / 2)
    total <- total / 2 + sum(terms)
    bulk <- where(is_log, total, bulk / 2 + sum(abs(terms)))
    if (step < 1 / 4 && !any(change > (1e-11 + 1e-15 * abs(peak)) * bulk, na.rm = TRUE)) {
      return(where(is_log, log(abs(total * (last - first))) + peak, total * (last - first)))
    }
    step <- step / 2
    times <- (2 * seq_len(4 / step) - 1) * step - 4
  }
  NaN * total
}
