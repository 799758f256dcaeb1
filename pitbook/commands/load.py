"""`pitbook load`."""

import json
from typing import Annotated

import typer
import uvloop

from engine.prices import format_price
from gateway.errors import UserError
from pitbook.client import Endpoint, terminal
from pitbook.client.flags import price_of, with_endpoint
from pitbook.load import Mix, Plan, run

_MAX = 10**12


@with_endpoint(sender="LOAD")
def command(
    endpoint: Endpoint,
    sessions: Annotated[
        int, typer.Option(help="Several are named after --sender: LOAD1, LOAD2 and so on.")
    ] = Plan.sessions,
    count: Annotated[
        int, typer.Option(max=_MAX, help="Messages, of all sessions together.")
    ] = Plan.count,
    duration: Annotated[
        float | None, typer.Option(max=10**7, help="Seconds to run, in place of --count.")
    ] = None,
    rate: Annotated[
        float | None,
        typer.Option(
            min=0.001, max=10**8, help="Messages a second. Latency counts from when each was due."
        ),
    ] = None,
    window: Annotated[
        int,
        typer.Option(max=10**6, help="Unanswered messages a session may have; 1 is a round trip."),
    ] = Plan.window,
    mix: Annotated[str, typer.Option(help="Shares of new, cancel, replace and cross.")] = str(
        Plan.mix
    ),
    seed: Annotated[int, typer.Option(help="The same seed gives the same flow.")] = Plan.seed,
    symbol: str = Plan.symbol,
    price: Annotated[str, typer.Option(help="The middle of the book.")] = format_price(Plan.price),
    tick: Annotated[str, typer.Option(help="The step between levels.")] = format_price(Plan.tick),
    levels: Annotated[
        int, typer.Option(max=10**7, help="Price levels on each side.")
    ] = Plan.levels,
    resting: Annotated[
        int, typer.Option(max=_MAX, help="The most orders that a session keeps in the book.")
    ] = Plan.resting,
    prefill: Annotated[
        bool, typer.Option("--prefill", help="Enter that many before the clock starts.")
    ] = False,
    keep: Annotated[
        bool, typer.Option("--keep", help="Leave those orders there at the end.")
    ] = False,
    spin: Annotated[
        bool, typer.Option("--spin", help="Poll for replies: truer round trips, for a whole core.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Load-test any FIX acceptor: throughput, latency percentiles and rejects."""
    plan = Plan(
        sessions=sessions,
        count=count,
        duration_s=duration,
        rate=rate,
        window=window,
        mix=Mix.parse(mix),
        seed=seed,
        symbol=symbol,
        price=price_of("--price", price),
        tick=price_of("--tick", tick),
        levels=levels,
        resting=resting,
        prefill=prefill,
        keep=keep,
        spin=spin,
    )
    with terminal.progress("answered") as show:
        result = uvloop.run(run(endpoint, plan, show))
    if as_json:
        print(json.dumps(result.as_json(), indent=2))
    else:
        terminal.print_rows(result.rows())
    if sum(result.rejects.values()) >= result.answered:
        raise UserError("the acceptor took none of the messages, so these are not its real figures")
