"""A peer's breach of the session protocol, as opposed to a fault of ours."""

from typing import Final, final

# SessionRejectReason (373).
INVALID_TAG_NUMBER: Final = 0
REQUIRED_TAG_MISSING: Final = 1
TAG_NOT_DEFINED_FOR_MESSAGE: Final = 2
TAG_WITHOUT_VALUE: Final = 4
VALUE_OUT_OF_RANGE: Final = 5
INCORRECT_DATA_FORMAT: Final = 6
COMP_ID_PROBLEM: Final = 9
SENDING_TIME_ACCURACY: Final = 10
INVALID_MSG_TYPE: Final = 11
TAG_REPEATED: Final = 13
TAG_OUT_OF_ORDER: Final = 14
GROUP_FIELDS_OUT_OF_ORDER: Final = 15
INCORRECT_GROUP_COUNT: Final = 16


@final
class Violation:
    """What a session Reject says. `tag` is None where no one field is to blame."""

    def __init__(self, reason: int, tag: int | None, text: str) -> None:
        self.reason = reason
        self.tag = tag
        self.text = text
