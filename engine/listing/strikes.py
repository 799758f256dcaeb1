"""Which strikes may be listed: the standard intervals, and the $2.50 program (Rule 5.5)."""

from typing import Final

from engine.prices import SCALE, format_price

PROGRAMS: Final = ("", "2.50", "2.50_away")
# An OSI symbol has five digits for the dollars of a strike.
MAX_STRIKE: Final = 99_990 * SCALE

_FINEST_INTERVAL: Final = 5 * SCALE // 2
_FINEST_UP_TO: Final = 25 * SCALE
_FIVES_UP_TO: Final = 200 * SCALE
_PROGRAM_ALWAYS_UP_TO: Final = 50 * SCALE
_PROGRAM_UP_TO: Final = 100 * SCALE
_PROGRAM_DISTANCE: Final = 10 * SCALE
_LEAST_REACH: Final = 5 * SCALE


def refusal(strike: int, close: int, program: str) -> str:
    """Why the strike may not be listed, or "" if it may."""
    if _is_allowed(strike, close, program):
        return ""
    subject = f"strike {format_price(strike)}"
    if not 0 < strike <= MAX_STRIKE:
        return f"{subject} is not from 2.50 to {format_price(MAX_STRIKE)}"
    if program and strike < _PROGRAM_UP_TO:
        if strike % _FINEST_INTERVAL:
            return f"{subject} is not a multiple of 2.50"
        return (
            f"{subject} is {format_price(abs(strike - close))} from the close of "
            f"{format_price(close)}; between 50 and 100 the $2.50 program allows at most 10.00"
        )
    interval, band = _standard_interval(strike)
    return f"{subject} is not a multiple of {format_price(interval)}, the interval {band}"


def strikes_between(low: int, high: int, close: int, program: str) -> list[int]:
    """Every allowed strike from `low` to `high`, both included."""
    first = max(low, 1)
    first += -first % _FINEST_INTERVAL
    candidates = range(first, min(high, MAX_STRIKE) + 1, _FINEST_INTERVAL)
    return [strike for strike in candidates if _is_allowed(strike, close, program)]


def band_around(close: int) -> tuple[int, int]:
    """Half to one and a half times the close, and at least 5.00 either way."""
    centre = min(max(close, 0), MAX_STRIKE)
    reach = max(centre // 2, _LEAST_REACH)
    return centre - reach, centre + reach


def strikes_around(close: int, program: str) -> list[int]:
    """What each of a class's `expiries` lists. Never empty."""
    low, high = band_around(close)
    return strikes_between(low, high, close, program)


def _is_allowed(strike: int, close: int, program: str) -> bool:
    if not 0 < strike <= MAX_STRIKE:
        return False
    if strike % _standard_interval(strike)[0] == 0:
        return True
    if not program or strike % _FINEST_INTERVAL or strike > _PROGRAM_UP_TO:
        return False
    return strike <= _PROGRAM_ALWAYS_UP_TO or abs(strike - close) <= _PROGRAM_DISTANCE


def _standard_interval(strike: int) -> tuple[int, str]:
    if strike <= _FINEST_UP_TO:
        return _FINEST_INTERVAL, "up to 25"
    if strike <= _FIVES_UP_TO:
        return 5 * SCALE, "from 25 to 200"
    return 10 * SCALE, "above 200"
