import pytest

from tests.conftest import wait_until
from tests.rig.process import START_SECONDS

pytestmark = [pytest.mark.long, pytest.mark.timeout(900)]

HELD = "SELECT id FROM modelling_member WHERE state = 'waiting' AND attempts > 0"


def test_a_models_worker_that_is_killed_in_mid_run_loses_nothing(centre, trial):
    ((event_id,),) = centre.query("SELECT max(event_id) FROM bulletins_series")
    worker = centre.add_models_worker()
    try:
        centre.start()
        beat = "SELECT 1 FROM core_heartbeat WHERE queue = 'models'"
        wait_until(lambda: centre.query(beat), START_SECONDS)
        centre.officer.submit(f"/console/events/{event_id}/model/run/")
        wait_until(lambda: centre.query(HELD))
    finally:
        centre.remove(worker)

    wait_until(lambda: centre.query("SELECT 1 FROM modelling_member WHERE state = 'done'"), 180)
    assert centre.query("SELECT attempts FROM modelling_member") == [(2,)]
