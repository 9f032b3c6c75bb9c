"""An officer uses the wave model, on the demo's replay of Samos."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import running_demo
from tests.browser.test_procedure import issue, run_until

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with running_demo(folder, environment={"TSP_MODEL_MEMBERS": "3"}) as running:
        yield running


def drag(page, handle, right, down):
    page.locator(handle).hover()
    box = page.locator(handle).bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 8 + right, box["y"] + 8 + down, steps=4)
    page.mouse.up()


def test_from_the_comparison_to_a_bulletin_on_the_model(visit):
    page = visit("officer")
    page.get_by_role("link", name="Go to the draft").click()
    page.get_by_role("button", name="Pause").click()
    expect(page.locator("#preview")).to_contain_text("THIS EVALUATION USES THE DECISION MATRIX.")
    page.get_by_role("link", name="Compare with the matrix").click()
    expect(page.locator("#members")).to_have_text("3 / 3")
    expect(page.get_by_role("row", name="Alexandria")).to_contain_text("Model lower")
    expect(page.get_by_text("the model may only raise")).to_be_visible()

    page.get_by_role("button", name="Play the wave").click()
    expect(page.locator("#moment-text")).not_to_have_text("0 h 0 min")
    picture = page.locator("#map .leaflet-image-layer")
    page.locator("#play").click()
    expect(picture).not_to_have_js_property("naturalWidth", 0)
    with page.expect_download() as download:
        page.get_by_role("link", name="Contours, GeoJSON").click()
    assert json.loads(download.value.path().read_text())["grid"].startswith("GEBCO")
    assert page.request.get(page.locator("#netcdf").get_attribute("href")).body()[1:4] == b"HDF"

    # A much larger fault, farther west, beats the matrix at some points.
    drag(page, ".handle-move", -30, 0)
    assert 26 < float(page.get_by_label("Longitude").input_value()) < 26.7
    strike = page.get_by_label("Strike").input_value()
    drag(page, ".handle-turn", 0, -25)
    assert float(page.get_by_label("Strike").input_value()) > float(strike)
    page.get_by_label("Magnitude").fill("8.4")
    page.get_by_role("button", name="Use this source").click()
    expect(page.locator("#source-in-use")).to_contain_text("M8.4")
    expect(page.locator("#members")).to_have_text("3 / 3")
    expect(page.locator("#comparison tbody tr").first).to_contain_text("Model higher")

    page.get_by_role("button", name="Base messages on the model").click()
    expect(page.locator("#preview")).to_contain_text("NUMERICAL WAVE MODEL")
    expect(page.locator("#preview")).to_contain_text("MAGNITUDE - 7.0")
    expect(page.get_by_role("img", name="Modelled wave heights")).to_be_visible()
    issue(page, "First message")

    run_until(page, 1)
    page.get_by_role("link", name="Mareograms").click()
    expect(page.locator(".sea-plot .modelled").first).to_be_visible()
    page.get_by_role("button", name="Accept").first.click()
    page.get_by_role("link", name="Compare with the matrix").click()
    expect(page.locator("#fit tbody tr")).to_have_count(3)
    page.get_by_role("link", name="Show on the map").first.click()
    expect(page.locator("#fault-size")).to_contain_text("km long")
