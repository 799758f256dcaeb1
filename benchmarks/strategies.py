"""What resting strategies cost a quote, and what complex orders cost, on the bare engine.

Mix: one class of 1,200 quoted series with COA and re-COA on. Each resting strategy is a distinct
two-leg spread with one bid, too far from the market to trade or be auctioned. A quote update moves
both sides of one series by a cent. Complex orders are verticals of 10: some rest and are cancelled,
some trade with the legs, and some go through a COA in which one response fills them. Figures are
medians of the rounds.

Left out: FIX, the journal and market data. The time includes the Python loop that sends commands.
"""

import gc
import time
from functools import partial
from itertools import combinations, islice

from benchmarks.support.options import options
from benchmarks.support.pit import Pit
from benchmarks.support.rounds import median, take_turns
from benchmarks.support.tables import Table
from engine import terms
from engine.complex.complex_book import ComplexBook
from engine.options.quotes import Quote
from engine.prices import CENT
from gateway.errors import UserError

SERIES = [f"XYZ270319C{strike * 1000:08d}" for strike in range(1, 1201)]
SIZE = 10_000_000
QUOTES = [Quote((200 + step) * CENT, SIZE, (210 + step) * CENT, SIZE) for step in (1, 0)]
UPDATES = 100_000
ELSEWHERE = 10_000
HOLDING = [1, 10, 100, 1_000]
ORDERS = 20_000
COA_MS = 100


def quoted_pit():
    auctions = {"complex": {"coa_ms": COA_MS, "coa_ticks": 2}, "recoa": {"ticks": 2}}
    pit = Pit("XYZ", "2027-01-04T08:30-06:00", series=SERIES, ticks="penny_all", **auctions)
    for book in pit.series.values():
        pit.quote(book, QUOTES[-1])
    return pit


def with_strategies(elsewhere, holding):
    """`holding` strategies have a leg in the first series, and `elsewhere` have not."""
    pit = quoted_pit()
    first, *others = pit.series.values()
    pairs = [*islice(combinations(others, 2), elsewhere), *((first, o) for o in others[:holding])]
    for bought, sold in pairs:
        legs = [(bought, 1), (sold, -1)]
        pit.market.submit(pit.complex_order(pit.broker, legs, terms.BUY, 10, -5 * CENT))
        pit.end_command()
    if len(pit.market.directory.strategies) != elsewhere + holding:
        raise UserError("the run is void: some strategies are not resting")
    return pit


def quote_us(pit, updates):
    book = pit.series[SERIES[0]]
    quotes = QUOTES * max(options.scaled(updates) // 2, 1)
    started = time.perf_counter()
    for quote in quotes:
        pit.quote(book, quote)
    return (time.perf_counter() - started) / len(quotes) * 1e6


def quote_table():
    cases = [(0, 0), (ELSEWHERE, 0), *((0, holding) for holding in HOLDING)]
    turns = take_turns(
        {
            case: partial(quote_us, with_strategies(*case), UPDATES // (1 + case[1]))
            for case in cases
        }
    )
    costs = {case: median(taken, float) for case, taken in turns.items()}
    rows = [
        {
            "strategies on other series": elsewhere,
            "on this series": holding,
            "us a quote": cost,
            "x none": cost / costs[0, 0],
            "us more a strategy": (cost - costs[0, 0]) / holding if holding else None,
        }
        for (elsewhere, holding), cost in costs.items()
    ]
    return Table("A quote update (target: 10,000 on other series within 1.2 x none)", rows)


def books_in_memory():
    gc.collect()
    return sum(isinstance(each, ComplexBook) for each in gc.get_objects())


def freed_table():
    def count(when):
        return {
            "when": when,
            "strategies listed": len(pit.market.directory.strategies),
            "links from series": sum(len(book.strategies) for book in pit.series.values()),
            "books in memory": books_in_memory() - before,
        }

    before = books_in_memory()
    pit = with_strategies(ELSEWHERE, 0)
    resting = count("each has an order")
    pit.market.cancel_many(pit.broker.live_orders(), "")
    pit.end_command()
    return Table("Strategies are freed", [resting, count("the orders are cancelled")])


def rest_and_cancel(pit, legs):
    order = pit.complex_order(pit.broker, legs, terms.BUY, 10, -5 * CENT)
    pit.market.submit(order)
    pit.end_command()
    pit.market.cancel(order, b"cancel" + order.ref, b"")
    return order.status == terms.CANCELLED


def trade_with_legs(pit, legs):
    order = pit.complex_order(pit.broker, legs, terms.BUY, 10, 10 * CENT)
    order.flags = terms.NO_COA
    pit.market.submit(order)
    return order.status == terms.FILLED


def trade_in_auction(pit, legs):
    market = pit.market
    order = pit.complex_order(pit.broker, legs, terms.BUY, 10, 10 * CENT)
    market.submit(order)
    pit.end_command()
    response = pit.complex_order(pit.maker, legs, terms.SELL, 10, 7 * CENT)
    market.respond(response, order.holder.id)
    pit.end_command()
    market.advance(market.tape.now_ms + COA_MS)
    return order.status == response.status == terms.FILLED


def orders_per_s(send):
    pit = quoted_pit()
    books = list(pit.series.values())
    count = options.scaled(ORDERS)
    started = time.perf_counter()
    for index in range(count):
        if not send(pit, [(books[index % 100], 1), (books[index % 100 + 1], -1)]):
            raise UserError(f"the run is void: an order of {send.__name__} went otherwise")
        pit.end_command()
    return count / (time.perf_counter() - started)


def orders_table():
    ways = {
        "rests, and is cancelled": rest_and_cancel,
        "trades with the legs": trade_with_legs,
        "COA, filled by a response": trade_in_auction,
    }
    turns = take_turns({name: partial(orders_per_s, send) for name, send in ways.items()})
    rows = [{"the order": name, "orders/s": median(taken, float)} for name, taken in turns.items()]
    return Table("Complex orders, each making and freeing its strategy's book", rows)


def run():
    return [quote_table(), freed_table(), orders_table()]
