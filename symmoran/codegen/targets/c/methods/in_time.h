/* ---- The law of the state, and the laws of times ---- */

/* The law of each point, or NULL outside the domain. Neighbouring points that are alike share one. */
typedef struct { double **of_point, *memory; int status; } Laws;

/* lowest: the first state that may be a start. earlier: the steps to take off each time. */
static Laws laws_of(const Table *table, Points points, long lowest, double earlier)
{
    const size_t count = (size_t)table->size + 1;
    Laws laws = {(double **)calloc(points.count, sizeof(double *)), NULL, NO_MEMORY};
    Case *const cases = (Case *)malloc(points.count * sizeof(Case));
    size_t *const rows = (size_t *)calloc(points.count, sizeof(size_t)), total = 0;
    if (laws.of_point != NULL && cases != NULL && rows != NULL) {
        for (size_t n = 0; n < points.count; n++) {
            const double start = points.start[n], time = points.time[n];
            const int is_time = time >= 0.0 && time < INFINITY && (!table->stay || time == floor(time));
            if (!is_time || !is_between(start, lowest, table->size))
                continue;
            const Case own = {(long)start, fmax(time - earlier, 0.0), NULL};
            if (total == 0 || own.start != cases[total - 1].start || own.time != cases[total - 1].time)
                cases[total++] = own;
            rows[n] = total;
        }
        if ((double)total * (double)count <= 1e8)
            laws.memory = (double *)calloc(total * count + 1, sizeof(double));
    }
    if (laws.memory != NULL) {
        for (size_t n = 0; n < total; n++)
            cases[n].law = laws.memory + n * count;
        laws.status = fill_laws(table, cases, total);
        for (size_t n = 0; n < points.count; n++)
            laws.of_point[n] = rows[n] ? cases[rows[n] - 1].law : NULL;
    }
    free(cases);
    free(rows);
    return laws;
}

static int released(Laws laws)
{
    free(laws.of_point);
    free(laws.memory);
    return laws.status;
}

/* As the caller gets it. Below 1e-280 a chance loses digits, so it has no logarithm there. */
static double vouched(double chance)
{
#if NEEDS_LOGS
    return chance > 0.0 && chance < 1e-280 ? NAN : log(chance);
#else
    return chance < 1e-290 ? 0.0 : chance;
#endif
}

static int transient(const Table *table, Points points)
{
    const Laws laws = laws_of(table, points, 0, 0.0);
    for (size_t n = 0; n < points.count && laws.status == DONE; n++)
        for (size_t entry = 0; entry < points.width && laws.of_point[n]; entry++) {
            const double k = points.k[n] + (double)entry;
            if (is_between(k, 0, table->size))
                points.results[n * points.width + entry] = vouched(laws.of_point[n][(long)k]);
        }
    return released(laws);
}

/* The chain stops at `one` and at `other`, which may be the same state. The law of the time is what
 * flows into them, or lies there. */
static int arrival(Table *table, Points points, long lowest, long one, long other, int cumulative)
{
    const long targets[2] = {one, other}, count = one == other ? 1 : 2;
    Wide up[2], down[2];
    double stay[2];
    for (long n = 0; n < count; n++) {
        up[n] = table->up[targets[n]];
        down[n] = table->down[targets[n]];
        stay[n] = table->stay ? table->stay[targets[n]] : 0.0;
        table->up[targets[n]] = table->down[targets[n]] = wide(0.0);
        if (table->stay)
            table->stay[targets[n]] = 1.0;
    }
    const Laws laws = laws_of(table, points, lowest, table->stay && !cumulative ? 1.0 : 0.0);
    for (size_t point = 0; point < points.count && laws.status == DONE; point++) {
        const double *law = laws.of_point[point];
        if (law == NULL)
            continue;
        double value = 0.0;
        for (long n = 0; n < count; n++)
            for (long i = targets[n] - 1; i <= targets[n] + 1; i += 2) {
                if (i < 0 || i > table->size || law[i] == 0.0)
                    continue;
                const double rate = plain_rate(i < targets[n] ? table->up[i] : table->down[i]);
                value += rate > 0.0 ? fmax(law[i] * rate, NEGLIGIBLE_CHANCE) : 0.0;
            }
        const int is_there = points.start[point] == (double)one || points.start[point] == (double)other;
        if (cumulative)
            value = fmin(law[one] + (one == other ? 0.0 : law[other]), 1.0);
        else if (points.time[point] == 0.0)
            value = table->stay ? is_there : is_there ? INFINITY : value;
        points.results[point] = vouched(value);
    }
    for (long n = 0; n < count; n++) {
        table->up[targets[n]] = up[n];
        table->down[targets[n]] = down[n];
        if (table->stay)
            table->stay[targets[n]] = stay[n];
    }
    return released(laws);
}

static int hitting_law(Table *table, Points points, int cumulative)
{
    int status = DONE;
    for (size_t first = 0, beyond; first < points.count && status == DONE; first = beyond) {
        const double target = points.target[first];
        for (beyond = first + 1; beyond < points.count && points.target[beyond] == target;)
            beyond++;
        const Points own = {
            beyond - first, 1, points.start + first, NULL, points.time + first, NULL, points.results + first};
        if (is_between(target, 0, table->size))
            status = arrival(table, own, 0, (long)target, (long)target, cumulative);
    }
    return status;
}

/* So that the states count the other type. */
static void mirror(Table *table)
{
    for (long i = 0, twin = table->size; twin >= 0; i++, twin--) {
        const Wide rate = table->up[i];
        table->up[i] = table->down[twin];
        table->down[twin] = rate;
        if (table->stay && i < twin) {
            const double idle = table->stay[i];
            table->stay[i] = table->stay[twin];
            table->stay[twin] = idle;
        }
    }
}

/* Weight each rate by the chance to reach N before 0 from where it leads. Returns the last state
 * that has no such chance. */
static long given_fixation(Table *table)
{
    long barrier = table->size - 1;
    while (barrier > 0 && !is_zero(table->up[barrier]))
        barrier--;
    Wide loss = table->down[barrier + 1];  /* the rate of leaving a state downwards, never to return */
    table->down[barrier + 1] = wide(0.0);
    for (long i = barrier + 1; i < table->size; i++) {
        const Wide ahead = sum_of(table->up[i], loss), share = quotient(table->down[i + 1], ahead);
        table->down[i + 1] = product(share, table->up[i]);
        table->up[i] = ahead;
        loss = product(share, loss);
    }
    return barrier;
}

static int fixation_law(Table *table, Points points, int conditional, int is_mirrored, int cumulative)
{
    if (is_mirrored)
        mirror(table);
    const long lowest = conditional ? given_fixation(table) + 1 : 0;
    return arrival(table, points, lowest, conditional ? table->size : 0, table->size, cumulative);
}
