"""pitbook serve"""

from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from gateway import build, server
from gateway.config.load import build_config, load_config, parse_toml
from gateway.config.tables import Config
from gateway.logs import configure_logs, log


def command(
    config: Annotated[Path | None, typer.Option(help="With none, the demo venue runs.")] = None,
    data_dir: Annotated[Path | None, typer.Option(help="In place of venue.data_dir.")] = None,
    fix_port: Annotated[
        int | None, typer.Option(min=0, max=65_535, help="In place of fix.port.")
    ] = None,
    http_port: Annotated[
        int | None, typer.Option(min=0, max=65_535, help="In place of http.port.")
    ] = None,
) -> None:
    """Run the venue."""
    if config is None:
        demo = resources.files("pitbook.demo").joinpath("venue.toml").read_text("utf-8")
        settings, remarks = build_config(parse_toml(demo), Path.cwd())
    else:
        settings, remarks = load_config(config)
    if data_dir is not None:
        settings.venue.data_dir = str(data_dir.absolute())
    if fix_port is not None:
        settings.fix.port = fix_port
    if http_port is not None:
        settings.http.port = http_port
    configure_logs()

    async def announce(ports: server.Ports) -> None:
        for remark in remarks:
            log.warning(remark)
        if not build.is_compiled():
            log.warning("running interpreted, many times slower; reinstall with a C compiler")
        print(_banner(settings, ports), flush=True)

    server.run(settings, announce)


def _banner(config: Config, ports: server.Ports) -> str:
    return (
        f"Pitbook {build.version()} is up.\n"
        f"  FIX   {config.fix.host}:{ports.fix}  TargetCompID {config.venue.comp_id}\n"
        f"  HTTP  http://{config.http.host}:{ports.http}/\n"
        f"  Try   pitbook order buy 100 AAPL 185.50 --port {ports.fix}"
    )
