"""What the drivers of the protocols on FIX share. A request is its type and body, with `|` after each field."""

from tests.drivers.shared.driver import DISPLAYS, Driver, Orders, Report
from tests.simulation.clients import FixClient
from tests.simulation.framing import fields_of, fix_frames

_STOCK = "21=1 55=AAPL 38=100 40=2 44=10.00 9140=Y 47=A 60=20260615-14:00:00"
# NEW stands for an unused id, and OLD for an earlier message's.
EQUITIES_SEEDS = (
    *(f"35=D 11=NEW 54={side} {_STOCK} {more}" for side in (1, 2) for more in ("", "59=3 110=100", "111=100", "18=M")),
    f"35=D 11=NEW 54=5 {_STOCK} 114=N 59=6 126=20260615-14:00:30",
    f"35=D 11=NEW 54=1 {_STOCK} 18=R 211=0.01 388=0 389=0.01",
    f"35=G 11=NEW 41=OLD 54=1 {_STOCK}",
    "35=F 11=NEW 41=OLD 55=AAPL 54=1 38=100",
)
_EXEC_TYPES = {b"0": "accepted", b"5": "replaced", b"8": "rejected", b"1": "filled", b"2": "filled"}


def price_of(decimal):
    dollars, _, fraction = decimal.partition(b".")
    return int(dollars + fraction.ljust(4, b"0"))


def execution_report(message):
    """`message` is the type, a space and the body."""
    if not message.startswith(b"8 "):
        return None
    tags = fields_of(message)
    kind, exec_id = _EXEC_TYPES.get(tags[b"150"], "restated"), tags[b"17"]
    former = int(tags.get(b"41", 0))
    name = former if former and kind == "restated" else int(tags[b"11"])
    if tags[b"20"] == b"1":
        return Report("broken", name, match=int(tags[b"19"].rstrip(b"BS")), exec_id=exec_id)
    return Report(
        kind, name, int(tags.get(b"32", 0)), price_of(tags.get(b"31", b"0")),
        int(exec_id.rstrip(b"BS")) if kind == "filled" else 0, int(tags[b"151"]), int(tags[b"37"]),
        tags[b"54"] == b"1", former, int(tags[b"14"]), exec_id, b"375" in tags,
    )  # fmt: skip


class FixDriver(Driver):
    seeds = EQUITIES_SEEDS[:1]  # the messages that the fuzzer varies

    def client(self, port, world):
        return FixClient(port, world, self)

    def read(self, stream, capture):
        stream.read_fix(capture)

    def messages(self, data):
        return [frame.group(1, 2, 4) for frame in fix_frames(data) if frame[1] not in b"A0124"]

    def first_bytes(self, data):
        return next(fix_frames(data)).end()


class FixOrders(Orders, FixDriver):
    replace_carries_firm = True
    instrument: str  # the fields that name what is traded
    usual: str  # the other fields of a plain order
    styles: dict[str, str]  # what takes their place, by style

    def _order(self, ticket):
        return f"11={ticket.number}|{self.instrument}54={2 - ticket.buys}|38={ticket.quantity}|"

    def body(self, ticket):
        dollars = f"{ticket.price // 10_000}.{ticket.price // 100 % 100:02}"
        firm = f"109={ticket.firm}|" if ticket.firm else ""
        return f"{self._order(ticket)}40=2|44={dollars}|{self.styles.get(ticket.style, self.usual)}{firm}"

    def enter(self, ticket):
        return "D", self.body(ticket)

    def replace(self, old, new):
        return "G", f"41={old.number}|{self.body(new)}"

    def cancel(self, old, number, keep):
        return "F", f"41={old.number}|{self._order(old._replace(number=number))}"

    def report(self, message):
        return execution_report(message)

    def reject_code(self, answer):
        return answer[58]


class EquitiesFix(FixOrders):
    seeds = EQUITIES_SEEDS
    instrument = "55=AAPL|"
    usual = "21=1|47=A|9140=Y|"
    reserve = "111=100|"

    @property
    def styles(self):
        styles = {style: f"21=1|47=A|9140={display}|" for style, display in DISPLAYS.items()}
        styles["routed"] = self.usual + ("76=SCAR|" if self.descriptor.handling.features.routing == "Y" else "")
        return styles | {"ioc": f"{self.usual}59=3|", "reserve": self.usual + self.reserve}


class PurgingFix(EquitiesFix):
    """With Nasdaq's Purge Request."""

    rate_code = "u"

    def mass_cancel(self, number, firm):
        return "PQ", f"11={number}|1=X|109={firm}|22202=1|"

    def disable(self, number, firm):
        return "PQ", f"11={number}|1=X|109={firm}|22202=2|"
