"""Finding what a session sent, for a resend."""

from bisect import bisect_right
from collections.abc import Iterator

from gateway.fix.session import INDEX_STRIDE_BYTES, ResendRange, Session
from gateway.journal import records
from gateway.journal.log import Log


def stored_messages(log: Log, session: Session, wanted: ResendRange) -> Iterator[bytes]:
    """Runs of the session's messages, from about the first one wanted.

    Each record read yields something, if only nothing, so that the caller can pace the reading.
    """
    marks = session.index if session.epoch == wanted.epoch else []
    first = max(bisect_right(marks, wanted.first, key=lambda mark: mark[0]) - 1, 0)
    for number, position in marks[first:]:
        if number > wanted.last:
            return
        for _, record in log.read(max(position, log.start), position + INDEX_STRIDE_BYTES):
            entries = records.decode(record).entries
            yield b"".join(e[6] for e in entries if e[0] == session.number and e[1] == wanted.epoch)


def trim_index(log: Log, session: Session) -> None:
    session.index = [mark for mark in session.index if mark[1] + INDEX_STRIDE_BYTES > log.start]
