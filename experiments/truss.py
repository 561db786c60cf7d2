"""Design a truss of two bars that is both light and little stressed, and draw the trade-off.

The bars hang from a ceiling, 5 m apart, and meet 1 m from the second to carry 100 kN.
"""

import sys
from pathlib import Path

import jax.numpy as jnp
import matplotlib.figure

import jaxga
from jaxga.reports import Figure

LOAD, SPANS, MOST_STRESS = 100e3, jnp.array([4.0, 1.0]), 100  # N, m and MPa
SPACE = {"areas": jaxga.Floats(1, 100, size=2), "drop": jaxga.Floats(1, 3)}  # cm² and m


def volume_and_stress(design: dict[str, jnp.ndarray]) -> jnp.ndarray:
    """In litres and MPa."""
    lengths = jnp.hypot(SPANS, design["drop"])
    forces = LOAD * SPANS[::-1] / SPANS.sum() * lengths / design["drop"]
    return jnp.stack([design["areas"] @ lengths / 10, jnp.max(forces / design["areas"]) / 100])


def overstress(design: dict[str, jnp.ndarray]) -> jnp.ndarray:
    return volume_and_stress(design)[1] - MOST_STRESS


def main(picture: Path = Path("truss.svg")) -> jaxga.Result:
    result = jaxga.minimize(volume_and_stress, SPACE, objectives=2, constraints=overstress)

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots(subplot_kw={"xlabel": "volume (litres)", "ylabel": "stress (MPa)"})
        volumes, stresses = result.fun.T
        points = axes.scatter(volumes, stresses, s=14, c=result.x["drop"])
        figure.colorbar(points, label="drop of the joint (m)")

    picture.write_bytes(Figure("truss", "The front", draw, (6, 3)).render("svg")["svg"])
    print(f"{len(result.fun)} designs, from {result.fun[0]} to {result.fun[-1]}: see {picture}")
    return result


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
