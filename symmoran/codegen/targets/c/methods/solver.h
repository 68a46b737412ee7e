/* ---- The work in hand: one game, or many of one size side by side in lanes ---- */

/* Wide numbers, field by field. */
typedef struct { double *mantissas, *exponents, *coarse; } Column;

/* The values of a sequence at one state, as they were last read. */
typedef struct {
    ALIGNED double mantissas[STRIP + 8], exponents[STRIP + 8], coarse[STRIP + 8];
    const Sweep *sweep;
    double origin, state;
    int sequence, count;
} Reading;

/* Places that a sweep has passed, and from which it can go on again. */
typedef struct { double distance; Wide values[SEQUENCES]; } Mark;
typedef struct { Mark *marks; size_t count; } Trail;

/* States in a row from which a step is blocked. */
enum { BLOCKED_UP = 1, BLOCKED_DOWN = 2 };
typedef struct { double first, last; int kind; } Wall;

/* A sweep's values in the window, from the state `low` on. It is filled up to a distance. */
typedef struct { Column columns[SEQUENCES]; double origin, low, filled, end; } Table;

struct Solver {
    Cells cells;
    Run runs[SWEEPS];
    Reading readings[READINGS];
    const Problem *problem;
    const Games *games;
    int offset, width;          /* the games */
    int count, readings_taken;  /* the results that the formula is asked for, and its progress */
    double size;
    Game game;              /* if the width is 1 */
    int64_t failed[LANES];  /* a lane that fails is done again alone; one game gets NaN */
    int is_invalid;
    int fault;  /* errno as it was found, unless the solver gives up */
    double effort;
#if NEEDS_MARKS
    Trail trails[SWEEPS];
    int leaves_marks;
#endif
#if NEEDS_WALLS
    Wall *walls;
    size_t wall_count;
#endif
#if NEEDS_AXIS
    Table tables[SWEEPS];
    double ahead;  /* the states that the window has after the current one, or -1 without one */
    double *memory;
    size_t memory_size;
#endif
#if NEEDS_PANELS
    Grid grid;
    double steepest;
#endif
};

static void start_solver(Solver *solver, const Problem *problem, int has_many_results)
{
    solver->problem = problem;
    solver->width = 0;
    solver->fault = errno;
#if NEEDS_MARKS
    memset(solver->trails, 0, sizeof solver->trails);
    solver->leaves_marks = has_many_results;
#else
    (void)has_many_results;
#endif
#if NEEDS_WALLS
    solver->walls = NULL;
#endif
#if NEEDS_AXIS
    solver->memory = NULL;
    solver->memory_size = 0;
#endif
#if NEEDS_PANELS
    solver->grid.width = 0.0;
#endif
}

static void end_solver(Solver *solver)
{
#if NEEDS_MARKS
    for (int s = 0; s < SWEEPS; s++)
        free(solver->trails[s].marks);
#endif
#if NEEDS_WALLS
    free(solver->walls);
#endif
#if NEEDS_AXIS
    free(solver->memory);
#endif
    errno = solver->fault;  /* an allocation may set it even when it succeeds */
}

static void give_up(Solver *solver, int fault)
{
    solver->failed[0] = solver->is_invalid = 1;
    solver->fault = fault;
}

/* Effort is counted in quick steps. Too much of it means rates that are rough over many states. */
enum { BLOCK_EFFORT = 50, PANEL_EFFORT = 2000, MOST_EFFORT = 2000000000 };

static void spend(Solver *solver, double effort)
{
    if ((solver->effort += effort) > (double)MOST_EFFORT)
        give_up(solver, E2BIG);
}

static int has_stopped(const Solver *solver) { return solver->width == 1 && solver->failed[0]; }

/* A list with room for one more item, unless the solver has stopped. It doubles when it is full. */
static void *with_room(Solver *solver, void *items, size_t count, size_t size)
{
    void *grown = count & (count - 1) ? items : realloc(items, (2 * count + 1) * size);
    if (grown == NULL)
        give_up(solver, ENOMEM);
    return grown ? grown : items;
}
