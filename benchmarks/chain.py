"""What a quote costs in a whole SPX chain and in a tenth of it, and how long the opening takes.

Mix: the 18,738 series of a Cboe SPX chain from September 2020 (under PITBOOK_TEST_DATA), or every
tenth of them. One market maker on FIX 4.4 and loopback, with journal (sync = "os") and metrics on,
quotes each series 0.20 wide at its bid in the file, in mass quotes of 100 entries. A customer
queues a market order in every tenth series. The opening is timed from the HTTP request to its
answer, and must open every series and fill every order. Then both sides of every quote move, again
and again, for the same number of quotes in either case; the messages are encoded beforehand, and
the time runs to the last acknowledgement. Figures are medians of the rounds.

Left out: a network, market data subscribers, several makers in one series, and exposures.
"""

import json
import time
from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

import uvloop

from benchmarks.combo import read_spx
from benchmarks.support.options import options
from benchmarks.support.rounds import median, take_turns
from benchmarks.support.tables import Table
from benchmarks.support.venue import venue
from engine.prices import CENT, format_price
from gateway.errors import UserError
from gateway.fix import tags
from pitbook.client import Client, new_id

CONFIG = """\
[clock]
mode = "manual"
start = 2020-09-01T08:30:00-05:00

[[sessions]]
comp_id = "MAKER"
role = "market_maker"

[[sessions]]
comp_id = "CUSTOMER"

[classes.SPX]
start = "pre_open"
allocation = "pro_rata"
customer_priority = true
series = {series}
"""
WHOLE, TENTH = "whole chain", "a tenth"
TICK = 10 * CENT
ENTRIES = 100
QUOTES = 200_000
STATUS_OPEN = b"17"
JOURNAL_END = "pitbook_journal_written_bytes_total"


class Turn(NamedTuple):
    first_quote_us: float
    opening_ms: float
    quote_us: float
    journal_bytes: float
    resident_mib: float


def entries_of(chain, shift):
    entries = []
    for number, row in enumerate(chain):
        bid = (max((row.bid or 0) // TICK, 1) + shift) * TICK
        entry = [(tags.QUOTE_ENTRY_ID, number), (tags.SYMBOL, row.contract.symbol)]
        entry += [(tags.BID_PX, format_price(bid)), (tags.OFFER_PX, format_price(bid + 2 * TICK))]
        entries.append([*entry, (tags.BID_SIZE, 10), (tags.OFFER_SIZE, 10)])
    return entries


async def quote_us(maker, entries):
    """`send` only encodes: nothing leaves until the barrier is awaited."""
    batches = [entries[start : start + ENTRIES] for start in range(0, len(entries), ENTRIES)]
    for batch in batches:
        head = [(tags.QUOTE_ID, new_id()), (tags.NO_QUOTE_SETS, 1), (tags.QUOTE_SET_ID, 1)]
        head.append((tags.NO_QUOTE_ENTRIES, len(batch)))
        maker.send("i", head + [field for entry in batch for field in entry])
    start = time.perf_counter()
    answers = await maker.barrier()
    seconds = time.perf_counter() - start
    clean = [each for each in answers if each.kind() == b"b" and not each.has(tags.TEXT)]
    require(len(clean), len(batches), "mass quotes were accepted whole")
    return seconds / len(entries) * 1e6


async def opening_ms(served, maker, customer, chain):
    bought = chain[::10]
    for row in bought:
        order = [(tags.CL_ORD_ID, new_id()), (tags.SYMBOL, row.contract.symbol), (tags.SIDE, 1)]
        customer.send("D", [*order, (tags.ORDER_QTY, 5), (tags.ORD_TYPE, 1)])
    await customer.barrier()
    start = time.perf_counter()
    served.http("/api/classes/SPX/open", b"{}")  # blocking, so that no parsing competes with it
    seconds = time.perf_counter() - start
    statuses = [each.get(tags.SECURITY_TRADING_STATUS) for each in await maker.barrier()]
    require(statuses.count(STATUS_OPEN), len(chain), "series opened")
    fills = [each for each in await customer.barrier() if each.get(tags.LAST_QTY) == b"5"]
    require(len(fills), len(bought), "orders filled")
    return seconds * 1e3


def require(found, wanted, what):
    if found != wanted:
        raise UserError(f"the run is void: {found:,} of {wanted:,} {what}")


async def play(served, chain):
    async with (
        await Client(served.endpoint("MAKER", "4.4")).logon() as maker,
        await Client(served.endpoint("CUSTOMER", "4.4")).logon() as customer,
    ):
        at_bid, moved = entries_of(chain, 0), entries_of(chain, 1)
        first = await quote_us(maker, at_bid)
        opening = await opening_ms(served, maker, customer, chain)
        moves = list(islice(cycle(moved + at_bid), options.scaled(QUOTES)))
        before = served.metric(JOURNAL_END)
        cost = await quote_us(maker, moves)
        journal_bytes = (served.metric(JOURNAL_END) - before) / len(moves)
        return Turn(first, opening, cost, journal_bytes, served.resident_bytes() / (1 << 20))


def turn(chain):
    with venue(CONFIG.format(series=json.dumps([row.contract.symbol for row in chain]))) as served:
        return uvloop.run(play(served, chain))


def run():
    chain = read_spx()
    chains = {TENTH: chain[::10], WHOLE: chain}
    turns = take_turns({name: partial(turn, rows) for name, rows in chains.items()})
    costs = {name: median(taken, lambda t: t.quote_us) for name, taken in turns.items()}
    rows = [
        {
            "case": name,
            "series": len(chains[name]),
            "first quote, us": median(taken, lambda t: t.first_quote_us),
            "opening, ms": median(taken, lambda t: t.opening_ms),
            "quote, us": costs[name],
            "quotes/s": 1e6 / costs[name],
            "x a tenth": costs[name] / costs[TENTH],
            "journal bytes": median(taken, lambda t: t.journal_bytes),
            "MiB": median(taken, lambda t: t.resident_mib),
        }
        for name, taken in turns.items()
    ]
    return [Table(f"Mass quotes: {options.scaled(QUOTES):,} two-sided quotes", rows)]
