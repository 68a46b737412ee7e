/* ---- The rates of one game at all states, and the points that share it ---- */

enum { DONE, NO_MEMORY, TOO_MANY_STATES, TOO_MANY_STEPS, TOO_LONG_A_TIME, TOO_MANY_EIGENVALUES };

/* `stay` is the chance of an idle step, and NULL in continuous time. Free `up` alone. */
typedef struct { long size; Wide *up, *down; double *stay; int is_valid; } Table;

/* Each point has `width` results, for the entries from its k on. */
typedef struct {
    size_t count, width;
    const double *start, *target, *time, *k;
    double *results;
} Points;

static Wide sum_of(Wide x, Wide y) { return normalised(plus(x, y)); }

static Wide difference(Wide x, Wide y) { return normalised(minus(x, y)); }

static Wide product(Wide x, Wide y) { return normalised(times(x, y)); }

static Wide quotient(Wide x, Wide y) { return normalised(over(x, y)); }

static int is_zero(Wide x) { return x.mantissa == 0.0; }

/* A rate that is too small for a double still does not block its step. */
static double plain_rate(Wide rate) { return is_zero(rate) ? 0.0 : fmax(narrowed(rate), 5e-324); }

static int make_table(const Game *game, Table *table)
{
    table->up = NULL;
    table->is_valid = 0;
    if (!game->valid)
        return DONE;
    if (game->size > 1e7)
        return TOO_MANY_STATES;
    const long size = table->size = (long)game->size;
    table->up = (Wide *)malloc((size_t)(size + 1) * (2 * sizeof(Wide) + sizeof(double)));
    if (table->up == NULL)
        return NO_MEMORY;
    table->down = table->up + size + 1;
    table->stay = NULL;
    table->is_valid = 1;
#if NEEDS_NEGATIVE_RATES
    int has_wall_up = 0, ends_badly = 0;  /* a rate may be negative only past a state where it is 0 */
#endif
    for (long i = 0; i <= size; i++) {
        const Rates rates = rates_at(game, (double)i, (double)(size - i));
        table->up[i] = product(wide(rates.t_plus), wide_exp(rates.up_exponent));
        table->down[i] = product(wide(rates.t_minus), wide_exp(rates.down_exponent));
        if (!isfinite(rates.t_plus + rates.t_minus + rates.up_exponent + rates.down_exponent))
            table->is_valid = 0;
#if NEEDS_NEGATIVE_RATES
        if (rates.up_is_negative != 0.0 && !has_wall_up)
            table->is_valid = 0;
        has_wall_up |= i > 0 && rates.t_plus == 0.0;
        if (i < size && rates.t_minus == 0.0)
            ends_badly = rates.down_is_negative != 0.0;
#endif
    }
#if NEEDS_NEGATIVE_RATES
    table->is_valid &= !ends_badly;
#endif
#if NEEDS_STEPS
    table->stay = (double *)(void *)(table->down + size + 1);
    for (long i = 0; i <= size; i++) {
        const double idle = 1.0 - narrowed(table->up[i]) - narrowed(table->down[i]);
        table->stay[i] = fabs(idle) < 8.9e-16 ? 0.0 : idle;
#if NEEDS_EXACT_STAY
        const double exact = exact_stay(game, (double)i, (double)(size - i));
        if (fabs(exact - idle) < 1.4e-14)
            table->stay[i] = exact;
#endif
        table->is_valid &= table->stay[i] >= 0.0;
    }
#endif
    return DONE;
}

static int is_between(double value, long first, long last)
{
    return value >= (double)first && value <= (double)last && value == floor(value);
}

/* As the caller gets it. */
static double finished(Wide x)
{
#if NEEDS_LOGS
    return x.mantissa >= 0.0 ? logarithm(x) : NAN;
#else
    return narrowed(x);
#endif
}

/* The transition matrix, or the rate matrix, row by row. */
static int whole_matrix(const Table *table, Points points)
{
    const size_t count = (size_t)table->size + 1;
    if (points.width != count * count)
        return TOO_MANY_STATES;
    for (size_t point = 0; point < points.count; point++)
        for (size_t i = 0; i < count; i++) {
            double *row = points.results + point * points.width + i * count;
            const Wide leaving = sum_of(table->up[i], table->down[i]);
            set_all(row, finished(wide(0.0)), (int)count);
            row[i] = finished(table->stay ? wide(table->stay[i]) : difference(wide(0.0), leaving));
            if (i > 0)
                row[i - 1] = finished(table->down[i]);
            if (i + 1 < count)
                row[i + 1] = finished(table->up[i]);
        }
    return DONE;
}
