/* ---- Many states in a row ----
 *
 * The axis is taken a window at a time, for which each sweep keeps a table. */

enum { WINDOW = 32768 };

/* A sequence at a state that goes along with the axis: by state, and then by game. */
static Column read_along(Solver *solver, int number, int sequence, double origin, double state)
{
    const Sweep *sweep = solver->problem->sweeps + number;
    Table *table = solver->tables + number;
    if (solver->ahead < 0.0)
        return read_at(solver, number, sequence, origin, state);
    if (table->origin != origin) {
        table->origin = origin;
        table->low = state;
        table->filled = sweep->step > 0 ? state - origin : lane_max(origin - state - solver->ahead, 0.0);
        table->end = sweep->step > 0 ? state + solver->ahead - origin : origin - state;
        const Run *run = go_to(solver, sweep, origin, table->filled);
        if (!has_stopped(solver))
            keep_steps(solver, sweep, run, 1);
    }
    const double farthest = sweep->step > 0 ? state + (solver->count / solver->width - 1) : state;
    extend_table(solver, sweep, origin, sweep->step * (farthest - origin));
    const int first = (int)(state - table->low) * solver->width;
    const Column all = table->columns[sequence];
    const Column column = {all.mantissas + first, all.exponents + first, all.coarse + first};
    return column;
}

/* Make room for the tables of a window, and empty them. Returns whether there is room. */
static int open_window(Solver *solver, size_t length)
{
    const size_t cells = (length * (size_t)solver->width + 15) / 8 * 8;
    if (solver->memory_size < cells) {
        free(solver->memory);
        solver->memory = (double *)malloc((3 * TRACES * cells + 8) * sizeof(double));
        solver->memory_size = solver->memory ? cells : 0;
    }
    if (solver->memory == NULL)
        return 0;
    double *next = solver->memory + (8 - (uintptr_t)solver->memory / sizeof(double) % 8);
    for (int number = 0; number < solver->problem->sweep_count; number++) {
        solver->tables[number].origin = NAN;
        solver->runs[number].distance = INFINITY;  /* so it goes on from a mark, with less rounding */
        for (int s = 0; s < SEQUENCES; s++)
            if (solver->problem->sweeps[number].traced >> s & 1) {
                const Column column = {next, next + cells, next + 2 * cells};
                solver->tables[number].columns[s] = column;
                next += 3 * cells;
            }
    }
    return 1;
}

/* How many states from `state` on keep away from those between first and last, or else 1. */
static double clear_of(double first, double last, double state)
{
    return state > last + 1.0 ? INFINITY : lane_max(first - 1.0 - state, 1.0);
}

/* Away from the ends, the other states and the walls, the formula takes the same recurrences. */
static double stretch_from(const Solver *solver, const double *states)
{
    const double size = solver->size, k = states[STATES - 1];
    double most = lane_min(clear_of(0.0, 0.0, k), clear_of(size, size, k));
    for (int s = 0; s < STATES - 1; s++)
        most = lane_min(most, clear_of(states[s], states[s], k));
#if NEEDS_WALLS
    for (size_t n = 0; n < solver->wall_count; n++)
        most = lane_min(most, clear_of(solver->walls[n].first, solver->walls[n].last, k));
#endif
    return most;
}

/* Whether the results vanish on the next `length` states, given that they do at this one. They are
 * a product of odds, so it is enough that these lean one way and that the last result vanishes. */
static int stays_zero(Solver *solver, const double *states, double length)
{
    double others[STATES], result;
    memcpy(others, states, sizeof others);
    others[STATES - 1] += length;
    if (length < NARROWEST_PANEL || stretch_from(solver, states) <= length
        || !leans_one_way(solver, states[STATES - 1], length))
        return 0;
    solver->ahead = -1.0;
    evaluate(solver, others, 1, &result);
    return result == 0.0;
}
