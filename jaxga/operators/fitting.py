"""Making the operators that an algorithm is given ready for its space, or refusing them."""

from typing import Any

from jaxga.operators.base import Adaptive, bound_to, suits
from jaxga.operators.catalog import OPERATORS
from jaxga.operators.defaults import default_variation
from jaxga.operators.mixed import ByPart, CrossoverByPart, MutationByPart, parts_of
from jaxga.spaces import Space

_BY_PART = {"crossover": CrossoverByPart, "mutation": MutationByPart}
_NOUNS = {"bits": "bits", "floats": "floats", "permutation": "a permutation"}


def fitted(name: str, operator: Any, space: Space) -> Any:
    """`operator`, checked as the `name` of an algorithm, and ready for `space`."""
    if space.kind == "mixed" and name in _BY_PART and isinstance(operator, list | tuple):
        return _by_part(name, operator, space)
    _check_acts(name, operator)
    if suits(operator, space.kind):
        return bound_to(operator, space)
    if space.kind == "mixed" and name in _BY_PART and not isinstance(operator, Adaptive):
        return _by_part(name, [operator], space)
    raise _refusal(name, operator, space)


def _by_part(name: str, operators: Any, space: Space) -> ByPart:
    """Each kind of part gets the last of `operators` that suits it, or else its default."""
    chosen = {part.space.kind: default_variation(part.space)[name] for part in parts_of(space)}
    for operator in operators:
        _check_acts(name, operator)
        kinds = [kind for kind in chosen if suits(operator, kind)]
        if not kinds:
            raise _refusal(name, operator, space)
        chosen |= dict.fromkeys(kinds, operator)
    return _BY_PART[name](space, **chosen).for_space(space)


def _check_acts(name: str, operator: Any) -> None:
    acts = name == "mating" or callable(operator) or isinstance(operator, Adaptive)
    if isinstance(operator, type) or not acts:
        raise TypeError(f"{name} must be a function or an operator instance, got {operator!r}")


def _refusal(name: str, operator: Any, space: Space) -> ValueError:
    kinds = list(dict.fromkeys(part.space.kind for part in parts_of(space)))
    suitable = [
        each.__name__
        for each in OPERATORS[name].values()
        if any(suits(each, kind) for kind in kinds)
    ]
    return ValueError(
        f"the {name} {type(operator).__name__} does not suit a genome of "
        f"{' and '.join(map(_NOUNS.__getitem__, kinds))}: use one of {', '.join(suitable)}"
    )
