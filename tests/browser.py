"""Opens a page in a real browser, and fails on anything broken in it."""

import os
import shutil
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote, urlparse

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
EMPTY_COLUMNS = """[...document.querySelectorAll('th')].filter(head => {
    const cells = [...head.closest('table').tBodies[0].rows].map(row => row.cells[head.cellIndex]);
    return cells.every(cell => ['', '–'].includes(cell?.textContent.trim() ?? ''));
}).map(head => head.textContent)"""


def open_page(path):
    """The page's title and its text, with every section unfolded."""
    executable = shutil.which("chromium") or shutil.which("google-chrome")
    if not executable:
        assert not os.environ.get("CI"), "CI must have a browser"
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET)
        page, requests, errors = browser.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        links = page.evaluate("[...document.links].map(link => link.href)")
        anchors = page.evaluate("[...document.querySelectorAll('[id]')].map(part => part.id)")
        assert page.evaluate(EMPTY_COLUMNS) == []
        assert page.locator("script").count() == 0
        found = SimpleNamespace(title=page.title(), text=page.inner_text("body"))
        browser.close()
    assert not errors
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert widths
    assert all(widths)
    for link in map(urlparse, links):
        assert Path(unquote(link.path)).is_file(), link
        assert link.fragment in ("", *anchors), link
    return found
