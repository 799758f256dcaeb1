"""The way of a complex order, and what a move in its legs sets off."""

from typing import final

from engine import codes, terms
from engine.auctions.auction import review_auctions, running
from engine.auctions.coa import Coa, is_eligible, start_coa
from engine.auctions.recoa import Recoa
from engine.book import checks
from engine.book.order import Holder, Order
from engine.codes import Refused
from engine.complex.strategy import Strategy
from engine.complex.strategy_book import StrategyBook
from engine.prices import NO_PRICE
from engine.tape import Tape


@final
class Waiting(Holder):
    """Orders that came while a leg was not open."""

    def __init__(self, book: StrategyBook) -> None:
        self.book = book
        self.orders: dict[int, Order] = {}

    def requeue(self, order: Order) -> None:
        order.holder = self
        self.orders[order.id] = order

    def release(self, order: Order) -> None:
        del self.orders[order.id]

    def check_replace(self, order: Order, price: int) -> None:
        self.book.check_limit(order, price)

    def whereabouts(self) -> str:
        return "waiting for its legs to open"


@final
class ComplexBook(StrategyBook):
    """It is in `directory`, and hears from its legs, only while it has live orders."""

    def __init__(self, tape: Tape, strategy: Strategy, directory: dict[str, "ComplexBook"]) -> None:
        super().__init__(tape, strategy)
        self.directory = directory
        self.live_orders = 0
        self.waiting = Waiting(self)
        self.recoa = [Recoa(terms.BUY), Recoa(terms.SELL)]
        self.derived_bid = self.market_price(terms.BUY)
        self.derived_ask = self.market_price(terms.SELL)
        self.reviews_changes = True

    def check(self, order: Order) -> None:
        checks.check_plain(order, "a complex order")
        if order.self_trade:
            raise Refused(codes.BAD_INSTRUCTION, "self-trade prevention is for simple orders only")
        self.check_limit(order, order.price)

    def accept(self, order: Order) -> None:
        self.join_legs()
        self.live_orders += 1
        super().accept(order)

    def join_legs(self) -> None:
        if self.symbol not in self.directory:
            self.directory[self.symbol] = self
            for leg in self.legs:
                leg.book.strategies[self] = None
                leg.book.reviews_changes = True

    def end(self, order: Order, status: int) -> None:
        super().end(order, status)
        self.live_orders -= 1
        self.tape.ask_review(self)

    def enter(self, order: Order) -> None:
        if self.closed_leg() is None:
            for auction in running(self):
                if isinstance(auction, Coa) and order.leaves:
                    auction.meet(order)
            if order.leaves and is_eligible(self, order):
                start_coa(self, order, "COA")
                return
        if order.leaves:
            self.place(order)

    def place(self, order: Order) -> None:
        closed = self.closed_leg()
        if closed is None:
            if not order.least_fill() or self.can_meet_minimum(order, self.furthest_rank(order)):
                self.match(order, order.rank())
            if order.holder is None:
                self.finish(order)
        elif order.is_immediate():
            self.cancel(order, f"{codes.NOT_OPEN}: the leg {closed.book.symbol} is not open")
        else:
            self.tape.note(order, f"Waiting for {closed.book.symbol} to open.")
            self.waiting.requeue(order)

    def review(self) -> None:
        closed = self.closed_leg()
        if closed is None:
            review_auctions(self)
            self._trade_resting()
            for order in list(self.waiting.orders.values()):
                self.lift(order)
                self.enter(order)
        else:
            for auction in running(self):
                auction.interrupt(f"{codes.HALTED}: trading in {closed.book.symbol} has stopped")
        self._follow_derived_market()
        if not self.live_orders and self.directory.get(self.symbol) is self:
            del self.directory[self.symbol]
            for leg in self.legs:
                del leg.book.strategies[self]

    def _trade_resting(self) -> None:
        """Trade the resting orders that the legs now allow, with the legs or with each other."""
        while self._leg_best(terms.BUY) or self._leg_best(terms.SELL) or self._uncross():
            pass

    def _leg_best(self, side: int) -> bool:
        level = self.side(side).best()
        order = None if level is None else level.first
        if level is None or order is None:
            return False
        price = self.legs_price(side)
        if price == NO_PRICE or not order.reaches(price):
            return False
        if self.rules.customer_priority and level.customers:
            order = next(each for each in level.orders() if each.origin == terms.CUSTOMER)
        self.match(order, side * price)
        return True

    def _uncross(self) -> bool:
        """Orders that crossed while no leg prices existed trade at the earlier one's price."""
        bid, ask = self.bids.best(), self.asks.best()
        if bid is None or ask is None or bid.price < ask.price:
            return False
        for level in self.bids.levels[::-1] + self.asks.levels[::-1]:
            earlier = level.first
            assert earlier is not None
            other = ask if earlier.side == terms.BUY else bid
            for later in other.orders() if earlier.reaches(other.price) else []:
                if later.stamp > earlier.stamp and self.can_trade_at(level.price):
                    self.take(later, level)
                    return True
        return False

    def _follow_derived_market(self) -> None:
        bid, ask = self.market_price(terms.BUY), self.market_price(terms.SELL)
        has_moved = bid != self.derived_bid or ask != self.derived_ask
        self.derived_bid, self.derived_ask = bid, ask
        for recoa in self.recoa:
            recoa.follow_best(self)
            if has_moved:
                recoa.on_derived_change(self, ask if recoa.side == terms.BUY else bid)
