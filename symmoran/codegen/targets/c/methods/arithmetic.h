/* ---- Arithmetic. Functions named lane_ have no branch, so that loops over them are vectorised ---- */

INLINE double lane_min(double x, double y) { return y < x ? y : x; }
INLINE double lane_max(double x, double y) { return y > x ? y : x; }

/* A product that no fused multiply-add can take apart, so that a sum which is zero stays zero. */
INLINE double rounded(double product) { return product + 0.0; }

/* With no loop, so that a constant power comes down to a few products. */
INLINE double whole_power(double x, int power)
{
    const double square = x * x, fourth = square * square, eighth = fourth * fourth;
    return power > 15 ? pow(x, power) : (power & 1 ? x : 1.0) * (power & 2 ? square : 1.0)
        * (power & 4 ? fourth : 1.0) * (power & 8 ? eighth : 1.0);
}

#define ROUNDER 6755399441055744.0  /* adding it leaves a whole number in the low bits */

INLINE uint64_t to_bits(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

INLINE double from_bits(uint64_t bits)
{
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* For a whole n up to 2000 in size. The power comes in halves, so that it can under- and overflow. */
INLINE double times_two_to(double x, double n)
{
    const double half = 0.5 * n + (ROUNDER + 1023.0), other = n + (2.0 * (ROUNDER + 1023.0) - half);
    return x * from_bits(to_bits(half) << 52) * from_bits(to_bits(other) << 52);
}

INLINE double multiply_add(double x, double y, double z)
{
#if defined(FP_FAST_FMA) || defined(__FMA__)
    return fma(x, y, z);
#else
    return x * y + z;
#endif
}

INLINE void set_all(double *values, double value, int count)
{
    for (int n = 0; n < count; n++)
        values[n] = value;
}

/* exp(r) - 1 for |r| up to log(2)/2, by a Chebyshev fit. */
INLINE double small_expm1(double r)
{
    const double z = r * r;
    const double even = 0.5000000000000001 + z * (0.041666666666624136 + z * (0.001388888891720967
        + z * (2.4801521302241082e-05 + z * 2.7620085455018414e-07)));
    const double odd = 0.16666666666666669 + z * (0.008333333333330063 + z * (0.00019841269863050506
        + z * (2.7557268464831627e-06 + z * 2.510038319586702e-08)));
    return r + z * (even + r * odd);
}

/* exp(x) = 2^n exp(r). */
INLINE double lane_exp(double x)
{
    const double clamped = lane_min(lane_max(x, -800.0), 710.0);
    const double n = (clamped * 1.4426950408889634 + ROUNDER) - ROUNDER;
    const double r = (clamped - n * 0.6931471803691238) - n * 1.9082149292705877e-10;
    return times_two_to(1.0 + small_expm1(r), n);
}

INLINE double lane_expm1(double x) { return fabs(x) < 0.34 ? small_expm1(x) : lane_exp(x) - 1.0; }

/* top/bottom = 2^exponent (1 + s)/(1 - s), and log((1 + s)/(1 - s)) = 2 s (1 + tail). */
typedef struct { double exponent, s, tail, log; } Logarithm;

INLINE Logarithm split_logarithm(double top, double bottom, double gap)
{
    const uint64_t shift = (to_bits(top) - to_bits(bottom) + (UINT64_C(1) << 51)) >> 52;
    const double scaled = from_bits(to_bits(bottom) + (shift << 52));
    Logarithm parts;
    parts.exponent = from_bits(shift ^ UINT64_C(0x4330000000000800)) - 4503599627372544.0;
    parts.s = (parts.exponent == 0.0 ? gap : top - scaled) / (top + scaled);
    const double z = parts.s * parts.s;  /* below 0.0405, where this is a Chebyshev fit */
    parts.tail = z * (0.3333333333333348 + z * (0.1999999999964694 + z * (0.14285714424931004
        + z * (0.11111090564284265 + z * (0.09092348993117236 + z * (0.07640786424129725
        + z * 0.07568865412658467))))));
    parts.log = parts.exponent * 0.6931471805599453 + (parts.s + parts.s) * (1.0 + parts.tail);
    return parts;
}

INLINE double lane_log_quotient(double top, double bottom, double gap)
{
    /* Through lane_min, a constant argument would keep gcc from vectorising. */
    const int is_normal = (top > 1e-290) & (bottom > 1e-290) & (top + bottom < 1e290);
    return is_normal ? split_logarithm(top, bottom, gap).log : NAN;
}

INLINE double lane_log(double top, double bottom)
{
    return lane_log_quotient(top, bottom, top - bottom);
}
