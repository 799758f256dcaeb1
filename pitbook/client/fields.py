"""Values that go into a client's messages, and those that come back."""

import itertools
import re
import secrets
import time

from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.times import TimestampWriter

# A price goes in as text: `engine.prices.format_price` makes it.
Pairs = list[tuple[int, str | bytes | int]]

_RUN = "c" + secrets.token_hex(5)
_serials = itertools.count(1)
_timestamps = TimestampWriter()
_CODE = re.compile(r"[A-Z][A-Z0-9_]+(?=:)")
_REJECT_NAMES = {
    b"3": "SESSION_REJECT",
    b"8": "ORDER_REJECT",
    b"9": "CANCEL_REJECT",
    b"j": "BUSINESS_REJECT",
}


def new_id() -> str:
    """A ClOrdID that no other call and no other process gives."""
    return f"{_RUN}-{next(_serials)}"


def timestamp() -> bytes:
    return _timestamps.format(time.time_ns() // 1_000_000)


def printable(text: str) -> str:
    """The other side's text, made safe for a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def reject_code(message: Message) -> str | None:
    """The `CODE` of a Text that reads `CODE: a sentence`, else the kind of reject; None if none."""
    kind = message.kind()
    if kind not in _REJECT_NAMES or (kind == b"8" and message.get(tags.EXEC_TYPE) != b"8"):
        return None
    code = _CODE.match(message.text(tags.TEXT))
    return code.group() if code else _REJECT_NAMES[kind]
