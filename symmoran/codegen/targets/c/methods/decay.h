/* ---- The rates of decay, each to its own last digits, and the quasi-stationary law ----
 *
 * Minus the rate matrix is a product of two bidiagonal matrices whose entries are the rates. Small
 * relative changes of those move each eigenvalue by a small share of itself, and no other error is
 * made. The diagonal T+ + T- is never formed: it would lose the least ones.
 */

#define ONE_ROUNDING 2.220446049250313e-16

/* The squared entries of a bidiagonal matrix whose squared singular values are the rates of decay;
 * and the same in doubles, over `unit`. Free `diagonal` alone. */
typedef struct { long count; Wide *diagonal, *links, unit; double *plain_diagonal, *plain_links; } Factor;

static int is_less(Wide x, Wide y) { return minus(x, y).mantissa < 0.0; }

static Wide magnitude(Wide x) { return RECORD(Wide, fabs(x.mantissa), x.exponent, x.coarse); }

static Wide scaled_by(Wide x, double factor) { return product(x, wide(factor)); }

/* The rates in the order T+(0), T-(1), T+(1), ..., T-(N), and then zeros. */
static Wide rate_in_turn(const Table *table, long place)
{
    return place >= 2 * table->size ? wide(0.0) : place % 2 ? table->down[place / 2 + 1] : table->up[place / 2];
}

/* Blocked steps cut the chain into pieces. One sweep without subtraction rids each of its zero. */
static Factor bidiagonal_factor(const Table *table)
{
    const size_t size = (size_t)table->size;
    Factor factor = {0, (Wide *)malloc(size * 2 * (sizeof(Wide) + sizeof(double))), NULL, wide(0.0), NULL, NULL};
    if (factor.diagonal == NULL)
        return factor;
    factor.links = factor.diagonal + size;
    factor.plain_diagonal = (double *)(void *)(factor.links + size);
    factor.plain_links = factor.plain_diagonal + size;
    for (long place = 0; place < 2 * table->size; place++)
        for (Wide left = rate_in_turn(table, place); !is_zero(left);) {
            const Wide link = rate_in_turn(table, ++place), pivot = sum_of(left, link);
            const Wide share = quotient(is_zero(link) ? link : rate_in_turn(table, ++place), pivot);
            const Wide next = product(link, share), larger = is_less(pivot, next) ? next : pivot;
            factor.diagonal[factor.count] = pivot;
            factor.links[factor.count++] = next;
            factor.unit = is_less(factor.unit, larger) ? larger : factor.unit;
            left = product(left, share);
        }
    for (long n = 0; n < factor.count; n++) {
        factor.plain_diagonal[n] = narrowed(quotient(factor.diagonal[n], factor.unit));
        factor.plain_links[n] = narrowed(quotient(factor.links[n], factor.unit));
    }
    return factor;
}

/* How many eigenvalues lie below the shift; and in `total`, the sum of 1/(eigenvalue - shift). */
static long count_below(const Factor *factor, Wide shift, Wide *total)
{
    const double plain_shift = narrowed(quotient(shift, factor->unit));
    long count = 0;
    if (plain_shift > 1e-100) {
        double sum = 0.0, excess = -plain_shift, slope = 1.0;
        for (long n = 0; n < factor->count; n++) {
            const double square = factor->plain_diagonal[n];
            const double pivot = square + excess != 0.0 ? square + excess : -ONE_ROUNDING * plain_shift;
            const double ratio = factor->plain_links[n] / pivot, share = slope / pivot;
            count += pivot < 0.0;
            sum += share;
            excess = excess * ratio - plain_shift;
            slope = share * ratio * square + 1.0;
        }
        *total = quotient(wide(fabs(sum) < 1e300 ? sum : 0.0), factor->unit);
        return count;
    }
    Wide excess = difference(wide(0.0), shift), slope = wide(1.0);
    *total = wide(0.0);
    for (long n = 0; n < factor->count; n++) {
        Wide pivot = sum_of(factor->diagonal[n], excess);
        pivot = is_zero(pivot) ? scaled_by(shift, -ONE_ROUNDING) : pivot;
        const Wide ratio = quotient(factor->links[n], pivot), share = quotient(slope, pivot);
        count += pivot.mantissa < 0.0;
        *total = sum_of(*total, share);
        excess = difference(product(excess, ratio), shift);
        slope = sum_of(product(times(share, ratio), factor->diagonal[n]), wide(1.0));
    }
    return count;
}

/* The one with this index from 0, by Newton's method within a bracket. `low` is 0, or lies below it. */
static Wide eigenvalue(const Factor *factor, long index, Wide low)
{
    Wide total, high = scaled_by(factor->unit, 4.0), last = high;
    if (is_zero(low)) {
        count_below(factor, low, &total);
        low = quotient(wide(1.0), total);
    }
    Wide shift = low;
    while (is_less(low, scaled_by(high, 1.0 - 4.0 * ONE_ROUNDING))) {
        const long count = count_below(factor, shift, &total);
        *(count <= index ? &low : &high) = shift;
        const Wide step = is_zero(total) ? high : quotient(wide(1.0), total), next = sum_of(shift, step);
        const int heads_for_it = count - (step.mantissa < 0.0) == index;
        const double gain = fabs(narrowed(quotient(step, last)));
        const double settled = ONE_ROUNDING * (gain < 0.001 && is_less(last, shift) ? 1000.0 : 4.0);
        if (heads_for_it && fabs(narrowed(quotient(step, shift))) <= settled)
            return next;
        if (heads_for_it && is_less(low, next) && is_less(next, high) && gain < 0.6) {
            shift = next;
            last = magnitude(step);
        } else {
            const int is_wide = is_less(scaled_by(low, 2.0), high);
            shift = is_wide ? normalised(square_root(product(low, high))) : scaled_by(sum_of(low, high), 0.5);
            last = difference(high, low);
        }
    }
    return shift;
}

static int eigenvalues_of(const Table *table, Points points)
{
    if ((double)points.count * (double)points.width * (double)table->size > 25e6)
        return TOO_MANY_EIGENVALUES;
    const Factor factor = bidiagonal_factor(table);
    if (factor.diagonal == NULL)
        return NO_MEMORY;
    for (size_t n = 0; n < points.count; n++) {
        Wide below = wide(0.0);
        for (size_t entry = 0; entry < points.width; entry++) {
            const double k = points.k[n] + (double)entry;
            if (!is_between(k, 1, factor.count))
                continue;
            below = eigenvalue(&factor, (long)k - 1, scaled_by(below, 0.999));
            points.results[n * points.width + entry] = finished(below);
        }
    }
    free(factor.diagonal);
    return DONE;
}

static int relaxation(const Table *table, Points points)
{
    const Factor factor = bidiagonal_factor(table);
    if (factor.diagonal == NULL)
        return NO_MEMORY;
    if (factor.count > 0)
        points.results[0] = finished(quotient(wide(1.0), eigenvalue(&factor, 0, wide(0.0))));
    for (size_t n = 1; n < points.count; n++)
        points.results[n] = points.results[0];
    free(factor.diagonal);
    return DONE;
}

/* The states that do not absorb. */
typedef struct { long count; const Wide *up, *down; } Live;

static Wide pivot_of(Wide forward, Wide loss, Wide rate)
{
    const Wide pivot = sum_of(forward, loss);
    return is_zero(pivot) ? scaled_by(rate, ONE_ROUNDING) : pivot;
}

/* At each state, the rate of leaving it backwards for good, less the rate of decay. */
static void fill_losses(const Wide *ahead, const Wide *back, long count, long step, Wide rate, Wide *losses)
{
    Wide escape = wide(1.0);
    for (long i = step > 0 ? 0 : count - 1; i >= 0 && i < count; i += step) {
        losses[i] = difference(product(back[i], escape), rate);
        escape = is_zero(ahead[i]) ? wide(1.0) : quotient(losses[i], pivot_of(ahead[i], losses[i], rate));
    }
}

static void give_sum_one(Wide *vector, long count)
{
    Wide total = wide(0.0);
    for (long i = 0; i < count; i++)
        total = sum_of(total, vector[i]);
    for (long i = 0; i < count; i++)
        vector[i] = quotient(vector[i], total);
}

/* Each side is solved from its own end, towards the state where both agree. */
static void left_eigenvector(Live live, Wide rate, Wide *vector, Wide *room)
{
    Wide *const from_below = vector, *const from_above = room, least = wide(0.0);
    long peak = 0;
    fill_losses(live.up, live.down, live.count, 1, rate, from_below);
    fill_losses(live.down, live.up, live.count, -1, rate, from_above);
    for (long i = 0; i < live.count; i++) {
        const Wide gap = magnitude(sum_of(sum_of(from_below[i], from_above[i]), rate));
        if (i == 0 || is_less(gap, least)) {
            least = gap;
            peak = i;
        }
    }
    vector[peak] = wide(1.0);
    for (long i = peak - 1; i >= 0; i--)
        vector[i] = quotient(times(vector[i + 1], live.down[i + 1]), pivot_of(live.up[i], from_below[i], rate));
    for (long i = peak + 1; i < live.count; i++)
        vector[i] = quotient(times(vector[i - 1], live.up[i - 1]), pivot_of(live.down[i], from_above[i], rate));
    give_sum_one(vector, live.count);
}

static int is_near(Wide one, Wide other, double tolerance)
{
    return is_less(magnitude(difference(one, other)), scaled_by(one, tolerance));
}

/* Whether the symmetric form of the matrix reads the same from both ends. Two rates of decay may
 * then be too close to tell apart, but the least has the even vector. */
static int is_its_own_mirror(Live live)
{
    const Wide *up = live.up, *down = live.down;
    const double tolerance = 256.0 * ONE_ROUNDING;
    for (long i = 0, twin = live.count - 1; twin >= 0; i++, twin--) {
        if (!is_near(sum_of(up[i], down[i]), sum_of(up[twin], down[twin]), tolerance))
            return 0;
        if (twin > 0 && !is_near(product(up[i], down[i + 1]), product(up[twin - 1], down[twin]), tolerance))
            return 0;
    }
    return 1;
}

/* Keep the even part. Twin states differ by the root of their odds in detailed balance. */
static void symmetrise(Live live, Wide *vector)
{
    Wide root = wide(1.0);
    for (long i = live.count / 2 - 1, twin = live.count - 1 - i; i >= 0; i--, twin++) {
        const Wide odds = quotient(live.up[i], live.down[twin]);
        root = product(root, twin == i + 1 ? square_root(odds) : odds);
        vector[i] = sum_of(vector[i], quotient(vector[twin], root));
        vector[twin] = product(vector[i], root);
    }
    if (live.count % 2)
        vector[live.count / 2] = scaled_by(vector[live.count / 2], 2.0);
    give_sum_one(vector, live.count);
}

/* NaN wherever the rounding of the rates would decide. `law` has room for three vectors. */
static void fill_quasi_stationary(Live live, const Factor *factor, Wide *law)
{
    Wide *const other = law + live.count, *const room = other + live.count, total;
    const long traps = live.count - factor->count;  /* sets of states that the chain never leaves */
    for (long i = 0; i < live.count; i++)
        law[i] = RECORD(Wide, NAN, 0.0, 0.0);
    if (traps == 1)
        left_eigenvector(live, wide(0.0), law, room);
    if (traps > 0 || live.count == 0)
        return;
    const Wide rate = eigenvalue(factor, 0, wide(0.0));
    const int is_mirrored = is_its_own_mirror(live);
    if (!is_mirrored && count_below(factor, scaled_by(rate, 1.0 + 256.0 * ONE_ROUNDING), &total) > 1)
        return;  /* two parts of the chain die out equally fast */
    left_eigenvector(live, scaled_by(rate, 1.0 - 2.0 * ONE_ROUNDING), law, room);
    left_eigenvector(live, scaled_by(rate, 1.0 - 6.0 * ONE_ROUNDING), other, room);
    if (is_mirrored) {
        symmetrise(live, law);
        symmetrise(live, other);
    }
    const double tolerance = fmax(1e-11, 64.0 * ONE_ROUNDING * (double)live.count);
    for (long i = 0; i < live.count; i++)
        if (!is_near(law[i], other[i], tolerance) && !(is_zero(law[i]) && is_zero(other[i])))
            law[i].mantissa = NAN;
}

static int quasi_stationary(const Table *table, Points points)
{
    const long first = is_zero(table->up[0]), last = table->size - is_zero(table->down[table->size]);
    const Live live = {last - first + 1, table->up + first, table->down + first};
    const Factor factor = bidiagonal_factor(table);
    Wide *const law = (Wide *)malloc((size_t)(3 * live.count + 1) * sizeof(Wide));
    const int status = law == NULL || factor.diagonal == NULL ? NO_MEMORY : DONE;
    if (status == DONE)
        fill_quasi_stationary(live, &factor, law);
    for (size_t n = 0; n < points.count && status == DONE; n++)
        for (size_t entry = 0; entry < points.width; entry++) {
            const double k = points.k[n] + (double)entry;
            if (is_between(k, 0, table->size))
                points.results[n * points.width + entry] =
                    finished(is_between(k, first, last) ? law[(long)k - first] : wide(0.0));
        }
    free(factor.diagonal);
    free(law);
    return status;
}
