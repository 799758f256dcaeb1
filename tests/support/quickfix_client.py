"""A real QuickFIX initiator, with the stock dictionary and default validation.

The binding crashes at teardown and keeps one table of sessions for a whole process, so each
client is a child process that runs this file. The two speak in JSON Lines.

    with QuickfixClient(tmp_path, venue.fix_port, "ALPHA") as client:
        (report,) = client.ask("D", "11=a|55=AAPL|54=1|38=100|40=2|44=10")
"""

import json
import os
import subprocess
import sys
import threading
from pathlib import Path

_DICTIONARIES = {"FIX.4.2": "FIX42.xml", "FIX.4.4": "FIX44.xml", "FIXT.1.1": "FIX50SP2.xml"}
_WAIT_S = 60


class QuickfixClient:
    """Leaving its `with` asserts that it rejected nothing.

    `folder` holds its file store, so a later client of the same name carries on from this one.
    `second_port` is tried when `port` fails. `settings` are further QuickFIX settings.
    """

    def __init__(self, folder, port, name, version="FIX.4.4", second_port=None, **settings):
        from gateway.fix import dialect
        from support import outside

        self.name = name
        self.messages = []  # every application message, as support.wire.Received
        self.admin = []  # every session message received
        self.rejects = []  # every Reject and BusinessMessageReject that this client sent
        self.logons = 0
        self.is_logged_on = False
        self._taken = self._barriers = 0
        self._answered = set()
        self._has_ended = False
        self._changed = threading.Condition()
        self.folder = Path(folder) / f"quickfix-{name}"
        self.folder.mkdir(parents=True, exist_ok=True)
        dictionary = outside.stock_dictionary(_DICTIONARIES[version])
        config = self.folder / "client.cfg"
        settings = _settings(self.folder, port, name, version, dictionary, second_port) | settings
        lines = "".join(f"{key}={value}\n" for key, value in settings.items())
        config.write_text(f"[DEFAULT]\n{lines}[SESSION]\n")
        # Groups are sent as the venue's dictionary lays them out: no stock one has a combo's legs.
        layout = self.folder / "layout.xml"
        layout.write_text(dialect.as_xml(dialect.application("4.2" if "4.2" in version else "4.4")))
        self._child = subprocess.Popen(
            [sys.executable, "-P", __file__, config, layout],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        try:
            self.wait_for_logon()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, kind, *_):
        self.close()
        assert kind is not None or not self.rejects, self.rejects

    def send(self, kind, fields=""):
        """`fields` is as on the wire, with | for SOH; the dictionary finds the groups in it.

        While the client is logged off, an application message is stored and goes by resend.
        """
        self._child.stdin.write(json.dumps([kind, fields]) + "\n")
        self._child.stdin.flush()

    def drain(self):
        """The application messages since the last drain, up to the answer to a TestRequest."""
        while not self._pass_barrier():
            pass
        with self._changed:
            first, self._taken = self._taken, len(self.messages)
            return self.messages[first:]

    def ask(self, kind, fields):
        self.send(kind, fields)
        return self.drain()

    def _pass_barrier(self):
        """A TestRequest or its answer may be lost to a disconnect or a gap fill: then try again."""
        self.wait_for_logon()
        self._barriers += 1
        marker = f"barrier{os.getpid()}-{self._barriers}"
        with self._changed:
            before = (self.logons, self._gap_signs())
        self.send("1", f"112={marker}")
        self.wait_until(
            lambda: marker in self._answered or before != (self.logons, self._gap_signs())
        )
        return marker in self._answered

    def _gap_signs(self):
        return sum(message[35] in "24" for message in self.admin)

    def wait_for_logon(self, count=1):
        """Until it is logged on, and has logged on that many times in all."""
        self.wait_until(lambda: self.is_logged_on and self.logons >= count)

    def wait_until(self, condition, limit_s=_WAIT_S):
        with self._changed:
            self._changed.wait_for(lambda: condition() or self._has_ended, limit_s)
            assert condition(), f"{self.name} waited in vain; {self.rejects}\n{self.events()}"

    def events(self):
        """The end of QuickFIX's own event log."""
        return "".join(path.read_text()[-3000:] for path in self.folder.glob("*.event.current.log"))

    def close(self):
        """Drops the connection, with no Logout."""
        self._child.kill()
        self._child.wait()
        self._reader.join()
        self._child.stdout.close()
        try:
            self._child.stdin.close()
        except BrokenPipeError:
            pass

    def _read(self):
        from support.wire import Received

        for line in self._child.stdout:
            if not line.endswith("\n"):
                break
            event, text = json.loads(line)
            message = Received(text.encode("utf-8", "surrogateescape"))
            with self._changed:
                if event in ("logon", "logout"):
                    self.is_logged_on = event == "logon"
                    self.logons += self.is_logged_on
                else:
                    getattr(self, event).append(message)
                    if event == "admin" and message[35] == "0":
                        self._answered.add(message.get(112))
                self._changed.notify_all()
        with self._changed:
            self._has_ended = True
            self._changed.notify_all()


def _settings(folder, port, name, version, dictionary, second_port):
    settings = {
        "ConnectionType": "initiator",
        "BeginString": version,
        "SenderCompID": name,
        "TargetCompID": "EXCH",
        "SocketConnectHost": "127.0.0.1",
        "SocketConnectPort": port,
        "SocketNodelay": "Y",
        "HeartBtInt": 30,
        "ReconnectInterval": 1,
        "NonStopSession": "Y",
        "FileStorePath": folder,
        "FileLogPath": folder,
    }
    if second_port is not None:
        settings |= {"SocketConnectHost1": "127.0.0.1", "SocketConnectPort1": second_port}
    if version != "FIXT.1.1":
        return settings | {"DataDictionary": dictionary}
    return settings | {
        "DefaultApplVerID": "FIX.5.0SP2",
        "TransportDataDictionary": dictionary.with_name("FIXT11.xml"),
        "AppDataDictionary": dictionary,
    }


def _run_child(config, layout_file):
    import quickfix as fix

    lock = threading.Lock()

    def tell(event, text=""):
        with lock:
            print(json.dumps([event, text]), flush=True)

    def note_reject(message):
        if message.getHeader().getField(35) in ("3", "j"):
            tell("rejects", message.toString())

    class Application(fix.Application):
        def onCreate(self, session_id):
            self.session_id = session_id

        def onLogon(self, _):
            tell("logon")

        def onLogout(self, _):
            tell("logout")

        def toAdmin(self, message, _):
            note_reject(message)

        def toApp(self, message, _):
            note_reject(message)

        def fromAdmin(self, message, _):
            tell("admin", message.toString())

        def fromApp(self, message, _):
            tell("messages", message.toString())

    application, settings = Application(), fix.SessionSettings(config)
    parts = fix.FileStoreFactory(settings), settings, fix.FileLogFactory(settings)
    initiator = fix.SocketInitiator(application, *parts)
    layout = fix.DataDictionary(layout_file)
    initiator.start()
    for line in sys.stdin:
        kind, fields = json.loads(line)
        text = "|".join(filter(None, ["8=FIX.4.4|9=0", f"35={kind}", fields.strip("|"), "10=000|"]))
        message = fix.Message(text.replace("|", "\x01"), layout, False)
        fix.Session.sendToTarget(message, application.session_id)
    os._exit(0)


if __name__ == "__main__":
    _run_child(*sys.argv[1:])
