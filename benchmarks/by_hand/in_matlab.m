% What a user would write in MATLAB, in logarithms and with plain products.
1;

function y = running(x)
  y = max(x) + log(cumsum(exp(x - max(x))));
end

function y = chance_products(a, b, c, d, N, w)
  i = 1:(N - 1);
  f = 1 - w + w .* (a .* (i - 1) + b .* (N - i)) ./ (N - 1);
  g = 1 - w + w .* (c .* i + d .* (N - i - 1)) ./ (N - 1);
  y = 1 ./ (1 + sum(cumprod(g ./ f)));
end

function y = chance_logs(a, b, c, d, N, w)
  i = 1:(N - 1);
  f = 1 - w + w .* (a .* (i - 1) + b .* (N - i)) ./ (N - 1);
  g = 1 - w + w .* (c .* i + d .* (N - i - 1)) ./ (N - 1);
  t = [0, cumsum(log(g ./ f))];
  y = exp(-max(t)) ./ sum(exp(t - max(t)));
end

function y = wait_products(a, b, c, d, N, w)
  i = 1:(N - 1);
  f = 1 - w + w .* (a .* (i - 1) + b .* (N - i)) ./ (N - 1);
  g = 1 - w + w .* (c .* i + d .* (N - i - 1)) ./ (N - 1);
  up = i .* f ./ (i .* f + (N - i) .* g) .* (N - i) ./ N;
  t = cumprod(g ./ f);
  S = cumsum([1, t]);
  y = sum((S(N) - S(1:N - 1)) .* S(1:N - 1) ./ (t .* up)) ./ S(N);
end

function y = wait_logs(a, b, c, d, N, w)
  i = 1:(N - 1);
  f = 1 - w + w .* (a .* (i - 1) + b .* (N - i)) ./ (N - 1);
  g = 1 - w + w .* (c .* i + d .* (N - i - 1)) ./ (N - 1);
  up = i .* f ./ (i .* f + (N - i) .* g) .* (N - i) ./ N;
  t = cumsum(log(g ./ f));
  S = running([0, t]);
  y = sum(exp(flip(running(flip(t))) + S(1:N - 1) - t - S(N)) ./ up);
end

function y = law_products(a, b, c, d, N, w, mu)
  i = 1:(N - 1);
  f = 1 - w + w .* (a .* (i - 1) + b .* (N - i)) ./ (N - 1);
  g = 1 - w + w .* (c .* i + d .* (N - i - 1)) ./ (N - 1);
  both = i .* (N - i) ./ N ./ (i .* f + (N - i) .* g);
  W = [1, cumprod([mu, f .* both] ./ [g .* both, mu])];
  y = W ./ sum(W);
end

function y = law_logs(a, b, c, d, N, w, mu)
  i = 1:(N - 1);
  f = 1 - w + w .* (a .* (i - 1) + b .* (N - i)) ./ (N - 1);
  g = 1 - w + w .* (c .* i + d .* (N - i - 1)) ./ (N - 1);
  both = i .* (N - i) ./ N ./ (i .* f + (N - i) .* g);
  W = [0, cumsum(log([mu, f .* both] ./ [g .* both, mu]))];
  W = exp(W - max(W));
  y = W ./ sum(W);
end
