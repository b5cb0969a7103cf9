"""The rig, steered through the control routes, and if asked, killed and restarted after every step."""

from engine.prices import BUY, SELL
from tests.support.rig import VENUES, ControlledRig, port_table

FIRMS = '[[firm]]\nmpid = "ALFA"\nmarket_maker = true\nretail = true\n'
PORTS = (
    port_table("fix", "fix"),
    port_table("other", "fix", "BETA"),
    port_table("core", "core-fix", settings='reprice_choice = "redisplay"'),
    port_table("gtc", "fix", settings="good_till_cancelled = true"),
    port_table("psx", "fix", venue="PSX"),
)
SIDES = {"buy": 1, "sell": 2, "short": 5}


class Desk:
    def __init__(self, restarting, mode="manual", start="10:00"):
        venues = VENUES.replace('mode = "manual"', f'mode = "{mode}"\nstart = "{start}"')
        self.rig = ControlledRig(*PORTS, venues=venues + FIRMS)
        self.restarting = restarting
        self.reports = []
        self._orders = 0
        self._log_on()

    def _log_on(self):
        self._session = self.rig.exchange.day
        self.peers = {name: self.rig.fix(name) for name in self.rig.exchange.ports}

    def _finish(self, messages=()):
        """Keeps the step's reports, then restarts."""
        messages = [*messages, *(message for peer in self.peers.values() for message in peer.read())]
        self.reports = [message for message in messages if message[35] in ("8", "9", "3")]
        if self.rig.exchange.day is not self._session:
            self._log_on()
        if self.restarting:
            self.restart()
        for peer in self.peers.values():
            if peer.wire.closed:
                peer.log_on()

    def restart(self, after_s=0):
        day = max(self.rig.storage.files)
        self.rig.now_ns += after_s * 10**9
        self.rig.start()
        self._session = self.rig.exchange.day
        if max(self.rig.storage.files) != day:
            self._log_on()
            return
        for peer in self.peers.values():
            peer.log_on()

    def get(self, path):
        return self.rig.request("GET", path)

    def call(self, method, path, **body):
        answer = self.rig.request(method, path, body)
        self._finish()
        return answer

    def put(self, subject, **body):
        return self.call("PUT", f"/symbols/AAPL/{subject}", **body)

    def quote(self, bid, ask, **more):
        return self.put("quote", bid=bid, ask=ask, **more)

    def advance(self, ms):
        return self.call("POST", "/clock/advance", ms=ms)

    def set_time(self, time):
        return self.call("PUT", "/clock", time=time)

    def next_day(self):
        self.call("POST", "/day/next")

    def wait(self, seconds):
        """Real time passes. The clients hang up first, as they send no heartbeats."""
        for peer in self.peers.values():
            peer.wire.drop()
        self.rig.wait(seconds)
        self._finish()

    def order(self, side, quantity, price, extra="", port="fix"):
        """Returns the ExecType of each report to its port."""
        self._orders += 1
        extra += " 114=N" if side == "short" else ""
        answers = self.peers[port].order(f"O{self._orders}", SIDES[side], quantity, price, extra)
        self._finish(answers)
        return [answer[150] for answer in answers]

    def market(self):
        return self.get("/symbols/AAPL")

    def clock(self):
        clock = self.get("/clock")
        return clock["date"], clock["time"], clock["phase"]["BX"]

    def book(self, side, venue="BX"):
        """Each entry as (quantity, ranked price, shown price)."""
        entries = self.get(f"/venues/{venue}/books/AAPL")[{BUY: "bids", SELL: "asks"}[side]]
        return [(entry["quantity"], entry["price"], entry["display_price"]) for entry in entries]
