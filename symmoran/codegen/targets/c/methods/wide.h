/* ---- Numbers of unlimited range ---- */

/* mantissa * 2^(exponent + coarse). `coarse` takes the multiples of 2^32, so that a small difference
 * of two huge exponents stays exact. */
typedef struct { double mantissa, exponent, coarse; } Wide;

#define EXPONENT_OF_ZERO (-1e30)
#define LOG_OF_TWO 0.6931471805599453

/* 2^n for a whole n, kept between 2^lowest and 2^1023. */
INLINE double power_of_two(double n, double lowest)
{
    return from_bits(to_bits(lane_min(lane_max(n, lowest), 1023.0) + (ROUNDER + 1023.0)) << 52);
}

/* The whole part of log2 x. */
INLINE double exponent_of(double x)
{
    return from_bits((to_bits(x) >> 52) | to_bits(ROUNDER)) - (ROUNDER + 1023.0);
}

/* The same number with a mantissa from 1 to 2, unless it is zero, infinite or NaN. */
INLINE Wide wide_from(double mantissa, double exponent, double coarse)
{
    const double size = lane_min(fabs(mantissa), 8e307);
    Wide x;
    x.mantissa = mantissa * from_bits(to_bits(1.0) + (to_bits(1.0) - (to_bits(size) >> 52 << 52)));
    x.exponent = mantissa == 0.0 ? EXPONENT_OF_ZERO : exponent + exponent_of(size);
    x.coarse = coarse;
    return x;
}

INLINE Wide wide(double x) { return wide_from(x, 0.0, 0.0); }

INLINE Wide times(Wide x, Wide y)
{
    const Wide product = {x.mantissa * y.mantissa, x.exponent + y.exponent, x.coarse + y.coarse};
    return product;
}

INLINE Wide over(Wide x, Wide y)
{
    const Wide quotient = {x.mantissa / y.mantissa, x.exponent - y.exponent, x.coarse - y.coarse};
    return quotient;
}

INLINE double exponent_gap(Wide x, Wide y)
{
    return (x.coarse - y.coarse) + (x.exponent - y.exponent);
}

INLINE Wide plus(Wide x, Wide y)
{
    const double gap = exponent_gap(x, y);
    const double share = power_of_two(-fabs(gap), -300.0);
    Wide sum;
    sum.mantissa = (gap > 0.0 ? x.mantissa : y.mantissa) + share * (gap > 0.0 ? y.mantissa : x.mantissa);
    sum.exponent = gap > 0.0 ? x.exponent : y.exponent;
    sum.coarse = gap > 0.0 ? x.coarse : y.coarse;
    return sum;
}

INLINE Wide minus(Wide x, Wide y)
{
    y.mantissa = -y.mantissa;
    return plus(x, y);
}

INLINE Wide square_root(Wide x)
{
    const double half = (0.5 * x.exponent + ROUNDER) - ROUNDER;
    const double odd = power_of_two(lane_min(x.exponent - 2.0 * half, 1.0), -1.0);
    const Wide root = {sqrt(x.mantissa * odd), half, 0.5 * x.coarse};
    return root;
}

/* As a double. */
INLINE double narrowed(Wide x)
{
    return times_two_to(x.mantissa, lane_min(lane_max(x.exponent + x.coarse, -1400.0), 1400.0));
}

INLINE double logarithm(Wide x)
{
    const double regular = lane_log(x.mantissa, 1.0) + (x.exponent + x.coarse) * LOG_OF_TWO;
    return x.mantissa == 0.0 ? -INFINITY : x.mantissa == INFINITY ? INFINITY : regular;
}

/* As results[n] * exp(results[count + n]), for the formula of which this one is a part. */
INLINE void put_scaled(double *results, int n, int count, Wide x)
{
    const int is_narrow = (x.mantissa == 0.0) | (fabs(x.exponent + x.coarse) < 100.0);
    results[n] = is_narrow ? narrowed(x) : x.mantissa;
    results[count + n] = is_narrow ? 0.0 : (x.exponent + x.coarse) * LOG_OF_TWO;
}

static Wide normalised(Wide x) { return wide_from(x.mantissa, x.exponent, x.coarse); }

static Wide wide_exp(double x)
{
    const double bits = x / LOG_OF_TWO, unit = 4294967296.0;
    if (x == 0.0 || !(fabs(x) < 1e28))
        return wide(exp(x));
    const double coarse = rint(bits / unit) * unit, whole = rint(bits - coarse);
    const double left = coarse == 0.0
        ? (x - whole * 0.6931471803691238) - whole * 1.9082149292705877e-10
        : ((bits - coarse) - whole) * LOG_OF_TWO;
    return wide_from(exp(left), whole, coarse);
}

/* x * base^power. */
static Wide times_power(Wide x, Wide base, int power)
{
    for (; power > 0; power--)
        x = times(x, base);
    for (; power < 0; power++)
        x = over(x, base);
    return x;
}
