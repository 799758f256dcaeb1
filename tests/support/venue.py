"""The real server, as a process of its own on free ports."""

import json
import re
import subprocess
import sys
import urllib.error
import urllib.request

from support.wire import Client

# -P keeps the working directory off the path, so that the installed build is the one that runs.
PITBOOK = [sys.executable, "-P", "-m", "pitbook"]

STOCKS = """
[[sessions]]
comp_id = "*"

[stocks.AAPL]
[stocks.MSFT]
"""
MANUAL_CLOCK = """
[clock]
mode = "manual"
start = 2027-01-04T08:30:00-06:00
"""

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def pitbook(*arguments, **options):
    command = [*PITBOOK, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


class Venue:
    """`tables` is TOML that follows `[venue]` and its data_dir. Use it in a `with`."""

    def __init__(self, folder, tables=STOCKS):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.config = folder / "pitbook.toml"
        self.data_dir = folder / "var"
        self.log_file = folder / "venue.log"
        self.fix_port = self.http_port = 0  # a restart keeps the ports of the first start
        self.token = None
        self.process = None
        self.clients = []
        self.write_config(tables)

    def write_config(self, tables):
        self.config.write_text(f'[venue]\ndata_dir = "var"\n{tables}', encoding="utf-8")

    def arguments(self):
        ports = ["--fix-port", str(self.fix_port), "--http-port", str(self.http_port)]
        return ["serve", "--config", str(self.config), *ports]

    def start(self, **options):
        with self.log_file.open("ab") as log:
            self.process = subprocess.Popen(
                PITBOOK + self.arguments(), stdout=subprocess.PIPE, stderr=log, text=True, **options
            )
        banner = "".join(self.process.stdout.readline() for _ in range(3))
        ports = re.findall(r":(\d+)", banner)
        assert len(ports) == 2, f"the venue did not start:\n{banner}{self.log()}"
        self.fix_port, self.http_port = map(int, ports)
        return self

    def refusal_to_start(self):
        result = pitbook(*self.arguments())
        assert result.returncode == 1, result.stderr
        (line,) = result.stderr.splitlines()
        return line

    def kill(self):
        self.process.kill()
        self._wait()

    def stop(self):
        self.process.terminate()
        assert self._wait() == 0, self.log()

    def _wait(self):
        status = self.process.wait(60)
        self.process.stdout.close()
        return status

    def log(self):
        return self.log_file.read_text()

    def __enter__(self):
        return self.start()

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

    def request(self, method, path, body=None, headers=None):
        """The status, and the body as JSON if it is JSON."""
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = ({"Authorization": f"Bearer {self.token}"} if self.token else {}) | (
            headers or {}
        )
        url = f"http://127.0.0.1:{self.http_port}{path}"
        try:
            response = _DIRECT.open(
                urllib.request.Request(url, data, headers, method=method), None, 60
            )
        except urllib.error.HTTPError as error:
            response = error
        with response:
            text = response.read().decode()
        is_json = response.headers.get_content_type() == "application/json"
        return response.status, json.loads(text) if is_json else text

    def _succeed(self, method, path, body):
        status, answer = self.request(method, path, body)
        assert status in (200, 201), answer
        return answer

    def get(self, path):
        return self._succeed("GET", path, None)

    def post(self, path, body=None):
        return self._succeed("POST", path, body)

    def put(self, path, body):
        return self._succeed("PUT", path, body)

    def advance(self, ms):
        return self.post("/api/clock/advance", {"ms": ms})

    def book(self, symbol):
        """The bids and the asks, each as a list of (price, size)."""
        book = self.get(f"/api/book/{symbol}")
        return tuple(
            [(level["price"], level["size"]) for level in book[side]] for side in ("bids", "asks")
        )
