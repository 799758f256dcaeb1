"""What a message costs, and what an order weighs, as the book grows.

Mix: one FIX 4.2 session on loopback, one stock, with journal (sync = "os") and metrics on. The book
is filled first: over 1,000 prices a side, or at one price a side. Then come 500,000 pipelined
messages: 40% new, 40% cancels of orders drawn at random from the whole book, and 20% that cross in
pairs. The weight is the growth of the server's resident memory while the book fills, so it includes
the ClOrdID, both indexes and the allocator's waste. Figures are medians of the rounds.

Left out: a network, several symbols, options, and market data.
"""

from dataclasses import replace
from functools import partial

from benchmarks.support.options import options
from benchmarks.support.rounds import drive, median, take_turns
from benchmarks.support.tables import Table
from benchmarks.support.venue import venue
from pitbook.load import Mix, Plan

BASE = "100,000 over 2,000 prices"
CASES = {
    BASE: (100_000, 1_000),
    "1,000,000 over 2,000 prices": (1_000_000, 1_000),
    "1,000,000 at one price a side": (1_000_000, 1),
}
MESSAGES = 500_000


def cost_us(resting, levels):
    plan = Plan(count=options.scaled(MESSAGES), window=8192, levels=levels, keep=True)
    with venue() as served:
        deep = replace(plan, resting=options.scaled(resting), prefill=True)
        return 1e6 / drive(served.endpoint(), deep).per_second


def weight_bytes(resting, levels):
    count = options.scaled(resting)
    with venue() as served:
        drive(served.endpoint("WARM"), Plan(count=10_000, window=8192))
        before = served.resident_bytes()
        plan = Plan(count=count, mix=Mix(new=1), resting=count, levels=levels, keep=True)
        drive(served.endpoint(), plan)
        return (served.resident_bytes() - before) / count


def run():
    turns = take_turns({name: partial(cost_us, *case) for name, case in CASES.items()})
    costs = {name: median(taken, float) for name, taken in turns.items()}
    rows = [
        {
            "orders resting": name,
            "us a message": costs[name],
            "x 100,000": costs[name] / costs[BASE],
            "bytes an order": weight_bytes(*case),
        }
        for name, case in CASES.items()
    ]
    return [Table("A deep book", rows)]
