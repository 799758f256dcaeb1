"""Which request comes next.

The flow is seeded and never looks at a reply, so every acceptor gets the same messages. Passive
orders lie on both sides of a middle price. Crossing orders come as equal and opposite pairs at that
price, so they meet only each other, and no cancel finds its order gone.
"""

from typing import Final, final

from librt.random import Random
from librt.vecs import vec
from mypy_extensions import i64

from pitbook.load.plan import Plan

NEW: Final = 0
CANCEL: Final = 1
REPLACE: Final = 2
CROSS: Final = 3

LOT: Final = 100
MAX_LOTS: Final = 10


@final
class Order:
    def __init__(self, number: i64, side: i64, lots: i64, price: i64) -> None:
        self.number = number  # of the last request about it
        self.side = side  # 1 buys, -1 sells
        self.lots = lots
        self.price = price


@final
class Flow:
    """One session's requests, numbered from zero."""

    def __init__(self, plan: Plan, session: int) -> None:
        mix = plan.mix
        self.resting: list[Order] = []
        self.counts = vec[i64]([0, 0, 0, 0])
        self._random = Random((plan.seed * 1_000_003 + session) % (1 << 62))
        self._below_cancel: i64 = mix.new
        self._below_replace: i64 = mix.new + mix.cancel
        self._below_cross: i64 = mix.new + mix.cancel + mix.replace
        self._shares: i64 = mix.new + mix.cancel + mix.replace + mix.cross
        self._max_resting: i64 = plan.resting
        self._middle: i64 = plan.price
        self._tick: i64 = plan.tick
        self._levels: i64 = plan.levels
        self._unpaired: Order | None = None
        self._clearing = False
        self._to_prefill: i64 = 0

    def start_prefill(self) -> int:
        """The next requests fill the book, and are not counted. Returns how many they are."""
        self._to_prefill = self._max_resting - len(self.resting)
        return self._to_prefill

    def start_clearing(self) -> int:
        """From here on, cancel what is left in the book. Returns how many requests that takes."""
        if self._unpaired is not None:
            self.resting.append(self._unpaired)
        self._clearing = True
        return len(self.resting)

    def draw(self) -> i64:
        if self._to_prefill:
            self._to_prefill -= 1
            return NEW
        kind: i64 = CANCEL
        if not self._clearing:
            kind = self._bounded(self._random.randrange(self._shares))
        self.counts[kind] += 1
        return kind

    def _bounded(self, share: i64) -> i64:
        if share >= self._below_cross:
            return CROSS
        resting: i64 = len(self.resting)
        if resting == 0:
            return NEW
        if share < self._below_cancel:
            return NEW if resting < self._max_resting else CANCEL
        return CANCEL if share < self._below_replace else REPLACE

    def order_for(self, kind: i64, number: i64) -> Order:
        """The order that request `number` enters, cancels or replaces."""
        if kind == CROSS:
            return self._crossing(number)
        resting = self.resting
        if kind == NEW:
            side = self._side()
            lots = self._random.randint(1, MAX_LOTS)
            order = Order(number, side, lots, self._passive_price(side))
            resting.append(order)
            return order
        index = self._random.randrange(len(resting))
        order = resting[index]
        if kind == CANCEL:
            resting[index] = resting[-1]
            resting.pop()
        elif self._side() > 0:
            order.price = self._passive_price(order.side)
        else:
            order.lots = self._random.randint(1, MAX_LOTS)
        return order

    def _crossing(self, number: i64) -> Order:
        first = self._unpaired
        order = Order(number, self._side() if first is None else -first.side, 1, self._middle)
        self._unpaired = order if first is None else None
        return order

    def _side(self) -> i64:
        return 2 * self._random.randrange(2) - 1

    def _passive_price(self, side: i64) -> i64:
        return self._middle - side * self._tick * self._random.randint(1, self._levels)
