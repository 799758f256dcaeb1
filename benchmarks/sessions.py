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
from benchmarks.support.rounds import checked, drive, median, take_turns
from benchmarks.support.tables import Table
from benchmarks.support.venue import venue
from gateway.errors import UserError
from gateway.fix import tags
from pitbook import load
from pitbook.client import Client, new_id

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


class Subscriber(Client):
    """Once subscribed it parses nothing, so that it takes little from the generator's core."""

    ENTRY = b"\x01%d=" % tags.MD_UPDATE_ACTION
    LOGOUT = b"\x01%d=5\x01" % tags.MSG_TYPE
    updates = None

    async def subscribe(self, symbol):
        fields = [(tags.MD_REQ_ID, new_id()), (tags.SUBSCRIPTION_REQUEST_TYPE, 1)]
        fields += [(tags.MARKET_DEPTH, 0), (tags.MD_UPDATE_TYPE, 1), (tags.NO_MD_ENTRY_TYPES, 3)]
        fields += [(tags.MD_ENTRY_TYPE, kind) for kind in "012"]
        self.send("V", [*fields, (tags.NO_RELATED_SYM, 1), (tags.SYMBOL, symbol)])
        reply = await self.receive(self.endpoint.timeout_s)
        if reply is None or reply.kind() != b"W":
            raise UserError(f"the subscriber got no snapshot, but {reply and reply.raw()}")
        self.updates = 0

    def data_received(self, data):
        if self.updates is None:
            super().data_received(data)
            return
        self.heard()
        self.updates += data.count(self.ENTRY)
        if self.LOGOUT in data[-512:]:
            self.close("the subscriber was logged out")


async def watched(served, plan):
    subscriber = await Subscriber(served.endpoint("WATCHER")).logon()
    try:
        await subscriber.subscribe(plan.symbol)
        result = checked(await load.run(served.endpoint(), plan))
        subscriber.check()
    finally:
        subscriber.close()
    if not subscriber.updates:
        raise UserError("the run is void: the subscriber got no updates")
    return Turn(result, subscriber.updates)


def turn(plan, subscribed=False):
    with venue() as served:
        drive(served.endpoint(), replace(plan, count=options.scaled(WARM_UP)))
        timed = replace(plan, duration_s=options.scaled(DURATION_S))
        if subscribed:
            return uvloop.run(watched(served, timed))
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
