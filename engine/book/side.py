"""One side of a book."""

from typing import final

from engine import terms
from engine.book.order import Instrument, Level, Order


@final
class Side:
    def __init__(self, instrument: Instrument, side: int) -> None:
        self.instrument = instrument
        self.side = side
        # Best last: most changes are near the top, where a list moves the least.
        self.levels: list[Level] = []

    def best(self) -> Level | None:
        return self.levels[-1] if self.levels else None

    def best_shown(self) -> Level | None:
        for level in reversed(self.levels):
            if level.is_shown():
                return level
        return None

    def at(self, rank: int) -> Level | None:
        index = self._index(rank)
        if index < len(self.levels) and self.levels[index].rank == rank:
            return self.levels[index]
        return None

    def behind(self, rank: int) -> Level | None:
        """The best level that ranks below this."""
        index = self._index(rank)
        return self.levels[index - 1] if index else None

    def orders(self) -> list[Order]:
        """Every order, in priority order."""
        return [order for level in reversed(self.levels) for order in level.orders()]

    def add(self, order: Order, rank: int) -> None:
        levels = self.levels
        index = self._index(rank)
        if index == len(levels) or levels[index].rank != rank:
            levels.insert(index, Level(rank, order.price))
        levels[index].link(order)
        self.instrument.touch(self.side, rank)

    def remove(self, order: Order, level: Level) -> None:
        level.unlink(order)
        if level.first is None:
            self.levels.pop(self._index(level.rank))
        self.instrument.touch(self.side, level.rank)

    def resize(self, order: Order, level: Level, leaves: int, new_slice: int) -> None:
        """Change an order's size and leave it in its place."""
        level.size += leaves - order.leaves
        if not order.has(terms.HIDDEN):
            level.displayed_size += new_slice - order.slice
        order.leaves = leaves
        order.slice = new_slice
        self.instrument.touch(self.side, level.rank)

    def reduce(self, order: Order, level: Level, traded: int) -> bool:
        """Take a fill off an order. True if its slice was spent, and has refilled at the back."""
        self.resize(order, level, order.leaves - traded, max(order.slice - traded, 0))
        if order.slice or not order.leaves:
            return False
        level.unlink(order)
        order.slice = order.fresh_slice()
        level.link(order)
        return True

    def _index(self, rank: int) -> int:
        """Where the level of this rank is, or would go."""
        levels = self.levels
        low, high = 0, len(levels)
        while low < high:
            middle = (low + high) >> 1
            if levels[middle].rank < rank:
                low = middle + 1
            else:
                high = middle
        return low
