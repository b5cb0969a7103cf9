"""A small QuickFIX client, standing in for yours. It knows nothing of Testfloor."""

import queue
import threading

import quickfix

SETTINGS = """\
[DEFAULT]
ConnectionType=initiator
StartTime=00:00:00
EndTime=00:00:00
HeartBtInt=30
SocketNodelay=Y

[SESSION]
BeginString=FIX.4.2
SenderCompID={sender}
TargetCompID={target}
SocketConnectHost={host}
SocketConnectPort={port}
DataDictionary={dictionary}
"""
TIMEOUT_S = 10


class QuickFixClient(quickfix.Application):
    def __init__(self, settings_file):
        super().__init__()
        self.position = 0
        self._reports = queue.Queue()
        self._logged_on = threading.Event()
        self._settings, self._store = quickfix.SessionSettings(str(settings_file)), quickfix.MemoryStoreFactory()
        self._initiator = quickfix.SocketInitiator(self, self._store, self._settings)

    def start(self):
        self._initiator.start()
        if not self._logged_on.wait(TIMEOUT_S):
            raise TimeoutError("no Logon came back")

    def stop(self):
        self._initiator.stop()
        del self._initiator  # QuickFIX holds on to the session's id for as long as this lives

    def buy(self, order_id, quantity, symbol, price):
        message = quickfix.Message()
        message.getHeader().setField(35, "D")
        for tag, value in {11: order_id, 21: 1, 55: symbol, 54: 1, 38: quantity, 40: 2, 44: price}.items():
            message.setField(tag, str(value))
        quickfix.Session.sendToTarget(message, self._session)

    def next_status(self):
        """The OrdStatus of the next report."""
        return self._reports.get(timeout=TIMEOUT_S)

    def fromApp(self, message, session):
        if message.isSetField(32):
            self.position += int(message.getField(32))
        self._reports.put(message.getField(39))

    def onCreate(self, session):
        self._session = session

    def onLogon(self, session):
        self._logged_on.set()

    def onLogout(self, session): ...

    def toAdmin(self, message, session): ...

    def toApp(self, message, session): ...

    def fromAdmin(self, message, session): ...
