/* ---- A window of the axis from a few of its states, where the results change slowly ---- */

enum { ANCHORS = 9 };

/* A polynomial in Newton's form, of a place that runs from -1 to 1 over the window. */
typedef struct { double places[ANCHORS], terms[ANCHORS]; } Fit;

/* Through the results at the states nearest to the Chebyshev points. */
static Fit fit_through_anchors(Solver *solver, const double *states, double half_width)
{
    Fit fit;
    double others[STATES];
    memcpy(others, states, sizeof others);
    solver->ahead = -1.0;
    EACH (n, ANCHORS) {
        const double offset = rint(half_width * (1.0 - cos(3.141592653589793 * n / (ANCHORS - 1))));
        others[STATES - 1] = states[STATES - 1] + offset;
        fit.places[n] = offset / half_width - 1.0;
        evaluate(solver, others, 1, fit.terms + n);
    }
    for (int order = 1; order < ANCHORS; order++)
        for (int n = ANCHORS - 1; n >= order; n--) {
            const double gap = fit.places[n] - fit.places[n - order];
            fit.terms[n] = (fit.terms[n] - fit.terms[n - 1]) / gap;
        }
    return fit;
}

/* Whether the results stay near the first, and the two highest terms are as small as the rounding
 * of a sum over the states. A term of order n adds at most 2^(2 - n) of itself to the series. */
static int has_converged(const Fit *fit, double size)
{
    const double first = fabs(fit->terms[0]), tail = largest(fit->terms + ANCHORS - 2, 2) / 32.0;
    const double change = largest(fit->terms + 1, ANCHORS - 1);
#if NEEDS_LOGS
    return change < 0.1 + 0.1 * first && tail < 4e-16 * (sqrt(size) + first);
#else
    return change < 0.1 * first && tail < 4e-16 * sqrt(size) * first && first > 1e-280;
#endif
}

/* Fill in a window of one game, if it can be. Returns whether it was. */
static int interpolate(Solver *solver, const double *states, int length, double *RESTRICT results)
{
    const double half_width = 0.5 * (length - 1), spacing = 1.0 / half_width;
    if (length < 8.0 * NARROWEST_PANEL || stretch_from(solver, states) < length
        || !is_smooth(solver, states[STATES - 1], length - 1))
        return 0;
    const Fit fit = fit_through_anchors(solver, states, half_width);
    if (!has_converged(&fit, solver->size))
        return 0;
    EACH (state, length) {
        const double place = state * spacing - 1.0;
        double value = fit.terms[ANCHORS - 1];
        UNROLLED for (int n = ANCHORS - 2; n >= 0; n--)
            value = value * (place - fit.places[n]) + fit.terms[n];
        results[state] = value;
    }
    return 1;
}
