"""The venue's own dictionaries."""

import contextlib
import io
from xml.etree import ElementTree

import pytest

from gateway.errors import UserError
from gateway.fix import dialect, tags
from gateway.fix.dictionary import load_dictionary
from gateway.fix.message import parse
from gateway.fix.validation import validate
from pitbook.commands.dictionary import command
from support import outside

STOCK = {"4.2": "FIX42.xml", "4.4": "FIX44.xml", "5.0sp2": "FIX50SP2.xml"}
CALL = "XYZ270319C00045000"
LEGS = f"555=2|600={CALL}|623=1|624=1|600=XYZ|608=OP|611=20270319|612=45|623=1|624=2"
SIDES = "552=2|54=1|11=a|38=5|528=A|54=2|11=b|38=5|528=P"
TYPICAL = [
    "0|112=x",
    "D|11=a|55=AAPL|54=1|38=100|40=2|44=185.50|111=10|18=6 h|1084=4|2964=1|204=0|9004=Y",
    "D|11=a|453=1|448=desk|447=D|452=1|55=XYZ|167=OPT|200=202703|205=19|201=1|202=45|54=1|40=1",
    "F|11=b|37=1",
    "G|11=b|41=a|55=AAPL|54=1|38=50|40=2|44=185",
    "H|11=a|790=x",
    "q|11=a|530=7",
    "AF|584=a|585=7",
    f"AB|11=a|38=1|40=2|44=-0.5|9003=N|{LEGS}",
    f"AC|11=b|41=a|38=1|40=2|44=0|{LEGS}",
    f"s|548=x|{SIDES}|55={CALL}|40=2|44=1.20|9001=AIM|9002=Y|9005=1.15|9006=Y",
    f"s|548=x|{SIDES}|{LEGS}|566=2|811=0.5|9001=COMBO",
    f"S|117=q|55={CALL}|207=ISE|132=1|133=1.10|134=5|135=5",
    f"i|117=q|296=1|302=1|311=XYZ|304=2|295=2|299=1|55={CALL}|132=1|134=5|299=2|55={CALL}",
    f"Z|117=q|298=1|295=1|55={CALL}",
    "V|262=m|263=1|264=0|265=1|267=2|269=0|269=1|146=1|55=AAPL",
    "e|324=s|55=XYZ|263=0",
    "8|37=1|11=a|17=1|150=0|39=0|55=AAPL|54=1|38=1|151=1|14=0|6=0|30=ISE|442=2|58=SPX_COMBO",
    "9|37=1|11=b|41=a|39=8|434=1|102=1|58=why",
    "r|11=a|37=1|530=7|531=7|533=2",
    "b|117=q|297=0|296=1|302=1|295=1|299=1|368=1",
    f"6|23=1|28=N|55=XYZ|54=1|38=25|27=L|44=1.20|58=COA 25 @ 1.20|{LEGS}",
    "W|262=m|55=AAPL|268=1|269=0|270=1|271=5|346=1",
    "X|262=m|268=1|279=0|269=2|55=AAPL|270=1|271=5",
    "Y|262=m|281=0",
    "f|55=XYZ|325=Y|326=7|330=10",
    "j|45=2|372=R|380=3",
]
LISTS = {
    "4.2": ["c|320=l|321=3", f"d|320=l|322=1|323=4|393=1|146=1|311={CALL}"],
    "4.4": ["x|320=l|559=4", f"y|320=l|322=1|560=0|393=1|893=Y|146=1|55={CALL}"],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dictionaries")
    wanted = {name: {"fix": version} for version, name in STOCK.items()}
    for name, options in {**wanted, "FIXT11.xml": {"transport": True}}.items():
        with contextlib.redirect_stdout(io.StringIO()) as output:
            command(**options)
        (folder / name).write_text(output.getvalue())
    return folder


def typical_messages(version):
    begin_string = "FIXT.1.1" if version == "5.0sp2" else f"FIX.{version}"
    for text in TYPICAL + LISTS.get(version, LISTS["4.4"]):
        kind, fields = text.split("|", 1)
        body = f"35={kind}|34=2|49=A|52=20270104-14:30:00|56=B|{fields}|"
        raw = f"8={begin_string}|9={len(body)}|{body}".replace("|", "\x01")
        yield f"{raw}10={sum(raw.encode()) % 256:03}\x01"


@pytest.mark.parametrize("version", STOCK)
def test_typical_messages_pass_our_validation(folder, version):
    dictionary = load_dictionary(folder / STOCK[version])
    found = {raw: validate(dictionary, parse(raw.encode())) for raw in typical_messages(version)}
    assert {raw: violation.text for raw, violation in found.items() if violation} == {}


@pytest.mark.parametrize("version", STOCK)
def test_typical_messages_pass_quickfix(folder, version):
    quickfix = outside.module("quickfix")
    application = quickfix.DataDictionary(str(folder / STOCK[version]))
    transport = application
    if version == "5.0sp2":
        transport = quickfix.DataDictionary(str(folder / "FIXT11.xml"))

    def check(raw):
        dictionary = transport if "\x0135=0\x01" in raw else application
        message = quickfix.Message(raw, transport, dictionary, False)
        quickfix.DataDictionary.validate(message, transport, dictionary)

    for raw in typical_messages(version):
        check(raw)
    with pytest.raises(Exception, match="Invalid tag number"):
        check(raw.replace("\x01320=", "\x015000=x\x01320="))


def test_every_named_tag_is_in_a_message():
    roots = [dialect.transport(), *map(dialect.application, dialect.VERSIONS)]
    defined = {int(field.get("number")) for root in roots for field in root.find("fields")}
    named = {name: tag for name, tag in vars(tags).items() if name.isupper()}
    assert {name for name, tag in named.items() if tag not in defined} == set()


@pytest.mark.parametrize("name", [*STOCK.values(), "FIXT11.xml"])
def test_names_have_the_standards_numbers(folder, name):
    def numbers(path):
        return {f.get("name"): f.get("number") for f in ElementTree.parse(path).find("fields")}

    ours, standard = numbers(folder / name), numbers(outside.stock_dictionary(name))
    assert {name: standard.get(name, number) for name, number in ours.items()} == ours


@pytest.mark.parametrize("version", STOCK)
def test_groups_start_as_the_standards_do(folder, version):
    def starts(layout, path):
        for tag, entry in layout.groups.items():
            yield (*path, tag), entry.first_tag
            yield from starts(entry, (*path, tag))

    def all_starts(path):
        messages = load_dictionary(path).messages
        return dict(pair for kind in messages for pair in starts(messages[kind].body, (kind,)))

    ours = all_starts(folder / STOCK[version])
    standard = all_starts(outside.stock_dictionary(STOCK[version]))
    assert {group: standard.get(group, tag) for group, tag in ours.items()} == ours


@pytest.mark.parametrize("options", [{"fix": "4.3"}, {"fix": "4.4", "transport": True}])
def test_bad_options_are_refused(options):
    with pytest.raises(UserError, match=r"5\.0sp2"):
        command(**options)
