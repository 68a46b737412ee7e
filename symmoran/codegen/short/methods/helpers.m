function y = log_sum(x)  % log(sum(exp(x)))
  top = min(max([x, -1e308]), 1e308);
  y = top + log(sum(exp(x - top)));
end

function y = log_cumsum(x)  % log(cumsum(exp(x))), one term at a time if they are far apart
  top = max([x, -Inf]);
  y = top + log(cumsum(exp(x - top)));
  if isfinite(top) && top - x(1) < 600, return, end
  y = x;
  for n = 2:numel(x), y(n) = log_sum([y(n - 1), x(n)]); end
end

function z = log_add(x, y)  % log(exp(x) + exp(y))
  top = min(max(max(x, y), -1e308), 1e308);
  z = top + log(exp(x - top) + exp(y - top));
end

function x = recurrence(x, gains, terms)  % x(i) = gain x(i - 1) + term, from the first x on
  for n = 1:numel(terms), x(n + 1) = x(n) * gains(n) + terms(n); end
end

function x = log_recurrence(x, log_gains, log_terms)  % x(i) = gain x(i - 1) + term, in logs
  for n = 1:numel(log_terms), x(n + 1) = log_sum([x(n) + log_gains(n), log_terms(n)]); end
end

function y = where(test, value, other)
  y = other + zeros(size(test));
  y(test) = value(min(find(test), end));
end

function y = either(test, value, other)  % calls one of two functions
  if test, y = value(); else, y = other(); end
end

function ways = binomial(pool, count)
  ways = 1;
  for drawn = 1:count, ways = ways .* (pool - drawn + 1) / drawn; end
end

% The mean payoff among co-players who are drawn from so many players of each type.
function y = group_mean(payoffs, draws, type_a, type_b, removed)
  [ways, total, mass] = deal(1, payoffs(1), 1);
  for m = 1:draws  % by Horner's rule in the ways to draw the B players
    ways = ways .* (type_a - (m - 1) * removed) ./ (type_a + type_b) * (draws - m + 1) / m;
    of_b = (type_b - (draws - m) * removed) ./ (type_a + type_b);
    total = total .* of_b + payoffs(m + 1) * ways;
    mass = mass .* of_b + ways;
  end
  y = total ./ mass;
end

function y = log_quotient(top, bottom, gap)  % log(top/bottom), with gap = top - bottom
  y = where(abs(gap) < abs(bottom) / 2, log1p(gap ./ bottom), reallog(top ./ bottom));
end

function total = area_under(f, first, last)  % with ever more points, until two sums agree
  before = NaN;
  for level = 2:12
    [x, weights] = tanh_sinh(first, last, level);
    terms = arrayfun(f, x) .* weights;
    total = sum(terms);
    if abs(total - before) <= 1e-10 * sum(abs(terms)), return, end
    before = total;
  end
  total = NaN;
end

function total = log_area_under(f, first, last)  % the logarithm of the integral of exp(f)
  before = NaN;
  for level = 2:12
    [x, weights] = tanh_sinh(first, last, level);
    total = log_sum(arrayfun(f, x) + log(weights));
    if total == before || abs(total - before) <= 1e-10 + 1e-14 * abs(total), return, end
    before = total;
  end
  total = NaN;
end

function [x, weights] = tanh_sinh(first, last, level)  % the rule of Takahasi and Mori
  t = -4:2^-level:4;
  near = 1 ./ (1 + exp(pi * sinh(abs(t))));  % the share of the way to the nearer limit
  x = where(t < 0, first + (last - first) * near, last - (last - first) * near);
  weights = (last - first) * pi * cosh(t) .* near .* (1 - near) / 2^level;
  weights = weights(x ~= first & x ~= last);
  x = x(x ~= first & x ~= last);
end

% The stationary distribution, by the elimination of Grassmann, Taksar and Heyman (1985).
function log_x = log_shares(log_rho)
  count = length(log_rho);
  if count == 1, log_x = 0; return, end
  log_rho(1:count + 1:end) = -Inf;
  [leaving, n] = max(arrayfun(@(r) log_sum(log_rho(r, :)), 1:count));  % the most easily left
  rest = setdiff(1:count, n);
  into = log_rho(rest, n) - leaving;
  log_x(rest) = log_shares(log_add(log_rho(rest, rest), into + log_rho(n, rest)));
  log_x(n) = log_sum(log_x(rest) + transpose(into));
  log_x = log_x - log_sum(log_x);
end
