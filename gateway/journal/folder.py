"""The data folder's files. All disk access goes through here, so a simulator can stand in."""

import fcntl
import os
from pathlib import Path

from gateway.errors import UserError


class File:
    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT, 0o640)

    def write(self, offset: int, data: bytes) -> None:
        written = os.pwrite(self._descriptor, data, offset)
        while written < len(data):
            written += os.pwrite(self._descriptor, memoryview(data)[written:], offset + written)

    def truncate(self, size: int) -> None:
        os.ftruncate(self._descriptor, size)

    def sync(self) -> None:
        if hasattr(fcntl, "F_FULLFSYNC"):  # on macOS, fsync stops at the drive's cache
            fcntl.fcntl(self._descriptor, fcntl.F_FULLFSYNC)
        else:
            os.fdatasync(self._descriptor)

    def close(self) -> None:
        os.close(self._descriptor)


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def lock(self) -> None:
        """Make the folder if need be, and hold it until this process ends."""
        try:
            missing = [each for each in (self.path, *self.path.parents) if not each.exists()]
            self.path.mkdir(parents=True, exist_ok=True)
            for made in missing:
                Folder(made.parent).sync()
            descriptor = os.open(self.path, os.O_RDONLY)
        except OSError as error:
            raise UserError(f"cannot use data folder {self.path}: {error.strerror}") from None
        if not os.access(self.path, os.W_OK):
            raise UserError(f"data folder {self.path} is not writable")
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise UserError(f"data folder {self.path} is in use by another process") from None

    def names(self) -> list[str]:
        return sorted(os.listdir(self.path))

    def size(self, name: str) -> int:
        return (self.path / name).stat().st_size

    def read(self, name: str, offset: int, size: int) -> bytes:
        with (self.path / name).open("rb") as file:
            file.seek(offset)
            return file.read(size)

    def open(self, name: str) -> File:
        return File(self.path / name)

    def rename(self, name: str, new_name: str, durably: bool = True) -> None:
        os.rename(self.path / name, self.path / new_name)
        if durably:
            self.sync()

    def sync(self) -> None:
        """Make the names durable. Each file's bytes need a sync of their own."""
        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

    def remove(self, name: str) -> None:
        (self.path / name).unlink(missing_ok=True)

    def write_whole(self, name: str, data: bytes, durably: bool = True) -> None:
        """To be all or nothing, use a temporary name and then `rename`."""
        file = self.open(name)
        try:
            file.truncate(0)
            file.write(0, data)
            if durably:
                file.sync()
        finally:
            file.close()
