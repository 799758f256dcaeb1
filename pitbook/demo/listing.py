"""What the demo lists on a given day."""

import calendar
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from engine.listing.symbols import Contract
from engine.prices import parse_price

EQUITY, INDEX, REOPENING = "XYZ", "SPX", "ABC"

_LEAST_DAYS = 14
# The lowest strike, the step, how many strikes, and how many expiries.
_CHAINS = {
    EQUITY: ("70", "2.50", 9, 2),
    INDEX: ("1310", "10", 9, 2),
    REOPENING: ("40", "2.50", 5, 1),
}


def today_in(timezone: str) -> date:
    return datetime.now(ZoneInfo(timezone)).date()


def expiries(today: date, count: int) -> list[date]:
    """The next third Fridays that are not too near to have a price at every strike."""
    found: list[date] = []
    day = today + timedelta(days=_LEAST_DAYS)
    while len(found) < count:
        if day.weekday() == calendar.FRIDAY and 15 <= day.day <= 21:
            found.append(day)
        day += timedelta(days=1)
    return found


def series(today: date) -> dict[str, list[str]]:
    """OSI symbols, by class."""
    return {
        root: [
            Contract(root, expiry, is_call, parse_price(low) + index * parse_price(step)).symbol
            for expiry in expiries(today, months)
            for index in range(strikes)
            for is_call in (True, False)
        ]
        for root, (low, step, strikes, months) in _CHAINS.items()
    }
