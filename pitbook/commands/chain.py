import json
from pathlib import Path
from typing import Annotated

import typer

from engine.prices import format_price
from gateway.chain import ChainRow, read_chain

_LINE = "{:<21}  {:<10}  {:<4}  {:>9}  {:>9}  {:>9}"


def command(
    file: Annotated[Path, typer.Argument(help="A Cboe or yfinance download, or a plain table.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print symbol, bid and ask.")] = False,
    root: Annotated[str, typer.Option(help="The root, if the file has no option symbols.")] = "",
) -> None:
    """Show the series in an option chain file."""
    chain = read_chain(file, root or None)
    print(_json(chain) if as_json else _table(chain))


def _json(chain: list[ChainRow]) -> str:
    rows = ({"symbol": r.contract.symbol, "bid": _text(r.bid), "ask": _text(r.ask)} for r in chain)
    return "[\n  " + ",\n  ".join(map(json.dumps, rows)) + "\n]"


def _table(chain: list[ChainRow]) -> str:
    lines = [_LINE.format("Symbol", "Expiry", "Type", "Strike", "Bid", "Ask")]
    for row in chain:
        contract = row.contract
        prices = (_text(price) or "-" for price in (contract.strike, row.bid, row.ask))
        kind = "call" if contract.is_call else "put"
        lines.append(_LINE.format(contract.symbol, str(contract.expiry), kind, *prices))
    roots = ", ".join(sorted({row.contract.root for row in chain}))
    expiries = sorted({row.contract.expiry for row in chain})
    span = f"from {expiries[0]} to {expiries[-1]}" if len(expiries) > 1 else f"on {expiries[0]}"
    return "\n".join([*lines, f"{len(chain):,} series of {roots}, expiring {span}"])


def _text(price: int | None) -> str | None:
    return None if price is None else format_price(price)
