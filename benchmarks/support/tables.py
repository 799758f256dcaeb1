"""Results, as plain numbers for JSON and as tables for people."""

from dataclasses import dataclass

import rich.box
import rich.console
import rich.table


@dataclass
class Table:
    title: str
    rows: list[dict]  # heading -> text or number; the first row has every heading


def show_facts(facts):
    print(", ".join(f"{name.replace('_', ' ')}: {value}" for name, value in facts.items()))


def show(name, about, tables):
    print(f"\n== {name} ==\n{about.strip()}")
    console = rich.console.Console(markup=False, highlight=False, width=120)
    for table in tables:
        drawn = rich.table.Table(box=rich.box.MARKDOWN)
        for heading, value in table.rows[0].items():
            drawn.add_column(heading, justify="left" if isinstance(value, str) else "right")
        for row in table.rows:
            drawn.add_row(*(_cell(row.get(heading)) for heading in table.rows[0]))
        print(f"\n{table.title}", flush=True)
        console.print(drawn)


def _cell(value):
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, int) or abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:.1f}" if abs(value) >= 10 else f"{value:.2f}"
