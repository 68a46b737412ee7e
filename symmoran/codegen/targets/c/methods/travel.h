/* ---- Bringing a sweep to a state, by whichever way suits each stretch on the way there ---- */

/* Marks thin out as they grow in number, which keeps them to a few megabytes. */
static void leave_mark(Solver *solver, const Sweep *sweep, const Run *run)
{
    Trail *trail = solver->trails + sweep->number;
    const double latest = trail->count ? trail->marks[trail->count - 1].distance : 0.0;
    if (!solver->leaves_marks || solver->width > 1 || run->distance < latest + 200.0 + trail->count)
        return;
    trail->marks = (Mark *)with_room(solver, trail->marks, trail->count, sizeof(Mark));
    if (!has_stopped(solver)) {
        trail->marks[trail->count].distance = run->distance;
        read_run(sweep, run, trail->marks[trail->count++].values);
    }
}

/* The last mark up to this distance, if there is one. */
static const Mark *mark_before(const Trail *trail, double distance)
{
    size_t low = 0, high = trail->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (trail->marks[middle].distance <= distance)
            low = middle + 1;
        else
            high = middle;
    }
    return low ? trail->marks + low - 1 : NULL;
}

/* Up to `most` steps, and at least one. Returns how many. */
static int take_steps(Solver *solver, const Sweep *sweep, Run *run, double most)
{
    const int count = step_quickly(solver, sweep, run, most);
    if (count == 0)
        step_carefully(solver, sweep, run, 0);
    spend(solver, BLOCK_EFFORT + count);
#if NEEDS_MARKS
    leave_mark(solver, sweep, run);
#endif
    return count ? count : 1;
}

static void walk(Solver *solver, const Sweep *sweep, Run *run, double distance)
{
    while (run->distance < distance && !has_stopped(solver))
        take_steps(solver, sweep, run, distance - run->distance);
}

/* Panels are no wider than their distance from the origin and from the end, where the sequences
 * and the rates change fastest. A much wider one is tried now and then, since it may be steep. */
static void march(Solver *solver, const Sweep *sweep, Run *run, double distance)
{
    const double whole = sweep->step > 0 ? solver->size - run->origin : run->origin;
    double width = INFINITY, last = 0.0, stride = NARROWEST_PANEL;
    for (int served = 0, resting = 0; run->distance < distance && !has_stopped(solver);) {
        const double room = lane_min(run->distance, floor(0.5 * (whole - run->distance)));
        width = lane_min(lane_min(width, room), distance - run->distance);
        if (width < NARROWEST_PANEL || whole < FEWEST_STATES_FOR_PANELS) {
            walk(solver, sweep, run, lane_min(run->distance + stride, distance));
            width = 8.0 * stride;
            stride = lane_min(2.0 * stride, 64.0 * NARROWEST_PANEL);
            last = 0.0;
            continue;
        }
        const Verdict verdict = take_panel(solver, sweep, run, width);
        if (verdict == SERVED) {
#if NEEDS_MARKS
            leave_mark(solver, sweep, run);
#endif
            stride = NARROWEST_PANEL;
            last = width;
            width *= ++served % 8 == 0 ? 64.0 : resting-- > 0 ? 1.0 : 2.0;
        } else {
            width = verdict == IN_BETWEEN && last > 0.0 && last < width ? last : floor(0.5 * width);
            resting = width * 2.0 > room ? 0 : 1;
        }
    }
}

/* Bring a sweep to this distance from this origin, from the nearest place that is known. */
static Run *go_to(Solver *solver, const Sweep *sweep, double origin, double distance)
{
    Run *run = solver->runs + sweep->number;
    int is_on_the_way = run->origin == origin && run->distance <= distance;
    is_on_the_way &= sweep->has_memory || run->distance == distance;
#if NEEDS_MARKS
    Trail *trail = solver->trails + sweep->number;
    trail->count = run->origin == origin && sweep->has_memory ? trail->count : 0;
    const Mark *mark = mark_before(trail, distance);
    if (mark && (!is_on_the_way || mark->distance > run->distance)) {
        write_run(sweep, run, mark->values, mark->distance);
        is_on_the_way = 1;
    }
#endif
    if (!is_on_the_way) {
        run->origin = origin;
        run->distance = sweep->has_memory ? 0.0 : distance;
        run->reach = CELLS;
        run->pace = 0.0;
#if NEEDS_LANES
        if (solver->width > 1)
            start_quickly(solver, sweep, run);
        else
            step_carefully(solver, sweep, run, 1);
#else
        step_carefully(solver, sweep, run, 1);
#endif
    }
#if NEEDS_PANELS
    if (solver->width == 1)
        march(solver, sweep, run, distance);
#endif
    walk(solver, sweep, run, distance);
    return run;
}
