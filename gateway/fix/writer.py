"""Builds messages field by field."""

from typing import Final, final

from librt.strings import BytesWriter, read_i32_le, write_i16_le, write_i32_le
from mypy_extensions import i16, i32, i64, u8

from engine.prices import SCALE
from gateway.fix.checksum import checksum
from gateway.fix.message import SOH

_DIGITS: Final = b"".join([b"%04d" % number for number in range(10_000)])
_TRAILERS: Final = [b"10=%03d\x01" % total for total in range(256)]


@final
class Writer:
    """The fields of one message from MsgType on. `frame` adds what goes around them."""

    def __init__(self) -> None:
        self._body = BytesWriter()
        # What comes before BodyLength's value, for the version last framed.
        self._begin_string: bytes | None = None
        self._head = b""
        self._head_sum: i64 = 0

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
        self.fine_price(tag, price * SCALE)

    def fine_price(self, tag: i64, price: i64) -> None:
        """A price in hundred-millionths, with two decimals or all that it needs."""
        body = self._body
        _write_tag(body, tag)
        if price < 0:
            body.append(ord("-"))
            price = -price
        _write_digits(body, price // (SCALE * SCALE))
        body.append(ord("."))
        shortest = len(body) + 2
        write_i32_le(body, _four_digits(price // SCALE % SCALE))
        if price % SCALE:
            write_i32_le(body, _four_digits(price % SCALE))
        size = len(body)
        while size > shortest and body[size - 1] == ord("0"):
            size -= 1
        body.truncate(size)
        body.append(SOH)

    def frame(self, begin_string: bytes, out: BytesWriter) -> None:
        """Append the whole message to `out`. The writer is left empty."""
        if begin_string is not self._begin_string:
            self._begin_string = begin_string
            self._head = b"8=" + begin_string + b"\x019="
            self._head_sum = checksum(self._head, 0, len(self._head))
        body = self.take()
        size: i64 = len(body)
        out.write(self._head)
        length_start = len(out)
        _write_digits(out, size)
        out.append(SOH)
        total = self._head_sum + checksum(body, 0, size)
        for position in range(length_start, len(out)):
            total += i64(out[position])
        out.write(body)
        out.write(_TRAILERS[total & 0xFF])

    def framed(self, begin_string: bytes) -> bytes:
        out = BytesWriter()
        self.frame(begin_string, out)
        return out.getvalue()


def _write_tag(out: BytesWriter, tag: i64) -> None:
    if 10 <= tag < 100:
        write_i16_le(out, i16(_four_digits(tag) >> 16))
    else:
        _write_digits(out, tag)
    out.append(ord("="))


def _write_digits(out: BytesWriter, number: i64) -> None:
    if number < 10:
        out.append(u8(ord("0") + number))
    elif number < 100:
        write_i16_le(out, i16(_four_digits(number) >> 16))
    elif number < 1000:
        digits = _four_digits(number)
        out.append(u8(digits >> 8 & 0xFF))
        write_i16_le(out, i16(digits >> 16))
    else:
        if number >= 10_000:
            _write_digits(out, number // 10_000)
        write_i32_le(out, _four_digits(number % 10_000))


def _four_digits(number: i64) -> i32:
    """As one word, the first digit lowest."""
    return read_i32_le(_DIGITS, 4 * number)
