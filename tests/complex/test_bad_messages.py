"""The bad input of complex orders and crosses that only a FIX message can spell."""

import pytest

from support.venue import MANUAL_CLOCK, Venue

C45, C50, C55 = (f"XYZ270319C000{strike}000" for strike in [45, 50, 55])
CONFIG = f"""{MANUAL_CLOCK}
[[sessions]]
comp_id = "*"

[classes.XYZ]
series = ["{C45}", "{C50}", "{C55}"]
crosses = {{ aim_ms = 100 }}
"""
LEGS = f"600={C45}|623=1|624=1|600={C50}|623=1|624=2"


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    with Venue(tmp_path_factory.mktemp("messages"), CONFIG) as venue:
        yield venue


@pytest.mark.parametrize("count", [1, 3])
def test_a_leg_count_that_is_not_the_number_of_legs(venue, count):
    [reject] = venue.logon(f"COUNT{count}").ask("AB", f"11=a|38=1|40=2|44=1|555={count}|{LEGS}")
    assert (reject[150], reject.code) == ("8", "BAD_LEGS")


def test_a_replace_cannot_change_the_legs(venue):
    client = venue.logon("REPLACER")
    client.ask("AB", f"11=a|38=1|40=2|44=1|555=2|{LEGS}")
    [reject] = client.ask("AC", f"11=b|41=a|38=1|40=2|44=1|555=2|{LEGS.replace(C50, C55)}")
    assert (reject[35], reject.code) == ("9", "BAD_REPLACE") and "leg 2" in reject[58]


@pytest.mark.parametrize(
    ("name", "contra", "mechanism"),
    [
        ("SIDES", "54=1|11=k|38=50", "9001=AIM"),
        ("SIZES", "54=2|11=k|38=51", "9001=AIM"),
        ("MISSING", "54=2|11=k|38=50", ""),
        ("UNKNOWN", "54=2|11=k|38=50", "9001=PIM"),
    ],
)
def test_both_orders_of_a_bad_cross_are_rejected(venue, name, contra, mechanism):
    fields = f"548=x|552=2|54=1|11=a|38=50|{contra}|55={C45}|40=2|44=1|{mechanism}"
    answers = [(each[11], each[150], each.code) for each in venue.logon(name).ask("s", fields)]
    assert answers == [("a", "8", "BAD_CROSS"), ("k", "8", "BAD_CROSS")]
