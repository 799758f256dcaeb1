"""Rejects, of whichever message type, and their codes."""

import re
from collections import Counter

from gateway.fix import kinds, tags
from gateway.fix.message import Message
from pitbook.client.fields import printable

_CODE = re.compile(r"[A-Z][A-Z0-9_]+(?=:)")
_REJECTED = b"8"  # ExecType
_NAMES = {
    kinds.REJECT: "SESSION_REJECT",
    kinds.EXECUTION_REPORT: "ORDER_REJECT",
    kinds.CANCEL_REJECT: "CANCEL_REJECT",
    kinds.BUSINESS_REJECT: "BUSINESS_REJECT",
}


def reject_code(message: Message) -> str | None:
    """The `CODE` of a Text that reads `CODE: a sentence`, else the kind of reject; None if none."""
    kind = message.kind()
    if kind not in _NAMES or (
        kind == kinds.EXECUTION_REPORT and message.get(tags.EXEC_TYPE) != _REJECTED
    ):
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
