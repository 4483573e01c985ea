"""Make the README's picture of a report: python -m scripts.screenshot RUN_FOLDER."""

from __future__ import annotations

import io
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

PICTURE = Path(__file__).parent.parent / "docs" / "images" / "report.png"
# Everything but the head of the page and its first row of maps.
HIDDEN = (
    "nav, section:not(:has(.outlines)), section > :not(.outlines, figure:first-of-type) { display: none }"
)


def find_browser() -> str | None:
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


@contextmanager
def browser_tab() -> Iterator[Page]:
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic"]
        with playwright.chromium.launch(executable_path=find_browser(), args=flags) as browser:
            yield browser.new_page(viewport={"width": 1000, "height": 600})


if __name__ == "__main__":
    with browser_tab() as tab:
        tab.goto(Path(sys.argv[1], "report.html").resolve().as_uri())
        tab.add_style_tag(content=HIDDEN + " body { padding-bottom: 8px }")
        picture = Image.open(io.BytesIO(tab.screenshot(full_page=True)))
    picture.convert("RGB").quantize(256).save(PICTURE, optimize=True)
