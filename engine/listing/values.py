"""Setting values that need reading: prices, and values that vary by premium.

Not compiled, like the Struct types that hold them: mypyc cannot subclass int.
"""

from typing import Any, Self

from engine.prices import format_price, parse_price

MIN_DRILL_THROUGH_TICKS = 2
MAX_DRILL_THROUGH_TICKS = 1_000_000


class Price(int):
    @classmethod
    def read(cls, value: object) -> Self:
        price = parse_price(str(value))
        if price <= 0:
            raise ValueError(f"{value} is not allowed; it must be above zero")
        return cls(price)

    def written(self) -> object:
        return format_price(self)


class ByPremium:
    """One value, or a list such as [{below = "3.00", value = 5}, {value = 3}]."""

    def __init__(self, bands: list[tuple[Price, int]], top: int) -> None:
        self.bands = bands
        self.top = top

    def at(self, premium: int) -> int:
        return next((value for below, value in self.bands if premium < below), self.top)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByPremium) and vars(self) == vars(other)

    @staticmethod
    def read_value(value: object) -> int:
        raise NotImplementedError

    @classmethod
    def read(cls, value: object) -> Self:
        rows: list[Any] = value if isinstance(value, list) else [{"value": value}]
        keys = [set(row) if isinstance(row, dict) else None for row in rows]
        if keys != [{"below", "value"}] * (len(rows) - 1) + [{"value"}]:
            raise ValueError(
                'give one value, or a list such as [{below = "3.00", value = 5}, {value = 3}]'
            )
        bands = [(Price.read(row["below"]), cls.read_value(row["value"])) for row in rows[:-1]]
        limits = [below for below, _ in bands]
        if limits != sorted(set(limits)):
            raise ValueError("each `below` must be higher than the one before")
        return cls(bands, cls.read_value(rows[-1]["value"]))

    def written(self) -> object:
        rows = [{"below": below, "value": value} for below, value in self.bands]
        return [*rows, {"value": self.top}]


class WidthByPremium(ByPremium):
    @staticmethod
    def read_value(value: object) -> int:
        return Price.read(value)


class TicksByPremium(ByPremium):
    @staticmethod
    def read_value(value: object) -> int:
        least, most = MIN_DRILL_THROUGH_TICKS, MAX_DRILL_THROUGH_TICKS
        if not isinstance(value, int) or not least <= value <= most:
            raise ValueError(f"{value!r} is not allowed; give {least} to {most:,} whole ticks")
        return value


def decode_hook(kind: Any, value: object) -> object:
    return kind.read(value)


def encode_hook(value: Price | ByPremium) -> object:
    return value.written()
