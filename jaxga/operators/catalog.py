"""The built-in operators by name, for each field of `GA`."""

from jaxga.operators import couples, crossover, mating, mutation, replacement, scaling, selection

OPERATORS: dict[str, dict[str, type]] = {
    "scaling": {
        "offset": scaling.Offset,
        "windowing": scaling.Windowing,
        "linear": scaling.Linear,
        "sigma": scaling.Sigma,
        "rank": scaling.Rank,
    },
    "selection": {
        "proportional": selection.Proportional,
        "stochastic_universal": selection.StochasticUniversal,
        "tournament": selection.Tournament,
        "truncation": selection.Truncation,
    },
    "couple_fitness": {
        "fitness_difference": couples.FitnessDifference,
        "hamming_distance": couples.HammingDistance,
    },
    "mating": {"mcpc": mating.MCPC, "self_adaptive": mating.SelfAdaptive},
    "crossover": {
        "one_point": crossover.OnePoint,
        "n_point": crossover.NPoint,
        "uniform": crossover.Uniform,
    },
    "mutation": {"bit_flip": mutation.BitFlip, "swap": mutation.Swap},
    "replacement": {
        "generational": replacement.Generational,
        "replace_worst": replacement.ReplaceWorst,
        "plus": replacement.Plus,
    },
}
