"""The longest that matching stands still, with 1,000,000 orders resting and snapshots under way.

Mix: one FIX 4.2 session on loopback rests the orders over 1,000 prices a side. It then sends one
message at a time for 30 seconds: 40% new, 40% cancels, 20% that cross in pairs. The journal
(sync = "os") takes a snapshot 5 seconds after each one ends, and the garbage collector is as the
server sets it. So every stall, whatever its cause, shows as a round trip. A snapshot's time runs
from its fork until it is synced and in place. Figures are medians of the rounds; the worst of all
rounds is given too.

Left out: a network, options, market data, and the end of the day, which cancels every day order.
"""

import json
import statistics

from benchmarks.support.options import options
from benchmarks.support.rounds import drive, median, take_turns
from benchmarks.support.tables import Table
from benchmarks.support.venue import STOCK, venue
from gateway.errors import UserError
from pitbook.load import Plan

RESTING = 1_000_000
DURATION_S = 30.0


def turn():
    resting, duration_s = options.scaled(RESTING), options.scaled(DURATION_S)
    plan = Plan(
        duration_s=duration_s, window=1, resting=resting, levels=1_000, prefill=True, keep=True
    )
    with venue(f"snapshot_interval_s = {1 if options.quick else 5}\n{STOCK}") as served:
        latency_us = drive(served.endpoint(), plan).latency_us()
        lines = (served.folder / "output.log").read_text().splitlines()
    logged = [json.loads(line) for line in lines if "snapshot written" in line]
    if len(logged) < 2:
        raise UserError("the run is void: it held fewer than two snapshots")
    # The first may have been taken while the book was still filling.
    return latency_us, statistics.median(each["seconds"] for each in logged[1:])


def run():
    (turns,) = take_turns({"stalls": turn}).values()
    row = {
        "snapshot s": median(turns, lambda each: each[1]),
        "median us": median(turns, lambda each: each[0]["p50"]),
        "p99.9 us": median(turns, lambda each: each[0]["p99.9"]),
        "worst ms": median(turns, lambda each: each[0]["max"]) / 1000,
        "worst, % of a snapshot": median(turns, lambda each: each[0]["max"] / 1e4 / each[1]),
        "worst of all rounds, ms": max(each[0]["max"] for each in turns) / 1000,
    }
    return [Table(f"Round trips with {options.scaled(RESTING):,} orders resting", [row])]
