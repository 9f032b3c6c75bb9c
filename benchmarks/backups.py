"""Time and memory of `tsp backup` and `tsp restore`, on both databases.

python -m benchmarks.backups [DELIVERIES ...]    # 50000 and 500000 unless given
"""

import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from benchmarks.report import Report
from tests.backups.make_dumps import DUMPS
from tests.rig.servers import Postgres, clean_environment

MOST_MEGABYTES = 300
FIRST_ID = 1_000_000


def tsp(folder, *arguments, database_url=""):
    """Its seconds by the clock and of the processor, and its peak memory in megabytes."""
    environment = clean_environment() | {"TSP_DATA_DIR": str(folder), "DATABASE_URL": database_url}
    command, started = [sys.executable, "-m", "tsp", *map(str, arguments)], time.perf_counter()
    child = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def multiply(database, table, count, **expressions):
    """Copies of a table's first row, with some columns worked out from the copy's number, n."""
    columns = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
    values = ", ".join(expressions.get(name, f'"{name}"') for name in columns)
    database.execute(
        f"WITH RECURSIVE copies(n) AS (SELECT {FIRST_ID} UNION ALL SELECT n + 1 FROM copies "
        f"LIMIT {count}) INSERT INTO {table} SELECT {values} "
        f"FROM (SELECT * FROM {table} LIMIT 1), copies"
    )


def fill(folder, count):
    """The committed dump, and so many deliveries more, each with an attempt."""
    tsp(folder, "restore", DUMPS / f"{version('tsp')}-koeri.tspbackup")
    moment = "strftime('%Y-%m-%d %H:%M:%f', 1.7e9 + n * 60.001, 'unixepoch')"
    with closing(sqlite3.connect(folder / "tsp.sqlite3")) as database, database:
        multiply(
            database,
            "dispatch_delivery",
            count,
            id="n",
            address="'duty@' || n || '.example'",
            state="'handed_over'",
            handed_over_at=moment,
            error="''",
        )
        multiply(
            database,
            "dispatch_attempt",
            count,
            id="lower(hex(randomblob(16)))",
            delivery_id="n",
            started_at=moment,
            finished_at=moment,
            outcome="'handed_over'",
        )


def measure(report, folder, count, postgres):
    fill(folder / "first", count)
    with postgres.connect() as database:
        database.autocommit = True
        database.execute(f"CREATE DATABASE centre_{count}")
    url = f"{postgres.url.rpartition('/')[0]}/centre_{count}"
    seconds = {}
    for name, data_dir, command, file, database_url in (
        ("backup from SQLite", "first", "backup", "a", ""),
        ("restore to PostgreSQL", "second", "restore", "a", url),
        ("backup from PostgreSQL", "second", "backup", "b", url),
        ("restore to SQLite", "third", "restore", "b", ""),
    ):
        figures = tsp(folder / data_dir, command, folder / file, database_url=database_url)
        report.add(f"{count:,}: {name}, by the clock", figures[:1], "s")
        seconds[name] = report.add(f"{count:,}: {name}, its processor time", figures[1:2], "s")
        report.add(f"{count:,}: {name}, peak memory", figures[2:], "MB", MOST_MEGABYTES)
    report.add(f"{count:,}: the backup's size", [(folder / "b").stat().st_size / 1e6], "MB")
    with closing(sqlite3.connect(folder / "third" / "tsp.sqlite3")) as database:
        query = f"SELECT count(*) FROM dispatch_attempt WHERE delivery_id >= {FIRST_ID}"
        assert database.execute(query).fetchone() == (count,)
    return seconds


def main():
    report = Report("Backups, by the number of deliveries")
    with tempfile.TemporaryDirectory() as folder:
        postgres = Postgres(Path(folder, "postgres.log"))
        try:
            postgres.create()
            postgres.start()
            counts = sorted(map(int, sys.argv[1:] or (50_000, 500_000)))
            runs = [measure(report, Path(folder, str(n)), n, postgres) for n in counts]
        finally:
            postgres.remove()
    for name, seconds in runs[0].items():
        growth = runs[-1][name] / seconds
        report.add(f"{name}, the largest against the least", [growth], "x", counts[-1] / counts[0])
    report.finish()


if __name__ == "__main__":
    main()
