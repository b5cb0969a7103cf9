"""A real QuickFIX initiator with a file store and every dictionary check on.

It runs in a child process, because QuickFIX keeps global state and takes a second or more to stop. Dropping the
connection kills the child, as a crash would; the next one carries on from the store.
"""

import json
import queue
import subprocess
import sys
import threading
import time
from pathlib import Path

TIMEOUT_S = 15

SETTINGS = """\
[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
StartTime=00:00:00
EndTime=00:00:00
HeartBtInt={heartbeat_s}
SocketNodelay=Y
FileStorePath={directory}/store
UseDataDictionary=Y
DataDictionary={directory}/dictionary.xml
ValidateUserDefinedFields=Y
ValidateFieldsOutOfOrder=Y
ValidateFieldsHaveValues=Y
AllowUnknownMsgFields=N

[SESSION]
BeginString={version}
SenderCompID={sender}
TargetCompID={target}
SocketConnectHost={host}
SocketConnectPort={port}
"""


class QuickFixInitiator:
    """Messages are dicts of text by tag. `sent` and `received` hold all of them, session messages included."""

    def __init__(self, directory, address, sender, target, dictionary_xml, heartbeat_s=30, version="FIX.4.2"):
        directory.mkdir(parents=True, exist_ok=True)
        (directory / "dictionary.xml").write_text(dictionary_xml)
        self._settings = directory / "initiator.cfg"
        host, port = address
        session = {"version": version, "sender": sender, "target": target, "heartbeat_s": heartbeat_s}
        self._settings.write_text(SETTINGS.format(directory=directory, host=host, port=port, **session))
        self.sent, self.received, self._reports = [], [], []
        self._child = None

    def __enter__(self):
        try:
            self.connect()
        except BaseException:
            self.disconnect()
            raise
        return self

    def __exit__(self, *exception):
        self.disconnect()

    @property
    def rejects(self):
        """Session and business rejects, in either direction."""
        return [message for message in self.sent + self.received if message[35] in ("3", "j")]

    def connect(self):
        command = [sys.executable, "-P", __file__, str(self._settings)]
        self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._events = queue.Queue()
        self._reader = threading.Thread(target=lambda: [*map(self._events.put, self._child.stdout)], daemon=True)
        self._reader.start()
        while self._next_event() != "logon":
            pass

    def disconnect(self):
        """Call `sync` first, so that QuickFIX has stored the number of the last report."""
        self._child.kill()
        self._child.wait()
        self._reader.join()
        self._child.stdin.close()
        self._child.stdout.close()

    def log_out(self):
        self.send("5", {})
        self._wait_until(lambda: self.received[-1][35] == "5")

    def send(self, message_type, fields):
        print(json.dumps([message_type, fields]), file=self._child.stdin, flush=True)

    def receive(self):
        """The next application message that passed validation."""
        self._wait_until(lambda: self._reports)
        return self._reports.pop(0)

    def sync(self):
        """The application messages before the answer to a TestRequest. A gap fill may skip it: `receive` first."""
        probe = f"SYNC{len(self.sent)}"
        self.send("1", {112: probe})
        while not self.received or self.received[-1].get(112) != probe:
            self._next_event()
        reports, self._reports = self._reports, []
        return reports

    def _wait_until(self, has_happened):
        """Bounded as a whole, because an initiator that keeps trying to log on is never silent."""
        deadline_s = time.monotonic() + TIMEOUT_S
        while not has_happened():
            assert time.monotonic() < deadline_s, f"QuickFIX sent {self.sent}; received {self.received}"
            self._next_event()

    def _next_event(self):
        try:
            event, text = json.loads(self._events.get(timeout=TIMEOUT_S))
        except queue.Empty:
            raise AssertionError(f"QuickFIX is silent. Sent {self.sent}; received {self.received}") from None
        message = {int(tag): value for tag, _, value in (pair.partition("=") for pair in text.split("\x01")[:-1])}
        if event == "sent":
            self.sent.append(message)
        elif event != "logon":
            self.received.append(message)
        if event == "report":
            self._reports.append(message)
        return event


def _run_child(settings_path):
    import quickfix

    def tell(event, message=None):
        sys.stdout.write(json.dumps([event, message.toString() if message else ""]) + "\n")
        sys.stdout.flush()

    class Application(quickfix.Application):
        def onCreate(self, session):
            self.session = session

        def onLogon(self, session):
            tell("logon")

        def onLogout(self, session):
            pass

        def toAdmin(self, message, session):
            tell("sent", message)

        def toApp(self, message, session):
            tell("sent", message)

        def fromAdmin(self, message, session):
            tell("session", message)

        def fromApp(self, message, session):
            tell("report", message)

    application, settings = Application(), quickfix.SessionSettings(str(settings_path))
    store = quickfix.FileStoreFactory(settings)
    initiator = quickfix.SocketInitiator(application, store, settings)
    initiator.start()
    for line in sys.stdin:
        message_type, fields = json.loads(line)
        message = quickfix.Message()
        message.getHeader().setField(35, message_type)
        for tag, value in fields.items():
            message.setField(int(tag), str(value))
        quickfix.Session.sendToTarget(message, application.session)
    initiator.stop()


if __name__ == "__main__":
    _run_child(Path(sys.argv[1]))
