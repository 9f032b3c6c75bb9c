"""An event's sea-level pages with 200 gauges, in a running `tsp serve` on SQLite.

    python -m benchmarks.gauge_pages

Each gauge has a day of minute samples with a wave in it. A process analyses a record when it first
sees it, so each round has a new earthquake.
"""

import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta

import django
import numpy as np

from benchmarks.report import Report
from tests.rig import Installation
from tests.rig.installation import ROOT

GAUGES = 200
ROUNDS = 3
HOURS_AGO = 6


def give_gauges():
    """Run in the centre's environment. They stand at the forecast points nearest to Samos."""
    django.setup()
    from apps.geo.models import ForecastPoint
    from apps.sealevel.models import Gauge
    from apps.sealevel.records import store_samples
    from apps.sealevel.samples import Samples
    from apps.sealevel.synthetic import trace

    origin = datetime.now(UTC) - timedelta(hours=HOURS_AGO)
    seconds = time.time() - 60.0 * np.arange(24 * 60)[::-1]
    wave = {"arrival": origin + timedelta(minutes=40), "amplitude_m": 0.3, "period_minutes": 15}
    points = sorted(
        ForecastPoint.objects.in_use(), key=lambda p: np.hypot(p.latitude - 38, p.longitude - 27)
    )
    Gauge.objects.update(is_active=False)
    for number, point in enumerate(points[:GAUGES]):
        gauge = Gauge.objects.create(code=f"g{number}", **vars(point))
        store_samples(gauge, Samples(seconds, trace(seconds, origin=origin, seed=number, **wave)))


def seconds_for(centre, path):
    start = time.perf_counter()
    centre.officer.get(path).raise_for_status()
    return time.perf_counter() - start


def main():
    report = Report(f"Sea-level pages, with {GAUGES} gauges")
    rounds = []
    with Installation({"TSP_MODEL_MEMBERS": "0"}, workers=False) as centre:
        centre.seed({"email": 2}, drafts=0)
        code = "from benchmarks.gauge_pages import give_gauges; give_gauges()"
        subprocess.run([sys.executable, "-c", code], env=centre.environment, cwd=ROOT, check=True)
        centre.start()
        for number in range(ROUNDS):
            origin = datetime.now(UTC) - timedelta(hours=HOURS_AGO, minutes=2 * number)
            form = {"time": origin.isoformat(), "depth_km": 10, "mode": "real"}
            form |= {"latitude": 37.89, "longitude": 26.83, "magnitude": 7.0}
            event = centre.officer.submit("/console/events/new/", **form)
            paths = "sea-level/", "sea-level/", "mareograms/"
            rounds.append([seconds_for(centre, event + path) for path in paths])
    names = "The panel, analysing every gauge", "The panel again", "A page of 20 mareograms"
    for name, seconds in zip(names, zip(*rounds, strict=True), strict=True):
        report.add(name, seconds, "s")
    report.finish()


if __name__ == "__main__":
    main()
