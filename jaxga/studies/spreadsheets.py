"""CSV that is safe to open in a spreadsheet."""

from typing import BinaryIO

import pandas as pd

FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write_csv(table: pd.DataFrame, file: BinaryIO) -> None:
    """Write UTF-8 CSV in which a spreadsheet takes no text for a formula."""
    texts = table.select_dtypes(exclude=["number", "bool"])
    guarded = table.assign(**{name: texts[name].map(_as_text) for name in texts})
    guarded.to_csv(file, index=False, lineterminator="\n", encoding="utf-8")


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell
