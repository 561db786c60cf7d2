"""The built-in operators by name, for each field of `GA`."""

from jaxga.operators import (
    couples,
    creep,
    crossover,
    distinct,
    floats,
    mating,
    mutation,
    permutation_crossover,
    permutation_mutation,
    replacement,
    scaling,
    scanning,
    selection,
)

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
    "mating": {"mcpc": mating.MCPC, "self_adaptive": mating.SelfAdaptive, "mcmp": mating.MCMP},
    "crossover": {
        "one_point": crossover.OnePoint,
        "n_point": crossover.NPoint,
        "uniform": crossover.Uniform,
        "sbx": floats.SBX,
        "blend": floats.Blend,
        "order": permutation_crossover.Order,
        "partially_mapped": permutation_crossover.PartiallyMapped,
        "cycle": permutation_crossover.Cycle,
        "edge_recombination": permutation_crossover.EdgeRecombination,
        "scanning": scanning.Scanning,
    },
    "mutation": {
        "bit_flip": mutation.BitFlip,
        "swap": mutation.Swap,
        "polynomial": floats.Polynomial,
        "gaussian": floats.Gaussian,
        "inversion": permutation_mutation.Inversion,
        "insertion": permutation_mutation.Insertion,
        "rearrange": permutation_mutation.Rearrange,
        "creep": creep.Creep,
    },
    "replacement": {
        "generational": replacement.Generational,
        "replace_worst": replacement.ReplaceWorst,
        "plus": replacement.Plus,
        "distinct_plus": distinct.DistinctPlus,
    },
}
