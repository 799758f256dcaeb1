"""Progress and summaries for the command line tools."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

_REDRAW_S = 0.25
_LOG_EVERY_S = 5.0


@contextmanager
def progress(unit: str) -> Iterator[Callable[[float, int], None]]:
    """Yields a function of the share done and a count: a bar on a terminal, else lines."""
    on_terminal = sys.stderr.isatty()
    # No refresh thread: it would take the interpreter from a run that is being timed.
    bar = Progress(
        BarColumn(),
        TaskProgressColumn(),
        "{task.description}",
        TimeRemainingColumn(),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
    )
    task = bar.add_task("", total=1)
    shown_at = time.monotonic()

    def show(done: float, count: int) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at < (_REDRAW_S if on_terminal else _LOG_EVERY_S):
            return
        shown_at = time.monotonic()
        if on_terminal:
            bar.update(task, completed=done, description=f"{count:,} {unit}", refresh=True)
        else:
            print(f"{done:4.0%}  {count:,} {unit}", file=sys.stderr)

    if on_terminal:
        with bar:
            yield show
    else:
        yield show


def print_rows(rows: list[tuple[str, str]]) -> None:
    width = max(len(name) for name, _ in rows)
    for name, value in rows:
        print(f"{name:<{width}}  {value}")
