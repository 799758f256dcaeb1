"""Which stream a data folder is a copy of. Two histories must never be mixed."""

from gateway.errors import UserError
from gateway.journal.folder import Folder

FILE = "stream-history"


def read(folder: Folder) -> str:
    if FILE not in folder.names():
        return ""
    return folder.read(FILE, 0, 64).decode("ascii", "replace").strip()


def write(folder: Folder, history: str) -> None:
    folder.write_whole(FILE, f"{history}\n".encode())
    folder.sync()


def check_alone(folder: Folder) -> None:
    if read(folder):
        raise UserError(
            f"data folder {folder.path} is a copy of a NATS stream, which may be ahead of it; set"
            f" journal.nats, or remove its file {FILE} to go on alone (see docs/replication.md)"
        )
