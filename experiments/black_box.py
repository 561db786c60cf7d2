"""Tune a scikit-learn model, which JAX cannot trace, on two threads.

The data are Forina's wine analyses, which ship with scikit-learn.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

from sklearn.datasets import load_wine
from sklearn.model_selection import cross_val_score
from sklearn.svm import SVC

import jaxga

X, Y = load_wine(return_X_y=True)
SPACE = {
    "kernel": jaxga.Choice(["rbf", "sigmoid"]),
    "C": jaxga.Real(1e-2, 1e6, log=True, gray=True),
    "gamma": jaxga.Real(1e-8, 1, log=True, gray=True),
}


def accuracy(settings: dict[str, Any]) -> float:
    return cross_val_score(SVC(**settings), X, Y, cv=3).mean()


def main() -> jaxga.Result:
    with ThreadPoolExecutor(2) as pool:
        result = jaxga.maximize(accuracy, SPACE, evaluations=100, executor=pool)
    print(f"Accuracy {accuracy({}):.3f} by default, and {result.fun:.3f} with {result.x}")
    return result


if __name__ == "__main__":
    main()
