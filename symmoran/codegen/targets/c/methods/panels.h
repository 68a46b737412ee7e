/* ---- Panels: many states of one game in one step ----
 *
 * With G the running product of y = T-/T+, a sequence on a panel is a sum of pieces, each a power
 * of G times a smooth curve. A piece of its forcing that keeps pace with its gain is summed. One
 * that runs far ahead or behind has a slow solution of its own shape, and the rest follows the gain.
 * A panel that has a piece in between is refused, and a narrower one is tried. */

enum { PIECES = 12 };

#define NARROWEST_PANEL 1024.0  /* below which single steps are quicker */
#define FEWEST_STATES_FOR_PANELS 16384.0
#define GENTLE 8.0              /* the log of the most that a summed piece may change */
#define STEEP 48.0              /* the log of the least that a slow one must */

/* scale * G^power * exp(bend) * shape. The bend holds a change of the rates too large for `shape`. */
typedef struct { Curve shape, bend; Wide scale; int power, is_bent; } Piece;
typedef struct { Piece pieces[PIECES]; int count; } Sum;

typedef struct {
    const Grid *grid;
    Wide first[NOW];          /* the factors that are not sequences, at the first node */
    Curve change[INVERTED];   /* the logs of T+, T- and y, less those at the first node */
    Curve place[NOW - RATES]; /* i, N - i, N and the coefficients, over those at the first node */
    Curve log_y, log_product;
    double tolerance;  /* for the last Chebyshev coefficients of a shape */
    int has_no_gain;   /* since one step is blocked throughout */
    int is_refused;
    int is_between;    /* refused for a piece that is neither gentle nor steep */
} Panel;

static double tail_of(const Curve *series) { return largest(series->at + NODES - 3, 3); }

/* The error of a sampled curve, or infinity if it needs more nodes. A series that has stopped
 * falling at a level below `noise` shows only the rounding of the rates. */
static double sampling_error(const Grid *grid, const Curve *f, double noise, double size)
{
    const Curve series = applied(grid->to_series, f);
    const double tail = tail_of(&series);
    const double of_states = 1e-15 * size / grid->width * largest(series.at + 1, LAST);
    const int is_noise = tail <= noise + of_states && largest(series.at + 13, 3) <= 50.0 * tail;
    return tail <= 1e-14 * height(f) || tail < 1e-20 / size || is_noise ? tail : INFINITY;
}

/* log(f/f(0)) + the change of its exponent; 0 for a rate that is zero throughout. */
static Curve log_change(const Curve *rate, const Curve *exponent)
{
    Curve change = {{0.0}};
    if (height(rate) != 0.0)
        EACH (n, NODES)
            change.at[n] = lane_log(rate->at[n], rate->at[0]) + (exponent->at[n] - exponent->at[0]);
    return change;
}

/* Whether the rates have no zero, pole, kink or narrow feature from `first` to `width` states on.
 * Each watched sign must stay clear of zero, and each exponent vary little or stay large. */
static int is_smooth(Solver *solver, double first, double width)
{
    const Problem *problem = solver->problem;
    Curve watched[WATCHED];
    spend(solver, PANEL_EFFORT);
    prepare_grid(&solver->grid);
    EACH (n, NODES) {
        const double offset = width * solver->grid.nodes.at[n];
        double values[WATCHED];
        problem->watch(&solver->game, first + offset, (solver->size - first) - offset, values);
        for (int w = 0; w < problem->watched; w++)
            watched[w].at[n] = values[w];
    }
    for (int w = 0; w < problem->watched; w++) {
        const Bounds bounds = bounds_of(watched + w);
        int is_clear = w < problem->signs ? clearance(bounds) > 0.0
            : clearance(bounds) > 40.0 || bounds.high - bounds.low <= 8.0;
        int is_unused = !is_clear;  /* as in a branch that does not apply here */
        for (int n = 0; n < NODES && is_unused; n++)
            is_unused = !isfinite(watched[w].at[n]) || watched[w].at[n] == 0.0;
        if (!is_clear && !is_unused)
            return 0;
    }
    return 1;
}

/* Sample the coefficients as shapes. Returns whether each changes little, or is zero throughout. */
static int sample_coefficients(Solver *solver, Panel *panel, double first, double width)
{
    double mantissas[NODES][COEFFICIENTS] = {{0.0}}, exponents[NODES][COEFFICIENTS] = {{0.0}};
    int is_level = 1;
    set_coefficients(solver, panel->first, first);
    EACH (n, NODES) {
        const double offset = width * panel->grid->nodes.at[n];
        solver->problem->coefficients(
            &solver->game, first + offset, (solver->size - first) - offset, mantissas[n], exponents[n]);
        EACH (c, COEFFICIENTS) {
            const double change = mantissas[n][c] == 0.0 && mantissas[0][c] == 0.0 ? 1.0
                : mantissas[n][c] / mantissas[0][c] * exp(exponents[n][c] - exponents[0][c]);
            panel->place[COEFFICIENT + c - RATES].at[n] = change;
            is_level &= change > 0.05 && change < 20.0;
        }
    }
    return is_level;
}

/* Sample the rates from the state `first` on. Returns whether the nodes resolve them. */
static int sample(Solver *solver, Panel *panel, double first, int step, double width)
{
    const Grid *grid = panel->grid = &solver->grid;
    const double size = solver->size;
    Curve up, down, up_exponent, down_exponent;
    int blocked = 0;
    if (!is_smooth(solver, first, step * width))
        return 0;
    set_width(&solver->grid, width);
#if NEEDS_COEFFICIENTS
    if (!sample_coefficients(solver, panel, first, step * width))
        return 0;
#endif
    EACH (n, NODES) {
        const double offset = step * width * grid->nodes.at[n];
        const double i = first + offset, rest = (size - first) - offset;
        const Rates rates = solver->problem->rates(&solver->game, i, rest);
        if (n == 0)
            set_factors(panel->first, rates, first, size);
        up.at[n] = rates.t_plus;
        down.at[n] = rates.t_minus;
        up_exponent.at[n] = rates.up_exponent;
        down_exponent.at[n] = rates.down_exponent;
        panel->log_y.at[n] = -rates.log_odds;
        blocked += isinf(rates.log_odds) != 0;
    }
    panel->has_no_gain = blocked == NODES;
    if (panel->has_no_gain)
        memset(&panel->log_y, 0, sizeof(Curve));
    EACH (n, NODES) {
        panel->change[INVERSE_ODDS].at[n] = panel->log_y.at[n] - panel->log_y.at[0];
        panel->place[STATE - RATES].at[n] = 1.0 + step * width / first * grid->nodes.at[n];
        panel->place[REST - RATES].at[n] = 1.0 - step * width / (size - first) * grid->nodes.at[n];
        panel->place[POPULATION - RATES].at[n] = 1.0;
    }
    panel->change[T_PLUS] = log_change(&up, &up_exponent);
    panel->change[T_MINUS] = log_change(&down, &down_exponent);
    panel->log_product = running_sums(grid, &panel->log_y);

    /* The rounding of a logarithm is in proportion to the largest log y so far. If thousands of
     * panels have not sufficed, the rates are rounded worse than that. */
    const double slope = height(&panel->log_y);
    solver->steepest = isfinite(slope) ? lane_max(solver->steepest, slope) : solver->steepest;
    const double doubt = 1.0 + whole_power(solver->effort / (2000.0 * PANEL_EFFORT), 4);
    const double noise = lane_min(1e-14 * doubt, 1e-6)
        * (1.0 + solver->steepest + height(&up_exponent) + height(&down_exponent));
    const double of_rates = sampling_error(grid, panel->change + T_PLUS, noise, size)
        + sampling_error(grid, panel->change + T_MINUS, noise, size);
    const double of_odds = sampling_error(grid, &panel->log_y, noise, size);
    const double memory = lane_min(width, 1.0 + 3.0 / slope);  /* in states */
    panel->tolerance = 4e-12 + 30.0 * (of_rates + of_odds * memory);
    panel->is_refused = !(panel->tolerance < 1.0);
    return !panel->is_refused;
}

static void times_exp(Curve *RESTRICT f, const Curve *RESTRICT exponent)
{
    EACH (n, NODES)
        f->at[n] *= lane_exp(exponent->at[n]);
}

static Piece constant_piece(Wide value, int power)
{
    Piece piece;
    EACH (n, NODES) {
        piece.shape.at[n] = 1.0;
        piece.bend.at[n] = 0.0;
    }
    piece.scale = value;
    piece.power = power;
    piece.is_bent = 0;
    return piece;
}

/* Add a piece to a sum: to the one of the same power and bend, if there is one. It is used up. */
static void add_piece(Panel *panel, Sum *sum, Piece *piece)
{
    if (piece->is_bent && height(&piece->bend) <= 3.0) {
        times_exp(&piece->shape, &piece->bend);
        memset(&piece->bend, 0, sizeof(Curve));
        piece->is_bent = 0;
    }
    const double size = height(&piece->shape) * piece->scale.mantissa;
    panel->is_refused |= !isfinite(size);
    if (size == 0.0 || panel->is_refused)
        return;
    const double shift = exponent_of(fabs(size));
    const double factor = piece->scale.mantissa * power_of_two(-shift, -1022.0);
    piece->scale.mantissa = 1.0;
    piece->scale.exponent += shift;
    Piece *like = sum->pieces;
    while (like < sum->pieces + sum->count
        && (like->power != piece->power || memcmp(&like->bend, &piece->bend, sizeof(Curve))))
        like++;
    if (like == sum->pieces + PIECES) {
        panel->is_refused = 1;
        return;
    }
    if (like == sum->pieces + sum->count) {
        *like = *piece;
        sum->count++;
        EACH (n, NODES)
            like->shape.at[n] *= factor;
        return;
    }
    const double gap = exponent_gap(piece->scale, like->scale);
    const double kept = power_of_two(lane_min(-gap, 0.0), -900.0);
    const double added = factor * power_of_two(lane_min(gap, 0.0), -900.0);
    EACH (n, NODES)
        like->shape.at[n] = kept * like->shape.at[n] + added * piece->shape.at[n];
    like->scale = gap > 0.0 ? piece->scale : like->scale;
}

/* Add to the forcing: `product` times each choice of one piece from each factor from the f-th on. */
static void multiply_out(
    Panel *panel, const Term *term, int f, const Sum *sequences, Piece *product, Sum *forcing)
{
    if (f == term->count) {
        add_piece(panel, forcing, product);
        return;
    }
    const Sum *factor = sequences + (term->factors[f] - NOW) % SEQUENCES;
    for (const Piece *piece = factor->pieces; piece < factor->pieces + factor->count; piece++) {
        Piece next = *piece;
        if (term->factors[f] >= BEFORE) {
            Curve change = difference(panel->grid, &piece->shape);
            add_multiple(&next.shape, -1.0, &change);
            if (piece->is_bent) {
                change = difference(panel->grid, &piece->bend);
                add_multiple(&next.bend, -1.0, &change);
            }
            add_multiple(&next.bend, -piece->power, panel->change + INVERSE_ODDS);
            next.scale = times_power(next.scale, panel->first[INVERSE_ODDS], -piece->power);
            next.is_bent |= piece->power != 0;
        }
        multiply(&next.shape, &product->shape);
        add_multiple(&next.bend, 1.0, &product->bend);
        next.scale = times(next.scale, product->scale);
        next.power += product->power;
        next.is_bent |= product->is_bent;
        multiply_out(panel, term, f + 1, sequences, &next, forcing);
    }
}

static void add_term(Panel *panel, const Term *term, const Sum *sequences, Sum *forcing)
{
    Piece piece = constant_piece(wide(term->number), 0);
    int f = 0;
    for (; f < term->count && term->factors[f] < NOW; f++) {
        const int factor = term->factors[f];
        piece.scale = times(piece.scale, panel->first[factor]);
        piece.is_bent |= factor < RATES;
        if (factor < RATES)
            add_multiple(&piece.bend, factor < INVERTED ? 1.0 : -1.0, panel->change + factor % INVERTED);
        else
            multiply(&piece.shape, panel->place + factor - RATES);
    }
    multiply_out(panel, term, f, sequences, &piece, forcing);
}

static void check_resolved(Panel *panel, const Curve *shape)
{
    const Curve series = applied(panel->grid->to_series, shape);
    panel->is_refused |= !(tail_of(&series) <= panel->tolerance * height(shape));
}

/* Turn a piece f of the forcing into the slow solution of s = exp(lead) s' + f. */
static void solve_slowly(Panel *panel, Piece *piece, const Curve *lead)
{
    Curve keeps, slack;  /* the equation is slack s + keeps (s - s') = f */
    if (bounds_of(lead).low > 1.0) {  /* then exp(-lead) is taken out of s, lest it underflow */
        const Curve change = difference(panel->grid, lead);
        EACH (n, NODES) {
            keeps.at[n] = lane_exp(change.at[n]);
            slack.at[n] = lane_exp(-lead->at[n]) - keeps.at[n];
            piece->bend.at[n] -= lead->at[n] - lead->at[0];
        }
        piece->scale = times(piece->scale, wide_exp(-lead->at[0]));
        piece->is_bent = 1;
    } else {
        EACH (n, NODES) {
            slack.at[n] = -lane_expm1(lead->at[n]);
            keeps.at[n] = 1.0 - slack.at[n];
        }
    }
    EACH (n, NODES) {
        piece->shape.at[n] /= slack.at[n];
        keeps.at[n] /= -slack.at[n];
    }
    Curve correction = piece->shape;
    const double negligible = 1e-16 * height(&correction);
    for (int order = 1; height(&correction) > negligible && !panel->is_refused; order++) {
        correction = difference(panel->grid, &correction);
        multiply(&correction, &keeps);
        add_multiple(&piece->shape, 1.0, &correction);
        panel->is_refused = order > 40;
    }
    check_resolved(panel, &piece->shape);
}

/* Add to a sequence with the gain y^power what one piece of its forcing gives. Returns the value
 * of that at the first node. */
static Wide solve_piece(Panel *panel, Piece *piece, int power, Sum *sequence)
{
    Curve relative = piece->bend, lead = {{0.0}};  /* the piece over the gain, and its decay */
    add_multiple(&relative, piece->power - power, &panel->log_product);
    if (height(&relative) <= GENTLE) {
        Piece summed = constant_piece(piece->scale, power);
        if (piece->is_bent || piece->power != power)
            times_exp(&piece->shape, &relative);
        check_resolved(panel, &piece->shape);
        summed.shape = running_sums(panel->grid, &piece->shape);
        add_piece(panel, sequence, &summed);
        return wide(0.0);
    }
    add_multiple(&lead, power - piece->power, &panel->log_y);
    if (piece->is_bent) {
        const Curve change = difference(panel->grid, &piece->bend);
        add_multiple(&lead, -1.0, &change);
    }
    const Bounds bounds = bounds_of(&lead);
    panel->is_between |= lane_max(bounds.high, -bounds.low) * panel->grid->width < STEEP;
    panel->is_refused |= clearance(bounds) * panel->grid->width < STEEP;
    if (panel->is_refused)
        return wide(0.0);
    solve_slowly(panel, piece, &lead);
    const Wide at_first = times(piece->scale, wide(piece->shape.at[0] * exp(piece->bend.at[0])));
    add_piece(panel, sequence, piece);
    return normalised(at_first);
}

/* Carry the values of a sweep across a sampled panel, unless it is refused. */
static void cross(Panel *panel, const Sweep *sweep, Wide *values)
{
    const Wide product = wide_exp(panel->log_product.at[LAST]);
    const Term *term = sweep->terms;
    Sum sequences[SEQUENCES], forcing;
    for (int s = 0; s < sweep->sequences && !panel->is_refused; s++) {
        const int power = sweep->powers[s];
        const int has_memory = power != NONE && !(power != 0 && panel->has_no_gain);
        Sum *sequence = sequences + s;
        sequence->count = forcing.count = 0;
        for (; term->sequence == s; term++)
            add_term(panel, term, sequences, has_memory ? &forcing : sequence);
        /* What the pieces leave of the incoming value follows the gain. It may be mere rounding,
         * so it is worked out before it meets a shape. */
        Wide left = has_memory ? values[s] : wide(0.0);
        for (int p = 0; p < forcing.count; p++)
            left = normalised(minus(left, solve_piece(panel, forcing.pieces + p, power, sequence)));
        Piece incoming = constant_piece(left, power);
        add_piece(panel, sequence, &incoming);
        values[s] = wide(0.0);
        for (const Piece *piece = sequence->pieces; piece < sequence->pieces + sequence->count; piece++) {
            const Wide last = times(wide(piece->shape.at[LAST]), wide_exp(piece->bend.at[LAST]));
            const Wide value = times_power(times(piece->scale, last), product, piece->power);
            values[s] = normalised(plus(values[s], normalised(value)));
        }
    }
}

typedef enum { SERVED, TOO_WIDE, IN_BETWEEN } Verdict;

static Verdict take_panel(Solver *solver, const Sweep *sweep, Run *run, double width)
{
    Panel panel;
    Wide values[SEQUENCES];
    if (!sample(solver, &panel, run->origin + sweep->step * run->distance, sweep->step, width))
        return TOO_WIDE;
    read_run(sweep, run, values);
    panel.is_between = 0;
    cross(&panel, sweep, values);
    if (panel.is_refused)
        return panel.is_between ? IN_BETWEEN : TOO_WIDE;
    write_run(sweep, run, values, run->distance + width);
    return SERVED;
}

/* Whether the odds stay on one side of 1 over these states, and the rates change little. */
static int leans_one_way(Solver *solver, double first, double width)
{
    Panel panel;
    return sample(solver, &panel, first, 1, width) && clearance(bounds_of(&panel.log_y)) > 0.0
        && height(panel.change + T_PLUS) + height(panel.change + T_MINUS) < 4.0;
}
