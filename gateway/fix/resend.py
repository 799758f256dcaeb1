"""The answer to a ResendRequest, made a piece at a time from the stored messages."""

from collections.abc import Iterator
from typing import Final, final

from librt.strings import BytesWriter

from gateway.fix import framing, kinds, tags
from gateway.fix.message import Message
from gateway.fix.session import ResendRange, Session
from gateway.fix.writer import Writer

_ANY_SIZE: Final = 1 << 40
PIECE_BYTES: Final = 32 << 10
_MESSAGES_A_PIECE: Final = 256


@final
class Resend:
    def __init__(self, session: Session, wanted: ResendRange, stored: Iterator[bytes]) -> None:
        self.session = session
        self.next = wanted.first
        self.last = wanted.last
        self._stored = stored
        self._decoder = framing.Decoder(_ANY_SIZE)
        self._writer = Writer()

    def is_done(self) -> bool:
        return self.next > self.last

    def piece(self, sending_time: bytes) -> bytes:
        """At most one journal record's worth, and perhaps nothing yet."""
        out = BytesWriter()
        has_read = False
        for _ in range(_MESSAGES_A_PIECE):
            if self.is_done() or len(out) >= PIECE_BYTES:
                break
            if self._decoder.next() == framing.MESSAGE:
                self._take(self._decoder.message, sending_time, out)
            elif has_read:
                break
            else:
                block, has_read = next(self._stored, None), True
                if block is None:
                    self._fill_gap(self.last + 1, sending_time, out)
                else:
                    self._decoder.feed(block)
        return out.getvalue()

    def _take(self, message: Message, sending_time: bytes, out: BytesWriter) -> None:
        number = message.integer(tags.MSG_SEQ_NUM)
        self._fill_gap(min(number, self.last + 1), sending_time, out)
        if number == self.next and not self.is_done():
            # Our header ends with SendingTime, so all that follows goes out untouched.
            header_end = message.spans[3 * message.find(tags.SENDING_TIME) + 2] + 1
            self._begin(message.kind(), sending_time, message.get(tags.SENDING_TIME))
            self._writer.raw(message.data[header_end : message.end - framing.TRAILER_BYTES])
            self._writer.frame(self.session.version, out)
            self.next += 1

    def _fill_gap(self, until: int, sending_time: bytes, out: BytesWriter) -> None:
        if self.next < until:
            self._begin(kinds.SEQUENCE_RESET, sending_time, sending_time)
            self._writer.char(tags.GAP_FILL_FLAG, ord("Y"))
            self._writer.integer(tags.NEW_SEQ_NO, until)
            self._writer.frame(self.session.version, out)
            self.next = until

    def _begin(self, kind: bytes, sending_time: bytes, first_sent: bytes) -> None:
        writer = self._writer
        writer.value(tags.MSG_TYPE, kind)
        writer.integer(tags.MSG_SEQ_NUM, self.next)
        writer.raw(self.session.names)
        writer.char(tags.POSS_DUP_FLAG, ord("Y"))
        # If the clock has stepped back, a first time later than this one would be rejected.
        writer.value(tags.SENDING_TIME, max(sending_time, first_sent))
        writer.value(tags.ORIG_SENDING_TIME, first_sent)
