"""The page in real Chromium."""

import shutil
from pathlib import Path

import pytest

from jaxga.reports import write_page
from jaxga.reports.study_report import study_page
from tests.reports.awkward import AWKWARD_NAMES
from tests.reports.synthetic import grid_study

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
REPLICATION = Path(__file__).parents[2] / "experiments" / "replication" / "report.html"
TITLE = AWKWARD_NAMES[0] + "W" * 80

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no chromium on PATH to test the page in")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The page alone in a folder, as when it is mailed."""
    results = grid_study(name=TITLE, problem=AWKWARD_NAMES[1:2], operator=AWKWARD_NAMES)
    page = write_page(study_page(results), tmp_path_factory.mktemp("study"))
    return page.rename(tmp_path_factory.mktemp("alone") / page.name)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        yield chromium
        chromium.close()


@pytest.mark.parametrize("width", [360, 1280])
def test_the_page_is_whole_and_fits_the_window(browser, report, width):
    page = browser.new_page(viewport={"width": width, "height": 700})
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(report.as_uri())

    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
    assert complaints == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    images = page.evaluate("[...document.images].map(i => [i.naturalWidth, i.width, i.alt])")
    assert len(images) == 3
    assert all(decoded and shown >= 320 and alt for decoded, shown, alt in images)

    last_cell = page.locator("section table").first.locator("td").last
    last_cell.scroll_into_view_if_needed()
    box = last_cell.bounding_box()
    assert 0 <= box["x"] <= width - box["width"]

    page.get_by_role("link", name="Method").click()
    assert 0 <= round(page.get_by_role("heading", name="Method").bounding_box()["y"]) < 700


def verdicts_off_screen(page, width):
    boxes = page.evaluate(
        """[...document.querySelectorAll("td")]
        .filter(td => /^(better|worse|unclear|supported|contradicted|yes|no)$/.test(td.innerText))
        .map(td => td.getBoundingClientRect().right)"""
    )
    assert boxes
    return [right for right in boxes if right > width]


def test_a_studys_verdicts_are_on_a_phones_screen(browser, report):
    page = browser.new_page(viewport={"width": 320, "height": 700})
    page.goto(report.as_uri())
    assert verdicts_off_screen(page, 320) == []


@pytest.mark.skipif(not REPLICATION.exists(), reason="source distributions omit the report")
def test_the_replication_opens_with_its_conclusion_on_a_phone(browser):
    page = browser.new_page(viewport={"width": 360, "height": 700})
    page.goto(REPLICATION.as_uri())
    assert "is contradicted" in page.locator("p").first.inner_text()
    headline = page.locator("img").first
    assert headline.get_attribute("alt").startswith("Figure 9.")
    assert headline.bounding_box()["y"] < 500
    assert page.inner_text("main").count("Gbest on f1, PS against FPCS.") == 0
    assert verdicts_off_screen(page, 360) == []
    page.get_by_role("link", name="the study of readings").click()
    assert page.inner_text("h1") == "Readings of the paper"


def test_names_are_shown_as_they_were_written(browser, report):
    page = browser.new_page()
    page.goto(report.as_uri())
    assert page.title() == page.inner_text("h1") == TITLE
    assert page.locator("h2").first.inner_text() == AWKWARD_NAMES[1]
    first_column = page.locator("section table").first.locator("td:first-child")
    assert first_column.all_inner_texts() == AWKWARD_NAMES
    assert page.locator("script, b").count() == 0
