static double log_add(double x, double y) /* log(exp(x) + exp(y)) */
{
    if (x == y) return x + log(2.0); /* also where both are infinite */
    return (x > y ? x : y) + log1p(exp(-fabs(x - y)));
}

static void subtract_largest(double *x, int first, int last)
{
    double top = x[first];
    for (int i = first; i <= last; i++) top = x[i] > top ? x[i] : top;
    for (int i = first; i <= last; i++) x[i] -= top;
}

static double binomial(double pool, int count)
{
    return count ? binomial(pool, count - 1) * (pool - count + 1) / count : 1;
}

/* The mean payoff among co-players who are drawn from so many players of each type. */
static double group_mean(const double *payoffs, int draws, double type_a, double type_b, int removed)
{
    double ways = 1, total = payoffs[0], mass = 1;
    for (int m = 1; m <= draws; m++) { /* by Horner's rule in the ways to draw the B players */
        double of_b = (type_b - (draws - m) * removed) / (type_a + type_b);
        ways *= (type_a - (m - 1) * removed) / (type_a + type_b) * (draws - m + 1) / m;
        total = total * of_b + payoffs[m] * ways;
        mass = mass * of_b + ways;
    }
    return total / mass;
}

static double log_quotient(double top, double bottom, double gap) /* gap = top - bottom */
{
    return fabs(gap) < fabs(bottom) / 2 ? log1p(gap / bottom) : log(top / bottom);
}

/* The rule of Takahasi and Mori: its point at t, and that point's weight for a step of 1. */
static double tanh_sinh(double first, double last, double t, double *weight)
{
    double pi = 3.141592653589793, near = 1 / (1 + exp(pi * sinh(fabs(t))));
    *weight = (last - first) * pi * cosh(t) * near * (1 - near);
    return t < 0 ? first + (last - first) * near : last - (last - first) * near;
}

/* With ever more points, until two sums agree. */
static double integral(double f(double, const double *), const double *given, double a, double b)
{
    for (double step = 0.25, before = NAN; step > 2e-4; step /= 2) {
        double total = 0, bulk = 0, weight;
        for (double t = -4; t <= 4; t += step) {
            double x = tanh_sinh(a, b, t, &weight);
            double term = x == a || x == b ? 0 : f(x, given) * weight * step;
            total += term;
            bulk += fabs(term);
        }
        if (fabs(total - before) <= 1e-10 * bulk) return total;
        before = total;
    }
    return NAN;
}

/* The logarithm of the integral of exp(f), with ever more points until two sums agree. */
static double log_integral(double f(double, const double *), const double *given, double a, double b)
{
    for (double step = 0.25, before = NAN; step > 2e-4; step /= 2) {
        double total = -INFINITY, weight;
        for (double t = -4; t <= 4; t += step) {
            double x = tanh_sinh(a, b, t, &weight);
            if (x != a && x != b) total = log_add(total, f(x, given) + log(weight * step));
        }
        if (total == before || fabs(total - before) <= 1e-10 + 1e-14 * fabs(total)) return total;
        before = total;
    }
    return NAN;
}

/* The stationary distribution, by the elimination of Grassmann, Taksar and Heyman (1985). */
static void log_shares(int count, double log_rho[count][count], double *log_x)
{
    int order[count]; /* of the strategies: the last is eliminated first */
    for (int n = 0; n < count; n++) order[n] = n;
    for (int last = count - 1; last > 0; last--) {
        int n = order[last];
        double leaving = -INFINITY;
        for (int other = last; leaving == -INFINITY && other >= 0; other--) { /* one that is left */
            n = order[other], order[other] = order[last], order[last] = n;
            for (int m = 0; m < last; m++) leaving = log_add(leaving, log_rho[n][order[m]]);
        }
        for (int r = 0; r < last; r++) {
            double *row = log_rho[order[r]], into = row[n] -= leaving;
            for (int m = 0; m < last; m++)
                row[order[m]] = log_add(row[order[m]], into + log_rho[n][order[m]]);
        }
    }
    double log_mass = log_x[order[0]] = 0;
    for (int last = 1; last < count; last++) {
        int n = order[last];
        log_x[n] = -INFINITY;
        for (int r = 0; r < last; r++)
            log_x[n] = log_add(log_x[n], log_x[order[r]] + log_rho[order[r]][n]);
        log_mass = log_add(log_mass, log_x[n]);
    }
    for (int n = 0; n < count; n++) log_x[n] -= log_mass;
}
