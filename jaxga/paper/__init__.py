"""The paper's configuration, and its replication."""

from jaxga.paper.configuration import setup

__all__ = ["setup"]
