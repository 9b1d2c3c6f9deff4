"""The built site, in a browser that can reach nothing else. Run `make docs` first."""

import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urldefrag

import pytest

ROOT = Path(__file__).parents[1]
SITE = ROOT / "_docs/html"
PAGES = sorted(
    path.relative_to(ROOT / "nbs").with_suffix(".html").as_posix()
    for path in ROOT.glob("nbs/**/[!.]*.ipynb")
    if path.parent.name[0] != "."
)


@pytest.fixture(scope="module")
def address():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=SITE)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def page(browser, address):
    page = browser.new_page()
    page.problems = []
    page.route(
        lambda url: not url.startswith(address),
        lambda route: (page.problems.append(route.request.url), route.abort()),
    )
    page.on("response", lambda response: response.status < 400 or page.problems.append(response.url))
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    return page


@pytest.mark.parametrize("name", PAGES)
def test_page(page, address, name):
    page.problems.clear()
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(address + name)
    if formulas := page.locator("article .math").count():
        page.wait_for_function(f"document.querySelectorAll('article mjx-container').length >= {formulas}")
    assert not page.locator("mjx-merror, article .stderr, article .traceback").count()
    assert not re.search(r"^#\| ", page.locator("article").text_content(), re.MULTILINE)
    assert page.evaluate(
        "[...document.querySelectorAll('article img')].every(image => image.naturalWidth > 0)"
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert not page.problems

    for link in set(page.evaluate("[...document.querySelectorAll('article a[href]')].map(a => a.href)")):
        target, fragment = urldefrag(link.removeprefix(address))
        assert (SITE / target).is_file(), link
        assert not fragment or f'id="{unquote(fragment)}"' in (SITE / target).read_text(encoding="utf-8"), (
            link
        )


def test_the_method_has_maths_and_figures(page, address):
    page.goto(address + "models/kriging.html")
    page.wait_for_selector("article mjx-container")
    assert page.locator("article img").count() and "class Model" in page.locator("article").inner_text()


def test_navigation_and_search(page, address):
    page.set_viewport_size({"width": 1400, "height": 900})
    page.goto(address)
    parts = page.locator("header .bd-navbar-elements .nav-link")
    assert [text.strip() for text in parts.all_inner_texts()] == [
        "Get started",
        "The method",
        "How-to guides",
        "Results",
        "Reference",
        "Source",
    ]
    parts.nth(1).click()
    page.locator(".bd-docs-nav").get_by_role("link", name="Patience", exact=True).click()
    assert page.locator("article h1").inner_text().startswith("Patience")

    page.goto(address + "search.html?q=Lamarckian")
    page.wait_for_selector("ul.search a[href*='method/trust_region']")
