import pytest

from gateway.errors import UserError
from pitbook.lobster import read_events

PLAIN = "34200.5,1,7,100,1855000,1\n34201.25,5,0,3,1855050,-1\n34202,4,7,40,1855000,1\n"
EVENTS = [(1, 7, 100, 1855000, 1), (4, 7, 40, 1855000, 1)]


def read(tmp_path, content):
    path = tmp_path / "flow.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return [event[1:] for event in read_events(path)]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace("\n", "\r\n").encode("utf-16"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t"),
        PLAIN.replace("1855000", '"1,855,000"').replace(",100,", ",100.0,"),
        PLAIN.replace("\n", ",null\n"),
        PLAIN.replace("34200.5", "#VALUE!") + "34203,7,0,0,-1,-1\n",
        "AAPL, 21 June\n\nTime,Type,Order ID,Size,Price,Direction\n" + PLAIN + ",,,,,\n",
        ",side,price,size,id,type,time\n0,1,1855000,100,7,1,1.5\n1,1,1855000,40,7,4,2.5\n",
    ],
)
def test_any_saving_gives_the_same_events(tmp_path, content):
    assert read(tmp_path, content) == EVENTS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "adds no orders"),
        (PLAIN + "34203,1,8,100,185.50,1", "line 4: the price '185.50' .* ten-thousandths"),
        (PLAIN + "34203,1,8,1.000,1855000,1", "line 4: the size '1.000'"),
        (PLAIN + "34203,1,8,0,1855000,1", "line 4: the size 0"),
        (PLAIN + "34203,9,8,1,1855000,1", "line 4: the type 9"),
        (PLAIN + "34203,1,8,1,1855000,0", "line 4: the side is 0"),
        (PLAIN + "34203,1,8", "line 4: .* 6 cells .* not 3"),
        ("1855100,5,1855000,9,1855200,3,1854900,4\n", "line 1: .* 6 cells .* not 8"),
        ("time,type,ref,price,size,side\n" + PLAIN, "line 1: columns in another order"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, content, cause):
    with pytest.raises(UserError, match=cause):
        read(tmp_path, content)
