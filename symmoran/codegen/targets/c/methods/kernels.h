/* ---- Special functions ---- */

/* log(top/bottom), given gap = top - bottom without cancellation. */
INLINE double log_quotient(double top, double bottom, double gap)
{
    return copysign(log1p(fabs(gap) / lane_min(top, bottom)), gap);
}

/* What Stirling's formula leaves of log Gamma(1/r): a Chebyshev fit for r < 1/16. */
INLINE double stirling_rest(double r)
{
    const double z = r * r;
    return r * (0.08333333333333183 - z * (0.002777777765450618
        - z * (0.0007936349913809965 - z * 0.0005887411615228326)));
}

/* The sum over m < count of log((least + m slope)/(least + count slope)). With x = least/slope
 * that is log(Gamma(x + count)/Gamma(x)) - count log(x + count). NaN for x < 16. */
INLINE double lane_log_rising(double least, double slope, double count)
{
    const double beyond = least + count * slope;
    const Logarithm parts = split_logarithm(beyond, least, count * slope);
    const double close = count * (parts.tail * (1.0 - parts.s) - parts.s);
    const double apart = least / slope * parts.log - count;
    const double result = (parts.exponent == 0.0 ? close : apart) - 0.5 * parts.log
        + (stirling_rest(slope / beyond) - stirling_rest(slope / least));
    return least >= 16.0 * slope + 1e-290 ? result : NAN;
}

/* The same for any x: near the pole the first terms are taken singly. */
static double log_rising(double least, double slope, double count)
{
    const double x = fmin(least / slope, 1e200), singly = fmin(count, 16.0);
    double product = 1.0;
    if (x >= 16.0)
        return slope == 0.0 ? 0.0 : lane_log_rising(x, 1.0, count);
    for (double m = 1.0; m < singly; m++)
        product *= (x + m) / (x + count);
    return log(x / (x + count)) + log(product) + lane_log_rising(x + 16.0, 1.0, count - singly);
}

#include <stdarg.h>
/* The mean payoff with co-players drawn from two pools, by Horner's rule on their chances. The
 * further arguments are the payoffs with 0, 1, ..., draws co-players of type A. */
static double group_mean(double type_a, double type_b, double removed, double draws, ...)
{
    enum { MOST_PLAYERS = 200 };
    const int last = (int)draws, counts_b = type_a > type_b;  /* the rarer type: no sum overflows */
    const double few = counts_b ? type_b : type_a, many = counts_b ? type_a : type_b;
    double payoffs[MOST_PLAYERS], total = 0.0, size = 0.0, weight = 0.0;
    va_list given;
    va_start(given, draws);
    for (int count = 0; count <= last; count++)
        payoffs[counts_b ? last - count : count] = va_arg(given, double);
    va_end(given);
    for (int count = last; count >= 0; count--) {
        const double left = many - removed * (last - count - 1);
        if (left <= 0.0)  /* no group holds so few */
            break;
        const double odds = (few - removed * count) * (last - count) / ((count + 1) * left);
        total = total * odds + payoffs[count];
        size = size * odds + fabs(payoffs[count]);
        weight = weight * odds + 1.0;
    }
    return fabs(total) < 4e-15 * size ? 0.0 : total / weight;  /* a tie, but for rounding */
}

/* log(x!), by Stirling's series from 16 on. The library's lgamma is not safe in threads. */
static double log_factorial(double x)
{
    if (x < 16.0)
        return x > -1.0 ? log(tgamma(x + 1.0)) : NAN;
    const double z = 1.0 / (x * x);
    const double rest = 1.0 / 12 - z * (1.0 / 360 - z * (1.0 / 1260 - z * (1.0 / 1680 - z / 1188)));
    return (x + 0.5) * log(x) - x + 0.9189385332046728 + rest / x;
}

/* What log(n) and Euler's constant leave of 1 + 1/2 + ... + 1/n, from n = 32 on. */
INLINE double harmonic_rest(double n)
{
    const double x = 1.0 / n, z = x * x;
    return 0.5 * x - z * (1.0 / 12 - z * (1.0 / 120 - z * (1.0 / 252 - z * (1.0 / 240))));
}

/* The sum of 1/k over n < k <= 32, for n up to 32. */
INLINE double harmonic_up_to_32(double n)
{
    static const double tails[64] = {
        4.05849519543652, 3.05849519543652, 2.55849519543652, 2.2251618621031866,
        1.9751618621031868, 1.7751618621031868, 1.60849519543652, 1.4656380525793773,
        1.3406380525793773, 1.2295269414682661, 1.129526941468266, 1.0386178505591752,
        0.9552845172258418, 0.878361440302765, 0.8069328688741936, 0.7402662022075269,
        0.6777662022075269, 0.6189426727957622, 0.5633871172402066, 0.5107555382928382,
        0.4607555382928382, 0.41313649067379055, 0.36768194521924513, 0.3242036843496799,
        0.28253701768301326, 0.24253701768301322, 0.20407547922147476, 0.16703844218443772,
        0.13132415647015203, 0.09684139784946237, 0.06350806451612903, 0.03125, 0.0
    };
    return tails[to_bits(n + ROUNDER) & 63];
}

/* The sum of 1/k over m < k <= n, or its negative if n < m. */
INLINE double harmonic_gap(double m, double n)
{
    /* Through lane_max, a constant argument would keep gcc from vectorising. */
    const double m_past = 0.5 * (m - 32.0) + 0.5 * fabs(m - 32.0), from = m_past + 32.0;
    const double n_past = 0.5 * (n - 32.0) + 0.5 * fabs(n - 32.0), to = n_past + 32.0;
    const double sum = (harmonic_up_to_32(m - m_past) - harmonic_up_to_32(n - n_past))
        + lane_log_quotient(to, from, to - from) + (harmonic_rest(to) - harmonic_rest(from));
    return ((m >= 0.0) & (n >= 0.0)) ? sum : NAN;
}

INLINE double harmonic(double n) { return harmonic_gap(0.0, n); }

/* The sum of 1/k^2 over k > 1/x, for x up to 1/32. */
static double squares_beyond(double x)
{
    const double z = x * x;
    return x * (1.0 - x / 2 + z * (1.0 / 6 - z * (1.0 / 30 - z * (1.0 / 42 - z / 30))));
}

/* 1 + 1/4 + ... + 1/n^2. */
static double harmonic_squares(double n)
{
    double sum = 0.0;
    if (n > 32.0)
        return 1.6449340668482264 - squares_beyond(1.0 / n);
    for (; n >= 1.0; n--)
        sum += 1.0 / (n * n);
    return sum;
}

/* The tanh-sinh rule of Takahasi and Mori, with the step halved until the sum settles.
 * With is_log, both the integrand and the result are logarithms. */
static double quadrature(double (*integrand)(double, const double *), const double *given,
                         int is_log, double first, double last)
{
    const double pi = 3.141592653589793, length = last - first;
    double total = 0.0, size = 0.0, peak = is_log ? -1e300 : 0.0;
    for (int per_unit = 4; per_unit <= 8192; per_unit *= 2) {
        const int is_first = per_unit == 4;
        double added = 0.0, added_size = 0.0;
        for (int n = -4 * per_unit + !is_first; n <= 4 * per_unit; n += 2 - is_first) {
            const double growth = exp(fabs((double)n / per_unit));
            const double way = 1.0 / (1.0 + exp(pi / 2.0 * (growth - 1.0 / growth)));
            const double node = n < 0 ? first + length * way : last - length * way;
            double height = integrand(node, given);
            if (!isfinite(height) && (node == first || node == last))
                continue;
            if (is_log && height > peak) {
                const double shrink = exp(peak - height);
                total *= shrink;
                added *= shrink;
                peak = height;
            }
            height = is_log ? exp(height - peak) : height;
            height *= pi / 2.0 * (growth + 1.0 / growth) * way * (1.0 - way) / per_unit;
            added += height;
            added_size += fabs(height);
        }
        const double change = fabs(added - total / 2.0);
        total = total / 2.0 + added;
        size = is_log ? total : size / 2.0 + added_size;
        if (!is_first && !(change > (1e-11 + 1e-15 * fabs(peak)) * size))
            return is_log ? log(total * length) + peak : total * length;
    }
    return NAN;
}
