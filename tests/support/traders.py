"""The same few requests on every order protocol, for what must hold on all of them. An order is named by a number."""

from tests.support import options_fix, ouch5_bytes
from tests.support.rig import port_table
from tests.support.token_bytes import ouch42_enter, ouch42_replace, pad, rash_enter, u32

FIX_PROTOCOLS = ("fix", "core-fix", "flite", "options-fix")
ORDER_PROTOCOLS = (*FIX_PROTOCOLS, "ouch5", "ouch42", "rash")


def venue_of(protocol):
    return "BXOP" if protocol in ("options-fix", "options-feed", "cti") else "BX"


def rig_of(**ports):
    """Each port as `name=(protocol, firm)`, or with its settings as a third."""
    tables = [port_table(name, *port, venue=venue_of(port[0])) for name, port in ports.items()]
    return options_fix.OptionsRig(*tables)


class Trader:
    def __init__(self, rig, name):
        self.port = rig.exchange.ports[name]
        self.protocol = self.port.settings.protocol
        self.peer = rig.fix(name) if self.protocol in FIX_PROTOCOLS else rig.soup(name)

    def orders(self):
        return [(order.terms.firm, order.quantity, order.limit) for order in self.port.live.values()]

    def ask(self, *requests):
        return self.peer.ask(*requests)

    def order(self, number, firm="", sells=False):
        """100 at 1.00."""
        letter = "S" if sells else "B"
        if self.protocol == "ouch5":
            tags = ouch5_bytes.tag(2, pad(firm, 4)) if firm else b""
            return ouch5_bytes.enter(number, letter, limit="1.00", tags=tags)
        if self.protocol == "ouch42":
            return ouch42_enter(str(number), letter, price=10_000, firm=firm)
        if self.protocol == "rash":
            return rash_enter(str(number), letter, price=10_000, patches={45: pad(firm, 4)})
        return f"35=D {self._fix_body(number, 1 + sells, 100)} {f'109={firm}' if firm else ''}"

    def cancel(self, number, original):
        if self.protocol == "ouch5":
            return ouch5_bytes.cancel(original)
        if self.protocol in ("ouch42", "rash"):
            return b"X" + pad(str(original)) + (b"000000" if self.protocol == "rash" else u32(0))
        if self.protocol == "options-fix":
            return options_fix.cancel(number, original)
        return f"35=F 11={number} 41={original} 55=AAPL 54=1 38=100"

    def replace(self, number, original):
        """To 200. RASH has no replace."""
        if self.protocol == "ouch5":
            return ouch5_bytes.replace(original, number, 200, "1.00")
        if self.protocol == "ouch42":
            return ouch42_replace(str(original), str(number), 200, 10_000)
        return f"35=G 41={original} {self._fix_body(number, 1, 200)}"

    def purge(self, number, firm):
        if self.protocol == "ouch5":
            return ouch5_bytes.mass_cancel(number, firm)
        return f"35=PQ 11={number} 1=X 109={firm} 22202=1"

    def disable(self, number, firm):
        if self.protocol == "ouch5":
            return ouch5_bytes.disable(number, firm)
        return f"35=PQ 11={number} 1=X 109={firm} 22202=2"

    def _fix_body(self, number, side, quantity):
        if self.protocol == "options-fix":
            return options_fix.body(number, side, quantity, "1.00")
        return f"11={number} 21=1 55=AAPL 54={side} 38={quantity} 40=2 44=1.00 9140=Y 47=A"
