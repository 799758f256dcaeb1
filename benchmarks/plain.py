"""What the option rules cost a plain stock order.

Mix: the flow of `peer`, pipelined, with sync = "os". One venue lists the stock alone. The other
also lists the 18,738 series of a Cboe SPX chain (under PITBOOK_TEST_DATA), each quoted by a market
maker, with every rule on. Figures are medians of the rounds.

Left out: all that `peer` leaves out, and option flow at the same time.
"""

import json
from functools import partial

import uvloop

from benchmarks.chain import entries_of, quote_us
from benchmarks.combo import read_spx
from benchmarks.peer import PIPELINED, WARM_UP, WINDOW
from benchmarks.support.options import options
from benchmarks.support.rounds import drive, median, take_turns
from benchmarks.support.tables import Table
from benchmarks.support.venue import STOCK, venue
from pitbook.client import Client
from pitbook.load import Plan

CLOCK = """\
[clock]
mode = "manual"
start = 2020-09-01T08:30:00-05:00

"""
CLASS = """
[[sessions]]
comp_id = "MAKER"
role = "market_maker"

[classes.SPX]
allocation = "uma"
customer_priority = true
drill_through_ticks = 10
par = true
hal = true
opening.hal = true
complex.coa_ms = 1000
complex.checks = ["same_side", "vertical_butterfly", "credit_to_debit"]
recoa = { ticks = 20, interval_s = 15, intervals = 1, sleep_s = 3600 }
crosses = { aim_ms = 1000, sam_ms = 1000 }
combo = { mode = "lookback", window_s = 7200 }
"""
ALONE, BESIDE = "the stock alone", "beside a quoted chain"


async def quote(served, chain):
    async with await Client(served.endpoint("MAKER", "4.4")).logon() as maker:
        await quote_us(maker, entries_of(chain, 0))


def turn(chain):
    series = json.dumps([row.contract.symbol for row in chain])
    with venue(CLOCK + STOCK + (f"{CLASS}series = {series}\n" if chain else "")) as served:
        if chain:
            uvloop.run(quote(served, chain))
        drive(served.endpoint(), Plan(count=options.scaled(WARM_UP)))
        plan = Plan(count=options.scaled(PIPELINED), window=WINDOW)
        return drive(served.endpoint(), plan).per_second


def run():
    turns = take_turns({ALONE: partial(turn, []), BESIDE: partial(turn, read_spx())})
    rates = {name: median(taken, float) for name, taken in turns.items()}
    rows = [
        {"case": name, "messages/s": rate, "x alone": rate / rates[ALONE]}
        for name, rate in rates.items()
    ]
    return [Table(f"Pipelined, {options.scaled(PIPELINED):,} messages", rows)]
