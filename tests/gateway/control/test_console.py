"""The console in headless Chromium, against a real exchange."""

import os
import shutil
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect, sync_playwright

from testfloor.client import Ticket
from tests.support.firms import CONFIG, firms_fixtures
from tests.support.server import running_server

pytestmark = pytest.mark.once
firms_server, firms = firms_fixtures()

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        assert not os.environ.get("CI"), "CI must have chromium on PATH"
        pytest.skip("chromium is not on PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=[*QUIET, "--no-first-run", "--disable-sync"])


@pytest.fixture
def page(browser):
    faults = []
    page = browser.new_page(viewport={"width": 1440, "height": 860})
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("console", lambda line: "Failed to load resource" in line.text or faults.append(line.text))
    yield page
    page.close()
    assert faults == []


def visit(page, url):
    page.goto(url)
    expect(page.locator("#link")).to_have_text("connected")


def type_keys(page, pane, *fields):
    """Goes to a pane by its letter, types over each field in turn, and sends the form."""
    for key in ("Escape", pane):
        page.keyboard.press(key)
    for at, text in enumerate(fields):
        if at:
            page.keyboard.press("Tab")
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.type(text)
    page.keyboard.press("Enter")


def row_at(page, price):
    return page.locator("#ladder tr", has=page.locator(".price", has_text=price))


def test_an_order_placed_by_keyboard_slides_with_the_quote_and_is_explained(firms, page):
    visit(page, firms.server.url)
    expect(page.get_by_text("No orders and no quote")).to_be_visible()
    type_keys(page, "q", "10.00", "10.05")
    expect(page.locator("#nbbo")).to_have_text("10.00 \N{MULTIPLICATION SIGN} 10.05")
    type_keys(page, "o", "b", "300", "10.09")
    expect(row_at(page, "10.05").locator(".slid")).to_have_text("300 → 10.04")
    type_keys(page, "q", "10.00", "10.07")
    expect(row_at(page, "10.07").locator(".slid")).to_have_text("300 → 10.06")
    expect(page.locator("#ladder .order")).to_have_count(1)

    page.reload()
    expect(page.locator("#ladder .order")).to_have_count(1)
    for key in ("l", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    steps = page.locator("#story li")
    expect(steps).to_contain_text(["the limit 10.09 crossed the away offer 10.05", "ranked 10.07, shown 10.06"])
    expect(steps.first.locator("summary")).to_contain_text("PTC-2")

    page.get_by_role("button", name="Cancel order").click()
    expect(page.locator("#story h3")).to_contain_text("canceled")
    assert firms.book("bids") == []


def test_markup_in_a_client_order_id_stays_text(firms, page):
    client = firms.client("alfa-fix")
    now = f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}"
    order = [(11, MARKUP), (21, 1), (55, "AAPL"), (54, 1), (38, 200), (40, 2), (44, "10.00"), (60, now)]
    client.translator.session.send("D", order)
    client.translator.session.sync()
    seller = firms.client("beta-fix")
    seller.enter(Ticket(symbol="AAPL", side="sell", quantity=100, price="10.00"))
    seller.sync()
    visit(page, firms.server.url)
    page.locator("#ladder .order").click()
    for pane in ("#story h3", "#trades", "#messages"):
        expect(page.locator(pane)).to_contain_text(MARKUP)
    expect(page.locator("#chart .path")).to_have_count(1)
    assert page.locator("img").count() == 0


def test_the_controls_reach_the_exchange_and_a_refusal_is_shown(firms, page):
    visit(page, firms.server.url)
    page.get_by_role("button", name="Halt").click()
    expect(page.locator("#status")).to_have_text("halted")
    page.get_by_role("button", name="+1 min").click()
    expect(page.locator("#clock")).to_have_text("10:01:00.000")
    type_keys(page, "f", "", "", "250")
    expect(page.locator("#ports tr").first).to_contain_text("delay_ms=250")
    assert firms.request("GET", "/ports/alfa-fix/faults")["delay_ms"] == 250
    type_keys(page, "o", "b", "many", "10.00")
    expect(page.locator("#ticket-result.error")).to_contain_text("quantity")


def test_the_token_leaves_the_address_and_the_page_says_when_the_exchange_is_gone(tmp_path, page):
    with running_server(tmp_path, CONFIG) as server:
        visit(page, f"{server.url}/?token=s3cret")
        assert "s3cret" not in page.url
        with page.expect_request("**/venues") as asked:
            page.reload()
        assert asked.value.headers["authorization"] == "Bearer s3cret"
    expect(page.get_by_role("alert")).to_contain_text("The exchange is not answering")
