"""An options venue with four firms, for the tests of the reports."""

from tests.support.rig import ControlledRig, port_table

SERIES, OTHER_SERIES = "AAPL270115C00150000", "AAPL270115C00155000"
BUY, SELL = 1, 2
_VENUE = f"""
[control]
listen = "127.0.0.1:0"
[clock]
mode = "manual"
[[venue]]
name = "OPT"
rules = "bx-options"
symbols = ["{SERIES}", "{OTHER_SERIES}"]
[[firm]]
mpid = "ALFA"
name = "Alfa Trading"
house = 101
[[firm]]
mpid = "BETA"
name = "Beta, Gamma & Söhne"
house = 202
clearing_number = 777
market_maker = true
"""
_PORTS = {"alfa": True, "beta": True, "gama": True, "dlta": False}  # whether it gets requests


def _fields(client_id, side, quantity, price, extra):
    written = (
        f"11={client_id} 55=AAPL 541=20270115 201=1 202=150 54={side} 38={quantity} 40=2 44={price} 59=0 77=O 47=F"
    )
    return " ".join(map("=".join, dict(field.split("=", 1) for field in f"{written} {extra}".split()).items()))


class OptionsDay(ControlledRig):
    """The away market is 0.95 x 1.20. Each port has its firm's name, in small letters."""

    def __init__(self, *others):
        ports = [
            port_table(name, "options-fix", name.upper(), f"prism_requests = {str(opted).lower()}", "OPT")
            for name, opted in _PORTS.items()
        ]
        super().__init__(*ports, *others, venues=_VENUE)
        self._sent = 0
        self.log_on()
        self.request("PUT", f"/symbols/{SERIES}/quote", {"bid": "0.95", "ask": "1.20"})

    def log_on(self):
        self.peers = {name: self.fix(name) for name in _PORTS}

    def report(self, name, query=""):
        return self.request("GET", f"/reports/{name}?{query}")

    def _next_id(self):
        self._sent += 1
        return f"K{self._sent}"

    def send(self, port, side, quantity, price, extra="", kind="D"):
        """The first report on the order."""
        self.peers[port].read()
        reports = self.peers[port].ask(f"35={kind} {_fields(self._next_id(), side, quantity, price, extra)}")
        return next((report for report in reports if report[35] != "DSN"), None)

    def replace(self, port, report, quantity, price, extra=""):
        return self.send(port, report[54], quantity, price, f"41={report[11]} {extra}", "G")

    def cancel(self, port, report):
        return self.send(port, report[54], report[38], report[44], f"41={report[11]}", "F")

    def pair(self, quantity, price="1.10", side=BUY, extra=""):
        """ALFA starts an auction for a customer. Returns its id."""
        agency = _fields(self._next_id(), side, quantity, price, f"47=C {extra}")
        initiating = _fields(self._next_id(), BUY + SELL - side, quantity, price, "")
        self.peers["alfa"].ask(f"35=E 9373=P 73=2 67=1 {agency} 67=2 {initiating}")
        (auction,) = self.exchange.engine.venues["OPT"].auctions
        return auction

    def respond(self, port, auction, quantity, price="1.10", side=SELL):
        return self.send(port, side, quantity, price, f"9373=P 9370={auction}")

    def ask(self, quantity=100, instruction="B"):
        """ALFA requests to sell for a customer at 1.00. Returns the request's id."""
        return self.send("alfa", SELL, quantity, "1.00", f"47=C 9373=P 9211={instruction}")[9210]

    def answer(self, port, request, quantity=100, price="1.00", extra=""):
        return self.send(port, BUY, quantity, price, f"9373=P 9210={request} {extra}")
