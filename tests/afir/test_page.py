import os
import shutil

import pytest

import gateway
from gateway.afir.page import audit_page, report_page
from gateway.afir.plot import HEIGHT, WIDTH, plot
from gateway.afir.result import Spot
from tests.afir.support import audited, full_location
from tests.samples import document, location

MARKUP = "</title></svg><img src=x onerror='document.title=1'><b id=mine>\"&amp;"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium)
        yield launched
        launched.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a page without its content security policy, so that only escaping protects it."""
    context = browser.new_context(bypass_csp=True, viewport={"width": 360, "height": 700})
    requests = []
    context.on("request", lambda request: requests.append(request.url))

    def open_page(html):
        (tmp_path / "page.html").write_text(html, encoding="utf-8")
        page = context.new_page()
        page.goto((tmp_path / "page.html").as_uri())
        assert requests == [page.url]
        assert page.locator("img, script, #mine").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        return page

    yield open_page
    context.close()


def test_markup_in_names_stays_text_in_the_audit(opened):
    record = location(
        id=MARKUP, name=MARKUP, city=MARKUP, operator={"name": MARKUP}, help_phone=MARKUP
    )
    page = opened(audit_page(audited(record, facts=f"id,lit\nx{MARKUP},1"), MARKUP))
    assert page.title() == f"AFIR audit: {MARKUP}"
    assert page.locator("circle title").text_content().startswith(f"{MARKUP}: ")
    assert page.locator(".operators b").inner_text() == MARKUP
    assert MARKUP in page.locator("#gap-A5").inner_text()
    assert f"line 2: x{MARKUP}" in page.locator(".paths").inner_text()


def test_markup_stays_text_in_a_conversion_report(opened):
    feed = document(location(id=MARKUP, **{MARKUP: MARKUP}), location(2, publish=False))
    page = opened(report_page(gateway.convert(feed, "datex-json").report, MARKUP))
    assert "1 of 2 points" in page.locator("header").inner_text()
    assert page.locator("#dropped").inner_text().count(MARKUP) >= 3


def test_the_page_has_the_verdict_a_bar_for_each_item_and_a_dot_for_each_site(opened):
    north = location(2, coordinates={"latitude": "54.09", "longitude": "12.13"})
    page = opened(audit_page(audited(full_location(), north, profile="dk")))
    assert page.locator("h1, h2").first.inner_text() == "Does not pass"
    assert page.locator(".items .bar").count() == 37
    assert page.locator("#item-A5 .bar").get_attribute("aria-label") == "1 present, 1 missing"
    complete, lacking = page.locator("circle").all()
    assert complete.get_attribute("class") == "grade0" != lacking.get_attribute("class")
    assert lacking.bounding_box()["y"] < complete.bounding_box()["y"]
    assert lacking.bounding_box()["x"] > complete.bounding_box()["x"]
    page.get_by_role("link", name="Helpdesk phone number").click()
    assert "helpdesk_phone" in page.locator(":target").inner_text()


def test_a_stray_site_does_not_shrink_the_map():
    town = [Spot(48 + n / 1000, 9 + n / 1000, str(n), None, 1) for n in range(100)]
    drawn = plot([*town, Spot(-12, -77, "stray", None, 1)])
    assert [spot.name for spot in drawn.outside] == ["stray"]
    assert max(dot.y for dot in drawn.dots) - min(dot.y for dot in drawn.dots) > HEIGHT / 2


def test_a_single_site_is_in_the_middle_even_at_the_pole():
    [dot] = plot([Spot(90, 180, "pole", "Pole", 0)]).dots
    assert (dot.x, dot.y) == (WIDTH / 2, HEIGHT / 2)
