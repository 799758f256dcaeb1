"""What is committed for one connection, but waits behind a resend or for the client to read."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Final, final

from gateway.fix.resend import PIECE_BYTES, Resend
from gateway.fix.session import ResendRange, Session

Stored = Callable[[Session, ResendRange], Iterator[bytes]]

# What a waiting ResendRequest counts for against max_unsent_bytes.
_RESEND_BYTES: Final = 64 << 10


@final
class Backlog:
    def __init__(self, stored: Stored) -> None:
        self.size = 0
        self._stored = stored
        self._items: deque[bytes | ResendRange | None] = deque()
        self._resend: Resend | None = None

    def add(self, item: bytes | ResendRange | None) -> None:
        self._items.append(item)
        self.size += _weight(item)

    def clear(self) -> None:
        self._items.clear()
        self.size, self._resend = 0, None

    def take(self, session: Session | None, sending_time: bytes) -> bytes | None:
        """The next piece to write, which may be empty. None closes the connection."""
        first = self._items[0]
        if first is None:
            self.clear()
            return None
        if isinstance(first, ResendRange):
            assert session is not None
            return self._resend_piece(session, first, sending_time)
        run: list[bytes] = []
        rest = self.size - PIECE_BYTES
        while self._items and self.size > rest:
            item = self._items[0]
            if not isinstance(item, bytes):
                break
            run.append(item)
            self._pop()
        return b"".join(run)

    def _resend_piece(self, session: Session, wanted: ResendRange, sending_time: bytes) -> bytes:
        resend = self._resend or Resend(session, wanted, self._stored(session, wanted))
        piece = resend.piece(sending_time)
        self._resend = None if resend.is_done() else resend
        if self._resend is None:
            self._pop()
        return piece

    def _pop(self) -> None:
        self.size -= _weight(self._items.popleft())


def _weight(item: bytes | ResendRange | None) -> int:
    if item is None:
        return 1
    return len(item) if isinstance(item, bytes) else _RESEND_BYTES
