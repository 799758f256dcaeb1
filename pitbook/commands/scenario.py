from pathlib import Path
from typing import Annotated

import typer

from gateway.errors import UserError
from pitbook.scenario.runner import Outcome, find_scenarios, run_file


def command(
    files: Annotated[list[Path], typer.Argument(help="Scenario files, or folders of them.")],
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Print each step and all that it did.")
    ] = False,
) -> None:
    """Run scenario files on a virtual clock, and show where the market did otherwise."""
    paths = find_scenarios(files)
    failed = sum(not _run(path, verbose) for path in paths)
    print(f"{len(paths) - failed} passed, {failed} failed")
    if failed:
        raise typer.Exit(1)


def _run(path: Path, verbose: bool) -> bool:
    try:
        outcome = run_file(path)
    except UserError as error:
        _show(f"ERROR {error}")
        return False
    if verbose:
        _show(_transcript(outcome))
    _show(f"FAIL  {outcome.mismatch}" if outcome.mismatch else f"ok    {path}")
    return not outcome.mismatch


def _transcript(outcome: Outcome) -> str:
    return "\n".join(
        "\n".join([step, *(f"    expect {each}" for each in happenings)])
        for step, happenings in outcome.steps
    )


def _show(text: str) -> None:
    """A file's own words are shown, so its control characters must not reach the terminal."""
    print("".join(c if c.isprintable() or c in "\n\t" else ascii(c)[1:-1] for c in text))
