/* ---- How a formula is described to the methods below ----
 *
 * A sweep runs recurrences x = (T-/T+)^power x' + forcing along the states, where x' is x one
 * state before. No term is negative, so nothing cancels. The formula is an expression in the
 * values that these sequences reach at given states. */

enum { CELLS = 16 * LANES };  /* in a block: 16 states of many games, or more states of one */

#if NEEDS_AXIS
enum { STRIP = 8 * LANES };  /* results that are worked out at once */
#else
enum { STRIP = LANES };  /* results that are worked out at once */
#endif

/* Lanes are taken in groups of two vectors, which the processor works on in turn. */
#ifdef __AVX512F__
enum { GROUP = 16 };
#else
enum { GROUP = 8 };
#endif

enum { FUSED_STATES = 4 };  /* that a fused loop takes at a time */

/* The factors of a term. NOW + s is the sequence s at this state, and BEFORE + s a state before. */
enum {
    T_PLUS, T_MINUS, INVERSE_ODDS, OVER_T_PLUS, OVER_T_MINUS, ODDS, STATE, REST, POPULATION,
#if NEEDS_COEFFICIENTS
    COEFFICIENT, LAST_COEFFICIENT = COEFFICIENT + COEFFICIENTS - 1,
#endif
    NOW, BEFORE = NOW + SEQUENCES, FACTOR_KINDS = BEFORE + SEQUENCES,
    RATES = STATE, INVERTED = OVER_T_PLUS
};
enum { NONE = 99 };  /* the sequence that ends a list of terms; the power of one without memory */

typedef struct { int sequence; double number; int count, factors[FACTORS]; } Term;

/* `count` states from `first` on, for `width` games from the lane `offset` on. */
typedef struct { double first, size; int step, count, offset, width, is_fine; } Span;

/* The rates on a span, by state and then by game. */
typedef struct {
    ALIGNED double rate[RATES][CELLS + 8];
#if NEEDS_COEFFICIENTS
    double coefficient[COEFFICIENTS][CELLS + 8];  /* what the forcings hold besides the rates */
#endif
#if NEEDS_LONG_RUNS
    double excess[CELLS + 8];  /* odds - 1, without cancellation */
#endif
#if NEEDS_AXIS
    double trace[SEQUENCES][CELLS + 8];  /* the sequences at each state, where they are wanted */
#endif
    uint32_t spreads[LANES];  /* for each game, the `spread_of` its cells, all or-ed together */
    uint32_t each_spread[CELLS / 4];  /* for one game, that of each cell */
} Cells;

/* A sweep under way. Each sequence is value * 2^(exponent + coarse), and the `unit` of a term
 * holds its number, and takes it from the scale of its factors to that of its sequence. */
typedef struct {
    ALIGNED double value[SEQUENCES][LANES];
    double exponent[SEQUENCES][LANES], unit[TERMS][LANES];
#if NEEDS_LONG_RUNS
    double base[SEQUENCES][LANES];  /* during fine steps, `value` is only the change from this */
#endif
    double coarse[SEQUENCES];
    double origin, distance;  /* the state at which it began, and the steps since */
    double drift;             /* in bits: how far the values may have moved since rescaling */
    double reach;             /* how many steps the next block is likely to allow */
    double pace;              /* in bits: the drift of a step in the latest block; 0 at first */
} Run;

typedef struct {
    int number, step;
    int sequences, powers[SEQUENCES];
    const Term *starts, *terms;  /* of the initial values and of the forcings, by sequence */
    int starts_from_rates, has_memory;
    int degree;  /* the highest power of the product of the odds in any sequence */
#if NEEDS_AXIS
    unsigned traced;  /* a bit for each sequence that is read along the axis */
#endif
    void (*fill)(const Games *, Span, Cells *);
    void (*advance)(Run *, Cells *, Span);
#if NEEDS_LANES
    void (*fused)(const Games *, Run *, Cells *, Span);  /* both at once for many games, or NULL */
#endif
} Sweep;

/* T+ is t_plus * exp(up_exponent), T- likewise, and log_odds is log(T+/T-). */
typedef struct {
    double t_plus, t_minus, up_exponent, down_exponent, log_odds;
#if NEEDS_NEGATIVE_RATES
    double up_is_negative, down_is_negative;  /* 1 if so as written; such a rate counts as zero */
#endif
} Rates;

typedef struct Solver Solver;

typedef struct {
    void (*formula)(Solver *, const double *states, double *results);
    const Sweep *sweeps;
    int sweep_count;
    int states, low_margin, high_margin;  /* each state runs from the one to N minus the other */
    int checks_states;  /* whether a state may be blocked or invalid in a game that is_open */
    int has_ends;       /* whether there are rates at 0 and N */
    Rates (*rates)(const Game *, double i, double rest);
#if NEEDS_COEFFICIENTS
    void (*coefficients)(const Game *, double i, double rest, double *mantissas, double *exponents);
    void (*fill_coefficients)(const Games *, Span, Cells *);
#endif
#if NEEDS_PANELS
    void (*watch)(const Game *, double i, double rest, double *values);
    int signs, watched;
#endif
} Problem;
