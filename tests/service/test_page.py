import json
import os
import shutil
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.service.running import LOCATION

DROP = """(files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser, server, guarded):
    """Fails the test on a script error, or on a request to anywhere but our servers."""
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    page, faults = context.new_page(), []
    ours = (f"{server.url}/", f"{guarded.url}/", "blob:", "data:")
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith(ours) or faults.append(request.url))
    page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    page.goto(server.url)
    expect(page.get_by_label("Target")).to_have_value("datex-json")
    yield page
    context.close()
    assert faults == []


def test_from_dropping_a_file_to_downloading_the_result(page, server, tmp_path):
    name = 'it\'s a $(feed); "1".json'
    page.evaluate(DROP, [[name, LOCATION.decode()]])
    expect(page.locator("#detected")).to_have_text("Detected: ocpi-2.2.1")
    page.get_by_label("Target").select_option("neutral")
    expect(page.get_by_role("status")).to_contain_text("2 read, 2 written")
    expect(page.locator("#audit")).to_contain_text("fail")
    assert "Am Bahnhof" in page.locator("#source").input_value()
    assert "evgateway-neutral" in page.locator("#result").input_value()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    expected = server.convert(LOCATION, to="neutral").content
    assert download.value.path().read_bytes() == expected
    assert download.value.suggested_filename.endswith(".neutral.jsonl")

    page.get_by_role("button", name="Copy").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    (tmp_path / name).write_bytes(LOCATION)
    copied = subprocess.run(
        ["sh", "-c", page.evaluate("navigator.clipboard.readText()")],
        cwd=tmp_path,
        env=os.environ | {"no_proxy": "*"},
        capture_output=True,
        check=True,
    )
    assert copied.stdout == expected


def test_every_example_converts_by_keyboard_alone(page):
    for _ in range(3):
        page.keyboard.press("Tab")
    expect(page.get_by_label("Example")).to_be_focused()
    for detected in ("ocpi", "ocpi", "oicp-2.3", "datex-json", "datex-xml"):
        with page.expect_response("**/v1/convert?*") as converted:
            page.keyboard.press("ArrowDown")
        assert converted.value.ok
        expect(page.locator("#detected")).to_contain_text(detected)
        expect(page.get_by_role("button", name="Download")).to_be_enabled()
    for _ in range(6):
        page.keyboard.press("Tab")
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert "payload" in json.loads(download.value.path().read_bytes())


def test_pasted_markup_stays_text_and_a_problem_is_shown(page):
    markup = "<img src=x onerror=alert(1)>"
    page.locator("#source").fill(json.dumps(json.loads(LOCATION) | {"id": markup, markup: markup}))
    expect(page.locator("#findings")).to_contain_text(markup)
    page.locator("#source").fill(json.dumps({markup: 1}))
    expect(page.get_by_role("alert")).to_contain_text(markup)
    expect(page.get_by_role("button", name="Download")).to_be_disabled()
    assert page.locator("img").count() == 0


def test_the_page_asks_for_a_key_and_keeps_it_out_of_the_command(page, guarded):
    page.goto(guarded.url)
    page.get_by_label("API key").fill("second-key")
    page.keyboard.press("Enter")
    page.get_by_label("Example").select_option("ocpi")
    expect(page.get_by_role("status")).to_contain_text("2 written")
    command = page.locator("#curl").inner_text()
    assert "$API_KEY" in command and "second-key" not in command


def test_the_api_reference_needs_no_network(page):
    page.get_by_role("link", name="API reference").click()
    expect(page.get_by_role("heading", level=2)).to_have_count(6)
    expect(page.locator("main")).to_contain_text("Evgateway-Points-Read")
