"""What a misbehaving client costs the others.

Mix: one session sends the flow of `peer` one message at a time for 3 seconds, while a neighbour in
another process trades another stock as fast as it can and reads, or does so and never reads, or
sends behind a sequence gap that it never fills. A neighbour that is disconnected logs on again.
Figures are medians of the rounds.

Left out: several bad neighbours at once, and a neighbour under `max_messages_per_s`.
"""

import multiprocessing
import socket
import threading
import time
from contextlib import suppress
from functools import partial
from itertools import count

from benchmarks.support.options import options
from benchmarks.support.process import HOST
from benchmarks.support.rounds import drive, median, take_turns
from benchmarks.support.tables import Table
from benchmarks.support.venue import STOCK, venue
from pitbook.load import Plan

DURATION_S = 3.0
LONGEST_S = 30  # a neighbour stops by itself
NONE = "none"
# Whether it reads, and the sequence number that it goes on from after its Logon.
NEIGHBOURS = {NONE: None, "floods": (True, 2), "never reads": (False, 2), "leaves a gap": (True, 3)}


def framed(number, kind, fields):
    now = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())
    body = f"35={kind}|34={number}|49=NEIGHBOUR|52={now}|56=EXCH|{fields}|"
    head = f"8=FIX.4.2|9={len(body)}|{body}".replace("|", "\x01").encode()
    return head + b"10=%03d\x01" % (sum(head) % 256)


def discard(connection):
    with suppress(OSError):
        while connection.recv(1 << 20):
            pass


def misbehave(port, reads, first):
    deadline, refs = time.monotonic() + LONGEST_S, count()
    while time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection((HOST, port), 5) as connection:
            connection.sendall(framed(1, "A", "98=0|108=30|141=Y"))
            if reads:
                threading.Thread(target=discard, args=[connection], daemon=True).start()
            numbers, terms = count(first), "55=MSFT|54=1|38=1|40=2|44=1|59=3"
            while time.monotonic() < deadline:
                orders = [
                    framed(next(numbers), "D", f"11={next(refs)}|{terms}") for _ in range(500)
                ]
                connection.sendall(b"".join(orders))


def turn(habits):
    with venue(f"{STOCK}\n[stocks.MSFT]") as served:
        drive(served.endpoint(), Plan(count=options.scaled(10_000)))
        neighbour = multiprocessing.Process(
            target=misbehave, args=[served.fix_port, *(habits or ())]
        )
        if habits:
            neighbour.start()
        try:
            return drive(served.endpoint(), Plan(duration_s=options.scaled(DURATION_S), window=1))
        finally:
            if habits:
                neighbour.kill()
                neighbour.join()


def run():
    turns = take_turns({name: partial(turn, habits) for name, habits in NEIGHBOURS.items()})

    def us(name, percentile):
        return median(turns[name], lambda result: result.latency_us()[percentile])

    rows = [
        {
            "neighbour": name,
            "median us": us(name, "p50"),
            "median x none": us(name, "p50") / us(NONE, "p50"),
            "p99 us": us(name, "p99"),
            "worst us": us(name, "max"),
        }
        for name in turns
    ]
    return [Table("The other session's round trip", rows)]
