"""An acceptor as a child process on loopback."""

import os
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager

from gateway.errors import UserError

HOST = "127.0.0.1"
START_S = 120
STOP_S = 60


def free_ports(count):
    with ExitStack() as stack:
        listeners = [stack.enter_context(socket.create_server((HOST, 0))) for _ in range(count)]
        return [listener.getsockname()[1] for listener in listeners]


@contextmanager
def child(arguments, folder, is_ready, environment=None):
    """Start a process, wait until `is_ready()`, and stop it at the end."""
    log = folder / "output.log"
    with log.open("ab") as output:
        # ordermatch spins if its standard input is closed.
        process = subprocess.Popen(
            arguments,
            cwd=folder,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + START_S
        while not is_ready():
            if process.poll() is not None or time.monotonic() > deadline:
                last = log.read_text(errors="replace").strip().rpartition("\n")[2]
                raise UserError(f"{os.path.basename(arguments[0])} did not start: {last}")
            time.sleep(0.01)
        yield process
    finally:
        process.terminate()
        try:
            process.wait(STOP_S)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        process.stdin.close()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
