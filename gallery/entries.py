"""The gallery's formulas by chapter: a caption, and the call that makes each."""

CHAPTERS = {
    "The stationary distribution of the Moran process": {
        "Any game": "stationary_ratio(moran())",
        "Any game, with rising factorials": 'stationary_ratio(moran(w="w"), "pochhammer")',
        "The anticoordination game": 'stationary_distribution(moran("anticoordination"))',
        "A prisoner's dilemma among 100": "stationary_distribution(moran([[3, 0], [5, 1]], N=100))",
        "Constant fitness": 'stationary_distribution(moran([["r", "r"], [1, 1]]))',
        "Neutral mutation": 'stationary_distribution(moran(w=0, mutation="everywhere"))',
        "Variance under neutral mutation": 'stationary_variance(moran(w=0, mutation="everywhere"))',
    },
    "Fixation": {
        "Any game": "fixation_probability(moran())",
        "Constant fitness, from any start": 'fixation_probability(moran("r,r,1,1"), "m")',
        "The donation game": 'fixation_probability(moran("donation", w="w"))',
        "Neutral time to absorption": 'fixation_time(moran(w=0), "m", conditional=False)',
        "Time to fixation at constant fitness": 'fixation_time(moran("r,r,1,1"))',
    },
    "Other update rules": {
        "Fixation under the Fermi rule": "fixation_probability(fermi())",
        "The Fermi rule with equal gains": 'fixation_probability(fermi("donation"))',
        "The mean under the Fermi rule": "stationary_mean(fermi())",
        "The local update rule": 'fixation_probability(local_update(w="w"))',
        "Pairwise comparison": "stationary_ratio(pairwise())",
        "Aspiration": 'stationary_distribution(aspiration("donation", level="alpha"))',
        "Logit response": 'stationary_ratio(best_response(mu=0, beta="beta"))',
        "Constant fitness on a cycle": 'fixation_probability(cycle("r,r,1,1"))',
    },
    "Weak selection": {
        "The one-third law": 'weak_selection(fixation_probability(moran(w="w")))',
        "The Fermi rule to second order": "weak_selection(fixation_probability(fermi()), 2)",
        "The Fermi rule to third order": "weak_selection(fixation_probability(fermi()), 3)",
        "Moran process to second order": 'weak_selection(fixation_probability(moran(w="w")), 2)',
        "The time to fixation": "weak_selection(fixation_time(fermi()))",
        "Five players": "weak_selection(fixation_probability(moran("
        '"A=[a0, a1, a2, a3, a4], B=[b0, b1, b2, b3, b4]", w="w")))',
    },
    "Urns, queues and epidemics": {
        "The Ehrenfest urn": 'stationary_distribution(birth_death("(N - i)/N", "i/N"))',
        "Bernoulli-Laplace urn": 'stationary_distribution(birth_death("(N-i)^2/N^2", "i^2/N^2"))',
        "A queue with one server": 'stationary_distribution(birth_death("lambda", "nu"))',
        "Erlang's loss system": 'stationary_distribution(birth_death("A", "i"))',
        "A queue with several servers": 'stationary_ratio(birth_death("lambda", "nu*min(i, c)"))',
        "An epidemic with infection from outside": "stationary_distribution("
        'birth_death("beta*(i + epsilon)*(N - i)/N", "gamma*i"))',
    },
}
