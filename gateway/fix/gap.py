"""Messages that came ahead of their turn."""

from typing import Final, final

from gateway.fix.admin import send_resend_request
from gateway.fix.session import Session

# What it costs to hold a message, beyond its own bytes.
_OVERHEAD_BYTES: Final = 128
_ASK_AGAIN_MS: Final = 10_000


@final
class Gap:
    def __init__(self) -> None:
        # An empty message was acted on when it came, and only its number is left to pass.
        self.messages: dict[int, bytes] = {}
        self.size = 0
        self._asked_until = 0
        self._progress = 0
        self._progress_ms = 0

    def hold(self, number: int, raw: bytes) -> None:
        if number not in self.messages:
            self.messages[number] = raw
            self.size += len(raw) + _OVERHEAD_BYTES

    def take(self, number: int) -> bytes | None:
        raw = self.messages.pop(number, None)
        if raw is not None:
            self.size -= len(raw) + _OVERHEAD_BYTES
        return raw

    def skip(self, first: int, until: int) -> None:
        """Drop what a SequenceReset has passed over."""
        is_short = until - first < len(self.messages)
        for number in list(range(first, until)) if is_short else list(self.messages):
            if number < until:
                self.take(number)

    def ask(self, session: Session, number: int, is_implied: bool) -> None:
        """One request at a time, so that two sides with gaps cannot feed each other forever."""
        now_ms = session.outbox.now_ms
        if session.next_in != self._progress:
            self._progress, self._progress_ms = session.next_in, now_ms
        if session.next_in > self._asked_until or now_ms - self._progress_ms > _ASK_AGAIN_MS:
            self._asked_until, self._progress_ms = number - 1, now_ms
            if not is_implied:
                send_resend_request(session)
