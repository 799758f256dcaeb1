"""The real server, with bare FIX clients to talk to it."""

import subprocess

from pitbook import testing
from pitbook.testing.venue import MANUAL_CLOCK, PITBOOK
from support.wire import Client

__all__ = ["MANUAL_CLOCK", "PITBOOK", "STOCKS", "Venue", "pitbook"]

STOCKS = """
[[sessions]]
comp_id = "*"

[stocks.AAPL]
[stocks.MSFT]
"""


def pitbook(*arguments, **options):
    command = [*PITBOOK, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


class Venue(testing.Venue):
    """`tables` is TOML that follows `[venue]` and its data_dir. Use it in a `with`."""

    def __init__(self, folder, tables=STOCKS):
        super().__init__(folder, tables)
        self.clients = []

    def refusal_to_start(self):
        result = pitbook(*self.arguments())
        assert result.returncode == 1, result.stderr
        (line,) = result.stderr.splitlines()
        return line

    def __exit__(self, *exception):
        for client in self.clients:
            client.close()
        self.kill()
        assert "Traceback" not in self.log(), self.log()

    def connect(self, name, version="FIX.4.4", **options):
        self.clients.append(Client(self.fix_port, name, version, **options))
        return self.clients[-1]

    def logon(self, name, version="FIX.4.4", fields=""):
        client = self.connect(name, version)
        answer = client.logon(fields)
        assert answer is not None and answer[35] == "A", f"{answer}\n{self.log()}"
        return client
