"""Folders of format 1, whose pieces know a run by its study's hash and its configuration's place.

Their pieces are never rewritten. `Format1`, in study.json, says what those places stand for.
"""

import hashlib
import json

from jaxga.studies import variants
from jaxga.studies.grid import omitting
from jaxga.studies.identity import settings_id
from jaxga.studies.manifest import Format1, Manifest


def migrated(manifest: Manifest) -> Format1:
    """What the pieces of a folder of format 1 hold, in the terms of today's."""
    assert manifest.format1 is not None
    study = manifest.study
    configurations = [
        (settings_id(v.problem, v.ga, v.precision, study["history"]), v.generations)
        for v in variants.expand(study)[0]
    ]
    if len(configurations) != len(manifest.configurations):
        raise ValueError("the study and its configurations disagree")
    return manifest.format1.model_copy(update={"configurations": configurations})


def as_if_written(manifest: Manifest) -> Format1:
    """What pieces of this very study would hold, for a folder whose study.json is damaged."""
    text = json.dumps(manifest.study)
    sources = {
        file: digest
        for file, digest in manifest.study.get("sources", {}).items()
        if json.dumps(file + ":")[:-1] in text
    }
    study = omitting(manifest.study, "name", "seeds", "experiment", "sources")
    study["problem"] = [omitting(table, "goal") for table in study["problem"]]
    experiments = [omitting(table, "seeds") for table in manifest.study.get("experiment", [])]
    identity = [study | ({"sources": sources} if sources else {}), experiments]
    return Format1(
        fingerprint=hashlib.sha256(json.dumps(identity).encode()).hexdigest(),
        configurations=[(row.settings, row.generations) for row in manifest.configurations],
        sources=sources,
    )
