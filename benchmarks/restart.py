"""How long a restart takes, and that it does not grow with the venue's age.

Mix: one session sends the flow of `peer`, and `remembered_ids` is 10,000, so the state stays small.
The time runs from starting the process until /healthz answers 200. The journal is in the page
cache. Figures are medians of the rounds.

Left out: options, and a cold disk.
"""

import tempfile
import time
from functools import partial

from benchmarks.support.options import options
from benchmarks.support.rounds import drive, median, take_turns
from benchmarks.support.tables import Table
from benchmarks.support.venue import STOCK, venue
from pitbook.load import Plan

MILLION = 1_000_000
CONFIG = f"{STOCK}\n[limits]\nremembered_ids = 10_000\n"
# The messages before the last snapshot, those after it, and the orders that rest.
CASES = {
    "empty": (0, 0, 0),
    "1,000,000 messages, then a snapshot": (MILLION, 0, 0),
    "100,000 messages since the snapshot": (MILLION, MILLION // 10, 0),
    "1,000,000 messages since the snapshot": (0, MILLION, 0),
    "1,000,000 resting in the snapshot": (10, 0, MILLION),
}


def turn(before, after, resting):
    with tempfile.TemporaryDirectory(prefix="pitbook-") as folder:
        with venue(CONFIG, folder=folder) as served:
            deep = {
                "resting": options.scaled(resting),
                "levels": 1000,
                "prefill": True,
                "keep": True,
            }
            if before:
                plan = Plan(count=options.scaled(before), **deep if resting else {})
                drive(served.endpoint(), plan)
        if after:
            with venue(CONFIG, folder=folder) as served:
                drive(served.endpoint(), Plan(count=options.scaled(after)))
                served.process.kill()
        started_s = time.perf_counter()
        with venue(CONFIG, folder=folder) as served:
            served.process.kill()
            return time.perf_counter() - started_s


def run():
    turns = take_turns({name: partial(turn, *sizes) for name, sizes in CASES.items()})
    seconds = {name: median(taken, float) for name, taken in turns.items()}
    rows = [
        {"data folder": name, "seconds": value, "x empty": value / seconds["empty"]}
        for name, value in seconds.items()
    ]
    return [Table("Restart", rows)]
