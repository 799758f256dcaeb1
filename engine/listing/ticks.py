"""Tick tables."""

from typing import Final, final

from engine.prices import CENT, SCALE

_BREAK: Final = 3 * SCALE
OPTION_TICKS: Final = {
    "standard": (5 * CENT, 10 * CENT),
    "penny": (CENT, 5 * CENT),
    "penny_all": (CENT, CENT),
}


@final
class Ticks:
    """One tick below 3.00 and another from there. A stock has the same for both."""

    def __init__(self, low: int, high: int) -> None:
        self.low = int(low)
        self.high = int(high)

    def at(self, price: int) -> int:
        return self.low if price < _BREAK else self.high

    def floor(self, price: int) -> int:
        return price - price % self.at(price)

    def ceiling(self, price: int) -> int:
        return price + -price % self.at(price)

    def step(self, price: int, count: int) -> int:
        """The price `count` ticks up, or down if negative, each tick the size it has there."""
        if self.low == self.high:
            return price + count * self.low
        above = price - _BREAK
        index = above // self.at(price) + count
        return _BREAK + index * (self.low if index < 0 else self.high)
