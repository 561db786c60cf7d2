"""A report as one self-contained HTML page, with its tables and figures as files beside it."""

import base64
import itertools
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import resources
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2

from jaxga.files import atomic_write
from jaxga.reports.figure import Figure
from jaxga.reports.table import Table
from jaxga.reports.text import FileStems, printable

PAGE = "report.html"
PIXELS_PER_INCH = 120


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs (plain strings), tables, figures and further sections."""

    title: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Link:
    """A paragraph that leads to a file, by its path from the page."""

    text: str
    path: str


Block = str | Link | Table | Figure | Section


def write_page(page: Section, folder: str | os.PathLike[str]) -> Path:
    """Write report.html, tables/NAME.{md,tex} and figures/NAME.{svg,pdf}; return the page's path.

    The outermost section's title is the page's, and the sections in it make the list of contents.
    What comes before the first of them opens the page, above that list.
    """
    layout = _Layout()
    root = layout.place(page)
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    opening = len(list(itertools.takewhile(lambda b: not isinstance(b, Section), page.blocks)))
    html = environment.from_string(template).render(page=root, opening=opening)
    for name, content in (layout.files | {PAGE: html.encode()}).items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as file:
            file.write(content)
    return Path(folder, PAGE)


class _Layout:
    """Turns blocks into what the template shows, and gathers their files on the way."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self._anchors, self._tables, self._figures = FileStems(), FileStems(), FileStems()

    def place(self, block: Block) -> dict[str, Any]:
        match block:
            case str():
                return {"kind": "paragraph", "text": printable(block)}
            case Link():
                return {"kind": "link", "text": printable(block.text), "path": quote(block.path)}
            case Table():
                return self._place_table(block)
            case Figure():
                return self._place_figure(block)
            case Section():
                return {
                    "kind": "section",
                    "title": printable(block.title),
                    "anchor": self._anchors.claim(block.title),
                    "blocks": [self.place(inner) for inner in block.blocks],
                }
        raise TypeError(f"a block must be a str, Table, Figure or Section, not {block!r}")

    def _place_table(self, table: Table) -> dict[str, Any]:
        table = replace(table, name=self._tables.claim(table.name))
        path = f"tables/{table.name}"
        self.files[f"{path}.md"] = table.to_markdown().encode()
        self.files[f"{path}.tex"] = table.to_latex().encode()
        return {
            "kind": "table",
            "caption": printable(table.caption),
            "files": f"{path}.md, .tex",
            "html": table.to_html(),
        }

    def _place_figure(self, figure: Figure) -> dict[str, Any]:
        path = f"figures/{self._figures.claim(figure.name)}"
        rendered = figure.render("svg", "pdf")
        self.files |= {f"{path}.{suffix}": content for suffix, content in rendered.items()}
        width, height = (round(inches * PIXELS_PER_INCH) for inches in figure.size)
        return {
            "kind": "figure",
            "caption": printable(figure.caption),
            "files": f"{path}.svg, .pdf",
            "svg": base64.b64encode(rendered["svg"]).decode(),
            "width": width,
            "height": height,
        }
