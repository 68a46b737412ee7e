/* ---- A row of results for each game ---- */

/* From a strip by state and then by game, to the rows of the games that have not failed. */
static void write_rows(
    const Solver *solver, const double *RESTRICT strip, int count, double *RESTRICT rows, size_t length)
{
    const int width = solver->width;
    EACH (lane, width) {
        const double *from = strip + lane;
        double *to = rows + lane * length;
        if (!solver->failed[lane])
            UNROLLED EACH (n, count)
                to[n] = from[n * width];
    }
}

/* For each game that has not failed, a row of `length` results from the last state on. */
static void solve_rows(Solver *solver, double *states, size_t length, double *results)
{
    const double first = states[STATES - 1];
    const int width = solver->width;
#if NEEDS_INTERPOLATION
    size_t next_attempt = 0;
#endif
    for (size_t begun = 0; begun < length; begun += WINDOW) {
        const size_t end = length - begun < WINDOW ? length : begun + WINDOW;
        solver->effort = 0.0;
#if NEEDS_SKIPPING
        states[STATES - 1] = first + (double)begun - 1.0;
        if (begun && results[begun - 1] == 0.0 && stays_zero(solver, states, (double)(end - begun))) {
            memset(results + begun, 0, (end - begun) * sizeof(double));
            continue;
        }
#endif
#if NEEDS_INTERPOLATION
        states[STATES - 1] = first + (double)begun;
        if (length > WINDOW && begun >= next_attempt) {
            if (interpolate(solver, states, (int)(end - begun), results + begun))
                continue;
            next_attempt = begun + 4 * WINDOW;  /* so that attempts cost little where all fail */
        }
#endif
        if (!open_window(solver, end - begun)) {
            EACH (lane, width)
                solver->failed[lane] = 1;
            give_up(solver, ENOMEM);
            if (width > 1)
                return;
        }
        for (size_t done = begun, rows; done < end; done += rows) {
            ALIGNED double strip[STRIP];
            states[STATES - 1] = first + (double)done;
            solver->ahead = (double)(end - 1 - done);
            const double most = lane_min(solver->ahead + 1.0, STRIP / width);
            rows = (size_t)lane_min(stretch_from(solver, states), most);
            EACH (lane, width > 1 ? width : 0)
                for (size_t n = 0; n < rows && !solver->failed[lane]; n += 8)
                    PREFETCH(results + lane * length + done + n);
            evaluate(solver, states, (int)rows * width, width == 1 ? results + done : strip);
            if (width > 1)
                write_rows(solver, strip, (int)rows, results + done, length);
        }
    }
}
