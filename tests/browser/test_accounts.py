"""From an invitation to a second factor, and what the content security policy must allow."""

import re
from base64 import b32decode

import pytest
from django_otp.oath import totp
from playwright.sync_api import expect

from tests.browser.axe import expect_accessible
from tests.browser.conftest import PATIENCE_MS, PHONE
from tests.conftest import wait_until

pytestmark = pytest.mark.long

PASSWORD = "a new long password"


def press(page, name):
    """After a check of the page that it is on."""
    page.wait_for_load_state()
    expect_accessible(page)
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).click()


def sign_in(page):
    page.get_by_label("User name").fill("night-desk")
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign in")


def test_from_an_invitation_to_signing_in_with_a_recovery_code(visit):
    secretariat = visit("secretariat")
    secretariat.get_by_role("link", name="Users").click()
    press(secretariat, "Invite someone")
    secretariat.get_by_label("E-mail").fill("night@cy.example")
    secretariat.get_by_label("User name").fill("night-desk")
    secretariat.get_by_label("Agency").select_option(
        label="Cyprus: Fictional Focal Point of Cyprus"
    )
    press(secretariat, "Send the invitation")
    expect(secretariat.get_by_text("The invitation is sent")).to_be_visible()

    inbox = visit("officer")
    inbox.get_by_role("link", name="What arrived").click()
    inbox.get_by_role("row", name="night@cy.example").get_by_role("link").click()
    link = re.search(r"http\S+", inbox.locator("pre").inner_text())[0]
    inbox.close()

    newcomer = visit(viewport=PHONE, color_scheme="dark")
    newcomer.goto(link)
    for field in newcomer.get_by_label("New password").all():
        field.fill(PASSWORD)
    press(newcomer, "Set the password")
    sign_in(newcomer)
    newcomer.get_by_text("More", exact=True).click()
    newcomer.get_by_role("link", name="Your account").click()
    press(newcomer, "Set up your second factor")
    expect(newcomer.get_by_alt_text("QR code")).not_to_have_js_property("naturalWidth", 0)
    key = b32decode(newcomer.locator("#key").inner_text().replace(" ", ""))
    newcomer.get_by_label("Your current password").fill(PASSWORD)
    newcomer.get_by_label("Code", exact=True).fill(f"{totp(key, drift=1):06}")
    press(newcomer, "Confirm the code")
    recovery_code = newcomer.locator(".recovery-codes code").first.inner_text()
    press(newcomer, "Sign out")
    sign_in(newcomer)
    newcomer.get_by_label("Code").fill(recovery_code)
    press(newcomer, "Sign in")
    newcomer.get_by_text("More", exact=True).click()
    newcomer.get_by_role("link", name="Your account").click()
    expect(newcomer.get_by_text("You have 9 recovery codes left")).to_be_visible()

    press(secretariat, "Deactivate")
    expect(secretariat.get_by_text("The login is deactivated")).to_be_visible()
    newcomer.goto("/account/")
    expect(newcomer.get_by_role("heading", name="Sign in")).to_be_visible()


def test_the_browser_refuses_an_inline_script(demo, browser):
    with browser.new_page() as page:  # not `visit`, which takes a refusal for a fault
        page.goto(demo.url)
        page.evaluate("""() => document.head.append(
            Object.assign(document.createElement("script"), {text: "window.ran = true"}))""")
        assert page.evaluate("window.ran") is None


def test_a_pdf_opens_in_the_browsers_own_viewer_under_the_policy(demo, visit, browser):
    officer = visit("officer")
    officer.get_by_role("link", name="Review the draft").click()
    expect(officer.locator("#map .land").first).to_be_attached()
    address = officer.get_by_role("link", name="PDF, English").get_attribute("href")
    assert "object-src 'none'" in officer.request.get(address).headers["content-security-policy"]
    # The viewer loads parts of the browser, which `visit` would take for outside requests.
    with browser.new_context(storage_state=officer.context.storage_state()) as context:
        page = context.new_page()
        page.goto(demo.url + address, timeout=PATIENCE_MS)

        def viewers():
            page.wait_for_timeout(100)  # lets Playwright hear of new frames
            return [frame for frame in page.frames if frame.url.startswith("chrome-extension:")]

        expect(wait_until(viewers)[0].locator("#pagelength")).to_have_text(re.compile(r"[1-9]"))
