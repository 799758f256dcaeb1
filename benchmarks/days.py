"""Whether memory and the data folder stay flat from day to day.

Mix: ten days on a manual clock. Each day one FIX 4.2 session rests 100,000 day orders in one stock,
then sends 400,000 messages: 40% new, 40% cancels, 20% that cross in pairs. The clock then moves 24
hours, which cancels what rests and ends the day. Retention is two days. Resident memory is read
after each day's snapshot. One round.

Left out: good-till-cancel orders, which are meant to stay; options; market data.
"""

import json
import time

from benchmarks.support.options import options
from benchmarks.support.rounds import drive
from benchmarks.support.tables import Table
from benchmarks.support.venue import STOCK, venue
from pitbook.load import Plan

DAYS = 10
CONFIG = f"""retention_days = 2

[clock]
mode = "manual"
start = 2027-01-04T08:30:00-06:00

{STOCK}"""
_MIB = 1 << 20


def trade_a_day(served):
    resting, count = options.scaled(100_000), options.scaled(400_000)
    plan = Plan(count=count, resting=resting, levels=1_000, prefill=True, keep=True)
    drive(served.endpoint(), plan)
    snapshots = served.metric("pitbook_snapshots_total")
    served.http("/api/clock/advance", json.dumps({"ms": 86_400_000}).encode())
    served.wait_for(lambda: served.metric("pitbook_snapshots_total") > snapshots)
    time.sleep(1)  # old segments are removed after the snapshot
    folder_bytes = sum(path.stat().st_size for path in (served.folder / "var").iterdir())
    return served.resident_bytes() / _MIB, folder_bytes / _MIB


def run():
    with venue(CONFIG) as served:
        days = [trade_a_day(served) for _ in range(DAYS)]
    rows = [
        {
            "day": number,
            "resident MiB": resident,
            "x day 2": resident / days[1][0],
            "data folder MiB": folder,
        }
        for number, (resident, folder) in enumerate(days, 1)
    ]
    return [Table("After each day's close", rows)]
