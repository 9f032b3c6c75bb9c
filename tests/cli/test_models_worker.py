"""`tsp worker models`, which may be the only process left on, on a computer of its own."""

import subprocess
import sys

import pytest

from tests.backups.archives import newest_dump
from tests.conftest import wait_until
from tests.rig import Installation
from tests.rig.process import START_SECONDS

pytestmark = pytest.mark.long


def test_a_restore_is_refused_while_it_runs(tmp_path):
    with Installation({}, folder=tmp_path) as centre:
        for process in (centre.postgres, centre.redis, centre.add_models_worker()):
            process.start()
        wait_until(lambda: centre.query("SELECT name FROM core_periodicjob"), START_SECONDS)
        command = [sys.executable, "-m", "tsp", "restore", "--replace", newest_dump()]
        result = subprocess.run(command, env=centre.environment, capture_output=True, text=True)
        assert result.returncode != 0
        assert "A centre is running" in result.stderr
