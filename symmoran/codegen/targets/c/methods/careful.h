/* ---- Careful steps: one game, one state, with any rates ---- */

/* The factors of a term that are not sequences. */
static void set_factors(Wide *factors, Rates rates, double i, double size)
{
    factors[T_PLUS] = times(wide(rates.t_plus), wide_exp(rates.up_exponent));
    factors[T_MINUS] = times(wide(rates.t_minus), wide_exp(rates.down_exponent));
    factors[INVERSE_ODDS] = wide_exp(-rates.log_odds);
    for (int f = 0; f < INVERTED; f++)
        factors[INVERTED + f] = over(wide(1.0), factors[f]);
    factors[STATE] = wide(i);
    factors[REST] = wide(size - i);
    factors[POPULATION] = wide(size);
}

static void set_coefficients(const Solver *solver, Wide *factors, double i)
{
    double mantissas[COEFFICIENTS] = {0.0}, exponents[COEFFICIENTS] = {0.0};
    solver->problem->coefficients(&solver->game, i, solver->size - i, mantissas, exponents);
    EACH (c, COEFFICIENTS)
        factors[COEFFICIENT + c] = normalised(times(wide(mantissas[c]), wide_exp(exponents[c])));
}

static void read_run(const Sweep *sweep, const Run *run, Wide *values)
{
    for (int s = 0; s < sweep->sequences; s++) {
        const Wide value = {run->value[s][0], run->exponent[s][0], run->coarse[s]};
        values[s] = normalised(value);
    }
}

static void write_run(const Sweep *sweep, Run *run, const Wide *values, double distance)
{
    for (int s = 0; s < sweep->sequences; s++) {
        run->value[s][0] = values[s].mantissa;
        run->exponent[s][0] = values[s].exponent;
        run->coarse[s] = values[s].coarse;
    }
    run->distance = distance;
    run->drift = INFINITY;  /* so that the units are set before the next quick step */
}

/* The initial values where the run stands, or else one step further. */
static void step_carefully(Solver *solver, const Sweep *sweep, Run *run, int is_start)
{
    const double distance = run->distance + !is_start, i = run->origin + sweep->step * distance;
    const Term *term = is_start ? sweep->starts : sweep->terms;
#if NEEDS_NEGATIVE_RATES
    Rates rates = {1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0};
#else
    Rates rates = {1.0, 1.0, 0.0, 0.0, 0.0};
#endif
    Wide factors[FACTOR_KINDS];
    if (!is_start || sweep->starts_from_rates)
        rates = solver->problem->rates(&solver->game, i, solver->size - i);
    set_factors(factors, rates, i, solver->size);
#if NEEDS_COEFFICIENTS
    set_coefficients(solver, factors, i);
#endif
    if (!is_start)
        read_run(sweep, run, factors + BEFORE);
    for (int s = 0; s < sweep->sequences; s++) {
        Wide sum = wide(0.0);
        if (!is_start && sweep->powers[s] != NONE)
            sum = times_power(factors[BEFORE + s], factors[INVERSE_ODDS], sweep->powers[s]);
        for (; term->sequence == s; term++) {
            Wide product = wide(term->number);
            for (int f = 0; f < term->count; f++)
                product = times(product, factors[term->factors[f]]);
            sum = plus(normalised(sum), normalised(product));
        }
        factors[NOW + s] = normalised(sum);
    }
    write_run(sweep, run, factors + NOW, distance);
}
