import pytest
from playwright.sync_api import expect

from tests.browser.axe import expect_accessible

pytestmark = pytest.mark.long

CONTACTS = (
    "country;agency;email_primary\n"
    "Greece;Fictional Focal Point of Greece;moved@gr.example\n"
    "Malta;Fictional Harbour Office;duty@mt.example\n"
)


def preview(page, text):
    file = {"name": "table.csv", "mimeType": "text/csv", "buffer": text.encode("cp1254")}
    page.get_by_label("Table, as xlsx or CSV").set_input_files(file)
    page.get_by_role("button", name="Preview the import").click()
    page.wait_for_load_state()


def test_the_secretariat_corrects_a_file_imports_it_and_exports_the_result(visit):
    page = visit("secretariat")
    page.get_by_role("link", name="Import and export").first.click()
    preview(page, CONTACTS.replace("Malta", "Maltta"))
    expect(page.get_by_role("row", name="did you mean Malta?")).to_be_visible()
    expect_accessible(page)

    preview(page, CONTACTS)
    expect(page.locator("del")).to_have_text("duty@gr.example")
    expect_accessible(page)
    page.get_by_role("button", name="Apply the import").click()
    expect(page.get_by_text("Imported: 1 added, 1 changed.")).to_be_visible()

    page.get_by_role("link", name="Import and export").first.click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Export as CSV").click()
    assert "duty@mt.example" in download.value.path().read_text("utf-8")


def test_the_secretariat_imports_a_point_moves_it_on_the_map_and_retires_it(visit):
    page, name = visit("secretariat"), "<b>Örnek</b> İskele"
    page.get_by_role("link", name="Forecast points").click()
    page.get_by_role("link", name="Import or export points").click()
    preview(page, f"name;country;lat;lon\n{name};Türkiye;39,93;32,86")
    page.get_by_label("These positions are right").check()
    page.get_by_role("button", name="Apply the import").click()

    page.get_by_label("Name or country").fill("ornek")
    page.keyboard.press("Enter")
    expect(page.locator("#map .mark")).to_have_count(1)
    page.locator("#map .mark").hover()
    expect(page.locator(".leaflet-tooltip")).to_have_text(f"{name}, Türkiye")
    expect_accessible(page)
    page.locator("#map .mark").click()

    expect(page.locator(".mark-edited")).to_be_visible()
    page.locator("#map").click(position={"x": 150, "y": 150})
    expect(page.get_by_label("Latitude")).not_to_have_value("39.93")
    page.get_by_role("button", name="Save the point").click()
    page.get_by_label("The position is right").check()
    expect_accessible(page)
    page.get_by_role("button", name="Save the point").click()

    page.goto("/points/?show=official")
    page.get_by_role("link", name=name).click()
    page.get_by_role("button", name="Retire this point").click()
    expect(page.get_by_role("cell", name="moved from (39.93, 32.86)")).to_be_visible()
    expect(page.get_by_role("button", name="Put back in use")).to_be_visible()


def test_a_click_on_the_map_starts_a_new_point_there(visit):
    page = visit("supervisor")
    page.get_by_text("More", exact=True).click()
    page.get_by_role("link", name="Forecast points").click()
    expect(page.locator("#map .land").first).to_be_attached()
    page.locator("#map").click(position={"x": 120, "y": 40})
    page.get_by_role("link", name="Add a point here").click()
    expect(page.get_by_label("Longitude")).not_to_be_empty()
    expect(page.locator(".mark-edited")).to_be_visible()
