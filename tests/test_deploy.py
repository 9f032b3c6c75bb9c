"""The files in deploy/. Its proxy is run in tests/accounts/test_deployment.py."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from django.core.management import load_command_class
from django.urls import reverse

from apps.core.roles import Role
from tests.conftest import missing
from tests.factories import make_bulletin, make_user
from tests.portal.reading import select

DEPLOY = Path(__file__).resolve().parents[1] / "deploy"
WHOLE_CENTRE = {
    "serve",
    "serve portal",
    "scheduler",
    "worker delivery",
    "worker products",
    "worker models",
}


def parsed(line):
    """The command, and its kind, once its own parser has taken the line."""
    _program, name, *arguments = shlex.split(line)
    options = load_command_class("apps.cli", name).create_parser("tsp", name).parse_args(arguments)
    kind = "portal" if getattr(options, "portal", False) else getattr(options, "kind", "")
    return f"{name} {kind}".strip()


def test_the_target_starts_a_whole_centre_by_commands_that_exist():
    lines = []
    target = (DEPLOY / "systemd/units/tsp.target").read_text()
    for name, instance in re.findall(r"(tsp-\w+@?)(\w*)\.service", target):
        unit = (DEPLOY / f"systemd/units/{name}.service").read_text().replace("%i", instance)
        lines += re.findall(r"^ExecStart=(.*)", unit, re.MULTILINE)
    assert set(map(parsed, lines)) == WHOLE_CENTRE


def test_the_compose_file_starts_the_same_and_opens_only_the_proxy():
    services = yaml.safe_load((DEPLOY / "compose/compose.yaml").read_text())["services"]
    assert {
        parsed(each["command"]) for each in services.values() if "build" in each
    } == WHOLE_CENTRE
    assert [name for name, each in services.items() if "ports" in each] == ["proxy"]


@pytest.mark.slow
def test_systemd_finds_no_fault_in_the_units(tmp_path):
    if not shutil.which("systemd-analyze"):
        missing("systemd-analyze is not installed")
    shutil.copytree(DEPLOY / "systemd/units", tmp_path, dirs_exist_ok=True)
    for unit in tmp_path.glob("*.service"):
        unit.write_text(unit.read_text().replace("/opt/tsp/bin/tsp", f"{sys.executable} -m tsp"))
    units = [str(unit).replace("@", "@delivery") for unit in tmp_path.iterdir() if unit.is_file()]
    result = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    assert len(units) == 8
    assert result.returncode == 0, result.stderr
    assert "tsp" not in result.stderr


@pytest.mark.django_db
def test_the_page_of_an_event_polls_nothing_on_the_server_of_the_crowd(client):
    """Or a swamped portal would tell the officer that the connection is lost."""
    client.force_login(make_user(Role.DUTY_OFFICER))
    page = client.get(reverse("console:event", args=[make_bulletin().series.event_id]))
    crowd = re.search(r"location ~ (\S+) \{", (DEPLOY / "nginx/tsp.conf").read_text())[1]
    polled = select(page, "//@hx-get")
    assert any("status" in url for url in polled)
    assert [url for url in polled if re.match(crowd, url)] == []
