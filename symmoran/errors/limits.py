"""Limits that turn a hang or exhausted memory into a quick refusal. See docs/limits.md."""

TEXT_LENGTH = 10_000
FILE_BYTES = 4_000_000
NESTING = 50
EXPONENT = 64  # of anything that holds a symbol
DIGITS = 5_000  # of a number in a model
EXPANDED_TERMS = 5_000  # of one typed expression, multiplied out
PLAYERS = 200
SERIES_PLAYERS = 30  # in a series that keeps N as a symbol
COMPARED_PAYOFFS = 60  # with symbols, among which local_update finds the largest and the smallest
LISTED_RATES = 201
STRATEGIES = 512
REPEATED_STRATEGIES = 128
SIMPLEX_STRATEGIES = 32  # at any mutation rate
SIMPLEX_PAYOFFS = 20_000  # of their groups
SIMPLEX_SERIES_PLAYERS = 10
SIMPLEX_STATES = 10**6
SIMPLEX_WORK = 35_000_000_000  # the states times the square of the bandwidth
MPMATH_SIMPLEX_WORK = 20_000_000
EXACT_SIMPLEX_STATES = 250
SYMBOLIC_SIMPLEX_STATES = 15
TREE_STRATEGIES = 4  # in a closed form, which has n**(n - 1) terms
EXACT_STRATEGIES = 12  # in exact fractions, and in series
SERIES_ORDER = 10
DERIVATIVE_ORDER = 3
LISTED_VALUES = 1_000  # of the states, in a result that is found and given state by state

EXACT_STATES = 20_000  # states that an exact value may run over
EXACT_TIME_STATES = 2_000  # the same for times, whose fractions grow much faster
SYMBOLIC_STATES = 300  # the same when the value is not a plain fraction
ALGEBRA_WORK = 12_000_000  # products of two monomials in one piece of algebra
CLOSING_WORK = 3_000_000  # the same for one closed form, and again for all its special cases
WRITTEN_OUT_WORK = 100_000  # past it, an exact value with exponentials or roots keeps its sums

SYMBOLIC_STEPS = 12  # in an exact law at a time, if the rates are no plain fractions
EXACT_COURSE_WORK = 2 * 10**9  # products of machine words in such a law of fractions
RATIONAL_EIGENVALUE_STATES = 100  # up to here, exact eigenvalues are searched for fractions
TIMED_STATES = 10**7  # in any result in time
SQUARED_STATES = 2_000  # up to here, a law can be asked for at any time
SINGLE_STEPS = 100_000  # and past it, up to this time
EIGENVALUE_STATES = 5_000  # for all eigenvalues at once
MATRIX_STATES = 10_000

LARGEST_POPULATION = 2**53  # above it a double cannot tell neighbouring states apart
ARRAY_STATES = 10**8  # whole distributions, and evaluators that must visit every state
ARRAY_ROWS = 200_000  # of 25 nodes each, which R and MATLAB code holds at once
MPMATH_SIZE = 10**30  # as far as its guard digits reach
MPMATH_STATES = 10**6
PRINTED_STATES = 10**6
PRECISION_DIGITS = 10_000
SIMULATION_STEPS = 10**8
