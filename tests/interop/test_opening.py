"""The four examples of SR-CBOE-2008-30, over TCP with stock QuickFIX clients."""

from support.quickfix_client import QuickfixClient
from support.venue import MANUAL_CLOCK, Venue

SERIES = [f"XYZ270319C000{strike}000" for strike in (40, 45, 50, 55)]
TABLES = f"""{MANUAL_CLOCK}
[[sessions]]
comp_id = "*"
[[sessions]]
comp_id = "MM"
role = "market_maker"
[classes.XYZ]
ticks = "penny_all"
start = "pre_open"
series = {SERIES}
opening = {{ hal = true, range_width = "0.40", exposure_ms = 1000, allocation_ms = 500 }}
"""
# The quote here, the orders here, the away market, and the size of the market order to buy.
MARKETS = [
    (None, [(1, "1.00"), (2, "5.00")], ("2.50", "2.80"), 10),
    (("2.40", "2.80"), [(2, "5.00")], None, 50),
    (("1.00", "1.20"), [], ("1.00", "1.25"), 50),
    (("1.00", "1.20"), [], ("1.00", "1.15"), 10),
]


def test_each_trades_what_it_can_and_exposes_the_rest(tmp_path):
    with (
        Venue(tmp_path, TABLES) as venue,
        QuickfixClient(tmp_path, venue.fix_port, "MM", "FIX.4.4") as maker,
        QuickfixClient(tmp_path, venue.fix_port, "CUSTOMER", "FIX.4.2") as customer,
    ):
        for symbol, (quote, orders, away, size) in zip(SERIES, MARKETS, strict=True):
            if quote:
                maker.ask("S", f"117=q|55={symbol}|132={quote[0]}|133={quote[1]}|134=25|135=25")
            for side, price in orders:
                customer.ask("D", f"11={symbol}{side}|55={symbol}|54={side}|38=25|40=2|44={price}")
            if away:
                sides = {"bid": away[0], "bid_size": 25, "ask": away[1], "ask_size": 25}
                venue.put(f"/api/away/{symbol}", {"exchange": "ISE", **sides})
            customer.ask("D", f"11={symbol}|55={symbol}|54=1|38={size}|40=1")
        venue.post("/api/classes/XYZ/open")

        heard = maker.drain()
        assert [each[55] for each in heard if each.get(326) == "17"] == SERIES
        notices = [each for each in heard if each[35] == "6"]
        assert [each.show(55, 58) for each in notices] == [
            f"55={SERIES[0]}|58=HAL 10 @ 2.80",
            f"55={SERIES[1]}|58=HAL 25 @ 2.80",
            f"55={SERIES[2]}|58=HAL 25 @ 1.25",
            f"55={SERIES[3]}|58=HAL 10 @ 1.15",
        ]
        assert [each.show(11, 32, 31) for each in customer.drain()] == [
            f"11={SERIES[1]}|32=25|31=2.80",
            f"11={SERIES[2]}|32=25|31=1.20",
        ]

        maker.ask("D", f"11=r|23={notices[3][23]}|55={SERIES[3]}|54=2|38=4|40=2|44=1.15")
        venue.advance(500)
        assert [each.show(11, 32, 31, 30) for each in customer.drain()] == [
            f"11={SERIES[3]}|32=4|31=1.15",
            f"11={SERIES[3]}|32=6|31=1.15|30=ISE",
        ]
