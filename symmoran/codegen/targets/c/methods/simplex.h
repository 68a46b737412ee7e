/* ---- The stationary distribution of n strategies at any mutation rate ---- */

enum { STEPS = STRATEGIES * STRATEGIES, NO_POWER = -(1 << 29) };

/* A sum above this has lost nothing by the underflow of its terms. */
#define SMALLEST_PLAIN 1e-280

/* The states run from (0, ..., 0, N) to (N, 0, ..., 0). A step is numbered lost * n + gained. */
typedef struct {
    int size, states;
    int *counts, *targets; /* by state, and then by strategy or by step */
    int *lowest, *highest; /* the lowest target from here on, and the highest from here */
    int *edges;            /* the first state with so many players of the first strategy */
    double *payoffs, *rates;
    double *weights; /* these mantissas and powers of 2 are in proportion to the probabilities */
    int *powers;
} Simplex;

static double count_of_states(double size, int strategies)
{
    double count = 1.0;
    for (int more = 1; more < strategies; more++)
        count = count * (size + more) / more;
    return count;
}

static void free_simplex(Simplex *space)
{
    free(space->counts);
    free(space->payoffs);
}

/* List the states and the targets of their steps. Returns 0 if there is no memory. */
static int make_simplex(Simplex *space, int size)
{
    const int states = (int)count_of_states(size, STRATEGIES), columns = size + 2;
    const size_t wholes = (size_t)states * (STRATEGIES + STEPS + 3) + (STRATEGIES + 1) * columns;
    space->size = size, space->states = states;
    space->counts = (int *)calloc(wholes, sizeof(int));
    space->payoffs = (double *)calloc((size_t)states * (STRATEGIES + STEPS + 1), sizeof(double));
    if (space->counts == NULL || space->payoffs == NULL)
        return 0;
    space->targets = space->counts + (size_t)states * STRATEGIES;
    space->lowest = space->targets + (size_t)states * STEPS;
    space->highest = space->lowest + states;
    space->powers = space->highest + states;
    space->edges = space->powers + states;
    space->rates = space->payoffs + (size_t)states * STRATEGIES;
    space->weights = space->rates + (size_t)states * STEPS;
    int *ways = space->edges + columns; /* by strategies less one, and then by players */
    for (int entry = 0; entry < STRATEGIES * columns; entry++)
        ways[entry] = (int)fmin(count_of_states(entry % columns, entry / columns + 1), 2e9);
    int own[STRATEGIES] = {0};
    own[STRATEGIES - 1] = size;
    for (int state = 0; state < states; state++) {
        memcpy(space->counts + (size_t)state * STRATEGIES, own, sizeof own);
        space->edges[own[0] + 1] = state + 1;
        space->lowest[state] = space->highest[state] = state;
        for (int step = 0; step < STEPS; step++) {
            const int lost = step / STRATEGIES, gained = own[lost] ? step % STRATEGIES : lost;
            int place = 0, left = size;
            for (int each = 0; each < STRATEGIES - 1; each++) {
                const int *row = ways + (STRATEGIES - 1 - each) * columns;
                place += row[left];
                left -= own[each] - (each == lost) + (each == gained);
                place -= row[left];
            }
            space->targets[(size_t)state * STEPS + step] = place;
            space->lowest[state] = place < space->lowest[state] ? place : space->lowest[state];
            space->highest[state] = place > space->highest[state] ? place : space->highest[state];
        }
        int last = STRATEGIES - 1;
        while (last > 1 && own[last] == 0)
            last--;
        const int rest = own[last] - 1;
        own[last] = 0, own[last - 1]++, own[STRATEGIES - 1] = rest;
    }
    for (int state = states - 1; state > 0; state--)
        if (space->lowest[state] < space->lowest[state - 1])
            space->lowest[state - 1] = space->lowest[state];
    return 1;
}

/* The ways to draw so many from a pool, on a scale that cannot overflow. */
static double ways_to_draw(int pool, int drawn, double scale)
{
    double ways = 1.0;
    for (int count = 0; count < drawn; count++)
        ways *= (pool - REMOVED * count) * scale / (count + 1);
    return ways;
}

/* Of each strategy at one state. `groups` has the numbers of co-players of each strategy. */
static void mean_payoffs(
    const double *table, const int *groups, const int *counts, int size, double *payoffs)
{
    const double scale = (double)DRAWS / (size - REMOVED);
    for (int own = 0; own < STRATEGIES; own++) {
        double total = 0.0;
        for (int group = 0; group < GROUPS && counts[own]; group++) {
            double ways = table[own * GROUPS + group];
            for (int other = 0; other < STRATEGIES; other++) {
                const int pool = counts[other] - REMOVED * (other == own);
                ways *= ways_to_draw(pool, groups[group * STRATEGIES + other], scale);
            }
            total += ways;
        }
        payoffs[own] = total / ways_to_draw(size - REMOVED, DRAWS, scale);
    }
}

/* NaN for a negative fitness or chance, unless it may be 0 but for rounding. */
static double not_negative(double value)
{
    return value > -1e-12 ? (value > 0.0 ? value : 0.0) : NAN;
}

/* For powers up to 0, from the bits of a double. Those below -200 add nothing to a sum. */
INLINE double two_to(int power)
{
    const uint64_t bits = (uint64_t)((power > -200 ? power : -200) + 1023) << 52;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Bring a mantissa between 1/2 and 1, and change its power of 2 to match. */
INLINE double normalised(double mantissa, int *power)
{
    int own;
    mantissa = frexp(mantissa, &own);
    *power = mantissa == 0.0 || own > 2000 || own < -2000 ? NO_POWER : *power + own;
    return mantissa;
}

static double wide_total(const double *mantissas, const int *powers, int count, int *power)
{
    double total = 0.0;
    *power = 2 * NO_POWER;
    for (int n = 0; n < count; n++)
        *power = powers[n] > *power ? powers[n] : *power;
    for (int n = 0; n < count; n++)
        total += mantissas[n] * two_to(powers[n] - *power);
    return normalised(total, power);
}

/* The rates among the states of two levels, in rows of `width`. Without powers, plain doubles. */
typedef struct {
    int first, width;
    double *rates;
    int *powers;
} Window;

/* Hold the states from `first` to `end`. The last `carried` were the first ones until now. */
static void move_window(const Simplex *space, Window *window, int first, int end, int carried)
{
    const int count = end - first, fresh = count - carried, width = window->width;
    for (int row = count - 1; row >= 0; row--) {
        const int kept = row >= fresh ? carried : 0;
        const size_t to = (size_t)row * width, from = (size_t)(kept ? row - fresh : 0) * width;
        double *rates = window->rates + to;
        memmove(rates + fresh, window->rates + from, kept * sizeof(double));
        memset(rates, 0, (count - kept) * sizeof(double));
        for (size_t step = (size_t)(first + row) * STEPS, n = 0; n < STEPS; step++, n++) {
            const int target = space->targets[step] - first;
            if (target >= 0 && target < count - kept)
                rates[target] = space->rates[step];
        }
        if (window->powers == NULL)
            continue;
        int *powers = window->powers + to;
        memmove(powers + fresh, window->powers + from, kept * sizeof(int));
        for (int column = 0; column < count - kept; column++)
            powers[column] = 0, rates[column] = normalised(rates[column], powers + column);
    }
    window->first = first;
}

/* Take out one state, and leave the flows into it over its exits. Returns 0 if a path between two
 * states is too unlikely for a double. */
static int take_out(const Simplex *space, Window *window, int state, double *inflow, int *powers)
{
    const int low = space->lowest[state], band = state - low, width = window->width;
    double *corner = window->rates + (size_t)(low - window->first) * (width + 1), exits = 0.0;
    const double *RESTRICT onward = corner + (size_t)band * width;
    for (int column = 0; column < band; column++)
        exits += onward[column];
    for (int source = 0; source < band; source++) {
        double *RESTRICT row = corner + (size_t)source * width;
        const int is_linked = space->highest[low + source] >= state;
        if (is_linked && !(row[band] > SMALLEST_PLAIN && onward[source] > SMALLEST_PLAIN))
            return 0;
        const double through = row[band] / exits;
        if (!(through > SMALLEST_PLAIN) && is_linked)
            return 0;
        powers[source] = 0, inflow[source] = normalised(through, powers + source);
        INDEPENDENT
        for (int column = 0; column < (is_linked ? band : 0); column++)
            row[column] += through * onward[column];
    }
    return 1;
}

/* Take out one state, with a power of 2 beside each rate. */
static void take_out_widely(
    const Simplex *space, Window *window, int state, double *inflow, int *powers)
{
    const int low = space->lowest[state], band = state - low, width = window->width;
    const size_t corner = (size_t)(low - window->first) * (width + 1);
    double *RESTRICT onward = window->rates + corner + (size_t)band * width;
    int *RESTRICT onward_powers = window->powers + corner + (size_t)band * width, exits_power;
    for (int column = 0; column < band; column++)
        onward[column] = normalised(onward[column], onward_powers + column);
    const double exits = wide_total(onward, onward_powers, band, &exits_power);
    for (int source = 0; source < band; source++) {
        double *RESTRICT row = window->rates + corner + (size_t)source * width;
        int *RESTRICT row_powers = window->powers + corner + (size_t)source * width;
        powers[source] = row_powers[band] - exits_power;
        const double through = inflow[source] = normalised(row[band] / exits, powers + source);
        const int through_power = powers[source];
        INDEPENDENT
        for (int column = 0; column < band; column++) {
            const int own = row_powers[column], added = through_power + onward_powers[column];
            const int top = own > added ? own : added;
            row[column] = row[column] * two_to(own - top)
                + through * onward[column] * two_to(added - top);
            row_powers[column] = top;
        }
    }
}

/* The elimination of Grassmann, Taksar and Heyman (1985), which never subtracts. A step changes
 * the number of players of the first strategy by one at most, so two such levels are held at a
 * time. The inflows are written from their end. Returns 0 if doubles do not suffice. */
static int eliminate(const Simplex *space, Window *window, double *inflows, int *powers)
{
    int carried = 0;
    for (int level = space->size; level >= 0; level--) {
        const int first = level ? space->edges[level - 1] : 0, end = space->edges[level + 1];
        const int kept = level ? space->edges[level] : 1;
        move_window(space, window, first, end, carried);
        for (int state = end - 1; state >= kept; state--) {
            inflows -= state - space->lowest[state], powers -= state - space->lowest[state];
            if (window->powers != NULL)
                take_out_widely(space, window, state, inflows, powers);
            else if (!take_out(space, window, state, inflows, powers))
                return 0;
        }
        carried = kept - first;
    }
    return 1;
}

/* From the rates to the weights, which are NaN outside the domain. Returns 0 without memory. */
static int find_weights(Simplex *space)
{
    size_t stored = 0;
    double sum_of_rates = 0.0;
    for (int state = 0; state < space->states; state++) {
        stored += state - space->lowest[state];
        space->weights[state] = NAN;
        for (int step = 0; step < STEPS; step++)
            sum_of_rates += space->rates[(size_t)state * STEPS + step];
    }
    if (!isfinite(sum_of_rates))
        return 1;
    Window window = {0, space->edges[2], NULL, NULL};
    const size_t held = (size_t)window.width * window.width;
    double *inflows = (double *)malloc((stored + held) * sizeof(double));
    int *powers = (int *)malloc((stored + held) * sizeof(int));
    const int has_memory = inflows != NULL && powers != NULL;
    if (has_memory) {
        window.rates = inflows + stored;
        if (!eliminate(space, &window, inflows + stored, powers + stored)) {
            window.powers = powers + stored;
            eliminate(space, &window, inflows + stored, powers + stored);
        }
        space->weights[0] = 0.5, space->powers[0] = 1;
        for (size_t state = 1, done = 0; state < (size_t)space->states; state++) {
            const int low = space->lowest[state], band = (int)state - low;
            for (int source = 0; source < band; source++) {
                inflows[done + source] *= space->weights[low + source];
                powers[done + source] += space->powers[low + source];
            }
            space->weights[state] =
                wide_total(inflows + done, powers + done, band, space->powers + state);
            done += band;
        }
    }
    free(inflows);
    free(powers);
    return has_memory;
}

/* Add one term to a sum, each with its power of 2. */
static void add_widely(double *sum, int *power, double term, int term_power)
{
    term = normalised(term, &term_power);
    const int top = *power > term_power ? *power : term_power;
    *sum = *sum * two_to(*power - top) + term * two_to(term_power - top);
    *power = top;
}
