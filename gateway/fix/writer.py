"""Builds messages field by field."""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from engine.prices import SCALE
from gateway.fix.message import SOH

_ZERO: Final = 48


@final
class Writer:
    """The fields of one message from MsgType on. `frame` adds what goes around them."""

    def __init__(self) -> None:
        self._body = BytesWriter()

    def clear(self) -> None:
        self._body.truncate(0)

    def take(self) -> bytes:
        """The fields so far, unframed. The writer is left empty."""
        fields = self._body.getvalue()
        self.clear()
        return fields

    def raw(self, fields: bytes) -> None:
        """Fields that are already encoded."""
        self._body.write(fields)

    def value(self, tag: i64, value: bytes) -> None:
        body = self._body
        _write_tag(body, tag)
        body.write(value)
        body.append(SOH)

    def text(self, tag: i64, text: str) -> None:
        """Text that may quote a user, and so may not be trusted to hold no delimiter."""
        self.value(tag, text.replace("\x01", " ").encode("utf-8", "replace"))

    def char(self, tag: i64, char: i64) -> None:
        body = self._body
        _write_tag(body, tag)
        body.append(u8(char))
        body.append(SOH)

    def integer(self, tag: i64, number: i64) -> None:
        body = self._body
        _write_tag(body, tag)
        if number < 0:
            body.append(ord("-"))
            number = -number
        _write_digits(body, number)
        body.append(SOH)

    def price(self, tag: i64, price: i64) -> None:
        self.fraction(tag, price, SCALE)

    def fraction(self, tag: i64, number: i64, scale: i64) -> None:
        """number / scale, where scale is a power of ten, with two decimals or all that it needs."""
        body = self._body
        _write_tag(body, tag)
        if number < 0:
            body.append(ord("-"))
            number = -number
        _write_digits(body, number // scale)
        body.append(ord("."))
        rest = number % scale
        places: i64 = 0
        while rest or places < 2:
            rest *= 10
            body.append(u8(_ZERO + rest // scale))
            rest %= scale
            places += 1
        body.append(SOH)

    def frame(self, begin_string: bytes, out: BytesWriter) -> None:
        """Append the whole message to `out`. The writer is left empty."""
        start = len(out)
        out.write(b"8=")
        out.write(begin_string)
        out.write(b"\x019=")
        body = self.take()
        size: i64 = len(body)
        _write_digits(out, size)
        out.append(SOH)
        total: i64 = 0
        for position in range(start, len(out)):
            total += i64(out[position])
        for position in range(size):
            total += body[position]
        total &= 0xFF
        out.write(body)
        out.write(b"10=")
        out.append(u8(_ZERO + total // 100))
        out.append(u8(_ZERO + total // 10 % 10))
        out.append(u8(_ZERO + total % 10))
        out.append(SOH)

    def framed(self, begin_string: bytes) -> bytes:
        out = BytesWriter()
        self.frame(begin_string, out)
        return out.getvalue()


def _write_tag(out: BytesWriter, tag: i64) -> None:
    _write_digits(out, tag)
    out.append(ord("="))


def _write_digits(out: BytesWriter, number: i64) -> None:
    if number >= 100:
        _write_digits(out, number // 100)
        number %= 100
        out.append(u8(_ZERO + number // 10))
    elif number >= 10:
        out.append(u8(_ZERO + number // 10))
    out.append(u8(_ZERO + number % 10))
