"""Stock QuickFIX clients, with file stores, trade with each other through ten kills."""

from support.crossfire import check_nothing_is_lost_or_doubled, crossfire, hear_more
from support.quickfix_client import QuickfixClient
from support.venue import STOCKS, Venue, pitbook

KILLS = 10
JOURNAL = "[journal]\nsegment_bytes = 65_536\nsnapshot_interval_bytes = 100_000\n"


def test_no_report_is_lost_or_doubled(tmp_path):
    with (
        Venue(tmp_path, JOURNAL + STOCKS) as venue,
        QuickfixClient(tmp_path, venue.fix_port, "BUYER", "FIX.4.4") as buyer,
        QuickfixClient(tmp_path, venue.fix_port, "SELLER", "FIX.4.2") as seller,
    ):
        with crossfire(buyer, seller) as loads:
            for kill in range(KILLS):
                # Sometimes early in the resend, sometimes well after it.
                hear_more((buyer, seller)[kill % 2], (30, 300, 600)[kill % 3])
                venue.kill()
                for client in (buyer, seller):
                    client.wait_until(lambda: not client.is_logged_on)  # noqa: B023
                venue.start()
        check_nothing_is_lost_or_doubled(loads, venue.book("AAPL"))
        state = venue.get("/api/state")["state_hash"]
        assert state in pitbook("journal", "verify", venue.data_dir).stdout
    for client in (buyer, seller):
        was_asked = any(message[35] == "2" for message in client.admin)
        assert was_asked or any(43 in each for each in client.messages), "no kill cut its flow"
