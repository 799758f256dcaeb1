"""`pitbook report combo` against two scripted days, with figures worked out from the script."""

import csv
import json
from decimal import ROUND_HALF_UP, Decimal
from itertools import count
from typing import NamedTuple

import pytest

from support.venue import MANUAL_CLOCK, STOCKS, Venue, pitbook

WING, CALL, PUT = "SPX270416P01335000", "SPX270416C01350000", "SPX270416P01350000"
INDEX = 1350
CONFIG = f"""{MANUAL_CLOCK}
[[sessions]]
comp_id = "MM"
role = "market_maker"

[[sessions]]
comp_id = "BROKER"
role = "floor_broker"

[classes.SPX]
close = {INDEX}
series = ["{WING}", "{CALL}", "{PUT}"]
combo = {{ mode = "lookback" }}

[classes.XSP]
combo = {{ mode = "original_quote" }}

[classes.XYZ]
"""
DAY_MS = 86_400_000


class Day(NamedTuple):
    orders: list  # (contracts, is complex)
    prints: list  # (contracts, price, is complex)
    combo_legs: list  # "through", "at" or "inside"


class Script:
    """Sends each step over FIX, and writes down what the step is meant to come to."""

    def __init__(self, venue):
        self.venue, self.refs, self.days = venue, count(), {}

    def start_day(self, name):
        self.day = self.days[name] = Day([], [], [])
        self.maker, self.broker = (self.venue.logon(n, fields="141=Y") for n in ["MM", "BROKER"])

    def quote(self, wing, combination):
        for symbol, market in [(WING, wing), (CALL, combination), (PUT, combination)]:
            bid, ask = market.split("-")
            fields = f"117=q{next(self.refs)}|55={symbol}|132={bid}|133={ask}|134=500|135=500"
            self.maker.ask("S", fields)

    def buy(self, contracts, price, fills):
        self.broker.ask("D", f"11=o{next(self.refs)}|55={WING}|54=1|38={contracts}|40=2|44={price}")
        self.day.orders.append((contracts, False))
        self.day.prints.extend([(contracts, price, False)] if fills else [])

    def buy_combinations(self, units, call_price, put_price):
        legs = f"555=2|600={CALL}|623=1|624=1|600={PUT}|623=1|624=2"
        self.broker.ask("AB", f"11=o{next(self.refs)}|54=1|38={units}|40=1|{legs}")
        self.day.orders.append((2 * units, True))
        self.day.prints.extend([(units, call_price, True), (units, put_price, True)])

    def combo(self, units, prices, where=(), mechanism="COMBO"):
        """`where` is each leg's place in its market now; a combo that does not trade has none."""
        legs = list(zip([WING, CALL, PUT], [10, 3, 3], [1, 1, 2], prices.split(), strict=True))
        sides = "|".join(f"54={side}|11=o{next(self.refs)}|38={units}" for side in (1, 2))
        written = "|".join("600={}|623={}|624={}|566={}".format(*leg) for leg in legs)
        fields = f"548=x{next(self.refs)}|552=2|{sides}|555=3|{written}|9001={mechanism}|811=-0.30"
        reports = self.broker.ask("s", fields)
        assert any(report.get(58) == "SPX_COMBO" for report in reports) == bool(where), reports
        if where:
            self.day.orders.extend([(16 * units, True)] * 2)
            self.day.prints.extend((units * ratio, price, True) for _, ratio, _, price in legs)
            self.day.combo_legs.extend(where)


@pytest.fixture(scope="module")
def script(tmp_path_factory):
    """The first day ends up in a snapshot, and the second in the journal of a running venue."""
    with Venue(tmp_path_factory.mktemp("pilot"), CONFIG) as venue:
        script = Script(venue)
        script.start_day("2027-01-04")
        script.quote("5.90-6.30", "12.00-12.60")
        script.buy(7, "6.30", fills=True)
        script.buy(5, "1.00", fills=False)
        script.buy_combinations(4, "12.60", "12.00")
        script.combo(10, "6.20 12.00 12.30", ["inside", "at", "inside"])
        script.combo(10, "6.20 12.00 12.30", mechanism="COMBO_QUOTE")
        script.quote("6.00-6.20", "12.10-12.50")
        script.combo(20, "6.20 12.00 12.00", ["at", "through", "through"])
        script.combo(10, "9.00 12.00 12.00")
        venue.advance(2 * DAY_MS)
        venue.stop()
        venue.start()
        script.start_day("2027-01-06")
        script.quote("7.00-7.40", "11.00-11.40")
        script.buy(33, "7.40", fills=True)
        script.combo(30, "7.10 11.20 11.40", ["inside", "inside", "at"])
        yield script


def over(amount, count):
    return str((Decimal(amount) / count).quantize(Decimal("0.01"), ROUND_HALF_UP))


def worked_out(script, *names):
    days = [script.days[name] for name in names]
    orders, prints, legs = ([each for day in days for each in day[part]] for part in range(3))
    volume = sum(size for size, _, _ in prints)
    return {
        "class": "SPX",
        "first_day": names[0],
        "last_day": names[-1],
        "days": len(days),
        "combo_trades": len(legs) // 3,
        **{f"legs_{where}": legs.count(where) for where in ["through", "at", "inside"]},
        "orders": len(orders),
        "volume": volume,
        "average_daily_volume": over(volume, len(days)),
        "average_order_size": over(sum(size for size, _ in orders), len(orders)),
        "average_contract_value": over(sum(s * Decimal(p) * 100 for s, p, _ in prints), volume),
        "average_daily_notional": over(volume * 100 * INDEX, len(days)),
        "complex_orders_percent": over(100 * sum(c for _, c in orders), len(orders)),
        "complex_volume_percent": over(100 * sum(s for s, _, c in prints if c), volume),
    }


def report(script, *options):
    result = pitbook("report", "combo", *options, cwd=script.venue.folder)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def test_every_day_and_class_by_default(script):
    spx, xsp = json.loads(report(script, "--json"))
    assert spx == worked_out(script, "2027-01-04", "2027-01-06")
    assert (xsp["class"], xsp["days"], xsp["average_daily_volume"]) == ("XSP", 0, None)


@pytest.mark.parametrize(("option", "day"), [("--to", "2027-01-04"), ("--from", "2027-01-06")])
def test_a_span_as_csv(script, option, day):
    text = report(script, option, day, "--class", "SPX", "--format", "csv")
    expected = {name: str(value) for name, value in worked_out(script, day).items()}
    assert list(csv.DictReader(text.splitlines())) == [expected]


def test_the_table(script):
    lines = [" ".join(line.split()) for line in report(script).splitlines()]
    notional = Decimal(worked_out(script, *script.days)["average_daily_notional"])
    assert {"Class SPX XSP", "Combo trades 3 0", f"Average daily notional {notional:,} -"} < {
        *lines
    }


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--from yesterday", "--from: 'yesterday' is not a date"),
        ("--from 2027-02-01 --to 2027-01-01", "is after --to"),
        ("--format xml", "table, csv or json"),
        ("--json --csv", "one format"),
        ("--class XYZ", "try SPX, XSP"),
        ("--data-dir nowhere", "nowhere"),
    ],
)
def test_bad_options_get_one_line(script, options, words):
    result = pitbook("report", "combo", *options.split(), cwd=script.venue.folder)
    [line] = result.stderr.splitlines()
    assert result.returncode == 1 and words in line


def test_a_venue_without_combo_orders_says_so(tmp_path):
    with Venue(tmp_path, STOCKS) as venue:
        result = pitbook("report", "combo", "--data-dir", venue.data_dir)
    assert result.returncode == 1 and "no class has the setting `combo`" in result.stderr
