"""Find a short tour and draw it: `python experiments/tour.py [FILE.tsp]`."""

import sys
from pathlib import Path

import jax
import numpy as np
from matplotlib.figure import Figure

import jaxga


def main(file: str | None = None, picture: Path = Path("tour.svg")) -> np.ndarray:
    problem = jaxga.problems.tsp(file) if file else jaxga.problems.tsp(size=40)
    ga = jaxga.GA(problem, population=100)
    params = ga.default_params
    state = ga.run(ga.init(jax.random.key(0), params), params, 1000)
    tour = np.asarray(problem.space.decode(state.best_genome))
    print(f"Length {state.best_value}: {tour}")

    cities = getattr(problem.objective, "cities", None)
    if cities is not None:  # a file may have only distances
        figure = Figure(figsize=(5, 5), layout="constrained")
        axes = figure.add_subplot(aspect="equal", title=f"Length {state.best_value:,}")
        axes.plot(*cities[[*tour, tour[0]], :2].T, marker="o", markersize=4)
        axes.set_axis_off()
        figure.savefig(picture)
        print(f"Drawn in {picture}")
    return tour


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else None)
