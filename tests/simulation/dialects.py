"""Requests in each order protocol, as bare bytes. A FIX request is its type and body, with `|` between fields."""

from typing import NamedTuple

from tests.support.token_bytes import ouch42_enter, ouch42_replace, pad, rash_enter, u32


class Ticket(NamedTuple):
    number: int
    buys: bool
    quantity: int
    price: int
    style: str = "plain"  # or ioc, hidden, post-only, midpoint, reserve: a dialect without it sends a plain order


def _side(ticket):
    return "B" if ticket.buys else "S"


_DISPLAYS = {"hidden": "N", "post-only": "P", "midpoint": "M"}


class Ouch5:
    def enter(self, ticket):
        tags = {"post-only": b"\2\x0cP", "midpoint": b"\2\6M", "reserve": b"\5\5" + u32(100)}.get(ticket.style, b"")
        flags = (b"3" if ticket.style == "ioc" else b"0") + (b"N" if ticket.style in ("hidden", "midpoint") else b"Y")
        return b"O%b%b%bAAPL    %b%bANN%b%b%b" % (
            u32(ticket.number), _side(ticket).encode(), u32(ticket.quantity), ticket.price.to_bytes(8), flags,
            pad(str(ticket.number)), len(tags).to_bytes(2), tags,
        )  # fmt: skip

    def replace(self, old, new):
        numbers = u32(old.number) + u32(new.number) + u32(new.quantity) + new.price.to_bytes(8)
        return b"U" + numbers + b"0YN" + pad(str(new.number)) + b"\0\0"

    def cancel(self, old, number, keep):
        return b"X" + u32(old.number) + u32(keep)


class Ouch42:
    def enter(self, ticket):
        seconds, display = 0 if ticket.style == "ioc" else 99_999, _DISPLAYS.get(ticket.style, "Y")
        return ouch42_enter(str(ticket.number), _side(ticket), ticket.quantity, ticket.price, seconds, display)

    def replace(self, old, new):
        return ouch42_replace(str(old.number), str(new.number), new.quantity, new.price)

    def cancel(self, old, number, keep):
        return b"X" + pad(str(old.number)) + u32(keep)


class Rash:
    replace = None

    def enter(self, ticket):
        patches = {49: _DISPLAYS.get(ticket.style, "Y").encode()}
        patches |= {"ioc": {40: b"00000"}, "reserve": {56: b"000200", 97: b"000100"}}.get(ticket.style, {})
        return rash_enter(str(ticket.number), _side(ticket), ticket.quantity, ticket.price, patches)

    def cancel(self, old, number, keep):
        return b"X%b%06d" % (pad(str(old.number)), keep)


class Fix:
    def __init__(self, instrument, usual, styles):
        self.instrument = instrument
        self.usual = usual
        self.styles = styles

    def _order(self, ticket):
        return f"11={ticket.number}|{self.instrument}54={2 - ticket.buys}|38={ticket.quantity}|"

    def body(self, ticket):
        dollars = f"{ticket.price // 10_000}.{ticket.price // 100 % 100:02}"
        return f"{self._order(ticket)}40=2|44={dollars}|{self.styles.get(ticket.style, self.usual)}"

    def enter(self, ticket):
        return "D", self.body(ticket)

    def replace(self, old, new):
        return "G", f"41={old.number}|{self.body(new)}"

    def cancel(self, old, number, keep):
        return "F", f"41={old.number}|{self._order(old._replace(number=number))}"


def _equities_fix(reserve):
    styles = {style: f"21=1|47=A|9140={display}|" for style, display in _DISPLAYS.items()}
    usual = "21=1|47=A|9140=Y|"
    return Fix("55=AAPL|", usual, styles | {"ioc": usual + "59=3|", "reserve": usual + reserve})


SERIES = "AAPL270115C00150000"
OPTIONS = Fix(
    "55=AAPL|201=1|202=150|541=20270115|",
    "77=O|",
    {
        "ioc": "77=O|59=3|",
        "hidden": "77=O|47=F|",
        "reserve": "77=O|9373=P|9211=B|",  # a Request for PRISM
        "agency": "77=O|59=3|",
        "initiating": "77=O|59=3|47=F|",
        "response": "77=O|47=F|9373=P|",
    },
)


def pair(agency):
    """A PRISM pair, which takes two numbers."""
    initiating = agency._replace(number=agency.number + 1, buys=not agency.buys, style="initiating")
    return "E", f"9373=P|73=2|67=1|{OPTIONS.body(agency)}67=2|{OPTIONS.body(initiating)}"


class Invitation(NamedTuple):
    """An auction or a Request for PRISM, as it was announced."""

    field: str  # that names it in a response
    buys: bool
    quantity: int
    price: int


def response(ticket, invitation):
    return "D", f"{OPTIONS.body(ticket)}{invitation.field}|"


DIALECTS = {
    "fix": _equities_fix("111=100|"),
    "core-fix": _equities_fix("111=100|"),
    "flite": _equities_fix(""),
    "ouch5": Ouch5(),
    "ouch42": Ouch42(),
    "rash": Rash(),
    "options-fix": OPTIONS,
}
