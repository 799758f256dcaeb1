"""Prices are whole numbers of ten-thousandths."""

from decimal import Decimal, InvalidOperation
from typing import Final

SCALE: Final = 10_000
CENT: Final = 100
MAX_PRICE: Final = 1_000_000 * SCALE
MAX_QUANTITY: Final = 100_000_000
# Net prices may be zero or negative, so "none" has to lie outside the whole range.
NO_PRICE: Final = -4 * MAX_PRICE


def parse_price(text: str) -> int:
    """Read a decimal exactly, or raise a ValueError that says what is wrong with it."""
    try:
        value = Decimal(text)
    except InvalidOperation:
        raise ValueError(f"{text!r} is not a price, such as 185.50") from None
    if not value.is_finite() or value.copy_abs() > MAX_PRICE // SCALE:
        raise ValueError(f"{text!r} is not a price of at most {MAX_PRICE // SCALE:,}")
    rounded = value.quantize(Decimal("0.0001"))
    if rounded != value:
        raise ValueError(f"{text!r} has more than 4 decimals")
    return int(rounded * SCALE)


def format_price(price: int) -> str:
    """Two decimals, or as many more as the price needs."""
    whole, fraction = divmod(abs(price), SCALE)
    decimals = str(SCALE + fraction)[1:].rstrip("0").ljust(2, "0")
    return f"{'-' if price < 0 else ''}{whole}.{decimals}"
