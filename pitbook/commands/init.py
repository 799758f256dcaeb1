"""pitbook init"""

from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from gateway.errors import UserError


def command(
    file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("pitbook.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace a file that exists.")] = False,
) -> None:
    """Write a commented config."""
    text = resources.files("pitbook").joinpath("starter.toml").read_text("utf-8")
    try:
        with file.open("w" if force else "x", encoding="utf-8") as out:
            out.write(text)
    except FileExistsError:
        raise UserError(f"{file} exists already; --force replaces it") from None
    except OSError as error:
        raise UserError(f"cannot write {file}: {error.strerror}") from None
    print(f"Wrote {file}. Run it with: pitbook serve --config {file}")
