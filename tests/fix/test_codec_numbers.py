"""The codec's word-at-a-time shortcuts, against the plain way."""

import random
from decimal import Decimal

from gateway.fix.checksum import checksum
from gateway.fix.writer import Writer


def test_the_checksum_of_any_stretch():
    data = random.Random(1).randbytes(300) + b"\xff" * 5000
    for start, end in [(s, e) for s in range(10) for e in (*range(s, 40), 300, len(data))]:
        assert checksum(data, start, end) == sum(data[start:end]) % 256


def test_numbers_of_every_width():
    writer = Writer()
    for number in [10**power + step for power in range(18) for step in (-1, 0, 1)]:
        tag = number % 100_000 + 1
        writer.integer(tag, -number)
        assert writer.take() == b"%d=%d\x01" % (tag, -number)
        writer.fine_price(6, number)
        text = f"{Decimal(number).scaleb(-8):.8f}"
        assert writer.take() == f"6={text[:-6]}{text[-6:].rstrip('0')}\x01".encode()
