"""A real installation behind a TLS proxy, from its first command."""

import json
import re
import shutil
import sqlite3
import ssl
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import httpx
import pytest
import trustme

from tests.conftest import free_port, missing
from tests.rig.process import Process
from tests.rig.servers import clean_environment

pytestmark = pytest.mark.slow

DEPLOY = Path(__file__).resolve().parents[2] / "deploy"
SITE = "https://centre.example"
PROXIED = {"Host": "centre.example", "X-Forwarded-Proto": "https"}


def environment_of(folder, **variables):
    own = {"TSP_DATA_DIR": str(folder), "TSP_SITE_URL": SITE, "TSP_TRUSTED_PROXIES": "127.0.0.1"}
    return clean_environment() | {"DJANGO_SETTINGS_MODULE": "tsp.settings"} | own | variables


def tsp(folder, *arguments, **variables):
    return subprocess.run(
        [sys.executable, "-m", "tsp", *arguments],
        env=environment_of(folder, **variables),
        capture_output=True,
        text=True,
        timeout=200,
    )


def install(folder, **variables):
    arguments = ["createsuperuser", "--noinput", "--username=first", "--email=a@centre.example"]
    result = tsp(folder, *arguments, DJANGO_SUPERUSER_PASSWORD="the first password", **variables)
    assert (result.returncode, result.stderr) == (0, "")
    return folder


@pytest.fixture(scope="module")
def centre(tmp_path_factory):
    return install(tmp_path_factory.mktemp("centre") / "not yet there")


@pytest.fixture(scope="module")
def web(centre):
    port = free_port()
    command = [sys.executable, "-m", "tsp", "serve", "--port", str(port)]
    server = Process(command, centre / "web.log", environment_of(centre), ready_text="Serving on")
    try:
        server.start()
        with httpx.Client(
            base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False
        ) as client:
            yield client
    finally:
        server.kill()


@pytest.fixture
def proxy(web, tmp_path):
    """nginx on the shipped files, with only ports and paths changed. The first node is down,
    and so is the portal's server.
    """
    if not shutil.which("nginx"):
        missing("nginx is not installed")
    authority, ports = trustme.CA(), {"http": free_port(), "https": free_port()}
    certificate = authority.issue_cert("127.0.0.1")
    certificate.private_key_pem.write_to_path(tmp_path / "privkey.pem")
    certificate.cert_chain_pems[0].write_to_path(tmp_path / "fullchain.pem")
    text = "".join((DEPLOY / n).read_text() for n in ("nginx/tsp.conf", "systemd/upstream.conf"))
    node = web.base_url.netloc.decode()
    for shipped, here in {
        "listen 80": f"listen 127.0.0.1:{ports['http']}",
        "listen 443": f"listen 127.0.0.1:{ports['https']}",
        "server 127.0.0.1:8000;": f"server 127.0.0.1:{free_port()}; server {node};",
        "server 127.0.0.1:8000 backup": f"server {node} backup",
        "server 127.0.0.1:8001": f"server 127.0.0.1:{free_port()}",
        "server 127.0.0.1:8002": f"server 127.0.0.1:{free_port()}",
        "/etc/tsp/tls": tmp_path,
        "/var/log/nginx": tmp_path,
    }.items():
        assert shipped in text
        text = text.replace(shipped, str(here))
    for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"):
        text += f"{kind}_temp_path {tmp_path};"
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {tmp_path}/pid; error_log stderr notice;"
        f"events {{}} http {{ access_log off; {text} }}"
    )
    command = ["nginx", "-e", "stderr", "-c", tmp_path / "nginx.conf"]
    nginx = Process(command, tmp_path / "nginx.log", clean_environment(), ready_text="getrlimit")
    trust = ssl.create_default_context()
    authority.configure_trust(trust)
    try:
        nginx.start()
        with httpx.Client(
            base_url=f"https://127.0.0.1:{ports['https']}",
            headers={"Host": "centre.example", "Origin": SITE},
            verify=trust,
            timeout=60,
            trust_env=False,
        ) as client:
            yield client, ports["http"]
    finally:
        nginx.kill()


def submit(web, path, visitor="192.0.2.1", **fields):
    """By hand, since the client rightly keeps secure cookies off plain HTTP."""
    token = web.get(path, headers=PROXIED).cookies["csrftoken"]
    headers = PROXIED | {"Origin": SITE, "Cookie": f"csrftoken={token}", "X-Forwarded-For": visitor}
    return web.post(path, data={"csrfmiddlewaretoken": token, **fields}, headers=headers)


def test_check_deploy_is_clean(centre):
    result = tsp(centre, "check", "--deploy", "--fail-level=WARNING")
    assert result.stdout == "System check identified no issues (0 silenced).\n", result.stderr


def test_plain_http_is_redirected_except_for_the_probe(web):
    assert web.get("/login/").headers["Location"] == f"{SITE}/login/"
    assert "checks" in web.get("/healthz").json()


def test_pages_come_with_hsts_and_a_strict_policy(web):
    headers = web.get("/login/", headers=PROXIED).headers
    assert headers["Strict-Transport-Security"].startswith("max-age=31536000")
    assert "default-src 'self'" in headers["Content-Security-Policy"]
    assert not re.search(r"unsafe|\*|http", headers["Content-Security-Policy"])


def test_the_shipped_proxy_carries_a_form_past_a_dead_node_and_logs_no_link(proxy, tmp_path):
    browser, plain_port = proxy
    assert (
        browser.get(f"http://127.0.0.1:{plain_port}/login/").headers["Location"] == f"{SITE}/login/"
    )
    token = browser.get("/login/").cookies["csrftoken"]
    form = {"csrfmiddlewaretoken": token, "username": "stranger", "password": "wrong"}
    reply = browser.post("/login/", data=form, headers={"Cookie": f"csrftoken={token}"})
    assert "The user name or the password is wrong" in reply.text
    assert browser.post("/login/", content=bytes(5_000_000)).status_code == 403  # tsp's, not 413

    for path in ["/c/1-hush", "/password/7/hush/", "/setup/claim/?code=hush", f"/a/{'hush' * 7}/"]:
        browser.get(path)
    browser.get("/healthz")
    logged = [json.loads(line) for line in (tmp_path / "access.log").read_text().splitlines()]
    paths = [each["path"] for each in logged[3:7]]
    assert paths == ["/c/***", "/password/7/***", "/setup/claim/", "/a/***"]
    assert (tmp_path / "error.log").read_text() == ""


def test_the_shipped_proxy_sends_readers_to_the_portal_and_past_it_when_it_is_down(proxy, tmp_path):
    browser, _ = proxy
    assert browser.get("/bulletins/").headers["Location"] == "/login/?next=/bulletins/"
    browser.get("/healthz")  # the line before is logged by the time that this is answered
    portal = re.search(r"tsp_portal \{\s*server ([\d.:]+)", (tmp_path / "nginx.conf").read_text())
    logged = json.loads((tmp_path / "access.log").read_text().splitlines()[0])
    assert logged["node"].startswith(f"{portal[1]}, ")


def test_visitors_behind_the_proxy_are_told_apart(web):
    statuses = [
        submit(web, "/login/", visitor, username="nobody", password="wrong").status_code
        for visitor in ["192.0.2.7"] * 6 + ["192.0.2.8"]
    ]
    assert statuses == [200] * 5 + [429, 200]


def test_the_first_administrator_must_enrol_and_can_be_rescued_from_the_shell(centre, web):
    reply = submit(web, "/login/", username="first", password="the first password")
    assert reply.headers["Location"] == "/login/code/"
    assert all("Secure" in cookie for cookie in reply.headers.get_list("Set-Cookie"))

    link = tsp(centre, "rescue_user", "first").stdout.split()[-1]
    password = "the second password"
    submit(web, link.removeprefix(SITE), new_password=password, repeated=password)
    assert submit(web, "/login/", username="first", password=password).is_redirect
    with closing(sqlite3.connect(centre / "tsp.sqlite3")) as database:
        assert ("user.rescued",) in database.execute("SELECT action FROM core_auditentry")
    assert tsp(centre, "rescue_user", "nobody").stderr.startswith("CommandError: No user is named")


def test_a_demos_database_has_its_own_secret_and_is_refused_by_a_real_server(centre, tmp_path):
    install(tmp_path, TSP_DEMO="1")
    assert (tmp_path / "secret-key").read_text() != (centre / "secret-key").read_text()
    result = tsp(tmp_path, "serve", f"--port={free_port()}")
    assert result.returncode == 1
    assert result.stderr.startswith("CommandError: This database is a demo's.")
