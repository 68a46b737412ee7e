/* ---- Walls: the states from which a step is blocked ---- */

/* The highest state from first to last with a wall of this kind, or first - 1. */
INLINE double highest_wall(const Solver *solver, int kind, double first, double last)
{
    for (size_t n = solver->wall_count; n-- > 0;)
        if ((solver->walls[n].kind & kind) && solver->walls[n].first <= last)
            return lane_max(lane_min(solver->walls[n].last, last), first - 1.0);
    return first - 1.0;
}

/* The lowest, or last + 1. */
INLINE double lowest_wall(const Solver *solver, int kind, double first, double last)
{
    for (size_t n = 0; n < solver->wall_count; n++)
        if ((solver->walls[n].kind & kind) && solver->walls[n].last >= first)
            return lane_min(lane_max(solver->walls[n].first, first), last + 1.0);
    return last + 1.0;
}

/* Note the walls of the states from first to last, which are all alike and above those so far. */
static void note_walls(Solver *solver, double first, double last)
{
    const double size = solver->size;
    const Rates rates = solver->problem->rates(&solver->game, first, size - first);
    const Wall wall = {first, last, (rates.t_plus == 0.0 && first < size ? BLOCKED_UP : 0)
        | (rates.t_minus == 0.0 && first > 0.0 ? BLOCKED_DOWN : 0)};
    Wall *latest = solver->wall_count ? solver->walls + solver->wall_count - 1 : NULL;
    if (!(rates.t_plus >= 0.0 && rates.t_minus >= 0.0 && rates.t_plus + rates.t_minus < INFINITY))
        solver->failed[0] = 1;
#if NEEDS_NEGATIVE_RATES
    /* A rate may be negative only beyond an interior state at which it is zero. */
    if (rates.up_is_negative && lowest_wall(solver, BLOCKED_UP, 1.0, size) > first)
        solver->failed[0] = 1;
    if (first < size && (rates.down_is_negative || (wall.kind & BLOCKED_DOWN)))
        solver->is_invalid = rates.down_is_negative;  /* unless a zero follows */
#endif
    if (latest && latest->kind == wall.kind && latest->last + 1.0 == first) {
        latest->last = last;
    } else if (wall.kind) {
        solver->walls = (Wall *)with_room(solver, solver->walls, solver->wall_count, sizeof wall);
        if (!has_stopped(solver))
            solver->walls[solver->wall_count++] = wall;
    }
}

/* Find the walls of one game, and see that every state is valid. */
static void survey(Solver *solver)
{
    const Sweep *sweep = solver->problem->sweeps;
    const double size = solver->size;
#if NEEDS_PANELS
    double width = 0.0;
#endif
    if (solver->problem->has_ends)
        note_walls(solver, 0.0, 0.0);
    for (double state = 1.0; state < size && !has_stopped(solver);) {
#if NEEDS_PANELS
        width = floor(lane_min(width, 0.5 * lane_min(state, size - state)));
        if (width >= NARROWEST_PANEL / 4) {
            const int is_alike = is_smooth(solver, state, width);
            if (is_alike)
                note_walls(solver, state, state + width - 1.0);
            state += is_alike ? width : 0.0;
            width *= is_alike ? 2.0 : 0.5;
            continue;
        }
        width = NARROWEST_PANEL / 4;
#endif
        const Span span = fill_cells(solver, sweep, state, 1, CELLS);
        spend(solver, BLOCK_EFFORT + span.count);
        for (int n = 0; n < span.count && solver->cells.spreads[0] > WIDEST_SPREAD; n++)
            if (solver->cells.each_spread[n] > WIDEST_SPREAD)
                note_walls(solver, state + n, state + n);
        state += span.count;
    }
    if (solver->problem->has_ends)
        note_walls(solver, size, size);
    solver->failed[0] = solver->is_invalid |= has_stopped(solver);
}
