"""pitbook serve"""

from pathlib import Path
from typing import Annotated

import typer

from gateway import server
from gateway.config.load import load_config
from gateway.errors import UserError
from gateway.logs import configure_logs
from gateway.ports import Ports
from pitbook.banner import banner
from pitbook.demo.config import demo_config
from pitbook.demo.run import run_demo
from pitbook.serving import DataDir, FixPort, HttpPort, UnitName, announce, with_flags


def command(
    config: Annotated[Path | None, typer.Option(help="With none, the demo venue runs.")] = None,
    data_dir: DataDir = None,
    fix_port: FixPort = None,
    http_port: HttpPort = None,
    unit: UnitName = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Run the demo with the hosts and secrets of --config.")
    ] = False,
    quiet_market: Annotated[
        bool, typer.Option("--quiet-market", help="Run the demo without its bots.")
    ] = False,
) -> None:
    """Run the venue."""
    if config is None or demo:
        settings, remarks = demo_config(config, quiet_market)
    elif quiet_market:
        raise UserError("--quiet-market is for the demo; a venue of your own has no bots")
    else:
        settings, remarks = load_config(config)
    settings = with_flags(settings, unit, data_dir, fix_port, http_port)
    configure_logs()

    async def accompany(ports: Ports) -> None:
        def on_ready() -> None:
            announce(banner(settings, ports), remarks)

        if config is None or demo:
            await run_demo(settings, ports, quiet_market, on_ready)
        else:
            on_ready()

    server.run(settings, accompany)
