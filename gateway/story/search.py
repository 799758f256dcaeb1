"""Finds records in the log without decoding the rest. Safe in a thread, and beside a writer.

A record's header holds its own position, so a reader can start at any byte and find its way.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from gateway.journal import records
from gateway.journal.log import Log, Segment

# Python holds its lock while it searches one of these, so they are small.
CHUNK_BYTES = 256 << 10


class Search:
    """The log as far as it was committed when this was made. Make it on the log's own thread."""

    def __init__(self, log: Log) -> None:
        self.folder = log.folder
        self.start, self.end = log.start, log.end
        self.segments = [replace(segment) for segment in log.segments]
        if self.segments:
            self.segments[-1].end = log.end

    def first_with_id(self, wanted: int) -> int:
        """A position at, or a little before, the record in which an id was given out."""
        low, high = self.start, self.end
        while high - low > CHUNK_BYTES:
            middle = (low + high) // 2
            found = next(self.matching([re.compile(re.escape(records.MAGIC))], middle, high), None)
            if found is None or records.decode(found[1]).last_id >= wanted:
                high = middle
            else:
                low = found[0]
        return low

    def matching(
        self, patterns: list[re.Pattern[bytes]], start: int, stop: int
    ) -> Iterator[tuple[int, bytes]]:
        """The records that begin from `start` up to `stop` and hold any of the patterns."""
        for segment in self.segments:
            position = max(start, segment.start)
            while position < min(stop, segment.end):
                data, limit = self._chunk(segment, position, min(stop, segment.end))
                if not data:
                    break
                yield from _records_in(data, position, limit, patterns)
                position += limit

    def _chunk(self, segment: Segment, position: int, stop: int) -> tuple[bytes, int]:
        """Bytes from a position, with the whole of each record that begins below the limit."""
        limit = min(CHUNK_BYTES, stop - position)
        data = self._read(segment, position, limit + records.HEADER_BYTES)
        offset, size = _header_before(data, position, limit)
        if offset + size > len(data):
            data += self._read(segment, position + len(data), offset + size - len(data))
        return data, limit

    def _read(self, segment: Segment, position: int, size: int) -> bytes:
        size = min(size, segment.end - position)
        try:
            return self.folder.read(segment.name, segment.offset(position), size)
        except FileNotFoundError:
            return b""  # retention has just freed it


def _header_before(data: bytes, position: int, limit: int) -> tuple[int, int]:
    """The offset and size of the last record that begins below `limit`; the size is 0 if none."""
    offset = limit
    while (offset := data.rfind(records.MAGIC, 0, offset + len(records.MAGIC) - 1)) >= 0:
        if size := records.size_at(data, offset, position + offset):
            return offset, size
    return 0, 0


def _records_in(
    data: bytes, position: int, limit: int, patterns: list[re.Pattern[bytes]]
) -> Iterator[tuple[int, bytes]]:
    hits = [pattern.search(data) for pattern in patterns]
    done = _first_header(data, position, limit)
    while done < limit:
        hits = [h.re.search(data, done) if h.start() < done else h for h in hits if h is not None]
        hit = min([each.start() for each in hits if each is not None], default=-1)
        if hit < 0:
            return
        offset, size = _header_before(data, position, hit + 1)
        if offset >= limit:
            return
        record = data[offset : offset + size]
        if offset >= done and hit < offset + size and records.is_sound(record):
            yield position + offset, record
            done = offset + size
        else:
            done = hit + 1


def _first_header(data: bytes, position: int, limit: int) -> int:
    offset = data.find(records.MAGIC)
    while offset >= 0 and not records.size_at(data, offset, position + offset):
        offset = data.find(records.MAGIC, offset + 1)
    return limit if offset < 0 else offset


def field_pattern(tag: int, value: bytes = b"") -> re.Pattern[bytes]:
    """A FIX field with this value, or with any."""
    # The literal leads and the delimiter is looked back at: SOH is too common to search for.
    name = b"%d=" % tag
    text = name + value + b"\x01" if value else name
    return re.compile(re.escape(text) + rb"(?<=\x01" + re.escape(text) + b")")
