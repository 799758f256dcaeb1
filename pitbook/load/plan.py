"""What a load run sends."""

import math
from dataclasses import asdict, dataclass
from typing import Self

from engine.prices import CENT, SCALE, format_price
from gateway.errors import UserError

MAX_SESSIONS = 10_000


@dataclass(frozen=True)
class Mix:
    """Relative shares of the messages."""

    new: int = 0
    cancel: int = 0
    replace: int = 0
    cross: int = 0

    @classmethod
    def parse(cls, text: str) -> Self:
        shares: dict[str, int] = {}
        for part in text.split(","):
            name, _, share = (word.strip() for word in part.partition("="))
            if name not in asdict(cls()) or name in shares or not _is_share(share):
                raise UserError(
                    f"mix: {part!r} is not one of new, cancel, replace and cross, each once, "
                    "with a whole share, such as new=40,cancel=40,cross=20"
                )
            shares[name] = int(share)
        if not any(shares.values()):
            raise UserError("mix: every share is zero")
        return cls(**shares)

    def __str__(self) -> str:
        return ",".join(f"{name}={share}" for name, share in asdict(self).items() if share)


def _is_share(text: str) -> bool:
    return text.isdecimal() and len(text) <= 6


@dataclass(frozen=True)
class Plan:
    sessions: int = 1
    count: int = 100_000  # of all sessions together; unused when there is a duration
    duration_s: float | None = None
    rate: float | None = None  # messages a second, of all sessions together
    window: int = 4096  # unanswered messages that a session may have
    mix: Mix = Mix(new=40, cancel=40, cross=20)
    seed: int = 1
    symbol: str = "AAPL"
    price: int = 100 * SCALE
    tick: int = CENT
    levels: int = 10  # on each side of the price
    resting: int = 100  # the most that a session keeps in the book
    prefill: bool = False  # enter that many before the clock starts
    keep: bool = False  # leave them there at the end
    spin: bool = False  # poll for replies, so that the generator's own waking is not timed

    def __post_init__(self) -> None:
        if not 1 <= self.sessions <= MAX_SESSIONS:
            raise UserError(f"sessions must be from 1 to {MAX_SESSIONS:,}, not {self.sessions}")
        for name in ("count", "duration_s", "rate", "window", "tick", "levels", "resting"):
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and value > 0):
                raise UserError(f"{name.removesuffix('_s')} must be a number above zero")
        if not self.symbol or not self.symbol.isprintable():
            raise UserError(f"the symbol must be printable, not {self.symbol!r}")
        if self.price <= self.levels * self.tick:
            raise UserError(
                f"{self.levels} levels of {format_price(self.tick)} do not fit "
                f"below a price of {format_price(self.price)}"
            )

    def count_of(self, session: int) -> int:
        return (self.count + self.sessions - 1 - session) // self.sessions
