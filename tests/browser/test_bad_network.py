"""The console on a network that delays or drops what a page asks for."""

import pytest
from playwright.sync_api import expect

from tests.browser.axe import expect_accessible

pytestmark = pytest.mark.long

NOT_REFRESHED = "This could not be refreshed"
NO_ALARM = "The alarm has not started"


def delay(route):
    """Never answers."""


def drop(route):
    route.abort()


def refuse(route):
    route.fulfill(status=502, body="Bad gateway")


def open_the_draft(page):
    page.get_by_role("link", name="Review the draft").click()
    page.get_by_role("button", name="Issue…").wait_for()


def expect_the_dialog_as_it_stood(page):
    page.get_by_role("button", name="Issue…").click()
    expect(page.get_by_role("button", name="Issue exercise message")).to_be_visible()
    expect(page.get_by_text(NOT_REFRESHED)).to_be_visible()
    page.get_by_role("button", name="Not yet").click()
    expect(page.get_by_role("dialog")).to_be_hidden()


@pytest.mark.parametrize(
    ("address", "fault"), [("**/leaflet.js", delay), ("**/htmx*.js", drop), ("**/*.js", drop)]
)
def test_the_dialog_opens_without_the_pages_scripts(visit, address, fault):
    officer = visit("officer")
    officer.route(address, fault)
    open_the_draft(officer)
    expect_the_dialog_as_it_stood(officer)


@pytest.mark.parametrize("fault", [delay, drop, refuse])
def test_the_dialog_opens_though_its_request_fails(visit, fault):
    officer = visit("officer")
    officer.route("**/confirmation/", fault)
    open_the_draft(officer)
    officer.wait_for_load_state()
    with officer.expect_request("**/confirmation/"):
        expect_the_dialog_as_it_stood(officer)


def test_the_dialog_opens_afresh_without_its_own_script(visit):
    officer = visit("officer")
    officer.route("**/dialogs.js", drop)
    open_the_draft(officer)
    officer.wait_for_load_state()
    officer.get_by_role("button", name="Issue…").click()
    expect(officer.get_by_role("button", name="Issue exercise message")).to_be_visible()
    expect(officer.get_by_text(NOT_REFRESHED)).to_be_hidden()


def test_a_late_dialog_does_not_cover_one_that_opened_meanwhile(visit):
    def open_another_first(route):
        officer.evaluate("document.body.appendChild(document.createElement('dialog')).showModal()")
        route.continue_()

    officer = visit("officer")
    officer.route("**/confirmation/", open_another_first)
    open_the_draft(officer)
    officer.wait_for_load_state()
    officer.get_by_role("button", name="Issue…").click()
    expect(officer.locator("[data-not-refreshed]")).to_have_attribute("hidden", "")
    expect(officer.locator("#issue")).to_be_hidden()


def test_the_dialog_is_refreshed_once_the_server_answers_again(visit):
    officer = visit("officer")
    open_the_draft(officer)
    officer.wait_for_load_state()
    officer.route("**/confirmation/", drop, times=1)
    officer.get_by_role("button", name="Issue…").click()
    expect(officer.get_by_text(NOT_REFRESHED)).to_be_visible()
    expect_accessible(officer)
    officer.keyboard.press("Escape")
    officer.get_by_role("button", name="Issue…").click()
    expect(officer.get_by_role("dialog")).to_be_visible()
    expect(officer.get_by_text(NOT_REFRESHED)).to_be_hidden()


@pytest.mark.parametrize("script", ["**/htmx*.js", "**/live.js", "**/metronome.js"])
def test_a_page_whose_alarm_did_not_load_says_so(visit, script):
    officer = visit("officer")
    officer.route(script, drop)
    officer.reload()
    expect(officer.get_by_text(NO_ALARM)).to_be_visible()
    officer.unroute(script)
    with officer.expect_navigation():
        officer.get_by_role("link", name="Reload the page").click()
    expect(officer.get_by_text(NO_ALARM)).to_have_count(0)


def test_an_officer_issues_though_the_pages_other_scripts_never_come(visit):
    officer = visit("officer")
    officer.route("**/leaflet.js", delay)
    open_the_draft(officer)
    officer.get_by_role("button", name="Issue…").click()
    officer.get_by_role("button", name="Issue exercise message").click()
    expect(officer.get_by_role("heading", name="Message 001")).to_be_visible()
