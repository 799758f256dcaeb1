"""`pitbook replay`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
import uvloop

from pitbook.client import Endpoint, terminal
from pitbook.client.flags import with_endpoint
from pitbook.lobster import read_events
from pitbook.replay import replay


@with_endpoint(sender="REPLAY")
def command(
    endpoint: Endpoint,
    file: Annotated[Path, typer.Argument(help="A LOBSTER message file.")],
    symbol: Annotated[str, typer.Option(help="The stock to trade it in.")] = "AAPL",
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Send a LOBSTER message file over FIX, and sum up the result."""
    events = read_events(file)
    with terminal.progress("sent") as show:
        summary = uvloop.run(replay(endpoint, symbol, events, show))
    if as_json:
        print(json.dumps(asdict(summary), indent=2))
    else:
        terminal.print_rows(summary.rows())
