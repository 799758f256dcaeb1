import subprocess
import sys

import pytest

from support import outside
from support.venue import Venue


@pytest.mark.parametrize("version", ["4.2", "4.4"])
def test_a_stock_client_takes_a_reserve_order_through_its_life(tmp_path, version):
    outside.stock_dictionary("FIX44.xml")
    with Venue(tmp_path) as venue:
        example = outside.ROOT / "examples" / "quickfix_reserve_order.py"
        flags = ["--fix", version, "--port", str(venue.fix_port), "--symbol", "AAPL"]
        result = subprocess.run([sys.executable, example, *flags], capture_output=True, text=True)
    assert result.stdout.endswith("done, with 0 rejects\n"), result.stdout + result.stderr
    (cancel,) = [line for line in result.stdout.splitlines() if "|150=4|" in line]
    assert cancel.startswith(f"8=FIX.{version}|") and "|14=150|" in cancel
