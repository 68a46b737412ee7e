/* ---- Points, a batch at a time ---- */

typedef struct {
    Games games;
    double states[STATES][LANES];
    int64_t is_done[LANES], is_tried[LANES];
    int count;
} Batch;

/* Turn to other games, and forget the last. */
static void take_games(Solver *solver, int width)
{
    solver->width = width;
    solver->is_invalid = 0;
    for (int s = 0; s < SWEEPS; s++)
        solver->runs[s].origin = NAN;
    for (int r = 0; r < READINGS; r++)
        solver->readings[r].sweep = NULL;
#if NEEDS_WALLS
    solver->wall_count = 0;
#endif
#if NEEDS_PANELS
    solver->steepest = 0.0;
#endif
}

/* Turn to one game of a batch. What is known of it stays, if it is the same as the last. */
static void take_game(Solver *solver, const Batch *batch, int lane)
{
    const Game game = game_in(&batch->games, lane);
    solver->offset = lane;
    if (solver->width == 1 && !memcmp(&game, &solver->game, sizeof game))
        return;
    take_games(solver, 1);
    solver->game = game;
    solver->failed[0] = solver->is_invalid = !game.valid;
#if NEEDS_WALLS
    if (game.valid && (!game.is_open || solver->problem->checks_states))
        survey(solver);
#endif
}

enum { FEWEST_LANES = 3 };  /* that are quicker than one game after another */
#define LARGEST_IN_LANES 60000.0  /* past this N, panels are quicker */
#if NEEDS_AXIS
#define LARGEST_TABLES 600000     /* entries, of 24 bytes each */
#endif

/* Turn to the open games that have the size and the states of this one, if that pays. */
static int take_lanes(Solver *solver, Batch *RESTRICT batch, int leader, size_t length)
{
    const Games *games = &batch->games;
    const int width = (batch->count + GROUP - 1) & -GROUP;
    int64_t is_other[LANES], chosen = width;
#if NEEDS_PARTS
    const Game own = game_in(games, leader), last = game_in(games, batch->count - 1);
    if (!memcmp(&own, &last, sizeof own))  /* this part has one game, most likely: do it once */
        return 0;
#endif
    EACH (lane, width)
        is_other[lane] = batch->is_tried[lane] | (games->size[lane] != games->size[leader]);
    for (int s = 0; s < solver->problem->states; s++)
        EACH (lane, width)
            is_other[lane] |= batch->states[s][lane] != batch->states[s][leader];
    EACH (lane, width)
        chosen -= is_other[lane];
    if (chosen < FEWEST_LANES || solver->size * width > LARGEST_IN_LANES * (double)chosen)
        return 0;
#if NEEDS_AXIS
    if (length > WINDOW || length * width * TRACES > LARGEST_TABLES)
        return 0;
#else
    (void)length;
#endif
    take_games(solver, width);
    solver->offset = 0;
    EACH (lane, width) {
        solver->failed[lane] = is_other[lane];
        batch->is_tried[lane] |= 1 - is_other[lane];
    }
    return 1;
}

/* Lanes fail at a blocked or invalid state, so those that no sweep has passed are looked at too. */
static void check_other_states(Solver *solver)
{
    const Sweep *sweeps = solver->problem->sweeps;
    double low = 1.0, high = solver->size - 1.0;
    for (int s = 0; s < solver->problem->sweep_count; s++) {
        const Run *run = solver->runs + s;
        if (sweeps[s].has_memory && sweeps[s].step > 0 && run->origin < low)
            low = lane_max(low, run->origin + run->distance + 1.0);
        if (sweeps[s].has_memory && sweeps[s].step < 0 && run->origin > high)
            high = lane_min(high, run->origin - run->distance - 1.0);
    }
    while (low <= high) {
        Span span = fill_cells(solver, sweeps, low, 1, high - low + 1.0);
        look_over(solver, &span);
        low += span.count;
    }
}

/* A row of `length` results for each of the solver's games. */
static void solve(Solver *solver, const Batch *batch, int leader, size_t length, double *results)
{
    double states[STATES], strip[2 * LANES];
    for (int s = 0; s < solver->problem->states; s++)
        states[s] = batch->states[s][leader];
#if NEEDS_AXIS
    if (length > 1) {
        solve_rows(solver, states, length, results);
        return;
    }
    solver->ahead = -1.0;
    for (int s = 0; s < SWEEPS; s++)
        solver->tables[s].origin = NAN;
#endif
    evaluate(solver, states, solver->width, strip);
    for (int lane = 0; lane < solver->width; lane++)
        if (solver->width == 1 || !solver->failed[lane]) {
            results[lane * length] = strip[lane];
#if NEEDS_PARTS
            if (length == 2)
                results[lane * length + 1] = strip[solver->width + lane];
#endif
        }
}

static void solve_batch(Solver *solver, Batch *batch, size_t length, double *results)
{
    const Games *games = solver->games = &batch->games;
#if NEEDS_LANES
    const int has_lanes = batch->count >= FEWEST_LANES;
    for (int lane = batch->count; has_lanes && lane % GROUP; lane++) {
        put_game(&batch->games, lane, game_in(games, 0));
        batch->games.valid[lane] = 0;
        for (int s = 0; s < STATES; s++)
            batch->states[s][lane] = 0.0;
    }
    EACH (lane, has_lanes ? (batch->count + GROUP - 1) & -GROUP : batch->count) {
        batch->is_tried[lane] = !has_lanes | (games->valid[lane] == 0) | (games->is_open[lane] == 0);
        batch->is_done[lane] = 0;
    }
#endif
    for (int lane = 0; lane < batch->count; lane++) {
#if NEEDS_LANES
        if (batch->is_done[lane])
            continue;
#endif
        solver->size = games->size[lane];
        solver->effort = 0.0;
#if NEEDS_LANES
        if (!batch->is_tried[lane] && take_lanes(solver, batch, lane, length)) {
            solve(solver, batch, lane, length, results);
#if NEEDS_STATE_CHECKS
            if (solver->problem->checks_states)
                check_other_states(solver);
#endif
            EACH (other, solver->width)
                batch->is_done[other] |= 1 - solver->failed[other];
            if (batch->is_done[lane])
                continue;
        }
        batch->is_tried[lane] = 1;
#endif
        take_game(solver, batch, lane);
        solve(solver, batch, lane, length, results + lane * length);
    }
}
