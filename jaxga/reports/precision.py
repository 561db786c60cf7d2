"""One precision for a column of numbers, set by their uncertainty."""

import math
import re
import statistics
from collections.abc import Sequence

from jaxga.reports.table import MISSING, Numeral
from jaxga.stats import Estimate

EXACT_DIGITS = 6
MOST_DIGITS = 12
# Decimals line up, which is worth this many more characters than powers of ten would take.
_WORTH_OF_ALIGNMENT = 2

Cell = Estimate | float | None


def column(cells: Sequence[Cell], like: Sequence[Cell] | None = None) -> list[Numeral | None]:
    """`cells` with the same decimals or, if they span many decades, the same significant digits.

    The typical interval's width shows in two digits, and the narrowest in at least one. Bare
    numbers take their uncertainty from the estimates in `like`.
    """
    numbers = [x for cell in cells for x in _numbers(cell) if math.isfinite(x)]
    widths = [
        (_numbers(cell)[0], width)
        for cell, estimate in zip(cells, like or cells, strict=True)
        if cell is not None and isinstance(estimate, Estimate)
        if 0 < (width := estimate.high - estimate.low) < math.inf
    ]
    decimals, digits = _from_widths(widths) if widths else _exact(numbers)
    if all(x % 1 == 0 for x in numbers):
        decimals = 0
    fixed, scientific = f"z,.{decimals}f", f"z.{digits - 1}e"
    longest = [max((len(_text(x, f)) for x in numbers), default=0) for f in (fixed, scientific)]
    form = fixed if longest[0] <= longest[1] + _WORTH_OF_ALIGNMENT else scientific
    return [None if cell is None else Numeral(_cell_text(cell, form)) for cell in cells]


def _from_widths(widths: list[tuple[float, float]]) -> tuple[int, int]:
    places = [_exponent(width) for _, width in widths]
    decimals = max(1 - statistics.median_high(places), -min(places), 0)
    leads = [_exponent(value) - _exponent(w) for value, w in widths if 0 < abs(value) < math.inf]
    digits = max(2 + statistics.median_low(leads), 1 + max(leads), 2) if leads else 2
    return decimals, min(digits, MOST_DIGITS)


def _exact(numbers: list[float]) -> tuple[int, int]:
    """Without uncertainty: the fewest decimals, and digits, that lose nothing worth showing."""
    decimals, digits = 0, 1
    for number in filter(None, numbers):
        mantissa, exponent = f"{abs(number):.{EXACT_DIGITS - 1}e}".split("e")
        used = len(mantissa.replace(".", "").rstrip("0"))
        decimals, digits = max(decimals, used - 1 - int(exponent)), max(digits, used)
    return decimals, digits


def _exponent(number: float) -> int:
    return math.floor(math.log10(abs(number)))


def _numbers(cell: Cell) -> tuple[float, ...]:
    if not isinstance(cell, Estimate):
        return () if cell is None else (cell,)
    return (cell.value,) if math.isnan(cell.low) or math.isnan(cell.high) else cell


def _cell_text(cell: Cell, form: str) -> str:
    value, *ends = (_text(number, form) for number in _numbers(cell))
    return f"{value} [{', '.join(ends)}]" if ends else value


def _text(number: float, form: str) -> str:
    if math.isnan(number):
        return MISSING
    if number == 0 and form.endswith("e"):
        return "0"
    return re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", format(number, form))
