"""A subscriber's pages, and the API's."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.axe import expect_accessible
from tests.browser.conftest import PHONE

pytestmark = pytest.mark.long

COUNT_NOTES = """
    window.notes = 0;
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (when) { window.notes++; start.call(this, when); };
"""
SOUND = "Sound for a new bulletin"


def test_open_pages_announce_a_bulletin_which_is_then_confirmed_and_found_again(visit):
    subscriber, participant = visit("subscriber", viewport=PHONE), visit("participant")
    for page in (subscriber, participant):
        page.add_init_script(COUNT_NOTES)
    participant.get_by_role("link", name="Archive").click()
    subscriber.get_by_label(SOUND).check()
    subscriber.get_by_role("link", name="Current").click()
    expect(subscriber.get_by_label(SOUND)).to_be_checked()
    subscriber.get_by_role("heading", name="Nothing is in force").click()
    expect_accessible(subscriber)
    assert subscriber.evaluate("notes") == 0

    officer = visit("officer")
    officer.get_by_role("link", name="Review the draft").click()
    officer.get_by_role("button", name="Issue…").click()
    officer.get_by_role("button", name="Issue exercise message").click()

    for page in (subscriber, participant):
        expect(page.locator(".news")).to_have_text(re.compile(r"New bulletin\s*Exercise\s*Watch"))
        expect(page).to_have_title(re.compile("^New bulletin: Exercise"))
    expect(participant.get_by_role("heading", name="1 bulletin")).to_be_visible()
    expect(subscriber.get_by_role("link", name="Read and confirm")).to_be_visible()
    assert (subscriber.evaluate("notes"), participant.evaluate("notes")) == (3, 0)
    expect_accessible(subscriber)
    participant.get_by_role("button", name="Dismiss").click()
    expect(participant.locator(".news")).to_be_hidden()
    expect(participant).to_have_title(re.compile("^Archive"))

    subscriber.get_by_role("link", name="Read and confirm").click()
    subscriber.get_by_role("button", name="Confirm receipt").click()
    expect(subscriber.get_by_text("Your agency confirmed receipt")).to_be_visible()
    subscriber.get_by_role("link", name="Deliveries").click()
    expect(subscriber.get_by_role("row", name="duty@gr.example")).to_contain_text("Handed over")
    expect(subscriber.locator("main")).not_to_contain_text("tr.example")
    subscriber.get_by_role("link", name="Archive").click()
    for words, answer in [("atlantis", "No bulletin matches"), ("Kuşadası", "1 bulletin")]:
        subscriber.get_by_label("Words in the text").fill(words)
        subscriber.keyboard.press("Enter")
        expect(subscriber.get_by_text(answer)).to_be_visible()


def test_the_menu_opens_within_a_phones_window_and_shuts_again(visit):
    page = visit("subscriber", viewport=PHONE)
    more, account = (
        page.get_by_text("More", exact=True),
        page.get_by_role("link", name="Your account"),
    )
    for shut in (more.click, page.locator("h1").click, lambda: page.keyboard.press("Escape")):
        more.click()
        expect(account).to_be_in_viewport(ratio=1)
        shut()
        expect(account).to_be_hidden()


def test_a_page_says_when_the_browser_blocks_the_sound_until_a_click_allows_it(visit):
    page = visit("subscriber")
    page.get_by_label(SOUND).check()
    # Playwright counts as a user to Chromium, so it must stay out until the page has tried.
    tab = page.context.new_page()
    tab.add_init_script("addEventListener('load', () => setTimeout(console.info, 1000, 'tried'))")
    with tab.expect_console_message(lambda message: message.text == "tried"):
        tab.goto("/bulletins/")
    notice = tab.get_by_text("Your browser is blocking the sound")
    expect(notice).to_be_visible()
    tab.get_by_role("button", name="Allow the sound").click()
    expect(notice).to_be_hidden()


def test_a_subscriber_makes_a_token_tries_it_in_the_reference_and_revokes_it(visit):
    page = visit("subscriber", color_scheme="dark")
    page.get_by_text("More", exact=True).click()
    page.get_by_role("link", name="API", exact=True).click()
    page.get_by_label("Name", exact=True).fill("Map room")
    page.get_by_label("Read forecast points").check()
    page.get_by_role("button", name="Make the token").click()
    secret = page.get_by_label("Your new token").input_value()
    expect_accessible(page)

    page.get_by_role("link", name="API reference").click()
    authorize = page.get_by_role("button", name="Authorize", exact=True)
    expect(authorize).to_be_visible()
    expect_accessible(page)
    authorize.click()
    page.locator(".modal-ux input").fill(secret)
    page.keyboard.press("Enter")
    page.locator(".modal-ux .btn-done").click()
    page.get_by_text("List the forecast points in use").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("FeatureCollection")

    page.get_by_role("link", name="Your tokens").click()
    page.get_by_role("button", name="Revoke Map room").click()
    expect(page.get_by_text("The token is revoked")).to_be_visible()
    refused = page.request.get("/api/v1/points/", headers={"Authorization": f"Bearer {secret}"})
    assert refused.status == 401
