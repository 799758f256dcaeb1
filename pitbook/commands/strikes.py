from typing import Annotated

import typer

from engine.listing.strikes import PROGRAMS, band_around, strikes_between
from engine.prices import format_price, parse_price
from gateway.errors import UserError


def command(
    close: Annotated[str, typer.Option(metavar="PRICE", help="The underlying's last close.")],
    program: Annotated[str, typer.Option(help="2.50 or 2.50_away; default: none.")] = "",
    low: Annotated[str, typer.Option(metavar="PRICE", help="Default: half the close.")] = "",
    high: Annotated[str, typer.Option(metavar="PRICE", help="Default: 1.5 times the close.")] = "",
) -> None:
    """Print the strikes that may be listed, one a line."""
    program = "2.50" if program == "2.5" else program
    if program not in PROGRAMS:
        raise UserError(f"--program is 2.50 or 2.50_away, not {program!r}")
    close_price = _price("--close", close)
    if close_price == 0:
        raise UserError("--close must be above zero")
    lowest, highest = band_around(close_price)
    lowest = _price("--low", low) if low else max(lowest, 0)
    highest = _price("--high", high) if high else highest
    strikes = strikes_between(lowest, highest, close_price, program)
    if not strikes:
        raise UserError(
            f"no strike may be listed from {format_price(lowest)} (--low) "
            f"to {format_price(highest)} (--high)"
        )
    print("\n".join(map(format_price, strikes)))


def _price(option: str, text: str) -> int:
    try:
        price = parse_price(text)
    except ValueError as error:
        raise UserError(f"{option}: {error}") from None
    if price < 0:
        raise UserError(f"{option}: {text!r} is below zero")
    return price
