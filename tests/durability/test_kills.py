"""Stock QuickFIX clients, with file stores, trade with each other through ten kills."""

import threading
from collections import Counter
from itertools import count

from support.quickfix_client import QuickfixClient
from support.venue import STOCKS, Venue, pitbook

KILLS = 10
WINDOW = 200  # the orders that each client keeps unanswered
JOURNAL = "[journal]\nsegment_bytes = 65_536\nsnapshot_interval_bytes = 100_000\n"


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
            if self.is_ending.is_set():
                return
            self.sent.append(f"o{number}")
            terms = f"54={self.side}|38={10 + number % 7}|40=2|44=10.0{number % 3}|59=1"
            self.client.send("D", f"11={self.sent[-1]}|55=AAPL|{terms}")


def test_no_report_is_lost_or_doubled(tmp_path):
    with (
        Venue(tmp_path, JOURNAL + STOCKS) as venue,
        QuickfixClient(tmp_path, venue.fix_port, "BUYER", "FIX.4.4") as buyer,
        QuickfixClient(tmp_path, venue.fix_port, "SELLER", "FIX.4.2") as seller,
    ):
        loads = [Load(buyer, 1), Load(seller, 2)]
        for load in loads:
            load.start()
        try:
            for kill in range(KILLS):
                # Sometimes early in the resend, sometimes well after it.
                client = (buyer, seller)[kill % 2]
                wanted = len(client.messages) + (30, 300, 600)[kill % 3]
                client.wait_until(lambda: len(client.messages) >= wanted)  # noqa: B023
                venue.kill()
                for client in (buyer, seller):
                    client.wait_until(lambda: not client.is_logged_on)  # noqa: B023
                venue.start()
        finally:
            for load in loads:
                load.is_ending.set()
                load.join()
        for client in (buyer, seller, buyer):
            client.drain()
        bids, asks = venue.book("AAPL")
        state = venue.get("/api/state")["state_hash"]
        assert state in pitbook("journal", "verify", venue.data_dir).stdout

    exec_ids = sorted(int(report[17]) for report in buyer.messages + seller.messages)
    assert exec_ids == list(range(1, len(exec_ids) + 1))
    traded = []
    for load, levels in zip(loads, (bids, asks), strict=True):
        reports = load.client.messages
        assert [report[11] for report in reports if report[150] == "0"] == load.sent
        filled = Counter()
        for report in reports:
            filled[report[11]] += int(report.get(32, 0))
            assert filled[report[11]] == int(report[14])
        leaves = {report[11]: int(report[151]) for report in reports}
        assert sum(leaves.values()) == sum(size for _, size in levels)
        traded.append(filled.total())
        was_asked = any(message[35] == "2" for message in load.client.admin)
        assert was_asked or any(43 in report for report in reports), "no kill cut its flow"
    assert traded[0] == traded[1] > 0
