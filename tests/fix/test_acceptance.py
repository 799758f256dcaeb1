"""QuickFIX's acceptance cases for a FIX 4.4 acceptor."""

import re

import pytest

from support import outside
from support.acceptance import run_case

CASES = sorted(outside.data("fix-acceptance/fix44").glob("*.def"))


def test_every_case_is_there():
    assert len(CASES) == 59


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_case(case, tmp_path):
    run_case(case.read_text(), tmp_path, outside.stock_dictionary("FIX44.xml"))


def test_the_runner_notices_a_wrong_answer(tmp_path):
    text = outside.data("fix-acceptance/fix44/14h_RepeatedTag.def").read_text()
    with pytest.raises(AssertionError, match="373=13"):
        run_case(text.replace("373=13", "373=5"), tmp_path, outside.stock_dictionary("FIX44.xml"))


# What a case must have in place of its 4.4 text, to make sense in another version.
RECASTS = {
    ("FIX.4.2", "FIX42.xml"): [
        (r"\|373=1[2-7]\|", "|"),  # these reasons came later
        (r"^(I.*\|35=8\|.*\|56=ISLD\|)", r"\g<1>20=0|"),
        (r"\|454=0\|", "|393=0|146=0|"),  # a group of none, that 4.2 has
    ],
    ("FIXT.1.1", "FIX50SP2.xml"): [
        (r"^(.*\|35=A\|.*\|108=\d+\|)", r"\g<1>1137=9|"),
        (r"\|380=3\|", "|380=3|1137=9|"),
        (r"^(I.*\|35=0\|.*)\|55=", r"\1|58="),  # FIXT11.xml knows no Symbol
        (r"\|371=55\|372=0\|", "|371=58|372=0|"),
        (r"\|336=ONE_MAIN\|", "|"),
    ],
}


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
@pytest.mark.parametrize(("version", "dictionary"), RECASTS)
def test_case_in_another_version(version, dictionary, case, tmp_path):
    text = case.read_text().replace("8=FIX.4.4", f"8={version}").replace("\x01", "|")
    for old, new in RECASTS[version, dictionary]:
        text = re.sub(old, new, text, flags=re.MULTILINE)
    run_case(text.replace("|", "\x01"), tmp_path, outside.stock_dictionary(dictionary))
