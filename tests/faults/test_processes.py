import signal

import pytest

from tests.conftest import wait_until
from tests.faults.trial import AT_A_TIME, DELIVERIES, SENT_BEFORE_THE_FAULT, Trial
from tests.rig import Installation

pytestmark = [pytest.mark.long, pytest.mark.timeout(900)]  # one of them also starts the centre


def stop_in_mid_send(process, relay):
    """SIGTERM. The relay answers only once the process has begun to stop."""
    logged = len(process.log)
    process.send_signal(signal.SIGTERM)
    wait_until(lambda: "Stopping" in process.log[logged:] or not process.is_running)
    relay.behave()
    assert process.wait() == 0


def test_a_worker_that_is_up_but_takes_no_tasks(trial, centre, relay):
    centre.delivery_worker.send_signal(signal.SIGSTOP)
    trial.recovery_begins()
    trial.issue()
    assert trial.check_all_arrive() == 0
    assert relay.senders == {"web"}
    with centre.redis.connect() as broker:
        assert broker.llen("send.email") > 0
        wait_until(lambda: centre.health()["queues"] == "alarm")
        centre.delivery_worker.send_signal(signal.SIGCONT)
        wait_until(lambda: broker.llen("send.email") == 0)
    wait_until(lambda: centre.health()["queues"] == "ok")
    assert len(relay.copies) == DELIVERIES  # its stale tasks sent nothing


def test_a_worker_frozen_while_it_holds_the_channels_lock(trial, centre, relay):
    trial.issue_and_hold_midway()
    with centre.postgres.connect() as obstacle:
        obstacle.execute("LOCK TABLE dispatch_attempt")  # read only under the channel's lock
        relay.behave()
        blocked = (
            "SELECT pid FROM pg_locks WHERE relation = 'dispatch_attempt'::regclass AND NOT granted"
        )
        wait_until(lambda: centre.query(blocked))
        centre.delivery_worker.send_signal(signal.SIGSTOP)
    trial.recovery_begins()
    assert trial.check_all_arrive() == AT_A_TIME

    logged = len(centre.delivery_worker.log)
    centre.delivery_worker.send_signal(signal.SIGCONT)
    wait_until(lambda: "cannot reach the database" in centre.delivery_worker.log[logged:])
    centre.delivery_worker.send_signal(signal.SIGTERM)  # it first records all that it holds
    assert centre.delivery_worker.wait() == 0
    assert trial.check_all_arrive() == AT_A_TIME


def test_a_worker_killed_in_mid_send(trial, centre, relay):
    trial.issue_and_hold_midway()
    assert relay.senders == {"worker"}
    centre.delivery_worker.kill()
    trial.recovery_begins()
    relay.behave()
    centre.delivery_worker.launch()
    assert trial.check_all_arrive() == AT_A_TIME
    assert trial.count("possible_duplicate") == AT_A_TIME


def test_a_worker_told_to_stop_finishes_what_is_under_way_and_leaves_the_rest(trial, centre, relay):
    trial.issue_and_hold_midway()
    trial.recovery_begins()
    stop_in_mid_send(centre.delivery_worker, relay)
    assert trial.check_all_arrive() == 0
    by_worker = sum(copy.sender == "worker" for copy in relay.copies)
    assert by_worker == SENT_BEFORE_THE_FAULT + AT_A_TIME


def test_the_web_server_killed_after_the_commit_and_before_any_task_is_published(
    trial, centre, relay
):
    with centre.postgres.connect() as obstacle:
        # With no heartbeat the server keeps the work, and then waits for a lock until it dies.
        obstacle.execute("LOCK TABLE core_periodicjob, dispatch_attempt")
        centre.query("DELETE FROM core_heartbeat")
        trial.issue()
        centre.web.kill()
        assert trial.count("attempt_count = 0") == DELIVERIES
    trial.recovery_begins()
    assert trial.check_all_arrive() == 0


def test_a_lone_server_on_sqlite_stopped_in_mid_send_resumes_with_no_duplicate(relay, tmp_path):
    relay.reset()
    settings = {"TSP_SMTP_URLS": relay.ports["web"].url}
    with Installation(settings, workers=False, folder=tmp_path) as centre:
        trial = Trial(centre, relay, *centre.seed({"email": DELIVERIES}))
        centre.start()
        trial.issue_and_hold_midway()
        stop_in_mid_send(centre.web, relay)
        assert trial.count("state = 'handed_over'") == SENT_BEFORE_THE_FAULT + AT_A_TIME

        trial.recovery_begins()
        centre.start()
        assert trial.check_all_arrive() == 0
        print(f"Last hand-over: {trial.recovery_seconds} s after recovery")  # noqa: T201
