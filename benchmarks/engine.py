"""The engine alone beside the C++ liquibook, each called from the same interpreted loop.

Mix: LOBSTER's AAPL hour (under PITBOOK_TEST_DATA), decoded beforehand: adds, partial cancels as
replaces, deletes, and executions as IOC orders. Making each order is timed. Pitbook checks every
order, refuses a used ClOrdID, keeps depth, and makes its reports and prints. Liquibook's OrderBook
runs with no depth, in two forms: silent, its fastest, in which nobody learns of a fill; and
reporting to an OrderListener whose methods do nothing. All must end with as many orders resting.
Figures are medians of the rounds.

Left out: FIX, the journal, market data. Liquibook's figure is that of its Python package, SWIG
wrappers included; called from C++ it is faster.
"""

import gc
import time
from functools import partial

from benchmarks.support.data import data_file
from benchmarks.support.rounds import median, take_turns
from benchmarks.support.tables import Table
from engine import terms
from engine.book.order import Order
from engine.book.replace import Change
from engine.codes import Refused
from engine.market import Market
from engine.settings import MarketSettings, ParticipantSettings, StockSettings
from gateway.errors import UserError
from pitbook.lobster import ADD, DELETE, EXECUTION, read_events

SILENT, REPORTING = "liquibook, silent", "liquibook, reporting"
NEWS = ("accept", "reject", "fill", "cancel", "cancel_reject", "replace", "replace_reject")


def read_steps():
    added, steps = set(), []
    for event in read_events(data_file("lobster/AAPL_*_message_*.csv")):
        if event.type == ADD:
            added.add(event.order_id)
        if event.order_id in added:
            ref = b"%d" % event.line
            steps.append((event.type, event.order_id, ref, event.side, event.size, event.price))
    return steps


def run_pitbook(steps):
    market = Market(1)
    market.configure(MarketSettings(stocks={"AAPL": StockSettings()}))
    owner = market.admit(ParticipantSettings(comp_id="FLOW"))
    book, events, orders = market.directory.find("AAPL"), market.tape.events, {}
    gc.collect()
    started = time.perf_counter()
    for kind, order_id, ref, side, size, price in steps:
        try:
            if kind == ADD:
                order = orders[order_id] = Order(owner, ref, book, side, size, price)
                market.submit(order)
            elif kind == DELETE:
                market.cancel(orders[order_id], ref, b"")
            elif kind == EXECUTION:
                order = Order(owner, ref, book, -side, size, price)
                order.time_in_force = terms.IOC
                market.submit(order)
            else:
                order, change = orders[order_id], Change(ref)
                change.quantity = order.quantity - size
                market.replace(order, change, b"")
        except Refused:
            continue  # it has traded here, where on Nasdaq an order unknown to the file did
        market.settle()
        events.clear()
    return time.perf_counter() - started, len(book.orders())


def run_liquibook(steps, is_reporting):
    try:
        from liquibook import (
            OrderListener,
            SimpleOrder,
            liquibook_book_OrderBook,
            oc_immediate_or_cancel,
        )
    except ImportError:
        raise UserError("this needs liquibook: pip install 'pitbook[bench]'") from None
    book, orders, immediate = liquibook_book_OrderBook(), {}, []
    listener = type("Idle", (OrderListener,), {f"on_{each}": lambda *_: None for each in NEWS})()
    if is_reporting:
        book.set_order_listener(listener)
    gc.collect()
    started = time.perf_counter()
    for kind, order_id, _, side, size, price in steps:
        if kind == ADD:
            order = orders[order_id] = SimpleOrder(side > 0, price, size)
            book.add(order)
        elif kind == DELETE:
            book.cancel(orders[order_id])
        elif kind == EXECUTION:
            order = SimpleOrder(side < 0, price, size, 0, oc_immediate_or_cancel)
            immediate.append(order)  # the book holds a bare pointer
            book.add(order, oc_immediate_or_cancel)
        else:
            book.replace(orders[order_id], -size)
    return time.perf_counter() - started, len(book.bids()) + len(book.asks())


def run():
    steps = read_steps()
    gc.freeze()  # neither side should pay for collecting the steps, or the last turn's book
    turns = take_turns(
        {
            SILENT: partial(run_liquibook, steps, False),
            REPORTING: partial(run_liquibook, steps, True),
            "Pitbook": partial(run_pitbook, steps),
        }
    )
    resting = {count for taken in turns.values() for _, count in taken}
    if len(resting) > 1:
        raise UserError(f"the run is void: the books end with {sorted(resting)} orders resting")
    rates = {
        name: len(steps) / median(taken, lambda turn: turn[0]) for name, taken in turns.items()
    }
    rows = [
        {
            "engine": name,
            "messages/s": rate,
            "x silent": rate / rates[SILENT],
            "x reporting": rate / rates[REPORTING],
        }
        for name, rate in rates.items()
    ]
    return [Table(f"{len(steps):,} messages, {resting.pop()} orders left resting", rows)]
