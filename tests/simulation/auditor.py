"""Judges a run from its wire alone. It is told each port's protocol, firm and login, and knows no exchange."""

from collections import Counter, defaultdict

from specs.wire import cti
from tests.simulation import reports
from tests.simulation.framing import FIX_PROTOCOLS, fields_of, soup_packets
from tests.simulation.streams import Stream, ViolationError

_number = int.from_bytes


def agree(check, what, found, wanted):
    if found != wanted:
        extra, missing = Counter(found) - Counter(wanted), Counter(wanted) - Counter(found)
        detail = f"extra {list(extra)}, missing {list(missing)}" if extra or missing else "the order differs"
        raise ViolationError(check, f"{what}: {detail}")


class Order:
    def __init__(self, report):
        self.buys, self.leaves, self.executed = report.buys, report.leaves, 0


class Auditor:
    """A run ends with every client recovered and every order cancelled, so nothing may be left open."""

    def __init__(self, ports):
        self.ports = ports
        self.counts = Counter()
        self.sides = defaultdict(list)  # by match number: port, name, buys, quantity, price
        self.lives = {}  # by port: what the drop copy must repeat
        self.owners = {}  # of each order reference and execution id

    def audit(self, captures, datagrams):
        streams = {port.name: Stream(port.name) for port in self.ports}
        protocols = {port.name: port.protocol for port in self.ports}
        snapshots = []
        for capture in captures:
            protocol = protocols[capture.port]
            if protocol == "glimpse":
                snapshots.append([payload for kind, payload, _ in soup_packets(bytes(capture.told)) if kind == b"S"])
            elif protocol in FIX_PROTOCOLS:
                streams[capture.port].read_fix(capture)
            else:
                streams[capture.port].read_soup(capture, protocol)
        for name, datagram in datagrams:
            streams[name].read_datagram(datagram)
        for port in self.ports:
            if port.protocol in reports.DECODERS:
                self._follow_orders(port, streams[port.name])
        self._match_sides()
        for port in self.ports:
            if port.protocol == "drop":
                self._check_drop(port, streams[port.name].in_order())
            elif port.protocol == "itch":
                self._check_itch(streams[port.name].in_order(), snapshots)
            elif port.protocol == "options-feed":
                self._check_options_feed(streams[port.name].in_order())
            elif port.protocol == "cti":
                self._check_cti(port, streams[port.name].in_order())
        return self.counts

    # Orders

    def _claim(self, identifier, owner):
        if identifier in self.owners:
            raise ViolationError("no id repeats", f"{identifier} is both {self.owners[identifier]} and {owner}")
        self.owners[identifier] = owner

    def _follow_orders(self, port, stream):
        orders, answered, life = {}, [], []
        for report in filter(None, map(reports.DECODERS[port.protocol], stream.in_order())):
            self.counts["reports"] += 1
            self.counts[f"{port.protocol} {report.kind}"] += 1
            if report.exec_id and report.kind != "filled":
                self._claim(report.exec_id, (port.name, report))
            if report.kind == "accepted":
                self._claim(report.reference, (port.name, report))
                orders[report.name] = Order(report)
            elif report.kind != "rejected":
                self._change(port, orders, report)
            if report.kind == "accepted" or (report.kind == "rejected" and report.name in stream.orders):
                answered.append(report.name)
            if report.kind in ("accepted", "replaced", "filled"):
                life.append(_event(report))
        agree("exactly once", f"{port.name}: orders answered", sorted(answered), sorted(stream.orders))
        if still_open := [name for name, order in orders.items() if order.leaves]:
            raise ViolationError("no order vanishes", f"{port.name}: {still_open} were neither filled nor cancelled")
        self.lives[port.name] = life

    def _change(self, port, orders, report):
        order = orders.pop(report.former if report.kind == "replaced" else report.name, None)
        if order is None or not order.leaves:
            raise ViolationError("in order", f"{port.name}: {report} is for no open order")
        orders[report.name] = order
        leaves = order.leaves - report.quantity
        if report.kind == "filled":
            order.executed += report.quantity
            self.sides[report.match].append((port, report.name, order.buys, report.quantity, report.price))
        elif report.kind != "cancelled":
            leaves = report.leaves
        if leaves < 0 or report.leaves not in (None, leaves) or report.executed not in (None, order.executed):
            raise ViolationError("sizes add up", f"{port.name}: {report} follows {vars(order)}")
        order.leaves = leaves

    def _match_sides(self):
        for match, sides in self.sides.items():
            if len(sides) != 2 or sides[0][2] == sides[1][2] or sides[0][3:] != sides[1][3:]:
                told = [(port.name, *rest) for port, *rest in sides]
                raise ViolationError("no id repeats" if len(sides) > 2 else "sides agree", f"match {match} is {told}")
        self.counts["trades"] = len(self.sides)

    def _trades(self, options):
        """Match number, quantity and price, in the order of trading."""
        firsts = sorted((match, sides[0]) for match, sides in self.sides.items())
        return [(match, *side[3:]) for match, side in firsts if (side[0].protocol == "options-fix") == options]

    # Copies

    def _check_drop(self, drop, messages):
        copied, leaves = defaultdict(list), {}
        for message in messages:
            report = reports.fix(message)
            leaves[report.reference] = report.leaves
            if report.kind in ("accepted", "replaced", "filled"):
                copied[fields_of(message)[b"128"].decode()].append(_event(report))
        for port in self.ports:
            if port.name in self.lives and port.protocol != "options-fix":
                wanted = self.lives[port.name] if port.firm == drop.firm else []
                agree("drop copy agrees", f"{drop.name} on {port.name}", copied[port.login], wanted)
        agree("drop copy agrees", "open orders", [each for each, left in leaves.items() if left], [])
        self.counts["drop copies"] += len(messages)

    def _check_itch(self, messages, snapshots):
        book, trades, used = {}, [], set()
        wanted = defaultdict(list)  # by the number of the message that follows a snapshot
        for snapshot in snapshots:
            if snapshot and snapshot[-1][:1] == b"G":
                wanted[int(snapshot[-1][1:])].append(sorted(_added(each) for each in snapshot if each[:1] in b"AF"))
        for number, message in enumerate([*messages, b"end"], 1):
            for orders in wanted.pop(number, ()):
                agree("feed agrees", f"GLIMPSE at {number}", orders, sorted((key, *book[key]) for key in book))
                self.counts["GLIMPSE snapshots"] += 1
            _apply_itch(message, book, trades, used)
        agree("feed agrees", "GLIMPSE beyond the feed's end", list(wanted), [])
        agree("feed agrees", "ITCH trades", trades, self._trades(False))
        agree("feed agrees", "ITCH orders left", list(book), [])
        self.counts["ITCH trades"] += len(trades)

    def _check_options_feed(self, messages):
        trades = [(_number(each[24:28]), _number(each[20:24])) for each in messages if each[:1] == b"T"]
        agree("feed agrees", "options trades", trades, [trade[1:] for trade in self._trades(True)])
        self.counts["options feed trades"] += len(trades)

    def _check_cti(self, member, messages):
        trades = [cti.TRADE.decode(each) for each in messages if each[:1] == b"T"]
        found = [
            (each["match_id"], int(each["client_id"]), each["side"] == "B", each["contracts"], each["price"] // 100)
            for each in trades
        ]
        wanted = [
            (match, *side)
            for match, sides in self.sides.items()
            for port, *side in sides
            if port.protocol == "options-fix" and port.firm == member.firm
        ]
        agree("CTI agrees", member.name, sorted(found), sorted(wanted))
        self.counts["CTI trades"] += len(trades)
        self.counts["CTI trades in auctions"] += sum(each["auction_id"] > 0 for each in trades)


def _event(report):
    return report.kind, report.name, report.quantity, report.price, report.match


def _added(message):
    """Reference, side, shares and price."""
    return _number(message[11:19]), message[19:20], _number(message[20:24]), _number(message[32:36])


def _apply_itch(message, book, trades, used):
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
        trades.append((_number(message[36:44]), *_added(message)[2:]))
    if kind in b"AFU":
        replacement = kind == b"U" and (_number(message[19:27]), side, _number(message[27:31]), _number(message[31:35]))
        reference, *order = replacement or _added(message)
        if reference in used:
            raise ViolationError("no id repeats", f"ITCH adds reference {reference} twice")
        used.add(reference)
        book[reference] = tuple(order)
