import httpx
import pytest
from playwright.sync_api import expect

from tests.browser.axe import expect_accessible
from tests.browser.conftest import PHONE
from tests.browser.test_procedure import issue

pytestmark = pytest.mark.long

PROFILE = "iotwms"


def test_an_idle_visitor_holds_no_connection(demo):
    for path in ("en/", "assets/page.css"):
        reply = httpx.get(f"{demo.url}/public/{path}", trust_env=False)
        again = httpx.get(
            reply.url, headers={"If-None-Match": reply.headers["ETag"]}, trust_env=False
        )
        assert reply.headers["Connection"] == again.headers["Connection"] == "close"


def test_a_phone_follows_the_state_and_says_when_it_has_lost_the_centre(visit):
    phone = visit(viewport=PHONE)
    phone.clock.install()
    phone.get_by_role("link", name="Tsunami information for the public").click()
    calm, lost = phone.get_by_text("no tsunami alert in force"), phone.locator("#lost")
    expect(calm).to_be_visible()
    expect_accessible(phone)

    phone.context.set_offline(True)
    phone.clock.fast_forward(40_000)
    expect(lost).to_be_visible()
    expect(calm).to_be_hidden()

    officer = visit("officer")
    officer.get_by_role("link", name="Go to the draft").click()
    issue(officer, "Type I: earthquake bulletin")
    phone.context.set_offline(False)
    expect(phone.locator("h1")).to_have_text(
        "Replay, not real: The tsunami threat is being assessed"
    )
    expect(lost).to_be_hidden()
    expect_accessible(phone)
    phone.get_by_role("link", name="Read the bulletin").click()
    expect(phone.locator("pre")).to_contain_text("PUBLIC TSUNAMI EXERCISE BULLETIN NUMBER 1")
    expect_accessible(phone)

    # As from a cache that goes on answering with its last copy.
    copy = phone.request.get(phone.url).text()
    phone.route(phone.url, lambda route: route.fulfill(body=copy, content_type="text/html"))
    for _ in range(8):
        with phone.expect_response(phone.url):
            phone.clock.fast_forward(20_000)
    expect(lost).to_be_visible()
