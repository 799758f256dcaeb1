"""An order's story, from the API and from `pitbook explain`."""

import json

import pytest

from support import busy_day
from support.venue import Venue, pitbook


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """The venue, restarted after its day, and each order's id."""
    with Venue(tmp_path_factory.mktemp("story"), busy_day.TABLES) as venue:
        pit = busy_day.Pit(venue)
        order = "55=AAPL|54=1|38=500|40=2|44=9"
        pit.send("ALPHA", "D", f"11=\x1b[31mred|{order}|111=100")
        pit.send("ALPHA", "G", f"11=raised|41=\x1b[31mred|{order}|111=200")
        for step in busy_day.STEPS[:-1]:
            step(pit)
        pit.wait(600)
        pit.cross("AIM", "shared", 80, f"55={busy_day.C50}|40=2|44=1.15")
        pit.respond("D", f"55={busy_day.C50}|54=2|38=80|44=1.15")
        pit.wait(400)
        busy_day.to_the_close(pit)
        pit.stop()
        reports = [each for heard in pit.heard.values() for each in heard if each[35] == "8"]
        yield venue.start(), {report[11]: report[37] for report in reports}


@pytest.mark.parametrize(
    ("ref", "words", "rule"),
    [
        ("raised", "from 100 to 200", "NSX Rule 11.14"),
        ("reserve", "100 more came from the reserve", "NSX Rule 11.14"),
        ("exposed", "began at 2.05, for 1000 ms", "HAL"),
        ("exposed", "Routed 6 to ISE as a P/A order", "Routing"),
        ("spread", "moved to 1.01, within 2 ticks", "Re-COA"),
        ("spread", "bought 2 XYZ270319C00045000 at 2.09", "Rule 6.53C"),
        ("shared-contra", "Allocated 40 by the contra order's 50% share", "Rule 6.74A"),
        ("combo", "in range at 08:31:00.000", "Rule 24.20"),
    ],
)
def test_a_step_has_its_numbers_and_its_rule(day, ref, words, rule):
    venue, ids = day
    story = venue.get(f"/api/orders/{ids[ref]}")["story"]
    assert any(words in step["text"] and rule in step["rule"] for step in story), story


def test_explain_tells_the_same_from_the_venue_and_from_its_folder(day):
    venue, ids = day
    sources = [("--url", f"http://127.0.0.1:{venue.http_port}"), ("--data-dir", venue.data_dir)]
    story = venue.get(f"/api/orders/{ids['spread']}")["story"]
    for source in sources:
        assert (
            json.loads(pitbook("explain", ids["spread"], "--json", *source).stdout)["story"]
            == story
        )
        text = pitbook("explain", ids["raised"], *source).stdout
        assert "Accepted: buy 500 AAPL at 9.00" in text and "\x1b" not in text
        unknown = pitbook("explain", 99_999, *source)
        assert unknown.returncode == 1 and "99999" in unknown.stderr
