"""A market driven directly, one command and then `settle`, for the tests of complex orders."""

from datetime import datetime
from itertools import count

import msgspec

from engine import terms
from engine.auctions.crosses import Cross
from engine.book.order import Order, Package
from engine.codes import Refused
from engine.complex.strategy import Leg, Strategy, check_legs
from engine.complex.strategy_book import StrategyBook
from engine.listing.values import decode_hook
from engine.market import Market
from engine.options.quotes import Quote, enter_quote
from engine.prices import NO_PRICE
from engine.settings import MarketSettings, ParticipantSettings
from engine.snapshot.dump import dump
from engine.snapshot.restore import restore

START_MS = int(datetime.fromisoformat("2027-01-04T08:30:00-06:00").timestamp()) * 1000
SESSIONS = {
    "cust1": {},
    "cust2": {},
    "firm1": {"origin": "firm"},
    "firm2": {"origin": "professional"},
    "mm1": {"role": "market_maker"},
    "mm2": {"role": "market_maker"},
    "broker": {"role": "floor_broker"},
}


def option(kind, strike, expiry="270319"):
    return f"XYZ{expiry}{kind}{strike * 1000:08d}"


class Floor:
    def __init__(self, series, **settings):
        self.market = Market(START_MS)
        rules = {"series": series, "ticks": "penny_all", **settings}
        tables = {"stocks": {"XYZ": {}}, "classes": {"XYZ": rules}}
        self.market.configure(msgspec.convert(tables, MarketSettings, dec_hook=decode_hook))
        for name, session in SESSIONS.items():
            self.market.admit(ParticipantSettings(comp_id=name, **session))
        self.market.settle()
        self.refs = count(1)

    def ref(self):
        return b"r%d" % next(self.refs)

    def book(self, symbol):
        return self.market.directory.find(symbol)

    def quote(self, maker, symbol, bid, bid_size, ask, ask_size):
        book = self.market.directory.find_series(symbol)
        quote = Quote(bid, bid_size, ask, ask_size)
        enter_quote(book, self.market.participants[maker], self.ref(), quote)

    def target(self, what, is_combo=False):
        """The book and the package of a symbol, or of a list of (symbol, ratio)."""
        if isinstance(what, str):
            return self.book(what), None
        legs = [Leg(self.book(symbol), ratio) for symbol, ratio in what]
        if is_combo:
            check_legs(legs)
            book = StrategyBook(self.market.tape, Strategy(legs))
            return book, Package(list(what), book.strategy.facing)
        book, facing = self.market.directory.strategy_book(legs)
        return book, Package(list(what), facing)

    def order(self, owner, target, side, quantity, price, **fields):
        """`side` and `price` are as the owner writes them; a price of None is the market."""
        book, package = target
        facing = package.facing if package else 1
        price = NO_PRICE if price is None else price * facing
        owner = self.market.participants[owner]
        order = Order(owner, self.ref(), book, side * facing, quantity, price)
        order.package = package and Package(package.legs, facing)
        for name, value in fields.items():
            setattr(order, name, value)
        return order

    def submit(self, owner, what, side, quantity, price, **fields):
        order = self.order(owner, self.target(what), side, quantity, price, **fields)
        self.market.submit(order)
        return order

    def combo(self, legs, prices, quantity, delta, mechanism="COMBO"):
        target = self.target(legs, is_combo=True)
        sides = [terms.BUY, terms.SELL]
        cross = Cross(mechanism, *(self.order("broker", target, s, quantity, None) for s in sides))
        cross.leg_prices, cross.delta = prices, delta
        self.market.cross(cross)
        return cross.agency

    def attempt(self, command, *arguments, **fields):
        """Run one command to its end. Returns its refusal, if any."""
        try:
            command(*arguments, **fields)
        except Refused as refusal:
            return refusal
        self.market.settle()
        return None

    def drain(self):
        tape = self.market.tape
        events, tape.events, tape.notes = tape.events, [], []
        return events

    def packed(self):
        return msgspec.msgpack.encode(dump(self.market))

    def restart(self):
        self.market = restore(msgspec.msgpack.decode(self.packed()))
