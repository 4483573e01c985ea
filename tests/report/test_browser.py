import os

import pytest

from scripts.screenshot import browser_tab, find_browser
from tests.report.runs import SCRIPT

pytestmark = pytest.mark.skipif(not find_browser() and not os.environ.get("CI"), reason="needs Chromium")


@pytest.fixture(scope="module")
def tab():
    assert find_browser(), "CI must install Chromium"
    with browser_tab() as opened:
        yield opened


def visit(tab, result):
    address = (result.folder / "report.html").as_uri()
    tab.goto(address)
    return address


def test_the_page_opens_offline_with_no_error_and_names_stay_text(tab, farms):
    events = []
    for event in ("pageerror", "console", "dialog"):
        tab.on(event, lambda found, event=event: events.append((event, str(found))))
    tab.on("request", lambda request: events.append(request.url))
    address = visit(tab, farms)
    tab.locator("g[data-tip^='<script>'] rect").first.hover()
    assert tab.inner_text("#tip").startswith(f"{SCRIPT}\nShock alone: ")
    assert tab.inner_text("h1") == SCRIPT
    assert tab.locator("script").count() == 1
    assert events == [address]


def test_a_region_on_a_map_has_a_tooltip(tab, farms):
    visit(tab, farms)
    tab.locator("use[data-tip]").first.hover()
    assert tab.inner_text("#tip") == "FR-Centre\nShock alone: \N{MINUS SIGN}20.0 EUR/ha"


def test_the_page_fits_a_phone(tab, farms):
    usual = tab.viewport_size
    tab.set_viewport_size({"width": 390, "height": 800})
    visit(tab, farms)
    width = tab.evaluate("document.documentElement.scrollWidth")
    tab.set_viewport_size(usual)
    assert width <= 390


def test_the_warning_stays_in_view(tab, cycling):
    visit(tab, cycling)
    tab.evaluate("scrollTo(0, document.body.scrollHeight)")
    assert tab.evaluate("scrollY") > 0
    assert tab.evaluate("document.elementFromPoint(500, 10).textContent") == "NOT CONVERGED"
