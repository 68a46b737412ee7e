/* ---- The law of the state at given times, with every entry right to its own digits ----
 *
 * Nothing here is negative, so nothing cancels. In continuous time the chain takes a Poisson number
 * of steps at the pace of its quickest state. A short time is stepped through; for a long one the
 * matrix is squared, and each row is set back to the sum 1, or its rounding would double every time.
 */

enum { MOST_SQUARED = 2000, MOST_STEPS = 100000, SLICE_STEPS = 32, TILE_ROWS = 4, TILE_COLUMNS = 16 };

#define NEGLIGIBLE_CHANCE 1e-305

/* The sum of a row: 2^500, so that products of small entries keep their digits. */
#define WHOLE_ROW 3.273390607896142e150

/* The chances of one step, each with a zero before and after. `pace` is the number of steps in one
 * unit of continuous time, or 0. */
typedef struct { long count; double *up, *down, *stay, pace; } Moves;

/* A start and a time, and where their law goes. */
typedef struct { long start; double time, *law; } Case;

/* A Poisson number is larger than this with a chance below 1e-305. */
static double most_steps(double mean) { return mean + 38.0 * sqrt(mean) + 470.0; }

static double mean_steps(const Moves *moves, double time)
{
    return moves->pace > 0.0 ? moves->pace * time : time;
}

static void step_once(const Moves *moves, const double *RESTRICT law, double *RESTRICT later, long low, long high)
{
    const double *up = moves->up, *down = moves->down, *stay = moves->stay;
    for (long i = low; i <= high; i++)
        later[i] = law[i] * stay[i] + law[i - 1] * up[i - 1] + law[i + 1] * down[i + 1];
}

/* Set the sum, and drop what could not add up to a visible chance in all of the time. */
static void rescale(double *row, long count, double whole, double negligible)
{
    double sums[8] = {0.0}, total = 0.0;
    long i = 0;
    for (; i + 8 <= count; i += 8)
        EACH (lane, 8)
            sums[lane] += row[i + lane];
    for (; i < count; i++)
        total += row[i];
    EACH (lane, 8)
        total += sums[lane];
    const double factor = whole / total;
    for (i = 0; i < count; i++)
        row[i] = row[i] * factor > negligible ? row[i] * factor : 0.0;
}

/* The law after a time, by at most so many steps. `room` has 2 (count + 2) doubles. */
static void advance(const Moves *moves, double *law, double time, double most, double negligible, double *room)
{
    const long count = moves->count;
    const double mean = mean_steps(moves, time);
    double *now = room + 1, *next = room + count + 3;
    long low = 0, high = count - 1;
    memset(room, 0, (size_t)(2 * count + 4) * sizeof(double));
    memcpy(now, law, (size_t)count * sizeof(double));
    memset(law, 0, (size_t)count * sizeof(double));
    Wide poisson = wide_exp(-mean);
    for (double steps = 0.0;; steps++) {
        for (; low < high && now[low] <= negligible; low++)
            now[low] = next[low] = 0.0;
        for (; low < high && now[high] <= negligible; high--)
            now[high] = next[high] = 0.0;
        const double weight = moves->pace > 0.0 ? narrowed(poisson) : steps == mean;
        if (weight > 0.0)
            for (long i = low; i <= high; i++)
                law[i] += weight * now[i];
        if (steps >= most || (steps >= mean && weight < NEGLIGIBLE_CHANCE * 1e-10))
            break;
        low -= low > 0;
        high += high < count - 1;
        step_once(moves, now, next, low, high);
        double *const before = now;
        now = next;
        next = before;
        if (moves->pace > 0.0)
            poisson = product(poisson, wide(mean / (steps + 1.0)));
    }
    rescale(law, count, WHOLE_ROW, negligible);
}

/* Four rows of the matrix times a panel of its columns. */
INLINE void multiply_tile(const double *rows, long stride, const double *panel, long first, long beyond, double *tile)
{
    double sums[TILE_ROWS][TILE_COLUMNS] = {{0.0}};
    for (long m = first; m < beyond; m++) {
        UNROLLED
        for (int row = 0; row < TILE_ROWS; row++)
            UNROLLED
            for (int part = 0; part < TILE_COLUMNS; part += 8)  /* each is a vector in a register */
                for (int column = part; column < part + 8; column++)
                    sums[row][column] += rows[row * stride + m] * panel[m * TILE_COLUMNS + column];
    }
    for (int row = 0; row < TILE_ROWS; row++)
        memcpy(tile + row * stride, sums[row], sizeof sums[row]);
}

/* Of a matrix that is padded with zeros to `stride` rows and columns. Only its band is worked on. */
static void square_matrix(const double *matrix, long count, long stride, double *panel, double *square)
{
    long band = 0;
    for (long i = 0; i < count; i++)
        for (long j = 0; j < count; j++) {
            if (labs(i - j) <= band)
                j = i + band;
            else if (matrix[i * stride + j] != 0.0)
                band = labs(i - j);
        }
    for (long j = 0; j < count; j += TILE_COLUMNS) {
        for (long m = 0; m < count; m++)
            memcpy(panel + m * TILE_COLUMNS, matrix + m * stride + j, TILE_COLUMNS * sizeof(double));
        for (long i = 0; i < count; i += TILE_ROWS) {
            const long first = (i > j ? i : j) - band, beyond = (i < j ? i : j) + TILE_COLUMNS + band;
            multiply_tile(matrix + i * stride, stride, panel, first < 0 ? 0 : first,
                beyond > count ? count : beyond, square + i * stride + j);
        }
    }
}

static void times_matrix(double *law, const double *matrix, long count, long stride, double *RESTRICT room)
{
    memset(room, 0, (size_t)count * sizeof(double));
    for (long i = 0; i < count; i++) {
        const double chance = law[i], *row = matrix + i * stride;
        if (chance > 0.0)
            for (long j = 0; j < count; j++)
                room[j] += chance * row[j];
    }
    memcpy(law, room, (size_t)count * sizeof(double));
}

static int agree(const double *one, const double *other, long count)
{
    for (long n = 0; n < count; n++)
        if (fabs(one[n] - other[n]) > 1e-14 * other[n])
            return 0;
    return 1;
}

/* Each time is a rest and a number of slices, whose binary digits pick the squares. The cases
 * whose time is 0 are left as they are. */
static int by_squaring(const Moves *moves, Case *cases, size_t total, double *room)
{
    const long count = moves->count, stride = (count + TILE_COLUMNS - 1) / TILE_COLUMNS * TILE_COLUMNS;
    double shortest = INFINITY, most = 0.0;
    for (size_t n = 0; n < total; n++) {
        shortest = cases[n].time > 0.0 ? fmin(shortest, cases[n].time) : shortest;
        most = fmax(most, cases[n].time);
    }
    if (most == 0.0)
        return DONE;
    /* However unlikely its path, a slice then has a mean of at most 4 steps. */
    const double slice = moves->pace > 0.0
        ? exp2(floor(log2(4.0 * shortest / most_steps(moves->pace * shortest))))
        : (double)SLICE_STEPS;
    most = floor(most / slice);
    const double negligible = NEGLIGIBLE_CHANCE * WHOLE_ROW / fmax(most, 1.0);
    double *const memory = (double *)calloc((size_t)(stride * (2 * stride + TILE_COLUMNS)), sizeof(double));
    if (memory == NULL)
        return NO_MEMORY;
    double *matrix = memory, *square = matrix + stride * stride, *const panel = square + stride * stride;
    for (long i = 0; i < count; i++) {
        matrix[i * stride + i] = WHOLE_ROW;
        advance(moves, matrix + i * stride, slice, SLICE_STEPS, negligible, room);
    }
    for (size_t n = 0; n < total; n++) {
        advance(moves, cases[n].law, fmod(cases[n].time, slice), SLICE_STEPS, negligible, room);
        cases[n].time = floor(cases[n].time / slice);
    }
    while (most > 0.0) {
        const int is_worth_a_square = most > 1.0 + 0.5 * (double)count / (double)total;
        int is_settled = 0;
        if (is_worth_a_square) {
            square_matrix(matrix, count, stride, panel, square);
            for (long i = 0; i < count; i++)
                rescale(square + i * stride, count, WHOLE_ROW, negligible);
            is_settled = agree(square, matrix, count * stride);
        }
        most = 0.0;
        for (size_t n = 0; n < total; n++) {
            double slices = cases[n].time;
            if (is_worth_a_square ? fmod(slices, 2.0) == 1.0 : slices > 0.0) {
                times_matrix(cases[n].law, matrix, count, stride, room);
                rescale(cases[n].law, count, WHOLE_ROW, negligible);
                slices -= 1.0;
            }
            cases[n].time = is_settled ? fmin(slices, 1.0) : is_worth_a_square ? slices / 2.0 : slices;
            most = fmax(most, cases[n].time);
        }
        if (is_worth_a_square) {
            double *const before = matrix;
            matrix = square;
            square = before;
        }
    }
    free(memory);
    return DONE;
}

/* Whether a case can go on from the one before it. */
static int goes_on(const Case *cases, size_t n)
{
    return n > 0 && cases[n - 1].start == cases[n].start && cases[n - 1].time <= cases[n].time;
}

/* The laws, which are zero so far, up to a factor. The times are spoilt. */
static int by_quickest_way(const Moves *moves, Case *cases, size_t total, double *room)
{
    const double count = (double)moves->count;
    double longest = 0.0, by_steps = 0.0, before = 0.0, limit = 1e175;
    for (size_t n = 0; n < total; n++) {
        const double mean = mean_steps(moves, cases[n].time - (goes_on(cases, n) ? cases[n - 1].time : 0.0));
        by_steps += (moves->pace > 0.0 ? most_steps(mean) : mean) * (20.0 + 0.5 * count);
        longest = fmax(longest, mean_steps(moves, cases[n].time));
    }
    for (long i = 0; i < moves->count; i++)
        if ((moves->up[i] > 0.0 && moves->up[i] < 1e-300) || (moves->down[i] > 0.0 && moves->down[i] < 1e-300))
            limit = 1e32;
    if (!(longest <= limit))
        return TOO_LONG_A_TIME;
    const int is_large = moves->count > MOST_SQUARED + 1;
    if (is_large && longest > (double)MOST_STEPS)
        return TOO_MANY_STEPS;
    /* Each cost is in nanoseconds, roughly. */
    const double by_squares = log2(8.0 + longest / count) * count * count * (count / 20.0 + 1.0) + 2000.0 * count;
    const int steps_all = is_large || (by_steps < by_squares && longest <= 0.1 * MOST_STEPS);
    for (size_t n = 0; n < total; n++) {
        Case *own = cases + n;
        const double time = own->time;
        own->law[own->start] = WHOLE_ROW;
        if (!steps_all && mean_steps(moves, time) >= 1e-6) {
            before = INFINITY;
            continue;
        }
        if (n > 0 && own[-1].start == own->start && before <= time)
            memcpy(own->law, own[-1].law, (size_t)moves->count * sizeof(double));
        else
            before = 0.0;
        advance(moves, own->law, time - before, INFINITY, NEGLIGIBLE_CHANCE * WHOLE_ROW, room);
        before = time;
        own->time = 0.0;
    }
    return by_squaring(moves, cases, total, room);
}

/* The states that can be reached from a start. */
static void find_reach(const Table *table, long start, long *low, long *high)
{
    for (*low = start; !is_zero(table->down[*low]);)
        --*low;
    for (*high = start; !is_zero(table->up[*high]);)
        ++*high;
}

/* Only what cannot happen keeps the chance 0. */
static void mark_possible(const Table *table, Case own, int alternates)
{
    long low, high;
    find_reach(table, own.start, &low, &high);
    for (long i = low; i <= high; i++) {
        const double distance = (double)labs(i - own.start);
        const int is_near = table->stay ? distance <= own.time : own.time > 0.0;
        if (is_near && !(alternates && fmod(distance, 2.0) != fmod(own.time, 2.0)))
            own.law[i] = fmax(own.law[i], NEGLIGIBLE_CHANCE);
    }
}

/* Fill in the law of each case, which is zero so far. */
static int fill_laws(const Table *table, const Case *cases, size_t total)
{
    long first = table->size, last = 0, low, high;
    for (size_t n = 0; n < total; n++) {
        find_reach(table, cases[n].start, &low, &high);
        first = low < first ? low : first;
        last = high > last ? high : last;
    }
    if (total == 0)
        return DONE;
    const long count = last - first + 1;
    double *const memory = (double *)calloc((size_t)(5 * (count + 2)), sizeof(double));
    Case *const near = (Case *)malloc(total * sizeof(Case));
    int status = NO_MEMORY, alternates = table->stay != NULL;
    if (memory != NULL && near != NULL) {
        Moves moves = {count, memory + 1, memory + count + 3, memory + 2 * count + 5, 0.0};
        for (long i = 0; i < count && !table->stay; i++)
            moves.pace = fmax(moves.pace, plain_rate(table->up[first + i]) + plain_rate(table->down[first + i]));
        if (!table->stay && moves.pace == 0.0)
            moves.pace = 1.0;
        for (long i = 0; i < count; i++) {
            const double up = plain_rate(table->up[first + i]), down = plain_rate(table->down[first + i]);
            const double unit = table->stay ? 1.0 : moves.pace;
            moves.up[i] = up / unit;
            moves.down[i] = down / unit;
            moves.stay[i] = table->stay ? table->stay[first + i] : 1.0 - (up + down) / unit;
            alternates &= moves.stay[i] == 0.0;
        }
        for (size_t n = 0; n < total; n++)
            near[n] = RECORD(Case, cases[n].start - first, cases[n].time, cases[n].law + first);
        status = by_quickest_way(&moves, near, total, memory + 3 * (count + 2));
        for (size_t n = 0; n < total && status == DONE; n++) {
            rescale(near[n].law, count, 1.0, 0.0);
            mark_possible(table, cases[n], alternates);
        }
    }
    free(memory);
    free(near);
    return status;
}
