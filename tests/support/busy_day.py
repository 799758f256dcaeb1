"""A scripted day on the real server. Each step but the last ends in the middle of something."""

from support.venue import MANUAL_CLOCK

C45, C50 = "XYZ270319C00045000", "XYZ270319C00050000"
PUT, CALL, OTHER_PUT = "SPX270416P01335000", "SPX270416C01350000", "SPX270416P01350000"
VERTICAL = f"55=XYZ|555=2|600={C45}|623=1|624=1|600={C50}|623=1|624=2"
VERSIONS = {"ALPHA": "FIX.4.2", "MM": "FIX.4.4", "BROKER": "FIXT.1.1"}

TABLES = f"""{MANUAL_CLOCK}
[[sessions]]
comp_id = "ALPHA"

[[sessions]]
comp_id = "MM"
role = "market_maker"

[[sessions]]
comp_id = "BROKER"
role = "floor_broker"

[stocks.AAPL]

[classes.XYZ]
ticks = "penny_all"
start = "pre_open"
series = ["{C45}", "{C50}"]
hal = true
opening = {{ hal = true, exposure_ms = 1000, allocation_ms = 500 }}
complex = {{ coa_ms = 100, coa_ticks = 1 }}
recoa = {{ ticks = 2, interval_s = 15, intervals = 1, sleep_s = 3600 }}
crosses = {{ aim_ms = 1000 }}

[classes.SPX]
series = ["{PUT}", "{CALL}", "{OTHER_PUT}"]
complex = {{ net_tick = "0.05" }}
combo = {{ mode = "lookback", window_s = 7200 }}
"""


class Pit:
    """The three clients, and all that each has heard."""

    def __init__(self, venue, next_out=None):
        self.venue = venue
        self.heard = {name: [] for name in VERSIONS}
        self.clients = {}
        self.log_on(next_out or dict.fromkeys(VERSIONS, 1))

    def log_on(self, next_out):
        for name, version in VERSIONS.items():
            client = self.clients[name] = self.venue.connect(name, version)
            client.next_out = next_out[name]
            assert client.logon()[35] == "A"

    def next_out(self):
        return {name: client.next_out for name, client in self.clients.items()}

    def kill(self):
        self.venue.kill()

    def stop(self):
        for client in self.clients.values():
            client.send("5")
            assert client.receive()[35] == "5"
            client.close()
        self.venue.stop()

    def start(self):
        self.venue.start()
        self.log_on(self.next_out())

    def listen(self, first="ALPHA"):
        for name in sorted(self.clients, key=lambda name: name != first):
            self.heard[name] += self.clients[name].drain()

    def send(self, name, kind, fields):
        self.clients[name].send(kind, fields)
        self.listen(name)

    def wait(self, ms):
        self.venue.advance(ms)
        self.listen()

    def quote(self, symbol, bid, ask):
        self.send("MM", "S", f"117=q|55={symbol}|132={bid}|133={ask}|134=50|135=50")

    def away(self, bid, ask):
        quote = {"exchange": "ISE", "bid": bid, "bid_size": 25, "ask": ask, "ask_size": 25}
        self.venue.put(f"/api/away/{C45}", quote)

    def notices(self):
        return [message for message in self.heard["MM"] if message[35] == "6"]

    def respond(self, kind, fields):
        auction = self.notices()[-1][23]
        self.send("MM", kind, f"11=r{len(self.heard['MM'])}|23={auction}|40=2|{fields}")

    def cross(self, mechanism, ref, size, fields):
        sides = f"54=1|11={ref}|38={size}|528=A|54=2|11={ref}-contra|38={size}|528=P"
        self.send("BROKER", "s", f"548={ref}|552=2|{sides}|{fields}|9001={mechanism}")


def with_combo_history(pit):
    pit.send("ALPHA", "D", "11=reserve|55=AAPL|54=1|38=1000|40=2|44=10|111=100|59=1")
    pit.send("ALPHA", "D", "11=behind|55=AAPL|54=1|38=200|40=2|44=10")
    pit.send("BROKER", "D", "11=hit|55=AAPL|54=2|38=130|40=2|44=10")
    for put, others in [(("5.90", "6.30"), ("12", "12.60")), (("6", "6.20"), ("12.10", "12.50"))]:
        pit.quote(PUT, *put)
        pit.quote(CALL, *others)
        pit.quote(OTHER_PUT, *others)
        pit.wait(60_000)


def in_an_exposure(pit):
    pit.quote(C45, "2.00", "2.10")
    pit.quote(C50, "1.10", "1.20")
    pit.away("2.00", "2.05")
    pit.send("ALPHA", "D", f"11=exposed|55={C45}|54=1|38=10|40=1")
    pit.venue.post("/api/classes/XYZ/open")
    pit.wait(200)


def in_an_allocation_period(pit):
    pit.respond("D", f"55={C45}|54=2|38=4|44=2.05")
    pit.wait(200)


def in_a_coa(pit):
    pit.wait(300)
    pit.away("1.50", "2.50")
    pit.send("ALPHA", "AB", f"11=spread|{VERTICAL}|54=1|38=10|40=2|44=0.99")
    pit.respond("AB", f"{VERTICAL}|54=2|38=2|44=0.98")
    pit.wait(50)


def in_a_recoa_interval(pit):
    pit.respond("AB", f"{VERTICAL}|54=2|38=1|44=0.99")
    pit.wait(50)
    pit.quote(C45, "2.00", "2.11")
    pit.wait(5_000)


def in_a_recoa_sleep(pit):
    pit.wait(9_999)
    pit.quote(C45, "2.00", "2.10")  # too soon
    pit.wait(1)
    pit.quote(C45, "2.00", "2.11")
    pit.wait(60_000)


def in_an_aim(pit):
    pit.wait(3_539_999)
    pit.quote(C45, "2.00", "2.10")  # too soon
    pit.wait(1)
    pit.quote(C45, "2.00", "2.11")
    pit.wait(100)
    pit.send("BROKER", "D", "11=second|55=AAPL|54=2|38=100|40=2|44=10")
    pit.cross("AIM", "aim", 100, f"55={C50}|40=2|44=1.15")
    pit.respond("D", f"55={C50}|54=2|38=30|44=1.14")
    pit.wait(400)


def to_the_close(pit):
    pit.wait(600)
    legs = [(PUT, 10, 1, "6.20"), (CALL, 3, 1, "12"), (OTHER_PUT, 3, 2, "12")]
    fields = "".join("600={}|623={}|624={}|566={}|".format(*leg) for leg in legs)
    pit.cross("COMBO", "combo", 10, f"55=SPX|555=3|{fields}811=-0.30")
    pit.send("BROKER", "D", "11=sweep|55=AAPL|54=2|38=300|40=1")
    pit.send("MM", "AB", f"11=late|{VERTICAL}|54=2|38=3|40=2|44=0.99|9003=N")
    pit.venue.post("/api/venue/close")
    pit.listen()


STEPS = [
    with_combo_history,
    in_an_exposure,
    in_an_allocation_period,
    in_a_coa,
    in_a_recoa_interval,
    in_a_recoa_sleep,
    in_an_aim,
    to_the_close,
]


def content(message):
    """All but what depends on the connection or on the real time."""
    return "|".join(f"{t}={v}" for t, v in message.pairs if t not in (9, 10, 34, 43, 52, 122))
