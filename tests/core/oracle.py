"""The paper's generation in plain NumPy, written from docs/algorithm.md. It is slow on purpose."""

import numpy as np


def decode(genome, low, high, bits):
    codes = [int("".join(map(str, part)), 2) for part in genome.astype(int).reshape(-1, bits)]
    return low + np.array(codes) * (np.asarray(high) - low) / (2**bits - 1)


def wheel(rng, weights, count):
    weights = weights if weights.sum() > 0 else np.ones(len(weights))
    return np.searchsorted(np.cumsum(weights), rng.random(count) * weights.sum(), side="right")


def step(rng, population, values, ceiling, k, fpcs, pc, pm):
    """The next population of a minimisation, with the elite first."""
    size, length = population.shape
    fitness = np.maximum(ceiling - values, 0)
    couples = wheel(rng, fitness, size + size % 2).reshape(-1, 2)
    if fpcs:
        differences = np.abs(fitness[couples[:, 0]] - fitness[couples[:, 1]])
        couples = couples[wheel(rng, differences, len(couples))]

    children = []
    for mother, father in population[couples]:
        for _ in range(k):
            cut = rng.integers(1, length) if rng.random() < pc else length
            children.append(np.concatenate([mother[:cut], father[cut:]]))
            children.append(np.concatenate([father[:cut], mother[cut:]]))
        if len(children) >= size - 1:
            break
    children = np.array(children[: size - 1])
    children ^= rng.random(children.shape) < pm
    return np.vstack([population[np.argmin(values)], children])
