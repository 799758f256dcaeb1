"""Several venues from one config."""

import pytest

from support.cluster import Cluster
from support.venue import MANUAL_CLOCK, Venue, pitbook

CALL = "XYZ270319C00045000"
MARKET = f"""{MANUAL_CLOCK}
[[sessions]]
comp_id = "*"
[stocks.AAPL]
[classes.XYZ]
close = "45"
series = ["{CALL}"]
[units.one]
number = 0
underlyings = ["AAPL"]
fix_port = 0
http_port = 0
[units.two]
number = 7
underlyings = ["XYZ"]
fix_port = 0
http_port = 0
"""


def unit(name):
    class Unit(Venue):
        def arguments(self):
            return [*super().arguments(), "--unit", name]

    return Unit


def test_each_has_its_own_stream_and_ids_and_names_the_other(tmp_path):
    with Cluster(tmp_path) as cluster:
        answers = {}
        for name in ("one", "two"):
            client = cluster.venue("venue", "", MARKET, unit(name)).logon("A")
            for symbol in ("AAPL", CALL):
                fields = f"11={symbol}|55={symbol}|54=1|38=1|40=2|44=1"
                (answers[name, symbol],) = client.ask("D", fields)
            assert cluster.servers[0].stream(f"pitbook-{name}")
    assert answers["one", "AAPL"].show(37, 17) == "37=1|17=1"
    assert answers["two", CALL].show(37, 17) == "37=7000000000001|17=7000000000001"
    for wrong, right in [(answers["one", CALL], "two"), (answers["two", "AAPL"], "one")]:
        assert wrong.code == "WRONG_UNIT" and f"unit {right}" in wrong[58]
    assert len({answer[17] for answer in answers.values()}) == 4


@pytest.mark.parametrize(
    ("old", "new", "refusal"),
    [
        ('["XYZ"]', '["XYZ", "AAPL"]', "units.one and units.two both have AAPL"),
        ('["XYZ"]', '["XYZ", "IBM"]', "IBM is not a stock or a class"),
        ("[stocks.AAPL]", "[stocks.AAPL]\n[stocks.IBM]", "IBM is in no unit's underlyings"),
        ("number = 7", "number = 0", "the number 0 appears twice"),
    ],
)
def test_units_that_overlap_or_leave_a_gap_are_refused(tmp_path, old, new, refusal):
    assert refusal in pitbook("check", Venue(tmp_path, MARKET.replace(old, new)).config).stderr


def test_a_unit_must_be_named(tmp_path):
    assert "one of the config's units: one, two" in Venue(tmp_path, MARKET).refusal_to_start()
