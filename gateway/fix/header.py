"""The checks that every received message passes before it is acted on."""

from typing import Final, final

from gateway.fix import errors, kinds, tags
from gateway.fix.dictionary import Dictionary
from gateway.fix.errors import Violation
from gateway.fix.message import Message
from gateway.fix.times import NO_TIME, TimestampReader, parse_timestamp
from gateway.fix.validation import validate
from gateway.fix.writer import Writer

# Every reply to a message repeats its route, and one message can have very many replies.
MAX_ROUTING_BYTES: Final = 128
_ROUTING_PAIRS: Final = (
    (tags.ON_BEHALF_OF_COMP_ID, tags.DELIVER_TO_COMP_ID),
    (tags.ON_BEHALF_OF_SUB_ID, tags.DELIVER_TO_SUB_ID),
    (tags.ON_BEHALF_OF_LOCATION_ID, tags.DELIVER_TO_LOCATION_ID),
    (tags.SENDER_SUB_ID, tags.TARGET_SUB_ID),
    (tags.SENDER_LOCATION_ID, tags.TARGET_LOCATION_ID),
)


@final
class HeaderCheck:
    def __init__(self, sender: bytes, target: bytes, tolerance_ms: int) -> None:
        self.sender = sender
        self.target = target
        self.tolerance_ms = tolerance_ms
        self.dictionary: Dictionary | None = None
        self._times = TimestampReader()

    def violation(self, message: Message, now_ms: int) -> Violation | None:
        """`now_ms` is NO_TIME for a message that was timely, and then waited behind a gap."""
        if self.dictionary is not None:
            found = validate(self.dictionary, message)
            if found is not None:
                return found
        if message.first_faulty >= 0:
            tag = message.tag_at(message.first_faulty)
            if tag <= 0:
                return Violation(errors.INVALID_TAG_NUMBER, tag, "Invalid tag number")
            return Violation(errors.TAG_WITHOUT_VALUE, tag, "Tag specified without a value")
        if not message.equals(tags.SENDER_COMP_ID, self.sender):
            return _wrong_name(message, tags.SENDER_COMP_ID)
        if not message.equals(tags.TARGET_COMP_ID, self.target):
            return _wrong_name(message, tags.TARGET_COMP_ID)
        sent_ms = self._times.read(message, tags.SENDING_TIME)
        if sent_ms == NO_TIME:
            return unreadable(message, tags.SENDING_TIME)
        if now_ms != NO_TIME:
            skew_ms = abs(now_ms - now_ms % 1000 - sent_ms)
            if skew_ms > self.tolerance_ms:
                text = f"SendingTime accuracy problem: {skew_ms // 1000} s from the venue's UTC"
                return Violation(errors.SENDING_TIME_ACCURACY, None, text)
        return None


def unreadable(message: Message, tag: int) -> Violation:
    if message.has(tag):
        return Violation(errors.INCORRECT_DATA_FORMAT, tag, "Incorrect data format for value")
    return Violation(errors.REQUIRED_TAG_MISSING, tag, "Required tag missing")


def _wrong_name(message: Message, tag: int) -> Violation:
    if message.has(tag):
        return Violation(errors.COMP_ID_PROBLEM, None, "CompID problem")
    return unreadable(message, tag)


def poss_dup_violation(message: Message, needs_first_time: bool) -> Violation | None:
    first_ms = parse_timestamp(message.get(tags.ORIG_SENDING_TIME))
    if first_ms == NO_TIME:
        is_excused = not needs_first_time or message.kind() == kinds.SEQUENCE_RESET
        return None if is_excused else unreadable(message, tags.ORIG_SENDING_TIME)
    if first_ms // 1000 > parse_timestamp(message.get(tags.SENDING_TIME)) // 1000:
        text = "SendingTime accuracy problem: OrigSendingTime is later"
        return Violation(errors.SENDING_TIME_ACCURACY, None, text)
    return None


def reversed_route(message: Message) -> bytes:
    """The routing fields for a reply."""
    if not (
        message.has(tags.ON_BEHALF_OF_COMP_ID)
        or message.has(tags.DELIVER_TO_COMP_ID)
        or message.has(tags.SENDER_SUB_ID)
        or message.has(tags.TARGET_SUB_ID)
        or message.has(tags.SENDER_LOCATION_ID)
        or message.has(tags.TARGET_LOCATION_ID)
    ):
        return b""
    writer = Writer()
    for one, other in _ROUTING_PAIRS:
        for received, sent in [(one, other), (other, one)]:
            if 0 < len(message.get(received)) <= MAX_ROUTING_BYTES:
                writer.value(sent, message.get(received))
    return writer.take()
