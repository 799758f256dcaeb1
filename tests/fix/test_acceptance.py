"""QuickFIX's acceptance cases for a FIX 4.4 acceptor."""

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
