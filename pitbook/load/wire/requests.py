"""Encodes a flow, with every field that the stock dictionaries require.

A message is three or four numbers between pieces that were encoded, measured and summed beforehand.
That is several times quicker than writing field by field.
"""

from typing import Final, final

from librt.strings import BytesWriter, write_i32_le
from librt.vecs import vec
from mypy_extensions import i32, i64

from engine.prices import format_price
from gateway.fix import kinds, tags
from pitbook.load.wire.flow import CANCEL, LOT, MAX_LOTS, REPLACE, Flow
from pitbook.load.wire.timing import Awaited

# By kind of request.
_MSG_TYPES: Final = (kinds.NEW_ORDER, kinds.CANCEL, kinds.REPLACE, kinds.NEW_ORDER)
_GROUP: Final = 10_000


@final
class Piece:
    """Fields, each after its delimiter. The last may lack its value, for a number to follow."""

    def __init__(self, fields: list[tuple[int, bytes]], first: bool = False) -> None:
        self.text = b"".join([b"\x01%d=%b" % field for field in fields])[int(first) :]
        self.size: i64 = len(self.text)
        self.sum: i64 = sum(self.text)


@final
class Digits:
    """Every group of four digits as one word, and the sum of its bytes."""

    def __init__(self) -> None:
        groups = [b"%04d" % number for number in range(_GROUP)]
        self.words = vec[i64]([int.from_bytes(group, "little") for group in groups])
        self.sums = vec[i64]([sum(group) for group in groups])


_DIGITS: Final = Digits()
_TRAILERS: Final = [b"\x01%d=%03d\x01" % (tags.CHECK_SUM, total) for total in range(256)]
_SIDES_AND_SIZES: Final = [
    Piece([(tags.SIDE, side), (tags.ORDER_QTY, b"%d" % (lots * LOT))])
    for lots in range(MAX_LOTS + 1)
    for side in (b"1", b"2")
]
_NOTHING: Final = Piece([])


@final
class Requests:
    """Request n has the ClOrdID `id_prefix` n."""

    def __init__(
        self,
        flow: Flow,
        awaited: Awaited,
        begin_string: bytes,
        comp_ids: list[tuple[int, bytes]],
        id_prefix: bytes,
        symbol: bytes,
    ) -> None:
        self._flow = flow
        self._awaited = awaited
        self._start = Piece([(tags.BEGIN_STRING, begin_string), (tags.BODY_LENGTH, b"")], True)
        self._heads = [
            Piece([(tags.MSG_TYPE, kind), *comp_ids, (tags.MSG_SEQ_NUM, b"")])
            for kind in _MSG_TYPES
        ]
        self._id_prefix = id_prefix
        self._previous_id = Piece([(tags.ORIG_CL_ORD_ID, id_prefix)])
        self._symbol = symbol
        self._time = b""
        self._timed = _NOTHING
        self._limits: dict[int, Piece] = {}
        self._out = BytesWriter()

    def stamp(self, time: bytes) -> None:
        if time != self._time:
            self._time = time
            self._timed = Piece(
                [
                    (tags.SENDING_TIME, time),
                    (tags.TRANSACT_TIME, time),
                    (tags.SYMBOL, self._symbol),
                    (tags.CL_ORD_ID, self._id_prefix),
                ]
            )

    def encode(self, count: i64, seq: i64, since_ns: i64, interval_ns: float) -> bytes:
        """The next requests. The first is timed from `since_ns`, and each next an interval on."""
        self._out.truncate(0)
        for index in range(count):
            cancelled = self._write(seq + index)
            due_ns = since_ns + i64(int(index) * interval_ns) if interval_ns else since_ns
            self._awaited.add(due_ns, seq + index, cancelled)
        return self._out.getvalue()

    def _write(self, seq: i64) -> i64:
        """Returns the number of the request whose order this one cancels, or -1."""
        out, number = self._out, self._awaited.sent
        kind = self._flow.draw()
        order = self._flow.order_for(kind, number)
        previous, order.number = order.number, number
        head = self._heads[kind]
        size = _SIDES_AND_SIZES[2 * order.lots + (0 if order.side > 0 else 1)]
        limit = _NOTHING if kind == CANCEL else self._limit(order.price)
        amends = kind == CANCEL or kind == REPLACE
        length = head.size + _width(seq) + self._timed.size + _width(number)
        length += size.size + limit.size
        if amends:
            length += self._previous_id.size + _width(previous)
        total = _put(out, self._start) + _put_number(out, length)
        total += _put(out, head) + _put_number(out, seq)
        total += _put(out, self._timed) + _put_number(out, number)
        if amends:
            total += _put(out, self._previous_id) + _put_number(out, previous)
        total += _put(out, size) + _put(out, limit)
        out.write(_TRAILERS[(total + 1) & 0xFF])  # 1 is the delimiter before the checksum
        return previous if kind == CANCEL else -1

    def _limit(self, price: i64) -> Piece:
        piece = self._limits.get(price)
        if piece is None:
            text = format_price(price).encode()
            piece = Piece([(tags.HANDL_INST, b"1"), (tags.ORD_TYPE, b"2"), (tags.PRICE, text)])
            self._limits[price] = piece
        return piece


def _width(number: i64) -> i64:
    width: i64 = 1
    limit: i64 = 10
    while number >= limit:
        limit *= 10
        width += 1
    return width


def _put(out: BytesWriter, piece: Piece) -> i64:
    """Returns the sum of the bytes written, as does `_put_number`."""
    out.write(piece.text)
    return piece.sum


def _put_number(out: BytesWriter, number: i64) -> i64:
    if number >= _GROUP:
        total = _put_number(out, number // _GROUP)
        write_i32_le(out, i32(_DIGITS.words[number % _GROUP]))
        return total + _DIGITS.sums[number % _GROUP]
    zeros = 4 - _width(number)
    write_i32_le(out, i32(_DIGITS.words[number] >> (8 * zeros)))
    out.truncate(len(out) - zeros)
    return _DIGITS.sums[number] - zeros * ord("0")
