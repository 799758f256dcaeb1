"""The same source without mypyc, as it runs where there is no C compiler.

Mix: that of `peer`, with sync = "os", and a fifth as many messages for the interpreted server. The
generator is the compiled one for both. Figures are medians of the rounds.

Left out: all that `peer` leaves out.
"""

from functools import partial
from pathlib import Path

from benchmarks import peer
from benchmarks.support.options import options
from benchmarks.support.rounds import drive, median, take_turns
from benchmarks.support.tables import Table
from benchmarks.support.venue import venue
from pitbook.load import Plan

CHECKOUT = Path(__file__).resolve().parents[1]


def turn(source, share):
    with venue(source=source) as served:
        endpoint = served.endpoint()
        drive(endpoint, Plan(count=options.scaled(peer.WARM_UP)))
        single = Plan(count=options.scaled(peer.ROUND_TRIPS), window=1, spin=True)
        pipelined = Plan(count=options.scaled(peer.PIPELINED) // share, window=peer.WINDOW)
        return peer.Turn(drive(endpoint, single), drive(endpoint, pipelined))


def run():
    turns = take_turns(
        {"compiled": partial(turn, None, 1), "interpreted": partial(turn, CHECKOUT, 5)}
    )
    rates = {name: median(taken, lambda t: t.pipelined.per_second) for name, taken in turns.items()}
    rows = [
        {
            "build": name,
            "messages/s": rates[name],
            "x compiled": rates[name] / rates["compiled"],
            "median round trip us": median(taken, lambda t: t.round_trip.latency_us()["p50"]),
        }
        for name, taken in turns.items()
    ]
    return [Table("Compiled and interpreted", rows)]
