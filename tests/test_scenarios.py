"""Every scenario file passes, and passes alike if the market restarts after each step."""

from pathlib import Path

import msgspec
import pytest

from engine.snapshot.dump import dump
from engine.snapshot.restore import restore
from pitbook.scenario.runner import find_scenarios, run_file

FOLDER = Path(__file__).parent / "scenarios"


def restart(market):
    return restore(msgspec.msgpack.decode(msgspec.msgpack.encode(dump(market))))


@pytest.mark.parametrize("path", find_scenarios([FOLDER]), ids=lambda p: str(p.relative_to(FOLDER)))
def test_scenario(path):
    plain = run_file(path)
    if plain.mismatch:
        pytest.fail(plain.mismatch, pytrace=False)
    restarted = run_file(path, restart)
    if restarted.mismatch:
        pytest.fail(f"With a restart after each step: {restarted.mismatch}", pytrace=False)
    assert restarted.steps == plain.steps
    assert restarted.stage.notes == plain.stage.notes
    assert dump(restarted.stage.market) == dump(plain.stage.market)
