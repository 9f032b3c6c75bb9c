import pytest

from tests.conftest import wait_until
from tests.faults.trial import AT_A_TIME

pytestmark = [pytest.mark.long, pytest.mark.timeout(900)]  # one of them also starts the centre


def test_postgresql_shut_down_at_once_in_mid_send_and_restarted(trial, centre, relay):
    trial.issue_and_hold_midway()
    centre.postgres.kill()
    relay.behave()  # these sends end with nowhere to be recorded
    wait_until(lambda: "The outbox cannot reach the database" in centre.delivery_worker.log)
    assert centre.health() == {"database": "alarm"}

    centre.postgres.start()
    trial.recovery_begins()
    assert "automatic recovery in progress" in centre.postgres.log
    assert trial.check_all_arrive() <= AT_A_TIME  # none, unless the outage outlasts the leases
