"""The paper's configuration, and its replication.

The replication loads on first use, so that `setup` need not wait for pandas and SciPy.
"""

import importlib
from typing import TYPE_CHECKING, Any

from jaxga.paper.configuration import setup

__all__ = ["Replication", "replicate", "setup"]

if TYPE_CHECKING:
    from jaxga.paper.replication import Replication, replicate
else:

    def __getattr__(name: str) -> Any:
        if name in __all__:
            return getattr(importlib.import_module("jaxga.paper.replication"), name)
        raise AttributeError(f"module 'jaxga.paper' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
