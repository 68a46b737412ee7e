/* ---- The walk to the one end that absorbs. It has no value if it may never end ---- */

/* The last state that the walk can get to, or -1. */
static long highest_reached(const Table *table, long start)
{
    long low, high;
    find_reach(table, start, &low, &high);
    for (long i = 1; i <= high; i++)
        if (is_zero(table->down[i]))
            return -1;
    return high;
}

/* The sum of the variances of the waits from each state to the one below. */
static Wide variance_of_the_walk(const Table *table, long start, long last)
{
    Wide total = wide(0.0), wait = total, variance = total;
    for (long i = last; i > 0; i--) {
        const Wide up = table->up[i], down = table->down[i], longer = sum_of(wait, wide(1.0));
        const Wide square = sum_of(variance, product(wait, table->stay ? longer : wait));
        wait = quotient(sum_of(product(up, wait), wide(1.0)), down);
        /* In steps, the wait less 1. */
        const Wide other = table->stay ? quotient(sum_of(wide(table->stay[i]), product(up, longer)), down) : wait;
        variance = sum_of(product(wait, other), quotient(product(square, up), down));
        total = i <= start ? sum_of(total, variance) : total;
    }
    return total;
}

/* The variance, or the mean time at each state. is_mirrored: it is N that absorbs. */
static int one_end(Table *table, Points points, int is_variance, int is_mirrored)
{
    const long size = table->size;
    Wide *const spent = (Wide *)malloc((size_t)(size + 1) * sizeof(Wide));
    if (spent == NULL)
        return NO_MEMORY;
    if (is_mirrored)
        mirror(table);
    long start = -1, last = -1;
    for (size_t n = 0; n < points.count; n++) {
        if (!is_between(points.start[n], 0, size))
            continue;
        const long own = is_mirrored ? size - (long)points.start[n] : (long)points.start[n];
        if (own != start) {
            start = own;
            last = highest_reached(table, start);
            for (long i = 0; i <= size; i++)  /* below the start, one more step is taken down than up */
                spent[i] = i == 0 || i > last ? wide(0.0) : quotient(
                    sum_of(product(spent[i - 1], table->up[i - 1]), wide(i <= start)), table->down[i]);
        }
        for (size_t entry = 0; entry < points.width && last >= 0; entry++) {
            const double k = is_variance ? 0.0 : points.k[n] + (double)entry;
            if (is_between(k, 0, size))
                points.results[n * points.width + entry] = finished(is_variance
                    ? variance_of_the_walk(table, start, last) : spent[is_mirrored ? size - (long)k : (long)k]);
        }
    }
    free(spent);
    return DONE;
}
