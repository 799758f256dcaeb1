"""pitbook check"""

from pathlib import Path
from typing import Annotated

import typer

from engine.market import Market
from gateway.config.load import load_config, start_ms


def command(file: Annotated[Path, typer.Argument(help="A config file.")]) -> None:
    """Validate a config, and say what it would list."""
    config, remarks = load_config(file)
    market = Market(start_ms(config))
    market.configure(config.market())
    series = sum(len(listed) for listed in market.directory.series.values())
    for remark in remarks:
        print(remark)
    for name, unit in config.units.items():
        print(f"unit {name}: FIX port {unit.fix_port}, {len(unit.underlyings)} underlyings")
    print(
        f"ok: {len(config.sessions)} sessions, {len(config.stocks)} stocks,"
        f" {len(config.classes)} option classes, {series} series"
    )
