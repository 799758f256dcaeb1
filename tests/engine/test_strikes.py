import pytest

from engine.listing.strikes import PROGRAMS, refusal, strikes_around, strikes_between
from engine.prices import parse_price
from gateway.errors import UserError
from pitbook.commands.strikes import command


def prices(text):
    return [parse_price(word) for word in text.split()]


@pytest.mark.parametrize(
    ("close", "program", "allowed", "refused"),
    [
        ("81", "2.50", "72.50 77.50 82.50 87.50 27.50 47.50 65", "67.50 92.50 52.50 81"),
        ("81", "2.50_away", "72.50 87.50", "67.50 92.50"),
        ("82.50", "2.50", "72.50 92.50", "67.50 97.50"),
        ("82.51", "2.50", "92.50", "72.50"),
        ("99", "2.50", "97.50 100 105", "102.50"),
        ("81", "", "2.50 22.50 25 30 195 200 210", "0 -5 1 27.50 82.50 205 100000"),
    ],
)
def test_strike_rules(close, program, allowed, refused):
    candidates = prices(allowed) + prices(refused)
    passed = [s for s in candidates if not refusal(s, parse_price(close), program)]
    assert passed == prices(allowed)


def test_a_refusal_gives_the_numbers():
    assert "92.50 is 11.50 from the close of 81.00" in refusal(*prices("92.50 81"), "2.50")
    assert "205.00 is not a multiple of 10.00" in refusal(*prices("205 81"), "2.50")


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("close", prices("0.0001 1 3.70 26 81 204 6711.20 1000000"))
def test_the_band_is_never_empty_and_all_of_it_is_allowed(close, program):
    strikes = strikes_around(close, program)
    assert strikes
    assert not any(refusal(strike, close, program) for strike in strikes)


def test_both_ends_of_a_range_count():
    assert strikes_between(*prices("20 30 81"), "") == prices("20 22.50 25 30")


def test_the_command_shows_the_filings_example(capsys):
    command(close="81", program="2.50", low="65", high="95")
    assert prices(capsys.readouterr().out) == prices("65 70 72.5 75 77.5 80 82.5 85 87.5 90 95")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"close": "x"}, "--close"),
        ({"close": "0"}, "above zero"),
        ({"close": "81", "program": "1"}, "--program"),
        ({"close": "81", "low": "90", "high": "80"}, "no strike"),
    ],
)
def test_the_command_names_a_bad_option(options, cause):
    with pytest.raises(UserError, match=cause):
        command(**options)
