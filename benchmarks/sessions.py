"""What many sessions cost, and what a subscriber to full depth costs.

Mix: FIX 4.2 on loopback, one stock, day limit orders: 40% new, 40% cancels, and 20% that cross in
pairs, for 3 seconds after a warm-up, with journal (sync = "os") and metrics on. One session keeps
up to 8,192 messages unanswered and 100 orders resting; each of 100 sessions, 256 and 100. The
slowest session's share is its answers over an even share. The subscriber takes bids, offers and
trades as increments and only counts them; a run in which it is dropped is void. Figures are medians
of the rounds.

Left out: a network, TLS, several symbols, and the cost to a subscriber of keeping a book. One
process drives every session. The venue may conflate updates, so see how many the subscriber got.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import uvloop

from benchmarks.support.options import options
from benchmarks.support.rounds import drive, median, take_turns
from benchmarks.support.subscribers import watched
from benchmarks.support.tables import Table
from benchmarks.support.venue import venue
from pitbook import load

ONE = "1 session"
MANY = "100 sessions"
WATCHED = "1 session, 1 subscriber"

DURATION_S = 3.0
WARM_UP = 10_000
SINGLE = load.Plan(window=8192)
HUNDRED = load.Plan(sessions=100, window=256)


class Turn(NamedTuple):
    result: load.Result
    updates: int = 0


def turn(plan, subscribed=False):
    with venue() as served:
        drive(served.endpoint(), replace(plan, count=options.scaled(WARM_UP)))
        timed = replace(plan, duration_s=options.scaled(DURATION_S))
        if subscribed:
            return Turn(*uvloop.run(watched(served, timed, served, 1)))
        return Turn(drive(served.endpoint(), timed))


def run():
    turns = take_turns(
        {
            ONE: partial(turn, SINGLE),
            MANY: partial(turn, HUNDRED),
            WATCHED: partial(turn, SINGLE, subscribed=True),
        }
    )
    rates = {name: median(taken, lambda t: t.result.per_second) for name, taken in turns.items()}
    rows = [
        {
            "case": name,
            "messages/s": rates[name],
            "x 1 session": rates[name] / rates[ONE],
            "slowest session's share": median(taken, lambda t: t.result.slowest_share),
            "updates received/s": median(taken, lambda t: t.updates / t.result.seconds) or None,
            "generator CPU %": 100 * median(taken, lambda t: t.result.generator_cpu_share),
        }
        for name, taken in turns.items()
    ]
    return [Table(f"Pipelined, {options.scaled(DURATION_S):g} s", rows)]
