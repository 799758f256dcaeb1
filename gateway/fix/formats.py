"""How a value of each FIX data type is spelled."""

import re
from typing import Final

from gateway.fix.times import NO_TIME, parse_timestamp

_MONTH: Final = rb"\d{4}(?:0[1-9]|1[0-2])"
_DAY: Final = rb"(?:0[1-9]|[12]\d|3[01])"
_MINUTE: Final = rb"(?:[01]\d|2[0-3]):[0-5]\d"
_SECOND: Final = rb":(?:[0-5]\d|60)(?:\.\d{1,12})?"
_ZONED_TIME: Final = _MINUTE + rb"(?:" + _SECOND + rb")?(?:Z|[+-]\d\d(?::[0-5]\d)?)?"

_SPELLINGS: Final = {
    "INT": rb"-?\d+",
    "LENGTH NUMINGROUP SEQNUM TAGNUM": rb"\d+",
    "FLOAT QTY QUANTITY PRICE PRICEOFFSET AMT PERCENTAGE": rb"-?(?:\d+(?:\.\d*)?|\.\d+)",
    "CHAR": rb".",
    "BOOLEAN": rb"[YN]",
    "MULTIPLECHARVALUE": rb"[^ ](?: [^ ])*",
    "DAYOFMONTH": rb"0*(?:[1-9]|[12]\d|3[01])",
    "MONTHYEAR": _MONTH + rb"(?:" + _DAY + rb"|w[1-5])?",
    "DATE LOCALMKTDATE UTCDATE UTCDATEONLY": _MONTH + _DAY,
    "LOCALMKTTIME UTCTIMEONLY": _MINUTE + _SECOND,
    "TZTIMEONLY": _ZONED_TIME,
    "TZTIMESTAMP": _MONTH + _DAY + rb"-" + _ZONED_TIME,
}
_PATTERNS: Final = {
    kind: re.compile(spelling) for kinds, spelling in _SPELLINGS.items() for kind in kinds.split()
}


def is_well_formed(kind: str, value: bytes) -> bool:
    """A type that is not known here is text, which any value fits."""
    if kind == "UTCTIMESTAMP" or kind == "TIME":
        return parse_timestamp(value) != NO_TIME
    pattern = _PATTERNS.get(kind)
    return pattern is None or pattern.fullmatch(value) is not None
