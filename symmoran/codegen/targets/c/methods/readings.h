/* ---- What a formula reads ---- */

INLINE Column column_of(Reading *reading)
{
    const Column column = {reading->mantissas, reading->exponents, reading->coarse};
    return column;
}

/* A sequence at a state, for each result: that of each game, and so on in turn. */
static Column read_at(Solver *solver, int number, int sequence, double origin, double state)
{
    const Sweep *sweep = solver->problem->sweeps + number;
    Reading *RESTRICT reading = solver->readings + solver->readings_taken++;
    const int width = solver->width;
    if (reading->sweep != sweep || reading->sequence != sequence || reading->origin != origin
        || reading->state != state) {
#if NEEDS_AXIS
        extend_table(solver, sweep, origin, sweep->step * (state - origin));
#endif
        const Run *RESTRICT run = go_to(solver, sweep, origin, sweep->step * (state - origin));
        EACH (lane, width)
            put_entry(column_of(reading), lane, wide_from(
                run->value[sequence][lane], run->exponent[sequence][lane], run->coarse[sequence]));
        reading->sweep = sweep;
        reading->sequence = sequence;
        reading->origin = origin;
        reading->state = state;
        reading->count = width;
    }
#if NEEDS_AXIS
    for (const int count = solver->count; reading->count < count;) {
        const int more = 2 * reading->count < count ? reading->count : count - reading->count;
        memcpy(reading->mantissas + reading->count, reading->mantissas, more * sizeof(double));
        memcpy(reading->exponents + reading->count, reading->exponents, more * sizeof(double));
        memcpy(reading->coarse + reading->count, reading->coarse, more * sizeof(double));
        reading->count += more;
    }
#endif
    return column_of(reading);
}

/* `count` results of the formula. They are NaN unless each state is whole and in its range. */
static void evaluate(Solver *solver, const double *states, int count, double *results)
{
    const Problem *problem = solver->problem;
    int is_inside = !has_stopped(solver);
    for (const double *state = states; state < states + problem->states; state++)
        is_inside &= *state == floor(*state) && *state >= problem->low_margin
            && *state <= solver->size - problem->high_margin;
    solver->count = count;
    solver->readings_taken = 0;
    if (is_inside)
        problem->formula(solver, states, results);
    if (!is_inside || has_stopped(solver))
#if NEEDS_PARTS
        set_all(results, NAN, 2 * count);
#else
        set_all(results, NAN, count);
#endif
}
