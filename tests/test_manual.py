import os
import re
import subprocess
import sys

import pytest

from jaxga import limits
from tests.manual import PAGES, ROOT, script_of


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(script_of, PAGES)), ids=lambda page: page.name)
def test_every_code_block_runs(page, tmp_path):
    # In a process of its own, with JAX's settings as a reader has them.
    (tmp_path / "page.py").write_text(script_of(page))
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    subprocess.run([sys.executable, "page.py"], cwd=tmp_path, env=environment, check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in PAGES[0].read_text() for page in PAGES[1:])


def test_the_stated_limits_are_the_real_ones():
    stated = re.findall(r"\| ([\d,]+) \|\n", (ROOT / "docs/limits.md").read_text())
    real = [value for name, value in vars(limits).items() if re.match("MAX_(?!SEED)", name)]
    assert [int(figure.replace(",", "")) for figure in stated] == real
