"""The number by which a folder knows the runs of some settings, in whichever study they stand.

Only what differs from a default is hashed. So a default may be spelled out or left out, and a
setting that a later release adds leaves every number as it was.
"""

import hashlib
import json
from typing import Any

from jaxga.studies import parts
from jaxga.studies.problem_tables import essentials

Table = dict[str, Any]


def settings_id(problem: Table, ga: Table, defaults: Table, arithmetic: str, history: int) -> int:
    """Of all that decides a run but its seed, its length and the contents of files."""
    usual = defaults | {"algorithm": {"name": "ga"}}
    own = {key: parts.without_defaults(key, value) for key, value in ga.items()}
    unusual = {k: v for k, v in own.items() if v != parts.without_defaults(k, usual.get(k))}
    text = json.dumps([essentials(problem), unusual, arithmetic, history], sort_keys=True)
    # 52 bits, which every reader of JSON holds exactly.
    return int(hashlib.sha256(text.encode()).hexdigest()[:13], 16)
