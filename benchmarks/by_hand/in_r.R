# What a user would write in R, in logarithms and with plain products.

running <- function(x) max(x) + log(cumsum(exp(x - max(x))))

chance_products <- function(a, b, c, d, N, w) {
  i <- 1:(N - 1)
  f <- 1 - w + w * (a * (i - 1) + b * (N - i)) / (N - 1)
  g <- 1 - w + w * (c * i + d * (N - i - 1)) / (N - 1)
  1 / (1 + sum(cumprod(g / f)))
}

chance_logs <- function(a, b, c, d, N, w) {
  i <- 1:(N - 1)
  f <- 1 - w + w * (a * (i - 1) + b * (N - i)) / (N - 1)
  g <- 1 - w + w * (c * i + d * (N - i - 1)) / (N - 1)
  t <- c(0, cumsum(log(g / f)))
  exp(-max(t)) / sum(exp(t - max(t)))
}

wait_products <- function(a, b, c, d, N, w) {
  i <- 1:(N - 1)
  f <- 1 - w + w * (a * (i - 1) + b * (N - i)) / (N - 1)
  g <- 1 - w + w * (c * i + d * (N - i - 1)) / (N - 1)
  up <- i * f / (i * f + (N - i) * g) * (N - i) / N
  t <- cumprod(g / f)
  S <- cumsum(c(1, t))
  sum((S[N] - S[-N]) * S[-N] / (t * up)) / S[N]
}

wait_logs <- function(a, b, c, d, N, w) {
  i <- 1:(N - 1)
  f <- 1 - w + w * (a * (i - 1) + b * (N - i)) / (N - 1)
  g <- 1 - w + w * (c * i + d * (N - i - 1)) / (N - 1)
  up <- i * f / (i * f + (N - i) * g) * (N - i) / N
  t <- cumsum(log(g / f))
  S <- running(c(0, t))
  sum(exp(rev(running(rev(t))) + S[-N] - t - S[N]) / up)
}

law_products <- function(a, b, c, d, N, w, mu) {
  i <- 1:(N - 1)
  f <- 1 - w + w * (a * (i - 1) + b * (N - i)) / (N - 1)
  g <- 1 - w + w * (c * i + d * (N - i - 1)) / (N - 1)
  both <- i * (N - i) / N / (i * f + (N - i) * g)
  W <- c(1, cumprod(c(mu, f * both) / c(g * both, mu)))
  W / sum(W)
}

law_logs <- function(a, b, c, d, N, w, mu) {
  i <- 1:(N - 1)
  f <- 1 - w + w * (a * (i - 1) + b * (N - i)) / (N - 1)
  g <- 1 - w + w * (c * i + d * (N - i - 1)) / (N - 1)
  both <- i * (N - i) / N / (i * f + (N - i) * g)
  W <- c(0, cumsum(log(c(mu, f * both) / c(g * both, mu))))
  W <- exp(W - max(W))
  W / sum(W)
}
