"""Writes tests/fixtures/format-N, for the format that the installed release writes.

    PYTHONPATH=tests python -P -m support.make_fixture

Once a release has written a format, its fixture is never made again.
"""

import json
import shutil
import tempfile
from pathlib import Path

from gateway.journal.files import FORMAT
from support import busy_day
from support.outside import ROOT
from support.venue import Venue


def make(scratch, fixture):
    """The snapshot is taken in a COA. The tail runs from there to a kill in an AIM."""
    with Venue(scratch, f"[journal]\nsegment_bytes = 16_384\n{busy_day.TABLES}") as venue:
        pit = busy_day.Pit(venue)
        for step in busy_day.STEPS[:-1]:
            step(pit)
            if step is busy_day.in_a_coa:
                pit.stop()
                pit.start()
        pit.kill()
        shutil.copytree(venue.data_dir, fixture / "var")
        shutil.copy(venue.config, fixture)
        expected = {"next_out": pit.next_out(), "before": transcript(pit)}
        pit.heard = {name: [] for name in pit.heard}
        pit.start()
        busy_day.to_the_close(pit)
        expected["after"] = transcript(pit)
    (fixture / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")


def transcript(pit):
    """The ExecutionReports that each client has heard."""
    return {
        name: [busy_day.content(message) for message in heard if message[35] == "8"]
        for name, heard in pit.heard.items()
    }


if __name__ == "__main__":
    folder = ROOT / "tests" / "fixtures" / f"format-{FORMAT}"
    shutil.rmtree(folder, ignore_errors=True)
    with tempfile.TemporaryDirectory() as temporary:
        make(Path(temporary), folder)
    print(folder)
