"""The journal on JetStream beside the file journal, a relay's worth, and a standby's delay.

Mix: that of `peer`, for 3 seconds after a warm-up, with one NATS server on loopback. "Durable" is
that server with docker/nats/durable.conf, which syncs before it acknowledges. The 50 subscribers
take full depth and trades as increments. The takeover runs from the primary's kill, with default
settings, until the standby has acknowledged an order. Figures are medians of the rounds.

Left out: a network, and a cluster of three. The venue, the generator, NATS and the relay share this
machine's cores, so the matcher's own processor time is given too.
"""

import time
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import uvloop

from benchmarks.support.nats import nats
from benchmarks.support.options import options
from benchmarks.support.process import is_listening
from benchmarks.support.rounds import drive, median, take_turns
from benchmarks.support.subscribers import watched
from benchmarks.support.tables import Table
from benchmarks.support.venue import STOCK, venue
from pitbook.load import Plan

DURATION_S = 3.0
ROUND_TRIPS = 3_000
SUBSCRIBERS = 50
PIPELINED = Plan(window=8192)

# Each stream is set beside the file journal that survives as much.
JOURNALS = {
    'file, sync = "os"': ("os", None),
    "JetStream": ("os", False),
    'file, sync = "disk"': ("disk", None),
    "JetStream, durable": ("disk", True),
}


def warm(served):
    drive(served.endpoint(), replace(PIPELINED, count=options.scaled(10_000)))
    return replace(PIPELINED, duration_s=options.scaled(DURATION_S))


def journal_turn(sync, is_durable):
    with ExitStack() as stack:
        stream = "" if is_durable is None else stack.enter_context(nats(is_durable))
        served = stack.enter_context(venue(stream + STOCK, sync))
        timed = warm(served)
        single = drive(served.endpoint(), Plan(count=options.scaled(ROUND_TRIPS), window=1))
        return drive(served.endpoint(), timed).per_second, single.latency_us()["p50"]


def fan_out_turn(has_relay):
    with nats() as stream, venue(stream + STOCK) as served, ExitStack() as stack:
        source = (
            stack.enter_context(venue(stream + STOCK, command="relay")) if has_relay else served
        )
        timed, before_s = warm(served), served.cpu_s()
        result, updates = uvloop.run(watched(served, timed, source, SUBSCRIBERS))
        cpu_us = 1e6 * (served.cpu_s() - before_s) / result.sent
        return result.per_second, cpu_us, updates / result.seconds


def takeover_turn():
    with (
        nats() as stream,
        venue(stream + STOCK) as primary,
        venue(stream + STOCK, is_standby=True) as standby,
    ):
        warm(primary)
        primary.process.kill()
        killed_s = time.perf_counter()
        standby.wait_for(partial(is_listening, standby.fix_port))
        drive(standby.endpoint(), Plan(count=1, window=1))
        return time.perf_counter() - killed_s


def journal_table():
    turns = take_turns({name: partial(journal_turn, *each) for name, each in JOURNALS.items()})
    rates = {name: median(taken, lambda each: each[0]) for name, taken in turns.items()}
    rows = [
        {
            "journal": name,
            "messages/s": rates[name],
            "x its file journal": rates[name] / rates[f'file, sync = "{sync}"'],
            "median round trip us": median(turns[name], lambda each: each[1]),
        }
        for name, (sync, _) in JOURNALS.items()
    ]
    return Table("One session", rows)


def fan_out_table():
    cases = {"on the matcher": False, "on a relay": True}
    turns = take_turns({name: partial(fan_out_turn, each) for name, each in cases.items()})
    rates = {name: median(taken, lambda each: each[0]) for name, taken in turns.items()}
    rows = [
        {
            "subscribers": name,
            "matcher's messages/s": rates[name],
            "x on the matcher": rates[name] / rates["on the matcher"],
            "matcher's CPU us a message": median(taken, lambda each: each[1]),
            "updates/s to each": median(taken, lambda each: each[2]),
        }
        for name, taken in turns.items()
    ]
    return Table(f"{SUBSCRIBERS} subscribers, journal on JetStream", rows)


def run():
    (seconds,) = take_turns({"takeover": takeover_turn}).values()
    takeover = Table("Takeover", [{"median s": median(seconds, float), "worst s": max(seconds)}])
    return [journal_table(), fan_out_table(), takeover]
