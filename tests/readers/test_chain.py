import json

import pytest

from gateway.chain import read_chain
from gateway.errors import UserError
from pitbook.commands.chain import command
from support import outside

CALL, PUT = "XYZ270319C00047500", "XYZ270319P00047500"
BOTH = [(CALL, 12_000, 13_500), (PUT, 0, 500)]
PLAIN = "expiry,type,strike,bid,ask\n"

LAYOUTS = {
    "cboe": f"""
XYZ CORP,Last: 47.1,Change:  0.2
"Date: January 4, 2027 at 6:03 PM EST",Bid: 47,Ask: 47.2,Size: 1*1,Volume: 0
Expiration Date,Calls,Last Sale,Bid,Ask,Volume,Strike,Puts,Last Sale,Bid,Ask,Volume
Fri Mar 19 2027,{CALL},9,1.2,1.35,7,47.500,{PUT},9,0,0.05,7
""",
    "cboe with descriptions": """XYZ (XYZ CORP),47.10,+0.20,
Jan 04 2027 @ 19:06 ET,Bid,47.00,Ask,47.20,Size,1x2,Vol,100,
Calls,Last Sale,Net,Bid,Ask,Vol,Open Int,Puts,Last Sale,Net,Bid,Ask,Vol,Open Int,
27 Mar 47.50 (XYZ2719C47.5-A),0,0,1.0,1.6,0,0,27 Mar 47.50 (XYZ2719O47.5-A),0,0,0.0,0.2,0,0,
27 Mar 47.50 (XYZ2719C47.5),0,0,1.2,1.35,0,0,27 Mar 47.50 (XYZ2719O47.5),0,0,0.0,0.05,0,0,
27 Mar 47.50 (XYZ2719C47.5-E),0,0,1.1,1.5,0,0,27 Mar 47.50 (XYZ2719O47.5-E),0,0,0.0,0.1,0,0,
""",
    "yfinance, two files joined": f""",contractSymbol,lastTradeDate,strike,bid,ask
0,{CALL},2027-01-04 16:37:33,47.5,1.2000000001,1.350000023841858
,contractSymbol,lastTradeDate,strike,bid,ask
0,{PUT},2027-01-04 16:37:33,47.5,0.0,5e-02
""",
    "padded symbols": "Offer\tOption\tBid\n1.35\txyz   270319c00047500\t1.2\n.05\tO:" + PUT + "\t0",
    "plain": f"{PLAIN}2027-03-19,C,47.5,1.20,1.35\n2027-03-19,put,47.5,0,0.05\n" * 2,
    "plain, from a European spreadsheet": """Options for XYZ;;;;
;;;;
ASK (USD);Strike Price;Put/Call;Expiration Date;BID (USD)
1,35;47,50;Call;19.03.2027;1,20
0,05;47,50;Put;19.03.2027;0
Total;;;;1,20
Downloaded on 4 January 2027
""",
    "puts first, under a row of units": "Ask,Bid,Puts,Ask,Bid,Calls\n(USD),(USD),,$,$,\n"
    f"0.05,0,{PUT},1.35,1.2,{CALL}",
    "plain, call beside put": "Call Bid,Call Ask,Exp,Strike,Put Bid,Put Ask\n"
    "$1.20,$1.35,3/19/27,$47.50,$0.00,$0.05",
}


@pytest.fixture
def read(tmp_path):
    def read(text, root="XYZ", name="download.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return [(r.contract.symbol, r.bid, r.ask) for r in read_chain(tmp_path / name, root)]

    return read


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    assert read(LAYOUTS[layout]) == BOTH


@pytest.mark.parametrize(
    ("name", "count", "roots"),
    [
        ("cboe_2020-09_SPX_quotedata.dat", 18_738, {"SPX", "SPXW"}),
        ("cboe_2025_spx_quotedata.csv", 434, {"SPX", "SPXW"}),
        ("yfinance_2020_AAPL_calls.csv", 56, {"AAPL"}),
    ],
)
def test_public_files(name, count, roots):
    chain = read_chain(outside.data(f"chains/{name}"))
    assert len(chain) == len({row.contract.symbol for row in chain}) == count
    assert {row.contract.root for row in chain} == roots


def test_quotes_may_be_absent(read):
    assert read(f"{CALL}\n{PUT}\n") == [(CALL, None, None), (PUT, None, None)]
    assert read(f"symbol,bid,ask\n{CALL},NaN,-\n") == [(CALL, None, None)]
    assert read(f"Calls,Bid,Puts,Bid\n{CALL},1,,\n,,{PUT},\n") == [
        (CALL, 10_000, None),
        (PUT, None, None),
    ]


@pytest.mark.parametrize(
    "spelling",
    [
        *("2027-03-19 00:00:00", "2027-03-19T16:00:00-05:00", "2027/3/19", "20270319"),
        *("03/19/2027", "3/19/27 4:00 PM", "19/03/2027", "19-Mar-27", "19MAR2027"),
        *("Friday, March 19th, 2027", "Mar 19 '27", "46465", "1805414400"),
    ],
)
def test_date_spellings(read, spelling):
    assert read(f'expiry,type,strike\n"{spelling}",C,47.5') == [(CALL, None, None)]


def test_other_rows_settle_an_unclear_date_or_number(read):
    rows = read("expiry;type;strike\n02/04/2027;C;1.250\n19/03/2027;C;47,5")
    assert [row[0] for row in rows] == ["XYZ270402C01250000", CALL]
    rows = read('expiry,type,strike\n04/02/2027,C,"1,250"\n03/19/2027,C,47.5')
    assert [row[0] for row in rows] == ["XYZ270402C01250000", CALL]


@pytest.mark.parametrize(
    ("title", "cell", "name", "given", "root"),
    [
        ("", "", "ABC_2027_chain.csv", None, "ABC"),
        ("", "", "abc.csv", None, "ABC"),
        ("^ABC (A B C Index)", "", "DEF.csv", None, "ABC"),
        ("Ticker: DEF", "brk.b", "download.csv", None, "BRKB"),
        ("", "47.10", "download.csv", "ABC", "ABC"),
        ("", "DEF", "download.csv", "ABC", "ABC"),
        ("", "ABCW", "download.csv", "ABC", "ABCW"),
    ],
)
def test_where_a_plain_tables_root_comes_from(read, title, cell, name, given, root):
    text = f"{title}\nunderlying,expiry,type,strike\n{cell},2027-03-19,C,47.5"
    assert read(text, given, name)[0][0] == CALL.replace("XYZ", root)


def test_a_root_is_asked_for(read):
    with pytest.raises(UserError, match="--root"):
        read(LAYOUTS["plain"], None, "chain.csv")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        (PLAIN, "no series"),
        ("a,b\n1,2", "no option symbols"),
        (f"{CALL},1,2", "no header above line 1"),
        ("expiry,strike\n2027-03-19,45", "no type column"),
        ("bid,ask,expiry,strike,bid,ask\n1,2,2027-03-19,45,1,2", "cannot tell which series"),
        (f"{PLAIN}03/04/2027,C,45,1,2", "line 2: .* 2027-03-04 or 2027-04-03"),
        (f"{PLAIN}19/03/27,C,45,1,2", "2019-03-27 or 2027-03-19"),
        (f"{PLAIN}2027-02-30,C,45,1,2", "'2027-02-30' is not a date"),
        (f"{PLAIN}#####,C,45,1,2", "'#####' is not a date"),
        (f"{PLAIN}1999-03-19,C,45,1,2", "no OSI symbol"),
        (f"{PLAIN}2027-03-19,C,0,1,2", "no OSI symbol"),
        (f"{PLAIN}2027-03-19,X,45,1,2", "'X' is not call"),
        (f'{PLAIN}2027-03-19,C,"1,250",1,2', "could be 1.250 or 1250"),
        ("expiry;type;strike\n2027-03-19;C;1.250", "could be 1.250 or 1250"),
        (f"{PLAIN}2027-03-19,C,45,-1,2", "under 'bid', '-1' is not a price"),
        (f"{PLAIN}2027-03-19,C,45,1.23456,2", "more than 4 decimals"),
        (f"{PLAIN}2027-03-19,C,45,1e99,2", "is above"),
        (f"{PLAIN}2027-03-19,C,45,1,20,2", "6 cells"),
        (f"{PLAIN}2027-03-19,C,45,1", "4 cells"),
        (f"{PLAIN}2027-03-19,C,45,1,2\n2027-03-19,C,45,1,3", "line 3: .* also on line 2"),
        (f"symbol,bid\n{CALL},1\nXYZ2703,1", "line 3: .* not an option symbol"),
        (f"symbol,strike\n{CALL},50", "row's strike"),
        (f"symbol,expiry\n{CALL},2027-04-16", "row's expiry"),
        (f"symbol,type\n{CALL},put", "is not a put"),
    ],
)
def test_bad_files_are_refused_with_the_cause(read, text, cause):
    with pytest.raises(UserError, match=cause):
        read(text)


def test_the_command(tmp_path, capsys):
    path = tmp_path / "chain.csv"
    path.write_text(f"{PLAIN}2027-03-19,C,47.5,,1.35")
    command(path, as_json=True, root="xyz")
    assert json.loads(capsys.readouterr().out) == [{"symbol": CALL, "bid": None, "ask": "1.35"}]
    command(path, root="XYZ")
    _, row, total = capsys.readouterr().out.splitlines()
    assert row.split() == [CALL, "2027-03-19", "call", "47.50", "-", "1.35"]
    assert total == "1 series of XYZ, expiring on 2027-03-19"
