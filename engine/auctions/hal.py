"""Exposure through the Hybrid Agency Liaison (CBOE Rules 6.2B.03, 6.14 and 6.14A)."""

from typing import final

from engine import codes, terms
from engine.auctions.auction import Auction
from engine.book.allocation import Claim, allocate
from engine.book.order import MARKET_RANK, Order, Participant
from engine.codes import Refused
from engine.options.option_book import OptionBook
from engine.options.quotes import quote_side
from engine.prices import NO_PRICE, format_price


@final
class InitialQuote:
    """A market maker's part of the best price here when an exposure began."""

    def __init__(self, maker: Participant, ref: bytes, price: int, size: int) -> None:
        self.maker = maker
        self.ref = ref
        self.price = price
        self.size = size


def expose(book: OptionBook, orders: list[Order], price: int) -> None:
    exposure = Exposure(book.tape.next_id(), book, orders, price)
    for order in orders:
        order.flags |= terms.EXPOSED
        order.anchor = price
    level = book.side(-exposure.side).best_shown()
    away = book.away.best(-exposure.side)
    if level is not None and away is not None and away.price == price:
        exposure.initial_quotes = [
            InitialQuote(each.owner, each.ref, each.price, each.leaves)
            for each in level.orders()
            if each.has(terms.QUOTE)
        ]
    exposure.announce(book.rules.settings.opening.exposure_ms)


@final
class Exposure(Auction):
    def __init__(self, auction_id: int, book: OptionBook, orders: list[Order], price: int) -> None:
        super().__init__(auction_id, "HAL", book, orders, price)
        self.series = book
        self.is_allocating = False
        self.quota = 0  # what the order being filled may still take of the responses
        self.initial_quotes: list[InitialQuote] = []

    def check_response_price(self, response: Order, price: int) -> None:
        self.book.check_price(price)
        if self.side * (price - self.price) > 0:
            raise Refused(
                codes.BAD_RESPONSE,
                f"{format_price(price)} is worse than the exposed {format_price(self.price)}",
            )

    def requeue(self, order: Order) -> None:
        super().requeue(order)
        allocation_ms = self.book.rules.settings.opening.allocation_ms
        if not allocation_ms:
            self.allocate()
        elif not self.is_allocating:
            self.is_allocating = True
            self.book.tape.start(self, allocation_ms)

    def allocate(self) -> None:
        """In the opening's priority: limit orders at one price share by the class's allocation."""
        rules = self.book.rules
        by_rank: dict[int, list[Claim]] = {}
        for order in self.orders:
            if order.holder is self:
                by_rank.setdefault(order.rank(), []).append(Claim(order, order.leaves))
        for rank, claims in by_rank.items():
            if rank != MARKET_RANK and len(claims) > 1:
                supply = self._supply()
                for claim in allocate(rules.allocation, supply, claims, rules.customer_priority):
                    self._fill(claim.order, claim.share)
            for claim in claims:
                self._fill(claim.order, claim.order.leaves)

    def _supply(self) -> int:
        book = self.book
        return sum([r.leaves for r in self.interest() if book.can_reach(self.side, r.price)])

    def _fill(self, order: Order, quota: int) -> None:
        if self.responses and order.holder is self:
            self.quota = quota
            self.fill_from_best(order, self.side * self.price)

    def fill_at(self, order: Order, price: int, claims: list[Claim]) -> None:
        book = self.book
        rules = book.rules
        responses = [claim for claim in claims if claim.order.level is None]
        quantity = min(order.leaves, self.quota)
        shares = allocate(rules.allocation, quantity, responses, rules.customer_priority)
        self.quota -= sum([claim.share for claim in shares])
        book.execute_claims(order, shares, price)
        # A response at a worse price may not trade ahead of the book at this one.
        if price != self.price:
            book.match(order, self.side * price)

    def conclude(self, order: Order, text: str) -> None:
        book = self.series
        if book.state == terms.OPEN:
            is_checked = order.price != NO_PRICE and order.time_in_force != terms.OPENING_ONLY
            if is_checked and book.stops_before(order, order.price):
                return
            if book.rules.settings.single_list and book.is_marketable(order):
                if order.time_in_force != terms.OPENING_ONLY:
                    sentence = f"{order.leaves} are still marketable, and listed nowhere else"
                    book.set_aside(order, codes.SINGLE_LIST, sentence)
                    return
            else:
                self._honour_initial_quotes(order)
        if order.leaves:
            book.place(order)

    def _honour_initial_quotes(self, order: Order) -> None:
        """If the away price has gone and ours has worsened, the earlier price here stands."""
        book, side = self.series, self.side
        owed = [each for each in self.initial_quotes if each.size and not each.maker.is_killed]
        if order.self_trade:
            owed = [each for each in owed if each.maker.firm != order.owner.firm]
        if not owed:
            return
        price = owed[0].price
        level = book.side(-side).best()
        away = book.away.best(-side)
        if (
            (away is not None and side * (away.price - self.price) <= 0)
            or (level is not None and side * (level.price - price) <= 0)
            or side * price > min(order.rank(), book.drill_through_rank(side, self.price))
            or not book.can_reach(side, price)
        ):
            return
        claims = [
            Claim(quote_side(book, q.maker, q.ref, -side, q.size, price), q.size) for q in owed
        ]
        book.tape.note(
            order,
            f"The away price is gone and the price here has worsened, so the market makers who"
            f" quoted {format_price(price)} when the exposure began trade at that price.",
        )
        allocate(book.rules.allocation, order.leaves, claims, False)
        for index, claim in enumerate(claims):
            if claim.share:
                owed[index].size -= claim.share
                claim.order.quantity = claim.order.leaves = claim.share
                book.tape.register(claim.order)
                book.execute(order, claim.order, price, claim.share)
