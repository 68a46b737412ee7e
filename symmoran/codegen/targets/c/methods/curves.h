/* ---- Smooth functions of the state, by their values at the Chebyshev points of a panel ---- */

enum { NODES = 24, LAST = NODES - 1 };

typedef struct { ALIGNED double at[NODES]; } Curve;

typedef struct {
    Curve nodes;               /* from 0 to 1 */
    Curve to_series[NODES];    /* these three are matrices, by columns */
    Curve to_integral[NODES];
    Curve to_difference[NODES];
    double width;  /* in states; 0 until the rest is filled in */
} Grid;

static Curve applied(const Curve *matrix, const Curve *f)
{
    Curve result = {{0.0}};
    EACH (column, NODES)
        UNROLLED EACH (n, NODES)
            result.at[n] += matrix[column].at[n] * f->at[column];
    return result;
}

static void prepare_grid(Grid *grid)
{
    const double pi = 3.141592653589793;
    double cosines[2 * LAST];
    Curve integrals[NODES];  /* of each Chebyshev polynomial, from the first node on */
    if (grid->width != 0.0)
        return;
    EACH (n, NODES) {
        const double root = sin(0.5 * pi * n / LAST);
        grid->nodes.at[n] = root * root;
        cosines[n] = cosines[(2 * LAST - n) % (2 * LAST)] = sin(0.5 * pi * (LAST - 2 * n) / LAST);
    }
    EACH (degree, NODES)
        EACH (n, NODES) {
            const double weight = (n % LAST ? 2.0 : 1.0) / (degree % LAST ? LAST : 2 * LAST);
            const double above = (1.0 - cosines[(degree + 1) * n % (2 * LAST)]) / (degree + 1);
            const double below = 1.0 - cosines[abs(degree - 1) * n % (2 * LAST)];
            grid->to_series[n].at[degree] = weight * cosines[degree * n % (2 * LAST)];
            integrals[degree].at[n] = 0.25 * (degree == 1 ? above : above - below / (degree - 1));
        }
    EACH (n, NODES)
        grid->to_integral[n] = applied(integrals, grid->to_series + n);
    grid->width = -1.0;
}

/* The barycentric weights that give a curve one state before each node. */
static void set_width(Grid *grid, double width)
{
    Curve total = {{0.0}};
    if (grid->width == width)
        return;
    grid->width = width;
    EACH (column, NODES) {
        const double weight = (column % 2 ? -1.0 : 1.0) * (column % LAST ? 1.0 : 0.5);
        UNROLLED EACH (n, NODES) {
            const double gap = (grid->nodes.at[n] - grid->nodes.at[column]) - 1.0 / width;
            grid->to_difference[column].at[n] = weight / gap;
            total.at[n] += weight / gap;
        }
    }
    EACH (n, NODES)
        total.at[n] = 1.0 / total.at[n];
    EACH (column, NODES)
        UNROLLED EACH (n, NODES)
            grid->to_difference[column].at[n] *= total.at[n];
}

/* f minus f one state before. */
static Curve difference(const Grid *grid, const Curve *f)
{
    Curve result = {{0.0}};
    EACH (column, NODES)
        UNROLLED EACH (n, NODES)
            result.at[n] += grid->to_difference[column].at[n] * (f->at[n] - f->at[column]);
    return result;
}

/* f + factor g. */
static void add_multiple(Curve *RESTRICT f, double factor, const Curve *RESTRICT g)
{
    EACH (n, NODES)
        f->at[n] += factor * g->at[n];
}

static void multiply(Curve *RESTRICT f, const Curve *RESTRICT g)
{
    EACH (n, NODES)
        f->at[n] *= g->at[n];
}

/* The sums of f over the whole states after the first node, by Gregory's formula. */
static Curve running_sums(const Grid *grid, const Curve *f)
{
    static const double gregory[] = {1.0 / 2, 1.0 / 12, 1.0 / 24, 19.0 / 720};
    Curve sums = applied(grid->to_integral, f), term = *f;
    EACH (n, NODES)
        sums.at[n] *= grid->width;
    for (int order = 0; order < (grid->width < 1e6 ? 4 : 2); order++) {
        term = order ? difference(grid, &term) : term;
        const double first = term.at[0];
        EACH (n, NODES)
            sums.at[n] += gregory[order] * (term.at[n] - first);
    }
    return sums;
}

/* The largest size among these values, or NaN. */
static double largest(const double *values, int count)
{
    int64_t most = 0;
    for (int n = 0; n < count; n++) {
        const int64_t bits = (int64_t)to_bits(fabs(values[n]));
        most = bits > most ? bits : most;
    }
    return from_bits((uint64_t)most);
}

static double height(const Curve *f) { return largest(f->at, NODES); }

typedef struct { double low, high; } Bounds;

/* They are NaN if a value is. */
static Bounds bounds_of(const Curve *f)
{
    Bounds bounds = {f->at[0], f->at[0]};
    EACH (n, NODES) {
        bounds.low = lane_min(bounds.low, f->at[n]);
        bounds.high = lane_max(bounds.high, f->at[n]);
    }
    if (isnan(height(f)))
        bounds.low = bounds.high = NAN;
    return bounds;
}

/* How near a curve comes to zero; 0 unless it is so level that no zero can hide between nodes. */
static double clearance(Bounds bounds)
{
    const double nearest = bounds.low > 0.0 ? bounds.low : -bounds.high;
    return bounds.high - bounds.low <= 1.5 * nearest ? nearest : 0.0;
}
