import signal

import pytest

from tests.conftest import wait_until
from tests.faults.conftest import FAXES
from tests.faults.trial import DELIVERIES

pytestmark = [pytest.mark.long, pytest.mark.timeout(900)]  # one of them also starts the centre


def health_page(centre):
    return centre.officer.get("/console/health/").raise_for_status().text


def test_workers_send_and_draw_and_a_hanging_fax_service_holds_up_no_email(
    trial, centre, relay, fax_service
):
    centre.query("UPDATE directory_contactpoint SET is_active = true")
    centre.query(f"DELETE FROM bulletins_product WHERE draft_id = {trial.draft_id}")
    drawers = centre.web, centre.products_worker
    cpu_before = [process.children_cpu_seconds() for process in drawers]
    fax_service.hangs = True
    try:
        trial.issue_and_hold_midway()
        wait_until(lambda: fax_service.faxes)
        # However long the rest have waited, they are the worker's while it is at work.
        centre.query(
            "UPDATE dispatch_delivery SET due_at = due_at - interval '30 s' WHERE state = 'waiting'"
        )
        wait_for_sweeps(centre, 3)
        trial.recovery_begins()
        relay.behave()
        wait_until(lambda: trial.count("state = 'handed_over'") == DELIVERIES)
        assert trial.count("due_at IS NOT NULL", "fax") == FAXES
    finally:
        fax_service.hangs = False
    wait_until(lambda: trial.count("handed_over_at IS NOT NULL", "fax") == FAXES)
    trial.check_all_arrive()
    assert relay.senders == {"worker"}

    drawn = f"SELECT name FROM bulletins_product WHERE draft_id = {trial.draft_id} AND error = ''"
    wait_until(lambda: {("levels.png",), ("bulletin.pdf",)} <= set(centre.query(drawn)), 180)
    by_web, by_worker = (
        process.children_cpu_seconds() - before
        for process, before in zip(drawers, cpu_before, strict=True)
    )
    assert by_web < by_worker / 10


def wait_for_sweeps(centre, count):
    seen = set()
    next_sweep = "SELECT due_at FROM core_periodicjob WHERE name LIKE '%sweep_outbox'"
    wait_until(lambda: seen.update(centre.query(next_sweep)) or len(seen) >= count)


def test_redis_killed_flushed_and_restarted_in_mid_send(trial, centre, relay):
    trial.issue_and_hold_midway()
    centre.redis.kill()
    centre.redis.start()
    with centre.redis.connect() as broker:
        broker.flushall()
    trial.recovery_begins()
    relay.behave()
    assert trial.check_all_arrive() == 0

    centre.query("DELETE FROM core_heartbeat")
    wait_until(lambda: centre.health()["queues"] == "ok")  # the workers take tasks again


def test_redis_silent_at_the_moment_of_issue(trial, centre):
    centre.redis.send_signal(signal.SIGSTOP)
    try:
        trial.recovery_begins()
        trial.issue()
        assert trial.check_all_arrive() == 0
        wait_until(lambda: centre.health()["queues"] == "alarm")
    finally:
        centre.redis.send_signal(signal.SIGCONT)


def test_redis_down_at_the_moment_of_issue_is_reported_and_loses_nothing(trial, centre):
    assert "No heartbeat" not in health_page(centre)
    centre.redis.kill()
    trial.recovery_begins()
    trial.issue()
    assert trial.check_all_arrive() == 0

    wait_until(lambda: centre.health()["queues"] == "alarm")
    assert centre.officer.get("/healthz").status_code == 503
    assert "the broker or a worker is down" in health_page(centre)
    centre.redis.start()
    wait_until(lambda: centre.health()["queues"] == "ok")
    assert "No heartbeat" not in health_page(centre)
