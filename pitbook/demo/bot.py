"""A bot's FIX session, and the messages that every bot sends."""

import time

from engine import terms
from engine.prices import format_price
from gateway.fix import kinds, tags
from gateway.fix.message import Message
from gateway.fix.times import TimestampWriter
from pitbook.client import Client, Endpoint, Pairs, new_id
from pitbook.demo.board import Board, Legs

IOC: Pairs = [(tags.TIME_IN_FORCE, terms.IOC)]

_TIMES = TimestampWriter()


class Bot(Client):
    def __init__(self, endpoint: Endpoint, board: Board) -> None:
        super().__init__(endpoint)
        self.board = board
        self.random = board.random

    def on_message(self, message: Message) -> None:
        """A bot keeps no position, and its orders end by themselves, so it drops its reports."""

    def order(
        self, what: str | Legs, side: int, quantity: int, price: int | None, more: Pairs
    ) -> None:
        fields: Pairs = [(tags.CL_ORD_ID, new_id()), (tags.SIDE, side_code(side))]
        fields += [(tags.ORDER_QTY, quantity), *limit(price), *more]
        if isinstance(what, str):
            self.send(kinds.NEW_ORDER, [(tags.SYMBOL, what), *fields])
        else:
            self.send(kinds.MULTILEG, [(tags.SYMBOL, "[N/A]"), *fields, *leg_fields(what)])


def side_code(side: int) -> str:
    return "1" if side == terms.BUY else "2"


def side_of(code: str) -> int:
    return terms.BUY if code == "1" else terms.SELL


def limit(price: int | None) -> Pairs:
    if price is None:
        return [(tags.ORD_TYPE, "1")]
    return [(tags.ORD_TYPE, "2"), (tags.PRICE, format_price(price))]


def good_for(seconds: float) -> Pairs:
    expires = _TIMES.format(round((time.time() + seconds) * 1000))
    return [(tags.TIME_IN_FORCE, terms.GTD), (tags.EXPIRE_TIME, expires)]


def leg_fields(legs: Legs, prices: list[int] | None = None) -> Pairs:
    fields: Pairs = [(tags.NO_LEGS, len(legs))]
    for index, (symbol, ratio) in enumerate(legs):
        fields += [(tags.LEG_SYMBOL, symbol), (tags.LEG_RATIO_QTY, abs(ratio))]
        fields.append((tags.LEG_SIDE, side_code(ratio // abs(ratio))))
        if prices:
            fields.append((tags.LEG_PRICE, format_price(prices[index])))
    return fields
