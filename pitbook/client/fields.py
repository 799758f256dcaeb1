"""Values that go into a client's messages, and those that come back."""

import itertools
import secrets
import time

from gateway.fix.times import TimestampWriter

# A price goes in as text: `engine.prices.format_price` makes it.
Pairs = list[tuple[int, str | bytes | int]]

_RUN = "c" + secrets.token_hex(5)
_serials = itertools.count(1)
_timestamps = TimestampWriter()


def new_id() -> str:
    """A ClOrdID that no other call and no other process gives."""
    return f"{_RUN}-{next(_serials)}"


def timestamp() -> bytes:
    return _timestamps.format(time.time_ns() // 1_000_000)


def printable(text: str) -> str:
    """The other side's text, made safe for a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
