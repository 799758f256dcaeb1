"""`pitbook serve` with no config."""

import re
import shlex
import subprocess

from support.patience import eventually
from support.venue import Venue, pitbook


class Demo(Venue):
    flags = ()

    def arguments(self):
        return ["serve", "--data-dir", str(self.data_dir), *super().arguments()[3:], *self.flags]


def total(venue, metric):
    return sum(map(float, re.findall(rf"^pitbook_{metric}\S* (\S+)$", venue.get("/metrics"), re.M)))


def test_the_bots_trade_and_hold_auctions_and_it_restarts(tmp_path):
    with Demo(tmp_path) as venue:
        for end in (venue.kill, venue.stop):
            eventually(lambda: total(venue, "trades_total") and total(venue, "auctions_total"))
            for name in ("XYZ", "SPX"):
                strikes = venue.get(f"/api/classes/{name}/chain")["strikes"]
                assert all(row["call"]["ask"] and row["put"]["ask"] for row in strikes)
            end()
            venue.start()
        assert "start its bots again" not in venue.log()
    assert pitbook("journal", "verify", venue.data_dir).stdout.startswith("ok")


def test_a_quiet_market_takes_the_order_that_it_suggests(tmp_path):
    venue = Demo(tmp_path)
    venue.flags = ["--quiet-market"]
    with venue:
        suggested = shlex.split(venue.process.stdout.readline().removeprefix("  Try"))
        assert subprocess.run(suggested, cwd=tmp_path).returncode == 0
        assert venue.book("AAPL") == ([("185.50", 100)], [])
        assert total(venue, "orders_total") == 1
