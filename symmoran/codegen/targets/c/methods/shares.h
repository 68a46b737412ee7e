/* ---- From the fixation probabilities of n strategies to their abundances ---- */

static double sum_of_logs(double x, double y)
{
    const double high = x > y ? x : y, gap = -fabs(x - y);
    return gap > -40.0 ? high + log1p(exp(gap)) : high;
}

/* The stationary distribution by the elimination of Grassmann, Taksar and Heyman (1985). It takes
 * out one strategy after another, and never subtracts. `rates` is used up. */
static void plain_shares(double (*rates)[STRATEGIES], double *shares)
{
    double whole = 0.0;
    for (int last = STRATEGIES - 1; last > 0; last--) {
        double exits = 0.0;
        for (int column = 0; column < last; column++)
            exits += rates[last][column];
        for (int row = 0; row < last; row++) {
            const double through = rates[row][last] /= exits;
            for (int column = 0; column < last; column++)
                rates[row][column] += through * rates[last][column];
        }
    }
    for (int last = 0; last < STRATEGIES; last++) {
        shares[last] = last == 0;
        for (int row = 0; row < last; row++)
            shares[last] += shares[row] * rates[row][last];
        whole += shares[last];
    }
    for (int row = 0; row < STRATEGIES; row++)
        shares[row] /= whole;
}

/* The same in logarithms, and with chances of 0. A strategy that none of those left can invade
 * becomes a sink. The answer is unique if there is one sink. */
static void shares_in_logs(double (*rates)[STRATEGIES], double *shares)
{
    double to_sink[STRATEGIES], exits[STRATEGIES], top = -INFINITY, whole = -INFINITY;
    int sinks = 0, is_valid = 1;
    for (int row = 0; row < STRATEGIES; row++) {
        to_sink[row] = -INFINITY;
        for (int column = 0; column < STRATEGIES; column++)
            is_valid &= !isnan(rates[row][column]);
    }
    for (int last = STRATEGIES - 1; last >= 0; last--) {
        exits[last] = to_sink[last];
        for (int column = 0; column < last; column++)
            exits[last] = sum_of_logs(exits[last], rates[last][column]);
        const int is_sink = exits[last] == -INFINITY;
        sinks += is_sink;
        for (int row = 0; row < last; row++) {
            const double through = rates[row][last] - (is_sink ? 0.0 : exits[last]);
            to_sink[row] = sum_of_logs(to_sink[row], through + (is_sink ? 0.0 : to_sink[last]));
            for (int column = 0; column < last; column++)
                rates[row][column] = sum_of_logs(rates[row][column], through + rates[last][column]);
        }
    }
    for (int last = 0; last < STRATEGIES; last++) {
        double inflow = -INFINITY;
        for (int row = 0; row < last; row++)
            inflow = sum_of_logs(inflow, shares[row] + rates[row][last]);
        shares[last] = exits[last] == -INFINITY ? 0.0 : inflow - exits[last];
        top = fmax(top, shares[last]);
    }
    for (int row = 0; row < STRATEGIES; row++)
        whole = sum_of_logs(whole, shares[row] - top);
    for (int row = 0; row < STRATEGIES; row++)
        shares[row] = is_valid && sinks == 1 ? (shares[row] - top) - whole : NAN;
}

/* The log of each abundance. Doubles hold every step if no chance is near their smallest. */
static void log_shares(double *logs, double *shares)
{
    int is_plain = 1;
    for (int pair = 0; pair < STRATEGIES * STRATEGIES; pair++)
        is_plain &= logs[pair] > -650.0;
    if (!is_plain) {
        shares_in_logs((double (*)[STRATEGIES])logs, shares);
        return;
    }
    for (int pair = 0; pair < STRATEGIES * STRATEGIES; pair++)
        logs[pair] = exp(logs[pair]);
    plain_shares((double (*)[STRATEGIES])logs, shares);
    for (int row = 0; row < STRATEGIES; row++)
        shares[row] = log(shares[row]);
}
