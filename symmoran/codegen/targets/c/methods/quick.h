/* ---- Quick steps: plain doubles, a block of states at a time, rescaled now and then ---- */

#define MOST_DRIFT 240.0             /* bits, between two rescalings */
#define ONE_BIT (UINT32_C(1) << 20)  /* the spread of odds of 2 */
#define WIDEST_SPREAD (64 * ONE_BIT - 1)
#define UNFIT (64 * ONE_BIT)

/* Where the odds are near 1, rounding errors all lean one way, and over many states they would
 * add up. Fine steps compute only the change of each sequence, from the odds' excess over 1. */
#define FINE_SIZE 2048.0
#define FINE_SPREAD (ONE_BIT / 32)

/* The same loop for each kind of span, with constants that let the compiler vectorise it. */
#if NEEDS_LONG_RUNS
#define AT_WIDTH(width, loop, x, y) \
    (span.is_fine ? loop(x, y, span, width, 1) : loop(x, y, span, width, 0))
#else
#define AT_WIDTH(width, loop, x, y) loop(x, y, span, width, 0)
#endif
#if NEEDS_LANES
#define FOR_THIS_SPAN(loop, x, y) \
    (span.width > 1 ? AT_WIDTH(span.width & -GROUP, loop, x, y) : AT_WIDTH(1, loop, x, y))
#else
#define FOR_THIS_SPAN(loop, x, y) AT_WIDTH(1, loop, x, y)
#endif

INLINE uint32_t high_bits(double x) { return (uint32_t)(to_bits(x) >> 32); }

/* How far odds are from 1: the bits of a double are nearly its logarithm. It is past the widest
 * for odds that are zero, negative or NaN. */
INLINE uint32_t spread_of(double odds)
{
    const uint32_t gap = high_bits(odds) - high_bits(1.0);
    return gap ^ (uint32_t)((int32_t)gap >> 31);
}

/* No spread for a rate from 2^-128 to 2^128, and else one that leaves it to the careful steps. */
INLINE uint32_t unless_moderate(double rate)
{
    return (high_bits(rate) - (high_bits(1.0) - 128 * ONE_BIT)) & ~(256 * ONE_BIT - 1);
}

/* No spread for a factor from 2^-64 to 2^64, of which a few can be multiplied. */
INLINE uint32_t unless_near_one(double factor)
{
    return (high_bits(factor) - (high_bits(1.0) - 64 * ONE_BIT)) & ~(128 * ONE_BIT - 1);
}

/* One game of a run. The recurrences are written with these functions. */
typedef struct { Run *run; int lane, is_fine; } Lane;

INLINE double unit(Lane x, int term) { return x.run->unit[term][x.lane]; }
INLINE void set(Lane x, int sequence, double value) { x.run->value[sequence][x.lane] = value; }
INLINE void add(Lane x, int sequence, double term) { x.run->value[sequence][x.lane] += term; }

#if NEEDS_LONG_RUNS
INLINE double value_of(Lane x, int sequence)
{
    const double value = x.run->value[sequence][x.lane];
    return x.is_fine ? x.run->base[sequence][x.lane] + value : value;
}

/* sequence = gain * sequence + forcing, where excess = gain - 1. */
INLINE void carry(Lane x, int sequence, double gain, double excess, double forcing)
{
    forcing = x.is_fine ? forcing + excess * x.run->base[sequence][x.lane] : forcing;
    set(x, sequence, multiply_add(gain, x.run->value[sequence][x.lane], forcing));
}
#else
INLINE double value_of(Lane x, int sequence) { return x.run->value[sequence][x.lane]; }

/* sequence = gain * sequence + forcing. */
INLINE void carry(Lane x, int sequence, double gain, double forcing)
{
    set(x, sequence, multiply_add(gain, x.run->value[sequence][x.lane], forcing));
}
#endif

static void take_fine_steps(const Sweep *sweep, Run *RESTRICT run, Cells *RESTRICT cells, Span span)
{
    for (int s = 0; s < sweep->sequences; s++) {
        const uint32_t widest = sweep->powers[s] == NONE ? 0 : FINE_SPREAD;
        EACH (lane, span.width) {
            run->base[s][lane] = cells->spreads[lane] < widest ? run->value[s][lane] : 0.0;
            run->value[s][lane] -= run->base[s][lane];
        }
    }
    sweep->advance(run, cells, span);
    for (int s = 0; s < sweep->sequences; s++)
        EACH (lane, span.width)
            run->value[s][lane] += run->base[s][lane];
}

/* Give each sequence the exponent of its value or of its largest term, and each term its unit. A
 * game fails, and keeps its values, if these lie too far apart. */
static void rescale(const Sweep *sweep, Run *RESTRICT run, int width, int64_t *RESTRICT failed)
{
    for (int s = 0, t = 0; s < sweep->sequences; s++) {
        const int first = t;
        const double weight = sweep->powers[s] == NONE ? 0.0 : 1.0;  /* of the value so far */
        double largest[LANES];
        set_all(largest, EXPONENT_OF_ZERO, LANES);
        for (; sweep->terms[t].sequence == s; t++) {
            const Term *term = sweep->terms + t;
            double coarse = -run->coarse[s];
            EACH (f, term->count)
                if (term->factors[f] >= NOW)
                    coarse += run->coarse[(term->factors[f] - NOW) % SEQUENCES];
            set_all(run->unit[t], coarse, LANES);
            EACH (f, term->count)
                if (term->factors[f] >= NOW)
                    EACH (lane, width)
                        run->unit[t][lane] += run->exponent[(term->factors[f] - NOW) % SEQUENCES][lane];
            EACH (lane, width)
                largest[lane] = lane_max(largest[lane], run->unit[t][lane]);
        }
        EACH (lane, width) {
            const Wide own = wide_from(run->value[s][lane], run->exponent[s][lane], 0.0);
            const double wanted = lane_max(weight ? own.exponent : EXPONENT_OF_ZERO, largest[lane]);
            const int is_exact = (fabs(wanted) < 1e14) | (wanted < 0.5 * EXPONENT_OF_ZERO);
            const double gap = own.mantissa == 0.0 ? 0.0 : own.exponent - wanted;
            const int fits = is_exact & (fabs(gap) <= 200.0);
            run->exponent[s][lane] = fits ? wanted : own.exponent;
            run->value[s][lane] = own.mantissa * power_of_two(fits ? gap : 0.0, -200.0);
            failed[lane] |= fits ? 0 : 1;
        }
        for (int u = first; u < t; u++)
            EACH (lane, width) {
                const double gap = run->unit[u][lane] - run->exponent[s][lane];
                run->unit[u][lane] = gap < -900.0 ? 0.0 : sweep->terms[u].number * power_of_two(gap, -900.0);
            }
    }
    run->drift = 0.0;
}

/* The cells of up to `count` states. They end before 0 or N, or are that state alone. In a game
 * that is not open the same goes for 1 and N - 1, where a fitness may be exactly zero. */
static Span fill_cells(Solver *solver, const Sweep *sweep, double first, int step, double count)
{
    const double edge = solver->width == 1 && !solver->game.is_open ? 1.0 : 0.0;
    const double from_end = lane_min(first, solver->size - first);
    const int most = solver->width == 1 ? CELLS / 4 : CELLS / solver->width;
    Span span = {first, solver->size, step, 1, solver->offset, solver->width, 0};
    Cells *cells = &solver->cells;
    if (from_end > edge) {
        const double interior = (step > 0 ? solver->size - first : first) - edge;
        span.count = (int)lane_min(lane_min(count, interior), most);
#if NEEDS_LONG_RUNS
        span.is_fine = solver->size > FINE_SIZE && sweep->has_memory;
#endif
        sweep->fill(solver->games, span, cells);
        return span;
    }
#if NEEDS_ENDS
    const double *leave = first == 0.0 ? solver->games->leave_zero : solver->games->leave_full;
    const int out = first == 0.0 ? T_PLUS : T_MINUS, never = first == 0.0 ? T_MINUS : T_PLUS;
    EACH (lane, span.width) {
        const double rate = leave[span.offset + lane];
        cells->rate[out][lane] = rate;
        cells->rate[INVERTED + out][lane] = 1.0 / rate;
        cells->rate[never][lane] = cells->rate[first == 0.0 ? INVERSE_ODDS : ODDS][lane] = 0.0;
        cells->rate[INVERTED + never][lane] = INFINITY;
        cells->rate[first == 0.0 ? ODDS : INVERSE_ODDS][lane] = INFINITY;
        cells->spreads[lane] = from_end == 0.0 ? unless_moderate(rate) : UNFIT;
    }
#else
    EACH (lane, span.width)
        cells->spreads[lane] = UNFIT;  /* the chain stops there, and has no rates */
#endif
    cells->each_spread[0] = cells->spreads[0];
    return span;
}

/* The spread of a span's odds. One game's span is cut before odds that are too wide; of many
 * games, those that have such odds fail. */
static uint32_t look_over(Solver *solver, Span *span)
{
    Cells *cells = &solver->cells;
    uint32_t spread = 0;
#if NEEDS_LANES
    if (span->width > 1) {
        EACH (lane, span->width) {
            solver->failed[lane] |= (cells->spreads[lane] & ~WIDEST_SPREAD) != 0;
            spread |= solver->failed[lane] ? 0 : cells->spreads[lane];
        }
        return spread;
    }
#endif
    if (cells->spreads[0] <= WIDEST_SPREAD)
        return cells->spreads[0];
    int fit = 0;
    for (; cells->each_spread[fit] <= WIDEST_SPREAD; fit++)
        spread |= cells->each_spread[fit];
    span->count = fit;
    return cells->spreads[0] = spread;
}

/* The bits by which one step with odds of this spread can move a sequence. */
static double pace_of(const Sweep *sweep, uint32_t spread)
{
    const double rough_log = (double)spread / ONE_BIT;
    return sweep->degree * lane_min(1.5 * rough_log, rough_log + 0.09) + 0.005;
}

#if NEEDS_LANES
/* Up to `most` steps of many games in the fused loop, which sees the spread of the odds only when
 * it is done. It expects the pace of the latest block, and starts anew if that was too low. */
static int take_fused_steps(Solver *solver, const Sweep *sweep, Run *run, double next, double most)
{
    const double interior = sweep->step > 0 ? solver->size - next : next;
    double before[SEQUENCES][LANES], longest = 256.0;
#if NEEDS_AXIS
    longest = sweep->traced ? CELLS / solver->width : longest;
#endif
    longest = lane_min(lane_min(most, interior), longest);
    for (;;) {
        const int count = (int)lane_min(longest, 0.5 * MOST_DRIFT / run->pace) & -FUSED_STATES;
        Span span = {next, solver->size, sweep->step, count, 0, solver->width, 0};
        if (count == 0)
            return 0;
        if (run->drift + 1.5 * count * run->pace > MOST_DRIFT)
            rescale(sweep, run, span.width, solver->failed);
        memcpy(before, run->value, sizeof before);
        sweep->fused(solver->games, run, &solver->cells, span);
        run->pace = pace_of(sweep, look_over(solver, &span));
        if (run->drift + count * run->pace <= MOST_DRIFT) {
            for (int s = 0; s < sweep->sequences; s++)  /* the spread does not show NaN */
                EACH (lane, span.width)
                    solver->failed[lane] |= run->value[s][lane] != run->value[s][lane];
            run->drift += count * run->pace;
            run->distance += count;
            return count;
        }
        memcpy(run->value, before, sizeof before);
    }
}
#endif

/* Up to `most` steps. Returns how many were taken: none if one game needs a careful step. */
static int step_quickly(Solver *solver, const Sweep *sweep, Run *run, double most)
{
    const double next = run->origin + sweep->step * (run->distance + 1.0);
#if NEEDS_LANES
    if (solver->width > 1 && sweep->fused && solver->size <= FINE_SIZE) {
        const int count = run->pace > 0.0 ? take_fused_steps(solver, sweep, run, next, most) : 0;
        if (count)
            return count;
        const double left = lane_min(most, sweep->step > 0 ? solver->size - next : next);
        if (run->pace == 0.0 && left > 0.0)  /* a few steps show it, and leave no remainder */
            most = 1 + ((int)left - 1) % FUSED_STATES;
    }
#endif
    Span span = fill_cells(solver, sweep, next, sweep->step, lane_min(most, run->reach));
#if NEEDS_COEFFICIENTS
    solver->problem->fill_coefficients(solver->games, span, &solver->cells);
#endif
    const uint32_t spread = look_over(solver, &span);
    const double bits = run->pace = pace_of(sweep, spread);
    run->reach = span.count ? lane_max(MOST_DRIFT / bits, 1.0) : 1.0;
#if NEEDS_LONG_RUNS
    /* The change must stay small beside the base. */
    if (span.is_fine && spread < FINE_SPREAD)
        run->reach = lane_max(4.0 / bits, 32.0);
    else if (span.is_fine && span.width > 1)
        run->reach = lane_min(run->reach, 32.0);
    else
        span.is_fine = 0;
#endif
    span.count = (int)lane_min(span.count, run->reach);
    int64_t is_refused = span.count == 0;
    if (!is_refused && run->drift + span.count * bits > MOST_DRIFT)
        rescale(sweep, run, span.width, span.width == 1 ? &is_refused : solver->failed);
    if (is_refused)
        return 0;
#if NEEDS_LONG_RUNS
    if (span.is_fine)
        take_fine_steps(sweep, run, &solver->cells, span);
    else
        sweep->advance(run, &solver->cells, span);
#else
    sweep->advance(run, &solver->cells, span);
#endif
    run->drift += span.count * bits;
    run->distance += span.count;
    return span.count;
}

/* The initial values of many games. */
static void start_quickly(Solver *solver, const Sweep *sweep, Run *RESTRICT run)
{
    const double i = run->origin + sweep->step * run->distance;
    const double places[] = {i, solver->size - i, solver->size};
    if (sweep->starts_from_rates) {
        Span span = fill_cells(solver, sweep, i, 1, 1.0);
#if NEEDS_COEFFICIENTS
        solver->problem->fill_coefficients(solver->games, span, &solver->cells);
#endif
        look_over(solver, &span);
    }
    for (int s = 0; s < sweep->sequences; s++) {
        set_all(run->value[s], run->coarse[s] = 0.0, LANES);
        set_all(run->exponent[s], 0.0, LANES);
    }
    for (int t = 0; sweep->terms[t].sequence != NONE; t++)
        set_all(run->unit[t], sweep->terms[t].number, LANES);
    for (const Term *term = sweep->starts; term->sequence != NONE; term++) {
        double product[LANES];
        set_all(product, term->number, LANES);
        for (const int *f = term->factors; f < term->factors + term->count; f++)
            EACH (lane, solver->width)
#if NEEDS_COEFFICIENTS
                product[lane] *= *f >= COEFFICIENT ? solver->cells.coefficient[*f - COEFFICIENT][lane]
                    : *f < RATES ? solver->cells.rate[*f][lane] : places[*f - RATES];
#else
                product[lane] *= *f < RATES ? solver->cells.rate[*f][lane] : places[*f - RATES];
#endif
        EACH (lane, LANES)
            run->value[term->sequence][lane] += product[lane];
    }
    run->drift = 0.0;
}
