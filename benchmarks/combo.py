"""What the combo look-back costs in memory and in time, on the bare engine.

Mix: the 18,738 series of a Cboe SPX chain from September 2020 (under PITBOOK_TEST_DATA), each
quoted at its prices in the file. Then 100 quote changes a second for four hours, with a window of
two; half go to the 500 series nearest the money. A change moves both sides of a series, and counts
once. Memory is the allocated size of every series' history, spare capacity, stale entries and
object headers included, plus 16 bytes a block for the allocator. The check is the dearest kind: a
three-leg combo that was never in range, so that the whole window is searched and the reject says
why. It is timed in that market, and in one where only its own legs were quoted. Times are medians
of the rounds.

Left out: FIX, the journal and snapshots.
"""

import random
import sys
import time
from collections import Counter
from functools import partial

from benchmarks.support.data import data_file
from benchmarks.support.options import options
from benchmarks.support.pit import Pit
from benchmarks.support.rounds import median, take_turns
from benchmarks.support.tables import Table
from engine import codes, terms
from engine.auctions.crosses import Cross
from engine.codes import Refused
from engine.complex.strategy import Leg, Strategy
from engine.complex.strategy_book import StrategyBook
from engine.options.quotes import Quote
from engine.prices import CENT, SCALE
from gateway.chain import read_chain
from gateway.errors import UserError

CHAIN = "chains/cboe_2020-09_SPX_quotedata.dat"
INDEX = 3_430 * SCALE
HOURS = 4
WINDOW_HOURS = 2
HOUR_S = 3_600
CHANGES_PER_S = 100
BUSY_SERIES = 500
ALLOCATOR_BYTES = 16
TICK = 10 * CENT
# For each combo: the seconds between changes of its legs, and the strike of its combination.
COMBOS = {100: 3_000, 10: 3_100, 1: 3_200}


def legs_of(pit, strike):
    def series(kind, strike):
        return pit.series[f"SPX201218{kind}{strike * 1000:08d}"]

    return [(series("P", strike - 50), 10), (series("C", strike), 3), (series("P", strike), -3)]


class Day:
    """A market that is quoted second by second. Each series flips between two quotes."""

    def __init__(self, chain, quotes_whole_chain):
        symbols = [row.contract.symbol for row in chain]
        self.pit = pit = Pit("SPX", "2020-09-04T08:30-05:00", series=symbols, combo={})
        self.random = random.Random(1)
        self.combos = {every_s: legs_of(pit, strike) for every_s, strike in COMBOS.items()}
        in_combos = {book for legs in self.combos.values() for book, _ in legs}
        self.quotes = {pit.series[row.contract.symbol]: quotes_of(row) for row in chain}
        others = [book for book in self.quotes if book not in in_combos and quotes_whole_chain]
        self.others = sorted(others, key=lambda book: abs(book.contract.strike - INDEX))
        self.changes = Counter()  # by hour
        for book in [*self.others, *in_combos]:
            self.change(book, 0)

    def change(self, book, hour):
        self.quotes[book].reverse()
        self.pit.quote(book, self.quotes[book][0])
        self.changes[hour] += 1

    def play(self, hour):
        market, count = self.pit.market, options.scaled(CHANGES_PER_S) // 2
        for second in range(HOUR_S):
            market.advance(market.tape.now_ms + 1000)
            due = [legs for every_s, legs in self.combos.items() if second % every_s == 0]
            books = [book for legs in due for book, _ in legs]
            if self.others:
                books += self.random.choices(self.others[:BUSY_SERIES], k=count)
                books += self.random.choices(self.others, k=count)
            for book in books:
                self.change(book, hour)

    def history_bytes(self):
        histories = [book.history for book in self.pit.series.values()]
        # Three blocks each: the history, its array, and the array's buffer.
        return sum(
            sys.getsizeof(h) + sys.getsizeof(h.words) + 3 * ALLOCATOR_BYTES for h in histories
        )

    def check_us(self, every_s):
        pit, legs = self.pit, self.combos[every_s]
        book = StrategyBook(pit.market.tape, Strategy([Leg(*leg) for leg in legs]))
        order = partial(pit.order, pit.broker, book, book.strategy.facing, legs)
        cross = Cross("COMBO", order(terms.BUY, 10, None), order(terms.SELL, 10, None))
        cross.leg_prices, cross.delta = [TICK] * len(legs), -30 * CENT
        count = 5 * every_s
        started = time.perf_counter()
        outcomes = {refusal_of(pit.market, cross) for _ in range(count)}
        elapsed_s = time.perf_counter() - started
        if outcomes != {codes.COMBO_OUT_OF_RANGE}:
            raise UserError(f"the run is void: the combo met with {outcomes}")
        return elapsed_s / count * 1e6


def refusal_of(market, cross):
    try:
        market.cross(cross)
    except Refused as refusal:
        return refusal.code
    return "no refusal"


def quotes_of(row):
    bid = max((row.bid or 0) // TICK, 1) * TICK
    ask = max(-(-(row.ask or 0) // TICK) * TICK, bid + TICK)
    return [Quote(bid + step, 10, ask + step, 10) for step in (0, TICK)]


def read_spx():
    return read_chain(data_file(CHAIN))


def memory_row(day, hour):
    in_window = sum(day.changes[each] for each in range(hour - WINDOW_HOURS + 1, hour + 1))
    size = day.history_bytes()
    return {
        "after hour": hour + 1,
        "changes so far": day.changes.total(),
        "in the window": in_window,
        "history, MiB": size / 2**20,
        "bytes a change": size / in_window,
    }


def run():
    chain = read_spx()
    whole, alone = Day(chain, True), Day(chain, False)
    memory = []
    for hour in range(HOURS):
        whole.play(hour)
        alone.play(hour)
        memory.append(memory_row(whole, hour))
    days = {"whole chain": whole, "legs alone": alone}
    turns = take_turns(
        {(name, s): partial(day.check_us, s) for s in COMBOS for name, day in days.items()}
    )
    checks = []
    for every_s in COMBOS:
        changes = 3 * WINDOW_HOURS * HOUR_S // every_s
        costs = {f"us, {name}": median(turns[name, every_s], float) for name in days}
        per_change = {"ns a change": 1000 * costs["us, whole chain"] / changes}
        checks.append({"changes of its legs in the window": changes, **costs, **per_change})
    return [
        Table("The history (target: at most 48 bytes a change, and no growth once full)", memory),
        Table("A combo check", checks),
    ]
