"""Strategies, crosses and combo orders."""

from engine.auctions.crosses import Cross
from engine.book.book import Book
from engine.book.order import Order, Package, Participant
from engine.complex.strategy import Leg, Strategy, check_legs
from engine.complex.strategy_book import StrategyBook
from engine.prices import NO_PRICE
from pitbook.scenario.instructions import read_instruction
from pitbook.scenario.stage import Stage
from pitbook.scenario.words import BadLine, Words

# Each leg's symbol, its ratio, and its price in a combo. A simple instrument has no ratio.
Written = list[tuple[str, int, int]]

_MECHANISMS = {
    "aim": "AIM",
    "sam": "SAM",
    "ctc": "CTC",
    "qcc": "QCC",
    "combo": "COMBO",
    "combo quote": "COMBO_QUOTE",
}


def strategy(stage: Stage, words: Words) -> None:
    legs = read_instrument(stage, words) if words.peek() == "(" else _read_legs(stage, words, "as")
    words.skip("as")
    stage.strategies[words.take("a name")] = legs
    words.end()


def read_instrument(stage: Stage, words: Words) -> Written:
    """A symbol, a strategy's name, or legs in brackets: `(+1 C45 -1 C50)`."""
    word = words.take("a symbol")
    if word == "(":
        return _read_legs(stage, words, ")")
    return stage.strategies.get(word) or [(stage.symbol(word), 0, NO_PRICE)]


def _read_legs(stage: Stage, words: Words, last_word: str) -> Written:
    legs: Written = []
    while not (legs and words.skip(last_word)):
        ratio = words.number("a leg's ratio")
        if not ratio:
            raise BadLine("a leg's ratio is above zero if it is bought, and below if sold")
        symbol = stage.symbol(words.take("a leg's symbol"))
        legs.append((symbol, ratio, words.price() if words.skip("@") else NO_PRICE))
    return legs


def find_book(stage: Stage, written: Written, is_combo: bool = False) -> tuple[Book, int]:
    """The book, and -1 if it has the legs the other way round."""
    directory = stage.market.directory
    if not written[0][1]:
        return directory.find(written[0][0]), 1
    legs = [Leg(directory.find(symbol), ratio) for symbol, ratio, _ in written]
    if not is_combo:
        return directory.strategy_book(legs)
    check_legs(legs)
    combo = Strategy(legs)
    return StrategyBook(stage.market.tape, combo), combo.facing


def place_in(order: Order, book: Book, facing: int, written: Written) -> None:
    """Turn an order as its owner wrote it into an order of its book."""
    order.instrument = book
    if isinstance(book, StrategyBook):
        order.package = Package([(symbol, ratio) for symbol, ratio, _ in written], facing)
        order.side *= facing
        if order.price != NO_PRICE:
            order.price *= facing


def cross(stage: Stage, owner: Participant, words: Words) -> None:
    mechanism = _MECHANISMS[words.choose("a mechanism", _MECHANISMS)]
    side, quantity = words.side(), words.number()
    written = read_instrument(stage, words)
    price = words.limit() if words.peek() == "@" else NO_PRICE
    agency = Order(owner, stage.fresh_ref().encode(), stage.nowhere, side, quantity, price)
    contra = Order(owner, agency.ref + b"contra", stage.nowhere, -side, quantity, price)
    pair = Cross(mechanism, agency, contra)
    pair.leg_prices = [leg_price for _, _, leg_price in written]
    _read_terms(stage, words, pair)
    stage.subject = agency.ref.decode()
    book, facing = find_book(stage, written, mechanism.startswith("COMBO"))
    names = [(order, order.ref.decode()) for order in (agency, contra)]
    for order, _ in names:
        place_in(order, book, facing, written)
    stage.rejects += [(order.ref.decode(), why) for order, why in stage.market.cross(pair)]
    for order, name in names:
        if order.id:
            stage.remember(name, order)


def _read_terms(stage: Stage, words: Words, pair: Cross) -> None:
    """Instructions are the agency order's until the word `contra`, and the contra's after it."""
    order = pair.agency
    while words.left:
        if words.skip("contra"):
            order = pair.contra
        elif words.peek() == "@":
            order.price = words.limit()
        elif words.skip("quantity"):
            order.quantity = order.leaves = words.number()
        elif words.skip("auto match"):
            pair.auto_match = True
        elif words.skip("unpaired"):
            pair.go_on_unpaired = True
        elif words.skip("delta"):
            pair.delta = words.price()
        elif words.skip("as"):
            pair.agency.ref = words.take("the agency order's name").encode()
            pair.contra.ref = words.take("the contra order's name").encode()
        else:
            read_instruction(stage, words, order)
