"""The way of an order in an option series: here, or exposed, or away, or set aside."""

from typing import final

from engine import codes, terms
from engine.auctions.auction import review_auctions
from engine.auctions.hal import expose
from engine.book.order import Order
from engine.opening.rotation import try_opening
from engine.options.away import AwayPrice
from engine.options.option_book import OptionBook
from engine.options.routing import route
from engine.prices import NO_PRICE, format_price


@final
class SeriesBook(OptionBook):
    def set_state(self, state: str) -> None:
        self.delay, self.imbalance = "", 0
        super().set_state(state)

    def place(self, order: Order) -> None:
        if self.state == terms.OPEN:
            if order.least_fill() and not order.filled:
                self.can_meet_minimum(order, self._protected_rank(order))
            while order.leaves and order.holder is None and self._step(order):
                pass
        if order.holder is None:
            self.finish(order)

    def _step(self, order: Order) -> bool:
        """Deal with the best price that the order can reach. False if there is none."""
        level = self.side(-order.side).best()
        if level is not None and not order.reaches(level.price):
            level = None
        away = self.better_away(order)
        if away is not None and (level is not None or not order.has(terms.QUOTE)):
            if not self.stops_before(order, away.price):
                self._seek(order, away)
        elif level is None:
            return False
        elif not self.stops_before(order, level.price):
            filled = order.filled
            self.take(order, level)
            if order.anchor == NO_PRICE and order.filled > filled:
                order.anchor = level.price
        return True

    def _seek(self, order: Order, away: AwayPrice) -> None:
        """A better price is away: expose the order at it once, then route it."""
        must_stay = order.has(terms.QUOTE | terms.POST_ONLY) or order.least_fill() > order.filled
        if self.rules.settings.hal and not must_stay and not order.has(terms.EXPOSED):
            text = f"{away.exchange} shows a better price, {format_price(away.price)}"
            self.tape.note(order, f"{text}, so the order is exposed here first.")
            expose(self, [order], away.price)
        elif must_stay or order.has(terms.DO_NOT_ROUTE):
            self.cancel(
                order,
                f"{codes.WOULD_TRADE_THROUGH}: {away.exchange} has a better price,"
                f" {format_price(away.price)}, and the order may not be routed",
            )
        else:
            route(self, order, away)

    def _protected_rank(self, order: Order) -> int:
        """How far the order could trade here before an away price or the price check stops it."""
        rank = order.rank()
        if not order.has(terms.SWEEP):
            rank = min(rank, self.away_rank(order.side))
        level = self.side(-order.side).best()
        if level is not None:
            rank = min(rank, self.drill_through_rank(order.side, level.price))
        return rank

    def review(self) -> None:
        if self.delay:
            try_opening(self, False)
        if self.waits:
            review_auctions(self)
        if self.away.prices and self.state == terms.OPEN:
            self._clear_locked(terms.BUY)
            self._clear_locked(terms.SELL)
        super().review()

    def _clear_locked(self, side: int) -> None:
        """No order rests locking an away price, whichever came first. Quotes and sweeps may."""
        away = self.away.best(-side)
        if away is None:
            return
        locked: list[Order] = []
        for level in reversed(self.side(side).levels):
            if level.rank < side * away.price:
                break
            locked += [each for each in level.orders() if not each.has(terms.QUOTE | terms.SWEEP)]
        for order in locked:
            # An earlier order may have taken all that the away market had.
            if order.level is not None and self.better_away(order) is not None:
                self.lift(order)
                order.anchor = NO_PRICE
                order.flags &= ~terms.EXPOSED
                self.tape.note(order, "An away quote has reached the order's price.")
                self.place(order)
