"""Public data files, which the repository does not hold."""

import os
from pathlib import Path

from gateway.errors import UserError

_DEFAULT = Path(__file__).resolve().parents[3] / "shared" / "data"


def data_file(pattern):
    folder = Path(os.environ.get("PITBOOK_TEST_DATA", _DEFAULT))
    for path in sorted(folder.glob(pattern)):
        return path.resolve()
    raise UserError(
        f"this needs the public data file {pattern}; PITBOOK_TEST_DATA names its folder"
    )
