"""The opening of an option series, and the four conditions in its way (CBOE Rule 6.2B)."""

from engine import codes, terms
from engine.auctions.hal import expose
from engine.book.book import Book
from engine.book.order import Order
from engine.events import StateChanged
from engine.opening.clearing import Clearing, clearing, market_size, twice_midpoint_of_orders
from engine.opening.cross import cross, start_trading
from engine.options.option_book import OptionBook
from engine.options.quotes import quote_key
from engine.prices import CENT, MAX_PRICE, NO_PRICE, SCALE, format_price


def legal_width(bid: int) -> int:
    if bid < 2 * SCALE:
        return 25 * CENT
    if bid <= 5 * SCALE:
        return 40 * CENT
    if bid <= 10 * SCALE:
        return 50 * CENT
    return 80 * CENT if bid <= 20 * SCALE else SCALE


def expected_opening(book: Book) -> Clearing:
    """What would trade if the book opened now with nothing in its way."""
    return clearing(book, _twice_midpoint(book))


def _twice_midpoint(book: Book) -> int:
    if isinstance(book, OptionBook):
        bid, ask = _best_quote(book, terms.BUY), _best_quote(book, terms.SELL)
        if bid != NO_PRICE and ask != NO_PRICE:
            return bid + ask
    return twice_midpoint_of_orders(book)


def try_opening(book: OptionBook, force: bool) -> None:
    """Open the series, or say why not. `force` waives the quote and the range conditions."""
    has_hal = book.rules.settings.opening.hal
    expected = expected_opening(book)
    if _has_legal_quote(book):
        bid, ask = _best_quote(book, terms.BUY), _best_quote(book, terms.SELL)
        width = _range_width(book, bid)
        low = book.ticks.ceiling(max((bid + ask - width + 1) // 2, 1))
        high = book.ticks.floor(min((bid + ask + width) // 2, MAX_PRICE))
        if has_hal:
            low, high = _within_away(book, terms.BUY, low), _within_away(book, terms.SELL, high)
            _open(book, clearing(book, bid + ask, low, high), low, high)
            return
        if expected.size and not low <= expected.price <= high and not force:
            _delay(
                book,
                f"{codes.OPENING_RANGE}: the clearing price {format_price(expected.price)} is"
                f" outside {format_price(low)} to {format_price(high)}",
                0,
            )
            return
    elif has_hal and _open_on_away_market(book):
        return
    elif not force:
        _delay(book, f"{codes.NO_OPENING_QUOTE}: no market maker quote is of legal width", 0)
        return
    elif has_hal:
        _force_within_away(book)
        return
    _open_unless_imbalanced(book, expected, NO_PRICE, NO_PRICE)


def _force_within_away(book: OptionBook) -> None:
    """With no quote there is no range, but a class with HAL still honours away prices."""
    bid, ask = book.away.best(terms.BUY), book.away.best(terms.SELL)
    low, high = _within_away(book, terms.BUY, 1), _within_away(book, terms.SELL, MAX_PRICE)
    opening = clearing(book, _twice_midpoint(book), low, high)
    _open_unless_imbalanced(
        book, opening, NO_PRICE if bid is None else low, NO_PRICE if ask is None else high
    )


def _open_unless_imbalanced(
    book: OptionBook, opening: Clearing, sell_exposure: int, buy_exposure: int
) -> None:
    for side, exposure in [(terms.BUY, buy_exposure), (terms.SELL, sell_exposure)]:
        left = market_size(book.side(side)) - opening.size
        if left > 0 and exposure == NO_PRICE:
            text = f"market orders to {terms.side_name(side)} {left} would be left over"
            _delay(book, f"{codes.MARKET_IMBALANCE}: {text}", side * left)
            return
    _open(book, opening, sell_exposure, buy_exposure)


def _open_on_away_market(book: OptionBook) -> bool:
    bid, ask = book.away.best(terms.BUY), book.away.best(terms.SELL)
    if bid is None or ask is None or ask.price - bid.price > _range_width(book, bid.price):
        return False
    _open(book, Clearing(NO_PRICE, 0), bid.price, ask.price)
    return True


def _open(book: OptionBook, opening: Clearing, sell_exposure: int, buy_exposure: int) -> None:
    book.set_state(terms.OPEN)
    cross(book, opening, book.rules.allocation, True, book.rules.customer_priority)
    buys = _marketable(book, terms.BUY, buy_exposure)
    sells = _marketable(book, terms.SELL, sell_exposure)
    for order in buys + sells:
        book.tape.note(order, f"The opening left {order.leaves} marketable, to be exposed.")
        book.lift(order)
    if buys:
        expose(book, buys, buy_exposure)
    if sells:
        expose(book, sells, sell_exposure)
    start_trading(book)


def _marketable(book: OptionBook, side: int, price: int) -> list[Order]:
    """The orders to expose at a price, in the opening's order of priority."""
    if price == NO_PRICE:
        return []
    orders = [
        order
        for order in book.side(side).orders()
        if order.reaches(price) and not order.has(terms.QUOTE) and book.is_marketable(order)
    ]
    first = [order for order in orders if _is_customer_market(order)]
    return first + [order for order in orders if not _is_customer_market(order)]


def _is_customer_market(order: Order) -> bool:
    return order.price == NO_PRICE and order.origin == terms.CUSTOMER


def _delay(book: OptionBook, reason: str, imbalance: int) -> None:
    if reason != book.delay:
        book.delay, book.imbalance = reason, imbalance
        book.tape.events.append(StateChanged(book, book.state, reason, imbalance))


def _has_legal_quote(book: OptionBook) -> bool:
    for bid in book.live_quotes():
        ask = book.quotes.get(quote_key(bid.owner, terms.SELL))
        if bid.side == terms.BUY and ask is not None and ask.leaves:
            if ask.price - bid.price <= legal_width(bid.price):
                return True
    return False


def _best_quote(book: OptionBook, side: int) -> int:
    ranks = [quote.rank() for quote in book.live_quotes() if quote.side == side]
    return side * max(ranks) if ranks else NO_PRICE


def _range_width(book: OptionBook, bid: int) -> int:
    width = book.rules.settings.opening.range_width
    return legal_width(bid) if width is None else int(width.at(bid))


def _within_away(book: OptionBook, side: int, edge: int) -> int:
    away = book.away.best(side)
    return away.price if away is not None and side * (away.price - edge) > 0 else edge
