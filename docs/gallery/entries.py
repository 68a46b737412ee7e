"""The gallery's formulas by chapter: a caption, and the call that makes each."""

_PUBLIC_GOODS = 'Game("r*c*(m + 1)/d - c", "r*c*m/d", players="d")'
_RISK = (
    'Game("1 - r + r*theta(m + 1 - M) - c", "1 - r + r*theta(m - M)", players="d", names="C, D")'
)
_THREE_OF_SIX = 'Game("b*theta(m - 2) - c", "b*theta(m - 3)", players=6)'

CHAPTERS = {
    "The stationary distribution of the Moran process": {
        "The ratio for any game": "stationary_ratio(moran())",
        "With rising factorials": 'stationary_ratio(moran(w="w"), "pochhammer")',
        "The anticoordination game": 'stationary_distribution(moran("anticoordination"))',
        "A prisoner's dilemma among 100": "stationary_distribution(moran([[3, 0], [5, 1]], N=100))",
        "Constant fitness": 'stationary_distribution(moran("r,r,1,1"))',
        "Neutral mutation": 'stationary_distribution(moran(w=0, mutation="everywhere"))',
    },
    "Fixation": {
        "Fixation in any game": "fixation_probability(moran())",
        "The donation game": 'fixation_probability(moran("donation", w="w"))',
        "Constant fitness, from any start": 'fixation_probability(moran("r,r,1,1"), "m")',
        "A over B": 'combine("x/y", x=fixation_probability(moran("r,r,1,1")),'
        ' y=fixation_probability(moran("r,r,1,1"), mutant="B"))',
        "A over B under the Fermi rule": 'combine("x/y", x=fixation_probability(fermi()),'
        ' y=fixation_probability(fermi(), mutant="B"))',
        "Neutral time to absorption": 'fixation_time(moran(w=0), "m", conditional=False)',
        "The variance of the neutral time": "fixation_time_variance(moran(w=0))",
        "Sojourn times": 'sojourn_time(moran("r,r,1,1"), "m")',
    },
    "Other update rules": {
        "Fixation under the Fermi rule": "fixation_probability(fermi())",
        "Its gradient of selection": "selection_gradient(fermi())",
        "Its stationary mean": "stationary_mean(fermi())",
        "The local update rule": 'fixation_probability(local_update(w="w"))',
        "Aspiration": 'stationary_distribution(aspiration("donation", level="alpha"))',
        "Logit response": 'stationary_ratio(best_response(mu=0, beta="beta"))',
        "Constant fitness on a cycle": 'fixation_probability(cycle("r,r,1,1"))',
    },
    "Weak selection": {
        "The one-third law": 'weak_selection(fixation_probability(moran(w="w")))',
        "The Fermi rule to third order": "weak_selection(fixation_probability(fermi()), 3)",
        "The time to fixation": "weak_selection(fixation_time(fermi()))",
        "Five players": "weak_selection(fixation_probability(moran("
        '"A=[a0, a1, a2, a3, a4], B=[b0, b1, b2, b3, b4]", w="w")))',
    },
    "Games in groups": {
        "The public goods game": f"fixation_probability(fermi({_PUBLIC_GOODS}))",
        "Its weak selection": f"weak_selection(fixation_probability(fermi({_PUBLIC_GOODS})))",
        "The collective-risk game": f"fermi({_RISK})",
        "Its gradient": f"selection_gradient(fermi({_RISK}))",
        "Its series": f"weak_selection(fixation_probability(fermi({_RISK})))",
        "Three of six must cooperate": f"stationary_distribution(fermi({_THREE_OF_SIX}))",
        "The volunteer's dilemma": "fixation_probability(moran("
        'Game("b - c", "b*theta(m - 1)", players="d"), w="w"))',
        "The snowdrift game for many": "selection_gradient(fermi("
        'Game("b - c/(m + 1)", "b*theta(m - 1)", players="d")))',
        "The stag hunt for many": "fixation_probability(fermi("
        'Game("r*(m + 1)/d*theta(m + 1 - M) - 1",'
        ' "r*m/d*theta(m - M)", players="d")))',
        "Synergy": "weak_selection(fixation_probability(fermi("
        'Game("b*(m + 1)^2/d^2 - c", "b*m^2/d^2", players="d"))))',
        "Discounted benefits": "selection_gradient(fermi("
        'Game("b*(1 - q^(m + 1))/(1 - q) - c", "b*(1 - q^m)/(1 - q)", players=20)))',
        "A minimum effort": "stationary_ratio(fermi("
        'Game("b*theta(m + 1 - d) - c", 0, players="d")))',
        "Benefits that saturate": "fixation_time(fermi("
        'Game("b*min(m + 1, 2) - c", "b*min(m, 2)", players=8)))',
        "Payoffs in a list": "fixation_probability("
        'moran(Game([1, 5, 2, 4, 3], [3, 3, 1, 6, 2]), w="w"))',
    },
    "Large populations and many strategies": {
        "The replicator equation": 'mean_field(moran("hawk-dove", w="w"))',
        "Fixation in the diffusion limit": "diffusion_limit(fixation_probability(fermi()))",
        "A large population at constant fitness": "large_population("
        'fixation_probability(moran("r,r,1,1")))',
        "Crossing a barrier": 'large_population(fixation_probability(fermi("3,0,1,1", beta=1)))',
        "The collective-risk game in a large population": f"mean_field(fermi({_RISK}))",
        "A threshold in the diffusion limit": "diffusion_limit("
        f"fixation_probability(fermi({_THREE_OF_SIX})))",
        "Three strategies": "weak_selection(abundance(rare_mutation("
        '[[0, "-s", 1], [1, 0, "-s"], ["-s", 1, "h"]], "fermi"), 0))',
    },
    "Large-N forms": {
        "The one-third law for large N": "large_population("
        'weak_selection(fixation_probability(moran(w="w"))))',
        "A peak with no formula for its place": "large_population(stationary_variance("
        'fermi("snowdrift", beta=1, mu="1/10", mutation="everywhere")))',
        "The time to switch between two conventions": "large_population(hitting_time("
        'fermi("3,0,0,2", beta=2, mu="1/50", mutation="everywhere"), "N/10", "9*N/10"))',
        "The extinction of an epidemic": "large_population(hitting_time("
        'birth_death("R*i*(N - i)/N", "i", continuous=True), "N/2", 0))',
        "The mean length of a long queue": "large_population("
        'stationary_mean(birth_death("lambda", "nu")))',
        "Ruin against a rich opponent": "large_population("
        'hitting_probability(birth_death("p", "q"), "m", "N"))',
        "Sojourn times on the way to fixation": 'large_population(sojourn_time(moran("r,r,1,1")))',
    },
    "Urns, queues and epidemics": {
        "The Ehrenfest urn": 'stationary_distribution(birth_death("(N - i)/N", "i/N"))',
        "Bernoulli-Laplace urn": 'stationary_distribution(birth_death("(N-i)^2/N^2", "i^2/N^2"))',
        "The gambler's ruin": 'hitting_probability(birth_death("p", "q"), "m", "n")',
        "A queue with one server": 'stationary_distribution(birth_death("lambda", "nu"))',
        "Erlang's loss system": 'stationary_distribution(birth_death("A", "i"))',
        "A queue with two servers": 'stationary_distribution(birth_death("A", "min(i, 2)"))',
        "Erlang's chance to wait": 'average(birth_death("A", "min(i, c)", N="inf"), "i >= c")',
        "Unlimited servers": 'stationary_distribution(birth_death("A", "i", N="inf"))',
        "The extinction of a colony": "hitting_probability("
        'birth_death("lambda*i", "mu*i", N="inf"), "m", 0, before="inf")',
        "An epidemic with imported cases": "stationary_distribution("
        'birth_death("beta*(i + epsilon)*(N - i)/N", "gamma*i"))',
        "The duration of an epidemic": "hitting_time("
        'birth_death("beta*i*(N - i)/N", "gamma*i", continuous=True), 1, 0)',
    },
}
