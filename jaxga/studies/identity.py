"""The number by which a folder knows the runs of some settings, in whichever study they stand.

Only what differs from a default of the GA on bits is hashed. So a default may be spelled out or
left out, and a setting that a later release adds leaves every number as it was. The defaults of
other spaces count as given, so that retuning them never passes old runs off as new ones.
"""

import functools
import hashlib
import json

from jaxga.studies import algorithms, parts
from jaxga.studies.grid import Table
from jaxga.studies.problem_tables import essentials

_GA = {"name": "ga"}
_UNUSED = {key: {"name": "none"} for key in algorithms.WRAPPERS}


def settings_id(problem: Table, ga: Table, arithmetic: str, history: int) -> int:
    """Of all that decides a run but its seed, its length and the contents of files."""
    own = {key: parts.without_defaults(key, value) for key, value in ga.items()}
    # To another algorithm, the GA's population or rates may be anything but usual.
    usual = _usual() if own.get("algorithm", _GA) == _GA else _UNUSED
    unusual = {key: value for key, value in own.items() if value != usual.get(key)}
    text = json.dumps([essentials(problem), unusual, arithmetic, history], sort_keys=True)
    # 52 bits, which every reader of JSON holds exactly.
    return int(hashlib.sha256(text.encode()).hexdigest()[:13], 16)


@functools.cache
def _usual() -> Table:
    defaults = algorithms.ga_defaults() | {"algorithm": _GA}
    return {key: parts.without_defaults(key, value) for key, value in defaults.items()}
