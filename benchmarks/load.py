"""A centre after one year and after ten, with 300 subscribers reading.

    python -m benchmarks.load [--one-server]

It runs the production form, where the readers have two servers of their own unless --one-server
is given. The readers, the peers and PostgreSQL share the cores with it.
"""

import json
import multiprocessing
import statistics
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from benchmarks.dissemination import AS_IN_2011, hand_over_seconds, seeded_centre
from benchmarks.readers import READING_SECONDS, read_together
from benchmarks.report import Report
from tests.rig.installation import ROOT
from tests.rig.ports import free_port

READERS = 300
ADDRESSES = sum(AS_IN_2011.values())
ONE_SERVER = "--one-server" in sys.argv
SETTLING_SECONDS = 2 * READING_SECONDS[0]
STEADY_SECONDS = 60
SECONDS_AN_ISSUE = 20
ISSUED_UNDER_LOAD = 3
OFFICERS_PAGES = (
    "/console/",
    "/console/events/{event}/",
    "/console/bulletins/{bulletin}/",
    "/console/health/",
    "/console/watch/",
    "/directory/",
    "/directory/health/",
    "/bulletins/archive/",
    "/bulletins/archive/?words=samos",
    "/communication-tests/",
    "/performance/",
    "/healthz",
)
READERS_PAGES = (
    "/bulletins/",
    "/bulletins/{bulletin}/",
    "/bulletins/{bulletin}/",
    "/bulletins/archive/",
    "/deliveries/",
)


def invent_past(centre, years):
    command = [sys.executable, "-m", "benchmarks.history", str(years), str(READERS)]
    return json.loads(subprocess.check_output(command, env=centre.environment, cwd=ROOT))


def milliseconds(officer, path):
    start = time.perf_counter()
    officer.get(path).raise_for_status()
    return 1000 * (time.perf_counter() - start)


def percentile_95(values):
    return statistics.quantiles(values, n=20)[-1]


def measure(report, years):
    """Returns the time that the officer's pages take in all, and the web servers' memory."""
    with seeded_centre(AS_IN_2011, runs=ISSUED_UNDER_LOAD + 1) as (centre, _, draft_ids):
        session_keys = invent_past(centre, years)
        first = free_port(in_a_row=2)  # neighbouring ports get different cores
        ports = [] if ONE_SERVER else [first, first + 1]
        portals = [
            centre.add_node(f"portal-{port}", "Serving on", "serve", "--portal", "--port", port)
            for port in ports
        ]
        centre.start()
        hand_over_seconds(centre, draft_ids.pop(0), ADDRESSES)
        ((bulletin, events, deliveries),) = centre.query(
            "SELECT max(id), (SELECT count(*) FROM events_event), "
            "(SELECT count(*) FROM dispatch_delivery) FROM bulletins_bulletin"
        )
        print(f" {events:,} events and {deliveries:,} deliveries")
        keys = {"bulletin": bulletin, "event": 1}  # the first that was seeded
        own_pages = [path.format_map(keys) for path in OFFICERS_PAGES]
        alone = sum(
            report.add(path, [milliseconds(centre.officer, path) for _ in range(5)], "ms", 300)
            for path in own_pages
        )
        readers_pages = [path.format_map(keys) for path in READERS_PAGES]
        crowd = ports or [centre.port], session_keys, readers_pages
        measure_in_a_crowd(report, centre, crowd, own_pages, draft_ids)
        memory = sum(server.resident_megabytes() for server in (centre.web, *portals))
        return alone, report.add("The web servers' memory", [memory], "MB")


def measure_in_a_crowd(report, centre, crowd, own_pages, draft_ids):
    """The officer has the console open too, opens a page a second, and then issues."""
    seconds = SETTLING_SECONDS + STEADY_SECONDS + SECONDS_AN_ISSUE * len(draft_ids)
    console = [centre.port], [centre.officer.cookies["sessionid"]], ["/console/"]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as elsewhere:
        readers, officer = (
            elsewhere.submit(read_together, *who, seconds) for who in (crowd, console)
        )
        time.sleep(SETTLING_SECONDS)
        start, officers = time.time(), []
        while (end := time.time()) < start + STEADY_SECONDS:
            officers.append(milliseconds(centre.officer, own_pages[len(officers) % len(own_pages)]))
            time.sleep(1)
        runs = []
        for number, draft_id in enumerate(draft_ids, 1):
            runs.append(hand_over_seconds(centre, draft_id, ADDRESSES))
            time.sleep(max(0, end + number * SECONDS_AN_ISSUE - time.time()))
        timings = readers.result()
        officer.result()

    steady = {kind: [ms for at, ms in each if start <= at <= end] for kind, each in timings.items()}
    report.add("Readers' requests", [sum(map(len, steady.values())) / (end - start)], "/s")
    for kind in ("page", "map", "poll"):
        report.add(f"Readers' {kind}s, 95th percentile", [percentile_95(steady[kind])], "ms", 300)
    report.add("The officer's pages, 95th percentile", [percentile_95(officers)], "ms", 300)
    report.add("139 addresses, first hand-over", [run[0] for run in runs], "s", 0.3)
    report.add("139 addresses, last hand-over", [run[-1] for run in runs], "s", 2)
    issued = centre.query(
        f"SELECT issued_at FROM bulletins_bulletin ORDER BY id DESC LIMIT {len(runs)}"
    )
    waits = [seconds_to_hear(timings["news"], at.timestamp()) for (at,) in issued]
    report.add("From issue to an open page, 95th percentile", waits, "s")
    after = [ms for at, ms in timings["page"] if at > end]
    report.add("Readers' pages while issuing, 95th percentile", [percentile_95(after)], "ms")


def seconds_to_hear(news, issued_at):
    delays = [at - issued_at for at, _ in news]
    return percentile_95([delay for delay in delays if 0 <= delay < SECONDS_AN_ISSUE])


def main():
    report = Report(f"Load, with {READERS} subscribers reading")
    usual, tenfold = measure(report, years=1), measure(report, years=10)
    for name, small, large in zip(("Time of pages", "Memory"), usual, tenfold, strict=True):
        report.add(f"{name}, ten years against one", [large / small], "x", 10)
    report.finish()


if __name__ == "__main__":
    main()
