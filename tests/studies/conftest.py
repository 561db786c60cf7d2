import shutil
from types import SimpleNamespace

import pytest

from jaxga.batch.engine import Engine
from jaxga.studies import Study, run_study
from tests.studies.samples import SETTINGS


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The folder of the sample study, run in one go. Tests must not change it."""
    folder = tmp_path_factory.mktemp("unbroken")
    run_study(Study(SETTINGS), folder)
    return folder


@pytest.fixture
def finished(unbroken, tmp_path):
    return shutil.copytree(unbroken, tmp_path / "finished")


@pytest.fixture
def work(monkeypatch):
    """Counts the generations computed over all runs, and presses Ctrl-C once past `limit`."""
    meter = SimpleNamespace(generations=0, limit=float("inf"))
    advance = Engine.advance

    def counted(engine, states, columns, spans):
        if meter.generations >= meter.limit:
            raise KeyboardInterrupt
        states, history = advance(engine, states, columns, spans)
        meter.generations += len(history["generation"]) * int(sum(spans))
        return states, history

    monkeypatch.setattr(Engine, "advance", counted)
    return meter
