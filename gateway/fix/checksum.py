"""CheckSum (10): the sum of the bytes, modulo 256."""

from typing import Final

from librt.strings import read_i64_le
from mypy_extensions import i64

_EVERY_OTHER_BYTE: Final = 0x00FF00FF00FF00FF


def checksum(data: bytes, start: i64, end: i64) -> i64:
    """Eight bytes a step, added in four lanes that each keep only their low byte."""
    lanes: i64 = 0
    while end - start >= 8:
        word = read_i64_le(data, start)
        lanes += (word & _EVERY_OTHER_BYTE) + (word >> 8 & _EVERY_OTHER_BYTE)
        lanes &= _EVERY_OTHER_BYTE
        start += 8
    total = lanes + (lanes >> 16) + (lanes >> 32) + (lanes >> 48)
    for position in range(start, end):
        total += data[position]
    return total & 0xFF
