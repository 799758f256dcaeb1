"""OSI option symbols: root, expiry, call or put, and the strike in thousandths."""

import re
from datetime import date
from typing import Final, final

_OSI: Final = re.compile(r"([A-Z][A-Z0-9]{0,5}) *([0-9]{2})([0-9]{2})([0-9]{2})([CP])([0-9]{8})")
_PRICE_PER_STRIKE_UNIT: Final = 10


@final
class Contract:
    """The terms of one option series."""

    def __init__(self, root: str, expiry: date, is_call: bool, strike: int) -> None:
        self.root = root
        self.expiry = expiry
        self.is_call = is_call
        self.strike = strike
        kind = "C" if is_call else "P"
        self.symbol = f"{root}{expiry:%y%m%d}{kind}{strike // _PRICE_PER_STRIKE_UNIT:08d}"

    def has_symbol(self) -> bool:
        """Whether OSI can spell these terms exactly."""
        return (
            2000 <= self.expiry.year <= 2099
            and self.strike % _PRICE_PER_STRIKE_UNIT == 0
            and parse_symbol(self.symbol) is not None
        )


def parse_symbol(symbol: str) -> Contract | None:
    """The contract that an OSI symbol names, padded or not."""
    match = _OSI.fullmatch(symbol)
    if match is None:
        return None
    root, year, month, day, kind, strike = match.groups()
    try:
        expiry = date(2000 + int(year), int(month), int(day))
    except ValueError:
        return None
    if int(strike) == 0:
        return None
    return Contract(root, expiry, kind == "C", int(strike) * _PRICE_PER_STRIKE_UNIT)
