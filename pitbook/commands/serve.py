"""pitbook serve"""

from pathlib import Path
from typing import Annotated

import typer

from gateway import build, server
from gateway.config.load import load_config
from gateway.errors import UserError
from gateway.logs import configure_logs, log
from pitbook.banner import banner
from pitbook.demo.config import demo_config
from pitbook.demo.run import run_demo


def command(
    config: Annotated[Path | None, typer.Option(help="With none, the demo venue runs.")] = None,
    data_dir: Annotated[Path | None, typer.Option(help="In place of venue.data_dir.")] = None,
    fix_port: Annotated[
        int | None, typer.Option(min=0, max=65_535, help="In place of fix.port.")
    ] = None,
    http_port: Annotated[
        int | None, typer.Option(min=0, max=65_535, help="In place of http.port.")
    ] = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Run the demo with the hosts and secrets of --config.")
    ] = False,
    quiet_market: Annotated[
        bool, typer.Option("--quiet-market", help="Run the demo without its bots.")
    ] = False,
) -> None:
    """Run the venue."""
    is_demo = demo or config is None
    if config is None or demo:
        settings, remarks = demo_config(config, quiet_market)
    elif quiet_market:
        raise UserError("--quiet-market is for the demo; a venue of your own has no bots")
    else:
        settings, remarks = load_config(config)
    if data_dir is not None:
        settings.venue.data_dir = str(data_dir.absolute())
    if fix_port is not None:
        settings.fix.port = fix_port
    if http_port is not None:
        settings.http.port = http_port
    configure_logs()

    def announce(ports: server.Ports) -> None:
        for remark in remarks:
            log.warning(remark)
        if not build.is_compiled():
            log.warning("running interpreted, many times slower; reinstall with a C compiler")
        print(banner(settings, ports), flush=True)

    async def accompany(ports: server.Ports) -> None:
        if is_demo:
            await run_demo(settings, ports, quiet_market, lambda: announce(ports))
        else:
            announce(ports)

    server.run(settings, accompany)
