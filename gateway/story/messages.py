"""A session's latest FIX messages, decoded. The journal holds no session-level ones."""

import tomllib
from collections import deque
from functools import cache
from importlib.resources import files
from typing import Any

from gateway.fix import framing, tags
from gateway.fix.message import parse
from gateway.fix.session import INDEX_STRIDE_BYTES
from gateway.journal import records
from gateway.story.search import CHUNK_BYTES, Search, field_pattern

MAX_MESSAGES = 50
MAX_FIELDS = 200
MAX_VALUE_CHARS = 300
_RECENT_CHUNKS = 16
_EARLIER_STRETCHES = 4

# The sequencer keeps passwords off the disk; this also covers their encrypted kin.
_SECRET_TAGS = {tags.PASSWORD, tags.NEW_PASSWORD, tags.RAW_DATA}
_SECRET_WORDS = ("Password", "SecureData", "Signature")

View = dict[str, Any]


def latest_messages(search: Search, number: int, name: str, marks: list[int]) -> list[View]:
    """Newest first. `marks` are the positions in the session's resend index."""
    patterns = [
        field_pattern(tag, name.encode()) for tag in (tags.SENDER_COMP_ID, tags.TARGET_COMP_ID)
    ]
    found: list[View] = []
    for start, stop in _stretches(search, marks):
        for position, record in reversed(list(search.matching(patterns, start, stop))):
            for index, (way, raw) in reversed(list(enumerate(_messages_in(record, number)))):
                found.append({"id": f"{position}.{index}", "direction": way} | decoded(raw))
                if len(found) == MAX_MESSAGES:
                    return found
    return found


def _stretches(search: Search, marks: list[int]) -> list[tuple[int, int]]:
    """The journal's end in small steps, and then where a quiet session was last written to."""
    stops = range(search.end, search.start, -CHUNK_BYTES)[:_RECENT_CHUNKS]
    stretches = [(max(stop - CHUNK_BYTES, search.start), stop) for stop in stops]
    reached = stretches[-1][0] if stretches else 0
    earlier = [mark for mark in marks if mark < reached][-_EARLIER_STRETCHES:]
    return stretches + [(m, min(m + INDEX_STRIDE_BYTES, reached)) for m in reversed(earlier)]


def _messages_in(record: bytes, number: int) -> list[tuple[str, bytes]]:
    batch = records.decode(record)
    pairs = zip(batch.inputs[::2], batch.inputs[1::2], strict=True)
    received = [("in", value) for source, value in pairs if source == number]
    sent: deque[tuple[str, bytes]] = deque(maxlen=MAX_MESSAGES // 2 if received else MAX_MESSAGES)
    for entry in batch.entries:
        if entry[0] == number:
            sent.extend(("out", message.raw()) for message in framing.messages(entry[6]))
    return [*received[-MAX_MESSAGES:], *sent]


def decoded(raw: bytes) -> View:
    message = parse(raw)
    pairs = message.pairs()
    kind = message.text(tags.MSG_TYPE)
    return {
        "type": kind,
        "name": _message_names().get(kind),
        "seq": message.integer(tags.MSG_SEQ_NUM),
        "sending_time": message.text(tags.SENDING_TIME)[:MAX_VALUE_CHARS],
        "fields": [_field(tag, value) for tag, value in pairs[:MAX_FIELDS]],
        "fields_left_out": max(len(pairs) - MAX_FIELDS, 0),
    }


def _field(tag: int, value: bytes) -> View:
    name, meanings = _fields().get(tag, ("", {}))
    is_secret = tag in _SECRET_TAGS or any(word in name for word in _SECRET_WORDS)
    text = "(hidden)" if is_secret else value[:MAX_VALUE_CHARS].decode("utf-8", "replace")
    meaning = _message_names().get(text) if tag == tags.MSG_TYPE else meanings.get(text)
    return {"tag": tag, "name": name or None, "value": text, "meaning": meaning}


def _table(name: str) -> dict[str, Any]:
    return tomllib.loads(files("gateway.fix.dialect").joinpath(name).read_text(encoding="utf-8"))


@cache
def _fields() -> dict[int, tuple[str, dict[str, str]]]:
    found = {}
    for name, definition in _table("fields.toml").items():
        tag, _, *values = definition.split()
        pairs = [value.split("=") for value in values]
        found[int(tag)] = name, {code: word.lower().replace("_", " ") for code, word in pairs}
    return found


@cache
def _message_names() -> dict[str, str]:
    return {each["type"]: name for name, each in _table("messages.toml")["app"].items()}
