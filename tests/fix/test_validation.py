import random
import shutil
from functools import cache

import pytest

from gateway.errors import UserError
from gateway.fix import errors
from gateway.fix.dictionary import load_dictionary
from gateway.fix.message import parse
from gateway.fix.validation import validate
from support import outside

NOW = "20270104-14:30:00"
HEADER = f"34=2|49=CLIENT|52={NOW}|56=EXCH"
ORDER = f"11=a|21=1|55=XYZ|54=1|40=2|60={NOW}"
STOCK = ["FIX42.xml", "FIX44.xml", "FIX50SP2.xml"]

SMALL = """<fix major="4" minor="4">
<header><field name="BeginString"/><field name="BodyLength"/><field name="MsgType"/></header>
<trailer><field name="CheckSum" required="Y"/></trailer>
<messages><message name="Own" msgtype="U1">
  <component name="Must" required="Y"/><component name="May" required="N"/>
</message></messages>
<components>
  <component name="Must"><field name="A" required="Y"/></component>
  <component name="May"><field name="B" required="Y"/>
    <group name="NoC" required="Y"><component name="Entry" required="Y"/></group></component>
  <component name="Entry"><field name="C"/><field name="D" required="Y"/></component>
</components>
<fields>
  <field number="8" name="BeginString" type="STRING"/>
  <field number="9" name="BodyLength" type="INT"/>
  <field number="35" name="MsgType" type="STRING"/>
  <field number="10" name="CheckSum" type="STRING"/>
  <field number="5001" name="A" type="INT"><value enum="1"/></field>
  <field number="5002" name="B" type="CHAR" allowOtherValues="true"><value enum="x"/></field>
  <field number="5003" name="NoC" type="NUMINGROUP"/>
  <field number="5004" name="C" type="STRING"/><field number="5005" name="D" type="STRING"/>
</fields></fix>"""


@cache
def stock(name):
    return load_dictionary(outside.stock_dictionary(name))


def verdict(dictionary, kind, body, header=HEADER):
    parts = ["8=FIX", "9=0", f"35={kind}", header, body, "10=000|"]
    raw = "|".join(filter(None, parts)).replace("|", "\x01").encode()
    violation = validate(dictionary, parse(raw))
    return violation and (violation.reason, violation.tag)


@pytest.mark.parametrize("name", STOCK)
@pytest.mark.parametrize(
    "extra",
    [
        "38=100.00|44=.5",
        "38=002000|44=60.|99=-49.380000",
        f"126={NOW}.123456789",
        "18=6 G",
        "167=OPT|200=202703|201=01|202=45",
        "58=café|354=3|355=a|b",
        "386=0",
        "386=02|336=1|336=2|38=1",
        "93=2|89=|x",
    ],
)
def test_what_clients_may_send(name, extra):
    assert verdict(stock(name), "D", f"{ORDER}|{extra}") is None


@pytest.mark.parametrize("name", STOCK)
@pytest.mark.parametrize(
    ("kind", "body", "reason", "tag"),
    [
        ("0", "999=x", errors.INVALID_TAG_NUMBER, 999),
        ("0", "0=x", errors.INVALID_TAG_NUMBER, 0),
        ("0", "-1=x", errors.INVALID_TAG_NUMBER, -1),
        ("D", f"{ORDER}|5000=x", errors.INVALID_TAG_NUMBER, 5000),
        ("D", f"{ORDER}|386=2|336=1|5000=x|336=2", errors.INVALID_TAG_NUMBER, 5000),
        ("D", f"21=9|40=1|60={NOW}", errors.REQUIRED_TAG_MISSING, 11),
        ("D", f"{ORDER}|355=x", errors.REQUIRED_TAG_MISSING, 354),
        ("0", "58=x", errors.TAG_NOT_DEFINED_FOR_MESSAGE, 58),
        ("D", f"{ORDER}|336=1", errors.TAG_NOT_DEFINED_FOR_MESSAGE, 336),
        ("D", f"115=|{ORDER}|59=z", errors.TAG_WITHOUT_VALUE, 115),
        ("", "", errors.TAG_WITHOUT_VALUE, 35),
        ("D", f"{ORDER}|167=NO", errors.VALUE_OUT_OF_RANGE, 167),
        ("D", f"{ORDER}|18=6 ?", errors.VALUE_OUT_OF_RANGE, 18),
        ("D", f"{ORDER}|38=+2", errors.INCORRECT_DATA_FORMAT, 38),
        ("D", f"{ORDER}|44=1e3", errors.INCORRECT_DATA_FORMAT, 44),
        ("D", f"{ORDER}|44=.", errors.INCORRECT_DATA_FORMAT, 44),
        ("D", f"{ORDER}|126=20270104", errors.INCORRECT_DATA_FORMAT, 126),
        ("D", f"{ORDER}|386=x|336=1", errors.INCORRECT_DATA_FORMAT, 386),
        ("*", "", errors.INVALID_MSG_TYPE, None),
        ("D", f"{ORDER}|40=1", errors.TAG_REPEATED, 40),
        ("D", "55=XYZ|50=desk", errors.TAG_OUT_OF_ORDER, 50),
        ("D", f"{ORDER}|93=1|89=x|38=1", errors.TAG_OUT_OF_ORDER, 38),
        ("D", f"{ORDER}|78=1|80=5|79=x", errors.GROUP_FIELDS_OUT_OF_ORDER, 80),
        ("D", f"{ORDER}|386=3|336=EARLY|336=LATE", errors.INCORRECT_GROUP_COUNT, 386),
        ("D", f"{ORDER}|386=0|336=1", errors.INCORRECT_GROUP_COUNT, 386),
    ],
)
def test_reason_and_tag(name, kind, body, reason, tag):
    assert verdict(stock(name), kind, body) == (reason, tag)


def test_the_header_is_checked_before_the_body():
    header = f"34=2|49=CLIENT|52={NOW}"
    assert verdict(stock("FIX44.xml"), "D", "55=XYZ", header) == (errors.REQUIRED_TAG_MISSING, 56)


def test_nested_groups():
    parties = "453=2|448=a|452=1|802={}|523=x|523=y|448=b|452={}|" + ORDER
    dictionary = stock("FIX44.xml")
    assert verdict(dictionary, "D", parties.format(2, 3)) is None
    assert verdict(dictionary, "D", parties.format(1, 3)) == (errors.INCORRECT_GROUP_COUNT, 802)
    assert verdict(dictionary, "D", parties.format(2, 999)) == (errors.VALUE_OUT_OF_RANGE, 452)


def test_an_optional_component_requires_nothing_until_it_has_an_entry(tmp_path):
    (tmp_path / "own.xml").write_text(SMALL, encoding="utf-16")
    dictionary = load_dictionary(tmp_path / "own.xml")
    bodies = ["5001=1", "5001=1|5002=y", "5002=x", "5001=1|5003=2|5004=c|5004=c|5005=d"]
    assert [verdict(dictionary, "U1", body, "") for body in bodies] == [
        None,
        None,
        (errors.REQUIRED_TAG_MISSING, 5001),
        (errors.REQUIRED_TAG_MISSING, 5005),
    ]


def test_begin_strings():
    assert [stock(name).begin_string for name in STOCK] == [b"FIX.4.2", b"FIX.4.4", b"FIXT.1.1"]


def test_fix_5_without_a_transport_file_beside_it(tmp_path):
    dictionary = load_dictionary(
        tmp_path / shutil.copy(outside.stock_dictionary("FIX50.xml"), tmp_path)
    )
    assert verdict(dictionary, "D", f"1128=7|{ORDER}") is None
    assert verdict(dictionary, "A", "98=0|108=30|1137=7") is None
    assert verdict(dictionary, "A", "98=0|108=30") == (errors.REQUIRED_TAG_MISSING, 1137)
    assert verdict(dictionary, "0", "999=x") == (errors.INVALID_TAG_NUMBER, 999)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</fix>", "", "not well-formed XML"),
        ("fix", "html", "starts with <fix>"),
        ('major="4"', "", "no major attribute"),
        ('major="4"', 'type="FIXT" major="1"', "transport dictionary"),
        ('number="5001"', 'number="x"', "not a number"),
        ('<field name="A"', '<field name="Z"', "'Z', which <fields> lacks"),
        ('<component name="May" r', '<component name="Z" r', "'Z', which <components> lacks"),
        ('<field name="C"/>', '<component name="May"/>', "holds itself"),
        ("header>", "top>", "<header> is missing"),
        ("messages>", "notes>", "no <message>"),
    ],
)
def test_a_bad_dictionary_is_refused_with_its_cause(tmp_path, old, new, cause):
    (tmp_path / "own.xml").write_text(SMALL.replace(old, new))
    with pytest.raises(UserError, match=cause):
        load_dictionary(tmp_path / "own.xml")


def test_any_jumble_of_fields_gets_a_known_reason():
    chance = random.Random(1)
    pool = f"{HEADER}|{ORDER}|453=1|448=a|802=1|523=x|627=1|628=h|10=1|0=|44=|453=-1".split("|")
    reasons = set()
    for _ in range(2000):
        body = "|".join([ORDER, *chance.choices(pool, k=chance.randrange(6))])
        reasons.add((verdict(stock("FIX44.xml"), "D", body) or [None])[0])
    assert reasons == {None, 0, 2, 4, 6, 13, 14, 15, 16}
