from gateway.protocols.itch import DESCRIPTOR
from tests.drivers.shared.soup import SoupDriver
from tests.simulation.streams import ViolationError, agree

_number = int.from_bytes


def added(message):
    """Reference, side, shares and price."""
    return _number(message[11:19]), message[19:20], _number(message[20:24]), _number(message[32:36])


def apply_to_book(message, book, trades, used):
    kind, reference = message[:1], _number(message[11:19])
    if kind in b"ECXDU":
        side, shares, price = book.pop(reference, (b"", -1, 0))
        taken = shares if kind in b"DU" else _number(message[19:23])
        if not 0 < taken <= shares:
            raise ViolationError("feed agrees", f"ITCH {message} takes what its book does not have")
        if taken < shares:
            book[reference] = side, shares - taken, price
        if kind in b"EC":
            trades.append((_number(message[23:31]), taken, _number(message[32:36]) if kind == b"C" else price))
    elif kind == b"P":
        trades.append((_number(message[36:44]), *added(message)[2:]))
    if kind in b"AFU":
        replacement = kind == b"U" and (_number(message[19:27]), side, _number(message[27:31]), _number(message[31:35]))
        reference, *order = replacement or added(message)
        if reference in used:
            raise ViolationError("no id repeats", f"ITCH adds reference {reference} twice")
        used.add(reference)
        book[reference] = tuple(order)


class Itch(SoupDriver):
    simulated_settings = 'udp = "127.0.0.1:9"'
    must_happen = ("ITCH trades",)

    def audit(self, auditor, port):
        book, trades, used = {}, [], set()
        for message in auditor.streams[port.name].in_order():
            apply_to_book(message, book, trades, used)
        agree("feed agrees", "ITCH trades", trades, auditor.trades("equities"))
        broken = [_number(each[11:19]) for each in auditor.streams[port.name].in_order() if each[:1] == b"B"]
        agree("feed agrees", "ITCH breaks", sorted(broken), [trade[0] for trade in auditor.breaks("equities")])
        agree("feed agrees", "ITCH orders left", list(book), [])
        auditor.counts["ITCH trades"] += len(trades)


DRIVER = Itch(DESCRIPTOR)
