"""Two stock QuickFIX clients that trade with each other without pause, and what must hold after."""

import threading
from collections import Counter
from contextlib import contextmanager
from itertools import count

WINDOW = 200  # the orders that each client keeps unanswered


class Load(threading.Thread):
    def __init__(self, client, side):
        super().__init__(daemon=True)
        self.client, self.side = client, side
        self.sent = []
        self.is_ending = threading.Event()

    def run(self):
        acknowledged = read = 0
        for number in count():
            while number - acknowledged >= WINDOW and not self.is_ending.wait(0.005):
                fresh = self.client.messages[read:]
                read += len(fresh)
                acknowledged += sum(report[150] == "0" for report in fresh)
            if self.is_ending.wait(0.001 * (number % 2)):
                return
            self.sent.append(f"o{number}")
            terms = f"54={self.side}|38={10 + number % 7}|40=2|44=10.0{number % 3}|59=1"
            self.client.send("D", f"11={self.sent[-1]}|55=AAPL|{terms}")


@contextmanager
def crossfire(buyer, seller):
    loads = [Load(buyer, 1), Load(seller, 2)]
    for load in loads:
        load.start()
    try:
        yield loads
    finally:
        for load in loads:
            load.is_ending.set()
            load.join()
    for client in (buyer, seller, buyer):
        client.drain()


def hear_more(client, count):
    wanted = len(client.messages) + count
    client.wait_until(lambda: len(client.messages) >= wanted)


def check_nothing_is_lost_or_doubled(loads, book):
    exec_ids = sorted(int(report[17]) for load in loads for report in load.client.messages)
    assert exec_ids == list(range(1, len(exec_ids) + 1))
    traded = []
    for load, levels in zip(loads, book, strict=True):
        reports = load.client.messages
        assert [report[11] for report in reports if report[150] == "0"] == load.sent
        filled = Counter()
        for report in reports:
            filled[report[11]] += int(report.get(32, 0))
            assert filled[report[11]] == int(report[14])
        leaves = {report[11]: int(report[151]) for report in reports}
        assert sum(leaves.values()) == sum(size for _, size in levels)
        traded.append(filled.total())
    assert traded[0] == traded[1] > 0
