/* ---- Columns of wide numbers, and the tables of them that a sweep keeps along an axis ---- */

INLINE Wide entry(Column column, int n)
{
    const Wide x = {column.mantissas[n], column.exponents[n], column.coarse[n]};
    return x;
}

INLINE void put_entry(Column column, int n, Wide x)
{
    column.mantissas[n] = x.mantissa;
    column.exponents[n] = x.exponent;
    column.coarse[n] = x.coarse;
}

/* Copy the last `count` steps of a run into its table. */
static void keep_steps(Solver *solver, const Sweep *sweep, const Run *RESTRICT run, int count)
{
    const Table *table = solver->tables + sweep->number;
    const int width = solver->width, step = sweep->step;
    const int oldest = (int)(run->origin + step * (run->distance - (count - 1)) - table->low);
    for (int s = 0; s < sweep->sequences; s++) {
        if (!(sweep->traced >> s & 1))
            continue;
        const double *values = count > 1 ? solver->cells.trace[s] : run->value[s];
        const double *exponents = run->exponent[s], coarse = run->coarse[s];
        const Column column = table->columns[s];
        if (width > 1)
            EACH (n, count)
                INDEPENDENT EACH (lane, width & -GROUP)
                    put_entry(column, (oldest + step * n) * width + lane,
                        wide_from(values[n * width + lane], exponents[lane], coarse));
        else if (step > 0)
            INDEPENDENT EACH (n, count)
                put_entry(column, oldest + n, wide_from(values[n], exponents[0], coarse));
        else
            INDEPENDENT EACH (n, count)
                put_entry(column, oldest - n, wide_from(values[n], exponents[0], coarse));
    }
}

/* If the sweep has a table from this origin that can reach this distance, fill it that far. */
static void extend_table(Solver *solver, const Sweep *sweep, double origin, double distance)
{
    Table *table = solver->tables + sweep->number;
    if (table->origin != origin || distance <= table->filled || distance > table->end)
        return;
    Run *run = go_to(solver, sweep, origin, table->filled);
    while (run->distance < distance && !has_stopped(solver))
        keep_steps(solver, sweep, run, take_steps(solver, sweep, run, distance - run->distance));
    table->filled = distance;
}
