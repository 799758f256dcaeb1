"""Rejects, of whichever message type, and their codes."""

import re
from collections import Counter

from gateway.fix import tags
from gateway.fix.message import Message
from pitbook.client.fields import printable

_CODE = re.compile(r"[A-Z][A-Z0-9_]+(?=:)")
_NAMES = {
    b"3": "SESSION_REJECT",
    b"8": "ORDER_REJECT",
    b"9": "CANCEL_REJECT",
    b"j": "BUSINESS_REJECT",
}


def reject_code(message: Message) -> str | None:
    """The `CODE` of a Text that reads `CODE: a sentence`, else the kind of reject; None if none."""
    kind = message.kind()
    if kind not in _NAMES or (kind == b"8" and message.get(tags.EXEC_TYPE) != b"8"):
        return None
    code = _CODE.match(message.text(tags.TEXT))
    return code.group() if code else _NAMES[kind]


class Rejects:
    """A count for each code, and the first sentence that came with it."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.examples: dict[str, str] = {}

    def add(self, message: Message) -> bool:
        """False if the message is no reject."""
        code = reject_code(message)
        if code is None:
            return False
        self.counts[code] += 1
        if code not in self.examples:
            sentence = message.text(tags.TEXT).removeprefix(f"{code}:").strip()
            self.examples[code] = printable(sentence)
        return True


def describe_rejects(counts: dict[str, int], examples: dict[str, str]) -> list[str]:
    return [
        f"{count:,} {code}" + (f", such as: {examples[code]}" if examples[code] else "")
        for code, count in counts.items()
    ] or ["none"]
