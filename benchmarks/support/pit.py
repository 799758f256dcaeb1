"""An option class on the bare engine, with one market maker and one floor broker."""

from datetime import datetime
from itertools import count

import msgspec

from engine.book.order import Order, Package
from engine.complex.strategy import Leg
from engine.listing.values import decode_hook
from engine.market import Market
from engine.options.quotes import enter_quote
from engine.prices import NO_PRICE
from engine.settings import MarketSettings, ParticipantSettings


class Pit:
    def __init__(self, name, start, **settings):
        self.market = market = Market(int(datetime.fromisoformat(start).timestamp()) * 1000)
        tables = {"classes": {name: settings}}
        market.configure(msgspec.convert(tables, MarketSettings, dec_hook=decode_hook))
        self.maker = market.admit(ParticipantSettings(comp_id="MM", role="market_maker"))
        self.broker = market.admit(ParticipantSettings(comp_id="BROKER", role="floor_broker"))
        self.series = market.directory.series[name]
        self.refs = count()
        self.end_command()

    def end_command(self):
        self.market.settle()
        self.market.tape.events.clear()
        self.market.tape.notes.clear()

    def quote(self, book, quote):
        enter_quote(book, self.maker, b"quote", quote)
        self.end_command()

    def order(self, owner, book, facing, legs, side, quantity, price):
        """`legs` are (book, ratio) pairs; `side` and `price` are for the legs as written."""
        price = NO_PRICE if price is None else price * facing
        order = Order(owner, b"%d" % next(self.refs), book, side * facing, quantity, price)
        order.package = Package([(leg.symbol, ratio) for leg, ratio in legs], facing)
        return order

    def complex_order(self, owner, legs, side, quantity, price):
        book, facing = self.market.directory.strategy_book([Leg(*leg) for leg in legs])
        return self.order(owner, book, facing, legs, side, quantity, price)
