"""The signing key, made or entered in the browser."""

import html

import pytest
from lxml import etree

from apps.bulletins.alerts import alert_of
from apps.bulletins.cap.signing import self_signed, signed_part
from apps.bulletins.sender import configured_signer
from apps.core.models import AuditEntry
from apps.setup.models import StoredSetting
from tests.factories import make_bulletin
from tests.portal.reading import select

PAGE = "/setup/signing/"


@pytest.fixture(scope="module")
def own():
    signer = self_signed("centre.example")
    return {"choice": "own", "key": signer.key_pem.decode(), "certificate": signer.public_pem}


def test_a_key_made_here_signs_alerts_until_it_is_dropped(administrator):
    assert "are not signed" in administrator.get(PAGE).text
    [certificate] = select(administrator.post(PAGE, {"choice": "new"}, follow=True), "//pre/text()")
    alert = signed_part(etree.fromstring(alert_of(make_bulletin())), certificate)
    assert alert.findtext("{*}status") == "Actual"
    assert certificate in administrator.get("/peers/").text
    assert "CAP alerts are signed" in administrator.get("/setup/").text

    administrator.post(PAGE, {"choice": "none"})
    assert "CAP alerts go unsigned" in administrator.get("/setup/").text
    assert configured_signer() is None
    assert not StoredSetting.objects.filter(name__contains="SIGNING").exists()


def test_a_key_pasted_into_both_boxes_is_kept_sealed_and_shown_nowhere(administrator, own):
    both = (own["certificate"] + own["key"]).replace("\n", "\r\n")
    page = administrator.post(PAGE, own | {"key": both, "certificate": both}, follow=True)
    assert configured_signer().public_pem == own["certificate"]
    kept = [*StoredSetting.objects.values("value"), *AuditEntry.objects.values("details")]
    for text in page.text, administrator.get("/peers/").text, str(kept):
        assert own["key"].splitlines()[5] not in text


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"key": "secret words"}, "not a PEM key"),
        ({"key": ""}, "not a PEM key"),
        ({"certificate": self_signed("other.example").key_pem.decode()}, "not an X.509"),
        ({"certificate": "çöp"}, "not an X.509 certificate"),
        ({"certificate": self_signed("other.example").public_pem}, "does not belong"),
        ({"certificate": "A" * 100_001}, "at most 100000 characters"),
        ({"choice": "new"}, "leave its two boxes empty"),
        ({"choice": ""}, "is required"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_is_named_and_the_present_key_stays(administrator, own, changes, cause):
    administrator.post(PAGE, own)
    page = administrator.post(PAGE, own | changes).text
    assert cause in page
    assert "PRIVATE KEY" not in page
    assert configured_signer().public_pem == own["certificate"]


def test_a_certificate_that_is_out_of_date_is_refused(administrator):
    signer = self_signed("centre.example", days=0.5)
    fields = {"choice": "own", "key": signer.key_pem.decode(), "certificate": signer.public_pem}
    assert "is valid only from" in administrator.post(PAGE, fields).text
    assert configured_signer() is None


@pytest.mark.parametrize(("days", "condition"), [(30, "notice"), (32, "ok")])
def test_a_certificate_gives_a_months_notice_of_its_end(administrator, days, condition):
    signer = self_signed("centre.example", days=days)  # from yesterday
    fields = {"choice": "own", "key": signer.key_pem.decode(), "certificate": signer.public_pem}
    administrator.post(PAGE, fields)
    assert administrator.get("/healthz").json()["checks"]["signing"] == condition
    warning = f"runs out on {signer.valid_until:%Y-%m-%d}"
    assert (warning in administrator.get("/console/health/").text) == (condition == "notice")


def test_a_key_lost_with_the_secret_key_is_named_and_can_be_replaced(administrator, own):
    administrator.post(PAGE, own)
    StoredSetting.objects.filter(name="TSP_SIGNING_KEY").update(value="sealed under another")
    assert "missing or unreadable" in administrator.get(PAGE).text
    assert "This centre signs" in administrator.post(PAGE, {"choice": "new"}, follow=True).text


def test_files_named_on_the_server_win_and_their_key_is_not_shown(
    administrator, own, settings, tmp_path
):
    (both := tmp_path / "both.pem").write_text(own["key"] + own["certificate"])
    settings.TSP_SIGNING_KEY_FILE = settings.TSP_SIGNING_CERTIFICATE_FILE = both
    settings.TSP_FROM_ENVIRONMENT = {*settings.TSP_FROM_ENVIRONMENT, "TSP_SIGNING_KEY_FILE"}
    page = html.unescape(administrator.post(PAGE, {"choice": "new"}).text)
    assert "Set on the server by TSP_SIGNING_KEY_FILE" in page
    assert own["certificate"] in page
    assert "PRIVATE KEY" not in page + administrator.get("/peers/").text
    assert not StoredSetting.objects.filter(name__contains="SIGNING").exists()
